"""Seeded spin glasses, as Ocean's models and as files for lehr."""

import json
from pathlib import Path
from typing import Any

import dimod
import numpy as np

from harness import Options, lehr


def spin_glass(graph: Any) -> Any:
    """Every field and coupling is uniform on (-1, 1)."""
    rng = np.random.default_rng(0)
    fields = {node: rng.uniform(-1, 1) for node in sorted(graph)}
    return dimod.BQM(fields, {edge: rng.uniform(-1, 1) for edge in graph.edges}, 0, dimod.SPIN)


def save(bqm: Any, path: Path) -> Path:
    path.write_text(json.dumps(bqm.to_serializable()))
    return path


def load(problem: object, options: Options | None = None) -> Any:
    """The spin form that lehr anneals."""
    converted = lehr("convert", problem, "--to=bqm-json", options=options).json
    return dimod.BQM.from_serializable(converted).change_vartype(dimod.SPIN, inplace=False)
