"""The stubs, and the examples in the docs."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), flags=re.S | re.M)


def test_the_stubs_match_the_module(python):
    assert "Success" in python("-m", "mypy.stubtest", "evenfill._core", "--mypy-config-file", ROOT / "pyproject.toml")


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_python_examples_run(python, page):
    assert python("-c", "\n".join(blocks(page, "python")))


def test_the_tutorial_ends_with_a_surrogate_as_good_as_it_says(tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    script = "\n".join(['evenfill() { python -m evenfill "$@"; }', *blocks("docs/tutorial.md", "sh")])
    subprocess.run(["sh", "-ec", script], cwd=tmp_path, env=environment, check=True, timeout=240)
    rows = [line.split(",")[-5:-2] for line in (tmp_path / "checked.csv").read_text().splitlines()[1:]]
    assert len(rows) == 200 and (sum((float(flow) - float(mean)) ** 2 for flow, mean, _ in rows) / 200) ** 0.5 < 0.1


def test_workers_that_make_their_own_rows_find_the_mean_flow(python):
    # 77.65 by 2²² scrambled Sobol' points from scipy.
    assert float(python(ROOT / "examples" / "distributed_runs.py").split()[-1]) == pytest.approx(77.65, abs=0.05)
