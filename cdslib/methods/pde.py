"""Building blocks of a correlated two-factor model, by finite differences."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib.methods.adi import Adi
from cdslib.methods.lattice import state_nodes
from cdslib.models.cir import Cir
from cdslib.models.ssrd import Ssrd, require_ssrd


@dataclass(frozen=True, eq=False)
class Pde:
    r"""Building blocks from the two-factor pricing equation.

    The shifts are deterministic and come out as exact factors. What is left does not depend on
    the calendar, so one sweep in time to maturity gives :math:`E[\exp(-\int(x+y))]` and
    :math:`E[y_T \exp(-\int(x+y))]` for every maturity. It runs on first use and is kept.

    Parameters
    ----------
    model : Ssrd
    points : int
        Grid points for each factor.
    steps : int
        Time steps for each doubling of the maturity.
    horizon : float
        Longest maturity that will be asked for, in years.

    Notes
    -----
    The error is of second order. Double `points` and `steps` to measure it. At the defaults a
    five-year spread is good to 0.05 bp, or about that for a factor that starts near 50%. Setting
    `horizon` to the longest maturity makes the grid finer at no cost.
    """

    model: Ssrd
    _: KW_ONLY
    points: int = 96
    steps: int = 48
    horizon: float = 32.0

    def __post_init__(self) -> None:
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

        factors = self.model.rate.process, self.model.intensity.process
        (x, x_drift, x_vol), (y, y_drift, y_vol) = (
            _axis(p, self.points, self.horizon) for p in factors
        )
        solver = Adi((x, y), (x_drift[:, None], y_drift), (x_vol[:, None], y_vol), self.model.rho)
        weights = (
            CubicSpline(z, np.eye(z.size))(p.initial) for z, p in zip((x, y), factors, strict=True)
        )
        today = np.outer(*weights)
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
        shifts = self.model.rate.integrated_shift(t) + self.model.intensity.integrated_shift(t)
        return np.exp(log_bond - shifts), mean + self.model.intensity.shift(t)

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


def _axis(p: Cir, points: int, horizon: float) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Nodes for one factor, with its drift and volatility there."""
    nodes = state_nodes(p, points, horizon)
    return nodes, p.speed * (p.mean - nodes), p.vol * np.sqrt(nodes)
