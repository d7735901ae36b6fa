"""Small integers make every sum exact, so each primitive must equal NumPy at every length."""

import os
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from sigstab._kernels.core import vector

pytestmark = pytest.mark.usefixtures("simd")


def vectors(count):
    rng = np.random.default_rng(count)
    for n in range(70):
        yield [rng.integers(-9, 10, n).astype(float) for _ in range(count)]


def test_sums(probe):
    for x, y, out in vectors(3):
        assert probe.dot(x, y) == x @ y
        assert probe.reverse_dot(x, y) == x @ y[::-1]
        assert probe.subtract_level(out, x, 3) == (x - 3).sum()
        assert_array_equal(out, x - 3)


def test_updates(probe):
    for y, u, v in vectors(3):
        expected = y + 2 * u
        probe.add_scaled(y, 2, u)
        assert_array_equal(y, expected)
        probe.add_two_scaled(y, 3, u, -5, v)
        assert_array_equal(y, expected + 3 * u - 5 * v)


def test_products(probe):
    for y, x in vectors(2):
        expected = 3 * y * x
        probe.scale(y, 3)
        probe.multiply(y, x)
        assert_array_equal(y, expected)


def test_combine_rows(probe):
    rng = np.random.default_rng(0)
    for (x,) in list(vectors(1))[1:]:
        matrix, out = rng.integers(-9, 10, (len(x), 80)).astype(float), np.empty(4 * (1 + len(x) % 19))
        probe.combine_rows(out, x, matrix)
        assert_array_equal(out, x @ matrix[:, : len(out)])


def test_resonate(probe):
    twice_cosine, (last, before) = np.resize([-2.0, -1, 0, 1, 2], 32), np.empty((2, 32))
    for (x,) in list(vectors(1))[2:]:
        probe.resonate(last, before, twice_cosine, x)
        expected = [signal.lfilter([1], [1, -value, 1], x)[-2:] for value in twice_cosine]
        assert_array_equal(np.c_[before, last], expected)


def test_reflections(probe):
    for a, u, v in vectors(3):
        expected = [a + 0.5 * a[::-1], u + 0.25 * v, v + 0.25 * u]
        probe.mirror_step(a, 0.5)
        probe.lattice_step(u, v, 0.25)
        assert_array_equal([a, u, v], expected)


def test_lag_products(probe):
    rng = np.random.default_rng(0)
    for count, more, first, lags in rng.integers([1, 0, 0, 9], [150, 90, 9, 90], (200, 4)):
        x, sums = rng.integers(-9, 10, count + more).astype(float), np.ones(lags)
        d = np.r_[x - 2, np.zeros(lags)]
        probe.add_lag_products(sums, first, x, count, 2)
        assert_array_equal(sums, [1 + (k >= first) * d[:count] @ d[k : k + count] for k in range(lags)])
        assert probe.sum_deviations(x, 2) == d.sum()


def test_correlate(probe):
    rng = np.random.default_rng(0)
    for (x,) in vectors(1):
        for lags in [*range(1, 50), 79, 81, 130]:
            y, out = rng.integers(-9, 10, len(x) + lags - 1).astype(float), np.empty(lags)
            probe.correlate(out, x, y)
            assert_array_equal(out, [x @ y[k : k + len(x)] for k in range(lags)])


@pytest.mark.parametrize("degree", [*range(1, 14), 20, 33])
def test_all_pole(probe, degree):
    c = np.r_[1, np.random.default_rng(degree).uniform(-1, 1, degree) / degree]
    for x, y, z in list(vectors(3))[1:]:
        expected = signal.lfilter([1], c, [x, y, z])
        resumed = np.r_[expected[0, : len(x) // 3], x[len(x) // 3 :]]
        probe.all_pole_from(resumed, c, len(x) // 3)
        assert_allclose(resumed, expected[0], atol=1e-13)
        probe.all_pole(x, c)
        probe.all_pole_pair(y, z, c)
        assert_allclose([x, y, z], expected, atol=1e-13)


def test_the_environment_chooses_the_path(simd):
    command = [sys.executable, "-c", "import sigstab; print(sigstab.simd_path())"]
    assert (
        subprocess.check_output(command, env={**os.environ, "SIGSTAB_SIMD": simd}, text=True).strip() == simd
    )


def test_an_unknown_path_is_refused():
    with pytest.raises(ValueError, match=r"SIGSTAB_SIMD must be 'baseline'.*'sse9'"):
        vector.use_path("sse9")
