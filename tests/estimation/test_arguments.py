import numpy as np
import pandas as pd
import pytest

import sigstab
from reference.promises import assert_identical

X = np.random.default_rng(0).integers(0, 256, 200).astype(float)

ESTIMATORS = [
    lambda order=(2, 1), **options: sigstab.fit(X[:50], order, **options),
    lambda order=(2, 1), **options: sigstab.sliding_fit(X, order, 50, **options),
    lambda order=(2, 1), **options: sigstab.SlidingARMA(order, 50, **options),
]


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"order": -1}, ValueError, "order must be from 0 to 512, got -1"),
        ({"order": (2, 65)}, ValueError, "nc of order must be from 0 to 64, got 65"),
        ({"order": (1, 0, 1)}, ValueError, "ARIMA"),
        ({"order": 2.5}, TypeError, "order must be an integer"),
        ({"order": (2, True)}, TypeError, "nc of order"),
        ({"order": (30, 20)}, ValueError, "50"),
        ({"fs": 0}, ValueError, "fs must be above 0"),
        ({"fs": np.inf}, ValueError, "finite"),
        ({"fs": "16k"}, TypeError, "fs"),
        ({"method": "mle"}, ValueError, "method must be one of 'refined'.*'mle'"),
        ({"method": "burg"}, ValueError, "AR models only"),
        ({"nz": -1}, ValueError, "nz"),
        ({"nz": 47}, ValueError, "nz must be at most 46"),
        ({"nz": "auto"}, ValueError, "first-positive"),
        ({"passes": 0}, ValueError, "passes"),
        ({"radius": 1.1}, ValueError, "radius must be above 0 and at most 1"),
        ({"radius": np.nan}, ValueError, "radius"),
        ({"stabilizer": "mirror"}, ValueError, "stabilizer must be one of 'reflect'"),
        ({"demean": "no"}, TypeError, "demean"),
        ({"taper": "no-such-window"}, ValueError, "taper must be a window"),
        ({"taper": np.ones(49)}, ValueError, "50 weights"),
        ({"taper": np.zeros(50)}, ValueError, "not zero"),
        ({"taper": "hann", "method": "ml"}, ValueError, "taper cannot be used"),
        ({"nan_policy": "propagate"}, ValueError, "nan_policy"),
    ],
)
def test_bad_options(estimator, options, error, message):
    with pytest.raises(error, match=message):
        estimator(**options)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: sigstab.fit(X + 0j, 2), TypeError, "x must be real"),
        (lambda: sigstab.fit(["1", "2", "3"], 1), TypeError, "real numbers"),
        (lambda: sigstab.fit([[1, 2], [3]], 1), ValueError, "rectangular"),
        (lambda: sigstab.fit([], 1), ValueError, "0 samples"),
        (lambda: sigstab.fit(3.0, 1), ValueError, "shape"),
        (lambda: sigstab.fit(X.reshape(2, 4, 25), 2), ValueError, "axis=2"),
        (lambda: sigstab.fit(X, 1, axis=1), ValueError, "axis"),
        (lambda: sigstab.fit(X.reshape(8, 25), (4, 4)), ValueError, "axis=1"),
        (lambda: sigstab.fit(np.r_[X, np.nan], 1, nan_policy="raise"), ValueError, "sample 200"),
        (lambda: sigstab.sliding_fit(np.r_[X, 1e200], 1, 9, nan_policy="raise"), ValueError, "sample 200"),
        (lambda: sigstab.sliding_fit(X, 1, 201), ValueError, "window=201"),
        (lambda: sigstab.sliding_fit(X, 1, 50, 0), ValueError, "hop"),
        (lambda: sigstab.sliding_fit(X, 1, 50, workers=0), ValueError, "workers"),
        (lambda: sigstab.SlidingARMA(1, 50.5), TypeError, "window.*round it"),
        (lambda: sigstab.SlidingARMA(1, 2**26 + 1), ValueError, "window"),
        (lambda: sigstab.SlidingARMA(1, 50, channels=0), ValueError, "channels"),
        (lambda: sigstab.SlidingARMA(1, 2**26, channels=2**16), MemoryError, "GiB"),
        (lambda: sigstab.sliding_fit(np.broadcast_to(0.0, 10**12), 1, 9, 1), MemoryError, "longer hop"),
        (lambda: sigstab.SlidingARMA(1, 50).process(np.ones((9, 4))), ValueError, "channels=4"),
        (lambda: sigstab.SlidingARMA(1, 50).push([1, 2]), ValueError, "process"),
        (lambda: sigstab.SlidingARMA(1, 50).push(1j), TypeError, "real"),
        (lambda: sigstab.SlidingARMA.__new__(sigstab.SlidingARMA).push(1.0), RuntimeError, "set up"),
    ],
)
def test_bad_calls(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_a_wide_array_that_can_be_fitted_draws_a_warning():
    with pytest.warns(UserWarning, match="axis=1"):
        sigstab.fit(np.tile(X, (8, 1)), 2)


def read_only(x):
    x = x.copy()
    x.flags.writeable = False
    return x


def unaligned(x):
    return np.frombuffer(b"\0" + x.tobytes(), offset=1)


@pytest.mark.parametrize(
    "convert",
    [
        list,
        read_only,
        unaligned,
        pd.Series,
        np.ma.array,
        lambda x: np.repeat(x, 3)[::3],
        lambda x: x[::-1].copy()[::-1],
        *(
            lambda x, dtype=dtype: x.astype(dtype)
            for dtype in ("u1", "i2", "f4", ">f8", object, np.longdouble)
        ),
    ],
)
def test_any_real_array_like_gives_the_result_of_its_values(convert):
    given = convert(X)
    assert_identical(sigstab.fit(given, (2, 1)), sigstab.fit(X, (2, 1)))
    assert_identical(sigstab.SlidingARMA((2, 1), 90).process(given), sigstab.sliding_fit(X, (2, 1), 90))
    np.testing.assert_array_equal(np.asarray(given, float), X)


def test_masked_means_missing():
    hidden = X > 250
    expected = sigstab.fit(np.where(hidden, np.nan, X), 2)
    assert expected.status == sigstab.Status.GAPS
    assert_identical(sigstab.fit(np.ma.array(X.astype(int), mask=hidden), 2), expected)
    assert_identical(sigstab.fit(pd.Series(X).astype("Int64").mask(hidden), 2), expected)


def test_the_largest_orders_and_many_channels():
    rng = np.random.default_rng(1)
    model = sigstab.fit(rng.standard_normal(20_000), (512, 64))
    assert model.order == (512, 64)
    assert model.sigma2 == pytest.approx(1, abs=0.07)
    assert sigstab.SlidingARMA(1, 8, channels=4096).process(rng.standard_normal((8, 4096))).shape == (1, 4096)


def test_numpy_scalars_are_numbers():
    track = sigstab.sliding_fit(
        np.arange(40) % 7, np.array(2), np.uint8(20), fs=np.float32(250), radius=np.array(0.9), workers=None
    )
    assert (track.order, track.window, track.fs) == ((2, 0), 20, 250)
