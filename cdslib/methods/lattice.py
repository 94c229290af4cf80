"""Expectations over one square-root factor with jumps, on a grid of its states."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from cdslib import _checks as check
from cdslib._blas import one_blas_thread
from cdslib._checks import FloatArray
from cdslib.methods.axes import SquareRootAxis
from cdslib.methods.induction import TOLERANCE, converged
from cdslib.methods.stencils import interpolation
from cdslib.models.cir import Cir

POINTS, _MOST_POINTS = 80, 2000


class Lattice:
    """The factor's generator as a matrix. Its exponential steps back in time with no time grid.

    A lattice starts at its horizon, and each `roll_back` takes it to an earlier date. Values have
    the states on their last axis.
    """

    def __init__(self, p: Cir, points: int, horizon: float) -> None:
        self._process, self._points, self._time = p, points, horizon
        self._lay_out()

    def _lay_out(self) -> None:
        self._axis = SquareRootAxis(self._process, self._points, self._time, may_travel=True)
        self._horizon = self._time
        self._steps: dict[float, FloatArray] = {}

    @property
    def states(self) -> FloatArray:
        """Those of the factor on the lattice's date."""
        return self._axis.states(self._time)

    def roll_back(self, values: FloatArray, date: float) -> FloatArray:
        """E[exp(-∫y) values] from each state on an earlier `date`."""
        from scipy.linalg import expm

        axis = self._axis
        # If the nodes travel, the generator changes with time, and is held over parts of the wait.
        share = (self._time - date) / self._horizon if axis.travels and self._horizon else 0
        for end, start in pairwise(
            np.linspace(self._time, date, 2 + int(share * self._points / 2))
        ):
            wait = round(end - start, 12)
            if axis.travels or wait not in self._steps:
                self._steps[wait] = expm(wait * axis.generator((start + end) / 2))
            values = axis.decay(start, end) * values @ self._steps[wait].T
        self._time = date
        if date <= self._horizon / 2:  # by then the factor has crossed too few of these states
            self._lay_out()
            return values @ interpolation(axis.nodes, self.states - axis.shift(date)).T
        return values

    def today(self, values: FloatArray) -> FloatArray:
        """The values at today's state, from those on the lattice's date."""
        values = self.roll_back(values, 0.0)
        return values @ interpolation(self.states, np.array(self._process.initial))


@one_blas_thread()
def settled(
    price: Callable[[Lattice], FloatArray], p: Cir, points: int, horizon: float
) -> FloatArray:
    """Price on finer lattices until two agree. One below the default is taken as it is."""
    points = check.count("points", points, 20, _MOST_POINTS)
    if points < POINTS:
        return price(Lattice(p, points, horizon))
    sizes = (round(multiple * points) for multiple in (2 / 3, 1, 2, 4))
    prices = (price(Lattice(p, size, horizon)) for size in sizes if size <= _MOST_POINTS)
    results = ((each, TOLERANCE * np.abs(each) + 1e-8) for each in prices)
    return converged(results, "raise points")
