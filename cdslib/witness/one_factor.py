"""One square-root factor with jumps: its survival by integration, and options on a grid."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from cdslib.witness.sums import Curve, legs


class Factor:
    """The factor `p`, shifted to fit `curve` if there is one. Its Riccati equations are solved."""

    def __init__(self, p: Any, curve: Curve | None = None) -> None:
        def slopes(_: float, both: Any) -> list[float]:
            c = both[1]
            jumps = p.jump_rate * (1 / (1 + p.jump_mean * c) - 1)
            return [jumps - p.speed * p.mean * c, 1 - p.speed * c - (p.vol * c) ** 2 / 2]

        solved = solve_ivp(slopes, (0, 15), [0, 0], "DOP853", None, True, rtol=1e-10, atol=1e-13)
        self.p, self._coefficients = p, solved.sol
        self.survival = curve or self._unshifted

    def _unshifted(self, t: Any, states: Any = None) -> Any:
        a, c = self._coefficients(t)
        return np.exp(a - np.multiply.outer(self.p.initial if states is None else states, c))

    def shift(self, t: Any) -> Any:
        """What the shift alone contributes to survival."""
        return self.survival(t) / self._unshifted(t)

    def onward(self, start: float, states: Any) -> Curve:
        """The curve as seen from `start`, with a row for each of the factor's `states` then."""
        return lambda t: self._unshifted(t - start, states) * self.shift(t) / self.shift(start)


class Chain:
    """The factor as a Markov chain on a grid, under deterministic rates. It steps by quarters."""

    def __init__(self, factor: Factor, bond: Curve, loss: float, points: int = 300) -> None:
        p = factor.p
        self.factor, self.bond, self.loss = factor, bond, loss
        self.states = y = (0.6 + 10 * p.jump_mean) * np.linspace(0, 1, points) ** 2
        gaps, identity = np.diff(y), np.eye(points)

        # The rates of a move up and down match the drift and the variance. The ends only drift.
        drift, variance = p.speed * (p.mean - y), p.vol**2 * y
        below, above = gaps[:-1], gaps[1:]
        up = (variance[1:-1] + drift[1:-1] * below) / (above * (below + above))
        down = (variance[1:-1] - drift[1:-1] * above) / (below * (below + above))
        moves = np.diag([drift[0] / gaps[0], *up], 1) + np.diag([*down, -drift[-1] / gaps[-1]], -1)

        # A jump lands before the next state, or else goes on from there, as it has no memory.
        landing = identity.copy()
        for i in reversed(range(points - 1) if p.jump_rate else []):
            passes = np.exp(-gaps[i] / p.jump_mean)
            share = p.jump_mean * (1 - passes) / gaps[i]
            landing[i] = passes * landing[i + 1]
            landing[i, i : i + 2] += 1 - share, share - passes
        moves += p.jump_rate * landing
        self._generator = moves - np.diag(moves.sum(axis=1))
        self._quarter = expm((self._generator - np.diag(y)) / 4)

    def legs(self, start: float, end: float) -> Any:
        """Protection and the annuity at `start`, in each state."""
        onward = self.factor.onward(start, self.states)
        protection, annuity = legs(self.bond, onward, start, end) / self.bond(start)
        return self.loss * protection, annuity

    def back(self, values: Any, date: float, earlier: float) -> Any:
        """What `values` on a date, given survival, are worth in each state on an earlier one."""
        for _ in range(round(4 * (date - earlier))):
            values = self._quarter @ values
        sure = [self.bond(t) * self.factor.shift(t) for t in (date, earlier)]
        return values * sure[0] / sure[1]

    def today(self, values: Any, date: float) -> float:
        """The same, today and in today's state."""
        return float(np.interp(self.factor.p.initial, self.states, self.back(values, date, 0)))

    def option(self, strike: float, dates: Sequence[float], end: float, side: str) -> float:
        """The right to enter a CDS on one of `dates`. With one date it is European."""
        waiting, later = np.zeros(self.states.size), dates[-1]
        for date in reversed(dates):
            protection, annuity = self.legs(date, end)
            entering = (protection - strike * annuity) * (1 if side == "payer" else -1)
            waiting, later = np.maximum(entering, self.back(waiting, later, date)), date
        return self.today(waiting, dates[0])

    def payer_never_cancelled(self, strike: float, expiry: float, end: float) -> float:
        """A wrong price, which forgets that a default before expiry cancels the option."""
        protection, annuity = self.legs(expiry, end)
        values = expm(self._generator * expiry) @ np.maximum(protection - strike * annuity, 0)
        return float(self.bond(expiry) * np.interp(self.factor.p.initial, self.states, values))

    def floating_coupon(self, fixing: float) -> float:
        """A quarter's coupon on the five-year spread, with its accrual."""
        protection, annuity = self.legs(fixing, fixing + 5)
        return self.today(protection / annuity * self.legs(fixing, fixing + 0.25)[1], fixing)
