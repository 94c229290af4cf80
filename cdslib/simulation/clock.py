"""Draw default times from paths of the integrated intensity."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from cdslib._checks import FloatArray
from cdslib._warnings import warn
from cdslib.simulation.engine import Draws, Simulation


class NegativeIntensityWarning(UserWarning):
    """Under ``allow_negative=True``, default times were drawn from a negative intensity.

    Such times follow the running maximum of the integrated intensity, so they come sooner than
    the survival curve says and do not price the same thing as the formulas.
    """


class DefaultClock:
    """Default comes when the integrated intensity first reaches an exponential variate.

    With `redraw`, each step gets a variate of its own. An exponential has no memory, so the law
    of the default time is the same.
    """

    def __init__(self, simulation: Simulation, draws: Draws, redraw: bool = False) -> None:
        self.times = np.full(draws.size, np.inf)
        self.went_negative = np.zeros(draws.size, dtype=bool)
        self._draws, self._redraw, self._allow_negative = draws, redraw, simulation.allow_negative
        self._threshold = draws.exponential()
        self._time, self._integral = 0.0, np.zeros(draws.size)

    def advance(self, time: float, integral: FloatArray) -> tuple[NDArray[np.intp], FloatArray]:
        """Take in the integrated intensity at the next time, linear since the last.

        Return the paths that default in this step, and how far into it they do.
        """
        hit = np.flatnonzero((integral > self._threshold) & (self.times == np.inf))
        before = self._integral[hit]
        fraction = (self._threshold[hit] - before) / (integral[hit] - before)
        self.times[hit] = self._time + fraction * (time - self._time)
        self.went_negative |= integral < self._integral - 1e-14
        if not self._allow_negative and self.went_negative.any():
            raise ValueError(
                f"the intensity goes negative by t = {time:.3g}, so default times drawn from it "
                "would come sooner than the survival curve says. Choose a model whose intensity "
                "stays positive, or price with the default estimator, which draws none. "
                "To study the gap, pass allow_negative=True"
            )
        self._time, self._integral = time, integral
        if self._redraw:
            self._threshold = integral + self._draws.exponential()
        return hit, fraction


def warn_if_negative(counts: Sequence[int], paths: int) -> None:
    """Warn once for a whole run, from each block's count of paths that went negative."""
    if sum(counts):
        warn(
            f"the intensity went negative on {100 * sum(counts) / paths:.3g}% of the paths, so "
            "default times do not match the survival curve",
            NegativeIntensityWarning,
        )
