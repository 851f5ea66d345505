"""Designs in regions against five peers, their certificates, their growth with n, and candidates against Kennard–Stone.

Arguments choose sections: quality, growth, candidates. The covering radius is our certified upper bound, which can only
count against us. `--oracle FILE` measures instead with that program, whose `Region(entry).measure(design)` gives
`feasible`, `q`, `h` and `error`, and checks each certificate against its h.
"""

import argparse
import runpy
import time
import warnings
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import evenfill
import numpy as np
from common import header, row, seconds
from numpy.typing import NDArray
from region_cases import CASES, Case
from scipy.linalg import solve
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from scipy.stats import gmean

Array = NDArray[np.float64]
FUNCTIONS = {"sqrt": np.sqrt, "abs": np.abs, "min": lambda *parts: reduce(np.minimum, parts)}


def holds(case: Case, runs: Array) -> NDArray[np.bool_]:
    """By NumPy, on this folder's own formulas."""
    names = FUNCTIONS | dict(zip(case.factors, runs.T, strict=True))
    low, high = np.array([*case.factors.values()]).T
    verdicts = [((low <= runs) & (runs <= high)).all(axis=1)]
    for formula in case.where:
        sides = formula.replace("^", "**").split(" = ")
        with np.errstate(all="ignore"):
            verdicts.append(eval(sides[0] if len(sides) == 1 else "abs({} - {}) <= 1e-12".format(*sides), names))
    return np.all(verdicts, axis=0)


def uniform_cloud(case: Case, runs: Array) -> Array:
    """Walkers start at the runs, and move by multiples of their differences, which keep any equalities."""
    generator, cloud = np.random.default_rng(0), np.resize(runs, (10_000, runs.shape[1]))
    for _ in range(150 * runs.shape[1]):
        first, second = cloud[generator.integers(len(cloud), size=(2, len(cloud)))]
        trial = cloud + (first - second) * generator.choice([1, 0.3, 0.1], (len(cloud), 1))
        cloud = np.where(holds(case, trial)[:, None], trial, cloud)
    return cloud


def surrogate_error(runs: Array, cloud: Array) -> float:
    """The root mean posterior variance of a unit Matérn-5/2 process, as long as the cloud is wide."""

    def matern(points: Array) -> Array:
        scaled = np.sqrt(5 / cloud.var(axis=0).sum()) * cdist(runs, points)
        return (1 + scaled + scaled**2 / 3) / np.exp(scaled)

    weights = solve(matern(runs) + 1e-10 * np.eye(len(runs)), matern(cloud), assume_a="pos")
    return float(np.sqrt(1 - (weights * matern(cloud)).sum(axis=0).mean()))


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def quality(oracle: Any, seed: int) -> None:
    header("Region", "Free dimensions", "n", "h", "Mesh ratio", "Error", "Design", "Certificate", "Its width")
    ratios = []
    for name, case in CASES.items():
        width = np.ptp([*case.factors.values()], axis=1)
        entry = {"factors": [[factor, *ends] for factor, ends in case.factors.items()], "where": case.where}
        judge, cloud = oracle and oracle(entry), None
        for n, best in case.peers.items():
            table, making = timed(partial(evenfill.design, n, case.factors, seed=seed, where=case.where))
            score, proving = timed(partial(evenfill.score, table, case.factors, where=case.where))
            runs, (lower, upper) = table.to_numpy(), score.covering_radius
            assert len(runs) == n and holds(case, runs).all() and not score.infeasible_runs
            if judge:
                found = judge.measure(runs)
                assert found["feasible"] and found["h"] <= upper
            else:
                cloud = uniform_cloud(case, runs) if cloud is None else cloud
                found = {
                    "h": upper,
                    "q": score.separation_radius,
                    "error": surrogate_error(runs / width, cloud / width),
                }
            ratios.append(np.divide([found["h"], found["h"] / found["q"], found["error"]], best))
            free = len(case.factors) - sum(" = " in formula for formula in case.where)
            shown = [f"{ratio:.2f}" for ratio in ratios[-1]]
            row([name, free, n, *shown, f"{making:.1f} s", f"{proving:.2f} s", f"{100 * (upper / lower - 1):.2f} %"])
    row(["Geometric mean", "", "", *(f"**{ratio:.3f}**" for ratio in gmean(ratios)), "", "", ""])


def growth() -> None:
    sizes = [200, 1000, 10_000, 100_000]
    header("Seconds (mesh ratio, by the largest hole found)", *(f"n = {n}" for n in sizes))
    for name in ["annulus", "flare", "ordered-5", "budget-10", "g07"]:
        factors, where, _ = CASES[name]
        cells = []
        for n in sizes:
            table, making = timed(partial(evenfill.design, n, factors, where=where))
            cells.append(
                f"{making:.1f} ({evenfill.score(table, factors, where=where, budget=0.2).mesh_ratio.lower:.1f})"
            )
        row([name, *cells])


def kennard_stone(candidates: Array, n: int) -> list[int]:
    """The farthest pair, and then the farthest from those so far. Only rows far from the centre can be in that pair."""
    radii = np.linalg.norm(candidates - candidates.mean(axis=0), axis=1)
    outer = np.flatnonzero(radii >= cdist(candidates[[radii.argmax()]], candidates).max() - radii.max())
    parts = np.array_split(outer, len(outer) // 200 + 1)
    reaches = np.concatenate([cdist(candidates[part], candidates[outer]).max(axis=1) for part in parts])
    chosen, gaps = [int(outer[reaches.argmax()])], np.full(len(candidates), np.inf)
    while len(chosen) < n:
        gaps = np.minimum(gaps, cdist(candidates[chosen[-1:]], candidates)[0])
        chosen.append(int(gaps.argmax()))
    return chosen


def candidates() -> None:
    header("200 of 10⁵ candidates", "Covering radius over Kennard–Stone's", "Seconds", "Kennard–Stone's")
    generator, count = np.random.default_rng(0), 100_000
    tables = {f"Uniform, d = {d}": generator.random((count, d)) for d in (2, 5, 10)}
    tables["Normal, d = 4"] = generator.normal(size=(count, 4))
    tables["Log-normal, d = 3"] = generator.lognormal(size=(count, 3))
    tables["Twenty clusters, d = 6"] = np.resize(generator.random((20, 6)), (count, 6)) + generator.normal(
        0, 0.03, (count, 6)
    )
    for name, table in tables.items():
        table = (table - table.min(axis=0)) / np.ptp(table, axis=0)
        ours, our_time = timed(partial(evenfill.design, 200, candidates=table))
        rows, their_time = timed(partial(kennard_stone, table, 200))
        ours, theirs = (KDTree(runs).query(table)[0].max() for runs in (ours, table[rows]))
        row([name, f"{ours / theirs:.2f}", f"{our_time:.1f}", f"{their_time:.1f}"])
    table = generator.random((1_000_000, 5))
    print(f"\n200 of 10⁶ in d = 5: {seconds(lambda: evenfill.design(200, candidates=table), repeats=1)[0]:.1f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", default=["quality", "growth", "candidates"])
    parser.add_argument("--oracle", type=lambda path: runpy.run_path(path)["Region"])
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    warnings.simplefilter("ignore", evenfill.EvenfillNote)
    for section in given.sections:
        {"quality": partial(quality, given.oracle, given.seed), "growth": growth, "candidates": candidates}[section]()
