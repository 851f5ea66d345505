"""The whole loop: design, simulate, fit, extend."""

import sys
from collections.abc import Callable, Iterable
from contextlib import closing, suppress
from dataclasses import dataclass
from numbers import Real
from typing import Any

from ._arguments import Path, Progress, names_of, whole
from ._designs import design, extend
from ._factors import Factors
from ._journal import DONE, FAILED, LEAST_FITTED, PENDING, Journal
from ._model import Model, fit
from ._notes import held, pass_on
from ._regions import Where
from ._simulating import Simulator, check_executor, simulate

_FIRST_RUNS_PER_INPUT = 5
# A batch is at least this share of the runs so far, so that a long loop is not mostly fitting.
_LEAST_GROWTH = 20


@dataclass(frozen=True)
class Learning:
    """What ``learn`` found."""

    runs: Any
    """The factors, the simulator's outputs, and each run's ``status`` and ``failure``, in the order of their choice."""
    model: Model
    error: float
    """The model's leave-one-out error over the response's sd, for the worst response. It is an estimate."""
    history: list[tuple[int, float]]
    """The number of runs and that error, at each fit of this call."""

    def __repr__(self) -> str:
        return f"<evenfill.Learning: {len(self.runs)} runs, error about {_percent(self.error)} of the sd>"


def learn(
    simulator: Simulator,
    factors: Factors,
    budget: int,
    *,
    target_error: float | None = None,
    response: str | Iterable[str] | None = None,
    executor: Any = None,
    checkpoint: Path | None = None,
    batch: int | None = None,
    where: Where = None,
    constraints: Path | None = None,
    candidates: Any = None,
    correlations: Any = None,
    effort: str = "normal",
    noise: str | float = "fitted",
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = True,
    callback: Callable[[Learning], object] | None = None,
) -> Learning:
    """Fit a surrogate to a simulator in few runs: design some, and then let the model choose the next, batch by batch.

    Args:
        simulator: Takes one run as a dict of factor values, and returns a number or a dict of outputs. If it raises
            or gives NaN, the run is recorded as failed, and later runs steer away from it.
        factors: As for ``design``, like ``where``, ``constraints``, ``candidates`` and ``correlations``.
        budget: The most runs, with those that fail and those in the checkpoint.
        target_error: Stop once every response's leave-one-out error is at most this share of its sd, such as 0.01.
        response: The outputs to learn; by default every one that is a number. A bare number is called "y".
        executor: A ``concurrent.futures`` executor or a Dask client. The runs are the same with any, or none.
        checkpoint: A .csv, .tsv, .json or .xlsx file that has each run as soon as it ends. If it exists, the call
            goes on from it.
        batch: The runs between fits; by default one for each factor, or 5 % of the runs so far if that is more.
            Give at least the number of workers.
        effort, noise: As for ``fit``.
        progress: True prints the runs and the error so far. A function is called with (stage, done, total).
        callback: Called with the result so far after each fit.

    If anything stops the call, Ctrl-C too, the exception's ``runs`` has the table so far.

    >>> result = learn(lambda run: run["load"] ** 2, {"load": (0, 3)}, 8, progress=False)
    >>> len(result.runs), result.model.predict({"load": [2.0]})["mean"].round(2).tolist()
    (8, [4.0])
    """
    _check(simulator, budget, target_error, batch, executor)
    listed: list[Any] = [] if where is None else [where] if isinstance(where, str) or callable(where) else list(where)
    shared: dict[str, Any] = {"factors": factors, "seed": seed, "threads": threads}
    space = shared | {
        "where": listed,
        "constraints": constraints,
        "candidates": candidates,
        "correlations": correlations,
    }
    fitting = shared | {"effort": effort, "noise": noise, "drop_failed": True}
    if candidates is None:
        # Formulas that filter candidates may read columns that the model lacks.
        fitting |= {"where": [each for each in listed if isinstance(each, str)], "constraints": constraints}
    _check_fitting(effort, noise, seed)
    loop = _Loop(Journal(factors, names_of(response), checkpoint), budget, batch, space, fitting, progress)
    try:
        return loop.run(simulator, executor, target_error, callback)
    except BaseException as stop:
        with suppress(Exception):
            stop.runs = loop.journal.table()  # type: ignore[attr-defined]
        raise


def _check(simulator: Simulator, budget: int, target_error: float | None, batch: int | None, executor: Any) -> None:
    if not callable(simulator):
        raise TypeError(f"the simulator is {simulator!r}; give a function of one run, such as lambda run: run['a']")
    if whole("budget", budget) < LEAST_FITTED:
        raise ValueError(f"budget = {budget} is too few runs to fit; give at least {LEAST_FITTED}")
    if batch is not None and whole("batch", batch) == 0:
        raise ValueError("batch = 0 would add no runs; give at least 1")
    if target_error is not None and not (isinstance(target_error, Real) and 0 <= target_error < 1):
        raise ValueError(f"target_error = {target_error!r} is a share of the response's sd; give one from 0 to below 1")
    check_executor(executor)


def _check_fitting(effort: str, noise: str | float, seed: int) -> None:
    """A slip in the fit's settings must not show only after the first batch has run."""
    with held():
        fit({"x": [0.5, 1.5, 3.0], "y": [1.0, 2.0, 4.0]}, "y", inputs="x", effort=effort, noise=noise, seed=seed)


@dataclass
class _Loop:
    journal: Journal
    budget: int
    batch: int | None
    space: dict[str, Any]
    fitting: dict[str, Any]
    progress: Progress
    result: Learning | None = None

    def run(
        self, simulator: Simulator, executor: Any, target: float | None, callback: Callable[[Learning], object] | None
    ) -> Learning:
        # A checkpoint that cannot be written is refused before any run.
        self.journal.save()
        while True:
            pending = {row: self.journal.run_at(row) for row in self.journal.having(PENDING) if row < self.budget}
            with closing(simulate(simulator, pending, executor)) as ending:
                for attempts in filter(None, ending):
                    self.journal.record(attempts)
                    self._show(is_fitted=False)
            with held() as notes:
                self._fit()
            if self.journal.rows:
                self._show(is_fitted=True)
            if self.result is None and pending and min(pending) == 0 and self.journal.having(FAILED):
                reason = self.journal.first_failure()
                pass_on(
                    f"too many of the first runs failed to fit a model, so more are tried: {reason}", is_warning=True
                )
            if self.result is not None and callback is not None:
                callback(self.result)
            is_met = self.result is not None and target is not None and self.result.error <= target
            if is_met or len(self.journal.rows) >= self.budget or not self._plan():
                return self._finish([text for text, is_warning in notes if is_warning], None if is_met else target)

    def _fit(self) -> None:
        responses = self.journal.responses()
        if len(self.journal.having(DONE)) < LEAST_FITTED or not responses:
            return
        model = fit(self.journal.results(responses), responses, **self.fitting)
        reports = model.report if isinstance(model.report, list) else [model.report]
        error = max(report.loo_relative_error for report in reports)
        history = [*(self.result.history if self.result else []), (self._ended(), error)]
        self.result = Learning(self.journal.table(), model, error, history)

    def _next_count(self) -> int:
        n, d = len(self.journal.rows), self.journal.d
        if n > 0:
            return min(self.budget - n, self.batch or max(d, n // _LEAST_GROWTH))
        # A small budget still leaves about half to the model.
        first = min(_FIRST_RUNS_PER_INPUT * d, max(self.budget // 2, 2 * d, _FIRST_RUNS_PER_INPUT))
        return min(self.budget, max(first, self.batch or 0))

    def _plan(self) -> bool:
        """Whether there were more runs to be had. Levels and candidates can run out, so a refusal halves the batch."""
        count, first_refusal = self._next_count(), None
        while count > 0:
            try:
                table = self._grown(count)
            except ValueError as refusal:
                count, first_refusal = count // 2, first_refusal or refusal
            else:
                self.journal.plan(table)
                return True
        if first_refusal is not None and not self.journal.rows:
            raise first_refusal
        pass_on(f"stopped at {len(self.journal.rows)} of {self.budget} runs: {first_refusal}", is_warning=True)
        return False

    def _grown(self, count: int) -> Any:
        if not self.journal.rows:
            return design(count, **self.space)
        model = self.result.model if self.result else None
        with held():
            return extend(self.journal.standing(), count, model=model, **self.space)

    def _ended(self) -> int:
        return len(self.journal.rows) - len(self.journal.having(PENDING))

    def _show(self, is_fitted: bool) -> None:
        failed = len(self.journal.having(FAILED))
        parts = [f"{failed} failed"] if failed else []
        parts += [f"error about {_percent(self.result.error)} of the sd"] if self.result else []
        if callable(self.progress):
            self.progress(", ".join(["learning", *parts]), self._ended(), self.budget)
        elif self.progress and sys.stderr is not None and (is_fitted or sys.stderr.isatty()):
            line = ", ".join([f"{self._ended()} of {self.budget} runs", *parts])
            print(line, end="\n" if is_fitted else "\r", file=sys.stderr, flush=True)

    def _finish(self, warnings: list[str], missed_target: float | None) -> Learning:
        n, failed, reason = len(self.journal.rows), len(self.journal.having(FAILED)), self.journal.first_failure()
        if self.result is None:
            raise RuntimeError(
                f"{failed} of {n} runs failed, and a model needs {LEAST_FITTED} that give a number; mend the "
                f"simulator, and in any checkpoint set their status to {PENDING}. The first failure: {reason}"
            )
        if failed:
            warnings.append(f"{failed} of {n} runs failed; the runs' table says why. The first: {reason}")
        for name, values in self.journal.results(self.journal.responses()).items():
            if name not in self.journal.factors and None in values:
                warnings.append(
                    f"{values.count(None)} runs are done but have no number for {name}, so its model lacks them"
                )
        if missed_target is not None:
            error, target = _percent(self.result.error), _percent(missed_target)
            warnings.append(f"the error is about {error} of the sd, above the target of {target}; raise the budget")
        for warning in warnings:
            pass_on(warning, is_warning=True)
        return self.result


def _percent(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g} %"
