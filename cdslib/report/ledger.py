"""The ledger, which holds a chapter's computed values against its source's claims."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike, NDArray

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib.report import cards
from cdslib.report.claims import Claim, read_claims
from cdslib.report.data import ROOT, data_file
from cdslib.report.style import Picture, show
from cdslib.report.tables import Markdown, escape


class LedgerError(ValueError):
    """A claim went unchecked or left its verdict, a rival passed, or a witness differs."""


class Ledger:
    """Checks each claim of one source, and fails if an outcome differs from the record.

    A claim that is confirmed names a rival, the most plausible wrong answer. The rival goes
    through the same test, and the ledger fails if it passes.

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

    def gives(self, claim: str) -> FloatArray:
        """The values on record for a source's formula or program, which it does not print."""
        return check.finite("gives", self._claim(claim).gives)

    def compare(
        self,
        claim: str,
        computed: ArrayLike,
        *,
        formula: ArrayLike | None = None,
        second: ArrayLike | None = None,
        error: ArrayLike = 0.0,
        rival: ArrayLike | None = None,
        doubt: ArrayLike | None = None,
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
        rival : array_like, optional
            What the claim's rival gives. It takes the place of `formula` if there is one, and
            otherwise of `computed`.
        doubt : array_like, optional
            How far the claim's ``missing`` input can move each computed value. The claim is
            untestable if that covers the largest difference.
        """
        entry = self._open(claim)
        ours = _values(entry, "computed", computed)
        theirs = _values(entry, "printed", entry.theirs if formula is None else formula)
        errors = _errors(entry, error)
        allowed = entry.allowance + entry.sigmas * errors
        gaps = np.abs(ours - theirs)
        wrong = gaps > allowed
        outcome = "not confirmed" if wrong.any() else _confirmed(entry)

        doubts = None
        if doubt is not None:
            doubts = _values(entry, "doubt", doubt)
            worst = (gaps - allowed).argmax()
            if entry.missing and wrong.any() and gaps[worst] <= allowed[worst] + doubts[worst]:
                outcome = "untestable"

        other = None
        if second is not None:
            other = _values(entry, "second", second)
            agreement = allowed
            if entry.agreement is not None:
                agreement = entry.agreement + entry.sigmas * errors
            if (np.abs(ours - other) > agreement).any():
                gap = np.abs(ours - other).max()
                raise LedgerError(f"{claim}: the two methods differ by {gap:.3g}")
            if (wrong & (np.abs(other - theirs) > allowed)).any():
                outcome = "erratum"

        rivals, rival_passes, rejection = None, None, ""
        if rival is not None:
            rivals = _values(entry, "rival", rival)
            misses = np.abs(rivals - (theirs if formula is None else ours))
            rival_passes = bool((misses <= allowed).all())
            rejection = cards.rejection(entry, misses, allowed)

        _require_recorded(entry, "printed", theirs)
        _require_recorded(entry, "gives", theirs)
        _require_recorded(entry, "right", ours)
        detail = f"the largest difference is {gaps.max():.3g}"
        self._record(entry, outcome, detail, rival_passes)
        extras = {
            "Standard error": errors if errors.any() else None,
            "Doubt": doubts,
            "Rival": rivals,
        }
        body = cards.comparison(entry, theirs, ours, other, extras)
        return cards.card(entry, body, rejection)

    def measure(
        self,
        claim: str,
        sizes: ArrayLike,
        *,
        error: ArrayLike = 0.0,
        rival: ArrayLike | None = None,
    ) -> Markdown:
        """Hold the measured `sizes` of a statement against the bounds in its claims file.

        If the claim has a ``missing`` input, each row is one plausible value of that input. The
        claim is untestable when it holds in some rows and fails in others.

        Parameters
        ----------
        claim : str
            The claim's id.
        sizes : array_like
            The claim's measure, by row and column.
        error : array_like
            Standard errors. A size must clear its bound by ``sigmas`` of them.
        rival : array_like, optional
            The same measure, taken of the claim's rival.
        """
        entry = self._open(claim)
        if not entry.measure:
            raise LedgerError(f"{claim}: there is no measure on record, so use compare")
        found, errors = _values(entry, "sizes", sizes), _errors(entry, error)
        within = _within_bounds(entry, found, errors)
        some_row_holds = within.reshape(len(entry.rows) or 1, -1).all(axis=1).any()
        if within.all():
            outcome = _confirmed(entry)
        elif entry.missing and some_row_holds:
            outcome = "untestable"
        else:
            outcome = "not confirmed"

        rivals, rival_passes = None, None
        if rival is not None:
            rivals = _values(entry, "rival", rival)
            rival_passes = bool(_within_bounds(entry, rivals, errors).all())

        _require_recorded(entry, "sizes", found)
        self._record(entry, outcome, f"the sizes are {found.round(entry.decimals)}", rival_passes)
        extras = {"Standard error": errors if errors.any() else None, "Rival": rivals}
        return cards.card(entry, cards.measurement(entry, found, within, extras))

    def confirm(
        self,
        claim: str,
        holds: bool | np.bool_,
        evidence: str,
        *,
        rival: bool | np.bool_ | None = None,
    ) -> Markdown:
        """Record whether a statement `holds`, and whether its `rival` does, with the `evidence`.

        Where the statement has a size, `measure` is better: it applies one test to both.
        """
        entry = self._open(claim)
        for name, flag in ("holds", holds), ("rival", False if rival is None else rival):
            if not isinstance(flag, bool | np.bool_):
                raise LedgerError(f"{claim}: {name} must be True or False; got {flag!r:.60}")
        outcome = _confirmed(entry) if holds else "not confirmed"
        self._record(entry, outcome, evidence, None if rival is None else bool(rival))
        return cards.card(entry, escape(evidence))

    def witness(
        self,
        price: str,
        method: str,
        values: Mapping[str, ArrayLike],
        *,
        within: float = 0.0,
        share: float = 0.0,
        decimals: int = 3,
    ) -> Markdown:
        """Hold a kind of price against a method that shares no code with the library's.

        This is no claim of the source, so it has no verdict and is not counted.

        Parameters
        ----------
        price, method : str
            What is priced, with its unit, and how the witness prices it.
        values : mapping
            For each case, the library's value, the witness's, and any standard errors of either.
        within, share : float
            The two may differ by `within`, plus a `share` of the value, plus four standard errors.
        decimals : int
        """
        rows = {}
        for case, numbers in values.items():
            ours, second, *errors = check.finite(f"{price} {case}", numbers)
            allowed = within + share * abs(second) + 4 * np.linalg.norm(errors)
            if abs(ours - second) > allowed:
                raise LedgerError(
                    f"{price} {case}: the library gives {ours:.6g} and its witness {second:.6g}, "
                    f"where they may differ by {allowed:.2g}"
                )
            rows[case] = ours, second, ours - second, allowed
        return cards.witness_card(price, method, rows, decimals)

    def redraw(self, canvas: Figure, *claims: str) -> Picture:
        """Show our version of one or more figures whose values the source does not print."""
        picture = show(canvas)
        for claim in map(self._open, claims):
            self._record(claim, "redrawn", "it was drawn, not compared")
        return picture

    def refer(self, *claims: str) -> None:
        """Record figures that are redrawn on another page of the book, which must hold them."""
        for claim in map(self._open, claims):
            page, _, name = claim.figure.partition("#")
            source = ROOT / f"{page}.md"
            text = source.read_text(encoding="utf-8") if source.is_file() else ""
            if name not in re.findall(r"[\w-]+", text):
                raise LedgerError(f"{claim.id}: the book has no figure {claim.figure!r}")
            self._record(claim, "redrawn", "it was drawn, not compared")

    def errata(self, *claims: str) -> Markdown:
        """One table of errata that `compare` has already checked, in place of their cards."""
        self._require_checked(claims)
        return cards.errata_table(
            (f'<span id="{cards.anchor(claim)}"></span>**{escape(claim.where)}**', claim)
            for claim in map(self._claim, claims)
        )

    def verdicts(self) -> Markdown:
        """The count by kind, and the table of all verdicts. Fails if a claim is unchecked."""
        self._require_checked(self._claims)
        claims = list(self._claims.values())
        return Markdown(f"{cards.tally(claims)}\n\n{cards.verdict_table(claims)}")

    def _require_checked(self, claims: Iterable[str]) -> None:
        unchecked = [claim for claim in claims if claim not in self._checked]
        if unchecked:
            raise LedgerError(f"these claims were never checked: {', '.join(unchecked)}")

    def _claim(self, claim: str) -> Claim:
        if claim not in self._claims:
            raise LedgerError(f"there is no claim {claim!r}; the ids are {', '.join(self._claims)}")
        return self._claims[claim]

    def _open(self, claim: str) -> Claim:
        """A claim about to be checked. If that fails, an earlier pass no longer counts."""
        self._checked.discard(claim)
        return self._claim(claim)

    def _record(
        self, claim: Claim, outcome: str, detail: str, rival_passes: bool | None = None
    ) -> None:
        if outcome != claim.verdict:
            raise LedgerError(
                f"{claim.id}: the outcome is {outcome!r} but the record says "
                f"{claim.verdict!r}; {detail}"
            )
        if rival_passes is not None and not claim.rival:
            raise LedgerError(f"{claim.id}: a rival was tested, but the record names none")
        if claim.rival and rival_passes is None:
            raise LedgerError(f"{claim.id}: its rival was not tested, so pass rival=")
        if rival_passes:
            raise LedgerError(f"{claim.id}: the test cannot tell it from its rival, {claim.rival}")
        self._checked.add(claim.id)


def _confirmed(claim: Claim) -> str:
    return "close" if claim.assumption or claim.missing else "reproduced"


def _values(claim: Claim, name: str, values: ArrayLike | None) -> FloatArray:
    if values is None:
        raise LedgerError(f"{claim.id}: there are no printed values on record, so pass formula=")
    array = check.finite(f"{claim.id}: {name}", values)
    layout = (len(claim.rows), len(claim.columns))
    if array.size != len(claim.labels) or (array.ndim == 2 and array.shape != layout):
        raise LedgerError(f"{claim.id}: {name} has shape {array.shape}, unlike the claim's labels")
    return array.ravel()


def _errors(claim: Claim, error: ArrayLike) -> FloatArray:
    return np.broadcast_to(check.non_negative("error", error).ravel(), len(claim.labels))


def _within_bounds(claim: Claim, sizes: FloatArray, errors: FloatArray) -> NDArray[np.bool_]:
    lowest = -np.inf if claim.above is None else np.ravel(claim.above)
    highest = np.inf if claim.below is None else np.ravel(claim.below)
    margin = claim.sigmas * errors
    return (sizes - margin > lowest) & (sizes + margin < highest)


def _require_recorded(claim: Claim, field: str, fresh: FloatArray) -> None:
    """The values that other pages quote from the claims file must be those just computed."""
    recorded = getattr(claim, field)
    if recorded is not None and (abs(np.ravel(recorded) - fresh) > claim.half_digit).any():
        rounded = fresh.round(claim.decimals).tolist()
        raise LedgerError(f"{claim.id}: the {field} values on record should be {rounded}")
