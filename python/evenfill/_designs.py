"""Making and extending designs."""

import warnings
from typing import Any, overload

import numpy as np

from . import _core
from ._arguments import Array, Progress, fill, row_range, runner, whole
from ._factors import Factors, columns_of, load, names_of, table_of, to_unit


@overload
def design(
    n: int,
    d: int,
    method: str = ...,
    seed: int = ...,
    *,
    objective: str = ...,
    effort: str = ...,
    shift: str = ...,
    prime: int | str = ...,
    scramble: bool = ...,
    rows: tuple[int, int] | None = ...,
    threads: int | None = ...,
    progress: Progress = ...,
) -> Array: ...
@overload
def design(n: int, d: Factors | None = ..., method: str = ..., seed: int = ..., **settings: Any) -> Any: ...
def design(  # type: ignore[misc]
    n: int,
    d: int | Factors | None = None,
    method: str = "auto",
    seed: int = 0,
    *,
    factors: Factors | None = None,
    objective: str = "balanced",
    effort: str = "normal",
    shift: str = "centre",
    prime: int | str = 2,
    scramble: bool = True,
    rows: tuple[int, int] | None = None,
    threads: int | None = None,
    progress: Progress = False,
) -> Any:
    """Choose n evenly spread runs. A seed gives the same numbers as the command, on any machine.

    Args:
        n: The number of runs.
        d: The number of inputs, for an (n, d) array in the unit cube; or the factors.
        method: "auto" (the best Latin hypercube on offer), the lattices "korobov", "rank1", "explicit" and
            "fibonacci", the sequence "kronecker", or the baselines "sobol", "halton", "lhs" and "random".
        factors: A factor file's path, or a dict from names to ``(low, high)``, ``(low, high, "log")``,
            ``(low, high, "integer")``, ``(mean, sd, "normal")``, a list of level names, or a fixed number.
            The result then has named columns: a DataFrame, or without pandas a structured array.
        objective: For "auto": "balanced", "separation" or "projection".
        effort: For searches: "low", "normal" or "high".
        shift: For lattices: "centre", "none", "half", "random" or "best".
        prime: For "explicit" and "kronecker". With "best", "explicit" may return a few runs fewer than n.
        scramble: For "sobol" and "halton".
        rows: ``(a, b)`` gives only rows a to b − 1.
        threads: The most threads to use; by default one for each core.
        progress: True to print progress, or a function to call with (stage, done, total).

    >>> design(5, 2, method="korobov").tolist()
    [[0.1, 0.1], [0.3, 0.5], [0.5, 0.9], [0.7, 0.3], [0.9, 0.7]]
    >>> sorted(design(3, {"blades": (2, 4, "integer"), "load": (0.1, 10, "log")})["blades"].tolist())
    [2, 3, 4]
    """
    if (d is None) == (factors is None):
        raise TypeError("give either d or factors")
    inputs: Any = factors if d is None else d
    n, run = whole("n", n), runner(threads, progress)
    loaded = None if hasattr(inputs, "__index__") else load(inputs)
    if loaded is not None:
        loaded.check_runs(n)
    d = whole("d", inputs) if loaded is None else len(loaded.varying())
    choices = {"method": method, "objective": objective, "effort": effort, "shift": shift, "prime": str(prime)}
    built = _core.Design(n, d, whole("seed", seed), {**choices, "scramble": bool(scramble)}, run)
    if loaded is None:
        return fill(built, rows, run)
    if loaded.has_levels():
        first, end = row_range(rows, built.shape()[0])
        return table_of(columns_of(loaded, built.rounded(loaded, run)[first * d : end * d]))
    return table_of(columns_of(loaded, fill(built, rows, run)))


def extend(
    points: Any,
    k: int,
    factors: Factors | None = None,
    seed: int = 0,
    *,
    threads: int | None = None,
    progress: Progress = False,
) -> Any:
    """The old runs, unchanged, followed by k new ones in their largest holes.

    Without factors the points are in the unit cube. With factors they are in those units, may lie outside the
    ranges (which warns), and may have other columns, which are NaN in the new rows. An array gives an array, and
    named columns give what ``design`` gives.

    >>> extend([[0.1], [0.9]], 1).round(2).tolist()
    [[0.1], [0.9], [0.5]]
    """
    loaded, unit = to_unit(points, factors)
    if outside := (np.flatnonzero(((unit < 0) | (unit > 1)).any(axis=1)) + 1).tolist():
        if factors is None:
            raise ValueError(f"rows {outside[:10]} are outside [0, 1]; give the inputs' ranges as factors")
        warnings.warn(
            f"{len(outside)} old runs are outside the ranges, and are kept: rows {outside[:10]}", stacklevel=2
        )
    added = _core.extend(unit.reshape(-1), loaded, whole("k", k), whole("seed", seed), runner(threads, progress))
    new, names = columns_of(loaded, added), names_of(points)
    if names is None:
        present = loaded.names() if np.shape(points)[1] == len(new) else loaded.varying()
        return np.vstack([points, np.column_stack([np.asarray(new[name], dtype=float) for name in present])])
    return table_of({name: _joined(np.asarray(points[name]), new.get(str(name)), k) for name in names})


def _joined(old: Any, new: Any, k: int) -> Any:
    if new is None:
        return np.concatenate([old if old.dtype.kind in "fiu" else old.astype(object), np.full(k, np.nan)])
    # Levels come back as text, even if the table holds them as numbers.
    return np.concatenate([old, np.asarray(new, float) if isinstance(new, list) and old.dtype.kind in "fiu" else new])
