"""Factors as Python gives them: levels keep their types, and distributions equal scipy's."""

import json

import evenfill
import numpy as np
import pandas as pd
import pytest
from scipy import stats

each = pytest.mark.parametrize


def column(factor, n=12):
    return evenfill.design(n, {"f": factor, "load": (1, 5)}, "korobov")["f"]


@each(
    ("factor", "levels"),
    [
        (range(0, 10, 5), [0, 5]),
        (range(9, 0, -4), [1, 5, 9]),
        ({"low": 0, "high": 10, "step": 5}, [0, 5, 10]),
        ({"low": 0.0, "high": 0.3, "step": 0.1}, [0.0, 0.1, 0.2, 0.3]),
        ([False, True], [False, True]),
        (np.array([True, False]), [False, True]),
        ({2, 1}, [1, 2]),
        ({"levels": np.array([1, 2, 8])}, [1, 2, 8]),
        ({"levels": [False, 0.5, 2]}, [False, 0.5, 2]),
        ([None, 5, 10], [None, 5, 10]),
        (["1", "2", "true"], ["1", "2", "true"]),
        ({"levels": [1, 2], "type": "category"}, ["1", "2"]),
    ],
)
def test_levels_keep_their_values_and_types(factor, levels, tmp_path):
    factors, expected = {"f": factor, "load": (1, 5)}, set(map(repr, levels))
    runs = evenfill.design(12, factors, effort="low")
    grown = evenfill.extend(runs, 6, factors)
    evenfill.design(12, factors, effort="low", output=tmp_path / "runs.json")
    written = [run["f"] for run in json.loads((tmp_path / "runs.json").read_text())]
    for values in (runs.f.tolist(), grown.f.tolist()[12:], written):
        assert set(map(repr, values)) == expected
    assert evenfill.score(tmp_path / "runs.json", factors) == evenfill.score(runs, factors)


@each("factor", [(1, None), (0, "90percent"), (0, 10, 2), [1, 2, 4], range(0), stats.poisson(3), stats.gamma(-1)])
def test_what_could_be_a_slip_is_refused(factor):
    with pytest.raises(ValueError, match=r"factor .f."):
        column(factor)


@each(
    ("keys", "peer"),
    [
        ({"mean": 50, "sd": 5, "low": 45}, stats.truncnorm(-1, np.inf, 50, 5)),
        ({"distribution": "lognormal", "mean": np.log(3), "sd": 0.5}, stats.lognorm(0.5, scale=3)),
        ({"distribution": "triangular", "low": 1, "mode": 2, "high": 5}, stats.triang(0.25, 1, 4)),
        ({"distribution": "beta", "alpha": 2, "beta": 3, "low": 0, "high": 5}, stats.beta(2, b=3, scale=5)),
        ({"distribution": "gamma", "shape": 2, "rate": 0.25, "loc": 1}, stats.gamma(a=2, loc=1, scale=4)),
        ({"distribution": "weibull", "shape": 1.5, "scale": 2}, stats.weibull_min(1.5, scale=2)),
        ({"low": 1e-3, "high": 5, "log": True}, stats.loguniform(1e-3, 5)),
    ],
)
def test_keys_and_frozen_distributions_give_scipys_quantiles(keys, peer):
    for factor in (keys, peer):
        assert np.sort(column(factor, 2000)) == pytest.approx(peer.ppf((np.arange(2000) + 0.5) / 2000), rel=1e-11)


@each("peer", [stats.gumbel_r(3, 2), stats.t(3), stats.lognorm(0.5, 2, 3), stats.Normal(mu=1, sigma=2)])
def test_any_other_distribution_is_interpolated_closely(peer):
    values, inverse = column(peer, 2000), getattr(peer, "ppf", None) or peer.icdf
    assert np.sort(values) == pytest.approx(inverse((np.arange(2000) + 0.5) / 2000), rel=1e-8, abs=1e-8)
    assert evenfill.score({"f": values}, {"f": peer}).latin


def test_doubtful_parameters_draw_a_warning():
    for keys, doubt in [
        ({"low": 0, "high": 1, "mode": 0.2}, '"mode" .* had no effect'),
        ({"low": 3, "high": 4, "distribution": "normal"}, "read as its mean and sd"),
        ({"low": 45, "high": 70, "mean": 50, "sd": 5, "distribution": "lognormal"}, "natural logarithm"),
    ]:
        with pytest.warns(evenfill.EvenfillWarning, match=doubt):
            column(keys)


def test_a_frame_of_factors_is_read_as_its_file_would_be():
    table = pd.DataFrame(
        {"name": ["a", "b"], "min": [0, None], "max": [10, None], "step": [5, None], "levels": [None, "x|y"]}
    )
    expected = evenfill.design(5, {"a": range(0, 11, 5), "b": ["x", "y"]}, "korobov")
    for factors in (table, table.set_index("name")):
        pd.testing.assert_frame_equal(evenfill.design(5, factors, "korobov"), expected)


NAMES = list("abcde")
ASKED = np.eye(5) + sum(np.eye(5, k=k) * 0.6 ** abs(k) * (-1) ** k for k in (-4, -3, -2, -1, 1, 2, 3, 4))


@each(
    "correlations",
    [
        ASKED,
        pd.DataFrame(ASKED, NAMES, NAMES)[::-1],
        {(a, b): ASKED[i, j] for i, a in enumerate(NAMES) for j, b in enumerate(NAMES[:i])},
        [(a, b, ASKED[i, j]) for i, a in enumerate(NAMES) for j, b in enumerate(NAMES[:i])],
    ],
)
def test_correlations_equal_scipys_spearman_and_keep_the_distributions(correlations):
    factors = dict(zip(NAMES, [(0, 1), stats.gamma(2), (5, 1, "normal"), (1, 9, "log"), stats.beta(2, 5)], strict=True))
    with pytest.warns(evenfill.EvenfillNote, match="rank correlations achieved"):
        runs = evenfill.design(100, factors, correlations=correlations, effort="low")
    assert abs(stats.spearmanr(runs).statistic - ASKED).max() < 0.01 and evenfill.score(runs, factors).latin


@pytest.mark.filterwarnings("ignore::evenfill.EvenfillNote")
@pytest.mark.parametrize("precision", [np.float32, np.float64])
def test_a_computed_table_of_correlations_is_met_by_scipys_measure(precision):
    asked = np.corrcoef(np.random.default_rng(1).normal(size=(5, 10)), dtype=precision)
    asked[0, 0], asked[1, 1] = np.nextafter(precision(1), precision(2)), np.nextafter(precision(1), precision(0))
    achieved = stats.spearmanr(evenfill.design(100, 5, effort="low", correlations=asked)).statistic
    assert np.abs(achieved - asked).max() < 0.01
