"""The containers and shapes in which signals come."""

from collections import deque

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import sigstab

EPOCHS = np.random.default_rng(0).standard_normal((3, 2, 120))
CALLS = {
    "fit": lambda x, **axis: sigstab.fit(x, (2, 1), **axis).ar,
    "sliding_fit": lambda x, **axis: np.moveaxis(sigstab.sliding_fit(x, 2, 60, **axis).ar, 0, -2),
    "autocovariance": lambda x, **axis: sigstab.autocovariance(x, 4, **axis),
}


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("axis", [0, 1, 2, -1])
def test_every_channel_of_every_epoch_is_taken_alone(name, axis):
    expected = [[CALLS[name](channel) for channel in epoch] for epoch in EPOCHS]
    assert_array_equal(CALLS[name](np.moveaxis(EPOCHS, -1, axis).copy(), axis=axis), expected)
    assert_array_equal(CALLS[name](np.moveaxis(EPOCHS, -1, axis)[None], axis=axis % 3 + 1), [expected])


def masked_forms():
    masked = np.ma.array(np.where(EPOCHS > 1.5, 999, EPOCHS), mask=EPOCHS > 1.5)
    yield list(masked)
    yield [tuple(epoch) for epoch in masked]
    yield deque([list(channel) for channel in epoch] for epoch in masked)
    yield [masked[0], masked[1].filled(np.nan), masked[2].tolist()]
    lazy = pytest.importorskip("dask.array").from_array(masked, chunks=50, asarray=False)
    yield lazy
    yield list(lazy)


def test_masked_samples_are_missing_in_any_container():
    expected = sigstab.fit(np.where(EPOCHS > 1.5, np.nan, EPOCHS), 2, axis=-1)
    for x in masked_forms():
        found = sigstab.fit(x, 2, axis=-1)
        assert_array_equal(found.nobs, (EPOCHS <= 1.5).sum(axis=-1))
        assert_array_equal(found.ar, expected.ar)


@pytest.mark.parametrize("kind", ["BaseRaw", "BaseEpochs"])
def test_an_object_of_mne_is_told_what_to_pass(kind):
    base = type(kind, (), {"__module__": "mne.io.base", "get_data": None})
    recording = type("Recording", (base,), {})()
    for call in (*CALLS.values(), lambda x: sigstab.decimate(x, 2), sigstab.SlidingARMA(2, 50).process):
        for x in recording, [recording]:
            with pytest.raises(TypeError, match=r"MNE.*get_data\(\).*axis=-1.*sfreq"):
                call(x)


@pytest.mark.parametrize(
    ("shape", "axis"), [((64, 250), 1), ((128, 250), 1), ((256, 300), 1), ((40, 8, 250), 2)]
)
def test_a_signal_that_looks_transposed_draws_a_hint_that_can_be_declined(shape, axis):
    x = np.random.default_rng(0).standard_normal(shape)
    with pytest.warns(UserWarning, match=f"pass axis={axis} .axis=-{x.ndim} says"):
        sigstab.fit(x, 2)
    assert sigstab.fit(x, 2, axis=-x.ndim).shape == shape[1:]
    assert sigstab.fit(x, 2, axis=axis).shape == shape[:-1]
