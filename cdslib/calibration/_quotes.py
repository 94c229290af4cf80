"""What every bootstrap does around the solver: check the quotes, and describe the failures."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cdslib import _checks as check
from cdslib import _labels as labels
from cdslib._checks import FloatArray
from cdslib.blocks import require_discount
from cdslib.calibration._root import Price
from cdslib.calibration._strip import Misfit, strip
from cdslib.calibration._weights import Contracts
from cdslib.calibration.failures import BootstrapFailure
from cdslib.curves import DiscountCurve


class CheckedQuotes(NamedTuple):
    """The input of any bootstrap, sorted by tenor."""

    tenors: FloatArray
    rows: FloatArray
    """(names, tenors), also for one name."""
    recovery: Any
    """One number, or an array with one for each name."""
    names: labels.Names
    shape: tuple[int, ...]
    """Of the quotes as they were given."""
    kind: str = "par"

    @property
    def loss(self) -> FloatArray:
        """One for each name."""
        return np.ones(len(self.rows)) - self.recovery


def check_quotes(
    tenors: ArrayLike,
    years: FloatArray,
    values: ArrayLike,
    recovery: ArrayLike,
    names: Iterable[str] | None,
    allow_large: bool,
    kind: str = "par",
) -> CheckedQuotes:
    """Check a bootstrap's quotes. `tenors` are as given, and may label the `values`."""
    names = labels.given(names, values)
    recovery = check.recovery_rate(by_name("recovery", recovery, values, names))
    what = "upfronts" if kind == "upfront" else "spreads"
    values = labels.in_order_of(tenors, values)
    values = check.finite(what, values) if kind == "upfront" else check.non_negative(what, values)
    check.decimals(what, values, what.removesuffix("s"), allow_large)
    years, values = check.term_structure("tenors", years, what, values, many=True)
    table = values.reshape(-1, years.size)
    check.one_per_name(names, recovery, len(table))
    recovery = recovery.reshape(recovery.shape if values.ndim > 1 else ())
    return CheckedQuotes(years, table, recovery, names, values.shape, kind)


def by_name(argument: str, term: ArrayLike, quotes: ArrayLike, names: labels.Names) -> ArrayLike:
    """A labelled `term`, such as the recovery, in the order of the rows of the `quotes`."""
    rows, own = labels.of_rows(quotes) or names, labels.of(term)
    if labels.overlap(own, names) and not labels.overlap(own, rows):
        rows = names  # the caller has renamed the rows
    aligned: ArrayLike = labels.align(argument, term, rows)
    return aligned


def check_options(discount: DiscountCurve, allow_negative: bool, on_failure: str) -> None:
    """Check the other arguments that every bootstrap takes."""
    require_discount(discount)
    check.choice("on_failure", on_failure, ("raise", "mark"))
    check.flag("allow_negative", allow_negative)


def fit_spreads(
    contracts: Contracts, quotes: CheckedQuotes, linear: bool, allow_negative: bool
) -> tuple[FloatArray, tuple[BootstrapFailure, ...]]:
    """The hazards at which the quotes are par spreads, and why any row of them is NaN."""
    loss = quotes.loss
    prices = Price(loss, quotes.rows, np.zeros(quotes.rows.shape))
    hazards, misfits = strip(contracts, prices, linear, allow_negative)
    bounds = [
        loss.item(row) * protection / annuity if annuity else math.inf
        for row, _, protection, annuity in misfits
    ]
    return hazards, describe(quotes, misfits, bounds)


def describe(
    quotes: CheckedQuotes, misfits: Sequence[Misfit], bounds: Sequence[float]
) -> tuple[BootstrapFailure, ...]:
    """A failure for each misfit, given the nearest feasible quote to it."""
    starts = [0.0, *quotes.tenors.tolist()]
    return tuple(
        BootstrapFailure(
            index=row,
            name=quotes.names[row] if quotes.names else None,
            start=starts[k],
            tenor=starts[k + 1],
            quote=quotes.rows.item(row, k),
            bound=bound,
            kind=quotes.kind,
        )
        for (row, k, _, _), bound in zip(misfits, bounds, strict=True)
    )
