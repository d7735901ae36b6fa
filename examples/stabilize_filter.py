"""Fit a recursive filter to a wanted response, find that it is unstable, and compare ways to mend it.

python examples/stabilize_filter.py
"""

import numpy as np
from scipy import signal

import sigstab

ORDER, DELAY = 6, 3

# A low-pass response with little delay. Least squares on B - wanted * A knows nothing of stability.
w = np.append(np.linspace(0, 0.3, 100), np.linspace(0.5, 1, 150)) * np.pi
passband = w < 0.4 * np.pi
wanted = passband * np.exp(-1j * DELAY * w)
powers = np.exp(-1j * np.outer(w, np.arange(ORDER + 1)))
columns = np.hstack([powers, -wanted[:, None] * powers[:, 1:]])
solution = np.linalg.lstsq(
    np.vstack([columns.real, columns.imag]), np.append(wanted.real, wanted.imag), rcond=None
)[0]
b, a = solution[: ORDER + 1], np.append(1, solution[ORDER + 1 :])
print("poles of the fit:", sigstab.count_zeros(a))

# As float32, so that it is the coefficients that will run which are proven stable.
stored = a.astype(np.float32)
candidates = {"unmended": stored, "nearest_stable": sigstab.nearest_stable(stored, radius=0.98).poly}
for method in ("reflect", "clip-roots", "shrink", "nearest"):
    candidates[method] = sigstab.stabilize(stored, method, radius=0.98)

print(f"\n{'':16}{'stable':>7}{'change of a':>13}{'passband ripple, dB':>21}{'impulse response at 500':>25}")
for name, denominator in candidates.items():
    # Stabilisers keep a[0] and not the gain, which is for b to restore.
    ripple = np.ptp(20 * np.log10(np.abs(signal.freqz(b, denominator, w[passband])[1])))
    tail = np.abs(signal.lfilter(b, denominator, signal.unit_impulse(500))[-20:]).max()
    change = np.linalg.norm(denominator - stored)
    print(f"{name:16}{sigstab.is_stable(denominator)!s:>7}{change:13.3f}{ripple:21.2f}{tail:25.1e}")
