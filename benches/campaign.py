"""The loop with several workers, and its own costs. Usage: campaign.py [busy error programs recording]."""

import math
import subprocess
import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path
from statistics import fmean, geometric_mean, median, stdev

import evenfill
import numpy as np
from common import COMMAND, build_command, header, row, seconds
from learning import FLOORS, SEEDS, Problem, by_simulator, mean_of
from simulators import SIMULATORS

WORKERS = 8
SIGMA = 0.5
FITS_PER_RUN = 20
# A simulator and a budget.
STUDIES = (("dette-curved", 40), ("friedman", 100), ("borehole", 160))
BUSY_SEEDS = 4
# The workers only sleep, and each study computes for about a tenth of its time.
STUDIES_AT_ONCE = 6
QUIET = {"threads": 1, "progress": False}


def fit_seconds(name: str, budget: int) -> float:
    """The dearest step of a study: a fit to all its runs, and the choice of more."""
    problem = Problem(name)
    x = evenfill.design(budget, problem.d)
    runs = dict(zip(problem.factors, x.T, strict=True)) | {"y": problem.simulator.at(x)}

    def step() -> None:
        model = evenfill.fit(runs, "y", problem.factors, effort="low", threads=1)
        evenfill.extend(runs, WORKERS, model=model, threads=1)

    return seconds(step)[0]


def busy_share(name: str, budget: int, mean: float, seed: int, is_batched: bool) -> float:
    """The time in the simulator, over that of all workers from the call's start to its end."""
    warnings.simplefilter("ignore")
    problem = Problem(name)
    durations = np.random.default_rng(seed).lognormal(math.log(mean) - SIGMA**2 / 2, SIGMA, budget)
    unused = iter(durations)

    def simulate(run: dict[str, float]) -> float:
        time.sleep(next(unused))
        return problem.simulate(run)

    settings = {"batch": max(problem.d, WORKERS)} if is_batched else {"jobs": WORKERS}
    start = time.perf_counter()
    with ThreadPoolExecutor(WORKERS) as pool:
        evenfill.learn(simulate, problem.factors, budget, executor=pool, effort="low", seed=seed, **settings, **QUIET)
    return float(durations.sum()) / (WORKERS * (time.perf_counter() - start))


def busy() -> None:
    means = [FITS_PER_RUN * fit_seconds(*study) for study in STUDIES]
    header("d", "Budget", "Mean seconds a run", "Busy with jobs=8: mean, least", "Busy in batches")
    with ProcessPoolExecutor(STUDIES_AT_ONCE) as pool:
        trials = [
            [[pool.submit(busy_share, *study, mean, seed, way) for seed in range(BUSY_SEEDS)] for way in (False, True)]
            for study, mean in zip(STUDIES, means, strict=True)
        ]
        for (name, budget), mean, ways in zip(STUDIES, means, trials, strict=True):
            ours, batched = ([trial.result() for trial in way] for way in ways)
            shares = [f"{fmean(ours):.1%}, {min(ours):.1%}", f"{fmean(batched):.1%}"]
            row([Problem(name).d, budget, f"{mean:.1f}", *shares])


def errors(name: str, seed: int) -> list[float]:
    """With eight workers, and in batches that would fill them. The runs do not depend on how long each takes."""
    problem = Problem(name)
    budget, settings = 20 * problem.d, {"seed": seed, **QUIET}
    ways = ({"jobs": WORKERS}, {"batch": max(problem.d, WORKERS)})
    found = [evenfill.learn(problem.simulate, problem.factors, budget, **way, **settings).model for way in ways]
    return [problem.error_of(model) for model in found]


def error() -> None:
    found = by_simulator(errors, SEEDS)
    header("Simulator", "Error with jobs=8", "In batches", "Ratio")
    for name in SIMULATORS:
        ours, batched = (mean_of(column) for column in zip(*found[name], strict=True))
        row([name, f"{ours:.2g}", f"{batched:.2g}", f"{ours / batched:.2f}"])
    header("Floor", "Geometric mean of the ratios", "Its standard error")
    for floor in FLOORS[:2]:
        ratios = [max(ours, floor) / max(batched, floor) for pairs in found.values() for ours, batched in pairs]
        spread = stdev(map(math.log, ratios)) / math.sqrt(len(ratios))
        row([floor, f"{geometric_mean(ratios):.2f}", f"{spread:.0%}"])


def programs() -> None:
    build_command()
    numbers = "".join(f"{number}\n" for number in range(1000))
    header("1000 programs", "xargs -P", "evenfill run", "Ratio")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "runs.csv").write_text(f"a\n{numbers}")
        for command in ("echo y = {}", "/bin/echo y = {}"):
            for jobs in ("2", "8"):

                def ours(command: str = command, jobs: str = jobs) -> None:
                    output = Path(tempfile.mkdtemp(dir=folder), "results.csv")
                    flags = ["--command", command.format("{{a}}"), "--jobs", jobs, "-o", output]
                    subprocess.run([COMMAND, "run", "runs.csv", *flags], cwd=folder, check=True, capture_output=True)

                def xargs(command: str = command, jobs: str = jobs) -> None:
                    call = ["xargs", "-P", jobs, "-I", "{}", "sh", "-c", command]
                    subprocess.run(call, input=numbers.encode(), check=True, capture_output=True)

                peer, own = seconds(xargs, ours, repeats=7)
                row([f"`{command.format('1')}`, {jobs} at once", f"{peer:.2f} s", f"{own:.2f} s", f"{own / peer:.2f}"])


def recording() -> None:
    """The means take in the writing of the table, which is done now and then."""
    header("Milliseconds to record a run", "Runs 51 to 150: median, mean", "Runs 9001 to 10,000", "Ratio of means")
    factors = {f"x{axis}": (0, 1) for axis in range(5)}
    for kind in ("csv", "xlsx"):
        with tempfile.TemporaryDirectory() as folder:
            times = []
            with evenfill.Campaign(factors, checkpoint=Path(folder, f"runs.{kind}")) as campaign:
                for point in np.random.default_rng(0).random((10_000, 5)).tolist():
                    start = time.perf_counter()
                    campaign.tell(dict(zip(factors, point, strict=True)), sum(point))
                    times.append(1000 * (time.perf_counter() - start))
        early, late = times[50:150], times[9000:]
        cells = (f"{median(part):.2f}, {fmean(part):.2f}" for part in (early, late))
        row([kind, *cells, f"{fmean(late) / fmean(early):.2f}"])


PARTS = {part.__name__: part for part in (busy, error, programs, recording)}

if __name__ == "__main__":
    warnings.simplefilter("ignore", evenfill.EvenfillWarning)
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
