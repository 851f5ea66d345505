"""Surrogates of tables, which the command reads and writes too."""

import html
import os
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arguments import Path, Progress, Reading, Unpack, read_as, runner, whole
from ._calibration import Posterior, posterior_of
from ._curves import CurvePrediction, Curves, curves_of
from ._display import listing, shown
from ._explanation import Explanation, explanation_of
from ._factors import Factors, described
from ._fit_report import FitReport, reports_of
from ._fit_report import Influence as Influence  # Released pickles look for it here.
from ._goals import Bias, Formulas, goal_of
from ._joining import with_columns
from ._optimum import Optimum, with_front
from ._parquet import delivered, is_wanted, opened
from ._probability import Probability
from ._program import Named, pairs_of
from ._tables import named_columns, plain, result_of
from ._validation import Validation


class Model:
    """A surrogate that knows its inputs by name. `fit`, `load` and `learn` make one, and it can be pickled.

    Examples:
        >>> load = np.linspace(0, 3, 16)
        >>> model = evenfill.fit({"load": load, "sag": load**2}, "sag", inputs="load", effort="low")
        >>> model.predict({"load": [2.0]})["mean"].round(2).tolist()
        [4.0]
    """

    def __init__(self, core: _core.Model, report: FitReport | list[FitReport] | None = None) -> None:
        self._core, self._report = core, report

    @property
    def report(self) -> FitReport | Any:
        """The figures of the fit: a `FitReport`, or with several responses a list of them.

        Examples:
            >>> evenfill.fit({"load": [0, 1, 2, 4], "sag": [1, 3, 5, 9]}, "sag", inputs="load").report.n
            4
        """
        if self._report is None:
            self._report = reports_of(self._core.reports(runner()))
        return self._report

    @cached_property
    def verdict(self) -> str:
        """How good the fit is and what to do next, in plain sentences whose wording may change.

        With several responses, it is the verdict on the weakest.

        Examples:
            >>> model = evenfill.fit({"load": [0, 1, 2, 4], "sag": [1, 3, 5, 9]}, "sag", inputs="load")
            >>> model.verdict.split(":")[0]
            'Too few runs to judge'
        """
        return self._core.verdict(runner())

    def predict(
        self,
        points: Any,
        *,
        interval: float | None = None,
        gradient: bool = False,
        success: bool = False,
        derive: Named = None,
        output: Path | None = None,
        threads: int | None = None,
        progress: Progress = False,
        **reading: Unpack[Reading],
    ) -> Any:
        """Predict the responses at new points, with their uncertainty.

        Args:
            points: A data frame, a dict of columns, an array or a file's path. Columns are matched by name, or in an
                array by order.
            interval: A probability, such as 0.95, that adds the columns `lower` and `upper`. A new run's response,
                noise included, lies between them with that probability.
            gradient: Add a column `gradient_NAME` for each numeric input: the mean's change for one unit of it.
            success: Add a column `p_success`: the chance that a run succeeds, from where the model's runs failed.
            derive: Formulas of the responses and inputs by name, like `{"peak": "max(wave)"}`. Each adds the columns
                `NAME_mean` and `NAME_sd`, and those of any interval, from draws.
            output: A file to write the table to, in place of returning it.
            threads: The most threads to use; by default one for each core.
            progress: True to print progress, or a function to call with (stage, done, total).
            **reading: How to read a file, where that is in doubt: `delimiter`, `decimal`, `encoding`, `header`,
                `sheet`, `factors_sheet`, `candidates_sheet` or `bound_rows`.

        Returns:
            The points' columns as they came, then `mean` and `sd`, the uncertainty of the noise-free response. With
            several responses, each has its name before these, as in `stress_mean`, and so has each position of a
            curve. A pandas or Polars frame gives its own kind, with its types and index, and anything else what
            `design` gives. With `output`, None.

        Examples:
            >>> model = evenfill.fit({"load": [0, 1, 2, 4], "sag": [1, 3, 5, 9]}, "sag", inputs="load")
            >>> list(model.predict({"load": [3.0]}, interval=0.95))
            ['load', 'mean', 'sd', 'lower', 'upper']
            >>> model.predict({"load": [3.0]}, gradient=True)["gradient_load"].round(2).tolist()
            [2.0]
        """
        points, own_output = opened(points), None if is_wanted(output) else output
        added = (interval, bool(gradient), bool(success), pairs_of("derive", derive))
        made = self._core.predict(plain(points), read_as(reading), added, own_output, runner(threads, progress))
        if made is None:
            return None
        return delivered(result_of(made) if named_columns(points) is None else with_columns(points, *made[:2]), output)

    def predict_curve(
        self,
        name: str,
        points: Any,
        interval: float = 0.95,
        *,
        threads: int | None = None,
        progress: Progress = False,
        **reading: Unpack[Reading],
    ) -> CurvePrediction:
        """Predict one curve or field at new points, as arrays.

        Args:
            name: The curve's name.
            points: The points, as for `predict`.
            interval: The probability that a new run's value lies between `lower` and `upper`, at each position alone.
            threads: The most threads to use; by default one for each core.
            progress: True to print progress, or a function to call with (stage, done, total).
            **reading: How to read a file, where that is in doubt: `delimiter`, `decimal`, `encoding`, `header`,
                `sheet`, `factors_sheet`, `candidates_sheet` or `bound_rows`.

        Returns:
            The positions, and the predictions with a row for each point.

        Examples:
            >>> load, time = np.linspace(1, 2, 12), np.linspace(0, 1, 5)
            >>> model = evenfill.fit({"load": load, "sag": np.outer(load, time)}, "sag", inputs="load")
            >>> model.predict_curve("sag", {"load": [1.2, 1.6]}).upper.shape
            (2, 5)
        """
        table, control = plain(opened(points)), runner(threads, progress)
        positions, parts = self._core.predict_curve(str(name), table, read_as(reading), interval, control)
        return CurvePrediction(positions, *(part.reshape(-1, len(positions)) for part in parts))

    def validate(
        self,
        runs: Any,
        *,
        curve: Curves = None,
        failed_value: float | Iterable[float] = (),
        plot: Path | None = None,
        threads: int | None = None,
        progress: Progress = False,
        **reading: Unpack[Reading],
    ) -> Validation | Any:
        """Check the model's error and intervals against runs that it has not seen.

        Args:
            runs: A table of the inputs and the responses, as for `fit`. Runs that failed are left out, and so are any
                that the model was fitted to.
            curve: Where some curves are, as for `fit`, unless the table has them as the model's runs did.
            failed_value: A response that stands for a failed run, such as -9999, or several.
            plot: Draw the predictions against the responses, to this .svg or .png file.
            threads: The most threads to use; by default one for each core.
            progress: True to print progress, or a function to call with (stage, done, total).
            **reading: How to read a file, where that is in doubt: `delimiter`, `decimal`, `encoding`, `header`,
                `sheet`, `factors_sheet`, `candidates_sheet` or `bound_rows`.

        Returns:
            A `Validation`, or a list of them if the runs have several of the model's responses.

        Examples:
            >>> load, fresh = np.linspace(0, 3, 16), np.linspace(0.05, 2.95, 12)
            >>> model = evenfill.fit({"load": load, "sag": load**2}, "sag", inputs="load", effort="low")
            >>> model.validate({"load": fresh, "sag": fresh**2}).verdict.split(":")[0]
            'Confirmed'
        """
        table, codes = (plain(opened(runs)), curves_of(curve)), codes_of(failed_value)
        found = self._core.validate(table, read_as(reading), codes, plot, runner(threads, progress))
        validations = [Validation(**figures, verdict=verdict) for figures, verdict in found]
        return validations[0] if len(validations) == 1 else validations

    def sample(
        self,
        points: Any,
        count: int,
        seed: int = 0,
        *,
        threads: int | None = None,
        progress: Progress = False,
        **reading: Unpack[Reading],
    ) -> NDArray[np.float64]:
        """Draw ways that the noise-free response could be, at all the points together.

        Nearby points are wrong together, so use draws for the uncertainty of a difference, a sum or a greatest value.

        Args:
            points: Up to 5000 points, as for `predict`.
            count: How many draws to make.
            seed: Another seed gives other draws.
            threads: The most threads to use; by default one for each core.
            progress: True to print progress, or a function to call with (stage, done, total).
            **reading: How to read a file, where that is in doubt: `delimiter`, `decimal`, `encoding`, `header`,
                `sheet`, `factors_sheet`, `candidates_sheet` or `bound_rows`.

        Returns:
            An array with a row for each draw and a column for each point. With several responses it has a third axis,
            in their order, and they are drawn independently. A curve has a place on that axis for each position.

        Examples:
            >>> model = evenfill.fit({"load": [0, 1, 2, 4], "sag": [1, 3, 6, 9]}, "sag", inputs="load")
            >>> model.sample({"load": [2.5, 3.0, 3.5]}, 1000).shape
            (1000, 3)
        """
        count, seed, table = whole("count", count), whole("seed", seed), plain(opened(points))
        n, responses = self._core.sample(table, read_as(reading), count, seed, runner(threads, progress))
        draws = np.concatenate([values.reshape(count, n, width) for width, values in responses], axis=-1)
        return draws[:, :, 0] if draws.shape[-1] == 1 else draws

    def explain(
        self,
        factors: Factors | None = None,
        *,
        output: Path | None = None,
        threads: int | None = None,
        progress: Progress = False,
        **reading: Unpack[Reading],
    ) -> Explanation | Any:
        """Estimate which inputs matter (Sobol' indices and main effects), and how the response is distributed.

        Args:
            factors: Other distributions for some inputs than those of the fit, or values to hold them at, given as for
                `design`.
            output: An HTML page to write, with the tables and the curves.
            threads: The most threads to use; by default one for each core.
            progress: True to print progress, or a function to call with (stage, done, total).
            **reading: How to read a file, where that is in doubt: `delimiter`, `decimal`, `encoding`, `header`,
                `sheet`, `factors_sheet`, `candidates_sheet` or `bound_rows`.

        Returns:
            An `Explanation`, or with several responses a list of them.

        Examples:
            >>> model = evenfill.fit({"load": [0, 1, 2, 4], "sag": [1, 3, 5, 9]}, "sag", {"load": (0, 4)})
            >>> round(model.explain().mean)
            5
        """
        found = self._core.explain(described(factors), read_as(reading), output, runner(threads, progress))
        return explanation_of(found[0]) if len(found) == 1 else [explanation_of(each) for each in found]

    def optimize(
        self,
        *,
        minimize: Formulas = None,
        maximize: Formulas = None,
        subject_to: Formulas = None,
        factors: Factors | None = None,
        count: int | None = None,
        seed: int = 0,
        output: Path | None = None,
        plot: Path | None = None,
        threads: int | None = None,
        progress: Progress = False,
        **reading: Unpack[Reading],
    ) -> Optimum:
        """Find the best inputs by the model, or the best trade-offs, among those likely to succeed and meet the limits.

        Args:
            minimize: What to make small, as for `learn`.
            maximize: What to make large.
            subject_to: Limits on the responses, as for `learn`.
            factors: Other ranges for some inputs than those of the fit, or values to hold them at.
            count: The most points of a front; by default 20.
            seed: Another seed starts the search elsewhere.
            output: A file to write those inputs to, as runs that would confirm them.
            plot: Draw the optimum or the front beside the model's runs, to this .svg or .png file.
            threads: The most threads to use; by default one for each core.
            progress: True to print progress, or a function to call with (stage, done, total).
            **reading: How to read a file, where that is in doubt: `delimiter`, `decimal`, `encoding`, `header`,
                `sheet`, `factors_sheet`, `candidates_sheet` or `bound_rows`.

        Returns:
            The optimum or the front, and a verdict on it.

        Examples:
            >>> load = np.linspace(0, 3, 12)
            >>> model = evenfill.fit({"load": load, "sag": (load - 1) ** 2}, "sag", {"load": (0, 3)})
            >>> round(model.optimize(minimize="sag").best["load"], 2)
            1.0
        """
        goal = goal_of(minimize, maximize, subject_to, reading)
        settings = {
            "goal": goal,
            "count": None if count is None else whole("count", count),
            "output": output,
            "plot": plot,
        }
        return Optimum(**with_front(self._answer(settings, factors, seed, reading, runner(threads, progress))))

    def probability(
        self,
        event: str,
        *,
        factors: Factors | None = None,
        seed: int = 0,
        plot: Path | None = None,
        threads: int | None = None,
        progress: Progress = False,
        **reading: Unpack[Reading],
    ) -> Probability:
        """Estimate how likely an event is, over the inputs' distributions, correlations and region.

        Args:
            event: A condition on the responses, like `"stress > 250"` or `"max(wave) < 6 and eff >= 90"`.
            factors: Other distributions for some inputs than those of the fit, or values to hold them at.
            seed: Another seed gives another sample.
            plot: Draw each response's distribution with its limit, to this .svg or .png file.
            threads: The most threads to use; by default one for each core.
            progress: True to print progress, or a function to call with (stage, done, total).
            **reading: How to read a file, as for `fit`.

        Returns:
            The probability with its 95 % interval, the likeliest inputs in the event, what drives it, and a verdict.

        Examples:
            >>> load = np.linspace(0, 4, 12)
            >>> model = evenfill.fit({"load": load, "sag": load**2}, "sag", {"load": (0, 4)})
            >>> round(model.probability("sag > 9").value, 2)
            0.25
        """
        settings = {"goal": goal_of(event=_needed("event", event)), "count": None, "output": None, "plot": plot}
        return Probability(**self._answer(settings, factors, seed, reading, runner(threads, progress)))

    def calibrate(
        self,
        observed: Any,
        *,
        bias: Bias = None,
        factors: Factors | None = None,
        seed: int = 0,
        output: Path | None = None,
        plot: Path | None = None,
        threads: int | None = None,
        progress: Progress = False,
        **reading: Unpack[Reading],
    ) -> Posterior:
        """Find the inputs that fit some measurements, with the inputs' distributions as the prior.

        Args:
            observed: A table or a file with the columns `response`, `value` and `sd`, and for a curve also `position`;
                or a dict like `{"sag": (4.0, 0.1), "wave": (values, "2%")}`.
            bias: The sd of the simulator's own error: in the responses' units, or a share like `"5%"`.
            factors: Other priors for some inputs than those of the fit, or values for those that are known.
            seed: Another seed gives other draws.
            output: Also write the draws to this file.
            plot: Draw the posterior's pairs, and the predictions over the measurements, to this .svg or .png file.
            threads: The most threads to use; by default one for each core.
            progress: True to print progress, or a function to call with (stage, done, total).
            **reading: How to read a file, as for `fit`.

        Returns:
            The draws, what they pin down, whether any inputs fit at all, and a verdict.

        Examples:
            >>> load = np.linspace(0, 4, 12)
            >>> model = evenfill.fit({"load": load, "sag": load**2}, "sag", {"load": (0, 4)})
            >>> round(float(model.calibrate({"sag": (9.0, 0.1)}).samples["load"].mean()), 2)
            3.0
        """
        goal = goal_of(observed=_needed("observed", observed), bias=bias)
        settings = {"goal": goal, "count": None, "output": None if is_wanted(output) else output, "plot": plot}
        posterior = posterior_of(self._answer(settings, factors, seed, reading, runner(threads, progress)))
        delivered(posterior.samples, output)
        return posterior

    def _answer(
        self, settings: dict[str, Any], factors: Factors | None, seed: int, reading: Reading, control: _core.Runner
    ) -> dict[str, Any]:
        return self._core.answer(
            described(factors), read_as(reading), settings | {"seed": whole("seed", seed)}, control
        )

    def save(self, path: Path) -> None:
        """Write the file that `evenfill fit` writes. It contains the runs.

        Args:
            path: The file's name, such as "model.json".

        Examples:
            >>> evenfill.fit({"load": [0, 1, 2, 4], "sag": [1, 3, 5, 9]}, "sag", inputs="load").save("model.json")
        """
        self._core.save(path, runner())

    def export(
        self, output: Path, name: str | None = None, *, threads: int | None = None, progress: Progress = False
    ) -> None:
        """Write a file that runs the model without evenfill. In a notebook, a model shows its page by itself.

        If the format has no room for a part of a large model, a warning says which, and how much error that adds.

        Args:
            output: The file's name. It ends in ".html" for a page to explore the model in, ".c" for C99, ".onnx" for
                ONNX, or ".fmu" for an FMI unit.
            name: The page's title, the prefix of the C functions, or the name of the graph or the unit.
            threads: The most threads to use; by default one for each core.
            progress: True to print progress, or a function to call with (stage, done, total).

        Examples:
            >>> model = evenfill.fit({"load": [0, 1, 2, 4], "sag": [1, 3, 5, 9]}, "sag", inputs="load")
            >>> model.export("beam.html")
            >>> model.export("beam.c", name="beam")
        """
        self._core.export(output, name, runner(threads, progress))

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles and script apart from the notebook's.
        return (
            f'<iframe srcdoc="{html.escape(self._core.page(runner()))}" title="The model" sandbox="allow-scripts" '
            'allow="clipboard-write" style="width:100%;height:48rem;border:0;background:white"></iframe>'
        )

    def __repr__(self) -> str:
        reports = self.report if isinstance(self.report, list) else [self.report]
        responses = listing(report.response for report in reports)
        inputs = listing(influence.name for influence in reports[0].inputs)
        runs = max(report.n for report in reports)
        return shown(f"Model of {responses} from {inputs}, on {runs} runs", self.verdict)

    def __getstate__(self) -> dict[str, Any]:
        return {"file": self._core.to_json(runner()), "report": self._report}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._core, self._report = _core.Model.from_json(state["file"], runner()), state["report"]


def _needed(name: str, given: Any) -> Any:
    if given is None:
        raise TypeError(f"{name} is None; give one")
    return given


def model_of(core: _core.Model, reports: list[dict[str, Any]]) -> Model:
    return Model(core, reports_of(reports))


def column_of(along: object) -> str | None:
    if isinstance(along, Iterable) and not isinstance(along, str):
        raise TypeError("along= is an array; give its name, or for a matrix give curve={'wave': (positions, values)}")
    return None if along is None else str(along)


def codes_of(failed_value: float | Iterable[float]) -> list[float]:
    return [float(value) for value in (failed_value if isinstance(failed_value, Iterable) else [failed_value])]


def load(path: Path) -> Model:
    """Open a model that `Model.save` or `evenfill fit` wrote.

    Args:
        path: The model file.

    Returns:
        The model, which predicts as it did when it was saved.

    Examples:
        >>> runs = {"load": [0, 1, 2, 4], "sag": [1, 3, 5, 9]}
        >>> model = evenfill.fit(runs, "sag", inputs="load", output="model.json")
        >>> evenfill.load("model.json").report.response
        'sag'
    """
    return Model(_core.Model.load(path, runner()))


def core_of(model: Model | Path | None, output: Path | None) -> _core.Model | None:
    """For a call that takes a model or its file, and may write to ``output``."""
    if isinstance(model, str | os.PathLike):
        if output is not None and os.path.exists(output) and os.path.exists(model) and os.path.samefile(model, output):
            raise ValueError(f"output= is {os.fspath(output)!r}, which would replace the model; give another path")
        model = load(model)
    if model is not None and not isinstance(model, Model):
        raise TypeError(f"model is {type(model).__name__!r}, but it must come from evenfill.fit, or be a file's path")
    return None if model is None else model._core
