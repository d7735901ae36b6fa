"""The Toeplitz and covariance kernels, run over NumPy arrays."""

cimport numpy as cnp
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, isfinite, sqrt

from sigstab._arrays cimport allocate, doubles, new_like, new_matrix, new_vector
from sigstab._kernels.core.arena cimport Arena, empty_arena, take
from sigstab._kernels.core.interrupt cimport Interruption, Watch, allow_interrupt, pass_on
from sigstab._kernels.core.sequences cimport all_finite, largest
from sigstab._kernels.core.vector cimport clear, copy, vec
from sigstab._kernels.toeplitz.banded cimport BandedFactor, factor_banded, reserve_banded, substitute
from sigstab._kernels.toeplitz.general cimport (
    ToeplitzRecursion, condition_bound, load_diagonals, reserve_recursion, solve_by_recursion,
)
from sigstab._kernels.toeplitz.levinson cimport levinson, resume_levinson
from sigstab._kernels.window.lag_sums cimport LagSummer, add_lag_products, reserve_lag_summer
from sigstab._kernels.window.sliding_sums cimport Span
from sigstab._kernels.window.window cimport Window, has_gaps, load_window, need_samples, reserve_window

cnp.import_array()

cdef enum:
    # Between two looks for Ctrl-C
    SAMPLES_AT_ONCE = 4096
    ORDERS_AT_ONCE = 256

# A solution this much larger than its right-hand side may be the rounding of a singular matrix.
cdef double SUSPECT_GROWTH = 1e11


def covariances(cnp.ndarray x, Py_ssize_t max_lag, bint unbiased, bint demean, cnp.ndarray taper):
    """Those of one contiguous channel, with any gaps filled by its mean; and whether there were gaps."""
    cdef Span span = Span(doubles(x), 0, len(x), NULL, NULL)
    cdef const double* weights = NULL if taper is None else doubles(taper)
    cdef Arena arena = empty_arena()
    cdef Window window
    cdef Watch unwatched = Watch(NULL, NULL)
    reserve_window(&window, &arena, span.length, 0, demean, 0, weights, &unwatched)
    _memory = allocate(&arena)
    with nogil:
        reserve_window(&window, &arena, span.length, 0, demean, 0, weights, &unwatched)
        load_window(&window, &span, 0)
    if taper is None and window.unit == 1 and not has_gaps(&window):
        result = sum_products(span.x, span.length, window.mean, max_lag + 1)
    else:
        need_samples(&window)
        result = sum_products(window.samples, span.length, 0, max_lag + 1)
    tapered = None if taper is None else sum_products(window.taper, span.length, 0, max_lag * unbiased + 1)
    cdef const double* pairs = NULL if taper is None else doubles(tapered)
    cdef double* r = doubles(result)
    cdef double divisor
    cdef Py_ssize_t k
    for k in range(max_lag + 1):
        divisor = span.length - k * unbiased if pairs == NULL else pairs[k * unbiased]
        r[k] = r[k] / divisor * window.unit * window.unit if divisor != 0 else 0
    return result, has_gaps(&window)


def pair_weights(cnp.ndarray weights, Py_ssize_t max_lag):
    return sum_products(doubles(weights), len(weights), 0, max_lag + 1)


cdef cnp.ndarray sum_products(const double* x, Py_ssize_t n, double level, Py_ssize_t lags):
    cdef cnp.ndarray sums = new_vector(lags)
    cdef double* products = doubles(sums)
    cdef Py_ssize_t count
    cdef long long spent = 0
    cdef LagSummer summer
    cdef Arena arena = empty_arena()
    reserve_lag_summer(&summer, &arena, lags)
    _memory = allocate(&arena)
    reserve_lag_summer(&summer, &arena, lags)
    with nogil:
        clear(products, lags)
        while n > 0:
            count = min(n, SAMPLES_AT_ONCE)
            add_lag_products(&summer, products, 0, lags, x, count, n, level)
            x, n = x + count, n - count
            allow_interrupt(&spent, count * lags // 16)
    return sums


cdef int is_solved(double* a, double* k, double* error, const double* r, Py_ssize_t n) except -1:
    cdef Py_ssize_t goal = min(n, ORDERS_AT_ONCE), reached
    if not 0 < r[0] < INFINITY:
        return False
    reached = levinson(a, k, error, r, goal)
    while reached == goal < n:
        PyErr_CheckSignals()
        goal = min(n, goal + ORDERS_AT_ONCE)
        reached = resume_levinson(a, k, error, r, reached, goal)
    return reached == n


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
        if not is_solved(doubles(ar) + i * (n + 1), doubles(reflection) + i * n, error + i, r + i * width, n):
            return None
        allow_interrupt(&spent, <long long>n * n)
    return ar, errors if ndim > 1 else single, reflection


def solve_rows(cnp.ndarray column, cnp.ndarray row, cnp.ndarray b):
    """The solution for each row of b by the recursion, and a bound of the condition number, or None."""
    cdef Py_ssize_t n = b.shape[1], done = 0, sides
    cdef Py_ssize_t group = min(b.shape[0], 64)  # so many share the work on f and g
    cdef cnp.ndarray solutions = new_matrix(b.shape[0], n)
    cdef double* x = doubles(solutions)
    cdef const double* given = doubles(b)
    cdef Interruption interruption = Interruption(0, False)
    cdef bint stands = True
    cdef Arena arena = empty_arena()
    cdef ToeplitzRecursion recursion
    reserve_recursion(&recursion, &arena, n, group)
    _memory = allocate(&arena)
    reserve_recursion(&recursion, &arena, n, group)
    recursion.interruption = &interruption
    load_diagonals(&recursion, doubles(column), doubles(row), n)
    with nogil:
        while stands and done < b.shape[0]:
            sides = min(group, b.shape[0] - done)
            stands = solve_by_recursion(&recursion, x + done * n, given + done * n, n, sides)
            done += sides
    pass_on(&interruption)
    return (solutions, condition_bound(&recursion, n)) if stands else None


def solve_banded_rows(cnp.ndarray band, cnp.ndarray b):
    """The solution for each row of b; None unless the matrix is clearly positive definite."""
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
    return solutions if count and is_moderate(x, given, size, SUSPECT_GROWTH / diagonals[0]) else None


cdef bint is_moderate(const double* x, const double* b, Py_ssize_t n, double growth) noexcept nogil:
    cdef double energy = vec.dot(x, x, n)
    if isfinite(energy) and sqrt(energy) < growth * sqrt(vec.dot(b, b, n)) < INFINITY:
        return True
    return all_finite(x, n - 1) and largest(x, n - 1) <= growth * largest(b, n - 1)
