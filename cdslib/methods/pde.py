"""Prices in a correlated two-factor model, by finite differences."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from functools import cache, cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib._record import Record
from cdslib.methods.flows import OTHER_ROUTES, Bonds, Flows, MarketState, claim_grid
from cdslib.methods.grids import FactorGrid
from cdslib.methods.induction import Payments, Result, converged
from cdslib.methods.sweep import Sweep, maturities
from cdslib.models.gaussian import Gaussian
from cdslib.models.ssrd import Ssrd, conditional_bonds
from cdslib.origin import Origin

_POINTS, _STEPS, _MOST_POINTS = 36, 48, 512
#: The grids that are tried, as multiples of the points and the steps that are asked for.
_REFINEMENTS = [(2 / 3, 1 / 2), (1, 1), (1.44, 2), (2, 3)]


@dataclass(frozen=True, eq=False, repr=False)
class Pde(Record):
    r"""A solver of the two-factor pricing equation, for building blocks and for claims.

    The shifts are deterministic and come out as exact factors. For what is left, one sweep
    forwards from today gives :math:`E[\exp(-\int(x+y))]` and :math:`E[y_T \exp(-\int(x+y))]` for
    every maturity. It runs on first use and is kept. A claim is solved backwards, on its own grids.

    Parameters
    ----------
    model : Ssrd or Gaussian
    points : int
        Grid points for each factor, at most 512. One that jumps or piles up at zero gets more.
    steps : int
        Time steps for each doubling of the maturity or, for a claim, for each year, at most
        10,000. A claim that ends, or may be exercised, within a year gets as many until then.
    horizon : float
        Longest maturity of the building blocks, in years.

    Notes
    -----
    The alternating-direction scheme is Hundsdorfer and Verwer's, as used by in 't Hout and
    Foulon (2010). See also Hundsdorfer and Verwer (2003).

    The error is of sixth order in the gap between points, and of second order in the step. At the
    defaults a five-year spread is usually within 0.005 bp. It may pass 0.05 bp only for two
    factors far past the Feller condition, at a correlation near 1.

    Every result is checked against a coarser grid, and refined until the blocks move by less than
    1%, or a claim's price and the value of any call or put by less than 0.5%, in today's state and
    on either side of it. What has not settled at twice the points is refused. With fewer `points`
    or `steps` than the defaults, the grid is taken as it is.

    Examples
    --------
    >>> from cdslib import Cds, Cir, DefaultableClaim, Ssrd
    >>> rate, intensity = Cir(0.02, 0.4, 0.03, 0.1), Cir(0.01, 0.4, 0.02, 0.1)
    >>> pde = Pde(Ssrd(rate, intensity, rho=0.5))
    >>> print(f"{1e4 * Cds(5).par_spread(pde):.1f} bp")
    92.0 bp
    >>> bond = DefaultableClaim.bond(5, coupon=0.04, call={2: 1.0})
    >>> print(f"{bond.price(pde):.3f}")
    1.008
    """

    model: Ssrd | Gaussian
    _: KW_ONLY
    points: int = _POINTS
    steps: int = _STEPS
    horizon: float = 32.0

    def __post_init__(self) -> None:
        if not isinstance(self.model, Ssrd | Gaussian):
            raise ValueError(
                f"model must be an Ssrd or a Gaussian; got a {type(self.model).__name__}. "
                f"{OTHER_ROUTES}"
            )
        check.assign(
            self,
            points=check.count("points", self.points, 8, _MOST_POINTS),
            steps=check.count("steps", self.steps, 2, 10_000),
            horizon=check.horizon("horizon", self.horizon),
        )

    @property
    def _is_checked(self) -> bool:
        return self.points >= _POINTS and self.steps >= _STEPS

    @cached_property
    def _solved(self) -> tuple[Sweep, float]:
        """The first sweep that a coarser one bears out, or the finest, and how far that holds."""
        sweep = Sweep(self.model, self.points, self.steps, self.horizon)
        if not self._is_checked:
            return sweep, sweep.times[-1]
        coarse = Sweep(self.model, 2 * self.points // 3, self.steps // 4, self.horizon)
        for more_points, more_steps in _REFINEMENTS[2:]:
            points = round(more_points * self.points)
            if sweep.agrees_until(coarse) >= self.horizon or points > _MOST_POINTS:
                break
            steps = round(more_steps * self.steps)
            coarse, sweep = sweep, Sweep(self.model, points, steps, self.horizon)
        return sweep, sweep.agrees_until(coarse)

    def _solution(self, t: ArrayLike) -> tuple[FloatArray, FloatArray]:
        t = check.years("t", t)
        check.require(
            "t", t, t <= self.horizon, f"at most {self.horizon:g}, or raise Pde's horizon"
        )
        sweep, trusted = self._solved
        if np.any(t > trusted):
            raise ValueError(
                f"the grid is too coarse beyond {trusted:g} years; shorten horizon "
                "to the longest maturity, or raise points and steps"
            )
        log_bond, mean = sweep.solution(t)
        shifts = self.model.integrated_shifts(t).sum(axis=0)
        return np.exp(log_bond - shifts), mean + self.model.shifts(t)[1]

    @property
    def origin(self) -> Origin:
        """What the model's curves were fitted to."""
        return self.model.origin

    @property
    def knots(self) -> FloatArray:
        """The model's knots and the solver's times."""
        return np.union1d(self.model.knots, maturities(self.steps, self.horizon))

    def bond(self, t: ArrayLike) -> FloatArray:
        """The model's discount factor, which needs no grid."""
        return self.model.bond(t)

    def risky_bond(self, t: ArrayLike) -> FloatArray:
        """The zero-recovery bond."""
        return self._solution(t)[0]

    def default_density(self, t: ArrayLike) -> FloatArray:
        """The discounted default density."""
        bond, intensity = self._solution(t)
        return bond * intensity

    def _delay_covariance(self, t: FloatArray, paid: FloatArray) -> FloatArray:
        """From the mean, under the state prices at `t`, of the bond from then until `paid`."""
        sweep, _ = self._solved
        x, shares = sweep.rates, sweep.shares_by_rate(t)
        bonds = [_rate_bond(self.model, *dates, x) for dates in zip(t, paid, strict=True)]
        return np.log((shares * bonds).sum(axis=1) * self.bond(t) / self.bond(paid))


def _rate_bond(model: Ssrd | Gaussian, t: float, maturity: float, x: FloatArray) -> FloatArray:
    if isinstance(model, Gaussian):
        return model.conditional_bonds(t, maturity, x, 0.0)[0]
    return model.rate.conditional_survival(t, maturity, x)


@np.errstate(over="ignore", invalid="ignore")  # a grid that is far too coarse is refused
def pde_value(pde: Pde, flows: Flows) -> float:
    """Price a claim, on finer and finer grids until two agree."""
    solve = partial(_solve, pde.model, flows, Payments(flows))
    if not pde._is_checked:
        price = solve(pde.points, pde.steps)[0][0]
        check.require("the price", price, np.isfinite(price), "finite; raise points and steps")
        return float(price)
    grids = [(round(a * pde.points), b * pde.steps) for a, b in _REFINEMENTS]
    results = (solve(*grid) for grid in grids if grid[0] <= _MOST_POINTS)
    way_out = "raise points and steps or, if it has no early exercise, use simulate_price"
    return float(converged(results, way_out)[0])


def _solve(
    model: Ssrd | Gaussian, flows: Flows, payments: Payments, points: int, steps: float
) -> Result:
    """Solve backwards from the claim's maturity.

    Default adds the intensity to the discount rate, and the intensity times the default payment
    to the dividend. That source is integrated by the trapezoid rule.
    """
    times = claim_grid(flows, steps, model.knots)
    decays = np.exp(-np.diff(model.integrated_shifts(times).sum(axis=0)))
    # Shifts and accruals jump at the ends of a step, so they are read just inside it.
    inside = times[:-1] + np.outer([1e-9, 1 - 1e-9], np.diff(times))
    shifts, ahead = model.shifts(inside), model.shifts(times + check.SAME_TIME)

    def source(side: int, i: int) -> FloatArray:
        """That at the start or the end of a step."""
        t = inside[side, i]
        states = partial(_states, model, grid, t, shifts[:, side, i])
        dividend, at_default = payments.running(states, grid.today.shape)
        intensity = grid.y(t) + shifts[1, side, i]
        return dividend + intensity * at_default

    horizon, dates, readings = times[-1], set(flows.dates), set(flows.readings)
    grid = FactorGrid.of(model, points, horizon, kinks=True)
    values = np.zeros((payments.rows, *grid.today.shape))
    for i in reversed(range(decays.size)):
        start, end = times[i : i + 2].tolist()
        if (flows.runs_on_market or end in readings) and end <= horizon / 2:
            # By so early a date the factors have crossed too few cells of the grid in use.
            old, grid, horizon = grid, FactorGrid.of(model, points, end, kinks=True), end
            values = old.values_at(values, end, *grid.factors(end))
        if end in dates:
            states = partial(_states, model, grid, end, ahead[:, i + 1])
            values = payments.on_date(end, states, values)
        payments.watch(values)
        values = grid.step(values + (end - start) / 2 * source(1, i), start, end)
        values = decays[i] * values + (end - start) / 2 * source(0, i)
    return payments.result(np.einsum("rxy,sxy->rs", values, grid.near_today))


def _states(
    model: Ssrd | Gaussian, grid: FactorGrid, t: float, shifts: FloatArray, offsets: FloatArray
) -> MarketState:
    """What a payoff sees. Most read only the time, so the rest is worked out on demand."""

    @cache
    def factors() -> list[FloatArray]:
        return [factor.ravel() for factor in np.broadcast_arrays(*grid.factors(t, offsets))]

    def bonds(maturity: float) -> Bonds:
        if isinstance(model, Gaussian):
            return model.conditional_bonds(t, maturity, *factors())
        return conditional_bonds(model, t, maturity, *factors())

    return MarketState(t, lambda: (factors()[0] + shifts[0], factors()[1] + shifts[1]), bonds)
