"""scipy's distributions as the workflow's. scipy is imported only by a caller who has one."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

# The workflow interpolates between quantiles at these normal scores.
_SCORES = np.linspace(-8, 8, 2049)

_Keys = dict[str, Any]

# Each takes scipy's location, scale and shapes.
_FAMILIES: dict[str, Callable[..., _Keys | None]] = {
    "uniform": lambda loc, scale: {"low": loc, "high": loc + scale},
    "loguniform": lambda loc, scale, a, b: None if loc else {"low": a * scale, "high": b * scale, "scale": "log"},
    "randint": lambda loc, _, low, high: {"low": loc + low, "high": loc + high - 1, "type": "integer"},
    "norm": lambda loc, scale: {"mean": loc, "sd": scale},
    "truncnorm": lambda loc, scale, a, b: {"mean": loc, "sd": scale, "low": loc + a * scale, "high": loc + b * scale},
    "lognorm": lambda loc, scale, s: None if loc else {"type": "lognormal", "mean": math.log(scale), "sd": s},
    "triang": lambda loc, scale, c: {"type": "triangular", "low": loc, "high": loc + scale, "mode": loc + c * scale},
    "beta": lambda loc, scale, a, b: {"type": "beta", "alpha": a, "beta": b, "low": loc, "high": loc + scale},
    "gamma": lambda loc, scale, a: {"type": "gamma", "shape": a, "scale": scale, "location": loc},
    "expon": lambda loc, scale: {"type": "exponential", "scale": scale, "location": loc},
    "weibull_min": lambda loc, scale, c: {"type": "weibull", "shape": c, "scale": scale, "location": loc},
}
_FAMILIES["reciprocal"] = _FAMILIES["loguniform"]


def is_one(value: object) -> bool:
    return hasattr(value, "ppf") or hasattr(value, "icdf")


def translate(name: str, distribution: Any) -> tuple[_Keys, list[float]]:
    """The keys that describe it, or else its quantiles."""
    from scipy import special, stats

    family = getattr(distribution, "dist", None)
    if isinstance(distribution, stats.rv_continuous | stats.rv_discrete) and distribution.numargs:
        raise ValueError(f"factor {name!r}: {distribution.name} has no parameters yet; call it with them")
    below = getattr(distribution, "ppf", None) or distribution.icdf
    above = getattr(distribution, "isf", None) or distribution.iccdf
    if np.ndim(median := below(0.5)) or not np.isfinite(median):
        raise ValueError(f"factor {name!r}: its distribution's median is {median}; give it one valid set of parameters")
    if family is not None and family.name in _FAMILIES:
        shapes = (family.shapes or "").replace(",", " ").split()
        given = dict(zip([*shapes, "loc", "scale"], distribution.args, strict=False)) | distribution.kwds
        values = (float(value) for value in (given.get("loc", 0), given.get("scale", 1), *map(given.get, shapes)))
        if keys := _FAMILIES[family.name](*values):
            return keys, []
    tails = special.ndtr(-np.abs(_SCORES))
    with np.errstate(all="ignore"):
        quantiles = np.concatenate([below(tails[_SCORES <= 0]), above(tails[_SCORES > 0])])
    if (
        isinstance(family or distribution, stats.rv_discrete)
        or (np.diff(quantiles[abs(_SCORES) < 1]) == 0).mean() > 0.5
    ):
        raise ValueError(f"factor {name!r}: its distribution is discrete; give {{'levels': [...]}}, or a range")
    # Some distributions lose their digits far out in a tail.
    known = np.isfinite(quantiles)
    return {}, np.sort(np.interp(_SCORES, _SCORES[known], quantiles[known])).tolist()
