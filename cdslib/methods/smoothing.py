"""A payoff's kinks and jumps, which fall between the nodes of a grid.

A price is a sum over the nodes of a smooth density times the payoff. Where the payoff is not smooth
that sum is a poor integral, however well the density is known. So the payoff is also sampled
between the nodes. What interpolation misses there is interpolated back to the nodes, which
integrates the payoff against the interpolated density.
"""

import math
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import sparse

from cdslib._checks import FloatArray
from cdslib.methods.stencils import REACH, interpolation

#: The samples form a lattice in the cell. Each has an offset of its own along either axis, so that
#: a jump is placed to one part in this many, and any run of them is spread out too.
SAMPLES = 101
_OFFSETS = (np.arange(SAMPLES) + 0.5) / SAMPLES - 0.5
_LATTICE = np.outer([39, 74], np.arange(SAMPLES)) % SAMPLES
_MOST_STATES, _LONG = 1_000_000, 100
_ON_A_LINE = 12  # samples

#: For each sample, the weights that interpolate down and across.
_Shifts: TypeAlias = list[FloatArray]


class Smoother:
    """Goes round the lattice, so that successive payoffs are sampled at different points."""

    def __init__(self) -> None:
        self._turn = 0

    def payoff(
        self, at_nodes: FloatArray, between: Callable[[FloatArray], FloatArray], count: int
    ) -> FloatArray:
        """A payoff, given a way to find it at offsets of shape (2, samples, 1) from the nodes."""
        offsets, there, back = self._next(at_nodes.shape, count)
        return _corrected(at_nodes, between(offsets[..., np.newaxis]), there, back)

    def positive_part(self, values: FloatArray, count: int) -> FloatArray:
        """max(values, 0), of smooth values."""
        _, there, back = self._next(values.shape, count)
        between = _moved(values, there)
        return _corrected(np.maximum(values, 0), np.maximum(between, 0), there, back)

    def _next(self, shape: tuple[int, ...], count: int) -> tuple[FloatArray, _Shifts, _Shifts]:
        """The next offsets, and the shifts from the nodes to them and back."""
        start = self._turn
        self._turn += max(min(count, _MOST_STATES // math.prod(shape)), 1)
        which = _LATTICE[:, np.arange(start, self._turn) % SAMPLES]
        there = list(map(_shifts, shape, which))
        # The opposite offset has the same weights, read from the other end.
        return _OFFSETS[which], there, [each[:, ::-1, ::-1].copy() for each in there]


def positive_part_of_lines(values: FloatArray) -> FloatArray:
    """max(values, 0) on a grid of one factor, whose nodes are on the last axis.

    There a few evenly spaced samples cover a cell, and the same ones serve every payoff.
    """
    (there, back), at_nodes = _line_shifts(values.shape[-1]), np.maximum(values, 0)
    missed = np.maximum(there @ values.T, 0) - there @ at_nodes.T
    return at_nodes + (back @ missed).T


@lru_cache(32)
def _line_shifts(size: int) -> tuple[Any, Any]:
    """Sparse matrices, from the nodes to all the samples, and from those to their mean effect."""
    nodes, offsets = np.arange(size, dtype=float), (np.arange(_ON_A_LINE) + 0.5) / _ON_A_LINE - 0.5
    shifts = [sparse.csr_array(interpolation(nodes, nodes + offset)) for offset in offsets]
    return sparse.vstack(shifts), sparse.hstack(shifts[::-1]) / _ON_A_LINE


def positions(size: int, offset: float | FloatArray) -> FloatArray:
    """Where the samples lie along an axis, counted in nodes. None is beyond its ends."""
    return np.minimum(np.maximum(np.arange(size) + offset, 0), size - 1)


def _corrected(
    at_nodes: FloatArray, between: FloatArray, there: _Shifts, back: _Shifts
) -> FloatArray:
    missed = between - _moved(at_nodes, there)
    return at_nodes + _moved(missed, back).mean(axis=0)


def _moved(values: FloatArray, shifts: _Shifts) -> FloatArray:
    """The values at each sample, stacked."""
    for weights in shifts:  # down, and then the same for the transpose
        is_whole = weights.shape[1] == values.shape[-2]
        values = (weights @ values if is_whole else _by_bands(weights, values)).mT
    return values


def _by_bands(weights: FloatArray, values: FloatArray) -> FloatArray:
    """The same product on a long axis, from the weights of a short one."""
    values, width = np.ascontiguousarray(values), weights.shape[1]
    windows = sliding_window_view(values, width, axis=-2)
    first = weights[:, :REACH] @ values[..., :width, :]
    middle = np.einsum("...w,...nmw->...nm", weights[:, REACH], windows)
    last = weights[:, -REACH:] @ values[..., -width:, :]
    return np.concatenate([first, middle, last], axis=-2)


def _shifts(size: int, which: NDArray[np.intp]) -> FloatArray:
    """Each node's weights are those of a node of a short axis: near an end, or else its middle.

    They are set in whole matrices, which multiply faster, unless the axis is long.
    """
    width = min(size, 2 * REACH + 1)
    short = _short_shifts(width)[which]
    if size > _LONG:
        return short
    rows, matrices = np.arange(size), np.zeros((which.size, size, size))
    first = np.minimum(np.maximum(rows - REACH, 0), size - width)  # of each node's stencil
    columns = first[:, np.newaxis] + np.arange(width)
    matrices[:, rows[:, np.newaxis], columns] = short[:, rows - first]
    return matrices


@cache
def _short_shifts(size: int) -> FloatArray:
    return interpolation(np.arange(size, dtype=float), positions(size, _OFFSETS[:, np.newaxis]))
