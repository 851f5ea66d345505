"""The stubs, and the examples in the docs."""

import os
import re
import subprocess
import sys
import textwrap
from pathlib import Path

import evenfill
import pandas as pd
import pytest

ROOT = Path(__file__).resolve().parents[2]


def blocks(page, language, section=""):
    text = (ROOT / page).read_text()
    text = text.split(f"\n## {section}\n")[1].split("\n## ")[0] if section else text
    return re.findall(rf"^```{language}\n(.*?)^```", text, flags=re.S | re.M)


def test_the_stubs_match_the_module(python):
    assert "Success" in python("-m", "mypy.stubtest", "evenfill._core", "--mypy-config-file", ROOT / "pyproject.toml")


@pytest.mark.parametrize(
    "page",
    ["README.md", "docs/how-to/learn.md", "docs/how-to/run.md", "docs/how-to/python.md", "docs/how-to/regions.md"],
)
def test_the_python_examples_run(python, page):
    assert python("-c", "\n".join(blocks(page, "python")))


def run_commands(page, folder, section=""):
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    script = "\n".join(['evenfill() { python -m evenfill "$@"; }', *blocks(page, "sh", section)])
    subprocess.run(["sh", "-ec", script], cwd=folder, env=environment, check=True, timeout=240)


def test_the_mixture_example_gives_mixtures(tmp_path):
    run_commands("docs/how-to/regions.md", tmp_path)
    rows = [[float(cell) for cell in line.split(",")] for line in (tmp_path / "more.csv").read_text().splitlines()[1:]]
    assert len(rows) == 25 and all(abs(sum(row) - 1) < 1e-12 and row[2] <= row[0] for row in rows)


def test_the_tutorial_ends_with_a_surrogate_as_good_as_it_says(tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    run_commands("docs/tutorial.md", tmp_path, "Step by step")
    rows = [line.split(",")[-5:-2] for line in (tmp_path / "checked.csv").read_text().splitlines()[1:]]
    assert len(rows) == 200 and (sum((float(flow) - float(mean)) ** 2 for flow, mean, _ in rows) / 200) ** 0.5 < 0.1


def test_the_tutorials_circuit_is_predicted_as_ngspice_finds_it(ngspice, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    run_commands("docs/tutorial.md", tmp_path, "A program in one command")
    (predicted,) = pd.read_csv(tmp_path / "circuit.csv").to_dict("records")
    program = evenfill.Program(simulator=ROOT / "examples/amplifier/simulator.toml", work=tmp_path / "check")
    simulated = program({name: predicted[name] for name in ("Rbias", "Rc", "Re", "transistor")})
    for name in ("gain", "bandwidth", "power"):
        assert predicted[f"{name}_mean"] == pytest.approx(simulated[name], rel=0.02)
    runs = pd.read_csv(tmp_path / "amplifier.csv")
    assert (runs.status == "failed").equals(runs.vce < 1) and (runs.vce < 1).any()


def test_the_first_program_gives_the_table_that_the_page_shows(tmp_path):
    run_commands("docs/how-to/run.md", tmp_path)
    assert textwrap.indent((tmp_path / "results.csv").read_text(), "    ") in (ROOT / "docs/how-to/run.md").read_text()


def test_workers_that_make_their_own_rows_find_the_mean_flow(python):
    # 77.65 by 2²² scrambled Sobol' points from scipy.
    assert float(python(ROOT / "examples" / "distributed_runs.py").split()[-1]) == pytest.approx(77.65, abs=0.05)
