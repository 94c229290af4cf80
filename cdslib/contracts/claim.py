"""One description of a defaultable claim, for every method to price."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from types import MappingProxyType
from typing import Any, ClassVar, TypeAlias, Unpack

import numpy as np
from numpy.typing import ArrayLike

from cdslib import _checks as check
from cdslib._quadrature import default_measure, gauss, split
from cdslib._record import Record
from cdslib.blocks import BuildingBlocks, require_blocks
from cdslib.contracts._claim_flows import ClaimFlows
from cdslib.contracts._coupons import RegularCoupons
from cdslib.contracts._recovery import Recovery
from cdslib.methods.flows import MarketState
from cdslib.methods.pde import Pde, pde_value
from cdslib.methods.tree import Tree, tree_value
from cdslib.origin import Contract, origin_of
from cdslib.simulation.engine import Estimate, Options, Simulation
from cdslib.simulation.markets import Model
from cdslib.simulation.valuer import Defaults, claim_moments

Amount: TypeAlias = float | Callable[[MarketState], ArrayLike]

_SCHEDULES = ("coupons", "call", "put")


@dataclass(frozen=True, eq=False, repr=False)
class DefaultableClaim(Record):
    """Payments that stop at default, and one that default triggers.

    Each amount is a number, or a function of the `MarketState`. It may have kinks and jumps.
    One that jumps with the time should do so on a date of the claim, such as a coupon of zero.
    Default is the first jump of a Cox process, as in Lando (1998).

    Parameters
    ----------
    maturity : float
    final : float or callable
        Paid at maturity if there has been no default.
    dividend : float or callable
        Paid continuously until then, per year.
    coupons : mapping
        Amounts by date, paid if there has been no default.
    at_default : float or callable
        Paid at default. A function takes the state and the recovery.
    recovery : float or distribution, optional
        What that function is given: a number, or a frozen ``scipy.stats`` distribution on [0, 1]
        that is independent of the market. The default is the recovery at which the curve was
        fitted, or 0.4. A payoff on a band of recoveries is seen if the band has a chance of 0.3%,
        or of 4% if the function reads the state too.
    call, put : mapping
        Amounts by date for which the issuer, or the holder, may end the claim. That date's
        coupon is paid as well, but only that of a `bond` accrues between dates.

    Examples
    --------
    >>> from cdslib import DiscountCurve, Independent, SurvivalCurve
    >>> blocks = Independent(DiscountCurve.flat(0.0), SurvivalCurve.flat(0.1))
    >>> claim = DefaultableClaim(5, final=1, at_default=0.4)
    >>> print(round(claim.price(blocks), 6))
    0.763918
    """

    maturity: float
    _: KW_ONLY
    final: Amount = 0.0
    dividend: Amount = 0.0
    coupons: Mapping[float, Amount] = field(default_factory=dict)
    at_default: float | Callable[[MarketState, Any], ArrayLike] = 0.0
    recovery: Any = None
    call: Mapping[float, Amount] = field(default_factory=dict)
    put: Mapping[float, Amount] = field(default_factory=dict)

    _contract: ClassVar[Contract | None] = None

    def __post_init__(self) -> None:
        maturity = check.horizon("maturity", self.maturity)
        check.assign(self, maturity=maturity)
        amounts = [(name, getattr(self, name)) for name in ("final", "dividend", "at_default")]
        for name in _SCHEDULES:
            given = getattr(self, name)
            if isinstance(given, RegularCoupons):
                given = RegularCoupons(maturity, given.rate, given.frequency)
            else:
                _check_schedule(name, given, maturity)
                given = MappingProxyType(dict(given))
            check.assign(self, **{name: given})
            amounts += [(name, amount) for amount in given.values()]
        for name, amount in amounts:
            if not callable(amount):
                check.scalar(name, check.finite(name, amount))
        self._check_exercise_prices()
        if self.recovery is not None:
            Recovery(self.recovery)
            if not callable(self.at_default):
                raise ValueError(
                    f"recovery would play no part, as default pays at_default={self.at_default:g}. "
                    "To be paid the recovery, use DefaultableClaim.bond, or "
                    "at_default=lambda state, recovery: recovery"
                )

    def _check_exercise_prices(self) -> None:
        """Refuse a price per 100 of face, where there is a face."""
        if callable(self.final) or self.final <= 0:
            return
        paid = self.final
        if not isinstance(self.coupons, RegularCoupons):  # other payments may outweigh the face
            paid += sum(abs(amount) for amount in self.coupons.values() if not callable(amount))
            paid += 0 if callable(self.dividend) else abs(self.dividend) * self.maturity
        for name in ("call", "put"):
            prices = [price for price in getattr(self, name).values() if not callable(price)]
            check.decimals(f"{name}, per unit of face,", np.divide(prices, paid), "price")

    def __getstate__(self) -> dict[str, Any]:
        """A read-only view of a mapping cannot be pickled."""
        views = {name: view for name, view in vars(self).items() if type(view) is MappingProxyType}
        return vars(self) | {name: dict(view) for name, view in views.items()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        views = {name: MappingProxyType(each) for name, each in state.items() if type(each) is dict}
        super().__setstate__(state | views)

    @property
    def accrued(self) -> float:
        """The part of a `bond`'s first coupon that was earned before today. Its price has that."""
        return self._accrued_by(0.0)

    def _accrued_by(self, date: float) -> float:
        return self.coupons.accrued(date) if isinstance(self.coupons, RegularCoupons) else 0.0

    @classmethod
    def bond(
        cls,
        maturity: float,
        coupon: float = 0.0,
        recovery: Any = None,
        *,
        frequency: int = 2,
        call: Mapping[float, Amount] | None = None,
        put: Mapping[float, Amount] | None = None,
    ) -> DefaultableClaim:
        """A bond of unit face and yearly `coupon` rate. Default pays the recovery on the face.

        Coupons are counted back from maturity, and each is paid whole, so `price` is the dirty
        price. Between coupon dates, subtract the bond's `accrued` for the clean one.

        `call` and `put` give by date the clean price at which the issuer, or the holder, may end
        the bond. The coupon accrued since the last payment is paid on top.

        Examples
        --------
        >>> from cdslib import DiscountCurve, Independent, SurvivalCurve
        >>> blocks = Independent(DiscountCurve.flat(0.03), SurvivalCurve.flat(0.3))
        >>> bond = DefaultableClaim.bond(4.75, coupon=0.10)
        >>> dirty = bond.price(blocks)
        >>> print(f"dirty {dirty:.4f}, clean {dirty - bond.accrued:.4f}")
        dirty 0.7409, clean 0.7159
        """
        maturity = check.horizon("maturity", maturity)
        frequency = check.count("frequency", frequency)
        coupon = check.scalar("coupon", check.finite("coupon", coupon))
        check.require("coupon", coupon, abs(coupon) <= 1, "at most 1 in size (write 5% as 0.05)")
        return cls(
            maturity,
            final=1.0,
            coupons=RegularCoupons(maturity, coupon, frequency),
            at_default=_recovery_of_face,
            recovery=recovery,
            call={} if call is None else call,
            put={} if put is None else put,
        )

    def price(self, method: BuildingBlocks) -> float:
        """The price on a `Tree` or a `Pde` by backward induction, or else from building blocks.

        Blocks alone can price a claim that has no early exercise and reads only the time.
        """
        flows = ClaimFlows(self, origin_of(method))
        if isinstance(method, Tree):
            return tree_value(method, flows)
        if isinstance(method, Pde):
            return pde_value(method, flows)
        _refuse_exercise(self, "Building blocks")
        require_blocks(method)
        if np.ndim(method.risky_bond(0.0)):
            raise ValueError(
                "a claim is priced for one name; select one with curve[i] or curve[name]"
            )
        dates = np.append(0, flows.dates)
        times, masses = default_measure(method, dates)
        value = np.sum(masses * flows.at_default(MarketState(times)))
        # Cutting at a sample of those nodes refines the dividend's panels where survival is steep.
        edges = split(dates, np.append(method.knots, times[::10]))
        times, weights = (a.ravel() for a in gauss(edges[:-1], edges[1:], 8))
        value += np.sum(weights * method.risky_bond(times) * flows.dividend(MarketState(times)))
        due = [flows.due(date, MarketState(date)) for date in flows.dates]
        return float(value + method.risky_bond(flows.dates) @ due)

    def simulate_price(
        self,
        model: Model,
        *,
        defaults: Defaults = "branching",
        horizon: float | None = None,
        **options: Unpack[Options],
    ) -> Estimate:
        """Estimate the price by simulation. The claim must have no early exercise.

        Parameters
        ----------
        model : Independent, Ssrd, MultifactorCir, Gaussian, MultifactorGaussian or Hjm
        defaults : {"branching", "direct", "grid"}
            How default is simulated, as in `simulate_claims`.
        horizon : float, optional
            The longest maturity that a payoff reads, in years, as in `simulate_claims`.
        **options
            `paths`, `seed`, `step`, `scheme`, `antithetic`, `threads`, `progress` and
            `allow_negative`, as in `Simulation`.

        Returns
        -------
        Estimate
            One price, in the units of the claim's amounts.
        """
        _refuse_exercise(self, "Simulation")
        flows = [ClaimFlows(self, origin_of(model))]
        return claim_moments(model, flows, defaults, horizon, Simulation(**options)).estimate(())


def simulate_claims(
    model: Model,
    claims: Sequence[DefaultableClaim],
    *,
    defaults: Defaults = "branching",
    horizon: float | None = None,
    **options: Unpack[Options],
) -> Estimate:
    """Estimate the prices of several claims on the same paths.

    Parameters
    ----------
    model : Independent, Ssrd, MultifactorCir, Gaussian, MultifactorGaussian or Hjm
        With any correlation, and with jumps where the model has them.
    claims : sequence of DefaultableClaim
        Without early exercise.
    defaults : {"branching", "direct", "grid"}
        ``"grid"`` tests for default at every step, and ``"direct"`` draws one default time a
        path. ``"branching"`` draws none, and weights each step by its probabilities.
    horizon : float, optional
        For a Gaussian model or an `Hjm`, the longest maturity that a payoff reads, in years from
        today, if that is after the claims end.
    **options
        `paths`, `seed`, `step`, `scheme`, `antithetic`, `threads`, `progress` and
        `allow_negative`, as in `Simulation`. For whole curves the default `scheme` keeps today's
        bond prices exactly at any step. Uncorrelated square-root factors take ``"exact"`` by
        default if a dividend or default payment reads them.

    Returns
    -------
    Estimate
        A price for each claim, in the units of its amounts: shape (claims,).

    Raises
    ------
    ValueError
        If defaults are drawn from an intensity that goes negative, or if such a payment jumps
        close to zero in a correlated factor that fails the Feller condition.
    """
    if not (
        isinstance(claims, Sequence)
        and claims
        and all(isinstance(c, DefaultableClaim) for c in claims)
    ):
        raise ValueError("claims must be a list of one or more DefaultableClaim objects")
    for claim in claims:
        _refuse_exercise(claim, "Simulation")
    flows = [ClaimFlows(claim, origin_of(model)) for claim in claims]
    return claim_moments(model, flows, defaults, horizon, Simulation(**options)).estimate()


def _check_schedule(name: str, given: Mapping[float, Amount], maturity: float) -> None:
    if not isinstance(given, Mapping):
        raise ValueError(f"{name} must map dates to amounts, as in {{2.0: 1.0}}; got {given!r:.60}")
    dates = check.positive(f"the dates of {name}", list(given))
    check.require(f"the dates of {name}", dates, dates < maturity + check.SAME_TIME, "by maturity")


def _recovery_of_face(_: MarketState, recovery: ArrayLike) -> ArrayLike:
    return recovery


def _refuse_exercise(claim: DefaultableClaim, method: str) -> None:
    if claim.call or claim.put:
        raise ValueError(
            f"{method} cannot value early exercise; price the claim on a Tree or a Pde. "
            "Pde(model) takes a Gaussian, or an Ssrd, such as Ssrd(discount, curve)"
        )
