"""The risks of a standard contract on term structures of hazard rates and of interest rates."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib._record import Record
from cdslib.contracts._european import Intensity
from cdslib.curves import DiscountCurve, SurvivalCurve
from cdslib.market import dates
from cdslib.market._trades import BP, Trades
from cdslib.market.credit_curve import isda_bootstrap
from cdslib.market.dates import DAY, YEAR, DateArray
from cdslib.market.discounting import pillar_labels
from cdslib.origin import origin_of

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class CurveRisks(Record):
    """What the buyer of protection gains when a curve moves, tenor by tenor.

    Each is a change in the clean upfront, in the units of the notional.
    """

    tenors: tuple[str, ...]
    """The quoted contracts, shortest first."""
    cs01: FloatArray
    """The par spread of one of them rises by 1 bp, and the others stay."""
    parallel_cs01: float
    """All their par spreads rise by 1 bp."""
    rate_tenors: tuple[str, ...]
    """The pillars of the discount curve."""
    ir01: FloatArray
    """The zero rate at one of them rises by 1 bp. The others stay, and so do the hazard rates."""
    jump_to_default: float
    """The name defaults at once: the loss paid, less the clean upfront."""

    @property
    def table(self) -> pd.DataFrame:
        """All the risks, one a row, in the columns risk, tenor and value."""
        import pandas as pd

        rows = [
            *(("cs01", *row) for row in zip(self.tenors, self.cs01, strict=True)),
            ("parallel_cs01", "", self.parallel_cs01),
            *(("ir01", *row) for row in zip(self.rate_tenors, self.ir01, strict=True)),
            ("jump_to_default", "", self.jump_to_default),
        ]
        return pd.DataFrame(rows, columns=["risk", "tenor", "value"])


def curve_risks(
    cds: Trades, discount: DiscountCurve, curve: Intensity, tenors: ArrayLike | None
) -> CurveRisks:
    """See `StandardCds.curve_risks`."""
    value = cds.value(discount, curve)
    check.one_name(value)
    labels, maturities = _buckets(cds.today, curve, tenors)

    # Quotes beyond the first that outlasts the trade cannot move it.
    maturities = maturities[: maturities.searchsorted(cds.maturity) + 1]
    # The quotes have the recovery of their curve, even if that of the trade is fixed.
    of_curve = origin_of(curve).recovery
    recovery = cds.recovery if of_curve is None else np.asarray(of_curve)
    quoted = cds._replace(maturity=maturities, coupon=np.zeros(maturities.size), recovery=recovery)
    spreads = np.divide(*quoted.legs(discount, curve))
    # One curve as it is, one with every spread raised, and one for each spread raised alone.
    moves = BP * np.vstack([np.zeros(spreads.size), np.ones(spreads.size), np.eye(spreads.size)])
    curves = isda_bootstrap(
        str(cds.today),
        maturities,
        spreads + moves,
        discount,
        recovery,
        calendar=None,
        holidays=cds.closed[cds.closed < maturities[-1] + YEAR],
        allow_negative=True,
        allow_large=True,
        on_failure="mark",
    )
    if curves.failures:
        raise ValueError(
            f"so few survive to {curves.failures[0].start:.3g}y that no curve fits a spread 1 bp "
            "higher beyond that; name fewer quoted contracts in tenors="
        )
    base, parallel, *by_tenor = cds.value(discount, curves)

    # Each curve is built alike, so that a pillar which plays no part gives exactly zero.
    zero_rates = discount.zero_rate(discount.times)
    unmoved, *by_pillar = (
        cds.value(
            DiscountCurve.from_zero_rates(discount.times, zero_rates + move, allow_large=True),
            curve,
        )
        for move in BP * np.vstack([np.zeros(zero_rates.size), np.eye(zero_rates.size)])
    )
    return CurveRisks(
        tenors=labels,
        cs01=check.floats(
            "cs01", np.pad(np.array(by_tenor) - base, (0, len(labels) - spreads.size))
        ),
        parallel_cs01=float(parallel - base),
        rate_tenors=pillar_labels(discount),
        ir01=check.floats("ir01", np.array(by_pillar) - unmoved),
        jump_to_default=float(cds.notional * (1 - cds.recovery) - value),
    )


def _buckets(
    today: DateArray, curve: Intensity, tenors: ArrayLike | None
) -> tuple[tuple[str, ...], DateArray]:
    """The labels and maturities of the quoted contracts, shortest first."""
    if tenors is not None:
        maturities = dates.as_maturities("tenors", today, tenors).ravel()
        labels = [
            _label(tenor, end) for tenor, end in zip(np.ravel(tenors), maturities, strict=True)
        ]
    else:
        maturities = _pillar_dates(today, curve)
        labels = [_tenor_of(today, end) for end in maturities]
    order = maturities.argsort()
    return tuple(labels[i] for i in order), maturities[order]


def _pillar_dates(today: DateArray, curve: Intensity) -> DateArray:
    if isinstance(curve, SurvivalCurve):
        days = np.rint(365 * curve.times).astype(np.int64)
        ends = today + days * DAY
        is_standard = dates.roll_date(dates.last_roll(ends)) == ends
        if is_standard.all() and np.allclose(days / 365, curve.times, rtol=0, atol=check.SAME_TIME):
            return ends
    raise ValueError(
        f"the curve has no pillars at the standard maturities of {today}; "
        "name the quoted contracts, as in tenors=['1Y', '5Y']"
    )


def _label(tenor: object, maturity: np.datetime64) -> str:
    if not dates.is_tenor(tenor):
        return str(maturity)
    return _months(dates.split_tenor("tenors", tenor)[0])


def _tenor_of(today: DateArray, maturity: np.datetime64) -> str:
    """The tenor that has this maturity, or else the date."""
    quarters = int(dates.quarters_to(today, np.asarray(maturity)))
    return _months(3 * quarters) if quarters > 0 else str(maturity)


def _months(months: int) -> str:
    return f"{months}M" if months % 12 or not months else f"{months // 12}Y"
