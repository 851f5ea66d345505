"""What the examples in docstrings take for granted."""

from pathlib import Path
from typing import Any

import evenfill
import numpy as np
import pytest


@pytest.fixture(autouse=True, scope="session")
def usual_imports(doctest_namespace: dict[str, Any]) -> None:
    doctest_namespace.update(evenfill=evenfill, np=np)


@pytest.fixture(autouse=True)
def empty_folder(request: pytest.FixtureRequest, monkeypatch: pytest.MonkeyPatch) -> None:
    if isinstance(request.node, pytest.DoctestItem):
        folder: Path = request.getfixturevalue("tmp_path")
        monkeypatch.chdir(folder)
