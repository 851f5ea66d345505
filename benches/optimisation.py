"""Optimising. Usage: optimisation.py [peers] [regret] [fronts] [batches] [noise] [trust] [speed].

`--only NAMES` and `--seeds LIST` choose the cases.
`peers` measures whatever `peer_regrets.csv` lacks, which takes hours from nothing, and the tables read that file.
A regret is how far the best feasible run is from the optimum, over how far the median one is. For two objectives it is
the share of the true front's hypervolume that is missing.
"""

import argparse
import csv
import time
import warnings
from collections.abc import Callable, Iterator
from functools import cache
from statistics import geometric_mean
from typing import NamedTuple

import evenfill
import numpy as np
from common import ROOT, header, row
from learning import on_every_core
from optimisation_peers import PEERS, Found, Task
from optimisation_problems import PROBLEMS, Run

STORED = ROOT / "benches" / "peer_regrets.csv"
# The methods were tuned on these alone.
WATCHED = {"tuned_damper", "beam_section", "hartmann6", "hanging_weights", "welded_beam"}
WATCHED |= {"branin_currin", "quarter_circle"}
# Each regret is held between these before a mean is taken.
ENDS = (1e-4, 1)
BATCH = 4
# Over the objective's sd in the box. Limits get none.
NOISE = 0.05


class Trial(NamedTuple):
    """With noise, `regret` is the true one of the run that the method recommends."""

    regret: float
    least_regret: float
    seconds: float


def study(task: Task) -> evenfill.Learning:
    problem = task.problem
    factors = {
        f"x{axis}": [f"p{level}" for level in range(int(ends[1]) + 1)] if axis == problem.category else ends
        for axis, ends in enumerate(problem.ranges)
    }
    names = [f"y{place}" for place in range(problem.objectives + problem.limits)]
    return evenfill.learn(
        lambda run: dict(zip(names, task.simulate(numbers(run)), strict=True)),
        factors,
        problem.budget,
        minimize=names[: problem.objectives],
        subject_to=[f"{name} <= 0" for name in names[problem.objectives :]],
        batch=None if task.batch == 1 else task.batch,
        seed=task.seed,
        threads=1,
        progress=False,
    )


def numbers(run: dict[str, float | str]) -> list[float]:
    return [float(str(value).removeprefix("p")) for name, value in run.items() if name.startswith("x")]


def learn(task: Task) -> Found:
    result = study(task)
    return [numbers(run) for run in result.runs.to_dict("records")], numbers(result.best) if result.best else None


def task_of(name: str, variant: str, seed: int) -> Task:
    problem, random = PROBLEMS[name], np.random.default_rng(seed)
    task, sd = Task(problem, problem.simulate, BATCH if variant == "batches" else 1, seed), 0.0
    if variant == "noise":
        sd = NOISE * float(np.std([problem.simulate(task.in_units(unit))[0] for unit in task.random_design(2000)]))

    def simulate(run: Run) -> list[float]:
        first, *others = problem.simulate(run)
        return [first + sd * random.standard_normal(), *others]

    return task._replace(simulate=simulate)


def trial(method: str, name: str, variant: str, seed: int) -> Trial:
    problem, task, start = PROBLEMS[name], task_of(name, variant, seed), time.perf_counter()
    runs, chosen = (PEERS | {"evenfill": learn})[method](task)
    seconds, least = time.perf_counter() - start, problem.regret(runs)
    return Trial(problem.regret([chosen] if chosen else []) if variant == "noise" else least, least, seconds)


@cache
def stored() -> dict[tuple[str, str, str, int], Trial]:
    with STORED.open() as file:
        _, *rows = csv.reader(file)
    return {(a, b, c, int(seed)): Trial(float(own), float(least), np.nan) for a, b, c, seed, own, least in rows}


def peer_cases(names: list[str], seeds: list[int]) -> Iterator[tuple[str, str, str, int]]:
    for seed in seeds:
        for name in names:
            is_single = PROBLEMS[name].objectives == 1
            is_plain = is_single and not PROBLEMS[name].limits
            yield from ((peer, name, "plain", seed) for peer in PEERS if is_plain or peer != "scikit_optimize")
            yield from (("optuna_gp", name, variant, seed) for variant in ("batches", "noise") if is_single)


def peers(names: list[str], seeds: list[int]) -> None:
    header("Method", "Problem", "Variant", "Seed", "Regret", "Seconds")
    for case in peer_cases(names, seeds):
        if case not in stored():
            found = on_every_core(trial, [case])[0]
            row([*case, f"{found.regret:.3g}", f"{found.seconds:.1f}"])
            with STORED.open("a") as file:
                print(*case, f"{found.regret:.3g}", f"{found.least_regret:.3g}", sep=",", file=file)


def mean(trials: list[Trial], part: Callable[[Trial], float] = lambda own: own.regret) -> float:
    return geometric_mean(float(np.clip(part(own), *ENDS)) for own in trials)


def compare(names: list[str], seeds: list[int], variant: str) -> None:
    found = iter(on_every_core(trial, [("evenfill", name, variant, seed) for name in names for seed in seeds]))
    header(variant.capitalize(), "Watched", "Regret", "Best peer", "Its regret", "Ratio", "By the least true regret")
    halves: dict[str, list[tuple[float, float]]] = {"Watched": [], "Unseen": [], "All": []}
    for name in names:
        ours, theirs = [next(found) for _ in seeds], {}
        for (peer, *case, _), own in stored().items():
            if case == [name, variant]:
                theirs.setdefault(peer, []).append(own)
        best = min(theirs, key=lambda peer: mean(theirs[peer]))
        least = [mean(own, lambda each: each.least_regret) for own in (ours, theirs[best])]
        ratios = (mean(ours) / mean(theirs[best]), least[0] / least[1])
        figures = (f"{mean(ours):.2g}", best, f"{mean(theirs[best]):.2g}", *(f"{own:.2g}" for own in ratios))
        row([name, "yes" if name in WATCHED else "", *figures])
        for half in ("Watched" if name in WATCHED else "Unseen", "All"):
            halves[half].append(ratios)
    for half, rows in halves.items():
        row([f"{half}, geometric mean", *[""] * 4, *(f"{geometric_mean(own):.2f}" for own in zip(*rows, strict=True))])


def claims(name: str, variant: str, seed: int) -> tuple[float, float, bool | None]:
    """The true regret of the best run, the possible gain on that scale, and whether any interval holds the truth."""
    problem, result = PROBLEMS[name], study(task_of(name, variant, seed))
    best, trend = numbers(result.best), result.optimum.expected
    holds = trend and trend["lower"] <= problem.simulate(best)[0] <= trend["upper"]
    return problem.regret([best]), result.optimum.possible_gain / problem.scale, holds


def trust(names: list[str], seeds: list[int]) -> None:
    """Regrets under the floor count as none."""
    header("Variant", "Studies", "Possible gain covers the regret", "Its median over the regret", "Intervals that hold")
    for variant in ("plain", "noise"):
        found = on_every_core(claims, [(name, variant, seed) for name in names for seed in seeds])
        ratios = np.array([max(gain, ENDS[0]) / max(regret, ENDS[0]) for regret, gain, _ in found])
        held = [holds for *_, holds in found if holds is not None]
        row([variant, len(found), (ratios >= 1).sum(), f"{np.median(ratios):.2g}", f"{sum(held)} of {len(held)}"])


def speed(names: list[str], seeds: list[int]) -> None:
    """Each has one thread, and the machine to itself."""
    header("Problem", "Seconds", "egobox's", "Ratio")
    ratios = []
    for name in names:
        ours, theirs = (on_every_core(trial, [(own, name, "plain", seeds[0])])[0] for own in ("evenfill", "egobox"))
        ratios.append(ours.seconds / theirs.seconds)
        row([name, f"{ours.seconds:.1f}", f"{theirs.seconds:.1f}", f"{ratios[-1]:.2f}"])
    row(["Geometric mean", "", "", f"{geometric_mean(ratios):.2f}"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["regret", "fronts", "batches", "noise", "trust", "speed"])
    parser.add_argument("--only", default=",".join(PROBLEMS))
    parser.add_argument("--seeds", default="0,1,2,3,4")
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    names, seeds = given.only.split(","), [int(seed) for seed in given.seeds.split(",")]
    single, double = ([name for name in names if PROBLEMS[name].objectives == count] for count in (1, 2))
    parts: dict[str, Callable[[], None]] = {
        "peers": lambda: peers(names, seeds),
        "regret": lambda: compare(single, seeds, "plain"),
        "fronts": lambda: compare(double, seeds, "plain"),
        "batches": lambda: compare(single, seeds, "batches"),
        "noise": lambda: compare(single, seeds, "noise"),
        "trust": lambda: trust(single, seeds),
        "speed": lambda: speed(single, seeds),
    }
    for part in given.parts:
        parts[part]()


if __name__ == "__main__":
    main()
