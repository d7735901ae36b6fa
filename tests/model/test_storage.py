import copy
import io
import os
import pickle
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import sigstab
from reference import signals
from reference.promises import assert_identical

TRACK = sigstab.sliding_fit(np.random.default_rng(0).standard_normal((500, 2)), (2, 1), 200, 100, fs=50)


def saved(estimate):
    file = io.BytesIO()
    estimate.save(file)
    return file.getvalue()


@pytest.mark.parametrize("estimate", [TRACK, TRACK[1], TRACK[1, 0], TRACK[:0], TRACK[::-1, 1]])
def test_round_trips(estimate, tmp_path):
    estimate.save(tmp_path / "no suffix")
    copies = [
        sigstab.load(tmp_path / "no suffix"),
        pickle.loads(pickle.dumps(estimate)),
        copy.deepcopy(estimate),
    ]
    for found in copies:
        assert_identical(found, estimate)
        assert (found.fs, found.window, found.ar.flags.writeable) == (50, 200, False)


def test_a_plain_model_pickles():
    model = pickle.loads(pickle.dumps(sigstab.ARMA([[1, 2], [1, 0.5]], [1, 3], 4, [5, 6], 7)))
    assert type(model) is sigstab.ARMA
    assert (model.ar.tolist(), model.ma[1, 1], model.mean.tolist(), model.fs) == (
        [[1, 2], [1, 0.5]],
        3,
        [5, 6],
        7,
    )


def test_format_1_still_opens():
    track = sigstab.load(signals.DATA / "estimate_v1.npz")
    assert_identical(pickle.loads((signals.DATA / "estimate_v1.pickle").read_bytes()), track)
    assert (track.shape, track.order, track.fs, track.window) == ((3, 2), (2, 1), 52, 100)
    assert track.ar[2, 1].tolist() == [1.0, -1.5241916088195204, 0.8258958617892059]
    assert track.nobs.tolist() == [[81, 100], [100, 100], [93, 100]]
    new = sigstab.sliding_fit(np.random.default_rng(0).standard_normal((200, 2)), (2, 1), 100, 100, fs=52)
    joined = sigstab.concatenate([track, new])
    assert_array_equal(joined.misfit, np.r_[np.full((3, 2), np.nan), new.misfit])
    assert_identical(sigstab.load(io.BytesIO(saved(joined))), joined)


def test_format_2_still_opens():
    track = sigstab.load(signals.DATA / "estimate_v2.npz")
    assert_identical(pickle.loads((signals.DATA / "estimate_v2.pickle").read_bytes()), track)
    assert (track.shape, track.order, track.fs, track.window) == ((3, 2), (2, 1), 52, 100)
    assert track.ar[2, 1].tolist() == [1.0, -1.5288483217225484, 0.8292813606507146]
    assert track.misfit[2].tolist() == [0.8609879169228641, 5.626688920565127]
    assert track.doubts[2].tolist() == [0, sigstab.Doubt.MISFIT]


def test_format_3_still_opens():
    track = sigstab.load(signals.DATA / "estimate_v3.npz")
    assert_identical(pickle.loads((signals.DATA / "estimate_v3.pickle").read_bytes()), track)
    assert (track.shape, track.order, track.fs, track.window) == ((3, 2), (9, 0), 1, 200)
    assert track.doubts.tolist() == [[2, 6], [2, 7], [2, 7]]


@pytest.mark.parametrize(("nobs", "doubts"), [(14, sigstab.Doubt.SHORT), (15, sigstab.Doubt.NONE)])
def test_an_earlier_format_tells_of_too_few_samples(nobs, doubts):
    state = {**TRACK[0, 0].__reduce__()[2], "sigstab_format": 1, "nobs": nobs}
    del state["misfit"], state["doubts"]
    estimate = object.__new__(sigstab.Estimate)
    estimate.__setstate__(state)
    assert estimate.doubts is doubts


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sigstab_format": 4}, "upgrade sigstab"),
        ({"ar": TRACK.ar[1:]}, "its ar"),
        ({"ma": 2 * TRACK.ma}, "its ma"),
        ({"raw_ar": TRACK.ma}, "its raw_ar"),
        ({"sigma2": -TRACK.sigma2}, "its sigma2"),
        ({"mean": TRACK.mean * np.nan}, "its mean"),
        ({"status": TRACK.sigma2}, "its status"),
        ({"fs": 0.0}, "its fs"),
        ({"end": np.array([None])}, "its end has the type object"),
        ({"misfit": TRACK.misfit[0]}, "its misfit"),
        ({"doubts": TRACK.doubts - 99}, "its doubts"),
        ({"ar": TRACK.ar * [1, 0, 0] + [0, -2, 1]}, "its ar .* inside the unit circle"),
        ({"ma": TRACK.ma * [1, 0] + [0, 1.5]}, "its ma .* inside the unit circle"),
        ({"ar": np.pad(TRACK.ar, [(0, 0), (0, 0), (0, 511)])}, "its ar has degree 513"),
        ({"ma": np.pad(TRACK.ma, [(0, 0), (0, 0), (0, 64)])}, "its ma has degree 65"),
        ({"window": 2**26 + 1}, "its window"),
        ({"nobs": TRACK.nobs + 1}, "its nobs"),
        ({"status": TRACK.status - 99}, "its status"),
    ],
)
def test_wrong_contents_are_refused(change, message, tmp_path):
    np.savez(tmp_path / "x.npz", **{**np.load(io.BytesIO(saved(TRACK))), **change})
    with pytest.raises(ValueError, match=f"x.npz.*{message}"):
        sigstab.load(tmp_path / "x.npz")
    with pytest.raises(ValueError, match=f"pickle.*{message}"):
        object.__new__(sigstab.Estimate).__setstate__({**TRACK.__reduce__()[2], **change})


def test_a_pickled_model_past_the_limit_is_refused():
    state = {**sigstab.ARMA([1]).__reduce__()[2], "ma": np.ones(1026)}
    with pytest.raises(ValueError, match="its ma has degree 1025"):
        object.__new__(sigstab.ARMA).__setstate__(state)


@pytest.mark.parametrize("name", ["notes", "mean", "sigma2", "ar", "fs", "sigstab_format"])
def test_a_large_member_is_not_read_unless_it_belongs(name):
    file, large = io.BytesIO(), np.zeros(1 << 20, int if name == "sigstab_format" else float)
    members = {**np.load(io.BytesIO(saved(TRACK))), name: large, "objects": np.array([None])}
    np.savez_compressed(file, **members)
    sigstab.load(io.BytesIO(saved(TRACK)))
    tracemalloc.start()
    try:
        if name == "notes":
            assert_identical(sigstab.load(file), TRACK)
        else:
            with pytest.raises(ValueError, match=r"shape|polynomial"):
                sigstab.load(file)
        assert tracemalloc.get_traced_memory()[1] < large.nbytes / 8
    finally:
        tracemalloc.stop()


def test_damage_is_refused_or_harmless():
    whole, rng, refused = saved(TRACK), np.random.default_rng(1), 0
    for trial in range(300):
        damaged = bytearray(whole)
        damaged[rng.integers(len(whole))] ^= 1 << rng.integers(8)
        try:
            found = sigstab.load(io.BytesIO(damaged if trial % 5 else whole[: rng.integers(len(whole))]))
        except ValueError:
            refused += 1
        else:
            assert_identical(found, TRACK)
    assert refused > 150


def test_a_failed_save_keeps_the_old_file(tmp_path, monkeypatch):
    def full_disk(_descriptor):
        raise OSError("No space left on device")

    path = tmp_path / "track.npz"
    TRACK.save(path)
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        TRACK[0].save(path)
    assert_identical(sigstab.load(path), TRACK)
    assert list(tmp_path.iterdir()) == [path]


def test_concatenate():
    assert_identical(sigstab.concatenate([TRACK[:1], TRACK[1:1], TRACK[1:]]), TRACK)
    assert_identical(sigstab.concatenate(iter(TRACK[:, 0])), TRACK[:, 0])
    for parts in ([], [TRACK, TRACK[:, 0]], [TRACK[0, 0], sigstab.fit(np.arange(200) % 7, (2, 1))]):
        with pytest.raises(ValueError, match="estimates must"):
            sigstab.concatenate(parts)
    assert_identical(sigstab.concatenate(snapshot[None] for snapshot in TRACK), TRACK)
    with pytest.raises(ValueError, match=r"channels at one time.*\[None\]"):
        sigstab.concatenate(list(TRACK))
    with pytest.raises(TypeError, match="only Estimate"):
        sigstab.concatenate([sigstab.ARMA([1])])


def test_to_frame():
    frame = TRACK.to_frame()
    names = "time channel a1 a2 c1 sigma2 mean status nz nobs end misfit doubts axis_0 axis_1"
    assert " ".join(frame.columns) == names
    assert_array_equal(frame.time, [2, 2, 4, 4, 6, 6, 8, 8])
    assert_array_equal(frame.a2[frame.channel == 1], TRACK.ar[:, 1, 2])
    assert (len(TRACK[0, 0].to_frame()), len(TRACK[:0].to_frame())) == (1, 0)


def test_pickles_name_no_private_module():
    for item in (TRACK, TRACK.modes(), sigstab.levinson([2, 1]), sigstab.SlidingARMA(2, 10)):
        assert b"sigstab._" not in pickle.dumps(item)
