"""The share of `sigstab track` on a long WAV file that is spent outside the fit, in processor time."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.io import wavfile

import sigstab

SPEECH = Path(__file__).parents[1] / "examples" / "speech_arctic_a0007.wav"
ORDER, WINDOW = (10, 4), 512


def fit_seconds(x, hop):
    start = time.process_time()
    sigstab.sliding_fit(x, ORDER, WINDOW, hop)
    return time.process_time() - start


def command_seconds(path, hop, output):
    """The whole process, with its start-up. Windows does not report a child's processor time."""
    flags = ["--order", f"{ORDER[0]},{ORDER[1]}", "--window", str(WINDOW), "--hop", str(hop), "-q"]
    before = os.times()
    subprocess.run([sys.executable, "-m", "sigstab", "track", path, *flags, "-o", output], check=True)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=10, help="of speech at 16 kHz")
    parser.add_argument("--hop", type=int, default=64)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()

    fs, sentence = wavfile.read(SPEECH)
    counts = np.resize(sentence, round(arguments.minutes * 60 * fs))
    x, hop = counts / 2**15, arguments.hop
    windows = (len(x) - WINDOW) // hop + 1
    print(f"{windows} windows of {WINDOW} every {hop}, ARMA{ORDER}\n")
    print("| Output | Fit, µs a window | Command, µs a window | Outside the fit |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "long.wav")
        wavfile.write(path, fs, counts)
        for suffix in (".csv", ".jsonl", ".npz"):
            pairs = [
                (fit_seconds(x, hop), command_seconds(path, hop, path.with_suffix(suffix)))
                for _ in range(arguments.repeats)
            ]
            fit, whole = np.median(pairs, axis=0) / windows * 1e6
            outside = statistics.median(1 - part / total for part, total in pairs)
            print(f"| {suffix} | {fit:.1f} | {whole:.1f} | {outside:.0%} |")


if __name__ == "__main__":
    main()
