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


@pytest.mark.parametrize("page", ["README.md", "docs/learning.md", "docs/python.md", "docs/regions.md"])
def test_the_python_examples_run(python, page):
    assert python("-c", "\n".join(blocks(page, "python")))


def run_commands(page, folder):
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    script = "\n".join(['evenfill() { python -m evenfill "$@"; }', *blocks(page, "sh")])
    subprocess.run(["sh", "-ec", script], cwd=folder, env=environment, check=True, timeout=240)


def test_the_mixture_example_gives_mixtures(tmp_path):
    run_commands("docs/regions.md", tmp_path)
    rows = [[float(cell) for cell in line.split(",")] for line in (tmp_path / "more.csv").read_text().splitlines()[1:]]
    assert len(rows) == 25 and all(abs(sum(row) - 1) < 1e-12 and row[2] <= row[0] for row in rows)


def test_the_tutorial_ends_with_a_surrogate_as_good_as_it_says(tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    run_commands("docs/tutorial.md", tmp_path)
    rows = [line.split(",")[-5:-2] for line in (tmp_path / "checked.csv").read_text().splitlines()[1:]]
    assert len(rows) == 200 and (sum((float(flow) - float(mean)) ** 2 for flow, mean, _ in rows) / 200) ** 0.5 < 0.1


def test_workers_that_make_their_own_rows_find_the_mean_flow(python):
    # 77.65 by 2²² scrambled Sobol' points from scipy.
    assert float(python(ROOT / "examples" / "distributed_runs.py").split()[-1]) == pytest.approx(77.65, abs=0.05)
