"""Options on a sum of exponentials of a square-root factor, by inverting its Laplace transform.

Let V(y) = Σ w exp(-c y) cross zero upwards at y*, and let φ(s) = E[exp(-∫y - s y_T)]. Then

    I = 1/(2πi) ∫ exp(s y*) φ(s) Σ w exp(-c y*) / (c - s) ds

is E[exp(-∫y) max(-V, 0)] on a contour to the right of the poles at c, and E[exp(-∫y) max(V, 0)]
on one to their left. On a vertical line the integrand dies out slowly if the Feller condition
fails. So the contour goes through the integrand's saddle point, where nothing cancels, and bends
left along a hyperbola, where exp(s y*) kills it.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from cdslib._blas import one_blas_thread
from cdslib._checks import FloatArray
from cdslib.models.cir import Cir, exponents, transform_limit

STATES_AT_ONCE = 2048
_STATES = np.append(0, np.geomspace(1e-3, 1e3, 49))
_BEND = np.pi / 8  # from the vertical; a normal law's transform decays within π/4 of it
_STEP = 0.1  # the trapezoid rule's error is about exp(-2π bend / step)
_ALONG = np.arange(0, 26, _STEP)
_HYPERBOLA = 1j * np.sinh(_ALONG) - np.tan(_BEND) * (np.cosh(_ALONG) - 1)
_TANGENT = (1j * np.cosh(_ALONG) - np.tan(_BEND) * np.sinh(_ALONG)) * np.where(_ALONG, 1, 0.5)
_SEARCH = np.exp(np.arange(-14, 34, 0.2))


@one_blas_thread()
def option_values(
    p: Cir,
    expiry: float,
    weights: FloatArray,
    durations: FloatArray,
    states: FloatArray | None = None,
) -> FloatArray:
    """E[exp(-∫y) max(V, 0)] and E[exp(-∫y) max(-V, 0)], stacked, for each row of `weights`.

    The factor starts at its initial value, or else at each of `states`, whose axis comes second.
    """
    if p.vol < 1e-10:  # the contour needs some width of law, however little
        p = replace(p, vol=1e-10)
    a, c = exponents(p, expiry, durations)
    roots, contours = _roots(weights, durations), _Contours(p, expiry, durations)

    def from_states(starts: FloatArray) -> FloatArray:
        forward = np.exp(a - starts[:, np.newaxis] * c) @ weights.T
        intrinsic, time_value = np.maximum([forward, -forward], 0), np.zeros(forward.shape)
        for i in np.flatnonzero((roots > 0) & (roots < np.inf)):
            terms = weights[i] * np.exp(-durations * roots[i]) * durations
            for which, values, is_call in contours.integrals(roots[i], terms, starts):
                time_value[which, i] = values - intrinsic[int(not is_call), which, i]
        return intrinsic + np.maximum(time_value, 0)

    if states is None:
        return from_states(np.array([p.initial]))[:, 0]
    batches = np.array_split(states, 1 + states.size // STATES_AT_ONCE)
    return np.concatenate([from_states(batch) for batch in batches], axis=1)


def _roots(weights: FloatArray, durations: FloatArray) -> FloatArray:
    """Where each V turns positive: 0 if it always is, and infinity if it never does."""
    above = weights @ np.exp(-np.outer(durations, _STATES)) > 0
    if (above[:, :-1] & ~above[:, 1:]).any():
        raise ValueError("the CDS does not gain steadily with the intensity; simulate the option")
    first = above.argmax(axis=1)
    low, high = _STATES[np.maximum(first - 1, 0)], _STATES[first]
    roots = low
    for _ in range(8):  # Newton's method inside a narrow bracket of a concave function
        terms = weights * np.exp(-np.outer(roots, durations))
        slope = np.maximum(-terms @ durations, 1e-300)
        roots, before = np.clip(roots - terms.sum(axis=1) / slope, low, high), roots
        if (np.abs(roots - before) < 1e-9).all():  # the step just taken has doubled these digits
            break
    return np.where(above.any(axis=1), roots, np.inf)


class _Contours:
    """The contours on which to invert one transform. Nearby strikes and starts share one."""

    def __init__(self, p: Cir, expiry: float, durations: FloatArray) -> None:
        self._p, self._expiry, self._durations = p, expiry, durations
        limit = transform_limit(p, expiry)
        left = limit * _SEARCH / (_SEARCH - limit)  # from 0 towards the limit
        left = np.append(left[left > limit / 2], limit / (1 + _SEARCH[(_SEARCH < 1)]))
        to_pole = np.append(-left, _SEARCH)
        # Where a contour may cross the real line, and how far that is from a singularity.
        self._crossings = np.append(left, durations.max() + _SEARCH)
        self._rooms = np.minimum(to_pole, self._crossings - limit)
        a, self._slopes = exponents(p, expiry, self._crossings)
        self._sizes = a - np.log(to_pole * abs(self._crossings))
        self._known: dict[int, tuple[FloatArray, FloatArray, FloatArray, float]] = {}

    def integrals(
        self, root: float, terms: FloatArray, starts: FloatArray
    ) -> Iterator[tuple[Any, FloatArray, bool]]:
        """For each contour: the starts that it serves, their integrals, and whether it is a call's.

        Each start takes the side on which its integral is smaller, or none if that is negligible.
        """
        sizes = self._sizes + self._crossings * root - starts[:, np.newaxis] * self._slopes
        saddles = np.where(sizes.min(axis=1) < -200, -1, sizes.argmin(axis=1))
        for saddle in set(saddles.tolist()) - {-1}:
            which = np.flatnonzero(saddles == saddle)
            if saddle not in self._known:
                self._known[saddle] = self._hyperbola(saddle, starts[which].max())
            s, a, c, width = self._known[saddle]
            exponent, factor = s * root + a - starts[which, np.newaxis] * c, _TANGENT / s
            size = exponent.real + np.log(np.abs(factor))
            live = (size > size[:, :1] + np.log(1e-18)).any(axis=0)  # usually a sixth of the points
            with np.errstate(under="ignore"):
                integrand = np.exp(exponent[:, live]) * factor[live]
            # V(y*) = 0 lets the sum be written with a factor c/s, which spares it a cancellation.
            kernel = (1 / (self._durations - s[live, np.newaxis])) @ terms
            values = (integrand @ kernel).imag * width * _STEP / np.pi
            yield which, values, self._crossings[saddle] < 0

    def _hyperbola(
        self, saddle: int, start: float
    ) -> tuple[FloatArray, FloatArray, FloatArray, float]:
        """Its points, the exponents of φ there, and its scale: the peak's width, or less room."""
        # Near its peak the integrand is a bell, whose logarithm drops by (probe / width)² / 2.
        crossing, room = self._crossings[saddle], self._rooms[saddle]
        probe = room / 10
        a, c = exponents(self._p, self._expiry, crossing + np.array([1j * probe, 0]))
        curvature = 2 * max(np.diff((a - c * start).real)[0], 0) / probe**2
        width = 1 / np.sqrt(curvature + 1 / room**2)
        s = crossing + width * _HYPERBOLA
        return s, *exponents(self._p, self._expiry, s), width
