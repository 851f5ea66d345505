"""Designs judged by the real error of a surrogate. Usage: learning.py [loop oneshot rough region pairwise speed].

`loop` also draws docs/images/learning.png. An error is the root mean square at test points, over their responses' sd.
"""

import re
import sys
import warnings
from collections.abc import Callable, Collection, Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import geometric_mean, median
from typing import Any, NamedTuple

import evenfill
import matplotlib.pyplot as plt
import numpy as np
import peers
from common import ROOT, header, row, seconds
from designs import egobox_lhs, scipy_cd
from rough_simulators import ROUGH_SIMULATORS
from scipy.stats import qmc
from simulators import SIMULATORS, Array
from threadpoolctl import threadpool_limits

SEEDS = 5
# One design's error is far noisier than a loop's.
ONESHOT_SEEDS = 10
REGION_SEEDS = 15
# A fit to 1000 runs of 100 inputs takes minutes.
MAX_ONESHOT_RUNS = 200
TEST_POINTS = 4000
# The second is that of the surrogate benchmark. Without one, fits that are exact but for rounding decide a mean.
FLOORS = (1e-6, 1e-3, 0)
REGION = "x1 + x2 <= 1.3"
RUNS_PER_INPUT = (5, 10, 20)
METHODS = {
    "learn": "evenfill.learn",
    "filling": "evenfill, space-filling runs only",
    "scipy": "scipy's random-cd + scikit-learn",
    "egobox": "egobox's Latin hypercube + kriging",
}
ALL_SIMULATORS = SIMULATORS | ROUGH_SIMULATORS
Curve = dict[int, float]


class Trial(NamedTuple):
    """Errors by the runs for each input; and for `learn`, what it reported and what it expected of some batches."""

    errors: dict[str, Curve]
    reported: Curve
    expected: Curve


class Problem:
    def __init__(self, name: str) -> None:
        self.simulator = ALL_SIMULATORS[name]
        self.d = len(self.simulator.ranges)
        self.factors = {f"x{axis + 1}": (0, 1) for axis in range(self.d)}
        self.at = np.random.default_rng(0).random((TEST_POINTS, self.d))
        self.truth = self.simulator.at(self.at)

    def simulate(self, run: dict[str, float]) -> float:
        return float(self.simulator.at(np.array([list(run.values())]))[0])

    def error(self, predicted: Any) -> float:
        return float(np.sqrt(np.mean((np.asarray(predicted) - self.truth) ** 2)) / self.truth.std())

    def fitted(self, x: Array, seed: int = 0) -> evenfill.Model:
        runs = dict(zip(self.factors, x.T, strict=True)) | {"y": self.simulator.at(x)}
        return evenfill.fit(runs, "y", self.factors, seed=seed, threads=1)

    def error_of(self, model: evenfill.Model) -> float:
        return self.error(model.predict(self.at, threads=1)["mean"])

    def peer_error(self, fit: Callable[[Array, Array], peers.Mean], x: Array) -> float:
        return self.error(fit(x, self.simulator.at(x))(self.at))


def on_every_core(work: Callable[..., Any], cases: Iterable[tuple[Any, ...]]) -> list[Any]:
    with ProcessPoolExecutor(initializer=_quieten) as pool:
        return list(pool.map(work, *zip(*cases, strict=True)))


def _quieten() -> None:
    warnings.simplefilter("ignore")
    threadpool_limits(1)


def by_simulator(
    work: Callable[[str, int], Any], seeds: int, names: Collection[str] = SIMULATORS.keys()
) -> dict[str, list[Any]]:
    """The dearest go first, so that the cores end together."""
    order = sorted(names, key=lambda name: -len(ALL_SIMULATORS[name].ranges))
    found = on_every_core(work, [(name, seed) for name in order for seed in range(seeds)])
    return {name: found[seeds * order.index(name) :][:seeds] for name in names}


def mean_of(errors: Iterable[float], floor: float = FLOORS[0]) -> float:
    return geometric_mean(max(error, floor) for error in errors)


def expected_of_batch(problem: Problem, so_far: evenfill.Learning, seed: int) -> float:
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        evenfill.extend(so_far.runs, problem.d, problem.factors, seed, model=so_far.model, threads=1)
    return float(re.search(r"about \S+ to (\S+),", str(notes[-1].message))[1]) / problem.truth.std()


def trial(name: str, seed: int) -> Trial:
    problem = Problem(name)
    d, found = problem.d, Trial({method: {} for method in METHODS}, {}, {})

    def watch(so_far: evenfill.Learning) -> None:
        size = len(so_far.runs) // d
        found.errors["learn"][size] = problem.error_of(so_far.model)
        found.reported[size] = so_far.model.report.loo_rmse / problem.truth.std()
        if size % 5 == 4:
            found.expected[size + 1] = expected_of_batch(problem, so_far, seed)

    settings = {"batch": d, "seed": seed, "threads": 1, "progress": False, "callback": watch}
    x = evenfill.learn(problem.simulate, problem.factors, 20 * d, **settings).runs[list(problem.factors)].to_numpy()
    x = x[: 5 * d]
    for size in RUNS_PER_INPUT:
        while len(x) < size * d:
            x = evenfill.extend(x, d, seed=seed, threads=1)
        is_shared = size == RUNS_PER_INPUT[0]
        found.errors["filling"][size] = (
            found.errors["learn"][size] if is_shared else problem.error_of(problem.fitted(x, seed))
        )
        found.errors["scipy"][size] = problem.peer_error(peers.scikit_learn, scipy_cd(size * d, d, seed))
        kriging = partial(peers.egobox_kriging, kernel="MATERN52")
        found.errors["egobox"][size] = problem.peer_error(kriging, egobox_lhs(size * d, d, seed))
    print(name, seed, found, file=sys.stderr, flush=True)
    return found


def loop() -> None:
    trials = by_simulator(trial, SEEDS)

    def error(name: str, method: str, size: int = 20, floor: float = FLOORS[0]) -> float:
        return mean_of((each.errors[method][size] for each in trials[name]), floor)

    header("Simulator", "d", "learn", "Over space-filling", "Over scipy + scikit-learn", "Runs to match that, of 20d")
    for name in SIMULATORS:
        d, ours = len(SIMULATORS[name].ranges), error(name, "learn")
        enough = [size * d for size in range(5, 21) if error(name, "learn", size) <= error(name, "scipy")]
        needed = f"{'≤ ' * (enough[0] == 5 * d)}{enough[0]}" if enough else "more"
        shares = (f"{ours / error(name, peer):.2g}" for peer in ("filling", "scipy"))
        row([name, d, f"{ours:.2g}", *shares, f"{needed} of {20 * d}"])
    header("Floor", *(f"Over {peer}: mean, worst" for peer in list(METHODS)[1:]))
    for floor in FLOORS:
        shares = [
            [error(name, "learn", floor=floor) / error(name, peer, floor=floor) for name in SIMULATORS]
            for peer in list(METHODS)[1:]
        ]
        row([floor, *(f"{geometric_mean(each):.3g}, {max(each):.2f}" for each in shares)])
    header("Estimate", "Median over the real error", "Within a factor of 2", "Under half of it")
    for kind in ("reported", "expected"):
        pairs = [
            (estimate, each.errors["learn"][size])
            for found in trials.values()
            for each in found
            for size, estimate in getattr(each, kind).items()
        ]
        shares = np.array([max(estimate, FLOORS[0]) / max(real, FLOORS[0]) for estimate, real in pairs])
        row(
            [kind, f"{median(shares):.2f}", f"{np.mean(abs(np.log2(shares)) <= 1):.0%}", f"{np.mean(shares < 0.5):.0%}"]
        )
    sizes = {method: list(curve) for method, curve in trials["branin"][0].errors.items()}
    draw({m: {size: mean_of(error(name, m, size) for name in SIMULATORS) for size in sizes[m]} for m in METHODS})


def draw(curves: dict[str, Curve]) -> None:
    figure, axes = plt.subplots(figsize=(6.4, 3.8), layout="constrained")
    for (method, curve), colour in zip(curves.items(), ("#0b5cad", "#6aa9e0", "#d1752b", "#777777"), strict=True):
        errors = [100 * error for error in curve.values()]
        axes.semilogy(list(curve), errors, "o-", color=colour, markersize=3.5, label=METHODS[method])
    axes.set(xlabel="Runs for each input", ylabel="Error, as a share of the response's sd", xticks=range(5, 21, 5))
    axes.set_title(f"Geometric mean over {len(SIMULATORS)} test simulators and {SEEDS} seeds", fontsize="medium")
    axes.yaxis.set_major_formatter("{x:g} %")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", alpha=0.3)
    axes.legend(frameon=False, loc="lower left", fontsize="small")
    figure.savefig(ROOT / "docs" / "images" / "learning.png", dpi=130)


def oneshot_errors(name: str, seed: int) -> list[float]:
    problem = Problem(name)
    n, d = min(10 * problem.d, MAX_ONESHOT_RUNS), problem.d
    ours = [evenfill.design(n, d, seed=seed, objective=aim, threads=1) for aim in ("balanced", "projection")]
    return [problem.error_of(problem.fitted(x)) for x in [scipy_cd(n, d, seed), *ours]]


def compare(errors: dict[str, list[list[float]]], peer: str, *designs: str) -> None:
    """Each trial has the peer's error, and then that of each of our designs."""

    def shares(name: str, floor: float) -> list[float]:
        theirs, *ours = (mean_of(column, floor) for column in zip(*errors[name], strict=True))
        return [own / theirs for own in ours]

    header("Simulator", peer, *(f"{design} over it" for design in designs))
    for name, found in errors.items():
        row([name, f"{mean_of(each[0] for each in found):.2g}", *(f"{s:.2f}" for s in shares(name, FLOORS[0]))])
    for floor in FLOORS:
        columns = list(zip(*(shares(name, floor) for name in errors), strict=True))
        cells = (f"{geometric_mean(column):.3f}, {median(column):.3f}" for column in columns)
        row([f"Geometric mean and median, floor {floor}", "", *cells])


def oneshot() -> None:
    compare(by_simulator(oneshot_errors, ONESHOT_SEEDS), "scipy's random-cd", "Default", "projection")


def rough() -> None:
    compare(by_simulator(oneshot_errors, ONESHOT_SEEDS, ROUGH_SIMULATORS), "scipy's random-cd", "Default", "projection")


def feasible(x: Array) -> Array:
    return x[x[:, 0] + x[:, 1] <= 1.3]


def region_errors(name: str, seed: int) -> list[float]:
    """And then the widest gap in an input that the constraint does not name, times n, for the peer and for us."""
    problem = Problem(name)
    n, d = 8 * problem.d, problem.d
    problem.at = feasible(problem.at)
    problem.truth = problem.simulator.at(problem.at)
    ours = evenfill.design(n, problem.factors, seed=seed, where=REGION, threads=1).to_numpy()
    designs = [feasible(qmc.Sobol(d, rng=seed).random(512))[:n], ours]
    gaps = [n * np.diff(np.sort(x[:, 2:], axis=0), axis=0, prepend=0, append=1).max() for x in designs]
    return [*(problem.error_of(problem.fitted(x)) for x in designs), *gaps]


def region() -> None:
    names = [name for name, each in SIMULATORS.items() if len(each.ranges) >= 4]
    found = by_simulator(region_errors, REGION_SEEDS, names)
    compare(
        {name: [each[:2] for each in trials] for name, trials in found.items()}, "Feasible Sobol' points", "Default"
    )
    theirs, ours = np.max([each[2:] for trials in found.values() for each in trials], axis=0)
    print(f"\nThe widest gap in a free input is {ours:.2f}/n, and {theirs:.2f}/n for Sobol' points.")


def pairwise_errors(n: int, d: int, seed: int) -> list[float]:
    """The paper's function, noise and kernel, with the noise fitted. Small designs get more draws of it."""

    def function(x: Array) -> Array:
        first, second = np.triu_indices(d, 1)
        return np.sin(np.pi * (x[:, first] + x[:, second])).mean(axis=1)

    def error(x: Array, noise: Array) -> float:
        names = [f"x{axis}" for axis in range(d)]
        runs = dict(zip(names, x.T, strict=True)) | {"y": function(x) + noise}
        model = evenfill.fit(runs, "y", inputs=names, isotropic=True, threads=1)
        return float(np.sqrt(np.mean((model.predict(at, threads=1)["mean"] - function(at)) ** 2)))

    random = np.random.default_rng(seed)
    at, noises = random.random((TEST_POINTS, d)), random.normal(0, 0.05, (max(1, 512 // n), n))
    designs = [qmc.Sobol(d, rng=seed).random(n), evenfill.design(n, d, seed=seed, threads=1)]
    return [float(np.mean([error(x, noise) for noise in noises])) for x in designs]


def pairwise() -> None:
    sizes = [32, 64, 128, 256, 512, 1024]
    header("Default over Sobol'", *(f"n = {n}" for n in sizes), "Geometric mean")
    for d in (5, 7):
        found = on_every_core(pairwise_errors, [(n, d, seed) for n in sizes for seed in range(SEEDS)])
        sobol, ours = np.reshape(found, (len(sizes), SEEDS, 2)).mean(axis=1).T
        row([f"d = {d}", *(f"{share:.2f}" for share in ours / sobol), f"{geometric_mean(ours / sobol):.3f}"])


def speed() -> None:
    header("200 × 10", "Effort", "Fit", "Choose 10 runs", "Ratio")
    x, names = evenfill.design(200, 10), [f"x{axis}" for axis in range(10)]
    responses = {"wing-weight": SIMULATORS["wing-weight"].at(x), "robot-arm": SIMULATORS["robot-arm"].at(x[:, :8])}
    for name, y in responses.items():
        runs, factors = dict(zip(names, x.T, strict=True)) | {"y": y}, dict.fromkeys(names, (0, 1))
        for effort in ("normal", "low"):
            fit = partial(evenfill.fit, runs, "y", factors, effort=effort)
            fitting, choosing = seconds(fit, partial(evenfill.extend, runs, 10, model=fit()))
            row([name, effort, f"{fitting:.2f} s", f"{choosing:.2f} s", f"{choosing / fitting:.2f}"])


PARTS = {part.__name__: part for part in (loop, oneshot, rough, region, pairwise, speed)}

if __name__ == "__main__":
    warnings.simplefilter("ignore", evenfill.EvenfillNote)
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
