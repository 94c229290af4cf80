"""The PDE solved forwards, which gives the building blocks of every maturity at once."""

from __future__ import annotations

import numpy as np

from cdslib._checks import FloatArray
from cdslib.methods.grids import FactorGrid
from cdslib.methods.stencils import interpolation
from cdslib.models.gaussian import Gaussian
from cdslib.models.ssrd import Ssrd


class Sweep:
    """The state prices of the unshifted factors, carried forwards from today's state.

    It ends early if the grid is so coarse that their sum is no longer positive.
    """

    @np.errstate(over="ignore", invalid="ignore")
    def __init__(self, model: Ssrd | Gaussian, points: int, steps: int, horizon: float) -> None:
        from scipy.interpolate import CubicSpline

        grid = FactorGrid.of(model, points, horizon, kinks=False)
        times = maturities(steps, horizon)
        solver, prices, (x, y) = grid.solver(0.0).transposed(), grid.today, grid.factors(0.0)
        y, ones = np.broadcast_to(y, prices.shape).copy(), np.ones(prices.shape[1])
        by_rate, weighted = [prices @ ones], [np.vdot(prices, y)]
        for dt in np.diff(times).tolist():
            prices = solver.step(prices, dt)
            by_rate.append(prices @ ones)
            weighted.append(np.vdot(prices, y))
        bond = np.sum(by_rate, axis=1)
        is_sound = np.logical_and.accumulate((bond > 0) & (bond < np.inf))
        if is_sound.sum() < 2:
            raise ValueError("the grid is too coarse; shorten horizon, or raise points and steps")
        self.times, self.rates, bond = times[is_sound], x.ravel(), bond[is_sound]
        self._model = model
        self._shares = np.array(by_rate)[is_sound] / bond[:, np.newaxis]
        #: Against maturity, the log of the factors' bond and the mean of y under it, stacked.
        self.solution = CubicSpline(
            self.times, [np.log(bond), np.array(weighted)[is_sound] / bond], axis=1
        )

    def agrees_until(self, other: Sweep) -> float:
        """The maturity up to which both give the same blocks, to 1% or a tenth of a basis point."""
        t = self.times[self.times <= other.times[-1]]
        log_bond, mean = self.solution(t)
        # The intensity may pass through zero, so it is judged by its mean size so far.
        sizes = np.maximum(np.abs(mean + self._model.shifts(t)[1]), 0.001)
        intensity = sizes.cumsum() / np.arange(1, t.size + 1)
        gaps = np.abs(other.solution(t) - [log_bond, mean])
        agrees = np.logical_and.accumulate((gaps[0] < 0.01) & (gaps[1] < 0.01 * intensity))
        return float(t[agrees].max(initial=0))

    def shares_by_rate(self, t: FloatArray) -> FloatArray:
        """The share of each of the `rates` in the bond, with a row for each maturity."""
        return interpolation(self.times, t) @ self._shares


def maturities(steps: int, horizon: float) -> FloatArray:
    """Equal steps to a year, and as many again for each doubling after that."""
    doublings = max(int(np.ceil(np.log2(horizon))), 0)
    edges = np.append(0, 2.0 ** np.arange(doublings + 1))
    positions = np.arange((edges.size - 1) * steps + 1) / steps
    times = np.interp(positions, np.arange(edges.size), edges)
    return times[: max(int(times.searchsorted(horizon)), 3) + 1]
