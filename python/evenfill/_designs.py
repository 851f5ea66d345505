"""Making and extending designs."""

from collections.abc import Iterable
from typing import Any, overload

from . import _core
from ._arguments import Array, Path, Progress, Reading, Unpack, fill, read_as, row_range, runner, whole
from ._correlations import correlations_of
from ._factors import Factors, described
from ._goals import Bias, Formulas, goal_of
from ._joining import with_labels, with_runs
from ._model import Model, codes_of, core_of
from ._notes import pass_on
from ._parquet import delivered, is_wanted, opened
from ._regions import Where, as_matrix, rows_of, space_of, with_own_cells
from ._tables import is_from, is_path, plain, result_of


@overload
def design(
    n: int,
    d: int,
    method: str = ...,
    seed: int = ...,
    *,
    objective: str = ...,
    effort: str = ...,
    shift: str = ...,
    prime: int | str = ...,
    scramble: bool = ...,
    correlations: Any = ...,
    where: Where = ...,
    constraints: Path | None = ...,
    rows: tuple[int, int] | None = ...,
    report: Path | None = ...,
    threads: int | None = ...,
    progress: Progress = ...,
) -> Array: ...
@overload
def design(n: int, d: Factors | None = ..., method: str = ..., seed: int = ..., **settings: Any) -> Any: ...
def design(  # type: ignore[misc]
    n: int,
    d: int | Factors | None = None,
    method: str = "auto",
    seed: int = 0,
    *,
    factors: Factors | None = None,
    where: Where = None,
    constraints: Path | None = None,
    candidates: Any = None,
    inputs: str | Iterable[str] | None = None,
    objective: str = "balanced",
    effort: str = "normal",
    shift: str = "centre",
    prime: int | str = 2,
    scramble: bool = True,
    correlations: Any = None,
    id: str | None = None,
    rows: tuple[int, int] | None = None,
    output: Path | None = None,
    report: Path | None = None,
    threads: int | None = None,
    progress: Progress = False,
    **reading: Unpack[Reading],
) -> Any:
    """Choose n evenly spread runs.

    A seed gives the same numbers as the command, on any machine. The searched designs may improve between versions. A
    setting that the method has no use for draws an `EvenfillWarning`.

    Args:
        n: The number of runs.
        d: The number of inputs, for an (n, d) array in the unit cube; or the factors.
        method: "auto" (a searched Latin hypercube), the lattices "korobov", "rank1", "explicit" and "fibonacci", the
            sequence "kronecker", or the baselines "sobol", "halton", "lhs" and "random".
        seed: Another seed gives another design.
        factors: A factor file's path, a table laid out like one, or a dict from names to `(low, high)`, `(low, high,
            "log")`, `(low, high, "integer")`, `(mean, sd, "normal")`, a `range`, a list of level names or booleans, a
            fixed number, a `scipy.stats` distribution, or a dict with a factor file's columns as its keys, such as
            `{"levels": [1, 2, 4]}` or `{"low": 0, "high": 1, "step": 0.25}`.
        where: Constraints that every run must meet: formulas such as `"a + b <= 1"`, or functions that take an array of
            runs, whose columns can also be had by name, and give a boolean for each row. One, or a list.
        constraints: A file of formulas, one a line.
        candidates: A table or a file of the only runs that are possible. The result is n of its rows, whole.
        inputs: The candidates' columns to spread; by default the factors, or else every column of numbers.
        objective: For "auto": "balanced", "separation" or "projection".
        effort: For searches: "low", "normal" or "high".
        shift: For lattices: "centre", "none", "half", "random" or "best".
        prime: For "explicit" and "kronecker". With "best", "explicit" may return a few runs fewer than n.
        scramble: For "sobol" and "halton".
        correlations: Rank correlations between factors: `{("a", "b"): 0.7}`, a square table or array, or a file's path.
            Pairs that are not given aim for 0. A note says what was achieved.
        id: The name of a first column that numbers the runs from 1.
        rows: `(a, b)` gives only rows a to b − 1.
        output: A file to write the runs to, as the command does, in place of returning them.
        report: A JSON file for the settings and the measures.
        threads: The most threads to use; by default one for each core.
        progress: True to print progress, or a function to call with (stage, done, total).
        **reading: How to read a file, where that is in doubt: `delimiter`, `decimal`, `encoding`, `header`, `sheet`,
            `factors_sheet`, `candidates_sheet` or `bound_rows`.

    Returns:
        For a number of inputs, an (n, d) array. For factors, a pandas DataFrame, or without pandas a structured array.
        With `output`, None.

    Examples:
        >>> evenfill.design(5, 2, method="korobov").tolist()
        [[0.1, 0.1], [0.3, 0.5], [0.5, 0.9], [0.7, 0.3], [0.9, 0.7]]
        >>> runs = evenfill.design(3, {"blades": (2, 4, "integer"), "load": (0.1, 10, "log")}, effort="low")
        >>> sorted(runs["blades"].tolist())
        [2, 3, 4]
        >>> evenfill.design(4, 3, where="x1 + x2 + x3 = 1", effort="low").sum(axis=1).round(12).tolist()
        [1.0, 1.0, 1.0, 1.0]
    """
    if (d is None) == (factors is None) and (candidates is None or d is not None):
        raise TypeError("give either d or factors, or candidates")
    box: Any = factors if d is None else d
    settings = {
        "method": method,
        "seed": whole("seed", seed),
        "objective": None if objective == "balanced" else objective,
        "effort": None if effort == "normal" else effort,
        "shift": None if shift in ("centre", "center") else shift,
        "prime": None if prime == 2 else str(prime),
        "scramble": bool(scramble),
        "rows": row_range(rows),
        "correlations": correlations_of(correlations),
        "id": id,
        "output": None if is_wanted(output) else output,
        "report": report,
    }
    box, run = whole("d", box) if hasattr(box, "__index__") else described(box), runner(threads, progress)
    if is_wanted(output) and isinstance(box, int):
        box = described({f"x{axis + 1}": (0, 1) for axis in range(box)})
    candidates = opened(candidates)
    space = space_of(box, inputs, where, constraints, candidates)
    made = _core.design(whole("n", n), space, read_as(reading), settings, run)
    if isinstance(made, _core.Points):
        return fill(made, run)
    if isinstance(made, list):
        return delivered(with_labels(rows_of(candidates, made), id, first=row_range(rows)[0] + 1), output)
    if made is not None and isinstance(box, int) and id is None:
        return as_matrix(made)
    return made and delivered(result_of(made, has_gaps=candidates is not None), output)


def extend(
    points: Any,
    k: int,
    factors: Factors | None = None,
    seed: int = 0,
    *,
    model: Model | Path | None = None,
    minimize: Formulas = None,
    maximize: Formulas = None,
    subject_to: Formulas = None,
    event: str | None = None,
    observed: Any = None,
    bias: Bias = None,
    acquisition: str = "imse",
    failed_value: float | Iterable[float] = (),
    inputs: str | Iterable[str] | None = None,
    where: Where = None,
    constraints: Path | None = None,
    candidates: Any = None,
    correlations: Any = None,
    id: str | None = None,
    output: Path | None = None,
    threads: int | None = None,
    progress: Progress = False,
    **reading: Unpack[Reading],
) -> Any:
    """Add k runs to a design: where a model most needs them, or else in the largest holes.

    With a model, a note estimates the error that the new runs will leave. A run with no result counts as placed. The
    new runs steer away from any whose result is a word such as "FAILED", or that another column says has failed.

    Args:
        points: The old runs, as an array, a data frame, a dict of columns or a file's path. With no model and no
            factors they are in the unit cube. Otherwise they are in the factors' units, and one outside the ranges
            draws a warning.
        k: How many runs to add.
        factors: The inputs and their ranges, as for `design`.
        seed: Another seed gives other runs.
        model: A model from `fit`, or its file's path. It supplies the factors and constraints unless those are given.
        minimize: With a model, seek the runs that make this small, as for `learn`.
        maximize: The same, to make it large.
        subject_to: Limits on the results, as for `learn`.
        event: With a model, seek the runs that settle this condition's probability, as for `learn`.
        observed: With a model, seek the runs that fit these measurements, as for `learn`.
        bias: With those, the sd of the simulator's own error.
        acquisition: With a model, what makes a run worth most. "imse" lowers the error over the whole space, and
            `evenfill extend --help` lists the others.
        failed_value: With a model, a result that stands for a failed run, such as -9999, or several.
        inputs: The columns to fill. With no model, factors or inputs, every column of numbers is filled, with a
            warning.
        where: Constraints, as for `design`.
        constraints: A file of constraints, as for `design`.
        candidates: The only runs that are possible, as for `design`. A candidate brings its other columns.
        correlations: Rank correlations between factors, as for `design`.
        id: The column of run labels, which is added if it is not there. Run numbers count on.
        output: A file to write the runs to, in place of returning them.
        threads: The most threads to use; by default one for each core.
        progress: True to print progress, or a function to call with (stage, done, total).
        **reading: How to read a file, where that is in doubt: `delimiter`, `decimal`, `encoding`, `header`, `sheet`,
            `factors_sheet`, `candidates_sheet` or `bound_rows`.

    Returns:
        The old runs, unchanged, and then the new ones, in which other columns are missing. An array gives an array, and
        a pandas or Polars frame its own kind, with its types and index. Anything else gives what `design` gives. With
        `output`, None.

    Examples:
        >>> evenfill.extend([[0.1], [0.9]], 1).round(2).tolist()
        [[0.1], [0.9], [0.5]]
    """
    goal = goal_of(minimize, maximize, subject_to, reading, event=event, observed=observed, bias=bias)
    if model is None and (observed is not None or any(goal[name] for name in goal if name != "observed")):
        raise TypeError("a goal needs a model; fit one with evenfill.fit, and give it as model=")
    settings = {
        "add": whole("k", k),
        "seed": whole("seed", seed),
        "correlations": correlations_of(correlations),
        "model": core_of(model, output),
        "acquisition": acquisition,
        "goal": goal,
        "failed_values": codes_of(failed_value),
        "id": id,
        "output": None if is_wanted(output) else output,
    }
    if model is None and (settings["failed_values"] or acquisition != "imse"):
        name = "failed_value" if settings["failed_values"] else "acquisition"
        raise TypeError(f"{name}= has no use without model=; give a model, or leave it out")
    points, candidates = opened(points), opened(candidates)
    table = plain(points, counts_booleans=factors is None and model is None)
    space = space_of(described(factors), inputs, where, constraints, candidates)
    made, rows, forecasts = _core.extend(table, space, read_as(reading), settings, runner(threads, progress))
    for forecast in forecasts:
        pass_on(forecast, is_warning=False)
    if made is None:
        return None
    if is_path(points):
        return delivered(result_of(made), output)
    grown = with_runs(points, *made[:2])
    if is_from("pandas", points) and is_from("pandas", candidates):
        grown = with_own_cells(grown, points, rows_of(candidates, rows), id)
    return delivered(with_labels(grown, id), output)
