# cython: language_level=3, cdivision=True
"""Python doors to the kernels that only other kernels call."""

cimport numpy as cnp

from sigstab._arrays cimport allocate, doubles
from sigstab._kernels.autoregression.process cimport Process
from sigstab._kernels.autoregression.warp cimport Warp, reserve_warp, unwarp, warp_process
from sigstab._kernels.core.arena cimport Arena, empty_arena
from sigstab._kernels.core.vector cimport vec
from sigstab._kernels.fit.canonical_start cimport CanonicalStart, reserve_canonical_start, start_from_variates
from sigstab._kernels.fit.merit cimport (
    Candidate, Merit, differentiate, evaluate, prediction_variance, reserve_candidate, reserve_merit,
)
from sigstab._kernels.model.interpolation cimport (
    Interpolator, Stretch, interpolate_part, reserve_interpolator, use_predictor,
)

cnp.import_array()


def dot(x, y):
    return vec.dot(doubles(x), doubles(y), len(x))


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


def all_pole_from(y, c, first):
    vec.all_pole_from(doubles(y), doubles(c), len(c) - 1, first, len(y))


def scale(y, factor):
    vec.scale(doubles(y), factor, len(y))


def multiply(y, x):
    vec.multiply(doubles(y), doubles(x), len(y))


def combine_rows(out, x, matrix):
    vec.combine_rows(doubles(out), doubles(x), doubles(matrix), len(x), matrix.shape[1], len(out))


def resonate(last, before, twice_cosine, x):
    vec.resonate(doubles(last), doubles(before), doubles(twice_cosine), len(last), doubles(x), len(x))


def lattice_step(u, v, k):
    vec.lattice_step(doubles(u), doubles(v), k, len(u))


def mirror_step(a, k):
    vec.mirror_step(doubles(a), k, len(a))


def subtract_level(out, x, level):
    return vec.subtract_level(doubles(out), doubles(x), level, len(x))


def correlate(out, x, y):
    vec.correlate(doubles(out), doubles(x), doubles(y), len(x), len(out))


cdef list as_list(const double* values, Py_ssize_t count):
    return [values[i] for i in range(count)]


def merit(long_ar, r, error, Py_ssize_t na, ma, centre=None):
    """V, the best A, half the gradient and curvature in C, and V again by the step-down.

    With a centre, C is a polynomial in the warped delay, whose factor comes last.
    """
    cdef Py_ssize_t nc = len(ma) - 1, order = len(long_ar) - 1, warped_order = 400
    cdef Arena arena = empty_arena()
    cdef Merit work
    cdef Candidate candidate
    cdef Process target
    cdef Warp warp
    for first_pass in (True, False):
        reserve_merit(&work, &arena, na, nc, warped_order)
        reserve_candidate(&candidate, &arena, na, nc, warped_order)
        reserve_warp(&warp, &arena, na, nc, warped_order, 8192)
        if first_pass:
            _memory = allocate(&arena)
    reversed_r, ma = r[order::-1].copy(), ma.copy()
    target.order, target.ar, target.error, target.origin = order, doubles(long_ar), error, 0
    target.r, target.reversed_r = doubles(r), doubles(reversed_r)
    work.target, warp.factor = &target, 0
    if centre is not None:
        warp_process(&warp, &target, centre, warped_order)
        work.target = &warp.process
    candidate.ma = doubles(ma)
    evaluate(&work, &candidate)
    if candidate.variance == float("inf") or not differentiate(&work, &candidate):
        return None
    unwarp(&warp, candidate.ar, na)
    unwarp(&warp, candidate.ma, nc)
    work.target = &target
    return (
        candidate.variance,
        as_list(candidate.ar, na + 1),
        as_list(work.gradient, nc),
        [[work.curvature[max(i, j) * nc + min(i, j)] for i in range(nc)] for j in range(nc)],
        prediction_variance(&work, candidate.ar, candidate.ma),
        warp.factor,
    )


def canonical_start(r, reflection, Py_ssize_t nc, Py_ssize_t excess):
    cdef Arena arena = empty_arena()
    cdef CanonicalStart start
    cdef Process process
    cdef double[65] ma
    reserve_canonical_start(&start, &arena, nc, len(reflection))
    _memory = allocate(&arena)
    reserve_canonical_start(&start, &arena, nc, len(reflection))
    process.order, process.r, process.reflection = len(reflection), doubles(r), doubles(reflection)
    return as_list(ma, nc + 1) if start_from_variates(&start, ma, &process, excess) else None


def interpolate(y, x, ar, Py_ssize_t capacity):
    """Fills y where x is missing, and returns the doubt."""
    cdef Py_ssize_t order = len(ar) - 1, t = 0, done = 0
    cdef Arena arena = empty_arena()
    cdef Interpolator work
    cdef Stretch stretch = Stretch(doubles(y), doubles(x), len(y), NULL, NULL)
    reserve_interpolator(&work, &arena, order, capacity, len(y))
    _memory = allocate(&arena)
    reserve_interpolator(&work, &arena, order, capacity, len(y))
    doubt = 0 * ar
    use_predictor(&work, doubles(ar), order)
    while 0 <= t < len(y):
        t = interpolate_part(&work, &stretch, t, &done, doubles(doubt), 1)
    return doubt
