"""Fits as printed by Brockwell and Davis (2016), R, Stata and Octave. They give phi = -ar[1:]."""

from decimal import Decimal

import numpy as np
import pytest
from scipy import linalg, signal

import sigstab
from reference.signals import series

pytestmark = pytest.mark.usefixtures("simd")

LAKE = series("lake_huron")
DOW = series("dow_jones_differences")
SUNSPOTS = series("sunspots_yearly")
RAMP = np.arange(1.0, 12)


def assert_printed(values, printed):
    """Each value rounds to its printed figure."""
    for value, figure in zip(np.atleast_1d(values), map(Decimal, printed.split()), strict=True):
        assert abs(value - float(figure)) <= 0.5 * 10.0 ** figure.as_tuple().exponent, (value, figure)


def forward_backward_variance(y, ar):
    errors = np.r_[np.convolve(y, ar, "valid"), np.convolve(y[::-1], ar, "valid")]
    return np.mean(errors**2)


def innovations_variance(y, ar):
    """y' R^-1 y / n for the covariance matrix R of the model with unit noise."""
    response = signal.lfilter([1], ar, signal.unit_impulse(3000))
    r = np.correlate(response, response, "full")[2999 : 2999 + len(y)]
    return y @ linalg.solve(linalg.toeplitz(r), y) / len(y)


@pytest.mark.parametrize(
    ("x", "method", "phi"),
    [
        (LAKE, "yule-walker", "1.0538 -0.2668"),
        (LAKE, "yule-walker", "0.8319112104"),
        (LAKE, "yule-walker", "1.0538248798 -0.2667516276"),
        (LAKE, "yule-walker", "1.0887037577 -0.4045435867 0.1307541335"),
        (LAKE, "yule-walker", "1.0842506581 -0.39076602696 0.09367609911 0.03405704644"),
        (LAKE, "yule-walker", "1.08213598501 -0.39658257147 0.11793957728 -0.03326633983 0.06209208707"),
        (LAKE, "burg", "1.0449 -0.2456"),
        (
            LAKE,
            "burg",
            "1.05853631096 -0.32639150878 0.04784765122 0.02620476111 0.04444511374 "
            "-0.04134010262 0.02251178970 -0.01427524694 0.22223486915 -0.20935524387",
        ),
        (DOW, "yule-walker", "0.4219"),
        (DOW, "yule-walker", "0.3739 0.1138"),
        (DOW, "burg", "0.4371"),
    ],
)
def test_coefficients(x, method, phi):
    assert_printed(-sigstab.fit(x, len(phi.split()), method=method).ar[1:], phi)


def test_variances():
    assert_printed(sigstab.fit(LAKE, 2, method="yule-walker").sigma2, "0.4920")
    assert_printed(sigstab.fit(DOW, 1, method="yule-walker").sigma2, "0.1479")
    assert_printed(sigstab.fit(DOW, 2, method="yule-walker").sigma2, "0.1460")
    assert_printed(sigstab.autocovariance(DOW, 2), "0.17992 0.07590 0.04885")
    lake, dow = LAKE - LAKE.mean(), DOW - DOW.mean()
    assert_printed(forward_backward_variance(lake, sigstab.fit(LAKE, 2, method="burg").ar), "0.4706")
    assert_printed(forward_backward_variance(dow, sigstab.fit(DOW, 1, method="burg").ar), "0.1423")
    assert_printed(innovations_variance(lake, sigstab.fit(LAKE, 5, method="yule-walker").ar), "0.4716322564")
    assert_printed(innovations_variance(lake, sigstab.fit(LAKE, 10, method="burg").ar), "0.4458956354")


def test_without_a_mean():
    burg = sigstab.fit(RAMP, 2, method="burg", demean=False)
    assert_printed(-burg.ar[1:], "1.9669331547 -0.9892846679")
    assert_printed(forward_backward_variance(RAMP, burg.ar), "0.02143066427")
    yule_walker = sigstab.fit(RAMP, 2, method="yule-walker", demean=False)
    assert_printed(-yule_walker.ar[1:], "0.92318534179 -0.06166314306")
    assert_printed(yule_walker.sigma2 * 11 / (11 - 2 - 1), "15.36526603")

    short = sigstab.fit([1, 2, 3, 4, 5, 6, 7, -8], 4, method="burg", demean=False)
    assert_printed(short.ar[1:], "-0.32581 0.00034571 0.033790 0.098853")
    assert short.sigma2 == pytest.approx(22.44687609887804, rel=1e-14)
    shortest = sigstab.fit([1, -1, 1, 1, 1], 2, method="yule-walker", demean=False)
    assert [*shortest.ar, shortest.sigma2] == pytest.approx([1, 0, -0.2, 0.96], abs=1e-15)


def test_sunspots():
    """These are printed to the last bit, so they agree as far as rounding allows."""
    phi = [1.2831003105694765, -0.45240924374091945, -0.20770298557575195, 0.04794364808954234]
    assert -sigstab.fit(SUNSPOTS, 4, method="yule-walker").ar[1:] == pytest.approx(phi, abs=1e-13)

    phi = [1.1649421971129, -0.40535742259304, -0.16653934246587, 0.14980629416032, -0.09462417064796]
    phi += [0.00491001240749, 0.0504665930841, -0.08635349190816, 0.25349103194757]
    model = sigstab.fit(SUNSPOTS, 9, method="least-squares")
    assert -model.ar[1:] == pytest.approx(phi, abs=1e-13)
    assert model.mean * model.ar.sum() == pytest.approx(6.7430535917332, abs=1e-12)


def test_exact_maximum_likelihood():
    lake = sigstab.fit(LAKE - LAKE.mean(), (1, 1), method="ml", demean=False)
    assert_printed([-lake.ar[1], lake.ma[1], lake.sigma2], "0.7446 0.3213 0.4750")
    assert_printed(-sigstab.fit(DOW - DOW.mean(), 1, method="ml", demean=False).ar[1], "0.4471")
    overshorts = series("overshorts")
    assert_printed(
        sigstab.fit(overshorts - overshorts.mean(), (0, 1), method="ml", demean=False).ma[1], "-0.818"
    )


def test_lake_huron_as_r_fits_it():
    model = sigstab.fit(LAKE + 570, (1, 1), method="ml")
    found = [-model.ar[1], model.ma[1], model.mean, model.sigma2, model.log_likelihood(LAKE + 570)]
    assert_printed(found, "0.7449 0.3206 579.0555 0.4749 -103.25")


def test_levinson():
    """Test values of the spectrum package."""
    fifth = sigstab.levinson([5, -1.545, -3.9547, 3.9331, 1.4681, -4.75])
    assert_printed(fifth.ar[1:], "0.614739427 0.989813712 0.000420968656 0.00344472001 -0.00770967347")
    assert_printed(fifth.sigma2, "0.1791451516")
    third = sigstab.levinson([1, 0.5, 0.1, 0.05])
    assert_printed(
        [*third.ar[1:], *third.reflection, third.sigma2], "-0.625 0.275 -0.125 -0.5 0.2 -0.125 0.70875"
    )
