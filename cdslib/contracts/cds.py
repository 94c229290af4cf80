"""The credit default swap."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any, Literal, NamedTuple, TypeAlias, Unpack

import numpy as np
from numpy.typing import ArrayLike

from cdslib import _checks as check
from cdslib import _labels as labels
from cdslib._checks import FloatArray
from cdslib._quadrature import default_measure
from cdslib._record import Record
from cdslib.blocks import BuildingBlocks, Independent, require_blocks
from cdslib.contracts import _simulated_legs as simulated
from cdslib.contracts._claim_flows import ClaimFlows
from cdslib.contracts._later import Later, is_later
from cdslib.contracts.claim import DefaultableClaim
from cdslib.curves import schedule
from cdslib.methods.flows import MarketState
from cdslib.models.ssrd import Ssrd
from cdslib.origin import Origin, origin_of, settle
from cdslib.simulation.engine import Estimate, Moments, Options, Simulation
from cdslib.simulation.markets import Model
from cdslib.simulation.valuer import DEFAULTS, claim_moments

Payoff: TypeAlias = Literal["running", "postponed", "postponed_full_coupon"]
Stub: TypeAlias = Literal["front", "back"]
PAYOFFS = ("running", "postponed", "postponed_full_coupon")
STUBS = ("front", "back")


class Legs(NamedTuple):
    """Values of the two legs of a CDS, per unit notional."""

    protection: FloatArray
    """Value of the loss paid on default."""
    annuity: FloatArray
    """Value of a unit running spread, in years."""


@dataclass(frozen=True, eq=False, repr=False)
class Cds(Record):
    """A credit default swap on unit notional, seen by the buyer of protection.

    Prices have one value per name, followed by the shape of `start` and `maturity` if those
    are arrays: four names and seven maturities give shape (4, 7).

    Parameters
    ----------
    maturity : array_like
        End of protection, in years from today.
    recovery : array_like, optional
        Fraction of notional recovered on default: one number, or one per name. A Series is
        matched to the names of a curve by its labels. The default is the recovery at which the
        curve was fitted, or 0.4 if it has none.
    start : array_like
        Start of protection. A default before then cancels the contract.
    frequency : int
        Coupons a year.
    payoff : {"running", "postponed", "postponed_full_coupon"}
        What a default triggers. ``"running"`` pays the loss and the accrued coupon at once.
        The other two pay the loss on the next coupon date, with none or all of that coupon.
    stub : {"front", "back"}
        Where the short period goes if the life is not a whole number of periods.

    Notes
    -----
    A postponed payment is made at the end of a period, for a default within it. Under correlation
    its value needs more than the three blocks, and the library's models and methods supply that.
    On a reader's own model it is carried from the default at today's forward rates, which is
    exact if rates and default are independent.

    Examples
    --------
    With no discounting, a flat hazard gives the spread (1 - recovery) × hazard exactly.

    >>> from cdslib import DiscountCurve, Independent, SurvivalCurve
    >>> blocks = Independent(DiscountCurve.flat(0.0), SurvivalCurve.flat(0.02))
    >>> print(Cds(maturity=5, recovery=0.4).par_spread(blocks).round(12))
    0.012
    """

    maturity: FloatArray
    recovery: FloatArray | None
    start: FloatArray
    frequency: int
    payoff: Payoff
    stub: Stub

    def __init__(
        self,
        maturity: ArrayLike,
        recovery: ArrayLike | None = None,
        start: ArrayLike = 0.0,
        frequency: int = 4,
        *,
        payoff: Payoff = "running",
        stub: Stub = "front",
    ) -> None:
        start = labels.align("start", start, labels.of(maturity))
        start_labels, maturity_labels = labels.of(start), labels.of(maturity)
        start, maturity = check.years("start", start), check.floats("maturity", maturity)
        check.broadcastable(start=start, maturity=maturity)
        if not (maturity.size and start.size):
            raise ValueError("start and maturity must not be empty")
        check.require("maturity", maturity, ~(maturity <= start), "after start")
        check.years("maturity", maturity)
        check.choice("payoff", payoff, PAYOFFS)
        check.choice("stub", stub, STUBS)
        check.assign(
            self,
            maturity=labels.attach(maturity, maturity_labels),
            recovery=own_recovery(recovery),
            start=labels.attach(start, start_labels),
            frequency=check.count("frequency", frequency),
            payoff=payoff,
            stub=stub,
        )

    @property
    def dates(self) -> FloatArray:
        """The start and then each coupon date, for a single start and maturity."""
        start, end = check.scalar("start", self.start), check.scalar("maturity", self.maturity)
        return schedule(start, end, self.frequency, self.stub)

    def legs(
        self, blocks: BuildingBlocks, *, at: float = 0.0, factor: ArrayLike | None = None
    ) -> Legs:
        """The protection leg and the risky annuity, from one pass over the blocks.

        Parameters
        ----------
        blocks : BuildingBlocks
            For a later date, ``Independent(discount, model)`` with a `Cir` or a `Shifted`.
        at : float
            A date before maturity, in years from today. The legs are then what is left of them, in
            the money of that date, given that the name has survived to it. The annuity includes
            the coupon accrued so far, but not one that falls due on that very date.
        factor : array_like, optional
            Values of the unshifted factor on that date. Their shape takes the place of the names.
        """
        require_blocks(blocks)
        if is_later(at, factor):
            return self._later_legs(blocks, at, factor)
        recovery = settle(origin_of(blocks), "idealised", self.recovery)
        terms = np.broadcast(self.start, self.maturity)
        schedules = [schedule(start, end, self.frequency, self.stub) for start, end in terms]
        values = np.stack(_strip_legs(blocks, schedules, self.payoff), axis=-1)
        names = values.shape[1:-1]
        recovery = np.asarray(labels.align("recovery", recovery, self._priced(blocks)))
        if names and recovery.ndim and recovery.shape != names:
            raise ValueError(
                f"recovery has {recovery.size} values but there are {names[0]} names; "
                "give one number or one per name"
            )
        protection, annuity = values.reshape(2, *names, *terms.shape)
        protection = protection * (1 - recovery).reshape(recovery.shape + (1,) * terms.nd)
        return Legs(protection, annuity * np.ones_like(protection))

    def _later_legs(self, blocks: BuildingBlocks, at: float, factor: ArrayLike | None) -> Legs:
        if not isinstance(blocks, Independent):
            raise ValueError(
                "a later date needs deterministic rates: pass Independent(discount, model); "
                f"got a {type(blocks).__name__}"
            )
        later = Later(blocks.discount, blocks.credit, at, factor)
        terms = np.broadcast(self.start, self.maturity)
        each = [later.legs(replace(self, start=start, maturity=end)) for start, end in terms]
        return Legs(*np.stack(each, axis=-1).reshape(2, *later.shape, *terms.shape))

    def protection_leg(self, blocks: BuildingBlocks) -> FloatArray:
        r"""Value of the loss paid on default. For the running payoff,

        .. math:: \Pi = (1 - R) \int_{T_a}^{T_b} e(u)\, du
        """
        return self.legs(blocks).protection

    def risky_annuity(self, blocks: BuildingBlocks) -> FloatArray:
        r"""Value of a unit running spread, in years. For the running payoff,

        .. math:: A = \sum_i \left[\alpha_i \bar B(T_i)
                  + \int_{T_{i-1}}^{T_i} (u - T_{i-1})\, e(u)\, du\right]
        """
        return self.legs(blocks).annuity

    def premium_leg(self, blocks: BuildingBlocks, spread: ArrayLike) -> FloatArray:
        """Value of paying `spread` a year, which broadcasts against the prices.

        A list of spreads therefore runs along the maturities, if there are several. For one
        spread per name, pass a column, or a Series that is labelled by name. With as many names
        as maturities a plain list could be either, and is refused.
        """
        return self._premium(blocks, spread, self.risky_annuity(blocks))

    def value(self, blocks: BuildingBlocks, spread: ArrayLike) -> FloatArray:
        """Protection less premium: the value to a buyer who pays `spread` a year."""
        protection, annuity = self.legs(blocks)
        return protection - self._premium(blocks, spread, annuity)

    def _priced(self, blocks: BuildingBlocks) -> labels.Names:
        """The labels of the names that the prices run over."""
        names = blocks.names if isinstance(blocks, Independent) else None
        return names or labels.of(self.recovery)

    def _one_recovery(self, origin: Origin) -> float:
        """That of a single name, on curves with this record."""
        return check.scalar("recovery", settle(origin, "idealised", self.recovery))

    def _by_maturity(self, values: ArrayLike) -> Any:
        """Labelled `values` in the order of the contracts."""
        return labels.in_order_of(
            self.maturity, values, labels.of(self.maturity) or labels.of(self.start)
        )

    def _premium(
        self, blocks: BuildingBlocks, spread: ArrayLike, annuity: FloatArray
    ) -> FloatArray:
        names, terms = self._priced(blocks), np.broadcast(self.start, self.maturity)
        if terms.nd == 0 or labels.overlap(labels.of(spread), names):
            if terms.nd and np.ndim(spread) == 2:  # a table by name and maturity
                spread = self._by_maturity(spread)
            spread = check.finite("spread", labels.align("spread", spread, names))
            if terms.nd and spread.ndim == 1:
                spread = spread.reshape(-1, *[1] * terms.nd)
        else:
            ordered = self._by_maturity(spread)
            is_matched_by_label = ordered is not spread
            spread = check.finite("spread", ordered)
            many_names = annuity.ndim > terms.nd and len(annuity) > 1
            fits_either_axis = (
                many_names and spread.shape == annuity.shape[:1] == annuity.shape[-1:]
            )
            if fits_either_axis and not is_matched_by_label:
                raise ValueError(
                    f"there are {spread.size} spreads, names and maturities. Pass a row, "
                    "[spreads], for one per maturity, or a column, np.c_[spreads], for one per name"
                )
        check.decimals("spread", spread, "spread")
        check.broadcastable(spread=spread, prices=annuity)
        return spread * annuity

    def par_spread(self, blocks: BuildingBlocks) -> FloatArray:
        """The spread at which the contract is worth nothing."""
        protection, annuity = self.legs(blocks)
        if np.any(annuity == 0):
            raise ValueError(
                "there is no par spread: the name has no chance of surviving to pay a premium"
            )
        return protection / annuity

    def as_claim(self, spread: float) -> DefaultableClaim:
        """A single running contract at this `spread`, for a method that prices claims."""
        recovery = None if self.recovery is None else check.scalar("recovery", self.recovery)
        spread = check.scalar("spread", check.finite("spread", spread))
        check.decimals("spread", spread, "spread")
        return self._claim(cover=1, spread=-spread, recovery=recovery)

    def _claim(self, cover: float, spread: float, recovery: float | None) -> DefaultableClaim:
        """The claim that receives both `cover` times the loss and `spread`."""
        if self.payoff != "running":
            raise ValueError(
                f"the payoff of a claim must be 'running'; got {self.payoff!r}. Price the others "
                "with par_spread or value, or with simulate_par_spread on an Ssrd"
            )
        dates = self.dates
        at_default = partial(_loss_and_accrued, dates, cover, spread)
        # A nil coupon on a forward start puts that date on every method's time grid.
        amounts = spread * np.diff(dates, prepend=dates[0])
        coupons = {date: amount for date, amount in zip(dates, amounts, strict=True) if date > 0}
        return _CdsClaim(dates[-1], coupons=coupons, at_default=at_default, recovery=recovery)

    def simulate_par_spread(
        self, model: Model, *, estimator: str | None = None, **options: Unpack[Options]
    ) -> Estimate:
        """Estimate the par spread of a single contract, with the standard error of the ratio.

        Parameters
        ----------
        model : Independent, Ssrd, MultifactorCir, Gaussian, MultifactorGaussian or Hjm
        estimator : str, optional
            By default the most accurate one. For an `Ssrd`, ``"plain"`` draws default times, and
            ``"indicator"`` adds survival to maturity as a control variate. ``"conditional"``
            draws none: it averages the legs given each path of the intensity. ``"controlled"``,
            the default, also uses the known legs at zero correlation as control variates, so
            at ``rho=0`` it gives them with no noise and draws no path.
            Every model also takes the `defaults` of `simulate_claims`.
        **options
            `paths`, `seed`, `step`, `scheme`, `antithetic`, `threads`, `progress` and
            `allow_negative`, as in `Simulation`.

        Returns
        -------
        Estimate
            One spread, as a decimal.

        Raises
        ------
        ValueError
            If default times are drawn from an intensity that goes negative.
        """
        origin, simulation = origin_of(model), Simulation(**options)
        loss = 1 - self._one_recovery(origin)
        if isinstance(model, Ssrd):
            estimator = estimator or "controlled"
            check.choice("estimator", estimator, simulated.ESTIMATORS + DEFAULTS)
        else:
            estimator = estimator or "branching"
            check.choice("estimator", estimator, DEFAULTS)
        if isinstance(model, Ssrd) and estimator in simulated.ESTIMATORS:
            legs = self._tuned_legs(model, estimator, simulation)
        else:
            protection = self._claim(cover=1, spread=0, recovery=0)
            annuity = self._claim(cover=0, spread=1, recovery=0)
            claims = [ClaimFlows(protection, origin), ClaimFlows(annuity, origin)]
            legs = claim_moments(model, claims, estimator, None, simulation)
        drawn = estimator in ("plain", "indicator", "direct", "grid")
        if drawn and legs.mean[0] == 0:
            raise ValueError("no path defaulted; use more paths, or the default estimator")
        ratio = legs.ratio()
        return Estimate(loss * ratio.value, loss * ratio.error, ratio.paths)

    def _tuned_legs(self, model: Ssrd, estimator: str, simulation: Simulation) -> Moments:
        problem = model, self.dates, self.payoff, simulation
        if estimator == "controlled":
            uncorrelated = unit_legs(replace(model, rho=0.0), self.dates, self.payoff)
            return simulated.controlled(*problem, uncorrelated)
        if estimator == "conditional":
            return simulated.conditional(*problem)
        return simulated.with_default_times(*problem, control=estimator == "indicator")


class _CdsClaim(DefaultableClaim):
    """A `Cds` as a claim. Unlike a bond, it refuses a curve of standard contracts."""

    _contract = "idealised"


def own_recovery(recovery: ArrayLike | None) -> FloatArray | None:
    """A contract's checked recovery with its labels, or None to take that of the curve."""
    if recovery is None:
        return None
    return labels.attach(check.recovery_rate(recovery), labels.of(recovery))


def default_payments(
    times: FloatArray, dates: FloatArray, payoff: Payoff, bond: Callable[[FloatArray], FloatArray]
) -> tuple[FloatArray, FloatArray]:
    """What a default at each of `times` is worth then, per unit loss and per unit spread.

    Pricing and the bootstrap both take the payoffs from here. Times lie within the span of `dates`.
    """
    period = dates[1:-1].searchsorted(times)
    opens, closes = dates[period], dates[period + 1]
    if payoff == "running":
        return np.ones_like(times), times - opens
    delay = bond(closes) / bond(times)
    return delay, delay * (closes - opens) * (payoff == "postponed_full_coupon")


def _strip_legs(
    blocks: BuildingBlocks, schedules: list[FloatArray], payoff: Payoff
) -> list[FloatArray]:
    """`unit_legs` of each schedule. If they overlap on few dates, one integral serves them all."""
    sizes = [dates.size for dates in schedules]
    if len(sizes) < 2 or (union := np.unique(np.concatenate(schedules))).size > 10 * max(sizes):
        return [unit_legs(blocks, dates, payoff) for dates in schedules]
    whole = cache(partial(default_measure, blocks, union))

    def part(_: BuildingBlocks, dates: FloatArray) -> tuple[FloatArray, FloatArray]:
        times, masses = whole()
        is_covered = (times >= dates[0]) & (times < dates[-1])
        return times[is_covered], masses[..., is_covered]

    return [unit_legs(blocks, dates, payoff, part) for dates in schedules]


def unit_legs(
    blocks: BuildingBlocks,
    dates: FloatArray,
    payoff: Payoff = "running",
    measure: Callable[..., tuple[FloatArray, FloatArray]] = default_measure,
) -> FloatArray:
    """Protection per unit loss and the risky annuity, stacked, for one schedule."""
    coupons = blocks.risky_bond(dates[1:]) @ np.diff(dates)
    if payoff != "running" and hasattr(blocks, "_delay_covariance"):
        # Paid at the end of a period: on survival to its start, less on survival to its end.
        opens, closes = dates[:-1], dates[1:]
        delay = blocks.bond(closes) / blocks.bond(opens)
        delayed = blocks.risky_bond(opens) * delay * np.exp(blocks._delay_covariance(opens, closes))
        protection = np.sum(delayed - blocks.risky_bond(closes))
        return np.stack(
            [protection, coupons if payoff == "postponed" else delayed @ np.diff(dates)]
        )
    times, masses = measure(blocks, dates)
    loss, accrued = default_payments(times, dates, payoff, blocks.bond)
    return np.stack([masses @ loss, coupons + masses @ accrued])


def _loss_and_accrued(
    dates: FloatArray, cover: float, spread: float, state: MarketState, recovery: FloatArray
) -> FloatArray:
    _, accrued = default_payments(state.time, dates, "running", np.ones_like)
    return (state.time > dates[0]) * (cover * (1 - recovery) + spread * accrued)
