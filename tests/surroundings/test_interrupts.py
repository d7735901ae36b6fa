"""Signals that arrive together run their handler once, so a call that never looks for them runs it once."""

import signal

import numpy as np
import pytest
from scipy.signal import firwin

import sigstab

X = np.random.default_rng(0).standard_normal(400_000)
GAPS = np.where(np.arange(len(X)) % 600, X, np.nan)
SMOOTH = np.sin(np.arange(len(X)) / 30) + 1e-7 * X
LONG_CALLS = {
    "autocovariance": lambda: sigstab.autocovariance(X, 65_536),
    "autocovariance with a taper": lambda: sigstab.autocovariance(X, 65_536, taper=X),
    "least squares with gaps": lambda: sigstab.fit(np.tile(GAPS, 4), 512, method="least-squares"),
    "least squares by reflections": lambda: sigstab.fit(SMOOTH, 512, method="least-squares"),
    "passes": lambda: sigstab.fit(X[:5000], (64, 64), method="three-step", nz=4096, passes=100),
    "lag sums": lambda: sigstab.fit(np.tile(X, 50), (2, 2), nz=4096),
    "ml": lambda: sigstab.fit(X[:20_000], (60, 60), method="ml"),
    "filling gaps": lambda: sigstab.fit(np.where(X > 0, SMOOTH, np.nan), 512),
    "a joint fit": lambda: sigstab.fit_var(X.reshape(-1, 400), 8),
    "a joint fit with holes": lambda: sigstab.fit_var(np.where(X > 1, np.nan, X).reshape(-1, 80), 8),
    "levinson": lambda: sigstab.levinson(1 / np.arange(1, 32_770)),
    "solve_toeplitz": lambda: sigstab.solve_toeplitz(0.9 ** np.arange(32_768), X[:32_768]),
    "make_positive": lambda: sigstab.make_positive(X[:129]),
    "minimum_phase": lambda: sigstab.minimum_phase(firwin(2001, 0.1)),
    "stabilize": lambda: sigstab.stabilize(X[:1025], "nearest", iterations=1000),
    "nearest_stable": lambda: sigstab.nearest_stable(X[:65], method="descent"),
    "decimate": lambda: sigstab.decimate(np.broadcast_to(1.0, 10**9), 1000),
}


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer of processor time")
@pytest.mark.parametrize("name", LONG_CALLS)
def test_a_long_call_keeps_running_handlers_and_ends_when_one_raises(name):
    calls = []

    def handler(*_):
        calls.append(None)
        if len(calls) == 8:
            raise KeyboardInterrupt

    before = signal.signal(signal.SIGPROF, handler)
    signal.setitimer(signal.ITIMER_PROF, 0.005, 0.005)
    try:
        with pytest.raises(KeyboardInterrupt):
            LONG_CALLS[name]()
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)
