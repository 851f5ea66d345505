"""Factors as a dict or a file, and tables with named columns."""

import os
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from . import _core
from ._arguments import Array, numbers

Factors = Mapping[str, Any] | str | os.PathLike[str]

# How far past its range rounding may have carried a value, as a share of the range.
_EDGE_TOLERANCE = 1e-9
_KEYS = ("low", "high", "mean", "sd", "levels", "type", "scale", "distribution", "unit")


def load(factors: Factors) -> _core.Factors:
    if isinstance(factors, Mapping):
        return _core.Factors([_describe(name, value) for name, value in factors.items()])
    if isinstance(factors, str | os.PathLike):
        return _core.Factors.read(factors)
    raise TypeError(f"the factors are {factors!r}; give a whole number of inputs, a dict, or a file's path")


def _text(value: object) -> str:
    return repr(float(value)) if isinstance(value, Real) else str(value)


def _describe(name: str, value: Any) -> tuple[str, str, str, list[str], list[str]]:
    if isinstance(value, Mapping):
        if unknown := [key for key in value if key not in _KEYS]:
            raise ValueError(f"factor {name!r}: the key {unknown[0]!r} is unknown; use {', '.join(_KEYS)}")
        words = [value[key] for key in ("type", "scale", "distribution") if key in value]
        low, high = value.get("low", value.get("mean", "")), value.get("high", value.get("sd", ""))
        levels = [str(level) for level in value.get("levels", [])]
        return name, _text(low), _text(high), levels, words or (["normal"] if "sd" in value else [])
    if isinstance(value, range) and value.step == 1:
        return name, str(value.start), str(value.stop - 1), [], ["integer"]
    parts: list[Any] = [value, value] if isinstance(value, Real) else [value] if isinstance(value, str) else list(value)
    if all(isinstance(part, str) for part in parts):
        return name, "", "", parts, ["category"]
    if len(parts) >= 2 and all(isinstance(word, str) for word in parts[2:]):
        return name, _text(parts[0]), _text(parts[1]), [], parts[2:]
    raise ValueError(f"factor {name!r} is {value!r}; give (low, high), (low, high, 'log'), or {{'levels': [...]}}")


def columns_of(factors: _core.Factors, points: Array) -> dict[str, Any]:
    return dict(zip(factors.names(), factors.decode(points.reshape(-1)), strict=True))


def table_of(columns: Mapping[str, Any]) -> Any:
    """A DataFrame where pandas is installed, and otherwise a structured array."""
    try:
        import pandas as pd
    except ImportError:
        arrays = {name: np.asarray(column) for name, column in columns.items()}
        return np.array(
            list(zip(*arrays.values(), strict=True)), [(name, array.dtype) for name, array in arrays.items()]
        )
    return pd.DataFrame(columns)


def names_of(table: Any) -> list[Any] | None:
    """The names of a DataFrame's, dict's or structured array's columns."""
    if hasattr(table, "keys"):
        return list(table.keys())
    names = getattr(getattr(table, "dtype", None), "names", None)
    return None if names is None else list(names)


def to_unit(table: Any, factors: Factors | None) -> tuple[_core.Factors, Array]:
    """The factors, and where each run lies in the unit cube, or beyond it if out of range."""
    names = names_of(table)
    if factors is None:
        if names is None:
            points = numbers("the points", table, 2)
            return _core.Factors.unit(points.shape[1]), points
        points = numbers("the points", np.column_stack([table[name] for name in names]), 2)
        return load({str(name): (0, 1) for name in names}), points

    loaded = load(factors)
    if names is None:
        columns = numbers("the points", table, 2).T
        names = loaded.names() if len(columns) == len(loaded.names()) else loaded.varying()
        if len(columns) != len(names):
            raise ValueError(f"the points have {len(columns)} columns for {len(names)} factors; give one for each")
        table = dict(zip(names, columns, strict=True))
    if missing := [name for name in loaded.varying() if name not in names]:
        raise ValueError(f"there is no column {missing[0]!r} among {names}; add it")
    points = np.column_stack([loaded.positions(j, _column(table[name])) for j, name in enumerate(loaded.varying())])
    return loaded, np.where(np.abs(points - 0.5) <= 0.5 + _EDGE_TOLERANCE, points.clip(0, 1), points)


def _column(values: Any) -> Array | list[str]:
    array = np.asarray(values)
    if array.dtype.kind in "OUS" and not all(isinstance(value, Real) for value in array):
        return [str(value) for value in array]
    return numbers("a factor's values", array, 1)
