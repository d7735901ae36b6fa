import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import sigstab
from sigstab import plot

FS = 1000


def chirp():
    """Ten seconds in which the frequency rises from 100 Hz by 30 Hz a second."""
    t = np.arange(10 * FS) / FS
    return signal.chirp(t, 100, 10, 400) + 0.01 * np.random.default_rng(0).standard_normal(len(t))


@pytest.fixture(scope="module")
def track():
    return sigstab.sliding_fit(chirp(), 2, 200, 100, fs=FS)


def centres(low, high, count):
    return low + (np.arange(count) + 0.5) * (high - low) / count


def test_the_spectrograms_ridge_follows_a_chirp(ax, track):
    assert plot.spectrogram(track, ax=ax) is ax
    [image] = ax.images
    levels, (start, stop, low, high) = image.get_array(), image.get_extent()
    assert_allclose([start, stop, low, high], [0.05, 9.95, 0, 500])
    ridge = centres(low, high, len(levels))[levels.argmax(axis=0)]
    assert_allclose(ridge, 100 + 30 * centres(start, stop, len(track)), atol=2)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Time (s)", "Frequency (Hz)")
    assert image.colorbar.ax.get_ylabel() == "Density (dB re 1 unit²/Hz)"


def test_a_long_track_is_averaged_in_power(ax, track):
    plot.spectrogram(track, ax=ax, band=(100, 200), n=10, max_columns=33, dynamic_range=300)
    gains = [np.abs(signal.freqz(1, ar, centres(100, 200, 10), fs=FS)[1]) ** 2 for ar in track.ar]
    density = 2 * track.sigma2[:, None] * gains / FS
    assert_allclose(ax.images[0].get_array().T, 10 * np.log10(density.reshape(33, 3, 10).mean(axis=1)))


def test_skipped_times_are_blank_and_silence_is_not(ax):
    x = chirp()
    x[:1000] = 0
    whole = sigstab.sliding_fit(x, 2, 200, 100)
    plot.spectrogram(whole[np.r_[:40, 50:99]], ax=ax, dynamic_range=30, colorbar=False)
    [image] = ax.images
    assert np.flatnonzero(image.get_array().mask.any(axis=0)).tolist() == list(range(40, 50))
    assert np.ptp(image.get_clim()) == pytest.approx(30)
    assert (image.get_array()[:, :9] == image.get_clim()[0]).all()
    assert image.colorbar is None
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Time (samples)", "Frequency (cycles/sample)")


def test_modes_follow_a_chirp_and_show_its_power(ax, track):
    assert plot.mode_tracks(track, ax=ax) is ax
    [dots] = ax.collections
    time, frequency = dots.get_offsets().T
    assert_allclose(time, np.arange(1, 100) / 10)
    assert_allclose(frequency, 100 + 30 * time, atol=1)
    assert_allclose(dots.get_array(), 10 * np.log10(0.5), atol=0.2)
    assert dots.colorbar.ax.get_ylabel() == "Power (dB re 1 unit²)"


def test_modes_coloured_by_damping_show_that_of_an_oscillator(ax):
    pole = np.exp(complex(-0.05, np.sqrt(1 - 0.05**2)))
    x = signal.lfilter([1], np.poly([pole, pole.conjugate()]), np.random.default_rng(0).normal(size=80_000))
    plot.mode_tracks(sigstab.sliding_fit(x, 2, 40_000), ax=ax, color_by="damping")
    [dots] = ax.collections
    assert_allclose(dots.get_array(), 5, rtol=0.1)
    assert dots.colorbar.ax.get_ylabel() == "Damping ratio (%)"


def test_modes_are_thinned_and_kept_to_the_band(ax, track):
    plot.mode_tracks(track, ax=ax, band=(0, 250), max_windows=10)
    assert_allclose(ax.collections[0].get_offsets()[:, 0], [0.1, 1.1, 2.1, 3.1, 4.1])
    assert_allclose([*ax.get_xlim(), *ax.get_ylim()], [0.05, 9.95, 0, 250])


@pytest.mark.parametrize("color_by", ["power", "damping"])
def test_silence_has_no_modes(ax, color_by):
    plot.mode_tracks(sigstab.sliding_fit(np.zeros((400, 1)), 4, 100), ax=ax, color_by=color_by)
    assert len(ax.collections[0].get_offsets()) == 0


def test_modes_need_two_poles(ax):
    with pytest.raises(ValueError, match="fit with na >= 2"):
        plot.mode_tracks(sigstab.sliding_fit(chirp(), 1, 200), ax=ax)


@pytest.mark.parametrize("draw", [plot.spectrogram, plot.mode_tracks])
@pytest.mark.parametrize(
    ("spoil", "error", "message"),
    [
        (lambda track: track.ar, TypeError, "must be an Estimate"),
        (lambda track: track[0], ValueError, "use sigstab.plot.spectrum"),
        (lambda track: track[:0], ValueError, "no windows"),
        (lambda track: track[::-1], ValueError, "times do not rise"),
        (lambda track: track[np.array([[0, 1], [2, 3]])], ValueError, "choose a channel"),
    ],
)
def test_what_is_not_one_track_is_refused(ax, track, draw, spoil, error, message):
    with pytest.raises(error, match=message):
        draw(spoil(track), ax=ax)
    assert not ax.has_data()


def two_modes(order):
    x = sigstab.ARMA([1, 0, 0, 0, 0.9]).simulate(8000, rng=0)
    return sigstab.sliding_fit(x, order, 2000, 2000, fs=80)


def test_followed_modes_are_joined_and_get_their_error_bands(ax):
    track = two_modes(4)
    plot.mode_tracks(track, ax=ax, near=[29], level=0.6827)
    dots, others, band = ax.collections
    assert_allclose([dots.get_offsets()[:, 1], ax.lines[0].get_ydata()], 30, rtol=0.01)
    assert_allclose(others.get_offsets()[:, 1], 10, rtol=0.02)
    outline = band.get_paths()[0].vertices
    heights = [np.ptp(outline[outline[:, 0] == time, 1]) for time in track.time]
    assert_allclose(heights, 2 * track.modes().frequency_stderr[:, 1], rtol=1e-3)


def test_followed_modes_get_no_band_where_the_model_misfits(ax):
    plot.mode_tracks(two_modes((2, 2)), ax=ax, near=[10, 30])
    assert not any(len(path.vertices) for band in ax.collections[2:] for path in band.get_paths())
    assert "except where doubted" in ax.get_legend().get_texts()[0].get_text()


@pytest.mark.parametrize("draw", [plot.spectrogram, plot.mode_tracks])
@pytest.mark.parametrize("hop", [1, 100])
def test_a_strip_marks_the_doubted_windows(ax, draw, hop):
    x = sigstab.ARMA([1, 0, 0.9]).simulate(6000, rng=0)
    draw(sigstab.sliding_fit(x, 2, 1000, 1000, method="burg"), ax=ax)
    assert not ax.lines
    x[3000] += 100
    draw(sigstab.sliding_fit(x, 2, 1000, hop, fs=10, method="burg"), ax=ax)
    # The centres of the windows that hold the spike
    assert_allclose(ax.lines[0].get_xdata(), [250, 350, np.nan], atol=max(hop / 10, 1))
    assert ax.get_legend().get_texts()[0].get_text().startswith(f"Doubts in {1000 // hop} of")
