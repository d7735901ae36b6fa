"""The modes of a simulated building from six accelerometers, and how they move when a storey is damaged.

python examples/structure_modes.py [-o structure.png] [--seed 0]
"""

import argparse

import numpy as np
from matplotlib import pyplot
from scipy import signal

import sigstab
import sigstab.plot

FS = 25  # Hz
MINUTE = 60 * FS
FLOORS = [f"floor {i}" for i in range(1, 7)]
DAMPING = 0.015
HEALTHY = np.full(6, 900.0)  # the stiffness of each storey over a floor's mass
DAMAGED = HEALTHY * [1, 0.7, 1, 1, 1, 1]


def true_modes(stiffness):
    """Frequencies in Hz, and a shape in each column."""
    drift = np.eye(6) - np.eye(6, k=-1)
    squares, shapes = np.linalg.eigh(drift.T * stiffness @ drift)
    return np.sqrt(squares) / (2 * np.pi), shapes


def accelerations(stiffness, minutes, rng):
    """Wind shakes every mode, and each sensor adds noise."""
    frequencies, shapes = true_modes(stiffness)
    poles = np.exp(2 * np.pi * frequencies / FS * (1j - DAMPING))
    modes = np.array(
        [signal.lfilter([1], [1, -z], rng.standard_normal(minutes * MINUTE)).real for z in poles]
    )
    return (shapes @ (modes / modes.std(1, keepdims=True))).T + 0.2 * rng.standard_normal((modes.shape[1], 6))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("-o", "--output", default="structure.png")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    rng = np.random.default_rng(arguments.seed)
    x = np.r_[accelerations(HEALTHY, 20, rng), accelerations(DAMAGED, 20, rng)]

    window = 3 * MINUTE
    track = sigstab.sliding_fit_var(x, min(40, window // (12 * 6)), window, MINUTE // 2, fs=FS)
    baseline = track[0].modes()
    followed = track.follow_modes(baseline)
    print("mode  first window (Hz)  last window (Hz)  true change")
    changes = true_modes(DAMAGED)[0] - true_modes(HEALTHY)[0]
    for i, (frequency, error) in enumerate(
        zip(followed.frequency.T, followed.frequency_stderr.T, strict=True)
    ):
        first, last = (f"{frequency[t]:.3f} +- {error[t]:.3f}" for t in (0, -1))
        print(f"{i + 1:<6}{first:19}{last:18}{changes[i]:+.3f}")

    figure, (left, right) = pyplot.subplots(1, 2, figsize=(12, 5), layout="constrained")
    sigstab.plot.mode_shapes(baseline, ax=left, title="The first three minutes", names=FLOORS)
    sigstab.plot.mode_tracks(
        track, ax=right, title="A storey is damaged halfway", near=baseline, color_by="damping"
    )
    figure.savefig(arguments.output)
    print(f"wrote {arguments.output}")


if __name__ == "__main__":
    main()
