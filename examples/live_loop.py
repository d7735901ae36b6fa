"""Watch the damping of a simulated machine as its samples arrive, and survive a restart.

    python examples/live_loop.py --seconds 25   # stop early, or press Ctrl-C
    python examples/live_loop.py                # go on from the checkpoint

The two runs print what one whole run would.
"""

import argparse
import os
import pickle
from pathlib import Path

import numpy as np

import sigstab

FS = 200
BLOCK = 50
ALARM = 0.02  # damping ratio


def machine(damping):
    """A 12 Hz resonance driven by noise."""
    pole = np.exp(2 * np.pi * 12 / FS * (-damping + 1j * np.sqrt(1 - damping**2)))
    return sigstab.ARMA(np.poly([pole, pole.conjugate()]).real, fs=FS)


def sensor(start, stop):
    """Stands in for a device with a buffer. The machine loses its damping after 30 s."""
    x = np.concatenate([machine(0.08).simulate(30 * FS, rng=1), machine(0.005).simulate(30 * FS, rng=2)])
    x += np.random.default_rng(3).standard_normal(len(x))
    for first in range(start, min(stop, len(x)), BLOCK):
        yield x[first : first + BLOCK]


def save(stream, path):
    """Write beside the checkpoint and rename, so that a crash leaves the old one whole."""
    draft = path.with_name(f"{path.name}.tmp")
    with draft.open("wb") as file:
        pickle.dump(stream, file)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)


def report(estimate):
    modes = estimate.modes()
    frequency, damping = modes.frequency[0], modes.damping[0]
    alarm = "  ALARM" if damping < ALARM else ""
    print(f"{estimate.end / FS:4.0f} s  {frequency:5.2f} Hz  damping {damping:.3f}{alarm}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--checkpoint", type=Path, default=Path("live_loop.pickle"))
    parser.add_argument("--seconds", type=int, default=60, help="stop when the signal reaches this time")
    arguments = parser.parse_args()

    if arguments.checkpoint.exists():
        stream = pickle.loads(arguments.checkpoint.read_bytes())  # only ever unpickle a file of your own
    else:
        stream = sigstab.SlidingARMA((2, 2), window=10 * FS, hop=5 * FS, fs=FS)

    for block in sensor(stream.samples_seen, arguments.seconds * FS):
        for estimate in stream.process(block):
            report(estimate)
            save(stream, arguments.checkpoint)


if __name__ == "__main__":
    main()
