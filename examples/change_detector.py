"""Find two faults that a simulated machine's level does not show.

    python examples/change_detector.py [-o changes.png]

A knock at 40 s is smaller than the vibration around it, but stands out of the prediction errors. At 80 s
the resonance moves from 10 to 11 Hz at equal power, which parts the spectra of adjacent windows.
The samples that are lost at 25 s raise no alarm.
"""

import argparse
from collections import deque

import numpy as np
from matplotlib import pyplot
from scipy import stats

import sigstab

FS = 100
ORDER, WINDOW, HOP = (2, 2), 10 * FS, FS // 2
FALSE_ALARMS = 1e-7  # the chance of one in each test, if the model is right
KNOCK = stats.norm.isf(FALSE_ALARMS / 2)
# Between two windows of one process, the squared distance is about 4 / WINDOW times a chi-square.
DRIFT = np.sqrt(4 / WINDOW * stats.chi2.isf(FALSE_ALARMS, sum(ORDER)))


def vibration(frequency, seconds, rng):
    """A resonance of unit variance with 1% damping."""
    pole = np.exp(2 * np.pi * frequency / FS * (1j - 0.01))
    machine = sigstab.ARMA(np.poly([pole, pole.conjugate()]).real)
    return machine.simulate(seconds * FS, rng) / np.sqrt(machine.autocovariance(0))


def record(rng):
    before, after = vibration(10, 120, rng), vibration(11, 120, rng)
    # The change takes a second, so that it is no knock itself.
    turn = np.pi / 2 * np.clip(np.arange(len(before)) / FS - 80, 0, 1)
    x = np.cos(turn) * before + np.sin(turn) * after + rng.normal(0, 0.05, len(before))
    x[40 * FS] += 1
    x[25 * FS : 25 * FS + 20] = np.nan
    return x


def watch(blocks):
    """For each block of one hop, its errors and the distance between the last two whole windows."""
    stream = sigstab.SlidingARMA(ORDER, WINDOW, HOP, fs=FS)
    models = deque(maxlen=WINDOW // HOP + 1)
    for block in blocks:
        errors = stream.whiten(block)
        if stream.samples_seen >= WINDOW:
            models.append(stream.latest)
        yield errors, models[-1].distance(models[0]) if len(models) == models.maxlen else np.nan


def onsets(time, alarms):
    """When alarms begin after a window or more without any."""
    raised = time[alarms]
    return raised[np.diff(raised, prepend=-np.inf) > WINDOW / FS]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("-o", "--output", default="changes.png")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()

    x = record(np.random.default_rng(arguments.seed))
    errors, distances = map(np.hstack, zip(*watch(x.reshape(-1, HOP)), strict=True))
    time, hop_ends = np.arange(len(x)) / FS, np.arange(1, len(distances) + 1) * HOP / FS
    for moment in onsets(time, abs(errors) > KNOCK):
        print(f"knock at {moment:.2f} s")
    for moment in onsets(hop_ends, distances > DRIFT):
        print(f"new spectrum at {moment:.2f} s")

    figure, (top, middle, bottom) = pyplot.subplots(3, sharex=True, figsize=(9, 5.5), layout="constrained")
    top.plot(time, x, linewidth=0.4)
    top.set(ylabel="Signal", title="A knock at 40 s, and a resonance that moves at 80 s")
    middle.plot(time, abs(errors), linewidth=0.6)
    middle.set(ylabel="Standardized error")
    bottom.plot(hop_ends, distances)
    bottom.set(ylabel="Spectral distance", xlabel="Time (s)", xlim=(0, time[-1]))
    for axes, threshold in (middle, KNOCK), (bottom, DRIFT):
        axes.axhline(threshold, color="C3", linestyle="--", label="Alarm")
        axes.legend(loc="upper left")
    figure.savefig(arguments.output, dpi=120)


if __name__ == "__main__":
    main()
