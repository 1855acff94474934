"""The time and memory of `lehr inspect` on growing files of each format, and on requests past the limits."""

import json
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from harness import QUICK, heading, row, timing_verdict, verdict

TERMS = (2_000, 20_000) if QUICK else (50_000, 500_000)
# Sorting and cache misses make a byte of a large file a little dearer. A quadratic reader would show 10.
MAX_GROWTH = 2.0
CAP_BYTES = 10**9

Text = Iterator[str]


class Cost(NamedTuple):
    cpu_seconds: float
    peak_bytes: int
    status: int
    message: str


def capped(arguments: str, folder: Path) -> Cost:
    """Runs lehr with its address space capped."""
    with subprocess.Popen(
        ["prlimit", f"--as={CAP_BYTES}", os.environ["LEHR"], *arguments.split()],
        cwd=folder,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
    ) as child:
        message = "".join(child.stderr or [])
        _, status, usage = os.wait4(child.pid, 0)
    seconds = usage.ru_utime + usage.ru_stime
    return Cost(seconds, usage.ru_maxrss * 1024, os.waitstatus_to_exitcode(status), message)


def weight(k: int) -> int:
    return 1 + k * 7919 % 97


def terms(count: int) -> Iterator[tuple[int, int, int]]:
    """Distinct pairs among count / 10 variables, counted from 1, out of order."""
    n = count // 10
    for k in range(count):
        i = k * 7919 % n
        yield 1 + i, 1 + (i + 1 + k // n) % n, weight(k)


def triples(head: str, line: str = "{} {} {}\n", tail: str = "") -> Callable[[int], Text]:
    def text(count: int) -> Text:
        yield head.format(n=count // 10, m=count, nodes=count // 10 + 1)
        yield from (line.format(*term) for term in terms(count))
        yield tail

    return text


def table(rows: int, columns: int, separator: str = " ") -> Text:
    for i in range(rows):
        yield separator.join(str(weight(i * columns + j)) for j in range(columns)) + "\n"


def array(key: str, items: Iterable[object]) -> Text:
    yield f', "{key}": ['
    yield from (("," if k else "") + json.dumps(item) for k, item in enumerate(items))
    yield "]"


def bqm_json(count: int) -> Text:
    yield '{"variable_type": "SPIN", "offset": 0'
    yield from array("variable_labels", range(count // 10 + 1))
    yield from array("linear_biases", map(weight, range(count // 10 + 1)))
    for column, key in enumerate(["quadratic_head", "quadratic_tail", "quadratic_biases"]):
        yield from array(key, (term[column] for term in terms(count)))
    yield "}"


def bqpjson(count: int) -> Text:
    yield '{"variable_domain": "spin", "scale": 1, "offset": 0, "linear_terms": []'
    yield from array("variable_ids", range(1, count // 10 + 1))
    yield from array(
        "quadratic_terms", ({"id_head": i, "id_tail": j, "coeff": q} for i, j, q in terms(count))
    )
    yield "}"


def lp(count: int) -> Text:
    yield from triples("Minimize\n obj: [\n", " + {2} x{0} * x{1}\n", "] / 2\nBinary\n")(count)
    yield from (f" x{i}\n" for i in range(1, count // 10 + 1))
    yield "End\n"


def mknap(count: int) -> Text:
    """No capacity binds: a penalty would couple every pair of items, which is no part of reading."""
    yield f"{count // 10} 9 0\n"
    yield from table(10, count // 10)
    yield f"{10 * count} " * 9


def qaplib(count: int) -> Text:
    """The size follows the couplings, n^4 / 2, since they outgrow the file."""
    n = round((2 * count) ** 0.25)
    yield f"{n}\n"
    yield from table(2 * n, n)


FILES: dict[str, tuple[Callable[[int], Text], str]] = {
    "bqm-json": (bqm_json, ""),
    "bqpjson": (bqpjson, ""),
    "coo": (triples("# vartype=SPIN\n"), ""),
    "coo, named": (triples("# vartype=SPIN\n", "x{} x{} {}\n"), ""),
    "coo, decimal commas": (triples("# vartype=SPIN\n", "{};{};{},5\n"), ""),
    "qbsolv": (triples("p qubo 0 {nodes} 0 {m}\n"), ""),
    "orlib": (triples("1\n{n} {m}\n"), ""),
    "biqmac": (triples("{n} {m}\n"), "--sense min --pairs twice"),
    "mqlib": (triples("{n} {m}\n"), "--format mqlib"),
    "maxcut": (triples("{n} {m}\n"), "--format maxcut"),
    "matrix": (lambda count: table(math.isqrt(count), math.isqrt(count), ","), ""),
    "mtx": (triples("%%MatrixMarket matrix coordinate real general\n{n} {n} {m}\n"), ""),
    "lp": (lp, ""),
    "qplib": (triples("big\nQBN\nminimize\n{n}\n{m}\n", tail="0\n0\n0\n1e20\n" + "0\n" * 6), ""),
    "mknap": (mknap, ""),
    "qaplib": (qaplib, ""),
}


def reading(folder: Path) -> bool:
    sizes = [f"{count:,} terms: {unit}" for count in TERMS for unit in ("file, MB", "CPU, s", "peak, MB")]
    heading("Format", *sizes)
    growth = 0.0
    for name, (text, flags) in FILES.items():
        cells, costs = [], []
        for count in TERMS:
            with (folder / "problem").open("w") as file:
                file.writelines(text(count))
            cost = capped(f"inspect problem {flags}", folder)
            if cost.status:
                raise SystemExit(f"{name} was not read: {cost.message}")
            size = (folder / "problem").stat().st_size
            cells += [f"{size / 1e6:.1f}", f"{cost.cpu_seconds:.2f}", f"{cost.peak_bytes / 1e6:.0f}"]
            costs.append((cost.cpu_seconds / count, cost.peak_bytes / count))
        row(name, *cells)
        growth = max(growth, *(large / small for small, large in zip(*costs, strict=True)))
    claim = f"A term of the larger file costs at most {growth:.2f} times as much, for a bound of {MAX_GROWTH}"
    return timing_verdict(claim, growth <= MAX_GROWTH)


def refusals(folder: Path) -> bool:
    (folder / "header").write_text("1000000000000 1\n1 2 3\n")
    axes = [f"{key} = {{ from = 1, to = 1e5, step = 1 }}" for key in ("sweeps", "beta", "chain_strength")]
    (folder / "grid.toml").write_text("\n".join(["problem = 'gka1b'", *axes]))
    heading("Request", "CPU, s", "Peak, MB")
    costs = []
    for request, arguments in [
        ("a header that claims 10^12 variables", "inspect header"),
        ("an IEM bound of 1e-9", "sample gka3b --iem-bound 1e-9"),
        ("a grid of 10^15 cells", "run grid.toml"),
    ]:
        costs.append(capped(arguments, folder))
        row(request, f"{costs[-1].cpu_seconds:.3f}", f"{costs[-1].peak_bytes / 1e6:.0f}")
    named = verdict(
        "Each is refused by its limit", all(c.status == 2 and "limit" in c.message for c in costs)
    )
    quick = timing_verdict("Each takes under a second", all(c.cpu_seconds < 1 for c in costs))
    return named and quick


def main() -> bool:
    with tempfile.TemporaryDirectory() as folder:
        refused = refusals(Path(folder))
        print()
        return reading(Path(folder)) and refused


if __name__ == "__main__":
    sys.exit(not main())
