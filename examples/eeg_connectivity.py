"""What drives what in a simulated EEG, where an occipital alpha rhythm spreads forward once the eyes close.

python examples/eeg_connectivity.py [-o connectivity.png] [--seed 0]
"""

import argparse

import numpy as np
from matplotlib import pyplot
from scipy import signal, stats

import sigstab
import sigstab.plot

FS = 100  # Hz
NAMES = ["Oz", "Pz", "Cz", "Fz"]
SECONDS = 60  # with the eyes open, and then as long with them closed


def record(rng):
    """Oz drives Pz while the eyes are closed, and Pz always drives Cz. Fz keeps to itself."""
    noise = 4 * rng.standard_normal((4, 2 * SECONDS * FS))
    closed = np.arange(noise.shape[1]) >= SECONDS * FS
    oz = signal.lfilter([1], [1, -1.9 * np.cos(2 * np.pi * 10 / FS), 0.95**2], noise[0])
    pz = signal.lfilter([1], [1, -0.7], noise[1] + 0.15 * closed * np.roll(oz, 2))
    cz = signal.lfilter([1], [1, -0.6], noise[2] + 0.3 * np.roll(pz, 3))
    return np.c_[oz, pz, cz, signal.lfilter([1], [1, -0.9], noise[3])]


def links(model, level=0.01):
    """Those that pass a chi-square test, with the level shared among all pairs."""
    pairs = model.channels * (model.channels - 1)
    spare = model.nobs - model.channels * model.order
    return np.argwhere(spare * model.granger() > stats.chi2.isf(level / pairs, model.order))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("-o", "--output", default="connectivity.png")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    x = record(np.random.default_rng(arguments.seed))

    order, closed, _ = sigstab.select_order_var(x[SECONDS * FS :], 12, criterion="aic", fs=FS)
    for state, model in ("open", sigstab.fit_var(x[: SECONDS * FS], order, fs=FS)), ("closed", closed):
        print(
            f"eyes {state}: "
            + ", ".join(f"{NAMES[source]} -> {NAMES[target]}" for target, source in links(model))
        )

    track = sigstab.sliding_fit_var(x, order, 4 * FS, FS // 2, fs=FS)
    alpha = track.connectivity("granger", np.linspace(8, 12, 9))[1].mean(axis=1)
    figure, (left, right) = pyplot.subplots(1, 2, figsize=(12, 5), layout="constrained")
    sigstab.plot.connectivity(closed, "granger", ax=left, title="Eyes closed", band=(0, 30), names=NAMES)
    for target, source in (1, 0), (2, 1), (2, 0):
        right.plot(track.time, alpha[:, target, source], label=f"{NAMES[source]} to {NAMES[target]}")
    right.set(xlabel="Time (s)", ylabel="Granger causality, 8 to 12 Hz", title="Windows of 4 s")
    right.legend()
    figure.savefig(arguments.output)
    print(f"wrote {arguments.output}")


if __name__ == "__main__":
    main()
