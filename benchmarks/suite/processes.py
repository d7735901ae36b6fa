"""The signals that every benchmark uses. Nothing here comes from sigstab."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev
from scipy import signal
from scipy.io import wavfile

SPEECH = Path(__file__).resolve().parents[2] / "examples" / "speech_arctic_a0007.wav"
_SETTLING_SAMPLES = 4096


class Process(NamedTuple):
    """An ARMA process driven by Gaussian noise of unit variance."""

    ar: tuple
    ma: tuple

    @property
    def order(self):
        return len(self.ar) - 1, len(self.ma) - 1

    def simulate(self, samples, channels=None, seed=0):
        shape = (_SETTLING_SAMPLES + samples, *([] if channels is None else [channels]))
        noise = np.random.default_rng(seed).standard_normal(shape)
        return signal.lfilter(self.ma, self.ar, noise, axis=0)[_SETTLING_SAMPLES:]


# Moses, Šimonytė, Stoica and Söderström, "An efficient linear method for ARMA spectral estimation", 1994
PAPER = {
    "example 1": Process((1, 0.1, 1.66, 0.093, 0.8649), (1, 0.0226, 0.8175, 0.0595, 0.0764)),
    "example 2": Process((1, -1.3136, 1.4401, -1.0919, 0.83527), (1, 0.17921, 0.82020, 0.26764)),
    "example 3": Process((1, -2.7607, 3.8106, -2.6535, 0.9238), (1, -2.1398, 2.3672, -1.3729, 0.3930)),
}
TYPICAL = PAPER["example 1"]
# Two sharp peaks and no zeros, for the methods that fit AR models only
ALL_POLE = Process(PAPER["example 3"].ar, (1,))


def modes_in_noise(frequencies, damping, noise):
    """Independent modes of unit power, at these cycles a sample, plus white noise of this variance."""
    poles = np.exp(2 * np.pi * np.multiply(frequencies, 1j - damping))
    pairs = [np.array([1, -2 * pole.real, abs(pole) ** 2]) for pole in poles]
    # In terms of cos(w), the spectrum's numerator is a polynomial whose zeros are well apart.
    gains = [Chebyshev([a @ a, 2 * a[1:] @ a[:-1], 2 * a[2]]).convert(domain=[0.9, 1]) for a in pairs]
    numerator = noise * math.prod(gains)
    for i, (_, a1, a2) in enumerate(pairs):
        drive = (1 - a2) * ((1 + a2) ** 2 - a1**2) / (1 + a2)
        numerator += drive * math.prod(gains[:i] + gains[i + 1 :])
    zeros = np.exp(1j * np.arccos(numerator.roots().astype(complex)))
    zeros = np.where(abs(zeros) < 1, zeros, 1 / zeros)
    return Process(tuple(np.poly([*poles, *poles.conj()]).real), tuple(np.poly(zeros).real))


# Oversampled, as structures, grids and EEG usually are: 25 to 50 samples a cycle, noise 20 dB down
MODAL = modes_in_noise((0.02, 0.028, 0.04), 0.02, 0.03)


def speech():
    """Four seconds at 16 kHz, with zero mean."""
    x = wavfile.read(SPEECH)[1] / 2**15
    return x - x.mean()


def polynomials(count, degree, largest_radius, seed=0):
    """Monic rows of even degree. The first pair of zeros is at the given radius and the others inside it."""
    rng = np.random.default_rng(seed)
    radii = largest_radius * rng.uniform(0.5, 0.95, (count, degree // 2))
    radii[:, 0] = largest_radius
    # One pair in each sector keeps high degrees well conditioned.
    angles = np.pi * (np.arange(degree // 2) + rng.uniform(0.2, 0.8, radii.shape)) / (degree // 2)
    return np.array([np.poly([*zeros, *zeros.conj()]).real for zeros in radii * np.exp(1j * angles)])
