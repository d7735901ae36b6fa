import numpy as np
import pytest
from numpy.testing import assert_array_equal

import sigstab

SPIKED = np.r_[np.zeros(30), 2, 150]
PEAKED = sigstab.ARMA([1, -1.2, 0.8], [1, 0.5]).simulate(400, rng=0)


@pytest.mark.parametrize("x", [SPIKED, PEAKED, np.where(np.arange(400) % 37, PEAKED, np.nan)])
@pytest.mark.parametrize("method", ["refined", "three-step", "ml"])
def test_each_order_is_scored_by_the_model_that_fit_gives(x, method):
    choice = sigstab.select_order(x, (5, 2), method=method, criterion="aic")
    for order in np.ndindex(6, 3):
        model = sigstab.fit(x, order, method=method)
        assert choice.scores[order] == 2 * (sum(order) + 2) - 2 * model.log_likelihood(x)
        if order == choice.order:
            assert_array_equal(choice.estimate.ar, model.ar)
    assert choice.scores[choice.order] == choice.scores.min()


def test_white_noise_has_the_plain_mean_whatever_the_largest_order():
    assert sigstab.select_order(SPIKED, (5, 2)).estimate.mean == 4.75


@pytest.mark.parametrize("samples", [5, 8, 12])
def test_an_order_that_a_short_record_cannot_support_is_not_chosen(samples):
    records = np.random.default_rng(samples).standard_normal((100, samples))
    largest = (min(4, samples - 3), 2)
    errors = np.sqrt([sigstab.select_order(x, largest, method="ml").estimate.sigma2 for x in records])
    assert 0.75 < np.median(errors) < 1.1
    assert np.mean(errors < 0.3) <= 0.05
