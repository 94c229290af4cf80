"""What the library's frozen dataclasses share: a short repr, and copies that stay frozen."""

import datetime
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from functools import partial
from typing import Any

import numpy as np

_MOST_ITEMS = 8


class Record:
    """Base of a dataclass that is declared with ``repr=False``."""

    def __repr__(self) -> str:
        return _call(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """NumPy makes the copy of a read-only array writeable."""
        for value in state.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        self.__dict__.update(state)


def brief(value: Any) -> str:
    """A value to six digits, or only its size if it is large."""
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, np.datetime64 | datetime.date):
        return str(value)
    if isinstance(value, np.ndarray) and value.size > _MOST_ITEMS:
        return f"<array of shape {value.shape}>"
    if isinstance(value, tuple) and len(value) > _MOST_ITEMS:
        return f"<{len(value):,} values>"
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return brief(value[()])
    if isinstance(value, np.ndarray | tuple):
        return f"[{', '.join(map(brief, value))}]"
    if isinstance(value, Mapping):
        return f"<{len(value)} dates>"
    if isinstance(value, partial):
        return brief(value.func)
    if callable(value):
        return f"<{getattr(value, '__name__', type(value).__name__).strip('<>_')}>"
    if is_dataclass(value) and not isinstance(value, Record):
        return _call(value)
    return repr(value)


def _call(record: Any) -> str:
    """The class with its fields, less those that are empty or at their defaults."""
    arguments = []
    for field in fields(record):
        value = getattr(record, field.name)
        is_default = isinstance(value, float | int | str | None) and value == field.default
        is_empty = isinstance(value, Mapping | tuple) and not value
        is_empty = is_empty or (isinstance(value, np.ndarray) and not value.size)
        if not (field.name.startswith("_") or is_default or is_empty):
            arguments.append(f"{field.name}={brief(value)}")
    return f"{type(record).__name__.lstrip('_')}({', '.join(arguments)})"
