"""Joint models beside pyOMA-2, statsmodels and mne-connectivity, and how a stream's cost grows."""

import argparse
import logging
import warnings
from functools import partial

import numpy as np
from scipy.optimize import linear_sum_assignment

import sigstab
from comparison.timing import best_seconds, duration
from suite.arrays import autoregression, structure


def our_weights(x, order):
    return -np.hstack(sigstab.fit_var(x, order).ar[1:])


def statsmodels_weights(x, order):
    from statsmodels.tsa.api import VAR

    return np.hstack(VAR(x).fit(order).coefs)


def mne_weights(x, order):
    from mne_connectivity import vector_auto_regression

    data = vector_auto_regression(x.T[None], lags=order, model="avg-epochs", verbose="error").get_data()
    return data.transpose(0, 2, 1).reshape(x.shape[1], -1)


def is_unstable(weights):
    d, size = weights.shape
    return abs(np.linalg.eigvals(np.r_[weights, np.eye(size - d, size)])).max() >= 1


def compare_fits(trials):
    fitters = our_weights, statsmodels_weights, mne_weights
    print("| Channels, order, samples | sigstab | statsmodels | mne-connectivity |\n|---|--:|--:|--:|")
    for channels, samples in (8, 500), (32, 2000), (64, 4000):
        x = autoregression(channels, 8, samples).x
        times = best_seconds(*(partial(fit, x, 8) for fit in fitters), budget=0.5)
        print(f"| {channels}, 8, {samples:,}: time | {' | '.join(map(duration, times))} |")
    mild, sharp = (0.5, 0.85), (0.98, 0.998)
    for name, *case in ("mild", 8, 8, 500, mild), ("sharp", 4, 4, 500, sharp), ("sharp", 4, 4, 100, sharp):
        processes, cells = [autoregression(*case, seed) for seed in range(3 * trials)], []
        for fit in fitters:
            weights = [fit(process.x, case[1]) for process in processes]
            error = np.median([p.error_over_bound(w) for p, w in zip(processes, weights, strict=True)])
            cells.append(f"{error:.2f}, {np.mean(list(map(is_unstable, weights))):.0%}")
        print(f"| {case[0]}, {case[1]}, {case[2]}, {name}: error, unstable | {' | '.join(cells)} |")


def our_modes(x):
    modes = sigstab.fit_var(x, min(40, len(x) // (12 * x.shape[1]))).modes()
    return modes.frequency, modes.damping, modes.shapes


def pyoma_poles(x):
    """SSI-cov with 20 block rows, up to order 50: the poles of a stabilisation diagram."""
    from pyoma2.algorithms import SSI
    from pyoma2.setup import SingleSetup

    setup, algorithm = SingleSetup(x, fs=1), SSI(name="ssi", method="cov", br=20, ordmax=50)
    setup.add_algorithms(algorithm)
    setup.run_all()
    return algorithm


def pyoma_modes(x):
    from pyoma2.algorithms.data.run_params import Clustering

    algorithm = pyoma_poles(x)
    algorithm.add_clustering(Clustering(name="modes", quick="hier_avg"))
    algorithm.run_all_clustering()
    result = algorithm.result.clustering_results["modes"]
    return result.Fn, result.Xi, result.Phi.T


def score(truth, frequency, damping, shapes):
    """The relative errors of the modes that are within 5% with a MAC above 0.8, and the number of others."""
    off = frequency / truth.frequency[:, None] - 1
    norms = np.outer(np.linalg.norm(truth.shapes, axis=1), np.linalg.norm(shapes, axis=1))
    unlike = 1 - (abs(truth.shapes @ shapes.T) / norms) ** 2
    cost = np.where((abs(off) < 0.05) & (unlike < 0.2), abs(off) + unlike, 1e3)
    pairs = [(i, j) for i, j in zip(*linear_sum_assignment(cost), strict=True) if cost[i, j] < 1e3]
    return [(off[i, j], damping[j] / truth.damping[i] - 1) for i, j in pairs], len(frequency) - len(pairs)


def compare_modes(trials):
    print("\n| 5,000 samples | Method | Found | Spurious, a record | RMS error of frequency | Of damping |")
    print("|---|---|--:|--:|--:|--:|")
    for count, sensors in (5, 6), (8, 6), (6, 3):
        records = [structure(count, sensors, 5000, seed) for seed in range(trials)]
        for name, find in ("sigstab", our_modes), ("pyOMA-2", pyoma_modes):
            errors, spurious = zip(*(score(record, *find(record.x)) for record in records), strict=True)
            errors = np.array([pair for found in errors for pair in found])
            rms = np.sqrt(np.mean(errors**2, axis=0))
            print(
                f"| {count} modes, {sensors} sensors | {name} | {len(errors) / (count * trials):.0%} | "
                f"{np.mean(spurious):.1f} | {rms[0]:.2%} | {rms[1]:.0%} |"
            )


def time_modes():
    x = structure(5, 6, 5000).x
    ours, poles, modes = best_seconds(
        *(partial(f, x) for f in (our_modes, pyoma_poles, pyoma_modes)), budget=0.2
    )
    print(
        f"\nFrom 6 channels of 5,000 samples to modes: {duration(ours)}. pyOMA-2 takes {duration(poles)} "
        f"({poles / ours:.0f} times) to its poles, and {duration(modes)} "
        f"({modes / ours:.0f} times) with clustering."
    )


def scaling():
    x = structure(6, 8, 200_000).x

    def hops(window):
        stream = sigstab.SlidingVAR(8, window, 64, channels=8)
        stream.process(x[:window])
        return partial(stream.process, x[-64 * 200 :])

    def track(samples, workers=1):
        return partial(sigstab.sliding_fit_var, x[: 1024 + samples], 8, 1024, 256, workers=workers)

    print("\n| Change, at 8 channels and order 8 | Time |\n|---|--:|")
    for name, pair in {
        "A hop, at window 131,072 for 1,024": (hops(1024), hops(131_072)),
        "Ten times the samples": (track(19_000), track(190_000)),
        "Two threads for one": (track(190_000), track(190_000, 2)),
    }.items():
        before, after = best_seconds(*pair, budget=0.5)
        print(f"| {name} | {after / before:.2f} times |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=10, help="records for each row of modes")
    trials = parser.parse_args().trials
    logging.disable(logging.WARNING)
    warnings.filterwarnings("ignore", module="pyoma2|sklearn")
    compare_fits(trials)
    compare_modes(trials)
    time_modes()
    scaling()


if __name__ == "__main__":
    main()
