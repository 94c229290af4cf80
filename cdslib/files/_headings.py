"""What one heading says, from the words in it."""

import re
from functools import lru_cache
from typing import NamedTuple

from cdslib.files import _words as vocabulary
from cdslib.files._dates import is_date
from cdslib.files._units import after_bp, is_unit, without_unit
from cdslib.files._words import FIELD_WORDS, is_known, split_words
from cdslib.market._tenors import TIME_UNIT, is_bare, split
from cdslib.market._text import plain

_LENGTH = rf"\d+(?:[.,]\d+)?[ _-]?(?:{TIME_UNIT})"
_RIC_END = "(?:us|eu|gb|jp)a[a-z]="  # Refinitiv writes ITGV5YUSAC=R
_TENOR = re.compile(
    rf"(?:^X)?(?<!\d)(?<!\d[.,])({_LENGTH}(?: ?{_LENGTH})?)"
    rf"(?:(?![a-z])|(?=cds|spread|mid|{_RIC_END}))",
    re.IGNORECASE,
)
#: A quick first test: a number at the start or before a unit, or a word that starts a tenor.
_COULD_HOLD_TENOR = re.compile(r"^(?:[\d.,]|[py]\d|year|yr|o[n/v])|\d[ _-]?[ymwd]")
_COMPANY_3M = re.compile(rf"3M\b(?= (co|company|corp)\b|.*\b{_LENGTH}\b)", re.IGNORECASE)
#: Such as Q(t) and P(0,T), which are probabilities or discount factors.
_FUNCTION_OF_TIME = re.compile(r"([A-Z])\((0[,;] ?)?[tT]\)")
#: Central banks' codes end in a number. These are what each says, and how many of it make a year.
_SERIES = {
    "DGS": ({"yield"}, 1),  # the Federal Reserve's
    "SVENY": ({"zero", "yield"}, 1),
    "SVENPY": ({"par", "yield"}, 1),
    "SVENF": ({"forward"}, 1),
    "ZC": ({"zero", "yield"}, 100),  # the Bank of Canada's
}
_SERIES_CODE = re.compile(r"(DGS|SVEN(?:P?Y|F)|ZC(?=\d{3,4}YR))(\d\d?|\d{3,4}(?=YR))(?:YR)?")
#: Bloomberg calls the last spread of a CDS its price.
_LAST_PRICE = re.compile(r"(last|mid)[ _.]price", re.IGNORECASE)
_NUMBERED = re.compile(r"[A-Za-z]+[ _.]?(\d{1,3})(?: Curncy| Index)?")
_OTHER_TICKER = re.compile(rf"(?:{'|'.join(vocabulary.OTHER_TICKERS)})(?:[ _]+(.+))?")
_BRACKETS = re.compile(r"\(.*?\)|\[.*?\]")
_NAME_UNIT = re.compile(r"[ _]*(\((in )?(bps?|%)\)|\[(bps?|%)\]|[ _](bps?|%))$", re.IGNORECASE)

#: How Bloomberg and Datastream describe a contract, after the name.
_CONTRACT = {
    "tier": vocabulary.TIER,
    "clause": re.compile(r"(cr|mr|mm|xr)(14)?|d14"),
    "currency": re.compile(r"usd|eur|gbp|jpy|chf|aud|cad|hkd|nzd|sgd"),
}
_CURRENCY_SIGNS = {"e": "EUR", "€": "EUR", "$": "USD", "u$": "USD", "£": "GBP", "y": "JPY"}
_ABOUT_THE_QUOTE = {
    *FIELD_WORDS["spread"],
    *FIELD_WORDS["upfront"],
    *("par", "quoted", "px", "last", "prem", "premium"),
}

#: A letter after one of these tells one from another, as in "Company Z".
_LETTERED = {*FIELD_WORDS["name"], *FIELD_WORDS["spread"]}
_IDLE = {*vocabulary.IDLE_WORDS, *vocabulary.OTHER_DATE_WORDS} - {"credit"}
_FIELD_OF = {word: field for field, words in FIELD_WORDS.items() for word in words}


class Heading(NamedTuple):
    """The meaning of a heading, before the cells under it are seen."""

    words: frozenset[str] = frozenset()
    """Those that we know."""
    is_foreign: bool = False
    """Whether it also has words that we do not know, which may name a company."""
    tenor: str = ""
    is_date: bool = False

    @property
    def field(self) -> str:
        """A key of `FIELD_WORDS`, "other" for what is never read, or "" for no known meaning."""
        return _field(self)

    @property
    def rank(self) -> tuple[bool, int, int]:
        """Of two headings for one field, the lower is the plainer."""
        order = FIELD_WORDS.get(self.field, ())
        if self.field == "tenor":
            order += vocabulary.TIME_WORDS
        first = next((i for i, word in enumerate(order) if word in self.words), len(order))
        return self.is_foreign, first, len(self.words)

    def says(self, *words: str) -> bool:
        """Whether it has any of these words."""
        return not self.words.isdisjoint(words)

    def joined(self, other: "Heading") -> "Heading":
        """What two rows of a header say together."""
        return Heading(
            self.words | other.words,
            self.is_foreign or other.is_foreign,
            self.tenor or other.tenor,
            self.is_date or other.is_date,
        )


@lru_cache(maxsize=1024)  # the headings of ten thousand companies all mean the same
def _field(heading: Heading) -> str:
    words = heading.words
    fields = {_FIELD_OF.get(word) for word in words}
    is_in_doubt = heading.is_foreign or "upfront" in fields
    if heading.tenor:  # "5Y maturity" is a quote
        fields.discard("tenor")
    if (
        heading.says(*vocabulary.MEASURE_WORDS)
        or (heading.says(*vocabulary.LESSER_MEASURE_WORDS) and not is_in_doubt)
        or words == {"px"}
        or (heading.says(*vocabulary.OTHER_DATE_WORDS) and "date" in fields)
    ):
        return "other"
    if {"date", "tenor"} <= fields and heading.says("maturity", "expiry"):
        return "tenor"
    if field := next((field for field in FIELD_WORDS if field in fields), ""):
        return field
    if heading.is_foreign:
        return ""
    if heading.says(*vocabulary.VALUE_WORDS):
        return "spread"
    if heading.says(*vocabulary.TIME_WORDS):
        return "tenor"
    return "name" if words == {"credit"} else ""


@lru_cache(maxsize=2**16)
def read_heading(text: str) -> Heading:
    """Recognise a heading by its words, whatever their case, order and punctuation."""
    text = text[:400]
    if (rest := after_bp(text)) != text:
        return read_heading(rest)._replace(is_foreign=True)
    if is_unit(text):
        return Heading(frozenset({"value"}))
    if is_date(text):
        return Heading(is_date=True)
    if function := _FUNCTION_OF_TIME.fullmatch(text):
        return Heading(frozenset({"df" if function[1] in "BDPZ" else "probability"}))
    if code := _SERIES_CODE.fullmatch(text):
        said, per_year = _SERIES[code[1]]
        return Heading(frozenset(said), tenor=f"{int(code[2]) / per_year:g}y")
    tenor, rest = _cut_tenor(text)
    if tenor:
        parts = _contract_words(rest)
        if (count := _length_of_vendor_name(parts)) > 0:
            parts[:count] = [("someone", "")]  # RR and LOW are companies here, whatever they spell
        rest = " ".join(word for word, meaning in parts if not meaning)
    words = _words_that_count(rest)
    known = {word for word in words if is_known(word)}
    if len(words) == 2 and words[0] in _LETTERED and len(words[1]) == 1:
        known.discard(words[1])
    if not tenor and is_ticker(text):
        return Heading(frozenset(known), is_foreign=True)
    is_only_idle = bool(words) and known <= _IDLE and not tenor  # as "Business" or "MO" is
    return Heading(frozenset(known), len(known) < len({*words}) or is_only_idle, tenor)


def _words_that_count(text: str) -> list[str]:
    """A heading's words, less remarks in brackets.

    "Spread (bid)" is a bid, but "Spread (mid of bid and ask)" and "Spread (ACT/360)" are spreads.
    """
    if text == "#":
        return ["number"]
    if not _BRACKETS.search(text):
        return split_words(text)
    words = split_words(_BRACKETS.sub(" ", text)) or split_words(text)
    for remark in map(split_words, _BRACKETS.findall(text)):
        fields = {_FIELD_OF[word] for word in remark if word in _FIELD_OF}
        if all(map(is_known, remark)) and fields <= {"rate", "upfront"}:
            words += remark
        elif "upfront" in fields and "spread" not in words:  # as in "Mid (pts + 500 running)"
            words += [word for word in remark if word in FIELD_WORDS["upfront"]]
    return words


def _cut_tenor(text: str) -> tuple[str, str]:
    """The one tenor in a text, or an empty string, and the rest of the text."""
    if "CDS" in text:
        text = _LAST_PRICE.sub("PX_LAST", text)
    whole = without_unit(text).strip("()[] ")
    if not _COULD_HOLD_TENOR.search(whole):
        return "", text
    if split(whole) is not None and (is_bare(text) or not is_bare(whole)):
        return whole, ""
    if numbered := re.fullmatch(r"(?:year ?|yr ?|y)(\d\d?)", whole):
        return f"{numbered[1]}y", ""
    text = re.sub(r"(?<!\d)0_(?=\d+[yY])", "0.", text)  # half a year, in a variable's name
    start = company.end() if (company := _COMPANY_3M.match(text)) else 0
    found = [plain(tenor).replace("_", "") for tenor in _TENOR.findall(text[start:])]
    lengths = {split(tenor) for tenor in found}
    if len(lengths) != 1 or None in lengths:  # 1Y5Y is a forward
        return "", text
    return found[0], text[:start] + _TENOR.sub(" \0 ", text[start:])


def _contract_words(text: str) -> list[tuple[str, str]]:
    """Each word of a heading that had a tenor cut out, and the part of the contract that it is."""
    if " " not in text.replace(" \0 ", ""):  # R writes a dot for every space
        text = text.replace(".", " ")
    words: list[tuple[str, str]] = []
    is_past_tenor = False
    for word in re.split(r"[\s_]+", text.strip()):
        key = plain(word).strip("()[],")
        meaning = next((part for part, form in _CONTRACT.items() if form.fullmatch(key)), "")
        if word == "\0":
            meaning, is_past_tenor = "tenor", True
        elif is_past_tenor and key in _CURRENCY_SIGNS:
            meaning = "currency"
        elif is_past_tenor and key in ("corp", "curncy"):  # Bloomberg's class of security
            meaning = "class"
        words.append((word, meaning if words or meaning == "tenor" else ""))
    return words


def _length_of_vendor_name(parts: list[tuple[str, str]]) -> int:
    """How many words come before "CDS USD SR 5Y" or "SNR XR 5Y - CDS", or 0 in another heading."""
    is_cds = [plain(word) == "cds" for word, _ in parts]
    if not (any(is_cds) and any(meaning == "tier" for _, meaning in parts)):
        return 0
    return next(i for i, (_, meaning) in enumerate(parts) if meaning or is_cds[i])


def is_ticker(text: str) -> bool:
    """Whether a heading may be a name, whatever word it spells. "PD (%)" may not."""
    if ticker := _OTHER_TICKER.fullmatch(text):
        return not ticker[1] or is_unit(ticker[1])
    return text in vocabulary.MEASURE_TICKERS


def may_be_ticker(text: str) -> bool:
    """Whether a heading that reads as a tenor could be a company: 3M, ON, or Toyota's 7203."""
    return bool(read_heading(text).tenor) and (is_ticker(text) or is_bare(text))


def numbered_tenor(text: str) -> str:
    """The number in a heading such as cds5 or GS10. It is a tenor if the user gives its unit."""
    numbered = _NUMBERED.fullmatch(text)
    return numbered[1] if numbered and not read_heading(text).tenor else ""


def part_of(text: str, field: str) -> str:
    """The name, tier, clause or currency in a heading such as ``ALDER CDS USD SR 5Y D14 Corp``."""
    tenor, rest = _cut_tenor(text)
    words = _contract_words(without_closing_unit(rest)) if tenor else []
    if field == "name":
        if not (tenor and rest):
            return text
        own = [word for word, meaning in words if not (meaning or _is_about_the_quote(word))]
        return " ".join(own).strip(" -:,/") or text
    part = next((word.strip("()[],") for word, meaning in words if meaning == field), "")
    if field == "currency":
        part = part if tenor else text
        return _CURRENCY_SIGNS.get(plain(part), part)
    return part


def without_closing_unit(name: str) -> str:
    """A name that heads a column, less a unit such as "(bp)"."""
    return _NAME_UNIT.sub("", name) or name


def _is_about_the_quote(word: str) -> bool:
    if word in ("BP", "&"):
        return False
    return _ABOUT_THE_QUOTE.issuperset(split_words(word))
