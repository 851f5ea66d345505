import io
import json
import pickle

import evenfill
import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist
from scipy.stats import qmc

FACTORS = {"speed": (10, 20), "k": (1e-22, 1e-18, "log"), "blades": range(2, 6), "alloy": ["a", "=b"], "g": 9.81}
FLAGS = ["speed=10:20", "k=1e-22:1e-18:log", "blades=2:5:integer", "alloy=a|=b", "g=9.81"]


@pytest.mark.parametrize(
    "method", ["auto", "korobov", "rank1", "explicit", "fibonacci", "kronecker", "sobol", "halton", "lhs", "random"]
)
def test_every_method_gives_the_commands_numbers(python, method):
    n = 13 if method == "fibonacci" else 12
    printed = python("-m", "evenfill", "design", "-n", n, "-d", 2, "--method", method, "--seed", 4)
    points = evenfill.design(n, 2, method=method, seed=4)
    assert points.dtype == np.float64
    assert np.array_equal(points, np.loadtxt(io.StringIO(printed), delimiter=",", skiprows=1))


def test_factors_as_a_dict_or_a_file_give_the_commands_table(python, tmp_path):
    flags = [word for flag in FLAGS for word in ("--factor", flag)]
    python("-m", "evenfill", "design", "-n", 16, "--effort", "low", *flags, "-o", "runs.json")
    table = evenfill.design(16, FACTORS, effort="low")
    assert table.to_dict("records") == json.loads((tmp_path / "runs.json").read_text())
    assert evenfill.design(16, factors=FACTORS, effort="low", rows=(3, 5)).equals(table[3:5].reset_index(drop=True))
    (tmp_path / "f.csv").write_text("name;min;max\nx;0,5;2,5\n")
    assert evenfill.design(2, tmp_path / "f.csv", "korobov")["x"].tolist() == [1.0, 2.0]


def test_numpy_is_the_only_package_needed(python):
    script = """
import sys
sys.modules.update(dict.fromkeys(["pandas", "scipy", "sklearn"]))
import evenfill, pickle
factors = {"a": (0, 1), "b, c": ["x", "y"]}
runs = evenfill.extend(evenfill.design(6, factors), 2, factors)
model = pickle.loads(pickle.dumps(evenfill.GaussianProcess().fit(runs["a"][:, None], 2 * runs["a"])))
print(runs.dtype.names, evenfill.score(runs, factors).n, model.predict([[0.5]]).round(2))
"""
    assert python("-c", script) == "('a', 'b, c') 8 [1.]\n"


def test_unscrambled_sobol_equals_scipys():
    assert np.array_equal(
        evenfill.design(1024, 300, "sobol", scramble=False), qmc.Sobol(300, scramble=False).random(1024)
    )


def test_scores_equal_scipys_for_any_kind_of_array():
    base = np.random.default_rng(0).random((60, 6), dtype=np.float32)
    for points in (
        base,
        base.tolist(),
        np.asfortranarray(base, float),
        base.astype(">f8"),
        pd.DataFrame(base),
        base.astype(float)[::-2, ::2],
    ):
        plain, found = np.array(points, dtype=float), evenfill.score(points)
        assert found.separation_radius == evenfill.separation_radius(points)
        assert found.separation_radius == pytest.approx(pdist(plain).min() / 2, rel=1e-14)
        assert found.centred_discrepancy == pytest.approx(qmc.discrepancy(plain), rel=1e-9)
    assert evenfill.score([[0.5], [0.5]]).mesh_ratio == (np.inf, np.inf)


def test_extend_keeps_old_rows_and_other_columns():
    old = evenfill.design(8, FACTORS, effort="low").assign(result=np.arange(8.0))
    grown = evenfill.extend(old, 4, FACTORS)
    pd.testing.assert_frame_equal(grown[:8], old)
    assert grown["result"][8:].isna().all() and (grown["blades"].value_counts() == 3).all()
    with pytest.warns(UserWarning, match="outside the ranges"):
        assert evenfill.extend([[5.0], [30.0]], 1, {"x": (0, 20)}).shape == (3, 1)


def test_a_frame_of_results_is_drawn_in_its_own_ranges():
    runs = pd.DataFrame({"rpm": [900, 1500, 2100, 3000], "oil": ["thin", "thick"] * 2, "wear": [1, np.nan, np.inf, 2]})
    svg = evenfill.plot(runs).svg
    for text in ("rpm", "2000", "thick", "done (2)", "no result (1)", "failed (1)"):
        assert f">{text}<" in svg


def test_results_pickle_and_pictures_show(tmp_path):
    best = evenfill.korobov(13, 2)
    picture = evenfill.plot(best.points())
    for result in (best, best.bounds(), evenfill.score(best.points()), picture, evenfill.explicit(3, count=4)):
        assert pickle.loads(pickle.dumps(result)) == result
    picture.save(tmp_path / "p.png")
    assert picture._repr_svg_().startswith("<svg") and (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")
    # A square lattice of side 1/√13.
    assert best.covering_radius() == pytest.approx((0.5 / 13) ** 0.5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: evenfill.design(0, 2), "at least 1 point"),
        (lambda: evenfill.design(-3, 2), "n = -3"),
        (lambda: evenfill.design(2.5, 2), "whole number"),
        (lambda: evenfill.design(5, 2, "grid"), "use one of auto"),
        (lambda: evenfill.design(2**60, 9, "sobol"), "in parts"),
        (lambda: evenfill.design(5, {"a": (2, 1), "b": (0, 1, "log")}), "swap them\n.*log scale"),
        (lambda: evenfill.design(5, {"a": [1, 2, 4]}), "levels"),
        (lambda: evenfill.design(5, "absent.csv"), "absent.csv"),
        (lambda: evenfill.score([[0.5, np.nan]]), "row 1, column 2"),
        (lambda: evenfill.score([0.1, 0.2]), "one row for each run"),
        (lambda: evenfill.score(np.empty((0, 2))), "at least 1 row"),
        (lambda: evenfill.extend([[7.0]], 1), "outside"),
        (lambda: evenfill.lattice(12, [2, 4]), "gcd"),
        (lambda: evenfill.explicit(2, 100, prime=9), "7 or 11"),
        (lambda: evenfill.korobov(2**40, 2), r"2\^32"),
    ],
)
def test_bad_input_raises_with_the_librarys_message(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
