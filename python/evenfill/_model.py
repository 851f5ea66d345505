"""Surrogates of tables, which the command reads and writes too."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from . import _core
from ._arguments import Path, Progress, Reading, Unpack, fit_search, names_of, read_as, runner
from ._factors import Factors, described
from ._joining import with_columns
from ._parquet import delivered, is_wanted, opened
from ._tables import named_columns, plain, result_of


@dataclass(frozen=True)
class Influence:
    """How much one input matters."""

    name: str
    sensitivity: float
    """The share of the response's variance that involves it."""
    length_scale: float | None
    """In its units, or those of its natural logarithm; None for a category."""


@dataclass(frozen=True)
class FitReport:
    """How good a fit is. The names are the keys of ``evenfill fit --json``, and every figure is an estimate."""

    response: str
    n: int
    dropped: int | None
    """How many failed runs were left out; None for a model from a file, which does not record it."""
    kernel: str
    loo_rmse: float
    """The error of each run as predicted from the others."""
    loo_relative_error: float
    """That, over the response's standard deviation."""
    loo_coverage: float
    """How often the 95 % intervals hold for those predictions."""
    signal_sd: float
    noise_sd: float
    jitter: float
    log_likelihood: float
    inputs: list[Influence]


def _report_of(found: dict[str, Any]) -> FitReport:
    return FitReport(**{**found, "inputs": [Influence(**influence) for influence in found["inputs"]]})


class Model:
    """A surrogate that knows its inputs by name. ``fit`` and ``load`` make one."""

    def __init__(self, core: _core.Model, report: FitReport | None = None) -> None:
        self._core, self._report = core, report

    @property
    def report(self) -> FitReport:
        """How good the fit is."""
        if self._report is None:
            self._report = _report_of(self._core.report(runner()))
        return self._report

    def predict(
        self,
        points: Any,
        *,
        output: Path | None = None,
        threads: int | None = None,
        progress: Progress = False,
        **reading: Unpack[Reading],
    ) -> Any:
        """The points' columns as they came, then ``mean`` and ``sd``, the uncertainty of the noise-free response.

        Columns are matched by name, or in an array by order. A pandas or Polars frame gives its own kind, with its
        types and index, and anything else what ``design`` gives. With ``output``, the table goes to that file instead.
        """
        points, own_output = opened(points), None if is_wanted(output) else output
        made = self._core.predict(plain(points), read_as(reading), own_output, runner(threads, progress))
        if made is None:
            return None
        return delivered(result_of(made) if named_columns(points) is None else with_columns(points, *made[:2]), output)

    def save(self, path: Path) -> None:
        """Write the file that ``evenfill fit`` writes. It contains the runs."""
        self._core.save(path)

    def __repr__(self) -> str:
        inputs = ", ".join(influence.name for influence in self.report.inputs)
        return f"<evenfill.Model of {self.report.response} from {inputs}, on {self.report.n} runs>"

    def __getstate__(self) -> dict[str, Any]:
        return {"file": self._core.to_json(), "report": self._report}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._core, self._report = _core.Model.from_json(state["file"], runner()), state["report"]


def fit(
    table: Any,
    response: str,
    factors: Factors | None = None,
    *,
    inputs: str | Iterable[str] | None = None,
    kernel: str = "matern52",
    noise: str | float = "fitted",
    isotropic: bool = False,
    restarts: int = 7,
    seed: int = 0,
    drop_failed: bool = False,
    failed_value: float | Iterable[float] = (),
    output: Path | None = None,
    plot: Path | None = None,
    threads: int | None = None,
    progress: Progress = False,
    **reading: Unpack[Reading],
) -> Model:
    """Fit a Gaussian-process surrogate to finished runs, exactly as the command does.

    Args:
        table: A pandas or Polars frame, a dict of columns, a structured array, or a file's path.
        response: The column to predict.
        factors: As for ``design``. Log-scaled ones are fitted in their logarithm, and categories without an order.
        inputs: The columns to predict from; by default the factors, or else every other column of numbers.
            A column of text that is named here is a category.
        kernel: "matern52", "matern32", "matern12" or "gaussian".
        noise: "fitted", "none", or the noise's standard deviation in the response's units.
        isotropic: Use one length scale for all inputs, as a share of each one's range.
        restarts: How many random starts follow the first.
        seed: The seed of the restarts.
        drop_failed: Leave out runs with a missing value, or a word for their response, instead of refusing them.
        failed_value: A response that stands for a failed run, such as -9999, or several. Those runs are left out.
        output: Also save the model to this file.
        plot: Draw leave-one-out predictions against the observations, to this .svg or .png file.
        reading: How to read a file, such as ``sheet`` or ``decimal``: the command's flags of those names.

    >>> runs = {"load": [0, 1, 2, 3, 4, 5], "sag": [1, 3, 5, 7, 9, 11]}
    >>> model = fit(runs, "sag", inputs=["load"])
    >>> model.predict({"load": [2.5]})["mean"].round(2).tolist()
    [6.0]
    """
    settings = {
        "response": str(response),
        "inputs": names_of(inputs),
        "search": fit_search(kernel, noise, isotropic, restarts, seed),
        "drop_failed": bool(drop_failed),
        "failed_values": [
            float(value) for value in (failed_value if isinstance(failed_value, Iterable) else [failed_value])
        ],
        "output": output,
        "plot": plot,
    }
    core, report = _core.Model.fit(
        plain(opened(table)), described(factors), read_as(reading), settings, runner(threads, progress)
    )
    return Model(core, _report_of(report))


def load(path: Path) -> Model:
    """Open a model that ``Model.save`` or ``evenfill fit`` wrote."""
    return Model(_core.Model.load(path, runner()))
