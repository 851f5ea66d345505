"""Timing and table printing for the benchmarks."""

import csv
import subprocess
import time
from collections.abc import Callable, Iterable
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
COMMAND = ROOT / "target" / "release" / "evenfill"


def build_command() -> None:
    subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)


def seconds(*works: Callable[[], object], repeats: int = 3) -> list[float]:
    """The least time of each piece of work. They take turns, so that noise falls on all alike."""
    least = [float("inf")] * len(works)
    for _ in range(repeats):
        for index, work in enumerate(works):
            start = time.perf_counter()
            work()
            least[index] = min(least[index], time.perf_counter() - start)
    return least


def header(*names: str) -> None:
    print()
    row(names)
    row("---" for _ in names)


def row(cells: Iterable[object]) -> None:
    print("| " + " | ".join(str(cell) for cell in cells) + " |", flush=True)


def reference(name: str) -> list[dict[str, str]]:
    with (ROOT / "crates" / "evenfill" / "tests" / "reference" / name).open() as file:
        return list(csv.DictReader(file))
