"""Parquet files, through whichever data frame package is installed."""

import io
import os
from typing import Any

from . import _core
from ._arguments import Path

_REMEDY = "install pandas with pyarrow, or polars"


def is_wanted(output: Path | None) -> bool:
    return output is not None and os.fspath(output).lower().endswith((".parquet", ".pq"))


def opened(table: Any) -> Any:
    """A Parquet file as a data frame, and anything else as it is."""
    if not isinstance(table, str | os.PathLike) or not os.path.isfile(table) or not os.access(table, os.R_OK):
        return table
    with open(table, "rb") as file:
        if file.read(5) != b"PAR1\x15":
            return table
    for package in ("pandas", "polars"):
        try:
            return __import__(package).read_parquet(table)
        except ImportError:
            continue
        except Exception as error:
            raise ValueError(f"{table}: this is not a sound Parquet file ({error}); save it again") from error
    raise ValueError(f"{table}: this is a Parquet file; to read it, {_REMEDY}")


def delivered(table: Any, output: Path | None) -> Any:
    """The table, or None once it has gone to a Parquet file."""
    if output is None or not is_wanted(output):
        return table
    content = io.BytesIO()
    try:
        frame = table if hasattr(table, "columns") else __import__("polars").DataFrame(table)
        try:
            (frame.to_parquet if hasattr(frame, "to_parquet") else frame.write_parquet)(content)
        except ImportError:
            __import__("polars").DataFrame({str(name): list(frame[name]) for name in frame}).write_parquet(content)
    except ImportError:
        raise ValueError(f"{output}: to write Parquet, {_REMEDY}") from None
    _core.save_bytes(content.getvalue(), output)
    return None
