"""How good a fit is."""

from dataclasses import dataclass
from typing import Any

from ._display import percent, shown


@dataclass(frozen=True)
class Influence:
    """How much one input matters to a model.

    Attributes:
        name: The input's name.
        sensitivity: An estimate of the share of the response's variance that involves it.
        length_scale: In its units, or those of its natural logarithm; None for a category, and for a curve.

    Examples:
        >>> model = evenfill.fit({"load": [0, 1, 2, 4], "sag": [1, 3, 5, 9]}, "sag", inputs="load")
        >>> [(each.name, round(each.sensitivity)) for each in model.report.inputs]
        [('load', 1)]
    """

    name: str
    sensitivity: float
    length_scale: float | None

    def __repr__(self) -> str:
        return shown(f"Influence of {self.name}: about {self.sensitivity:.2f} of the variance")


@dataclass(frozen=True)
class FitReport:
    """How good the fit of one response is. The names are the keys of `evenfill fit --json`.

    Every figure is an estimate. `Model.verdict` says how far to trust them.

    Attributes:
        response: The response's name.
        n: How many runs were fitted.
        dropped: How many failed runs were left out; None for a model from a file, which does not record it.
        kernel: "auto", or the kernel of a single process.
        choice: A line on what was chosen. Its wording may change.
        loo_rmse: The root mean square error of a run that is predicted from the others, noise included.
        loo_relative_error: That, over the response's standard deviation.
        loo_coverage: How often the 95 % intervals hold for those predictions.
        noise_sd: One run's own error, in the response's units. It includes detail too fine for the runs to show.
        signal_sd: The prior sd of the heaviest process, in the response's units.
        jitter: What had to be added to the diagonal of its correlation matrix; usually 0.
        log_likelihood: Its log likelihood; NaN for a curve.
        inputs: How much each input matters.
        curve: For a curve, the `count` of its positions, the `first` and the `last`. Its figures are over them all.

    Examples:
        >>> report = evenfill.fit({"load": [0, 1, 2, 4], "sag": [1, 3, 5, 9]}, "sag", inputs="load").report
        >>> report.response, report.n, report.kernel
        ('sag', 4, 'auto')
    """

    response: str
    n: int
    dropped: int | None
    kernel: str
    loo_rmse: float
    loo_relative_error: float
    loo_coverage: float
    signal_sd: float
    noise_sd: float
    jitter: float
    log_likelihood: float
    inputs: list[Influence]
    choice: str = ""
    curve: dict[str, float] | None = None

    def __repr__(self) -> str:
        error = f"error about {self.loo_rmse:.3g}, or {percent(self.loo_relative_error)} of the sd"
        return shown(f"FitReport of {self.response} on {self.n} runs: {error}")


def _report_of(found: dict[str, Any]) -> FitReport:
    return FitReport(**{**found, "inputs": [Influence(**influence) for influence in found["inputs"]]})


def reports_of(found: list[dict[str, Any]]) -> FitReport | list[FitReport]:
    return _report_of(found[0]) if len(found) == 1 else [_report_of(each) for each in found]
