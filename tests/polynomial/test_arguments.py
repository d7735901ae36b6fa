import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal, assert_equal

import sigstab

FUNCTIONS = {
    "count_zeros": [1, 3, 1],
    "is_positive": [3, 1, 0],
    "is_stable": [1, 3, 1],
    "make_positive": [1, 3, 1],
    "minimum_phase": [1, 3, 1],
    "nearest_stable": [1, 3, 1],
    "pin_zeros": [1, 3, 1],
    "poly2lsf": [4, 1, 1],
    "poly2rc": [4, 1, 1],
    "spectral_factor": [5, 1, 1],
    "stabilize": [1, 3, 1],
    "zeros_to_circle": [1, 3, 1],
    "lsf2poly": [1, 2, 3],
    "rc2poly": [1, 3, 1],
}


def call(name, a):
    return getattr(sigstab, name)(a, *([[1.0]] if name == "pin_zeros" else []))


@pytest.mark.parametrize("name", FUNCTIONS)
@pytest.mark.parametrize(
    ("a", "error", "message"),
    [
        (np.array([]), ValueError, "last axis"),
        (np.array([1, np.nan]), ValueError, "must be finite, got nan at index 1"),
        (np.array([np.inf, 1]), ValueError, "must be finite, got inf at index 0"),
        (np.array([1, 0, -np.inf]), ValueError, "must be finite"),
        (np.ma.masked_equal([1.0, 2.0], 2), ValueError, "must be finite"),
        ([1, 2j], TypeError, "must be real"),
        (["1", "2"], TypeError, "must hold real numbers"),
        ([[1, 2], [1]], ValueError, "rectangular"),
        (np.ones(4098), ValueError, "(4096|1024|128|64).*got 409[78]"),
        (np.broadcast_to(1.0, 10**9), ValueError, "4096|1024|128|64"),
    ],
)
def test_bad_coefficients(name, a, error, message):
    with pytest.raises(error, match=message):
        call(name, a)


@pytest.mark.parametrize("name", [name for name in FUNCTIONS if not name.endswith("2poly")])
def test_all_zeros(name):
    with pytest.raises(ValueError, match="all zeros"):
        call(name, np.zeros(3))


@pytest.mark.parametrize(("name", "values"), FUNCTIONS.items())
def test_any_real_array_is_accepted_and_left_alone(name, values):
    plain = np.array(values, float)
    expected = call(name, plain)
    assert_array_equal(plain, values)
    assert not (isinstance(expected, np.ndarray) and np.shares_memory(expected, plain))
    frozen = np.frombuffer(plain.tobytes())
    for a in (values, plain.astype(np.uint8), plain.astype(">f8"), np.repeat(plain, 2)[::2], frozen):
        assert_equal(call(name, a), expected)
    assert_equal(pickle.loads(pickle.dumps(expected)), expected)


@pytest.mark.parametrize(
    ("name", "a", "options", "message"),
    [
        ("is_stable", [1, 2], {"radius": 0.0}, "radius must be above 0"),
        ("is_stable", [1, 2], {"radius": np.nan}, "radius must be above 0"),
        ("is_stable", [[1, 2], [0, 0]], {}, r"a\[1\] must have a nonzero"),
        ("count_zeros", [1, 2], {"tol": -1}, "tol must be at least 0"),
        ("count_zeros", [[1, 2]], {}, "one polynomial"),
        ("stabilize", [1, 2], {"method": "mirror"}, "method must be one of 'reflect'"),
        ("stabilize", [1, 2], {"radius": 1.5}, "at most 1, got 1.5"),
        ("stabilize", [1, 2], {"limit": 0.5}, "limit has no meaning for method 'reflect'"),
        ("stabilize", [1, 2], {"method": "shrink", "step": 1e-9}, "step must be at least"),
        ("stabilize", [1, 2], {"method": "nearest", "iterations": 10**9}, "iterations must be from"),
        ("nearest_stable", [0, 1, 2], {}, "must not start with 0"),
        ("nearest_stable", [1, 2], {"norm": 0.5}, "norm must be from 1"),
        ("nearest_stable", [1] * 10, {"method": "pinned"}, "degree at most 8"),
        ("nearest_stable", [1, 2, 3], {"weight": [[1, 2], [2, 1]]}, "positive definite.*-1"),
        ("nearest_stable", [1, 0, 0], {"weight": [1, 0]}, "positive definite"),
        ("nearest_stable", [1, 2, 3], {"weight": [[1, 0.5], [0, 1]]}, "symmetric"),
        ("nearest_stable", [1, 2, 3], {"weight": [1, np.nan]}, "weight must be finite"),
        ("nearest_stable", [1, 2, 3], {"weight": np.eye(2), "monic": False}, r"shape \(3, 3\)"),
        ("pin_zeros", [1, 2, 3], {"angles": [1, 2]}, "pin 4 zeros"),
        ("pin_zeros", [1, 2, 3], {"angles": [90]}, "radians from 0 to pi"),
        ("pin_zeros", [1, 2, 3], {"angles": [0], "weight": [1, -1]}, "positive definite"),
        ("pin_zeros", [1e-200, 1e200, 3], {"angles": [0]}, "below 1e-300 of its largest"),
        ("zeros_to_circle", [1, 2, 3], {}, r"must equal s\[::-1\]"),
        ("zeros_to_circle", [1e-200, 1e200, 1e-200], {}, "below 1e-300 of its largest"),
        ("make_positive", [-1, 2], {"method": "bisect"}, "positive at lag 0"),
        ("spectral_factor", [1, 2], {}, "make_positive"),
        ("spectral_factor", [3, 1], {"max_iter": 0}, "max_iter must be from 1"),
        ("poly2rc", [1, 0.5, 1], {}, "no reflection coefficients"),
        ("poly2lsf", [1, 2], {}, "outside the unit circle"),
        ("lsf2poly", [1, 4], {}, "radians from 0 to pi"),
        ("rc2poly", [1e200, 1e200], {}, "overflows"),
    ],
)
def test_bad_options(name, a, options, message):
    with pytest.raises(ValueError, match=message):
        getattr(sigstab, name)(np.array(a, float), **options)


@pytest.mark.parametrize("degree", [3, 6, 12, 30])
def test_rounding_does_not_decide_whether_a_weight_is_definite(degree):
    """Whole numbers make each weight exactly singular, so that its last pivot is rounding alone."""
    rng = np.random.default_rng(degree)
    for _ in range(10):
        a, factor = np.r_[1, rng.standard_normal(degree)], rng.integers(-9, 10, (degree, degree - 1))
        weight = factor @ factor.T
        margin = 1e-11 * np.diag(np.diag(weight))
        pinned = sigstab.pin_zeros(a, [1], weight=weight)
        np.testing.assert_allclose(pinned, sigstab.pin_zeros(a, [1], weight=weight + margin), atol=1e-4)
        with pytest.raises(ValueError, match="positive definite"):
            sigstab.pin_zeros(a, [1], weight=weight - margin)
