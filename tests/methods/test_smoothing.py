import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from cdslib.methods import smoothing


@pytest.mark.parametrize("shape", [(120, 1), (5, 101), (130, 110)])
def test_a_long_axis_is_smoothed_by_its_bands_as_by_whole_matrices(shape, monkeypatch):
    values = np.random.default_rng(1).standard_normal(shape)
    by_bands = smoothing.Smoother().positive_part(values, 5)
    monkeypatch.setattr(smoothing, "_LONG", 1000)
    assert_allclose(by_bands, smoothing.Smoother().positive_part(values, 5), atol=1e-13)


@pytest.mark.parametrize("kink", [38.0, 40.2, 41.5])
def test_a_smoothed_kink_sums_to_its_integral_against_a_density(kink):
    nodes, law = np.arange(80.0), stats.norm(40, 4)
    right = law.expect(lambda x: x - kink, lb=kink, ub=80)
    smoothed, plain = smoothing.positive_part_of_lines(nodes - kink), np.maximum(nodes - kink, 0)
    assert abs(law.pdf(nodes) @ smoothed - right) < abs(law.pdf(nodes) @ plain - right) / 10
