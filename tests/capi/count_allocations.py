"""Prints the allocations of each kind of call. Needs the counter preloaded, and PYTHONMALLOC=malloc."""

import ctypes
import json
from collections import deque

import consumer
import numpy as np

import sigstab
from reference.promises import hostile_signal
from sigstab._estimation.options import AR_ONLY, METHODS, STABILIZERS

COUNTER = ctypes.c_long.in_dll(ctypes.CDLL(None), "allocations")


def allocations(call, items):
    """Beyond those of the same loop over nothing."""
    drain, counts = deque(maxlen=0).extend, [0.0, 0.0]
    for i, calls in enumerate([map(call, []), map(call, items)]):
        before = COUNTER.value
        drain(calls)
        counts[i] = COUNTER.value - before
    return counts[1] - counts[0]


rng = np.random.default_rng(0)
x = np.concatenate([rng.standard_normal(1000), *(hostile_signal(500, rng) for _ in range(6))])
rows = rng.integers(-100, 100, (1000, 3))
counts = {"process": allocations(sigstab.SlidingARMA(2, 100).process, [x])}
for i, stabilizer in enumerate(STABILIZERS):
    method = METHODS[i % len(METHODS)]
    order = (5, 0 if method in AR_ONLY else 2)
    robust = i % 2 == 0
    stream = sigstab.SlidingARMA(
        order, 200, 70, method=method, stabilizer=stabilizer, radius=0.9, robust=robust
    )
    counts[f"push, {method}, {stabilizer}"] = allocations(stream.push, x.tolist())

    compiled = consumer.Stream(*order, 200, hop=70, method=method.encode(), robust=robust)
    mender = consumer.Stabilizer(5, stabilizer.encode())
    arguments = (x.ctypes.data, len(x), mender.address)
    counts[f"capi, {method}, {stabilizer}"] = allocations(compiled.run_everything, [arguments])
    assert compiled.run_everything(arguments) == (len(x) - 200) // 70 + 1
    analyzer = consumer.Analyzer(compiled, 1, 0.1, 0.2)
    counts[f"analyzer, {method}, {stabilizer}"] = allocations(analyzer.run_everything, [arguments])
    assert analyzer.run_everything(arguments) == (len(x) - 200) // 50 + 1
for dtype in ("float64", "float32", "int32", "int16"):
    typed = rows.astype(dtype)
    counts[f"push, {dtype} rows"] = allocations(
        sigstab.SlidingARMA((2, 1), 100, channels=3).push, list(typed)
    )
    counts[f"push, {dtype} scalars"] = allocations(sigstab.SlidingARMA((2, 1), 100).push, list(typed[:, 0]))
counts["push, lists"] = allocations(sigstab.SlidingARMA((2, 1), 100, channels=3).push, rows.tolist())
joint = np.c_[x, x[::-1], x + x[::-1]]
joint[:1000][rng.random((1000, 3)) < 0.1] = np.nan
counts["push, joint"] = allocations(sigstab.SlidingVAR(12, 200, 70, channels=3).push, list(joint))
print(json.dumps(counts))
