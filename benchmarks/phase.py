"""The error and time of the causal alpha phase, beside meegkit's endpoint-corrected Hilbert transform.

The truth is a zero-phase band-pass of the whole EEG. ecHT gets the best of many settings, chosen on that
same record; sigstab's are fixed. A time is the mean over the windows of each one's best in five passes.
"""

import argparse
import itertools
import time
from pathlib import Path

import numpy as np
from scipy import signal

import sigstab
from comparison.timing import duration

EEG = Path(__file__).resolve().parents[1] / "examples" / "eeg_o1.csv"
BAND = (8, 13)
PASSES = 5
MODELS = [(32, 4), ((12, 4), 2)]  # order and seconds
# ecHT's seconds, filter order, and shifts in Hz of the band's lower and upper edges
ECHT_SETTINGS = list(itertools.product((0.25, 0.5, 1), (1, 2), range(-3, 2), range(-2, 4)))


def errors(phases, truth):
    return abs(np.angle(np.exp(1j * np.asarray(phases)) * truth.conj()))


def timed(call, *arguments):
    start = time.perf_counter()
    call(*arguments)
    return time.perf_counter() - start


def sigstab_row(x, fs, ends, truth, order, seconds):
    stream = sigstab.SlidingARMA(order, seconds * fs, ends.step, fs=fs)

    def blocks():
        stream.reset()
        stream.process(x[ends[0] - stream.window : ends[0] - ends.step])
        return (x[end - ends.step : end] for end in ends)

    answers = []
    for block in blocks():
        stream.process(block)
        answers.append(stream.analytic(*BAND))
    phases, _, stderr = np.transpose(answers)
    passes = [
        [(timed(stream.process, block), timed(stream.analytic, *BAND)) for block in blocks()]
        for _ in range(PASSES)
    ]
    fit, phase = np.min(passes, axis=0).mean(axis=0)
    error, covered = errors(phases, truth), np.mean(errors(phases, truth) < 1.96 * stderr)
    return f"sigstab, order {order} on {seconds} s", error, f"{covered:.0%}", phase, fit + phase


def echt_row(x, fs, ends, truth):
    from meegkit.phase import ECHT

    def prepare(seconds, order, lower, upper):
        length = round(seconds * fs)
        windows = np.array([x[end - length : end] for end in ends])
        transform = ECHT(BAND[0] + lower, BAND[1] + upper, fs, n_fft=length, filt_order=order).transform
        return transform, windows - windows.mean(axis=1, keepdims=True)

    def errors_with(settings):
        transform, windows = prepare(*settings)
        return errors([np.angle(transform(window)[-1, 0]) for window in windows], truth)

    seconds, order, lower, upper = best = min(
        ECHT_SETTINGS, key=lambda settings: errors_with(settings).mean()
    )
    transform, windows = prepare(*best)
    phase = np.min([[timed(transform, window) for window in windows] for _ in range(PASSES)], axis=0).mean()
    name = f"ecHT, order {order}, {BAND[0] + lower} to {BAND[1] + upper} Hz on {seconds} s"
    return name, errors_with(best), "-", phase, phase


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recording", nargs="?", default=EEG, help="a CSV file with a header line")
    parser.add_argument("--column", type=int, default=0)
    parser.add_argument("--fs", type=int, default=160)
    arguments = parser.parse_args()
    x, fs = np.loadtxt(arguments.recording, delimiter=",", skiprows=1, usecols=arguments.column), arguments.fs

    sections = signal.butter(2, BAND, "bandpass", fs=fs, output="sos")
    ends = range(4 * fs, len(x) - 2 * fs, fs // 10)
    truth = signal.hilbert(signal.sosfiltfilt(sections, x - x.mean()))[np.array(ends) - 1]
    rows = [sigstab_row(x, fs, ends, truth, *model) for model in MODELS]
    try:
        rows.append(echt_row(x, fs, ends, truth))
    except ModuleNotFoundError as error:
        print(f"ecHT is left out: {error}\n")
    print("| Method | Mean error | 95% intervals cover | A phase | With its fit |\n|---|---|---|---|---|")
    for name, error, covered, *times in rows:
        print(
            f"| {name} | {np.degrees(error.mean()):.1f}° | {covered} | {' | '.join(map(duration, times))} |"
        )


if __name__ == "__main__":
    main()
