"""The device path at 1% noise, beside dwave-samplers on the same embedded problems and schedule."""

import json
import sys
import tempfile
from pathlib import Path
from typing import Any

import dwave.graphs
import networkx as nx
import numpy as np
from dwave.embedding import embed_bqm, unembed_sampleset
from dwave.embedding.chain_strength import uniform_torque_compensation
from minorminer import busclique

from harness import QUICK
from peer import LIKE_OCEAN, Entry, Race, programmed, timed_anneal
from problems import save, spin_glass

NOISE = 0.01
SWEEPS = 100 if QUICK else 1000
BETAS = (0.2, 3.0)
PROGRAMMINGS = 16
CHIP_SIZE = 4 if QUICK else 16

# The clique's size, or None for the whole chip; then the reads of one programming, for lehr and for the peer.
WORKLOADS = [(12, 100, 32), (None, 20, 8)] if QUICK else [(40, 1024, 48), (150, 128, 6), (None, 128, 2)]


def entry(chip: Any, clique: int | None, reads: int, peer_reads: int, folder: Path) -> Entry:
    name, graph = (
        (f"K{clique} embedded", nx.complete_graph(clique)) if clique else (f"whole P{CHIP_SIZE}", chip)
    )
    bqm = spin_glass(graph)
    found = (
        {q: [q] for q in chip}
        if graph is chip
        else busclique.find_clique_embedding(len(graph), chip, seed=0, use_cache=False)
    )
    chains = {variable: sorted(found[variable]) for variable in sorted(found)}
    (folder / "chains.json").write_text(json.dumps(chains))
    strength = uniform_torque_compensation(bqm)
    physical = embed_bqm(bqm, chains, chip, chain_strength=strength)

    rng, energies, seconds = np.random.default_rng(1), [], 0.0
    for seed in range(PROGRAMMINGS):
        samples, taken = timed_anneal(
            programmed(physical, chains, NOISE, rng), peer_reads, SWEEPS, BETAS, seed
        )
        energies.append(unembed_sampleset(samples, chains, bqm).record.energy.mean())
        seconds += taken

    options = {
        "device": f"pegasus:{CHIP_SIZE}",
        "embedding": "native" if graph is chip else folder / "chains.json",
        "chain_strength_abs": strength,
        "noise": NOISE,
        "sweeps": SWEEPS,
        "beta_start": BETAS[0],
        "beta": BETAS[1],
        **LIKE_OCEAN,
        "programmings": PROGRAMMINGS,
        "reads": PROGRAMMINGS * reads,
    }
    ns = seconds * 1e9 / (PROGRAMMINGS * peer_reads * SWEEPS * len(physical))
    return Entry(name, save(bqm, folder / "problem.json"), options, len(physical), ns, energies)


def main() -> bool:
    chip, race = dwave.graphs.pegasus_graph(CHIP_SIZE), Race()
    with tempfile.TemporaryDirectory() as folder:
        for workload in WORKLOADS:
            race.add(entry(chip, *workload, Path(folder)))
    return race.judge({"avx2": 30, "avx512": 45})


if __name__ == "__main__":
    sys.exit(not main())
