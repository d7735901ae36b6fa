"""What every estimate promises, checked without the package's help."""

import numpy as np

from reference.exact import is_exactly_stable

FIELDS = ("ar", "ma", "raw_ar", "sigma2", "mean", "status", "nz", "nobs", "end", "doubts")


def assert_valid(estimate, radius=1.0):
    for name in FIELDS:
        assert np.isfinite(getattr(estimate, name)).all(), name
    assert np.all(estimate.sigma2 >= 0)
    for polynomials, bound in ((estimate.ar, radius), (estimate.ma, 1.0)):
        for polynomial in polynomials.reshape(-1, polynomials.shape[-1]):
            assert polynomial[0] == 1
            assert is_exactly_stable(polynomial, bound), polynomial.tolist()


def assert_identical(first, second):
    for name in (*FIELDS, "misfit"):
        np.testing.assert_array_equal(getattr(first, name), getattr(second, name), name, strict=True)


def hostile_signal(n, rng):
    """Stretches of noise, tones, silence and ramps, with offsets, spikes and gaps on top."""
    t = np.arange(n)
    kinds = [
        rng.standard_normal(n),
        np.cumsum(rng.standard_normal(n)),
        np.diff(rng.standard_normal(n + 2), 2),
        np.sin(rng.uniform(0, np.pi) * t),
        np.sin(0.3 * t) + np.sin(0.31 * t) + 10.0 ** rng.integers(-12, -2) * rng.standard_normal(n),
        np.exp(t * 20 / n) * np.cos(0.8 * t),
        np.zeros(n),
        t * 1.0,
        (-1.0) ** t,
        rng.integers(-1, 2, n) * 1.0,
    ]
    edges = np.sort(rng.integers(0, n, 3))
    x = np.choose(rng.integers(len(kinds), size=4)[np.searchsorted(edges, t)], kinds)
    x = x * rng.choice([1, 1, 1, 1e-6, 1e-160, 1e-310, 1e100, 1e150]) + rng.choice([0, 0, 0, 3, 1e8])
    for _ in range(rng.integers(3)):
        start = rng.integers(n)
        x[start : start + rng.choice([1, 1, 5, n // 4])] = rng.choice([np.nan, np.inf, 1e17, -1e154, 1e200])
    if rng.random() < 0.15:
        x[rng.random(n) < rng.uniform(0.02, 0.9)] = np.nan
    return x
