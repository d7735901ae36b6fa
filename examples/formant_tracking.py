"""Track the first three formants of a spoken sentence, and draw them over its spectrogram.

python examples/formant_tracking.py [speech.wav] [-o formants.png]
"""

import argparse
from pathlib import Path

import numpy as np
import soundfile
from scipy import signal

import sigstab
import sigstab.plot

SPEECH = Path(__file__).with_name("speech_arctic_a0007.wav")
FS = 10_000  # a voice has about five formants below 5 kHz
NEUTRAL = [500, 1500, 2500]  # Hz; the formants of an even tube as long as a man's vocal tract


def fit_speech(x, fs):
    x = signal.resample_poly(x, FS, fs)
    x = signal.lfilter([1, -0.97], 1, x)  # flatten the source's slope, so that no poles are spent on it
    return sigstab.sliding_fit(x, 12, window=250, hop=50, fs=FS, taper="hamming")


def is_voiced(track):
    low_band = track.band_power(200, 1000)
    return low_band > 0.01 * low_band.max()


def formants(track):
    """F1 to F3 in Hz, shape (windows, 3); NaN where the window is not a vowel."""
    return np.where(is_voiced(track)[:, None], track.follow_modes(NEUTRAL).frequency, np.nan)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", nargs="?", default=SPEECH, help="a recording; its first channel is used")
    parser.add_argument("-o", "--output", default="formants.png")
    arguments = parser.parse_args()

    x, fs = soundfile.read(arguments.file, always_2d=True)
    track = fit_speech(x[:, 0], fs)
    frequencies = formants(track)
    for number, median in enumerate(np.nanmedian(frequencies, axis=0), start=1):
        print(f"median F{number}: {median:.0f} Hz")

    ax = sigstab.plot.spectrogram(track, title=Path(arguments.file).name, cmap="gray_r", dynamic_range=60)
    ax.plot(track.time, frequencies, ".", markersize=3, label=["F1", "F2", "F3"])
    ax.legend(loc="upper right", markerscale=3)
    ax.figure.savefig(arguments.output)
    print(f"wrote {arguments.output}")


if __name__ == "__main__":
    main()
