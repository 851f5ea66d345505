"""What a simulator returns or raises, in the form that the workflow judges."""

import json
from collections.abc import Callable
from typing import Any

import numpy as np

from ._tables import plain_cell

Run = dict[str, Any]
Simulator = Callable[[Run], Any]
# A kind, a failure's reason, and the outputs by name.
Outcome = tuple[str, str, list[tuple[str, Any]]]


def attempt(simulator: Simulator, run: Run, token: str = "") -> tuple[Any, Outcome | None]:
    """What the simulator returned, or else its failure. Catching on the worker tells that from the executor's own.

    Dask sends this function by value, so it uses no global name. The token keeps an executor from serving a cached
    result.
    """
    import signal
    import traceback

    names = ("SIGTERM", "SIGINT", "SIGHUP", "SIGUSR1", "SIGUSR2", "SIGXCPU")
    handlers: list[Any] = [signal.getsignal(getattr(signal, name)) for name in names if hasattr(signal, name)]
    try:
        return simulator(run), None
    except (Exception, SystemExit) as error:
        # A scheduler's stop signal raises inside the simulator, from its handler, and is no fault of the run's.
        handlers = [getattr(handler, "func", handler) for handler in handlers if callable(handler)]
        codes = [getattr(each, "__code__", None) for handler in handlers for each in (handler, type(handler).__call__)]
        if any(frame.f_code in codes for frame, _ in traceback.walk_tb(error.__traceback__)):
            raise
        if hasattr(error, "evenfill_outcome"):
            return None, error.evenfill_outcome
        return None, ("error", f"{type(error).__name__}: {error}".removesuffix(": "), [])


def outcome_of(returned: Any, failure: Outcome | None = None) -> Outcome:
    if failure is not None:
        return failure[0], _encodable(failure[1]), failure[2]
    if hasattr(returned, "_asdict"):
        returned = returned._asdict()
    try:
        if hasattr(returned, "keys"):
            return "outputs", "", named_values(dict(returned))
        return "bare", "", [("", plain_value(returned))]
    except Exception as error:
        return "unreadable", _encodable(f"what it returned cannot be read: {error!r}"), []


def named_values(values: dict[Any, Any]) -> list[tuple[str, Any]]:
    return [(_encodable(str(name)), plain_value(value)) for name, value in values.items()]


def plain_value(output: Any) -> Any:
    """None, a boolean, a number or text. What is masked is NaN, and an array is its JSON."""
    if isinstance(output, np.ma.MaskedArray) and output.size == 1 and np.ma.is_masked(output):
        return float("nan")
    if getattr(output, "size", None) == 1 and hasattr(output, "item"):
        output = output.item()
    elif hasattr(output, "tolist"):
        output = output.tolist()
    try:
        value = json.dumps(output, default=_listed) if isinstance(output, list | tuple | dict) else plain_cell(output)
    except Exception:
        value = object.__repr__(output)
    value = value[0] if isinstance(value, tuple) else value
    return _encodable(value) if isinstance(value, str) else value


def _listed(value: Any) -> Any:
    """An array's own text is rounded, and leaves out the middle."""
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _encodable(text: str) -> str:
    return text.encode(errors="replace").decode()
