"""The emulator's job done with Ocean, and a race between dwave-samplers and lehr's kernels."""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import geometric_mean
from typing import Any

import dimod
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler

from harness import Options, heading, kernels, row, sample, timing_verdict, verdict

Chains = Mapping[Any, list[int]]

SAMPLER: Any = SimulatedAnnealingSampler

# What makes lehr's device the one that is scripted here. At 1 microsecond, nothing leaks along chains.
LIKE_OCEAN = {"anneal_us": 1, "tie": "up"}

# Two means agree within this many standard errors of their difference.
AGREEMENT = 4


def programmed(physical: Any, chains: Chains, noise: float, rng: np.random.Generator) -> Any:
    """Rescales to Advantage's ranges and adds control noise. Qubits are swept chain by chain, as by lehr."""
    qubits = [qubit for chain in chains.values() for qubit in chain]
    h, (rows, columns, j), _ = physical.to_numpy_vectors(qubits)
    sums = np.bincount(rows, j, len(h)) + np.bincount(columns, j, len(h))
    scale = max(np.abs(h).max() / 4, j.max(), j.min() / -2, sums.max() / 15, sums.min() / -18)
    h, j = (rng.normal(values / scale, noise) for values in (h, j))
    return dimod.BQM.from_numpy_vectors(h, (rows, columns, j), 0, dimod.SPIN, variable_order=qubits)


def anneal(bqm: Any, reads: int, sweeps: int, betas: tuple[float, float], seed: int) -> Any:
    return SAMPLER().sample(bqm, num_reads=reads, num_sweeps=sweeps, beta_range=betas, seed=seed)


def timed_anneal(
    bqm: Any, reads: int, sweeps: int, betas: tuple[float, float], seed: int
) -> tuple[Any, float]:
    """The samples, and the CPU time of the sweeps alone: that of a call without any is taken off."""
    start = time.process_time()
    anneal(bqm, reads, 0, betas, seed)
    middle = time.process_time()
    samples = anneal(bqm, reads, sweeps, betas, seed)
    return samples, (time.process_time() - middle) - (middle - start)


@dataclass
class Entry:
    """A workload with the peer's result on it."""

    name: str
    problem: object
    options: Options
    spins: int
    peer_ns: float
    # Independent of each other: of single reads, or the means of programmings.
    peer_energies: list[float]


class Race:
    """Compares nanoseconds per attempted spin update, and mean energies."""

    def __init__(self) -> None:
        self.speed_ups: dict[str, list[float]] = {kernel: [] for kernel in kernels()}
        self.deviations: list[float] = []
        columns = (f"{kernel}, ns" for kernel in self.speed_ups)
        heading("Problem", "Spins", "dwave-samplers, ns", *columns, "Mean energy: lehr", "dwave-samplers")

    def add(self, entry: Entry) -> None:
        runs = {kernel: sample(entry.problem, entry.options, kernel) for kernel in self.speed_ups}
        ours = runs["portable"].json
        if any(run.json != ours for run in runs.values()):
            raise SystemExit(f"the kernels' results differ on {entry.name}")
        cells = []
        for kernel, run in runs.items():
            ns = run.cpu_seconds * 1e9 / (ours["total_reads"] * ours["sweeps"] * entry.spins)
            self.speed_ups[kernel].append(entry.peer_ns / ns)
            cells.append(f"{ns:.2f} ({entry.peer_ns / ns:.0f}x)")

        energies = entry.peer_energies
        means = [
            (ours["mean_energy"], ours["mean_energy_se"]),
            (np.mean(energies), np.std(energies, ddof=1) / math.sqrt(len(energies))),
        ]
        self.deviations.append(abs(means[0][0] - means[1][0]) / math.hypot(means[0][1], means[1][1]))
        cells += [f"{mean:.1f} ± {error:.1f}" for mean, error in means]
        row(entry.name, entry.spins, f"{entry.peer_ns:.1f}", *cells)

    def judge(self, targets: Mapping[str, float]) -> bool:
        worst = max(self.deviations)
        met = verdict(f"Mean energies differ by {worst:.1f} standard errors at most", worst <= AGREEMENT)
        for kernel in self.speed_ups | dict.fromkeys(targets):
            if kernel not in self.speed_ups:
                print(f"\n{kernel}: not measured, as this CPU lacks it.")
                continue
            speed_up = geometric_mean(self.speed_ups[kernel])
            if kernel in targets:
                claim = f"{kernel}: {speed_up:.0f} times as fast, for a target of {targets[kernel]}"
                met &= timing_verdict(claim, speed_up >= targets[kernel])
            else:
                print(f"\n{kernel}: {speed_up:.0f} times as fast.")
        return met
