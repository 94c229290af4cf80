"""Find a grid's header, its rows of data, and the titles and footnotes around them."""

import numpy as np

from cdslib.files._cells import DATE, GAP, NUMBER, TENOR, TEXT
from cdslib.files._grid import Grid, Indices
from cdslib.files._headings import Heading, read_heading
from cdslib.files._options import NoTableError, Options, Subject

Remarks = list[tuple[str, str]]  # the place and the text of each
#: The header must be among so many rows that are not empty.
HEADER_WITHIN = 100
KEYS = ("name", "tenor", "date")
#: The fields that a row may give for each column.
ROW_DETAILS = ("recovery", "lgd", "coupon", "tier", "currency", "clause", "kind")
_ENOUGH = 40  # rows or columns by which to judge the others


def find_outline(grid: Grid, options: Options) -> tuple[Grid, list[int], Indices, Remarks]:
    """The grid, turned if it has a field a row; its header and body; its titles and footnotes."""
    if not grid.codes.size:
        raise NoTableError(f"{grid.source} is empty")
    count, subject = len(grid.rows), options.subject
    likeness = [_likeness(grid, row, subject) for row in range(min(count - 1, HEADER_WITHIN))]
    if not any(likeness):
        raise NoTableError(f"{grid.source} has no table that starts within {HEADER_WITHIN} rows")
    start, end = int(np.argmax(likeness)), count
    while end > start + 2 and _is_a_footnote(grid, end - 1, subject):
        end -= 1
    below = np.arange(start + 1, end)
    key = int(((grid.codes[below[-_ENOUGH:]] > 0).mean(axis=0) >= 0.5).argmax())
    labels = [read_heading(grid.text(row, key), subject) for row in range(below[:_ENOUGH][-1] + 1)]

    named = {text.lower() for headings in options.columns.values() for text in headings}
    top = set(map(str.lower, grid.cells.texts[grid.codes[start, key + 1 :]]))
    is_across = TEXT not in grid.kinds[start, key + 1 :] and labels[start].field != "name"
    rows = (row for row in below[:_ENOUGH] if NUMBER in grid.kinds[row])
    has_fields = any(labels[row].known or grid.text(row, key).lower() in named for row in rows)
    is_labelled = below.size < _ENOUGH and (grid.kinds[below, key] == TEXT).all()
    if is_across and has_fields and is_labelled and not named & top:
        turned = grid.turned(np.arange(start, end))
        remarks = _remarks(grid, [*range(start), *range(end, count)])
        return turned, [0], np.arange(1, len(turned.rows)), remarks

    header = _header_rows(grid, labels, key, start, below)
    details = [row for row in range(header[0], start + 1) if labels[row].known in ROW_DETAILS]
    body = np.setdiff1d(np.append(details, below).astype(np.intp), header, assume_unique=True)
    _refuse_shifted_lines(grid, header, body)
    titles = [row for row in range(start) if row not in header + details]
    titles += [row for row in header if grid.filled(row).size == 1]
    return grid, header, body, _remarks(grid, [*titles, *range(end, count)])


def _remarks(grid: Grid, rows: list[int]) -> Remarks:
    texts = (grid.cells.texts[grid.codes[row, grid.filled(row)]] for row in rows)
    return list(zip(map(grid.where, rows), map(" ".join, texts), strict=True))


def _likeness(grid: Grid, row: int, subject: Subject) -> float:
    """How like a header a row is, up to 2. Each sign counts one, and the first best row wins."""
    columns, under = grid.filled(row)[:_ENOUGH], grid.filled(row + 1)
    is_indented = columns[0] > under[0]
    if columns.size == 1 and not is_indented:
        return 0
    headings = [read_heading(grid.text(row, column), subject) for column in columns]
    numbers = grid.values[grid.codes[row, columns[grid.kinds[row, columns] == NUMBER]]]
    is_worded = sum(h.known in (*KEYS, "value") and bool(h.words) for h in headings) > 1
    if numbers.size and not is_worded:  # such headings are names beside a date, or else tenors
        label, do_rise = headings[0].known, (np.diff(numbers) > 0).all()
        are_headings = label == "date" or (do_rise and (is_indented or label in KEYS))
        return min(2, numbers.size) * are_headings / (1 + (TENOR in grid.kinds[row]))
    signs = sum(bool(h.tenor) or (h.known in (*KEYS, "value") and not h.date) for h in headings)
    is_over_numbers = NUMBER in grid.kinds[row + 1]
    is_over_keys = is_over_numbers and grid.kinds[row + 1, under[0]] in (DATE, TENOR)
    return min(2, signs + is_over_keys + is_over_numbers / 2)


def _is_a_footnote(grid: Grid, row: int, subject: Subject) -> bool:
    """At the end of a table: one text, or a label such as "Source:" with no number."""
    first, *others = grid.filled(row)
    text = grid.text(row, first)
    is_labelled = ":" in text or read_heading(text, subject).has("label", "unit")
    is_remark = not others or (is_labelled and NUMBER not in grid.kinds[row])
    return grid.kinds[row, first] == TEXT and is_remark


def _header_rows(
    grid: Grid, labels: list[Heading], key: int, start: int, below: Indices
) -> list[int]:
    """The rows around the `start` that head the columns, as their labels in the `key` show."""
    near = below[:_ENOUGH]
    has_data = np.isin(grid.kinds[near], (NUMBER, GAP)).any(axis=1)
    has_key = np.isin(grid.kinds[near, key], (DATE, TENOR, NUMBER))
    is_keyed = has_key[has_data][-1:].all()
    first, top = int(near[(has_key if is_keyed else has_data).argmax()]), start
    while top and (grid.filled(top - 1).size > 1 or not grid.codes[top - 1, key]):
        top -= 1
    # Side by side, each table repeats the first heading, and may have its name above that.
    repeats = np.flatnonzero(grid.codes[start] == grid.codes[start, key])

    def is_heading(row: int) -> bool:
        label, kinds = labels[row], grid.kinds[row, grid.filled(row)]
        if row > start and grid.codes[row, key] and NUMBER in kinds:  # data, or years under months
            return label.known == labels[start].known == "tenor"
        if not grid.codes[row, key] or label.has("name", "unit") or "description" in label.words:
            return bool((kinds > GAP).any())
        if row >= start:
            return label.known in KEYS or (row == start and not (is_keyed and label.known))
        is_above_each = repeats.size > 1 and np.array_equal(grid.filled(row), repeats)
        return is_above_each or (label.known in KEYS and (kinds == TEXT).all())

    return [row for row in range(top, first) if is_heading(row)] or [start]


def _refuse_shifted_lines(grid: Grid, header: list[int], body: Indices) -> None:
    """A stray separator gives a line one field too many. A cell far to the right does no harm."""
    if grid.lengths is None or not body.size:
        return
    width = grid.lengths[header].max()
    spills = grid.codes[body][:, grid.columns == width + 1].any(axis=1)
    has_one_more = grid.lengths[body] == width + 1
    if (is_faulty := spills | (has_one_more & ~has_one_more.all())).any():
        row = body[is_faulty.argmax()]
        why = f"{grid.where(row)} has {grid.lengths[row]} fields but the header has {width}"
        raise ValueError(f"{why}; put quotation marks round a cell that holds a {grid.separator!r}")
