"""Curves and fields: where a table has them, and their predictions."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ._arguments import Array, names_of, numbers
from ._display import shown
from ._parquet import opened
from ._tables import named_columns, plain

Curves: TypeAlias = Mapping[str, Any] | str | Iterable[str] | None


@dataclass(frozen=True, eq=False)
class CurvePrediction:
    """A curve at some points. `Model.predict_curve` makes one, and every figure is an estimate.

    All but `positions` have a row for each point and a column for each position.

    Attributes:
        positions: Where along the curve its values lie, in rising order.
        mean: The predicted curves.
        sd: The uncertainty of the noise-free values.
        lower: The lower end of each value's interval, for a new run with its noise.
        upper: The upper end.

    Examples:
        >>> load, time = np.linspace(1, 2, 12), np.linspace(0, 1, 5)
        >>> model = evenfill.fit({"load": load}, curve={"sag": (time, np.outer(load, time))}, inputs="load")
        >>> model.predict_curve("sag", {"load": [1.6]}).mean.round(2).tolist()
        [[0.0, 0.4, 0.8, 1.2, 1.6]]
    """

    positions: Array
    mean: Array
    sd: Array
    lower: Array
    upper: Array

    def __repr__(self) -> str:
        return shown(f"CurvePrediction at {len(self.mean)} point(s) and {len(self.positions)} positions")


def curves_of(given: Curves) -> list[Any]:
    """The form that the workflow takes."""
    if not isinstance(given, Mapping):
        if named_columns(given) is not None or getattr(given, "ndim", 1) > 1:
            raise TypeError("curve= is a table or a matrix; give a dict with its name, like {'wave': values}")
        return list(names_of(given))
    return [_curve(str(name), values) for name, values in given.items()]


def _curve(name: str, values: Any) -> tuple[str, Any, list[float] | None]:
    positions = None
    if isinstance(values, tuple) and len(values) == 2 and not isinstance(values[0], str):
        positions, values = numbers(f"the positions of {name!r}", values[0], 1).tolist(), values[1]
    if isinstance(values, list | tuple) and all(isinstance(item, str) for item in values):
        return name, list(values), positions
    if isinstance(values, str | os.PathLike) or named_columns(values) is not None:
        return name, plain(opened(values)), positions
    return name, _matrix(name, values), positions


def _matrix(name: str, values: Any) -> Array:
    """A field of several axes is read row by row."""
    try:
        array = np.asanyarray(values)
    except ValueError:
        remedy = "put them and their positions in two columns of the table, and give response= and along="
        raise ValueError(f"the runs of {name!r} differ in length; {remedy}") from None
    if array.ndim == 1 and array.dtype == object:
        return _matrix(name, array.tolist()) if len(array) and np.ndim(array[0]) else _refuse(name, array)
    return _refuse(name, array) if array.ndim < 2 else numbers(name, array.reshape(len(array), -1), 2)


def _refuse(name: str, array: Any) -> Array:
    raise ValueError(
        f"the curve {name!r} has shape {array.shape}; give a row for each run, and a column for each value"
    )


def without_matrices(table: Any, responses: list[str]) -> tuple[Any, list[Any]]:
    """A dict's responses that are matrices become curves of their own, which is far faster than through its cells."""
    if not isinstance(table, Mapping):
        return table, []
    names = [name for name in responses if isinstance(table.get(name), np.ndarray) and table[name][:1].size > 1]
    rest = {name: values for name, values in table.items() if name not in names}
    return rest, [_curve(name, table[name]) for name in names]
