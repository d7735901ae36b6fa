import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import sigstab
from sigstab import plot

AR, MA = [1, -1.2, 0.8], [1, 0.5]


def record(n=4096):
    return signal.lfilter(MA, AR, np.random.default_rng(0).standard_normal(n)) + 7


def decibels(model, f):
    response = signal.freqz(model.ma, model.ar, f, fs=model.fs)[1]
    return 10 * np.log10(2 * model.sigma2 * np.abs(response) ** 2 / model.fs)


def drawn(ax, prefix):
    [artist] = [a for a in [*ax.lines, *ax.collections] if a.get_label().startswith(prefix)]
    return artist


def test_spectrum_draws_the_model_over_scipys_welch_estimate(ax):
    x = record()
    model = sigstab.fit(x, (2, 1), fs=200)
    assert plot.spectrum(model, x, ax=ax) is ax

    f, levels = drawn(ax, "ARMA(2,1)").get_data()
    assert_allclose(levels, decibels(model, f), atol=1e-9)
    f, density = signal.welch(x - model.mean, 200, nperseg=1024, detrend=False)
    assert_allclose(drawn(ax, "Welch").get_data(), [f[1:-1], 10 * np.log10(density[1:-1])], atol=1e-9)
    assert ax.get_xlim() == (0, 100)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Frequency (Hz)", "Density (dB re 1 unit²/Hz)")


def test_bounds_are_those_of_the_level_asked_for(ax):
    model = sigstab.fit(record(), (2, 1))
    plot.spectrum(model, ax=ax, level=0.5, band=(0.1, 0.3))
    outline = drawn(ax, "50% bounds").get_paths()[0].vertices
    f, low, high = model.psd_bounds(np.unique(outline[:, 0]), level=0.5)
    assert (f[0], f[-1]) == ax.get_xlim() == (0.1, 0.3)
    heights = [outline[outline[:, 0] == frequency, 1] for frequency in f]
    assert_allclose([(h.min(), h.max()) for h in heights], 10 * np.log10([low, high]).T)


def test_a_plain_model_or_no_level_has_no_bounds_and_both_stay_in_view(ax):
    plot.spectrum(sigstab.ARMA(AR, MA, sigma2=1e8), ax=ax)
    plot.spectrum(sigstab.fit(record(), (2, 1)), ax=ax, level=None)
    assert not ax.collections
    levels = np.concatenate([line.get_ydata() for line in ax.lines])
    assert ax.get_ylim()[0] < levels.min() < levels.max() < ax.get_ylim()[1]


def test_a_peak_narrower_than_the_grid_has_its_full_height(ax):
    pole = 0.999999 * np.exp(1j)
    model = sigstab.ARMA(np.poly([pole, pole.conjugate()]))
    plot.spectrum(model, ax=ax, n=16)
    assert ax.lines[0].get_ydata().max() == pytest.approx(decibels(model, [1 / (2 * np.pi)])[0], abs=0.01)


def test_a_zero_on_the_circle_does_not_flatten_the_picture(ax):
    plot.spectrum(sigstab.ARMA([1], [1, -1, 1]), ax=ax)
    assert np.ptp(ax.get_ylim()) < 100


@pytest.mark.parametrize("missing", [np.nan, np.inf, 1e200])
def test_welch_segments_lie_between_gaps(ax, missing):
    x = record()
    x[2048:3072] = missing
    model = sigstab.fit(x, (2, 1))
    plot.spectrum(model, x, ax=ax, segment=256)
    parts = [signal.welch(part - model.mean, nperseg=256, detrend=False)[1] for part in (x[:2048], x[3072:])]
    expected = np.average(parts, axis=0, weights=[15, 7])[1:-1]
    assert_allclose(drawn(ax, "Welch").get_ydata(), 10 * np.log10(expected), atol=1e-9)


@pytest.mark.parametrize(
    ("spacing", "label"),
    [(200, "Welch, segments of 128"), (20, "Welch, segments of 512, gaps interpolated")],
)
def test_many_gaps_shorten_the_segments_or_are_bridged(ax, spacing, label):
    x = np.ma.masked_array(record(), np.arange(4096) % spacing == 0)
    truth = sigstab.ARMA(AR, MA, mean=7)
    plot.spectrum(truth, x, ax=ax)
    line = drawn(ax, "Welch")
    assert line.get_label() == label
    f, levels = line.get_data()
    assert abs(np.mean((levels - decibels(truth, f))[f < 0.2])) < 1


@pytest.mark.parametrize("x", [np.zeros(100), np.full(100, 3.0), np.full(100, np.nan)])
def test_a_degenerate_fit_says_that_it_has_no_power(ax, x):
    plot.spectrum(sigstab.fit(x, (2, 1)), x, ax=ax)
    assert [text.get_text() for text in ax.texts] == ["The model has no power"]


@pytest.mark.parametrize("samples", [3, 4, 5, 63, 300])
def test_a_short_single_column_is_drawn(ax, samples):
    x = record(samples)[:, None]
    plot.spectrum(sigstab.fit(x, 1), x, ax=ax, level=None)
    assert len(ax.lines) == (1 if samples == 3 else 2)
    assert all(np.isfinite(line.get_ydata()).all() for line in ax.lines)


def test_poles_and_zeros_are_where_they_belong_even_outside_the_circle(ax):
    plot.poles_zeros(sigstab.ARMA(np.poly([2, 0.5j, -0.5j]), [1, 0.25]), ax=ax)
    poles = np.round(drawn(ax, "Poles").get_xydata(), 9).tolist()
    assert sorted(poles) == [[0, -0.5], [0, 0.5], [2, 0]]
    assert_allclose(drawn(ax, "Zeros").get_xydata(), [[-0.25, 0]])
    [circle] = ax.patches
    assert (circle.center, circle.radius, ax.get_aspect()) == ((0, 0), 1, 1)
    assert ax.get_xlim()[0] < -1 < 2 < ax.get_xlim()[1]
    assert not ax.texts


def test_repeated_roots_are_counted(ax):
    plot.poles_zeros(sigstab.ARMA(np.poly([0.5, 0.5, 0.5, -0.2]), [1, 0, 0]), ax=ax)
    assert [(text.get_text(), round(text.xy[0], 2)) for text in ax.texts] == [("3", 0.5), ("2", 0)]


def test_white_noise_has_only_the_circle(ax):
    plot.poles_zeros(sigstab.ARMA([1]), ax=ax)
    assert len(ax.patches) == 1
    assert ax.get_legend() is None


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"estimate": [1, 0.5]}, TypeError, "estimate must be an ARMA"),
        ({"estimate": sigstab.ARMA([AR, AR])}, ValueError, r"shape \(2,\).*estimate\[0\]"),
        ({"x": np.zeros((50, 2))}, ValueError, "choose a channel"),
        ({"x": np.zeros(50), "segment": 51}, ValueError, "segment must be from 4 to 50"),
        ({"band": (0, 10)}, ValueError, "band must be"),
        ({"level": 95}, ValueError, "level"),
        ({"n": 10**9}, ValueError, "n must be"),
    ],
)
def test_a_bad_argument_is_named_and_nothing_is_drawn(ax, arguments, error, message):
    with pytest.raises(error, match=message):
        plot.spectrum(**{"estimate": sigstab.fit(record(), 2), "ax": ax, **arguments})
    assert not ax.has_data()


def test_a_model_that_misfits_gets_no_bounds(ax):
    model = sigstab.fit(record(), (0, 1))
    plot.spectrum(model, ax=ax)
    assert not ax.collections
    assert f"No bounds: misfit {model.misfit:.1f}" in ax.get_legend().get_texts()[-1].get_text()


def test_a_record_with_a_spike_gets_no_bounds(ax):
    x = np.random.default_rng(0).standard_normal(1000)
    x[500] = 20
    plot.spectrum(sigstab.fit(x, 2), ax=ax)
    assert not ax.collections
    assert ax.get_legend().get_texts()[-1].get_text() == "No bounds: IMPULSIVE"
