"""A design as the first trials of an Optuna study."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ._designs import design
from ._factors import Factors, listed_levels
from ._tables import named_columns
from ._versions import importing

with importing("optuna"):
    from optuna import Study
    from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution

__all__ = ["enqueue"]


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
