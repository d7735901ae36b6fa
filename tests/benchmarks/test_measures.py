"""The measures that the benchmarks' figures rest on."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import linalg, signal, stats

MEASURES = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "suite" / "measures.py"))


@pytest.mark.parametrize("ar", [[1], [1, -0.9], [1, -2.7607, 3.8106, -2.6535, 0.9238]])
@pytest.mark.parametrize("ma", [[1], [1, -1], [1, 0.9, 0.4], [1, 2.5, 1.1]])
def test_the_likelihood_is_the_multivariate_normal_density_at_its_best_scale(ar, ma):
    x = signal.lfilter(ma, ar, np.random.default_rng(0).standard_normal(60))
    response = signal.lfilter(ma, ar, signal.unit_impulse(4000))
    covariance = linalg.toeplitz([response[k:] @ response[: 4000 - k] for k in range(len(x))])
    sigma2 = x @ np.linalg.solve(covariance, x) / len(x)
    expected = stats.multivariate_normal(cov=sigma2 * covariance).logpdf(x), sigma2
    assert MEASURES["likelihood"](x, ar, ma) == pytest.approx(expected, rel=1e-7)


def test_the_spectrum_error_is_the_squared_cepstral_distance_over_the_bound():
    truth = SimpleNamespace(ar=[1, -0.5], ma=[1], order=(1, 0))
    distance = np.log(3) ** 2 + 2 * sum((0.5**k / k) ** 2 for k in range(1, 60))
    assert MEASURES["error_over_bound"]([1], [1], 3, truth, 1000) == pytest.approx(distance / (4 / 1000))
