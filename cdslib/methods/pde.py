"""Prices in a correlated two-factor model, by finite differences."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib._record import Record
from cdslib._special import decay_integral
from cdslib.methods.adi import Adi
from cdslib.methods.flows import OTHER_ROUTES, Flows, MarketState, claim_grid
from cdslib.methods.lattice import jump_generator, state_nodes
from cdslib.models.gaussian import Gaussian, GaussianFactor
from cdslib.models.shifted import Shifted
from cdslib.models.ssrd import Ssrd, conditional_bonds
from cdslib.origin import Origin


@dataclass(frozen=True, eq=False, repr=False)
class Pde(Record):
    r"""The two-factor pricing equation. It supplies the building blocks, and prices claims.

    The shifts are deterministic and come out as exact factors. What is left does not depend on
    the calendar, so one sweep in time to maturity gives :math:`E[\exp(-\int(x+y))]` and
    :math:`E[y_T \exp(-\int(x+y))]` for every maturity. It runs on first use and is kept.

    Parameters
    ----------
    model : Ssrd or Gaussian
    points : int
        Grid points for each factor.
    steps : int
        Time steps for each doubling of the maturity or, for a claim, for each year. A claim that
        ends, or may be exercised, within a year gets as many until then.
    horizon : float
        Longest maturity of the building blocks, in years. A claim gets a grid of its own.

    Notes
    -----
    The error is of second order. Double `points` and `steps` to measure it. At the defaults a
    five-year spread is good to 0.05 bp, or about that for a factor that starts near 50%. Setting
    `horizon` to the longest maturity makes the grid finer at no cost. Jumps stretch the grid, and
    take several times as long: with jumps of 45 points the error is 0.09 bp.
    """

    model: Ssrd | Gaussian
    _: KW_ONLY
    points: int = 96
    steps: int = 48
    horizon: float = 32.0

    def __post_init__(self) -> None:
        if not isinstance(self.model, Ssrd | Gaussian):
            raise ValueError(
                f"model must be an Ssrd or a Gaussian; got a {type(self.model).__name__}. "
                f"{OTHER_ROUTES}"
            )
        check.assign(
            self,
            points=check.count("points", self.points, 8),
            steps=check.count("steps", self.steps, 2),
            horizon=check.horizon("horizon", self.horizon),
        )

    @cached_property
    def _spline(self) -> Any:
        return factor_solution(self.model, self.points, self.steps, self.horizon)

    def _solution(self, t: ArrayLike) -> tuple[FloatArray, FloatArray]:
        t = check.years("t", t)
        check.require(
            "t", t, t <= self.horizon, f"at most {self.horizon:g}, or raise Pde's horizon"
        )
        log_bond, mean = self._spline(t)
        shifts = self.model.integrated_shifts(t).sum(axis=0)
        return np.exp(log_bond - shifts), mean + self.model.shifts(t)[1]

    @property
    def origin(self) -> Origin:
        """What the model's curves were fitted to."""
        return self.model.origin

    @property
    def knots(self) -> FloatArray:
        """The model's knots and the solver's times."""
        return np.union1d(self.model.knots, _maturities(self.steps, self.horizon))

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

    @cached_property
    def _delay_splines(self) -> dict[float, Any]:
        return {}

    def _delay_covariance(self, t: FloatArray, paid: FloatArray) -> FloatArray:
        """One more sweep for each length of delay. It is kept, as the first is."""
        covariances = np.zeros(t.shape)
        for i in np.flatnonzero(t):
            # The bond from t to `paid` is its value at x = 0 times exp(-duration × x).
            at_zero, at_one = _rate_bond(self.model, t[i], paid[i], np.array([0.0, 1.0]))
            duration = round(np.log(at_zero / at_one), 9)
            if duration not in self._delay_splines:
                grid = self.points, self.steps, self.horizon
                self._delay_splines[duration] = factor_solution(
                    self.model, *grid, partial(_decay_of_rate, duration)
                )
            mean = at_zero * self._delay_splines[duration](t[i])[1]
            covariances[i] = np.log(mean * self.bond(t[i]) / self.bond(paid[i]))
        return covariances


def _rate_bond(model: Ssrd | Gaussian, t: float, maturity: float, x: FloatArray) -> FloatArray:
    if isinstance(model, Gaussian):
        return model.conditional_bonds(t, maturity, x, 0.0)[0]
    return model.rate.conditional_survival(t, maturity, x)


def _decay_of_rate(duration: float, x: FloatArray, _: FloatArray) -> FloatArray:
    return np.exp(-duration * x)


def factor_solution(
    model: Ssrd | Gaussian,
    points: int,
    steps: int,
    horizon: float,
    weight: Callable[[FloatArray, FloatArray], FloatArray] = lambda x, y: y,
) -> Any:
    """A spline in maturity of the log of the factors' bond, and the mean of `weight` under it."""
    from scipy.interpolate import CubicSpline

    grid, times = FactorGrid(model, points, horizon), _maturities(steps, horizon)
    u = np.stack([np.ones(grid.y.shape), weight(grid.x, grid.y)], axis=-1)
    values = [grid.today(u)]
    for dt in np.diff(times):
        u = grid.solver.step(u, dt)
        values.append(grid.today(u))
    bond, weighted = np.transpose(values)
    if not np.all(bond > 0):
        raise ValueError(
            f"the grid is too coarse beyond {times[np.argmin(bond > 0)]:g} "
            "years; shorten horizon, or raise points and steps"
        )
    return CubicSpline(times, [np.log(bond), weighted / bond], axis=1)


def _maturities(steps: int, horizon: float) -> FloatArray:
    """Equal steps to half a year, and as many again for each doubling after that."""
    doublings = max(int(np.ceil(np.log2(horizon))), -1)
    edges = np.append(0, 2.0 ** np.arange(-1, doublings + 1))
    positions = np.arange((edges.size - 1) * steps + 1) / steps
    times = np.interp(positions, np.arange(edges.size), edges)
    return times[: max(int(times.searchsorted(horizon)), 3) + 1]


def pde_value(pde: Pde, flows: Flows) -> float:
    """Price a claim by solving backwards from its maturity.

    Default adds the intensity to the discount rate, and the intensity times the default payment
    to the dividend. That source is integrated by the trapezoid rule.
    """
    model, maturity = pde.model, flows.dates[-1]
    grid = FactorGrid(model, pde.points, maturity)
    times = claim_grid(flows, pde.steps, model.knots)
    decays = np.exp(-np.diff(model.integrated_shifts(times).sum(axis=0)))

    def source(state: MarketState) -> FloatArray:
        return flows.dividend(state) + state.intensity * flows.at_default(state)

    value = np.zeros(grid.x.shape)
    for start, end, decay in zip(times[-2::-1], times[:0:-1], decays[::-1], strict=True):
        if end == flows.first_reading and end < min(maturity, 1):
            # By so early a date the factors have crossed only a few cells of the whole grid.
            finer = FactorGrid(model, pde.points, end)
            grid, value = finer, grid.interpolate(value, finer)
        dt = end - start
        inside = 1e-9 * dt  # shifts and accruals jump at the ends of a step
        value = flows.on_date(end, grid.state(end, ahead=check.SAME_TIME), value)
        value = value + dt / 2 * source(grid.state(end - inside))
        value = decay * grid.solver.step(value, dt) + dt / 2 * source(grid.state(start + inside))
    return float(grid.today(value))


class FactorGrid:
    """States of both factors that reach as far as they go by `horizon`, and the solver there."""

    def __init__(self, model: Ssrd | Gaussian, points: int, horizon: float) -> None:
        from scipy.interpolate import CubicSpline

        self._model = model
        factors = model.rate, model.intensity
        x, y = (_axis(factor, points, horizon) for factor in factors)
        self.nodes = x.nodes, y.nodes
        self.x, self.y = np.meshgrid(*self.nodes, indexing="ij")
        drifts, vols = (x.drift[:, None], y.drift), (x.vol[:, None], y.vol)
        self.solver = Adi(self.nodes, drifts, vols, model.rho, jumps=(x.jumps, y.jumps))
        weights = (CubicSpline(axis.nodes, np.eye(points))(axis.start) for axis in (x, y))
        self._today = np.outer(*weights)

    def today(self, values: FloatArray) -> FloatArray:
        """A solution at today's state."""
        return np.tensordot(self._today, values)

    def interpolate(self, values: FloatArray, other: FactorGrid) -> FloatArray:
        """A solution at the states of a grid that lies within this one."""
        from scipy.interpolate import RectBivariateSpline

        return RectBivariateSpline(*self.nodes, values)(*other.nodes)

    def state(self, t: float, ahead: float = 0.0) -> MarketState:
        """What a payoff sees at each node, with the shifts as they are `ahead` of `t`."""
        rate, intensity = self._model.shifts(t + ahead)
        short = self.x + rate, self.y + intensity
        if isinstance(self._model, Gaussian):
            return MarketState(
                t, short, partial(self._model.conditional_bonds, t, x=self.x, y=self.y)
            )
        return MarketState(t, short, partial(conditional_bonds, self._model, t, x=self.x, y=self.y))


class _Axis(NamedTuple):
    """Nodes for one factor, its dynamics there, and its state today."""

    nodes: FloatArray
    drift: FloatArray
    vol: FloatArray
    start: float
    jumps: FloatArray | None = None


def _axis(factor: Shifted | GaussianFactor, points: int, horizon: float) -> _Axis:
    if isinstance(factor, Shifted):
        p = factor.process
        nodes = state_nodes(p, points, horizon)
        jumps = jump_generator(p, nodes) if p.has_jumps else None
        return _Axis(nodes, p.speed * (p.mean - nodes), p.vol * np.sqrt(nodes), p.initial, jumps)
    # Discounting drags a Gaussian factor's weight downwards, by half its bond's variance rate.
    drag = (factor.vol * decay_integral(factor.speed, horizon)) ** 2 / 2
    reach = 5.5 * factor.deviation(horizon) + 1e-6
    nodes = np.linspace(-reach - drag, reach, points)
    return _Axis(nodes, -factor.speed * nodes, np.full(points, factor.vol), 0.0)
