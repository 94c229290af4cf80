"""The cells of a DataFrame as text, as if it had been saved as a CSV file."""

from typing import Any

import pandas as pd

from cdslib.files._calamine import cell_text
from cdslib.files._xlsx import Rows


def frame_rows(frame: pd.DataFrame) -> Rows:
    """The headings, and then the rows. The index comes first, unless it only numbers them."""
    columns = [column for _, column in frame.items()]
    headings = [" ".join(map(_text, c)) if isinstance(c, tuple) else _text(c) for c in frame]
    if isinstance(frame.columns, pd.RangeIndex):  # 0, 1 and 2 are not years
        headings = [f"column {number}" for number in range(1, len(headings) + 1)]
    is_numbering = frame.index.name is None and frame.index.dtype.kind in "iu"
    if not is_numbering:
        levels = range(frame.index.nlevels)
        columns = [frame.index.get_level_values(level) for level in levels] + columns
        headings = [_text(name) for name in frame.index.names] + headings
    yield 1, headings
    texts = ([_text(value) for value in column.tolist()] for column in columns)
    yield from enumerate(map(list, zip(*texts, strict=True)), start=2)


def _text(value: Any) -> str:
    return "" if pd.api.types.is_scalar(value) and pd.isna(value) else cell_text(value)
