"""Mend a low-pass filter that rounding to float32 has made unstable, and compare the ways to do it.

    python examples/stabilize_filter.py

Second-order sections avoid the trouble. This is for when the direct form is all that is left: mending
makes the stored filter usable, but cannot bring back the digits of the design.
"""

import numpy as np
from scipy import signal

import sigstab

b, designed = signal.ellip(8, 0.5, 60, 0.1)
stored = designed.astype(np.float32)
print("as designed:", sigstab.count_zeros(designed))
print("as float32: ", sigstab.count_zeros(stored))

candidates = {"unmended": stored, "nearest_stable": sigstab.nearest_stable(stored, radius=0.999).poly}
for method in ("reflect", "clip-roots", "shrink", "nearest"):
    candidates[method] = sigstab.stabilize(stored, method, radius=0.999)

passband = np.linspace(0, 0.1 * np.pi, 200)
wanted = np.abs(signal.freqz(b, stored, passband)[1])
print(f"\n{'':16}{'stable':>7}{'change of a':>13}{'passband change, dB':>21}{'impulse response at 5000':>26}")
for name, a in candidates.items():
    # Stabilisers keep a[0], not the gain, so the mean level is left out.
    change = np.std(20 * np.log10(np.abs(signal.freqz(b, a, passband)[1]) / wanted))
    tail = np.abs(signal.lfilter(b, a, signal.unit_impulse(5000))[-100:]).max()
    print(f"{name:16}{sigstab.is_stable(a)!s:>7}{np.linalg.norm(a - stored):13.1e}{change:21.2f}{tail:26.1e}")
