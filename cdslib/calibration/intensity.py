"""Fit a square-root intensity, with or without jumps and a shift, to one name's quotes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from cdslib import _checks as check
from cdslib import _labels as labels
from cdslib._checks import FloatArray
from cdslib._record import Record, brief
from cdslib._warnings import InputWarning, warn
from cdslib.blocks import require_discount
from cdslib.calibration._fit import JUMP_PARAMETERS, Problem
from cdslib.calibration._search import Search
from cdslib.calibration._vols import VolQuote
from cdslib.contracts._conventions import Convention, IdealisedConvention
from cdslib.contracts._european import European
from cdslib.curves import INTERPOLATIONS, DiscountCurve, SurvivalCurve
from cdslib.models.cir import Cir
from cdslib.models.shifted import Shifted, with_shift
from cdslib.origin import USUAL_RECOVERY, joint_origin

_EXACT = 1e-7  # relative error within which a quote counts as matched


@dataclass(frozen=True, eq=False, repr=False)
class Calibration(Record):
    """A fitted intensity, and how well it fits. Arrays run over the sorted tenors."""

    model: Shifted
    """The intensity, with its shift if it has one, and the `Origin` of the fit."""
    tenors: FloatArray
    """Years to the maturity of each quote."""
    shifts: FloatArray
    """The shift at each tenor."""
    spreads: FloatArray
    """The model's par spreads."""
    unshifted_spreads: FloatArray
    """Those of its process alone."""
    errors: FloatArray
    """Relative errors of the process alone: (quote - spread) / quote."""
    vol_errors: FloatArray
    """Model less quoted volatility, for each strike of each swaption in turn."""
    active: tuple[str, ...]
    """The constraints and bounds that bind."""
    converged: bool
    """True in any result that is returned; see `CalibrationError`."""
    message: str
    """How the search ended."""

    @property
    def process(self) -> Cir:
        """The fitted parameters alone, with no record of the fit. Price on `model`."""
        return self.model.process

    def __repr__(self) -> str:
        parts = [brief(self.process), f"shift up to {1e4 * self.shifts.max():.4g} bp"]
        if self.vol_errors.size:
            parts.append(f"volatilities within {np.abs(self.vol_errors).max():.2g}")
        if self.active:
            parts.append(f"{len(self.active)} binding in .active")
        return f"<Calibration: {'; '.join([*parts, self.message])}>"


class CalibrationError(ValueError):
    """Raised when `calibrate` fails. ``best`` holds the nearest miss, as a `Calibration`."""

    def __init__(self, best: Calibration) -> None:
        super().__init__(best)
        self.best = best

    def __str__(self) -> str:
        return f"the calibration failed: {self.best.message}. The nearest miss is in .best"


def calibrate(
    tenors: ArrayLike,
    spreads: ArrayLike,
    discount: DiscountCurve,
    recovery: float | None = None,
    *,
    jumps: bool = False,
    shift: Literal["constant", "linear"] | None = "constant",
    hedges: ArrayLike = (),
    swaptions: Iterable[tuple[European, ArrayLike]] = (),
    fixed: Mapping[str, float] | None = None,
    vol_tolerance: float = 0.01,
    feller: bool = True,
) -> Calibration:
    """Fit a `Cir` intensity to par spreads and, if there are any, to swaption volatilities.

    The process alone minimises its squared relative errors on the spreads, by default under the
    Feller condition. A shift then closes the gap exactly, and the fit keeps that shift from going
    negative. Swaptions take priority: the spread errors then only choose among equal fits.

    Parameters
    ----------
    tenors, spreads, discount
        One name's quarterly par quotes, as for `bootstrap`. If the options are of the class
        `cdslib.market.StandardSwaption`, they are par quotes as for `isda_bootstrap`, on the
        date of `discount`, or else on the options' trade date.
    recovery : float, optional
        Of the quoted contracts. The default is that of the options, or else 0.4.
    jumps : bool
        Fit a jump rate and size too. Spreads alone cannot tell jumps from diffusion, and say
        little about volatility: give swaptions, or fix those parameters.
    shift : {"constant", "linear", None}
        Shape of the shift between tenors. With None, only the `hedges` are matched exactly.
        A linear shift must zig-zag to fit uneven quotes, and may then be unable to stay positive.
    hedges : array_like
        Tenors at which the shift is zero or, with no shift, the quote is matched exactly.
        On uneven quotes a zero there may need a negative shift elsewhere, and the fit then fails.
    swaptions : iterable of (Swaption or StandardSwaption, array_like)
        Options with their Black volatilities, one per strike.
    fixed : mapping, optional
        Parameters of `Cir` to hold, by name.
    vol_tolerance : float
        The fit fails if it misses a volatility by more than this.
    feller : bool
        Require vol² ≤ 2 speed × mean. That caps the volatility of options, often well below the
        market's. Without it the factor can touch zero, though never cross it. Every price still
        holds, and only the ``"implicit"`` and ``"explicit"`` schemes may refuse the process.

    Raises
    ------
    CalibrationError
        If no search converges to a point that meets every constraint and `vol_tolerance`.

    Warns
    -----
    InputWarning
        If the volatility or the jumps are left to the spreads, which do not fix them. The model
        then prices what rests on its curve, and an option refuses it.

    Notes
    -----
    The search is local, from a few fixed starting points, so the result is repeatable. With
    `jumps` it also tries the model without them, and returns that if it fits better.

    Examples
    --------
    The process comes close to the quotes, and its shift closes the gap:

    >>> from cdslib import DiscountCurve
    >>> tenors, spreads = [1, 3, 5, 7], [0.010, 0.013, 0.015, 0.016]
    >>> fit = calibrate(
    ...     tenors, spreads, DiscountCurve.flat(0.03), fixed={"vol": 0.1}
    ... )
    >>> print((1e4 * fit.unshifted_spreads).round())
    [100. 130. 147. 158.]
    >>> print((1e4 * fit.spreads).round())
    [100. 130. 150. 160.]
    """
    require_discount(discount)
    if shift is not None:
        check.choice("shift", shift, INTERPOLATIONS)
    check.flag("jumps", jumps)
    check.flag("feller", feller)
    if not isinstance(fixed, Mapping | None):
        raise ValueError(f"fixed must map names to values, as in {{'vol': 0.1}}; got {fixed!r}")
    if not isinstance(swaptions, Iterable):
        raise ValueError(f"swaptions must be (Swaption, vols) pairs; got {swaptions!r:.80}")
    options, fixed = [VolQuote.of(quote) for quote in swaptions], dict(fixed or {})
    convention = _convention(options, discount)
    tenors, quotes = one_curve_of_quotes(
        convention.years(tenors), labels.in_order_of(tenors, spreads, meaning=convention.years)
    )
    hedges = convention.years(hedges, "hedges").ravel() if np.size(hedges) else np.empty(0)
    matches = np.abs(hedges[:, np.newaxis] - tenors) < check.SAME_TIME
    check.require("hedges", hedges, matches.any(axis=1), "among the tenors")
    vol_tolerance = check.scalar("vol_tolerance", check.positive("vol_tolerance", vol_tolerance))
    recovery = _recovery(recovery, options)
    origin = joint_origin(discount, replace(convention.origin, recovery=recovery))

    pose = partial(
        Problem,
        convention,
        tenors,
        quotes,
        discount,
        origin,
        shift=shift,
        hedged=np.asarray(matches.any(axis=0)),
        options=options,
        feller=feller,
    )
    problems = [pose(jumps=jumps, fixed=fixed)]
    if jumps and not fixed.keys() & set(JUMP_PARAMETERS) and len(fixed) < 4:
        # The model contains the one without jumps, whose best fit a local search can miss.
        problems.append(pose(jumps=False, fixed=fixed))
    searches = [(problem, search) for problem in problems for search in problem.search()]
    problem, best = min(searches, key=lambda pair: _rank(*pair))

    process, shifts = problem.unpack(best.point)
    free = [] if options else problems[0].free
    unfixed = tuple((k, getattr(process, k)) for k in ("vol", *JUMP_PARAMETERS) if k in free)
    origin = replace(origin, unfixed=unfixed)
    model = with_shift(process, SurvivalCurve(tenors, shifts, shift or "constant", origin=origin))
    fitted, alone = (
        convention.par_spreads(tenors, recovery, discount, m) for m in (model, process)
    )
    vol_errors = np.concatenate([[], *(option.errors(discount, model) for option in options)])
    failure = _broken_constraint(problem, process, fitted)
    if not failure and not best.converged:
        failure = f"the search did not converge ({best.message})"
    if not failure and np.abs(vol_errors).max(initial=0) > vol_tolerance:
        failure = _missed_volatility(np.abs(vol_errors).max(), jumps, feller)
    converged = sum(search.converged for _, search in searches)
    result = Calibration(
        model=model,
        tenors=tenors,
        shifts=shifts,
        spreads=fitted,
        unshifted_spreads=alone,
        errors=1 - alone / quotes,
        vol_errors=vol_errors,
        active=problem.active(best.point),
        converged=not failure,
        message=failure or f"converged from {converged} of {len(searches)} starts",
    )
    if failure:
        raise CalibrationError(result)
    if unfixed:
        found = ", ".join(f"{name}={value:.3g}" for name, value in unfixed)
        warn(
            f"spreads alone do not fix the volatility ({found}), so an option will refuse this "
            "fit. Pass an option quote as swaptions",
            InputWarning,
        )
    return result


def _convention(options: list[VolQuote], discount: DiscountCurve) -> Convention:
    """The spreads are those of the contract that the options are on."""
    conventions = {quote.option._underlying(discount.origin).convention for quote in options}
    if len(conventions) > 1:
        raise ValueError(
            "swaptions must all be of one kind: each a Swaption, or each a StandardSwaption "
            "with the same trade date and holidays"
        )
    return conventions.pop() if conventions else IdealisedConvention()


def _recovery(given: float | None, options: list[VolQuote]) -> float:
    """That of the quoted spreads. An option with another is on a fixed-recovery contract."""
    if given is not None:
        return check.scalar("recovery", check.recovery_rate(given))
    stated = (quote.option.cds.recovery for quote in options)
    of_options = sorted({float(recovery) for recovery in stated if recovery is not None})
    if len(of_options) > 1:
        raise ValueError(
            f"the options have recoveries of {of_options[0]:g} and {of_options[1]:g}; "
            "say which the spreads have, as recovery"
        )
    return of_options[0] if of_options else USUAL_RECOVERY


def one_curve_of_quotes(tenors: ArrayLike, spreads: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """One name's checked tenors and spreads, shortest first."""
    check.positive("tenors", tenors)
    quotes = check.positive("spreads", labels.in_order_of(tenors, spreads))
    check.decimals("spreads", quotes, "spread")
    return check.term_structure("tenors", tenors, "spreads", quotes)


def _rank(problem: Problem, search: Search) -> tuple[bool, bool, float]:
    """Matching the quotes comes first, then converging, and then the cost."""
    miss = np.abs(problem.outputs([search.point])[0].mismatches).max(initial=0)
    if miss > _EXACT:
        return True, not search.converged, miss
    return False, not search.converged, search.cost


def _broken_constraint(problem: Problem, process: Cir, fitted: FloatArray) -> str:
    miss = np.where(problem.exact, np.abs(fitted / problem.quotes - 1), 0)
    if miss.max() > _EXACT:
        i = miss.argmax()
        gap = 1e4 * (fitted - problem.quotes)[i]
        return (
            f"the {problem.tenors[i]:g}y quote is missed by {gap:+.3g} bp. "
            "Check that bootstrap accepts the quotes, or relax hedges, fixed or shift"
        )
    if problem.feller and not process.feller:
        return (
            "the fixed parameters leave no way to meet the Feller condition. "
            "Pass feller=False to do without it"
        )
    return ""


def _missed_volatility(miss: float, jumps: bool, feller: bool) -> str:
    remedies = []
    if feller:
        remedies.append("feller=False")
    if not jumps:
        remedies.append("jumps=True")
    remedies.append("a larger vol_tolerance")
    return f"a volatility is missed by {miss:.3g}. Try {' or '.join(remedies)}"
