"""The time of the push that completes an estimate, and the costs of a process call and of robust=True."""

import argparse
import gc
import time
from functools import partial

import numpy as np

import sigstab
from comparison.timing import best_seconds, duration
from suite import processes


def loops():
    """Name, samples, order, window, hop, method and robust of each."""
    speech = processes.speech()
    rhythms = processes.modes_in_noise((6 / 250, 10 / 250), 0.07, 0.1).simulate(60_000)
    building = processes.modes_in_noise((0.04, 0.11, 0.17, 0.22, 0.26), 0.015, 0.1).simulate(105_000)
    yield "Speech", speech, (10, 4), 512, 8, "refined", False
    yield "Speech", speech, (10, 4), 512, 8, "three-step", False
    yield "Speech", speech, 16, 512, 8, "burg", False
    yield "EEG rhythms", rhythms, (12, 4), 500, 25, "refined", False
    yield "Building", building, (10, 10), 5000, 100, "refined", False
    for name, x in spoiled(rhythms[:20_000]).items():
        yield f"EEG rhythms, {name}", x, (12, 4), 500, 25, "refined", True


def spoiled(x):
    rng = np.random.default_rng(0)
    spikes = 20 * x.std() * rng.standard_normal(len(x)) * (rng.random(len(x)) < 0.02)
    bursts = 1 + 5 * np.sin(np.arange(len(x)) / 130) ** 20
    return {"clean": x, "2% spikes": x + spikes, "spikes and loud spells": x * bursts + spikes}


def push_seconds(samples, stream):
    push, clock, times = stream.push, time.perf_counter, []
    for sample in samples:
        start = clock()
        if push(sample):
            times.append(clock() - start)
    return times


def report_pushes(passes):
    print("| Signal | Method | Order | Window | Median | 99.9th percentile | Worst | Worst, as timed |")
    print("|---|---|---|--:|--:|--:|--:|--:|")
    for name, x, order, window, hop, method, robust in loops():
        streams = (
            sigstab.SlidingARMA(order, window, hop, method=method, robust=robust) for _ in range(passes)
        )
        times = np.array([push_seconds(x.tolist(), stream) for stream in streams])
        # A window's best time is the work itself; the rest is the system taking the processor away.
        figures = [*np.quantile(times.min(axis=0), [0.5, 0.999, 1]), times.max()]
        how = f"{method}, robust" if robust else method
        print(f"| {name} | {how} | {order} | {window:,} | {' | '.join(map(duration, figures))} |")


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


def report_robust(passes):
    x = processes.TYPICAL.simulate(1024 + 4000 * 64)
    calls = [partial(sigstab.sliding_fit, x, (4, 4), 1024, 64, robust=robust) for robust in (False, True)]
    plain, robust = best_seconds(*calls, budget=0.2 * passes)
    print(f"robust=True on a clean signal: {robust / plain:.2f} times the default")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--passes", type=int, default=5, help="times through the recording")
    passes = parser.parse_args().passes
    gc.disable()
    report_pushes(passes)
    report_process(passes)
    report_robust(passes)


if __name__ == "__main__":
    main()
