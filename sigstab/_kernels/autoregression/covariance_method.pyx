"""Autoregression by least squares: the covariance method, which can give an unstable A.

It minimises the sum of (A y_t - intercept)^2 over each t that has its p predecessors. The moments
M[i,j] = sum of y_(t-i) y_(t-j) of a run of n samples follow from its lag sums and its edges:

    M[0,k]     = c_k - sum over t < p of y_t y_(t-k)
    M[i+1,j+1] = M[i,j] + y_(p-1-i) y_(p-1-j) - y_(n-1-i) y_(n-1-j)
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs

from sigstab._kernels.core.arena cimport take
from sigstab._kernels.core.dense cimport ldl_factor, ldl_solve
from sigstab._kernels.core.sequences cimport set_to_one
from sigstab._kernels.core.vector cimport clear, copy, vec
from sigstab._kernels.window.lag_sums cimport add_lag_products, sum_deviations
from sigstab._kernels.window.window cimport has_gaps, need_lags, read_samples

# A lag that the earlier ones predict this well adds only rounding, so the order stops before it.
cdef double DEPENDENT = 1e-13


cdef void reserve_regression(Regression* regression, Arena* arena, Py_ssize_t order) noexcept nogil:
    regression.order = order
    regression.moments = take(arena, (order + 1) * (order + 1))
    regression.means = take(arena, order + 1)
    regression.factor = take(arena, order * order)
    regression.products = take(arena, order + 1)
    regression.head = take(arena, order)
    regression.tail = take(arena, order)


cdef bint regress(Regression* regression, Window* window, double* ar) noexcept nogil:
    """Returns False if gaps leave too few complete rows. The window has the plain mean and no taper."""
    cdef Py_ssize_t i, rank, p = regression.order
    cdef double* moments = regression.moments
    gather_moments(regression, window)
    if has_gaps(window) and regression.rows <= 2 * p + 1:
        return False
    for i in range(p + 1):
        regression.means[i] = regression.means[i] / regression.rows if window.demean else 0
    for i in range(p + 1):
        vec.add_scaled(moments + i * (p + 1), -regression.rows * regression.means[i], regression.means, p + 1)
    for i in range(p):
        copy(regression.factor + i * p, moments + (i + 1) * (p + 1) + 1, i + 1)
    rank = min(ldl_factor(regression.factor, p, DEPENDENT), regression.rows - window.demean)
    set_to_one(ar, p)
    for i in range(1, rank + 1):
        ar[i] = -moments[i]
    ldl_solve(regression.factor, p, ar + 1, rank)
    return True


cdef void gather_moments(Regression* regression, Window* window) noexcept nogil:
    cdef Py_ssize_t run, start, n, p = regression.order
    cdef const double* y
    cdef double total
    regression.rows = 0
    clear(regression.moments, (p + 1) * (p + 1))
    clear(regression.means, p + 1)
    if not has_gaps(window):
        need_lags(window, p)
        # The samples sum to zero about their mean, and without one their sum is not used.
        add_run(regression, window, 0, window.length, window.products, 0)
        return
    for run in range(window.run_count):
        start = window.runs[2 * run]
        n = window.runs[2 * run + 1] - start
        if n > p:
            y = window.samples + start
            clear(regression.products, p + 1)
            add_lag_products(&window.summer, regression.products, p + 1, y, n, n, 0)
            total = sum_deviations(&window.summer, y, n, 0)
            add_run(regression, window, start, n, regression.products, total)


cdef void add_run(
    Regression* regression,
    const Window* window,
    Py_ssize_t start,
    Py_ssize_t n,
    const double* products,
    double total,
) noexcept nogil:
    cdef Py_ssize_t i, k, p = regression.order
    cdef double* head = regression.head
    cdef double* tail = regression.tail
    cdef double moment
    read_samples(window, head, start + p - 1, p, -1)
    read_samples(window, tail, start + n - 1, p, -1)
    regression.rows += n - p
    for i in range(p):
        total -= head[i]
    for k in range(p + 1):
        regression.means[k] += total
        if k < p:
            total += head[k] - tail[k]
        moment = products[k] - vec.dot(head, head + k, p - k)
        for i in range(p + 1 - k):
            regression.moments[i * (p + 1) + i + k] += moment
            regression.moments[(i + k) * (p + 1) + i] = regression.moments[i * (p + 1) + i + k]
            if i + k < p:
                moment += head[i] * head[i + k] - tail[i] * tail[i + k]


cdef double residual_variance(const Regression* regression, const double* ar) noexcept nogil:
    """The mean squared residual of any A, at its best intercept, as far as the moments resolve it."""
    cdef Py_ssize_t i, size = regression.order + 1
    cdef double total = 0
    for i in range(size):
        total += ar[i] * vec.dot(regression.moments + i * size, ar, size)
    return max(total, DBL_EPSILON * regression.moments[0]) / regression.rows


cdef double implied_mean(const Regression* regression, const double* ar) noexcept nogil:
    """The mean of y at which a stable A has the fitted intercept; 0 if A(1) is too small to tell."""
    cdef Py_ssize_t i
    cdef double dc_gain = 0, size = 0
    for i in range(regression.order + 1):
        dc_gain += ar[i]
        size += fabs(ar[i])
    return vec.dot(ar, regression.means, regression.order + 1) / dc_gain if dc_gain > 1e-8 * size else 0
