import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import toeplitz
from scipy.signal import get_window, lfilter

import sigstab
from reference.estimators import lag_sums


@pytest.mark.usefixtures("simd")
@pytest.mark.parametrize(("n", "maxlag"), [(1, 0), (5, 4), (100, 7), (1025, 39), (3000, 200), (1100, 1099)])
def test_matches_the_definition(n, maxlag):
    x = np.random.default_rng(n).standard_normal(n) + 2
    sums = lag_sums(x - x.mean(), maxlag)
    assert_allclose(sigstab.autocovariance(x, maxlag), sums / n, atol=1e-13)
    unbiased = sigstab.autocovariance(x, maxlag, unbiased=True)
    assert_allclose(unbiased, sums / (n - np.arange(maxlag + 1)), atol=1e-13)
    assert_allclose(sigstab.autocovariance(x, maxlag, demean=False), lag_sums(x, maxlag) / n, atol=1e-13)


def test_a_taper_is_corrected_for_its_energy():
    x, taper = np.random.default_rng(0).standard_normal(200), get_window("hamming", 200)
    sums = lag_sums((x - x.mean()) * taper, 9)
    for given in ("hamming", 1e200 * taper):
        assert_allclose(sigstab.autocovariance(x, 9, taper=given), sums / (taper @ taper), atol=1e-14)
    assert_allclose(sigstab.autocovariance(x, 9, taper=taper, unbiased=True), sums / lag_sums(taper, 9))


def test_gaps_leave_the_pairs_that_are_present():
    x = np.array([1, np.nan, 3, np.inf, -4, np.nan])
    assert_allclose(sigstab.autocovariance(x, 2, unbiased=True), [26 / 3, np.nan, -9 / 2])
    assert_allclose(sigstab.autocovariance(x, 2), [26 / 3, np.nan, -9 / 2 * 4 / 6])


def test_an_offset_or_a_scale_costs_no_digits():
    x = np.random.default_rng(1).integers(-1000, 1000, 4096) / 1024
    r = sigstab.autocovariance(x, 5)
    assert_allclose(sigstab.autocovariance(x + 2.0**30, 5), r, atol=1e-14)
    for exponent in (-480, 500):
        assert_allclose(
            sigstab.autocovariance(np.ldexp(x, exponent), 5), np.ldexp(r, 2 * exponent), rtol=1e-11
        )


def test_lags_come_last():
    x = np.random.default_rng(2).standard_normal((50, 3))
    expected = [sigstab.autocovariance(channel, 4) for channel in x.T]
    assert_array_equal(sigstab.autocovariance(x, 4), expected)
    assert_array_equal(sigstab.autocovariance(x.T, 4, axis=1), expected)


@pytest.mark.parametrize(("maxlag", "error"), [(-1, ValueError), (4, ValueError), (1.5, TypeError)])
def test_bad_maxlag(maxlag, error):
    with pytest.raises(error, match="maxlag"):
        sigstab.autocovariance([1, 2, 3, 4], maxlag)


@pytest.mark.parametrize(("lost", "maxlag", "taper"), [(3, 10, None), (3, 10, "hann"), (90, 60, None)])
def test_gaps_leave_it_positive_definite(lost, maxlag, taper):
    for seed in range(40):
        rng = np.random.default_rng(seed)
        x = lfilter([1], [1, -1.9, 0.95], rng.standard_normal(500))[200:]
        x[rng.choice(300, lost, replace=False)] = np.nan
        r = sigstab.autocovariance(x, maxlag, taper=taper)
        assert np.linalg.eigvalsh(toeplitz(r))[0] > 0
        assert sigstab.is_stable(sigstab.levinson(r).ar)
        assert taper or r[0] == pytest.approx(np.nanvar(x))


def test_scattered_gaps_do_not_shrink_the_covariances_of_a_long_record():
    rng = np.random.default_rng(0)
    x = lfilter([1], [1, -1.9, 0.95], rng.standard_normal(200_000))
    whole = sigstab.autocovariance(x, 20)
    x[rng.random(len(x)) < 0.3] = np.nan
    assert_allclose(sigstab.autocovariance(x, 20), whole, atol=0.02 * whole[0])
