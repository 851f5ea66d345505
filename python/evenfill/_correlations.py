"""Rank correlations as a dict, a list, a table or a file."""

from collections.abc import Mapping
from typing import Any

from ._parquet import opened
from ._tables import labelled, plain


def correlations_of(given: Any) -> Any:
    """The table that the workflow takes, laid out as a file would be."""
    if given is None:
        return None
    if isinstance(given, Mapping) and all(isinstance(row, Mapping) for row in given.values()):
        given = {(first, second): value for first, row in given.items() for second, value in row.items()}
    if isinstance(given, Mapping) and all(isinstance(key, tuple) for key in given):
        given = [(*pair, value) for pair, value in given.items()]
    if not isinstance(given, list | tuple) or not all(isinstance(row[0], str) for row in given):
        return labelled(opened(given))
    if any(len(row) != 3 for row in given):
        raise ValueError(f"the correlations are {given!r}; give two names and a number for each")
    return plain({name: [row[place] for row in given] for place, name in enumerate(("first", "second", "correlation"))})
