"""Reading time against the number of rows, beside pandas."""

import subprocess
import tempfile
from functools import partial
from pathlib import Path

import pandas as pd
from common import COMMAND, build_command, header, row, seconds


def refuse_after_reading(path: Path) -> None:
    """Every cell is read and converted before the picture's name is found wanting."""
    done = subprocess.run([COMMAND, "plot", path, "-o", "none.bad"], capture_output=True, text=True)
    assert "is not a picture's name" in done.stderr, done.stderr


def main() -> None:
    build_command()
    header("5 columns", "10⁵ rows", "10⁶ rows", "Growth", "pandas, 10⁶ rows")
    with tempfile.TemporaryDirectory() as folder:
        for suffix, peer in (
            ("csv", partial(pd.read_csv, float_precision="round_trip")),
            ("json", pd.read_json),
            ("npy", None),
            ("xlsx", None),
        ):
            paths = [Path(folder) / f"{n}.{suffix}" for n in (10**5, 10**6)]
            for path in paths:
                subprocess.run(
                    [COMMAND, "design", "-n", path.stem, "-d", "5", "--method", "sobol", "-o", path],
                    check=True,
                    capture_output=True,
                )
            small, large = seconds(*(partial(refuse_after_reading, path) for path in paths), repeats=2)
            theirs = f"{seconds(partial(peer, paths[1]), repeats=1)[0]:.2f} s" if peer else ""
            row([suffix, f"{small:.2f} s", f"{large:.2f} s", f"{large / small:.1f}×", theirs])


if __name__ == "__main__":
    main()
