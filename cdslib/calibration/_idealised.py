"""The idealised contract, in the form that the bootstrap takes."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib.contracts.cds import PAYOFFS, STUBS, Payoff, Stub, default_payments
from cdslib.curves import DiscountCurve, schedule

_MOST_WEIGHTS = 100_000_000


class IdealisedContracts:
    """A `Cds` from today to each of the sorted tenors. See `Contracts`."""

    def __init__(
        self,
        tenors: FloatArray,
        discount: DiscountCurve,
        frequency: int,
        payoff: Payoff,
        stub: Stub,
    ) -> None:
        check.choice("payoff", payoff, PAYOFFS)
        check.choice("stub", stub, STUBS)
        frequency, ends = check.count("frequency", frequency), tenors.tolist()
        longest = schedule(0.0, ends[-1], frequency, stub)
        self.schedules, self.early = [longest], [0] * len(ends)
        self.final, self._ends_anywhere = self.early, False
        # If every tenor is one of its dates, the longest schedule holds all the others.
        if not set(ends).issubset(longest.tolist()):
            if stub == "back" and payoff == "running":
                # Each follows the longest, but for a last coupon on its own maturity.
                self.schedules, self.final = [longest, longest], [1] * len(ends)
                self._ends_anywhere = True
            else:
                self.schedules, self.early = _shared_schedules(ends, frequency, stub)
                self.final = self.early
        self.discount, self.payoff = discount, payoff
        self.pillars = tenors[np.newaxis]
        self.breaks = np.concatenate([discount.knots, *self.schedules])[np.newaxis]
        self.refund = np.zeros(self.pillars.shape)

    def payments(self, times: FloatArray) -> FloatArray:
        """What a default at each time triggers, and the coupon at the end of each panel."""
        if (size := 3 * len(self.schedules) * times.size) > _MOST_WEIGHTS:
            raise ValueError(
                f"{len(self.schedules):,} tenors that share no coupon dates need {size:,} weights, "
                f"past the limit of {_MOST_WEIGHTS:,}; round them to whole months, or take fewer"
            )
        values = np.zeros((len(self.schedules), 3, *times.shape[1:]))
        times, ends = times[0], times[0, :, -1]
        for own, dates in zip(values, self.schedules, strict=True):
            own[0], own[1] = default_payments(times, dates, self.payoff, self.discount.factor)
            period = dates[1:-1].searchsorted(ends)
            own[2, :, -1] = (ends - dates[period]) * (ends == dates[1:][period])
        if self._ends_anywhere:
            values[1, 2, :, -1] = (ends - dates[period]) * np.isin(ends, [*dates, *self.pillars[0]])
        values *= self.discount.factor(times)
        return values[np.newaxis]

    def take(self, markets: NDArray[np.intp]) -> IdealisedContracts:
        """There is only one market."""
        return self


def _shared_schedules(
    ends: list[float], frequency: int, stub: Stub
) -> tuple[list[FloatArray], list[int]]:
    """As few schedules as serve the sorted maturities, and which of them each follows.

    Counted back from maturity, a schedule holds every shorter one that ends on one of its dates.
    """
    schedules: list[FloatArray] = []
    by_phase: dict[float, int] = {}
    followed, later = [], np.inf
    for end in reversed(ends):
        phase = round(end * frequency % 1, 10) % 1
        is_apart = min(later - end, end) > check.SAME_TIME
        if stub == "front" and phase in by_phase and is_apart:
            dates = schedules[by_phase[phase]]
            dates[dates.searchsorted(end - check.SAME_TIME)] = end  # it was that but for rounding
        else:
            by_phase[phase] = len(schedules)
            schedules.append(schedule(0.0, end, frequency, stub))
        followed.append(by_phase[phase])
        later = end
    return schedules, followed[::-1]
