"""The kernels on polynomials, run over the rows of a float64 matrix."""

cimport numpy as cnp
from cpython.float cimport PyFloat_AS_DOUBLE, PyFloat_CheckExact
from libc.math cimport INFINITY

from sigstab._arrays cimport allocate, doubles, new_matrix, new_vector
from sigstab._kernels.core.arena cimport Arena, empty_arena
from sigstab._kernels.core.double_double cimport Wide
from sigstab._kernels.core.interrupt cimport Interruption, allow_interrupt_at, pass_on
from sigstab._kernels.polynomial.line_spectrum cimport find_angles, from_frequencies
from sigstab._kernels.polynomial.move_zeros cimport ZeroMover, move_zeros_inside, reserve_zero_mover
from sigstab._kernels.polynomial.reflection cimport step_down_wide, step_up
from sigstab._kernels.polynomial.roots cimport RootFinder, reserve_root_finder
from sigstab._kernels.polynomial.stability cimport prove_count, stability_work
from sigstab._kernels.polynomial.stabilize cimport (
    Stabilizer, Tuning, default_tuning, mend, reserve_tuned_stabilizer,
)

cnp.import_array()

STABILIZERS = (
    "reflect", "clip-roots", "clip-reflection", "truncate", "backtrack", "shrink", "double-inverse", "nearest"
)

cdef enum:
    SHORT_WORK = 640


cdef extern from "<fenv.h>":
    ctypedef struct fenv_t:
        pass
    const fenv_t* FE_DFL_ENV
    int fegetenv(fenv_t* saved)
    int fesetenv(const fenv_t* wanted)


def call_in_default_mode(function, tuple args, dict kwargs):
    """Loading a library built for fast math can set the processor to flush tiny numbers to zero."""
    cdef fenv_t saved
    fegetenv(&saved)
    fesetenv(FE_DFL_ENV)
    try:
        return function(*args, **kwargs)
    finally:
        fesetenv(&saved)


def count_short(a, radius):
    """Zeros outside for a short float64 vector and a float radius; -1 if unproven or for other input."""
    cdef double[SHORT_WORK] work
    if not (cnp.PyArray_CheckExact(a) and PyFloat_CheckExact(radius)):
        return -1
    cdef cnp.ndarray array = <cnp.ndarray>a
    if array.ndim != 1 or cnp.PyArray_TYPE(array) != cnp.NPY_FLOAT64 or not cnp.PyArray_ISCARRAY_RO(array):
        return -1
    cdef Py_ssize_t n = array.shape[0] - 1
    cdef double circle = PyFloat_AS_DOUBLE(radius)
    if n < 0 or stability_work(n) > SHORT_WORK or not 0 < circle < INFINITY:
        return -1
    return prove_count(<double*>cnp.PyArray_DATA(array), n, circle, 0, work)


def count_rows(cnp.ndarray rows, double radius):
    """For each row the zeros outside, with none on the circle, or -1 if that is unproven."""
    cdef const double* a = doubles(rows)
    cdef Py_ssize_t i, count = rows.shape[0], n = rows.shape[1] - 1
    cdef cnp.ndarray result = cnp.PyArray_EMPTY(1, rows.shape, cnp.NPY_INTP, 0)
    cdef cnp.npy_intp* outside = <cnp.npy_intp*>cnp.PyArray_DATA(result)
    memory = new_vector(stability_work(n))
    cdef double* work = doubles(memory)
    with nogil:
        for i in range(count):
            outside[i] = prove_count(a + i * (n + 1), n, radius, 0, work)
            allow_interrupt_at(i, n)
    return result


def mend_rows(cnp.ndarray rows, int method, double radius, bint single, dict constants, covariances=None):
    """Stabilises every row in place."""
    cdef double* a = doubles(rows)
    cdef const double* lags = NULL if covariances is None else doubles(covariances)
    cdef Py_ssize_t i, count = rows.shape[0], n = rows.shape[1] - 1
    cdef Tuning tuning = default_tuning(method)
    if constants:
        tuning = <dict>tuning | constants
    cdef Stabilizer stabilizer
    cdef Arena arena = empty_arena()
    reserve_tuned_stabilizer(&stabilizer, &arena, n, method, tuning)
    _memory = allocate(&arena)
    reserve_tuned_stabilizer(&stabilizer, &arena, n, method, tuning)
    stabilizer.single = single
    cdef Interruption interruption = Interruption(0, False)
    stabilizer.shrinker.interruption = stabilizer.search.interruption = &interruption
    with nogil:
        for i in range(count):
            mend(&stabilizer, a + i * (n + 1), n, radius, lags)
            pass_on(&interruption)
            allow_interrupt_at(i, 4 * n)


def mirror_zeros(cnp.ndarray monic):
    """Its mirrored form, unproven; what rounding left out of that; its zeros on or above the axis."""
    cdef cnp.ndarray mirrored = monic.copy()
    cdef double* a = doubles(mirrored)
    cdef Py_ssize_t i, n = len(monic) - 1
    cdef ZeroMover mover
    cdef Arena arena = empty_arena()
    reserve_zero_mover(&mover, &arena, n)
    _memory = allocate(&arena)
    reserve_zero_mover(&mover, &arena, n)
    with nogil:
        move_zeros_inside(&mover, a, n, 1)
    rest = [mover.wide[i].lo if a[i] != 0 else 0.0 for i in range(n + 1)]
    return mirrored, rest, [mover.sorter.upper[i] for i in range(mover.sorter.factors)]


def step_down_rows(cnp.ndarray rows):
    cdef const double* a = doubles(rows)
    cdef Py_ssize_t i, count = rows.shape[0], n = rows.shape[1] - 1
    result, memory = new_matrix(count, n), new_vector(2 * (n + 1))
    cdef double* k = doubles(result)
    cdef Wide* work = <Wide*>doubles(memory)
    with nogil:
        for i in range(count):
            step_down_wide(k + i * n, a + i * (n + 1), n, work)
            allow_interrupt_at(i, n)
    return result


def step_up_rows(cnp.ndarray rows):
    cdef const double* k = doubles(rows)
    cdef Py_ssize_t i, count = rows.shape[0], n = rows.shape[1]
    result = new_matrix(count, n + 1)
    cdef double* a = doubles(result)
    with nogil:
        for i in range(count):
            step_up(a + i * (n + 1), k + i * n, n)
            allow_interrupt_at(i, n)
    return result


def frequency_rows(cnp.ndarray rows):
    cdef const double* a = doubles(rows)
    cdef Py_ssize_t i, count = rows.shape[0], n = rows.shape[1] - 1
    both, scratch = new_matrix(count, 2 * (n + 1)), new_vector(n + 2)
    cdef double* angles = doubles(both)
    cdef double* work = doubles(scratch)
    cdef RootFinder finder
    cdef Arena arena = empty_arena()
    reserve_root_finder(&finder, &arena, n + 1)
    _memory = allocate(&arena)
    reserve_root_finder(&finder, &arena, n + 1)
    with nogil:
        for i in range(count):
            find_angles(&finder, angles + 2 * i * (n + 1), a + i * (n + 1), n, -1, work)
            find_angles(&finder, angles + (2 * i + 1) * (n + 1), a + i * (n + 1), n, 1, work)
            allow_interrupt_at(i, 4 * n)
    # In order they are 0, each frequency twice, and pi.
    both.sort()
    return (both[:, 1:2 * n:2] + both[:, 2:2 * n + 1:2]) / 2


def polynomial_rows(cnp.ndarray rows):
    cdef const double* w = doubles(rows)
    cdef Py_ssize_t i, count = rows.shape[0], n = rows.shape[1]
    result, scratch = new_matrix(count, n + 1), new_vector(4 * (n + 1))
    cdef double* a = doubles(result)
    cdef Wide* work = <Wide*>doubles(scratch)
    with nogil:
        for i in range(count):
            from_frequencies(a + i * (n + 1), w + i * n, n, work)
            allow_interrupt_at(i, n)
    return result
