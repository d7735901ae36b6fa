"""The containers and shapes in which signals come."""

import inspect
import re
import typing
import warnings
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


@pytest.mark.parametrize("axis", [0, 1, -1])
def test_what_was_fitted_goes_back_in_as_it_was(axis):
    plain = np.moveaxis(np.where(EPOCHS > 2, np.nan, EPOCHS), -1, 0)
    x = np.moveaxis(plain, 0, axis)
    model = sigstab.fit(x, (2, 1), axis=axis)
    for name in "residuals", "interpolate":
        assert_array_equal(
            getattr(model, name)(x, axis=axis), np.moveaxis(getattr(model, name)(plain), 0, axis)
        )
    for name in "ljung_box", "log_likelihood":
        assert_array_equal(getattr(model, name)(x, axis=axis), getattr(model, name)(plain))
    assert_array_equal(model.analytic(x, 0.1, 0.2, axis=axis), model.analytic(plain, 0.1, 0.2))
    for found, expected in zip(model.forecast(x, 7, axis=axis), model.forecast(plain, 7), strict=True):
        assert_array_equal(found, np.moveaxis(expected, 0, axis))
    assert model.residuals(EPOCHS[0, 0], axis=-1).shape == (3, 2, 120)
    with pytest.raises(ValueError, match="pass axis=2"):
        model.residuals(EPOCHS)


def test_whole_floats_are_counts():
    x, fs = EPOCHS[0, 0], np.float64(20)
    track = sigstab.sliding_fit(x, (2.0, 1.0), 2 * fs, 0.07 * 100, nz=np.float32(4), workers=1.0)
    assert_array_equal(track.ar, sigstab.sliding_fit(x, (2, 1), 40, 7, nz=4).ar)
    assert type(track.window) is int
    model, stream = track[0], sigstab.SlidingARMA(2.0, 3 * fs, fs, channels=1.0)
    stream.process(x)
    assert stream.forecast(fs / 2).mean.shape == (10, 1)
    assert_array_equal(stream.analytic(0.1, 0.3, ahead=2.0), stream.analytic(0.1, 0.3, ahead=2))
    assert model.ljung_box(x, fs) == model.ljung_box(x, 20)
    lengths = model.simulate(fs), model.psd(n=fs)[0], model.cepstrum(19.0), model.autocovariance(19.0)
    assert {*map(len, lengths), len(sigstab.autocovariance(x, 19.0))} == {20}
    for bad in 40.5, 40.000001, np.inf, np.nan, True:
        with pytest.raises(TypeError, match="window must be an integer"):
            sigstab.sliding_fit(x, 2, bad)


def indexes():
    """Each with whether it is even."""
    pd, n = pytest.importorskip("pandas"), np.arange(600)
    stamps = pd.date_range("2024-03-31", periods=600, freq="3906250ns", tz="Europe/Berlin")
    jittered = n + np.random.default_rng(0).uniform(-0.15, 0.15, 600)
    months = pd.date_range("1950", periods=600, freq="MS")
    for even in stamps, stamps.round("ms"), stamps - stamps[0], n, n / 256, months, months.to_period():
        yield pd.Index(even), True
        yield pd.Index(even).delete(300), False
        yield pd.Index(even)[n % 3 > 0], False
    for index in jittered, months.to_numpy(), pd.bdate_range("2020", periods=600), n.astype(str):
        yield pd.Index(index), True
    for index in n % 300, stamps[::-1].to_numpy(), np.cumsum(np.where(n < 300, 1, 1.1)):
        yield pd.Index(index), False


def test_dropped_rows_and_uneven_times_draw_a_warning():
    pd, model = pytest.importorskip("pandas"), sigstab.ARMA([1, -0.5])
    for index, even in indexes():
        series = pd.Series(np.sin(np.arange(len(index)) ** 2), index)
        for call in (
            lambda x: sigstab.fit(x, 2),
            lambda x: sigstab.sliding_fit(x.to_frame().T, 2, 100, axis=1),
            lambda x: sigstab.decimate(x, 2),
            sigstab.Decimator(2).process,
            sigstab.SlidingARMA(2, 100).process,
            model.residuals,
        ):
            with warnings.catch_warnings(record=True, action="always") as caught:
                call(series)
            assert [w.filename for w in caught] == [__file__] * (not even), index
            assert even or ".reindex()" in str(caught[0].message)


def test_none_is_no_sample():
    for stream in sigstab.SlidingARMA(1, 20), sigstab.SlidingARMA(1, 20, channels=1):
        for call in stream.push, stream.process, stream.whiten, sigstab.Decimator(2).process:
            with pytest.raises(TypeError, match=r"None.*NaN"):
                call(None)
        assert stream.samples_seen == 0
    with pytest.raises(TypeError, match="None"):
        sigstab.SlidingVAR(1, 20, channels=1).push(None)
    assert sigstab.fit([1, None, 3, np.ma.array(2), 5, 1], 1).nobs == 5


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("fit", (EPOCHS[0, 0], 1)),
        ("sliding_fit", (EPOCHS[0, 0], 1, 50)),
        ("select_order", (EPOCHS[0, 0], 1)),
        ("SlidingARMA", (1, 50)),
        ("select_order_var", (EPOCHS[0].T, 1)),
        ("stabilize", ([1, 2],)),
        ("nearest_stable", ([1, 2],)),
        ("make_positive", ([1, 2],)),
        ("spectral_factor", ([2, 1],)),
    ],
)
def test_a_type_checker_knows_every_choice(name, arguments):
    call = getattr(sigstab, name)
    choices = [p for p in inspect.signature(call).parameters.values() if isinstance(p.default, str)]
    assert choices
    for parameter in choices:
        with pytest.raises(ValueError, match="must be one of") as refusal:
            call(*arguments, **{parameter.name: "brug"})
        assert {*typing.get_args(parameter.annotation), "brug"} == {
            *re.findall("'(.+?)'", str(refusal.value))
        }


def test_a_table_says_which_epoch_and_channel_each_row_is():
    pytest.importorskip("pandas")
    for models in sigstab.fit(EPOCHS, 1, axis=-1), sigstab.sliding_fit(EPOCHS, 1, 60, axis=-1):
        table = models.to_frame()
        index = table.iloc[:, -len(models.shape) :]
        assert list(index) == ["axis_0", "axis_1", "axis_2"][: len(models.shape)]
        assert_array_equal(models.sigma2[tuple(index.to_numpy().T)], table.sigma2)


def test_a_notebook_shows_a_summary_as_lines():
    for model in sigstab.fit(EPOCHS[0, 0], 1), sigstab.fit_var(EPOCHS[0].T, 1):
        text = model.summary()
        assert isinstance(text, str)
        assert repr(text).splitlines() == text.splitlines() != [text]
