import copy
import pickle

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


def slow_twin(x, q):
    taps, outputs = designed_by_scipy(q), []
    for span in np.lib.stride_tricks.sliding_window_view(x, len(taps))[::q]:
        present = np.flatnonzero(np.abs(span) < 1e154)
        enough = np.abs(taps[present]).sum() >= np.abs(taps).sum() / 2
        outputs.append(taps @ np.interp(range(len(taps)), present, span[present]) if enough else np.nan)
    return np.array(outputs)


def with_gaps(shape, seed):
    rng = np.random.default_rng(seed)
    x = rng.standard_normal(shape)
    lost = rng.random(shape) < 0.1
    x[lost] = rng.choice([np.nan, np.inf, -1e200], lost.sum())
    x[:3] = x[300:500] = x[-5:] = np.nan
    return x


@pytest.mark.parametrize("q", [2, 3, 7, 20])
def test_it_is_the_stated_filter_with_gaps_bridged_in_each_span(simd, q):
    for x in np.random.default_rng(q).standard_normal(1501), with_gaps(1501, q):
        assert_allclose(sigstab.decimate(x, q), slow_twin(x, q), atol=1e-12)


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


def test_a_lost_sample_spoils_no_output_and_a_long_gap_only_its_own():
    x = np.sin(np.arange(4000) / 50)
    clean = sigstab.decimate(x, 10)
    x[1000] = x[2005:2505] = np.nan
    y = sigstab.decimate(x, 10)
    assert_allclose(y[:150], clean[:150], atol=1e-4)
    assert_array_equal(np.flatnonzero(np.isnan(y)) * 10 + 120, np.arange(2010, 2501, 10))


@pytest.mark.parametrize("channels", [None, 1, 5])
@pytest.mark.parametrize("q", [1, 2, 11])
def test_cuts_copies_and_pickles_change_no_bit(simd, q, channels):
    x = with_gaps((2000,) if channels is None else (2000, channels), 0)
    decimator, outputs = sigstab.Decimator(q, channels=channels), []
    decimator.process(x[:777])
    decimator.reset()
    cuts = np.sort(np.r_[0, 1, 2, np.random.default_rng(q).integers(0, 2000, 60)])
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
    x[140:143, 1] = np.nan
    decimator = pickle.loads((ROOT / "tests" / "data" / "decimator_v1.pickle").read_bytes())
    expected = np.transpose([slow_twin(channel, 4) for channel in x.T])
    assert_allclose(decimator.process(x[150:]), expected[14:], atol=1e-12)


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
        sigstab.Decimator(3).__setstate__(state | {"version": 2})


@pytest.mark.parametrize("factor", [0, -2, 65_537, 2.5, 4.0, True, "4", None])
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
