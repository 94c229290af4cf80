"""Keep NumPy's and SciPy's linear algebra to one thread while the library works.

Our matrices are too small to share out, and after each product the other threads spin for a while.
That takes a whole core for nothing, and from the simulation's own threads.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController


@cache
def _libraries() -> Any:
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Only the main thread changes the setting. Two could each put back the other's."""
    is_main = threading.current_thread() is threading.main_thread()
    with _libraries().limit(limits=1) if is_main else nullcontext():
        yield
