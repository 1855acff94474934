"""The wall time of the `quickstart` campaign on one thread and on two. It needs two idle cores."""

import sys
import tempfile
from statistics import median

from harness import QUICK, Run, heading, lehr, row, timing_verdict

REPEATS = 1 if QUICK else 3
TARGET = 1.85


def quickstart(threads: int) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        return lehr("run", "quickstart", options={"out": folder, "threads": threads})


def main() -> bool:
    # The two take turns, so that a drift in the machine's speed falls on both.
    rounds = [(quickstart(1), quickstart(2)) for _ in range(REPEATS)]
    walls = []
    heading("Threads", "Wall, s", "CPU, s")
    for threads, runs in enumerate(zip(*rounds, strict=True), start=1):
        walls.append(median(run.wall_seconds for run in runs))
        row(threads, f"{walls[-1]:.2f}", f"{median(run.cpu_seconds for run in runs):.2f}")
    gain = walls[0] / walls[1]
    return timing_verdict(
        f"Two threads are {gain:.2f} times as fast as one, for a target of {TARGET}", gain >= TARGET
    )


if __name__ == "__main__":
    sys.exit(not main())
