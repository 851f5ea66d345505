"""Evenly spread runs for expensive simulations, with proof of how even they are.

>>> import evenfill
>>> points = evenfill.design(20, 2)
>>> evenfill.score(points).latin
True

``evenfill.scipy``, ``evenfill.smt`` and ``evenfill.optuna`` adapt it to those packages.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ._calibration import Posterior
from ._campaign import Campaign
from ._core import VERSION as __version__
from ._curves import CurvePrediction
from ._designs import design, extend
from ._errors import CheckpointInUseError, SimulatorError
from ._explanation import Along, Band, Effect, Explanation, Interaction, Quantile
from ._fit_report import FitReport, Influence
from ._fitting import fit
from ._lattices import Bounds, Lattice, PairProjection, explicit, korobov, lattice
from ._learning import Learning, learn, run
from ._measures import Interval, Picture, Projection, Score, plot, score, separation_radius
from ._model import Model, load
from ._notes import EvenfillNote, EvenfillWarning
from ._optimum import Assessment, Optimum
from ._probability import Probability
from ._program import Program
from ._validation import Validation

if TYPE_CHECKING:
    from . import optuna as optuna
    from . import scipy as scipy
    from . import smt as smt
    from ._emulator import Emulator
    from ._surrogate import GaussianProcess

__all__ = [
    "Along",
    "Assessment",
    "Band",
    "Bounds",
    "Campaign",
    "CheckpointInUseError",
    "CurvePrediction",
    "Effect",
    "Emulator",
    "EvenfillNote",
    "EvenfillWarning",
    "Explanation",
    "FitReport",
    "GaussianProcess",
    "Influence",
    "Interaction",
    "Interval",
    "Lattice",
    "Learning",
    "Model",
    "Optimum",
    "PairProjection",
    "Picture",
    "Posterior",
    "Probability",
    "Program",
    "Projection",
    "Quantile",
    "Score",
    "SimulatorError",
    "Validation",
    "__version__",
    "design",
    "explicit",
    "extend",
    "fit",
    "korobov",
    "lattice",
    "learn",
    "load",
    "plot",
    "run",
    "score",
    "separation_radius",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        # These import other packages, which may be slow to load or absent.
        if name == "Emulator":
            return importlib.import_module("._emulator", __name__).Emulator
        if name == "GaussianProcess":
            return importlib.import_module("._surrogate", __name__).GaussianProcess
        if name in ("optuna", "scipy", "smt"):
            return importlib.import_module(f".{name}", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
