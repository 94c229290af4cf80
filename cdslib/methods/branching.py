"""The moves of a trinomial tree of two Gaussian factors."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from cdslib._checks import FloatArray
from cdslib._special import decay_integral
from cdslib.methods.smoothing import positions
from cdslib.models.gaussian import Gaussian, GaussianFactor

_REACH = 6.5  # standard deviations, at least; a branch that would go further stays on the edge
_GROWTH = 4  # nodes by which that edge moves at a time, so that many layers share their moves
_NODES_KEPT = 1_000_000  # at most 200 MB


class TreeAxis:
    """The trinomial tree of one factor. Nodes are √3 standard deviations of a step apart."""

    def __init__(self, factor: GaussianFactor, times: FloatArray) -> None:
        def unit_deviation(t: FloatArray) -> FloatArray:
            return np.sqrt(decay_integral(2 * factor.speed, t))

        self._vol = factor.vol
        self._spacing = np.sqrt(3) * unit_deviation(np.diff(times, prepend=0))
        self.ratios = (
            np.exp(-factor.speed * np.diff(times)) * self._spacing[:-1] / self._spacing[1:]
        )
        limits = np.ceil(_REACH * unit_deviation(times[1:]) / self._spacing[1:]) * (factor.vol > 0)
        widths = [0]
        for ratio, limit in zip(self.ratios, limits, strict=True):
            reached = round(widths[-1] * ratio) + 1
            widths.append(reached if reached < limit else _GROWTH * math.ceil(limit / _GROWTH))
        self.widths = widths
        left = decay_integral(factor.speed, np.diff(times)) / np.diff(times)
        self._mean_gaps = (left * factor.vol * self._spacing[:-1]).tolist()

    def values(self, i: int, offset: FloatArray) -> FloatArray:
        """The factor at the nodes of layer `i`, or a fraction of a gap above them."""
        return (
            self._vol
            * self._spacing[i]
            * (positions(2 * self.widths[i] + 1, offset) - self.widths[i])
        )

    def step_means(self, i: int) -> FloatArray:
        """Its means from those nodes over the next step, in which it reverts a little."""
        return self._mean_gaps[i] * np.arange(-self.widths[i], self.widths[i] + 1.0)


class Branching:
    """The moves from each layer. Layers of equal steps share one table of probabilities."""

    def __init__(self, model: Gaussian, axes: Sequence[TreeAxis], times: FloatArray) -> None:
        a, b, dt = model.rate.speed, model.intensity.speed, np.diff(times)
        variances = decay_integral(2 * a, dt) * decay_integral(2 * b, dt)
        rho = model.rho * decay_integral(a + b, dt) / np.sqrt(variances)
        steps = np.column_stack([axes[0].ratios, axes[1].ratios, rho])
        _, firsts, self._kinds = np.unique(steps.round(11), True, True, axis=0)
        self._kinds, self._steps = self._kinds.ravel(), steps[firsts]
        self._widths = np.column_stack([axis.widths for axis in axes])
        # The last tables and matrices of the pass forwards are the first of the pass back.
        nodes = int(np.prod(2 * self._widths + 1, axis=1).max())
        kept = lru_cache(max(_NODES_KEPT // nodes, 1))
        self._table, self._matrix = kept(self._table_of), kept(self._matrix_of)

    def moves(self, i: int) -> Any:
        """A sparse matrix, from the nodes of layer `i` to those of the next."""
        widths, next_widths = self._widths[i : i + 2].tolist()
        return self._matrix(int(self._kinds[i]), tuple(widths), tuple(next_widths))

    def _table_of(self, kind: int) -> FloatArray:
        """The probabilities for the widest layer that takes this kind of step."""
        *ratios, rho = self._steps[kind]
        widest = self._widths[:-1][self._kinds == kind].max(axis=0)
        p, q = (_branches(*axis)[1] for axis in zip(widest, ratios, strict=True))
        return _couple(p, q, rho)

    def _matrix_of(self, kind: int, widths: tuple[int, ...], next_widths: tuple[int, ...]) -> Any:
        table = self._table(kind)
        down, across = (
            slice(size // 2 - width, size // 2 + width + 1)
            for size, width in zip(table.shape, widths, strict=False)
        )
        to_x, to_y = (
            (np.clip(_branches(width, ratio)[0], -edge, edge) + edge).astype(np.int32)
            for width, ratio, edge in zip(widths, self._steps[kind], next_widths, strict=False)
        )
        size_x, size_y = (2 * width + 1 for width in next_widths)
        targets = (to_x.repeat(3, axis=1) * size_y)[:, np.newaxis] + np.tile(to_y, 3)
        rows = np.arange(0, targets.size + 1, 9, dtype=np.int32)
        data = table[down, across].ravel(), targets.ravel(), rows
        return sparse.csr_array(data, shape=(rows.size - 1, size_x * size_y))


def _branches(width: int, ratio: float) -> tuple[FloatArray, FloatArray]:
    """Positions in the next layer and their probabilities: down, middle and up.

    The middle is the node nearest the mean. Far out that is one node in, which is how the tree
    folds back, and it keeps every probability above 1/24.
    """
    mean = np.arange(-width, width + 1) * ratio
    middle = np.rint(mean)
    off = mean - middle
    chances = [1 / 6 + (off**2 - off) / 2, 2 / 3 - off**2, 1 / 6 + (off**2 + off) / 2]
    return middle[:, np.newaxis] + [-1, 0, 1], np.stack(chances, axis=1)


def _couple(p: FloatArray, q: FloatArray, rho: float) -> FloatArray:
    """Joint probabilities, of shape (x, y, 3, 3), with these marginals and correlation.

    They mix the independent coupling with the tightest one. Both are valid and have the right
    marginals, so any mixture does too, and its weight sets the covariance.
    """
    if rho < 0:
        return _couple(p, q[:, ::-1], -rho)[..., ::-1]
    # NumPy works faster with the long axes last.
    p, q = p.T.copy()[:, None, :, None], q.T.copy()[None, :, None, :]
    top_p, top_q, independent = p.cumsum(axis=0), q.cumsum(axis=1), p * q
    table = np.minimum(top_p, top_q)
    table -= np.maximum(top_p - p, top_q - q)
    np.maximum(table, 0, out=table)  # the tightest coupling
    table -= independent
    most = table[0, 0] + table[2, 2] - table[0, 2] - table[2, 0]
    table *= np.minimum(rho / 3 / most, 1)
    table += independent
    return table.transpose(2, 3, 0, 1).copy()
