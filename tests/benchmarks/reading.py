"""Reading a large CSV file, against pandas, which is told its layout and checks nothing."""

import tempfile
from pathlib import Path

import curves
import numpy as np
import pandas as pd
from harness import Row, measure

NAMES = 100_000


def quotes_of_csv():
    names = pd.Index([f"Name {i}" for i in range(NAMES)], name="Name")
    tenors = pd.Index([f"{tenor}Y" for tenor in curves.TENORS], name="Tenor")
    wide = pd.DataFrame(1e4 * curves.quotes(NAMES), names, tenors).round(2)
    layouts = {"a name a row": wide, "a quote a row": wide.stack().rename("Spread")}
    with tempfile.TemporaryDirectory() as folder:
        for layout, frame in layouts.items():
            frame.to_csv(path := Path(folder, "quotes.csv"))
            calls = [
                f"assert len(read_quotes({str(path)!r}, 'bp').table) == {wide.size}",
                f"assert len(pandas.read_csv({str(path)!r})) == {len(frame)}",
            ]
            setup = "import pandas; from cdslib import read_quotes"
            ours, theirs = np.array([[measure(setup, c)[0] for c in calls] for _ in range(5)]).T
            work = f"Read 700,000 quotes, {layout}"
            yield Row(work, ours, "`pandas.read_csv`", theirs, is_a_cost=True)
