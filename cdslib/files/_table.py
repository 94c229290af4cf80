"""A table's columns and rows: which say whose each number is, and for when."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cdslib.files._cells import BLANK, DATE, GAP, NUMBER, TENOR, TEXT, tidy
from cdslib.files._grid import Grid
from cdslib.files._header import KEYS, ROW_DETAILS, find_outline
from cdslib.files._headings import TEXT_FIELDS, Heading, read_heading, read_levels
from cdslib.files._options import OTHERS, VALUES, NoTableError, Options, listing
from cdslib.market import _days, _tenors

#: The option that settles a field, where it has another name.
OPTIONS = {"maturity": "tenor", "lgd": "recovery"}
_ENDS = {"maturity", "maturities", "expiry", "tenor", "term", "pillar", "end"}
TIME_UNIT = re.compile(_tenors.TIME_UNIT, re.IGNORECASE)
_OTHER_DATES = {"start", "settlement", "effective"}
_AS_A_DATE = re.compile(rf"{_days.SERIAL.pattern}|{_days.COMPACT.pattern}|(19|20)\d\d")


@dataclass(eq=False)
class Column:
    index: int
    levels: list[str]
    """Its text in each row of the header, top first."""
    holds: int
    """The kind of most of its cells."""
    heading: Heading
    given: str = ""
    """The field that an option gives it."""
    field: str = ""

    @property
    def text(self) -> str:
        return " ".join(self.levels)


class Table:
    """All but the columns of numbers have their `field` once it is built."""

    def __init__(self, grid: Grid, options: Options, notes: list[str]) -> None:
        self.grid, self.header, self.body, remarks = find_outline(grid, options)
        self.options, self.notes = options, notes
        #: The place, the text and the meaning of each clause of a title, a footnote or the sheet.
        self.remarks = [
            (where, clause, read_heading(clause, options.subject, "none"))
            for where, text in [*remarks, (grid.source, grid.sheet)]
            for clause in filter(None, re.split(r"[,;] |\. |^\w+: (?!\d)", text[:1000]))
        ]
        self.columns = self._columns()
        self.details: dict[str, int] = {}
        self._mark_fields()
        self.has_star = any(OTHERS in headings for headings in options.columns.values())
        for column in self.fields_among_names() if self.has_star else []:
            column.field = ""
        self._mark_tenors()
        self._mark_rows()

    def _columns(self) -> list[Column]:
        grid = self.grid
        kinds, choices = grid.kinds[self.body], np.array([TENOR, DATE, NUMBER, TEXT])
        kinds = kinds[(kinds == NUMBER).any(axis=1) | (kinds != NUMBER).all()]
        counts = np.array([np.count_nonzero(kinds == kind, axis=0) for kind in choices])
        counts[0] += counts[2] * (3 * counts[0] >= counts[2])  # among tenors, a number is one too
        holds = np.where(counts.any(axis=0), choices[counts.argmax(axis=0)], BLANK).tolist()
        # An upper heading reaches over those to its right, unless it only says what its row is.
        codes, everywhere = grid.codes[self.header], np.arange(len(grid.columns))
        for level, row in reversed(list(enumerate(self.header[:-1]))):
            is_label = bool(read_heading(grid.text(row, 0), self.options.subject).known)
            nearest = np.maximum.accumulate(everywhere * (codes[level] > 0))
            reaches = codes[level + 1 :].any(axis=0) & ~((nearest == 0) & is_label)
            codes[level] = np.where(reaches, codes[level, nearest], codes[level])
        texts = grid.cells.texts[codes.T].tolist()
        columns = [Column(i, [*filter(None, t)], holds[i], Heading()) for i, t in enumerate(texts)]
        for left, right in pairwise(columns):  # Bloomberg puts a name above its dates
            if (left.holds, right.holds) == (DATE, NUMBER) and not right.levels:
                right.levels = [t for t in left.levels if read_heading(t, "spread").name]
            pair = grid.kinds[self.header[-1], [left.index, right.index]].tolist()
            is_aside = self.follows_a_gap(left) and left.text != columns[0].text
            if pair == [TEXT, NUMBER] and (is_aside or left.holds == right.holds == BLANK):
                right.levels = []  # beside the table, a label and its number are no heading
        return [column for column in columns if column.levels or column.holds != BLANK]

    def _read_headings(self, columns: list[Column], tenors: str) -> None:
        for column in columns:
            column.heading = read_levels(column.levels, self.options.subject, tenors)

    def _mark_fields(self) -> None:
        asked = self.options.columns
        self._read_headings(self.columns, "labelled")
        for field, headings in asked.items():
            named = [text for text in headings if text != OTHERS or field not in VALUES]
            for column in (c for text in named for c in self._called(text)):
                if column.given not in ("", field):
                    raise ValueError(f"{self.quote(column)} cannot be {column.given} and {field}")
                column.given = field
        for column in self.columns:
            column.holds = TEXT if self._is_no_tenor(column) else column.holds
            found = self._field(column)
            option = OPTIONS.get(found, found)
            if column.given == option or not (column.given or option in asked):
                column.field = found
            elif (column.given, found) == ("tenor", "date"):
                column.field = "maturity"
            elif column.given not in VALUES:
                column.field = column.given

    def _is_no_tenor(self, column: Column) -> bool:
        """One label, as 3M, is a tenor only if it is said to be, or nothing speaks against it."""
        if column.holds != TENOR or "tenor" in (column.heading.field, column.given):
            return False
        said = (c for c in self.columns if c.heading.tenor or c.heading.known == "tenor")
        rivals = {*said, *(c for c in self.columns if c.holds == TENOR)} - {column}
        against = column.heading.field or rivals or self.sample(column, TEXT)
        return len(self.sample(column, TENOR)) == 1 and bool(against)

    def _field(self, column: Column) -> str:
        """That of its heading, if its cells suit. Dates and tenors need no heading."""
        heading, holds = column.heading, column.holds
        said = heading.known if holds == NUMBER else heading.field
        cells = self.sample(column, holds)
        if holds == NUMBER and (said in ("date", "tenor") or column.given or not column.index):
            holds = DATE if all(map(_AS_A_DATE.fullmatch, cells)) and said != "name" else holds
        if holds == DATE and said != "other":
            return "maturity" if _ENDS & set(heading.words) else "date"
        if holds == TENOR:
            return "tenor"
        if holds == NUMBER:
            return said if said in (*KEYS, "recovery", "lgd", "coupon") else ""
        if holds == TEXT and said != "name" and all(map(TIME_UNIT.fullmatch, cells)):
            return "unit"
        if holds == BLANK or heading.has("label", "tenor", "recovery"):
            return ""
        texts = TEXT_FIELDS if self.options.subject == "spread" else ("kind", "unit", "currency")
        return "date" if heading.known == "date" else next(filter(heading.has, texts), "")

    def _mark_tenors(self) -> None:
        """Tenors are across, or down as lengths, or down as dates, or in codes, in that order."""
        options = self.options
        labelled = [c for c in self.columns if c.heading.tenor and not c.field]
        across = sum(column.heading.known == "value" for column in labelled)
        is_across = across > (not self.with_field("maturity")) and "tenor" not in options.columns
        for column in self.with_field("tenor", "maturity"):
            if is_across or (column.field == "maturity" and self.with_field("tenor")):
                is_history = is_across and column.field == "maturity" and not column.index
                column.field = "date" if is_history else "ignore"
        ends = self.with_field("tenor", "maturity")
        for column in self.with_field("name") if ends else self.columns:
            column.field = "series" if not labelled and self._is_series(column) else column.field
        if ends:
            self._read_headings([c for c in self.columns if c.heading.tenor], "none")
            for column in self.with_field("date"):
                if not column.given and self._is_another_date(column, ends[0]):
                    column.field = "ignore"
        elif options.tenor_unit:
            self._read_headings(self.columns, "plain")
        elif options.tenor:  # it is settled, so 12 is a name, and so is 3M beside IBM
            names = [c for c in labelled if c.text.startswith(c.heading.tenor)]
            has_names = any(c.heading.name for c in self.free() if c not in names)
            if len(names) > 1 or not (has_names or options.columns.get("spread")):
                names = [column for column in names if column.text.isdigit()]
            self._read_headings([c for c in names if c.text != options.tenor], "none")

    def _is_another_date(self, dates: Column, ends: Column) -> bool:
        """Beside tenors, dates are not those of the numbers if they say so, or move with them."""
        if (dates.heading.field and dates.heading.name) or _OTHER_DATES & set(dates.heading.words):
            return True
        pairs = pd.DataFrame({"date": self.codes(dates), "end": self.codes(ends)}).drop_duplicates()
        return len(pairs) > 1 and bool((pairs.nunique() == len(pairs)).all())

    def _is_series(self, column: Column) -> bool:
        """Whether most cells say what a heading would, as ALDER CDS USD SR 5Y and SR_5Y do."""
        said = [read_heading(text, self.options.subject) for text in self.sample(column, TEXT)]
        count = sum(bool(each.tenor and each.field in ("value", "other")) for each in said)
        return column.given in ("", "name") and 2 * count > len(said)

    def _mark_rows(self) -> None:
        """Take from the body each repeat of the header, and each row with a label for its key."""
        grid, body = self.grid, self.body[(self.grid.kinds[self.body] > GAP).any(axis=1)]
        for row in self.header:
            body = body[(grid.codes[body] != grid.codes[row]).any(axis=1)]
        key = next((c for c in self.columns if c.field or c.holds != NUMBER), self.columns[0])
        is_keyed = key.field in ("tenor", "maturity", "date")
        is_text = grid.kinds[body, key.index] == TEXT
        is_data = (grid.kinds[body] == NUMBER).any(axis=1) & ~(is_text & is_keyed)
        first, last = body[is_data][[0, -1]] if is_data.any() else (0, 0)
        ignored = []
        for row in body[is_text & ~is_data][:1000]:
            field = read_heading(text := grid.text(row, key.index), self.options.subject).known
            is_lone = is_keyed and grid.filled(row).size == 1
            if first < row < last and (field in KEYS or is_lone):
                why = "may start a second table; keep one, or give each row its name"
                raise ValueError(f"{grid.where(row, key.index)}: {text[:60]!r} {why}")
            if is_keyed and field in ROW_DETAILS and field not in self.details:
                self.details[field] = row
            elif is_keyed and (field == "other" or row < first):
                ignored.append(row)
        self.body = body[~np.isin(body, [*self.details.values(), *ignored])]
        self.ignored_rows = [grid.text(row, key.index) for row in ignored]

    def _called(self, heading: str) -> list[Column]:
        """The columns with this heading in any row of the header, or else that of this number."""
        wanted = tidy(heading).casefold()
        found = [c for c in self.columns if wanted in map(str.casefold, [c.text, *c.levels])]
        found = found or [c for c in self.columns if str(self.grid.columns[c.index]) == heading]
        if not found:
            where, shown = self.grid.where(self.header[-1]), listing(map(self.show, self.columns))
            raise NoTableError(f"{where}: no column is headed {heading!r}; there are {shown}")
        return found

    def with_field(self, *fields: str) -> list[Column]:
        return [column for column in self.columns if column.field in fields]

    def free(self) -> list[Column]:
        """The columns that have no field yet, from us or from the user."""
        return [column for column in self.columns if not (column.field or column.given)]

    def numeric(self) -> list[Column]:
        """The free columns that have a heading, and hold numbers or nothing."""
        return [c for c in self.free() if c.levels and c.holds in (NUMBER, BLANK)]

    def fields_among_names(self) -> list[Column]:
        """Numbers headed as a field, which could be a name's. Leading keys are not in doubt."""
        has_tenors = self.options.tenor or TENOR in [c.holds for c in self.with_field("tenor")]
        keys = self.with_field("date", "maturity", "ignore", *["tenor"] * (not has_tenors))
        first, start = self.columns[0], min((c.index for c in self.numeric()), default=0)
        sure = {c for c in keys if c.index < start or c.levels == first.levels}
        own = (c for c in self.columns if c.holds == NUMBER and not (c.given or c.heading.name))
        return [c for c in own if c.heading.known not in ("", "value", "other") and c not in sure]

    def asides(self) -> Iterator[tuple[str, str, Heading]]:
        """As `remarks`, for the first texts in free columns, each with any number beside it."""
        for left in (c.index for c in self.with_field("", "ignore") if c.holds != NUMBER):
            for row in np.flatnonzero(self.grid.kinds[:100, left] == TEXT).tolist():
                end = left + 1 + (NUMBER in self.grid.kinds[row, left : left + 2])
                text = " ".join(self.grid.cells.texts[self.grid.codes[row, left:end]])
                if row not in self.header or end > left + 1:
                    yield self.grid.where(row, left), text, read_heading(text, "spread", "none")

    def codes(self, column: Column) -> NDArray[np.int32]:
        """The cells of a column, down the body."""
        return self.grid.codes[self.body, column.index]

    def follows_a_gap(self, column: Column) -> bool:
        """Whether the file has an empty column between it and the one before."""
        return bool(np.ptp(self.grid.columns[: column.index + 1][-2:]) > 1)

    def sample(self, column: Column, kind: int) -> list[str]:
        """Up to 40 of its distinct cells of one kind."""
        cells, codes = self.grid.cells, pd.unique(self.codes(column))
        return list(cells.texts[codes[cells.kinds[codes] == kind][-40:]])

    def show(self, column: Column) -> str:
        """What a message calls a column."""
        number = self.grid.columns[column.index]
        return repr(column.text[:60]) if column.text else f"column {number}"

    def quote(self, column: Column) -> str:
        """The start of a message about a heading."""
        rows = [row for row in self.header if self.grid.codes[row, column.index]] or self.header
        return f"{self.grid.where(rows[-1], column.index)}: {self.show(column)}"

    def answer(self, field: str, *columns: Column) -> dict[str, Any]:
        """The option that gives columns a field: by heading, unless that is long or fits others."""
        is_short = len(columns) < 20 and all(0 < len(column.text) < 60 for column in columns)
        is_clear = is_short and all(self._called(column.text) == [column] for column in columns)
        headings = [c.text if is_clear else str(self.grid.columns[c.index]) for c in columns]
        return {"columns": {OPTIONS.get(field, field): headings}}

    def ask(self, column: Column, doubt: str, *answers: dict[str, Any]) -> ValueError:
        """A question about a column, with the options that would settle it."""
        return ValueError(f"{self.quote(column)} {doubt}; {self.options.advice(*answers)}")
