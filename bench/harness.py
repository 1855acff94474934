"""Runs the `lehr` binary that LEHR names under a stopwatch, and prints Markdown tables."""

import json
import os
import resource
import subprocess
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Options = Mapping[str, object]

# Set by `bench/run --quick`: workloads are tiny, and no time is judged.
QUICK = bool(os.environ.get("BENCH_QUICK"))


@dataclass
class Run:
    """A finished process. Its times include start-up, reading the problem and writing the results."""

    output: str
    cpu_seconds: float
    wall_seconds: float

    @property
    def json(self) -> Any:
        return json.loads(self.output)


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def lehr(
    *arguments: object, options: Options | None = None, kernel: str = "", wrapper: Sequence[str] = ()
) -> Run:
    """Options are named as in a campaign file. Without a kernel, lehr takes its fastest."""
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in (options or {}).items()]
    command = [*wrapper, os.environ["LEHR"], *map(str, arguments), *flags]
    environment = {**os.environ, "LEHR_KERNEL": kernel}
    cpu, wall = children_seconds(), time.perf_counter()
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    if done.returncode:
        raise SystemExit(f"{' '.join(command)} failed:\n{done.stderr}")
    return Run(done.stdout, children_seconds() - cpu, time.perf_counter() - wall)


def sample(problem: object, options: Options, kernel: str = "", wrapper: Sequence[str] = ()) -> Run:
    return lehr("sample", problem, "--json", "--threads=1", options=options, kernel=kernel, wrapper=wrapper)


def kernels() -> list[str]:
    """Those that this CPU can run, slowest first."""
    features = Path("/proc/cpuinfo").read_text().split()
    needs = {"avx2": "avx2", "avx512": "avx512bw"}
    return ["portable", *(kernel for kernel, feature in needs.items() if feature in features)]


def gset(name: str) -> tuple[Path, Options]:
    """A graph of the G set, and how to read it."""
    return Path(os.environ["LEHR_DATA"], "maxcut", f"{name}.txt"), {"format": "maxcut"}


def heading(*columns: str) -> None:
    row(*columns)
    print("|---" + "|--:" * (len(columns) - 1) + "|")


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def verdict(claim: str, met: bool) -> bool:
    print(f"\n{claim}: {'met' if met else 'MISSED'}.", flush=True)
    return met


def timing_verdict(claim: str, met: bool) -> bool:
    """A verdict that rests on a clock, which a quick run has no business giving."""
    return QUICK or verdict(claim, met)
