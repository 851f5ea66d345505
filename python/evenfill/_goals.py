"""Goals as the workflow takes them, and what a study with one has found."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from ._arguments import names_of
from ._calibration import posterior_of
from ._optimum import Assessment, with_front
from ._parquet import opened
from ._pools import Levels, with_own_levels
from ._probability import Probability
from ._tables import labelled

Formulas: TypeAlias = str | Iterable[str] | None
Bias: TypeAlias = str | float | None
_SPELLINGS = {"minimise": "minimize", "maximise": "maximize"}


def goal_of(
    minimize: Formulas = None,
    maximize: Formulas = None,
    subject_to: Formulas = None,
    others: Any = None,
    *,
    event: str | None = None,
    observed: Any = None,
    bias: Bias = None,
) -> dict[str, Any]:
    """Takes the British spellings out of the other keyword arguments."""
    goal: dict[str, Any] = {}
    for name, formulas in {"minimize": minimize, "maximize": maximize, "subject_to": subject_to}.items():
        if not (formulas is None or isinstance(formulas, Iterable)):
            raise TypeError(f"{name} is {formulas!r}; give a formula in the responses' names as text, or a list")
        goal[name] = names_of(formulas)
    for spelling, name in _SPELLINGS.items():
        goal[name].extend(names_of(others.pop(spelling, None) if others else None))
    if not (event is None or isinstance(event, str)):
        raise TypeError(f"event is {event!r}; give one condition as text, and join several with 'and' or 'or'")
    return goal | {"event": event, "observed": _measurements_of(observed), "bias": None if bias is None else str(bias)}


def _measurements_of(given: Any) -> Any:
    if given is None:
        return None
    if isinstance(given, Mapping) and _is_by_response(given):
        pairs = {
            name: np.broadcast_arrays(*(np.array(own, dtype=object) for own in pair)) for name, pair in given.items()
        }
        given = [
            (name, *row) for name, (values, sds) in pairs.items() for row in zip(values.flat, sds.flat, strict=True)
        ]
    if isinstance(given, list | tuple) and all(isinstance(row, Mapping) for row in given):
        given = {key: [row.get(key) for row in given] for key in dict.fromkeys(key for row in given for key in row)}
    elif isinstance(given, list | tuple):
        if not all(isinstance(row, list | tuple) and len(row) == 3 for row in given):
            raise ValueError(f"the measurements are {given!r}; give a response, a value and an sd for each")
        given = dict(zip(("response", "value", "sd"), zip(*given, strict=True), strict=True))
    return labelled(opened(given))


def _is_by_response(given: Mapping[Any, Any]) -> bool:
    """Whether it has a value and an sd for each response, and is not a table of two rows."""
    has_pairs = all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in given.values())
    return has_pairs and "sd" not in given and not any(isinstance(pair[0], str) for pair in given.values())


def achieved_of(found: dict[str, Any], levels: Levels) -> dict[str, Any]:
    """The attributes that a goal adds to a `Learning`."""
    return (
        with_front(found)
        | {key: found[key] and with_own_levels(found[key], levels) for key in ("best", "nearest")}
        | {"optimum": found["optimum"] and Assessment(**found["optimum"])}
        | {"probability": found["probability"] and Probability(**found["probability"])}
        | {"posterior": found["posterior"] and posterior_of(found["posterior"])}
    )
