"""The hazard rate at which a contract is worth its quote."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cdslib._checks import FloatArray

_SECANT_STEPS = 14
_RELATIVE = 1e-14  # a value this small beside the legs is rounding
_ABSOLUTE = 1e-13  # as a running spread, 1e-9 bp
_SLACK = 4  # a guess or a limit may be off by more, as it inherits the errors of shorter contracts


class LegsByHazard(Protocol):
    """Contracts, one a row, whose legs depend on one unknown hazard rate each."""

    def legs(self, hazard: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Protection per unit loss, and the annuity."""

    def take(self, rows: NDArray[np.intp]) -> LegsByHazard:
        """Some of the contracts."""


class Price(NamedTuple):
    """What protection on a `loss` is quoted at. A par spread is a `coupon` with no `upfront`."""

    loss: FloatArray
    coupon: FloatArray
    upfront: FloatArray

    def excess(self, protection: FloatArray, annuity: FloatArray) -> FloatArray:
        """What the buyer gains at this price. It rises with the hazard."""
        return self.loss * protection - self.coupon * annuity - self.upfront

    def side(self, protection: FloatArray, annuity: FloatArray) -> FloatArray:
        """1 if the price is too high for these legs, -1 if too low, and 0 if within rounding."""
        excess = self.excess(protection, annuity)
        return np.where(np.abs(excess) <= _SLACK * _ABSOLUTE * annuity, 0, -np.sign(excess))

    def take(self, rows: NDArray[np.intp] | slice) -> Price:
        """Some of the prices."""
        return Price(self.loss[rows], self.coupon[rows], self.upfront[rows])


def implied_hazard(
    contracts: LegsByHazard,
    price: Price,
    guess: FloatArray,
    lowest: ArrayLike,
    highest: ArrayLike,
    polish: bool = False,
) -> tuple[FloatArray, FloatArray]:
    """The hazard at which each contract is worth its price, and its annuity there.

    Both are NaN if no hazard from `lowest` to `highest` will do. A `guess` that fits is kept.
    With `polish`, any other hazard that fits gets one more step, which takes it to rounding.
    """
    with np.errstate(all="ignore"):  # an absurd quote overflows, and just finds no root
        hazard, annuity = _secants(contracts, price, guess, lowest, highest, polish)
        rows = np.flatnonzero(np.isnan(hazard))
        if rows.size:
            limits = (np.broadcast_to(limit, hazard.shape)[rows] for limit in (lowest, highest))
            others = contracts.take(rows)
            hazard[rows] = _bracket(others, price.take(rows), *limits)
            annuity[rows] = others.legs(hazard[rows])[1]
    return hazard, annuity


def _secants(
    contracts: LegsByHazard,
    price: Price,
    guess: FloatArray,
    lowest: ArrayLike,
    highest: ArrayLike,
    polish: bool,
) -> tuple[FloatArray, FloatArray]:
    """As a running spread, the excess is nearly linear in the hazard, so a few steps do."""
    hazard = np.clip(guess, lowest, highest)
    root, root_annuity = np.full((2, hazard.size), np.nan)
    least = np.full(hazard.size, np.inf)  # the excess at the root, once there is one
    before = gap_before = hazard  # not used in the first step
    for step in range(_SECANT_STEPS):
        protection, annuity = contracts.legs(hazard)
        excess = price.excess(protection, annuity)
        size = price.loss * protection + price.coupon * annuity
        tolerance = np.minimum(_RELATIVE * size, _ABSOLUTE * annuity) * (1 if step else _SLACK)
        unsolved_before = np.isnan(root)
        is_best = np.abs(excess) <= np.minimum(tolerance, least)
        root[is_best], root_annuity[is_best] = hazard[is_best], annuity[is_best]
        least[is_best] = np.abs(excess[is_best])

        gap = excess / annuity
        # To begin with, the credit triangle: spread = loss × hazard.
        slope = (gap - gap_before) / (hazard - before) if step else price.loss
        better = np.clip(hazard - gap / slope, lowest, highest)
        moving = unsolved_before if polish and step else np.isnan(root)
        moving &= np.abs(better - hazard) > 0  # not if it is NaN, or stuck at a limit
        if not moving.any():
            break
        before, gap_before = hazard, gap
        hazard = np.where(moving, better, hazard)
    return root, root_annuity


def _bracket(
    contracts: LegsByHazard, price: Price, lowest: FloatArray, highest: FloatArray
) -> FloatArray:
    """A search that finds a root whenever there is one between the limits."""
    at_lowest = price.side(*contracts.legs(lowest))
    # Rounding in the shorter quotes can push a hazard of zero just out of reach.
    hazard = np.where(at_lowest == 0, lowest, np.nan)
    between = (at_lowest > 0) & (price.excess(*contracts.legs(highest)) >= 0)
    if not between.any():
        return hazard

    from scipy.optimize.elementwise import find_root

    def scaled_excess(x: FloatArray, rows: NDArray[np.intp]) -> FloatArray:
        protection, annuity = contracts.take(rows).legs(np.sinh(x))
        return price.take(rows).excess(protection, annuity) / (abs(protection) + abs(annuity))

    # The search runs over asinh(hazard), which spans any size in a few steps.
    rows = np.flatnonzero(between)
    limits = np.arcsinh(lowest[rows]), np.arcsinh(highest[rows])
    root = find_root(scaled_excess, limits, args=(rows,))
    hazard[rows] = np.where(root.success, np.sinh(root.x), np.nan)
    return hazard
