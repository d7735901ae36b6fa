"""What the rest of a program may have set: flush-to-zero, and NumPy's errors."""

import contextlib
import ctypes
import platform

import numpy as np
import pytest
from numpy.testing import assert_equal

import sigstab

# The word of glibc's fenv_t that holds the flags which flush to zero, and those flags
FLUSH_FLAGS = {"x86_64": (7, 0x8040), "aarch64": (0, 1 << 24)}
TINY = np.finfo(float).smallest_normal


@contextlib.contextmanager
def flushing_to_zero():
    if platform.libc_ver()[0] != "glibc" or platform.machine() not in FLUSH_FLAGS:
        pytest.skip("no known way to set flush-to-zero here")
    libm, (word, flags) = ctypes.CDLL("libm.so.6"), FLUSH_FLAGS[platform.machine()]
    saved, changed = (ctypes.c_uint32 * 8)(), (ctypes.c_uint32 * 8)()
    libm.fegetenv(saved)
    libm.fegetenv(changed)
    changed[word] |= flags
    libm.fesetenv(changed)
    try:
        yield
        assert float(TINY) / 4 == 0, "the caller's mode must be put back"
    finally:
        libm.fesetenv(saved)


def test_flush_to_zero_changes_no_verdict():
    """Scaling whole numbers by a power of two is exact, and moves no zero."""
    rng = np.random.default_rng(0)
    wholes = rng.integers(-9, 10, (400, 4)).astype(float)
    wholes[:, 0] = rng.integers(1, 20, 400)
    tiny = np.ldexp(wholes, rng.choice([-1074, -1027, -1025, -1024], (400, 1)))

    def verdicts(stack):
        each = [(sigstab.is_stable(a), sigstab.count_zeros(a)) for a in stack]
        return each, sigstab.is_stable(stack, 0.75, strict=False), sigstab.is_positive(stack)

    expected, example = verdicts(wholes), np.array([3e-308, -2e-308, -2e-308])
    beyond_a_small_circle = np.array([1, 0, 0, 1e-310])
    with flushing_to_zero():
        found = verdicts(tiny)
        assert not sigstab.is_stable(example)
        assert not sigstab.is_stable(beyond_a_small_circle, 1e-104)
        mended = [sigstab.stabilize(a) for a in tiny], sigstab.stabilize(tiny), sigstab.make_positive(tiny)
    assert_equal(found, expected)
    assert sigstab.is_stable(mended[:2]).all()
    assert sigstab.is_positive(mended[2]).all()


X = np.random.default_rng(1).standard_normal(300)
GAPS = np.where(np.arange(300) % 50, X, np.nan)
WIDE = np.array([3, -7.1, 1e-200, 2.3, 1e-310])
CALLS = [
    lambda: sigstab.autocovariance(X * 1e-160, 5),
    lambda: sigstab.autocovariance(GAPS * 1e-160, 5, taper=("gaussian", 2)),
    pytest.param(
        lambda: sigstab.decimate(X.astype(np.longdouble) * 1e-200 * 1e-200, 2),
        marks=pytest.mark.skipif(np.finfo(np.longdouble).nexp == 11, reason="long double is double here"),
    ),
    lambda: sigstab.fit(X * 1e-160, (2, 1), taper=("gaussian", 2)).ar,
    lambda: sigstab.sliding_fit(X * 1e-160, 2, 100).ar,
    lambda: sigstab.select_order(X * 1e-160, (1, 1)).scores,
    lambda: sigstab.three_step([3, 1, 0.5, 1e-310, 0.1], (1, 1), 2),
    lambda: sigstab.levinson([3, 1e-310, 1e-200]),
    lambda: sigstab.solve_toeplitz([1e-310, 3, 1e-200, 1], [1, 1e-310, 3, 4]),
    lambda: sigstab.solve_banded_toeplitz([1e-310, 3, 1e-200], [1, 1e-310, 3, 4]),
    lambda: sigstab.stabilize(np.float32([1, 1e10, 1e-38, 1e-44]), "shrink"),
    lambda: sigstab.nearest_stable(WIDE, weight=[1, 2, 1e-310, 1]),
    lambda: sigstab.pin_zeros(WIDE, [1]),
    lambda: sigstab.minimum_phase(WIDE),
    lambda: sigstab.spectral_factor([3, 1, 1e-310]),
    lambda: sigstab.make_positive(WIDE),
    lambda: sigstab.zeros_to_circle([1, 1e-310, 7, 1e-310, 1]),
    lambda: sigstab.poly2rc(WIDE),
    lambda: sigstab.poly2lsf([3, 1, 1e-310]),
]


@pytest.mark.parametrize("call", CALLS)
def test_numpy_set_to_raise_changes_no_result(call):
    expected = call()
    with np.errstate(all="raise"):
        found = call()
    assert_equal(found, expected)
