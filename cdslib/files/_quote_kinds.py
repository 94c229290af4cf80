"""Whether a file says that it holds par spreads, quoted spreads or upfronts."""

import re

from cdslib.files._columns import Column
from cdslib.files._hints import Hints
from cdslib.files._layout import Layout
from cdslib.files._numbers import is_number
from cdslib.files._sheet import Cells
from cdslib.files._table import Table
from cdslib.files._words import REMARK_WORDS
from cdslib.market._text import plain

SPOKEN = {"par": "par spreads", "quoted": "quoted spreads", "upfront": "upfronts"}
_UPFRONT = re.compile(r"up-? ?front|\bpuf\b|(^|\bin )(points?|pts)\b")
_QUOTED = re.compile(r"(quoted|conventional|conv)[ _.]*spread")
_PAR = re.compile(r"(?<![a-z])par[ _]?spread")
_ABOUT_ALL = re.compile(
    r"\b(all|quotes|values|figures|numbers) (are|in)\b|^(notes?:)? ?(in )?(points|up-?front)"
)
#: The end of a title, but for its unit and date, that names another measure.
_OTHER_MEASURE = re.compile(
    r"(\b(hazard|interest|swap|zero|discount|default|forward) (rate|factor)|\bhazard|\bpd|"
    r"\b(?<!high.)yield|intensit(y|ie)|probabilit(y|ie)|\b(bid.?ask|bond) spread)s?\W*"
    r"((\b(by|as of|for|of|on|in|at) |[(\[]).*)?$"
)
#: Such as "Bootstrapping hazard rates", which says what the quotes are for.
_PURPOSE = re.compile(r"(?<!bond )(?<!ask )spread|quote|premi|input|bootstrap|calibrat|ing\b")
#: Such as "An interest rate of 3%", which gives a parameter.
_FIGURE = re.compile(r"\d ?%|\b0\.\d")
#: The headings of columns that say what each row holds, and what they say of another kind.
_SAYS_WHAT = re.compile("type|kind|unit|convention|quot|field|measure|variable|item")
_NO_SPREAD = re.compile(f"{_UPFRONT.pattern}|^price$|hazard|probabilit|survival")
_NO_UPFRONT = re.compile("spread|^price$")
#: A name or a comment may say so too, but only plainly.
_TRADES_UPFRONT = re.compile(r"(^|[(\[]|(points|pts|quoted|trades) )up-?front\W*$")


def kind_of(column: Column) -> str:
    """The kind of quote that a column is said to hold."""
    if column.asked == "upfront" or column.heading.field == "upfront":
        return "upfront"
    return "quoted" if column.heading.says("quoted", "conventional", "conv") else "par"


def stated_kind(table: Table, columns: list[Column]) -> str:
    """The kind of quote that the columns' headings give, or else the titles and footnotes."""
    remarks = [*table.titles, *(text for text in table.footnotes if _ABOUT_ALL.search(plain(text)))]
    remarks.append(table.sheet.tab if _UPFRONT.search(plain(table.sheet.tab)) else "")
    title, header = plain(" ".join(remarks)), plain(" ".join(table.sheet.row(table.header.row)))
    kinds = {kind_of(column) for column in columns}
    says_spread = re.search(r"(?<!running )spread", f"{title} {header}")
    if "upfront" in kinds or (_UPFRONT.search(title) and not says_spread):
        return "upfront"
    says_par = _PAR.search(plain(f"{title} {columns[0].text}"))
    return "quoted" if "quoted" in kinds or (_QUOTED.search(title) and not says_par) else "par"


def refuse_other_measures(table: Table, columns: list[Column], hints: Hints) -> None:
    """Where only names or tenors head the numbers, a title may say that they are no spreads."""
    if any(column.asked or column.heading.field in ("spread", "upfront") for column in columns):
        return
    titles = [*table.titles, table.sheet.tab]
    if table.first(0) and not is_number(table.first(0)):  # a heading over the names or dates
        titles.append(table.sheet.row(table.header.row)[0])
    if any(_PURPOSE.search(plain(title)) for title in titles):
        return
    for title in titles:
        if _OTHER_MEASURE.search(plain(title[:200])) and not _FIGURE.search(title):
            raise ValueError(
                f"{table.where}: the table is called {title[:60]!r}, so it does not seem to hold "
                f"CDS spreads; if it does, confirm them with {hints.option('kind', 'par')}"
            )


def refuse_some_upfronts(table: Table, hints: Hints) -> None:
    """A footnote on upfronts may be about all the quotes, some of them, or none."""
    if "spread" in plain(" ".join([*table.titles, *table.sheet.row(table.header.row)])):
        return
    for text in table.footnotes:
        if _UPFRONT.search(plain(text)) and not re.search(r"(?<!running )spread", plain(text)):
            raise ValueError(
                f"{table.where}: the footnote {text[:60]!r} speaks of upfronts; keep one kind in a "
                f"file, and name it with {hints.option('kind', 'par or upfront')}"
            )


def flag_other_kinds(table: Table, layout: Layout, quotes: Cells, hints: Hints) -> None:
    """Flag the quotes whose row says that it holds another kind. Points would pass for spreads."""
    sheet, is_upfront = table.sheet, layout.kind == "upfront"
    for column in [*layout.left, *layout.series[0].beside.values()]:
        if column.asked == "ignore":
            continue
        if _SAYS_WHAT.search(plain(" ".join(column.texts))):
            mark, texts = _NO_UPFRONT if is_upfront else _NO_SPREAD, table.texts(column.number)
        elif column.heading.says("name", *REMARK_WORDS) and not is_upfront:
            mark = _TRADES_UPFRONT  # which is slow on a million names, so sift them first
            texts = [text for text in table.texts(column.number) if "front" in text.lower()]
        else:
            continue
        marked = {text for text in texts if mark.search(plain(text))}
        if not marked:
            continue
        what = "a spread or a price" if is_upfront else "an upfront price or another measure"
        problem = (
            f"is {what} by its row; keep one kind in a file, and name it with "
            f"{hints.option('kind')}. If {column.label} is about another column, give "
            + hints.column_option("ignore", column.reference)
        )
        entries = sheet.cells(quotes // sheet.width, column.number)
        sheet.flag(quotes, sheet.parse(entries, marked.__contains__, bool), problem)
