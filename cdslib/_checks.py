"""Argument checks whose errors name the argument, the value and the way out."""

import datetime
from collections.abc import Collection, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

FloatArray: TypeAlias = NDArray[np.float64]

#: Dates closer than this, in years (about 30 ms), count as the same date.
SAME_TIME = 1e-9

#: The longest horizon, in years. A larger number is a count of days, or a date.
LONGEST = 1000

#: For each kind of decimal, the size from which it is taken for a slip of unit, and the remedy.
_UNITS = {
    "rate": (1, "3% as 0.03"),
    "spread": (5, "120 bp as 0.012"),
    "upfront": (1, "12 points as 0.12"),
    "fraction": (5, "40% as 0.4"),
    "price": (5, "101 per 100 of face as 1.01"),
}

_DATES = (datetime.date, datetime.timedelta, np.datetime64, np.timedelta64)
_TO_YEARS = "convert with (dates - today) / np.timedelta64(365, 'D')"


def require(name: str, values: Any, valid: Any, rule: str) -> None:
    """Raise ``ValueError`` at the first entry of `values` for which `valid` is false."""
    valid = np.asarray(valid)
    if _all(valid):
        return
    index = tuple(int(i) for i in np.argwhere(~valid)[0])
    where = f" at index {index[0] if len(index) == 1 else index}" if index else ""
    value = np.broadcast_to(values, valid.shape)[index]
    raise ValueError(f"{name} must be {rule}; got {value:.10g}{where}")


def _all(valid: NDArray[np.bool_]) -> bool:
    """On a short array, counting is five times as quick as ``valid.all()``."""
    return bool(np.count_nonzero(valid) == valid.size)


def floats(name: str, values: ArrayLike) -> FloatArray:
    """Return a read-only float copy of `values`, which may hold NaN."""
    try:
        given = np.asanyarray(values)
        is_dated = given.dtype.kind in "mM" or (
            given.dtype.kind == "O" and any(isinstance(value, _DATES) for value in given.flat)
        )
        array = np.array(0.0 if is_dated else given, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(
            f"{name} must be a number or a rectangular array of numbers; got {values!r:.80}"
        ) from None
    if is_dated:
        raise ValueError(
            f"{name} must be in numbers, not dates or durations. Time is in years: {_TO_YEARS}"
        )
    if np.ma.is_masked(given):
        raise ValueError(f"{name} has a masked value, which stands for no number; drop or fill it")
    array.flags.writeable = False
    return array


def finite(name: str, values: ArrayLike) -> FloatArray:
    """Return a read-only float copy of `values`, refusing NaN and infinity."""
    array = floats(name, values)
    require(name, array, np.isfinite(array), "finite")
    return array


def non_negative(name: str, values: ArrayLike) -> FloatArray:
    """As `finite`, also refusing negative values."""
    array = finite(name, values)
    require(name, array, array >= 0, "zero or positive")
    return array


def positive(name: str, values: ArrayLike) -> FloatArray:
    """As `finite`, also refusing zero and negative values."""
    array = finite(name, values)
    require(name, array, array > 0, "positive")
    return array


def years(name: str, values: ArrayLike) -> FloatArray:
    """Return times from today to `LONGEST`."""
    array = floats(name, values)
    # The quickest test, as every curve makes it at every call. NaN fails it too.
    if array.size and not 0 <= array.item(array.argmin()) <= array.item(array.argmax()) <= LONGEST:
        non_negative(name, array)
        rule = f"in years, at most {LONGEST} (for dates, {_TO_YEARS})"
        require(name, array, array <= LONGEST, rule)
    return array


def horizon(name: str, value: ArrayLike) -> float:
    """Return one such date, after today."""
    return scalar(name, years(name, positive(name, value)))


def decimals(name: str, array: ArrayLike, kind: str, allow_large: bool | None = None) -> None:
    """Refuse a checked value so large that it cannot have been written as a decimal.

    A call that lets the user vouch for such a value passes on its `allow_large`.
    """
    if allow_large is not None:
        flag("allow_large", allow_large)
    if not allow_large:
        limit, example = _UNITS[kind]
        way_in = "" if allow_large is None else ", or pass allow_large=True if it is meant"
        require(name, array, np.abs(array) < limit, f"below {limit} (write {example}{way_in})")


def scalar(name: str, array: FloatArray) -> float:
    """Return the one number in a checked array."""
    if array.ndim:
        raise ValueError(f"{name} must be a single number; got shape {array.shape}")
    return float(array)


def count(name: str, value: Any, least: int = 1, most: float = np.inf) -> int:
    """Return `value` as a whole number from `least` to `most`."""
    whole = isinstance(value, int | np.integer) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or value < least:
        raise ValueError(f"{name} must be a whole number, {least} or more; got {value!r}")
    if value > most:
        raise ValueError(f"{name} is past the limit of {most:,}; got {value!r}")
    return int(value)


def choice(name: str, value: Any, options: Collection[str]) -> None:
    """Refuse a `value` that is not one of the named `options`."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}; got {value!r}")


def flag(name: str, value: Any) -> None:
    """Refuse anything but True or False: a string such as "no" would count as true."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False; got {value!r:.60}")


def currency(code: Any) -> str:
    """Return the code of a currency in capitals."""
    if not (isinstance(code, str) and code.isalpha()):
        raise ValueError(f"currency must be a code such as 'USD'; got {code!r:.60}")
    return code.upper()


def one_name(value: ArrayLike) -> None:
    """Refuse a curve of many names, given its `value` at a single time."""
    if np.ndim(value):
        raise ValueError("curve must hold one name; select one with curve[i] or curve[name]")


def broadcastable(**arrays: FloatArray) -> None:
    """Refuse arrays whose shapes do not broadcast together."""
    try:
        np.broadcast(*arrays.values())
    except ValueError:
        shapes = " and ".join(f"{name} {np.shape(array)}" for name, array in arrays.items())
        raise ValueError(f"the shapes of {shapes} must broadcast together") from None


def correlation(value: float) -> float:
    """Return a correlation, which may be -1 or 1."""
    rho = scalar("rho", finite("rho", value))
    require("rho", rho, abs(rho) <= 1, "between -1 and 1")
    return rho


def fraction(name: str, values: ArrayLike, example: str) -> FloatArray:
    """As `finite`, for numbers from 0 to below 1. The `example` shows how to write one."""
    array = finite(name, values)
    require(name, array, (array >= 0) & (array < 1), f"at least 0 and below 1 (write {example})")
    return array


def recovery_rate(values: ArrayLike) -> FloatArray:
    """Return one recovery rate, or one per name."""
    array = fraction("recovery", values, "40% as 0.4")
    if array.ndim > 1:
        raise ValueError(f"recovery must be one number or one per name; got shape {array.shape}")
    return array


def one_per_name(names: Sequence[str] | None, recovery: FloatArray, size: int) -> None:
    """Refuse labels or recoveries that do not match the `size` rows of spreads."""
    if names is not None and len(names) != size:
        raise ValueError(f"names has {len(names)} labels but spreads has {size} names")
    if recovery.ndim and recovery.size != size:
        raise ValueError(
            f"recovery has {recovery.size} values but spreads has {size} names; "
            "give one number or one per name"
        )


def term_structure(
    time_name: str, times: ArrayLike, name: str, values: FloatArray, *, many: bool = False
) -> tuple[FloatArray, FloatArray]:
    """Check values given by time, on their last axis, and return both sorted by time.

    With `many`, the values may have a leading axis of names.
    """
    grid = np.atleast_1d(years(time_name, times))
    values = np.atleast_1d(values)
    if grid.ndim != 1 or grid.size == 0:
        raise ValueError(f"{time_name} must be a non-empty list of years; got shape {grid.shape}")
    if values.shape[-1] != grid.size or values.ndim > 1 + many or values.size == 0:
        shapes = f"({grid.size},)" + (f" or (names, {grid.size})" if many else "")
        raise ValueError(
            f"{name} must have shape {shapes} to match {time_name}; got shape {values.shape}"
        )
    order = grid.argsort()
    grid, values = grid[order], values.take(order, axis=-1)
    repeated = grid[1:] - grid[:-1] < SAME_TIME
    if np.count_nonzero(repeated):
        raise ValueError(
            f"{time_name} has {grid[1:][repeated][0]:g} more than once; keep one value for it"
        )
    grid.flags.writeable = values.flags.writeable = False
    return grid, values


def assign(instance: object, **fields: object) -> None:
    """Store checked fields on a frozen dataclass from its ``__post_init__``."""
    for name, value in fields.items():
        object.__setattr__(instance, name, value)
