"""The words that headings are made of, and how to find them in a heading."""

import re
from functools import lru_cache

from cdslib.files._units import without_unit
from cdslib.market._text import plain


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


#: The words that name each field. Of two fields in one heading the earlier wins, so "CDS
#: maturity" is a tenor. Of two columns for one field, that with the earlier word wins.
FIELD_WORDS = {
    "recovery": _words("recovery recoveries rr rec recov"),
    "clause": _words("clause restructuring"),
    "tier": _words("tier seniority"),
    "currency": _words("currency ccy curr crncy"),
    "kind": _words("kind instrument type convention"),
    "unit": _words("unit"),
    "date": _words("date asof datetime timestamp datum cob"),
    "name": _words(
        "name entity issuer company obligor ticker firm counterparty sovereign symbol borrower "
        "underlying emittent bank institution security country gvkey permno"
    ),
    "tenor": _words(
        "tenor term horizon pillar maturity maturities ttm period expiry length life time tau t"
    ),
    "upfront": _words("upfront puf uf upf upfrt points pts"),
    "coupon": _words("coupon cpn"),
    "spread": _words("spread sprd cds mid"),
    "rate": _words("rate taux tasa tasso taxa zins zinssatz"),
}
#: These may head the names, or only say where each is from or who quoted it.
WEAK_NAME_WORDS = _words("bank institution security country")
#: These name a tenor or a quote, but give way to any word above.
TIME_WORDS = _words("years year yrs months month days")
VALUE_WORDS = _words(
    "premium premia prem quote last close value level running market mkt "
    "model fitted implied theoretical fair"
)

OVERNIGHT_WORDS = _words("ois sofr estr sonia tona")
#: A heading with one of these is neither a spread nor a company, whatever else it says.
MEASURE_WORDS = OVERNIGHT_WORDS + _words(
    "hazard intensity λ lambda survival surv probability probabilities prob pd cpd default lgd "
    "loss ust usgg irs rfr prc "
    "interest yield libor euribor riskfree treasury bill bund gilt govt discounting "
    "swap forward fwd bond oas asw equity stock comdty vix spx stoxx ftse dax gdp "
    "ytm price bid ask offer bidask change chg return volatility volume notional "
    "duration annuity pv npv rpv dv mtm pnl exposure correlation rating depth unnamed"
)
#: But these are in some names too, such as Equity Residential and UK Govt.
COMPANY_WORDS = _words("equity stock bond bill forward swap treasury govt change")
#: These count as measures only among words that we know: there is an Open Text.
LESSER_MEASURE_WORDS = _words(
    "discount disc factor df dp ps zero zc spot basis z q r rf vol "
    "open high low min max average avg mean median sum previous prev prior width diff "
    "difference error leg payment accrued accrual frequency count weight rank "
    "leverage ratio score slope flag quality id index no nr num number row code red isin cusip "
    "sector industry region source comment "
    "note remark description liquidity trader status contributor buy sell geld brief"
)
REMARK_WORDS = _words("comment note remark")
#: Dates with one of these are not those of the quotes.
OTHER_DATE_WORDS = _words("start end effective settlement settle next roll")
#: Each of these measures is a ticker or a country too, when it stands alone in capitals.
MEASURE_TICKERS = _words("Q R Z DF DP HR IR PD PS RF RR SP ID NO LOW SPOT PTS")
#: So are these, but so seldom that it takes many names around one to show it.
RARE_TICKERS = _words("PX PRC UST OAS RED MAX SUM")
#: These are no measures, so they may be names even with a unit. The first two look like tenors.
OTHER_TICKERS = _words("3M ON T t LEG")
#: Rows that sum up the others.
SUMMARY = re.compile(
    r"((grand )?totals?|sum|average|mean|median|(min|max)(imum)?|std( dev)?|stdev|count)[.:]?"
)
#: The codes for the rank of the debt, in lower case.
TIER = re.compile(
    r"sr|snr|sen|senior|snrfor|snrlac|sla|sub|subordinated|sublt2|secdom|jrsubut2|preft1"
)
#: The entries of a column of kinds of rate, less spaces and punctuation.
_KINDS = {
    "deposit": _words("deposit deposits depo dep cash moneymarket mm m"),
    "swap": _words("swap swaps irs s"),
    "ois": OVERNIGHT_WORDS
    + _words("oisswap overnightindexswap overnightindexedswap sofrois sofrswap"),
    "par": _words("par paryield"),
    "zero": _words("zero spot"),
    "discount": _words("discount discountfactor df"),
}
#: These add nothing to a heading that has one of the words above.
IDLE_WORDS = _words(
    "the of in on to at as for per and annum annual annualised annualized pa "
    "par quoted conventional conv fee int fixed clean credit composite observed current closing "
    "eod px obs observation reference ref short long legal full trade valuation pricing business "
    "curve contract doc assumed assumption cumulative cum risk free neutral "
    "adj y m yr mo week day frac sr py field"
)

_KNOWN = {
    *(word for words in FIELD_WORDS.values() for word in words),
    *TIME_WORDS,
    *VALUE_WORDS,
    *MEASURE_WORDS,
    *LESSER_MEASURE_WORDS,
    *OTHER_DATE_WORDS,
    *IDLE_WORDS,
}
#: Phrases that mean something other than their words do. "_" stands for an unknown word.
_PHRASES = {
    r"(credit )?default swaps?": "cds",
    r"loss given default": "lgd",
    r"up front|u f": "upfront",
    r"as of": "asof",
    r"risk free": "riskfree",
    r"zero (coupon|cpn)": "zero",
    r"(per|a) (year|yr|month|day)|p a": "",
    r"s ?p 500": "spx",
    r"(market|mkt) ?cap(itali[sz]ation)?": "price",
    r"z spreads?": "oas",
    r"b a": "bidask",
    r"cs 01": "dv",
    r"tenory": "tenor",
    r"at t": "_",
    r"(high|low) (yield|risk|grade|vol)|rowe price|discount bank": "_",
}
_ANY_PHRASE = "|".join(f"(?P<p{i}>{phrase})" for i, phrase in enumerate(_PHRASES))
_PHRASE = re.compile(rf"\b(?:{_ANY_PHRASE})\b")
_MEANINGS = {f"p{i}": meaning for i, meaning in enumerate(_PHRASES.values())}
#: No company has one of these inside its name, so they count even in a word that we do not know.
_INSIDE = re.compile("(spread|recovery|hazard|survival|probability|maturity|upfront)")
#: Shorter words would turn up by chance, as in Par-is and Mid-as.
_JOINING = {word for word in _KNOWN if len(word) > 2} | {"px", "to", "of", "in", "asof"}
_STARTS = {word[:3] for word in _JOINING}
_LETTERS_OR_DIGITS = re.compile(r"[^\W\d_]+|\d+")


def is_known(word: str) -> bool:
    """Whether a word from `split_words` is in one of the lists."""
    return word in _KNOWN


def kind_named(text: str) -> str:
    """The kind of rate in a cell such as "Depo" or "IborSwap", or an empty string."""
    letters = re.sub(r"[\W_]", "", plain(text))
    letters = re.sub(r"^(l|eur)?ibor(?=dep|swap)|(?<!discount)rates?$", "", letters)
    return next((kind for kind, spellings in _KINDS.items() if letters in spellings), "")


def split_words(text: str) -> list[str]:
    """The words of a heading in the singular, less its unit: ``cdsParSpreads (bp)`` has three."""
    spaced = " ".join(_LETTERS_OR_DIGITS.findall(without_unit(text)))
    spaced = _PHRASE.sub(lambda match: _MEANINGS[match.lastgroup or ""], spaced)
    words: list[str] = []
    for word in spaced.split():
        if word.isdigit():
            words.append(word)
        elif parts := _known_parts(word):
            words += parts
        else:
            for piece in filter(None, _INSIDE.split(word)):
                words += _known_parts(piece) or [piece]
    return words


@lru_cache(maxsize=4096)
def _known_parts(word: str) -> tuple[str, ...]:
    """The known words that spell `word`, or none if they cannot."""
    if word in _KNOWN:
        return (word,)
    if len(word) > 3 and word.removesuffix("s") in _KNOWN:
        return (word.removesuffix("s"),)
    if word[:2] not in _JOINING and word[:3] not in _STARTS:
        return ()
    for cut in range(min(len(word) - 2, 13), 1, -1):
        if word[:cut] in _JOINING and (rest := _known_parts(word[cut:])):
            return (word[:cut], *rest)
    return ()
