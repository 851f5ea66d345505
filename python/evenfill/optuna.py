"""A design as the first trials of an Optuna study."""

from collections.abc import Callable, Mapping
from typing import Any

from optuna import Study
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution

from ._designs import design
from ._factors import Factors
from ._tables import named_columns

__all__ = ["enqueue"]


def enqueue(study: Study, n: int, factors: Factors, **settings: Any) -> list[dict[str, Any]]:
    """Queue n evenly spread trials, and return their parameters.

    The factors are as for ``evenfill.design``, which also takes the settings, and a dict may hold Optuna's own
    distributions too. Their names and ranges must be those that the objective suggests.

    >>> import optuna
    >>> trials = enqueue(optuna.create_study(), 3, {"depth": optuna.distributions.IntDistribution(2, 6, step=2)})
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
        study.enqueue_trial(trial)
    return trials


def _translate(factor: Any) -> tuple[Any, Callable[[Any], Any] | None]:
    """The factor to design with and, if that is only an index, the way from it to the value."""
    if isinstance(factor, CategoricalDistribution):
        return range(len(factor.choices)), factor.choices.__getitem__
    if not isinstance(factor, FloatDistribution | IntDistribution):
        return factor, None
    low, high, step = factor.low, factor.high, factor.step
    if factor.log or step is None:
        is_integer = isinstance(factor, IntDistribution)
        return (low, high, "log" if factor.log else "linear", "integer" if is_integer else "real"), None
    return range(round((high - low) / step) + 1), lambda index: min(low + index * step, high)
