"""Term structures of interest rates and of default."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cdslib import _checks as check
from cdslib import _labels as labels
from cdslib._checks import FloatArray
from cdslib._record import Record
from cdslib.origin import NO_ORIGIN, Origin, of_rows, require_origin

Interpolation: TypeAlias = Literal["constant", "linear"]
INTERPOLATIONS = ("constant", "linear")

_MOST_PERIODS = 1_000_000


class Survival(Protocol):
    """Anything that gives survival probabilities: a curve, or a model of the intensity."""

    @property
    def knots(self) -> FloatArray:
        """Times at which the hazard rate jumps or has a kink."""

    def survival(self, t: ArrayLike) -> FloatArray:
        """Probability of no default up to `t`."""

    def hazard(self, t: ArrayLike) -> FloatArray:
        """Rate of default at `t` given survival until then, per year."""


class _PiecewiseRate:
    """A rate that is constant or linear between knots and flat outside them, and its integral."""

    def __init__(self, times: FloatArray, values: FloatArray, linear: bool = False) -> None:
        self.times = times
        self.starts = np.concatenate([[0.0], times])
        widths = times - self.starts[:-1]
        # Piece k runs from starts[k] to times[k]; the last piece has no end.
        self.slopes = None
        if linear:
            self.levels = np.concatenate([values[..., :1], values], axis=-1)
            self.slopes = np.zeros_like(self.levels)
            self.slopes[..., 1:-1] = np.diff(values) / widths[1:]
            areas = (self.levels[..., :-1] + values) / 2 * widths
        else:
            self.levels = np.concatenate([values, values[..., -1:]], axis=-1)
            areas = values * widths
        self.areas = np.zeros(self.levels.shape)
        self.areas[..., 1:] = areas.cumsum(axis=-1)

    def _locate(self, t: ArrayLike) -> tuple[Any, FloatArray]:
        t = check.years("t", t)
        piece = self.times.searchsorted(t)
        return piece, t - self.starts[piece]

    def rate(self, t: ArrayLike) -> FloatArray:
        piece, elapsed = self._locate(t)
        return self._along(piece, elapsed)

    def integral(self, t: ArrayLike) -> FloatArray:
        piece, elapsed = self._locate(t)
        average = self._along(piece, elapsed / 2)
        return self.areas.take(piece, axis=-1) + average * elapsed

    def _along(self, piece: Any, elapsed: FloatArray) -> FloatArray:
        level = self.levels.take(piece, axis=-1)
        return level if self.slopes is None else level + self.slopes.take(piece, axis=-1) * elapsed


@dataclass(frozen=True, eq=False, repr=False)
class DiscountCurve(Record):
    """Default-free discount factors, log-linear between pillars.

    Most callers use `flat`, `from_factors`, `from_zero_rates` or `from_par_yields`.

    Parameters
    ----------
    times : array_like, shape (m,)
        Pillars in years, in any order.
    forwards : array_like, shape (m,)
        Continuously compounded forward rate up to each pillar from the one before. The last
        also holds beyond its pillar. Negative rates are allowed.
    allow_large : bool
        Accept a rate of 100% or more in size, which is otherwise taken for a slip of unit.
    origin : Origin
        What the curve was fitted to.

    Examples
    --------
    >>> curve = DiscountCurve.from_zero_rates([1, 2], [0.01, 0.02])
    >>> print(curve.forward([0.5, 1.5]).round(4))
    [0.01 0.03]
    """

    times: FloatArray
    forwards: FloatArray
    allow_large: bool
    origin: Origin

    def __init__(
        self,
        times: ArrayLike,
        forwards: ArrayLike,
        *,
        allow_large: bool = False,
        origin: Origin = NO_ORIGIN,
    ) -> None:
        times, forwards = _pillars(times, "forwards", forwards)
        check.decimals("the curve's forward rate", forwards, "rate", allow_large)
        require_origin(origin)
        check.assign(self, times=times, forwards=forwards, allow_large=allow_large, origin=origin)

    def __repr__(self) -> str:
        return f"<DiscountCurve: {_outline(self.times, 'forward rate', self.forwards)}>"

    @cached_property
    def _rate(self) -> _PiecewiseRate:
        return _PiecewiseRate(self.times, self.forwards)

    @classmethod
    def flat(cls, rate: float, *, allow_large: bool = False) -> DiscountCurve:
        """Curve of one continuously compounded `rate`."""
        return cls(
            [1.0], [check.scalar("rate", check.finite("rate", rate))], allow_large=allow_large
        )

    @classmethod
    def from_factors(
        cls, times: ArrayLike, factors: ArrayLike, *, allow_large: bool = False
    ) -> DiscountCurve:
        """Curve through discount `factors`. A pillar at time 0 is optional and must be 1."""
        factors = check.positive("factors", labels.in_order_of(times, factors))
        times, factors = check.term_structure("times", times, "factors", factors)
        if times[0] == 0 and times.size > 1:
            check.require("factors", factors[0], factors[0] == 1, "1 at time 0")
            times, factors = times[1:], factors[1:]
        check.positive("times", times)
        check.decimals("factors", factors, "price", allow_large)
        forwards = -np.diff(np.log(factors), prepend=0) / np.diff(times, prepend=0)
        return cls(times, forwards, allow_large=allow_large)

    @classmethod
    def from_zero_rates(
        cls,
        times: ArrayLike,
        rates: ArrayLike,
        frequency: int | None = None,
        *,
        allow_large: bool = False,
    ) -> DiscountCurve:
        """Curve through zero `rates`, compounded `frequency` times a year or else continuously."""
        times, rates = _pillars(times, "rates", rates)
        check.decimals("rates", rates, "rate", allow_large)
        if frequency is not None:
            frequency = check.count("frequency", frequency)
            check.require("rates", rates, rates > -frequency, f"above {-frequency}")
            rates = frequency * np.log1p(rates / frequency)
        forwards = np.diff(rates * times, prepend=0) / np.diff(times, prepend=0)
        return cls(times, forwards, allow_large=allow_large)

    @classmethod
    def from_par_yields(
        cls, times: ArrayLike, yields: ArrayLike, frequency: int = 2, *, allow_large: bool = False
    ) -> DiscountCurve:
        """Curve on which a bond paying each yield as its coupon is worth par.

        Coupons fall `frequency` times a year, counted back from maturity. A short first period
        pays in proportion, so a maturity under one period earns simple interest.
        """
        times, yields = _pillars(times, "yields", yields)
        check.decimals("yields", yields, "rate", allow_large)
        frequency = check.count("frequency", frequency)
        forwards = np.zeros(times.size)
        for k, (start, end) in enumerate(pairwise([0.0, *times])):
            dates = schedule(0.0, end, frequency)
            payments = yields[k] * np.diff(dates)
            payments[-1] += 1
            # The new forward rate is still zero, so these lack only its own discounting.
            values = payments * np.exp(-_PiecewiseRate(times, forwards).integral(dates[1:]))
            exposure = np.maximum(dates[1:] - start, 0)
            low, high = -50 / (end - start), 50 / (end - start)
            if not values @ np.exp(-high * exposure) < 1 < values @ np.exp(-low * exposure):
                raise ValueError(
                    f"yields has {yields[k]:g} at {end:g}y, which no positive discount "
                    "factor can price at par; give yields as decimals (0.02 for 2%)"
                )
            forwards[k] = _par_forward(values, exposure, low, high)
        return cls(times, forwards, allow_large=allow_large)

    @property
    def knots(self) -> FloatArray:
        """Times at which the forward rate jumps."""
        return self.times[:-1]

    def factor(self, t: ArrayLike) -> FloatArray:
        """Value today of one unit paid at `t`."""
        return np.exp(-self._rate.integral(t))

    def forward(self, t: ArrayLike) -> FloatArray:
        """Instantaneous forward rate; at a pillar, that of the period which ends there."""
        return self._rate.rate(t)

    def zero_rate(self, t: ArrayLike) -> FloatArray:
        """Continuously compounded zero rate to `t`."""
        t = np.maximum(check.years("t", t), self.times[0])  # it is flat up to there
        return self._rate.integral(t) / t


@dataclass(frozen=True, eq=False, repr=False)
class SurvivalCurve(Record):
    """Survival probabilities of one name or many, from their hazard rates.

    Methods return the shape of `t`, behind a leading axis of names if there are many.

    Parameters
    ----------
    times : array_like, shape (m,)
        Pillars in years, in any order.
    hazards : array_like, shape (m,) or (names, m)
        Hazard rates per year. The curve is flat before the first pillar and after the last.
    interpolation : {"constant", "linear"}
        Whether a hazard holds back to the previous pillar, or is the value at its own pillar
        with straight lines in between. A linear curve may have a pillar at 0.
    allow_negative : bool
        Accept negative hazards, with which survival rises over time.
    names : iterable of str, optional
        A label for each name, as in ``curve["GE"]``. The index of a DataFrame takes their place.
    origin : Origin
        What the curve was fitted to.

    Examples
    --------
    >>> curve = SurvivalCurve([1, 3], [[0.01, 0.02], [0.05, 0.04]])
    >>> print(curve.survival([1, 2]).round(4))
    [[0.99   0.9704]
     [0.9512 0.9139]]
    """

    times: FloatArray
    hazards: FloatArray
    interpolation: Interpolation
    allow_negative: bool
    names: tuple[str, ...] | None = None
    origin: Origin = NO_ORIGIN

    def __init__(
        self,
        times: ArrayLike,
        hazards: ArrayLike,
        interpolation: Interpolation = "constant",
        *,
        allow_negative: bool = False,
        names: Iterable[str] | None = None,
        origin: Origin = NO_ORIGIN,
    ) -> None:
        check.choice("interpolation", interpolation, INTERPOLATIONS)
        check.flag("allow_negative", allow_negative)
        require_origin(origin)
        names, rows = labels.given(names, None), labels.of_rows(hazards)
        if names and rows and isinstance(origin.recovery, tuple):  # each keeps its own recovery
            origin = of_rows(origin, labels.positions("names", names, rows))
        hazards = check.finite("hazards", labels.in_order_of(times, hazards))
        if not allow_negative:
            rule = "zero or positive, unless allow_negative=True"
            check.require("hazards", hazards, hazards >= 0, rule)
        if interpolation == "constant":
            check.positive("times", times)
        times, hazards = check.term_structure("times", times, "hazards", hazards, many=True)
        names = _one_for_each_row(rows or names, origin, hazards)
        check.assign(self, times=times, hazards=hazards, interpolation=interpolation)
        check.assign(self, allow_negative=allow_negative, names=names, origin=origin)

    def __repr__(self) -> str:
        parts = [_outline(self.times, "hazard", self.hazards)]
        if self.interpolation == "linear":
            parts.append("linear")
        if self.hazards.ndim > 1:
            who = f" ({labels.listing(self.names)})" if self.names else ""
            parts.insert(0, f"{len(self.hazards):,} names{who}")
        return f"<{type(self).__name__}: {', '.join(parts)}>"

    @cached_property
    def _rate(self) -> _PiecewiseRate:
        return _PiecewiseRate(self.times, self.hazards, linear=self.interpolation == "linear")

    @staticmethod
    def flat(hazard: ArrayLike) -> SurvivalCurve:
        """Curve of one `hazard` rate, or of one per name."""
        hazards = check.non_negative("hazard", hazard)[..., np.newaxis]
        return SurvivalCurve([1.0], hazards, names=labels.of(hazard))

    def __getitem__(self, names: Any) -> SurvivalCurve:
        """Select names by label, position, slice or mask."""
        rows = self._rows(names)
        kept = tuple(self.names[i] for i in rows.ravel()) if self.names else None
        return SurvivalCurve(
            self.times,
            self.hazards[rows],
            self.interpolation,
            allow_negative=self.allow_negative,
            names=kept,
            origin=of_rows(self.origin, rows.tolist()),
        )

    def _rows(self, names: Any) -> NDArray[np.intp]:
        """The position of each selected name."""
        if self.hazards.ndim == 1:
            raise ValueError("this curve holds one name, so there is none to select")
        selection = np.asarray(names)
        if selection.size and all(isinstance(name, str) for name in selection.flat):
            if self.names is None:
                raise ValueError("this curve has no labels; bootstrap a DataFrame, or pass names=")
            found = labels.positions("the curve", self.names, selection.ravel().tolist())
            return np.reshape(found, selection.shape)
        if selection.dtype == bool:
            names = np.asarray(labels.align("the mask", names, self.names))
        if isinstance(names, int | np.integer) and not isinstance(names, bool):
            return np.asarray(range(len(self.hazards))[names])  # a loop over names stays linear
        return np.asarray(np.arange(len(self.hazards))[names])

    @property
    def knots(self) -> FloatArray:
        """Times at which the hazard rate jumps or has a kink."""
        return self.times if self.interpolation == "linear" else self.times[:-1]

    def hazard(self, t: ArrayLike) -> FloatArray:
        """Hazard rate per year; at a pillar, that of the period which ends there."""
        return self._rate.rate(t)

    def cumulative_hazard(self, t: ArrayLike) -> FloatArray:
        """Integral of the hazard rate from 0 to `t`."""
        return self._rate.integral(t)

    def survival(self, t: ArrayLike) -> FloatArray:
        """Probability of no default up to `t`."""
        return np.exp(-self.cumulative_hazard(t))

    def default_probability(self, t: ArrayLike) -> FloatArray:
        """Probability of default by `t`."""
        return -np.expm1(-self.cumulative_hazard(t))


def schedule(start: float, end: float, frequency: int, stub: str = "front") -> FloatArray:
    """Return `start` and the coupon dates after it, with any short period at the `stub` end."""
    periods = max(math.ceil((end - start - check.SAME_TIME) * frequency), 1)
    if periods > _MOST_PERIODS:
        raise ValueError(f"frequency must give at most a million coupons; got {frequency}")
    steps = np.arange(periods + 1) / frequency
    dates = end - steps[::-1] if stub == "front" else start + steps
    dates[0], dates[-1] = start, end
    return dates


def _pillars(times: ArrayLike, name: str, values: ArrayLike) -> tuple[FloatArray, FloatArray]:
    check.positive("times", times)
    values = check.finite(name, labels.in_order_of(times, values))
    return check.term_structure("times", times, name, values)


def _one_for_each_row(names: labels.Names, origin: Origin, hazards: FloatArray) -> labels.Names:
    """Refuse labels or recoveries of other names than these. A curve of one keeps no label."""
    rows = len(np.atleast_2d(hazards))
    if names is not None and len(names) != rows:
        raise ValueError(
            f"names has {len(names)} labels but hazards has {rows} names; "
            "select some with curve[...], or pass other names"
        )
    if isinstance(origin.recovery, tuple) and hazards.shape[:-1] != (len(origin.recovery),):
        raise ValueError(
            f"origin has {len(origin.recovery)} recoveries but hazards has shape {hazards.shape}; "
            "select some names with curve[...], or pass another origin"
        )
    return names if hazards.ndim > 1 else None


def _outline(times: FloatArray, name: str, rates: FloatArray) -> str:
    """A curve in a few words."""
    known = 100 * rates[np.isfinite(rates)]
    if not known.size:
        return f"no {name}"
    if known.min() == known.max():
        return f"flat {name} of {known[0]:.4g}%"
    pillars = f"{times.size} pillars" if times.size > 1 else "1 pillar"
    return f"{pillars} to {times[-1]:.4g}y, {name} from {known.min():.4g}% to {known.max():.4g}%"


def _par_forward(values: FloatArray, exposure: FloatArray, low: float, high: float) -> float:
    """The rate at which `values`, discounted for their `exposure`, add up to one.

    Newton's method takes a few steps. One that leaves the bracket gives way to its middle.
    """
    rate = 0.0
    for _ in range(100):
        discounted = values * np.exp(-rate * exposure)
        excess = discounted.sum() - 1
        low, high = (rate, high) if excess > 0 else (low, rate)
        step = excess / (discounted @ exposure)
        if abs(excess) < 1e-14:
            return float(rate + step)
        rate = rate + step if low < rate + step < high else (low + high) / 2
    return float(rate)
