"""The fixed coupons of a bond."""

from collections.abc import Iterator, Mapping

import numpy as np

from cdslib import _checks as check
from cdslib.curves import schedule


class RegularCoupons(Mapping[float, float]):
    """Equal amounts by date, counted back from maturity.

    They keep their terms, so a bond that is given another maturity can have its coupons anew.
    """

    def __init__(self, maturity: float, rate: float, frequency: int) -> None:
        self.rate, self.frequency = rate, frequency
        self._dates = schedule(0.0, maturity, frequency)[1:]
        self._amounts = dict.fromkeys(self._dates.tolist(), rate / frequency)

    def __getitem__(self, date: float) -> float:
        return self._amounts[date]

    def __iter__(self) -> Iterator[float]:
        return iter(self._amounts)

    def __len__(self) -> int:
        return len(self._amounts)

    def accrued(self, date: float) -> float:
        """What has been earned by a date since the last coupon, which may be before today."""
        paid = np.append(self._dates[0] - 1 / self.frequency, self._dates)
        elapsed = date - float(paid[paid <= date + check.SAME_TIME].max(initial=paid[0]))
        return self.rate * elapsed if elapsed > check.SAME_TIME else 0.0
