"""The square-root process with parameters that depend on time."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import astuple, dataclass
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib._quadrature import split
from cdslib._record import Record
from cdslib.models.cir import Cir

Parameter: TypeAlias = float | Callable[[float], float]

#: A second difference of daily readings that is this share of a parameter's size is a sharp turn.
_SHARP = 2e-3


@dataclass(frozen=True, eq=False, repr=False)
class TimeDependentCir(Record):
    r"""A square-root intensity whose survival comes from the Riccati equations.

    .. math:: d\lambda = \kappa(t)(\theta(t) - \lambda)\, dt + \sigma(t) \sqrt{\lambda}\, dW

    Survival from :math:`t` to :math:`T` is :math:`\exp(a - c \lambda_t)`, where

    .. math:: \partial_t a = \kappa \theta c, \quad
              \partial_t c = \kappa c + \tfrac12 \sigma^2 c^2 - 1, \quad a(T, T) = c(T, T) = 0

    This is the process of Cox, Ingersoll and Ross (1985), with parameters that depend on time.
    It serves as a survival curve wherever one is asked for.

    Parameters
    ----------
    initial : float
        Intensity today.
    speed, mean, vol : float or callable
        Numbers, or functions that take one time in years. None may be negative.
    knots : array_like
        Times at which a parameter jumps. The parameters are also read on every day, so only a
        change that lasts less than one needs to be listed.
    jump_rate, jump_mean : float
        Constant jumps as in `Cir`. With rate :math:`\eta` and mean :math:`m`, they add
        :math:`\eta m c / (1 + m c)` to :math:`\partial_t a`.

    Examples
    --------
    >>> rising = TimeDependentCir(
    ...     0.01, speed=0.4, mean=lambda t: 0.02 + 0.004 * t, vol=0.1
    ... )
    >>> print(rising.survival(5).round(4))
    0.9057
    """

    initial: float
    speed: Parameter
    mean: Parameter
    vol: Parameter
    knots: FloatArray
    jump_rate: float
    jump_mean: float

    def __init__(
        self,
        initial: float,
        speed: Parameter,
        mean: Parameter,
        vol: Parameter,
        knots: ArrayLike = (),
        *,
        jump_rate: float = 0.0,
        jump_mean: float = 0.0,
    ) -> None:
        knots = check.finite("knots", np.unique(check.years("knots", knots)))
        check.assign(self, initial=initial, speed=speed, mean=mean, vol=vol, knots=knots)
        check.assign(self, jump_rate=jump_rate, jump_mean=jump_mean)
        self.frozen_at(0.0)

    def frozen_at(self, t: float) -> Cir:
        """The constant-parameter process with the parameters in force at `t`."""
        speed, mean, vol = (p(t) if callable(p) else p for p in (self.speed, self.mean, self.vol))
        try:
            return Cir(self.initial, speed, mean, vol, self.jump_rate, self.jump_mean)
        except ValueError as error:
            raise ValueError(f"at t = {t:g}, {error}") from None

    def _parameters(self, t: float) -> list[float]:
        """The speed, the mean and the vol. Only odd ones need the checks of a `Cir`."""
        values = [p(t) if callable(p) else p for p in (self.speed, self.mean, self.vol)]
        for value in values:
            if not (isinstance(value, (float, int)) and 0 <= value < 5):
                return list(astuple(self.frozen_at(t))[1:4])
        return values

    def _changes_until(self, horizon: float) -> FloatArray:
        """The `knots`, and the times at which a daily reading shows a parameter to turn sharply."""
        if not any(map(callable, (self.speed, self.mean, self.vol))):
            return self.knots
        days = np.linspace(0, horizon, int(366 * horizon) + 9)
        values = np.array([self._parameters(day) for day in days.tolist()], dtype=float)
        scale = np.where(values.any(axis=0), values.max(axis=0), 1)
        bends = np.abs(np.diff(values, 2, axis=0))
        # What bends all the time, the solver cannot miss.
        is_bent = (bends > _SHARP * scale + 5 * np.median(bends, axis=0)).any(axis=1)
        # A jump bends the readings on both sides of it.
        gaps = np.flatnonzero(np.append(True, is_bent) & np.append(is_bent, True))
        found = np.array([self._steepest(days[i], days[i + 1], scale) for i in gaps])
        listed = np.append(self.knots, [0, horizon])
        is_new = np.abs(found[:, np.newaxis] - listed).min(axis=1) > check.SAME_TIME
        return np.union1d(self.knots, found[is_new])

    def _steepest(self, early: float, late: float, scale: FloatArray) -> float:
        """Halve a gap towards its larger change, which ends on the jump if it has one."""
        before, after = self._parameters(early) / scale, self._parameters(late) / scale
        for _ in range(60):
            middle = (early + late) / 2
            here = self._parameters(middle) / scale
            if np.abs(here - before).sum() > np.abs(after - here).sum():
                late, after = middle, here
            else:
                early, before = middle, here
        return late

    def coefficients(self, t: ArrayLike, start: float = 0.0) -> tuple[FloatArray, FloatArray]:
        """Return (a, c) such that survival from the state y at `start` to `t` is exp(a - c y)."""
        a, c, _, _ = self._solve(t, start)
        return a, c

    def cumulative_hazard(self, t: ArrayLike) -> FloatArray:
        """Minus the logarithm of `survival`."""
        a, c = self.coefficients(t)
        return c * self.initial - a

    def survival(self, t: ArrayLike) -> FloatArray:
        """Probability of no default up to `t`."""
        return np.exp(-self.cumulative_hazard(t))

    def hazard(self, t: ArrayLike) -> FloatArray:
        """Hazard rate per year."""
        _, _, da, dc = self._solve(t, 0.0)
        return dc * self.initial - da

    def _solve(self, t: ArrayLike, start: float) -> FloatArray:
        """Return a, c and their derivatives in maturity, stacked.

        The equations are solved backwards for all maturities together: each maturity joins in
        when the sweep reaches it.
        """
        from scipy.integrate import solve_ivp

        start = check.scalar("start", check.years("start", start))
        t = check.finite("t", t)
        check.require("t", t, t >= start, f"{start:g} or later")
        check.years("t", t)
        maturities, positions = np.unique(t, return_inverse=True)

        def slopes(u: float, flat: FloatArray, low: float, high: float) -> FloatArray:
            speed, mean, vol = self._parameters(min(max(u, low), high))
            _, c, _, dc = flat.reshape(4, -1)
            pull, variance = speed * mean, vol**2
            c_slope = speed * c + variance * c**2 / 2 - 1
            inflow, damping = self.jump_rate * self.jump_mean, 1 / (1 + self.jump_mean * c)
            a_slope, da_slope = (pull + inflow * damping) * c, (pull + inflow * damping**2) * dc
            return np.concatenate([a_slope, c_slope, da_slope, (speed + variance * c) * dc])

        changes = self._changes_until(maturities.max(initial=0))
        state = np.zeros((4, maturities.size))
        state[3] = 1
        for late, early in pairwise(split(np.union1d(maturities, start), changes)[::-1]):
            live = maturities >= late
            inside = np.nextafter(early, late), np.nextafter(late, early)  # never on a jump
            options = {"args": inside, "rtol": 1e-12, "atol": 1e-14, "max_step": 0.25}
            options["first_step"] = min(late - early, 0.25)
            solution = solve_ivp(slopes, (late, early), state[:, live].ravel(), "DOP853", **options)
            if not solution.success:
                raise ValueError(f"the Riccati equations failed near t = {solution.t[-1]:g}")
            state[:, live] = solution.y[:, -1].reshape(4, -1)
        return state[:, positions].reshape(4, *t.shape)
