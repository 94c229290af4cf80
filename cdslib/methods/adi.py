"""A finite-difference solver for two correlated factors."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from cdslib._checks import FloatArray

#: How implicit a step is, θ. The first is stable at any length, with a mixed term and with
#: convection. The second leaves a seventh of the error that comes from splitting the directions.
_STABLE, _SHARP = 0.5 + np.sqrt(3) / 6, 0.3

_Pair: TypeAlias = tuple[FloatArray, FloatArray]


class Adi:
    r"""Alternating-direction steps, by Hundsdorfer and Verwer's scheme, of

    .. math:: \partial_\tau u = A u = A_x u + u A_y^T + C_x u C_y^T

    The solution is a matrix, with x down and y across. Each operator acts along one axis and is
    the same on every line, so a step is eight products of small matrices, whatever they hold.
    Steps below `short` are less implicit, which is safe if the drift crosses no whole gap in one.
    """

    def __init__(self, along: _Pair, cross: _Pair, short: float = 0.0) -> None:
        self._along, self._cross, self._short = along, cross, short
        self._dt = np.nan

    def transposed(self) -> "Adi":
        """The solver that carries state prices forwards, where this one carries values back."""
        (a_x, a_y), (c_x, c_y) = self._along, self._cross
        return Adi((a_x.T, a_y.T), (c_x.T, c_y.T), self._short)

    def step(self, u: FloatArray, dt: float) -> FloatArray:
        """Advance `u`, of shape (x, y) or (solutions, x, y), by `dt`."""
        if not abs(dt - self._dt) < 1e-9 * dt:
            self._prepare(dt)
        change = self._predict(u)
        return u + 2 * change + self._correct(change)

    def _prepare(self, dt: float) -> None:
        """Each stage is explicit in the whole operator, then implicit in either direction."""
        theta, (c_x, c_y) = _SHARP if dt < self._short else _STABLE, self._cross
        m_x, m_y = (np.linalg.inv(np.eye(len(a)) - theta * dt * a) for a in self._along)
        mixed = theta * dt * m_x @ c_x, m_y @ c_y
        self._predict = _stage((m_x, m_y), mixed, weight=0, scale=1 / theta)
        self._correct = _stage((m_x, m_y), mixed, weight=-2 * theta, scale=1 / (2 * theta))
        self._dt = dt


def _stage(
    inverses: _Pair, mixed: _Pair, weight: float, scale: float
) -> Callable[[FloatArray], FloatArray]:
    """scale M_x (weight u + θ dt A u) M_y', where each M is the inverse of 1 - θ dt A on its axis.

    θ dt M A is M - 1 there. So, with s = 1 / (2 + weight), all but the mixed term come to
    (M_x - s) u (M_y - s)' / s - s u, which spares the products with A_x and A_y.
    """
    s = 1 / (2 + weight)
    down, across = (m - s * np.eye(len(m)) for m in inverses)
    down, across = scale / s * down, across.T.copy()
    mixed_down, mixed_across = scale * mixed[0], mixed[1].T.copy()
    return lambda u: down @ u @ across + mixed_down @ u @ mixed_across - scale * s * u
