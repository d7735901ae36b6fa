# cython: language_level=3, cdivision=True
"""Python doors to the kernels that only other kernels call."""

cimport numpy as cnp

from sigstab._arrays cimport allocate, doubles
from sigstab._kernels.autoregression.process cimport Process
from sigstab._kernels.core.arena cimport Arena, empty_arena
from sigstab._kernels.core.vector cimport vec
from sigstab._kernels.fit.merit cimport (
    Candidate, Merit, differentiate, evaluate, reserve_candidate, reserve_merit,
)

cnp.import_array()


def dot(x, y):
    return vec.dot(doubles(x), doubles(y), len(x))


def dot_three(x, u, v, w):
    cdef double[3] sums
    vec.dot_three(sums, doubles(x), doubles(u), doubles(v), doubles(w), len(x))
    return sums


def add_two_and_dot(y, f, u, g, v, x):
    return vec.add_two_and_dot(doubles(y), f, doubles(u), g, doubles(v), doubles(x), len(y))


def reverse_dot(x, y):
    return vec.reverse_dot(doubles(x), doubles(y), len(x))


def add_scaled(y, factor, x):
    vec.add_scaled(doubles(y), factor, doubles(x), len(y))


def add_two_scaled(y, f, u, g, v):
    vec.add_two_scaled(doubles(y), f, doubles(u), g, doubles(v), len(y))


def subtract_outer(matrix, column, row):
    vec.subtract_outer(doubles(matrix), doubles(column), doubles(row), len(column), len(row))


def all_pole(y, c):
    vec.all_pole(doubles(y), doubles(c), len(c) - 1, len(y))


def all_pole_pair(y, z, c):
    vec.all_pole_pair(doubles(y), doubles(z), doubles(c), len(c) - 1, len(y))


def lattice_step(u, v, k):
    vec.lattice_step(doubles(u), doubles(v), k, len(u))


def mirror_step(a, k):
    vec.mirror_step(doubles(a), k, len(a))


def subtract_level(out, x, level):
    return vec.subtract_level(doubles(out), doubles(x), level, len(x))


def correlate(out, x, y):
    vec.correlate(doubles(out), doubles(x), doubles(y), len(x), len(out))


def merit(long_ar, r, error, Py_ssize_t na, ma):
    """V, the best A, and half the gradient and curvature (its lower triangle) in C."""
    cdef Py_ssize_t nc = len(ma) - 1, order = len(long_ar) - 1
    cdef Arena arena = empty_arena()
    cdef Merit work
    cdef Candidate candidate
    cdef Process target
    for first_pass in (True, False):
        reserve_merit(&work, &arena, na, nc, order)
        reserve_candidate(&candidate, &arena, na, nc, order)
        if first_pass:
            _memory = allocate(&arena)
    reversed_r = r[order::-1].copy()
    target.order, target.ar, target.error = order, doubles(long_ar), error
    target.reversed_r = doubles(reversed_r)
    target.origin = 0
    work.target = &target
    candidate.ma = doubles(ma)
    evaluate(&work, &candidate)
    if candidate.variance == float("inf") or not differentiate(&work, &candidate):
        return None
    return (
        candidate.variance,
        [candidate.ar[i] for i in range(na + 1)],
        [work.gradient[j] for j in range(nc)],
        [[work.curvature[max(i, j) * nc + min(i, j)] for i in range(nc)] for j in range(nc)],
    )
