"""Reading a large CSV file, against the reader of version 0.1.0, which had its own parsers."""

from pathlib import Path

import curves
import numpy as np
import pandas as pd
from harness import ROOT, Row, measure, release

BASELINE = "a928037"
NAMES = 100_000


def quotes_of_csv():
    names = pd.Index([f"Name {i}" for i in range(NAMES)], name="Name")
    tenors = pd.Index([f"{tenor}Y" for tenor in curves.TENORS], name="Tenor")
    wide = pd.DataFrame(1e4 * curves.quotes(NAMES), names, tenors).round(2)
    layouts = {"a name a row": wide, "a quote a row": wide.stack().rename("Spread")}
    with release(BASELINE) as old:
        for layout, frame in layouts.items():
            frame.to_csv(path := Path(old, "quotes.csv"))
            call = f"assert len(cdslib.read_quotes({str(path)!r}, 'bp').table) == {wide.size}"
            setups = [
                f"import sys; sys.path.insert(0, {str(each)!r}); import pandas, cdslib"
                for each in (ROOT, old)
            ]
            ours, theirs = np.array([[measure(s, call)[0] for s in setups] for _ in range(5)]).T
            yield Row.within(f"Read 700,000 quotes, {layout}", ours, "version 0.1.0", theirs, 2)
