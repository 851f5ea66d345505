"""What differs between Unix and Windows, for tests of things that work on both."""

import signal
import sys

import pytest

IS_WINDOWS = sys.platform == "win32"
# On Windows, `os.kill` ends a process at once, and gives it the signal's number as its exit status.
KILL = signal.SIGTERM if IS_WINDOWS else signal.SIGKILL
KILLED = KILL if IS_WINDOWS else -KILL
CAT = "type" if IS_WINDOWS else "cat"
needs_signals = pytest.mark.skipif(IS_WINDOWS, reason="Windows has no signals that a process could handle")
