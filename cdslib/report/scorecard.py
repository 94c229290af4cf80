"""All the claims files together: verdicts by source, the errata, and the headline findings."""

import json
import re
from collections import Counter

import pandas as pd

from cdslib import _checks as check
from cdslib.report.cards import count_by_kind, errata_table, place, verdict_table
from cdslib.report.claims import KINDS, VERDICTS, read_claims
from cdslib.report.data import ROOT, SHIPPED, data_file
from cdslib.report.tables import Markdown, escape


def chapter_titles() -> dict[str, str]:
    """The title of each notebook that ``_toc.yml`` lists and that has a claims file, in order."""
    book = ROOT if (ROOT / "_toc.yml").is_file() else SHIPPED
    contents = re.sub("#.*", "", (book / "_toc.yml").read_text(encoding="utf-8"))
    titles = {}
    for name in re.findall(r"notebooks/([\w-]+)", contents):
        if (ROOT / "data" / "claims" / f"{name}.toml").is_file():
            cells = json.loads((book / "notebooks" / f"{name}.ipynb").read_bytes())["cells"]
            heading = re.search("^# (.+)", "".join(cells[0]["source"]), re.M)
            titles[name] = heading[1] if heading else name
    return titles


class Scorecard:
    """The verdicts on record for every source. Each chapter fails unless it reaches its own.

    Attributes
    ----------
    sources : dict
        For each chapter's file name, its source: the chapter's title up to any colon.
    """

    def __init__(self) -> None:
        self._titles = chapter_titles()
        self.sources = {name: title.partition(":")[0] for name, title in self._titles.items()}
        for source, count in Counter(self.sources.values()).items():
            if count > 1:
                raise ValueError(f"{count} chapters have the title {source!r} up to the colon")
        self._claims = [
            (source, claim)
            for source in self.sources
            for claim in read_claims(data_file("claims", source, ".toml")).values()
        ]

    def counts(self) -> pd.DataFrame:
        """How many claims of each source have each verdict, whatever their kind and size.

        The column ``untestable`` is there only if a claim has that verdict.
        """
        tally = Counter((source, claim.verdict) for source, claim in self._claims)
        rows = [[tally[source, verdict] for verdict in VERDICTS] for source in self.sources]
        counts = pd.DataFrame(rows, pd.Index(self.sources.values(), name="Source"), VERDICTS)
        untestable = counts.pop("untestable")
        return counts.assign(untestable=untestable) if untestable.any() else counts

    def by_kind(self) -> pd.DataFrame:
        """How many printed numbers, formulas, statements and figures have each verdict.

        There is a row for each kind and source. A table counts as the numbers in it.
        """
        rows = {}
        for kind, counted in KINDS.items():
            for source, title in self.sources.items():
                counts = count_by_kind(claim for owner, claim in self._claims if owner == source)
                rows[counted, title] = [counts[kind, verdict] for verdict in VERDICTS]
        index = pd.MultiIndex.from_tuples(rows, names=["Kind", "Source"])
        return pd.DataFrame(rows.values(), index, VERDICTS)

    def claims(self, source: str, verdict: str = "") -> Markdown:
        """A source's claims, or those with one `verdict`, each linked to where it is checked."""
        check.choice("source", source, self.sources)
        check.choice("verdict", verdict, ("", *VERDICTS))
        claims = [
            claim
            for owner, claim in self._claims
            if owner == source and verdict in ("", claim.verdict)
        ]
        return verdict_table(claims, f"{source}.html") if claims else Markdown("None.")

    def errata(self) -> Markdown:
        """Every erratum, with the wrong and the right value where they differ most."""
        return errata_table(
            (f"**{escape(self.sources[source])}**, {place(claim, f'{source}.html')}", claim)
            for source, claim in self._claims
            if claim.verdict == "erratum"
        )

    def findings(self, folder: str = "") -> Markdown:
        """Each chapter's headline after a link to it, from a page that finds them in `folder`."""
        lines = []
        for source, title in self._titles.items():
            sentences = [c.finding for owner, c in self._claims if owner == source and c.headline]
            lines.append(" ".join([f"- [{escape(title)}]({folder}{source}.ipynb).", *sentences]))
        return Markdown("\n".join(lines))
