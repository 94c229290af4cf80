import subprocess
import sys
import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from cdslib import Simulation
from cdslib._quadrature import time_grid
from cdslib.simulation.engine import BLOCK, Moments


def lognormal(draws):
    z = draws.normal()
    return [np.exp(z), z]


def test_merged_blocks_equal_one_sample():
    x = np.random.default_rng(0).normal(1e6, 1, (2, 1000))
    merged = (
        Moments.of(x[:, :1], 1) + Moments.of(x[:, 1:300], 299) + Moments.of(x[:, 300:], 700)
    ).estimate()
    assert_allclose(merged.value, x.mean(axis=1), rtol=1e-15)
    assert_allclose(merged.error, x.std(axis=1, ddof=1) / np.sqrt(1000), rtol=1e-8)
    assert merged.paths == 1000


def test_errors_have_their_theoretical_size():
    n, e = 400_000, np.e
    variances = e * e - e, (e - 1) ** 2, e * e - 2 * e  # plain, antithetic, controlled
    estimates = [
        Simulation(n, 1).mean(lognormal),
        Simulation(n, 1, antithetic=True).mean(lognormal),
        Simulation(n, 1).mean(lognormal, controls=[0]),
    ]
    for estimate, variance in zip(estimates, variances, strict=True):
        assert estimate.error[0] == pytest.approx(np.sqrt(variance / n), rel=0.06)
        assert abs(estimate.value[0] - np.sqrt(e)) < 4 * estimate.error[0]


def test_constant_and_repeated_controls_do_no_harm():
    def sample(draws):
        value, z = lognormal(draws)
        return [value, z, 2 * z, np.full(draws.size, 0.1)]

    crowded, clean = (
        Simulation(5000, 1).mean(sample, [0, 0, 0.2]),
        Simulation(5000, 1).mean(lognormal, [0]),
    )
    assert_allclose([crowded.value, crowded.error], [clean.value, clean.error])


def test_a_seed_gives_one_result_on_any_number_of_threads():
    first, *others = (Simulation(7 * BLOCK + 3, 5, threads=n).mean(lognormal) for n in (1, 2, 5))
    for other in others:
        assert_array_equal([other.value, other.error], [first.value, first.error])
    assert (
        Simulation(100, 5).mean(lognormal).value[0] != Simulation(100, 6).mean(lognormal).value[0]
    )
    assert Simulation(100).mean(lognormal).value[0] != Simulation(100).mean(lognormal).value[0]


def test_progress_bar(capsys):
    Simulation(2 * BLOCK).mean(lognormal)
    assert capsys.readouterr().err == ""
    Simulation(2 * BLOCK, progress=True).mean(lognormal)
    bar = capsys.readouterr().err
    assert " 50%" in bar
    assert bar.endswith("100%\n")


def test_the_grid_holds_every_date_exactly():
    assert_allclose(time_grid([0.1, 1], 0.3), [0, 0.1, 0.4, 0.7, 1])
    dates = np.cumsum([0.1, 1 / 3, 0.77, 1e-12])
    assert np.isin(dates, time_grid(dates, 1 / 24)).all()


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
@pytest.mark.slow
def test_ten_million_paths_stay_under_500_mb():
    code = """
import cdslib
x = cdslib.Cir(0.02, 0.5, 0.03, 0.1)
cdslib.Cds(0.25).simulate_par_spread(cdslib.Ssrd(x, x, 0.5), paths=10**7, step=0.25, threads=8)
print(next(line.split()[1] for line in open("/proc/self/status") if "VmHWM" in line))
"""
    assert int(subprocess.check_output([sys.executable, "-c", code])) < 500_000


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Simulation(0), "paths must be a whole number"),
        (lambda: Simulation(1).mean(lognormal), "paths must be a whole number, 2 or more"),
        (lambda: Simulation(2).mean(lognormal, [0]), "well above"),
        (lambda: Simulation(11, antithetic=True), "paths must be even"),
        (lambda: Simulation(antithetic="no"), "antithetic must be True or False"),
        (lambda: Simulation(seed=-1), "seed must be"),
        (lambda: Simulation(step=0), "step must be positive"),
        (lambda: Simulation(threads=0), "threads must be"),
        (lambda: Simulation(10).mean(lambda draws: [1, 2]), "one column per path"),
        (lambda: Simulation(10).mean(lambda draws: np.full(10, np.nan)), "NaN or infinity"),
        (lambda: Simulation(10).mean(lognormal, [0, 0]), "nothing to estimate"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(("threads", "can_start"), [(1, 0), (4, 0), (4, 1)])
def test_the_result_is_the_same_where_threads_cannot_start(monkeypatch, threads, can_start):
    def estimate(threads):
        simulation = Simulation(paths=200_000, seed=1, threads=threads)
        return simulation.mean(lambda draws: draws.normal()).value

    expected, start, attempts = estimate(2), threading.Thread.start, []

    def limited_start(thread):
        attempts.append(thread)
        if len(attempts) > can_start:
            raise RuntimeError("can't start new thread")
        start(thread)

    monkeypatch.setattr(threading.Thread, "start", limited_start)
    assert estimate(threads) == expected
    assert bool(attempts) == (threads > 1)
