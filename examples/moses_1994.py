"""Reruns the three experiments of Moses, Šimonytė, Stoica and Söderström (1994).

The paper is "An efficient linear method for ARMA spectral estimation". Each of its processes is simulated
many times and fitted by step 1 alone, by the three-step method and by sigstab's default, with more and
more extra lags nz. The spread of the spectra is drawn against the least that the Cramér-Rao bound allows.

    python examples/moses_1994.py moses.png --trials 500
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import sigstab

PROCESSES = {
    "Example 1": sigstab.ARMA([1, 0.1, 1.66, 0.093, 0.8649], [1, 0.0226, 0.8175, 0.0595, 0.0764]),
    "Example 2": sigstab.ARMA([1, -1.3136, 1.4401, -1.0919, 0.83527], [1, 0.17921, 0.82020, 0.26764]),
    "Example 3": sigstab.ARMA([1, -2.7607, 3.8106, -2.6535, 0.9238], [1, -2.1398, 2.3672, -1.3729, 0.3930]),
}
METHODS = {"Step 1": "yule-walker", "Three-step": "three-step", "Refined": "refined"}
SAMPLES = 2000
LAGS = (1, 2, 4, 7, 10, 15, 20, 30, 40, 60)
DRAWN_LAGS = (2, 10, 40)
FREQUENCIES = (np.arange(512) + 0.5) / 1024
DB_PER_LOG = 10 / np.log(10)
FREQUENCY_LABEL = "Frequency (cycles/sample)"


def decibels(model):
    return 10 * np.log10(model.psd(FREQUENCIES)[1])


def experiment(process, trials, rng):
    """For each method and nz, the error of the spectrum in dB, as (trials, frequencies)."""
    records = np.column_stack([process.simulate(SAMPLES, rng) for _ in range(trials)])
    truth = decibels(process)
    return {
        name: {
            nz: decibels(sigstab.fit(records, process.order, method=method, nz=nz, demean=False)) - truth
            for nz in LAGS
        }
        for name, method in METHODS.items()
    }


def over_bound(errors, sigma):
    """The mean squared error at each nz, as a multiple of the bound."""
    return [np.mean(errors[nz] ** 2) / np.mean(sigma**2) for nz in LAGS]


def draw(axes, title, process, errors, sigma):
    spectra, *spreads, summary = axes
    truth = decibels(process)
    spectra.fill_between(FREQUENCIES, truth - 2 * sigma, truth + 2 * sigma, color="0.8")
    spectra.plot(FREQUENCIES, truth, "k", linewidth=1, label="True spectrum")
    for name, by_lags in errors.items():
        spectra.plot(FREQUENCIES, truth + by_lags[DRAWN_LAGS[-1]][0], linewidth=1, label=name)
        summary.loglog(LAGS, over_bound(by_lags, sigma), marker=".")
    spectra.set(
        title=f"{title}: one record, nz = {DRAWN_LAGS[-1]}",
        xlabel=FREQUENCY_LABEL,
        ylabel="Density (dB)",
    )
    summary.axhline(1, color="0.8", linewidth=4, zorder=0)
    summary.set(title="Mean squared error", xlabel="Extra lags nz", ylabel="Multiple of the bound")
    summary.set_xticks([1, 2, 4, 10, 20, 40], [1, 2, 4, 10, 20, 40])

    for ax, nz in zip(spreads, DRAWN_LAGS, strict=True):
        ax.fill_between(FREQUENCIES, -2 * sigma, 2 * sigma, color="0.8", label="Cramér-Rao bound, ±2 sigma")
        for i, by_lags in enumerate(errors.values()):
            mean, deviation = by_lags[nz].mean(axis=0), by_lags[nz].std(axis=0, ddof=1)
            ax.plot(FREQUENCIES, np.c_[mean - 2 * deviation, mean + 2 * deviation], f"C{i}", linewidth=1)
        ax.set_yscale("symlog", linthresh=1)
        ax.set_yticks([-30, -10, -3, -1, 0, 1, 3, 10, 30], [-30, -10, -3, -1, 0, 1, 3, 10, 30])
        ax.set(title=f"Mean ±2 sigma, nz = {nz}", xlabel=FREQUENCY_LABEL, ylabel="Error (dB)", ylim=(-50, 50))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("output", nargs="?", type=Path, default="moses_1994.png", help="default: %(default)s")
    parser.add_argument("--trials", type=int, default=100, help="records of each process (%(default)s)")
    args = parser.parse_args()
    figure = Figure(figsize=(18, 10), layout="constrained")
    if not 2 <= args.trials <= 10_000:
        parser.error(f"--trials must be from 2 to 10000, got {args.trials}")
    if not args.output.parent.is_dir() or args.output.suffix not in (".png", ".svg", ".pdf"):
        parser.error(f"output must be a .png, .svg or .pdf file in a folder that exists, got {args.output}")

    rng = np.random.default_rng(1994)
    print(f"Mean squared log-spectrum error over the Cramér-Rao bound, {args.trials} records of {SAMPLES}")
    print(f"{'nz':>22}" + "".join(f"{nz:8}" for nz in LAGS))
    rows = figure.subplots(len(PROCESSES), len(DRAWN_LAGS) + 2)
    for axes, (title, process) in zip(rows, PROCESSES.items(), strict=True):
        errors = experiment(process, args.trials, rng)
        sigma = DB_PER_LOG * process.log_psd_stderr(SAMPLES, FREQUENCIES)[1]
        draw(axes, title, process, errors, sigma)
        for name, by_lags in errors.items():
            print(f"{title:11}{name:11}" + "".join(f"{ratio:8.2f}" for ratio in over_bound(by_lags, sigma)))
    figure.legend(handles=[*rows[0, 0].lines, *rows[0, 1].collections], loc="outside upper center", ncols=5)
    figure.savefig(args.output)
    print(f"Wrote {args.output}")


if __name__ == "__main__":
    main()
