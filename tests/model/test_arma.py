"""A model's own quantities: spectrum, band power, covariances and simulation."""

from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, linalg, signal

import sigstab
from reference import gaussian, signals


def pair(radius, cycles):
    return np.array([1, -2 * radius * np.cos(2 * np.pi * cycles), radius**2])


def ar2_variance(ar):
    """In exact arithmetic, since the terms nearly cancel."""
    a1, a2 = Fraction(ar[1]), Fraction(ar[2])
    return float((1 + a2) / ((1 - a2) * ((1 + a2) ** 2 - a1**2)))


def test_psd_is_the_one_sided_density():
    model = sigstab.ARMA(*signals.EXAMPLE_2, sigma2=3, fs=64)
    f, density = model.psd()
    assert (f[0], f[-1], len(f)) == (0, 32, 513)
    assert_allclose(density, 6 / 64 * abs(signal.freqz(model.ma, model.ar, f, fs=64)[1]) ** 2, rtol=1e-11)
    f, density = model.psd(n=4097)
    assert_allclose(integrate.trapezoid(density, f), 3 * gaussian.covariances(model.ar, model.ma, 1)[0])


@pytest.mark.parametrize("seed", range(15))
def test_covariances_and_band_power(seed):
    rng = np.random.default_rng(seed)
    ar, ma = (
        gaussian.random_polynomial(rng.integers(9), rng),
        gaussian.random_polynomial(rng.integers(6), rng, 1.5),
    )
    model, r = sigstab.ARMA(ar, ma, 2, fs=10), 2 * gaussian.covariances(ar, ma, 400)
    assert_allclose(model.autocovariance(20), r[:21], atol=1e-10 * r[0])
    low, high = np.sort(rng.uniform(0, 5, 2))
    below = [f / 5 * (2 * r @ np.sinc(f / 5 * np.arange(400)) - r[0]) for f in (low, high)]
    assert_allclose(model.band_power(low, high), below[1] - below[0], atol=1e-10 * r[0])


@pytest.mark.parametrize(
    ("ar", "variance"),
    [
        (pair(0.99999, 0.123), ar2_variance(pair(0.99999, 0.123))),
        (pair(0.99999, 0.25), ar2_variance(pair(0.99999, 0.25))),
        (pair(1 - 2.0**-17, 0), ar2_variance(pair(1 - 2.0**-17, 0))),
        # (1 + q z^-2)^2, whose response has the terms (k + 1) (-q)^k
        (
            [1, 0, 2 * (1 - 2.0**-16), 0, (1 - 2.0**-16) ** 2],
            (1 + (1 - 2.0**-16) ** 2) / (2.0**-15 - 2.0**-32) ** 3,
        ),
    ],
)
def test_bands_sum_to_the_variance_however_sharp_the_peaks(ar, variance):
    edges = np.r_[0, 0.01, 0.123, 0.1231, 0.25, 0.4, 0.5]
    model = sigstab.ARMA(ar)
    assert_allclose(model.band_power(edges[:-1], edges[1:]).sum(), variance, rtol=1e-9)
    assert_allclose(model.autocovariance(0), variance, rtol=1e-9)


def test_a_record_is_stationary_from_its_first_sample():
    models = sigstab.ARMA(*signals.EXAMPLE_3, sigma2=np.full(40_000, 2), mean=5)
    x = models.simulate(6, rng=0)
    r = 2 * gaussian.covariances(*signals.EXAMPLE_3, 6)
    assert_allclose(np.cov(x), linalg.toeplitz(r), atol=0.03 * r[0])
    assert_allclose(x.mean(axis=1), 5, atol=0.1)
    assert_array_equal(x, models.simulate(6, np.random.default_rng(0)))


def test_an_unstable_model_has_modes_but_no_process():
    model = sigstab.ARMA([pair(0.5, 0.1), pair(1.01, 0.1)])
    assert model.modes().damping[1, 0] < 0
    assert np.isnan(model.modes().power[1, 0])
    x = [1, 2, 3]
    calls = {"band_power": (0, 0.1), "autocovariance": (2,), "simulate": (5,), "cramer_rao": (9,)}
    for name, arguments in {**calls, "residuals": (x,), "log_likelihood": (x,), "forecast": (x, 2)}.items():
        with pytest.raises(ValueError, match=rf"{name} needs a stable model, but model \[1\].*1.01"):
            getattr(model, name)(*arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"ar": [0.7, -0.2]}, "ar must begin with 1, got 0.7"),
        ({"ar": []}, "ar must have 1 to"),
        ({"ar": 1, "ma": [1, np.nan]}, "ma must be finite"),
        ({"ar": 1, "sigma2": -1}, "sigma2"),
        ({"ar": 1, "fs": 0}, "fs"),
        ({"ar": [[1], [1]], "mean": [1, 2, 3]}, "one array of models"),
    ],
)
def test_bad_models(arguments, message):
    with pytest.raises(ValueError, match=message):
        sigstab.ARMA(**arguments)


def test_a_model_is_immutable():
    ar = np.array([1, 0.5])
    model = sigstab.ARMA(ar)
    ar[1] = 0
    assert model.ar[1] == 0.5
    with pytest.raises(ValueError, match="read-only"):
        model.ar[1] = 0
    with pytest.raises(AttributeError):
        model.sigma2 = 2


def test_reshape_keeps_every_field_with_its_model():
    track = sigstab.sliding_fit(sigstab.ARMA([1, -0.5]).simulate(600, rng=0), (2, 1), 100, 100)
    for table in track.reshape(2, 3), track.reshape((2, -1)), track[::-1].reshape([2, 3])[::-1, ::-1]:
        assert (type(table), table.shape, table.window) == (sigstab.Estimate, (2, 3), 100)
        assert table.reshape(-1).to_frame().equals(track.to_frame())
        assert_array_equal(table.raw_ar[1, 0], track.raw_ar[3])
        assert not table.ar.flags.writeable
    assert track[:1].reshape(()).shape == ()
    assert track[:0].reshape(0, 4).ma.shape == (0, 4, 2)
    with pytest.raises(ValueError, match="cannot reshape"):
        track.reshape(4)


def test_reflection_coefficients_end_with_the_partial_correlations():
    model = sigstab.ARMA([[1, -0.9, 0.5], [1, 0.3, 0]])
    r = model.autocovariance(1)
    assert_allclose(model.reflection, np.c_[-r[:, 1] / r[:, 0], [0.5, 0]])
    assert sigstab.ARMA([1]).reflection.shape == (0,)


def test_text():
    assert repr(sigstab.ARMA([1, -0.5], fs=8)) == "<ARMA ar=[1, -0.5], ma=[1], sigma2=1, mean=0, fs=8>"
    x = signals.series("co2_weekly_gaps")
    assert "status=GAPS" in repr(sigstab.fit(x, 2))
    gappy = np.where(np.arange(500) == 250, np.nan, np.cos(np.arange(500)))
    assert "status  4 OK, 1 GAPS" in sigstab.sliding_fit(gappy, 1, 100, 100).summary()
    sunspots = sigstab.fit(signals.series("sunspots_yearly"), 2, method="yule-walker").summary()
    assert "a1          -1.37523" in sunspots
    assert "frequency" in sunspots
