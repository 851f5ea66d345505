"""Factors as a dict, a table or a file."""

import os
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from . import _distributions
from ._parquet import opened
from ._tables import is_path, labelled, named_columns

# Or a data frame, laid out as a factor file is.
Factors = Mapping[str, Any] | str | os.PathLike[str]
# The name, each key with its value, the levels, and the quantiles of a distribution that the workflow lacks.
_Description = tuple[str, list[tuple[str, Any]], list[Any], list[float]]


def described(factors: Factors | None) -> Any:
    if isinstance(factors, Mapping):
        return [_describe(name, value) for name, value in factors.items()]
    if factors is None:
        return None
    if is_path(factors) or named_columns(factors) is not None:
        return labelled(opened(factors))
    raise TypeError(f"the factors are {factors!r}; give a whole number of inputs, a dict, a table, or a file's path")


def listed_levels(value: Any) -> list[Any] | None:
    """The caller's own objects, if this describes a factor by listing them."""
    if isinstance(value, Mapping):
        lists = (found for key, found in value.items() if _is_list(found) and key not in ("bounds", "range", "unit"))
        return next((_in_order(found) for found in lists), None)
    if isinstance(value, str | bool | np.bool_):
        return [value]
    if hasattr(value, "categories"):
        return list(value.categories)
    if not _is_list(value) or isinstance(value, range):
        return None
    parts = _in_order(value)
    # A number in the first pair starts a range, even beside a slip. Only more values make it a list.
    is_range = any(_is_number(part) for part in parts[:2]) and all(isinstance(part, str) for part in parts[2:])
    are_words = all(isinstance(part, str) for part in parts) or any(isinstance(part, bool | np.bool_) for part in parts)
    has_level = not is_range and not all(_is_number(part) for part in parts[:2])
    return parts if are_words or has_level or isinstance(value, set | frozenset) else None


def own_levels(factors: Factors) -> dict[str, dict[Any, Any]]:
    """For each factor, the caller's own objects by the text that stands for them in a table."""
    listed = (
        {name: listed_levels(value) or [] for name, value in factors.items()} if isinstance(factors, Mapping) else {}
    )
    return {
        name: {_plain(level): level for level in levels if isinstance(_plain(level), str)}
        for name, levels in listed.items()
    }


def level_text(level: Any) -> Any:
    """What stands for a caller's own level in a table."""
    return _plain(level)


def _describe(name: str, value: Any) -> _Description:
    levels = listed_levels(value)
    if isinstance(value, Mapping):
        return name, _fields(name, value), [_plain(level) for level in levels or []], []
    if levels is not None:
        is_category = not levels or (hasattr(value, "categories") and not value.ordered)
        return name, [("type", "category")] if is_category else [], [_plain(level) for level in levels], []
    if _distributions.is_one(value):
        keys, quantiles = _distributions.translate(name, value)
        return name, list(keys.items()), [], quantiles
    if isinstance(value, range):
        if not value:
            raise ValueError(f"factor {name!r} is {value!r}, which is empty; give a range with at least 1 value")
        low, high = sorted((value[0], value[-1]))
        return name, [("low", low), ("high", high), ("step", abs(value.step)), ("type", "integer")], [], []
    parts = list(value) if _is_list(value) else [value, value]
    if len(parts) >= 2 and _is_number(parts[0]) and all(isinstance(word, str) for word in parts[2:]):
        return name, _fields(name, {"low": parts[0], "high": parts[1]}) + [("type", word) for word in parts[2:]], [], []
    raise ValueError(f"factor {name!r} is {value!r}; give (low, high), (low, high, 'log'), or {{'levels': [...]}}")


def _fields(name: str, keys: Mapping[str, Any]) -> list[tuple[str, Any]]:
    fields = []
    for key, value in keys.items():
        if key in ("bounds", "range") and _is_list(value):
            if len(ends := list(value)) != 2:
                raise ValueError(f"factor {name!r}: {key} is {value!r}; give (low, high)")
            fields += [("low", _plain(ends[0])), ("high", _plain(ends[1]))]
        elif isinstance(value, type):
            fields.append((str(key), value.__name__))
        else:
            # The workflow checks a key even if its value is a list, which goes apart.
            fields.append((str(key), None if _is_list(value) else _plain(value)))
    return fields


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes) and getattr(value, "ndim", 1) > 0


def _in_order(values: Any) -> list[Any]:
    """A set's own order differs from one process to the next."""
    if not isinstance(values, set | frozenset):
        return list(values)
    return sorted(values, key=lambda value: (0, value, "") if isinstance(value, Real) else (1, 0, repr(value)))


def _is_number(value: Any) -> bool:
    try:
        return not isinstance(value, bool | np.bool_) and float(value) is not None
    except (TypeError, ValueError):
        return False


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        value = value.item()
    if value is None or type(value) in (bool, int, float, str):
        return value
    return float(value) if isinstance(value, Real) else str(value)
