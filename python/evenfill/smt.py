"""A sampling method for the Surrogate Modeling Toolbox."""

from typing import Any

from smt.sampling_methods.sampling_method import ScaledSamplingMethod

from ._arguments import Array
from ._designs import design

__all__ = ["SpaceFilling"]


class SpaceFilling(ScaledSamplingMethod):  # type: ignore[misc]
    """Takes the place of SMT's ``LHS``. Its options are ``xlimits``, and these of ``evenfill.design``:
    ``method``, ``objective``, ``effort`` and ``seed``.

    >>> import numpy as np
    >>> sorted(SpaceFilling(xlimits=np.array([[0.0, 8.0]]))(4)[:, 0].tolist())
    [1.0, 3.0, 5.0, 7.0]
    """

    def _initialize(self, **kwargs: Any) -> None:
        for name, default in (("method", "auto"), ("objective", "balanced"), ("effort", "normal")):
            self.options.declare(name, default, types=str, desc="As for evenfill.design")
        self.options.declare("seed", 0, types=int, desc="The same seed gives the same design")

    def _compute(self, nt: int) -> Array:
        # SMT scales the result in place, so it must be a fresh array every time.
        method, seed, objective, effort = (self.options[name] for name in ("method", "seed", "objective", "effort"))
        return design(nt, len(self.options["xlimits"]), method, seed, objective=objective, effort=effort)
