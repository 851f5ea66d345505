"""The exact Korobov search against the paper's loop on fplll. Both are timed as whole processes."""

import os
import subprocess
from functools import partial

from common import COMMAND, ROOT, build_command, header, row, seconds

PEER = ROOT / "target" / "fplll_korobov"
HEADLINE = [(3_000_017, 2), (1_500_007, 3), (1_000_003, 4), (600_011, 5), (400_009, 6), (300_007, 7), (200_003, 8)]
LARGE = 30_000_001
# A prime, a power of two, and a product of small primes.
LARGEST = [4_294_967_291, 2**32, 4_238_764_530]


def output(*command: object, instructions: str = "widest") -> str:
    environment = {**os.environ, "EVENFILL_INSTRUCTIONS": instructions}
    arguments = [str(word) for word in command]
    return subprocess.run(arguments, check=True, capture_output=True, text=True, env=environment).stdout


def ours(n: int, d: int, *flags: object, instructions: str = "widest", runs: int = 9) -> float:
    """The median of some runs: unlike the least, it is what a user can expect."""
    run = partial(output, COMMAND, "lattice", "korobov", "-n", n, "-d", d, *flags, instructions=instructions)
    return sorted(seconds(*[run] * runs, repeats=1))[runs // 2]


def peak_megabytes(n: int, d: int) -> float:
    command = ["/usr/bin/time", "-f", "%M", COMMAND, "lattice", "korobov", "-n", str(n), "-d", str(d)]
    return int(subprocess.run(command, check=True, capture_output=True, text=True).stderr.split()[-1]) / 1024


def main() -> None:
    build_command()
    source = ROOT / "benches" / "fplll_korobov.cpp"
    output("g++", "-O3", "-march=native", "-pthread", source, "-o", PEER, "-lfplll", "-lmpfr", "-lgmp")
    # The peer must do its job: at this size LLL finds the true optimum.
    assert output(PEER, 1021, 3).split()[0] == "93"

    header("n", "d", "fplll", "evenfill", "Ratio", "One thread", "One thread, portable", "Peak memory")
    for n, d in HEADLINE:
        [peer] = seconds(partial(output, PEER, n, d), repeats=2)
        times = [ours(n, d), ours(n, d, "--threads", 1), ours(n, d, "--threads", 1, instructions="portable")]
        ratios = [f"{peer / time:.0f}×" for time in times]
        row([n, d, f"{peer:.2f} s", f"{times[0] * 1e3:.1f} ms", *ratios, f"{peak_megabytes(n, d):.0f} MB"])

    header(f"d (n = {LARGE})", "fplll, µs a multiplier (a sample)", "evenfill, ns a multiplier", "Ratio")
    for d in (3, 4, 5, 6, 7, 8, 10, 12, 16):
        sample = partial(output, PEER, LARGE, d, 1_000_000 // d**2)
        peer = seconds(sample, repeats=2)[0] / int(sample().split()[1])
        own = ours(LARGE, d, runs=3) / LARGE
        row([d, f"{peer * 1e6:.1f}", f"{own * 1e9:.1f}", f"{peer / own:.0f}×"])

    header("n, at d = 2", "evenfill")
    for n in LARGEST:
        row([n, f"{ours(n, 2) * 1e3:.1f} ms"])

    header("d", "Every explicit lattice to 2^48, with minima")
    for d in range(1, 8):
        [time] = seconds(partial(output, COMMAND, "lattice", "explicit", "-d", d, "--max-n", 2**48))
        row([d, f"{time * 1e3:.0f} ms"])


if __name__ == "__main__":
    main()
