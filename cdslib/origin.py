"""What a curve was fitted to, and what that means for the contracts priced on it."""

from __future__ import annotations

import datetime
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from cdslib import _checks as check
from cdslib._record import Record

Contract: TypeAlias = Literal["idealised", "standard"]

#: The recovery when neither a contract nor its curve has one.
USUAL_RECOVERY = 0.4

_OTHER_CONTRACT = {
    "idealised": (
        "the curve is fitted to standard contracts, but this contract is idealised: it has no "
        "ACT/360 and no roll dates, so its spreads would be about 365/360 too high. "
        "Use StandardCds or StandardSwaption, or a curve from bootstrap"
    ),
    "standard": (
        "the curve is fitted to idealised contracts, but this contract is standard: it accrues "
        "ACT/360, so its spreads would be about 360/365 too low. "
        "Use a curve from isda_bootstrap, or give calibrate a StandardSwaption"
    ),
}


@dataclass(frozen=True, repr=False)
class Origin(Record):
    """The assumptions under which a curve was fitted, which its numbers alone do not show.

    Every curve has one as its ``origin``, and every model and method passes on that of its curves.
    A contract takes from it the terms that it was not given, and refuses a curve that does not
    suit it. A curve that is typed in has an empty record, and suits any contract.

    Examples
    --------
    >>> from cdslib import Cds, DiscountCurve, Independent, bootstrap
    >>> discount = DiscountCurve.flat(0.03)
    >>> curve = bootstrap([5], [0.016], discount, recovery=0.25)
    >>> curve.origin
    Origin(contract='idealised', recovery=0.25)
    >>> print(Cds(5).par_spread(Independent(discount, curve)).round(12))
    0.016
    """

    date: datetime.date | None = None
    """The day that is time 0."""
    currency: str | None = None
    """A code such as ``"USD"``."""
    contract: Contract | None = None
    """``"idealised"`` if the quotes were of a `Cds`, and ``"standard"`` if of a `StandardCds`."""
    recovery: float | tuple[float, ...] | None = None
    """That of the quotes: one number, or one per name."""
    unfixed: tuple[tuple[str, float], ...] = ()
    """Each parameter of volatility or jumps that `calibrate` left to the spreads, and its value."""
    instruments: tuple[tuple[str, str], ...] = ()
    """The tenor and the kind of each quote behind a `cdslib.market.rate_curve`."""

    def __post_init__(self) -> None:
        if not (self.date is None or type(self.date) is datetime.date):
            raise ValueError(f"date must be a datetime.date or None; got {self.date!r:.60}")
        if self.currency is not None:
            check.assign(self, currency=check.currency(self.currency))
        if self.contract is not None:
            check.choice("contract", self.contract, _OTHER_CONTRACT)
        if self.recovery is not None:
            recovery = check.recovery_rate(self.recovery).tolist()
            check.assign(self, recovery=tuple(recovery) if isinstance(recovery, list) else recovery)


#: That of a curve which is typed in.
NO_ORIGIN = Origin()


def origin_of(model: object) -> Origin:
    """The record of a curve, a model or a method, or a record itself. A reader's own has none."""
    origin = getattr(model, "origin", model)
    return origin if isinstance(origin, Origin) else NO_ORIGIN


def require_origin(origin: object) -> None:
    """Refuse anything but a record."""
    if not isinstance(origin, Origin):
        raise ValueError(f"origin must be an Origin, which may be empty; got {origin!r:.60}")


def joint_origin(rates: object, credit: object) -> Origin:
    """The record of a market, whose rates and credit must be of one day and one currency."""
    of_rates, of_credit = origin_of(rates), origin_of(credit)
    for term in ("date", "currency"):
        first, second = getattr(of_rates, term), getattr(of_credit, term)
        if first and second and first != second:
            raise ValueError(
                f"the discount curve is for {first} and the credit curve for {second}; "
                f"build both for one {term}"
            )
    date, currency = of_credit.date or of_rates.date, of_credit.currency or of_rates.currency
    if (date, currency) == (of_credit.date, of_credit.currency):
        return of_credit
    return replace(of_credit, date=date, currency=currency)


def origin_of_curves(rates: object, credit: object) -> Origin:
    """The same for a model that has dynamics of its own, and takes only the two curves."""
    origin = joint_origin(rates, credit)
    return replace(origin, unfixed=()) if origin.unfixed else origin


def settle(origin: Origin, contract: Contract | None, recovery: Any) -> Any:
    """The recovery of a contract on a curve: its own, or else the curve's, or else 40%.

    A curve of the other kind of `contract` is refused. A bond is of neither kind.
    """
    if contract and origin.contract not in (None, contract):
        raise ValueError(_OTHER_CONTRACT[contract])
    if recovery is not None:
        return recovery
    return np.asarray(USUAL_RECOVERY if origin.recovery is None else origin.recovery)


def of_rows(origin: Origin, rows: list[int] | int) -> Origin:
    """The record of some of a curve's names, or of one."""
    if not isinstance(origin.recovery, tuple):
        return origin
    if isinstance(rows, int):
        return replace(origin, recovery=origin.recovery[rows])
    return replace(origin, recovery=tuple(origin.recovery[row] for row in rows))


def require_fixed_volatility(origin: Origin) -> None:
    """Refuse to price an option, or a correlation, with parameters that nothing has fixed."""
    if origin.unfixed:
        found = ", ".join(f"{name}={value:.3g}" for name, value in origin.unfixed)
        raise ValueError(
            f"the model is fitted to spreads alone, which do not fix its volatility ({found}), "
            "and this price depends on that. Give calibrate an option quote as swaptions, or "
            "choose the whole process yourself, as in Shifted(Cir(...), curve)"
        )
