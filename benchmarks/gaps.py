"""Prints what missing samples cost a stream of ARMA(4,4), in time and in accuracy, as a Markdown table."""

import numpy as np

import sigstab
from comparison.timing import best_seconds
from suite.measures import error_over_bound
from suite.processes import TYPICAL

SAMPLES, HOP, RECORDS = 2**15, 64, 200


def packets(window):
    return lambda n, rng: (np.arange(n) + rng.integers(window)) % window < 8


def scattered(share):
    return lambda n, rng: rng.random(n) < share


PATTERNS = [
    ("None", 1024, scattered(0)),
    ("8 in a row in each window", 1024, packets(1024)),
    ("8 in a row in each window", 16_384, packets(16_384)),
    ("1% at random", 1024, scattered(0.01)),
    ("5% at random", 1024, scattered(0.05)),
    ("20% at random", 1024, scattered(0.2)),
    ("50% at random", 1024, scattered(0.5)),
]


def cost(window, missing):
    x = TYPICAL.simulate(SAMPLES)
    holed = np.where(missing(SAMPLES, np.random.default_rng(0)), np.nan, x)
    calls = [lambda y=y: sigstab.SlidingARMA(TYPICAL.order, window, HOP).process(y) for y in (holed, x)]
    with_gaps, without = best_seconds(*calls, budget=1)
    return with_gaps / without


def error(window, missing, method):
    rng = np.random.default_rng(1)
    records = [np.where(missing(window, rng), np.nan, x) for x in TYPICAL.simulate(window, RECORDS).T]
    models = sigstab.fit(records, TYPICAL.order, axis=1, method=method)
    return np.mean([error_over_bound(m.ar, m.ma, m.sigma2, TYPICAL, m.nobs) for m in models])


def main():
    print('| Missing | Window | Time | Error of `"refined"` | Error of `"ml"` |\n|---|--:|--:|--:|--:|')
    for name, window, missing in PATTERNS:
        errors = " | ".join(f"{error(window, missing, method):.2f}" for method in ("refined", "ml"))
        print(f"| {name} | {window:,} | {cost(window, missing):.1f} | {errors} |", flush=True)


if __name__ == "__main__":
    main()
