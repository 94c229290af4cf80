import numpy as np
import pytest
from numpy.testing import assert_allclose

from cdslib.methods import smoothing


@pytest.mark.parametrize("shape", [(5, 101), (130, 110), (3, 120, 2)])
def test_a_long_axis_is_smoothed_by_its_bands_as_by_whole_matrices(shape, monkeypatch):
    values = np.random.default_rng(1).standard_normal(shape)
    by_bands = smoothing.Smoother().positive_part(values, 5)
    monkeypatch.setattr(smoothing, "_LONG", 1000)
    assert_allclose(by_bands, smoothing.Smoother().positive_part(values, 5), atol=1e-13)


@pytest.mark.parametrize("size", [1, 3, 7, 8, 80])
def test_one_line_is_smoothed_as_it_is_beside_a_copy_of_itself(size):
    line = np.random.default_rng(1).standard_normal((2, size, 1))
    alone, beside = (smoothing.Smoother().positive_part(line.repeat(n, -1), 5) for n in (1, 2))
    assert_allclose(alone, beside[..., :1], atol=1e-13)
