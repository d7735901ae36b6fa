"""Rerun the experiments of three papers on polynomials, and print them beside the published figures.

    python examples/paper_polynomials.py [--trials 1000]

Moses and Liu (1991), "Determining the closest stable polynomial to an unstable one": Tables I to III.
Stoica and Moses (1992), "On the unit circle problem: The Schur-Cohn procedure revisited": Tables 1 and 6.
Åström (1973), "A spectral factorization algorithm": the 23 examples.

The published tables come from 50 trials each, so they agree with these in pattern, not in digits.
"""

import argparse
import warnings

import numpy as np
from scipy import linalg, signal

import sigstab

# The RMS error of a1 .. a4, then the mean squared distance from the true polynomial.
PRINTED_TABLES_I_II = {
    "before": [0.0100, 0.0091, 0.0102, 0.0105, 0.00039556],
    "nearest": [0.0083, 0.0091, 0.0083, 0.0077, 0.00027901],
    "reflect": [0.0730, 0.1905, 0.1876, 0.0833, 0.083744],
    "clip-roots": [0.0381, 0.0991, 0.0979, 0.0432, 0.022723],
}
PRINTED_TABLE_III = {
    "before": [0.1896, 0.2105, 0.2076, 0.2434, 0.1826],
    "nearest": [0.1943, 0.2161, 0.1957, 0.2369, 0.1789],
}
# The RMS error of a1 .. a6; the paper lists them the other way round.
PRINTED_TABLE_1 = {
    "before": [0.0992, 0.0874, 0.0986, 0.1022, 0.1145, 0.1166],
    "truncate": [0.9701, 1.0731, 0.2714, 1.1020, 0.6146, 0.1062],
    "backtrack": [1.0955, 0.7920, 0.1633, 0.9775, 0.7581, 0.1037],
    "shrink": [0.0831, 0.0724, 0.0859, 0.1067, 0.0900, 0.1750],
}
PRINTED_TABLE_6 = {"corrected": [0.52], "mean": [0.3168, 0.3530], "std": [0.0178, 0.0177]}


def binomial(degree, constant):
    return [1, *[0] * (degree - 1), constant]


# Each polynomial with its printed number of steps: 1000 was the limit, and None is illegible.
ASTROM = [
    ([1, -2.5, 1], 11),
    ([1, -2, 0.99], 61),
    ([1, -2, 0.9999], 397),
    ([1, 2, 1], 462),
    ([1, -2, 1], 463),
    ([1, 3, 3, 1], 724),
    (binomial(15, 1.01), 1000),
    ([1, 0, 0, 0, 0, 2, 0, 0, 0, 0, 0.9999], 1000),
    ([1, 0, 0, 2.5, 0, 0, 1], 31),
    ([1, -2.5, -1, 5, -1.01, -2.475, 0.99], 100),
    *[(binomial(2, zero**2), steps) for zero, steps in ((2, 11), (1.5, 15), (1.1, 41), (1.01, 299))],
    *[(binomial(n, 2**n), steps) for n, steps in ((3, 13), (4, 13), (5, 16), (6, None))],
    *[(binomial(2 * n, 2**n), steps) for n, steps in ((1, 15), (2, 21), (3, 25), (4, 25), (5, 31))],
]


def with_noise(a, deviation, trials, rng):
    return a + np.pad(deviation * rng.standard_normal((trials, len(a) - 1)), ((0, 0), (1, 0)))


def errors(estimates, true):
    """The RMS error of each coefficient but the first, then the sum of their squares."""
    mean_square = np.mean((np.asarray(estimates) - true)[:, 1:] ** 2, axis=0)
    return np.append(np.sqrt(mean_square), mean_square.sum())


def tables_i_ii(trials, rng):
    true = np.array([1, -2.7607, 3.8106, -2.6535, 0.9238])
    noisy = with_noise(true, 0.01, trials, rng)
    return {
        "before": errors(noisy, true),
        "nearest": errors([sigstab.nearest_stable(a).poly for a in noisy], true),
        **{method: errors(sigstab.stabilize(noisy, method), true) for method in ("reflect", "clip-roots")},
    }


def table_iii(trials, rng, run_in=0):
    """Least-squares fits to 20 samples. The paper does not say how they start; here from rest."""
    true = np.array([1, 0.1, 1.66, 0.093, 0.8649])
    response = signal.lfilter([1], true, np.eye(1, 2000)[0])
    weight = linalg.toeplitz([response[lag:] @ response[: len(response) - lag] for lag in range(4)])
    records = signal.lfilter([1], true, np.sqrt(0.5) * rng.standard_normal((trials, run_in + 20)))[:, run_in:]
    fits = [sigstab.fit(x, 4, method="least-squares", demean=False).raw_ar for x in records]
    mended = [sigstab.nearest_stable(a, weight=weight).poly for a in fits]
    return {"before": errors(fits, true), "nearest": errors(mended, true)}


def table_1(trials, rng):
    pairs = np.array([0.98, 0.9]) * np.exp(1j * np.pi * np.array([0.3, 0.7]))
    true = np.poly([*pairs, *pairs.conj(), 0.99, -0.8]).real
    noisy = with_noise(true, 0.1, trials, rng)
    methods = ("truncate", "backtrack", "shrink", "clip-reflection", "clip-roots", "reflect")
    results = {"before": noisy} | {method: sigstab.stabilize(noisy, method) for method in methods}
    return {name: errors(result, true)[:-1] for name, result in results.items()}


def table_6(trials, rng, bisections=5):
    """Two sines at 0.30 pi and 0.35 pi, read from a noisy symmetric polynomial that needed mending."""
    true = np.convolve(*[[1, -2 * np.cos(angle * np.pi), 1] for angle in (0.3, 0.35)])
    noisy = true + 0.1 * rng.standard_normal((trials, 3))[:, [0, 1, 2, 1, 0]]
    mended = [
        sigstab.zeros_to_circle(s, bisections=bisections) for s in noisy if sigstab.count_zeros(s).on < 4
    ]
    angles = np.array([np.sort(np.angle(np.roots(s)))[2:] / np.pi for s in mended]).reshape(-1, 2)
    return {"corrected": [len(mended) / trials], "mean": angles.mean(axis=0), "std": angles.std(axis=0)}


def print_table(title, found, printed):
    print(f"\n{title}")
    for name, values in found.items():
        for source, row in (("rerun", values), ("printed", printed.get(name))):
            if row is not None:
                label = name if source == "rerun" else ""
                print(f"  {label:16}{source:8}" + "".join(f"{value:10.3g}" for value in row))


def print_astrom():
    print("\nÅström: Riccati steps at the paper's tolerance of 1e-4, and Newton's to full accuracy")
    print("(0 steps: no zero is outside, so the polynomial is its own factor)")
    print(f"  {'example':>8}{'printed':>9}{'Riccati':>9}{'residual':>10}{'Newton':>8}{'residual':>10}")
    for number, (b, printed) in enumerate(ASTROM, 1):
        with warnings.catch_warnings():
            # So loose a tolerance leaves a large residual, which is printed.
            warnings.filterwarnings("ignore", "the factorization stopped short")
            _, riccati = sigstab.minimum_phase(b, "riccati", tol=1e-4, full_output=True)
        _, newton = sigstab.minimum_phase(b, full_output=True)
        print(
            f"  {number:8}{printed or '?':>9}{riccati.iterations:9}{riccati.residual:10.0e}"
            f"{newton.iterations:8}{newton.residual:10.0e}"
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--trials", type=int, default=1000)
    trials = parser.parse_args().trials
    if not 20 <= trials <= 100_000:
        parser.error(f"--trials must be from 20 to 100000, got {trials}")
    rng = np.random.default_rng(0)
    columns = "RMS error of a1 .. a4, and mean squared distance"
    print_table(f"Moses and Liu, Tables I and II: {columns}", tables_i_ii(trials, rng), PRINTED_TABLES_I_II)
    print_table(f"Moses and Liu, Table III: {columns}", table_iii(trials, rng), PRINTED_TABLE_III)
    print_table("Stoica and Moses, Table 1: RMS error of a1 .. a6", table_1(trials, rng), PRINTED_TABLE_1)
    print_table("Stoica and Moses, Table 6: frequencies over pi", table_6(trials, rng), PRINTED_TABLE_6)
    print_astrom()


if __name__ == "__main__":
    main()
