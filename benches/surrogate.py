"""The emulator against its peers. Usage: surrogate.py [accuracy] [sobol] [speed] [large] [million] [RUNS.json].

RUNS.json holds real simulator runs as `X_train` and `Y_train`, like the rat-heart data of the GPErks project.
"""

import csv
import json
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from statistics import fmean, geometric_mean
from typing import NamedTuple

import evenfill
import numpy as np
import peers
from common import COMMAND, build_command, header, row, seconds
from scipy.stats import norm
from simulators import SIMULATORS, SOBOL_G, Array, Case

# An error under this share of the responses' sd is as good as none.
FLOOR = 1e-3
NOISE = 0.1
Fitter = Callable[[Array, Array], peers.Mean]


class Trial(NamedTuple):
    """Errors are over the responses' sd."""

    error: float
    reported: float
    coverage: float


def error_of(mean: peers.Mean, case: Case) -> float:
    return float(np.sqrt(np.mean((mean(case.at) - case.truth) ** 2)) / case.truth.std())


def emulator(x: Array, y: Array, effort: str = "normal") -> peers.Mean:
    return evenfill.Emulator(effort).fit(x, y).predict


def process(x: Array, y: Array, kernel: str = "matern52") -> peers.Mean:
    return evenfill.GaussianProcess(kernel).fit(x, y).predict


def trial(case: Case, effort: str = "normal") -> Trial:
    model = evenfill.Emulator(effort).fit(case.x, case.y)
    lower, upper = model.predict_interval(case.at)
    held = np.mean((lower <= case.truth) & (case.truth <= upper))
    return Trial(error_of(model.predict, case), model.loo_rmse_ / case.truth.std(), float(held))


def with_noise(case: Case, seed: int) -> Case:
    """On the test runs too, since an interval is for a new run."""
    noise = partial(np.random.default_rng(seed).normal, 0, NOISE * case.y.std())
    return case._replace(y=case.y + noise(len(case.y)), truth=case.truth + noise(len(case.truth)))


def honesty(groups: dict[str, list[Trial]]) -> None:
    header("Cases", "95 % intervals hold", "Reported error within 1.5×", "The same without the floor", "Median ratio")
    for name, trials in groups.items():
        ratios = [[max(each.reported, floor) / max(each.error, floor) for each in trials] for floor in (FLOOR, 0)]
        within = [f"{sum(1 / 1.5 <= ratio <= 1.5 for ratio in each)} of {len(trials)}" for each in ratios]
        row([name, f"{fmean(each.coverage for each in trials):.1%}", *within, f"{np.median(ratios[1]):.2f}"])


def accuracy() -> None:
    with Path(__file__).with_name("peer_errors.csv").open() as file:
        best = list(csv.DictReader(file))
    header("Function", "Runs", "Best peer", "Its error", "matern52", "auto", "Ratio", "Reported", "Intervals hold")
    cases = [SIMULATORS[peer["simulator"]].case(int(peer["n"]), 0) for peer in best]
    trials, singles = [trial(case) for case in cases], [error_of(process(case.x, case.y), case) for case in cases]

    def ratios(errors: Iterable[float]) -> list[float]:
        return [max(error, FLOOR) / max(float(peer["error"]), FLOOR) for error, peer in zip(errors, best, strict=True)]

    for peer, single, own, ratio in zip(best, singles, trials, ratios(each.error for each in trials), strict=True):
        errors = (f"{error:.2g}" for error in (float(peer["error"]), single, own.error))
        cells = [*errors, f"{ratio:.2f}", f"{own.reported:.2g}", f"{own.coverage:.0%}"]
        row([peer["simulator"], peer["n"], peer["best_peer"], *cells])
    quick = [trial(case, "low") for case in cases]
    header("Model", "Error over the best peer's, geometric mean", "Cases over 1.15 of matern52's")
    models = {"auto": [each.error for each in trials], "auto, low effort": [each.error for each in quick]}
    for name, errors in (models | {"matern52": singles}).items():
        row([name, f"{geometric_mean(ratios(errors)):.3f}", sum(np.divide(errors, singles) > 1.15)])
    noisy = [trial(with_noise(case, seed)) for seed, case in enumerate(cases)]
    honesty({"Functions": trials, "Functions, with noise": noisy, "Functions, low effort": quick})


def real_runs(path: Path) -> None:
    """Each output is fitted to three quarters of the runs, and tested on the rest."""
    runs = json.loads(path.read_text())
    x, outputs = np.array(runs["X_train"]), np.transpose(runs["Y_train"])
    x, cases = (x - x.min(axis=0)) / np.ptp(x, axis=0), []
    for seed, y in enumerate(outputs):
        test, train = np.split(np.random.default_rng(seed).permutation(len(y)), [len(y) // 4])
        cases.append(Case(x[train], y[train], x[test], y[test]))
    rivals: dict[str, Fitter] = {
        "scikit-learn, Matérn 5/2": peers.scikit_learn,
        "scikit-learn, Gaussian": partial(peers.scikit_learn, smoothness=np.inf),
        "SMT": peers.smt,
        "egobox, Matérn 5/2": partial(peers.egobox_kriging, kernel="MATERN52"),
        "egobox, Gaussian": partial(peers.egobox_kriging, kernel="SQUARED_EXPONENTIAL"),
        "matern52": process,
    }
    errors = {name: [error_of(fit(case.x, case.y), case) for case in cases] for name, fit in rivals.items()}
    best, trials = np.min(list(errors.values()), axis=0), [trial(case) for case in cases]
    header(path.stem, "Error, geometric mean", "Over the best of these for each output", "Worst output")
    for name, own in (errors | {"auto": [each.error for each in trials]}).items():
        row([name, f"{geometric_mean(own):.3f}", f"{geometric_mean(own / best):.2f}", f"{max(own / best):.2f}"])
    honesty({"Real runs": trials, "Real runs, with noise": [trial(with_noise(case, 0)) for case in cases]})


def sobol() -> None:
    # The closed forms: Ishigami and Homma (1990), and Saltelli and Sobol' (1995).
    alone, joint = np.array([(1 + np.pi**4 / 50) ** 2 / 2, 49 / 8, 0]), 0.08 * np.pi**8 / 225
    parts = 1 / (3 * np.add(SOBOL_G, 1) ** 2)
    exact = {
        "ishigami": np.array([alone, alone + np.array([joint, 0, joint])]) / (alone.sum() + joint),
        "sobol-g": np.array([parts, parts / (1 + parts) * np.prod(1 + parts)]) / (np.prod(1 + parts) - 1),
    }
    header("Sobol' indices, five seeds", "Runs", "Largest miss", "Intervals hold")
    for name, n in ((name, n) for name in exact for n in (60, 300)):
        misses, held = [], []
        for case in (SIMULATORS[name].case(n, seed) for seed in range(5)):
            inputs = {f"x{column}": values for column, values in enumerate(case.x.T)}
            found = evenfill.fit(inputs | {"y": case.y}, "y", dict.fromkeys(inputs, (0, 1))).explain().inputs
            for own, first, total in zip(found, *exact[name], strict=True):
                misses += [abs(own.first_order - first), abs(own.total - total)]
                bands = [(own.first_order_interval, first), (own.total_interval, total)]
                held += [lower <= value <= upper for (lower, upper), value in bands]
        row([name, n, f"{max(misses):.4f}", f"{fmean(held):.0%}"])


def speed() -> None:
    fitters = [peers.scikit_learn, emulator, partial(emulator, effort="low"), process]
    header("Seconds to fit", "scikit-learn", "auto", "auto, low effort", "matern52")
    for name, n, noise in [("friedman", 1000, 0), ("friedman", 1000, 0.5), ("wing-weight", 100, 0)]:
        x, y, *_ = SIMULATORS[name].case(n, 0)
        y = y + noise * norm.rvs(size=n, random_state=0)
        times = seconds(*(partial(fit, x, y) for fit in fitters), repeats=1 if n > 100 else 3)
        row([f"{name}, {n} × {x.shape[1]}, noise sd {noise}", *(f"{time:.2f}" for time in times)])
    header("Seconds for the mean at 10⁶ points, from 200 runs", "scikit-learn", "auto")
    for name in ("friedman", "hartmann6", "borehole"):
        x, y, *_ = SIMULATORS[name].case(200, 0)
        at = np.random.default_rng(0).random((10**6, x.shape[1]))
        times = seconds(*(partial(fit(x, y), at) for fit in fitters[:2]), repeats=2)
        row([name, *(f"{time:.2f}" for time in times)])


def timed(fit: Fitter, case: Case) -> tuple[float, float]:
    start = time.perf_counter()
    return error_of(fit(case.x, case.y), case), time.perf_counter() - start


def large() -> None:
    header("10⁵ runs", "GPBoost's error", "Ours", "Its seconds", "Ours", "Ours at 4000 runs", "At 4001")
    for name in ("borehole", "piston", "robot-arm"):
        case = SIMULATORS[name].case(10**5, 0)
        (peer_error, peer_time), (error, own_time) = timed(peers.vecchia, case), timed(emulator, case)
        switch = (f"{error_of(emulator(case.x[:n], case.y[:n]), case):.2g}" for n in (4000, 4001))
        row([name, f"{peer_error:.2g}", f"{error:.2g}", f"{peer_time:.1f}", f"{own_time:.1f}", *switch])


def command(line: str, folder: str) -> tuple[float, float]:
    """Its seconds, and its peak in GB, from GNU time."""
    timer = ["/usr/bin/time", "-f", "%e %M", str(COMMAND)]
    done = subprocess.run([*timer, *line.split()], cwd=folder, capture_output=True, text=True, check=True)
    elapsed, kilobytes = map(float, done.stderr.split()[-2:])
    return elapsed, kilobytes * 1024 / 1e9


def million() -> None:
    build_command()
    header("The command on robot-arm, from CSV", "Fit, s", "GB", "Load and predict 2000, s", "GB", "Error")
    for n in (10**5, 10**6):
        case = SIMULATORS["robot-arm"].case(n, 0)
        with tempfile.TemporaryDirectory() as folder:
            for name, table in {"runs": (case.x, case.y), "at": (case.at, case.truth)}.items():
                np.savetxt(f"{folder}/{name}.csv", np.c_[table], "%.15g", ",", header="a,b,c,d,e,f,g,h,y", comments="")
            fit = command("fit runs.csv --response y -o model.json", folder)
            predict = command("predict model.json at.csv -o out.npy", folder)
            error = error_of(lambda _: np.load(f"{folder}/out.npy")[:, -2], case)
        row([n, *(f"{figure:.2f}" for figure in (*fit, *predict)), f"{error:.2g}"])


def main() -> None:
    warnings.simplefilter("ignore")
    parts = {part.__name__: part for part in (accuracy, sobol, speed, large, million)}
    for name in sys.argv[1:] or parts:
        if name.endswith(".json"):
            real_runs(Path(name))
        else:
            parts[name]()


if __name__ == "__main__":
    main()
