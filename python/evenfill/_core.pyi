import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, final

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "VERSION",
    "KorobovSearch",
    "Model",
    "Points",
    "Process",
    "Runner",
    "command",
    "design",
    "explicit",
    "extend",
    "inspect",
    "plot",
    "save_bytes",
    "save_picture",
    "score",
    "separation_radius",
]

_Array = NDArray[np.float64]
_Path = str | os.PathLike[str]
_Runs = tuple[_Array, int, _Array]
_Parameters = tuple[list[float], float, float]
_TableIn = _Path | _Array | tuple[list[str] | None, list[Any]]
_Factors = int | _TableIn | Sequence[tuple[str, list[tuple[str, Any]], list[Any], list[float]]]
_TableOut = tuple[list[str], list[Any], list[str] | None]
_Settings = Mapping[str, Any]
_Report = dict[str, Any]
_Lattice = tuple[int, Sequence[int]] | tuple[int, int, int] | tuple[_Path, int | None, int | None]

VERSION: str

@final
class Runner:
    def __new__(
        cls,
        threads: int,
        progress: Callable[[str, int, int], object] | None,
        listener: Callable[[str, bool], object] | None,
    ) -> Runner: ...

@final
class Points:
    @staticmethod
    def of_lattice(
        n: int, z: Sequence[int], shift: str, seed: int, rows: tuple[int, int | None], runner: Runner
    ) -> Points: ...
    def shape(self) -> tuple[int, int]: ...
    def z(self) -> list[int] | None: ...
    def fill(self, out: _Array, runner: Runner) -> None: ...

@final
class KorobovSearch:
    def __new__(cls, n: int, d: int, criterion: str, shortest: str) -> KorobovSearch: ...
    def candidate_count(self) -> int: ...
    def run_part(self, start: int, end: int, runner: Runner) -> int | None: ...
    def run(self, winners: Sequence[int] | None, runner: Runner) -> _Report: ...

@final
class Model:
    @staticmethod
    def fit(
        runs: _TableIn, factors: _Factors | None, reading: _Settings, given: _Settings, runner: Runner
    ) -> tuple[Model, _Report]: ...
    @staticmethod
    def load(path: _Path, runner: Runner) -> Model: ...
    def save(self, path: _Path) -> None: ...
    @staticmethod
    def from_json(text: str, runner: Runner) -> Model: ...
    def to_json(self) -> str: ...
    def report(self, runner: Runner) -> _Report: ...
    def predict(
        self, points: _TableIn, reading: _Settings, output: _Path | None, runner: Runner
    ) -> _TableOut | None: ...

@final
class Process:
    def __new__(cls, runs: _Runs, kernel: str, parameters: _Parameters, runner: Runner) -> Process: ...
    @staticmethod
    def fit(runs: _Runs, search: tuple[str, str, bool, int, int], runner: Runner) -> Process: ...
    def parameters(self) -> _Parameters: ...
    def jitter(self) -> float: ...
    def log_likelihood(self) -> float: ...
    def predict(self, x: _Array, runner: Runner) -> tuple[_Array, _Array]: ...
    def predict_mean(self, x: _Array, runner: Runner) -> _Array: ...
    def leave_one_out(self) -> tuple[_Array, _Array]: ...
    def sensitivities(self, runner: Runner) -> list[float]: ...

def command(arguments: Sequence[str]) -> int: ...
def design(
    n: int, factors: _Factors, reading: _Settings, given: _Settings, runner: Runner
) -> Points | _TableOut | None: ...
def explicit(d: int, prime: str, max_n: int | None, count: int, runner: Runner) -> list[_Report]: ...
def extend(
    runs: _TableIn, factors: _Factors | None, reading: _Settings, given: _Settings, runner: Runner
) -> _TableOut | None: ...
def inspect(source: _Lattice, wanted: Sequence[str], output: _Path | None, runner: Runner) -> _Report: ...
def plot(
    design: _TableIn, factors: _Factors | None, reading: _Settings, inputs: Sequence[str], runner: Runner
) -> str: ...
def save_bytes(content: bytes, path: _Path) -> None: ...
def save_picture(svg: str, path: _Path) -> None: ...
def score(
    design: _TableIn,
    factors: _Factors | None,
    reading: _Settings,
    given: tuple[float, float, bool, float | None, Sequence[str]],
    runner: Runner,
) -> _Report: ...
def separation_radius(
    design: _TableIn, factors: _Factors | None, reading: _Settings, runner: Runner
) -> float | None: ...
