"""The two-factor Hull-White tree with a branch to default."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib._quadrature import time_grid
from cdslib._record import Record
from cdslib._special import decay_integral
from cdslib.curves import DiscountCurve, SurvivalCurve
from cdslib.methods.flows import (
    OTHER_ROUTES,
    Flows,
    MarketState,
    claim_grid,
    default_delay,
    step_value,
)
from cdslib.models.gaussian import Gaussian, GaussianFactor
from cdslib.origin import Origin

_REACH = 6.5  # standard deviations; a branch that would go further stays on the edge
_MOST_NODES = 2_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Tree(Record):
    """A tree for the `Gaussian` model. It supplies the building blocks, and prices claims.

    Each node has ten successors: default, and three moves of each factor. The moves match each
    factor's mean and variance, and are coupled to match the covariance. Forward induction then
    fits the tree to today's bonds of both kinds. The error is of first order in the step.

    Parameters
    ----------
    model : Gaussian
    steps : int
        Time steps a year. A claim that ends, or may be exercised, sooner than that gets as many
        until then.
    horizon : float
        Longest maturity of the building blocks, in years. A claim gets a tree of its own.
    floor : bool
        Floor the intensity at zero and fit again. The nine moves always have valid
        probabilities; this makes that of default valid too, at the price of leaving the
        Gaussian model.

    Notes
    -----
    Three moves cannot carry every correlation away from the centre. Where they cannot, the tree
    uses the strongest they allow, so convergence is slower for ``abs(rho)`` above 0.9.
    """

    model: Gaussian
    _: KW_ONLY
    steps: int = 48
    horizon: float = 10.0
    floor: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.model, Gaussian):
            raise ValueError(
                f"model must be a Gaussian; got a {type(self.model).__name__}. {OTHER_ROUTES}"
            )
        check.flag("floor", self.floor)
        horizon = check.horizon("horizon", self.horizon)
        check.assign(self, steps=check.count("steps", self.steps), horizon=horizon)

    @cached_property
    def _summary(self) -> tuple[DiscountCurve, SurvivalCurve, SurvivalCurve]:
        """Both bonds, and the intensity that gives each step's default value, as curves."""
        tree = Layers(self, self.knots)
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
    """Price a claim by backward induction."""
    layers = Layers(tree, claim_grid(flows, tree.steps, knots=np.empty(0)))
    last = layers.times.size - 1
    value = np.zeros(layers.nodes(last)[0].size)
    for i in range(last, 0, -1):
        value = flows.on_date(layers.times[i], layers.state(i), value)
        state, dt = layers.state(i - 1), layers.times[i] - layers.times[i - 1]
        held = np.exp(-(state.rate + state.intensity) * dt) * (layers.moves(i - 1) @ value)
        value = held + step_value(flows, state, dt)
    return float(value[0])


class Layers:
    """The nodes of a tree whose times include `dates`, fitted to the model's curves."""

    def __init__(self, tree: Tree, dates: FloatArray) -> None:
        self.model, self.floor = tree.model, tree.floor
        self.times = time_grid(dates, 1 / tree.steps)
        self._axes = [_Axis(f, self.times) for f in (self.model.rate, self.model.intensity)]
        if np.prod([2 * axis.widths + 1 for axis in self._axes], axis=0).max() > _MOST_NODES:
            raise ValueError(
                "the tree is too wide: take fewer steps, or merge dates that nearly meet"
            )
        # After the last step there is nothing left to fit, so the model's own shifts stand.
        self._shifts = self.model.shifts(self.times + check.SAME_TIME)
        self.today = self._fit()

    def nodes(self, i: int) -> tuple[FloatArray, FloatArray]:
        """Both factors at each node of layer `i`."""
        x, y = (axis.values(i) for axis in self._axes)
        return x.repeat(y.size), np.tile(y, x.size)

    def state(self, i: int) -> MarketState:
        """The rate and the intensity that apply over the step after layer `i`."""
        x, y = self.nodes(i)
        rate, intensity = x + self._shifts[0, i], y + self._shifts[1, i]
        short = rate, np.maximum(intensity, 0) if self.floor else intensity
        bonds = partial(self.model.conditional_bonds, self.times[i], x=x, y=y)
        return MarketState(self.times[i], short, None if self.floor else bonds)

    def moves(self, i: int) -> Any:
        """The nine probabilities of moving on from each node of layer `i`, as a sparse matrix."""
        (to_x, p_x), (to_y, p_y) = (axis.branches(i) for axis in self._axes)
        x, y, dt = self.model.rate, self.model.intensity, self.times[i + 1] - self.times[i]
        variances = decay_integral(2 * x.speed, dt) * decay_integral(2 * y.speed, dt)
        rho = self.model.rho * decay_integral(x.speed + y.speed, dt) / np.sqrt(variances)
        width_x, width_y = (2 * axis.widths[i + 1] + 1 for axis in self._axes)
        targets = to_x[:, None, :, None] * width_y + to_y[None, :, None, :]
        rows = np.arange(0, targets.size + 1, 9)
        data = _couple(p_x, p_y, float(rho)).ravel(), targets.ravel(), rows
        return sparse.csr_array(data, shape=(rows.size - 1, width_x * width_y))

    def _fit(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Set the shifts by forward induction. Return both bonds, and each step's default value."""
        targets = self.model.bond(self.times), self.model.risky_bond(self.times)
        prices, totals, defaults = np.ones((1, 2)), [np.ones(2)], []  # default-free, and surviving
        for i, dt in enumerate(np.diff(self.times)):
            x, y = self.nodes(i)
            self._shifts[0, i] = np.log(prices[:, 0] @ np.exp(-x * dt) / targets[0][i + 1]) / dt
            prices = prices * np.exp(-(x + self._shifts[0, i]) * dt)[:, np.newaxis]
            self._shifts[1, i] = self._intensity_shift(prices[:, 1], y, dt, targets[1][i + 1])
            state = self.state(i)
            growth = np.exp(state.rate * (dt - default_delay(state.intensity, dt)))
            defaults.append(prices[:, 1] @ (-np.expm1(-state.intensity * dt) * growth))
            prices[:, 1] *= np.exp(-state.intensity * dt)
            prices = self.moves(i).T @ prices
            totals.append(prices.sum(axis=0))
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


class _Axis:
    """The trinomial tree of one factor. Nodes are √3 standard deviations of a step apart."""

    def __init__(self, factor: GaussianFactor, times: FloatArray) -> None:
        def unit_deviation(t: FloatArray) -> FloatArray:
            return np.sqrt(decay_integral(2 * factor.speed, t))

        self._vol = factor.vol
        self._spacing = np.sqrt(3) * unit_deviation(np.diff(times, prepend=0))
        self._ratio = (
            np.exp(-factor.speed * np.diff(times)) * self._spacing[:-1] / self._spacing[1:]
        )
        limits = np.ceil(_REACH * unit_deviation(times[1:]) / self._spacing[1:]) * (factor.vol > 0)
        widths = [0]
        for ratio, limit in zip(self._ratio, limits, strict=True):
            widths.append(int(min(np.rint(widths[-1] * ratio) + 1, limit)))
        self.widths = np.array(widths)

    def values(self, i: int) -> FloatArray:
        return self._vol * self._spacing[i] * np.arange(-self.widths[i], self.widths[i] + 1)

    def branches(self, i: int) -> tuple[Any, FloatArray]:
        """Positions in the next layer and their probabilities: down, middle and up.

        The middle is the node nearest the mean. Far out that is one node in, which is how the
        tree folds back, and it keeps every probability above 1/24.
        """
        mean = np.arange(-self.widths[i], self.widths[i] + 1) * self._ratio[i]
        middle, width = np.rint(mean), self.widths[i + 1]
        off = mean - middle
        chances = [1 / 6 + (off**2 - off) / 2, 2 / 3 - off**2, 1 / 6 + (off**2 + off) / 2]
        positions = np.clip(middle.astype(int)[:, np.newaxis] + [-1, 0, 1], -width, width) + width
        return positions, np.stack(chances, axis=1)


def _couple(p: FloatArray, q: FloatArray, rho: float) -> FloatArray:
    """Joint probabilities, of shape (x, y, 3, 3), with these marginals and correlation.

    They mix the independent coupling with the tightest one. Both are valid and have the right
    marginals, so any mixture does too, and its weight sets the covariance.
    """
    if rho < 0:
        return _couple(p, q[:, ::-1], -rho)[..., ::-1]
    top_p, top_q = p.cumsum(axis=1)[:, None, :, None], q.cumsum(axis=1)[None, :, None, :]
    p, q = p[:, None, :, None], q[None, :, None, :]
    independent = p * q
    change = (
        np.maximum(np.minimum(top_p, top_q) - np.maximum(top_p - p, top_q - q), 0) - independent
    )
    most = change[..., 0, 0] + change[..., 2, 2] - change[..., 0, 2] - change[..., 2, 0]
    return independent + np.minimum(rho / 3 / most, 1)[..., None, None] * change
