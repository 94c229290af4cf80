"""A finite-difference solver for two correlated factors."""

import numpy as np

from cdslib._checks import FloatArray

_THETA = 0.5 + np.sqrt(3) / 6  # stable at any step, with a mixed term and with convection


class Adi:
    r"""Alternating-direction steps, by Hundsdorfer and Verwer's scheme, of

    .. math:: \partial_\tau u = A u = A_x u + u A_y^T + C_x u C_y^T

    The solution is a matrix, with x down and y across. Each operator acts along one axis and is
    the same on every line, so a step is eight products of small matrices, whatever they hold.
    """

    def __init__(self, along: tuple[FloatArray, FloatArray], cross: tuple[FloatArray, FloatArray]):
        self._along, self._cross = along, cross
        self._dt = np.nan

    def transposed(self) -> "Adi":
        """The solver that carries state prices forwards, where this one carries values back."""
        (a_x, a_y), (c_x, c_y) = self._along, self._cross
        return Adi((a_x.T, a_y.T), (c_x.T, c_y.T))

    def step(self, u: FloatArray, dt: float) -> FloatArray:
        """Advance `u`, of shape (x, y) or (solutions, x, y), by `dt`."""
        if not abs(dt - self._dt) < 1e-9 * dt:
            m_x, m_y = (np.linalg.inv(np.eye(len(a)) - _THETA * dt * a) for a in self._along)
            self._dt, self._m_x, self._m_y = dt, m_x, m_y.T.copy()
            self._c_x, self._c_y = _THETA * dt * m_x @ self._cross[0], self._cross[1].T.copy()
        # Each stage is explicit in the whole operator, then implicit in one direction at a time.
        predicted = self._implicit(u, 0) / _THETA
        corrected = predicted + self._implicit(predicted, -2 * _THETA) / (2 * _THETA)
        return u + predicted + corrected

    def _implicit(self, u: FloatArray, weight: float) -> FloatArray:
        """M_x (weight u + θ dt A u) M_y', where each M is the inverse of 1 - θ dt A on its axis.

        θ dt M A is M - 1 there, which spares the products with A_x and A_y.
        """
        down = self._m_x @ u
        return (self._c_x @ u @ self._c_y + (2 + weight) * down - u) @ self._m_y - down
