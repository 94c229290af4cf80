import threading

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from cdslib import Simulation
from cdslib._blas import one_blas_thread


def counts():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


@pytest.fixture(autouse=True)
def _three_threads():
    if not counts():
        pytest.skip("this NumPy's linear algebra has no setting for its threads")
    with threadpool_limits(3, "blas"):
        yield


def test_a_simulation_has_one_thread_and_leaves_the_users_setting():
    estimate = Simulation(4).mean(lambda draws: np.full(draws.size, max(counts())))
    assert estimate.value == 1
    assert counts() == {3}


def test_an_error_leaves_the_users_setting():
    with pytest.raises(ValueError, match="NaN"):
        Simulation(4).mean(lambda draws: np.full(draws.size, np.nan))
    assert counts() == {3}


def test_a_call_on_another_thread_that_ends_later_leaves_the_users_setting():
    has_begun, may_end = threading.Event(), threading.Event()

    @one_blas_thread()
    def outlast():
        has_begun.set()
        may_end.wait(10)

    with one_blas_thread():
        (other := threading.Thread(target=outlast)).start()
        has_begun.wait(10)
    may_end.set()
    other.join()
    assert counts() == {3}
