"""Failure probabilities. Usage: probability.py [stops] [calls] [peers] [--only NAMES] [--seeds LIST].

`stops` runs `learn` to a target of 5 %. `calls` finds from which run on the estimate stays within 5 % of the truth, in
a study of 60 runs with no target. `peers` runs OpenTURNS on the margins themselves.
"""

import argparse
import warnings
from statistics import geometric_mean, median

import evenfill
import openturns as ot
from common import header, row
from learning import on_every_core
from reliability_problems import PROBLEMS, PUBLISHED, Problem

# The method was tuned on these alone, with other seeds.
WATCHED = {"four_branch", "narrow_tongue", "bridge_truss", "two_planes", "ripples"}
TARGET = 0.05
BUDGET = 100
FOLLOWED = 60


def factors_of(problem: Problem) -> dict[str, object]:
    return {f"x{axis}": each for axis, each in enumerate(problem.inputs)}


def stop(name: str, seed: int) -> tuple[int, float, bool, bool]:
    """The runs, the value over the truth, whether the interval holds that, and whether the target was met."""
    problem = PROBLEMS[name]
    with warnings.catch_warnings(action="ignore"):
        result = evenfill.learn(
            lambda run: problem.margin(*run.values()),
            factors_of(problem),
            BUDGET,
            event="y <= 0",
            target_error=TARGET,
            seed=seed,
            threads=1,
            progress=False,
        )
    found = result.probability
    is_met = found.upper - found.lower <= 2 * TARGET * found.value
    return (
        len(result.runs),
        found.value / problem.probability,
        found.lower <= problem.probability <= found.upper,
        is_met,
    )


def calls(name: str, seed: int) -> int:
    """Every second size is tried, from the last one back, and then the size after the first that misses."""
    problem = PROBLEMS[name]

    def campaign(runs: list[dict[str, float]]) -> evenfill.Campaign:
        made = evenfill.Campaign(factors_of(problem), FOLLOWED, event="y <= 0", seed=seed, threads=1)
        for run in runs:
            made.tell(run, problem.margin(*run.values()))
        return made

    def is_near(count: int) -> bool:
        return count > 2 and abs(campaign(runs[:count]).probability.value / problem.probability - 1) <= TARGET

    study, runs = campaign([]), []
    while asked := study.ask():
        study.tell(asked[0], problem.margin(*asked[0].values()))
        runs += asked
    miss = next(count for count in range(FOLLOWED, -1, -2) if not is_near(count))
    return miss + 1 if miss == FOLLOWED or is_near(miss + 1) else miss + 2


def by_openturns(name: str, seed: int) -> list[tuple[int, float]]:
    """For FORM and for subset sampling, the calls and the value over the truth. The inputs are normal scores."""
    problem, made = PROBLEMS[name], []
    d, score = len(problem.inputs), ot.Normal()

    def margin(scores: ot.Point) -> list[float]:
        made.append(1)
        tails = [max(score.computeCDF(-abs(own)), 1e-300) for own in scores]
        return [
            problem.margin(
                *(
                    each.isf(p) if z > 0 else each.ppf(p)
                    for each, z, p in zip(problem.inputs, scores, tails, strict=True)
                )
            )
        ]

    ot.RandomGenerator.SetSeed(seed)
    ot.Log.Show(ot.Log.NONE)
    response = ot.CompositeRandomVector(ot.PythonFunction(d, 1, margin), ot.RandomVector(ot.Normal(d)))
    event, solver = ot.ThresholdEvent(response, ot.LessOrEqual(), 0), ot.Cobyla()
    solver.setStartingPoint(ot.Normal(d).getRealization() * 0.1)
    form = ot.FORM(solver, event)
    try:
        form.run()
        found = [(len(made), form.getResult().getEventProbability())]
    except (RuntimeError, TypeError):
        found = [(len(made), 0.0)]
    made.clear()
    subsets = ot.SubsetSampling(event)
    subsets.setMaximumOuterSampling(2000)
    subsets.run()
    found.append((len(made), subsets.getResult().getProbabilityEstimate()))
    return [(count, value / problem.probability) for count, value in found]


def by_problem(work: object, names: list[str], seeds: list[int]) -> dict[str, list]:
    found = iter(on_every_core(work, [(name, seed) for name in names for seed in seeds]))
    return {name: [next(found) for _ in seeds] for name in names}


def label(name: str) -> str:
    return name + (" (watched)" if name in WATCHED else "")


def stops_table(names: list[str], seeds: list[int]) -> None:
    found = by_problem(stop, names, seeds)
    header("Problem", "Probability", "Runs at the stop", "Most", "Largest error", "Intervals that hold", "Targets met")
    groups = {label(name): [name] for name in names}
    groups |= {"published": PUBLISHED, "unseen": set(PROBLEMS) - WATCHED, "all": PROBLEMS}
    for title, group in groups.items():
        if studies := [own for name in names if name in group for own in found[name]]:
            runs, ratios, holds, are_met = zip(*studies, strict=True)
            truth = f"{PROBLEMS[next(iter(group))].probability:.2g}" if len(group) == 1 else ""
            error = f"{100 * max(abs(ratio - 1) for ratio in ratios):.1f} %"
            row(
                [
                    title,
                    truth,
                    f"{geometric_mean(runs):.1f}",
                    max(runs),
                    error,
                    f"{sum(holds)} of {len(runs)}",
                    sum(are_met),
                ]
            )
    for name in names:
        for seed, (runs, ratio, holds, _) in zip(seeds, found[name], strict=True):
            if not holds:
                print(f"wrong: {name}, seed {seed}, {runs} runs, {ratio:.3f} of the truth")


def calls_table(names: list[str], seeds: list[int]) -> None:
    found = by_problem(calls, [name for name in names if name in PUBLISHED], seeds)
    header("Problem", "Runs until within 5 %", "Each seed")
    for name, counts in found.items():
        row([label(name), f"{geometric_mean(counts):.1f}", ", ".join(map(str, counts))])
    row(["all", f"{geometric_mean(count for counts in found.values() for count in counts):.1f}", ""])


def peers_table(names: list[str], seeds: list[int]) -> None:
    header("Problem", "FORM: calls", "Median error", "Subset sampling: calls", "Median error")
    for name, studies in by_problem(by_openturns, names, seeds).items():
        methods = [list(zip(*method, strict=True)) for method in zip(*studies, strict=True)]
        cells = [
            (f"{median(made):.0f}", f"{100 * median(abs(own - 1) for own in ratios):.0f} %") for made, ratios in methods
        ]
        row([name, *cells[0], *cells[1]])


if __name__ == "__main__":
    tables = {"stops": stops_table, "calls": calls_table, "peers": peers_table}
    parser = argparse.ArgumentParser()
    parser.add_argument("tables", nargs="*", default=list(tables))
    parser.add_argument("--only", default=",".join(PROBLEMS))
    parser.add_argument("--seeds", default="0,1,2,3,4")
    given = parser.parse_args()
    for table in given.tables:
        tables[table](given.only.split(","), [int(seed) for seed in given.seeds.split(",")])
