"""Grids in time, and Gauss-Legendre rules for integrals against the default density."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike

from cdslib._checks import SAME_TIME, FloatArray
from cdslib.blocks import BuildingBlocks

_ORDER = 10
_TOLERANCE = 1e-10  # on the last terms of the interpolant; the rule is exact to twice its degree
_STEEP = np.exp(-4.0)
_NEGLIGIBLE = 1e-200
_MOST_HALVINGS = 60
_MOST_PANELS = 100_000


@cache
def _rule(order: int) -> tuple[FloatArray, FloatArray]:
    """Nodes and weights on [0, 1]."""
    nodes, weights = legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


@cache
def _interpolant() -> tuple[FloatArray, FloatArray]:
    """Maps from values at the nodes to the last two Legendre terms, and to slopes there."""
    nodes = 2 * _rule(_ORDER)[0] - 1
    terms = np.linalg.inv(legendre.legvander(nodes, _ORDER - 1)).astype(float)
    return terms[-2:].T, 2 * legendre.legval(nodes, legendre.legder(terms)).astype(float)


def gauss(left: FloatArray, right: FloatArray, order: int) -> tuple[FloatArray, FloatArray]:
    """Nodes and weights, each of shape (panels, order), of a Gauss rule on every panel."""
    nodes, weights = _rule(order)
    widths = (right - left)[:, np.newaxis]
    return left[:, np.newaxis] + widths * nodes, widths * weights


def average(
    function: Callable[[FloatArray], FloatArray], t: FloatArray, speed: float = 256.0
) -> FloatArray:
    """Mean of a smooth `function` over [0, t], for each t. It is given one more, last, axis.

    The panels shrink towards both ends, to the layers that exponentials of this `speed` have there.
    """
    longest = speed * float(np.max(t, initial=0.0))
    nodes, weights = _layered_rule(min(math.ceil(math.log2(max(longest, 2))), 9))
    return function(t[..., np.newaxis] * nodes) @ weights


@cache
def _layered_rule(halvings: int) -> tuple[FloatArray, FloatArray]:
    half = 2.0 ** np.arange(-halvings, 0)
    edges = np.concatenate([[0], half, 1 - half[-2::-1], [1]])
    nodes, weights = gauss(edges[:-1], edges[1:], 8)
    return nodes.ravel(), weights.ravel()


def split(dates: FloatArray, knots: FloatArray) -> FloatArray:
    """Return the sorted `dates` together with the `knots` that lie between them."""
    merged = np.concatenate([dates, knots[(knots > dates[0]) & (knots < dates[-1])]])
    merged.sort()
    return np.concatenate([merged[:1], merged[1:][merged[1:] > merged[:-1]]])


def time_grid(dates: ArrayLike, step: float | FloatArray) -> FloatArray:
    """Times from 0 that include every date, in equal steps of at most `step` between them.

    There may be one `step` for each gap.
    """
    dates = np.union1d(0.0, dates)
    counts = np.maximum(np.ceil(np.diff(dates) / step - SAME_TIME), 1)
    if counts.sum() > 1e7:
        raise ValueError(f"step must give at most ten million steps; got {np.min(step):g}")
    positions = np.append(0, counts.cumsum())
    return np.interp(np.arange(positions[-1] + 1), positions, dates)


def default_measure(blocks: BuildingBlocks, dates: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return nodes u and masses m such that ``m @ g(u)`` is the integral of g(u) e(u).

    The integral runs from the first date to the last, and g must be smooth between dates and
    knots. A panel is halved while the density's Legendre series has not died out on it, or
    while the risky bond falls so fast that the nodes could miss the density altogether.
    """
    edges = split(dates, blocks.knots)
    left, right = edges[:-1], edges[1:]
    last_terms, slopes = _interpolant()
    all_nodes, all_masses = [], []
    for _ in range(_MOST_HALVINGS):
        nodes, weights = gauss(left, right, _ORDER)
        density = blocks.default_density(nodes)
        # Under a hazard of millions, the rounding of a node's time shows in the density.
        rounding = _rule(_ORDER)[0] - (nodes - left[:, None]) / (right - left)[:, None]
        density = density + (density @ slopes) * rounding
        before, after = blocks.risky_bond(left), blocks.risky_bond(right)
        tail = np.abs(density @ last_terms).sum(axis=-1) * (right - left)
        live = before > _NEGLIGIBLE
        rough = live & ((tail > _TOLERANCE * before) | (after < _STEEP * before))
        rough = rough.reshape(-1, left.size).any(axis=0)
        all_nodes.append(nodes[~rough].ravel())
        all_masses.append((density * weights)[..., ~rough, :].reshape(*density.shape[:-2], -1))
        if not rough.any():
            return np.concatenate(all_nodes), np.concatenate(all_masses, axis=-1)
        middle = (left[rough] + right[rough]) / 2
        left, right = np.append(left[rough], middle), np.append(middle, right[rough])
        if left.size > _MOST_PANELS:
            break
    raise ValueError(
        f"the default density is too rough to integrate near t = {left[0]:g}; "
        "check the size of the hazard rate there, and that knots lists every jump"
    )
