"""Formants by follow_modes beside Praat's, in error and time: the table of docs/modes.md.

python benchmarks/formants.py [--utterances 60] [--seed 0]

sigstab runs as in examples/formant_tracking.py. Praat runs "To Formant (burg)" with the same band, window
and step, and then "Track" with the same reference frequencies and its standard costs.
"""

import argparse
import runpy
import time
from pathlib import Path

import numpy as np
import parselmouth
import soundfile
from scipy import signal

EXAMPLE = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "formant_tracking.py"))
FS = 16_000
JUMP = 300  # Hz from one frame to the next, 5 ms later
# F1 to F3 in Hz, spread over the vowels of men's speech
VOWELS = np.array(
    [
        [270, 2290, 3010],
        [390, 1990, 2550],
        [530, 1840, 2480],
        [660, 1720, 2410],
        [730, 1090, 2440],
        [570, 840, 2410],
        [440, 1020, 2240],
        [300, 870, 2240],
        [640, 1190, 2390],
        [490, 1350, 1690],
    ]
)


def utterance(rng, noise_db):
    """One second that glides through four vowels: the samples, and F1 to F3 at each of them."""
    t = np.arange(FS) / FS
    targets = VOWELS[rng.integers(len(VOWELS), size=4)] * rng.uniform(0.95, 1.05, (4, 3))
    knots = (np.arange(4)[:, None] + [0.2, 0.8]).ravel() / 4
    truth = np.column_stack([np.interp(t, knots, np.repeat(column, 2)) for column in targets.T])
    cycles = np.cumsum(rng.uniform(90, 180) * (1.1 - 0.2 * t)) / FS
    x = np.diff(np.floor(cycles), prepend=0) + 0.005 * rng.standard_normal(FS)
    x = signal.lfilter([1], [1, -0.97], x - x.mean())
    upper = [np.full(FS, frequency) for frequency in (3500, 4500, 5500, 6500, 7500)]
    widths = np.array([70, 90, 130, 200, 250, 300, 400, 500]) * rng.uniform(0.7, 1.4, 8)
    for frequency, width in zip([*truth.T, *upper], widths, strict=True):
        x = resonate(x, frequency, width)
    return x / x.std() + 10 ** (-noise_db / 20) * rng.standard_normal(FS), truth


def resonate(x, frequency, width):
    radius = np.exp(-np.pi * width / FS)
    y, last, before = [], 0.0, 0.0
    for sample, a1 in zip(
        x.tolist(), (2 * radius * np.cos(2 * np.pi * frequency / FS)).tolist(), strict=True
    ):
        last, before = (1 - a1 + radius**2) * sample + a1 * last - radius**2 * before, last
        y.append(last)
    return np.array(y)


def by_sigstab(x, fs, follow=True):
    track = EXAMPLE["fit_speech"](x, fs)
    if follow:
        return track.time, track.follow_modes(EXAMPLE["NEUTRAL"]).frequency
    modes = track.modes()
    sharp = (modes.frequency > 200) & (modes.bandwidth < 600)
    return track.time, np.sort(np.where(sharp, modes.frequency, np.nan))[:, :3]


def by_praat(x, fs, follow=True):
    formant = parselmouth.Sound(x, fs).to_formant_burg(0.005, 5, 5000, 0.025)
    if follow:
        formant = parselmouth.praat.call(formant, "Track", 3, *EXAMPLE["NEUTRAL"], 3500, 4500, 1, 1, 1)
    columns = [parselmouth.praat.call(formant, "To Matrix", number).values[0] for number in (1, 2, 3)]
    return formant.xs(), np.column_stack(columns)


TRACKERS = {
    "sigstab, `follow_modes`": by_sigstab,
    "sigstab, the lowest three sharp modes": lambda x, fs: by_sigstab(x, fs, follow=False),
    "Praat, tracked": by_praat,
    "Praat, untracked": lambda x, fs: by_praat(x, fs, follow=False),
}


def errors(tracker, utterances):
    """In Hz, shape (frames, 3); a formant that is not found is infinitely wrong."""
    rows = []
    for x, truth in utterances:
        times, found = tracker(x, FS)
        inside = (times > 0.05) & (times < 0.95)
        rows.append(abs(found[inside] - truth[np.rint(times[inside] * FS).astype(int)]))
    return np.nan_to_num(np.concatenate(rows), nan=np.inf)


def on_the_sentence(tracker):
    """The shares of voiced frames with a jump and with a formant missing, and the seconds taken."""
    x, fs = soundfile.read(EXAMPLE["SPEECH"])
    seconds = []
    for _ in range(7):
        start = time.process_time()
        times, found = tracker(x, fs)
        seconds.append(time.process_time() - start)
    track = EXAMPLE["fit_speech"](x, fs)
    voiced = np.interp(times, track.time, EXAMPLE["is_voiced"](track)) > 0.5
    # A jump counts even if it is made while the formant is missing.
    latest = np.maximum.accumulate(
        np.where(np.isnan(found) & voiced[:, None], 0, np.arange(len(found))[:, None])
    )
    held = np.where(voiced[:, None], found, np.nan)[latest, np.arange(3)]
    jumps = (abs(np.diff(held, axis=0)) > JUMP).any(axis=1)[voiced[1:] & voiced[:-1]]
    return jumps.mean(), np.isnan(found[voiced]).any(axis=1).mean(), min(seconds)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--utterances", type=int, default=60, help="half at 50 dB above noise, half at 30")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    rng = np.random.default_rng(arguments.seed)
    utterances = [utterance(rng, (50, 30)[i % 2]) for i in range(arguments.utterances)]

    print(
        f"| | Median error of F1, F2, F3 (Hz) | Missing or {JUMP} Hz off | Sentence: jumps | Missing | ms |"
    )
    print("|---|---|---|---|---|---|")
    for name, tracker in TRACKERS.items():
        error = errors(tracker, utterances)
        medians = ", ".join(f"{median:.1f}" for median in np.median(error, axis=0))
        jumps, missing, seconds = on_the_sentence(tracker)
        wrong = np.mean(error > JUMP)
        print(f"| {name} | {medians} | {wrong:.1%} | {jumps:.1%} | {missing:.1%} | {1000 * seconds:.0f} |")
    print(f"\nPraat {parselmouth.PRAAT_VERSION}")


if __name__ == "__main__":
    main()
