"""Values and derivatives of the polynomial through the nodes around a point."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval
from numpy.typing import NDArray
from scipy.special import gammaln

from cdslib._checks import FloatArray

#: The matrices of the first and the second derivative.
Derivatives: TypeAlias = tuple[FloatArray, FloatArray]
Stencil: TypeAlias = Callable[[FloatArray], Derivatives]

#: Nodes on either side. A step multiplies by whole matrices, so wide stencils cost nothing more.
REACH = 3


def differences(nodes: FloatArray) -> Derivatives:
    """Those of sixth order.

    Towards an edge the stencils shrink, and on it the slope is one-sided and the curvature is
    dropped. That is harmless where the process does not reach.
    """
    rows, offsets = np.arange(nodes.size)[:, np.newaxis], np.arange(-REACH, REACH + 1)
    columns = np.clip(rows + offsets, 0, nodes.size - 1)
    fits = np.abs(offsets) <= np.maximum(np.minimum(rows, rows[::-1]), 1)
    gaps = fits * (nodes[columns] - nodes[rows])
    inverses = 1 / np.where(gaps, gaps, np.inf)
    # The polynomial that is 1 at gap g, and 0 at the node and at every other gap h, has the slope
    # 1 / (g Π (1 - g / h)) at the node, and a curvature of that times -2 Σ 1 / h.
    factors = 1 - gaps[..., np.newaxis] * inverses[:, np.newaxis] + np.eye(offsets.size)
    first = inverses / factors.prod(axis=-1)
    second = -2 * first * (inverses.sum(axis=1, keepdims=True) - inverses)
    slope, curvature = np.zeros((2, nodes.size, nodes.size))
    for matrix, weights in (slope, first), (curvature, second):
        weights[:, REACH] = -weights.sum(axis=1)  # the node's own, since a constant has none
        np.add.at(matrix, (rows, columns), weights)
    return slope, curvature


def widest_differences(nodes: FloatArray) -> Derivatives:
    """Those from as many nodes as lie on both sides, which follow a feature a few gaps wide.

    So long a polynomial is wild on uneven gaps. It is taken in the nodes' index, and converted by
    the chain rule. That suits a smooth price less well, above all if the drift outweighs the noise.
    """
    if nodes.size == 1:
        return differences(nodes)
    rows = np.arange(nodes.size)[:, np.newaxis]
    m, k = np.minimum(rows, rows[::-1]), rows.T - rows
    # With m nodes on either side, the kth weighs (-1)^(k+1) m!² / (k (m-k)! (m+k)!) in the slope.
    share = np.exp(2 * gammaln(m + 1) - (gammaln(m - k + 1) + gammaln(m + k + 1)))
    over_k = 1 / np.where(k, k, np.inf)
    first = np.where(k % 2, share, -share) * over_k
    second = 2 * first * over_k
    second -= np.diag(second.sum(axis=1))
    first[0, :3], first[-1, -3:] = [-1.5, 2, -0.5], [0.5, -2, 1.5]
    gaps = nodes - nodes[:, np.newaxis]
    stretch, bend = ((each * gaps).sum(axis=1, keepdims=True) for each in (first, second))
    return first / stretch, (second - bend / stretch * first) / stretch**2


def differences_in_square(roots: FloatArray, stencil: Stencil = differences) -> Derivatives:
    """Those with respect to y = s², from polynomials in s.

    Under correlation a price has a term in s³, which no polynomial in y could follow near zero. It
    has none in s, since its slope in y is finite. So there the polynomial leaves that power out.
    """
    slope, curvature = stencil(roots)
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
