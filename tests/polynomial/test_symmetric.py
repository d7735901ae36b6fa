import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import sigstab
from reference import polynomials as twins
from reference.polynomials import cosine_rows, covariances, random_polynomial

METHODS = ["nearest", "bisect", "pair-zeros"]


def negative_spectra(seed, degrees):
    rng = np.random.default_rng(seed)
    for degree in degrees:
        r = covariances(rng.standard_normal(degree + 1))
        r[0] -= np.quantile(cosine_rows(degree) @ r, rng.uniform(0.05, 0.3))
        yield r


@pytest.mark.parametrize("sign", [1, -1])
def test_zeros_to_circle(sign):
    rng = np.random.default_rng(0)
    for degree in [*range(1, 13), 25, 64]:
        s = rng.standard_normal(degree + 1)
        s = s + sign * s[::-1]
        mended = sigstab.zeros_to_circle(s)
        assert mended[0] == s[0]
        assert_array_equal(mended, sign * mended[::-1])
        assert_allclose(np.abs(np.roots(mended)), 1, atol=1e-6)
        assert sigstab.count_zeros(mended).on == degree
        assert_array_equal(sigstab.zeros_to_circle(mended), mended)


def test_is_positive_against_a_grid():
    rng = np.random.default_rng(1)
    for degree in (1, 2, 5, 16, 40):
        stack = rng.standard_normal((2, 20, degree + 1))
        stack[..., 0] = 0
        margins = rng.choice([-0.01, 0.01], (2, 20))
        stack[..., 0] = margins - (stack @ cosine_rows(degree).T).min(axis=-1)
        assert_array_equal(sigstab.is_positive(stack), margins > 0, strict=True)


@pytest.mark.parametrize("b", [[1, 1], [1, -2, 1], [3, 1, 3], [2, 3, 3, 1], np.ones(40)])
def test_is_positive_is_exact_where_the_spectrum_touches_zero(b):
    r = covariances(np.array(b, float))
    for toward, expected in ((0, False), (r[0], False), (np.inf, True)):
        assert sigstab.is_positive([np.nextafter(r[0], toward), *r[1:]]) is expected


@pytest.mark.parametrize(
    ("method", "twin", "tolerance"),
    [("nearest", twins.nearest_positive, 1e-3), ("bisect", twins.bisect_positive, 1e-4)],
)
def test_make_positive_against_twins_on_a_grid(simd, method, twin, tolerance):
    for r in negative_spectra(2, [1, 2, 3, 4, 6, 9, 16]):
        assert_allclose(sigstab.make_positive(r, method), twin(r), atol=tolerance * r[0])


@pytest.mark.parametrize("ring", [0.9, 0.99])
def test_pair_zeros_against_numpy_roots(ring):
    for r in negative_spectra(3, [*range(1, 11)] * 3):
        assert_allclose(
            sigstab.make_positive(r, "pair-zeros", ring=ring), twins.pair_zeros(r, ring), atol=1e-8 * r[0]
        )


@pytest.mark.parametrize("method", METHODS)
def test_results_are_positive_and_positive_input_is_kept(method):
    rng = np.random.default_rng(4)
    for degree in (1, 2, 5, 12, 32):
        touching = covariances(random_polynomial(rng, degree, 1, 1))
        wild = np.append(1e-3, rng.standard_normal(degree))
        stack = np.array([touching, wild, 1e-200 * wild, 1e200 * wild, *negative_spectra(degree, [degree])])
        mended = sigstab.make_positive(stack, method)
        assert sigstab.is_positive(mended).all()
        assert (mended @ cosine_rows(degree).T >= -1e-14 * mended[:, :1]).all()
        assert_array_equal(sigstab.make_positive(mended, method), mended)


@pytest.mark.parametrize("method", ["nearest", "pair-zeros"])
@pytest.mark.parametrize("r", [[-1], [-3, 1], [0, 1, 0]])
def test_no_power_at_lag_zero(r, method):
    assert not sigstab.is_positive(r)
    assert sigstab.is_positive(sigstab.make_positive(r, method))


@pytest.mark.parametrize("degree", range(1, 11))
def test_the_deepest_dip_is_found_however_flat_or_narrow(degree):
    """The spectrum of a polynomial with zeros on the circle has a least value of exactly 0."""
    rng = np.random.default_rng(degree)
    for _ in range(20):
        angles = rng.uniform(0, np.pi) + rng.choice([0, 1e-3, 1]) * rng.standard_normal(degree // 2)
        b = np.poly(
            np.r_[np.exp(1j * angles), np.exp(-1j * angles), [rng.choice([-1, 1])] * (degree % 2)]
        ).real
        r = np.correlate(b, b, "full")[degree:] / (b @ b)
        r[0] -= 1e-7
        with pytest.raises(ValueError, match=r"down to -1e-07 r"):
            sigstab.spectral_factor(r)
