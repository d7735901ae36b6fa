"""The Toeplitz and covariance kernels, run over NumPy arrays."""

cimport numpy as cnp
from libc.math cimport INFINITY, NAN, isfinite

from sigstab._arrays cimport allocate, doubles, new_like, new_matrix, new_vector
from sigstab._kernels.core.arena cimport Arena, empty_arena, take
from sigstab._kernels.core.interrupt cimport allow_interrupt
from sigstab._kernels.core.sequences cimport all_finite
from sigstab._kernels.core.vector cimport copy, vec
from sigstab._kernels.toeplitz.banded cimport BandedFactor, factor_banded, reserve_banded, substitute
from sigstab._kernels.toeplitz.general cimport (
    ToeplitzRecursion, load_diagonals, reserve_recursion, solve_by_recursion,
)
from sigstab._kernels.toeplitz.levinson cimport levinson
from sigstab._kernels.window.sliding_sums cimport Span
from sigstab._kernels.window.window cimport Window, load_window, reserve_window, sample_covariances

cnp.import_array()


def autocovariance(cnp.ndarray x, Py_ssize_t max_lag, bint unbiased, bint demean, cnp.ndarray taper):
    """Sample covariances of one contiguous channel; NaN at a lag whose pairs are all missing."""
    cdef Span span = Span(doubles(x), 0, len(x), NULL, NULL)
    cdef const double* weights = NULL if taper is None else doubles(taper)
    cdef cnp.ndarray covariances = new_vector(max_lag + 1)
    cdef double* r = doubles(covariances)
    cdef Arena arena = empty_arena()
    cdef Window window
    cdef Py_ssize_t k
    reserve_window(&window, &arena, span.length, max_lag, demean, 0, weights)
    _memory = allocate(&arena)
    with nogil:
        reserve_window(&window, &arena, span.length, max_lag, demean, 0, weights)
        load_window(&window, &span, max_lag)
        sample_covariances(&window, r, max_lag, unbiased)
        for k in range(max_lag + 1):
            r[k] = NAN if window.pairs[k] == 0 != window.full_pairs[k] else r[k] * window.unit * window.unit
    return covariances


def levinson_rows(cnp.ndarray lags, Py_ssize_t n):
    """(a, error, k) for the covariances on the last axis; None unless all are positive definite."""
    lags = cnp.PyArray_GETCONTIGUOUS(lags)
    cdef Py_ssize_t i, ndim = cnp.PyArray_NDIM(lags), width = cnp.PyArray_DIM(lags, ndim - 1)
    cdef cnp.ndarray ar = new_like(lags, n + 1), reflection = new_like(lags, n), errors = None
    cdef const double* r = doubles(lags)
    cdef double single
    cdef double* error = &single
    cdef long long spent = 0
    if ndim > 1:
        errors = cnp.PyArray_EMPTY(ndim - 1, cnp.PyArray_DIMS(lags), cnp.NPY_FLOAT64, 0)
        error = doubles(errors)
    for i in range(cnp.PyArray_SIZE(lags) // width):
        if not 0 < r[i * width] < INFINITY:
            return None
        if levinson(doubles(ar) + i * (n + 1), doubles(reflection) + i * n, error + i, r + i * width, n) < n:
            return None
        allow_interrupt(&spent, <long long>n * n)
    return ar, errors if ndim > 1 else single, reflection


def solve_rows(cnp.ndarray column, cnp.ndarray row, cnp.ndarray b):
    """The solution for each row of b by the recursion, or None if that cannot be trusted."""
    cdef Py_ssize_t n = b.shape[1], done = 0, sides
    # So many share the work on f and g, and still leave Ctrl-C its chance.
    cdef Py_ssize_t group = max(min(b.shape[0], 64, (1 << 28) // n // n), 1)
    cdef cnp.ndarray solutions = new_matrix(b.shape[0], n)
    cdef double* x = doubles(solutions)
    cdef const double* given = doubles(b)
    cdef long long spent = 0
    cdef bint stands = True
    cdef Arena arena = empty_arena()
    cdef ToeplitzRecursion recursion
    reserve_recursion(&recursion, &arena, n, group)
    _memory = allocate(&arena)
    reserve_recursion(&recursion, &arena, n, group)
    load_diagonals(&recursion, doubles(column), doubles(row), n)
    with nogil:
        while stands and done < b.shape[0]:
            sides = min(group, b.shape[0] - done)
            stands = solve_by_recursion(&recursion, x + done * n, given + done * n, n, sides)
            done += sides
            allow_interrupt(&spent, <long long>sides * n * n)
    return solutions if stands else None


def solve_banded_rows(cnp.ndarray band, cnp.ndarray b):
    """The solution for each row of b; None unless the matrix is positive definite and all is finite."""
    cdef Py_ssize_t side, count, n = cnp.PyArray_DIM(b, cnp.PyArray_NDIM(b) - 1), size = cnp.PyArray_SIZE(b)
    cdef Py_ssize_t bandwidth = min(len(band), n) - 1
    cdef const double* diagonals = doubles(band)
    cdef const double* given = doubles(b)
    cdef Arena arena = empty_arena()
    cdef BandedFactor state
    cdef long long spent = 0
    if size == 0 or not (diagonals[0] > 0 and all_finite(diagonals, len(band) - 1)):
        return None
    reserve_banded(&state, &arena, bandwidth)
    take(&arena, <long long>n * (bandwidth + 1))
    _memory = allocate(&arena)
    reserve_banded(&state, &arena, bandwidth)
    cdef double* rows = take(&arena, <long long>n * (bandwidth + 1))
    cdef cnp.ndarray solutions = new_like(b, n)
    cdef double* x = doubles(solutions)
    with nogil:
        count = factor_banded(&state, rows, diagonals, n)
        for side in range(size // n if count else 0):
            copy(x + side * n, given + side * n, n)
            substitute(x + side * n, rows, count, bandwidth, n)
            allow_interrupt(&spent, <long long>n * (bandwidth + 1))
    return solutions if count and (isfinite(vec.dot(x, x, size)) or all_finite(x, size - 1)) else None
