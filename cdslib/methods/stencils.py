"""Values and derivatives of the polynomial through the nodes around a point."""

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval
from numpy.typing import NDArray

from cdslib._checks import FloatArray

#: Nodes on either side. A step multiplies by whole matrices, so wide stencils cost nothing more.
REACH = 3


def differences(nodes: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The matrices of the first and the second derivative, to sixth order.

    Towards an edge the stencils shrink, and on it the slope is one-sided and the curvature is
    dropped. That is harmless where the process does not reach.
    """
    slope, curvature = np.zeros((2, nodes.size, nodes.size))
    rows = np.arange(nodes.size)
    widths = np.maximum(2 * np.minimum(np.minimum(rows, rows[::-1]), REACH) + 1, 2)
    for width in np.unique(widths[widths <= nodes.size]):
        own = rows[widths == width, np.newaxis]
        columns = np.clip(own - width // 2, 0, nodes.size - width) + np.arange(width)
        gaps = nodes[columns] - nodes[own]
        scale = np.abs(gaps).max(axis=1, keepdims=True)
        # Row k of the inverse of a Vandermonde matrix gives the polynomial's kth coefficient.
        terms = np.linalg.inv((gaps / scale)[..., np.newaxis] ** np.arange(width))
        slope[own, columns] = terms[:, 1] / scale
        curvature[own, columns] = 2 * terms[:, 2] / scale**2 if width > 2 else 0
    return slope, curvature


def differences_in_square(roots: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The same with respect to y = s², from polynomials in s.

    Under correlation a price has a term in s³, which no polynomial in y could follow near zero. It
    has none in s, since its slope in y is finite. So there the polynomial leaves that power out.
    """
    slope, curvature = differences(roots)
    if roots[0] == 0 and roots.size > 1:
        powers, scale = np.append(0, np.arange(2, 2 * REACH + 2)), roots[2 * REACH]
        terms = np.linalg.inv((roots[: powers.size, np.newaxis] / scale) ** powers)
        fit = np.insert(terms, 1, 0, axis=0)
        for order, matrix in enumerate([slope, curvature], start=1):
            at_nodes = polyval(roots[:REACH] / scale, polyder(fit, order, 1 / scale))
            matrix[:REACH, : powers.size] = at_nodes.T
    s = np.where(roots > 0, roots, np.inf)[:, np.newaxis]
    in_square = np.where(s < np.inf, slope / (2 * s), curvature / 2)
    return in_square, (curvature - slope / s) / (4 * s**2)


def lagrange(nodes: FloatArray, at: FloatArray) -> tuple[NDArray[np.intp], FloatArray]:
    """The nodes around each point, and their weights in its value, on a new last axis.

    Beyond the nodes a function is taken to be flat.
    """
    width = min(2 * REACH, nodes.size)
    at = np.clip(at, nodes[0], nodes[-1])[..., np.newaxis]
    columns = np.clip(nodes.searchsorted(at) - REACH, 0, nodes.size - width) + np.arange(width)
    around, weights = nodes[columns], np.ones(columns.shape)
    for turn in range(1, width):
        others = np.roll(around, turn, axis=-1)
        weights *= (at - others) / (around - others)
    return columns, weights


def interpolation(nodes: FloatArray, at: FloatArray) -> FloatArray:
    """The same weights, as a matrix with a row for each point."""
    matrix = np.zeros((*at.shape, nodes.size))
    np.put_along_axis(matrix, *lagrange(nodes, at), axis=-1)
    return matrix
