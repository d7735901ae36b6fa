import copy
import pickle
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, signal

import sigstab
from reference.signals import ROOT


def designed_by_scipy(q):
    def taps(cutoff):
        return signal.firwin(24 * q + 1, cutoff / q, window=("kaiser", 8))

    def excess(cutoff):
        return abs(signal.freqz(taps(cutoff), worN=[np.pi / q])[1][0]) ** 2 - 0.5

    return taps(optimize.brentq(excess, 1, 1.2, xtol=1e-15))


def slow_twin(x, factor):
    """Raise the rate by zeros, filter, and keep every p-th. NaN where an output would be mostly guesswork."""
    p, q = Fraction(factor).limit_denominator(16).as_integer_ratio()
    taps, present = designed_by_scipy(p), np.abs(x) < 1e154

    def through(h, values):
        return np.convolve(np.kron(values, np.eye(q)[0]), h, "valid")[::p]

    y = through(taps, np.where(present, x, 0)) / through(taps, np.ones(len(x)))
    return np.where(through(abs(taps), present) >= through(abs(taps), ~present), y, np.nan)


def rhythm_and_hum(n, fs, mains, rng):
    slow = signal.lfilter([1], [1, -np.exp(-30 / fs)], rng.standard_normal(n))
    angle = 2 * np.pi * mains / fs * np.arange(n)
    return 20 * slow / slow.std() + rng.standard_normal(n) + 300 * np.sin(angle) + 30 * np.sin(2 * angle)


def with_gaps(shape, seed):
    rng = np.random.default_rng(seed)
    x = rng.standard_normal(shape)
    lost = rng.random(shape) < 0.1
    x[lost] = rng.choice([np.nan, np.inf, -1e200], lost.sum())
    x[:3] = x[300:500] = x[-5:] = np.nan
    return x


@pytest.mark.parametrize("q", [2, 3, 7, 20, 1.25, 1.5, 5 / 3, 250 / 160, Fraction(73, 7)])
def test_it_is_the_stated_filter_and_missing_where_stated(simd, q):
    x = np.random.default_rng(0).standard_normal(1501)
    assert_allclose(sigstab.decimate(x, q), slow_twin(x, q), atol=1e-12)
    x = with_gaps(1501, 0)
    assert_array_equal(np.isfinite(sigstab.decimate(x, q)), np.isfinite(slow_twin(x, q)))


@pytest.mark.parametrize("q", [1.25, 4 / 3, 1.5, 31 / 16, 12.5])
def test_a_ratio_passes_tones_whole_or_not_at_all(q):
    f = np.r_[np.linspace(0, 0.75, 40), np.linspace(1.25, q, 40)] * np.pi / q
    y = sigstab.decimate(np.cos(np.arange(1500)[:, None] * f + 1), q)
    times = (np.arange(len(y))[:, None] + 12) * q
    assert np.abs(y - np.cos(times * f + 1) * (f < np.pi / q)).max() < 5e-4
    assert_allclose(sigstab.decimate(np.full(500, 1e8), q), 1e8, rtol=1e-14)


@pytest.mark.parametrize(
    ("fs", "mains", "q", "share", "burst"),
    [
        (256, 60, 4, 0.02, 1),
        (256, 60, 4, 0.1, 1),
        (160, 60, 2, 0.02, 1),
        (128, 50, 1.5, 0.03, 1),
        (250, 50, 4, 0.05, 12),
        (1000, 60, 16, 0.03, 20),
        (256, 60, 4, 0.1, 400),
    ],
)
def test_lost_samples_do_not_spread_mains_hum(fs, mains, q, share, burst):
    rng = np.random.default_rng(0)
    x = rhythm_and_hum(40 * fs, fs, mains + 0.02, rng)
    lost = np.repeat(rng.random(len(x)) < share, burst)[: len(x)]
    y = sigstab.decimate(np.where(lost, np.nan, x), q)
    both = np.c_[y, np.where(np.isnan(y), np.nan, sigstab.decimate(x, q))]
    bridged, whole = sigstab.fit(both, 16, fs=fs / q).band_power(13, 24)
    assert lost.any()
    assert abs(10 * np.log10(bridged / whole)) < 0.3


@pytest.mark.parametrize("scale", [0, 1e-320, 1e-150, 1, 1e149])
def test_bridges_heed_neither_scale_nor_level_nor_a_jump_before_them(scale):
    x = np.sin(np.arange(1200) * 1.3) + 1e4 * (np.arange(1200) < 200)
    y = np.where(np.arange(1200) % 97 == 96, np.nan, x)
    errors = sigstab.decimate(scale * y, 4) - sigstab.decimate(scale * x, 4)
    assert np.abs(errors[130:]).max() <= 1e-3 * scale + 1e-319
    assert np.abs(errors[60:]).max() <= 0.3 * scale + 1e-319


@pytest.mark.parametrize("q", [2, 5, 33])
def test_the_response_is_flat_then_far_down_and_leaves_white_noise_white(q):
    taps = sigstab.decimate(np.eye(24 * q + 1), q)[0]
    gain = np.abs(np.fft.fft(taps, 800 * q))  # the new Nyquist frequency is bin 400
    assert np.abs(20 * np.log10(gain[:301])).max() < 0.001
    assert 20 * np.log10(gain[500 : 400 * q + 1].max()) < -73
    assert np.abs(10 * np.log10((gain**2).reshape(q, 800).sum(axis=0))).max() < 0.01


@pytest.mark.parametrize("q", [1, 2, 9])
def test_an_output_stands_for_the_stated_time(q):
    y = sigstab.decimate(np.arange(1000.0), q)
    assert_allclose(y, np.arange(len(y)) * q + sigstab.Decimator(q).delay, atol=1e-10)
    assert len(y) == (1000 if q == 1 else -(-1000 // q) - 24)


@pytest.mark.parametrize("q", [1.25, 4 / 3, 7.0])
def test_each_output_comes_as_soon_as_its_span_is_whole(q):
    decimator, ratio = sigstab.Decimator(q), Fraction(q).limit_denominator(16)
    counts = np.cumsum([len(decimator.process([1.0])) for _ in range(300)])
    assert counts.tolist() == [max(-(-n // ratio) - 24, 0) for n in range(1, 301)]
    assert decimator.delay == 12 * ratio


def test_a_lost_sample_spoils_no_output_and_a_long_gap_only_its_own():
    x = np.sin(np.arange(4000) / 50)
    clean = sigstab.decimate(x, 10)
    x[1000] = x[2005:2505] = np.nan
    y = sigstab.decimate(x, 10)
    assert_allclose(y[:150], clean[:150], atol=1e-4)
    assert_array_equal(np.flatnonzero(np.isnan(y)) * 10 + 120, np.arange(2010, 2501, 10))


@pytest.mark.parametrize("channels", [None, 1, 5])
@pytest.mark.parametrize("q", [1, 2, 11, 1.25, 37 / 3])
def test_cuts_copies_and_pickles_change_no_bit(simd, q, channels):
    x = with_gaps((2000,) if channels is None else (2000, channels), 0)
    decimator, outputs = sigstab.Decimator(q, channels=channels), []
    decimator.process(x[:777])
    decimator.reset()
    cuts = np.sort(np.r_[0, 1, 2, np.random.default_rng(int(q)).integers(0, 2000, 60)])
    for i, block in enumerate(np.split(x, cuts)):
        outputs.append(decimator.process(block))
        decimator = [decimator, copy.copy(decimator), pickle.loads(pickle.dumps(decimator))][i % 3]
    assert np.concatenate(outputs).tobytes() == sigstab.decimate(x, q).tobytes()


def test_time_may_run_along_any_axis_of_any_layout():
    x = np.random.default_rng(0).standard_normal((3, 400, 2))[::-1, ::2]
    expected = np.apply_along_axis(sigstab.decimate, 1, x, 4)
    assert_array_equal(sigstab.decimate(x, 4, axis=1), expected)
    assert_array_equal(sigstab.decimate(x.swapaxes(1, 2), 4, axis=-1), expected.swapaxes(1, 2))


def test_the_stored_sample_goes_on_where_it_stopped():
    x = np.sin(np.arange(600.0).reshape(300, 2) ** 2)
    whole = np.transpose([slow_twin(channel, 4) for channel in x.T])[14:]
    x[140:143, 1] = np.nan
    decimator = pickle.loads((ROOT / "tests" / "data" / "decimator_v1.pickle").read_bytes())
    y = decimator.process(x[150:])
    assert_allclose(y[:, 0], whole[:, 0], atol=1e-12)
    assert_allclose(y[22:], whole[22:], atol=1e-12)
    x[:54] = np.nan  # format 1 did not keep these
    assert_allclose(y, sigstab.decimate(x, 4)[14:], atol=1e-9)


def test_the_stored_sample_of_format_2_goes_on_too():
    x = np.sin(np.arange(1200.0).reshape(600, 2) ** 2)
    x[390:393, 1] = np.nan
    decimator = pickle.loads((ROOT / "tests" / "data" / "decimator_v2.pickle").read_bytes())
    assert_allclose(decimator.process(x[400:]), sigstab.decimate(x, 5 / 3)[216:], atol=1e-9)


def test_a_damaged_or_newer_state_is_refused_and_added_attributes_are_kept():
    decimator = sigstab.Decimator(3)
    decimator.process(np.ones(50))
    decimator.label = "left"
    assert copy.copy(decimator).label == "left"
    state = decimator.__getstate__()
    for change in {"samples": state["samples"][8:]}, {"factor": 4}, {"version": None}, {"samples_seen": 9}:
        with pytest.raises(ValueError, match="damaged"):
            sigstab.Decimator(3).__setstate__(state | change)
    with pytest.raises(ValueError, match="upgrade sigstab"):
        sigstab.Decimator(3).__setstate__(state | {"version": 3})


@pytest.mark.parametrize(
    "factor", [0, -2, 65_537, 0.5, 1.2, 18 / 17, 2.51, 40_000.5, np.nan, True, "4", None]
)
def test_a_bad_factor_is_named(factor):
    for call in sigstab.Decimator, lambda q: sigstab.decimate(np.ones(500), q):
        with pytest.raises((TypeError, ValueError), match="factor must be"):
            call(factor)


def test_a_short_record_and_a_misshapen_block_are_refused():
    with pytest.raises(ValueError, match="240 samples, but factor=10 needs at least 241"):
        sigstab.decimate(np.ones(240), 10)
    decimator = sigstab.Decimator(2, channels=3)
    for block, fix in (np.ones((3, 60)), r"block\.T"), (np.ones(3), r"\[sample\]"), (1.0, r"\[sample\]"):
        with pytest.raises(ValueError, match=fix):
            decimator.process(block)
    assert decimator.process([]).shape == decimator.process(np.ones((48, 3))).shape == (0, 3)
