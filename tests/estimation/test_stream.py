import copy
import functools
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import sigstab
from reference import estimators, signals
from reference.promises import assert_identical, hostile_signal
from sigstab._estimation.options import AR_ONLY, METHODS

RECORD = signals.simulate(signals.EXAMPLE_1, 6000, np.random.default_rng(0))


def random_settings(rng, methods=METHODS):
    method = str(rng.choice(methods))
    order = (int(rng.integers(0, 7)), 0 if method in AR_ONLY else int(rng.integers(0, 4)))
    window = int(rng.choice([12, 64, 100, 256, 333, 700]))
    hop = int(rng.choice([max(window // 23, 1), 64, window // 3, window, window + 77]))
    taper = "hamming" if method not in ("least-squares", "ml") and rng.random() < 0.15 else None
    return {"order": order, "window": window, "hop": hop, "method": method, "taper": taper}


@pytest.mark.usefixtures("simd")
@pytest.mark.parametrize("seed", range(40))
def test_how_the_input_is_cut_changes_no_bit(seed):
    rng = np.random.default_rng(seed)
    settings = random_settings(rng)
    x = hostile_signal(3 * settings["window"] + 100, rng)
    whole = sigstab.SlidingARMA(**settings).process(x)
    assert_array_equal(whole.end, np.arange(settings["window"], len(x) + 1, settings["hop"]))
    assert_identical(sigstab.sliding_fit(x, **settings), whole)
    assert_identical(sigstab.sliding_fit(x, **settings, workers=3), whole)

    stream = sigstab.SlidingARMA(**settings)
    pushed = [stream.latest for sample in x if stream.push(sample)]
    for found, expected in zip(pushed, whole, strict=True):
        assert_identical(found, expected)

    stream.reset()
    parts = []
    for block in np.split(x, np.sort(rng.integers(0, len(x), 9))):
        parts.append(stream.process(block))
        stream = [copy.copy, copy.deepcopy, lambda s: pickle.loads(pickle.dumps(s))][rng.integers(3)](stream)
    assert_identical(sigstab.concatenate(parts), whole)
    assert_identical(stream.latest, whole[-1])


@pytest.mark.usefixtures("simd")
@pytest.mark.parametrize("seed", range(25))
def test_a_stream_agrees_with_fit_on_each_window(seed):
    rng = np.random.default_rng(seed)
    settings = random_settings(rng)
    window, hop = settings.pop("window") + 40, settings.pop("hop")
    x = RECORD[: 3 * window] + np.linspace(0, rng.choice([0, 30]), 3 * window) + rng.choice([0, 1e4])
    x[rng.integers(len(x))] = np.nan
    for estimate in sigstab.SlidingARMA(window=window, hop=hop, **settings).process(x)[:20]:
        fresh = sigstab.fit(x[estimate.end - window : estimate.end], **settings)
        if estimators.spectral_distance(estimate, fresh) >= 0.01:
            # Only in a tie: with two zeros on the circle, the likelihood has a flat ridge.
            assert settings["method"] == "ml"
            assert np.sort(abs(fresh.zeros))[-2] > 0.99
            y = x[estimate.end - window : estimate.end]
            assert estimate.log_likelihood(y) == pytest.approx(fresh.log_likelihood(y), abs=0.05)
        assert (estimate.status, estimate.nobs) == (fresh.status, fresh.nobs)


@pytest.mark.usefixtures("simd")
@pytest.mark.parametrize(
    ("window", "hop", "order"), [(5000, 37, 3), (4096, 64, 40), (140_000, 4099, 5), (3000, 500, 300)]
)
def test_tall_trees_give_the_lag_sums_of_their_window(window, hop, order):
    rng = np.random.default_rng(window)
    n = 2 * window + 10 * hop
    x = rng.standard_normal(n) + np.repeat(rng.uniform(-3, 3, n // 150 + 1), 150)[:n] + 1e6
    estimates = sigstab.sliding_fit(x, order, window, hop, method="yule-walker")
    for estimate in estimates[:: len(estimates) // 12]:
        y = x[estimate.end - window : estimate.end] - 1e6
        r = estimators.lag_sums(y - y.mean(), order) / window
        normal_equations = np.convolve(np.r_[r[:0:-1], r], estimate.ar, "valid")
        assert_allclose(normal_equations, np.r_[estimate.sigma2, np.zeros(order)], atol=1e-10)


def test_speech_agrees_with_fit_except_where_optima_tie():
    x = signals.speech()
    estimates = sigstab.sliding_fit(x, (10, 4), 512, 200)
    distances = [
        estimators.spectral_distance(e, sigstab.fit(x[e.end - 512 : e.end], (10, 4))) for e in estimates
    ]
    assert np.mean(np.array(distances) < 0.01) >= 0.99


@pytest.mark.parametrize("workers", [1, 2, -1])
def test_channels_are_independent(workers):
    x = RECORD.reshape(3, -1).T.copy()
    x[:, 1] = hostile_signal(len(x), np.random.default_rng(1))
    together = sigstab.SlidingARMA((3, 2), 300, 70, channels=3).process(x)
    assert_identical(sigstab.sliding_fit(x.T, (3, 2), 300, 70, axis=1, workers=workers), together)
    for channel in range(3):
        assert_identical(together[:, channel], sigstab.sliding_fit(x[:, channel], (3, 2), 300, 70))
        assert_identical(sigstab.fit(x, (3, 2))[channel], sigstab.fit(x[:, channel], (3, 2)))


@pytest.mark.parametrize("dtype", [float, np.float32, np.float16, np.int16, np.int32, np.uint8, ">f8"])
@pytest.mark.parametrize("convert", [np.asarray, list, tuple, np.ndarray.tolist])
def test_push_takes_any_kind_of_sample(dtype, convert):
    x = np.random.default_rng(2).integers(0, 100, (40, 2))
    pair, single = sigstab.SlidingARMA(2, 40, channels=2), sigstab.SlidingARMA(2, 40)
    for row in np.asfortranarray(x.astype(dtype)):
        assert pair.push(convert(row)) is single.push(convert(row)[0])
    assert_identical(pair.latest, sigstab.sliding_fit(x, 2, 40)[0])
    assert_identical(single.latest, pair.latest[0])


def test_before_the_first_window():
    stream = sigstab.SlidingARMA((2, 1), 100, channels=3, fs=50)
    assert (stream.order, stream.window, stream.hop, stream.channels, stream.fs) == ((2, 1), 100, 25, 3, 50)
    assert stream.process([]).shape == stream.process(np.ones((99, 3))).shape == (0, 3)
    assert (stream.latest, stream.samples_seen) == (None, 99)
    with pytest.raises(ValueError, match="99 of the first 100"):
        stream.forecast(1)
    assert stream.push([1, 1, 1])
    assert_array_equal(stream.latest.time, [1, 1, 1])
    stream.reset()
    assert (stream.latest, stream.samples_seen) == (None, 0)


def test_latest_is_a_snapshot():
    stream = sigstab.SlidingARMA((2, 1), 100)
    first = stream.process(RECORD[:100])[0]
    snapshot = stream.latest
    stream.process(RECORD[100:500])
    assert_identical(snapshot, first)


def test_forecast_goes_on_from_the_last_sample():
    stream = sigstab.SlidingARMA(2, 200, 50, channels=2)
    x = RECORD[:520].reshape(2, -1).T
    stream.process(x)
    model = stream.latest
    step = model.mean - ((x[:-3:-1] - model.mean) * model.ar[:, 1:].T).sum(axis=0)
    mean, stderr = stream.forecast(3)
    assert mean.shape == stderr.shape == (3, 2)
    assert_allclose([mean[0], stderr[0] ** 2], [step, model.sigma2])


def test_a_rejected_call_leaves_the_stream_as_it_was():
    stream = sigstab.SlidingARMA(2, 50, channels=2, nan_policy="raise")
    stream.process(RECORD[:120].reshape(60, 2))
    before = pickle.dumps(stream)
    block = np.ones((100, 2))
    block[90, 1] = np.nan
    for call, argument, error, message in [
        (stream.process, block, ValueError, "sample 90 of channel 1"),
        (stream.process, np.ones((2, 100)), ValueError, r"block\.T"),
        (stream.process, [1, 2], ValueError, "push"),
        (stream.process, np.ones((5, 2), complex), TypeError, "real"),
        (stream.push, [1, np.inf], ValueError, "nan_policy"),
        (stream.push, [1, 2, 3], ValueError, "2 numbers"),
        (stream.push, [1, "2"], TypeError, "real numbers"),
        (stream.push, 1.0, ValueError, "2 numbers"),
    ]:
        with pytest.raises(error, match=message):
            call(argument)
        assert pickle.dumps(stream) == before


def test_threads_that_share_a_stream_take_turns():
    # The signal has the period of a call, so any order of whole calls gives the same samples.
    block, stream, parts = RECORD[:1500], sigstab.SlidingARMA((4, 4), 512, 16), []

    def work():
        for _ in range(5):
            parts.append(stream.process(block))
            assert stream.latest is not None

    threads = [threading.Thread(target=work) for _ in range(3)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    parts.sort(key=lambda part: part.end[0])
    assert_identical(sigstab.concatenate(parts), sigstab.sliding_fit(np.tile(block, 15), (4, 4), 512, 16))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_fork_in_the_middle_of_a_call_is_an_error_until_reset():
    busy, idle = sigstab.SlidingARMA((4, 4), 1024, 1), sigstab.SlidingARMA(2, 100)
    idle.process(RECORD[:99])
    thread = threading.Thread(target=busy.process, args=(np.tile(RECORD, 5),))

    def child():
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(20)
        for call in (lambda: busy.push(1.0), lambda: busy.latest, lambda: pickle.dumps(busy)):
            with pytest.raises(RuntimeError, match=r"forked.*reset\(\)"):
                call()
        busy.reset()
        assert_identical(busy.process(RECORD[:1030]), sigstab.sliding_fit(RECORD[:1030], (4, 4), 1024, 1))
        assert len(idle.process(RECORD[99:100])) == 1

    process = multiprocessing.get_context("fork").Process(target=child)
    thread.start()
    while busy.samples_seen == 0:
        pass
    process.start()
    process.join()
    thread.join()
    assert (process.exitcode, busy.samples_seen) == (0, 30_000)


@pytest.fixture
def ctrl_c():
    """Arms a Ctrl-C from another thread, which can only run if the GIL is released."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start
    signal.signal(signal.SIGINT, before)


@pytest.mark.skipif(os.name == "nt", reason="os.kill cannot send Ctrl-C to one process")
class TestCtrlC:
    x = np.tile(RECORD, 50)

    def test_a_stream_stops_and_can_go_on(self, ctrl_c):
        stream = sigstab.SlidingARMA((4, 4), 1024, 1)
        ctrl_c()
        with pytest.raises(KeyboardInterrupt):
            stream.process(self.x)
        seen = stream.samples_seen
        assert seen < len(self.x)
        resumed = stream.process(self.x[seen : seen + 1])[0]
        assert (
            estimators.spectral_distance(resumed, sigstab.fit(self.x[seen - 1023 : seen + 1], (4, 4))) < 0.01
        )

    @pytest.mark.parametrize("call", ["process", "whiten"])
    def test_a_stream_stops_within_a_fit_and_gives_its_last_sample_back(self, ctrl_c, call):
        # The first window and the first channel are silent. The other fit would run for minutes.
        x = np.c_[np.arange(8000) // 4000, np.r_[np.zeros(4000), RECORD[:4000]]]
        stream, twin = (sigstab.SlidingARMA((60, 60), 4000, 4000, channels=2, method="ml") for _ in range(2))
        ctrl_c()
        with pytest.raises(KeyboardInterrupt):
            getattr(stream, call)(x)
        twin.process(x[:-1])
        assert pickle.dumps(stream) == pickle.dumps(twin)

    def test_workers_stop(self, ctrl_c):
        ctrl_c()
        with pytest.raises(KeyboardInterrupt):
            sigstab.sliding_fit(self.x, (20, 10), 65536, 1, taper="hann", workers=2)  # minutes of work
        assert not [thread for thread in threading.enumerate() if thread.name.startswith("sigstab")]

    @pytest.mark.parametrize("workers", [None, 1, 2])
    def test_one_long_fit_stops(self, ctrl_c, workers):
        # Left alone, each of these fits would run for minutes.
        sliding = functools.partial(sigstab.sliding_fit, window=4000, workers=workers)
        ctrl_c()
        with pytest.raises(KeyboardInterrupt):
            (sliding if workers else sigstab.fit)(RECORD, (60, 60), method="ml")


@pytest.mark.skipif(os.name == "nt", reason="the script needs the resource module")
@pytest.mark.skipif("SIGSTAB_CHECKED" in os.environ, reason="the sanitizer holds on to freed memory")
def test_a_short_soak():
    command = [sys.executable, signals.ROOT / "benchmarks" / "soak.py", "--samples", "4e6"]
    assert "4,194,304 samples, 0 invalid" in subprocess.check_output(command, text=True)


@pytest.mark.parametrize("workers", [1, 3])
def test_interleaved_channels_give_the_bits_of_separate_ones(workers):
    x = np.random.default_rng(2).standard_normal((700, 19))
    together = sigstab.sliding_fit(x[:, ::-1], (2, 1), 200, 30, workers=workers)
    for channel in range(19):
        assert_identical(together[:, -1 - channel], sigstab.sliding_fit(x[:, channel], (2, 1), 200, 30))
