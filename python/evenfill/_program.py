"""A simulator that is a program."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from . import _core
from ._arguments import Path, names_of, runner, silent_runner, whole
from ._errors import SimulatorError
from ._outcomes import Run, named_values

Named = Mapping[str, str] | str | Iterable[str] | None


class Program:
    r"""A command that is run in a new folder for each run, as `evenfill run` does.

    Give it to `learn` or `run` as the simulator, on any executor. Without an executor it also takes up what a killed
    call left; the manual's page *Run a program* has the details.

    Args:
        command: For the system's shell. It may have placeholders: `{{name}}`, `{{formula}}`, `{{name:10.3e}}`.
        template: A file, or several, to write into each folder with its placeholders filled.
        copy: Files or folders that each run needs as they are.
        read: For each output, a regular expression whose last match has it as its first group. A name that ends in `[]`
            gives every match. By default the outputs are a JSON object, lines of `name = value`, a table, or one
            number.
        results: The file in a run's folder to read, in place of standard output.
        derive: For each further output, a formula of the others and the inputs.
        failed_if: A formula, or several, that fails the run if it holds.
        timeout: Each run's limit in seconds.
        jobs: How many runs are under way at once, unless the call says.
        work: Where the folders go; by default beside the checkpoint, or else in `evenfill-runs`.
        slurm: Submit each run with `sbatch` and these options, which may be "".
        simulator: A TOML file with these settings as keys. The other arguments override it.

    Examples:
        >>> program = evenfill.Program("echo area is {{width * height}}", read={"area": r"is (\S+)"})
        >>> evenfill.run(program, {"width": [2, 4], "height": [3, 5]}, progress=False)["area"].tolist()
        [6.0, 20.0]
    """

    def __init__(
        self,
        command: str | None = None,
        *,
        template: Path | Iterable[Path] = (),
        copy: Path | Iterable[Path] = (),
        read: Named = None,
        results: Path | None = None,
        derive: Named = None,
        failed_if: str | Iterable[str] | None = None,
        timeout: float | None = None,
        jobs: int | None = None,
        work: Path | None = None,
        slurm: str | None = None,
        simulator: Path | None = None,
    ) -> None:
        for name, text in (("command", command), ("slurm", slurm)):
            if text is not None and not isinstance(text, str):
                raise TypeError(f"{name} is {text!r}; give it as one string, as you would type it in a shell")
        given = {
            "command": command,
            "templates": _paths(template),
            "copies": _paths(copy),
            "read": pairs_of("read", read),
            "results": None if results is None else os.fspath(results),
            "derive": pairs_of("derive", derive),
            "failed_if": names_of(failed_if),
            "timeout": None if timeout is None else float(timeout),
            "jobs": None if jobs is None else whole("jobs", jobs),
            "work": None if work is None else os.fspath(work),
            "slurm": slurm,
        }
        self._settings = _core.Program.settings(given, simulator, runner())
        # A slip shows now, and not at the first run.
        _core.Program(self._settings, runner())

    def _compiled(self) -> _core.Program:
        """With the templates as they are now, since a notebook's user edits them between calls."""
        return _core.Program(self._settings, silent_runner())

    def __call__(self, run: Run) -> Any:
        """Make one run, which is a quick way to try the settings.

        Args:
            run: A dict of input values.

        Returns:
            A dict of the outputs, or the one bare number that the program printed.

        Raises:
            SimulatorError: If the run fails.

        Examples:
            >>> evenfill.Program("echo area = {{width * height}}")({"width": 2, "height": 3})
            {'area': 6}
        """
        kind, reason, outputs = self._compiled().call(named_values(run), runner())
        if kind in ("outputs", "bare"):
            return dict(outputs) if kind == "outputs" else outputs[0][1]
        error = SimulatorError(reason)
        error.evenfill_outcome = kind, reason, outputs  # type: ignore[attr-defined]
        raise error

    def __repr__(self) -> str:
        return f"<evenfill.Program: {self._settings['command']}>"

    def __getstate__(self) -> dict[str, Any]:
        return {"settings": self._settings}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._settings = state["settings"]


def _paths(paths: Path | Iterable[Path] | None) -> list[str]:
    return [os.fspath(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths or ())]


def pairs_of(setting: str, named: Named) -> list[tuple[str, str]]:
    if isinstance(named, Mapping):
        return [(str(name), getattr(text, "pattern", text)) for name, text in named.items()]
    parts = [text.partition("=") for text in names_of(named)]
    if any(not name.strip() or not rest for name, _, rest in parts):
        raise ValueError(f"{setting} is {named!r}; give a dict from each output's name to its pattern or formula")
    return [(name.strip(), rest) for name, _, rest in parts]
