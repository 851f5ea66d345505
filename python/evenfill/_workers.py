"""Who makes a call's runs, and how their progress is shown."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import Any

from ._arguments import Progress, whole
from ._errors import SimulatorError
from ._outcomes import Simulator
from ._pools import ExecutorPool, Levels, Pool
from ._program import Program

# The table has the rest.
_FAILURES_SHOWN = 3


class Watcher:
    """The workflow's loop calls these."""

    def __init__(self, stage: str, progress: Progress, on_fit: Callable[[Any], object] | None = None) -> None:
        self._stage, self._progress, self._on_fit = stage, progress, on_fit
        self.wants_result = on_fit is not None
        self._failures = 0
        self._width = 0

    def progress(self, ended: int, total: int, details: str) -> None:
        if callable(self._progress):
            self._progress(self._stage + details, ended, total)
        elif sys.stderr is not None and sys.stderr.isatty():
            self._print(f"{ended} of {total} runs{details}", "\r")

    def failed(self, run: int, reason: str) -> None:
        self._failures += 1
        if self._failures <= _FAILURES_SHOWN:
            self._print(f"run {run} failed: {reason}", "\n")

    def fitted(self, progress: tuple[int, int, str], so_far: Any) -> None:
        if callable(self._progress):
            self.progress(*progress)
        self._print("{} of {} runs{}".format(*progress), "\n")
        if self._on_fit is not None and so_far is not None:
            self._on_fit(so_far)

    def clear(self) -> None:
        if self._width:
            self._print("", "\r")

    def _print(self, line: str, end: str) -> None:
        if self._progress and not callable(self._progress) and sys.stderr is not None:
            print(line.ljust(self._width), end=end, file=sys.stderr, flush=True)
            self._width = len(line) if end == "\r" else 0


def check_workers(simulator: Simulator, executor: Any, jobs: int | None) -> None:
    if not callable(simulator):
        raise TypeError(f"the simulator is {simulator!r}; give a function of one run, or an evenfill.Program")
    if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
        raise TypeError(f"executor is {executor!r}; give a concurrent.futures executor or a Dask client")
    if jobs is not None and whole("jobs", jobs) == 0:
        raise ValueError("jobs = 0 would make no runs; give at least 1")


@contextmanager
def workers(
    simulator: Simulator, levels: Levels, executor: Any, jobs: int | None, watcher: Watcher
) -> Iterator[tuple[Any, int | None, Watcher]]:
    """In the form that the workflow takes. An executor's own error is raised once the other runs have ended."""
    if isinstance(simulator, Program):
        jobs = jobs or simulator._settings["jobs"]
    with ExitStack() as stack:
        stack.callback(watcher.clear)
        if isinstance(simulator, Program) and executor is None:
            stack.enter_context(_tidying_before_sigterm())
            yield simulator._compiled(), jobs or 1, watcher
            return
        if executor is None and jobs is not None and jobs > 1:
            executor = ThreadPoolExecutor(jobs)
            stack.callback(executor.shutdown, wait=False)
        pool = Pool(simulator, levels) if executor is None else ExecutorPool(simulator, levels, executor)
        try:
            yield pool, 1 if executor is None else jobs, watcher
        except SimulatorError:
            if pool.fault is None:
                raise
            raise pool.fault from None


class _Terminated(BaseException):
    pass


@contextmanager
def _tidying_before_sigterm() -> Iterator[None]:
    """SIGTERM still ends this process, but only after its programs."""

    def stop(*_: object) -> None:
        raise _Terminated

    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, stop)
    try:
        yield
    except _Terminated:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        os.kill(os.getpid(), signal.SIGTERM)
        raise
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
