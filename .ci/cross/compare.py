"""Holds the command on another system to the native one, which was built from the same tree.

    compare.py NATIVE_COMMAND EMULATOR [ITS_ARGUMENTS] FOREIGN_COMMAND

Both make the same calls, each in a folder of its own. What they print and write must be the same bytes.
"""

import csv
import math
import re
import shlex
import signal
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

LIMIT = 600
# A failed run names its log with the system's own separator, and in a second folder if it was stopped in its first.
LOG = re.compile(rb"\.work[/\\](run-\d{4})(-\d)?[/\\]")
FACTORS = "--factor a=0:1 --factor b=1e-3:10:log --factor c=45:70:normal:mean=50:sd=5"
LEVELS = "--factor n=2:8:integer --factor alloy=steel|brass|étain --factor t=0:10:step=2.5 --factor k=1:9:log"
# It means the same to sh and to cmd.exe.
SIMULATOR = "--command 'echo y = {{sin(3*a) + log(b) / 9 + a * c / 50}} && exit {{a - 0.4:d}}'"
LEARN = f"learn {FACTORS} --budget 26 --batch 3 --jobs 2 --effort low {SIMULATOR} --checkpoint study.csv -o study.json"
CALLS = [
    *(f"design -n 24 -d 4 --objective {aim} --effort low" for aim in ("balanced", "separation", "projection")),
    "design -n 12 -d 2 --seed 3 --report report.json",
    "design -n 400 -d 9 --effort low -o wide.npy",
    *(f"design -n 101 -d 5 --seed 1 --method {name}" for name in ("korobov", "rank1", "kronecker", "lhs", "random")),
    *(f"design -n 128 {FACTORS} --method {name}" for name in ("sobol", "halton")),
    "design -n 89 -d 2 --method fibonacci",
    "design -n 500 -d 3 --method explicit --prime best",
    "design -n 31 -d 3 --method korobov --shift best --effort low",
    f"design -n 18 {LEVELS} --effort low -o levels.json",
    "design -n 15 -d 3 --where 'x1 + x2 + x3 = 1' --effort low",
    "design -n 12 -d 5 --where 'x1 + x2 + x3 + x4 = 1' --where 'count(x1 > 0, x2 > 0, x3 > 0) <= 2' --effort low",
    "design -n 400 -d 3 --where 'x1 + x2 <= 1.3' --effort low",
    *(f"design -n 20 -d 3 --where 'x1 = 0 or x2 < x1' --method {name}" for name in ("sobol", "random")),
    "design -n 20 -d 4 --where 'x1^2 + sin(x2) <= 0.8' --where 'x3 < 0.3 or x3 > 0.6' --effort low -o region.csv",
    "extend region.csv --add 4 --where 'x1^2 + sin(x2) <= 0.8' --where 'x3 < 0.3 or x3 > 0.6'",
    f"design -n 20 {FACTORS} --effort low -o runs.csv",
    f"extend runs.csv --add 5 {FACTORS}",
    f"score runs.csv {FACTORS} --json",
    "lattice korobov -n 1000003 -d 2 --json",
    *(f"lattice korobov -n 65521 -d {d} --json" for d in range(3, 9)),
    "lattice korobov -n 4096 -d 12 --criterion dual --json",
    "lattice korobov -n 1021 -d 20 --shortest lll --json",
    "lattice explicit -d 4 --count 12 --json",
    f"run runs.csv --jobs 2 {SIMULATOR} -o results.csv",
    f"fit results.csv --response y {FACTORS} --drop-failed -o model.json",
    "predict model.json runs.csv",
    "extend results.csv --add 4 --model model.json",
]


@dataclass
class System:
    command: list[str]
    folder: Path

    def start(self, call: str) -> subprocess.Popen[bytes]:
        pipe = subprocess.PIPE
        return subprocess.Popen([*self.command, *shlex.split(call)], cwd=self.folder, stdout=pipe, stderr=pipe)

    def make(self, call: str) -> dict[str, bytes]:
        """What the call prints, and the folder's files afterwards. A journal has a random id."""
        printed = finish(self.start(call), 0)[0]
        files = (path for path in self.folder.iterdir() if path.is_file() and path.suffix != ".journal")
        outputs = {"standard output": printed} | {path.name: path.read_bytes() for path in files}
        return {name: LOG.sub(rb".work/\1/", data) for name, data in outputs.items()}


def finish(process: subprocess.Popen[bytes], status: int) -> tuple[bytes, bytes]:
    try:
        printed, said = process.communicate(timeout=LIMIT)
    finally:
        process.kill()
    if process.returncode != status:
        sys.exit(f"{process.args!r} gave {process.returncode}, not {status}:\n{said.decode(errors='replace')}")
    return printed, said


def check(is_so: bool, claim: str) -> bool:
    print("ok:" if is_so else "FAILED:", claim, flush=True)
    return is_so


def agree(native: System, foreign: System, call: str) -> bool:
    expected, found = native.make(call), foreign.make(call)
    differing = sorted(name for name in expected.keys() | found.keys() if expected.get(name) != found.get(name))
    # Later calls then start from the same files, so that one fault is reported once.
    for name in set(differing) & expected.keys() - {"standard output"}:
        (foreign.folder / name).write_bytes(expected[name])
    return check(not differing, call + "".join(f"\n    {name} differs" for name in differing))


def stop_midway(system: System, run: int, stop: signal.Signals, status: int) -> bool:
    """Signals a study once it has begun this run. It must leave a checkpoint that is neither empty nor complete."""
    process, deadline = system.start(LEARN), time.monotonic() + LIMIT
    folder = system.folder / f"study.csv.work/run-{run:04}"
    while not folder.exists() and process.poll() is None and time.monotonic() < deadline:
        time.sleep(0.002)
    process.send_signal(stop)
    finish(process, status)
    with open(system.folder / "study.csv", encoding="utf-8") as table:
        ended = sum(row["status"] != "pending" for row in csv.DictReader(table))
    return check(0 < ended < 26, f"{stop.name} stops a study, with {ended} runs kept")


def predicts_with_faer(system: System) -> bool:
    """A single process predicts with routines whose last digits depend on the processor, so a tolerance is needed."""
    points = [(k * 0.7548776662 % 1, k * 0.5698402910 % 1) for k in range(120)]
    lines = [f"{a},{b},{math.sin(3 * a) + b * b}\n" for a, b in points]
    (system.folder / "many.csv").write_text("".join(["a,b,y\n", *lines]))
    (system.folder / "at.csv").write_text("a,b\n0.3,0.8\n")
    system.make("fit many.csv --response y --kernel matern52 --isotropic --restarts 0 -o many.json")
    (row,) = csv.DictReader(system.make("predict many.json at.csv")["standard output"].decode().splitlines())
    return check(abs(float(row["mean"]) - math.sin(0.9) - 0.64) < 1e-3, "a single process predicts its function")


def main() -> None:
    with tempfile.TemporaryDirectory() as ours, tempfile.TemporaryDirectory() as theirs:
        native, foreign = System(sys.argv[1:2], Path(ours)), System(sys.argv[2:], Path(theirs))
        passes = [agree(native, foreign, call) for call in CALLS]
        # The native study is undisturbed.
        passes.append(stop_midway(foreign, 6, signal.SIGINT, 1))
        passes.append(stop_midway(foreign, 17, signal.SIGKILL, -signal.SIGKILL))
        passes.append(agree(native, foreign, LEARN))
        passes.append(predicts_with_faer(foreign))
    print(f"{sum(passes)} of {len(passes)} checks passed")
    sys.exit(not all(passes))


if __name__ == "__main__":
    main()
