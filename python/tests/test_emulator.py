"""The automatic model. Expected values are from the runs' own formulas, or from the command."""

import json
import pickle
from pathlib import Path

import evenfill
import numpy as np
import pandas as pd
import pytest

FACTORS = {"a": (0, 1), "b": (0, 1)}


@pytest.fixture
def runs():
    table = evenfill.design(20, FACTORS, "lhs")
    return table.assign(u=np.sin(3 * table.a) + table.b, v=table.a * table.b)


def test_the_regressor_is_the_model_of_fit_and_survives_pickling(runs):
    at = evenfill.design(5, FACTORS, "random")
    table = evenfill.fit(runs, "u", FACTORS).predict(at, interval=0.8)
    regressor = pickle.loads(pickle.dumps(evenfill.Emulator().fit(runs[["a", "b"]], runs.u)))
    found = [*regressor.predict(at, return_std=True), *regressor.predict_interval(at, 0.8)]
    assert np.array_equal(np.transpose(found), table[["mean", "sd", "lower", "upper"]])
    assert regressor.predict(at) == pytest.approx(np.sin(3 * at.a) + at.b, abs=1e-3)


def test_each_run_may_have_its_own_noise(runs):
    runs["sd"] = np.where(runs.index < 3, 50, 1e-3)
    runs.loc[:2, "v"] += 20
    by_array = evenfill.Emulator("low").fit(runs[["a", "b"]].to_numpy(), runs.v, noise_sd=runs.sd).predict([[0.5, 0.4]])
    by_name = evenfill.fit(runs, "v", FACTORS, noise_column="sd", effort="low").predict({"a": [0.5], "b": [0.4]})
    assert by_array == pytest.approx(0.2, abs=0.01) and by_name["mean"].tolist() == by_array.tolist()
    with pytest.raises(ValueError, match="noise="):
        evenfill.fit(runs, "v", FACTORS, noise_column="sd", noise=0.1)
    with pytest.raises(ValueError, match=r"evenfill\.Emulator"):
        evenfill.GaussianProcess("auto").fit(runs[["a", "b"]], runs.v)


def test_several_responses_give_the_commands_file_reports_and_explanations(runs, python, tmp_path):
    runs.to_csv(tmp_path / "runs.csv", index=False)
    flags = "fit runs.csv --response u,v --factor a=0:1 --factor b=0:1 --effort low -o theirs.json --json"
    reports = json.loads(python("-m", "evenfill", *flags.split()))
    model = evenfill.fit(runs, ["u", "v"], FACTORS, effort="low", output=tmp_path / "ours.json")
    assert (tmp_path / "ours.json").read_bytes() == (tmp_path / "theirs.json").read_bytes()
    loaded = pickle.loads(pickle.dumps(evenfill.load(tmp_path / "theirs.json")))
    assert [report.loo_rmse for report in loaded.report] == [report["loo_rmse"] for report in reports]
    assert list(model.predict(pd.DataFrame({"a": [0.5], "b": [0.5]})))[2:] == ["u_mean", "u_sd", "v_mean", "v_sd"]

    # For a·b each input alone has 3/7 of the variance, and the pair the rest.
    product = loaded.explain(output=tmp_path / "page.html")[1]
    assert [each.first_order for each in product.inputs] == pytest.approx([3 / 7] * 2, abs=0.01)
    assert product.pairs[0].second_order == pytest.approx(1 / 7, abs=0.01)
    assert product.sd == json.loads(python("-m", "evenfill", "explain", "theirs.json", "--json"))[1]["sd"]
    assert "What drives v" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_a_stored_regressor_opens():
    """It was fitted to exp(a)·(1 + b) at 12 runs."""
    regressor = pickle.loads((Path(__file__).parent / "stored" / "Emulator.pickle").read_bytes())
    assert regressor.predict([[0.5, 0.25]]) == pytest.approx(1.25 * np.exp(0.5), abs=1e-3)
