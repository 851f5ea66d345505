import os
import shutil
import subprocess
import sys
import time

import pytest


@pytest.fixture
def python(tmp_path):
    """Runs a new interpreter in an empty folder, and returns what it prints."""

    def run(*arguments):
        # The command prints UTF-8 on every system, and Python is told to.
        command, environment = [sys.executable, *map(str, arguments)], {**os.environ, "PYTHONIOENCODING": "utf-8"}
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, encoding="utf-8", timeout=120
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


@pytest.fixture(scope="session")
def lacking():
    """Skips a test whose real part is missing, unless CI has said that none may be."""

    def give_up(reason):
        (pytest.fail if os.environ.get("EVENFILL_REAL_PARTS") == "required" else pytest.skip)(reason)

    return give_up


@pytest.fixture(scope="session")
def wait_until():
    """The limit only keeps a failing test from hanging."""

    def wait(is_so):
        deadline = time.monotonic() + 120
        while not is_so():
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.02)

    return wait


@pytest.fixture
def ngspice(lacking):
    if shutil.which("ngspice") is None:
        lacking("ngspice is not installed")


@pytest.fixture(scope="module")
def client():
    from distributed import Client, LocalCluster

    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0")
    with cluster, Client(cluster, set_as_default=False) as client:
        yield client
