"""The building blocks beside their usual counterparts, and the covariance kernel beside the core's peak."""

import ctypes
import os
import shlex
import subprocess
import tempfile
from collections import deque
from functools import partial
from pathlib import Path

import numpy as np
from scipy import linalg

import sigstab
from suite.processes import TYPICAL

from .timing import best_seconds, duration

_PUSHES = 10_000
_PEAK_STEPS = 100_000
_COVARIANCE_SIZES = ((1024, 40), (65_536, 40), (65_536, 200))


def _pairs():
    """The job, the counterpart's name, the two calls, and the number of jobs in a call."""
    x = TYPICAL.simulate(65_536)
    padded = np.pad(x, (0, 39))
    ours, theirs = lambda: sigstab.autocovariance(x, 39, demean=False), lambda: np.correlate(padded, x)
    np.testing.assert_allclose(ours() * len(x), theirs())
    yield "autocovariance, 40 lags of 65,536", "np.correlate", ours, theirs, 1

    r = ours()[:33]
    ours, theirs = (
        lambda: sigstab.levinson(r),
        lambda: linalg.solve_toeplitz(r[:-1], r[1:], check_finite=False),
    )
    np.testing.assert_allclose(-ours().ar[1:], theirs())
    yield "levinson, order 32", "solve_toeplitz", ours, theirs, 1

    ar = sigstab.levinson(r[:17]).ar
    ours, theirs = lambda: sigstab.is_stable(ar), lambda: np.abs(np.roots(ar)).max() < 1
    np.testing.assert_equal(ours(), theirs())
    yield "is_stable, degree 16", "np.roots", ours, theirs, 1

    band, b = 0.4 ** np.arange(9), x[:1000]
    diagonals = np.asfortranarray(np.outer(band, np.ones(len(b))))
    ours, theirs = (
        lambda: sigstab.solve_banded_toeplitz(band, b),
        lambda: linalg.solveh_banded(diagonals, b, lower=True, check_finite=False),
    )
    np.testing.assert_allclose(ours(), theirs())
    yield "solve_banded_toeplitz, 1,000 by 8 bands", "solveh_banded", ours, theirs, 1

    samples = x[:_PUSHES].tolist()
    push, append = sigstab.SlidingARMA((4, 4), 1024, 1024, nz=24).push, deque(maxlen=1024).append
    ours, theirs = lambda: deque(map(push, samples), 0), lambda: deque(map(append, samples), 0)
    yield "push, an ARMA(4,4) every 1,024", "deque.append", ours, theirs, _PUSHES


def print_ratios(budget):
    print(f"\n{'Kernel':42}{'sigstab':>9}  {'counterpart':16}{'time':>9}{'/ sigstab':>11}")
    for job, counterpart, *calls, jobs in _pairs():
        ours, theirs = (seconds / jobs for seconds in best_seconds(*calls, budget=budget))
        print(f"{job:42}{duration(ours):>9}  {counterpart:16}{duration(theirs):>9}{theirs / ours:11.2f}")


def _compile_peak_loop():
    source = Path(__file__).with_name("fma_peak.c")
    flags = ["-O2", "-march=native", "-ffp-contract=fast", "-shared", "-fPIC"]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        built = Path(folder, "fma_peak.so")
        subprocess.run([*shlex.split(os.environ.get("CC", "cc")), *flags, source, "-o", built], check=True)
        library = ctypes.CDLL(built)
    library.multiply_add.argtypes = (ctypes.c_long, ctypes.c_double, ctypes.c_double)
    library.multiply_add.restype = ctypes.c_double
    lanes, chains = (ctypes.c_int.in_dll(library, name).value for name in ("lanes", "chains"))
    return partial(library.multiply_add, _PEAK_STEPS, 0.5, 1.0), _PEAK_STEPS * lanes * chains, lanes


def print_share_of_peak(budget):
    try:
        peak_loop, peak_products, lanes = _compile_peak_loop()
    except (OSError, subprocess.CalledProcessError) as error:
        print(f"\nSkipped the FMA peak, which needs gcc or clang as cc or in CC: {error}")
        return
    print(
        f"\nCovariance kernel against this core's FMA peak, measured with vectors of {lanes} doubles."
        "\nThe lag sums are the whole autocovariance call less the same call for lag 0 alone."
        f"\n{'':24}{'peak':>14}{'whole call':>12}{'lag sums':>10}"
    )
    for samples, lags in _COVARIANCE_SIZES:
        covariances = partial(sigstab.autocovariance, TYPICAL.simulate(samples))
        calls = peak_loop, partial(covariances, lags - 1), partial(covariances, 0)
        loop, whole, overhead = best_seconds(*calls, budget=budget)
        peak, products = peak_products / loop, sum(range(samples - lags + 1, samples + 1))
        shares = f"{products / whole / peak:12.0%}{(products - samples) / (whole - overhead) / peak:10.0%}"
        print(f"{f'{lags} lags of {samples:,}':24}{2 * peak / 1e9:6.1f} GFLOP/s{shares}")
