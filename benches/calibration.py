"""Calibrating. Usage: calibration.py [--only NAMES] [--seeds LIST].

Every method gets 20 runs for each input. An error is the worst of a posterior mean, in the true posterior's sds, and
that of an sd, as a share. The peer is OpenTURNS' Gaussian process on a Latin hypercube, with its Metropolis sampler.
"""

import argparse
import warnings

import evenfill
import numpy as np
import openturns as ot
from calibration_problems import PROBLEMS, Array, Problem
from common import header, row
from learning import on_every_core

RUNS_PER_INPUT = 20
# The impossible measurement is moved by so many of its sds.
SHIFT = 12
CHAIN = 40_000


def errors(problem: Problem, draws: Array) -> list[float]:
    return [
        np.max(abs(draws.mean(axis=0) - problem.mean) / problem.sd),
        np.max(abs(draws.std(axis=0) / problem.sd - 1)),
    ]


def by_openturns(problem: Problem, seed: int) -> Array:
    ot.RandomGenerator.SetSeed(seed)
    ot.Log.Show(ot.Log.NONE)
    d, (low, high) = len(problem.ranges), np.transpose(problem.ranges)
    prior = ot.JointDistribution([ot.Uniform(0, 1)] * d)
    x = ot.LHSExperiment(prior, RUNS_PER_INPUT * d).generate()
    y = np.array([problem.simulate(*run) for run in low + np.array(x) * (high - low)])
    models = []
    for column in y.T:
        basis = ot.ConstantBasisFactory(d).build()
        fitter = ot.GaussianProcessFitter(x, column[:, None], ot.MaternModel([1.0] * d, 2.5), basis)
        fitter.run()
        regression = ot.GaussianProcessRegression(fitter.getResult())
        regression.run()
        models.append(regression.getResult().getMetaModel())
    model, measured = ot.AggregatedFunction(models), problem.measured()
    density = ot.PythonFunction(
        d, 1, lambda run: [-0.5 * np.sum(((np.array(model(run)) - measured) / problem.noise) ** 2)]
    )
    chain = ot.RandomWalkMetropolisHastings(density, prior.getRange(), [0.5] * d, ot.Normal([0] * d, [0.05] * d))
    chain.setBurnIn(CHAIN // 4)
    return low + np.array(chain.getSample(CHAIN))[CHAIN // 4 :] * (high - low)


def study(name: str, seed: int) -> list[float]:
    problem = PROBLEMS[name]
    observed = {f"y{place}": (value, problem.noise) for place, value in enumerate(problem.measured())}
    factors = {f"x{axis}": ends for axis, ends in enumerate(problem.ranges)}
    with warnings.catch_warnings(action="ignore"):
        result = evenfill.learn(
            lambda run: dict(zip(observed, problem.simulate(*run.values()), strict=True)),
            factors,
            RUNS_PER_INPUT * len(factors),
            observed=observed,
            seed=seed,
            threads=1,
            progress=False,
        )
        spoilt = f"y{(2 * seed + 1) % len(observed)}"
        wrong = result.model.calibrate(
            observed | {spoilt: (observed[spoilt][0] + SHIFT * problem.noise, problem.noise)}
        )
    ours, blamed = result.posterior, [own["response"] for own in wrong.measurements if own["is_at_fault"]]
    found = [len(ours.modes), ours.is_consistent, not wrong.is_consistent, spoilt in blamed, blamed == [spoilt]]
    return [*errors(problem, ours.samples.to_numpy()), *errors(problem, by_openturns(problem, seed)), *found]


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--only", default=",".join(PROBLEMS))
    parser.add_argument("--seeds", default="0,1,2,3,4")
    given = parser.parse_args()
    names, seeds = given.only.split(","), [int(seed) for seed in given.seeds.split(",")]
    found = np.reshape(
        list(on_every_core(study, [(name, seed) for name in names for seed in seeds])), (len(names), len(seeds), -1)
    )
    header("Problem", "Mean", "Sd", "OpenTURNS: mean", "Sd", "Modes", "Fits", "Misfit called", "Named", "Named alone")
    for name, own in zip(names, found, strict=True):
        mean, sd, peer_mean, peer_sd = own[:, :4].max(axis=0)
        modes = ", ".join(f"{count:.0f}" for count in sorted(set(own[:, 4])))
        counts = [f"{count:.0f} of {len(seeds)}" for count in own[:, 5:].sum(axis=0)]
        row([name, f"{mean:.3f}", f"{100 * sd:.0f} %", f"{peer_mean:.2f}", f"{100 * peer_sd:.0f} %", modes, *counts])
