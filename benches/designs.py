"""The default design against its peers. Usage: designs.py [balanced separation surrogate time growth high]."""

import itertools
import sys
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from statistics import geometric_mean

import egobox
import evenfill
import numpy as np
import openturns
from common import header, reference, row, seconds
from scipy.linalg import cholesky, solve_triangular
from scipy.spatial.distance import cdist, pdist
from scipy.stats import qmc
from smt.sampling_methods import LHS

RECORDED = reference("peer_designs.csv")
SIZES = sorted({(int(peer["n"]), int(peer["d"])) for peer in RECORDED}, key=lambda size: size[::-1])
# OpenTURNS takes minutes above this, so there only its recorded design counts.
MAX_OPENTURNS_RUNS = 100


def scipy_cd(n: int, d: int, seed: int = 0) -> np.ndarray:
    return qmc.LatinHypercube(d, optimization="random-cd", rng=seed).random(n)


def smt_ese(n: int, d: int) -> np.ndarray:
    return LHS(xlimits=np.array([[0.0, 1.0]] * d), criterion="ese", seed=0)(n)


def egobox_lhs(n: int, d: int, seed: int = 0) -> np.ndarray:
    return egobox.lhs(np.array([[0.0, 1.0]] * d), n, seed=seed)


def openturns_annealing(n: int, d: int) -> np.ndarray:
    openturns.RandomGenerator.SetSeed(0)
    cube = openturns.JointDistribution([openturns.Uniform(0, 1)] * d)
    start, cooling = openturns.LHSExperiment(cube, n, True, False), openturns.GeometricProfile(10, 0.95, 20_000)
    return np.array(openturns.SimulatedAnnealingLHS(start, openturns.SpaceFillingPhiP(50), cooling).generate())


def balanced() -> None:
    """Ours is the upper end of its interval, and a live peer's the lower end of its own."""
    header("n", "d", "Ours", "Best live peer", "Best recorded peer", "Ours over the best")
    shares = []
    for n, d in SIZES:
        peers = [scipy_cd, smt_ese, egobox_lhs] + ([openturns_annealing] if n <= MAX_OPENTURNS_RUNS else [])
        recorded = [peer for peer in RECORDED if (peer["n"], peer["d"]) == (str(n), str(d))]
        recorded = [peer for peer in recorded if peer["maker"] != "plain-korobov"]
        ours, live = evenfill.score(evenfill.design(n, d)), [evenfill.score(peer(n, d)) for peer in peers]
        if d > 10:
            radii = [
                max(peer.separation_radius for peer in live),
                max(float(peer["separation_radius"]) for peer in recorded),
            ]
            row([n, f"{d} (separation)", *(f"{radius:.3f}" for radius in [ours.separation_radius, *radii]), ""])
            continue
        ratios = [min(peer.mesh_ratio.lower for peer in live), min(float(peer["mesh_ratio"]) for peer in recorded)]
        shares.append(ours.mesh_ratio.upper / min(ratios))
        row([n, d, *(f"{ratio:.2f}" for ratio in [ours.mesh_ratio.upper, *ratios, shares[-1]])])
    print(f"\nGeometric mean {geometric_mean(shares):.3f}, worst {max(shares):.3f}")

    header("MaxPro at 50 × 5", "Ours", "scipy", "SMT", "egobox", "OpenTURNS")
    makers = [evenfill.design, scipy_cd, smt_ese, egobox_lhs, openturns_annealing]
    row(["", *(f"{evenfill.score(make(50, 5), everything=True).maxpro:.0f}" for make in makers)])

    header("Separation radius at 3000 × 100", "Ours", "Sobol'", "A random Latin hypercube")
    designs = [evenfill.design(3000, 100, method=method) for method in ("auto", "sobol", "lhs")]
    row(["", *(f"{pdist(design).min() / 2:.2f}" for design in designs)])

    header("n", "d", "Ours", "Plain Korobov")
    for n, d in ((65521, 3), (65521, 5)):
        designs = [evenfill.design(n, d), evenfill.korobov(n, d, "primal").points()]
        row([n, d, *(f"{evenfill.score(design).mesh_ratio.upper:.2f}" for design in designs)])


def separation(effort: str = "normal", keep: Callable[[int, int], bool] = lambda n, d: True) -> None:
    shares = defaultdict(dict)
    for cell in reference("maximin_catalogue.csv"):
        n, d = int(cell["n"]), int(cell["d"])
        if keep(n, d):
            levels = np.floor(evenfill.design(n, d, objective="separation", effort=effort) * n)
            shares[d][n] = (pdist(levels, "sqeuclidean").min() / int(cell["min_distance2"])) ** 0.5
    header(f"d ({effort} effort)", "Cells", "Geometric mean", "Worst", "n at which we beat the catalogue")
    for d, by_size in shares.items():
        beaten = " ".join(str(n) for n, share in by_size.items() if share > 1)
        row([d, len(by_size), f"{geometric_mean(by_size.values()):.3f}", f"{min(by_size.values()):.3f}", beaten])
    everything = [share for by_size in shares.values() for share in by_size.values()]
    print(f"\nGeometric mean {geometric_mean(everything):.4f}, worst {min(everything):.3f}")


def expected_error(points: np.ndarray, lengths: np.ndarray) -> float:
    """The root mean posterior variance of a Matérn-5/2 process."""

    def correlation(other: np.ndarray) -> np.ndarray:
        s = np.sqrt(5) * cdist(points / lengths, other / lengths)
        return (1 + s + s * s / 3) * np.exp(-s)

    factor = cholesky(correlation(points) + 1e-10 * np.eye(len(points)), lower=True)
    whitened = solve_triangular(factor, correlation(qmc.Sobol(len(lengths), rng=1).random(2048)), lower=True)
    return float(np.sqrt(np.mean(1 - (whitened**2).sum(axis=0))))


def surrogate() -> None:
    header("n", "d", "balanced, all inputs matter", "projection, three matter", "projection, two matter")
    shares = []
    for n, d in ((n, d) for n, d in SIZES if d >= 3):
        peers = [scipy_cd(n, d, seed) for seed in (0, 1)]
        ours = [evenfill.design(n, d), *[evenfill.design(n, d, objective="projection")] * 2]
        cases = [[np.full(d, 0.3 * d**0.5)]]
        for active in (3, 2):
            subsets = np.random.default_rng(0).permutation(list(itertools.combinations(range(d), active)))[:4]
            cases.append([np.where(np.isin(np.arange(d), subset), 0.4, 8.0) for subset in subsets])
        errors = [
            [np.mean([expected_error(points, lengths) for lengths in case]) for points in [own, *peers]]
            for own, case in zip(ours, cases, strict=True)
        ]
        shares.append([own / np.mean(theirs) for own, *theirs in errors])
        row([n, d, *(f"{share:.3f}" for share in shares[-1])])
    row(["Geometric mean", "", *(f"{geometric_mean(column):.3f}" for column in zip(*shares, strict=True))])


def time() -> None:
    header("n", "d", "SMT's ESE", "Normal effort", "Low effort", "Ours over SMT's")
    for n, d in ((500, 10), (1000, 7)):
        works = [partial(smt_ese, n, d), partial(evenfill.design, n, d), partial(evenfill.design, n, d, effort="low")]
        peer, normal, low = seconds(*works)
        row([n, d, f"{peer:.2f} s", f"{normal:.2f} s", f"{low:.3f} s", f"{normal / peer:.2f} and {low / peer:.3f}"])
    header("n", "d", "balanced", "separation", "projection")
    for n, d in (
        (60, 6),
        (1000, 2),
        (1000, 12),
        (1000, 20),
        (3000, 100),
        (10**4, 5),
        (10**5, 5),
        (10**6, 5),
        (10**7, 5),
        (10**4, 1000),
    ):
        works = [partial(evenfill.design, n, d, objective=name) for name in ("balanced", "separation", "projection")]
        row([n, d, *(f"{time:.1f} s" for time in seconds(*works, repeats=1))])


def growth() -> None:
    header("d", "n", "Mesh ratio, extended", "Sobol', best of 5 scrambles")
    for d in (2, 5):
        points = evenfill.design(20, d)
        for n in (20, 40, 60, 80):
            sobol = min(evenfill.score(qmc.Sobol(d, rng=seed).random(128)[:n]).mesh_ratio.lower for seed in range(5))
            row([d, n, f"{evenfill.score(points).mesh_ratio.upper:.2f}", f"{sobol:.2f}"])
            points = evenfill.extend(points, 20)


PARTS = {part.__name__: part for part in (balanced, separation, surrogate, time, growth)}
# High effort takes about ten seconds a cell, so it runs only when named, and on a sample of the cells.
EXTRA = {"high": partial(separation, "high", lambda n, d: n in (50, 100) and d > 2)}

if __name__ == "__main__":
    for name in sys.argv[1:] or PARTS:
        (PARTS | EXTRA)[name]()
