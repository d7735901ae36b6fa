"""A window's bits depend on neither the number of lanes nor the windows beside it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import sigstab
from reference import estimators, signals
from reference.promises import assert_identical, assert_valid, hostile_signal
from sigstab._kernels.core import vector
from sigstab._kernels.lanes import dispatch

pytestmark = pytest.mark.usefixtures("simd")


def medley(n, rng):
    """Stretches that take different phases of the search: easy, sharp, spoken, oversampled, tonal, gappy."""
    t = np.arange(n)
    slow = signals.simulate((signals.resonances([0.02, 0.035], 0.03), [1]), n, rng)
    parts = [
        signals.simulate(signals.EXAMPLE_1, n, rng),
        signals.simulate(signals.EXAMPLE_3, n, rng),
        signals.speech()[9000 : 9000 + n],
        slow / slow.std() + 0.1 * rng.standard_normal(n),
        np.sin(0.7 * t) + 0.05 * rng.standard_normal(n),
        np.where(t % 300 < 4, np.nan, signals.simulate(signals.EXAMPLE_2, n, rng)),
        np.where(rng.random(n) < 0.04, np.nan, signals.simulate(signals.EXAMPLE_1, n, rng)),
        hostile_signal(n, rng),
        signals.simulate(signals.EXAMPLE_1, n, rng) + 40 * (t % 400 == 77),
    ]
    return np.stack(parts, axis=1)


def at_each_width(call):
    try:
        for width in dispatch.widths_of_path():
            dispatch.narrow_path(width)
            yield call()
    finally:
        dispatch.narrow_path()


CASES = [
    ((4, 4), 512, {}),
    ((4, 4), 1024, {"taper": "hann"}),
    ((10, 4), 400, {"robust": True}),
    ((2, 2), 2500, {}),
    ((3, 1), 100, {}),
    ((0, 3), 300, {"nz": 12}),
    ((5, 7), 600, {"radius": 0.98}),
    ((2, 2), 200, {"method": "ml"}),
    (16, 256, {}),
    (7, 64, {"method": "burg", "taper": "hamming"}),
]


@pytest.mark.parametrize(("order", "window", "options"), CASES)
def test_widths_and_neighbours_change_no_bit(order, window, options):
    hop = window // 8 + 3
    x = medley(window + 10 * hop, np.random.default_rng(window))

    def stream(channels=None):
        return sigstab.SlidingARMA(order, window, hop, channels=channels, **options)

    together, *others = at_each_width(lambda: stream(x.shape[1]).process(x))
    assert_valid(together[-1], options.get("radius", 1))
    for other in others:
        assert_identical(other, together)
    for channel, y in enumerate(x.T):
        assert_identical(stream().process(y), together[:, channel])
        alone = stream()
        pushed = [alone.latest[None] for sample in y.tolist() if alone.push(sample)]
        assert_identical(sigstab.concatenate(pushed), together[:, channel])


@pytest.mark.parametrize(("order", "window", "options"), CASES)
def test_channels_of_one_fit_are_their_own_fits(order, window, options):
    x = medley(window, np.random.default_rng(window))
    together = sigstab.fit(x, order, **options)
    for channel, y in enumerate(x.T):
        assert_identical(sigstab.fit(y, order, **options), together[channel])


@pytest.mark.parametrize("order", [1, 2, 5, 16, 33])
def test_every_lane_of_burg_matches_the_textbook(order):
    x = np.random.default_rng(order).standard_normal((90, 11)).cumsum(axis=0)
    expected = [estimators.burg(y, order)[0] for y in x.T]
    for found in at_each_width(
        lambda: sigstab.SlidingARMA(order, 90, channels=11, method="burg", demean=False)
    ):
        assert_allclose(found.process(x)[0].ar, expected, atol=1e-9)


@pytest.mark.parametrize("lengths", [(150, 150), (200, 1, 2, 7, 11, 12, 13), (3, 260, 5)])
def test_burg_adds_over_runs_however_short(lengths):
    rng, order = np.random.default_rng(len(lengths)), 12
    runs = [rng.standard_normal(length) for length in lengths]
    x = np.concatenate([np.r_[run, np.full(120, np.nan)] for run in runs])
    errors, expected = [(run, run) for run in runs], []
    for _ in range(order):
        pairs = [(f[1:], b[:-1]) for f, b in errors]
        k = -2 * sum(f @ b for f, b in pairs) / sum(f @ f + b @ b for f, b in pairs)
        errors = [(f + k * b, b + k * f) for f, b in pairs]
        expected = np.r_[expected + k * np.flip(expected), k]
    assert_allclose(sigstab.fit(x, order, method="burg", demean=False).ar[1:], expected, atol=1e-12)


def test_a_block_of_many_batches_is_the_same_as_its_hops():
    x = signals.simulate(signals.EXAMPLE_2, 3000, np.random.default_rng(0))
    whole, by_hops = (sigstab.SlidingARMA((4, 3), 256, 7) for _ in range(2))
    errors = whole.whiten(x)
    np.testing.assert_array_equal(errors, np.concatenate([by_hops.whiten(b) for b in np.split(x, 600)]))
    assert_identical(whole.latest, by_hops.latest)


def test_a_kept_workspace_follows_the_path(simd):
    x = signals.simulate(signals.EXAMPLE_1, 500, np.random.default_rng(0))
    for path in vector.available_paths():
        vector.use_path(path)
        sigstab.fit(x, (2, 2))
        vector.use_path(simd)
        assert_identical(sigstab.fit(x, (2, 2)), sigstab.fit(x, (2, 2), fs=np.float64(1)))
