"""Timing of calls that take from nanoseconds to seconds."""

import timeit

_ROUNDS = 10


def best_seconds(*calls, budget):
    """The time of each call, at its best over rounds that take turns, so that a drift hits all alike.

    Each call gets about `budget` seconds. Finding how often to repeat it serves as its warm-up.
    """
    timers = [timeit.Timer(call) for call in calls]
    repeats = [_repeats_to_fill(timer, budget / _ROUNDS) for timer in timers]
    rounds = [[timer.timeit(n) / n for timer, n in zip(timers, repeats, strict=True)] for _ in range(_ROUNDS)]
    return [min(times) for times in zip(*rounds, strict=True)]


def _repeats_to_fill(timer, seconds):
    timer.timeit(1)
    repeats = 1
    while timer.timeit(repeats) < seconds / 1.5:
        repeats *= 2
    return repeats


def duration(seconds):
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= 0.9995 * size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds / 1e-9:.3g} ns"
