import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, signal

import sigstab
from reference import gaussian, kalman, signals

ALPHA = sigstab.ARMA(signals.resonances([1 / 16], 0.05), [1, -0.5], fs=160)


def zero_phase(x, low, high, fs):
    sections = signal.butter(2, [low, high], "bandpass", fs=fs, output="sos")
    return signal.hilbert(signal.sosfiltfilt(sections, x, axis=0), axis=0)


def weights(low, high, fs, reach):
    """Of the samples from reach before to reach after, by the Fourier transform of the stated gain."""
    f = np.fft.fftfreq(1 << 16, 1 / fs)
    response = signal.sosfreqz(signal.butter(2, [low, high], "bandpass", fs=fs, output="sos"), f, fs=fs)[1]
    return np.fft.ifft(2 * abs(response) ** 2 * (f > 0))[np.arange(reach, -reach - 1, -1)]


@pytest.mark.usefixtures("simd")
@pytest.mark.parametrize("seed", range(24))
def test_agrees_with_the_dense_conditional_distribution(seed):
    rng = np.random.default_rng(seed)
    ar = gaussian.random_polynomial(rng.integers(7), rng)
    ma = gaussian.random_polynomial(rng.integers(6), rng, largest=rng.choice([0.5, 0.99, 1.4]))
    model, n, ahead = sigstab.ARMA(ar, ma, 2.5, -7, 100), rng.choice([31, 200]), rng.choice([0, 0, 7, 25])
    x = model.simulate(n, rng)
    x[rng.random(n) < rng.choice([0, 0.03, 0.4])] = np.nan
    w = np.r_[np.zeros(n + ahead - 31), weights(15, 25, 100, 30)]
    matrix, known = linalg.toeplitz(2.5 * gaussian.covariances(ar, ma, len(w))), np.flatnonzero(x == x)
    regression = np.linalg.solve(matrix[known][:, known], matrix[known])
    z = (x[known] + 7) @ regression @ w
    across = (w * z.conjugate()).imag / abs(z) ** 2
    stderr = np.sqrt(across @ (matrix - matrix[:, known] @ regression) @ across)
    found = model.analytic(x, 15, 25, ahead=ahead)
    assert_allclose(found.amplitude * np.exp(1j * found.phase), z, rtol=1e-4)
    assert_allclose(found.phase_stderr, stderr, rtol=1e-4)


@pytest.mark.parametrize("ahead", [0, 20, 400])
def test_an_oversampled_model(ahead):
    model = sigstab.ARMA(signals.resonances([0.006, 0.01], 0.03), signals.resonances([0.008, 0.02], 0.4))
    x = model.simulate(600, 0)
    future = kalman.predictions(model.ar, model.ma, np.r_[x, np.full(300 + ahead, np.nan)])[0][600:]
    z = np.r_[x, future][-601:] @ weights(0.006, 0.016, 1, 300)
    found = model.analytic(x, 0.006, 0.016, ahead=ahead)
    assert_allclose(found.amplitude * np.exp(1j * found.phase), z, rtol=1e-4)


@pytest.mark.parametrize("band", [(8, 13), (2, 40), (60, 78)])
def test_the_errors_from_the_zero_phase_answer_are_as_stated(band):
    models = sigstab.ARMA(ALPHA.ar, ALPHA.ma, np.ones(2500), fs=160)
    x = models.simulate(700, 0)
    truth, past = zero_phase(x, *band, 160)[399], x[:400].copy()
    past[[380, 397, 398]] = np.nan
    phase, amplitude, stderr = models.analytic(past, *band)
    across = (truth * np.exp(-1j * phase)).imag
    assert np.std(across / (amplitude * stderr)) == pytest.approx(1, abs=0.1)
    assert np.mean((truth * np.exp(-1j * phase)).real) == pytest.approx(amplitude.mean(), rel=0.1)


@pytest.mark.parametrize("channels", [None, 2])
def test_a_stream_uses_its_newest_model_and_window(channels):
    x = sigstab.ARMA(ALPHA.ar, ALPHA.ma, np.ones(channels or ())).simulate(500, 0)
    x[480] = np.nan
    stream = sigstab.SlidingARMA((4, 2), 320, 50, channels=channels, fs=160)
    stream.process(x[:10])
    assert_array_equal(stream.samples, x[:10], strict=True)
    stream.process(x[10:])
    stream.samples[:] = 0
    assert_array_equal(stream.samples, x[-320:], strict=True)
    now = stream.analytic(8, np.float32(13), ahead=3)
    assert type(now.phase) is (np.ndarray if channels else float)
    assert_array_equal(now, stream.latest.analytic(x[-320:], 8, 13, ahead=3))
    assert_array_equal(stream.forecast(9), stream.latest.forecast(x[-320:], 9), strict=True)


def test_a_silent_or_empty_window_gives_nan():
    stream = sigstab.SlidingARMA((4, 2), 320, channels=3, fs=160)
    stream.process(np.c_[np.full(320, 3.0), np.full(320, np.nan), ALPHA.simulate(320, 0)])
    assert_array_equal(np.isnan(stream.analytic(8, 13)), [[True, True, False]] * 3)
    assert np.isnan(ALPHA.analytic(np.full(100, np.nan), 8, 13)).all()


@pytest.mark.parametrize(
    ("arguments", "ahead", "error", "message"),
    [
        ((8, 81), 0, ValueError, "fs / 2 = 80"),
        ((0, 13), 0, ValueError, "0 < low"),
        ((13, 8), 0, ValueError, "low < high"),
        ((np.nan, 8), 0, ValueError, "got nan"),
        ((8, 10**400), 0, ValueError, "fs / 2"),
        ((8, 9), 0, ValueError, "last 481 samples, but .* only 320"),
        ((1e-300, 9), 0, ValueError, "keeps clear of 0"),
        (([8, 9], 13), 0, TypeError, "low must be one frequency"),
        ((8, "13"), 0, TypeError, "high must be one frequency"),
        ((8, 13), -1, ValueError, "ahead"),
        ((8, 13), 0.5, TypeError, "ahead"),
    ],
)
def test_bad_arguments(arguments, ahead, error, message):
    x, stream = ALPHA.simulate(320, 0), sigstab.SlidingARMA(2, 320, fs=160)
    stream.process(x)
    with pytest.raises(error, match=message):
        stream.analytic(*arguments, ahead=ahead)
    with pytest.raises(error, match=message):
        ALPHA.analytic(x, *arguments, ahead=ahead)


def test_no_model_yet_and_an_unstable_one():
    with pytest.raises(ValueError, match="no model to take a phase from yet: the stream has 0 of"):
        sigstab.SlidingARMA(2, 320, fs=160).analytic(8, 13)
    with pytest.raises(ValueError, match="analytic needs a stable model"):
        sigstab.ARMA([1, -2]).analytic(np.ones(100), 0.1, 0.2)
