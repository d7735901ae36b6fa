"""Every method at the largest degree, and with NumPy set to raise on every floating-point event."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_equal

import sigstab

X = np.cos(np.arange(300.0) ** 2)
ARGUMENTS = {
    "analytic": (X, 0.1, 0.3),
    "autocovariance": (3000,),
    "band_power": ([1e-310, 0.1], 0.2),
    "cepstrum": (3000,),
    "cramer_rao": (1e300,),
    "distance": (sigstab.ARMA([1, 1e-200]),),
    "follow_modes": ([0.1],),
    "forecast": (X, 3000),
    "interpolate": (np.where(X > 0.9, np.nan, X),),
    "ljung_box": (X,),
    "log_likelihood": (X,),
    "log_psd_stderr": (100,),
    "reshape": (-1,),
    "residuals": (X,),
    "simulate": (50, 0),
}


def everything(model):
    names = [name for name in dir(model) if not name.startswith("_") and name not in ("save", "to_frame")]
    values = {name: getattr(model, name) for name in names}
    results = {
        name: value(*ARGUMENTS.get(name, ())) if callable(value) else value for name, value in values.items()
    }
    return {**results, "reshape": repr(results["reshape"]), "repr": repr(model)}


@pytest.mark.parametrize(
    "make",
    [
        lambda: sigstab.ARMA([1, -0.5, 0.1], [1, 0.3], sigma2=0.7),
        lambda: sigstab.ARMA([1, 1e-200, 1e-300], [1, 1e-250], sigma2=1e-310, mean=1e-320),
        lambda: sigstab.ARMA([1, -1.9, 0.9999], [1, 1], sigma2=[0, 1e308]),
        lambda: sigstab.fit(X, (3, 2)),
        lambda: sigstab.fit(1e-155 * X, (2, 1)),
        lambda: sigstab.fit(np.zeros(40), (2, 1)),
        lambda: sigstab.fit(np.diff(X), (0, 1), method="ml"),
        lambda: sigstab.sliding_fit(np.cos(np.arange(400)), (4, 2), 200, 100),
    ],
)
def test_no_method_heeds_seterr(make):
    model = make()
    with np.errstate(all="ignore"):
        expected = everything(model)
    with np.errstate(all="raise"):
        assert_equal(everything(model), expected)


@pytest.mark.parametrize("n", [514, 1024])
def test_a_comb_of_the_largest_degree(n):
    """1 + 0.5 z^-n is n interleaved processes of the first order."""
    comb = np.r_[1, np.zeros(n - 1), 0.5]
    model = sigstab.ARMA(comb)
    modes = model.modes()
    assert_allclose(modes.frequency, (np.arange(n // 2) + 0.5) / n)
    assert_allclose(modes.power, 4 / 3 / (n // 2))
    assert_allclose(model.band_power(0, 4 / n), 4 / 3 * 8 / n)
    assert_allclose(model.autocovariance(n)[[0, 1, n]], [4 / 3, 0, -2 / 3], atol=1e-12)
    assert_allclose(model.reflection, comb[1:])
    assert_allclose(model.cepstrum(n)[-2:], [0, -0.5], atol=1e-12)
    assert_allclose(model.distance(sigstab.ARMA([1])), sigstab.ARMA([1, 0.5]).distance(sigstab.ARMA([1])))
    assert_allclose(model.cramer_rao(1), 0.75 * np.eye(n), atol=1e-12)
    assert_allclose(model.log_psd_stderr(1, [0])[1] ** 2, 2 + 4 * n * 0.75 / 1.5**2)
    assert_allclose(model.simulate(4000, rng=0).var(), 4 / 3, rtol=0.1)
    assert_allclose(model.forecast(np.r_[2, np.zeros(n - 1)], 2).mean, [-1, 0], atol=1e-12)
    assert_allclose(abs(sigstab.ARMA([1], comb).zeros), 0.5 ** (1 / n))
