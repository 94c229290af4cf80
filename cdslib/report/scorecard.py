"""All the claims files together: verdicts by source, the errata, and the headline findings."""

from collections import Counter

import pandas as pd

from cdslib import _checks as check
from cdslib.report.claims import VERDICTS, read_claims
from cdslib.report.data import data_file
from cdslib.report.ledger import errata_table, place, verdict_table
from cdslib.report.tables import Markdown

#: The name of each claims file and of its notebook, with the source's short title.
SOURCES = {
    "zhou": "Zhou",
    "lan": "Lan",
    "premia": "Premia",
    "brigo_el_bachir": "Brigo and El-Bachir",
    "schonbucher": "Schönbucher slides",
}


class Scorecard:
    """The verdicts on record for every source. Each chapter fails unless it reaches its own."""

    def __init__(self) -> None:
        self._claims = [
            (source, claim)
            for source in SOURCES
            for claim in read_claims(data_file("claims", source, ".toml")).values()
        ]

    def counts(self) -> pd.DataFrame:
        """How many claims of each source have each verdict."""
        tally = Counter((source, claim.verdict) for source, claim in self._claims)
        rows = [[tally[source, verdict] for verdict in VERDICTS] for source in SOURCES]
        return pd.DataFrame(rows, pd.Index(SOURCES.values(), name="Source"), VERDICTS)

    def claims(self, source: str, verdict: str = "") -> Markdown:
        """A source's claims, or those with one `verdict`, each linked to where it is checked."""
        check.choice("source", source, SOURCES)
        check.choice("verdict", verdict, ("", *VERDICTS))
        claims = [
            claim
            for owner, claim in self._claims
            if owner == source and verdict in ("", claim.verdict)
        ]
        return verdict_table(claims, f"{source}.html") if claims else Markdown("None.")

    def errata(self) -> Markdown:
        """Every erratum, with the printed and the right value where they differ most."""
        return errata_table(
            (f"**{SOURCES[source]}**, {place(claim, f'{source}.html')}", claim)
            for source, claim in self._claims
            if claim.verdict == "erratum"
        )

    def findings(self) -> Markdown:
        """The count of verdicts and the headline findings, as the README and introduction show."""
        total = self.counts().sum()
        lines = [
            f"Of {total.sum()} claims in five sources, {total['reproduced']} are reproduced, "
            f"{total['close']} are close, {total['erratum']} are errata and "
            f"{total['not confirmed']} are not confirmed; {total['redrawn']} are figures, redrawn.",
            "",
        ]
        for source, title in SOURCES.items():
            sentences = [c.finding for owner, c in self._claims if owner == source and c.headline]
            lines.append(f"- **{title}.** {' '.join(sentences)}")
        return Markdown("\n".join(lines))
