"""Separation and covering radii against scipy's k-d tree, and points into NumPy against scipy's Sobol'."""

from functools import partial

import evenfill
import numpy as np
from common import header, row, seconds
from scipy.spatial import cKDTree
from scipy.stats import qmc


def nearest_neighbours(points: np.ndarray) -> object:
    return cKDTree(points).query(points, k=2, workers=2)


def main() -> None:
    grid = np.stack(np.meshgrid(*[(np.arange(16) + 0.5) / 16] * 5), axis=-1).reshape(-1, 5)
    sets = {method: evenfill.design(10**6, 5, method) for method in ("random", "korobov")} | {"grid": grid}
    header("10⁶ points, d = 5", "cKDTree, 2 workers", "evenfill", "Ratio")
    peers = []
    for name, points in sets.items():
        peer, ours = seconds(
            partial(nearest_neighbours, points), partial(evenfill.separation_radius, points), repeats=2
        )
        peers.append(peer)
        row([name, f"{peer:.2f} s", f"{ours:.2f} s", f"{peer / ours:.1f}×"])

    header("n", "d", "Design", "The whole score", "Interval's width", "The fastest cKDTree call over that")
    for n, d in ((500, 10), (1000, 7), (100_000, 5)):
        for method in ("lhs", "korobov"):
            points = evenfill.design(n, d, method)
            [ours] = seconds(partial(evenfill.score, points), repeats=2)
            lower, upper = evenfill.score(points).covering_radius
            row([n, d, method, f"{ours:.2f} s", f"{upper / lower - 1:.2%}", f"{min(peers) / ours:.1f}×"])

    header("d (n = 10d, random Latin hypercube)", "Time", "Interval's width")
    for d in (16, 20, 22, 23, 24, 25, 30, 50):
        found: list[evenfill.Score] = []
        points = evenfill.design(10 * d, d, "lhs")
        [time] = seconds(lambda points=points, found=found: found.append(evenfill.score(points, budget=2)), repeats=1)
        lower, upper = found[0].covering_radius
        row([d, f"{time:.1f} s", f"{upper / lower - 1:.1%}"])

    n, d = 2**22, 8
    lattice = evenfill.korobov(n, d)
    peer, ours, single, searched = seconds(
        lambda: qmc.Sobol(d, rng=0).random(n),
        lattice.points,
        partial(lattice.points, threads=1),
        partial(evenfill.design, n, d, "korobov"),
        repeats=5,
    )
    header("2²² × 8 points into NumPy", "Time", "Sobol' over that")
    for name, time in (
        ("scipy's Sobol'", peer),
        ("A lattice", ours),
        ("On one thread", single),
        ("With its search", searched),
    ):
        row([name, f"{time * 1e3:.0f} ms", f"{peer / time:.1f}×"])


if __name__ == "__main__":
    main()
