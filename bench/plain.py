"""Annealing without a device, beside dwave-samplers on the same problems and schedule."""

import sys

import dimod

from harness import QUICK, Options, gset, kernels, sample
from peer import Entry, Race, timed_anneal
from problems import load

SWEEPS = 20 if QUICK else 1000


def entry(name: str, problem: object, reading: Options, reads: int, peer_reads: int) -> Entry:
    options = {"device": "none", "sweeps": SWEEPS, **reading}
    derived = sample(problem, options | {"reads": 1}).json
    loaded = load(problem, reading)
    # Both sweep the variables in ascending order.
    order = sorted(loaded.variables)
    fields, couplings, offset = loaded.to_numpy_vectors(order)
    bqm = dimod.BQM.from_numpy_vectors(fields, couplings, offset, dimod.SPIN)
    samples, seconds = timed_anneal(bqm, peer_reads, SWEEPS, (derived["beta_start"], derived["beta"]), 0)
    ns = seconds * 1e9 / (peer_reads * SWEEPS * len(bqm))
    return Entry(name, problem, options | {"reads": reads}, len(bqm), ns, list(samples.record.energy))


def main() -> bool:
    race = Race()
    race.add(entry("G1", *gset("G1"), 2048, 64))
    race.add(entry("G22", *gset("G22"), 1024, 48))
    race.add(entry("gka10b", "gka10b", {}, 4096, 256))
    return race.judge({kernels()[-1]: 20})


if __name__ == "__main__":
    sys.exit(not main())
