import numpy as np
import pytest
from numpy.testing import assert_allclose

from cdslib.methods import smoothing


@pytest.mark.parametrize("shape", [(120, 1), (5, 101), (130, 110), (3, 120, 1)])
def test_a_long_axis_is_smoothed_by_its_bands_as_by_whole_matrices(shape, monkeypatch):
    values = np.random.default_rng(1).standard_normal(shape)
    by_bands = smoothing.Smoother().positive_part(values, 5)
    monkeypatch.setattr(smoothing, "_LONG", 1000)
    assert_allclose(by_bands, smoothing.Smoother().positive_part(values, 5), atol=1e-13)
