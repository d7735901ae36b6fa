import copy
import io
import pickle
import signal

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import sigstab
from reference import joint
from reference.signals import DATA


def dirty_record(n=2500):
    rng = np.random.default_rng(0)
    x = 1e4 + joint.simulate(*joint.five_channels(), n, rng)
    x[700:712] = np.nan
    x[1300:1500][rng.random((200, 5)) < 0.2] = np.nan
    x[1900:, 3] = np.nan
    return x


X = dirty_record()


@pytest.mark.parametrize(("window", "hop"), [(500, 125), (67, 50), (333, 37), (200, 450)])
def test_each_window_is_the_fit_of_its_samples(window, hop):
    track = sigstab.sliding_fit_var(X, 3, window, hop)
    assert_array_equal(track.end, np.arange(window, len(X) + 1, hop))
    for model in track:
        alone = sigstab.fit_var(X[model.end - window : model.end], 3)
        assert (model.status, model.doubts, model.nobs) == (alone.status, alone.doubts, alone.nobs)
        assert_allclose(model.ar, alone.ar, atol=1e-8)
        assert_allclose(model.mean, alone.mean, atol=1e-8)


def test_cuts_pickles_pushes_layouts_and_threads_change_no_bit(simd):
    rng = np.random.default_rng(1)
    track, stream = sigstab.sliding_fit_var(X, 3, 500, 90), sigstab.SlidingVAR(3, 500, 90, channels=5)
    parts = []
    for i, block in enumerate(np.split(X, np.sort(rng.integers(0, len(X), 14)))):
        stream = copy.deepcopy(pickle.loads(pickle.dumps(stream)))
        parts += (
            [stream.process(block)]
            if i % 2
            else [stream.latest for row in block.tolist() if stream.push(row)]
        )
    joint.assert_same_bits(sigstab.concatenate(parts), track)
    joint.assert_same_bits(stream.latest, track[-1])
    joint.assert_same_bits(sigstab.sliding_fit_var(X.T.copy(), 3, 500, 90, axis=1, workers=3), track)
    assert_array_equal(stream.samples, X[-500:])
    stream.reset()
    assert (stream.samples_seen, stream.latest) == (0, None)
    joint.assert_same_bits(stream.process(X), track)


@pytest.mark.parametrize("spike", [1e12, 1e153, np.inf])
def test_a_spike_that_has_left_leaves_no_trace(spike):
    x = X.copy()
    x[99, 2] = spike
    spiked, clean = (sigstab.sliding_fit_var(y, 3, 500, 100) for y in (x, X))
    assert (spiked.ar[0] != clean.ar[0]).any()
    joint.assert_same_bits(spiked[1:], clean[1:])


def test_a_rejected_block_leaves_the_stream_as_it_was():
    stream = sigstab.SlidingVAR(2, 100, channels=5, nan_policy="raise")
    stream.process(X[:150])
    before = pickle.dumps(stream)
    for call, value, words in [
        (stream.process, X[:800], "sample 700"),
        (stream.process, X[:9].T, "block.T"),
        (stream.process, X[0], "push"),
        (stream.push, X[700], "missing"),
        (stream.push, X[:2], "process"),
        (stream.push, 1.0, "5 numbers"),
    ]:
        with pytest.raises(ValueError, match=words):
            call(value)
    assert len(stream.process([])) == 0
    assert pickle.dumps(stream) == before


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer of processor time")
def test_an_interrupted_stream_goes_on_from_samples_seen():
    x = np.random.default_rng(2).standard_normal((3000, 40))
    stream, interrupts, is_armed = sigstab.SlidingVAR(8, 1000, 50, channels=40), 0, False

    def handler(*_):
        if is_armed and stream_is_busy():
            raise KeyboardInterrupt

    def stream_is_busy():
        try:
            return stream.latest is ...
        except RuntimeError:
            return True

    before = signal.signal(signal.SIGPROF, handler)
    signal.setitimer(signal.ITIMER_PROF, 0.01, 0.01)
    try:
        while stream.samples_seen < len(x):
            try:
                is_armed = interrupts < 2
                stream.process(x[stream.samples_seen :])
            except KeyboardInterrupt:
                interrupts += 1
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)
    assert interrupts > 0
    joint.assert_same_bits(stream.latest, sigstab.sliding_fit_var(x, 8, 1000, 2000)[-1])


def stored_samples():
    """The stored stream took the first 230 rows, and the stored track is of all."""
    t = np.arange(400)[:, None]
    x = (t * t * [3, 7, 11] % [101, 103, 107] + t * [5, 1, 2] % 13).astype(float)
    x[150:153, 1] = np.nan
    return x


def test_what_format_1_stored_opens_whole():
    x = stored_samples()
    track = sigstab.sliding_fit_var(x, 2, 200, 25, fs=10, shrink=0.01)
    stream = pickle.loads((DATA / "joint_stream_v1.pickle").read_bytes())
    assert (stream.order, stream.window, stream.hop, stream.channels, stream.fs) == (2, 200, 25, 3, 10)
    assert_allclose(stream.latest.ar, track.ar[1], atol=1e-9)
    joint.assert_same_bits(stream.process(x[230:]), track[2:])
    for stored in (
        sigstab.load(DATA / "joint_estimate_v1.npz"),
        pickle.loads((DATA / "joint_estimate_v1.pickle").read_bytes()),
    ):
        for name in ("ar", "sigma2", "mean", "status", "doubts", "nobs", "time"):
            assert_allclose(getattr(stored, name), getattr(track, name), atol=1e-7)
        assert_allclose(stored.modes(1).shapes, track.modes(1).shapes, atol=1e-6)
    modes = pickle.loads((DATA / "modes_v3.pickle").read_bytes())
    assert_allclose(modes.shapes, track[1].modes(1).shapes, atol=1e-6)


@pytest.mark.parametrize("index", [np.s_[:], np.s_[::-3], np.s_[:0], 4])
def test_an_estimate_is_saved_and_pickled_whole(index):
    track, file = sigstab.sliding_fit_var(X, 3, 500, fs=20)[index], io.BytesIO()
    track.save(file)
    joint.assert_same_bits(sigstab.load(file), track)
    joint.assert_same_bits(pickle.loads(pickle.dumps(track)), track)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda e: {"ar": 2 * e["ar"]}, "checksum"),
        (lambda e: {"fs": 2.0}, "checksum"),
        (lambda e: {"root": e["root"][1:]}, "root has shape"),
        (lambda e: {"sigma2": np.nan * e["sigma2"]}, "not finite"),
        (lambda e: {"ar": np.zeros((300, 1, 1))}, "past the limits"),
        (lambda e: {"sigstab_joint_format": 2}, "upgrade"),
    ],
)
def test_a_changed_file_is_refused(tmp_path, change, words):
    sigstab.fit_var(X, 3).save(tmp_path / "model.npz")
    with np.load(tmp_path / "model.npz") as entries:
        np.savez(tmp_path / "changed.npz", **{**entries, **change(entries)})
    with pytest.raises(ValueError, match=words):
        sigstab.load(tmp_path / "changed.npz")


@pytest.mark.parametrize(("change", "words"), [({"samples_seen": 1}, "damaged"), ({"version": 2}, "upgrade")])
def test_a_changed_checkpoint_is_refused(change, words):
    state = sigstab.SlidingVAR(2, 100, channels=2).__getstate__()
    with pytest.raises(ValueError, match=words):
        sigstab.SlidingVAR.__new__(sigstab.SlidingVAR).__setstate__(state | change)


def test_tracks_of_different_kinds_are_not_joined():
    track = sigstab.sliding_fit_var(X, 2, 500)
    for other in (sigstab.sliding_fit(X, 2, 500), sigstab.sliding_fit_var(X[:, :3], 2, 500)):
        with pytest.raises(ValueError, match="must agree"):
            sigstab.concatenate([track, other])
