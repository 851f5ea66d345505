"""Rank-1 lattices, and the paper's two constructions."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Protocol

from . import _core
from ._arguments import Array, Path, Progress, fill, reporter, row_range, runner, silent_runner, whole
from ._display import listing, shown
from ._measures import Interval


class Executor(Protocol):
    """A ``concurrent.futures`` executor or a Dask client."""

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Any: ...


@dataclass(frozen=True)
class Bounds:
    """What a lattice's exact successive minima prove. The names are those under `bounds` in the command's JSON.

    Attributes:
        primal_minima2: The squared successive minima of the lattice, times n².
        dual_minima2: Those of its dual.
        spectral_test: The widest gap between parallel hyperplanes that hold all the points.
        lattice_separation_radius: Half the length of the shortest vector.
        lattice_covering_radius: An interval for the covering radius of the unbounded lattice.
        mesh_ratio_from_minima: An interval for its mesh ratio.
        mesh_ratio_from_minkowski: An upper bound on that, from Minkowski's second theorem.
        cube_covering_radius: An upper bound in the unit cube, for any shift.
        cube_mesh_ratio: The same for the mesh ratio.
        isotropic_discrepancy: An upper bound. A discrepancy is at most 1, and at practical sizes this is above 1.

    Examples:
        >>> evenfill.lattice(13, [1, 5]).bounds().dual_minima2
        [13, 13]
    """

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

    def __repr__(self) -> str:
        lower, upper = self.mesh_ratio_from_minima
        return shown(f"Bounds: spectral test {self.spectral_test:.3g}, mesh ratio about {lower:.3g} to {upper:.3g}")


@dataclass(frozen=True)
class PairProjection:
    """A lattice as it looks on one pair of inputs. The names are those under `projections` in the command's JSON.

    Attributes:
        columns: The two inputs, counted from 1.
        distinct_points: How many points differ in those two.
        separation_radius: Half the least distance between them.
        line_spacing: The widest gap between parallel lines that hold them all.
        quality: How well they are spread, where 1 is hexagonal.
        collapsed: Whether they coincide, or lie on a few lines that are far apart.

    Examples:
        >>> evenfill.lattice(13, [1, 5]).projections()[0].distinct_points
        13
    """

    columns: list[int]
    distinct_points: int
    separation_radius: float
    line_spacing: float
    quality: float
    collapsed: bool

    def __repr__(self) -> str:
        state = ", collapsed" if self.collapsed else ""
        return shown(f"PairProjection on inputs {listing(self.columns)}: quality {self.quality:.2f}{state}")


@dataclass(frozen=True)
class Lattice:
    """The rank-1 lattice with the points i·z/n mod 1. `lattice`, `korobov` and `explicit` make one.

    Attributes:
        n: The number of points.
        d: The number of dimensions.
        z: The generating vector.
        primal_norm2: n² times the squared length of the shortest vector.
        dual_norm2: The squared length of the shortest vector of the dual.
        exact: Whether those are proven minima.
        mesh_ratio_bound: The paper's upper bound on the mesh ratio; None unless `exact`.
        a: The multiplier of a Korobov lattice.
        prime: The prime of an explicit lattice.

    Examples:
        >>> evenfill.korobov(1021, 3)
        <evenfill.Lattice: n = 1021, d = 3, z = 1, 93, 481>
    """

    n: int
    d: int
    z: tuple[int, ...]
    primal_norm2: int
    dual_norm2: int
    exact: bool
    mesh_ratio_bound: float | None
    a: int | None = None
    prime: int | None = None

    def points(
        self, shift: str = "centre", seed: int = 0, *, rows: tuple[int, int] | None = None, threads: int | None = None
    ) -> Array:
        """Make the lattice's points in the unit cube.

        Args:
            shift: "centre", "none", "half", "random" or "best".
            seed: The seed of a random or searched shift.
            rows: `(a, b)` gives only rows a to b − 1.
            threads: The most threads to use; by default one for each core.

        Returns:
            An array with a row for each point.

        Examples:
            >>> evenfill.lattice(5, [1, 2]).points(shift="none", rows=(0, 3)).tolist()
            [[0.0, 0.0], [0.2, 0.4], [0.4, 0.8]]
        """
        run = runner(threads)
        return fill(_core.Points.of_lattice(self.n, self.z, shift, whole("seed", seed), row_range(rows), run), run)

    def bounds(self) -> Bounds:
        """Find the successive minima, for d ≤ 32.

        Returns:
            The minima, and every bound of the paper.

        Examples:
            >>> round(evenfill.lattice(13, [1, 5]).bounds().spectral_test, 4)  # 1/√13
            0.2774
        """
        found = self._inspect("bounds").get("bounds")
        if found is None:
            raise ValueError(f"d = {self.d} is above the limit of 32 dimensions for successive minima; give d ≤ 32")
        found.update({key: Interval(**value) for key, value in found.items() if isinstance(value, dict)})
        return Bounds(**found)

    def covering_radius(self) -> float:
        """Find the exact covering radius, for d ≤ 8.

        Returns:
            That of the unbounded lattice. `score` gives that in the cube.

        Examples:
            >>> round(evenfill.lattice(13, [1, 5]).covering_radius(), 4)  # 1/√26
            0.1961
        """
        return float(self._inspect("covering")["lattice_covering_radius"])

    def mesh_ratio(self) -> float:
        """Find the exact mesh ratio, for d ≤ 8.

        Returns:
            The covering radius of the unbounded lattice over its separation radius.

        Examples:
            >>> round(evenfill.lattice(13, [1, 5]).mesh_ratio(), 4)  # √2, since it is square
            1.4142
        """
        return float(self._inspect("covering")["lattice_mesh_ratio"])

    def projections(self) -> list[PairProjection]:
        """Look at the lattice on every pair of inputs.

        Returns:
            One projection for each pair.

        Examples:
            >>> [pair.columns for pair in evenfill.korobov(1021, 3).projections()]
            [[1, 2], [1, 3], [2, 3]]
        """
        pairs = self._inspect("projections")["projections"]
        return [PairProjection(**{**pair, "columns": list(pair["columns"])}) for pair in pairs]

    def save(self, path: Path) -> None:
        """Write the generating vector to a file.

        Args:
            path: A name that ends in .json gives JSON, and any other the `lattice` text format.

        Examples:
            >>> evenfill.lattice(13, [1, 5]).save("lattice.txt")
            >>> evenfill.lattice(file="lattice.txt").z
            (1, 5)
        """
        self._inspect(output=path)

    def __repr__(self) -> str:
        return shown(f"Lattice: n = {self.n}, d = {self.d}, z = {listing(self.z)}")

    def _inspect(self, *wanted: str, output: Path | None = None) -> Any:
        source = (self.n, self.z) if self.a is None else (self.n, self.d, self.a)
        return _core.inspect(source, wanted, output, silent_runner())


def _lattice_of(report: dict[str, Any]) -> Lattice:
    return Lattice(**{**report, "z": tuple(report["z"])})


def lattice(
    n: int | None = None,
    z: Iterable[int] | None = None,
    *,
    d: int | None = None,
    a: int | None = None,
    file: Path | None = None,
) -> Lattice:
    """Describe any rank-1 lattice with gcd(n, z) = 1. Give n and z; or n, d and a; or a file.

    Args:
        n: The number of points. It overrides a file's own.
        z: The generating vector.
        d: The number of dimensions. With a file, it takes the first components.
        a: A Korobov multiplier, for z = (1, a, a², …) mod n.
        file: A file in the `lattice` text format, or a bare list of components.

    Returns:
        The lattice, with its shortest vectors' lengths.

    Examples:
        >>> evenfill.lattice(13, [1, 5]).dual_norm2
        13
    """
    n, d = None if n is None else whole("n", n), None if d is None else whole("d", d)
    source: Any
    if file is not None and z is None and a is None:
        source = (file, n, d)
    elif file is None and n is not None and z is not None and a is None and d is None:
        source = (n, [whole("a component of z", component) for component in z])
    elif file is None and n is not None and z is None and a is not None and d is not None:
        source = (n, d, whole("a", a))
    else:
        raise TypeError("give n and z; or n, d and a; or a file")
    return _lattice_of(_core.inspect(source, (), None, runner()))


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
    """Search for the best Korobov lattice, z = (1, a, a², …) mod n. It is proven best for d ≤ 32.

    Args:
        n: The number of points, from 2 to 2³².
        d: The number of dimensions.
        criterion: Maximise the "product" of the two minima, or the "primal" or the "dual" one.
        shortest: "exact", or "lll" for the algorithm as the paper prints it.
        executor: Spreads the search over its workers, with exactly the same result.
        parts: How many tasks the executor gets.
        threads: By default one for each core, or with an executor one for each task.
        progress: True to print progress, or a function to call with (stage, done, total).

    Returns:
        The best lattice; on a tie, the one with the smallest multiplier.

    Examples:
        >>> evenfill.korobov(1021, 3).a
        93
    """
    arguments = (whole("n", n), whole("d", d), criterion, shortest)
    search = _core.KorobovSearch(*arguments)
    if executor is None:
        return _lattice_of(search.run(None, runner(threads, progress)))
    count = search.candidate_count()
    step = -(-count // max(whole("parts", parts), 1))
    tasks = [(arguments, start, start + step, threads or 1, _core.VERSION) for start in range(0, count, step)]
    winners = _gather([executor.submit(_search_part, *task) for task in tasks], progress)
    return _lattice_of(search.run([a for a in winners if a is not None], runner()))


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
    """List the paper's explicit lattices, from n = 1 up. Give either `max_n` or `count`.

    Args:
        d: The number of dimensions.
        max_n: List all with at most this many points.
        count: List this many.
        prime: The family's prime. "best" takes the family whose last lattice up to `max_n` is soundest, of the primes
            tried.
        threads: The most threads to use; by default one for each core.
        progress: True to print progress, or a function to call with (stage, done, total).

    Returns:
        The lattices, by size.

    Examples:
        >>> [found.n for found in evenfill.explicit(2, max_n=100)]
        [1, 3, 7, 12, 46]
    """
    if (max_n is None) == (count is None) or (prime == "best" and max_n is None):
        raise TypeError("give either max_n or count; the best prime needs max_n")
    limit, first = None if max_n is None else whole("max_n", max_n), whole("count", count or 0)
    reports = _core.explicit(whole("d", d), str(prime), limit, first, runner(threads, progress))
    return [_lattice_of(report) for report in reports]
