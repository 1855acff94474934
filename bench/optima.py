"""The CPU time that parallel tempering takes to reach the best known value, with its default ladder."""

import sys
from statistics import median

from harness import QUICK, Options, gset, heading, row, sample, verdict

READS = 16
FIRST_SWEEPS = 100
SECONDS_ALLOWED = 10

GKA_SETS = {"a": 8, "b": 10, "c": 7, "d": 10, "e": 5, "f": 5}
BEST_CUTS = {"G1": 11624, "G11": 564}


def seconds_to_best(problem: object, options: Options) -> float | None:
    """Starts afresh with twice the sweeps until the value is reached. Every attempt's time counts."""
    seconds, sweeps = 0.0, FIRST_SWEEPS
    while seconds <= SECONDS_ALLOWED:
        run = sample(
            problem, {"device": "none", "sampler": "pt", "reads": READS, "sweeps": sweeps, **options}
        )
        seconds, sweeps, result = seconds + run.cpu_seconds, 2 * sweeps, run.json
        sign = 1 if result["sense"] == "min" else -1
        if sign * result["best_objective"] <= sign * result["optimum"] and seconds <= SECONDS_ALLOWED:
            return seconds
    return None


def main() -> bool:
    families: dict[str, list[tuple[object, Options]]] = {
        "gka": [(f"gka{k + 1}{letter}", {}) for letter, count in GKA_SETS.items() for k in range(count)],
        **{f"bqp{size}": [(f"bqp{size}-{k + 1}", {}) for k in range(10)] for size in (50, 100, 250, 500)},
    }
    for name, cut in BEST_CUTS.items():
        path, reading = gset(name)
        families[name] = [(path, {**reading, "optimum": cut})]
    if QUICK:
        families = {family: families[family][:2] for family in ("gka", "bqp50")}
    missed = []
    heading("Instances", "Reached", "Median, s", "Slowest, s")
    for family, instances in families.items():
        times = {problem: seconds_to_best(problem, options) for problem, options in instances}
        missed += [str(problem) for problem, seconds in times.items() if seconds is None]
        reached = [seconds for seconds in times.values() if seconds is not None]
        figures = (f"{median(reached):.2f}", f"{max(reached):.2f}") if reached else ("", "")
        row(family, f"{len(reached)} of {len(instances)}", *figures)
    if missed:
        print(f"\nNot reached: {', '.join(missed)}.")
    return verdict(f"Every best known value within {SECONDS_ALLOWED} s", not missed)


if __name__ == "__main__":
    sys.exit(not main())
