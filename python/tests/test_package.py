"""The stubs, and the example that the manual does not run."""

import pytest
from pages import ROOT


def test_the_stubs_match_the_module(python):
    assert "Success" in python("-m", "mypy.stubtest", "evenfill._core", "--mypy-config-file", ROOT / "pyproject.toml")


def test_workers_that_make_their_own_rows_find_the_mean_flow(python):
    # 77.65 by 2²² scrambled Sobol' points from scipy.
    assert float(python(ROOT / "examples" / "distributed_runs.py").split()[-1]) == pytest.approx(77.65, abs=0.05)
