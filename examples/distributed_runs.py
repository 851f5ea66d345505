"""Workers make their own rows of one design and simulate them, so no points are sent anywhere.

A Dask client can take the place of the process pool.
"""

from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import evenfill
import numpy as np
from borehole import flow

RUNS = 100_003
ROWS_PER_TASK = 10_000
LOW, HIGH = np.loadtxt(Path(__file__).with_name("borehole.csv"), delimiter=",", skiprows=1, usecols=(1, 2)).T


def simulate(lattice: evenfill.Lattice, first: int) -> list[float]:
    points = lattice.points(rows=(first, min(first + ROWS_PER_TASK, lattice.n)), threads=1)
    return [flow(*run) for run in LOW + points * (HIGH - LOW)]


if __name__ == "__main__":
    with ProcessPoolExecutor() as executor:
        lattice = evenfill.korobov(RUNS, len(LOW), executor=executor)
        tasks = [executor.submit(simulate, lattice, first) for first in range(0, RUNS, ROWS_PER_TASK)]
        flows = np.concatenate([task.result() for task in tasks])
    print(f"mean flow over {len(flows)} runs: {flows.mean():.3f}")
