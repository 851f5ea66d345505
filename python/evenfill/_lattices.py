"""Rank-1 lattices, and the paper's two constructions."""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Protocol

from . import _core
from ._arguments import Array, Progress, fill, reporter, runner, whole
from ._measures import Interval


class Executor(Protocol):
    """A ``concurrent.futures`` executor or a Dask client."""

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Any: ...


@dataclass(frozen=True)
class Bounds:
    """What the exact successive minima prove. The names are those under ``bounds`` in the command's JSON."""

    primal_minima2: list[int]
    dual_minima2: list[int]
    spectral_test: float
    lattice_separation_radius: float
    lattice_covering_radius: Interval
    mesh_ratio_from_minima: Interval
    mesh_ratio_from_minkowski: float
    cube_covering_radius: float
    cube_mesh_ratio: float
    isotropic_discrepancy: float
    """A discrepancy is at most 1, and at practical sizes this bound is above 1."""


@dataclass(frozen=True)
class Lattice:
    """The lattice with the points i·z/n mod 1. ``lattice``, ``korobov`` and ``explicit`` make one."""

    n: int
    d: int
    z: tuple[int, ...]
    primal_norm2: int
    """n² times the squared length of the shortest vector."""
    dual_norm2: int
    """The squared length of the shortest vector of the dual."""
    exact: bool
    """Whether those are proven minima."""
    mesh_ratio_bound: float | None
    a: int | None = None
    prime: int | None = None

    def points(
        self, shift: str = "centre", seed: int = 0, *, rows: tuple[int, int] | None = None, threads: int | None = None
    ) -> Array:
        """The (n, d) points, or with ``rows=(a, b)`` only rows a to b − 1, written straight into the array."""
        run = runner(threads)
        return fill(_core.Design.of_lattice(self.n, self.z, shift, whole("seed", seed), run), rows, run)

    def bounds(self) -> Bounds:
        """The successive minima and every bound of the paper, for d ≤ 32."""
        found = self._inspect(covering=False).get("bounds")
        if found is None:
            raise ValueError(f"d = {self.d} is above the limit of 32 dimensions for successive minima; give d ≤ 32")
        found.update({key: Interval(**value) for key, value in found.items() if isinstance(value, dict)})
        return Bounds(**found)

    def covering_radius(self) -> float:
        """The exact covering radius of the unbounded lattice, for d ≤ 8. ``score`` gives that in the cube."""
        return float(self._inspect(covering=True)["lattice_covering_radius"])

    def _inspect(self, covering: bool) -> Any:
        return json.loads(_core.inspect(self.n, self.z, covering, runner()))


def _parse(text: str) -> Lattice:
    found = json.loads(text)
    return Lattice(**{**found, "z": tuple(found["z"])})


def lattice(n: int, z: Iterable[int]) -> Lattice:
    """Any rank-1 lattice with gcd(n, z) = 1.

    >>> lattice(13, [1, 5]).dual_norm2
    13
    """
    return _parse(_core.minima(whole("n", n), [whole("a component of z", component) for component in z]))


def _search_part(search: tuple[int, int, str, str], start: int, end: int, threads: int, version: str) -> int | None:
    if version != _core.VERSION:
        raise RuntimeError(f"a worker has evenfill {_core.VERSION}, but the caller has {version}; make them the same")
    return _core.KorobovSearch(*search).run_part(start, end, runner(threads))


def korobov(
    n: int,
    d: int,
    criterion: str = "product",
    shortest: str = "exact",
    *,
    executor: Executor | None = None,
    parts: int = 64,
    threads: int | None = None,
    progress: Progress = False,
) -> Lattice:
    """The provably best Korobov lattice, z = (1, a, a², …) mod n, for 2 ≤ n ≤ 2³².

    Args:
        criterion: Maximise the "product" of the two minima, or the "primal" or the "dual" one.
        shortest: "exact", or "lll" for the algorithm as the paper prints it.
        executor: Spreads the search over its workers, with exactly the same result.
        parts: How many tasks the executor gets.
        threads: By default one for each core, or with an executor one for each task.

    >>> korobov(1021, 3).a
    93
    """
    arguments = (whole("n", n), whole("d", d), criterion, shortest)
    search = _core.KorobovSearch(*arguments)
    count = search.candidate_count()
    if executor is None:
        winners = [search.run_part(0, count, runner(threads, progress))]
    else:
        step = -(-count // max(whole("parts", parts), 1))
        tasks = [(arguments, start, start + step, threads or 1, _core.VERSION) for start in range(0, count, step)]
        winners = _gather([executor.submit(_search_part, *task) for task in tasks], progress)
    return _parse(search.best_of([a for a in winners if a is not None]))


def _gather(futures: list[Any], progress: Progress) -> list[Any]:
    results, report = [], reporter(progress)
    try:
        for future in futures:
            results.append(future.result())
            if report is not None:
                report("searching multipliers", len(results), len(futures))
    finally:
        for future in futures[len(results) :]:
            future.cancel()
    return results


def explicit(
    d: int,
    max_n: int | None = None,
    *,
    count: int | None = None,
    prime: int | str = 2,
    threads: int | None = None,
    progress: Progress = False,
) -> list[Lattice]:
    """The paper's explicit lattices from n = 1 up: all to ``max_n``, or the first ``count``.

    With ``prime="best"``, the family whose last lattice up to ``max_n`` is soundest.

    >>> [found.n for found in explicit(2, max_n=100)]
    [1, 3, 7, 12, 46]
    """
    if (max_n is None) == (count is None) or (prime == "best" and max_n is None):
        raise TypeError("give either max_n or count; the best prime needs max_n")
    limit, first = None if max_n is None else whole("max_n", max_n), whole("count", count or 0)
    return [_parse(text) for text in _core.explicit(whole("d", d), str(prime), limit, first, runner(threads, progress))]
