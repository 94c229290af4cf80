"""Print the tables of the book's performance page. An argument picks groups by a glob pattern."""

import os
import platform
import sys
from fnmatch import fnmatch
from importlib.metadata import version

import curves
import dated
import growth
import pde
import reading
import simulation
import upfronts
from harness import Row, measure


def importing():
    pairs = [
        (measure("", "import cdslib")[0], measure("", "import numpy, scipy.optimize")[0])
        for _ in range(9)
    ]
    ours, theirs = zip(*pairs, strict=True)
    yield Row("`import cdslib`", ours, "NumPy and `scipy.optimize`", theirs, is_a_cost=True)


GROUPS = {
    "curves": [curves.many_curves, curves.one_curve, curves.failures],
    "dated": [dated.one_curve, dated.history],
    "upfronts": [upfronts.quoted_spreads],
    "simulation": [simulation.cir_steps, simulation.correlated_spread, simulation.smile],
    "pde": [pde.one_step],
    "reading": [reading.quotes_of_csv],
    "import": [importing],
}


def main(pattern="*"):
    chosen = [name for name in [*GROUPS, "growth"] if fnmatch(name, pattern)]
    if not chosen:
        sys.exit(f"There is no group {pattern!r}; choose from {', '.join(GROUPS)} and growth.")
    packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "QuantLib"))
    print(f"{os.cpu_count()} cores, Python {platform.python_version()}, {packages}")
    benchmarks = [benchmark for name in chosen for benchmark in GROUPS.get(name, [])]
    if benchmarks:
        print(f"\n{Row.HEADER}")
    for benchmark in benchmarks:
        for row in benchmark():
            print(row, flush=True)
    if "growth" in chosen:
        print(f"\n{growth.HEADER}")
        for row in growth.rows():
            print(row, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
