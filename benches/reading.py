"""Reading tables: time beside pandas' default readers, and peak memory."""

import os
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from common import COMMAND, build_command, header, row, seconds

ROWS = 10**6


def refuse_after_reading(path: Path, *wrapper: str) -> str:
    """Every cell is read, converted and checked before the picture's name is found wanting."""
    done = subprocess.run([*wrapper, COMMAND, "plot", path, "-o", "none.bad"], capture_output=True, text=True)
    assert "is not a picture's name" in done.stderr, done.stderr
    return done.stderr


def compare_csv(folder: Path) -> None:
    header("10⁶ × 10 CSV", "Size", "pandas", "evenfill", "pandas over ours", "Peak memory over the size")
    frame, path = pd.DataFrame(np.random.default_rng(0).random((ROWS, 10))).add_prefix("x"), folder / "t.csv"
    for name, write in (
        ("17 digits", partial(frame.to_csv, index=False)),
        ("6 decimals", partial(frame.round(6).to_csv, index=False)),
        ("3 decimals", partial(frame.round(3).to_csv, index=False)),
        ("17 digits, CRLF, an index", partial(frame.to_csv, lineterminator="\r\n")),
        ("17 digits, quoted row names", partial(frame.set_axis(frame.index.astype(str)).to_csv, quoting=2)),
    ):
        write(path)
        os.sync()
        theirs, ours = seconds(partial(pd.read_csv, path), partial(refuse_after_reading, path), repeats=15)
        peak = 1024 * int(refuse_after_reading(path, "time", "-f", "%M").split()[-1])
        size = path.stat().st_size
        row(
            [
                name,
                f"{size / 1e6:.0f} MB",
                f"{theirs:.2f} s",
                f"{ours:.2f} s",
                f"{theirs / ours:.2f}×",
                f"{peak / size:.1f}",
            ]
        )


def compare_formats(folder: Path) -> None:
    header("5 columns", "10⁵ rows", "10⁶ rows", "pandas, 10⁶ rows")
    for suffix, peer in (("csv", pd.read_csv), ("json", pd.read_json), ("npy", None), ("xlsx", None)):
        paths = [folder / f"{n}.{suffix}" for n in (ROWS // 10, ROWS)]
        for path in paths:
            design = [COMMAND, "design", "-n", path.stem, "-d", "5", "--method", "sobol", "-o", path]
            subprocess.run(design, check=True, capture_output=True)
        small, large = seconds(*(partial(refuse_after_reading, path) for path in paths), repeats=2)
        theirs = f"{seconds(partial(peer, paths[1]), repeats=2)[0]:.2f} s" if peer else ""
        row([suffix, f"{small:.2f} s", f"{large:.2f} s", theirs])


def main() -> None:
    build_command()
    with tempfile.TemporaryDirectory() as folder:
        compare_csv(Path(folder))
        compare_formats(Path(folder))


if __name__ == "__main__":
    main()
