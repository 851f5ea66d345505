"""Jobs on a real Slurm. Its own list of jobs is the reference for what was submitted."""

import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import evenfill
import pandas as pd
import pytest
from pages import follow
from system import IS_WINDOWS

if IS_WINDOWS:
    pytest.skip("Slurm and submitit need Unix", allow_module_level=True)

import submitit

pytestmark = pytest.mark.filterwarnings("ignore::evenfill.EvenfillWarning")
PARTS = ("slurmctld", "slurmd", "sbatch", "munged", "ip", "unshare", "nsenter")
ISOLATED = ["unshare", "--net", "--uts"]
# It notes its job, and ends once the test lets it.
WAITING = "echo $SLURM_JOB_ID >>../../started; until [ -e ../../go ]; do sleep 0.1; done; echo y = {{2*a}}"


@pytest.fixture(scope="module")
def cluster(lacking, tmp_path_factory):
    """A folder with Slurm's commands, which enter its private network and note each call."""
    if missing := [part for part in PARTS if shutil.which(part) is None]:
        lacking(f"Slurm cannot start without {', '.join(missing)}")
    if subprocess.run([*ISOLATED, "true"], capture_output=True).returncode != 0:
        lacking("Slurm starts only in a private network, which takes root")
    home = tmp_path_factory.mktemp("slurm")
    environment = {**os.environ, "SLURM_CONF": str(home / "slurm.conf")}
    command = [*ISOLATED, Path(__file__).with_name("slurm.sh"), home]
    with subprocess.Popen(command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as daemons:
        assert daemons.stdout.readline() == b"ready\n", f"see the logs in {home}"
        for name in ("sbatch", "squeue", "scancel", "scontrol", "sacct"):
            enter = f"nsenter --target {daemons.pid} --net --uts {shutil.which(name)}"
            script = f'#!/bin/sh\necho {name} >>{home}/calls\nSLURM_CONF={home}/slurm.conf exec {enter} "$@"\n'
            (home / name).write_text(script)
            (home / name).chmod(0o755)
        yield home


class Slurm:
    def __init__(self, home):
        self.home = home
        self.earlier = set()
        self.earlier = set(self.jobs())
        (home / "calls").write_text("")

    def jobs(self):
        """Each job of this test by its number, with its state."""
        listed = subprocess.check_output(["squeue", "-h", "-t", "all", "-o", "%A %T"], text=True)
        return {job: state for job, state in map(str.split, listed.splitlines()) if job not in self.earlier}

    def calls(self, name):
        return (self.home / "calls").read_text().split().count(name)


@pytest.fixture
def slurm(cluster, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{cluster}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.chdir(tmp_path)
    Path("runs.csv").write_text("a\n1\n2\n3\n")
    Path("started").touch()
    return Slurm(cluster)


def start(command=WAITING, options=""):
    call = ["run", "runs.csv", "-o", "out.csv", "--jobs", "3", "--slurm", options, "--command", command]
    return subprocess.Popen([sys.executable, "-m", "evenfill", *call], stderr=subprocess.PIPE, text=True)


def finish(call, status=0):
    _, said = call.communicate(timeout=120)
    assert call.returncode == status, said
    return said


def started():
    return Path("started").read_text().split()


def test_a_study_makes_the_runs_that_it_makes_here_and_asks_little_of_the_queue(slurm):
    command = "[ {{a:.0f}} = 2 ] && echo torn >&2 && exit 3; echo y = {{sin(a) + b}}; echo cpus = $SLURM_CPUS_PER_TASK"
    settings = {"jobs": 4, "response": "y", "effort": "low", "progress": False}
    factors = {"a": (0, 2), "b": (0, 1)}
    here = evenfill.learn(evenfill.Program(command), factors, 14, **settings).runs
    begun = time.monotonic()
    there = evenfill.learn(evenfill.Program(command, slurm="-c 2"), factors, 14, **settings).runs
    assert slurm.calls("squeue") <= (time.monotonic() - begun) / 5 and slurm.calls("sacct") == 0
    assert there[["a", "b", "y", "status"]].equals(here[["a", "b", "y", "status"]])
    assert set(there.cpus.dropna()) == {2} and len(slurm.jobs()) == 14
    failures = there.failure[there.a > 1.5]
    assert len(failures) > 0 and failures.str.contains("exit status 3.*stderr.log ends: torn").all()


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGTERM])
def test_a_killed_call_takes_up_its_jobs_and_submits_none_twice(slurm, wait_until, stop):
    call = start()
    wait_until(lambda: len(started()) == 3)
    call.send_signal(stop)
    finish(call, 1 if stop == signal.SIGTERM else -stop)
    asked = slurm.calls("squeue")
    call = start()
    wait_until(lambda: slurm.calls("squeue") > asked)
    Path("go").touch()
    finish(call)
    assert pd.read_csv("out.csv").y.tolist() == [2, 4, 6] and len(slurm.jobs()) == 3


def test_kills_in_the_midst_of_submitting_leave_one_job_a_run(slurm, wait_until):
    for submitted in range(3):
        call = start()
        wait_until(lambda submitted=submitted: slurm.calls("sbatch") > submitted)
        call.kill()
        finish(call, -signal.SIGKILL)
    Path("go").touch()
    finish(start())
    assert pd.read_csv("out.csv").y.tolist() == [2, 4, 6] and len(slurm.jobs()) == 3


def test_a_cancelled_job_fails_no_run(slurm, wait_until):
    call = start()
    wait_until(lambda: len(started()) == 3)
    subprocess.run(["scancel", started()[0]], check=True)
    wait_until(lambda: len(started()) == 4)
    Path("go").touch()
    assert "is submitted again" in finish(call)
    assert pd.read_csv("out.csv").y.tolist() == [2, 4, 6]


def test_an_interrupt_cancels_the_jobs(slurm, wait_until):
    call = start()
    wait_until(lambda: len(started()) == 3)
    call.send_signal(signal.SIGINT)
    finish(call, 1)
    wait_until(lambda: list(slurm.jobs().values()) == 3 * ["CANCELLED"])
    assert pd.read_csv("out.csv").status.tolist() == 3 * ["pending"]


def test_a_timeout_fails_its_run(slurm):
    program = evenfill.Program("sleep {{600 * (a - 1)}}; echo 5", slurm="", timeout=2, jobs=2)
    runs = evenfill.run(program, {"a": [1, 2]}, progress=False)
    assert runs.status.tolist() == ["done", "failed"] and "timed out after 2 s" in runs.failure[1]


def test_options_that_slurm_refuses_stop_the_call_with_its_words(slurm):
    said = finish(start(options="--partition=nowhere"), 2)
    assert "nowhere" in said and "--slurm" in said and slurm.calls("sbatch") == 1
    assert pd.read_csv("out.csv").status.tolist() == 3 * ["pending"]


def test_submitit_requeues_a_run_that_gets_the_stop_signal(slurm, wait_until):
    """Slurm holds a requeued job back for two minutes, so the watcher cuts that to what its node needs to forget it."""
    executor = submitit.SlurmExecutor("logs")
    executor.update_parameters(time=600)
    program = evenfill.Program(WAITING)
    with ThreadPoolExecutor(1) as watcher:

        def preempt():
            wait_until(started)
            subprocess.run(["scancel", "--signal=USR2", started()[0]], check=True)
            wait_until(lambda: slurm.jobs()[started()[0]] == "PENDING")
            subprocess.run(["scontrol", "update", f"job={started()[0]}", "StartTime=now+3"], check=True)
            Path("go").touch()

        preempted = watcher.submit(preempt)
        runs = evenfill.run(program, {"a": [1]}, executor=executor, progress=False)
    preempted.result()
    assert runs.y.tolist() == [2] and started() == 2 * started()[:1]


def test_the_manual_shows_what_a_cluster_gives(slurm: Slurm, tmp_path: Path) -> None:
    follow("docs/how-to/parallel.md", tmp_path)
    assert len(slurm.jobs()) == 3
