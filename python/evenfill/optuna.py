"""For Optuna: a sampler that optimises with evenfill, and a design as a study's first trials."""

import math
import random
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ._campaign import Campaign
from ._designs import design
from ._factors import Factors, listed_levels
from ._tables import named_columns
from ._versions import importing

with importing("optuna"):
    from optuna import Study
    from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution
    from optuna.samplers import BaseSampler, RandomSampler
    from optuna.samplers._base import _process_constraints_after_trial
    from optuna.study import StudyDirection
    from optuna.trial import FrozenTrial, TrialState

__all__ = ["Sampler", "enqueue"]

# Threads choose in turn, so that each sees the others' choices. It is no attribute, since samplers are pickled.
_CHOOSING = threading.Lock()


class Sampler(BaseSampler):
    """Chooses an Optuna study's trials as `evenfill.learn` chooses runs: an even design, and then by a model.

    It takes one to four objectives, and constraints. Only complete trials give it values. It keeps away from those that
    failed, were pruned or gave an infinite value, and counts running ones as placed. It keeps no model between trials,
    so a study can be stored, resumed and shared.

    Args:
        n_trials: How many trials the study will have in the end. With it, the last ones go to the model's own optimum,
            or with noise repeat the best. It stops nothing.
        seed: Another seed gives other trials; by default a random one.
        constraints_func: As for Optuna's own samplers: from a trial, values that must each be at most 0.
        independent_sampler: For the first trial, and for a parameter that not every complete trial has with the same
            range; by default a `RandomSampler`.
        effort: "low", "normal" or "high": how many models each fit tries.
        noise: "fitted", "varying", "none", or the noise's sd.

    Examples:
        >>> import optuna
        >>> study = optuna.create_study(sampler=evenfill.optuna.Sampler(seed=0))
        >>> study.optimize(lambda trial: (trial.suggest_float("x", -5, 5) - 2) ** 2, n_trials=14)
        >>> round(study.best_params["x"], 1)
        2.0
    """

    def __init__(
        self,
        n_trials: int | None = None,
        *,
        seed: int | None = None,
        constraints_func: Callable[[FrozenTrial], Sequence[float]] | None = None,
        independent_sampler: BaseSampler | None = None,
        effort: str = "normal",
        noise: str | float = "fitted",
    ) -> None:
        self._seed = random.SystemRandom().getrandbits(32) if seed is None else seed
        self._settings: dict[str, Any] = {"effort": effort, "noise": noise, "seed": self._seed}
        # A wrong setting should show here, and not as a failed trial.
        Campaign({"x": (0, 1)}, n_trials, **self._settings).close()
        self._n_trials, self._constraints_func = n_trials, constraints_func
        self._independent = independent_sampler or RandomSampler(self._seed % 2**32)
        self._first: dict[str, list[dict[str, Any]]] = {}
        # A running trial has only the parameters that it has suggested so far.
        self._chosen: dict[tuple[str, int], dict[str, Any]] = {}

    def infer_relative_search_space(self, study: Study, trial: FrozenTrial) -> dict[str, BaseDistribution]:
        """The parameters that vary, and that every complete trial has with the same range."""
        complete = study.get_trials(deepcopy=False, states=(TrialState.COMPLETE,))
        shared = sorted(complete[0].distributions.items()) if complete else []
        return {
            name: own
            for name, own in shared
            if not own.single() and all(other.distributions.get(name) == own for other in complete)
        }

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        """The next trial's parameters. There are none once every combination of levels has been tried."""
        if not search_space:
            return {}
        # A parameter's own name might be "status", or mean something else in a formula.
        factors = {f"x{place}": _translate(own)[0] for place, own in enumerate(search_space.values())}
        with _CHOOSING:
            first = self._first_design(factors)
            runs = first[trial.number : trial.number + 1] or self._ask(study, trial, search_space, factors)
            if not runs:
                return {}
            pairs = zip(search_space.items(), factors, strict=True)
            params = {name: own.to_external_repr(float(runs[0][factor])) for (name, own), factor in pairs}
            self._chosen[study.study_name, trial.number] = params
        return dict(params)

    def sample_independent(
        self, study: Study, trial: FrozenTrial, param_name: str, param_distribution: BaseDistribution
    ) -> Any:
        """A value from the independent sampler."""
        return self._independent.sample_independent(study, trial, param_name, param_distribution)

    def before_trial(self, study: Study, trial: FrozenTrial) -> None:
        """Passed on to the independent sampler."""
        self._independent.before_trial(study, trial)

    def after_trial(self, study: Study, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None) -> None:
        """Stores the trial's constraints, as Optuna's own samplers do."""
        if self._constraints_func is not None:
            _process_constraints_after_trial(self._constraints_func, study, trial, state)
        self._independent.after_trial(study, trial, state, values)

    def reseed_rng(self) -> None:
        """Only the independent sampler needs that, since parallel trials are kept apart anyway."""
        self._independent.reseed_rng()

    def _first_design(self, factors: dict[str, Any]) -> list[dict[str, Any]]:
        if repr(factors) not in self._first:
            with Campaign(factors, self._n_trials, minimize="y", **self._settings) as campaign:
                runs = campaign.ask()
                self._first[repr(factors)] = runs + campaign.ask(len(campaign.runs["status"]) - 1)
        return self._first[repr(factors)]

    def _ask(
        self, study: Study, trial: FrozenTrial, space: dict[str, BaseDistribution], factors: dict[str, Any]
    ) -> list[dict[str, Any]]:
        others = [other for other in study.get_trials(deepcopy=False) if other.number != trial.number]
        placed = [(other, run) for other in others if (run := self._run_of(study, other, space))]
        complete = [other for other, _ in placed if other.state == TrialState.COMPLETE]
        keys = sorted({key for other in complete for key in _constraints_of(other)})
        objectives = [f"y{place}" for place in range(len(study.directions))]
        limits = [f"c{place}" for place in range(len(keys))]
        signs = [1 if direction == StudyDirection.MINIMIZE else -1 for direction in study.directions]
        left = (self._n_trials or 0) - trial.number
        budget = max(len(placed) + left, 3) if left > 0 else None
        subject_to = [f"{name} <= 0" for name in limits]
        with Campaign(factors, budget, minimize=objectives, subject_to=subject_to, **self._settings) as campaign:
            for other, run in placed:
                campaign._place(run)
                if other.state == TrialState.COMPLETE:
                    values = [sign * value for sign, value in zip(signs, other.values, strict=True)]
                    values += [_constraints_of(other).get(key, math.nan) for key in keys]
                    if all(abs(value) < 1e150 for value in values):
                        campaign.tell(run, dict(zip(objectives + limits, values, strict=True)))
                        continue
                if other.state.is_finished():
                    campaign.tell(run, failure="the trial gave no value")
            return campaign.ask()

    def _run_of(self, study: Study, trial: FrozenTrial, space: dict[str, BaseDistribution]) -> dict[str, Any] | None:
        """None unless the trial is a point of the space."""
        params, run = self._chosen.get((study.study_name, trial.number), {}) | trial.params, {}
        for place, (name, own) in enumerate(space.items()):
            if name not in params or trial.distributions.get(name, own) != own:
                return None
            number = own.to_internal_repr(params[name])
            # A queued trial may have any value.
            if not own._contains(number):
                return None
            run[f"x{place}"] = str(int(number)) if isinstance(own, CategoricalDistribution) else number
        return run


def _constraints_of(trial: FrozenTrial) -> dict[str, float]:
    """Before Optuna 5, a trial has them only as a list."""
    listed = trial.system_attrs.get("constraints") or ()
    return getattr(trial, "constraints", None) or {str(place): value for place, value in enumerate(listed)}


def enqueue(
    study: Study,
    n: int,
    factors: Factors,
    *,
    user_attrs: dict[str, Any] | None = None,
    skip_if_exists: bool = False,
    **settings: Any,
) -> list[dict[str, Any]]:
    """Queue n evenly spread trials in an Optuna study.

    Args:
        study: The study.
        n: The number of trials.
        factors: As for `evenfill.design`; a dict may hold Optuna's own distributions too. Their names and ranges must
            be those that the objective suggests.
        user_attrs: As for `Study.enqueue_trial`.
        skip_if_exists: True keeps a resumed study from repeating the design.
        **settings: Other arguments of `evenfill.design`.

    Returns:
        Each trial's parameters.

    Examples:
        >>> import optuna
        >>> depths = optuna.distributions.IntDistribution(2, 6, step=2)
        >>> trials = evenfill.optuna.enqueue(optuna.create_study(), 3, {"depth": depths})
        >>> sorted(trial["depth"] for trial in trials)
        [2, 4, 6]
    """
    decoders: dict[str, Callable[[Any], Any]] = {}
    if isinstance(factors, Mapping):
        translated = {name: _translate(factor) for name, factor in factors.items()}
        factors = {name: factor for name, (factor, _) in translated.items()}
        decoders = {name: decoder for name, (_, decoder) in translated.items() if decoder is not None}
    table = design(n, factors, **settings)
    # tolist gives plain Python values, which every storage can serialise.
    columns = {name: column.tolist() for name, column in named_columns(table) or []}
    columns.update({name: [decode(value) for value in columns[name]] for name, decode in decoders.items()})
    trials = [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]
    for trial in trials:
        study.enqueue_trial(trial, user_attrs, skip_if_exists)
    return trials


def _translate(factor: Any) -> tuple[Any, Callable[[Any], Any] | None]:
    """The factor to design with and, where a column cannot hold its values as they are, the way back to them."""
    if isinstance(factor, CategoricalDistribution):
        return [str(index) for index in range(len(factor.choices))], lambda index: factor.choices[int(index)]
    if isinstance(factor, FloatDistribution | IntDistribution):
        kind = "integer" if isinstance(factor, IntDistribution) else "real"
        return {"low": factor.low, "high": factor.high, "step": factor.step, "log": factor.log, "type": kind}, None
    if (levels := listed_levels(factor)) is None:
        return factor, None
    # Optuna hands the objective the queued value itself, so 1 must not have become 1.0 or "1".
    plain = [level.item() if isinstance(level, np.generic) else level for level in levels]
    by_value = {key: level for level in plain for key in (str(level), *([level] if type(level) is int else []))}
    return factor, lambda value: value if isinstance(value, bool) else by_value.get(value, value)
