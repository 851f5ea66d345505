"""Curves and fields. Usage: curves.py [accuracy] [guided] [speed] [memory] [--real FOLDER] [--only NAMES].

FOLDER has `cases.py`, whose `case(name)` gives the training and test runs of each of its `CURVES`. An error is the root
mean square over test runs and positions, over the curves' sd about their mean curve.
"""

import argparse
import runpy
import subprocess
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path
from statistics import fmean, geometric_mean
from typing import Any, NamedTuple

import evenfill
import numpy as np
import peers
from common import COMMAND, build_command, header, row, seconds
from curve_simulators import CURVE_SIMULATORS, epidemic, oscillator
from learning import on_every_core
from scipy.stats import qmc
from simulators import Array, Case

# The methods were tuned on these alone.
WATCHED = {"epidemic", "oscillator", "pulse", "noisy-growth", "jetscape", "metawards"}
COMPONENTS = 10
SEEDS = 3
# Fitting every column alone would take hours, so both sides are compared on so many.
COMPARED_COLUMNS = 16


class Trial(NamedTuple):
    error: float
    over_components: float
    over_columns: float
    reported_over_real: float
    coverage: float
    choice: str


def error(mean: Array, truth: Array) -> float:
    return float(np.sqrt(((mean - truth) ** 2).mean(axis=0).sum() / truth.var(axis=0).sum()))


def principal_components(case: Case, fit: peers.Fit) -> Array:
    mean = case.y.mean(axis=0)
    shapes = np.linalg.svd(case.y - mean, full_matrices=False)[2][:COMPONENTS]
    return mean + np.transpose([fit(case.x, scores)(case.at) for scores in shapes @ (case.y - mean).T]) @ shapes


def scalar(x: Array, y: Array) -> peers.Mean:
    return evenfill.Emulator(threads=1).fit(x, y).predict


def compared(y: Array) -> tuple[list[int], Array]:
    """Columns at even steps of the summed variance, each with the weight that makes them stand for all."""
    variances = y.var(axis=0)
    steps = (np.arange(COMPARED_COLUMNS) + 0.5) / COMPARED_COLUMNS
    columns, counts = np.unique(np.searchsorted(np.cumsum(variances) / variances.sum(), steps), return_counts=True)
    return columns.tolist(), np.sqrt(counts / variances[columns])


def trial(case: Case) -> Trial:
    low, span = case.x.min(axis=0), np.ptp(case.x, axis=0)
    case = case._replace(x=(case.x - low) / span, at=(case.at - low) / span)
    model = evenfill.Emulator(threads=1).fit(case.x, case.y)
    mean, (lower, upper) = model.predict(case.at), model.predict_interval(case.at)
    ours, (columns, weights) = error(mean, case.truth), compared(case.y)
    alone = np.transpose([scalar(case.x, case.y[:, column])(case.at) for column in columns])
    together, alone_error = (
        error(weights * own, weights * case.truth[:, columns]) for own in (mean[:, columns], alone)
    )
    return Trial(
        ours,
        ours / error(principal_components(case, peers.scikit_learn), case.truth),
        together / alone_error,
        model.loo_rmse_ / float(np.sqrt(np.mean((mean - case.truth) ** 2))),
        float(np.mean((lower <= case.truth) & (case.truth <= upper))),
        model.choice_,
    )


def accuracy(folder: Path | None, only: list[str]) -> None:
    real = runpy.run_path(str(folder / "cases.py")) if folder else {"CURVES": []}
    cases = {name: [Case(*real["case"](name))] for name in real["CURVES"]}
    cases |= {name: [own.case(seed) for seed in range(SEEDS)] for name, own in CURVE_SIMULATORS.items()}
    cases = {name: own for name, own in cases.items() if name in only or not only}
    found = iter(on_every_core(trial, [(case,) for own in cases.values() for case in own]))
    titles = ("Over components + scikit-learn", "Over each column alone", "Reported over real", "Intervals hold")
    header("Case", "Watched", "Error", *titles, "Chosen")
    halves: dict[str, list[list[float]]] = {"Watched": [], "Unseen": [], "All": []}
    for name, own in cases.items():
        *figures, coverages, choices = zip(*(next(found) for _ in own), strict=True)
        means = [geometric_mean(each) for each in figures]
        cells = (*(f"{mean:.3g}" for mean in means), f"{fmean(coverages):.1%}", "; ".join(choices))
        row([name, "yes" if name in WATCHED else "", *cells])
        for half in ("Watched" if name in WATCHED else "Unseen", "All"):
            halves[half].append(means[1:])
    for half, rows in halves.items():
        row([f"{half}, geometric mean", "", "", *(f"{geometric_mean(own):.2f}" for own in zip(*rows, strict=True))])


def guided_over_even(name: str, seed: int) -> float:
    """From five runs an input to fifteen, at low effort."""
    simulator = CURVE_SIMULATORS[name]
    d, (*_, at, truth) = simulator.d, simulator.case(seed)
    factors = {f"x{axis}": (0, 1) for axis in range(d)}
    settings: dict[str, Any] = {"effort": "low", "seed": seed, "threads": 1}

    def simulate(run: dict[str, float]) -> Array:
        return simulator.formula(np.array([list(run.values())]))[0]

    result = evenfill.learn(simulate, factors, 15 * d, response="y", batch=5 * d // 2, progress=False, **settings)
    x = evenfill.extend(result.runs[list(factors)].to_numpy()[: 5 * d], 10 * d, seed=seed, threads=1)
    even = evenfill.Emulator(**settings).fit(x, simulator.formula(x))
    return error(result.model.predict_curve("y", at).mean, truth) / error(even.predict(at), truth)


def guided() -> None:
    header("Case", "Error of `learn` over that of space-filling runs")
    names = [name for name in CURVE_SIMULATORS if name != "noisy-growth"]
    found = on_every_core(guided_over_even, [(name, seed) for name in names for seed in range(SEEDS)])
    for name, ratios in zip(names, np.reshape(found, (-1, SEEDS)), strict=True):
        row([name, f"{geometric_mean(ratios):.2f}"])
    row(["Geometric mean", f"{geometric_mean(found):.2f}"])


def speed() -> None:
    header("1000 values", "Runs", "Seconds for the column that varies most", "For the curve", "Ratio")
    for formula, d, n in ((epidemic, 4, 60), (oscillator, 5, 100), (oscillator, 5, 200)):
        x = qmc.LatinHypercube(d, rng=0).random(n)
        y = formula(x, 1000)
        one, whole = seconds(
            *(partial(evenfill.Emulator().fit, x, own) for own in (y[:, y.var(0).argmax()], y)), repeats=2
        )
        row([formula.__name__, n, f"{one:.2f}", f"{whole:.2f}", f"{whole / one:.1f}"])


def peak(*command: object) -> tuple[float, float]:
    """A process's most memory in MB, and its seconds."""
    done = subprocess.run(
        ["/usr/bin/time", "-f", "%M %e", *map(str, command)], capture_output=True, text=True, check=True
    )
    kilobytes, elapsed = done.stderr.split()[-2:]
    return int(kilobytes) * 1024 / 1e6, float(elapsed)


def memory() -> None:
    build_command()
    header("Job", "The data, MB", "Peak of the whole process, MB", "Seconds")
    with tempfile.TemporaryDirectory() as name:
        folder, x = Path(name), qmc.LatinHypercube(5, rng=0).random(200)
        runs, field, model = folder / "runs.csv", folder / "field.npy", folder / "model.json"
        np.savetxt(runs, x, delimiter=",", header="a,b,c,d,e", comments="")
        np.save(field, oscillator(x, 100_000))
        script = f"import evenfill, numpy; evenfill.fit({str(runs)!r}, curve={{'y': numpy.load({str(field)!r})}})"
        for title, command in (
            ("`fit`, 200 × 10⁵", [COMMAND, "fit", runs, "--curve", f"y={field}", "-o", model]),
            ("The same in Python, with the caller's array", [sys.executable, "-c", script]),
        ):
            row([title, 160, *(f"{own:.0f}" for own in peak(*command))])
        names = [f"v{column}" for column in range(1, 501)]
        table = np.hstack([x[:100], oscillator(x[:100], 500)])
        np.savetxt(runs, table, delimiter=",", header=",".join([*"abcde", *names]), comments="")
        factors = [f"--factor={name}=0:1" for name in "abcde"]
        for title, flags in (
            ("`extend`, 100 runs of a curve of 500", ["--curve", "y=v*"]),
            ("The same as 500 responses", ["--response", ",".join(names), "--effort", "low"]),
        ):
            peak(COMMAND, "fit", runs, *flags, *factors, "-o", model)
            found = peak(COMMAND, "extend", runs, "--add", 10, "--model", model, *factors, "-o", folder / "more.csv")
            row([title, 0.4, *(f"{own:.0f}" for own in found)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["accuracy", "guided", "speed", "memory"])
    parser.add_argument("--real", type=Path)
    parser.add_argument("--only", default="", help="For accuracy: the cases, with commas between them")
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    if "accuracy" in given.parts:
        accuracy(given.real, [name for name in given.only.split(",") if name])
    for part in (guided, speed, memory):
        if part.__name__ in given.parts:
            part()


if __name__ == "__main__":
    main()
