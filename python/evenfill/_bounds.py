"""The bounds of responses, as a dict, a pair or the command's text."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

Ends: TypeAlias = Sequence[float | None]
ResponseBounds: TypeAlias = Mapping[str, Ends] | Ends | str | Iterable[str] | None
_Bounded: TypeAlias = str | tuple[str | None, float | None, float | None]


def bounds_of(given: ResponseBounds) -> list[_Bounded]:
    """The form that the workflow takes."""
    if given is None:
        return []
    if isinstance(given, Mapping):
        return [_bounded(str(name), ends) for name, ends in given.items()]
    items: list[object] = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    texts: list[_Bounded] = [item for item in items if isinstance(item, str)]
    return texts if len(texts) == len(items) else [_bounded(None, given)]


def _bounded(name: str | None, ends: object) -> _Bounded:
    pair = list(ends) if isinstance(ends, Iterable) and not isinstance(ends, str) else []
    if len(pair) != 2 or not all(end is None or hasattr(end, "__float__") for end in pair):
        raise ValueError(f"bounds= has {ends!r}; give two ends, like (0, 100), with None for one that is unknown")
    lower, upper = (None if end is None else float(end) for end in pair)
    return name, lower, upper
