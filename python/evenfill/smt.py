"""A sampling method for the Surrogate Modeling Toolbox."""

import hashlib
from typing import Any

import numpy as np

from ._arguments import Array
from ._designs import design, extend
from ._versions import importing

with importing("smt"):
    from smt.sampling_methods.sampling_method import ScaledSamplingMethod

__all__ = ["SpaceFilling"]

_MAXIMIN = ("maximin", "m", "centermaximin", "cm", "ese")
_UNCORRELATED = ("correlation", "corr")
# A small search often ends at one of a few best designs, so a repeat is searched for again.
_ATTEMPTS = 8


class SpaceFilling(ScaledSamplingMethod):  # type: ignore[misc]
    """A sampling method that takes the place of SMT's `LHS`.

    It has that class's options `xlimits`, `criterion` and `seed`, and these of `evenfill.design`: `method`, `objective`
    and `effort`. As with `LHS`, each call gives a new design, and a seed fixes the whole sequence of them. The maximin
    criteria and "ese" stand for the objective "separation", and "correlation" brings the rank correlations to 0.

    Examples:
        >>> sorted(evenfill.smt.SpaceFilling(xlimits=np.array([[0.0, 8.0]]))(4)[:, 0].tolist())
        [1.0, 3.0, 5.0, 7.0]
    """

    # The seed that the calls so far followed, their generator, and what they gave. Older pickles lack it.
    _history: tuple[Any, np.random.Generator, set[bytes]] | None = None

    def _initialize(self, **kwargs: Any) -> None:
        for name, default in (("method", "auto"), ("objective", "balanced"), ("effort", "normal")):
            self.options.declare(name, default, types=str, desc="As for evenfill.design")
        self.options.declare("criterion", "c", values=["center", "c", *_MAXIMIN, *_UNCORRELATED], desc="As for LHS")
        sources = (type(None), int, np.integer, np.random.Generator, np.random.RandomState)
        self.options.declare("seed", types=sources, desc="The same seed gives the same sequence of designs")
        self.options.declare("random_state", types=sources, desc="What SMT used to call the seed")

    def _option(self, name: str) -> Any:
        return self.options[name] if self.options.is_declared(name) else None

    def _next_seed(self) -> tuple[int, set[bytes]]:
        """A whole-number seed is used as it is at first, so that design is ``evenfill.design``'s."""
        seed = self.options["seed"] if self._option("random_state") is None else self.options["random_state"]
        if self._history is None or self._history[0] != seed:
            source = seed.randint(2**31, size=4) if isinstance(seed, np.random.RandomState) else seed
            self._history = seed, np.random.default_rng(source), set()
            if isinstance(seed, int | np.integer):
                return int(seed), self._history[2]
        return int(self._history[1].integers(2**63)), self._history[2]

    def _compute(self, nt: int) -> Array:
        method, objective, effort = (self.options[name] for name in ("method", "objective", "effort"))
        if self._option("criterion") in _MAXIMIN and (method, objective) == ("auto", "balanced"):
            objective = "separation"
        correlations: Any = {} if self._option("criterion") in _UNCORRELATED else None
        d = len(self.options["xlimits"])
        for _ in range(_ATTEMPTS if method == "auto" and d > 1 else 1):
            seed, given = self._next_seed()
            # SMT scales the result in place, so it must be a fresh array every time.
            points = design(nt, d, method, seed, objective=objective, effort=effort, correlations=correlations)
            if (digest := hashlib.sha256(points[np.lexsort(points.T)].tobytes()).digest()) not in given:
                break
        given.add(digest)
        return points

    def expand_lhs(self, x: Any, n_points: int, method: str = "basic", seed: int | None = None) -> Array:
        """Add rows near a design's largest holes, in slices that it leaves empty.

        Args:
            x: The old rows.
            n_points: How many rows to add.
            method: It has no effect, and is there for `LHS`'s callers.
            seed: By default, the next in this sampler's sequence.

        Returns:
            The old rows and then the new. They are a Latin hypercube if the old rows lie in different slices.

        Examples:
            >>> sampling = evenfill.smt.SpaceFilling(xlimits=np.array([[0.0, 8.0]]))
            >>> sorted(sampling.expand_lhs(np.array([[1.0], [7.0]]), 2)[:, 0].tolist())
            [1.0, 3.0, 5.0, 7.0]
        """
        low, high = np.asarray(self.options["xlimits"], float).T
        old, total = (np.asarray(x, float) - low) / np.where(high > low, high - low, 1), len(x) + n_points
        new = extend(old, n_points, seed=self._next_seed()[0] if seed is None else seed)[len(old) :]
        for axis in range(len(low)):
            empty = np.setdiff1d(np.arange(total), np.minimum(old[:, axis] * total, total - 1).astype(int))
            slices = empty[np.linspace(0, len(empty) - 1, n_points).round().astype(int)]
            new[np.argsort(new[:, axis]), axis] = (slices + 0.5) / total
        return np.vstack([x, low + new * (high - low)])
