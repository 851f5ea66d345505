"""A stand-in solver: a steel cantilever of rectangular section, with a load at its tip.

Usage: python3 solver.py beam.inp. Like most solvers, it reads an input file and prints a log.
"""

import sys

MODULUS = 210_000  # MPa

if __name__ == "__main__":
    with open(sys.argv[1]) as deck:
        given = {name: float(value) for name, value in map(str.split, deck)}
    length, width, height, load = (given[name] for name in ("LENGTH", "WIDTH", "HEIGHT", "LOAD"))
    print(f"read {len(given)} values from {sys.argv[1]}")
    print(f"tip deflection is {4 * load * length**3 / (MODULUS * width * height**3):.6g} mm")
    print(f"peak stress is {6 * load * length / (width * height**2):.6g} MPa")
