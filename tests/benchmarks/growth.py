"""Time and memory at ten times the work."""

import tempfile
from pathlib import Path

import curves
import numpy as np
import pandas as pd
from harness import duration, measure

HEADER = """| Work | Size | Time | Peak memory | At ten times the size | Peak memory |
|---|--:|--:|--:|--:|--:|"""
PRELUDE = f"""
import sys, cdslib
sys.path.insert(0, {str(Path(__file__).parent)!r})
x, flat = cdslib.Cir(0.05, 0.15, 0.05, 0.1), cdslib.DiscountCurve.flat(0.03)
factor = cdslib.GaussianFactor(0.1, 0.01)
"""
CASES = [  # label, size, set-up, and the timed call
    (
        "Bootstrap, names",
        100_000,
        "import curves; s = curves.quotes(n)",
        "cdslib.bootstrap(curves.TENORS, s, curves.DISCOUNT)",
    ),
    (
        "Bootstrap, monthly tenors",
        36,
        "import numpy; tenors = numpy.arange(1, n + 1) / 12; cdslib.bootstrap([1], [0.01], flat)",
        "cdslib.bootstrap(tenors, [0.01] * n, flat)",
    ),
    (
        "Upfronts, trades",
        100_000,
        "import upfronts; book = upfronts.trades(n)",
        "upfronts.convert(*book)",
    ),
    (
        "SSRD 5y spread, paths",
        1_000_000,
        "",
        "cdslib.Cds(5).simulate_par_spread(cdslib.Ssrd(x, x, 0.5), paths=n, step=0.125)",
    ),
    (
        "HJM 5y spread, paths",
        50_000,
        "model = cdslib.Gaussian(flat, x, factor, factor, 0.5)",
        "cdslib.Cds(5).simulate_par_spread(model, paths=n, step=0.125)",
    ),
    (
        "`simulate_claims`, bonds",
        50,
        "bonds = [cdslib.DefaultableClaim.bond(1 + 4 * (i + 0.13) / n, 0.05) for i in range(n)]",
        "cdslib.simulate_claims(cdslib.Independent(flat, x), bonds, paths=1000)",
    ),
    (
        "`read_quotes`, names",
        10_000,
        "from cdslib import read_quotes",
        "read_quotes(f'{d}/{n}.csv')",
    ),
    (
        "`cdslib curve`, names",
        10_000,
        "import pandas; from cdslib.cli import main",
        "assert not main(['curve', f'{d}/{n}.csv', '--rate=0.02', f'--output={d}/out.csv'])",
    ),
]


def write_quotes(folder, names):
    frame = pd.DataFrame(1e4 * curves.quotes(names), columns=[f"{t}Y (bp)" for t in curves.TENORS])
    frame.index = pd.Index(np.char.add("Name ", np.arange(names).astype(str)), name="Name")
    frame.assign(Recovery=0.4).round(2).to_csv(Path(folder, f"{names}.csv"))


def rows():
    with tempfile.TemporaryDirectory() as folder:
        for names in (10_000, 100_000):
            write_quotes(folder, names)
        for label, size, setup, call in CASES:
            results = []
            for n in (size, 10 * size):
                start = f"{PRELUDE}\nn, d = {n}, {folder!r}\n{setup}\n"
                results.append(min(measure(start, call) for _ in range(2)))
            (small, low), (large, high) = results
            growth = f"{duration(large)} ({large / small:.1f} times)"
            cells = label, f"{size:,}", duration(small), f"{low:.0f} MB", growth, f"{high:.0f} MB"
            yield f"| {' | '.join(cells)} |"
