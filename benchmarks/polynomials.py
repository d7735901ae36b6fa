"""Quality and time of the polynomial toolkit: the tables and the picture of docs/polynomials.md.

python benchmarks/polynomials.py [--problems 100] [--picture docs/images/stabilizers.png]
"""

import argparse
import platform
import time
import timeit
from functools import partial

import numpy as np

import sigstab
from sigstab._polynomial.local_search import LocalSearch
from sigstab._polynomial.rows import STABILIZERS

KINDS = ("near", "far")
DEGREES = range(2, 13)
MENDERS = {method: partial(sigstab.stabilize, method=method) for method in STABILIZERS} | {
    "nearest_stable": lambda a: sigstab.nearest_stable(a).poly
}


def with_radii(rng, degree, low, high):
    a = np.array([1, rng.choice([-1, 1]) * rng.uniform(low, high)])[: 1 + degree % 2]
    for radius in rng.uniform(low, high, degree // 2):
        a = np.convolve(a, [1, -2 * radius * np.cos(rng.uniform(0, np.pi)), radius**2])
    return a


def unstable(rng, degree, kind):
    while True:
        if kind == "near":
            a = with_radii(rng, degree, 0.8, 1) + np.append(0, 0.05 * rng.standard_normal(degree))
        else:
            a = with_radii(rng, degree, 0.5, 1.5)
        if not sigstab.is_stable(a):
            return a


def searched_distance(a, rng):
    """The best of 100 Gauss-Newton searches from random starts. It may lie on the boundary, unrounded."""
    search, starts = LocalSearch(a, None, 1.0, False), rng.uniform(-1, 1, (100, len(a) - 1))
    return np.sqrt(min(search.improve(k, False, 300, 1e-13)[0] for k in starts))


def microseconds(function, argument, calls=1):
    timer = timeit.Timer(partial(function, argument), timer=time.thread_time)
    return 1e6 * min(timer.repeat(5, calls)) / calls


def print_table(header, rows):
    print()
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")


def compare_stabilizers(count, rng):
    problems = {(kind, n): [unstable(rng, n, kind) for _ in range(count)] for kind in KINDS for n in DEGREES}
    searched = np.array([[searched_distance(a, rng) for a in group] for group in problems.values()])
    shape = (len(KINDS), len(DEGREES), count)
    ratios, times = {}, {}
    for name, mend in MENDERS.items():
        distances = [[np.linalg.norm(mend(a) - a) for a in group] for group in problems.values()]
        ratios[name] = (distances / searched).reshape(shape)
        times[name] = [microseconds(mend, a) for kind in KINDS for a in problems[kind, DEGREES[-1]]]
    least = np.minimum(1, ratios["nearest_stable"])
    rows = []
    for name in MENDERS:
        figures = np.percentile(ratios[name] / least, [50, 90], axis=(1, 2)).T.ravel()
        rows.append([f"`{name}`", *(f"{x:.2f}" if x < 10 else f"{x:.0f}" for x in figures)])
        rows[-1].append(f"{np.median(times[name]):.0f}")
    print_table(["Method", "Near: median", "90%", "Far: median", "90%", "µs at degree 12"], rows)

    excess = ratios["nearest_stable"] ** 2
    hits, quick = excess <= 1.01, np.median(ratios["nearest"] / least, axis=2)
    print(f"\nnearest_stable: squared distance within 1% of the search on {hits.mean():.2%} of {hits.size}")
    print(f"  by degree from {DEGREES[0]}, in %: {(100 * hits.mean(axis=(0, 2))).round(1)}")
    print(f"  worst ratio {excess.max():.3f}; slowest at degree 12: {max(times['nearest_stable']):.0f} µs")
    print(f'stabilize "nearest": largest median distance of any degree and kind {quick.max():.4f}')
    print(f"  at degree 12, 90% take under {np.percentile(times['nearest'], 90):.0f} µs")


def measure_factorization(count, rng):
    rows = []
    for label, low, high in (("0 to 0.9999", 0, 0.9999), ("all 0.9999", 0.9999, 0.9999), ("all 1", 1, 1)):
        rows.append([label])
        for degree in (4, 16, 64):
            factors = [with_radii(rng, degree, low, high) for _ in range(count)]
            spectra = [np.correlate(c, c, "full")[degree:] for c in factors]
            typical = np.median([microseconds(sigstab.spectral_factor, r) for r in spectra[:20]])
            rows[-1].append(f"{sigstab.spectral_factor(spectra).residual.max():.0e}, {typical:.0f} µs")
    print_table(["Radii of the zeros", "Degree 4", "Degree 16", "Degree 64"], rows)


def time_stability_test(count, rng):
    stack = np.array([with_radii(rng, 16, 0.3, 1.05) for _ in range(count)])
    single = np.median([microseconds(sigstab.is_stable, a, 100) for a in stack])
    roots = np.median([microseconds(np.roots, a, 3) for a in stack])
    stacked = microseconds(sigstab.is_stable, np.tile(stack, (100, 1))) / (100 * count)
    print(f"\nis_stable at degree 16: {single:.2f} µs, or {stacked:.2f} µs each in a stack")
    print(f"  numpy.roots takes {roots:.0f} µs, {roots / single:.0f} times as long")


def draw(path):
    from matplotlib.figure import Figure

    pairs = np.array([1.25, 0.75]) * np.exp(1j * np.array([0.9, 2.1]))
    zeros = np.array([*pairs, *pairs.conj(), 0.5, -1.1])
    a = np.poly(zeros).real
    figure = Figure(figsize=(8, 8.4), layout="constrained")
    circle = np.exp(1j * np.linspace(0, 2 * np.pi, 200))
    for axes, (name, mend) in zip(figure.subplots(3, 3).flat, MENDERS.items(), strict=True):
        mended = mend(a)
        moved = np.roots(mended)
        axes.plot(circle.real, circle.imag, color="0.7", linewidth=1)
        axes.plot(
            zeros.real, zeros.imag, "o", color="C3", markerfacecolor="none", markersize=9, label="given"
        )
        axes.plot(moved.real, moved.imag, "o", color="C0", markersize=5, label="mended")
        axes.set(xlim=(-1.3, 1.3), ylim=(-1.3, 1.3), aspect="equal", xticks=[-1, 0, 1], yticks=[-1, 0, 1])
        axes.set_title(f"{name}: distance {np.linalg.norm(mended - a):.2f}", fontsize=10)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False)
    figure.supxlabel("Real part")
    figure.supylabel("Imaginary part")
    figure.savefig(path, dpi=100)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--problems", type=int, default=100, help="for each degree and kind")
    parser.add_argument("--picture", help="draw the picture to this file instead of measuring")
    arguments = parser.parse_args()
    if arguments.problems < 1:
        parser.error(f"--problems must be at least 1, got {arguments.problems}")
    if arguments.picture:
        draw(arguments.picture)
        return
    print(f"{platform.machine()}, {sigstab.simd_path()}, NumPy {np.__version__}")
    for measure in (compare_stabilizers, measure_factorization, time_stability_test):
        measure(arguments.problems, np.random.default_rng(0))


if __name__ == "__main__":
    main()
