"""Factors as a dict or a file."""

import os
from collections.abc import Mapping
from numbers import Real
from typing import Any

from ._arguments import Path

Factors = Mapping[str, Any] | str | os.PathLike[str]
# Name, low, high, levels, and words such as "log".
_Description = tuple[str, float | str, float | str, list[str], list[str]]

_KEYS = ("low", "high", "mean", "sd", "levels", "type", "scale", "distribution", "unit")


def described(factors: Factors | None) -> Path | list[_Description] | None:
    if isinstance(factors, Mapping):
        return [_describe(name, value) for name, value in factors.items()]
    if factors is None or isinstance(factors, str | os.PathLike):
        return factors
    raise TypeError(f"the factors are {factors!r}; give a whole number of inputs, a dict, or a file's path")


def _bound(value: object) -> float | str:
    return float(value) if isinstance(value, Real) else str(value)


def _describe(name: str, value: Any) -> _Description:
    if isinstance(value, Mapping):
        if unknown := [key for key in value if key not in _KEYS]:
            raise ValueError(f"factor {name!r}: the key {unknown[0]!r} is unknown; use {', '.join(_KEYS)}")
        words = [value[key] for key in ("type", "scale", "distribution") if key in value]
        low, high = value.get("low", value.get("mean", "")), value.get("high", value.get("sd", ""))
        levels = [str(level) for level in value.get("levels", [])]
        return name, _bound(low), _bound(high), levels, words or (["normal"] if "sd" in value else [])
    if isinstance(value, range) and value.step == 1:
        return name, str(value.start), str(value.stop - 1), [], ["integer"]
    parts: list[Any] = [value, value] if isinstance(value, Real) else [value] if isinstance(value, str) else list(value)
    if all(isinstance(part, str) for part in parts):
        return name, "", "", parts, ["category"]
    if len(parts) >= 2 and all(isinstance(word, str) for word in parts[2:]):
        return name, _bound(parts[0]), _bound(parts[1]), [], parts[2:]
    raise ValueError(f"factor {name!r} is {value!r}; give (low, high), (low, high, 'log'), or {{'levels': [...]}}")
