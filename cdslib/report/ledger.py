"""The ledger, which holds a chapter's computed values against its source's claims."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib.report.claims import VERDICTS, Claim, read_claims
from cdslib.report.data import ROOT, data_file
from cdslib.report.style import Picture, show
from cdslib.report.tables import Markdown, escape, grid, number

_FOLD_ABOVE = 5  # rows


class LedgerError(ValueError):
    """A claim went unchecked, or its outcome is not the verdict on record."""


class Ledger:
    """Checks each claim of one source, and fails if an outcome differs from the record.

    Parameters
    ----------
    source : str or Path
        The name of a file in ``data/claims``, or the path of a claims file.
    """

    def __init__(self, source: str | Path) -> None:
        path = source if isinstance(source, Path) else data_file("claims", source, ".toml")
        self._claims = read_claims(path)
        self._checked: set[str] = set()

    def printed(self, claim: str) -> FloatArray:
        """The values that the source prints."""
        return check.finite("printed", self._claim(claim).printed)

    def compare(
        self,
        claim: str,
        computed: ArrayLike,
        *,
        formula: ArrayLike | None = None,
        second: ArrayLike | None = None,
        error: ArrayLike = 0.0,
    ) -> Markdown:
        """Hold computed values against the source's, and show them side by side.

        Parameters
        ----------
        claim : str
            The claim's id.
        computed : array_like
            Our values, in the claim's unit.
        formula : array_like, optional
            What the source's formula gives, if the claim is a formula and not a printed number.
        second : array_like, optional
            The same values by an independent method. An erratum needs them.
        error : array_like
            Standard error of whichever of these is simulated.
        """
        entry = self._claim(claim)
        ours = _values(entry, "computed", computed)
        theirs = _values(entry, "printed", entry.printed if formula is None else formula)
        noise = entry.sigmas * check.non_negative("error", error).ravel()
        allowed = (entry.half_digit if entry.tolerance is None else entry.tolerance) + noise
        columns = {"Printed" if formula is None else "The source": theirs, "Computed": ours}
        wrong = np.abs(ours - theirs) > allowed
        outcome = "not confirmed" if wrong.any() else _confirmed(entry)
        if second is not None:
            other = columns["Second method"] = _values(entry, "second", second)
            agreement = allowed if entry.agreement is None else entry.agreement + noise
            if (np.abs(ours - other) > agreement).any():
                gap = np.abs(ours - other).max()
                raise LedgerError(f"{claim}: the two methods differ by {gap:.3g}")
            if (wrong & (np.abs(other - theirs) > allowed)).any():
                outcome = "erratum"
        self._checked.discard(claim)
        for name, recorded, fresh in (
            ("printed", entry.printed, theirs),
            ("right", entry.right, ours),
        ):
            if recorded is not None and (abs(np.ravel(recorded) - fresh) > entry.half_digit).any():
                fresh = fresh.round(entry.decimals).tolist()
                raise LedgerError(f"{claim}: the {name} values on record should be {fresh}")
        largest = np.abs(ours - theirs).max()
        self._record(entry, outcome, f"the largest difference is {largest:.3g}")
        columns["Difference"] = ours - theirs
        if np.any(error):
            columns["Standard error"] = np.broadcast_to(np.ravel(error), ours.shape)
        return _card(entry, _comparison(entry, columns))

    def confirm(self, claim: str, holds: bool | np.bool_, evidence: str) -> Markdown:
        """Record whether a statement `holds`, and show the computed `evidence`."""
        entry = self._claim(claim)
        if not isinstance(holds, bool | np.bool_):
            raise LedgerError(f"{claim}: holds must be True or False; got {holds!r:.60}")
        self._record(entry, _confirmed(entry) if holds else "not confirmed", evidence)
        return _card(entry, escape(evidence))

    def redraw(self, canvas: Figure, *claims: str) -> Picture:
        """Show our version of one or more figures whose values the source does not print."""
        picture = show(canvas)
        for claim in claims:
            self._record(self._claim(claim), "redrawn", "it was drawn, not compared")
        return picture

    def refer(self, *claims: str) -> None:
        """Record figures that are redrawn on another page of the book, which must hold them."""
        for claim in map(self._claim, claims):
            page, _, name = claim.figure.partition("#")
            source = ROOT / f"{page}.md"
            if not (source.is_file() and f"name: {name}\n" in source.read_text(encoding="utf-8")):
                raise LedgerError(f"{claim.id}: the book has no figure {claim.figure!r}")
            self._record(claim, "redrawn", "it was drawn, not compared")

    def errata(self, *claims: str) -> Markdown:
        """One table of errata that `compare` has already checked, in place of their cards."""
        self._require_checked(claims)
        return errata_table(
            (f'<span id="{anchor(claim)}"></span>**{escape(claim.where)}**', claim)
            for claim in map(self._claim, claims)
        )

    def verdicts(self) -> Markdown:
        """The table of all verdicts. Fails if any claim has not been checked."""
        self._require_checked(self._claims)
        tally = Counter(claim.verdict for claim in self._claims.values())
        counts = ", ".join(
            f"{n} {'errata' if verdict == 'erratum' and n > 1 else verdict}"
            for verdict in VERDICTS
            if (n := tally[verdict])
        )
        body = verdict_table(self._claims.values())
        return Markdown(f"{len(self._claims)} claims: {counts}.\n\n{body}")

    def _require_checked(self, claims: Iterable[str]) -> None:
        unchecked = [claim for claim in claims if claim not in self._checked]
        if unchecked:
            raise LedgerError(f"these claims were never checked: {', '.join(unchecked)}")

    def _claim(self, claim: str) -> Claim:
        if claim not in self._claims:
            raise LedgerError(f"there is no claim {claim!r}; the ids are {', '.join(self._claims)}")
        return self._claims[claim]

    def _record(self, claim: Claim, outcome: str, detail: str) -> None:
        if outcome != claim.verdict:
            self._checked.discard(claim.id)
            raise LedgerError(
                f"{claim.id}: the outcome is {outcome!r} but the record says "
                f"{claim.verdict!r}; {detail}"
            )
        self._checked.add(claim.id)


def anchor(claim: Claim) -> str:
    """Where on its page a claim is checked."""
    return claim.figure or f"claim-{claim.id}"


def link(claim: Claim, page: str = "") -> str:
    """Address of that place from a chapter, where `page` is that of the claim's own chapter."""
    if "#" in claim.figure:
        return "../" + claim.figure.replace("#", ".html#")
    return f"{page}#{anchor(claim)}"


def badge(verdict: str) -> str:
    """A verdict as a coloured label."""
    return f'<span class="verdict verdict-{verdict.replace(" ", "-")}">{verdict}</span>'


def place(claim: Claim, page: str = "") -> str:
    """A claim's place in its source, linked to where it is checked."""
    return f'<a href="{link(claim, page)}">{escape(claim.where)}</a>'


def verdict_table(claims: Iterable[Claim], page: str = "") -> Markdown:
    """Claims with their verdicts, in two columns so that a phone shows both."""
    rows = [(badge(claim.verdict), f"{place(claim, page)}. {summary(claim)}") for claim in claims]
    return Markdown(grid(["Verdict", "Claim"], rows, [False, False]))


def errata_table(errata: Iterable[tuple[str, Claim]]) -> Markdown:
    """Errata, each after its heading, with the printed and right value where they differ most."""
    rows = []
    for heading, claim in errata:
        label, printed, right = claim.worst
        unit = f" ({claim.unit})" if claim.unit else ""
        error, spec = printed / right - 1, f".{claim.decimals}f"
        sizes = (
            f"printed {number(printed, spec)}",
            f"right {number(right, spec)}",
            f"**{number(error, '+,.0%' if abs(error) > 0.1 else '+.1%')}**",
        )
        text = f"{heading}. {summary(claim)} Measured on: {escape(label + unit)}."
        rows.append((text, "<br>".join(sizes)))
    return Markdown(grid(["Claim", "Error"], rows, [False, True]))


def summary(claim: Claim) -> str:
    """The claim, followed by our note on it."""
    return f"{claim.text} *{claim.note}*" if claim.note else claim.text


def _confirmed(claim: Claim) -> str:
    return "close" if claim.assumption else "reproduced"


def _values(claim: Claim, name: str, values: ArrayLike | None) -> FloatArray:
    if values is None:
        raise LedgerError(f"{claim.id}: there are no printed values on record, so pass formula=")
    array = check.finite(f"{claim.id}: {name}", values)
    layout = (len(claim.rows), len(claim.columns))
    if array.size != len(claim.labels) or (array.ndim == 2 and array.shape != layout):
        raise LedgerError(f"{claim.id}: {name} has shape {array.shape}, unlike the claim's labels")
    return array.ravel()


def _card(claim: Claim, body: str) -> Markdown:
    head = f"{badge(claim.verdict)} **{escape(claim.where)}.** {summary(claim)}"
    assumed = f"\n\nAssumed: {claim.assumption}" if claim.assumption else ""
    return Markdown(
        f'<div class="claim" id="{anchor(claim)}">\n\n{head}{assumed}\n\n{body}\n\n</div>'
    )


def _comparison(claim: Claim, columns: dict[str, FloatArray]) -> str:
    # One digit more than the source prints shows how near the rounding was.
    digits = claim.decimals + ("Printed" in columns and claim.verdict != "erratum")
    specs = [f".{claim.decimals if name == 'Printed' else digits}f" for name in columns]
    rows = [
        [
            escape(label),
            *(number(c[i], spec) for c, spec in zip(columns.values(), specs, strict=True)),
        ]
        for i, label in enumerate(claim.labels)
    ]
    body = grid([escape(claim.unit), *columns], rows, [False] + [True] * len(columns))
    methods = " Methods: {}; {}.".format(*claim.methods) if claim.methods else ""
    reason = claim.reason or f"half a unit of decimal place {claim.decimals}."
    body += f'\n\n<p class="claim-tolerance">Tolerance: {escape(reason + methods)}</p>'
    # A long table, or a formula that simply holds, should not interrupt the reading.
    if len(rows) <= _FOLD_ABOVE and (claim.kind == "table" or claim.verdict != "reproduced"):
        return body
    worst = np.abs(columns["Difference"]).argmax()
    largest = number(abs(columns["Difference"][worst]), f".{digits}f")
    title = f"{len(rows)} values; " if len(rows) > 1 else "One value; "
    if float(largest) == 0:
        title += f"no difference to {digits} decimals"
    else:
        title += f"the {'largest ' if len(rows) > 1 else ''}difference is {largest}"
        if "Standard error" in columns:
            title += f" ± {number(columns['Standard error'][worst], f'.{digits}f')}"
        if claim.unit:
            title += f" ({escape(claim.unit)})"
    return f"<details><summary>{title}</summary>\n\n{body}\n\n</details>"
