"""Designs with levels and correlations, against scipy's optimised Latin hypercube rounded to the levels."""

import itertools
import warnings
from collections import Counter
from functools import partial
from typing import Any

import evenfill
import numpy as np
from common import header, row, seconds
from scipy.stats import qmc, spearmanr

SEEDS = range(3)
# Runs, real factors, the sizes of the integer factors, and those of the categories.
CASES = [
    (40, 2, [], [2]),
    (30, 2, [], [3, 3]),
    (36, 2, [], [2, 3, 3, 4]),
    (60, 3, [4], [5]),
    (50, 2, [3, 5], []),
    (100, 6, [], [2, 2, 4]),
    (400, 2, [], [2, 3]),
]


def factors_of(reals: int, integers: list[int], categories: list[int]) -> dict[str, Any]:
    kinds = [(0, 1)] * reals + [range(size) for size in integers] + [list("abcde"[:size]) for size in categories]
    return {f"x{place}": kind for place, kind in enumerate(kinds)}


def rounded(n: int, factors: dict[str, Any], seed: int) -> dict[str, Any]:
    points = qmc.LatinHypercube(len(factors), optimization="random-cd", rng=seed).random(n)
    return {
        name: column if isinstance(kind, tuple) else [kind[int(x * len(kind))] for x in column]
        for (name, kind), column in zip(factors.items(), points.T, strict=True)
    }


def imbalance(runs: Any, factors: dict[str, Any]) -> int:
    """The most by which the uses of two combinations of a pair of categories differ."""
    worst = 0
    for a, b in itertools.combinations([name for name, kind in factors.items() if isinstance(kind, list)], 2):
        uses = Counter(zip(runs[a], runs[b], strict=True))
        counts = [uses[pair] for pair in itertools.product(factors[a], factors[b])]
        worst = max(worst, max(counts) - min(counts))
    return worst


def measures(runs: Any, factors: dict[str, Any]) -> list[float]:
    score = evenfill.score(runs, factors)
    return [score.covering_radius.upper, score.mesh_ratio.upper, imbalance(runs, factors)]


def levels() -> None:
    header("n", "Reals", "Integers", "Categories", "Covering radius", "Mesh ratio", "Imbalance", "Time over all real")
    for n, reals, integers, categories in CASES:
        factors = factors_of(reals, integers, categories)
        ours = np.mean([measures(evenfill.design(n, factors, seed=seed), factors) for seed in SEEDS], axis=0)
        theirs = np.mean([measures(rounded(n, factors, seed), factors) for seed in SEEDS], axis=0)
        pairs = [f"{a:.{digits}f}, {b:.{digits}f}" for a, b, digits in zip(ours, theirs, (2, 1, 1), strict=True)]
        mixed, plain = seconds(partial(evenfill.design, n, factors), partial(evenfill.design, n, len(factors)))
        sizes = [" × ".join(map(str, sizes)) for sizes in (integers, categories)]
        row([n, reals, *sizes, *pairs, f"{mixed / plain:.1f}"])


def correlations() -> None:
    header("n", "d", "Largest miss in 20 random tables, by scipy's spearmanr")
    for n, d in ((20, 5), (100, 5), (100, 20)):
        misses = []
        for seed in range(20):
            asked = np.corrcoef(np.random.default_rng(seed).normal(size=(d, 2 * d)))
            achieved = spearmanr(evenfill.design(n, d, seed=seed, correlations=asked)).statistic
            misses.append(np.abs(achieved - asked).max())
        row([n, d, f"{max(misses):.4f}"])


if __name__ == "__main__":
    warnings.simplefilter("ignore", evenfill.EvenfillWarning)
    levels()
    correlations()
