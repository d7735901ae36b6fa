"""Vector autoregressions and structures with known truth, and plain twins of the joint kernels."""

from fractions import Fraction
from itertools import permutations

import numpy as np
from scipy import linalg, signal


def companion(ar):
    matrix = np.eye((len(ar) - 1) * len(ar[0]), k=-len(ar[0]))
    matrix[: len(ar[0])] = -np.hstack(ar[1:])
    return matrix


def simulate(ar, sigma2, n, rng, burn=500):
    p, weights = len(ar) - 1, -np.hstack(ar[:0:-1])
    x = rng.standard_normal((burn + n, len(sigma2))) @ np.linalg.cholesky(sigma2).T
    for t in range(p, len(x)):
        x[t] += weights @ x[t - p : t].ravel()
    return x[burn:]


def five_channels():
    """Example 3 of Baccalá and Sameshima (2001): 0 drives 1, 2 and 3, and 3 and 4 drive each other."""
    ar, r = np.zeros((4, 5, 5)), np.sqrt(2)
    ar[0] = np.eye(5)
    ar[1, 0, 0], ar[2, 0, 0], ar[2, 1, 0], ar[3, 2, 0], ar[2, 3, 0] = -0.95 * r, 0.9025, -0.5, 0.4, 0.5
    ar[1, 3:, 3:] = -0.25 * r * np.array([[1, 1], [-1, 1]])
    return ar, np.eye(5)


def random_process(rng, d, order, radii=(0.6, 0.95)):
    """A product of factors, each of d resonators in a basis of its own."""
    ar = np.eye(d)[None]
    for _ in range(order // 2):
        angle, radius = rng.uniform(0.2, 2.9, d), rng.uniform(*radii, d)
        basis = np.linalg.qr(rng.standard_normal((d, d)))[0]
        factor = np.array([basis * v @ basis.T for v in (np.ones(d), -2 * radius * np.cos(angle), radius**2)])
        ar = sum(np.pad(a @ factor, ((k, len(ar) - 1 - k), (0, 0), (0, 0))) for k, a in enumerate(ar))
    mix = np.eye(d) + 0.4 * rng.standard_normal((d, d)) / np.sqrt(d)
    return ar, mix @ mix.T


def ringing(rng, frequency, damping, n):
    """A complex mode with unit variance in each part; the frequency is in cycles a sample."""
    pole = np.exp(2 * np.pi * frequency * (1j - damping / np.sqrt(1 - damping**2)))
    force = rng.standard_normal((n + 3000, 2)) @ [1, 1j]
    return signal.lfilter([np.sqrt(1 - abs(pole) ** 2)], [1, -pole], force)[3000:]


def standing_waves(count, channels):
    return np.cos(np.pi * np.arange(1, count + 1)[:, None] * (np.arange(channels) + 0.5) / channels)


def structure(rng, frequency, damping, shapes, n, noise=0.3):
    modes = np.array([ringing(rng, f, damping, n) for f in frequency]).T
    return (modes @ shapes).real + noise * rng.standard_normal((n, shapes.shape[1]))


def crossing(rng, n):
    """Three modes at four sensors, of which two pass through each other: x, frequencies and shapes."""
    t = np.linspace(0, 1, n)
    frequency, shapes = np.c_[0.10 + 0.012 * t, 0.112 - 0.012 * t, np.full(n, 0.2)], standing_waves(3, 4)
    slow = np.array([ringing(rng, 0.1, 0.01, n) for _ in range(3)]).T
    modes = (slow * np.exp(2j * np.pi * np.cumsum(frequency - 0.1, axis=0))).real
    return modes @ shapes + 0.3 * rng.standard_normal((n, 4)), frequency, shapes


def hostile_window(rng, n, d):
    """Tones, polynomials, growth, copies and spikes, with little noise, any scales and perhaps holes."""
    t, channel = np.arange(n)[:, None], np.arange(d)
    x = [
        lambda: np.sin(rng.uniform(0, 3) ** 3 / 9 * t + channel),
        lambda: np.sin(rng.uniform(0, 3, d) * t),
        lambda: (t / n) ** (1 + channel),
        lambda: rng.standard_normal((n, d)).cumsum(0).cumsum(0).cumsum(0),
        lambda: (-1.0) ** t * (1 + channel),
        lambda: np.exp(rng.uniform(-40, 40) * t / n) * np.sin(t + channel),
        lambda: rng.standard_normal(n + d).cumsum()[t + channel],
        lambda: 1.0 * (t == rng.integers(n, size=d)),
        lambda: np.sign(np.sin(t / 3 + channel)),
    ][rng.integers(9)]()
    x = x + 10 ** rng.uniform(-18, -2) * rng.standard_normal((n, d))
    x = (x + rng.choice([0, 0, 1e6])) * 10 ** (rng.choice([0, 6, 150]) * rng.uniform(-1, 0.85, d))
    return np.where(rng.random((n, d)) < rng.choice([0, 0, 0.02, 0.3]), np.nan, x)


def is_exactly_stable(ar):
    """The Schur-Cohn test of det A, in rational arithmetic."""
    entries, poly = np.vectorize(Fraction, otypes=[object])(ar).transpose(1, 2, 0), 0
    for columns in permutations(range(len(entries))):
        term = [(-1) ** sum(a > b for i, a in enumerate(columns) for b in columns[i:])]
        for row, column in enumerate(columns):
            term = np.convolve(np.array(term, object), entries[row, column])
        poly = poly + term
    while len(poly) > 1 and abs(poly[-1]) < abs(poly[0]):
        poly = (poly - poly[-1] / poly[0] * poly[::-1])[:-1]
    return len(poly) == 1


def nuttall_strand(runs, order):
    """ar, sigma2 and mean, by filtering the samples themselves at each order."""

    def weights(run, m):
        ramp, age = min(16, len(run) // 16), np.arange(m, len(run))
        inside = np.minimum(age - m, len(run) - 1 - age)
        return np.where(inside < ramp, np.sin(np.pi / 2 * (inside + 0.5) / max(ramp, 1)) ** 2, 1)[:, None]

    def products(left, right, m):
        return sum((weights(run, m) * a).T @ b for run, a, b in zip(runs, left, right, strict=True))

    total = sum(weights(run, 0).sum() for run in runs)
    mean = sum((weights(run, 0) * run).sum(0) for run in runs) / total
    f = b = [run - mean for run in runs]
    forward_noise = backward_noise = products(f, f, 0) / total
    forward = backward = np.eye(len(mean))[None]
    for m in range(1, order + 1):
        f, b = [e[1:] for e in f], [e[:-1] for e in b]
        left, right = (
            products(f, f, m) @ linalg.inv(forward_noise),
            linalg.solve(backward_noise, products(b, b, m)),
        )
        cross = linalg.solve_sylvester(left, right, 2 * products(f, b, m))
        a, c = -cross @ linalg.inv(backward_noise), -cross.T @ linalg.inv(forward_noise)
        f, b = (
            [u + v @ a.T for u, v in zip(f, b, strict=True)],
            [v + u @ c.T for u, v in zip(f, b, strict=True)],
        )
        forward, backward = np.r_[forward, 0 * a[None]], np.r_[0 * a[None], backward]
        forward, backward = forward + a @ backward, backward + c @ forward
        forward_noise, backward_noise = forward_noise + a @ cross.T, backward_noise + c @ cross
    return forward, forward_noise, mean


def error_over_bound(fit, ar, sigma2):
    """The excess prediction error, over what an efficient fit reaches in a long window."""
    d, state = len(sigma2), companion(ar)
    covariance = linalg.solve_discrete_lyapunov(
        state, linalg.block_diag(sigma2, np.zeros((len(state) - d,) * 2))
    )
    off = np.hstack(fit.ar[1:] - ar[1:])
    return np.trace(np.linalg.solve(sigma2, off @ covariance @ off.T)) * fit.nobs / off.size


def granger_by_riccati(ar, sigma2, cycles):
    """Barnett and Seth (2015), with a full Riccati equation for each source: in time, and by frequency."""
    d, state = len(sigma2), companion(ar)
    into, time, spectral = np.eye(len(state), d), np.zeros((d, d)), np.zeros((len(cycles), d, d))
    z = np.exp(2j * np.pi * cycles)[:, None, None] * np.eye(len(state))
    full = np.eye(d) + state[:d] @ np.linalg.inv(z - state) @ into
    for j in range(d):
        rest = np.delete(np.arange(d), j)
        seen, noise, cross = state[rest], sigma2[np.ix_(rest, rest)], into @ sigma2[:, rest]
        doubt = linalg.solve_discrete_are(state.T, seen.T, into @ sigma2 @ into.T, noise, s=cross)
        reduced = seen @ doubt @ seen.T + noise
        gain = (state @ doubt @ seen.T + cross) @ np.linalg.inv(reduced)
        through = (np.eye(d - 1) - seen @ np.linalg.inv(z - state + gain @ seen) @ gain) @ full[:, rest]
        own = abs(np.einsum("fik,ki->fi", through, sigma2[:, rest])) ** 2
        time[rest, j] = np.log(np.diag(reduced) / np.diag(noise))
        spectral[:, rest, j] = np.log(np.diag(reduced) * np.diag(noise) / own)
    return time, spectral


def mac(a, b):
    """The modal assurance criterion of corresponding shapes."""
    return abs((a.conj() * b).sum(-1)) ** 2 / ((abs(a) ** 2).sum(-1) * (abs(b) ** 2).sum(-1))


def assert_same_bits(one, other):
    assert (type(one), one.shape, one.fs, one.window) == (type(other), other.shape, other.fs, other.window)
    for name in one._array_names():
        assert getattr(one, "_" + name).tobytes() == getattr(other, "_" + name).tobytes(), name
