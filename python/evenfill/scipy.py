"""A ``scipy.stats.qmc`` engine."""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy.stats import qmc

from . import _core
from ._arguments import Array, fill, read_as, silent_runner, whole
from ._regions import space_of
from ._versions import shortfall

__all__ = ["LatticeEngine"]

# The module imports with an older scipy too, and only making an engine fails.
_SHORTFALL = shortfall("scipy", "LatticeEngine")


@lru_cache(maxsize=64)
def _generating_vector(n: int, d: int) -> tuple[int, ...]:
    settings = dict.fromkeys(["objective", "shift", "prime", "output", "report", "correlations", "id"])
    settings |= {"method": "rank1", "effort": "low", "seed": 0, "scramble": True, "rows": (0, None)}
    lattice: Any = _core.design(n, space_of(d), read_as({}), settings, silent_runner())
    return tuple(lattice.z())


class LatticeEngine(qmc.QMCEngine):  # type: ignore[misc]
    """Each draw of n points is a whole rank-1 lattice, searched for that n, under a fresh random shift.

    As with `LatinHypercube`, two draws of 4 are not one draw of 8. Every point is uniform on the open cube, so means
    are unbiased, and `qmc_quad` gives an honest standard error.

    Args:
        d: The number of dimensions.
        scramble: If False, the lattice is centred instead, and every draw of n is the same.
        optimization: scipy's post-processing, which does not keep the lattice.
        rng: The source of the shifts.
        seed: Another name for `rng`.

    Examples:
        >>> evenfill.scipy.LatticeEngine(3, rng=0).random(100).shape
        (100, 3)
    """

    def __init__(
        self, d: int, *, scramble: bool = True, optimization: str | None = None, rng: Any = None, seed: Any = None
    ) -> None:
        if _SHORTFALL is not None:
            raise ImportError(_SHORTFALL)
        if rng is not None and seed is not None:
            raise TypeError("give either rng or seed")
        self.scramble = scramble
        # qmc_quad rebuilds the engine from these, and needs the copies to be random.
        self._init_quad = {"d": d, "scramble": True, "optimization": optimization}
        source = seed if rng is None else rng
        if isinstance(source, np.random.RandomState):
            source = source.randint(2**31, size=4)
        super().__init__(d, optimization=optimization, rng=source)

    def _random(self, n: int = 1, *, workers: int = 1) -> Array:
        n, d = whole("n", n), int(self.d)
        if n == 0 or d == 0:
            return np.empty((n, d))
        shift, seed = "random" if self.scramble else "centre", int.from_bytes(self.rng.bytes(8), "little")
        run = silent_runner(workers if workers > 1 else None)
        return fill(_core.Points.of_lattice(n, _generating_vector(n, d), shift, seed, (0, None), run), run)
