"""The shift extension, CIR++."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib._quadrature import split
from cdslib._record import Record, brief
from cdslib.curves import DiscountCurve, Interpolation, SurvivalCurve
from cdslib.models.cir import Cir
from cdslib.origin import Origin, origin_of


@dataclass(frozen=True, eq=False, repr=False)
class _Sum(Record):
    """The curve that a process and a given shift make together."""

    process: Cir
    shift: SurvivalCurve

    @property
    def origin(self) -> Origin:
        return self.shift.origin

    @property
    def knots(self) -> FloatArray:
        return self.shift.knots

    def hazard(self, t: ArrayLike) -> FloatArray:
        return self.process.hazard(t) + self.shift.hazard(t)

    def cumulative_hazard(self, t: ArrayLike) -> FloatArray:
        return self.process.cumulative_hazard(t) + self.shift.cumulative_hazard(t)


@dataclass(frozen=True, eq=False, repr=False)
class Shifted(Record):
    r"""A square-root process plus the deterministic shift that makes it fit a curve exactly.

    .. math:: \lambda_t = y_t + \psi(t), \qquad \psi(t) = h(t) - h^{\mathrm{CIR}}(t)

    Fitted to a discount curve it is a short rate: then read `survival` as the discount factor
    and `hazard` as the forward rate. It serves as a survival curve wherever one is asked for.
    This is the CIR++ model of Brigo and Mercurio (2001).

    Parameters
    ----------
    process : Cir
    curve : SurvivalCurve or DiscountCurve
        Of one name. Another `Cir` may stand in for the curve.

    Examples
    --------
    >>> model = Shifted(Cir(0.01, 0.4, 0.02, 0.1), SurvivalCurve.flat(0.03))
    >>> print(model.shift([0, 5]).round(4), model.shift_is_positive(horizon=10))
    [0.02   0.0117] True
    """

    process: Cir
    curve: SurvivalCurve | DiscountCurve | Cir | _Sum

    def __post_init__(self) -> None:
        if not isinstance(self.process, Cir):
            raise ValueError(f"process must be a Cir; got a {type(self.process).__name__}")
        if not isinstance(self.curve, SurvivalCurve | DiscountCurve | Cir | _Sum):
            raise ValueError(
                f"curve must be a SurvivalCurve or a DiscountCurve; got {self.curve!r:.80}"
            )
        check.one_name(today := self.hazard(0.0))
        check.finite("curve", today)

    def __repr__(self) -> str:
        if self.curve is self.process:
            return f"Shifted({brief(self.process)}, no shift)"
        if isinstance(self.curve, _Sum):
            shifts = 1e4 * self.curve.shift.hazards
            return f"Shifted({brief(self.process)}, by {shifts.min():.4g} to {shifts.max():.4g} bp)"
        return f"Shifted({brief(self.process)}, {brief(self.curve)})"

    @classmethod
    def from_shift(
        cls,
        process: Cir,
        times: ArrayLike,
        shifts: ArrayLike,
        interpolation: Interpolation = "constant",
    ) -> Shifted:
        """The model with a given piecewise shift, laid out like a `SurvivalCurve`'s hazards."""
        shift = SurvivalCurve(times, shifts, interpolation, allow_negative=True)
        return with_shift(process, shift)

    @property
    def origin(self) -> Origin:
        """What the curve was fitted to. A parameter that has been chosen since counts as fixed."""
        origin = origin_of(self.curve)
        unfixed = tuple(
            (k, value) for k, value in origin.unfixed if getattr(self.process, k) == value
        )
        return origin if unfixed == origin.unfixed else replace(origin, unfixed=unfixed)

    @property
    def knots(self) -> FloatArray:
        """Those of the curve."""
        return self.curve.knots

    def hazard(self, t: ArrayLike) -> FloatArray:
        """The curve's hazard rate, or its forward rate."""
        if isinstance(self.curve, DiscountCurve):
            return self.curve.forward(t)
        return self.curve.hazard(t)

    def cumulative_hazard(self, t: ArrayLike) -> FloatArray:
        """Integral of `hazard` from 0 to `t`."""
        if isinstance(self.curve, DiscountCurve):
            return self.curve.zero_rate(t) * np.asarray(t)
        return self.curve.cumulative_hazard(t)

    def survival(self, t: ArrayLike) -> FloatArray:
        """The curve's survival probability, or its discount factor."""
        return np.exp(-self.cumulative_hazard(t))

    def shift(self, t: ArrayLike) -> FloatArray:
        r"""The shift :math:`\psi(t)`."""
        return self.hazard(t) - self.process.hazard(t)

    def integrated_shift(self, t: ArrayLike) -> FloatArray:
        """Integral of the shift from 0 to `t`."""
        return self.cumulative_hazard(t) - self.process.cumulative_hazard(t)

    def conditional_survival(
        self, t: ArrayLike, maturity: ArrayLike, state: ArrayLike
    ) -> FloatArray:
        """Survival from `t` to `maturity`, given that the unshifted factor is at `state` then.

        The three arguments broadcast together.
        """
        t, maturity = check.years("t", t), check.finite("maturity", maturity)
        state = check.non_negative("state", state)
        check.broadcastable(t=t, maturity=maturity, state=state)
        check.require("maturity", maturity, maturity >= t, "t or later")
        a, c = self.process.coefficients(maturity - t)
        return np.exp(a - c * state + self.integrated_shift(t) - self.integrated_shift(maturity))

    def lowest_shift(self, horizon: float) -> tuple[float, float]:
        """Return (time, value) of the lowest shift between today and `horizon`."""
        from scipy.optimize import minimize_scalar

        horizon = check.horizon("horizon", horizon)
        times = split(np.linspace(0, horizon, 2001), self.knots)
        times = np.union1d(times, np.nextafter(self.knots[self.knots < horizon], np.inf))
        i = int(self.shift(times).argmin())
        around = times[max(i - 1, 0)], times[min(i + 1, times.size - 1)]
        polished = minimize_scalar(self.shift, bounds=around, options={"xatol": 1e-10}).x
        time = float(min(times[i], polished, key=lambda t: float(self.shift(t))))
        return time, float(self.shift(time))

    def shift_is_positive(self, horizon: float) -> bool:
        """Whether the shift stays at or above zero until `horizon`, and with it the intensity.

        A dip of less than 1e-12 counts as rounding.
        """
        return self.lowest_shift(horizon)[1] > -1e-12


def with_shift(process: Cir, shift: SurvivalCurve) -> Shifted:
    """The model whose shift is the hazard of a curve, and whose origin is that curve's."""
    return Shifted(process, _Sum(process, shift))


def as_shifted(name: str, model: object) -> Shifted:
    """See a plain `Cir` as one with no shift, and a curve as one with nothing but a shift."""
    if isinstance(model, Shifted):
        return model
    if isinstance(model, Cir):
        return Shifted(model, model)
    if isinstance(model, SurvivalCurve | DiscountCurve):
        return Shifted(Cir(0, 0, 0, 0), model)
    way_out = "Fit one to the curve with Shifted(Cir(...), curve), or with calibrate"
    if isinstance(getattr(model, "intensity", None), Shifted):
        way_out = "To leave out the random rate, pass its .intensity"
    elif hasattr(model, "credit"):
        way_out = "Pass its .credit"
    raise ValueError(
        f"{name} must be a Shifted, a Cir or a curve; got a {type(model).__name__}. {way_out}"
    )
