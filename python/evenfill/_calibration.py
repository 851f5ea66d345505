"""The inputs that fit some measurements. The names are the keys of the command's ``--json``."""

from dataclasses import dataclass
from typing import Any

from ._display import shown
from ._tables import result_of


@dataclass(frozen=True)
class Posterior:
    """What some measurements say of the inputs. Every figure is an estimate.

    `Model.calibrate` makes one, and so does `learn` with measurements.

    Attributes:
        samples: A table of equally weighted draws of the inputs.
        is_consistent: Whether some inputs fit the measurements. If not, the draws are only the least bad.
        chi_square: The least misfit of any draw.
        p_value: The chance of a larger misfit if the simulator and the sds are right.
        model_error: The model's sd over the measurements', in the posterior.
        inputs: For each input that varies, its `name`, `mean`, `sd`, `lower` and `upper` (95 %), or a category's
            `levels` with their probabilities. `spread_left` is its spread over the prior's, `is_pinned` says that this
            is under a half, and `is_at_edge` that the draws press against an end of the prior.
        modes: The separate sets of inputs that fit, the largest first, each with its `share` and its best `inputs`.
        measurements: For each, its `row`, `response`, `position`, `value` and `sd`; the calibrated `predicted` value
            between `lower` and `upper` (95 %); its `score`, in sds above the best fit; and whether it `is_at_fault`.
        diagnostics: The sampler's `r_hat`, which should be under 1.05, its `effective_size` and its `acceptance`.
        verdict: How far to trust it and what to do next, in plain sentences whose wording may change.

    Examples:
        >>> load = np.linspace(0, 3, 12)
        >>> model = evenfill.fit({"load": load, "sag": load**2}, "sag", {"load": (0, 3)})
        >>> model.calibrate({"sag": (4.0, 0.1)}).inputs[0]["is_pinned"]
        True
    """

    samples: Any
    is_consistent: bool
    chi_square: float
    p_value: float
    model_error: float
    inputs: list[dict[str, Any]]
    modes: list[dict[str, Any]]
    measurements: list[dict[str, Any]]
    diagnostics: dict[str, float]
    verdict: str

    def __repr__(self) -> str:
        return shown(f"Posterior: {len(self.samples)} draws", self.verdict)


def posterior_of(found: dict[str, Any]) -> Posterior:
    return Posterior(**found | {"samples": result_of(found["samples"], has_gaps=False)})
