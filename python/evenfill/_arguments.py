"""Checks and conversions of what callers pass."""

import operator
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core

Array = NDArray[np.float64]
Progress = bool | Callable[[str, int, int], object]

_SECONDS_BEFORE_PROGRESS = 0.5


def whole(name: str, value: Any) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} is {value!r}, but it must be a whole number") from None
    if not 0 <= number < 2**64:
        raise ValueError(f"{name} = {number} is outside the range 0 to 2^64 − 1; give a number within it")
    return number


def numbers(name: str, values: Any, dimensions: int) -> Array:
    """A row-major float64 array, copied only if it is not one already."""
    array = np.asarray(values)
    if array.dtype.kind == "c":
        raise TypeError(f"{name} are complex, but they must be real")
    if array.ndim != dimensions:
        form = "one row for each run and one column for each input" if dimensions == 2 else "one value for each run"
        raise ValueError(f"{name} have shape {array.shape}, but they need {form}; reshape them")
    return np.require(array, np.float64, ["C_CONTIGUOUS", "ALIGNED"])


def runner(threads: int | None = None, progress: Progress = False) -> _core.Runner:
    return _core.Runner(0 if threads is None else whole("threads", threads), reporter(progress))


def reporter(progress: Progress) -> Callable[[str, int, int], object] | None:
    if progress is not True:
        return progress or None
    start = time.monotonic()

    def show(stage: str, done: int, total: int) -> None:
        if time.monotonic() - start > _SECONDS_BEFORE_PROGRESS:
            print(f"{stage}: {100 * done // max(total, 1)} %".ljust(40), end="\r", file=sys.stderr, flush=True)

    return show


def fill(design: _core.Design, rows: tuple[int, int] | None, runner: _core.Runner) -> Array:
    n, d = design.shape()
    first, end = row_range(rows, n)
    try:
        points = np.empty((end - first, d))
    except (MemoryError, ValueError):
        raise ValueError(f"{end - first} rows of {d} do not fit in memory; take them in parts, with rows=") from None
    design.fill(first, points.reshape(-1), runner)
    return points


def row_range(rows: tuple[int, int] | None, n: int) -> tuple[int, int]:
    first, end = (0, n) if rows is None else (whole("rows", row) for row in rows)
    if not first <= end <= n:
        raise ValueError(f"rows {first}:{end} are not within the design's {n}; give (a, b) with a ≤ b ≤ {n}")
    return first, end
