"""What backward induction on the tree and on the PDE's grid share: payments, and the check."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import TypeAlias

import numpy as np

from cdslib._checks import FloatArray
from cdslib.methods.flows import Flows, MarketState
from cdslib.methods.smoothing import SAMPLES, Smoother

#: The market at a grid's nodes, or at offsets from them, with one entry for each in a flat array.
States: TypeAlias = Callable[[FloatArray], MarketState]
#: Prices, and the error that each may have.
Result: TypeAlias = tuple[FloatArray, FloatArray]

AT_NODES = np.zeros((2, 1))
#: By how much of its size a price may move from one grid to the next.
TOLERANCE = 0.005
_SAMPLES_A_STEP = 3


class Payments:
    """What a claim adds to a stack of values on a grid, and then on finer ones.

    The last value is the claim. The others tell how well it must be known: the claim with every
    payment counted as positive and, if there is a right to exercise, the claim without it. From
    the third grid on the first is left out, and so is the second once it has settled.
    """

    def __init__(self, flows: Flows, smooth: bool = True) -> None:
        self._flows, self._smoother = flows, Smoother() if smooth else None
        self.rows = 3 if flows.has_choice else 2
        # Errors on several dates partly cancel, so each needs fewer samples.
        self._samples = int(np.ceil(SAMPLES / np.sqrt(flows.readings.size)))
        self._has_gross, self._largest = True, 0.0  # on the grid in use
        self._scale, self._plain = np.nan, np.full(1, np.nan)  # from the grids before
        self._steady: tuple[FloatArray, FloatArray] | None = None

    def running(self, states: States, shape: tuple[int, int]) -> tuple[FloatArray, FloatArray]:
        """The dividend, and the payment at default."""
        if self._steady:
            return self._steady
        state, flows = states(AT_NODES), self._flows
        dividend = self._paid(flows.dividend, state, states, shape, _SAMPLES_A_STEP)
        amounts = dividend, self._paid(flows.at_default, state, states, shape, _SAMPLES_A_STEP)
        self._steady = amounts if flows.is_steady else None
        return amounts

    def on_date(self, date: float, states: States, values: FloatArray) -> FloatArray:
        """The values just before a date, given those of holding on after it."""
        state, flows, shape = states(AT_NODES), self._flows, (values.shape[1], values.shape[2])
        if date == flows.dates[-1]:
            values = values + self._paid(flows.final, state, states, shape, self._samples)
        for sign, price in flows.exercise_prices(date, state):
            gain = sign * ((price.reshape(shape) if price.ndim else price) - values[-1])
            values = np.stack([*values[:-1], values[-1] + sign * self._positive_part(gain)])
        return values + self._paid(partial(flows.coupon, date), state, states, shape, self._samples)

    def _positive_part(self, gain: FloatArray) -> FloatArray:
        if not self._smoother:
            return np.maximum(gain, 0)
        return self._smoother.positive_part(
            gain, self._samples // 4
        )  # a kink is easier than a jump

    def _paid(
        self,
        payoff: Callable[[MarketState], FloatArray],
        state: MarketState,
        states: States,
        shape: tuple[int, int],
        samples: int,
    ) -> FloatArray:
        def between(offsets: FloatArray) -> FloatArray:
            return np.resize(payoff(states(offsets)), (offsets.shape[1], *shape))

        amount = payoff(state)
        if not amount.ndim:
            return self._stack(abs(amount), amount).reshape(-1, 1, 1)
        amount = amount.reshape(shape)
        smooth = self._smoother.payoff(amount, between, samples) if self._smoother else amount
        return self._stack(np.abs(amount), smooth)

    def _stack(self, gross: FloatArray, net: FloatArray) -> FloatArray:
        rows = [gross, net, net] if self._flows.has_choice else [gross, net]
        return np.array(rows[-self.rows :])

    def watch(self, values: FloatArray) -> None:
        """Note how large the claim can get. A millionth of that is too little to matter."""
        if self._has_gross:
            self._largest = max(self._largest, values[0].max())

    def result(self, values: FloatArray) -> Result:
        """The prices, and then what the rights add to them, with allowances.

        Each row of `values` holds today's state, and then any beside it.
        """
        largest, self._largest = self._largest, 0.0
        if not self._flows.has_choice:  # a swap is worth about nothing, and is judged by its legs
            return values[-1], _allowance(values[0], largest)
        if self._has_gross:  # the least, in case a coarse grid was unstable
            self._scale = np.fmin(self._scale, largest)
        before, self._plain = self._plain, values[-2] if self.rows > 1 else self._plain
        prices = np.array([values[-1], values[-1] - self._plain])
        allowance = _allowance(prices, self._scale)
        if not np.isnan(before).any():
            self.rows = 1 if np.abs(self._plain - before).max() < allowance.min() / 2 else 2
            self._has_gross, self._steady = False, None
        return prices.ravel(), allowance.ravel()


def _allowance(sizes: FloatArray, largest: float) -> FloatArray:
    """A state beside today's, where a price may happen to vanish, is judged no more strictly."""
    return TOLERANCE * (np.maximum(np.abs(sizes), np.abs(sizes[..., :1])) + 2e-4 * largest)


def converged(results: Iterable[Result], way_out: str) -> FloatArray:
    """The first prices that are within their allowance of those on the grid before."""
    before = np.full(1, np.nan)
    for prices, allowance in results:
        if np.all(np.abs(prices - before) <= allowance):
            return prices
        before = prices
    raise ValueError(f"the price does not settle to 1% as the grid is refined; {way_out}")
