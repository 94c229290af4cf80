"""Fitting a model to an option quote, against the first release, which used SLSQP alone."""

import numpy as np
from harness import ROOT, Row, measure, release

FIRST_RELEASE = "7c37f6d"
CURVES = 9

SETUP = """
import sys
sys.path.insert(0, {library!r})
import cdslib, pandas as pd, scipy.optimize
from cdslib.report import load_quotes
assert cdslib.__file__.startswith({library!r})
discount, cds = cdslib.DiscountCurve.flat(0.03), cdslib.Cds(5.25, start=0.25)
curves = pd.concat([load_quotes("zhou"), load_quotes("lan")]).sort_index(axis=1)
"""
FITS = """
for _, row in curves.iterrows():
    market = row.dropna().index, row.dropna(), discount
    forward = cds.par_spread(cdslib.Independent(discount, cdslib.bootstrap(*market)))
    try:
        cdslib.calibrate(*market, swaptions=[(cdslib.Swaption(cds, forward), 0.6)], jumps=True)
    except cdslib.CalibrationError:
        pass  # under the Feller condition no fit reaches 60%
"""


def option_fits():
    with release(FIRST_RELEASE) as old:
        fits = [SETUP.format(library=str(each)) for each in (ROOT, old)]
        ours, theirs = np.array([[measure(fit, FITS)[0] for fit in fits] for _ in range(2)]).T
    work = "Fit jumps to a curve and an option, per curve"
    yield Row.faster(work, ours / CURVES, "the first release", theirs / CURVES, 5)
