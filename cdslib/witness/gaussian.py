"""Two correlated Gaussian factors, by explicit finite differences."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import brentq

from cdslib.witness.sums import Curve

_POINTS, _STEPS_A_YEAR = 71, 120


class GaussianGrid:
    """Five years of the model, with shifts that are fitted to both bonds a step at a time."""

    def __init__(
        self, x: Any, y: Any, rho: float, bond: Curve, survival: Curve, floor: float = -np.inf
    ) -> None:
        self._step = step = 1 / _STEPS_A_YEAR
        (xs, along_x, noise_x), (ys, along_y, noise_y) = _axis(x), _axis(y)
        generator = sparse.kronsum(along_y, along_x) + rho * sparse.kron(noise_x, noise_y)
        self._moves = sparse.csr_array(sparse.identity(_POINTS**2) + step * generator)

        # Forwards: each node's price with no default risk, and with it.
        safe, risky = np.zeros((2, _POINTS, _POINTS))
        safe[_POINTS // 2, _POINTS // 2] = risky[_POINTS // 2, _POINTS // 2] = 1
        onwards, self._decays = self._moves.T.tocsr(), []
        for t in step * np.arange(1, 5 * _STEPS_A_YEAR + 1):
            discount = np.exp(-xs * step)[:, np.newaxis]
            discount *= bond(t) / np.sum(safe * discount)
            stays = _fitted(ys, np.sum(risky * discount, axis=0), bond(t) * survival(t), floor)
            self._decays.append((discount, stays))
            safe = (onwards @ (safe * discount).ravel()).reshape(safe.shape)
            risky = (onwards @ (risky * discount * stays).ravel()).reshape(safe.shape)

    def bond(self, coupon: float, recovery: float, calls: Sequence[float] = ()) -> float:
        """A five-year bond with two coupons a year, which may be repaid at par on `calls`."""
        return self._price(1, coupon / 2, 0.5, recovery, 0, calls)

    def legs(self) -> tuple[float, float]:
        """Protection per unit loss and the annuity of the five-year CDS."""
        return self._price(0, 0, 0.25, 1, 0), self._price(0, 0.25, 0.25, 0, 1)

    def _price(
        self,
        final: float,
        coupon: float,
        period: float,
        at_default: float,
        accrual: float,
        calls: Sequence[float] = (),
    ) -> float:
        values, every = np.full((_POINTS, _POINTS), float(final)), round(period * _STEPS_A_YEAR)
        for i, (discount, stays) in reversed(list(enumerate(self._decays, start=1))):
            if i / _STEPS_A_YEAR in calls:
                values = np.minimum(values, 1)
            values = values + coupon * (i % every == 0)
            paid = at_default + accrual * ((i - 0.5) % every) * self._step
            values = (self._moves @ values.ravel()).reshape(values.shape)
            values = discount * stays * values + np.sqrt(discount) * (1 - stays) * paid
        return float(values[_POINTS // 2, _POINTS // 2])


def _axis(factor: Any) -> tuple[Any, Any, Any]:
    """Its nodes, its drift and diffusion, and its volatility times the first derivative."""
    deviation = factor.vol * np.sqrt(-np.expm1(-10 * factor.speed) / (2 * factor.speed))
    nodes, gap = np.linspace(-5 * deviation, 5 * deviation, _POINTS, retstep=True)
    identity = np.eye(_POINTS)
    first = np.gradient(identity, gap, axis=0)
    second = np.pad(np.diff(identity, 2, axis=0), [(1, 1), (0, 0)]) / gap**2
    along = -factor.speed * nodes[:, np.newaxis] * first + factor.vol**2 / 2 * second
    return nodes, sparse.csr_array(along), sparse.csr_array(factor.vol * first)


def _fitted(ys: Any, prices: Any, target: float, floor: float) -> Any:
    """Survival over a step at each node, under the shift that gives the `target`."""

    def stays(shift: float) -> Any:
        return np.exp(-np.maximum(ys + shift, floor) / _STEPS_A_YEAR)

    return stays(brentq(lambda shift: prices @ stays(shift) - target, -1, 1, xtol=1e-12))
