"""Follows a page of the manual as a reader would, and compares what its examples print with what it shows.

Each fenced `sh` or `python` block is run, in order, in an empty folder that has `examples`. Indented blocks are not.
A `text` block straight after one is its output: both streams of a shell block, or what a Python block prints.
Lines of progress are left out. If the shown output ends in a paragraph of `...`, only the paragraphs before it count.

`EVENFILL_REFRESH=1 pytest -k manual` rewrites the shown outputs in place.
"""

import contextlib
import io
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import pytest
from system import IS_WINDOWS

ROOT = Path(__file__).resolve().parents[2]
EXAMPLE = re.compile(r"^```(?P<language>sh|python)\n(?P<code>.*?)^```\n(\n```text\n(?P<shown>.*?)^```\n)?", re.S | re.M)
# How many of these come, and in what order, depends on the clock.
PROGRESS = re.compile(r"^(\d+ of \d+ runs|run \d+ failed: ).*\n", re.M)
CUT = "\n\n...\n"


def follow(page: str, folder: Path, *, is_compared: bool = True) -> None:
    """`folder` must be the working directory."""
    text = (ROOT / page).read_text("utf-8")
    if IS_WINDOWS and ("```sh\n" in text or ("examples/beam" in text and shutil.which("python3") is None)):
        pytest.skip("the page's examples are written for sh, or call python3")
    shutil.copytree(ROOT / "examples", folder / "examples")
    names: dict[str, Any] = {}

    def with_real_output(example: re.Match[str]) -> str:
        code, shown = example["code"], example["shown"]
        printed = run_shell(code) if example["language"] == "sh" else run_python(code, names)
        if shown is None:
            return example[0]
        return text[example.start() : example.start("shown")] + abridged(printed, shown) + "```\n"

    real = EXAMPLE.sub(with_real_output, text)
    if os.environ.get("EVENFILL_REFRESH"):
        (ROOT / page).write_text(real, "utf-8", newline="\n")
    # The examples' simulators call the system's own functions, whose last digits steer a study.
    elif is_compared and sys.platform == "linux":
        assert text == real, f"{page} shows other output; if the change is meant, run with EVENFILL_REFRESH=1"


def abridged(printed: str, shown: str) -> str:
    printed = PROGRESS.sub("", printed)
    if not shown.endswith(CUT):
        return printed
    return "\n\n".join(printed.rstrip("\n").split("\n\n")[: shown.count("\n\n")]) + CUT


def run_shell(code: str) -> str:
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    script = f'evenfill() {{ python -m evenfill "$@"; }}\n{code}'
    done = subprocess.run(
        ["sh", "-ec", script],
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        timeout=240,
    )
    assert done.returncode == 0, f"{code}\n{done.stdout}"
    return done.stdout


def run_python(code: str, names: dict[str, Any]) -> str:
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(code, names)
    return printed.getvalue()
