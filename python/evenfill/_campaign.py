"""A study whose runs are made by the caller."""

import os
import weakref
from collections.abc import Iterable, Mapping
from typing import Any, cast

from . import _core
from ._arguments import Path, Reading, Unpack, fit_search, names_of, read_as, runner, whole
from ._bounds import ResponseBounds, bounds_of
from ._calibration import Posterior
from ._correlations import correlations_of
from ._factors import Factors, described, level_text, own_levels
from ._goals import Bias, Formulas, achieved_of, goal_of
from ._model import Model, codes_of, column_of, model_of
from ._optimum import Assessment
from ._outcomes import Run, named_values, outcome_of
from ._pools import with_own_levels
from ._probability import Probability
from ._regions import Where, space_of
from ._tables import result_of

_NOTHING: Any = object()


class Campaign:
    """The loop of `learn`, for runs that you make yourself: ask for some, and tell each result whenever it comes.

    The checkpoint is locked until `close`, the end of a `with` block, or the campaign's own end. A later campaign on it
    goes on from its runs, and gives the pending ones first. Several threads may share one campaign.

    Args:
        factors: The inputs and their ranges, as for `design`.
        budget: The most runs. Without one, `ask` always has more.
        minimize: Seek the runs that make this small: a response, or a formula like `"mass + 2*max(wave)"`. A list, or
            `maximize` too, gives a trade-off of up to four objectives.
        maximize: The same, to make it large.
        subject_to: A limit on the results, like `"stress <= 250"`, or a list of them.
        event: Find the probability of this condition, like `"stress > 250 or sag > 2"`, as the factors vary.
        observed: Find the inputs that fit these measurements, which are as for `Model.calibrate`.
        bias: With those, the sd of the simulator's own error: in the responses' units, or a share like `"5%"`.
        target_error: Stop once every response's estimated error is at most this share of its sd, such as 0.01; or once
            the half-width of an event's 95 % interval is at most this share of its probability.
        response: The outputs to learn; by default those that a goal reads, or else every one that is a number. An
            array that is named here is a curve.
        along: The output that has the curves' positions, such as their times.
        failed_value: A result that stands for a failed run, such as -9999, or several.
        checkpoint: A .csv, .tsv, .json or .xlsx file that gets each run as soon as it ends. If it exists, the call goes
            on from it.
        where: Constraints, as for `design`.
        constraints: A file of constraints, as for `design`.
        candidates: The only runs that are possible, as for `design`.
        correlations: Rank correlations between factors, as for `design`.
        effort: "low", "normal" or "high": how many models each fit tries.
        noise: "fitted", "varying" (from place to place), "none", or the noise's sd in the response's units.
        bounds: The least and the largest value of some responses, like `{"yield": (0, 100), "mass": (0, None)}`, or one
            pair for all. Means, intervals and draws stay within them.
        seed: Another seed gives other runs.
        threads: The most threads to use; by default one for each core.
        **reading: How to read a file, where that is in doubt: `delimiter`, `decimal`, `encoding`, `header`, `sheet`,
            `factors_sheet`, `candidates_sheet` or `bound_rows`.

    Examples:
        >>> campaign = evenfill.Campaign({"load": (0, 3)}, budget=8)
        >>> while runs := campaign.ask(4):
        ...     for run in runs:
        ...         campaign.tell(run, {"sag": run["load"] ** 2})
        >>> len(campaign.runs), campaign.model.predict({"load": [2.0]})["mean"].round(2).tolist()
        (8, [4.0])
    """

    def __init__(
        self,
        factors: Factors,
        budget: int | None = None,
        *,
        minimize: Formulas = None,
        maximize: Formulas = None,
        subject_to: Formulas = None,
        event: str | None = None,
        observed: Any = None,
        bias: Bias = None,
        target_error: float | None = None,
        response: str | Iterable[str] | None = None,
        along: str | None = None,
        failed_value: float | Iterable[float] = (),
        checkpoint: Path | None = None,
        where: Where = None,
        constraints: Path | None = None,
        candidates: Any = None,
        correlations: Any = None,
        effort: str = "normal",
        noise: str | float = "fitted",
        bounds: ResponseBounds = None,
        seed: int = 0,
        threads: int | None = None,
        **reading: Unpack[Reading],
    ) -> None:
        self._runner = runner(threads)
        space = space_of(described(factors), None, where, constraints, candidates)
        fitting = (effort, noise, bounds, seed)
        settings = settings_of(budget, target_error, (response, along), failed_value, correlations, fitting)
        settings |= {
            "goal": goal_of(minimize, maximize, subject_to, reading, event=event, observed=observed, bias=bias),
            "checkpoint": checkpoint,
        }
        self._core = _core.Campaign(space, read_as(reading), settings, self._runner)
        self._levels = own_levels(factors)
        self._closer = weakref.finalize(self, _close, self._core, os.getpid())

    def ask(self, count: int = 1) -> list[Run]:
        """Choose runs to make, from every result so far. Runs that are under way count as placed.

        Args:
            count: How many runs to give.

        Returns:
            A dict of factor values for each run. There are fewer, or none, once the budget is spent, the target is met,
            or the levels or candidates run out.

        Examples:
            >>> runs = evenfill.Campaign({"blades": range(2, 5)}, budget=3).ask(4)
            >>> sorted(run["blades"] for run in runs)
            [2, 3, 4]
        """
        self._check_open()
        return [with_own_levels(run, self._levels) for run in self._core.ask(whole("count", count), self._runner)]

    def tell(
        self, run: Mapping[str, Any], result: Any = _NOTHING, *, failure: str | BaseException | None = None
    ) -> None:
        """Record a run's result, or why it failed. With a checkpoint, it is on disk when this returns.

        Args:
            run: A dict of factor values, as from `ask`. A run that was never asked for is added to the others.
            result: A number or a dict of outputs, as a simulator would return it.
            failure: The reason that the run failed, or its exception.

        Examples:
            >>> campaign = evenfill.Campaign({"load": (0, 3)})
            >>> campaign.tell({"load": 1.0}, {"sag": 0.2})
            >>> campaign.tell({"load": 3.0}, failure="it broke")
            >>> campaign.runs["status"].tolist()
            ['done', 'failed']
        """
        self._check_open()
        if result is _NOTHING and failure is None:
            raise TypeError("tell needs the run's result, or failure= with the reason that it has none")
        if not hasattr(run, "keys"):
            raise TypeError(f"the run is {run!r}; give one dict of factor values, as in the list that ask returns")
        outcome = outcome_of({} if result is _NOTHING else result)
        if failure is not None:
            outputs = outcome[2] if outcome[0] == "outputs" else []
            outcome = outcome_of(None, ("error", str(failure) or "no reason was given", outputs))
        values = {name: level_text(value) if self._levels.get(name) else value for name, value in dict(run).items()}
        self._core.tell(named_values(values), outcome, self._runner)

    @property
    def runs(self) -> Any:
        """A table of the factors, the outputs, and each run's `status` and `failure`, in the order of their choice.

        Examples:
            >>> campaign = evenfill.Campaign({"load": (0, 3)})
            >>> campaign.tell({"load": 1.0}, {"sag": 0.2})
            >>> list(campaign.runs)
            ['load', 'sag', 'status', 'failure']
        """
        return result_of(self._core.snapshot()[0], has_gaps=False)

    @property
    def model(self) -> Model | None:
        """The model of every result so far; None until three runs have given numbers.

        Examples:
            >>> evenfill.Campaign({"load": (0, 3)}).model is None
            True
        """
        fit = self._core.fit(self._runner)
        return None if fit is None else model_of(*fit[:2])

    @property
    def best(self) -> dict[str, Any] | None:
        """For one objective, the best run so far that met the limits, as in `Learning`. None if none has.

        Examples:
            >>> campaign = evenfill.Campaign({"load": (0, 3)}, minimize="sag")
            >>> campaign.tell({"load": 1.0}, {"sag": 0.2})
            >>> campaign.tell({"load": 2.0}, {"sag": 0.7})
            >>> campaign.best
            {'load': 1.0, 'sag': 0.2}
        """
        return cast("dict[str, Any] | None", self._achieved()["best"])

    @property
    def front(self) -> Any:
        """For several objectives, a table of the runs so far that met the limits and that no other beats.

        Examples:
            >>> campaign = evenfill.Campaign({"load": (0, 3)}, minimize="sag", maximize="load")
            >>> campaign.tell({"load": 1.0}, {"sag": 0.2})
            >>> campaign.tell({"load": 2.0}, {"sag": 0.7})
            >>> len(campaign.front)
            2
        """
        return self._achieved()["front"]

    @property
    def optimum(self) -> Assessment | None:
        """How far to trust that answer. If no run has met the limits, it has the number of the nearest.

        Examples:
            >>> campaign = evenfill.Campaign({"load": (0, 3)}, maximize="load", subject_to="sag <= 0.1")
            >>> campaign.tell({"load": 1.0}, {"sag": 0.2})
            >>> campaign.tell({"load": 2.0}, {"sag": 0.7})
            >>> campaign.optimum.is_feasible, campaign.optimum.runs
            (False, [1])
        """
        return cast("Assessment | None", self._achieved()["optimum"])

    @property
    def probability(self) -> Probability | None:
        """With an event, its probability by the runs so far. None until three have given results.

        Examples:
            >>> campaign = evenfill.Campaign({"load": (0, 4)}, budget=12, event="sag > 9")
            >>> while runs := campaign.ask():
            ...     campaign.tell(runs[0], {"sag": runs[0]["load"] ** 2})
            >>> round(campaign.probability.value, 2)
            0.25
        """
        return cast("Probability | None", self._achieved()["probability"])

    @property
    def posterior(self) -> Posterior | None:
        """With measurements, the inputs that fit them by the runs so far. None until three have given results.

        Examples:
            >>> campaign = evenfill.Campaign({"load": (0, 4)}, budget=8, observed={"sag": (9.0, 0.1)})
            >>> while runs := campaign.ask():
            ...     campaign.tell(runs[0], {"sag": runs[0]["load"] ** 2})
            >>> round(campaign.posterior.inputs[0]["mean"], 1)
            3.0
        """
        return cast("Posterior | None", self._achieved()["posterior"])

    def _place(self, run: Mapping[str, Any]) -> None:
        """Add a run that was chosen elsewhere, as under way. It may repeat another."""
        self._core.place(named_values(dict(run)), self._runner)

    def _achieved(self) -> dict[str, Any]:
        return achieved_of(self._core.conclusion(self._runner), self._levels)

    def close(self) -> None:
        """Release the checkpoint, so that another call can use it. `runs` and `model` still work.

        Examples:
            >>> campaign = evenfill.Campaign({"load": (0, 3)}, checkpoint="runs.csv")
            >>> campaign.tell({"load": 1.0}, 0.2)
            >>> campaign.close()
            >>> len(evenfill.Campaign({"load": (0, 3)}, checkpoint="runs.csv").runs)
            1
        """
        self._closer()

    def _check_open(self) -> None:
        if not self._closer.alive:
            raise ValueError("this campaign is closed; make a new one on its checkpoint to go on")

    def __enter__(self) -> "Campaign":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<evenfill.Campaign: {self._core.progress()}>"


def _close(core: _core.Campaign, owner: int) -> None:
    """A forked copy must not write its old runs over the checkpoint."""
    if os.getpid() == owner:
        core.close(runner())


def settings_of(
    budget: int | None,
    target_error: float | None,
    outputs: tuple[str | Iterable[str] | None, str | None],
    failed_value: float | Iterable[float],
    correlations: Any,
    fitting: tuple[str, str | float, ResponseBounds, int],
) -> dict[str, Any]:
    """``outputs`` is the response and its positions, and ``fitting`` the effort, noise, bounds and seed."""
    effort, noise, bounds, seed = fitting
    if target_error is not None and not hasattr(target_error, "__float__"):
        raise ValueError(f"target_error = {target_error!r} is a share of the response's sd; give one from 0 to below 1")
    return {
        "budget": None if budget is None else whole("budget", budget),
        "target_error": target_error,
        "responses": names_of(outputs[0]),
        "along": column_of(outputs[1]),
        "failed_values": codes_of(failed_value),
        "search": fit_search("auto", noise, False, None, seed, effort),
        "bounds": bounds_of(bounds),
        "correlations": correlations_of(correlations),
        "batch": None,
        "output": None,
        "plot": None,
    }
