"""What a heading says, in the one vocabulary. A row's label and a title are read the same way."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from cdslib.files import _words
from cdslib.files._options import Subject
from cdslib.market import _days, _tenors

TOPICS = {word: topic for topic, words in _words.WORDS.items() for word in words.split()}
RATE_KINDS = ("discount", "zero", "ois", "swap", "deposit")
TEXT_FIELDS = ("kind", "unit", "name", "tier", "currency", "clause")
#: For each subject, the field of each topic. A heading is about the first topic that it has.
_FIELDS = {
    "spread": {"label": "other"}
    | {topic: topic for topic in ("recovery", "lgd", "tenor", "date")}
    | dict.fromkeys(("measure", *RATE_KINDS), "other")
    | {"upfront": "value", "coupon": "coupon", "spread": "value", "rate": "other", "value": "value"}
    | {topic: topic for topic in TEXT_FIELDS},
    "rate": dict.fromkeys(("label", "recovery", "lgd"), "other")
    | {"tenor": "tenor", "date": "date", "measure": "other"}
    | dict.fromkeys(RATE_KINDS, "value")
    | dict.fromkeys(("upfront", "coupon", "spread"), "other")
    | {"rate": "value", "value": "value", "kind": "kind", "unit": "unit", "currency": "currency"},
}

_CAMEL_CASE = re.compile(r"(?<=[a-z])(?=[A-Z])")
_WORD = re.compile(r"(?:[^\W\d_]|&)+|\d+")
_PHRASE = re.compile(rf"\b(?:{'|'.join(f'(?P<p{i}>{p})' for i, p in enumerate(_words.PHRASES))})\b")
#: Known words that are run together, as in parspread. Shorter ones would turn up by chance.
_PIECE = re.compile("|".join(sorted((w for w in TOPICS if len(w) > 2), key=len, reverse=True)))
#: A unit follows what it measures, so a first word is none. Nor is that of a figure, as in 40%.
_UNIT = re.compile(
    "(?!^bp[ _]+[^ ])(?<![0-9])(?<![0-9] )[ _([]*(?:(?<![a-z])in[ _])?(?:(?<![a-z])|(?=%))"
    f"(?:{'|'.join(f'(?P<{unit}>{spelt})' for unit, spelt in _words.UNITS.items())})(?![a-z])",
    re.IGNORECASE,
)
_LENGTH = rf"\d+(?:[.,]\d+)?[-_ ]?(?:{_tenors.TIME_UNIT})"
_TENOR = rf"(?:(?<![\d.])|(?<=[a-z]\.))(?:0_\d+y|(?:{_LENGTH}){{1,2}}|^o/n$)(?![a-z\d])"
#: Where to look for a tenor: nowhere, as a label or a lone number, or in any last number too.
_TENORS = {
    "none": re.compile("(?!)"),
    "labelled": re.compile(rf"{_TENOR}|^\d{{1,3}}(?:[.,]\d+)?$", re.IGNORECASE),
    "plain": re.compile(rf"{_TENOR}|\d+(?:\.\d+)?(?=\D*$)", re.IGNORECASE),
}
_TERMS = "|".join(f"(?P<{term}>{codes})" for term, codes in _words.CONTRACT_TERMS.items())
_TERM = re.compile(rf"(?<![^\W_])(?:{_TERMS}|CDS)(?![^\W_])", re.IGNORECASE)


class Heading(NamedTuple):
    """A field if it has known words, a name if it has others, and a mixture if it has both."""

    field: str = ""
    """Such as "tenor" or "recovery". The numbers sought are "value", and any others "other"."""
    known: str = ""
    """The field again, unless it is a mixture."""
    name: str = ""
    """The text less any unit and terms of a contract, if it has a word that we do not know."""
    words: tuple[str, ...] = ()
    kind: str = ""
    unit: str = ""
    tenor: str = ""
    date: str = ""
    tier: str = ""
    currency: str = ""
    clause: str = ""

    @property
    def family(self) -> str:
        """The option that covers its kind. Deposits go with swaps."""
        return self.kind.replace("deposit", "swap")

    @property
    def owner(self) -> str:
        """Whose column it is: what ``Alder spread`` and ``Alder recovery`` share."""
        return " ".join(word for word in _split(self.name) if TOPICS.get(word, "idle") == "idle")

    def has(self, *topics: str) -> bool:
        """Whether any of its words speaks of one of these."""
        return any(TOPICS.get(word) in topics for word in self.words)


@lru_cache(maxsize=4096)
def read_heading(text: str, subject: Subject, tenors: str = "labelled") -> Heading:
    """What one cell says. `tenors` is a key of `_TENORS`."""
    if _days.SHAPE.fullmatch(text):
        return Heading("value", "value", date=text)
    text = (subject == "rate" and _series(text)) or text[:400]
    if unit := unit_in(text):
        text = _UNIT.sub("", text).rstrip(" )]")
    for spelling, meaning in _words.SPELLINGS.items():
        text = re.sub(spelling, meaning, text)
    tenor = match[0].replace("_", ".") if (match := _TENORS[tenors].search(text)) else ""
    name, terms = text, dict[str, str]()
    if tenor or subject == "rate":
        name, text, terms = _as_a_contract(_TENORS[tenors].sub("|", text))

    words = _split(text)
    topics = {TOPICS.get(word) for word in words}
    field = next((field for topic, field in _FIELDS[subject].items() if topic in topics), "")
    is_known = all(word in TOPICS for word in _split(name))
    if is_known and name in text and (field or tenor or unit or terms or "par" in topics):
        name, field = "", field or "value"
    for word in _words.RATE_CURRENCIES.keys() & words:
        terms["currency"] = _words.RATE_CURRENCIES[word]
    known = "" if name else field
    return Heading(field, known, name, words, _kind(words, subject), unit, tenor, **terms)


def read_levels(levels: Sequence[str], subject: Subject, tenors: str) -> Heading:
    """One heading from the rows of a header, top first. Of each part, the lowest row's counts."""
    if subject == "rate" and (meaning := _series(" ".join(levels))):
        levels = [meaning, unit_in(" ".join(levels))]
    said = [read_heading(text, subject, tenors) for text in reversed(levels)]
    if said and said[-1].unit and re.fullmatch("[A-Z]+", levels[0]):
        said[-1] = Heading(name=levels[0])  # a unit in capitals that follows nothing is a ticker
    named = max((s for s in said if s.name), key=lambda s: bool(s.tenor), default=Heading())
    plain = [each for each in said if not each.name]
    vague = ("value", "tenor") if any(each.tenor for each in plain) else ("value",)
    main = min([*plain, named], key=lambda s: (not s.field, s.field in vague, s.field != "value"))
    words = tuple(word for each in plain or [named] for word in each.words)
    parts = [next(filter(None, part), "") for part in zip(*plain, named, strict=True)]
    return Heading._make([main.field, main.known, named.name, words, *parts[4:]])


def unit_in(text: str) -> str:
    """The first unit that a text names, or an empty string."""
    match = _UNIT.search(text) or _UNIT.search(_CAMEL_CASE.sub(" ", text))
    return (match and match.lastgroup) or ""


def _series(text: str) -> str:
    """The meaning of a central bank's code, which says all that its description does."""
    matches = ((re.search(code, text, re.IGNORECASE), said) for code, said in _words.SERIES.items())
    return next((match.expand(said) for match, said in matches if match), "")


def _as_a_contract(text: str) -> tuple[str, str, dict[str, str]]:
    """The name, the words to be read, and the terms. A bar stands where the tenor was."""
    start = int(len(_TERM.findall(text)) > 2)  # a vendor starts with a name, whatever its words
    terms = {m.lastgroup: m[0].upper() for m in _TERM.finditer(text, start) if m.lastgroup}
    parts = _TERM.sub(lambda term: "|" if term.start() >= start else term[0], text).split("|")
    name = next(filter(_WORD.search, parts), "").strip(" _.-(")
    return name, text.replace(name, "") if start else text, terms


def _split(text: str) -> tuple[str, ...]:
    """The words in lower case, and known ones in the singular: ``cdsParSpreads`` has three."""
    meanings = list(_words.PHRASES.values())
    spaced = " ".join(_WORD.findall(_CAMEL_CASE.sub(" ", text))).lower()
    spaced = _PHRASE.sub(lambda match: meanings[int((match.lastgroup or "")[1:])], spaced)
    return tuple(piece for word in spaced.split() for piece in _pieces(word))


def _pieces(word: str) -> list[str]:
    for form in (word, word.removesuffix("s")):
        pieces = [form] if form in TOPICS else _PIECE.findall(form)
        if "".join(pieces) == form and (form == word or len(form) > 2):
            return pieces
    return [word]


def _kind(words: Sequence[str], subject: Subject) -> str:
    """Of quote or of rate."""
    kinds = (*RATE_KINDS, "par") if subject == "rate" else ("upfront", "par", "quoted")
    return next((kind for kind in kinds if kind in map(TOPICS.get, words)), "")
