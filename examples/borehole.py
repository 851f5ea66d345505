"""A stand-in simulator: the flow of water through a borehole, in m³ a year.

Usage: python borehole.py < runs.csv > results.csv. It fills in the column `flow` wherever that is empty.
"""

import csv
import math
import sys

INPUTS = ("rw", "r", "Tu", "Hu", "Tl", "Hl", "L", "Kw")


def flow(rw: float, r: float, Tu: float, Hu: float, Tl: float, Hl: float, L: float, Kw: float) -> float:
    log_ratio = math.log(r / rw)
    return 2 * math.pi * Tu * (Hu - Hl) / (log_ratio * (1 + 2 * L * Tu / (log_ratio * rw**2 * Kw) + Tu / Tl))


if __name__ == "__main__":
    writer = csv.DictWriter(sys.stdout, [*INPUTS, "flow"], lineterminator="\n")
    writer.writeheader()
    for run in csv.DictReader(sys.stdin):
        result = run.get("flow") or f"{flow(*(float(run[name]) for name in INPUTS)):.7g}"
        writer.writerow({**run, "flow": result})
