"""Other optimisers, at their defaults. Each returns its runs, and the one that it would recommend."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from optimisation_problems import Problem, Run


class Task(NamedTuple):
    problem: Problem
    # The problem's simulator, with any noise.
    simulate: Callable[[Run], list[float]]
    batch: int
    seed: int

    def random_design(self, n: int) -> Any:
        from scipy.stats import qmc

        return qmc.LatinHypercube(len(self.problem.ranges), rng=self.seed).random(n)

    def in_units(self, unit: Any) -> list[float]:
        run = [low + u * (high - low) for u, (low, high) in zip(unit, self.problem.ranges, strict=True)]
        if (axis := self.problem.category) is not None:
            top = self.problem.ranges[axis][1]
            run[axis] = min(int(unit[axis] * (top + 1)), top)
        return run


Found = tuple[list[Run], Run | None]


def optuna_gp(task: Task) -> Found:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    problem, runs = task.problem, []
    limits = (lambda trial: trial.user_attrs["limits"]) if problem.limits else None
    sampler = optuna.samplers.GPSampler(seed=task.seed, constraints_func=limits)
    study = optuna.create_study(directions=["minimize"] * problem.objectives, sampler=sampler)

    def suggested(trial: Any, axis: int, low: float, high: float) -> Any:
        if axis == problem.category:
            return trial.suggest_categorical(f"x{axis}", list(range(int(high) + 1)))
        return trial.suggest_float(f"x{axis}", low, high)

    while len(runs) < problem.budget:
        trials = []
        for _ in range(min(task.batch, problem.budget - len(runs))):
            trials.append(study.ask())
            runs.append([suggested(trials[-1], axis, *ends) for axis, ends in enumerate(problem.ranges)])
        for trial in trials:
            result = task.simulate(runs[trial.number])
            trial.set_user_attr("limits", result[problem.objectives :])
            study.tell(trial, result[: problem.objectives])
    return runs, runs[study.best_trials[0].number] if study.best_trials else None


def egobox(task: Task) -> Found:
    import egobox

    problem, runs = task.problem, []

    def simulate(rows: Any) -> Any:
        runs.extend(rows.tolist())
        return np.array([task.simulate(run) for run in rows])

    def spec(axis: int, low: float, high: float) -> Any:
        if axis == problem.category:
            return egobox.XSpec(egobox.XType.ENUM, [int(high) + 1])
        return egobox.XSpec(egobox.XType.FLOAT, [low, high])

    specs = [spec(axis, *ends) for axis, ends in enumerate(problem.ranges)]
    first = max(10, 2 * len(specs) + 2)
    if problem.objectives == 1:
        optimiser = egobox.Egor(specs, n_cstr=problem.limits, n_doe=first)
    else:
        optimiser = egobox.Belfegor(specs, n_obj=problem.objectives, n_doe=first)
    optimiser.minimize(simulate, max_iters=problem.budget - first, seed=task.seed)
    return runs[: problem.budget], None


def scikit_optimize(task: Task) -> Found:
    import skopt

    problem = task.problem
    space = [
        skopt.space.Categorical(range(int(high) + 1)) if axis == problem.category else skopt.space.Real(low, high)
        for axis, (low, high) in enumerate(problem.ranges)
    ]
    found = skopt.gp_minimize(lambda run: task.simulate(run)[0], space, n_calls=problem.budget, random_state=task.seed)
    return found.x_iters, None


def botorch(task: Task) -> Found:
    """The loop of its tutorials, with the analytic criteria where it has them. A category is a rounded number."""
    import torch

    # GPyTorch still compiles a few small functions with this, which new releases of PyTorch lack.
    vars(torch.jit).setdefault("script", lambda function: function)
    from botorch.acquisition import analytic
    from botorch.acquisition.multi_objective.logei import qLogExpectedHypervolumeImprovement
    from botorch.fit import fit_gpytorch_mll
    from botorch.models import SingleTaskGP
    from botorch.optim import optimize_acqf
    from botorch.utils.multi_objective.box_decompositions import FastNondominatedPartitioning
    from gpytorch.mlls import ExactMarginalLogLikelihood

    torch.manual_seed(task.seed)
    problem, d = task.problem, len(task.problem.ranges)
    x = task.random_design(max(10, 2 * d + 2)).tolist()
    results = [task.simulate(task.in_units(unit)) for unit in x]
    limits = {1 + limit: (0.0, None) for limit in range(problem.limits)}
    while len(x) < problem.budget:
        y = -torch.tensor(results, dtype=torch.float64)
        model = SingleTaskGP(torch.tensor(x, dtype=torch.float64), y)
        fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))
        feasible = y[(y[:, 1:] >= 0).all(dim=1), 0]
        if problem.objectives == 2:
            # No method is told the corner that it is judged by. This is BoTorch's rule for finding one.
            from botorch.utils.multi_objective import infer_reference_point, is_non_dominated

            corner = infer_reference_point(y[is_non_dominated(y)])
            criterion = qLogExpectedHypervolumeImprovement(model, corner, FastNondominatedPartitioning(corner, y))
        elif not limits:
            criterion = analytic.LogExpectedImprovement(model, y.max())
        elif len(feasible):
            criterion = analytic.LogConstrainedExpectedImprovement(model, feasible.max(), 0, limits)
        else:
            criterion = analytic.LogProbabilityOfFeasibility(model, limits)
        cube = torch.tensor([[0.0] * d, [1.0] * d], dtype=torch.float64)
        x.append(optimize_acqf(criterion, cube, q=1, num_restarts=10, raw_samples=512)[0][0].tolist())
        results.append(task.simulate(task.in_units(x[-1])))
    return [task.in_units(unit) for unit in x], None


PEERS = {peer.__name__: peer for peer in (optuna_gp, egobox, scikit_optimize, botorch)}
