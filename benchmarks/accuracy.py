"""Prints the accuracy of each of sigstab's methods as Markdown tables.

python benchmarks/accuracy.py [--trials N]
"""

import argparse

import numpy as np

import sigstab
from suite.measures import errors_over_bound
from suite.processes import ALL_POLE, MODAL, PAPER

LENGTHS = (256, 2000)
ARMA_METHODS = ("refined", "ml", "three-step", "yule-walker")
AR_METHODS = ("refined", "burg", "least-squares", "ml", "yule-walker")


def figure(value):
    return f"{value:.2f}" if value < 10 else f"{value:,.0f}"


def cell(process, records, method):
    models = sigstab.fit(records, process.order, axis=-2, method=method)
    errors = errors_over_bound(models, process, len(records))
    return f"{figure(errors.mean())} ({figure(np.median(errors))})"


def print_table(processes, methods, trials, lengths=LENGTHS):
    print("\n| Process | Samples | " + " | ".join(f'`"{method}"`' for method in methods) + " |")
    print("|---|" + "--:|" * (len(methods) + 1))
    for name, process in processes.items():
        for samples in lengths:
            records = process.simulate(samples, trials)
            cells = " | ".join(cell(process, records, method) for method in methods)
            print("| {}, ARMA({},{})".format(name, *process.order), f"| {samples:,} | {cells} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--trials", type=int, default=500, help="records for each figure (%(default)s)")
    trials = parser.parse_args().trials
    if not 1 <= trials <= 10_000:
        parser.error(f"--trials must be from 1 to 10000, got {trials}")
    print(
        "Squared error of the log spectrum, averaged over frequency, as a multiple of the Cramér-Rao bound:\n"
        f"the mean (and median) of {trials:,} simulated records, at the true order with default options.\n"
        "An efficient method has a mean of 1."
    )
    print_table(PAPER, ARMA_METHODS, trials)
    print_table({"three modes in noise": MODAL}, ARMA_METHODS, trials, (2000, 10_000))
    print_table({"poles of example 3": ALL_POLE}, AR_METHODS, trials)


if __name__ == "__main__":
    main()
