"""Tables of any kind into the workflow, and its tables back out.

The workflow reads a copy. The caller's own frame supplies the old cells of a result, so its types and index survive.
"""

import datetime
import json
import os
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from ._arguments import numbers, unmasked

# Names, columns as arrays or lists, and units.
Table = tuple[list[str], list[Any], list[str] | None]


def is_path(table: object) -> bool:
    return isinstance(table, str | os.PathLike)


def is_from(package: str, table: object) -> bool:
    """Whether it is that package's data frame. Nothing is imported to find out."""
    return any(
        kind.__name__ == "DataFrame" and kind.__module__.split(".")[0] == package for kind in type(table).__mro__
    )


def named_columns(table: Any) -> list[tuple[Any, Any]] | None:
    """The columns of a data frame, an Arrow table, a dict or a structured array; None for anything else."""
    if is_from("pandas", table):
        return list(table.items())
    if is_from("polars", table):
        names = table.columns
    elif hasattr(table, "keys"):
        names = table.keys()
    else:
        names = getattr(table, "column_names", None) or getattr(getattr(table, "dtype", None), "names", None)
    return None if names is None else [(name, table[name]) for name in names]


def plain(table: Any, counts_booleans: bool = False) -> Any:
    """The form that the workflow takes. With ``counts_booleans``, a column of those is one of numbers."""
    if is_path(table):
        return table
    if (columns := named_columns(table)) is not None:
        return [str(name) for name, _ in columns], [_column(column, counts_booleans) for _, column in columns]
    array = np.asarray(table := unmasked(table))
    if array.ndim == 2 and array.dtype.kind in "OU":
        return None, [_column(column, counts_booleans) for column in np.array(table, dtype=object).T]
    return numbers("the points", array, 2)


def labelled(table: Any) -> Any:
    """``plain``, with any labels of a pandas frame's rows as its first column."""
    index = table.index if is_from("pandas", table) else None
    if index is None or index.dtype.kind in "iu":
        return plain(table)
    names, columns = plain(table)
    return ["" if index.name is None else str(index.name), *names], [_column(index, False), *columns]


def _column(values: Any, counts_booleans: bool) -> Any:
    array = as_array(values)
    kind = array.dtype.kind
    if kind == "f" or (kind == "b" and counts_booleans):
        return numbers("a column's values", array, 1)
    if kind == "i" or (kind == "u" and array.max(initial=0) < 2**63):
        return np.require(array, np.int64, ["C_CONTIGUOUS", "ALIGNED"])
    if kind in "Mm":
        # NumPy's own conversion gives a count of nanoseconds.
        array = as_array(values.to_list()) if hasattr(values, "to_list") else array.astype(str)
    return [value if type(value) is str else plain_cell(value) for value in array.tolist()]


def as_array(values: Any) -> Any:
    """One axis, holding objects wherever NumPy's choice of a type would change a value."""
    values = unmasked(values)
    lister = getattr(values, "to_pylist", None) or getattr(values, "to_list", None)
    # NumPy reads a null in Arrow's dictionary as one of its levels.
    if lister is not None and getattr(getattr(values, "type", None), "index_type", None) is not None:
        return np.fromiter(lister(), dtype=object, count=len(values))
    try:
        array = np.atleast_1d(values)
    except ValueError:
        array = np.empty((0, 0))
    own_type = str(getattr(values, "dtype", getattr(values, "type", ""))).lower()
    has_gaps_in_integers = array.dtype.kind == "f" and "int" in own_type
    has_mixed_text = array.dtype.kind == "U" and isinstance(values, list | tuple)
    if array.ndim == 1 and not has_gaps_in_integers and not has_mixed_text:
        return array
    if array.shape[1:] == (1,) and lister is None:
        return array[:, 0]
    return np.fromiter(values if lister is None else lister(), dtype=object, count=len(values))


def plain_cell(value: Any) -> Any:
    """A date or a duration is its ISO text in a tuple."""
    if isinstance(value, np.generic) and value.dtype.kind in "biufU":
        value = value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    if type(value).__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(value, datetime.timedelta):
        return (f"PT{value.total_seconds():f}S",)
    if isinstance(value, datetime.date) and getattr(value, "tzinfo", None) is None:
        return (str(value),)
    return float(value) if isinstance(value, Real) else _array_text(value) or str(value)


def _array_text(value: Any) -> str | None:
    """An array of numbers as JSON. NumPy's own text is rounded, and leaves out the middle."""
    if not isinstance(value, list | tuple) and not hasattr(value, "__array__"):
        return None
    try:
        array = np.asarray(unmasked(value))
    except ValueError:
        return None
    return json.dumps(array.tolist()) if array.ndim > 0 and array.dtype.kind in "fiu" else None


def frame_of(columns: Mapping[Any, Any]) -> Any:
    """A DataFrame where pandas is installed, and otherwise a structured array."""
    try:
        import pandas as pd
    except ImportError:
        arrays = {str(name): _compact(column) for name, column in columns.items()}
        return np.array(
            list(zip(*arrays.values(), strict=True)), [(name, array.dtype) for name, array in arrays.items()]
        )
    return pd.DataFrame({name: _for_pandas(column) for name, column in columns.items()})


def _compact(column: Any) -> Any:
    array = as_array(column)
    return array.astype(str) if array.dtype == object and all(isinstance(value, str) for value in array) else array


def _for_pandas(column: Any) -> Any:
    """pandas would round a list of large integers with gaps to floats."""
    import pandas as pd

    if not isinstance(column, list) or all(value is None or isinstance(value, str) for value in column):
        return column
    kinds = {type(value) for value in column}
    if kinds in ({int}, {bool}):
        return column
    if kinds == {bool, type(None)} or (kinds == {int, type(None)} and all(abs(value or 0) < 2**63 for value in column)):
        return pd.array(column)
    return pd.Series(column, dtype=object)


def result_of(table: Table, has_gaps: bool = True) -> Any:
    """A table that the workflow made whole. Without ``has_gaps``, None is a level like any other."""
    names, columns, units = table
    frame = frame_of(dict(enumerate(columns)))
    if not is_from("pandas", frame):
        frame.dtype.names = names
        return frame
    for place, column in enumerate(columns):
        if not has_gaps and isinstance(column, list) and None in column:
            frame[place] = type(frame[place])(column, dtype=object)
    if units is not None:
        frame.attrs["units"] = dict(zip(names, units, strict=True))
    frame.columns = names
    return frame
