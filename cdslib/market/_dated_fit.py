"""Hazard rates from any kind of quote on standard contracts, for one trade date or a history."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from cdslib._checks import FloatArray
from cdslib.calibration._quotes import CheckedQuotes, describe, fit_spreads
from cdslib.calibration._root import Price
from cdslib.calibration._strip import strip
from cdslib.calibration.failures import BootstrapFailure
from cdslib.market._dated import DatedContracts
from cdslib.market._legs import curve_legs
from cdslib.market._quoting import flat_fit


def fit_quotes(
    contracts: DatedContracts,
    quotes: CheckedQuotes,
    coupons: FloatArray,
    allow_negative: bool = False,
) -> tuple[FloatArray, tuple[BootstrapFailure, ...]]:
    """The hazards, and why any row of them is NaN. Par spreads ignore the `coupons`."""
    if quotes.kind == "par":
        return fit_spreads(contracts, quotes, linear=False, allow_negative=allow_negative)
    upfronts = quotes.rows
    if quotes.kind == "quoted":
        names, pillars = np.indices(upfronts.shape).reshape(2, -1)
        at_par = Price(quotes.loss[names], quotes.rows.ravel(), np.zeros(names.size))
        annuities = _flat_annuities(contracts, names, pillars, at_par).reshape(upfronts.shape)
        # A spread too high for any flat hazard stands for more than the whole notional.
        upfronts = np.nan_to_num((quotes.rows - coupons) * annuities, nan=2.0)

    prices = Price(quotes.loss, coupons, upfronts)
    hazards, misfits = strip(contracts, prices, linear=False, allow_negative=allow_negative)
    if not misfits:
        return hazards, ()
    names, pillars, protection, annuity = map(np.array, zip(*misfits, strict=True))
    loss, coupon = quotes.loss[names], coupons[names, pillars]
    bounds = loss * protection - coupon * annuity
    if quotes.kind == "quoted":
        annuity = _flat_annuities(contracts, names, pillars, Price(loss, coupon, bounds))
        bounds = coupon + bounds / annuity
    return hazards, describe(quotes, misfits, bounds.tolist())


def par_spreads(contracts: DatedContracts, hazards: FloatArray, loss: FloatArray) -> FloatArray:
    """Those of the quoted contracts, on each row of fitted `hazards`."""
    ratios = []
    for market, own in enumerate(np.split(hazards, len(contracts.trade_dates))):
        names, pillars = np.indices(own.shape).reshape(2, -1)
        today = np.full(names.size, contracts.trade_dates[market])
        ends, discount = contracts.maturities[market, pillars], contracts.discounts[market]
        curves = contracts.pillars[market], own
        legs = curve_legs(today, ends, contracts.holidays, discount, curves, names)
        ratios.append(np.divide(*legs).reshape(own.shape))
    return loss[:, np.newaxis] * np.vstack(ratios)


def _flat_annuities(
    contracts: DatedContracts, names: NDArray[np.intp], pillars: NDArray[np.intp], prices: Price
) -> FloatArray:
    """That of each of these quotes, on the flat hazard that fits its price alone."""
    markets = names if len(contracts.discounts) > 1 else np.zeros_like(names)
    trade_dates, maturities = contracts.trade_dates[markets], contracts.maturities[markets, pillars]
    annuities = np.empty(names.size)
    for rows in _runs([id(contracts.discounts[market]) for market in markets]):
        discount = contracts.discounts[markets[rows.start]]
        terms = trade_dates[rows], maturities[rows], contracts.holidays, discount
        annuities[rows] = flat_fit(*terms, prices.take(rows))[1]
    return annuities


def _runs(keys: Sequence[int]) -> list[slice]:
    """The stretches over which the key stays the same."""
    ends = np.cumsum([len(list(run)) for _, run in groupby(keys)]).tolist()
    return [slice(start, end) for start, end in zip([0, *ends], ends, strict=False)]
