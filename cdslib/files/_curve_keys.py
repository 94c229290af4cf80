"""What tells one curve from another in a long table of quotes or of results."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

KEYS = ("name", "date", "tier", "currency", "clause")


def curve_ids(table: pd.DataFrame) -> NDArray[np.intp]:
    """Number each row's curve, in order of appearance."""
    return table.groupby(list(KEYS), sort=False, dropna=False).ngroup().to_numpy()


def curve_labels(table: pd.DataFrame, rows: ArrayLike) -> list[str]:
    """The name of each chosen row, with whichever other keys vary in the table."""
    varying = [key for key in KEYS[1:] if np.size(rows) and table[key].nunique(dropna=False) > 1]
    chosen = table.iloc[rows]
    chosen = chosen.assign(date=chosen["date"].dt.strftime("%Y-%m-%d").fillna(""))
    return [
        f"{name} ({', '.join(filter(None, details))})" if any(details) else name
        for name, *details in chosen[["name", *varying]].to_numpy()
    ]
