"""Turn the cells of a rate file into checked tenors, rates and kinds."""

import os
import re

import numpy as np
import pandas as pd

from cdslib._checks import FloatArray
from cdslib.market._files import open_table
from cdslib.market._numbers import PER_ONE, read_numbers, to_decimals
from cdslib.market._sheet import NOWHERE, Sheet, listing
from cdslib.market._table import TOP, cut_table
from cdslib.market._tenors import label, read_tenors
from cdslib.market._words import meaning, plain

_WANTED = (
    "has no table of rates; it needs columns headed tenor, rate and kind (deposit, swap or ois)"
)
_KINDS = {
    "deposit": "deposit deposits depo dep cash moneymarket mm m",
    "swap": "swap swaps irs s",
    "ois": "ois oisswap overnightindexswap overnightindexedswap",
}


def read(path: str | os.PathLike[str], unit: str | None) -> tuple[pd.DataFrame, list[str]]:
    """The columns tenor, rate and kind, shortest tenor first, and the notes."""
    sheet, top = open_table(path, _find_header, _WANTED)
    table = cut_table(sheet, top)
    wanted = ("tenor", "kind", "rate", "spread", "unit", "date", "currency")
    columns = {field: c for field in wanted if (c := table.find(field)) is not None}
    if (quote := columns.pop("spread", None)) is not None:  # "mid", "quote" or "value"
        columns.setdefault("rate", quote)
    for field in ("date", "currency"):
        if field in columns:
            cells = table.column(columns.pop(field))
            cells = cells[sheet.filled(cells)]
            texts = sheet.parse(cells, lambda text: plain(text).rstrip("."), object)
            problem = f"is a second {field}; keep the rates of one {field} in a file"
            sheet.refuse(cells, texts != texts[:1], problem)
    table.note_unused(set(columns.values()))

    fields = {field: table.column(column) for field, column in columns.items()}
    stated = table.stated_units(
        fields["rate"], fields.get("unit", np.full(len(table.rows), NOWHERE))
    )
    large = unit == "bp" if unit else stated == PER_ONE["bp"]
    values, own = read_numbers(sheet, fields["rate"], large)
    given = ~np.isnan(values)
    if not given.any():
        raise ValueError(f"{sheet.source} has no rates: every one is blank or missing")
    if gaps := listing(sheet.numbers[table.rows[~given]]):
        sheet.notes.append(f"Rows of {sheet.source} left out for want of a rate: {gaps}.")
    fields = {field: cells[given] for field, cells in fields.items()}
    years = read_tenors(sheet, fields["tenor"], table.header[columns["tenor"]])
    labels = np.array([label(tenor) for tenor in years])
    problem = "is not a whole number of days, weeks or months; write it as 1W, 6M or 5Y"
    sheet.refuse(fields["tenor"], labels == "", problem)
    kinds = sheet.parse(fields["kind"], _kind, object)
    rates = to_decimals(
        sheet,
        fields["rate"],
        (values[given], own[given]),
        stated[given],
        unit=unit,
        guess=_guess_unit,
        subject="Rates",
        option="--rates-unit",
    )
    problem = "is not a rate between -50% and 100%; check it, and the unit"
    sheet.refuse(fields["rate"], (rates < -0.5) | (rates >= 1), problem)

    frame = pd.DataFrame({"tenor": labels, "rate": rates, "kind": kinds})
    repeats = frame.duplicated().to_numpy()
    clashes = frame.duplicated("tenor").to_numpy() & ~repeats
    sheet.refuse(fields["tenor"], clashes, "already has a rate; keep one for each tenor")
    if repeats.any():
        sheet.notes.append(f"Exact repeats of a rate left out: {np.count_nonzero(repeats)}.")
    return frame.iloc[np.argsort(years, kind="stable")].drop_duplicates(), sheet.notes


def _find_header(sheet: Sheet) -> int | None:
    for index in range(min(sheet.height, TOP)):
        fields = {meaning(text)[0] for text in sheet.row(index)}
        if {"tenor", "kind"} <= fields and {"rate", "spread"} & fields:
            return index
    return None


def _kind(text: str) -> str:
    word = re.sub(r"[\W_]", "", plain(text))
    for kind, words in _KINDS.items():
        if word in words.split():
            return kind
    raise ValueError("is not a kind of rate; write deposit, swap or ois")


def _guess_unit(values: FloatArray) -> str:
    """Decimals or percent, where the other would be far-fetched."""
    if values.min() >= -0.02 and values.max() <= 0.1:
        return "decimal"
    return "percent" if 0.3 <= np.abs(values).max() <= 25 and values.min() >= -2 else ""
