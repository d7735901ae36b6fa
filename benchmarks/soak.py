"""Run one stream through spikes, gaps and level shifts, and check that it neither drifts nor grows.

Exits with status 1 if it does. Needs the `resource` module, so not Windows.
"""

import argparse
import resource
import sys

import numpy as np

import sigstab
from suite import processes

ORDER, WINDOW, HOP = (4, 4), 1024, 256
BLOCK = 1 << 18
# RMS difference of log spectra within which a stream and `fit` count as the same
SAME = 0.01


def hostile_blocks(count):
    rng = np.random.default_rng(0)
    source = processes.TYPICAL.simulate(4 * BLOCK)
    for _ in range(count):
        start = rng.integers(3 * BLOCK)
        block = source[start : start + BLOCK] * 10 ** rng.uniform(-1, 3)
        block[rng.integers(BLOCK - WINDOW) :] += rng.choice([-1e8, 40, 1e6])
        # The last window of a block follows right after the trouble, but holds none of it.
        for value, length in ((1e17, 1), (1e100, 1), (np.inf, 1), (np.nan, 30), (np.nan, 3000), (0, 2000)):
            stop = rng.choice([rng.integers(length, BLOCK - WINDOW), BLOCK - WINDOW])
            block[stop - length : stop] = value
        yield block


def peak_mebibytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=float, default=1e9)
    count = max(int(np.ceil(parser.parse_args().samples / BLOCK)), 8)
    stream = sigstab.SlidingARMA(ORDER, WINDOW, HOP)
    worst, invalid = 0.0, 0
    for i, block in enumerate(hostile_blocks(count)):
        track = stream.process(block)
        invalid += np.count_nonzero(~(sigstab.is_stable(track.ar) & np.isfinite(track.sigma2)))
        fresh = sigstab.fit(block[-WINDOW:], ORDER)
        worst = max(worst, np.sqrt(np.mean(np.log(stream.latest.psd()[1] / fresh.psd()[1]) ** 2)))
        if i == 3:
            early = peak_mebibytes()
    late = peak_mebibytes()
    print(f"{stream.samples_seen:,} samples, {invalid} invalid estimates")
    print(f"Largest distance from a fresh fit, over {count} checks: {worst:.2g}")
    print(f"Peak memory: {early:.1f} MiB after 4 blocks, {late:.1f} MiB at the end")
    sys.exit(int(invalid > 0 or not worst < SAME or late > 1.05 * early))


if __name__ == "__main__":
    main()
