"""The mean of a payoff over the law of a recovery."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from scipy.special import ndtr

from cdslib import _checks as check
from cdslib._checks import FloatArray

Payoff: TypeAlias = Callable[[float], FloatArray]

_REACH = 6.0  # of the normal score, which leaves out a probability of 2e-9
_BOOLE, _FOURTH_DIFFERENCE = np.array([7, 32, 12, 32, 7]) / 90, np.array([1, -4, 6, -4, 1])
_TOLERANCE = 1e-4  # of what one panel could add to the error, over the payoff's mean size
_NARROWEST = 1e-5


class Recovery:
    """A number, a table of values, or a continuous ``scipy.stats`` law on [0, 1]."""

    def __init__(self, law: Any) -> None:
        family = getattr(law, "dist", law)
        if family is law and getattr(law, "shapes", None):
            raise ValueError(
                f"recovery must have its parameters, as in stats.beta(2, 3); got stats.{law.name}"
            )
        self._law, self._chances = law, np.ones(1)
        if not hasattr(law, "ppf"):
            values = np.array([check.scalar("recovery", check.finite("recovery", law))])
        elif hasattr(family, "xk"):  # a table of values, which freezing may have moved
            values, self._chances = family.xk + (law.support()[0] - family.xk[0]), family.pk
        else:
            values = np.array(law.support(), dtype=float)
            if hasattr(law, "pmf"):  # whole numbers, which leaves nothing or all
                self._chances = law.pmf(values) / law.pmf(values).sum()
            else:
                values = law.ppf(ndtr([-_REACH, _REACH]))
        rule = "from 0 to 1 (write 40% as 0.4)"
        check.require("recovery", values, (values >= 0) & (values <= 1), rule)
        self._values = values
        #: One recovery that the law can give.
        self.example = values[0]
        self._points = cache(self._points_of)

    def mean(self, payoff: Payoff, panels: int) -> FloatArray:
        """The mean of `payoff`. A continuous law starts from so many panels of five points.

        The panels are even in the recovery's normal score, where a smooth payoff needs few. One in
        which the payoff bends or jumps is halved until that no longer matters.
        """
        if not hasattr(self._law, "pdf"):
            pairs = zip(self._values, self._chances, strict=True)
            return np.asarray(sum(chance * payoff(value) for value, chance in pairs))
        known = cache(payoff)

        def sampled(left: float, width: float, count: int) -> list[Any]:
            recoveries, chances = self._points(left, width, count)
            paid = (np.array(np.broadcast_arrays(*map(known, row))) for row in recoveries)
            lefts = left + width * np.arange(count)
            return list(zip(lefts, [width] * count, recoveries, chances, paid, strict=True))

        waiting, done = sampled(-_REACH, 2 * _REACH / panels, panels), []
        size = sum(chances.sum() * np.abs(paid).mean() for *_, chances, paid in waiting)
        while waiting:
            left, width, recoveries, chances, paid = waiting.pop()
            error = chances.sum() * np.abs(_FOURTH_DIFFERENCE @ paid.reshape(5, -1)).mean()
            if error > _TOLERANCE * size and width > _NARROWEST:
                waiting += sampled(left, width / 2, 2)
            else:
                done.append((recoveries, chances, paid))
        recoveries, chances, paid = zip(*done, strict=True)
        weights = self._exact_for_a_line(np.ravel(recoveries), np.ravel(chances)).reshape(-1, 5)
        return np.asarray(sum(map(np.tensordot, weights, paid, [1] * len(paid))))

    def _points_of(self, left: float, width: float, count: int) -> tuple[FloatArray, FloatArray]:
        """The recoveries and their weights by Boole's rule, with a row for each panel."""
        scores = left + width * (np.arange(count)[:, np.newaxis] + np.arange(5) / 4)
        density = np.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi)
        return self._law.ppf(ndtr(scores)), width * _BOOLE * density

    def _exact_for_a_line(self, recoveries: FloatArray, chances: FloatArray) -> FloatArray:
        """The weights, tilted so that they have the law's own mean."""
        chances = chances / chances.sum()
        centred = recoveries - chances @ recoveries
        if (variance := chances @ centred**2) < 1e-12:
            return chances
        return chances * (1 + centred * (self._law.mean() - chances @ recoveries) / variance)
