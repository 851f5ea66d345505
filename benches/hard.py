"""The emulator on hard cases. Usage: hard.py [rough] [steady] [noise] [--real FOLDER] [--oracle FILE].

FOLDER holds runs of real simulators: `cases.py`, whose `scalar_cases()` gives each case's name and its training and
test runs, and `peers.csv`, with the columns case, method and error. FILE is a program whose
`case(name, n, ratio, seed)` makes the rough cases in place of ours. An error is the root mean square at test points,
over their responses' sd.
"""

import argparse
import csv
import runpy
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean, geometric_mean
from typing import Any, NamedTuple

import evenfill
import numpy as np
from common import header, row
from rough_simulators import ROUGH_SIMULATORS
from scipy.stats import qmc
from simulators import SIMULATORS, Array, Case

ALL_SIMULATORS = SIMULATORS | ROUGH_SIMULATORS
# The methods were tuned on these alone.
WATCHED = {"foursquare", "ripples", "gramacy-lee", "rosenbrock", "gamma-mixture", "hundred"}
WATCHED |= {"crashbox", "genie", "metawards"}
# An error under this is as good as none. The published charts go down to that share of the variance.
FLOOR = 1e-3
# Fifteen fits to so many inputs would take an hour for each seed.
MAX_STEADY_INPUTS = 20


class Trial(NamedTuple):
    square_error: float
    reported_over_real: float
    coverage: float


def on_every_core(work: Callable[..., Any], cases: list[tuple[Any, ...]]) -> list[Any]:
    with ProcessPoolExecutor(initializer=warnings.simplefilter, initargs=("ignore",)) as pool:
        return list(pool.map(work, *zip(*cases, strict=True)))


def trial(case: Case, new_runs: Array, variance: float) -> Trial:
    """The error is from the truth, and the reported error and the intervals are for new runs, with their noise."""
    model = evenfill.Emulator(threads=1).fit(case.x, case.y)
    mean, (lower, upper), least = model.predict(case.at), model.predict_interval(case.at), FLOOR * variance**0.5
    real = float(np.sqrt(np.mean((mean - new_runs) ** 2)))
    held = float(np.mean((lower <= new_runs) & (new_runs <= upper)))
    ratio = max(model.loo_rmse_, least) / max(real, least)
    return Trial(float(np.mean((mean - case.truth) ** 2)) / variance, ratio, held)


def rough_trial(peer: dict[str, str], seed: int, oracle: str | None) -> Trial:
    """duqling's protocol: noise with a share of the variance, which then counts in the variance too."""
    n, ratio, random = int(peer["n"]), float(peer["noise_ratio"]), np.random.default_rng(seed)
    if oracle:
        *runs, variance = runpy.run_path(oracle)["case"](peer["duqling_name"], n, ratio, seed)
        case = Case(*runs)
    else:
        simulator = ROUGH_SIMULATORS[peer["simulator"]]
        at = qmc.LatinHypercube(len(simulator.ranges), rng=seed).random(1000)
        x = np.asarray(evenfill.design(n, at.shape[1], objective="separation", effort="low", seed=seed))
        y = simulator.at(x)
        case = Case(x, y + random.normal(0, (ratio * y.var()) ** 0.5, n), at, simulator.at(at))
        variance = y.var() * (1 + ratio)
    noise = random.normal(0, (variance * ratio / (1 + ratio)) ** 0.5, len(case.truth))
    return trial(case, case.truth + noise, variance)


def table(title: str, cases: list[tuple[str, str, float, list[Trial]]]) -> list[Trial]:
    """Each case has its name, the best peer's, the ratio of the errors, and its trials."""
    header(title, "Watched", "Best peer", "Our error over its", "Reported over real", "Intervals hold")
    halves: dict[str, list[float]] = {"Watched": [], "Unseen": []}
    for name, peer, ratio, trials in cases:
        is_watched = name.split(":")[0] in WATCHED
        halves["Watched" if is_watched else "Unseen"].append(ratio)
        reported, held = geometric_mean(own.reported_over_real for own in trials), fmean(own.coverage for own in trials)
        row([name, "yes" if is_watched else "", peer, f"{ratio:.2f}", f"{reported:.2f}", f"{held:.0%}"])
    for half, ratios in (halves | {"All": [*halves["Watched"], *halves["Unseen"]]}).items():
        row([f"{half}, geometric mean", "", "", f"{geometric_mean(ratios):.3f}", "", ""])
    return [own for *_, trials in cases for own in trials]


def rough(oracle: str | None) -> list[Trial]:
    with Path(__file__).with_name("rough_errors.csv").open() as file:
        peers = list(csv.DictReader(file))
    trials = []
    for title, ratio, seeds in (("With noise", "0.1", 5), ("Without noise", "0.0", 2)):
        # The dearest go first, so that the cores end together.
        own = [peer for peer in reversed(peers) if peer["noise_ratio"] == ratio]
        found = iter(on_every_core(rough_trial, [(peer, seed, oracle) for peer in own for seed in range(seeds)]))
        cases = []
        for peer in own:
            its = [next(found) for _ in range(seeds)]
            squares = max(fmean(each.square_error for each in its), FLOOR) / float(peer["best_unexplained"])
            cases.insert(0, (peer["simulator"], peer["best_method"], squares**0.5, its))
        trials += table(title, cases)
    return trials


def real(folder: Path) -> list[Trial]:
    named = {name: Case(*runs) for name, runs in runpy.run_path(str(folder / "cases.py"))["scalar_cases"]()}
    with (folder / "peers.csv").open() as file:
        # Our single process counts as a peer, and our released emulator does not.
        peers = [peer for peer in csv.DictReader(file) if peer["method"] != "evenfill-0dc08b2"]
    trials = on_every_core(trial, [(case, case.truth, case.truth.var()) for case in named.values()])
    cases = []
    for name, own in zip(named, trials, strict=True):
        error, method = min((float(peer["error"]), peer["method"]) for peer in peers if peer["case"] == name)
        cases.append((name, method, own.square_error**0.5 / error, [own]))
    return table("Real runs", cases)


def honesty(trials: list[Trial]) -> None:
    header("Fits", "Reported error within 1.5×", "Least and largest ratio", "95 % intervals hold")
    ratios = [own.reported_over_real for own in trials]
    within = sum(1 / 1.5 <= ratio <= 1.5 for ratio in ratios)
    row([len(trials), within, f"{min(ratios):.2f}, {max(ratios):.2f}", f"{fmean(own.coverage for own in trials):.1%}"])


def rise(name: str, seed: int) -> float:
    """The most by which the error exceeds its least so far, as `learn` goes from 5 runs an input to 20."""
    simulator, errors = ALL_SIMULATORS[name], []
    d = len(simulator.ranges)
    at = np.random.default_rng(0).random((2000, d))
    truth = simulator.at(at)

    def record(so_far: evenfill.Learning) -> None:
        if len(so_far.runs) >= 5 * d:
            misses = np.asarray(so_far.model.predict(at, threads=1)["mean"]) - truth
            errors.append(max(float(np.sqrt(np.mean(misses**2)) / truth.std()), FLOOR))

    def simulate(run: dict[str, float]) -> float:
        return float(simulator.at(np.array([list(run.values())]))[0])

    factors, batch = {f"x{axis}": (0, 1) for axis in range(d)}, d if d <= MAX_STEADY_INPUTS else 5 * d
    evenfill.learn(simulate, factors, 20 * d, batch=batch, seed=seed, threads=1, progress=False, callback=record)
    return float(np.max(errors / np.minimum.accumulate(errors)))


def steady(names: Iterable[str]) -> None:
    names = sorted(names, key=lambda name: -len(ALL_SIMULATORS[name].ranges))
    rises = np.reshape(on_every_core(rise, [(name, seed) for name in names for seed in range(3)]), (-1, 3))
    header("Function", "Largest rise of the error, for each seed")
    for name, own in zip(names, rises, strict=True):
        row([name, ", ".join(f"{each:.1f}" for each in own)])
    row(["Studies with a rise of over 3", f"{np.sum(rises > 3)} of {rises.size}"])


# Each has its function, its runs, and the noise's sd over the function's.
NOISES: dict[str, tuple[str, int, Callable[[Array], Array]]] = {
    "Rising along one input": ("franke", 150, lambda u: 0.02 + 0.6 * u[:, 0] ** 3),
    "In one patch": ("dette-curved", 200, lambda u: 0.03 + 0.6 * np.exp(-10 * ((u[:, :2] - 0.6) ** 2).sum(axis=1))),
    "In a corner of two inputs": ("friedman", 250, lambda u: 0.03 + 0.5 * u[:, 3] * u[:, 4]),
    "With the response": ("borehole", 200, lambda u: 0.003 * SIMULATORS["borehole"].at(u)),
}


def noisy_trial(kind: str, seed: int) -> tuple[float, float]:
    name, n, share = NOISES[kind]
    (x, y, at, truth), random = SIMULATORS[name].case(n, seed), np.random.default_rng(seed + 1)
    model = evenfill.Emulator(threads=1).fit(x, y + truth.std() * share(x) * random.normal(size=n))
    lower, upper = model.predict_interval(at)
    new_runs = truth + truth.std() * share(at) * random.normal(size=len(truth))
    held = (lower <= new_runs) & (new_runs <= upper)
    return float(held.mean()), float(held[share(at) >= np.quantile(share(at), 0.9)].mean())


def noise() -> None:
    header("Noise that varies, five seeds", "95 % intervals hold", "In the noisiest tenth")
    for kind in NOISES:
        held = np.mean(on_every_core(noisy_trial, [(kind, seed) for seed in range(5)]), axis=0)
        row([kind, *(f"{share:.0%}" for share in held)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--real", type=Path)
    parser.add_argument("--oracle")
    parser.add_argument("--only", help="For steady: the functions, with commas between them")
    given = parser.parse_args()
    parts = given.parts or ([] if given.real else ["rough", "steady", "noise"])
    trials = (rough(given.oracle) if "rough" in parts else []) + (real(given.real) if given.real else [])
    if trials:
        honesty(trials)
    if "noise" in parts:
        noise()
    if "steady" in parts:
        steady(given.only.split(",") if given.only else ALL_SIMULATORS)


if __name__ == "__main__":
    main()
