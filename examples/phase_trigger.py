"""Stimulate at the peaks of the alpha rhythm in a recorded EEG, then check where the stimuli fell.

    python examples/phase_trigger.py [-o phase_trigger.png]

The loop sees one sample at a time, and a stimulus lands 25 ms after it is ordered.
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib import pyplot
from scipy import signal

import sigstab

EEG = Path(__file__).with_name("eeg_o1.csv")
FS = 160
BAND = (8, 13)
LATENCY = 4  # samples
LARGEST_ERROR = 0.5  # radians; wait for a cycle whose phase is surer than this
PAUSE = FS // 4  # between stimuli


def stimuli(samples):
    """The index of the sample at which each stimulus lands."""
    stream = sigstab.SlidingARMA(32, window=4 * FS, hop=FS // 10, fs=FS)
    half_a_step = np.pi * np.mean(BAND) / FS
    ready = stream.window - 1
    for now, sample in enumerate(samples):
        stream.push(sample)
        if now >= ready:
            then = stream.analytic(*BAND, ahead=LATENCY)
            # Both tests fail on the NaN of a dead electrode.
            if abs(then.phase) < half_a_step and then.phase_stderr < LARGEST_ERROR:
                yield now + LATENCY
                ready = now + PAUSE


def with_hindsight(x):
    return signal.hilbert(signal.sosfiltfilt(signal.butter(2, BAND, "bandpass", fs=FS, output="sos"), x))


def draw(x, alpha, landed, path):
    figure = pyplot.figure(figsize=(10, 3.8), layout="constrained")
    left, right = figure.add_gridspec(1, 2, width_ratios=[3, 1])
    trace, dial = figure.add_subplot(left), figure.add_subplot(right, projection="polar")
    time, start = np.arange(len(x)) / FS, landed[len(landed) // 2] / FS - 1.5
    trace.plot(time, x - x.mean(), color="0.75", linewidth=0.8, label="EEG")
    trace.plot(time, alpha.real, label="Alpha, with hindsight")
    trace.plot(time[landed], alpha.real[landed], "o", color="C3", label="Stimulus")
    trace.set(xlim=(start, start + 3), ylim=(-120, 230), xlabel="Time (s)", ylabel="µV")
    trace.legend(ncols=3, loc="upper center")
    dial.hist(np.angle(alpha[landed]), np.linspace(-np.pi, np.pi, 25), color="C3")
    dial.set_theta_zero_location("N")
    dial.set_thetagrids([0, 90, 180, 270], ["Peak", "Late", "Trough", "Early"])
    dial.tick_params(pad=7)
    dial.set(yticklabels=[], title=f"Phase of {len(landed)} stimuli")
    figure.savefig(path, dpi=120)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("-o", "--output", default="phase_trigger.png")
    output = parser.parse_args().output

    x = np.loadtxt(EEG, skiprows=1)
    landed, alpha = np.array(list(stimuli(x[:-FS]))), with_hindsight(x)
    errors = np.angle(alpha[landed], deg=True)
    print(f"{len(landed)} stimuli, on average {abs(errors).mean():.0f} degrees from the peak; chance is 90")
    draw(x, alpha, landed, output)


if __name__ == "__main__":
    main()
