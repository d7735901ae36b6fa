# cython: language_level=3, cdivision=True
"""Python doors to the kernels that only other kernels call."""

cimport numpy as cnp

from sigstab._arrays cimport allocate, doubles
from sigstab._kernels.autoregression.long_ar cimport prediction_variance
from sigstab._kernels.autoregression.warp cimport Warp, reserve_warp, reserve_warped, unwarp, warp_process
from sigstab._kernels.core.arena cimport Arena, empty_arena, take
from sigstab._kernels.core.interrupt cimport Watch
from sigstab._kernels.core.vector cimport vec
from sigstab._kernels.fit.canonical_start cimport CanonicalStart, reserve_canonical_start, start_from_variates
from sigstab._kernels.lanes.dispatch cimport (
    WIDEST, Stages, choose_stages, expect_task, reserve_stages, run_stage,
)
from sigstab._kernels.lanes.jobs cimport DESCENT, Candidate, SearchJob, Task
from sigstab._kernels.lanes.merit cimport Merit, evaluate_for, load_process, reserve_merit
from sigstab._kernels.lanes.slope cimport Slope, differentiate_for, reserve_slope
from sigstab._kernels.model.interpolation cimport (
    Interpolator, Stretch, interpolate_part, reserve_interpolator, use_predictor,
)
from sigstab._kernels.toeplitz.process cimport Process, find_tail, tail_lag, tail_work

import numpy as np

cnp.import_array()


def dot(x, y):
    return vec.dot(doubles(x), doubles(y), len(x))


def reverse_dot(x, y):
    return vec.reverse_dot(doubles(x), doubles(y), len(x))


def add_scaled(y, factor, x):
    vec.add_scaled(doubles(y), factor, doubles(x), len(y))


def add_two_scaled(y, f, u, g, v):
    vec.add_two_scaled(doubles(y), f, doubles(u), g, doubles(v), len(y))


def sum_deviations(x, level):
    return vec.sum_deviations(doubles(x), level, len(x))


def add_lag_products(sums, first, x, count, level):
    work = np.empty(count + 2 * len(sums) + 4)
    vec.add_lag_products(doubles(sums), first, len(sums), doubles(x), count, len(x), level, doubles(work))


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
    cdef Slope slope
    cdef Process target, warped
    cdef Warp warp
    cdef double* scratch
    for first_pass in (True, False):
        reserve_merit(&work, &arena, na, nc, warped_order, centre is not None)
        reserve_slope(&slope, &arena, na, nc)
        reserve_warp(&warp, &arena, na, nc, warped_order, 8192)
        reserve_warped(&warped, &arena, na, nc, warped_order)
        target.tail = take(&arena, order + 1)
        scratch = take(&arena, tail_work(order) + na + nc)
        if first_pass:
            _memory = allocate(&arena)
    ma = ma.copy()
    target.order, target.ar, target.r = order, doubles(long_ar), doubles(r)
    target.error, target.origin, warped.origin = error, 0, 0
    find_tail(&target, tail_lag(na, nc), scratch)
    if centre is not None:
        warp_process(&warp, &warped, &target, centre, warped_order)
    load_process(&work, 0, &target if centre is None else &warped)
    evaluate_for(&work, doubles(ma), nc)
    if work.variance == float("inf"):
        return None
    differentiate_for(&slope, &work, doubles(ma), nc)
    unwarp(&warp, &warped, work.ar, na)
    unwarp(&warp, &warped, doubles(ma), nc)
    return (
        work.variance,
        as_list(work.ar, na + 1),
        as_list(slope.gradient, nc),
        [[slope.curvature[max(i, j) * nc + min(i, j)] for i in range(nc)] for j in range(nc)],
        prediction_variance(&target, work.ar, na, doubles(ma), nc, scratch),
        -warped.origin,
    )


def descend(long_ar, r, error, Py_ssize_t na, starts, double last_gain):
    """V, C and A where each start's descent ends, by the builds in use. An infinite gain only evaluates."""
    cdef Py_ssize_t i, nc = starts.shape[1] - 1, order = len(long_ar) - 1
    cdef Arena arena = empty_arena()
    cdef Watch watch = Watch(NULL, NULL)
    cdef Stages stages
    cdef Candidate[32] ends
    cdef SearchJob[32] jobs
    cdef Task task
    tail, scratch = np.empty(order + 1), np.empty(tail_work(order))
    cdef Process target = Process(order, doubles(long_ar), doubles(r), doubles(tail), error, 0)
    find_tail(&target, tail_lag(na, nc), doubles(scratch))
    ma, ar, reflection = starts.copy(), np.empty((len(starts), na + 1)), np.empty(na + 1)
    for i in range(len(starts)):
        ends[i].ma, ends[i].ar, ends[i].reflection = doubles(ma[i]), doubles(ar[i]), doubles(reflection)
        jobs[i] = SearchJob(&target, &ends[i], NULL, 1e9)
    task.jobs, task.count, task.na, task.nc, task.order = jobs, len(starts), na, nc, order
    task.is_warped, task.last_gain = False, last_gain
    choose_stages(&stages, WIDEST, &watch)
    expect_task(&stages, DESCENT, &task, 32)
    reserve_stages(&stages, &arena)
    _memory = allocate(&arena)
    reserve_stages(&stages, &arena)
    run_stage(&stages, DESCENT, &task)
    return np.array([ends[i].variance for i in range(len(starts))]), ma, ar


def canonical_start(r, Py_ssize_t nc, Py_ssize_t excess):
    cdef Py_ssize_t lag = len(r) - 1
    cdef Arena arena = empty_arena()
    cdef CanonicalStart start
    cdef double[65] ma
    reserve_canonical_start(&start, &arena, nc, lag)
    _memory = allocate(&arena)
    reserve_canonical_start(&start, &arena, nc, lag)
    return as_list(ma, nc + 1) if start_from_variates(&start, ma, doubles(r), lag, excess) else None


def interpolate(y, x, ar, Py_ssize_t capacity):
    """Fills y where x is missing, and returns the doubt."""
    cdef Py_ssize_t order = len(ar) - 1, t = 0, done = 0
    cdef Arena arena = empty_arena()
    cdef Interpolator work
    cdef Stretch stretch = Stretch(doubles(y), doubles(x), len(y), NULL)
    reserve_interpolator(&work, &arena, order, capacity, len(y))
    _memory = allocate(&arena)
    reserve_interpolator(&work, &arena, order, capacity, len(y))
    doubt = 0 * ar
    use_predictor(&work, doubles(ar), order)
    while 0 <= t < len(y):
        t = interpolate_part(&work, &stretch, t, &done, doubles(doubt), 1)
    return doubt
