"""The manual's examples run and print what it shows; `pages.py` says how. Its claims about them are checked too."""

import inspect
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import evenfill
import numpy as np
import pandas as pd
import pytest
from pages import EXAMPLE, ROOT, follow
from scipy import stats

pytestmark = pytest.mark.filterwarnings("ignore::evenfill.EvenfillWarning")
PAGES = [path.relative_to(ROOT).as_posix() for path in (ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")))]
# The last of these is followed in test_slurm.py.
APART = (
    "docs/tutorial.md",
    "docs/how-to/regions.md",
    "docs/how-to/optimise.md",
    "docs/how-to/probability.md",
    "docs/how-to/calibrate.md",
    "docs/how-to/circuit.md",
    "docs/how-to/parallel.md",
)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if page not in APART and EXAMPLE.search((ROOT / page).read_text("utf-8"))]
)
def test_a_page_shows_its_real_output(page: str, tmp_path: Path) -> None:
    follow(page, tmp_path)


def test_the_tutorial_ends_with_predictions_as_good_as_it_says(tmp_path: Path) -> None:
    follow("docs/tutorial.md", tmp_path)
    checked = pd.read_csv("checked.csv")
    misses = (checked["flow"] - checked["mean"]).abs()
    assert misses.max() < 0.3 and (misses < 2 * checked["sd"]).mean() > 0.5
    totals = {each.name: each.sensitivity for each in evenfill.load("model.json").report.inputs}
    assert totals["rw"] > 0.5 and totals["r"] + totals["Tu"] + totals["Tl"] < 0.01


def test_the_mixture_page_gives_mixtures(tmp_path: Path) -> None:
    follow("docs/how-to/regions.md", tmp_path)
    mixes = pd.read_csv("more.csv")
    assert len(mixes) == 25 and (mixes.sum(axis=1) - 1).abs().max() < 1e-12 and (mixes.ash <= mixes.cement).all()


def test_the_lightest_beam_is_that_of_beam_theory(tmp_path: Path) -> None:
    """It is as short and narrow as it may be, and as high as a stress of 6PL/(wh²) = 120 needs."""
    follow("docs/how-to/optimise.md", tmp_path)
    runs = pd.read_csv("runs.csv").query("deflection <= 5 and stress <= 120")
    height = (6 * 500 * 700 / (10 * 120)) ** 0.5
    assert (runs.length * runs.width * runs.height).min() == pytest.approx(700 * 10 * height, rel=1e-3)


def test_the_beam_fails_as_often_as_beam_theory_says(tmp_path: Path) -> None:
    """It fails if its width is under a function of its length and its height, over which a quadrature goes."""
    follow("docs/how-to/probability.md", tmp_path)
    scores = np.arange(-8, 8, 0.02)
    length, height, weights = 700 + 7 * scores[:, None], 42 + 1.26 * scores, 0.02 * stats.norm.pdf(scores)
    least = np.maximum(3000 * length / (135 * height**2), 2000 * length**3 / (6 * 210_000 * height**3))
    shown = re.search(r"interval (\S+) to (\S+)\)", (ROOT / "docs/how-to/probability.md").read_text("utf-8"))
    assert shown and float(shown[1]) <= weights @ stats.norm.cdf(least, 12, 0.36) @ weights <= float(shown[2])


def test_the_measured_beam_is_that_of_beam_theory(tmp_path: Path) -> None:
    """The stress over the deflection is 3Eh/2L², whatever the width."""
    follow("docs/how-to/calibrate.md", tmp_path)
    height = evenfill.load("model.json").calibrate("examples/beam/measured.csv").samples.height
    assert height.mean() == pytest.approx(105 / 4.1 * 2 * 700**2 / (3 * 210_000), abs=0.3 * height.std())


@pytest.mark.usefixtures("ngspice")
def test_the_circuit_is_predicted_as_ngspice_finds_it(tmp_path: Path) -> None:
    # Another release of ngspice gives other digits, so only CI's is held to the page.
    follow("docs/how-to/circuit.md", tmp_path, is_compared=os.environ.get("EVENFILL_REAL_PARTS") == "required")
    (predicted,) = pd.read_csv("circuit.csv").to_dict("records")
    program = evenfill.Program(simulator="examples/amplifier/simulator.toml")
    simulated = program({name: predicted[name] for name in ("Rbias", "Rc", "Re", "transistor")})
    for name in ("gain", "bandwidth", "power"):
        assert predicted[f"{name}_mean"] == pytest.approx(simulated[name], rel=0.02)
    runs = pd.read_csv("amplifier.csv")
    assert (runs.status == "failed").equals(runs.vce < 1) and (runs.vce < 1).any()
    widest = pd.read_csv("widest.csv").query("status == 'done' and gain >= 20 and power <= 0.015").bandwidth
    assert widest.max() > 1.05 * widest[widest.index < 50].to_numpy().max(initial=0)


def public_names() -> dict[str, Any]:
    names = {f"evenfill.{name}": getattr(evenfill, name) for name in evenfill.__all__ if name != "__version__"}
    for module in (evenfill.optuna, evenfill.scipy, evenfill.smt):
        names |= {f"{module.__name__}.{name}": getattr(module, name) for name in module.__all__}
    return names


def own_methods(owner: Any) -> Iterator[Any]:
    """With properties, but not what it inherits from other packages."""
    for name, member in inspect.getmembers(owner) if inspect.isclass(owner) else ():
        function = getattr(member, "fget", None) or getattr(member, "func", member)
        is_public = name == "__call__" or not name.startswith("_")
        if is_public and inspect.isfunction(function) and function.__module__.startswith("evenfill"):
            yield function


def test_the_python_reference_has_every_public_name() -> None:
    listed = re.findall(r"^::: (\S+)", (ROOT / "docs/reference/python.md").read_text("utf-8"), re.M)
    assert sorted(listed) == sorted(public_names())


def test_every_public_docstring_has_its_arguments_its_result_and_an_example() -> None:
    for public in public_names().values():
        # Only Optuna calls a sampler's methods.
        for each in (public, *own_methods(None if public is evenfill.optuna.Sampler else public)):
            text = inspect.getdoc(each) or ""
            assert ">>> " in text, each
            # `fit` and `load` make a model, and SMT's classes take options in place of arguments.
            is_exception = inspect.isclass(each) and issubclass(each, Exception)
            if each in (evenfill.Model, evenfill.smt.SpaceFilling) or is_exception:
                continue
            signature = inspect.signature(each)
            described = set(re.findall(r"^    \**(\w+): ", text, re.M))
            assert set(signature.parameters) - {"self"} <= described, each
            is_property = inspect.isclass(public) and not callable(getattr(public, each.__name__, each))
            if inspect.isfunction(each) and signature.return_annotation is not None and not is_property:
                assert "\nReturns:\n" in text, each
