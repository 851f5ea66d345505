"""Making a function's runs, here or on an executor, for the workflow's loop."""

import threading
import types
import uuid
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from typing import Any

from ._outcomes import Outcome, Run, Simulator, attempt, outcome_of

# For each factor, the caller's own objects by the text that stands for them.
Levels = dict[str, dict[Any, Any]]


def with_own_levels(run: Run, levels: Levels) -> Run:
    return {name: levels.get(name, {}).get(value, value) for name, value in run.items()}


class Pool:
    """Makes each run on the calling thread, once the loop waits for it."""

    def __init__(self, simulator: Simulator, levels: Levels) -> None:
        self._simulator, self._levels = simulator, levels
        self._ended: list[tuple[int, Outcome]] = []
        self._queued: dict[int, Run] = {}
        self.fault: Exception | None = None

    def start(self, row: int, run: Run) -> None:
        self._queued[row] = with_own_levels(run, self._levels)

    def wait(self, seconds: float) -> None:
        if seconds > 0 and self._queued:
            row, run = self._queued.popitem()
            self._ended.append((row, outcome_of(*attempt(self._simulator, run))))

    def take(self) -> list[tuple[int, Outcome]]:
        ended, self._ended = self._ended, []
        return ended

    def withdraw(self) -> list[int]:
        """The rows of the runs that had not begun, and now will not."""
        return []

    def stop(self) -> None:
        """Lets go of the runs under way."""


class ExecutorPool(Pool):
    """An executor's jobs need only ``done``, ``result`` and ``cancel``. Its first own error is kept as ``fault``."""

    def __init__(self, simulator: Simulator, levels: Levels, executor: Any) -> None:
        super().__init__(simulator, levels)
        self._executor = executor
        self._futures: dict[int, Any] = {}
        self._is_any_done = threading.Event()

    def start(self, row: int, run: Run) -> None:
        # Dask sends a copy by value, so its workers need no evenfill.
        task = types.FunctionType(attempt.__code__, {}) if hasattr(self._executor, "get_executor") else attempt
        future = self._executor.submit(task, self._simulator, with_own_levels(run, self._levels), uuid.uuid4().hex)
        self._futures[row] = future
        if hasattr(future, "add_done_callback"):
            future.add_done_callback(lambda _: self._is_any_done.set())
        if future.done():
            self._collect(row)

    def wait(self, seconds: float) -> None:
        if seconds > 0:
            self._is_any_done.wait(0 if self._ended else seconds)
            self._is_any_done.clear()
            self._collect_all()

    def _collect_all(self) -> None:
        for row in list(self._futures):
            self._collect(row)

    def _collect(self, row: int) -> None:
        future = self._futures[row]
        try:
            if not future.done():
                return
            outcome = outcome_of(*future.result())
        except Exception as error:
            # Dask blames every task that was assigned to a dead worker, and a broken pool all of its own.
            is_killed = type(error).__name__ == "KilledWorker"
            self.fault = self.fault or (None if is_killed else error)
            outcome = "worker died" if is_killed or isinstance(error, BrokenExecutor) else "abandoned", "", []
        except SystemExit as error:
            # A scheduler's signal may have reached the worker alone.
            if not (hasattr(future, "exception") and future.done() and future.exception() is error):
                raise
            outcome = "abandoned", "", []
        self._ended.append((row, outcome))
        del self._futures[row]

    def withdraw(self) -> list[int]:
        # Only a future that can say that it is running is sure to refuse, rather than end a run.
        rows = [row for row, future in self._futures.items() if hasattr(future, "running") and _cancel(future)]
        for row in rows:
            del self._futures[row]
        return rows

    def stop(self) -> None:
        with suppress(BaseException):
            self._collect_all()
        # The signal that stops this call may be what killed a worker.
        self._ended = [(row, outcome) for row, outcome in self._ended if outcome[0] != "worker died"]
        while self._futures:
            _cancel(self._futures.popitem()[1])


def _cancel(future: Any) -> bool:
    """Parsl's futures raise."""
    try:
        return bool(future.cancel())
    except Exception:
        return False
