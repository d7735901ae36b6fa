"""Processes with known models, and the recordings that the project ships."""

from pathlib import Path

import numpy as np
from scipy import signal
from scipy.io import wavfile

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT / "tests" / "data"
SPEECH = ROOT / "examples" / "speech_arctic_a0007.wav"

# (ar, ma) of the three examples of Moses, Simonyte, Stoica and Soderstrom (1994).
EXAMPLE_1 = ([1, 0.1, 1.66, 0.093, 0.8649], [1, 0.0226, 0.8175, 0.0595, 0.0764])
EXAMPLE_2 = ([1, -1.3136, 1.4401, -1.0919, 0.83527], [1, 0.17921, 0.82020, 0.26764])
EXAMPLE_3 = ([1, -2.7607, 3.8106, -2.6535, 0.9238], [1, -2.1398, 2.3672, -1.3729, 0.3930])


def simulate(process, n, rng):
    ar, ma = process
    warm_up = 2000
    return signal.lfilter(ma, ar, rng.standard_normal(warm_up + n))[warm_up:]


def resonances(frequencies, damping):
    """The polynomial with a pair of roots at each frequency, in cycles a sample."""
    roots = np.exp(2 * np.pi * np.asarray(frequencies) * (1j - damping))
    return np.poly(np.r_[roots, roots.conj()]).real


def series(name):
    """The second column of a CSV file in tests/data."""
    return np.genfromtxt(DATA / f"{name}.csv", delimiter=",", skip_header=1, usecols=1)


def speech():
    return wavfile.read(SPEECH)[1].astype(float)
