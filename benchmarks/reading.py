"""How long `sigstab track` takes on a large text file beside `pandas.read_csv`, and how its memory grows.

Each runs as a process of its own, start-up included. Needs POSIX, for a child's CPU time and peak memory.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

WRITE = """
import sys
import numpy as np
import pandas as pd
from scipy.signal import lfilter

path, form, rows = sys.argv[1], sys.argv[2], int(sys.argv[3])
rng = np.random.default_rng(0)
x = lfilter([1], [1, -1.6, 0.8], rng.standard_normal((rows, 4)), axis=0)
frame = pd.DataFrame(x.round(5), columns=list("uvwx"))
if form == "seconds":
    frame.insert(0, "time", np.arange(rows) / 1000)
if form == "iso":
    frame.insert(0, "time", (np.datetime64("2024-01-01") + np.arange(rows).astype("m8[ms]")).astype(str))
if form == "gaps":
    frame = frame.mask(rng.random(frame.shape) < 0.01)
frame.to_csv(path, index=False)
"""
FORMS = {
    "plain": "Four numbers",
    "seconds": "With a column of seconds",
    "iso": "With ISO time stamps",
    "gaps": "With 1% of the cells empty",
}
TRACK = ("--order", "4,2", "--window", "1000", "-q", "-o")


def measure(*words):
    """CPU seconds and peak MiB. This process stays small, since a child's peak starts from its parent's."""
    child = subprocess.Popen(
        [sys.executable, *map(str, words)], env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    )
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise subprocess.CalledProcessError(child.returncode, words)
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 2 ** (20 if sys.platform == "darwin" else 10)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    print(
        "| File | `track` | `read_csv` | Ratio | Peak memory | On a quarter of the rows |\n"
        + "|---" * 6
        + "|"
    )
    with tempfile.TemporaryDirectory() as folder:
        path, output = Path(folder, "table.csv"), Path(folder, "track.csv")
        track = ("-m", "sigstab", "track", path, *TRACK, output)
        pandas = ("-c", "import sys, pandas; pandas.read_csv(sys.argv[1])", path)
        for form, title in FORMS.items():
            measure("-c", WRITE, path, form, arguments.rows // 4)
            _, small = measure(*track)
            measure("-c", WRITE, path, form, arguments.rows)
            runs = [(measure(*track), measure(*pandas)) for _ in range(arguments.repeats)]
            (ours, peak), (theirs, _) = map(min, zip(*runs, strict=True))
            times = f"{ours:.2f} s | {theirs:.2f} s | {ours / theirs:.1f}"
            print(f"| {title} | {times} | {peak:.0f} MiB | {small:.0f} MiB |")


if __name__ == "__main__":
    main()
