"""The unit of each number: from its cell, or the option, or the file's words, or else its size."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from cdslib._checks import FloatArray
from cdslib.files._cells import CELL_UNITS, snap
from cdslib.files._grid import Indices
from cdslib.files._headings import unit_in
from cdslib.files._melt import Entries, Mask
from cdslib.files._options import UNITS
from cdslib.files._table import Table

_SPOKEN = ("", "basis points", "percent", "decimals")
#: How many of each of the `CELL_UNITS` make one.
PER_ONE = np.array([np.nan, 1e4, 100, 1])
#: Numbers so far apart may differ in their unit, which takes a factor of 100.
ANOTHER_UNIT = 50
#: A remark on one of these topics is about something else than the table's numbers.
_ELSE = {"spread": ("recovery", "lgd", "coupon", "measure", "rate"), "rate": ("recovery", "spread")}


def in_decimals(
    table: Table, entries: Entries, by_size: Callable[[Mask], str]
) -> tuple[FloatArray, Mask]:
    """The numbers, and which have a unit of their own or the user's, so that no size is odd.

    `by_size` gives the only plausible unit of some entries, or an empty string.
    """
    options, numbers, units = table.options, entries.numbers("value"), entries.units("value")
    has_own, advice = units > 0, options.advice(*({"unit": unit} for unit in UNITS))

    def serve(codes: ArrayLike, why: str) -> Mask:
        is_served = ~np.isnan(numbers) & (units == 0) & (np.asarray(codes) > 0)
        units[is_served] = np.broadcast_to(codes, units.shape)[is_served]
        if spoken := " or ".join(_SPOKEN[code] for code in np.unique(units[is_served])):
            table.notes.append(f"Numbers with no unit of their own are read as {spoken}, {why}.")
        return is_served

    is_confirmed = has_own | serve(CELL_UNITS.index(options.unit or ""), "as asked")
    index, texts = entries.distinct("unit")
    serve(np.array([CELL_UNITS.index(unit_in(text)) for text in texts])[index], "as headed")
    remarks = [said for _, _, said in table.remarks if said.unit]
    remarked = {said.unit for said in remarks if not said.has(*_ELSE[options.subject])}
    serve(CELL_UNITS.index(min(remarked)) if len(remarked) == 1 else 0, "as a remark says")

    # Under a heading in percent, 0.012 may have lost its format. Only a rate is often so small.
    in_doubt = ~is_confirmed & (numbers > 0) & np.isin(units, (1, 2))
    in_doubt &= entries.grid.hides_formats or options.subject == "spread"
    if in_doubt.any() and by_size(in_doubt) == "decimal":
        entries.refuse("value", in_doubt, f"looks like a decimal, despite its heading; {advice}")
    is_bare = (np.abs(numbers) > 0) & (units == 0)
    if is_bare.any():
        entries.refuse("value", is_bare & has_own.any(), f"has no unit, though others do; {advice}")
        unit, span = by_size(is_bare), f"{numbers[is_bare].min():g} to {numbers[is_bare].max():g}"
        is_gainsaid = any(said.unit != unit and said.has(options.subject) for said in remarks)
        is_unclear = not unit or is_gainsaid or len(remarked) > 1
        why = f"has no unit, and numbers of {span} leave it in doubt; {advice}"
        entries.refuse("value", is_bare & is_unclear, why)
        serve(CELL_UNITS.index(unit), f"since they run from {span}")
    return np.where(numbers == 0, 0.0, snap(numbers / PER_ONE[units])), is_confirmed


def slips(numbers: FloatArray, series: Indices, places: Indices) -> Mask:
    """Numbers that are about a change of unit from both of their neighbours in a series."""
    order = np.lexsort((places, series))
    order = order[numbers[order] > 0]
    own, is_one_series = numbers[order], np.diff(series[order]) == 0
    is_clear = is_one_series & (np.maximum(own[1:], own[:-1]) > 0.5)  # rates may pass near zero
    moves = np.diff(np.log(own)) * is_clear
    is_far, found = np.abs(moves) > np.log(ANOTHER_UNIT), np.zeros(numbers.size, dtype=bool)
    found[order[1:-1]] = is_far[:-1] & is_far[1:] & (moves[:-1] * moves[1:] < 0)
    return found
