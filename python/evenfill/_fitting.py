"""Fitting a surrogate to a table."""

from collections.abc import Iterable
from typing import Any

from . import _core
from ._arguments import Path, Progress, Reading, Unpack, fit_search, names_of, read_as, runner
from ._bounds import ResponseBounds, bounds_of
from ._correlations import correlations_of
from ._curves import Curves, curves_of, without_matrices
from ._factors import Factors, described
from ._model import Model, codes_of, column_of, model_of
from ._parquet import opened
from ._regions import constraints_of
from ._tables import plain


def _columns(names: object) -> list[str]:
    """A frame's column may be labelled by a number."""
    return names_of(names) if isinstance(names, Iterable) else [str(names)]


def fit(
    table: Any,
    response: str | Iterable[str] = (),
    factors: Factors | None = None,
    *,
    curve: Curves = None,
    along: str | None = None,
    inputs: str | Iterable[str] | None = None,
    where: str | Iterable[str] | None = None,
    constraints: Path | None = None,
    correlations: Any = None,
    kernel: str = "auto",
    effort: str = "normal",
    noise: str | float = "fitted",
    bounds: ResponseBounds = None,
    noise_column: str | Iterable[str] | None = None,
    isotropic: bool = False,
    restarts: int | None = None,
    seed: int = 0,
    drop_failed: bool = False,
    failed_value: float | Iterable[float] = (),
    output: Path | None = None,
    plot: Path | None = None,
    threads: int | None = None,
    progress: Progress = False,
    **reading: Unpack[Reading],
) -> Model:
    """Fit a surrogate to finished runs, exactly as the command does.

    What it chooses may improve between versions; a saved model keeps its predictions.

    Args:
        table: A pandas or Polars frame, a dict of columns, a structured array, or a file's path.
        response: The column to predict, or several. A column of arrays is a curve.
        factors: As for `design`. Log-scaled ones are fitted in their logarithm, and categories without an order.
        curve: Curves or fields to predict, by name. Each is a pattern of columns, like `{"wave": "v*"}` or `"v1..v30"`;
            a list of columns; a matrix with a row for each run; a pair of positions and such a matrix; or a table or
            file with rows of a run's label, a position and a value.
        along: The column of a curve's positions: arrays beside its arrays, or numbers in a table that has a row for
            each run and position.
        inputs: The columns to predict from; by default the factors, or else every other column of numbers. A column of
            text that is named here is a category.
        where: Formulas, as for `design`. The model keeps the region: `explain` samples it, and `predict` warns outside
            it.
        constraints: A file of such formulas.
        correlations: Rank correlations between the inputs, as for `design`. The model keeps them, and `explain` and
            `extend` allow for them.
        kernel: "auto" chooses the model. A kernel's name, as for `GaussianProcess`, fits a single process.
        effort: "low", "normal" or "high": how many models "auto" tries.
        noise: "fitted", "varying" (from place to place), "none", or the noise's sd in the response's units.
        bounds: The least and the largest value of some responses, like `{"yield": (0, 100), "mass": (0, None)}`, or one
            pair for all. Means, intervals and draws stay within them.
        noise_column: The column of each run's own noise sd: one for all responses, or one for each.
        isotropic: Fit a single process, with one length scale for all inputs, as a share of each one's range.
        restarts: Fit a single process, with this many random starts after the first; it has 7 by default.
        seed: The seed of the starts, folds and subsets.
        drop_failed: Leave out runs with a missing value, or a word for their response, instead of refusing them.
        failed_value: A response that stands for a failed run, such as -9999, or several. Those runs are left out.
        output: Also save the model to this file.
        plot: Draw leave-one-out predictions against the observations, to this .svg or .png file.
        threads: The most threads to use; by default one for each core.
        progress: True to print progress, or a function to call with (stage, done, total).
        **reading: How to read a file, where that is in doubt: `delimiter`, `decimal`, `encoding`, `header`, `sheet`,
            `factors_sheet`, `candidates_sheet` or `bound_rows`.

    Returns:
        The model. Read its `verdict` before you rely on it.

    Examples:
        >>> runs = {"load": [0, 1, 2, 3, 4, 5], "sag": [1, 3, 5, 7, 9, 11]}
        >>> model = evenfill.fit(runs, "sag", inputs=["load"])
        >>> model.predict({"load": [2.5]})["mean"].round(2).tolist()
        [6.0]
    """
    responses = _columns(response)
    table, matrices = without_matrices(table, responses if along is None else [])
    settings = {
        "responses": responses,
        "curves": matrices + curves_of(curve),
        "along": column_of(along),
        "noise_columns": [] if noise_column is None else _columns(noise_column),
        "inputs": names_of(inputs),
        "constraints": constraints_of(where, constraints),
        "correlations": correlations_of(correlations),
        "search": fit_search(kernel, noise, isotropic, restarts, seed, effort),
        "bounds": bounds_of(bounds),
        "drop_failed": bool(drop_failed),
        "failed_values": codes_of(failed_value),
        "output": output,
        "plot": plot,
    }
    core, reports = _core.Model.fit(
        plain(opened(table)), described(factors), read_as(reading), settings, runner(threads, progress)
    )
    return model_of(core, reports)
