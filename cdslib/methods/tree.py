"""The two-factor Hull-White tree with a branch to default."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib._quadrature import time_grid
from cdslib._record import Record
from cdslib._special import decay_integral
from cdslib.curves import DiscountCurve, SurvivalCurve
from cdslib.methods.branching import Branching, TreeAxis
from cdslib.methods.flows import OTHER_ROUTES, Flows, MarketState, claim_grid, default_weights
from cdslib.methods.induction import AT_NODES, Payments, Result, converged
from cdslib.models.gaussian import Gaussian
from cdslib.origin import Origin

_STEPS = 48
_MOST_NODES = 2_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Tree(Record):
    """A trinomial tree of the `Gaussian` model, for building blocks and for claims.

    Each node has ten successors: default, and three moves of each factor. The moves match each
    factor's mean and variance, and are coupled to match the covariance. Forward induction then
    fits the tree to today's bonds of both kinds. The error is of first order in the step.

    Parameters
    ----------
    model : Gaussian
    steps : int
        Time steps a year, at most 10,000. A claim that ends, or may be exercised, within a year
        gets as many until then. A layer may have two million nodes.
    horizon : float
        Longest maturity of the building blocks, in years. A claim gets a tree of its own.
    floor : bool
        Floor the intensity at zero and fit again. The nine moves always have valid
        probabilities; this makes that of default valid too, at the price of leaving the
        Gaussian model.

    Notes
    -----
    The tree is from Hull and White (1994a) and Hull and White (1994b), and its branch to default
    from Schönbucher (2002).

    A claim's tree is checked against one with half the steps, and refined until its price, and
    the value of any call or put, move by less than 0.5%. What does not settle is refused. That is
    likeliest for ``abs(rho)`` above 0.9, as three moves cannot carry every correlation away from
    the centre. With fewer `steps` than the default, the tree is the textbook's, with no check.

    Examples
    --------
    The tree against the closed form:

    >>> from cdslib import Cds, DiscountCurve, SurvivalCurve
    >>> from cdslib import Gaussian, GaussianFactor
    >>> curves = DiscountCurve.flat(0.03), SurvivalCurve.flat(0.02)
    >>> factors = GaussianFactor(0.1, 0.01), GaussianFactor(0.2, 0.005)
    >>> model = Gaussian(*curves, *factors, rho=0.5)
    >>> for blocks in Tree(model, horizon=5), model:
    ...     print(f"{1e4 * Cds(5).par_spread(blocks):.1f} bp")
    120.8 bp
    120.8 bp
    """

    model: Gaussian
    _: KW_ONLY
    steps: int = _STEPS
    horizon: float = 10.0
    floor: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.model, Gaussian):
            raise ValueError(
                f"model must be a Gaussian; got a {type(self.model).__name__}. {OTHER_ROUTES}"
            )
        check.flag("floor", self.floor)
        horizon = check.horizon("horizon", self.horizon)
        check.assign(self, steps=check.count("steps", self.steps, 1, 10_000), horizon=horizon)

    @cached_property
    def _summary(self) -> tuple[DiscountCurve, SurvivalCurve, SurvivalCurve]:
        """Both bonds, and the intensity that gives each step's default value, as curves."""
        tree = Layers(self, self.knots, with_defaults=True)
        bond, risky_bond, defaults = tree.today
        steps = np.diff(tree.times)
        risky_rates = -np.diff(np.log(risky_bond)) / steps
        risky = SurvivalCurve(tree.times[1:], risky_rates, allow_negative=True)
        exposure = risky_bond[:-1] * decay_integral(risky_rates, steps)
        intensity = SurvivalCurve(tree.times[1:], defaults / exposure, allow_negative=True)
        return DiscountCurve.from_factors(tree.times, bond, allow_large=True), risky, intensity

    def _within(self, t: ArrayLike) -> FloatArray:
        t = check.years("t", t)
        check.require(
            "t", t, t <= self.horizon, f"at most {self.horizon:g}, or raise Tree's horizon"
        )
        return t

    @property
    def origin(self) -> Origin:
        """What the model's curves were fitted to."""
        return self.model.origin

    @property
    def knots(self) -> FloatArray:
        """The times of the steps."""
        return np.arange(1, np.ceil(self.horizon * self.steps) + 1) / self.steps

    def bond(self, t: ArrayLike) -> FloatArray:
        """The sum of the default-free state prices, log-linear between steps."""
        return self._summary[0].factor(self._within(t))

    def risky_bond(self, t: ArrayLike) -> FloatArray:
        """The sum of the state prices of the surviving nodes."""
        return self._summary[1].survival(self._within(t))

    def default_density(self, t: ArrayLike) -> FloatArray:
        """The value of the branches to default, spread over their step."""
        return self.risky_bond(t) * self._summary[2].hazard(t)

    def _delay_covariance(self, t: FloatArray, paid: FloatArray) -> FloatArray:
        if self.floor and self.model.rho:
            raise ValueError(
                "under correlation a floored Tree prices only the running payoff; pass floor=False"
            )
        return self.model._delay_covariance(t, paid)


def tree_value(tree: Tree, flows: Flows) -> float:
    """Price a claim, on trees with more and more steps until two agree."""
    if tree.steps < _STEPS or (flows.is_fixed and flows.is_steady):  # a bond needs no check
        return float(_roll_back(tree, flows, Payments(flows, smooth=False))[0][0])
    trees = (replace(tree, steps=round(multiple * tree.steps)) for multiple in (1 / 2, 1, 2))
    payments = Payments(flows)
    results = (_roll_back(each, flows, payments) for each in trees)
    way_out = "raise steps" if tree.floor else "price on Pde(model)"
    if abs(tree.model.rho) <= 0.9:
        return float(converged(results, way_out)[0])
    # The error is then erratic, and several times the last change, so all three must agree closely.
    for pair in pairwise((prices, allowance / 3) for prices, allowance in results):
        prices = converged(pair, way_out)
    return float(prices[0])


def _roll_back(tree: Tree, flows: Flows, payments: Payments) -> Result:
    """Backward induction. A step's dividend and default payment are weighted between its ends."""
    layers = Layers(tree, claim_grid(flows, tree.steps, knots=np.empty(0)))
    last, dates = layers.times.size - 1, set(flows.dates)
    values = np.zeros((payments.rows, *layers.shape(last)))
    for i in reversed(range(last)):
        end, dt = layers.times[i + 1], layers.times[i + 1] - layers.times[i]
        if end in dates:
            values = payments.on_date(end, partial(layers.states, i + 1, 0), values)
        early = payments.running(partial(layers.states, i, 1), layers.shape(i))
        late = payments.running(partial(layers.states, i + 1, -1), layers.shape(i + 1))
        payments.watch(values)
        values, late_dividend, late_default = (layers.expected(i, each) for each in (values, *late))
        rate, intensity = layers.held(i)
        default, delay = default_weights(rate, intensity, dt)
        values = values * (np.exp(-rate * dt) * np.exp(-intensity * dt))
        values += default * (early[1] + delay / dt * (late_default - early[1]))
        if early[0].any() or late_dividend.any():
            values += decay_integral(rate + intensity, dt) * ((early[0] + late_dividend) / 2)
    return payments.result(values[:, 0])


class Layers:
    """The nodes of a tree whose times include `dates`, fitted to the model's curves."""

    def __init__(self, tree: Tree, dates: FloatArray, with_defaults: bool = False) -> None:
        self.model, self.floor = tree.model, tree.floor
        self.times = time_grid(dates, 1 / tree.steps)
        self._axes = [TreeAxis(f, self.times) for f in (self.model.rate, self.model.intensity)]
        x, y = self._axes
        self._shapes = [(2 * a + 1, 2 * b + 1) for a, b in zip(x.widths, y.widths, strict=True)]
        if max(map(math.prod, self._shapes)) > _MOST_NODES:
            raise ValueError(
                f"the tree is past the limit of {_MOST_NODES:,} nodes a layer: take fewer steps, "
                "merge dates that nearly meet, or price on Pde(model)"
            )
        self._branching = Branching(self.model, self._axes, self.times)
        self._shifts = np.empty((2, self.times.size - 1))
        self.today = self._fit(with_defaults)
        # On a date, a payoff reads the model's rates of that instant, and what the fit has added.
        means = np.diff(self.model.integrated_shifts(self.times)) / np.diff(self.times)
        added = np.pad(self._shifts - means, [(0, 0), (0, 1)], mode="edge")
        ahead = self.model.shifts(self.times + check.SAME_TIME)
        self._on_dates = ahead + added
        self._half_rises = (
            self.model.shifts(self.times[1:] - check.SAME_TIME / 2) - ahead[:, :-1]
        ) / 2

    def shape(self, i: int) -> tuple[int, int]:
        """The counts of states of the rate and of the intensity in layer `i`."""
        return self._shapes[i]

    def nodes(self, i: int) -> tuple[FloatArray, FloatArray]:
        """Both factors at each node of layer `i`."""
        x, y = np.broadcast_arrays(*self._factors(i))
        return x.ravel(), y.ravel()

    def _factors(self, i: int, offsets: FloatArray = AT_NODES) -> tuple[FloatArray, FloatArray]:
        x, y = (axis.values(i, offset) for axis, offset in zip(self._axes, offsets, strict=True))
        return x[..., np.newaxis], y[..., np.newaxis, :]

    def _step_means(self, i: int) -> tuple[FloatArray, FloatArray]:
        x, y = self._axes
        return x.step_means(i)[:, np.newaxis], y.step_means(i)[np.newaxis]

    def _floored(self, intensity: FloatArray) -> FloatArray:
        return np.maximum(intensity, 0) if self.floor else intensity

    def held(self, i: int) -> tuple[FloatArray, FloatArray]:
        """The rates, as a column, and the intensities that apply over the step after layer `i`."""
        x, y = self._step_means(i)
        return x + self._shifts[0, i], self._floored(y + self._shifts[1, i])

    def states(self, i: int, side: int, offsets: FloatArray) -> MarketState:
        """What a payoff sees at layer `i` or, as `side` is -1 or 1, just before or after it."""
        x, y = (factor.ravel() for factor in np.broadcast_arrays(*self._factors(i, offsets)))
        rate, intensity = self._on_dates[:, i]
        if side:  # the two ends of a step lie evenly about the rates that hold over it
            step = i - (side < 0)
            rate, intensity = self._shifts[:, step] - side * self._half_rises[:, step]
        time = self.times[i] + side * check.SAME_TIME / 2
        bonds = None if self.floor else partial(self.model.conditional_bonds, time, x=x, y=y)
        return MarketState(time, (x + rate, self._floored(y + intensity)), bonds)

    def moves(self, i: int) -> Any:
        """The nine probabilities of moving on from each node of layer `i`, as a sparse matrix."""
        return self._branching.moves(i)

    def expected(self, i: int, values: FloatArray) -> FloatArray:
        """The means, from each node of layer `i`, of a stack of values on the next."""
        if values[0].size == 1:
            return values
        moves = self.moves(i)
        return np.array([moves @ each.ravel() for each in values]).reshape(-1, *self.shape(i))

    def _fit(self, with_defaults: bool) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Set the shifts by forward induction. Return both bonds, and each step's default value.

        A claim has no use for the last.
        """
        targets = self.model.bond(self.times), self.model.risky_bond(self.times)
        safe, alive, totals, defaults = np.ones(1), np.ones(1), [(1.0, 1.0)], []  # state prices
        moves = None
        for i, dt in enumerate(np.diff(self.times).tolist()):
            (x, y), shape = self._step_means(i), self.shape(i)
            safe, alive = safe.reshape(shape), alive.reshape(shape)
            self._shifts[0, i] = np.log((np.exp(-x.T * dt) @ safe).sum() / targets[0][i + 1]) / dt
            discount = np.exp(-(x + self._shifts[0, i]) * dt)
            by_intensity = discount[:, 0] @ alive
            self._shifts[1, i] = self._intensity_shift(by_intensity, y[0], dt, targets[1][i + 1])
            rate, intensity = self.held(i)
            if with_defaults:
                defaults.append(np.sum(alive * default_weights(rate, intensity, dt)[0]))
            if moves is not self.moves(i):
                moves = self.moves(i)
                onwards = moves.T
            safe = onwards @ (safe * discount).ravel()
            alive = onwards @ (alive * discount * np.exp(-intensity * dt)).ravel()
            totals.append((safe.sum(), alive.sum()))
        bond, risky_bond = np.transpose(totals)
        return bond, risky_bond, np.array(defaults)

    def _intensity_shift(
        self, prices: FloatArray, y: FloatArray, dt: float, target: float
    ) -> float:
        from scipy.optimize import brentq

        shift = float(np.log(prices @ np.exp(-y * dt) / target) / dt)
        if not self.floor:
            return shift

        def excess(trial: float) -> float:
            return float(prices @ np.exp(-np.maximum(y + trial, 0) * dt) - target)

        if excess(-y.max()) < -1e-14:
            raise ValueError("no positive intensity fits this curve at this rho; pass floor=False")
        if excess(-y.max()) <= 0:
            return float(-y.max())
        return float(brentq(excess, -y.max(), shift + 1e-6, xtol=1e-14))
