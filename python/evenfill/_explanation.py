"""What a model says of its response. The names are the keys of ``evenfill explain --json``."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ._display import listing, shown


class Band(NamedTuple):
    """Meant to hold the simulator's own value 95 % of the time."""

    lower: float
    upper: float


class Quantile(NamedTuple):
    """The response is under ``value`` with this probability."""

    probability: float
    value: float


@dataclass(frozen=True)
class Effect:
    """One input's Sobol' indices and main effect."""

    name: str
    first_order: float
    """The share of the response's variance that it explains alone."""
    first_order_interval: Band
    total: float
    """The share that involves it."""
    total_interval: Band
    distribution: str
    """Where its distribution came from: "factor", or the runs' "range" or "values"."""
    values: list[float] | list[str] = field(repr=False)
    main_effect: list[float] = field(repr=False)
    """The mean response at each of ``values``, as the other inputs vary."""

    def __repr__(self) -> str:
        return shown(f"Effect of {self.name}: first order {self.first_order:.2f}, total {self.total:.2f}")


@dataclass(frozen=True)
class Interaction:
    """What two inputs explain together, beyond their own effects."""

    names: list[str]
    second_order: float
    second_order_interval: Band

    def __repr__(self) -> str:
        return shown(f"Interaction of {listing(self.names)}: second order {self.second_order:.2f}")


@dataclass(frozen=True)
class Explanation:
    """The response under the inputs' distributions, which are taken as independent. Every figure is an estimate."""

    response: str
    n: int
    mean: float
    sd: float
    quantiles: list[Quantile]
    relative_error: float
    """The model's own sd, over ``sd``."""
    inputs: list[Effect]
    pairs: list[Interaction]
    """The strongest few."""
    constraints: tuple[str, ...] = ()
    """The formulas of the model's region. Only that is sampled, so the indices are a guide, and there are no pairs."""

    def __repr__(self) -> str:
        ranked = sorted(self.inputs, key=lambda effect: -effect.total)
        totals = listing(f"{effect.name} {effect.total:.2f}" for effect in ranked)
        spread = f"mean {self.mean:.3g}, sd {self.sd:.3g}"
        return shown(f"Explanation of {self.response}, estimated: {spread}; total indices {totals}")


def _with_bands(found: dict[str, Any]) -> dict[str, Any]:
    return {key: Band(**value) if key.endswith("_interval") else value for key, value in found.items()}


def explanation_of(found: dict[str, Any]) -> Explanation:
    parts: dict[str, Any] = {
        "quantiles": [Quantile(**quantile) for quantile in found["quantiles"]],
        "inputs": [Effect(**_with_bands(effect)) for effect in found["inputs"]],
        "pairs": [Interaction(**_with_bands(pair)) for pair in found["pairs"]],
        "constraints": tuple(found.get("constraints", ())),
    }
    return Explanation(**(found | parts))
