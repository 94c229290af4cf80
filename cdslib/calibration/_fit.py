"""The constrained least-squares problem behind `calibrate`.

The shifts are unknowns beside the parameters, and the quotes are equality constraints. That
spares the search a bootstrap at every step.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib.calibration._search import Outputs, Search, gauss_newton, slsqp
from cdslib.calibration._vols import PreparedQuote, VolQuote
from cdslib.contracts._conventions import Convention
from cdslib.curves import DiscountCurve, Interpolation, SurvivalCurve
from cdslib.models.cir import Cir
from cdslib.origin import Origin

# Each unknown is scaled to be of order one; "level" is the average hazard of the quotes. The
# curve fixes products such as speed × mean much better than their factors, so we search on those.
_BOUNDS = {
    "initial": (1e-8, 20.0),  # initial / level
    "speed": (1e-3, 10.0),
    "mean": (1e-6, 50.0),  # speed × mean / level
    "vol": (1e-6, 100.0),  # vol² / level
    "jump_rate": (1e-6, 50.0),  # jump_rate × jump_mean / level
    "jump_mean": (1e-2, 50.0),  # jump_mean / level
}
JUMP_PARAMETERS = ("jump_rate", "jump_mean")

# Starting points: a speed, and the share of the hazard that the process carries, not the shift.
_STARTS = ((0.6, 0.8), (0.1, 0.3), (0.6, 0.3), (0.1, 0.8))
_TIE_BREAK = 0.01  # weight of a relative spread error beside a volatility error
_SCALE = 10  # of all residuals, so that a small cost is not lost in the search's tolerance


class Problem:
    """Unknowns are the free parameters and then, if there is a shift, its value at each tenor."""

    def __init__(
        self,
        convention: Convention,
        tenors: FloatArray,
        quotes: FloatArray,
        discount: DiscountCurve,
        origin: Origin,
        *,
        jumps: bool,
        shift: Interpolation | None,
        hedged: NDArray[np.bool_],
        options: Sequence[VolQuote],
        fixed: Mapping[str, float],
        feller: bool,
    ) -> None:
        names = [name for name in _BOUNDS if jumps or name not in JUMP_PARAMETERS]
        for name in fixed:
            check.choice("a key of fixed", name, names)
        self.fixed = {k: check.scalar(k, check.positive(k, v)) for k, v in fixed.items()}
        self.free = [name for name in names if name not in fixed]
        if not self.free:
            raise ValueError(
                "fixed leaves no parameter to fit; use Shifted with a bootstrapped curve"
            )
        self.quotes, self.tenors, self.feller = quotes, tenors, feller
        recovery = check.scalar("recovery", np.asarray(origin.recovery))
        self.level = float(quotes.mean() / (1 - recovery))
        self.exact = hedged | (shift is not None)
        self.shifted = ~hedged & (shift is not None)
        shift_bounds = [(0, np.inf)] * int(self.shifted.sum())
        # `Cir` takes a volatility of 5 for a slip of unit.
        bounds = _BOUNDS | {"vol": (_BOUNDS["vol"][0], min(_BOUNDS["vol"][1], 24 / self.level))}
        self.bounds = np.array([bounds[name] for name in self.free] + shift_bounds)

        # Both legs of every quote are weighted sums of survival to the same times.
        knots = np.append(discount.knots, self.tenors)
        legs = [convention.legs(t, recovery, knots, order=6) for t in self.tenors]
        self._times = np.unique(np.concatenate([leg.times for leg in legs]))
        self._weights = np.zeros((2, len(legs), self._times.size))
        for k, leg in enumerate(legs):
            self._weights[:, k, self._times.searchsorted(leg.times)] = leg.curve_weights(discount)
        unit_shifts = SurvivalCurve(self.tenors, np.eye(len(legs)), shift or "constant")
        self._shift_areas = unit_shifts.cumulative_hazard(self._times)
        self._options = [PreparedQuote(option, origin, discount, unit_shifts) for option in options]

    def unpack(self, z: FloatArray) -> tuple[Cir, FloatArray]:
        """The process and the shifts that the unknowns stand for."""
        z = np.maximum(z, self.bounds[:, 0])
        scaled, values = dict(zip(self.free, z, strict=False)), dict(self.fixed)
        for name, unit in ("speed", 1.0), ("initial", self.level), ("jump_mean", self.level):
            if name in scaled:
                values[name] = scaled[name] * unit
        for name, partner in ("mean", "speed"), ("jump_rate", "jump_mean"):
            if name in scaled:
                values[name] = scaled[name] * self.level / values[partner]
        if "vol" in scaled:
            values["vol"] = np.sqrt(scaled["vol"] * self.level)
        return Cir(**values), self._shifts(z)

    def _shifts(self, z: FloatArray) -> FloatArray:
        shifts = np.zeros(self.tenors.size)
        shifts[self.shifted] = np.maximum(z[len(self.free) :], 0) * self.level
        return shifts

    def _spread_errors(self, survival: FloatArray) -> FloatArray:
        protection, annuity = survival @ self._weights.mT
        return 1 - protection / annuity / self.quotes

    def _feller_margin(self, p: Cir) -> float:
        return (2 * p.speed * p.mean - p.vol**2) / self.level - 1e-8

    def outputs(self, points: Sequence[FloatArray]) -> list[Outputs]:
        """The Feller margin, the errors of the quotes that must be matched, and the residuals.

        Points that differ only in their shifts share a process, and with it most of the work.
        """
        groups = [list(group) for _, group in groupby(points, self._parameters)]
        processes = [self.unpack(group[0])[0] for group in groups]
        shifts = [np.array([self._shifts(z) for z in group]) for group in groups]
        owners = [k for k, group in enumerate(groups) for _ in group]

        alone = np.array([process.survival(self._times) for process in processes])
        residuals = self._spread_errors(alone)[owners]
        shift_factors = np.exp(-np.vstack(shifts) @ self._shift_areas)
        mismatches = self._spread_errors(alone[owners] * shift_factors)
        if self._options:
            vols = [option.errors(processes, shifts) for option in self._options]
            residuals = np.hstack([_TIE_BREAK * residuals, *vols])
        margins = np.array([[self._feller_margin(p)] if self.feller else [] for p in processes])
        rows = zip(margins[owners], mismatches[:, self.exact], _SCALE * residuals, strict=True)
        return [Outputs(*row) for row in rows]

    def _parameters(self, z: FloatArray) -> list[float]:
        return list(z[: len(self.free)])

    def search(self) -> list[Search]:
        """Run the optimiser from one starting point after another, until two of them agree."""
        # Options are dear to price, and leave long flat valleys in which SLSQP alone would crawl.
        optimiser = gauss_newton if self._options else slsqp
        searches = []
        for speed, share in _STARTS:
            searches.append(optimiser(self.outputs, self._start(speed, share), self.bounds))
            costs = sorted(search.cost for search in searches if search.converged)
            if len(costs) > 1 and np.isclose(costs[0], costs[1], rtol=1e-3, atol=1e-6):
                break
        return searches

    def _start(self, speed: float, share: float) -> FloatArray:
        pull = speed * share  # towards that share of the average hazard
        guess = {
            "initial": share * self.quotes[0] / self.quotes.mean(),
            "speed": speed,
            "mean": pull,
            "vol": pull,  # half way to the Feller limit
            "jump_rate": pull / 5,
            "jump_mean": 1 / share - 0.9,  # small jumps for a large share, and large for a small
        }
        shifts = np.full(self.shifted.sum(), 1 - share)
        return np.clip(np.append([guess[name] for name in self.free], shifts), *self.bounds.T)

    def active(self, z: FloatArray) -> tuple[str, ...]:
        """Names of the inequality constraints that bind at `z`."""
        labels = self.free + [f"shift at {t:g}y" for t in self.tenors[self.shifted]]
        names = []
        if self.feller and self._feller_margin(self.unpack(z)[0]) < 1e-6:
            names.append("Feller condition")
        for label, value, (low, high) in zip(labels, z, self.bounds, strict=True):
            if value - low < 1e-7:
                names.append(f"{label} at its lower bound")
            elif high - value < 1e-7:
                names.append(f"{label} at its upper bound")
        return tuple(names)
