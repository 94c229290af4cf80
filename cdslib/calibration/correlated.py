"""Fit a model's credit curve again, so that it reprices its quotes at its own correlation."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from cdslib._checks import FloatArray
from cdslib.blocks import BuildingBlocks
from cdslib.calibration.hazards import bootstrap
from cdslib.calibration.intensity import one_curve_of_quotes
from cdslib.contracts.cds import Cds
from cdslib.curves import DiscountCurve, SurvivalCurve, schedule
from cdslib.methods.sweep import Sweep
from cdslib.models.gaussian import Gaussian, MultifactorGaussian
from cdslib.models.shifted import Shifted
from cdslib.models.ssrd import Ssrd, is_correlated

Model = TypeVar("Model", bound=Ssrd | Gaussian | MultifactorGaussian)

#: Against maturity, what correlation adds to log B̄ and to the ratio e / B̄, stacked.
Effect: TypeAlias = Callable[[FloatArray], FloatArray]

_CLOSE_ENOUGH = 1e-9  # a hundred-thousandth of a basis point
_MOST_ROUNDS = 200
_POINTS, _STEPS = 40, 48


def refit(
    model: Model, tenors: ArrayLike, spreads: ArrayLike, recovery: float | None = None
) -> Model:
    """Fit a model's credit curve again, so that it reprices its quotes at its own correlation.

    `bootstrap` takes rates and default as independent, so a model with correlation misses the
    quotes from which its curve came. This keeps the dynamics and the interest rates, and fits the
    curve with the correlation in place.

    Parameters
    ----------
    model : Ssrd, Gaussian or MultifactorGaussian
        An `Ssrd` may have jumps.
    tenors, spreads
        One name's quarterly par quotes, as for `bootstrap`.
    recovery : float, optional
        Of the quotes. The default is that of the model's curve, or else 0.4.

    Returns
    -------
    Ssrd, Gaussian or MultifactorGaussian
        It reprices the quotes to 0.01 bp. The new hazard is constant between tenors, unless the
        old one was linear. The shift of an `Ssrd` changes, so check that it is still positive.

    Examples
    --------
    >>> from cdslib import GaussianFactor
    >>> discount = DiscountCurve.flat(0.03)
    >>> factors = GaussianFactor(0.1, 0.01), GaussianFactor(0.2, 0.02)
    >>> curve = bootstrap([5], [0.02], discount)
    >>> model = Gaussian(discount, curve, *factors, rho=0.5)
    >>> for each in model, refit(model, [5], [0.02]):
    ...     print(f"{1e4 * Cds(5).par_spread(each):.2f} bp")
    201.46 bp
    200.00 bp
    """
    if not isinstance(model, Ssrd | Gaussian | MultifactorGaussian):
        raise ValueError(
            "model must be an Ssrd, a Gaussian or a MultifactorGaussian; got a "
            f"{type(model).__name__}. Without correlation, use bootstrap(tenors, spreads, discount)"
        )
    tenors, quotes = one_curve_of_quotes(tenors, spreads)
    cds = Cds(tenors, Cds(tenors, recovery)._one_recovery(model.origin))
    if isinstance(model, Ssrd):
        return cast(Model, _refit_ssrd(model, cds, quotes))
    curve = _solve(cds, quotes, model.curve, lambda trial: replace(model, curve=trial), model)
    return cast(Model, replace(model, curve=curve))


def _refit_ssrd(model: Ssrd, cds: Cds, quotes: FloatArray) -> Ssrd:
    def on_curve(trial: SurvivalCurve) -> Ssrd:
        return replace(model, intensity=Shifted(model.intensity.process, trial))

    effect = _effect_of_correlation(model, cds.maturity[-1])
    old = model.intensity.curve
    curve = _solve(cds, quotes, old, lambda trial: _Correlated(on_curve(trial), effect), model)
    if (curve.hazards < 0).any():
        tenor = cds.maturity[curve.hazards.argmin()]
        raise ValueError(
            f"at rho={model.rho:g} the {tenor:g}y quote needs a negative "
            "hazard; check the quotes, or lower the correlation or the volatilities"
        )
    return on_curve(curve)


def _solve(
    cds: Cds,
    quotes: FloatArray,
    old_curve: object,
    blocks_on: Callable[[SurvivalCurve], BuildingBlocks],
    model: Ssrd | Gaussian | MultifactorGaussian,
) -> SurvivalCurve:
    """Bootstrap the quotes less the effect of correlation, until that effect stops changing.

    The bootstrap only proposes curves, and the model judges them. So its discount curve need
    only be close to the model's.
    """
    quarters = schedule(0.0, cds.maturity[-1], 4)[1:]
    discount = DiscountCurve.from_factors(quarters, model.bond(quarters), allow_large=True)
    recovery = cds._one_recovery(model.origin)
    origin = replace(model.origin, contract="idealised", recovery=recovery)
    linear = getattr(old_curve, "interpolation", None) == "linear"
    uncorrelated = quotes
    for _ in range(_MOST_ROUNDS):
        curve = bootstrap(
            cds.maturity,
            uncorrelated,
            discount,
            recovery,
            interpolation="linear" if linear else "constant",
            allow_negative=True,
            allow_large=True,
        )
        misses = cds.par_spread(blocks_on(curve)) - quotes
        if np.abs(misses).max() < _CLOSE_ENOUGH:
            return replace(curve, origin=origin)
        uncorrelated = uncorrelated - misses
        if (uncorrelated < 0).any():
            break
    worst = np.abs(misses).argmax()
    raise ValueError(
        f"no curve reprices the {cds.maturity[worst]:g}y quote at this correlation, which moves it "
        f"by {1e4 * (quotes - uncorrelated)[worst]:.4g} bp; lower it, or the volatilities"
    )


def _effect_of_correlation(model: Ssrd, horizon: float) -> Effect:
    """Solve the factors' PDE with the correlation and without, so that the grid's error cancels.

    The shifts play no part in that equation, so the result holds for every trial curve.
    """
    if not is_correlated(model):
        return lambda t: np.zeros((2, *t.shape))
    with_it, without = (
        Sweep(m, _POINTS, _STEPS, horizon) for m in (model, replace(model, rho=0.0))
    )
    return lambda t: with_it.solution(t) - without.solution(t)


@dataclass(frozen=True)
class _Correlated:
    """Building blocks: the closed forms at zero correlation, plus its effect."""

    model: Ssrd
    effect: Effect

    @property
    def knots(self) -> FloatArray:
        return self.model.knots

    def bond(self, t: ArrayLike) -> FloatArray:
        return self.model.bond(t)

    def risky_bond(self, t: ArrayLike) -> FloatArray:
        uncorrelated = self.bond(t) * self.model.intensity.survival(t)
        return uncorrelated * np.exp(self.effect(np.asarray(t))[0])

    def default_density(self, t: ArrayLike) -> FloatArray:
        return self.risky_bond(t) * (self.model.intensity.hazard(t) + self.effect(np.asarray(t))[1])
