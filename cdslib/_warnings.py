"""Warnings. Each goes with a result that is right for what was asked."""

import inspect
import warnings


class InputWarning(UserWarning):
    """A fit matches its quotes, but they are too few to fix all of its parameters."""


class ApproximationWarning(UserWarning):
    """A method that was allowed outside its range has left it."""


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the line that called the library, however deep inside it we are."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "cdslib":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
