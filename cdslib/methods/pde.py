"""Prices in a correlated two-factor model, by finite differences."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib._quadrature import split
from cdslib._special import decay_integral
from cdslib.methods.adi import Adi
from cdslib.methods.flows import Flows, MarketState
from cdslib.methods.lattice import state_nodes
from cdslib.methods.montecarlo import time_grid
from cdslib.models.gaussian import Gaussian, GaussianFactor
from cdslib.models.shifted import Shifted
from cdslib.models.ssrd import Ssrd, require_ssrd


@dataclass(frozen=True, eq=False)
class Pde:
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
        Time steps for each doubling of the maturity or, for a claim, for each year.
    horizon : float
        Longest maturity of the building blocks, in years. A claim gets a grid of its own.

    Notes
    -----
    The error is of second order. Double `points` and `steps` to measure it. At the defaults a
    five-year spread is good to 0.05 bp, or about that for a factor that starts near 50%. Setting
    `horizon` to the longest maturity makes the grid finer at no cost.
    """

    model: Ssrd | Gaussian
    _: KW_ONLY
    points: int = 96
    steps: int = 48
    horizon: float = 32.0

    def __post_init__(self) -> None:
        if not isinstance(self.model, Ssrd | Gaussian):
            raise ValueError(
                f"model must be an Ssrd or a Gaussian; got a {type(self.model).__name__}"
            )
        if isinstance(self.model, Ssrd):
            require_ssrd(self.model, without_jumps="Pde")
        check.assign(
            self,
            points=check.count("points", self.points, 8),
            steps=check.count("steps", self.steps, 2),
            horizon=check.scalar("horizon", check.positive("horizon", self.horizon)),
        )

    @cached_property
    def _times(self) -> FloatArray:
        doublings = max(int(np.ceil(np.log2(self.horizon))), -1)
        edges = np.append(0, 2.0 ** np.arange(-1, doublings + 1))
        times = np.interp(
            np.arange((edges.size - 1) * self.steps + 1) / self.steps, np.arange(edges.size), edges
        )
        return times[: max(int(times.searchsorted(self.horizon)), 3) + 1]

    @cached_property
    def _spline(self) -> Any:
        """Logarithm of the factors' bond, and the mean of y under it, against maturity."""
        from scipy.interpolate import CubicSpline

        solver, (x, y), today = _discretise(self, self.horizon)
        u = np.ones((x.size, y.size, 2))
        u[..., 1] = y
        values = [np.tensordot(today, u)]
        for dt in np.diff(self._times):
            u = solver.step(u, dt)
            values.append(np.tensordot(today, u))
        bond, weighted = np.transpose(values)
        if not np.all(bond > 0):
            raise ValueError(
                f"the grid is too coarse beyond {self._times[np.argmin(bond > 0)]:g} "
                "years; shorten horizon, or raise points and steps"
            )
        return CubicSpline(self._times, [np.log(bond), weighted / bond], axis=1)

    def _solution(self, t: ArrayLike) -> tuple[FloatArray, FloatArray]:
        t = check.non_negative("t", t)
        check.require(
            "t", t, t <= self.horizon, f"at most {self.horizon:g}, or raise Pde's horizon"
        )
        log_bond, mean = self._spline(t)
        shifts = self.model.integrated_shifts(t).sum(axis=0)
        return np.exp(log_bond - shifts), mean + self.model.shifts(t)[1]

    @property
    def knots(self) -> FloatArray:
        """The model's knots and the solver's times."""
        return np.union1d(self.model.knots, self._times)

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


def pde_value(pde: Pde, flows: Flows) -> float:
    """Price a claim by solving backwards from its maturity.

    Default adds the intensity to the discount rate, and the intensity times the default payment
    to the dividend. That source is integrated by the trapezoid rule.
    """
    model = pde.model
    solver, (x, y), today = _discretise(pde, flows.dates[-1])
    x, y = np.meshgrid(x, y, indexing="ij")
    times = time_grid(split(np.append(0, flows.dates), model.knots), 1 / pde.steps)
    decays = np.exp(-np.diff(model.integrated_shifts(times).sum(axis=0)))

    def state(t: float, ahead: float = 0.0) -> MarketState:
        rate, intensity = model.shifts(t + ahead)
        bonds = (
            partial(model.conditional_bonds, t, x=x, y=y) if isinstance(model, Gaussian) else None
        )
        return MarketState(t, (x + rate, y + intensity), bonds)

    def source(t: float) -> FloatArray:
        now = state(t)
        return flows.dividend(now) + now.intensity * flows.at_default(now)

    value = np.zeros(x.shape)
    for start, end, decay in zip(times[-2::-1], times[:0:-1], decays[::-1], strict=True):
        dt = end - start
        inside = 1e-9 * dt  # shifts and accruals jump at the ends of a step
        value = flows.on_date(end, state(end, ahead=check.SAME_TIME), value)
        value = value + dt / 2 * source(end - inside)
        value = decay * solver.step(value, dt) + dt / 2 * source(start + inside)
    return float(np.tensordot(today, value))


def _discretise(pde: Pde, horizon: float) -> tuple[Adi, tuple[FloatArray, FloatArray], FloatArray]:
    """The solver, its nodes, and the weights that read off a solution at today's state."""
    from scipy.interpolate import CubicSpline

    factors = pde.model.rate, pde.model.intensity
    nodes, drifts, vols, starts = zip(
        *(_axis(f, pde.points, horizon) for f in factors), strict=True
    )
    solver = Adi(nodes, (drifts[0][:, None], drifts[1]), (vols[0][:, None], vols[1]), pde.model.rho)
    weights = (
        CubicSpline(z, np.eye(z.size))(start) for z, start in zip(nodes, starts, strict=True)
    )
    return solver, nodes, np.outer(*weights)


def _axis(
    factor: Shifted | GaussianFactor, points: int, horizon: float
) -> tuple[FloatArray, FloatArray, FloatArray, float]:
    """Nodes for one factor, its drift and volatility there, and its state today."""
    if isinstance(factor, Shifted):
        p = factor.process
        nodes = state_nodes(p, points, horizon)
        return nodes, p.speed * (p.mean - nodes), p.vol * np.sqrt(nodes), p.initial
    # Discounting drags a Gaussian factor's weight downwards, by half its bond's variance rate.
    drag = (factor.vol * decay_integral(factor.speed, horizon)) ** 2 / 2
    reach = 5.5 * factor.deviation(horizon) + 1e-6
    nodes = np.linspace(-reach - drag, reach, points)
    return nodes, -factor.speed * nodes, np.full(points, factor.vol), 0.0
