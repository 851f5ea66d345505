"""What a model says of its response. The names are the keys of ``evenfill explain --json``."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ._display import listing, shown


class Band(NamedTuple):
    """An estimated range, meant to hold the simulator's own value 95 % of the time.

    Attributes:
        lower: Its lower end.
        upper: Its upper end.

    Examples:
        >>> model = evenfill.fit({"load": [0, 1, 2, 4], "sag": [1, 3, 5, 9]}, "sag", {"load": (0, 4)})
        >>> lower, upper = model.explain().inputs[0].total_interval
        >>> round(lower), round(upper)
        (1, 1)
    """

    lower: float
    upper: float


class Quantile(NamedTuple):
    """A value that the response stays under with some probability.

    Attributes:
        probability: That probability.
        value: That value.

    Examples:
        >>> model = evenfill.fit({"load": [0, 1, 2, 4], "sag": [1, 3, 5, 9]}, "sag", {"load": (0, 4)})
        >>> round(dict(model.explain().quantiles)[0.5])
        5
    """

    probability: float
    value: float


@dataclass(frozen=True)
class Effect:
    """One input's Sobol' indices and main effect.

    Attributes:
        name: The input's name.
        first_order: The share of the response's variance that it explains alone.
        first_order_interval: The uncertainty of that.
        total: The share that involves it, alone or with others.
        total_interval: The uncertainty of that.
        distribution: Where its distribution came from: "factor", or the runs' "range" or "values".
        values: Values of the input, across its range.
        main_effect: The mean response at each of `values`, as the other inputs vary.
        shapley: Its fair share of the variance (Shapley effect), if the inputs depend on each other, and else None.
        shapley_interval: The uncertainty of that.

    Examples:
        >>> model = evenfill.fit({"load": [0, 1, 2, 4], "sag": [1, 3, 5, 9]}, "sag", {"load": (0, 4)})
        >>> effect = model.explain().inputs[0]
        >>> effect.name, round(effect.total, 1)
        ('load', 1.0)
    """

    name: str
    first_order: float
    first_order_interval: Band
    total: float
    total_interval: Band
    distribution: str
    values: list[float] | list[str] = field(repr=False)
    main_effect: list[float] = field(repr=False)
    shapley: float | None = None
    shapley_interval: Band | None = None

    def __repr__(self) -> str:
        return shown(f"Effect of {self.name}: first order {self.first_order:.2f}, total {self.total:.2f}")


@dataclass(frozen=True)
class Interaction:
    """What two inputs explain together, beyond their own effects.

    Attributes:
        names: The two inputs.
        second_order: That share of the response's variance.
        second_order_interval: The uncertainty of that.

    Examples:
        >>> factors = {"a": (-1, 1), "b": (-1, 1)}
        >>> runs = evenfill.design(21, factors, method="fibonacci")
        >>> model = evenfill.fit(runs.assign(y=runs.a * runs.b), "y", factors, effort="low")
        >>> round(model.explain().pairs[0].second_order, 1)
        1.0
    """

    names: list[str]
    second_order: float
    second_order_interval: Band

    def __repr__(self) -> str:
        return shown(f"Interaction of {listing(self.names)}: second order {self.second_order:.2f}")


@dataclass(frozen=True)
class Along:
    """What a curve does at some of its positions: all, up to 64.

    Attributes:
        positions: Those positions.
        mean: The curve's mean at each.
        sd: Its standard deviation.
        lower: Its 5 % quantile.
        upper: Its 95 % quantile.
        first_order: For each input, the share of the variance that it explains alone at each position.
        total: The same for the share that involves it.
        shapley: The same for its fair share, if the inputs depend on each other.

    Examples:
        >>> load, time = np.linspace(1, 2, 12), np.linspace(0, 1, 3)
        >>> model = evenfill.fit({"load": load}, curve={"sag": (time, np.outer(load, time))}, factors={"load": (1, 2)})
        >>> np.round(model.explain().curve.mean, 2).tolist()
        [0.0, 0.75, 1.5]
    """

    positions: list[float]
    mean: list[float]
    sd: list[float]
    lower: list[float]
    upper: list[float]
    first_order: list[list[float]]
    total: list[list[float]]
    shapley: list[list[float]]

    def __repr__(self) -> str:
        return shown(f"Along {len(self.positions)} positions, from {self.positions[0]:g} to {self.positions[-1]:g}")


@dataclass(frozen=True)
class Explanation:
    """A response under its inputs' distributions. `Model.explain` makes one, and every figure is an estimate.

    The inputs are taken as independent, unless the model has a region or correlations. Then there are no pairs, and
    each input has a Shapley effect.

    Attributes:
        response: The response's name.
        n: How many runs the model has.
        mean: The response's mean.
        sd: Its standard deviation, without noise.
        quantiles: Its quantiles.
        relative_error: The model's own sd, over `sd`.
        inputs: Each input's indices and main effect.
        pairs: The strongest few interactions.
        constraints: The formulas of the model's region. Only that is sampled.
        correlations: The rank correlations that were sampled, each as two names and a value.
        curve: For a curve, the figures along it. The others are then over all its positions, and it has no quantiles.

    Examples:
        >>> model = evenfill.fit({"load": [0, 1, 2, 4], "sag": [1, 3, 5, 9]}, "sag", {"load": (0, 4)})
        >>> found = model.explain()
        >>> round(found.mean), round(found.sd)
        (5, 2)
    """

    response: str
    n: int
    mean: float
    sd: float
    quantiles: list[Quantile]
    relative_error: float
    inputs: list[Effect]
    pairs: list[Interaction]
    constraints: tuple[str, ...] = ()
    correlations: tuple[tuple[str, str, float], ...] = ()
    curve: Along | None = None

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
        "curve": Along(**found["curve"]) if "curve" in found else None,
        "constraints": tuple(found.get("constraints", ())),
        "correlations": tuple((*each["names"], each["value"]) for each in found.get("correlations", ())),
    }
    return Explanation(**(found | parts))
