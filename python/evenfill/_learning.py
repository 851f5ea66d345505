"""The whole loop in one call, and the runs of a given table."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from . import _core
from ._arguments import Path, Progress, Reading, Unpack, read_as, runner, whole
from ._bounds import ResponseBounds
from ._calibration import Posterior
from ._campaign import settings_of
from ._display import percent, shown
from ._factors import Factors, described, own_levels
from ._goals import Bias, Formulas, achieved_of, goal_of
from ._model import Model, codes_of, model_of
from ._optimum import Assessment
from ._outcomes import Simulator
from ._parquet import opened
from ._pools import Levels
from ._probability import Probability
from ._program import Program
from ._regions import Where, space_of
from ._tables import Table, is_from, plain, result_of
from ._workers import Watcher, check_workers, workers


@dataclass(frozen=True)
class Learning:
    """What `learn` found.

    Attributes:
        verdict: How good the result is and what to do next, in plain sentences whose wording may change. It is empty in
            a callback.
        runs: The factors, the simulator's outputs, and each run's `status` and `failure`, in the order of their choice.
        model: The surrogate of those runs.
        error: The model's estimated error over the response's sd, for the worst response.
        history: The number of runs and that error, at each fit of this call.
        best: For one objective, the best run that met the limits, as a dict of its inputs and outputs. With noise, the
            model judges which that is. None if no run met them.
        front: For several objectives, a table of the runs that met the limits and that no other beats.
        nearest: If no run met the limits, the one that came nearest.
        optimum: How far to trust that answer, and what holds it back.
        probability: With an event, its probability.
        posterior: With measurements, the inputs that fit them.

    Examples:
        >>> result = evenfill.learn(lambda run: run["load"] ** 2, {"load": (0, 3)}, 5, effort="low", progress=False)
        >>> list(result.runs), result.history[-1] == (5, result.error)
        (['load', 'y', 'status', 'failure'], True)
    """

    runs: Any
    model: Model
    error: float
    history: list[tuple[int, float]]
    verdict: str = ""
    best: dict[str, Any] | None = None
    front: Any = None
    nearest: dict[str, Any] | None = None
    optimum: Assessment | None = None
    probability: Probability | None = None
    posterior: Posterior | None = None

    def __repr__(self) -> str:
        goals = {
            "an optimisation of": self.optimum,
            "a probability from": self.probability,
            "a calibration from": self.posterior,
        }
        for goal, found in goals.items():
            if found:
                return shown(f"Learning: {goal} {len(self.runs)} runs", self.verdict)
        return shown(f"Learning: {len(self.runs)} runs, error about {percent(self.error)} of the sd", self.verdict)


def _learning_of(snapshot: Any, achieved: dict[str, Any], levels: Levels, verdict: str = "") -> Learning:
    table, (model, reports, error), history = snapshot
    runs = result_of(table, has_gaps=False)
    return Learning(runs, model_of(model, reports), error, history, verdict, **achieved_of(achieved, levels))


def learn(
    simulator: Simulator,
    factors: Factors,
    budget: int,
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
    jobs: int | None = None,
    executor: Any = None,
    checkpoint: Path | None = None,
    output: Path | None = None,
    plot: Path | None = None,
    batch: int | None = None,
    where: Where = None,
    constraints: Path | None = None,
    candidates: Any = None,
    correlations: Any = None,
    effort: str = "normal",
    noise: str | float = "fitted",
    bounds: ResponseBounds = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = True,
    callback: Callable[[Learning], object] | None = None,
    **reading: Unpack[Reading],
) -> Learning:
    """Model a simulator, or answer a question about it, in few runs: design some, and let a model choose the next.

    If anything stops the call, Ctrl-C too, the exception's `runs` has the table so far.

    Args:
        simulator: A `Program`, or a function that takes one run as a dict of factor values and returns a number or a
            dict of outputs. If it raises, gives NaN or says that it did not converge, the run is recorded as failed,
            and later runs steer away from it.
        factors: The inputs and their ranges, as for `design`.
        budget: The most runs, with those that fail and those in the checkpoint.
        minimize: Seek the runs that make this small: a response, or a formula like `"mass + 2*max(wave)"`. A list, or
            `maximize` too, gives a trade-off of up to four objectives.
        maximize: The same, to make it large.
        subject_to: A limit on the results, like `"stress <= 250"`, or a list of them.
        event: Find the probability of this condition, like `"stress > 250 or sag > 2"`, as the factors vary.
        observed: Find the inputs that fit these measurements, which are as for `Model.calibrate`.
        bias: With those, the sd of the simulator's own error: in the responses' units, or a share like `"5%"`.
        target_error: Stop once every response's estimated error is at most this share of its sd, such as 0.01; or once
            the half-width of an event's 95 % interval is at most this share of its probability.
        response: The outputs to learn; by default those that a goal reads, or else every one that is a number. A bare
            number is called "y". An array that is named here is a curve.
        along: The output that has the curves' positions, such as their times.
        failed_value: A result that stands for a failed run, such as -9999, or several.
        jobs: How many runs are under way at once. New ones are then chosen while others run, so no worker waits. A
            function with no executor is called from so many threads.
        executor: A `concurrent.futures` or submitit executor, or a Dask client. Give its number of workers as `jobs`.
            The runs depend on that number, but not on the executor or the order of finishing.
        checkpoint: A .csv, .tsv, .json or .xlsx file that gets each run as soon as it ends. If it exists, the call goes
            on from it.
        output: Also save the model to this file.
        plot: Draw what a goal has found to this .svg or .png file.
        batch: The runs between fits; by default one for each factor or 1 for an optimum or an event, or more
            with many jobs.
        where: Constraints, as for `design`.
        constraints: A file of constraints, as for `design`.
        candidates: The only runs that are possible, as for `design`.
        correlations: Rank correlations between factors, as for `design`.
        effort: "low", "normal" or "high": how many models each fit tries.
        noise: "fitted", "varying" (from place to place), "none", or the noise's sd in the response's units.
        bounds: The least and the largest value of some responses, like `{"yield": (0, 100), "mass": (0, None)}`, or one
            pair for all. Means, intervals and draws stay within them.
        seed: The same seed and `jobs` give the same runs.
        threads: The most threads to fit with; by default one for each core.
        progress: True prints the runs and the error so far. A function is called with (stage, done, total).
        callback: Called with the result so far after each fit.
        **reading: How to read a file, where that is in doubt: `delimiter`, `decimal`, `encoding`, `header`, `sheet`,
            `factors_sheet`, `candidates_sheet` or `bound_rows`.

    Returns:
        The runs, the model, what any goal has found, and a verdict.

    Raises:
        SimulatorError: If the first runs all fail, or lack a response.
        CheckpointInUseError: If another call has the checkpoint.

    Examples:
        >>> result = evenfill.learn(lambda run: run["load"] ** 2, {"load": (0, 3)}, 8, progress=False)
        >>> len(result.runs), result.model.predict({"load": [2.0]})["mean"].round(2).tolist()
        (8, [4.0])
    """
    check_workers(simulator, executor, jobs)
    fitting = (effort, noise, bounds, seed)
    settings = settings_of(
        whole("budget", budget), target_error, (response, along), failed_value, correlations, fitting
    )
    settings |= {"checkpoint": checkpoint, "output": output, "batch": None if batch is None else whole("batch", batch)}
    settings |= {
        "goal": goal_of(minimize, maximize, subject_to, reading, event=event, observed=observed, bias=bias),
        "plot": plot,
    }
    space, control = space_of(described(factors), None, where, constraints, candidates), runner(threads)
    levels = own_levels(factors)
    on_fit = None if callback is None else lambda so_far: callback(_learning_of(so_far[0], so_far[1], levels))
    campaign = _core.Campaign(space, read_as(reading), settings, control)
    with (
        _closing(campaign, lambda: campaign.snapshot()[0]),
        workers(simulator, levels, executor, jobs, Watcher("learning", progress, on_fit)) as given,
    ):
        verdict, achieved = campaign.learn(given, control)
    return _learning_of(campaign.snapshot(), achieved, levels, verdict)


def run(
    simulator: Simulator,
    runs: Any,
    *,
    output: Path | None = None,
    failed_value: float | Iterable[float] = (),
    jobs: int | None = None,
    executor: Any = None,
    progress: Progress = True,
    **reading: Unpack[Reading],
) -> Any:
    """Make the runs of a table.

    Args:
        simulator: A `Program` or a function, as for `learn`.
        runs: A data frame, a dict of columns, an array or a file's path. A row that has ended is not run again.
        output: A file that gets each result as soon as it ends. If it exists, the call goes on from it.
        failed_value: A result that stands for a failed run, such as -9999, or several.
        jobs: How many runs are under way at once.
        executor: A `concurrent.futures` or submitit executor, or a Dask client.
        progress: True to print progress, or a function to call with (stage, done, total).
        **reading: How to read a file, where that is in doubt: `delimiter`, `decimal`, `encoding`, `header`, `sheet`,
            `factors_sheet`, `candidates_sheet` or `bound_rows`.

    Returns:
        The table, with each run's outputs, `status` and `failure`.

    Examples:
        >>> evenfill.run(lambda run: {"sag": 2 * run["load"]}, {"load": [1, 2]}, progress=False)["sag"].tolist()
        [2.0, 4.0]
    """
    check_workers(simulator, executor, jobs)
    program = simulator._compiled() if isinstance(simulator, Program) else None
    control = runner()
    sweep = _core.Sweep(plain(opened(runs)), program, read_as(reading), (codes_of(failed_value), output), control)
    with _closing(sweep, sweep.table), workers(simulator, {}, executor, jobs, Watcher("running", progress)) as given:
        sweep.run(given, control)
    results = result_of(sweep.table(), has_gaps=False)
    return results.set_axis(runs.index) if is_from("pandas", runs) and output is None else results


@contextmanager
def _closing(study: _core.Campaign | _core.Sweep, table: Callable[[], Table]) -> Iterator[None]:
    """Releases the checkpoint, and gives any exception the runs so far."""
    try:
        yield
    except BaseException as stop:
        with suppress(Exception):
            study.close(runner())
        with suppress(Exception):
            stop.runs = result_of(table(), has_gaps=False)  # type: ignore[attr-defined]
        raise
    study.close(runner())
