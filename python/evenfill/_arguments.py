"""Checks and conversions of what callers pass."""

import operator
import os
import sys
import time
import typing
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, TypedDict

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._notes import pass_on

if TYPE_CHECKING:
    from typing_extensions import Unpack as Unpack
else:
    # Python 3.10 lacks it, and any subscriptable form serves an annotation that nothing checks.
    Unpack = getattr(typing, "Unpack", typing.Optional)

Array = NDArray[np.float64]
Path = str | os.PathLike[str]
Progress = bool | Callable[[str, int, int], object]

_SECONDS_BEFORE_PROGRESS = 0.5


class Reading(TypedDict, total=False):
    """Settles what a file leaves open, as the command's flags of these names do. The rest is detected."""

    delimiter: Literal["tab", "semicolon", "comma", "aligned", "space", "pipe", "none"]
    decimal: Literal["point", "comma"]
    encoding: str
    header: int | Literal["none"] | None
    """The header's row, counted from 1."""
    sheet: str
    factors_sheet: str
    candidates_sheet: str
    bound_rows: tuple[int, int]


def read_as(reading: Mapping[str, Any]) -> dict[str, Any]:
    if unknown := [name for name in reading if name not in Reading.__annotations__]:
        raise TypeError(f"the argument {unknown[0]!r} is unknown; for files use {', '.join(Reading.__annotations__)}")
    plain = {name: reading.get(name) for name in Reading.__annotations__}
    if "header" in reading:
        plain["header"] = str(reading["header"]).lower()
    if plain["bound_rows"] is not None:
        plain["bound_rows"] = [whole("bound_rows", row) for row in reading["bound_rows"]]
    return plain


def whole(name: str, value: Any) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} is {value!r}, but it must be a whole number") from None
    if not 0 <= number < 2**64:
        raise ValueError(f"{name} = {number} is outside the range 0 to 2^64 − 1; give a number within it")
    return number


def names_of(inputs: str | Iterable[str] | None) -> list[str]:
    return [inputs] if isinstance(inputs, str) else [str(name) for name in (() if inputs is None else inputs)]


def unmasked(values: Any) -> Any:
    """NumPy's conversions drop a mask, and would let the hidden values count."""
    if not isinstance(values, np.ma.MaskedArray) or values.dtype.names or not np.ma.is_masked(values):
        return values
    gap, kind = (np.nan, float) if values.dtype.kind in "fiub" else (None, object)
    return np.where(np.ma.getmaskarray(values), np.array(gap, kind), values.data.astype(kind))


def numbers(name: str, values: Any, dimensions: int) -> Array:
    """A row-major float64 array, copied only if it is not one already."""
    array = np.asarray(unmasked(values))
    if array.dtype.kind == "c":
        raise TypeError(f"{name} are complex, but they must be real")
    if array.ndim != dimensions:
        form = "one row for each run and one column for each input" if dimensions == 2 else "one value for each run"
        raise ValueError(f"{name} have shape {array.shape}, but they need {form}; reshape them")
    return np.require(array, np.float64, ["C_CONTIGUOUS", "ALIGNED"])


def runner(threads: int | None = None, progress: Progress = False) -> _core.Runner:
    return _core.Runner(0 if threads is None else whole("threads", threads), reporter(progress), pass_on)


def silent_runner(threads: int | None = None) -> _core.Runner:
    """For calls whose notes the user has had already, or could not act on."""
    return _core.Runner(threads or 0, None, None)


def fit_search(
    kernel: str, noise: object, isotropic: bool, restarts: int | None, seed: int, effort: str = "normal"
) -> tuple[str, str, bool, int | None, int, str]:
    starts = None if restarts is None else whole("restarts", restarts)
    return kernel, str(noise).lower(), bool(isotropic), starts, whole("seed", seed), effort


def reporter(progress: Progress) -> Callable[[str, int, int], object] | None:
    if progress is not True:
        return progress or None
    start = time.monotonic()

    def show(stage: str, done: int, total: int) -> None:
        if time.monotonic() - start > _SECONDS_BEFORE_PROGRESS:
            print(f"{stage}: {100 * done // max(total, 1)} %".ljust(40), end="\r", file=sys.stderr, flush=True)

    return show


def fill(points: _core.Points, runner: _core.Runner) -> Array:
    n, d = points.shape()
    try:
        array = np.empty((n, d))
    except (MemoryError, ValueError):
        raise ValueError(f"{n} rows of {d} do not fit in memory; take them in parts, with rows=") from None
    points.fill(array.reshape(-1), runner)
    return array


def row_range(rows: tuple[int, int] | None) -> tuple[int, int | None]:
    if rows is None:
        return 0, None
    first, end = rows
    return whole("rows", first), whole("rows", end)
