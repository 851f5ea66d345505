"""New runs under the caller's table, or new columns beside it, with nothing of it changed."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from ._arguments import unmasked
from ._tables import as_array, frame_of, is_from, named_columns


def with_columns(table: Any, names: Sequence[str], columns: Sequence[Any]) -> Any:
    added = dict(zip(names, columns, strict=True))
    if is_from("polars", table):
        return table.with_columns(**added)
    return table.assign(**added) if is_from("pandas", table) else frame_of(_arrays(table) | added)


def with_rows(table: Any, columns: Sequence[Any]) -> Any:
    """``columns`` has the new values of each of the table's columns; all NaN where there are none."""
    if is_from("polars", table):
        return _polars_with_rows(table, columns)
    if named_columns(table) is None:
        old = np.asarray(table := unmasked(table))
        if old.dtype.kind in "OU":
            return np.vstack([np.array(table, dtype=object), np.array(columns, dtype=object).T])
        return np.vstack([old, np.column_stack([np.asarray(_like(old.dtype.kind, new), float) for new in columns])])
    frame = table if is_from("pandas", table) else frame_of(_arrays(table))
    if is_from("pandas", frame):
        return _pandas_with_rows(frame, columns)
    return frame_of({name: _joined(frame[name], new) for name, new in zip(frame.dtype.names, columns, strict=True)})


def with_runs(table: Any, names: Sequence[str], columns: Sequence[Any]) -> Any:
    """``with_rows``, where any columns past the table's own are new, and missing in its old rows."""
    named = named_columns(table)
    width = np.shape(table)[1] if named is None else len(named)
    grown = with_rows(table, columns[:width])
    own = [[None] * (len(grown) - len(new)) + as_array(new).tolist() for new in columns[width:]]
    if named is None:
        return np.column_stack([grown, *(np.array(new, dtype=object) for new in own)]) if own else grown
    if is_from("polars", grown):
        return with_columns(grown, names[width:], [type(grown)({"new": new}, strict=False)["new"] for new in own])
    frames = [frame_of({"new": new})["new"] for new in own]
    added = [new.infer_objects().array if is_from("pandas", grown) else new for new in frames]
    return with_columns(grown, names[width:], added) if own else grown


def with_labels(table: Any, name: str | None, first: int = 1) -> Any:
    """With a first column that numbers the runs, unless there is no name or the table has it."""
    columns = named_columns(table)
    if name is None or any(str(known).lower() == name.lower() for known, _ in columns or []):
        return table
    labels = np.arange(first, first + len(table))
    if columns is None:
        return np.column_stack([labels, table])
    if is_from("polars", table):
        return table.with_columns(**{name: labels}).select(name, *table.columns)
    if not is_from("pandas", table):
        return frame_of({name: labels} | _arrays(table))
    table.insert(0, name, labels)
    return table


def _arrays(table: Any) -> dict[Any, Any]:
    return {name: as_array(column) for name, column in named_columns(table) or []}


def _is_gap(new: Any) -> bool:
    return isinstance(new, np.ndarray) and new.dtype.kind == "f" and bool(np.isnan(new).all())


def _like(kind: str, new: Any) -> Any:
    """In a column of numbers or booleans, levels become those, if they all can."""
    values = new.tolist() if isinstance(new, np.ndarray) else new
    if kind == "b" and all(str(value).lower() in ("true", "false", "1", "0") for value in values):
        return np.array([str(value).lower() in ("true", "1") for value in values])
    if kind == "O" and isinstance(new, np.ndarray) and new.dtype.kind == "f" and np.isnan(new).any():
        return [None if np.isnan(value) else int(value) if value.is_integer() else value for value in values]
    if kind in "fiu" and isinstance(new, list) and all(isinstance(value, str | bool) for value in new):
        for number in (int, float):
            try:
                return np.array([number(value) for value in new])
            except ValueError:
                pass
    return new


def _fitted(new: Any, dtype: Any) -> Any:
    """The values in the old ones' type, if that changes none of them."""
    if (
        not isinstance(new, np.ndarray)
        or dtype.kind not in "fiu"
        or (new.dtype.kind, dtype.kind) in (("f", "i"), ("f", "u"))
    ):
        return new
    with np.errstate(over="ignore"):
        cast = new.astype(dtype)
    return cast if np.array_equal(cast, new) else new


def _joined(old: Any, new: Any) -> Any:
    if not _is_gap(new):
        new = np.asarray(_fitted(_like(old.dtype.kind, new), old.dtype))
        return np.concatenate([old.astype(object) if (old.dtype.kind == "U") != (new.dtype.kind == "U") else old, new])
    if old.dtype.kind in "fMm":
        return np.concatenate([old, np.full(len(new), "nan" if old.dtype.kind == "f" else "NaT", old.dtype)])
    is_exact_as_floats = old.dtype.kind in "iu" and all(abs(value) <= 2**53 for value in old.tolist())
    return np.concatenate([old if is_exact_as_floats else old.astype(object), new])


def _pandas_with_rows(frame: Any, columns: Sequence[Any]) -> Any:
    import pandas as pd

    joined = [
        _series_with(old.reset_index(drop=True), new) for (_, old), new in zip(frame.items(), columns, strict=True)
    ]
    grown = (
        pd.concat(joined, axis=1).set_axis(frame.columns, axis=1).set_axis(_index_with(frame.index, len(columns[0])))
    )
    grown.attrs = frame.attrs
    return grown


def _series_with(old: Any, new: Any) -> Any:
    import pandas as pd

    if _is_gap(new):
        # NumPy's integers and booleans cannot hold a gap; pandas' own of the same width can.
        is_gapless = isinstance(old.dtype, np.dtype) and old.dtype.kind in "iub"
        return (old.convert_dtypes() if is_gapless else old).reindex(range(len(old) + len(new)))
    if isinstance(old.dtype, pd.CategoricalDtype):
        values = pd.Index(_like(old.cat.categories.dtype.kind, new))
        old = old.cat.add_categories(values.unique().difference(old.cat.categories))
        return pd.concat([old, pd.Series(values, dtype=old.dtype)], ignore_index=True)
    plain_type = getattr(old.dtype, "numpy_dtype", old.dtype)
    new = _fitted(_like(old.dtype.kind, new), plain_type)
    is_alike = new.dtype == plain_type if isinstance(new, np.ndarray) else _holds(old.dtype, new)
    if old.dtype.kind == "b" and not is_alike and isinstance(new, np.ndarray):
        old = old.astype(new.dtype)
    return pd.concat([old, pd.Series(new, dtype=old.dtype if is_alike else None)], ignore_index=True)


def _holds(dtype: Any, values: list[Any]) -> bool:
    """Whether a pandas column of this type takes these levels as they are."""
    import pandas as pd

    are_text = all(value is None or isinstance(value, str) for value in values)
    return bool(pd.api.types.is_object_dtype(dtype) or (are_text and pd.api.types.is_string_dtype(dtype)))


def _index_with(index: Any, count: int) -> Any:
    """Numbers count on, text gets unused labels, and any other index gets missing ones."""
    import pandas as pd

    if index.dtype.kind in "iuf":
        start = int(index.max()) + 1 if np.isfinite(index.max()) else 0
        return index.append(pd.RangeIndex(start, start + count, name=index.name))
    if isinstance(index, pd.MultiIndex):
        codes = [np.append(level, np.full(count, -1)) for level in index.codes]
        return pd.MultiIndex(index.levels, codes, names=index.names)
    if pd.api.types.is_string_dtype(index.dtype):
        unused = (label for number in itertools.count(1) if (label := f"new{number}") not in index)
        return index.append(pd.Index(list(itertools.islice(unused, count)), dtype=index.dtype, name=index.name))
    return index.append(
        pd.Index([None] * count, dtype=index.dtype if index.dtype.kind != "b" else object, name=index.name)
    )


def _polars_with_rows(frame: Any, columns: Sequence[Any]) -> Any:
    import polars as pl

    def series(old: Any, new: Any) -> Any:
        if _is_gap(new):
            return old.clear(len(new))
        if old.dtype == pl.Boolean or old.dtype.is_integer() or old.dtype.is_float():
            plain_type = old.clear().to_numpy().dtype
            return pl.Series(old.name, _fitted(_like(plain_type.kind, new), plain_type))
        added = pl.Series(old.name, new)
        cast = added.cast(old.dtype, strict=False) if added.dtype == pl.String else added
        return added if cast.has_nulls() else cast

    added = [series(old, new) for old, new in zip(frame.get_columns(), columns, strict=True)]
    # An enumeration that lacks a new level can only become text.
    as_text = {new.name: pl.String for new in added if new.dtype == pl.String}
    return pl.concat([frame.cast(as_text), pl.DataFrame(added)], how="vertical_relaxed")
