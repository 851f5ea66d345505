"""What an optimisation finds. The names are the keys of the command's ``--json``."""

from dataclasses import dataclass
from typing import Any

from ._display import listing, shown
from ._tables import result_of


@dataclass(frozen=True)
class Assessment:
    """How far to trust the answer of an optimisation. What the model adds to the runs is an estimate.

    Attributes:
        runs: The numbers of the runs that are the best, the front or the nearest, counted from 1.
        is_feasible: Whether any run met the limits.
        is_noisy: Whether the model ranked the runs, since they have noise or seem to.
        replicates: How many runs had the best one's inputs.
        expected: With noise, or scatter between near runs, the trend of the objective at the best run: its `value`,
            between `lower` and `upper` (95 %).
        possible_gain: The most that any one other run has a 5 % chance of gaining on the best.
        binding: The limits without which the optimum would move.
        at_range_ends: The factors that the best run has at an end of their range.

    Examples:
        >>> result = evenfill.learn(lambda run: run["load"], {"load": (1, 3)}, 8, maximize="y", progress=False)
        >>> result.optimum.at_range_ends
        ['load']
    """

    runs: list[int]
    is_feasible: bool
    is_noisy: bool
    replicates: int | None
    expected: dict[str, Any] | None
    possible_gain: float | None
    binding: list[str]
    at_range_ends: list[str]

    def __repr__(self) -> str:
        return shown(f"Assessment of run {listing(self.runs)}: {'feasible' if self.is_feasible else 'not feasible'}")


@dataclass(frozen=True)
class Optimum:
    """The best inputs by a model, which were never run. `Model.optimize` makes one. Every figure is an estimate.

    Attributes:
        best: For one objective, a dict of the inputs and then the figures there. The objective and each number that a
            limit bounds has its estimate under its name, and a 95 % interval as `NAME_lower` and `NAME_upper`.
            `p_feasible` is the chance of meeting the limits, `p_success` that of a run succeeding, and `is_far` says
            whether no run is near.
        front: For several objectives, a table with those columns.
        is_feasible: Whether they are more likely than not to meet the limits. If not, there is only the nearest point.
        binding: The limits without which the optimum would move.
        at_range_ends: The inputs that it has at an end of their range.
        verdict: How far to trust it and what to do next, in plain sentences whose wording may change.

    Examples:
        >>> load = np.linspace(0, 3, 12)
        >>> model = evenfill.fit({"load": load, "sag": load**2}, "sag", {"load": (0, 3)})
        >>> model.optimize(maximize="load", subject_to="sag <= 4").binding
        ['sag <= 4']
    """

    best: dict[str, Any] | None
    front: Any
    is_feasible: bool
    binding: list[str]
    at_range_ends: list[str]
    verdict: str

    def __repr__(self) -> str:
        return shown("Optimum" if self.best else f"Optimum: a front of {len(self.front)} points", self.verdict)


def with_front(found: dict[str, Any]) -> dict[str, Any]:
    return found | {"front": found["front"] and result_of(found["front"], has_gaps=False)}
