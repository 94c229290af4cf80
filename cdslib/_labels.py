"""Match labelled inputs by their labels, and not by their positions.

A pandas object is known by what it can do, so that importing cdslib does not load pandas.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np

Names: TypeAlias = tuple[str, ...] | None


class Labelled(np.ndarray[Any, Any]):
    """An array that keeps the labels of the Series from which it came.

    An object stores such a term in this form, so the labels go where the values go: through
    `dataclasses.replace`, a copy, or arithmetic entry by entry. A slice has none.
    """

    labels: Names = None

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        result = np.asarray(array)
        return attach(result, self.labels) if result.shape == self.shape else result[()]

    def __reduce__(self) -> Any:
        return attach, (np.asarray(self), self.labels)

    def __deepcopy__(self, _: Any) -> Any:
        return attach(np.array(self), self.labels)


def attach(array: Any, labels: Names) -> Any:
    """The `array` with a label for each row, if there are any."""
    if labels is None:
        return array
    labelled = array.view(Labelled)
    labelled.labels = labels
    return labelled


def of(values: object) -> Names:
    """The labels of a Series, or of the rows of a DataFrame."""
    if isinstance(values, Labelled):
        return values.labels
    if not hasattr(values, "iloc"):
        return None
    return tuple(str(label) for label in values.index)  # type: ignore[attr-defined]


def of_rows(values: object) -> Names:
    """The names in a table by name and time. A Series of that kind is labelled by time."""
    return of(values) if hasattr(values, "columns") else None


def given(names: Iterable[str] | None, spreads: object) -> Names:
    """The caller's `names`, or else the rows of a DataFrame of `spreads`."""
    if names is None:
        return of_rows(spreads)
    if not isinstance(names, Iterable):
        raise ValueError(f"names must be a list of labels; got {names!r}")
    return (names,) if isinstance(names, str) else tuple(str(name) for name in names)


def overlap(labels: Names, names: Names) -> bool:
    """Whether any of the `labels` is one of the `names`, other than by mere numbering."""
    if labels is None or names is None or _is_numbering(labels) or _is_numbering(names):
        return False
    return not set(labels).isdisjoint(names)


def align(argument: str, values: Any, names: Names, labels: Names = None) -> Any:
    """The `values` with a row for each of the `names`, if both sides have labels.

    `labels` are those of the values, by default their own index.
    """
    labels = labels or of(values)
    if labels is None or names is None or labels == names:
        return values
    if (_is_numbering(labels) or _is_numbering(names)) and set(labels) != set(names):
        return values  # pandas numbers the rows of what has no labels
    rows = positions(argument, labels, names)
    return values.iloc[rows] if hasattr(values, "iloc") else attach(values[rows], names)


def positions(owner: str, labels: Sequence[str], wanted: Sequence[str]) -> list[int]:
    """Where each `wanted` label stands among the `labels` of their `owner`."""
    counts = Counter(labels)
    if missing := [name for name in wanted if name not in counts]:
        raise ValueError(f"{owner} has no label {listing(missing)}; it has {listing(labels)}")
    if repeated := [name for name in wanted if counts[name] > 1]:
        raise ValueError(f"{owner} has the label {repeated[0]!r} more than once; keep one")
    position = {label: i for i, label in enumerate(labels)}
    return [position[name] for name in wanted]


def in_order_of(
    keys: Any, values: Any, index: Names = None, meaning: Callable[[Any], Any] | None = None
) -> Any:
    """The `values` in the order of `keys`, such as tenors, if their last axis is labelled so.

    The labels may be the keys themselves or, as for two columns of one table, the keys' `index`.
    They may also be other spellings of the keys, if `meaning` turns a list of either into an array.
    """
    if not hasattr(values, "iloc"):
        return values
    labels = list(values.axes[-1])
    if len(set(labels)) < len(labels):
        return values
    texts, index = [str(label) for label in labels], index or of(keys)
    wanted = np.ravel(np.asarray(keys, dtype=object)).tolist()
    if index and sorted(index) == sorted(texts):
        order = positions("the values", texts, index)
    elif _same_keys(wanted, labels):
        order = [labels.index(key) for key in wanted]
    elif meaning and (same := _same_meanings(keys, labels, meaning)):
        order = same
    elif values.ndim == 2 and _same_keys(_in_years(wanted), _in_years(values.index)):
        raise ValueError(
            f"the table has {listing(list(map(str, wanted)))} down its rows, where the names "
            "belong; turn it with .T"
        )
    else:
        return values
    return values.take(order, axis=values.ndim - 1)


def _in_years(tenors: Iterable[Any]) -> list[str]:
    """One spelling for 5, 5.0 and "5Y"."""
    return [str(tenor).lower().removesuffix("y").removesuffix(".0") for tenor in tenors]


def _same_keys(keys: list[Any], labels: list[Any]) -> bool:
    return Counter(keys) == Counter(labels) and not _is_numbering(list(map(str, labels)))


def _same_meanings(keys: Any, labels: list[Any], meaning: Callable[[Any], Any]) -> list[int]:
    """Where each key stands among the labels, or nothing if they do not mean the same things."""
    try:
        wanted, found = (np.ravel(meaning(each)).tolist() for each in (keys, labels))
    except ValueError:
        return []
    return [found.index(key) for key in wanted] if sorted(wanted) == sorted(set(found)) else []


def listing(labels: Sequence[str], most: int = 4) -> str:
    """The first few labels, for a message."""
    more = f" and {len(labels) - most:,} more" if len(labels) > most else ""
    return ", ".join(f"{label!r:.40}" for label in labels[:most]) + more


def _is_numbering(labels: Sequence[str]) -> bool:
    return all(label == str(i) for i, label in enumerate(labels))
