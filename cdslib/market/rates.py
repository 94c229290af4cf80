"""Interest rate quotes from a file."""

import os
from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

from cdslib import _checks as check
from cdslib.curves import DiscountCurve
from cdslib.market.dates import Date
from cdslib.market.discounting import rate_curve

Unit: TypeAlias = Literal["bp", "percent", "decimal"]
UNITS = get_args(Unit)


@dataclass(frozen=True)
class Rates:
    """The quotes that `read_rates` returns, shortest tenor first."""

    tenors: tuple[str, ...]
    """Labels such as ``"1W"``, ``"6M"`` and ``"5Y"``."""
    rates: tuple[float, ...]
    """Decimals: 0.015 is 1.5%."""
    kinds: tuple[str, ...]
    """``"deposit"``, ``"swap"`` or ``"ois"``."""
    notes: tuple[str, ...] = ()
    """A sentence for each choice made in reading the file."""

    def curve(self, trade_date: Date, currency: str = "USD") -> DiscountCurve:
        """The discount curve of these quotes, by `cdslib.market.rate_curve`."""
        return rate_curve(trade_date, self.tenors, self.rates, self.kinds, currency)


def read_rates(path: str | os.PathLike[str], unit: Unit | None = None) -> Rates:
    """Read deposit, swap and overnight-index swap rates from a CSV, TSV or xlsx file.

    Parameters
    ----------
    path : str or path
        A file with columns tenor, rate and kind. :doc:`/book/files` has the details.
    unit : {"bp", "percent", "decimal"}, optional
        Unit of the rates that carry none in their own cell. The default is the unit that the
        header names, or else the one that the size of the numbers leaves in no real doubt.

    Returns
    -------
    Rates

    Raises
    ------
    ValueError
        If the file is malformed or ambiguous. The message names the row.
    """
    from cdslib.market._rate_table import read  # loads pandas

    if unit is not None:
        check.choice("unit", unit, UNITS)
    frame, notes = read(path, unit)
    return Rates(tuple(frame["tenor"]), tuple(frame["rate"]), tuple(frame["kind"]), tuple(notes))
