"""The time of the push that completes an estimate, on real speech, and the cost of a process call."""

import argparse
import gc
import time

import numpy as np

import sigstab
from comparison.timing import duration
from suite import processes

SPEECH_SETTINGS = [
    ("refined", (10, 4)),
    ("three-step", (10, 4)),
    ("burg", 16),
]


def push_seconds(samples, order, method):
    stream = sigstab.SlidingARMA(order, 512, 8, method=method)
    push, clock, times = stream.push, time.perf_counter, []
    for sample in samples:
        start = clock()
        if push(sample):
            times.append(clock() - start)
    return times


def report_pushes(passes):
    samples = processes.speech().tolist()
    print("| Method | Order | Times | Median | 99.9th percentile | Worst | 99.9th / median |")
    print("|---|---|---|---|---|---|---|")
    for method, order in SPEECH_SETTINGS:
        times = np.array([push_seconds(samples, order, method) for _ in range(passes)])
        # A window's best time is the work itself; the rest is the system taking the processor away.
        for name, chosen in (("as timed", times), (f"best of {passes}", times.min(axis=0))):
            median, tail, worst = np.quantile(chosen, [0.5, 0.999, 1])
            figures = " | ".join(map(duration, (median, tail, worst)))
            print(f"| {method} | {order} | {name} | {figures} | {tail / median:.1f} |")


def report_process(passes):
    window, hop = 1024, 64
    x = processes.TYPICAL.simulate(window + 2000 * hop)

    def seconds(blocks):
        process = sigstab.SlidingARMA((4, 4), window, hop).process
        process(x[:window])
        start = time.perf_counter()
        for block in blocks:
            process(block)
        return (time.perf_counter() - start) / 2000

    cuts = [x[window:]], list(x[window:].reshape(-1, hop))
    whole, by_hop = np.min([[seconds(blocks) for blocks in cuts] for _ in range(4 * passes)], axis=0)
    print(
        f"\nprocess: {duration(whole)} an estimate in one block; {duration(by_hop - whole)} more, hop by hop"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--passes", type=int, default=5, help="times through the recording")
    passes = parser.parse_args().passes
    gc.disable()
    report_pushes(passes)
    report_process(passes)


if __name__ == "__main__":
    main()
