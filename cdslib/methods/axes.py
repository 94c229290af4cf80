"""The nodes on which one factor lives until a horizon, and its generator there."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cdslib._checks import FloatArray
from cdslib._quadrature import gauss
from cdslib._special import decay_integral
from cdslib.methods.smoothing import positions
from cdslib.methods.stencils import (
    Derivatives,
    Stencil,
    differences,
    differences_in_square,
    interpolation,
    widest_differences,
)
from cdslib.models.cir import Cir, expected_state

#: How far the nodes reach, in standard deviations.
REACH = 5.5


class Detail(NamedTuple):
    """How an axis spends its points."""

    core: float
    """How far the nodes stay about evenly spaced, in standard deviations."""
    stencil: Stencil
    length: float
    """An axis that is longer than this in its asinh, as with jumps, gets points in proportion."""


PLAIN = Detail(core=3, stencil=differences, length=4.5)
SHARP = Detail(core=1.5, stencil=widest_differences, length=6)


class Axis:
    """Nodes from `low` to `high`, whose gaps grow with their distance from `centre`.

    They are even in asinh((node - centre) / width). What does not vary gets a single node.
    """

    def __init__(
        self,
        low: float,
        centre: float,
        high: float,
        width: float,
        points: int,
        detail: Detail = PLAIN,
    ) -> None:
        width *= width > 1e-9 * centre  # the nodes would differ by little more than rounding
        self._centre, self._width = centre, width
        self._first, last = np.arcsinh((np.array([low, high]) - centre) / (width or 1))
        points = round(points * max(1, (last - self._first) / detail.length))
        self._gap, self._size = (last - self._first) / (points - 1), points if width else 1
        self.nodes = self.between(0.0)
        self.slope, self.curvature = self._differences(detail.stencil)

    def between(self, offset: float | FloatArray) -> FloatArray:
        """The points that lie this fraction of a gap above each node."""
        angles = self._first + self._gap * positions(self._size, offset)
        return self._centre + self._width * np.sinh(angles)

    def _differences(self, stencil: Stencil) -> Derivatives:
        return stencil(self.nodes)


class SquareRootAxis(Axis):
    """The states of a `Cir`. Their roots have constant volatility, so the nodes are set in those.

    A quiet factor's mean may travel much further than the factor strays from it. For a payoff
    with a kink, the nodes then travel with the mean, and a state is its node plus `shift`.
    """

    def __init__(
        self, p: Cir, points: int, horizon: float, may_travel: bool, detail: Detail = PLAIN
    ) -> None:
        pull = np.hypot(p.speed, np.sqrt(2) * p.vol)  # discounting pulls it back as well
        deviation = float(p.vol / 2 * np.sqrt(decay_integral(pull, horizon)))
        first, last = math.sqrt(p.initial), math.sqrt(expected_state(p, horizon))
        low, high = sorted([first, last])
        self.process, self._top, self._deviation = p, high**2, deviation
        self.travels = may_travel and (min(high - low, last) > 6 * deviation or not p.vol)
        self.piles_at_zero = last < 2 * deviation and not p.feller
        if self.travels:  # laid out at the mean's highest, and as close as its last level needs
            low, centre, width = high, high, detail.core * deviation * (last / high if high else 1)
        elif self.piles_at_zero:  # at every scale, so a finer grid also crowds closer
            centre, width = 0.0, 4 * deviation / points
        else:
            centre, width = last, detail.core * deviation + high - low
        if p.has_jumps:
            count = p.jump_rate * decay_integral(p.speed, horizon)
            high = math.sqrt(high**2 + p.jump_mean * (np.sqrt(count) + 3.5) ** 2)
            width = max(width, 1e-4 * high)
        reach = max(REACH * deviation, width)
        super().__init__(max(low - reach, 0), centre, high + reach, width, points, detail)

    def start(self, scores: FloatArray) -> FloatArray:
        """The points whose roots are so many standard deviations from that of today's state."""
        return (math.sqrt(self.process.initial) + scores * self._deviation) ** 2 - self.shift(0.0)

    def between(self, offset: float | FloatArray) -> FloatArray:
        return super().between(offset) ** 2

    def _differences(self, stencil: Stencil) -> Derivatives:
        roots = np.sqrt(self.nodes)
        return differences_in_square(np.where(roots < 1e-12 * roots[-1], 0, roots), stencil)

    def shift(self, t: float) -> float:
        """What a state exceeds its node by at `t`."""
        return float(expected_state(self.process, t) - self._top) if self.travels else 0.0

    def states(self, t: float, offset: FloatArray | None = None) -> FloatArray:
        """Those at the nodes, or a fraction of a gap above them."""
        points = self.nodes if offset is None else self.between(offset)
        return np.maximum(points + self.shift(t), 0) if self.travels else points

    def decay(self, start: float, end: float) -> float:
        """The discount factor of `shift` between two times, which the `generator` leaves out."""
        if not self.travels:
            return 1.0
        p = self.process
        gap = expected_state(p, start) - p.mean
        area = (p.mean - self._top) * (end - start) + gap * decay_integral(p.speed, end - start)
        return float(np.exp(-area))

    def noise(self, t: float) -> FloatArray:
        """The matrix of the volatility times the slope."""
        return self.process.vol * np.sqrt(self.states(t))[:, np.newaxis] * self.slope

    def generator(self, t: float) -> FloatArray:
        """The rate of change of a value with the time left, discounted at the node."""
        p = self.process
        drift = p.speed * ((self._top if self.travels else p.mean) - self.nodes[:, np.newaxis])
        variance = p.vol**2 * self.states(t)[:, np.newaxis]
        diffusion = drift * self.slope + variance / 2 * self.curvature
        return diffusion + self._jumps - np.diag(self.nodes)

    @cached_property
    def _jumps(self) -> FloatArray:
        """The rate at which jumps change a value, which is flat beyond the last node."""
        p, nodes = self.process, self.nodes
        after_jump, identity = np.eye(nodes.size), np.eye(nodes.size)
        if p.has_jumps:
            gaps = np.diff(nodes) / p.jump_mean
            sizes, weights = gauss(0 * gaps, np.minimum(gaps, 25), 16)
            landings = interpolation(nodes, nodes[:-1, np.newaxis] + p.jump_mean * sizes)
            for i in reversed(range(gaps.size)):
                # A jump that passes the next node is, from there on, a fresh jump.
                after_jump[i] = np.exp(-gaps[i]) * after_jump[i + 1]
                after_jump[i] += weights[i] * np.exp(-sizes[i]) @ landings[i]
        return p.jump_rate * (after_jump - identity)
