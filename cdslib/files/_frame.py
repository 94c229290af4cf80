"""The cells of a DataFrame as text, as if it had been saved as a CSV file."""

import re
from typing import Any

import pandas as pd

from cdslib.files._calamine import cell_text
from cdslib.files._xlsx import Rows

#: What pandas calls a blank in a header of several rows.
_UNNAMED = re.compile(r"^Unnamed: \d+_level_\d+$")


def frame_rows(frame: pd.DataFrame) -> Rows:
    """A row of headings for each level, and then the rest.

    The index comes first, unless it only numbers the rows.
    """
    columns = [column for _, column in frame.items()]
    levels = [frame.columns.get_level_values(level) for level in range(frame.columns.nlevels)]
    headings = [[_UNNAMED.sub("", _text(label)) for label in level] for level in levels]
    if frame.columns.equals(pd.RangeIndex(len(columns))):  # 0, 1 and 2 are not years
        headings = [[f"column {number}" for number in range(1, len(columns) + 1)]]
        if not any(column.dtype.kind in "iuf" for column in columns):
            headings = [[""] * len(columns)]  # the real ones are among the rows
    is_numbering = frame.index.name is None and frame.index.dtype.kind in "iu"
    if not is_numbering:
        index = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
        columns = index + columns
        for row in headings[:-1]:
            row[:0] = [""] * len(index)
        headings[-1][:0] = map(_text, frame.index.names)
    yield from enumerate(headings, start=1)
    texts = ([_text(value) for value in column.tolist()] for column in columns)
    yield from enumerate(map(list, zip(*texts, strict=True)), start=len(headings) + 1)


def _text(value: Any) -> str:
    return "" if pd.api.types.is_scalar(value) and pd.isna(value) else cell_text(value)
