import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

from reference import estimators, gaussian, signals


@pytest.mark.usefixtures("simd")
@pytest.mark.parametrize(("order", "share"), [(1, 0.5), (4, 0.3), (40, 0.4)])
@pytest.mark.parametrize(
    ("capacity", "tolerance"), [(100_000, 1e-9), (3000, 1e-3)], ids=["whole", "in parts"]
)
def test_means_and_doubt_are_those_of_dense_conditioning(probe, order, share, capacity, tolerance):
    rng = np.random.default_rng(order)
    ar, _ = estimators.burg(signals.simulate(signals.EXAMPLE_1, 4000, rng), order)
    x = signals.simulate((ar, [1]), 1200, rng)
    missing = rng.random(len(x)) < share
    missing[[0, -1]] = True
    x[missing] = np.nan
    y = np.nan_to_num(x)
    doubt = probe.interpolate(y, x, ar, capacity if order > 4 else capacity // 10)
    assert_allclose(y, gaussian.conditioned(ar, [1], x)[0], atol=10 * tolerance)

    times = np.flatnonzero(missing)
    endless = linalg.toeplitz(np.r_[estimators.lag_sums(ar, order), np.zeros(len(x) - order - 1)])
    covariance, lags = np.linalg.inv(endless[times][:, times]), times[:, None] - times
    assert_allclose(doubt, [covariance[lags == k].sum() for k in range(order + 1)], atol=tolerance * doubt[0])
