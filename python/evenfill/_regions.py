"""Constraints and candidates, in the form that the workflow takes."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arguments import Path, names_of
from ._parquet import opened
from ._tables import Table, as_array, frame_of, is_from, is_path, named_columns, plain

Test = Callable[[Any], Any]
Where = str | Test | Iterable[str | Test] | None


class Runs(np.ndarray[Any, Any]):
    """One row a run and one column a factor. A factor's name also gives its column, in its own type."""

    named: dict[str, Any]

    def __getitem__(self, key: Any) -> Any:
        named = getattr(self, "named", {})
        if isinstance(key, str) and key not in named:
            raise KeyError(f"there is no factor {key!r}; use one of {', '.join(named)}")
        return named[key] if isinstance(key, str) else np.asarray(self)[key]

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else np.asarray(array)


def as_matrix(table: Table) -> NDArray[Any]:
    columns = [as_array(column) for column in table[1]]
    kind = float if all(column.dtype.kind in "fib" for column in columns) else object
    return np.column_stack([column.astype(kind) for column in columns])


def _judge(tests: list[Test]) -> Callable[[Table], NDArray[np.bool_]]:
    def verdicts(table: Table) -> NDArray[np.bool_]:
        allowed = np.ones(len(table[1][0]), bool)
        for test in tests:
            runs = as_matrix(table).view(Runs)
            runs.named = {name: as_array(column).copy() for name, column in zip(*table[:2], strict=True)}
            found = np.asarray(test(runs))
            if found.dtype != bool or found.shape != allowed.shape:
                raise ValueError(
                    f"the function in where= gave {found.dtype} of shape {found.shape} for {len(runs)} runs; "
                    "give one True or False for each row, as in lambda x: x[:, 0] + x[:, 1] <= 1"
                )
            allowed &= found
        return allowed

    return verdicts


def constraints_of(where: Where, file: Path | None) -> tuple[list[str], Path | None, Test | None]:
    if file is not None and not is_path(file):
        raise TypeError(f"constraints is {file!r}, but it must be a file's path; give formulas as where=")
    given = (
        [] if where is None else list(where) if isinstance(where, Iterable) and not isinstance(where, str) else [where]
    )
    if odd := [each for each in given if not isinstance(each, str) and not callable(each)]:
        raise TypeError(f"where= has {odd[0]!r}; give formulas such as 'a + b <= 1', or functions of an array of runs")
    tests = [each for each in given if callable(each)]
    return [each for each in given if isinstance(each, str)], file, _judge(tests) if tests else None


def space_of(
    factors: Any,
    inputs: str | Iterable[str] | None = None,
    where: Where = None,
    file: Path | None = None,
    candidates: Any = None,
) -> Any:
    table = None if candidates is None else plain(opened(candidates))
    return factors, names_of(inputs), constraints_of(where, file), table


def rows_of(table: Any, rows: list[int]) -> Any:
    """Those rows, as the same kind of table where that can be, with its types and index."""
    if is_from("pandas", table):
        return table.iloc[rows].copy()
    if is_from("polars", table) or isinstance(table, np.ndarray):
        return table[rows]
    if (columns := named_columns(table)) is not None:
        return frame_of({name: as_array(column)[rows] for name, column in columns})
    return np.array([table[row] for row in rows], dtype=object if np.asarray(table).dtype.kind == "U" else None)


def with_own_cells(grown: Any, old: Any, picked: Any, id: str | None) -> Any:
    """A pandas frame whose new rows have the picked candidates' own cells, types and labels, which a copy may lack."""
    import pandas as pd

    shared = [name for name in picked if name in grown and name != id]
    if not (grown.columns.is_unique and picked.columns.is_unique):
        return grown
    for name in shared:
        if name in old:
            grown[name] = pd.concat([old[name], picked[name]]).array
        else:
            gapped = picked[name].convert_dtypes() if picked[name].dtype.kind in "iub" else picked[name]
            grown[name] = gapped.array.take([-1] * len(old) + list(range(len(picked))), allow_fill=True)
    labels = old.index.append(picked.index)
    return grown.set_axis(labels) if labels.is_unique and not isinstance(old.index, pd.RangeIndex) else grown
