"""Two correlated square-root factors, by Euler's scheme."""

from functools import lru_cache
from typing import Any

import numpy as np

from cdslib.witness.one_factor import Factor
from cdslib.witness.sums import summed_legs

_BATCHES, _PATHS, _STEPS_A_MONTH = 40, 400, 4


@lru_cache(1)
def _normals(seed: int) -> Any:
    """Both factors' shocks, by month and step. A chapter uses the same ones many times."""
    return np.random.default_rng(seed).standard_normal((60, _STEPS_A_MONTH, 2, _BATCHES, _PATHS))


class Paths:
    """Five years of discount factors and survival, with the shape (batches, paths, months).

    Within each batch, discount factors and survival are scaled so that their means are today's
    curves. That does the work of the shifts, and leaves only the noise in the covariance. Each
    price comes once for every batch. The intensity's paths depend on the seed and not on `rho`.
    """

    def __init__(self, rate: Factor, intensity: Factor, rho: float, seed: int) -> None:
        generator, step = np.random.default_rng([seed, 1]), 1 / (12 * _STEPS_A_MONTH)
        self._factors, self._t = (rate, intensity), np.arange(61) / 12
        shape = _BATCHES, _PATHS
        now = [np.full(shape, factor.p.initial) for factor in self._factors]
        levels, area = [each.copy() for each in now], np.zeros((2, *shape))
        curves = np.reshape([factor.survival(self._t) for factor in self._factors], (2, 61, 1, 1))
        decays, self._states = np.ones((2, 61, *shape)), {}
        for month, shocks in enumerate(_normals(seed), start=1):
            for own, other in shocks:
                for i, shock in enumerate([rho * own + np.sqrt(1 - rho**2) * other, own]):
                    p, level = self._factors[i].p, levels[i]
                    now[i] += p.speed * step * (p.mean - level)
                    now[i] += p.vol * np.sqrt(step) * np.sqrt(level) * shock
                    if p.jump_rate:
                        jumps = generator.random(shape) < p.jump_rate * step
                        now[i][jumps] += generator.exponential(p.jump_mean, jumps.sum())
                    levels[i] = np.maximum(now[i], 0)
                    area[i] += (level + levels[i]) * (step / 2)
            decay = np.exp(-area)
            decays[:, month] = decay * (curves[:, month] / decay.mean(axis=2, keepdims=True))
            if month % 12 == 0:  # when an option may expire
                self._states[month] = levels.copy()
        self.discount, self.alive = np.moveaxis(decays, 1, -1)

    def risky_bond(self) -> Any:
        """The five-year zero-recovery bond."""
        return np.mean(self.discount[..., -1] * self.alive[..., -1], axis=1)

    def par_spread(self, loss: float) -> Any:
        """The five-year spread."""
        protection, annuity = summed_legs(self._t, self.discount, self.alive).mean(axis=2)
        return loss * protection / annuity

    def payer(self, loss: float, strike: float, expiry: int) -> Any:
        """Two prices of an option on the CDS that ends at five years.

        The holder exercises if the CDS is worth having at zero correlation. The first price
        takes that value for the payoff. The second collects the path's own cash flows, and so
        has the correlation after expiry too. Its loss from exercising so is of second order.
        """
        month = 12 * expiry
        t, states = self._t[month:], self._states[month]
        onward = [f.onward(expiry, s)(t) for f, s in zip(self._factors, states, strict=True)]
        amounts = [loss, -strike]
        worth = np.tensordot(amounts, summed_legs(t, *onward), 1)
        paid = summed_legs(t, self.discount[..., month:], self.alive[..., month:])
        at_expiry = self.discount[..., month] * self.alive[..., month] * worth
        return np.mean((worth > 0) * np.array([at_expiry, np.tensordot(amounts, paid, 1)]), axis=2)


def mean_and_error(prices: Any) -> Any:
    """The mean of the batches or paths on the last axis, and its standard error."""
    count = np.shape(prices)[-1]
    return np.mean(prices, axis=-1), np.std(prices, axis=-1, ddof=1) / np.sqrt(count)
