"""How likely an event is. The names are the keys of the command's ``--json``."""

from dataclasses import dataclass
from typing import Any

from ._display import shown


@dataclass(frozen=True)
class Probability:
    """The probability of an event over the inputs' distributions. Every figure is an estimate.

    `Model.probability` makes one, and so does `learn` with an event.

    Attributes:
        event: The condition, as it was given.
        value: Its probability in a new run, with the simulator's noise counted.
        lower: The lower end of a 95 % interval, which covers the model's errors and the sampling's.
        upper: Its upper end.
        is_bound: Whether the rarer outcome cannot be told from impossible. Then only the interval's far end counts.
        sampling_error: The part of the interval's half-width that is sampling error.
        without_noise: The value if the simulator had no noise.
        runs: How many runs gave results.
        runs_in_event: How many of those were in the event.
        failures: None if no run failed. The value leaves failed runs out, and this has their `count`, the `probability`
            that a run fails, and the event's probability `if_none` of them or `if_all` count as in it.
        is_complement: Whether the event is likelier than not, as a yield is. The regions and the drivers are then those
            of missing it.
        regions: Its separate regions, the likeliest first, each with its `share` and its likeliest `inputs`.
        drivers: Each input's `name` and its `share` in bringing the outcome about, the largest first.
        verdict: How far to trust it and what to do next, in plain sentences whose wording may change.

    Examples:
        >>> load = np.linspace(0, 3, 12)
        >>> model = evenfill.fit({"load": load, "sag": load**2}, "sag", {"load": (0, 3)})
        >>> round(model.probability("sag > 4").regions[0]["inputs"]["load"], 2)
        2.0
    """

    event: str
    value: float
    lower: float
    upper: float
    is_bound: bool
    sampling_error: float
    without_noise: float
    runs: int
    runs_in_event: int
    failures: dict[str, Any] | None
    is_complement: bool
    regions: list[dict[str, Any]]
    drivers: list[dict[str, Any]]
    verdict: str

    def __repr__(self) -> str:
        return shown(f"Probability: {self.value:.4g}, from {self.lower:.4g} to {self.upper:.4g}", self.verdict)
