"""Plain twins of the polynomial kernels, built on numpy.roots, dense algebra and rationals."""

import json
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import numpy as np
import scipy.linalg
import scipy.optimize

EXAMPLES = json.loads((Path(__file__).parents[1] / "data" / "polynomials.json").read_text())


def random_polynomial(rng, degree, low, high):
    """Monic, with zeros of uniform radius and angle."""
    pairs = rng.uniform(low, high, degree // 2) * np.exp(1j * rng.uniform(0, np.pi, degree // 2))
    real = rng.uniform(low, high, degree % 2) * rng.choice([-1, 1])
    return np.poly(np.concatenate([np.column_stack([pairs, pairs.conj()]).ravel(), real])).real


def unstable_polynomial(rng, degree):
    while True:
        a = random_polynomial(rng, degree, 0.5, 1.5)
        if np.abs(np.roots(a)).max() > 1.01:
            return a


def scale_zeros(a, factor):
    return np.asarray(a) * factor ** np.arange(len(a))


def covariances(b):
    return np.correlate(b, b, "full")[len(b) - 1 :]


def cosine_rows(degree, points=4001):
    """The matrix that turns covariances into their spectrum on a grid."""
    rows = 2 * np.cos(np.outer(np.linspace(0, np.pi, points), np.arange(degree + 1)))
    rows[:, 0] = 1
    return rows


def step_up(k):
    a = np.ones(1)
    for value in k:
        a = np.append(a, 0) + value * np.append(0, a[::-1])
    return a


def step_down(a):
    """In rationals."""
    row, k = np.array([Fraction(value) for value in a]), []
    while len(row) > 1:
        k.append(row[-1] / row[0])
        row = (row - k[-1] * row[::-1])[:-1]
    return np.array(k[::-1], dtype=float)


def schur_cohn_trace(a):
    """The reflection coefficients and singular cases that the 1992 paper meets, with its rho = 1/3."""
    row, trace = np.array([Fraction(value) for value in a]), []
    while len(row) > 1:
        k = row[-1] / row[0]
        d = row - k * row[::-1]
        trace.append((str(k), row))
        if abs(k) != 1:
            row = d[:-1]
        elif d.any():
            shift = d.nonzero()[0][0]
            trace.append(("case I", row))
            row = row + np.append([0] * shift, d[:-shift]) / Fraction(3)
        else:
            trace.append(("case II", row))
            row = np.polyder(row)
    return trace


def line_spectrum(a):
    padded = np.append(a, 0)
    angles = np.angle(np.append(np.roots(padded + padded[::-1]), np.roots(padded - padded[::-1])))
    return np.sort(angles[(angles > 1e-7) & (angles < np.pi - 1e-7)])


def reflect(a, radius):
    zeros = np.roots(a)
    sizes = np.abs(zeros)
    return np.poly(zeros / sizes * np.minimum(np.minimum(sizes, 1 / sizes), radius)).real


def clip_roots(a, radius):
    zeros = np.roots(a)
    return np.poly(zeros * np.minimum(1, radius / np.abs(zeros))).real


def clip_reflection(a, limit=0.999):
    k = step_down(a)
    return step_up(np.where(np.abs(k) < 1, k, limit * np.sign(k)))


def _forced_step(row, k):
    row = np.append(row[-1] / k, row[1:])
    return (row - k * row[::-1])[:-1]


def truncate(a, limit=0.8):
    row, k = np.asarray(a), []
    while len(row) > 1:
        k.append(np.clip(row[-1] / row[0], -limit, limit))
        row = _forced_step(row, k[-1])
    return step_up(k[::-1])


def backtrack(a, limit=0.95, trigger=1.5, floor=0.5, step=0.05):
    row, above, k = np.asarray(a), None, []
    while len(row) > 1:
        while k and abs(row[-1] / row[0]) > trigger and abs(k[-1]) >= floor:
            k[-1] -= step * np.sign(k[-1])
            row = _forced_step(above, k[-1])
        found = row[-1] / row[0]
        k.append(found if abs(found) < 1 else limit * np.sign(found))
        above, row = row, _forced_step(row, k[-1])
    return step_up(k[::-1])


def shrink(a, start=0.8, step=0.2, bisections=5):
    edge, low, high = 1 / np.abs(np.roots(a)).max(), start, 1
    while low >= edge:
        low -= step
    for _ in range(bisections):
        middle = (low + high) / 2
        low, high = (middle, high) if middle < edge else (low, middle)
    return scale_zeros(a, low)


def double_inverse(a, length=None):
    def inverse(b, degree):
        lags = np.append(covariances(b), np.zeros(degree))[: degree + 1]
        x = np.linalg.solve(scipy.linalg.toeplitz(lags), np.eye(degree + 1)[0])
        return x / x[0]

    return inverse(inverse(a, length or 4 * (len(a) - 1)), len(a) - 1)


def least_distance(a, rng, *, root=None, radius=1.0, monic=True, norm=2):
    """The best of several SLSQP searches over reflection coefficients and gain, with slack variables."""
    size = len(a)
    root = np.eye(size) if root is None else root

    def errors(x):
        return root @ (x[size - 1] * scale_zeros(step_up(x[: size - 1]), radius) - a)

    def room(x):
        bounds = x[size:] if norm < np.inf else x[size]
        return np.append(bounds - errors(x), bounds + errors(x))

    def cost(x):
        return np.sum(x[size:] ** norm) if norm < np.inf else x[size]

    bounds = [(-1, 1)] * (size - 1) + [(a[0], a[0]) if monic else (None, None)] + [(0, None)] * size
    starts = [np.concatenate([rng.uniform(-1, 1, size - 1), a[:1], np.ones(size)]) for _ in range(8)]
    constraints = {"type": "ineq", "fun": room}
    ends = [
        scipy.optimize.minimize(cost, x, bounds=bounds, constraints=constraints, tol=1e-10) for x in starts
    ]
    return min(np.linalg.norm(errors(end.x), norm) for end in ends)


def pin_zeros(a, angles, weight):
    """By the linear constraints of the 1988 paper."""
    powers, rows = np.arange(len(a))[::-1], []
    for angle, count in zip(*np.unique(angles, return_counts=True), strict=True):
        waves = [np.cos] if angle in (0, np.pi) else [np.cos, np.sin]
        rows += [powers**order * wave(powers * angle) for order in range(count) for wave in waves]
    rows = np.array(rows)
    directions = np.linalg.solve(weight, rows[:, 1:].T)
    return a - np.append(0, directions @ np.linalg.solve(rows[:, 1:] @ directions, rows @ a))


def nearest_positive(r):
    """The projection onto spectra that are not negative on a grid, through its dual."""
    scale = np.append(1, np.full(len(r) - 1, np.sqrt(2)))
    atoms = (cosine_rows(len(r) - 1) / scale).T
    return r + atoms @ scipy.optimize.nnls(atoms, -r * scale)[0] / scale


def bisect_positive(r):
    half = np.append(1, 2 * r[1:] / r[0])
    if np.abs(np.roots(half)).max() >= 1:
        r = np.append(r[0], shrink(half)[1:] * r[0] / 2)
    lowest = min(0, (cosine_rows(len(r) - 1) @ r).min())
    return np.append(r[0], r[1:] * r[0] / (r[0] - lowest))


def pair_zeros(r, ring):
    zeros = np.roots(np.append(r[:0:-1], r))
    on_circle = np.abs(np.abs(zeros) - 1) < 1e-7
    edges = np.sort(np.append(np.angle(zeros[on_circle & (zeros.imag > 0)]), [0, np.pi]))
    kept = list(zeros[~on_circle])
    for left, right in pairwise(edges):
        middle = (left + right) / 2
        if r[0] + 2 * r[1:] @ np.cos(middle * np.arange(1, len(r))) < 0:
            turns = [1] if left == 0 else [-1] if right == np.pi else np.exp([1j * middle, -1j * middle])
            kept += [turn * radius for turn in turns for radius in (ring, 1 / ring)]
    return r[-1] * np.poly(kept).real[len(r) - 1 :]
