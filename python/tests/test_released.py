"""The promises of each release. Expected values are output of that release: see released/README.md."""

import csv
import dataclasses
import inspect
import json
import operator
import pickle
import shutil
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import evenfill
import numpy as np
import pandas as pd
import pytest

RELEASED = Path(__file__).parent / "released"
FIRST = "a1232c3"
SECOND = "0dc08b2"
SIGNATURES = {
    f"{release}:{name}": signature
    for release in (FIRST, SECOND)
    for name, signature in json.loads((RELEASED / release / "signatures.json").read_text("utf-8")).items()
}
EXPECTED = json.loads((RELEASED / SECOND / "expected.json").read_text("utf-8"))
CHECKPOINT_FACTORS = {"speed": (10, 20), "blades": range(2, 6), "alloy": ["steel", "brass"], "g": 9.81}


def stored(name, release=FIRST):
    return pickle.loads((RELEASED / release / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("name", SIGNATURES)
def test_every_argument_keeps_its_name_place_and_default(name):
    parameters = inspect.signature(operator.attrgetter(name.partition(":")[2])(evenfill)).parameters
    for place, (argument, kind, default) in enumerate(SIGNATURES[name]):
        found = parameters[argument]
        assert found.kind.name == kind and default in (None, repr(found.default))
        assert kind != "POSITIONAL_OR_KEYWORD" or list(parameters).index(argument) == place
    known = [argument for argument, _, _ in SIGNATURES[name]]
    added = [found for found in parameters.values() if found.name not in known]
    assert all(found.default is not found.empty or found.kind == found.VAR_KEYWORD for found in added)


def test_pickled_results_open_whole():
    lattice, score, bounds = stored("Lattice"), stored("Score"), stored("Bounds")
    assert lattice == evenfill.korobov(13, 2) and lattice.points()[1].tolist() == [1.5 / 13, 5.5 / 13]
    assert (bounds.dual_minima2, bounds.spectral_test) == ([13, 13], pytest.approx(13**-0.5))
    assert (score.n, score.latin, score.separation_radius) == (13, True, pytest.approx(13**-0.5 / 2))
    assert (score.mesh_ratio, score.worst_projection) == (stored("Interval"), stored("Projection"))
    assert "condition_number" in dataclasses.asdict(score) and stored("Projection").names == ["x1", "x2"]
    assert "n = 13" in repr(score) and stored("Picture").svg.startswith("<svg")


def test_pickled_models_and_samplers_work():
    mean, sd = stored("GaussianProcess").predict([[0.2, 0.3], [0.9, 0.55]], return_std=True)
    assert mean == pytest.approx([1.1834638265786297, -0.42964135109511525], rel=1e-8)
    assert sd == pytest.approx([0.02653906759148252, 0.023341577552815893], rel=1e-6)
    assert stored("unfitted").fit([[0.0], [1.0], [2.0]], [0.0, 1.0, 3.0]).noise_sd_ == 0.1
    assert stored("LatticeEngine").random(5).shape == (5, 2)
    assert stored("SpaceFilling")(4)[:, 0].tolist() == [1.0, 3.0, 5.0, 7.0]


@pytest.mark.filterwarnings("ignore")
def test_calls_that_the_command_refuses_or_cannot_make_keep_their_results():
    plain = evenfill.design(8, 2, "sobol")
    assert np.array_equal(evenfill.design(8, 2, "sobol", shift="half", objective="separation", prime=3), plain)
    switches = pd.DataFrame({"a": [0.1, 0.5, 0.9], "on": [True, False, True]})
    assert evenfill.score(switches).d == evenfill.score(switches, {"a": (0, 1), "on": (0, 1, "integer")}).d == 2
    assert evenfill.score({"a": [0.25, 0.75], 7: ["0.5", "0.5"]}).separation_radius == 0.25

    factors = {"a": (0, 10), "g": 9.81, "cores": {"levels": [1, 2, 4]}}
    grown = evenfill.extend(np.array([[1, 1], [9, 4]]), 1, factors)
    assert grown.dtype == np.float64 and grown[:, 1].tolist() == [1, 4, 2]
    grown = evenfill.extend({"cores": [1, 4], "a": [1, 9], "y": [5.5, 6.5]}, 1, factors)
    assert list(grown) == ["cores", "a", "y"] and grown["cores"].tolist() == [1, 4, 2] and np.isnan(grown["y"][2])
    assert evenfill.design(3, factors, "lhs").dtypes.tolist()[:2] == [np.float64, np.float64]


def test_the_warning_classes_keep_their_names():
    assert issubclass(evenfill.EvenfillWarning, UserWarning) and issubclass(evenfill.EvenfillNote, Warning)


def assert_predicts_as_recorded(model, inputs, recorded):
    found = model.predict({name: recorded[name] for name in inputs}, interval=0.9)
    assert list(found) == list(recorded)
    for name, values in recorded.items():
        assert found[name].tolist() == (values if name in inputs else pytest.approx(values, rel=1e-8)), name


def test_a_pickled_emulator_predicts_as_it_did():
    emulator = stored("Emulator", SECOND)
    expected = EXPECTED["Emulator"]
    points = [[0.2, 0.3], [0.9, 0.55]]
    found = np.array([*emulator.predict(points, return_std=True), *emulator.predict_interval(points, 0.9)])
    assert found == pytest.approx(np.array(expected["predictions"]), rel=1e-8)
    assert {name: getattr(emulator, name) for name in expected["attributes"]} == expected["attributes"]
    # Fitting and `repr` read every setting, so a new one needs a default for pickles that lack it.
    for regressor in (emulator, stored("unfitted", SECOND)):
        assert "seed=3" in repr(regressor)
        regressor.fit([[0.0], [1.0], [2.0]], [0.0, 1.0, 3.0])
    assert regressor.noise_sd_ == pytest.approx(0.1)


def test_a_pickled_model_keeps_its_predictions_and_its_report(tmp_path):
    model = stored("Model", SECOND)
    expected = EXPECTED["Model"]
    model.save(tmp_path / "model.json")
    for each in (model, evenfill.load(tmp_path / "model.json")):
        assert_predicts_as_recorded(each, ["a", "b"], expected["predictions"])
    report = dataclasses.asdict(model.report)
    for old, new in zip(expected["report"]["inputs"], report["inputs"], strict=True):
        assert old.items() <= new.items()
    assert all(report[key] == value for key, value in expected["report"].items() if key != "inputs")


def test_a_pickled_explanation_opens_whole():
    explanation = stored("Explanation", SECOND)
    assert "quantiles" in dataclasses.asdict(explanation) and explanation.response in repr(explanation)
    assert EXPECTED["Explanation"] == {
        "mean": explanation.mean,
        "totals": [effect.total for effect in explanation.inputs],
        "upper": explanation.inputs[0].total_interval.upper,
        "median": explanation.quantiles[3].value,
        "pair": list(explanation.pairs[0].names),
    }


def test_a_pickled_learning_opens_whole():
    learning = stored("Learning", SECOND)
    expected = EXPECTED["Learning"]
    assert all(hasattr(learning, field.name) for field in dataclasses.fields(learning))
    assert "14 runs" in repr(learning)
    assert learning.error == expected["error"]
    assert learning.history == [tuple(fit) for fit in expected["history"]]
    assert list(learning.runs.dtype.names) == expected["columns"]
    assert all(learning.runs[name].tolist() == expected[name] for name in ("speed", "status"))
    assert_predicts_as_recorded(learning.model, ["speed", "blades", "alloy"], expected["predictions"])


def checkpoint_rows(path):
    """Each row's filled cells by their headings, as the standard library reads them."""
    if path.suffix == ".json":
        rows = json.loads(path.read_text("utf-8"))
    elif path.suffix == ".xlsx":
        rows = workbook_rows(path)
    else:
        with path.open(newline="") as file:
            rows = list(csv.DictReader(file, delimiter="," if path.suffix == ".csv" else "\t"))
    return [{name: number_or_text(cell) for name, cell in row.items() if cell not in (None, "")} for row in rows]


def workbook_rows(path):
    with zipfile.ZipFile(path) as workbook:
        strings = ElementTree.fromstring(workbook.read("xl/sharedStrings.xml"))
        sheet = ElementTree.fromstring(workbook.read("xl/worksheets/sheet1.xml"))
    texts = ["".join(string.itertext()) for string in strings]

    def value(cell):
        text = "".join(cell.itertext())
        return texts[int(text)] if cell.get("t") == "s" else text

    headings, *rows = (
        {cell.get("r").rstrip("0123456789"): value(cell) for cell in row} for row in sheet.iterfind(".//{*}row")
    )
    return [{headings[column]: cell for column, cell in row.items()} for row in rows]


def number_or_text(cell):
    try:
        return float(cell)
    except ValueError:
        return cell


@pytest.mark.filterwarnings("ignore::evenfill.EvenfillWarning", "ignore::evenfill.EvenfillNote")
@pytest.mark.parametrize(("extension", "added"), [("csv", 0), ("tsv", 0), ("json", 0), ("xlsx", 0), ("csv", 2)])
def test_a_checkpoint_resumes_with_its_pending_runs_and_keeps_every_cell(extension, added, tmp_path):
    path = Path(shutil.copy(RELEASED / SECOND / f"checkpoint.{extension}", tmp_path))
    old = checkpoint_rows(path)
    statuses = [row["status"] for row in old]
    assert [statuses.count(status) for status in ("done", "failed", "pending")] == [9, 2, 3]
    pending = [{name: row[name] for name in CHECKPOINT_FACTORS} for row in old if row["status"] == "pending"]
    simulated = []

    def simulator(run):
        simulated.append(dict(run))
        return {"life": run["speed"] / 10, "mass": 9 * run["speed"], "regime": "new", "profile": np.arange(3.0)}

    budget = len(old) + added
    result = evenfill.learn(simulator, CHECKPOINT_FACTORS, budget, checkpoint=path, effort="low", progress=False)
    assert simulated[: len(pending)] == pending and len(simulated) == len(pending) + added
    new = checkpoint_rows(path)
    assert len(new) == len(result.runs) == budget
    for before, after in zip(old, new[: len(old)], strict=True):
        expected = before
        if before["status"] == "pending":
            expected = before | {"status": "done", "life": before["speed"] / 10, "profile": "[0.0, 1.0, 2.0]"}
        assert {name: after.get(name) for name in expected} == expected
        assert all(
            name not in after for name in ("life", "mass") if before["status"] == "failed" and name not in before
        )
    assert {report.response: report.n for report in result.model.report} == {"life": budget - 2, "mass": budget - 2}
