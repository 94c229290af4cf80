"""Bootstrap hazard rates from CDS par spreads."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib.calibration._idealised import IdealisedContracts
from cdslib.calibration._quotes import CheckedQuotes, check_options, check_quotes, fit_spreads
from cdslib.calibration.failures import BootstrapError, BootstrapFailure
from cdslib.contracts.cds import Payoff, Stub
from cdslib.curves import INTERPOLATIONS, DiscountCurve, Interpolation, SurvivalCurve
from cdslib.origin import NO_ORIGIN, Origin

__all__ = ["BootstrapError", "BootstrapFailure", "BootstrappedCurve", "bootstrap"]


@dataclass(frozen=True, eq=False, init=False, repr=False)
class BootstrappedCurve(SurvivalCurve):
    """The `SurvivalCurve` that `bootstrap` returns, with a record of the names that failed.

    A failed name keeps its row, filled with NaN. ``curve[curve.ok]`` drops those rows.
    """

    failures: tuple[BootstrapFailure, ...] = ()
    """Empty unless `bootstrap` was called with ``on_failure="mark"``."""

    def __init__(
        self,
        times: ArrayLike,
        hazards: ArrayLike,
        interpolation: Interpolation,
        failures: tuple[BootstrapFailure, ...],
        *,
        allow_negative: bool = False,
        names: Iterable[str] | None = None,
        origin: Origin = NO_ORIGIN,
    ) -> None:
        # Only the row of a name that failed may be blank, and one that has been filled in stands.
        given = check.floats("hazards", hazards)
        blank = set(np.flatnonzero(np.isnan(np.atleast_2d(given)).all(axis=-1)))
        failures = tuple(failure for failure in failures if failure.index in blank)
        is_lost = np.zeros(given.shape, dtype=bool)
        np.atleast_2d(is_lost)[[failure.index for failure in failures]] = True
        filled = np.where(is_lost, 0.0, given) if failures else hazards
        super().__init__(
            times, filled, interpolation, allow_negative=allow_negative, names=names, origin=origin
        )
        hazards = check.floats("hazards", np.where(is_lost, np.nan, self.hazards))
        check.assign(self, hazards=hazards, failures=failures)

    def __repr__(self) -> str:
        failed = f", {len(self.failures):,} failed" if self.failures else ""
        return f"{super().__repr__().removesuffix('>')}{failed}>"

    @property
    def ok(self) -> NDArray[np.bool_]:
        """Which names were fitted."""
        return ~np.isnan(self.hazards[..., 0])

    def __getitem__(self, names: Any) -> SurvivalCurve:
        """Select fitted names by label, position, slice or mask."""
        rows = self._rows(names)
        if self.failures and not self.ok[rows].all():
            chosen = set(rows.flat)
            raise BootstrapError(tuple(f for f in self.failures if f.index in chosen))
        return super().__getitem__(names)


def bootstrap(
    tenors: ArrayLike,
    spreads: ArrayLike,
    discount: DiscountCurve,
    recovery: ArrayLike = 0.4,
    *,
    frequency: int = 4,
    payoff: Payoff = "running",
    stub: Stub = "front",
    interpolation: Interpolation = "constant",
    names: Iterable[str] | None = None,
    allow_negative: bool = False,
    allow_large: bool = False,
    on_failure: Literal["raise", "mark"] = "raise",
) -> BootstrappedCurve:
    """Find the hazard rates at which every quoted CDS is worth nothing.

    Parameters
    ----------
    tenors : array_like, shape (m,)
        Maturities in years, in any order.
    spreads : array_like, shape (m,) or (names, m)
        Par spreads as decimals: 0.01 is 100 bp.
    discount : DiscountCurve
    recovery : array_like
        One number, or one per name. A Series is matched to the names by its labels.
    frequency, payoff, stub
        Terms of the quoted contracts, as in `Cds`.
    interpolation : {"constant", "linear"}
        Shape of the hazard between tenors. Either is flat up to the first.
    names : iterable of str, optional
        Labels, as in ``curve["GE"]``. If `spreads` is a DataFrame, the default is its index.
    allow_negative : bool
        Accept a negative hazard where the quotes fall too steeply for a positive one.
    allow_large : bool
        Accept a spread of 5 or more. That is 50,000 bp, and otherwise taken for a slip of unit.
    on_failure : {"raise", "mark"}
        Whether a name with no curve raises, or is listed in the result's ``failures``.

    Returns
    -------
    BootstrappedCurve
        With pillars at the sorted tenors. It reprices the quotes to 1e-8 bp. Where survival is
        so low that a quote cannot tell hazards apart, the previous hazard carries on. Its `Origin`
        records the recovery, which contracts on it then take.

    Raises
    ------
    BootstrapError
        If a quote is too low or too high given the shorter ones. The message gives the bound.

    Examples
    --------
    >>> discount = DiscountCurve.flat(0.015)
    >>> curve = bootstrap([1, 3, 5], [0.012, 0.015, 0.017], discount)
    >>> print(curve.hazards.round(4))
    [0.02   0.0276 0.0339]
    """
    check.choice("interpolation", interpolation, INTERPOLATIONS)
    years = check.positive("tenors", tenors)
    quotes = check_quotes(tenors, years, spreads, recovery, names, allow_large)
    check_options(discount, allow_negative, on_failure)
    contracts = IdealisedContracts(quotes.tenors, discount, frequency, payoff, stub)
    hazards, failures = fit_spreads(contracts, quotes, interpolation == "linear", allow_negative)
    if failures and on_failure == "raise":
        raise BootstrapError(failures)
    rates = discount.origin
    origin = Origin(rates.date, rates.currency, "idealised", quotes.recovery)
    return fitted_curve(
        quotes, quotes.tenors, hazards, interpolation, failures, allow_negative, origin
    )


def fitted_curve(
    quotes: CheckedQuotes,
    pillars: FloatArray,
    hazards: FloatArray,
    interpolation: Interpolation,
    failures: tuple[BootstrapFailure, ...],
    allow_negative: bool,
    origin: Origin,
) -> BootstrappedCurve:
    """The curve of any bootstrap. The solver's results need none of the constructor's checks."""
    curve, hazards = object.__new__(BootstrappedCurve), hazards.reshape(quotes.shape)
    hazards.flags.writeable = False
    names = quotes.names if hazards.ndim > 1 else None
    check.assign(curve, times=pillars, hazards=hazards, interpolation=interpolation, names=names)
    check.assign(curve, failures=failures, allow_negative=allow_negative, origin=origin)
    return curve
