"""What recognition returns: a plain value that says which cell is what."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cdslib._checks import FloatArray
from cdslib.files._columns import Column
from cdslib.files._headings import numbered_tenor, read_heading
from cdslib.files._numbers import PER_ONE, is_number
from cdslib.files._sheet import NOWHERE, Cells, Sheet, listing
from cdslib.files._table import Table
from cdslib.files._tenors import unit_letter
from cdslib.files._units import unit_in

_PLURALS = {
    "name": "names",
    "date": "dates",
    "tenor": "tenors",
    "tenor unit": "the tenors' units",
    "tier": "tiers",
    "currency": "currencies",
    "clause": "clauses",
    "recovery": "recoveries",
    "coupon": "coupons",
    "unit": "units",
    "kind": "kinds",
}


class ValueColumn(NamedTuple):
    """A column of quotes, and where each of their fields is."""

    column: Column
    beside: dict[str, Column]
    """The fields that change from row to row."""
    above: dict[str, int]
    """The cell of each field that holds for the whole column."""

    def has(self, field: str) -> bool:
        """Whether the file gives this field."""
        return field in self.beside or field in self.above

    def without(self, field: str) -> "ValueColumn":
        """The same, as if the file did not give this field."""
        beside = {other: column for other, column in self.beside.items() if other != field}
        above = {other: cell for other, cell in self.above.items() if other != field}
        return ValueColumn(self.column, beside, above)


class Layout(NamedTuple):
    """How a table is read."""

    rows: NDArray[np.intp]
    series: list[ValueColumn]
    left: list[Column]
    kind: str
    """Of the quotes or rates, or an empty string if a column says it row by row."""
    unit: str
    """The one that titles, footnotes or the corner of the table give to all the quotes."""
    inside: frozenset[str] = frozenset()
    """The fields that are only a part of their cell, as the name is in "Alder CDS 5Y"."""
    mentions_percent: bool = False
    """Whether a remark says percent, without showing that it means the quotes."""

    def is_beside(self, field: str) -> bool:
        """Whether the field has a column."""
        return field in self.series[0].beside

    def is_above(self, field: str) -> bool:
        """Whether the field is in the header, or in a row of its own."""
        return field in self.series[0].above

    def cells(self, field: str, width: int) -> Cells:
        """The field's cell for every quote, or `NOWHERE`. The field "value" is the quote itself."""
        columns = [s.column if field == "value" else s.beside.get(field) for s in self.series]
        numbers = np.array([NOWHERE if column is None else column.number for column in columns])
        above = np.array([series.above.get(field, NOWHERE) for series in self.series])
        own = self.rows[:, np.newaxis] * width + numbers
        return self._in_order(np.where(numbers == NOWHERE, above, own))

    def stated_units(self, sheet: Sheet) -> FloatArray:
        """Each quote's unit from its entry under "unit", else its heading, else a title."""
        entries = sheet.parse(self.cells("unit", sheet.width), lambda text: PER_ONE[unit_in(text)])
        headed = [PER_ONE[self._headed_unit(series.column) or self.unit] for series in self.series]
        return np.where(entries > 0, entries, self._in_order(np.tile(headed, (len(self.rows), 1))))

    def _headed_unit(self, column: Column) -> str:
        is_in_points = self.kind == "upfront" and column.heading.says("points", "puf", "pts")
        return column.unit or ("percent" if is_in_points else "")

    def unit_of(self, field: str) -> str:
        """The unit in the heading of a detail, such as the recovery."""
        return self.series[0].beside[field].unit if self.is_beside(field) else ""

    def difference(self, sheet: Sheet, one: int, other: int) -> str:
        """For a message on two cells that clash, a column of texts that tells their rows apart."""
        for column in self.left:
            texts = sheet.text(sheet.cells(np.array([one, other]) // sheet.width, column.number))
            if texts[0] != texts[1] and not any(map(is_number, texts)):
                return f", though the rows differ in {column.label}"
        return ""

    def _in_order(self, grid: NDArray[Any]) -> NDArray[Any]:
        """Down each column if it is a name's own, or else along each row."""
        return grid.ravel("F" if self.is_above("name") else "C")


def tenor_cells(
    table: Table, column: Column, details: dict[str, Column], has_tenors: bool
) -> dict[str, int]:
    """The headings that give a column of quotes its tenor, and the unit of plain numbers."""
    found = {}
    if "tenor" in details:
        headings = list(details["tenor"].cells.values())
    else:
        if not (has_tenors and column.heading.tenor):
            return {}
        headed = zip(column.cells.values(), column.texts, strict=True)
        found["tenor"] = next(
            cell for cell, text in headed if read_heading(text).tenor or numbered_tenor(text)
        )
        row = found["tenor"] // table.sheet.width
        corner = row * table.sheet.width + int(table.sheet.codes[row].astype(bool).argmax())
        is_about_tenors = read_heading(table.sheet.text(corner)).field == "tenor"
        headings = [corner] if is_about_tenors else []
    for cell in headings:
        if unit_letter(table.sheet.text(cell), inside=True):
            found["tenor unit"] = cell
    return found


def date_cell(column: Column, details: dict[str, Column]) -> dict[str, int]:
    """The heading that gives a column of quotes its date, if one does."""
    headings = zip(column.cells.values(), column.texts, strict=True)
    cells = [cell for cell, text in headings if read_heading(text).is_date]
    return {"date": cells[0]} if cells and "date" not in details else {}


def left_over(blocks: list[list[Column]], series: list[ValueColumn]) -> list[Column]:
    """The columns that play no part."""
    used = {column.number for each in series for column in (each.column, *each.beside.values())}
    return [column for block in blocks for column in block if column.number not in used]


def describe(sheet: Sheet, layout: Layout, values: str) -> list[str]:
    """Which column became what, and which were left. `values` is what the quotes are called."""
    parts = [f"{values} from {_labels(series.column for series in layout.series)}"]
    by_place = defaultdict(list)
    for field, plural in _PLURALS.items():
        if beside := [s.beside[field] for s in layout.series if field in s.beside]:
            by_place[_labels(beside)].append(plural)
        elif field != "tenor unit" and (cells := _filled(sheet, layout, field)):
            by_place[sheet.line(cells[0] // sheet.width)].append(plural)
    parts += [f"{', '.join(plurals)} from {place}" for place, plurals in by_place.items()]
    lines = [f"Read from {sheet.source}: {'; '.join(parts)}."]
    if layout.left:
        what = "Rows" if sheet.is_turned else "Columns"
        lines.append(f"{what} ignored in {sheet.source}: {_labels(layout.left, most=12)}.")
    return lines


def _filled(sheet: Sheet, layout: Layout, field: str) -> list[int]:
    cells = np.array([series.above.get(field, NOWHERE) for series in layout.series])
    return list(cells[sheet.filled(cells)].tolist())


def _labels(columns: Iterable[Column], most: int = 6) -> str:
    distinct = {column.texts or column.number: column for column in columns}
    return listing(distinct.values(), most)
