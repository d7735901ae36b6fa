"""Tell a forced oscillation from a natural one.

python examples/forced_oscillation.py [--records 50] [--seed 0]

A machine that drives a steady tone near one of a grid's modes makes that mode look undamped, and the model
has no doubts. The test here fits the model twice, with and without one sinusoid, and compares likelihoods.

It fails one way. A tone whose frequency wanders by 1% is no sinusoid, and mostly passes for a natural mode,
as does one much weaker than the mode. So strong evidence shows a forced oscillation; weak evidence shows
nothing.
"""

import argparse

import numpy as np
from scipy import signal

import sigstab

FS, SAMPLES = 3, 900  # five minutes of a phasor unit, decimated
MODES, DAMPING = (0.25, 0.42), 0.05
BAND = (0.36, 0.48)  # around the second
ORDER = (4, 4)
STRONG_EVIDENCE = 18  # natural modes pass this about once in a hundred records


def record(rng, tone, wander):
    """Modes of unit variance in noise, and a tone of this variance beside the second."""
    x = 0.1 * rng.standard_normal(SAMPLES)
    for frequency in MODES:
        pole = np.exp(2 * np.pi * frequency / FS * (1j - DAMPING))
        mode = sigstab.ARMA([1, -2 * pole.real, abs(pole) ** 2])
        x += mode.simulate(SAMPLES, rng) / np.sqrt(mode.autocovariance(0)[0])
    drift = sigstab.ARMA([1, -0.995], sigma2=1 - 0.995**2).simulate(SAMPLES, rng)
    cycles = rng.random() + np.cumsum(MODES[1] / FS * (1 + wander * drift))
    return x + np.sqrt(2 * tone) * np.cos(2 * np.pi * cycles)


def waves(frequency, n):
    angle = 2 * np.pi * frequency / FS * np.arange(n)
    return np.column_stack([np.cos(angle), np.sin(angle)])


def regress(model, columns, x):
    """Least squares after whitening both sides, since the rest of x is far from white."""
    whitener = sigstab.ARMA(model.ar, model.ma)
    white = np.column_stack([whitener.residuals(v, standardized=True) for v in (*columns.T, x - model.mean)])
    return np.linalg.lstsq(white[:, :-1], white[:, -1], rcond=None)[0]


def separate(x):
    """The model of x less its best sinusoid in the band, and twice the log-likelihood that this gains."""
    n = len(x)
    f, power = signal.periodogram(x, FS, nfft=32 * n)
    frequency = f[np.argmax(power * (BAND[0] <= f) * (f <= BAND[1]))]
    weights = np.linalg.lstsq(waves(frequency, n), x - x.mean(), rcond=None)[0]
    for _ in range(2):
        basis = waves(frequency, n)
        model = sigstab.fit(x - basis @ weights, ORDER, fs=FS)
        # An error of frequency shows as a phase that turns steadily through the record.
        turning = np.linspace(-0.5, 0.5, n) * (basis @ [weights[1], -weights[0]])
        radians = regress(model, np.column_stack([basis, turning]), x)[2]
        frequency += np.clip(radians, -1, 1) * FS / (2 * np.pi * n)
        weights = regress(model, waves(frequency, n), x)
    rest = x - waves(frequency, n) @ weights
    model = sigstab.fit(rest, ORDER, fs=FS)
    return model, 2 * (model.log_likelihood(rest) - sigstab.fit(x, ORDER, fs=FS).log_likelihood(x))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--records", type=int, default=50)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    rng = np.random.default_rng(arguments.seed)

    print(
        f"The mode at {MODES[1]} Hz has a damping of {DAMPING:.0%}. Medians of {arguments.records} records:"
    )
    for name, tone, wander in ("Natural", 0, 0), ("A steady tone", 1, 0), ("A wandering tone", 1, 0.01):
        rows = []
        for _ in range(arguments.records):
            x = record(rng, tone, wander)
            model, evidence = separate(x)
            fits = sigstab.fit(x, ORDER, fs=FS), model
            rows.append([evidence, *(fit.strongest_mode(*BAND).damping for fit in fits)])
        evidence, plain, separated = np.transpose(rows)
        print(
            f"{name:17} damping {np.nanmedian(plain):.1%}, or {np.nanmedian(separated):.1%} less a sinusoid; "
            f"called forced in {np.mean(evidence > STRONG_EVIDENCE):.0%} of records"
        )


if __name__ == "__main__":
    main()
