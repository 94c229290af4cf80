"""All the claims files together: verdicts by source, the errata, and the headline findings."""

from collections import Counter

import pandas as pd

from cdslib import _checks as check
from cdslib.report.claims import VERDICTS, Claim, read_claims
from cdslib.report.data import data_file
from cdslib.report.ledger import badge, link, prose, summary
from cdslib.report.tables import Markdown, escape, grid, number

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
        rows = [
            (_place(source, claim), badge(claim.verdict), prose(summary(claim)))
            for owner, claim in self._claims
            if owner == source and verdict in ("", claim.verdict)
        ]
        return Markdown(grid(["Where", "Verdict", "Claim"], rows, [False] * 3) if rows else "None.")

    def errata(self) -> Markdown:
        """Every erratum, with the printed and the right value where they differ most."""
        rows = []
        for source, claim in self._claims:
            if claim.verdict == "erratum":
                label, printed, right = claim.worst
                unit = f" ({claim.unit})" if claim.unit else ""
                where = f"**{SOURCES[source]}**, {_place(source, claim)}."
                text = f"{where} {summary(claim)} Measured on: {escape(label + unit)}."
                values = (number(value, f".{claim.decimals}f") for value in (printed, right))
                error = printed / right - 1
                rows.append(
                    (prose(text), *values, number(error, "+,.0%" if abs(error) > 0.1 else "+.1%"))
                )
        header = ["Claim", "Printed", "Right", "Error"]
        return Markdown(grid(header, rows, [False, True, True, True]))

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


def _place(source: str, claim: Claim) -> str:
    return f'<a href="{link(claim, f"{source}.html")}">{escape(claim.where)}</a>'
