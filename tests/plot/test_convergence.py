import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import sigstab
from sigstab import plot


def record(ar, ma, n, seed=0):
    return signal.lfilter(ma, ar, np.random.default_rng(seed).standard_normal(n + 500))[500:]


def steps(x, order, nz):
    y = x - x.mean()
    r = [y[k:] @ y[: len(y) - k] / (len(y) - k) for k in range(sum(order) + nz + 1)]
    return sigstab.three_step(r, order, nz)


@pytest.mark.parametrize(("quantity", "first"), [("ar", 1), ("numerator", 0), ("covariances", 0)])
def test_each_coefficient_has_a_line_against_nz(ax, quantity, first):
    x = record([1, -1.2, 0.8], [1, 0.5], 2000) + 5
    assert plot.convergence(x, (2, 1), 8, ax=ax, quantity=quantity) is ax
    expected = getattr(steps(x, (2, 1), 8), quantity)
    assert_allclose([line.get_ydata() for line in ax.lines], expected.T[first:], rtol=1e-8)
    assert ax.lines[0].get_xdata().tolist() == list(range(9))
    assert ax.lines[0].get_label().endswith(f"_{{{first}}}$")
    # Shading spans the axes without widening them.
    assert ax.dataLim.intervaly == pytest.approx([expected[:, first:].min(), expected[:, first:].max()])


def test_unstable_and_negative_estimates_are_shaded(ax):
    x = record([1, -1.3136, 1.4401, -1.0919, 0.83527], [1, 0.17921, 0.82020, 0.26764], 100, seed=3)
    plot.convergence(x, (4, 3), 20, ax=ax)
    found = steps(x, (4, 3), 20)
    cosines = np.cos(np.outer(np.arange(4), np.linspace(0, np.pi, 20_000))) * np.c_[[1, 2, 2, 2]]
    expected = {
        "Unstable": [m for m, ar in enumerate(found.ar) if np.abs(np.roots(ar)).max() >= 1],
        "Spectrum not positive": np.flatnonzero((found.numerator @ cosines).min(axis=1) <= 0).tolist(),
    }
    shaded = {
        spans.get_label(): [path.vertices[:, 0].min() + 0.5 for path in spans.get_paths()]
        for spans in ax.collections
    }
    assert shaded == expected


@pytest.mark.parametrize(
    ("x", "order", "nz", "message"),
    [
        (np.arange(10.0), (2, 1), 8, "needs at least 12"),
        (np.ones(50), (2, 1), 8, "x is constant"),
        (np.tile([1, np.nan, 2, np.nan], 20), (2, 1), 8, "no pair of samples at lag 1"),
        (np.arange(50.0), (0, 1), 8, "quantity='numerator'"),
        (np.arange(50.0), (2, 1), 0, "nz must be from 1"),
    ],
)
def test_a_record_without_an_estimate_is_refused(ax, x, order, nz, message):
    with pytest.raises(ValueError, match=message):
        plot.convergence(x, order, nz, ax=ax)
