"""A caller's frame comes back with its values, types and index."""

import datetime
import decimal
import subprocess
import sys
import zipfile

import evenfill
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

FACTORS = {"speed": (10, 20), "blades": range(2, 6), "alloy": ["steel", "brass", "oak"]}
INPUTS = {"alloy": ["steel", "brass", "steel"], "blades": [2, 3, 5], "speed": [11.5, 14.5, 18.5]}
DAYS = [datetime.datetime(2031, 3, day, 5, 6) for day in (4, 5, 6)]
CARRIED = {
    "serial": [2**60 + 1, 2**60 + 3, 5],
    "code": ["007", "1.10", "3,4"],
    "passed": [True, False, True],
    "started": DAYS,
    "took": [datetime.timedelta(hours=30)] * 3,
    "price": [decimal.Decimal("1.10")] * 3,
    "parts": [[1, 2], [3, 4], [5, 6]],
}
NEW = evenfill.extend(INPUTS, 3, FACTORS)[3:].to_dict("list")


@pytest.fixture(scope="module")
def model():
    runs = evenfill.design(24, FACTORS, effort="low")
    return evenfill.fit(runs.assign(y=runs.speed + runs.blades + 5 * (runs.alloy == "brass")), "y", FACTORS)


@pytest.fixture
def frame():
    frame = pd.DataFrame(CARRIED | INPUTS).astype({"alloy": "category", "blades": "int8"})
    return frame.assign(
        zoned=frame.started.dt.tz_localize("UTC"),
        grade=pd.Categorical(["a", "b", "a"], ordered=True),
        small=np.float32(0.1),
        count=pd.array([1, None, 2**62 + 1], "Int64"),
    )


def test_extend_keeps_a_pandas_frames_types(frame):
    grown = evenfill.extend(frame, 3, FACTORS)
    # Only NumPy's integers and booleans cannot hold the gaps, and the category has a new level.
    expected = frame.astype({"serial": "Int64", "passed": "boolean"}).assign(
        alloy=frame.alloy.cat.add_categories("oak")
    )
    pd.testing.assert_frame_equal(grown[:3], expected, check_exact=True)
    assert grown[3:][list(INPUTS)].to_dict("list") == NEW and grown[3:].drop(columns=list(INPUTS)).isna().all(axis=None)


@pytest.mark.parametrize(
    ("index", "added"),
    [
        (pd.Index([10, 35, 20], name="run"), [36, 37]),
        (pd.Index(["a", "new1", "c"]), ["new2", "new3"]),
        (pd.DatetimeIndex(DAYS), [pd.NaT] * 2),
        (pd.MultiIndex.from_tuples([("a", 1), ("a", 2), ("b", 1)], names=["site", "try"]), None),
    ],
)
def test_extend_keeps_the_index(index, added):
    grown = evenfill.extend(pd.DataFrame(INPUTS, index), 2, FACTORS)
    pd.testing.assert_index_equal(grown.index[:3], index)
    assert len(grown) == 5 and (added is None or grown.index[3:].tolist() == added)


def test_extend_counts_runs_on_and_writes_levels_as_the_column_has_them():
    factors = {"cores": {"levels": [1, 2, 4]}, "fast": {"levels": [False, True]}, "x": (0, 9)}
    old = {"run": [7, 8], "cores": [1, 4], "fast": [True, True], "x": [1, 8]}
    for kind in (pd.DataFrame, pl.DataFrame):
        grown = evenfill.extend(kind(old), 1, factors)
        assert [repr(grown[name].to_list()) for name in ("run", "cores", "fast")] == [
            "[7, 8, 9]",
            "[1, 4, 2]",
            "[True, True, False]",
        ]
        assert grown["x"][2] % 1 > 0


def test_predict_keeps_a_pandas_frame_whole(frame, model):
    frame = frame.set_axis(["a", "a", "c"])
    predicted = model.predict(frame)
    pd.testing.assert_frame_equal(predicted.iloc[:, :-2], frame, check_exact=True)
    assert predicted["mean"].tolist() == pytest.approx([13.5, 22.5, 23.5], abs=0.05) and "mean" not in frame


def test_polars_frames_match_by_name_and_keep_their_types(model):
    types = {"alloy": pl.Enum(FACTORS["alloy"]), "blades": pl.Int8}
    frame = pl.DataFrame(CARRIED | INPUTS | {"count": [1, None, 2**62 + 1]}).cast(types)
    grown, predicted = evenfill.extend(frame, 3, FACTORS), model.predict(frame)
    assert grown.schema == frame.schema and grown[:3].rows() == frame.rows()
    assert grown[3:].select(list(INPUTS)).to_dict(as_series=False) == NEW
    assert predicted.drop("mean", "sd").equals(frame)
    assert predicted["mean"].to_list() == model.predict(INPUTS)["mean"].tolist()
    narrow = frame.cast({"alloy": pl.String}).cast({"alloy": pl.Enum(["steel", "brass"])})
    assert evenfill.extend(narrow, 3, FACTORS)["alloy"].to_list() == INPUTS["alloy"] + NEW["alloy"]


def test_a_file_becomes_a_frame_without_loss(tmp_path):
    (tmp_path / "t.json").write_text('[{"x": 0.25, "serial": 9007199254740993, "code": "007", "ok": true, "y": 2}]')
    grown = evenfill.extend(tmp_path / "t.json", 1, {"x": (0, 1)})
    assert [grown[name][0] for name in grown] == [0.25, 2**53 + 1, "007", True, 2]
    assert grown.iloc[1, 1:].isna().all()
    (tmp_path / "t.csv").write_text("x,y\n[m],[s]\n0.25,1.5\n0.5,NA\n")
    grown = evenfill.extend(tmp_path / "t.csv", 1, {"x": (0, 1)})
    assert grown.attrs["units"] == {"x": "[m]", "y": "[s]"} and grown["y"].dtype == float


def test_a_frame_is_written_without_loss(frame, tmp_path):
    evenfill.extend(frame, 1, FACTORS, output=tmp_path / "t.csv")
    lines = (tmp_path / "t.csv").read_text().splitlines()
    assert lines[1].startswith("1152921504606846977,007,True,2031-03-04 05:06:00,") and lines[3].endswith(
        str(2**62 + 1)
    )


def test_an_empty_array_is_extended_from_nothing():
    assert evenfill.extend(np.empty((0, 2)), 3).shape == (3, 2)


def test_labels_inputs_and_failure_codes_reach_python():
    factors = {"a": (0, 1), "b": (0, 1)}
    runs = evenfill.design(12, factors, id="job", effort="low")
    runs["y"] = runs.a / 2 + runs.b / 3
    with pytest.warns(evenfill.EvenfillWarning, match='"y"; if any of those is a result, name the inputs with inputs='):
        evenfill.extend(runs[["a", "b", "y"]], 1)
    grown = evenfill.extend(runs, 2, inputs=["a", "b"])
    assert grown.job.tolist() == list(range(1, 15)) and grown.y.isna().sum() == 2
    assert evenfill.extend(runs.drop(columns="job"), 2, factors, id="job").equals(grown)
    assert evenfill.score(runs, inputs="a,b") == evenfill.score(runs, factors)

    runs.loc[3, "y"] = -9999
    with pytest.warns(evenfill.EvenfillWarning) as caught:
        evenfill.fit(runs, "y", factors)
        assert evenfill.fit(runs, "y", factors, failed_value=-9999).report.dropped == 1
    assert "failed_value=-9999" in str(caught[0].message)


def test_parquet_goes_through_a_frame(tmp_path):
    factors, path = {"a": (0, 1), "on": [False, True]}, tmp_path / "runs.parquet"
    evenfill.design(6, factors, "korobov", output=path)
    evenfill.extend(path, 2, factors, output=path)
    expected = evenfill.extend(evenfill.design(6, factors, "korobov"), 2, factors)
    assert pl.read_parquet(path).to_dict(as_series=False) == expected.to_dict("list")
    assert evenfill.score(path, factors) == evenfill.score(expected, factors)


def test_dates_and_durations_reach_a_workbook_as_such(tmp_path):
    runs = pd.DataFrame({"a": [0.1], "started": pd.to_datetime(["2031-03-04 06:00"]), "took": pd.to_timedelta(["30h"])})
    evenfill.extend(runs, 1, {"a": (0, 1)}, output=tmp_path / "runs.xlsx")
    sheet = zipfile.ZipFile(tmp_path / "runs.xlsx").read("xl/worksheets/sheet1.xml").decode()
    days = (pd.Timestamp("2031-03-04 06:00") - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)
    assert f"<v>{days}</v>" in sheet and "<v>1.25</v>" in sheet


@pytest.mark.filterwarnings("ignore::evenfill.EvenfillWarning")
def test_masked_values_are_missing():
    a, y = np.arange(6) / 7, np.ma.masked_array([1, 2, 0, 4, 5, 6], [0, 0, 1, 0, 0, 0])
    assert evenfill.fit({"a": a, "y": y}, "y", drop_failed=True).report.n == 5
    with pytest.raises(ValueError, match="row 3"):
        evenfill.extend(np.ma.column_stack([a, y / 9]), 1)
    with pytest.raises(ValueError, match="NaN"):
        evenfill.GaussianProcess().fit(a[:, None], y)


def test_a_categorical_is_no_range():
    runs = evenfill.design(4, {"a": (0, 1), "k": pd.Categorical([1, 5]), "c": pd.CategoricalDtype([2, 8], True)})
    assert (sorted(runs.k), sorted(runs.c)) == (["1", "1", "5", "5"], [2, 2, 8, 8])


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce the limit")
def test_a_table_too_large_to_copy_is_refused():
    program = """
import resource, numpy, evenfill
points = numpy.zeros((50_000_000, 2))
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 400_000_000,) * 2)
evenfill.score(points)
"""
    outcome = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=False)
    assert "ValueError: a copy of the table would take about 800 MB" in outcome.stderr


def test_a_null_in_an_arrow_dictionary_is_a_missing_value():
    load, alloy = np.linspace(0, 1, 12), ["steel", "brass"] * 5 + [None] * 2
    table = pa.table({"load": load, "alloy": pa.array(alloy).dictionary_encode(), "sag": 2 * load})
    factors = {"load": (0, 1), "alloy": ["steel", "brass"]}
    assert evenfill.fit(table, "sag", factors, drop_failed=True, effort="low").report.n == 10
