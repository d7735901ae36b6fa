"""How time and memory grow with the window, the samples, the channels and the threads."""

import tracemalloc
from functools import partial

import sigstab
from comparison.timing import best_seconds
from suite import processes


def job(samples, channels=None, window=1024, **options):
    x = processes.TYPICAL.simulate(samples + window, channels)
    return partial(sigstab.sliding_fit, x, (4, 4), window, 64, **options)


def peak_bytes(call):
    """Workspaces and results both come from allocators that tracemalloc sees."""
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main():
    changes = {
        "Window 65,536 for 1,024, at nz=24": (job(2**20, nz=24), job(2**20, window=65_536, nz=24)),
        "Ten times the samples": (job(2**17), job(10 * 2**17)),
        "Ten times the channels": (job(2**15, 4), job(2**15, 40)),
        "Two threads for one": (job(2**21), job(2**21, workers=2)),
    }
    print("| Change | Time | Peak memory |\n|---|---|---|")
    for name, (before, after) in changes.items():
        old, new = best_seconds(before, after, budget=1)
        print(f"| {name} | {new / old:.2f} times | {peak_bytes(after) / peak_bytes(before):.1f} times |")


if __name__ == "__main__":
    main()
