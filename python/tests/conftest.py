import subprocess
import sys

import pytest


@pytest.fixture
def python(tmp_path):
    """Runs a new interpreter in an empty folder, and returns what it prints."""

    def run(*arguments):
        done = subprocess.run(
            [sys.executable, *map(str, arguments)], cwd=tmp_path, capture_output=True, text=True, timeout=120
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run
