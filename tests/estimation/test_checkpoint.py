import copy
import pickle
import pickletools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import sigstab
from reference import signals
from reference.promises import assert_identical, assert_valid
from sigstab._estimation import pickling

X = np.c_[signals.series("sunspots_yearly"), signals.series("co2_weekly_gaps")[:309]]
SETTINGS = {
    "order": (2, 1),
    "window": 100,
    "hop": 30,
    "channels": 2,
    "fs": 2.0,
    "method": "three-step",
    "nz": 6,
    "passes": 2,
    "radius": 0.99,
    "stabilizer": "shrink",
    "taper": ("tukey", 0.2),
}


def stream_after(samples):
    stream = sigstab.SlidingARMA(**SETTINGS)
    stream.whiten(X[:samples])
    return stream


def load(state):
    stream = sigstab.SlidingARMA.__new__(sigstab.SlidingARMA)
    stream.__setstate__(state)
    return stream


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
@pytest.mark.parametrize("samples", [0, 99, 100, 145])
def test_a_loaded_stream_goes_on_bit_for_bit(samples, protocol):
    original = stream_after(samples)
    loaded = pickle.loads(pickle.dumps(original, protocol))
    assert loaded.__getstate__() == original.__getstate__()
    assert_identical(loaded.process(X[samples:]), original.process(X[samples:]))


def test_a_copy_is_independent():
    original = stream_after(145)
    copy.copy(original).whiten(X)
    assert original.__getstate__() == stream_after(145).__getstate__()


def test_a_pickle_names_nothing_private():
    texts = [argument for _, argument, _ in pickletools.genops(pickle.dumps(stream_after(145), 2))]
    assert [text for text in texts if isinstance(text, str) and ("sigstab" in text or "numpy" in text)] == [
        "sigstab SlidingARMA"
    ]


def test_the_stored_sample_of_format_1_opens():
    """It is stream_after(145). Never write it again: add a sample for each new format."""
    stored, fresh = pickle.loads((signals.DATA / "stream_v1.pickle").read_bytes()), stream_after(145)
    assert repr(stored) == repr(fresh)
    assert np.isnan(stored.latest.misfit).all()
    assert_array_equal(stored.latest.end, [130, 130])
    assert_array_equal(stored.latest.nobs, [100, np.isfinite(X[30:130, 1]).sum()])
    assert_allclose(stored.latest.ar[0], [1.0, -1.3052494029111028, 0.6089949029704456], rtol=0, atol=1e-12)
    assert_array_equal(stored.samples, X[45:145])
    assert np.isfinite(stored.whiten(X[145:150])[:, 0]).all()
    assert_allclose(stored.process(X[150:]).ar, fresh.process(X[145:]).ar, atol=1e-9)


def test_the_stored_sample_of_format_2_opens():
    """It has whitened weekly CO2, silence and two slow modes, and holds a filter in each basis."""
    stored = pickle.loads((signals.DATA / "stream_v2.pickle").read_bytes())
    assert (stored.order, stored.window, stored.hop, stored.fs, stored.samples_seen) == (
        (4, 4),
        400,
        110,
        2,
        540,
    )
    assert_array_equal(stored.samples[:, 0], signals.series("co2_weekly_gaps")[140:540])
    assert_array_equal(stored.latest.misfit, [5.320342930712302, np.nan, 0.9636385534739779])
    assert (stored.latest.ar[2, 1], stored.latest.nobs.tolist()) == (-3.9304544364685947, [366, 400, 400])
    assert stored.latest.doubts.tolist() == [sigstab.Doubt.MISFIT, 0, 0]
    # From reference.kalman on the stored models' whole windows; the stored samples alone give 2.4550.
    assert_allclose(stored.whiten([[324, 0, 0]])[0], [2.4556967944224084, np.nan, -9.374001975244846], 1e-9)
    assert_valid(stored.process(np.random.default_rng(0).standard_normal((100, 3))))


def test_the_stored_sample_of_format_3_opens():
    """It is robust, and has seen yearly sunspots with a spike, and the same dying away."""
    stored = pickle.loads((signals.DATA / "stream_v3.pickle").read_bytes())
    assert (stored.order, stored.window, stored.hop, stored.samples_seen) == ((9, 0), 200, 50, 220)
    assert stored.latest.status[0] == sigstab.Status.CLEANED | sigstab.Status.GAPS
    assert stored.latest.doubts[1] == sigstab.Doubt.IMPULSIVE
    assert stored.process(X[220:250, [0, 0]]).status[0, 0] & sigstab.Status.CLEANED


def test_a_newer_state_is_refused():
    with pytest.raises(ValueError, match=r"version 4.*upgrade sigstab"):
        load({**stream_after(145).__getstate__(), "version": 4})


def damage(state, rng):
    """Change or drop one value, at any depth."""
    key = rng.choice(sorted(state))
    value = state[key]
    if isinstance(value, dict) and rng.random() < 0.9:
        damage(value, rng)
    elif isinstance(value, bytes) and rng.random() < 0.7:
        changed = bytearray(value[: len(value) - rng.choice([0, 0, 3, 8])])
        changed[rng.integers(len(changed))] ^= 1 << rng.integers(8)
        state[key] = bytes(changed)
    elif rng.random() < 0.2:
        del state[key]
    else:
        strangers = [None, -1, 0, 5, 150, 10**30, np.nan, "burg", b"", b"\xff" * 16, (9, 9), [], {}]
        state[key] = strangers[rng.integers(len(strangers))]


def test_any_damage_is_refused():
    rng, intact = np.random.default_rng(0), stream_after(145).__getstate__()
    for _ in range(400):
        state = copy.deepcopy(intact)
        damage(state, rng)
        with pytest.raises(ValueError, match=r"damaged|newer"):
            load(state)
    for state in (None, [], "state", {}):
        with pytest.raises(ValueError, match="damaged"):
            load(state)


def test_damage_behind_a_right_checksum_is_refused_or_harmless():
    rng, intact, refused = np.random.default_rng(1), stream_after(145).__getstate__(), 0
    del intact["checksum"]
    for _ in range(400):
        state = copy.deepcopy(intact)
        damage(state, rng)
        try:
            stream = load({**state, "checksum": pickling.checksum(state)})
        except ValueError:
            refused += 1
        else:
            assert stream.whiten(X[:10]).shape == (10, 2)
            assert_valid(stream.process(X[:60]))
    assert refused > 200


def test_attributes_set_on_a_stream_are_kept():
    stream = sigstab.SlidingARMA(2, 10)
    stream.sensor = "Cz"
    assert pickle.loads(pickle.dumps(stream)).sensor == "Cz"
