"""The oldest release of each package that its adapter is tested with."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import metadata

from ._notes import pass_on

LEAST = {"optuna": "3.0.0", "scikit-learn": "1.6.0", "scipy": "1.15.0", "smt": "2.0.1"}


def _release(version: str) -> list[int]:
    """Its first three numbers, so that 1.6rc1 and 1.6.dev0 count as 1.6.0."""
    numbers = re.match(r"(\d*)\.?(\d*)\.?(\d*)", version)
    return [int(number or 0) for number in numbers.groups()] if numbers else []


def shortfall(package: str, feature: str) -> str | None:
    """What to tell the user if the package is too old. A copy that has no metadata is taken on trust."""
    try:
        found = metadata.version(package)
    except metadata.PackageNotFoundError:
        return None
    least = LEAST[package]
    if not found or _release(found) >= _release(least):
        return None
    remedy = f'upgrade it with: pip install "{package}>={least}"'
    return f"{package} {found} is installed, and {feature} needs {least} or later; {remedy}"


@contextmanager
def importing(package: str) -> Iterator[None]:
    """For an adapter's imports. An older release that has all they name may well work, so it only draws a warning."""
    message = shortfall(package, f"evenfill.{package}")
    try:
        yield
    except ImportError as error:
        if message is None:
            raise
        raise ImportError(message) from error
    if message is not None:
        pass_on(message, is_warning=True)
