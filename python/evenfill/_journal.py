"""The runs of a learning loop, planned and ended, with their copy on disk."""

import json
import math
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _core
from ._arguments import Path, runner, silent_runner
from ._factors import Factors, described, own_levels
from ._notes import pass_on
from ._simulating import Attempt, Run
from ._tables import as_array, plain, plain_cell, result_of

PENDING, DONE, FAILED = "pending", "done", "failed"
LEAST_FITTED = 3
_MAX_REASON = 500


class Journal:
    """Everything that decides the next runs is in its rows, so a call that reads them back goes on alike."""

    def __init__(self, factors: Factors, responses: list[str], checkpoint: Path | None) -> None:
        self._recorder = _core.Recorder(described(factors), checkpoint, runner())
        self._own_levels, self._wanted = own_levels(factors), responses
        # A simulator may change the working directory.
        self._path = None if checkpoint is None else os.path.abspath(checkpoint)
        self.factors, self.d = self._recorder.names(), self._recorder.d()
        self._status, self._failure = _unlike("status", self.factors), _unlike("failure", self.factors)
        self._taken = [*self.factors, self._status, self._failure]
        if clash := [name for name in responses if _unlike(name, self._taken) != name]:
            raise ValueError(f"response= has {clash[0]!r}, a name that the runs use already; rename that response")
        self.rows: list[Run] = []
        # Columns that a user added to the checkpoint.
        self._foreign: list[str] = []
        if self._path is not None and os.path.isfile(self._path) and os.path.getsize(self._path) > 0:
            self._resume(self._path)

    def _read(self, table: Any, run: _core.Runner) -> list[Run]:
        names, columns, _ = self._recorder.read(plain(table), run)
        known = [*self._taken, *self._wanted]
        names = [_spelled(name, known) for name in names]
        if repeats := [name for place, name in enumerate(names) if name in names[:place]]:
            raise ValueError(f"{table}: more than one column is named {repeats[0]!r}; rename all but one")
        cells = zip(*(as_array(column).tolist() for column in columns), strict=True)
        return [dict(zip(names, row, strict=True)) for row in cells]

    def _resume(self, path: str) -> None:
        self.rows = self._read(path, runner())
        if missing := [name for name in [*self.factors, self._status] if name not in self.rows[0]]:
            raise ValueError(
                f"{path}: there is no column {missing[0]!r}, so learn did not write this file for these factors; give "
                f"another checkpoint, or to start from its runs add that column ({self._status} is {DONE} or {FAILED})"
            )
        for number, row in enumerate(self.rows, start=1):
            word = str(row[self._status] or "").strip().lower() or PENDING
            if word not in (PENDING, DONE, FAILED):
                raise ValueError(f"{path}: run {number} has the status {word!r}; write {PENDING}, {DONE} or {FAILED}")
            row.update({name: _value(cell) for name, cell in row.items() if name not in self._taken})
            row[self._status] = word
        names = list(self.rows[0])
        outputs = set(names[min(map(names.index, self.factors)) : names.index(self._status)]) - set(self._taken)
        self._foreign = [name for name in names if outputs and name not in {*outputs, *self._taken, *self._wanted}]
        if not self._wanted and len(responses := self.responses()) > 1:
            pass_on(f"{path}: took as responses {', '.join(responses)}; response= chooses others", is_warning=False)

    def having(self, status: str) -> list[int]:
        return [place for place, row in enumerate(self.rows) if row[self._status] == status]

    def run_at(self, row: int) -> Run:
        values = {name: self.rows[row][name] for name in self.factors}
        return {name: self._own_levels.get(name, {}).get(value, value) for name, value in values.items()}

    def plan(self, table: Any) -> None:
        """Takes the runs that this table has after its own."""
        for run in self._read(table, silent_runner())[len(self.rows) :]:
            self.rows.append({name: run[name] for name in self.factors} | {self._status: PENDING})
        self.save()

    def record(self, attempts: Mapping[int, Attempt]) -> None:
        known = [*self._output_names(), *self._foreign]
        for place, (returned, reason) in attempts.items():
            row, outputs = self.rows[place], {}
            if reason is None:
                outputs = self._outputs(returned, row)
                reason = self._fault(outputs, returned)
            outputs = {_spelled(name, known): None if _is_gap(value) else value for name, value in outputs.items()}
            self._foreign = [name for name in self._foreign if name not in outputs]
            reason = reason and " ".join(reason.split())[:_MAX_REASON]
            row.update(outputs | {self._status: FAILED if reason else DONE, self._failure: _encodable(reason)})
        if attempts:
            self.save()

    def _outputs(self, returned: Any, run: Run) -> Run:
        if not hasattr(returned, "keys"):
            number = float(returned) if isinstance(returned, bool | np.bool_) else _value(returned)
            return {self._wanted[0] if len(self._wanted) == 1 else _unlike("y", self._taken): number}
        outputs: Run = {}
        for key, value in dict(returned).items():
            name = str(key).strip() or "y"
            if name not in self.factors or _value(value) != _value(run[name]):
                outputs[_unlike(name, [*self._taken, *outputs])] = _value(value)
        return outputs

    def _fault(self, outputs: Run, returned: Any) -> str | None:
        for name in self._wanted or [name for name, value in outputs.items() if isinstance(value, float)]:
            if not _is_number(outputs.get(name)):
                return (
                    f"{name} is {outputs[name]!r}"
                    if name in outputs
                    else f"it returned no {name}, only {list(outputs)}"
                )
        for name, value in outputs.items():
            if isinstance(value, str) and self._recorder.says_failed(value):
                return f"{name} is {value!r}"
        if not any(_is_number(value) for value in outputs.values()):
            return f"it returned {returned!r}, not a number or a dict of numbers"
        return None

    def _output_names(self) -> list[str]:
        """In the order of the runs, and not of their ending."""
        names = (name for row in self.rows for name, value in row.items() if value is not None)
        return [name for name in dict.fromkeys(names) if name not in self._taken and name not in self._foreign]

    def responses(self) -> list[str]:
        """Unless they were named, every output that is a number in most of the runs that are done."""
        done = [self.rows[row] for row in self.having(DONE)]
        counts = {name: sum(_is_number(row.get(name)) for row in done) for name in self._output_names()}
        return self._wanted or [name for name, count in counts.items() if count >= max(len(done) / 2, LEAST_FITTED)]

    def results(self, responses: list[str]) -> dict[str, list[Any]]:
        """The runs that are done, with a gap wherever a response is no number."""
        done = [self.rows[row] for row in self.having(DONE)]
        numbers = {name: [row[name] if _is_number(row.get(name)) else None for row in done] for name in responses}
        return {name: [row[name] for row in done] for name in self.factors} | numbers

    def columns(self) -> dict[str, list[Any]]:
        names = [*self.factors, *self._output_names(), self._status, self._failure, *self._foreign]
        return {name: [row.get(name) for row in self.rows] for name in names}

    def standing(self) -> dict[str, list[Any]]:
        """The runs and their status alone, since a simulator's own remarks must not steer the next ones."""
        return {name: [row[name] for row in self.rows] for name in [*self.factors, self._status]}

    def table(self) -> Any:
        responses = self.responses()

        def typed(name: str, values: list[Any]) -> Any:
            are_results = name in responses and all(value is None or _is_number(value) for value in values)
            return np.array(values, float) if are_results or all(type(value) is float for value in values) else values

        columns = {name: typed(name, values) for name, values in self.columns().items()}
        return result_of((list(columns), list(columns.values()), None), has_gaps=False)

    def first_failure(self) -> str:
        reasons = (self.rows[row].get(self._failure) for row in self.having(FAILED))
        return next(filter(None, reasons), "no reason is recorded")

    def save(self) -> None:
        if self._path is not None and self.rows:
            self._recorder.write(plain(self.columns()), self._path, silent_runner())


def _unlike(name: str, taken: list[str]) -> str:
    """Columns are matched without regard to case."""
    while name.lower() in (other.lower() for other in taken):
        name += "_"
    return name


def _spelled(name: str, known: list[str]) -> str:
    """A spreadsheet's user may have changed a heading's case."""
    return name if name in known else next((other for other in known if other.lower() == name.lower()), name)


def _value(output: Any) -> Any:
    """A number, a boolean, text or None, as a file would give it back."""
    if getattr(output, "size", None) == 1 and hasattr(output, "item"):
        output = output.item()
    elif hasattr(output, "tolist"):
        # An array's own text is rounded, and leaves out the middle.
        output = json.dumps(output.tolist(), default=str)
    value = plain_cell(output)
    value = value[0] if isinstance(value, tuple) else value
    if not isinstance(value, str):
        return value
    if value.strip().lower() in ("true", "false", ""):
        return {"true": True, "false": False}.get(value.strip().lower())
    for number in (int, float):
        try:
            # Python reads 1_2 as 12, and 007 is a label.
            return value if "_" in value or (value[0] == "0" and value[1:2].isdigit()) else number(value)
        except ValueError:
            pass
    return _encodable(value)


def _encodable(text: str | None) -> str | None:
    return text and text.encode(errors="replace").decode()


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e150


def _is_gap(value: Any) -> bool:
    return isinstance(value, float) and not math.isfinite(value)
