"""Python does what the command does. The command's output is the expected value."""

import dataclasses
import json
import pickle
import warnings
from pathlib import Path

import evenfill
import numpy as np
import pandas as pd
import pytest

RELEASED = Path(__file__).resolve().parents[2] / "crates/evenfill-cli/tests/fixtures/released/a1232c3"
RUNS, FACTORS, POINTS = (RELEASED / name for name in ("runs.csv", "factors.csv", "new-points.csv"))


@pytest.fixture
def command(python, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: python("-m", "evenfill", *arguments)


def read(path):
    """Older pandas does not read the last digit exactly."""
    return pd.read_csv(path, converters=dict.fromkeys(["speed", "leak", "life", "mean", "sd"], float))


def same_bytes(*paths):
    return len({Path(path).read_bytes() for path in paths}) == 1


def test_a_fit_has_the_commands_bytes_from_a_file_or_a_frame(command):
    printed = command(
        "fit", RUNS, "--response", "life", "--factors", FACTORS, "-o", "m.json", "--plot", "m.svg", "--json"
    )
    factors = {"speed": (10, 20), "leak": (1e-6, 0.01, "log"), "alloy": ["steel", "brass", "oak"]}
    frame = read(RUNS)
    for table in (
        RUNS,
        frame,
        frame.astype({"alloy": "category"}),
        frame.to_dict("list"),
        frame.to_records(index=False),
    ):
        model = evenfill.fit(table, "life", factors, output="output.json", plot="plot.svg")
        model.save("saved.json")
        assert same_bytes("m.json", "output.json", "saved.json") and same_bytes("m.svg", "plot.svg")
        assert dataclasses.asdict(model.report) == json.loads(printed)


def test_every_setting_of_fit_reaches_the_model(command):
    frame = read(RUNS)
    frame.loc[3, "life"] = np.nan
    frame.to_csv("r.csv", sep=";", decimal=",", index=False)
    flags = "--inputs speed,alloy --kernel matern32 --noise 0.2 --isotropic --restarts 2 --seed 5 --drop-failed"
    command("fit", "r.csv", "--response", "life", "-o", "m.json", *flags.split())
    settings = {"kernel": "matern32", "noise": 0.2, "isotropic": True, "restarts": 2, "seed": 5, "drop_failed": True}
    with pytest.warns(evenfill.EvenfillNote, match="dropped 1"):
        model = evenfill.fit(frame, "life", inputs=["speed", "alloy"], output="ours.json", **settings)
    assert same_bytes("m.json", "ours.json") and model.report.dropped == 1


def test_the_commands_model_opens_pickles_and_predicts_the_commands_table(command):
    model = evenfill.load(RELEASED / "model.json")
    for suffix in ("csv", "json", "xlsx"):
        command("predict", RELEASED / "model.json", POINTS, "-o", f"theirs.{suffix}")
        assert model.predict(POINTS, output=f"ours.{suffix}") is None and same_bytes(
            f"ours.{suffix}", f"theirs.{suffix}"
        )
    for points in (POINTS, read(POINTS)):
        pd.testing.assert_frame_equal(
            pickle.loads(pickle.dumps(model)).predict(points), read("theirs.csv"), check_exact=True
        )
    by_order = model.predict([[12.5, 1e-4, "steel"]])
    assert list(by_order) == ["speed", "leak", "alloy", "mean", "sd"]
    assert by_order["mean"][0] == pytest.approx(read("theirs.csv")["mean"][0], rel=1e-9)
    assert (model.report.n, model.report.dropped) == (18, None) and "life from speed, leak, alloy" in repr(model)


@pytest.mark.filterwarnings("ignore::evenfill.EvenfillWarning")
@pytest.mark.parametrize("suffix", ["csv", "json", "xlsx"])
def test_designs_reports_and_extensions_have_the_commands_bytes(command, suffix):
    command("design", "-n", 9, "--factors", FACTORS, "--effort", "low", "-o", f"a.{suffix}", "--report", "a.report")
    evenfill.design(9, FACTORS, effort="low", output=f"b.{suffix}", report="b.report")
    assert same_bytes(f"a.{suffix}", f"b.{suffix}") and same_bytes("a.report", "b.report")
    command("extend", RUNS, "--add", 3, "--factors", FACTORS, "--seed", 2, "-o", f"a.{suffix}")
    evenfill.extend(RUNS, 3, FACTORS, 2, output=f"b.{suffix}")
    assert same_bytes(f"a.{suffix}", f"b.{suffix}")
    printed = json.loads(command("score", f"a.{suffix}", "--factors", FACTORS, "--json"))
    assert evenfill.score(f"a.{suffix}", FACTORS).mesh_ratio._asdict() == printed["mesh_ratio"]


def test_lattices_are_read_inspected_and_saved_as_by_the_command(command):
    printed = json.loads(
        command("lattice", "inspect", "-n", 1021, "-d", 3, "--a", 93, "--covering", "--json", "-o", "a")
    )
    lattice = evenfill.lattice(file="a")
    lattice.save("b")
    assert same_bytes("a", "b") and evenfill.lattice(1021, d=3, a=93).z == lattice.z == (1, 93, 481)
    assert [dataclasses.asdict(pair) for pair in lattice.projections()] == printed["projections"]
    assert lattice.mesh_ratio() == printed["lattice_mesh_ratio"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: evenfill.design(8, 2, "sobol", shift="half"), 'shift= has no effect on method="sobol"'),
        (lambda: evenfill.design(8, 2, "lhs", scramble=False), "scramble=False has no effect"),
        (lambda: evenfill.design(138, 5, "explicit"), 'collapse to 23.*prime="best"'),
        (lambda: evenfill.design(20_000, 12), "shift was not searched"),
        (lambda: evenfill.korobov(1021, 3, shortest="lll"), "not proven"),
        (lambda: evenfill.fit(read(RUNS).drop(columns="alloy"), "leak"), "took as inputs speed, life; inputs="),
        (
            lambda: evenfill.load(RELEASED / "model.json").predict({"speed": 99, "leak": 1e-4, "alloy": "oak"}),
            "extrapol",
        ),
        (lambda: evenfill.score(np.random.default_rng(0).random((300, 30)), budget=1e-3), "budget=10"),
    ],
)
def test_notes_are_warnings_in_pythons_terms_at_the_callers_line(call, message):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call()
    assert all(issubclass(note.category, evenfill.EvenfillWarning) and note.filename == __file__ for note in caught)
    with pytest.warns(evenfill.EvenfillWarning, match=message):
        for note in caught:
            warnings.warn(note.message, stacklevel=1)


@pytest.mark.filterwarnings("error")
def test_plain_calls_draw_no_warning():
    runs = evenfill.extend(evenfill.design(12, FACTORS, effort="low"), 3, FACTORS)
    assert evenfill.score(runs, FACTORS).n == 15 and evenfill.design(8, 14, effort="low").shape == (8, 14)


def test_errors_name_the_argument_that_settles_them(tmp_path):
    path = tmp_path / "f.csv"
    path.write_text("name;low;high\na;1,500;2000\n")
    with pytest.raises(ValueError, match=r'f.csv: row 2: .*decimal="point" or decimal="comma"'):
        evenfill.design(1, path)
    assert evenfill.design(1, path, decimal="point")["a"][0] == 1750
    path.write_text("a,b\n0.25,0.3\n1,0.7\n6,6\n")
    with pytest.raises(ValueError, match=r"bound_rows=\(1, 2\)"):
        evenfill.design(1, path)
    with pytest.warns(evenfill.EvenfillNote, match="one factor from each column"):
        assert evenfill.design(1, path, bound_rows=(1, 2))["a"][0] == 0.625
    with pytest.raises(ValueError, match="drop_failed=True"):
        evenfill.fit({"a": [1, 2, 4], "y": [1, None, 2]}, "y")
    with pytest.raises(ValueError, match=r"make it again with evenfill\.fit"):
        evenfill.load(path)
    with pytest.raises(ValueError, match="do not fit in memory"):
        evenfill.design(2**60, {"a": (0, 1)}, "sobol")
    with pytest.raises(TypeError, match="'shet' is unknown"):
        evenfill.score(path, shet="runs")
