"""Keep NumPy's and SciPy's linear algebra to one thread while the library works.

Our matrices are too small to share out, and after each product the other threads spin for a while.
That takes a whole core for nothing, and from the simulation's own threads.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from threading import Lock
from typing import Any

from threadpoolctl import ThreadpoolController

_lock = Lock()
_limits: list[Any] = []  # one for each call under way; the first remembers the user's setting


@cache
def _libraries() -> Any:
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The setting is that of the whole process, so the last call to end puts it back."""
    with _lock:
        _limits.append(_libraries().limit(limits=1))
    try:
        yield
    finally:
        with _lock:
            _limits.pop().restore_original_limits()
