"""A `Program` on each kind of executor, and on real ngspice. The references are closed forms and the command."""

import importlib
import json
import math
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import evenfill
import numpy as np
import pandas as pd
import pytest
from system import CAT, IS_WINDOWS, KILL, needs_signals

pytestmark = pytest.mark.filterwarnings("ignore::evenfill.EvenfillWarning")
if IS_WINDOWS:
    COMMAND = "if {{a:.0f}}==2 (echo torn >&2 && exit 3) else echo y = {{sin(a) + b}}"
else:
    COMMAND = "[ {{a:.0f}} = 2 ] && echo torn >&2 && exit 3; echo y = {{sin(a) + b}}"
FACTORS = {"a": (0, 2), "b": (0, 1)}
QUICK = {"jobs": 2, "effort": "low", "progress": False}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def process_pool():
    """Each worker tells its programs how to kill it. It could not import a function of this module."""
    code = f"import os; os.environ.update(WORKER=str(os.getpid()), KILL='{KILL:d}')"
    return ProcessPoolExecutor(2, multiprocessing.get_context("spawn"), exec, (code, {}))


@pytest.fixture(params=["none", "threads", "processes", "dask", "submitit"])
def executor(request):
    if request.param in ("threads", "processes"):
        with ThreadPoolExecutor(2) if request.param == "threads" else process_pool() as pool:
            yield pool
    elif request.param == "dask":
        yield request.getfixturevalue("client")
    elif request.param == "submitit":
        if IS_WINDOWS:
            pytest.skip("submitit needs Unix's signals")
        yield importlib.import_module("submitit").LocalExecutor("logs")
    else:
        yield None


def test_every_executor_gives_the_runs_of_the_command(executor, python, tmp_path):
    flags = "--factor a=0:2 --factor b=0:1 --budget 11 --jobs 2 --effort low --checkpoint runs.json -o model.json"
    python("-m", "evenfill", "learn", *flags.split(), "--command", COMMAND)
    expected = pd.DataFrame(json.loads(Path("runs.json").read_text()))
    program = evenfill.Program(COMMAND, work=tmp_path / "work")
    runs = evenfill.learn(program, FACTORS, 11, executor=executor, **QUICK).runs
    assert np.array_equal(runs[["a", "b", "y"]], expected[["a", "b", "y"]], equal_nan=True)
    failures = runs.failure[runs.a > 1.5]
    assert len(failures) > 0 and failures.str.contains("exit status 3.*stderr.log ends: torn").all()


def test_it_is_a_function_of_one_run_and_pickles():
    Path("deck").write_text("{{a}} {{cooled}}")
    program = evenfill.Program(f"{CAT} deck", template="deck", read={"x": r"^(\S+)"}, failed_if="x > 1 and cooled")
    program = pickle.loads(pickle.dumps(program))
    assert program({"a": 2.5, "cooled": False}) == {"x": 2.5}
    with pytest.raises(evenfill.SimulatorError, match="x > 1 and cooled holds"):
        program({"a": 2.5, "cooled": True})


def test_it_follows_an_edit_of_its_template():
    Path("deck").write_text("{{a}}")
    program = evenfill.Program(f"{CAT} deck", template="deck")
    assert program({"a": 2}) == 2
    Path("deck").write_text("{{3 * a}}")
    assert program({"a": 2}) == 6


def test_a_function_that_returns_nothing_stops_the_call():
    with pytest.raises(evenfill.SimulatorError, match="empty result") as caught:
        evenfill.run(lambda run: None, {"a": range(50)}, progress=False)
    assert (caught.value.runs.status == "pending").sum() == 45


def test_run_gives_a_frame_back_with_its_index():
    given = pd.DataFrame({"a": [0.0, 2.0], "b": [0.5, 0.5]}, index=["cold", "hot"])
    runs = evenfill.run(evenfill.Program(COMMAND), given, progress=False)
    assert runs.status.to_dict() == {"cold": "done", "hot": "failed"} and runs.y["cold"] == 0.5


KILLER = """
import os, time
if {{a}} == 2:
    os.kill(int(os.environ["WORKER"]), int(os.environ["KILL"]))
time.sleep(0.3)
print({{a}})
"""


def test_a_run_that_kills_its_pool_fails_alone_and_blocks_no_resume():
    Path("killer.py").write_text(KILLER)
    program = evenfill.Program(f'"{sys.executable}" killer.py', template="killer.py")
    for _ in range(4):
        with process_pool() as pool:
            try:
                runs = evenfill.run(program, {"a": [1, 2, 3, 4]}, executor=pool, output="out.csv", progress=False)
                break
            except BrokenExecutor:
                pass
    assert runs.status.tolist() == ["done", "failed", "done", "done"] and "killed the worker" in runs.failure[1]


def is_alive(process):
    """A container may have nothing that reaps an orphan, which Linux then lists as a zombie."""
    try:
        os.kill(process, 0)
        return sys.platform != "linux" or ") Z " not in Path(f"/proc/{process}/stat").read_text()
    except OSError:
        return False


@needs_signals
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, KILL])
@pytest.mark.parametrize("call", ["program({'a': 1})", "evenfill.run(program, {'a': [1]})"])
def test_a_program_that_no_call_could_take_up_ends_with_its_caller(call, stop, wait_until):
    script = f"import evenfill; program = evenfill.Program('sleep 600 & echo $! >>../../started; wait'); {call}"
    Path("started").touch()
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.DEVNULL) as caller:
        wait_until(Path("started").read_text)
        sleeper = int(Path("started").read_text())
        assert is_alive(sleeper)
        caller.send_signal(stop)
    assert caller.returncode == -stop
    wait_until(lambda: not is_alive(sleeper))


@needs_signals
def test_a_handler_that_exits_inside_the_simulator_fails_no_run():
    def simulator(run):
        if run["a"] == 2:
            os.kill(os.getpid(), signal.SIGUSR1)
        return sys.exit("no mesh") if run["a"] == 0 else 1.0

    usual = signal.signal(signal.SIGUSR1, lambda *_: sys.exit(1))
    try:
        with pytest.raises(SystemExit):
            evenfill.run(simulator, {"a": [0, 1, 2, 3]}, output="out.csv", progress=False)
    finally:
        signal.signal(signal.SIGUSR1, usual)
    assert pd.read_csv("out.csv").status.tolist() == ["failed", "done", "pending", "pending"]


LOW_PASS = """RC low-pass filter
Vin in 0 ac 1
R1 in out {{R}}k
C1 out 0 {{C * 1e-9:.9e}}
.control
ac dec 200 1 10meg
meas ac corner when vdb(out)=-3.0103
quit
.endc
.end
"""


def test_ngspice_gives_the_corner_of_a_low_pass_filter(ngspice):
    Path("filter.cir").write_text(LOW_PASS)
    program = evenfill.Program("ngspice -b filter.cir", template="filter.cir", read={"f": r"corner\s*=\s*(\S+)"})
    model = evenfill.learn(program, {"R": (1, 10, "log"), "C": (1, 100, "log")}, 16, **QUICK).model
    assert model.predict({"R": [4.7], "C": [22]})["mean"][0] == pytest.approx(1 / (2 * math.pi * 4.7e3 * 22e-9), 1e-3)
