"""Running a simulator, here or on an executor."""

import queue
import types
from collections.abc import Callable, Generator, Mapping
from typing import Any

Run = dict[str, Any]
Simulator = Callable[[Run], Any]
# What the simulator returned, and why it did not if it raised.
Attempt = tuple[Any, str | None]

_SECONDS_BETWEEN_SIGNALS = 0.2


def _attempt(simulator: Simulator, run: Run) -> Attempt:
    """Catching on the worker tells a simulation's failure from the executor's. It may use no global name."""
    try:
        return simulator(run), None
    except (Exception, SystemExit) as error:
        return None, f"{type(error).__name__}: {error}".removesuffix(": ")


def check_executor(executor: Any) -> None:
    if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
        raise TypeError(f"executor is {executor!r}; give a concurrent.futures executor or a Dask client")


def simulate(simulator: Simulator, runs: Mapping[int, Run], executor: Any) -> Generator[dict[int, Attempt], None, None]:
    """The attempts by their rows, as they end. If the executor fails, it raises once the others have been given."""
    if executor is None:
        yield from ({row: _attempt(simulator, run)} for row, run in runs.items())
        return
    ended: queue.SimpleQueue[int] = queue.SimpleQueue()
    futures: dict[int, Any] = {}
    faults: list[Exception] = []
    try:
        for row, run in runs.items():
            try:
                futures[row] = _submit(executor, simulator, run)
            except Exception as fault:
                faults.append(fault)
                break
            futures[row].add_done_callback(lambda _, row=row: ended.put(row))
            # Some executors run the task within `submit`.
            yield _collect(futures, ended, faults, wait=False)
        while futures:
            yield _collect(futures, ended, faults, wait=True)
    finally:
        for future in futures.values():
            future.cancel()
    if faults:
        raise faults[0]


def _submit(executor: Any, simulator: Simulator, run: Run) -> Any:
    if not hasattr(executor, "get_executor"):
        return executor.submit(_attempt, simulator, run)
    # Dask sends a copy by value, so its workers need no evenfill. A pure task would be served from another's result.
    return executor.submit(types.FunctionType(_attempt.__code__, {}), simulator, run, pure=False)


def _collect(
    futures: dict[int, Any], ended: "queue.SimpleQueue[int]", faults: list[Exception], wait: bool
) -> dict[int, Attempt]:
    attempts: dict[int, Attempt] = {}
    while True:
        try:
            row = ended.get(wait and not attempts, _SECONDS_BETWEEN_SIGNALS)
        except queue.Empty:
            return attempts
        try:
            attempts[row] = futures.pop(row).result()
        except Exception as fault:
            # Dask has by then tried the run on several workers, and each died.
            if type(fault).__name__ == "KilledWorker":
                attempts[row] = None, "it killed every worker that ran it"
            else:
                faults.append(fault)
