"""The one vocabulary, for headings, the labels of rows, titles and the names of sheets.

It holds no company's name. A company that is made of these words gets a question, not a rule.
"""

#: What each word speaks of, in the singular and in lower case. Idle ones only qualify another.
WORDS = {
    # What tells one number from another. Of two columns, that with the earlier word wins.
    "name": "name entity issuer company obligor ticker firm counterparty sovereign symbol "
    "borrower underlying security gvkey permno cik",
    "tenor": "tenor term horizon pillar maturity maturities ttm expiry year yr yrs month length "
    "life time tau t period week day",
    "date": "date asof datetime timestamp datum cob",
    "recovery": "recovery recoveries rr rec recov",
    "lgd": "lgd",
    "coupon": "coupon cpn running",
    "tier": "tier seniority rank",
    "currency": "currency ccy curr crncy",
    "clause": "clause restructuring",
    "kind": "kind type instrument product",
    "unit": "unit",
    "upfront": "upfront puf upf point pt pts",
    "spread": "spread sprd cds premium premia prem",
    "value": "mid last close closing quote value level market mkt model fitted fair",
    "rate": "rate yield interest riskfree treasury ust govt bill gilt bund ytm ir intrate note",
    "ois": "ois sofr estr sonia tona saron aonia",
    "swap": "swap irs",
    "deposit": "deposit depo cash libor euribor ibor",
    "zero": "zero zc spot",
    "discount": "discount discounting disc df",
    "measure": "hazard intensity λ lambda survival surv surviving probability probabilities prob "
    "pd cpd default loss forward fwd future fra real tips breakeven inflation oas asw equity "
    "stock spx vix price prc bid ask offer change chg return volatility vol volume "
    "simple notional duration annuity pv npv rpv dv measure mtm pnl exposure correlation leg "
    "payment accrued open high low min minimum max maximum average avg mean median sum stdev "
    "count previous prev diff difference error weight score var ytd δ std dev deviation "
    "apertura máximo mínimo eröffn hoch tief ouv haut abertura máxima mínima açılış yüksek düşük",
    "label": "id no nr seq number row column code isin cusip rating depth sector industry region "
    "source comment remark status contributor frequency format multiplier identifier",
    "par": "par",
    "quoted": "quoted",
    "idle": "the standard of in on to at as for per and by all are is pa credit composite observed "
    "observation obs current px reference ref short long legal full trade valuation pricing "
    "business curve contract doc assumed implied cumulative cum factor risk neutral clean fee "
    "index corp curncy series description bond start end settlement effective annual semiannual "
    "quarterly monthly continuous compounding y m d w figure data coupons",
}

#: Spellings that are put right first, as patterns. R writes X1Y, and r is the interest rate.
SPELLINGS = {
    r"^X(?=\d)|\b\d+ ?bps?\b|(?<= )a (?=[a-z]{3})": "",
    r"^R(?= ?[=:]? ?0?[.,]\d| ?[=:]? ?\d\d|$)": "recovery ",
    r"^#$": "number",
    r"(?i)^(m|y|month |year )(\d\d?)$": r"\2\1",
    r"(?i)\b\d+[my] ?[-/x]? ?\d+y\b": "difference",
}

#: Runs of words that mean something else than their parts, as patterns.
PHRASES = {
    r"(credit )?default swaps?": "cds",
    r"loss given default": "lgd",
    r"up ?front payment|up front|u f": "upfront",
    r"as of": "asof",
    r"risk free": "riskfree",
    r"zero( coupon| cpn)?( bond)? price|p 0 t": "discount",
    r"zero (coupon|cpn)": "zero",
    r"(per|a) (annum|year|yr)|p a": "pa",
    r"semi( ?annual(ly)?)?|(?<=rate )s a|bond equivalent": "semiannual",
    r"annually": "annual",
    r"continuously|cont": "continuous",
    r"compounded|comp": "compounding",
    r"conventional|conv": "quoted",
    r"^r( t|f)?$|discount rates?": "rate",
    r"(last|mid) price": "last",
    r"(z|bond|b a|bid ask|bid offer) spreads?": "oas",
    r"[sq] t|cs 01|(market|mkt) cap": "measure",
    r"running spreads?": "spread",
    r"money market": "deposit",
    r"overnight index(ed)? swaps?": "ois",
    r"constant maturity|t (bill|note|bond)s?": "treasury",
}

#: The codes of the Federal Reserve's and the ECB's series of rates, as patterns.
SERIES = {
    r"\bDGS(\d+)MO\b": r"par yield \1M",
    r"\b(?:DGS|SVENPY)(\d+)\b": r"par yield \1Y",
    r"\bSVENY(\d+)\b": r"zero yield \1Y",
    r"\b(?:SVEN1?F|DFII)(\d+)\b": r"forward \1Y",
    r"\bSR_(\d\w+)": r"zero yield \1",
    r"\bPY_(\d\w+)": r"par yield \1",
    r"^(?:ON|overnight)$": "1D",
    r"\bIF_(\d\w+)": r"forward \1",
}

UNITS = {
    "bp": r"(?:bps?|basis[ _]?points?)(?: ?/ ?(?:year|yr|annum))?",
    "percent": r"%|per ?cent(?:ages?)?(?: points?)?|pct|pcpa",
    "decimal": r"decimal|(?<!^)decimals|fractions?",
}

#: The terms in a vendor's description of a contract, such as ALDER CDS USD SR 5Y D14 Corp.
CONTRACT_TERMS = {
    "tier": r"SR|SNR|SEN|SENIOR|SUB|SUBORDINATED|SLA|SNRFOR|SNRLAC|SUBLT2",
    "currency": r"USD|EUR|GBP|JPY|CHF|AUD|CAD|HKD|NZD|SGD|(?<=.)E|U?\$|£",
    "clause": r"D14|(?:CR|MR|MM|XR)(?:14)?",
}

#: What implies a currency: Datastream's signs, and the overnight rates.
CURRENCY_SIGNS = {"E": "EUR", "$": "USD", "U$": "USD", "£": "GBP"}
RATE_CURRENCIES = {"sofr": "USD", "estr": "EUR", "sonia": "GBP", "tona": "JPY", "saron": "CHF"}
#: The short entries of a column of kinds of rate.
KIND_CODES = {"m": "deposit", "mm": "deposit", "dep": "deposit", "s": "swap"}
