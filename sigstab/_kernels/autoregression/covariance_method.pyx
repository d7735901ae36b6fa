"""Autoregression by least squares: the covariance method, which can give an unstable A.

It minimises the sum of (A y_t - intercept)^2 over each t that has its p predecessors. The moments
M[i,j] = sum of y_(t-i) y_(t-j) of a run of n samples follow from its lag sums and its edges:

    M[0,k]     = c_k - sum over t < p of y_t y_(t-k)
    M[i+1,j+1] = M[i,j] + y_(p-1-i) y_(p-1-j) - y_(n-1-i) y_(n-1-j)

Moments square the range of the spectrum, and that of a filtered signal then passes what float64 holds.
Where their rounding could show in the answer, the rows themselves are reduced to a triangle instead,
at O(n p^2), which is as accurate as a QR factorisation of all of them.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs, sqrt

from sigstab._kernels.autoregression.orthogonal cimport absorb_rows
from sigstab._kernels.core.arena cimport take
from sigstab._kernels.core.dense cimport ldl_factor, ldl_solve
from sigstab._kernels.core.sequences cimport set_to_one
from sigstab._kernels.core.vector cimport clear, copy, vec
from sigstab._kernels.window.lag_sums cimport add_lag_products, sum_deviations
from sigstab._kernels.window.window cimport abandoned, has_gaps, need_lags, need_samples, read_samples

# The moments resolve a sum of squares down to this share of the window's energy, to about six digits.
cdef double RESOLVED = 1e-10
# A lag that the earlier ones predict to this share of its size adds only rounding: the order stops there.
cdef double DEPENDENT = 1e-12

cdef enum:
    BLOCK_ROWS = 128


cdef void reserve_regression(Regression* regression, Arena* arena, Py_ssize_t order) noexcept nogil:
    regression.order = order
    regression.moments = take(arena, (order + 1) * (order + 1))
    regression.means = take(arena, order + 1)
    regression.factor = take(arena, order * order)
    regression.products = take(arena, order + 1)
    regression.head = take(arena, order)
    regression.tail = take(arena, order)
    regression.block = take(arena, BLOCK_ROWS * (order + 1))


cdef bint regress(Regression* regression, Window* window, double* ar) noexcept nogil:
    """Returns False if gaps leave too few complete rows. The window has the plain mean and no taper."""
    cdef Py_ssize_t i, p = regression.order
    cdef double* moments = regression.moments
    gather_moments(regression, window)
    if has_gaps(window) and (regression.rows <= 2 * p + 1 or abandoned(window)):
        return False
    for i in range(p + 1):
        regression.means[i] = regression.means[i] / regression.rows if window.demean else 0
    for i in range(p + 1):
        vec.add_scaled(moments + i * (p + 1), -regression.rows * regression.means[i], regression.means, p + 1)
    regression.triangular = False
    if not solve_by_moments(regression, ar, window):
        triangulate(regression, window)
        solve_by_triangle(regression, ar, window)
    return True


cdef inline Py_ssize_t highest_order(const Regression* regression, const Window* window) noexcept nogil:
    return min(regression.order, regression.rows - window.demean)


cdef bint solve_by_moments(Regression* regression, double* ar, const Window* window) noexcept nogil:
    """Returns whether the answer stands."""
    cdef Py_ssize_t i, p = regression.order, rank = highest_order(regression, window)
    cdef double least = RESOLVED * window.run_products[0]
    for i in range(p):
        copy(regression.factor + i * p, regression.moments + (i + 1) * (p + 1) + 1, i + 1)
    if ldl_factor(regression.factor, p, RESOLVED) < rank:
        return False
    set_to_one(ar, p)
    for i in range(rank):
        if least * regression.factor[i * p + i] > 1:
            return False
        ar[i + 1] = -regression.moments[i + 1]
    ldl_solve(regression.factor, p, ar + 1, rank)
    return residual_variance(regression, ar) * regression.rows > least * vec.dot(ar, ar, p + 1)


cdef void triangulate(Regression* regression, Window* window) noexcept nogil:
    cdef Py_ssize_t run, t, stop, count, j, lag, p = regression.order
    cdef double* column
    regression.triangular = True
    clear(regression.moments, (p + 1) * (p + 1))
    for run in range(window.run_count):
        t, stop = window.runs[2 * run] + p, window.runs[2 * run + 1]
        while t < stop and not abandoned(window):
            count = min(stop - t, BLOCK_ROWS)
            for j in range(p + 1):
                column, lag = regression.block + j * count, j + 1 if j < p else 0
                read_samples(window, column, t - lag, count, 1)
                vec.subtract_level(column, column, regression.means[lag], count)
            absorb_rows(regression.moments, regression.block, count, p + 1)
            t += count


cdef void solve_by_triangle(Regression* regression, double* ar, const Window* window) noexcept nogil:
    cdef Py_ssize_t i, rank = 0, p = regression.order
    cdef const double* row
    # Samples are rounded in proportion to their size before the mean was taken off.
    cdef double rounding = DBL_EPSILON * fabs(window.mean / window.unit) * sqrt(regression.rows)
    while rank < highest_order(regression, window) and not is_dependent(regression, rank, rounding):
        rank += 1
    set_to_one(ar, p)
    for i in range(rank - 1, -1, -1):
        row = regression.moments + i * (p + 1)
        ar[i + 1] = -(row[p] + vec.dot(row + i + 1, ar + i + 2, rank - 1 - i)) / row[i]


cdef inline bint is_dependent(const Regression* regression, Py_ssize_t j, double rounding) noexcept nogil:
    cdef Py_ssize_t i, size = regression.order + 1
    cdef double entry = 0, energy = 0
    for i in range(j + 1):
        entry = regression.moments[i * size + j]
        energy += entry * entry
    return not fabs(entry) > DEPENDENT * sqrt(energy) + 4 * rounding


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
    need_samples(window)
    for run in range(window.run_count):
        start = window.runs[2 * run]
        n = window.runs[2 * run + 1] - start
        if n > p:
            y = window.samples + start
            clear(regression.products, p + 1)
            add_lag_products(&window.summer, regression.products, 0, p + 1, y, n, n, 0)
            total = sum_deviations(y, n, 0)
            add_run(regression, window, start, n, regression.products, total)
            if abandoned(window):
                return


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
    """The mean squared residual of any A, at its best intercept, as far as rounding resolves it."""
    cdef Py_ssize_t i, p = regression.order
    cdef const double* row
    cdef double residual, total = 0, energy = 0
    if not regression.triangular:
        for i in range(p + 1):
            total += ar[i] * vec.dot(regression.moments + i * (p + 1), ar, p + 1)
        return max(total, DBL_EPSILON * regression.moments[0]) / regression.rows
    for i in range(p + 1):
        row = regression.moments + i * (p + 1)
        residual = row[p] + vec.dot(row + i, ar + i + 1, p - i)
        total += residual * residual
        energy += row[p] * row[p]
    return max(total, DBL_EPSILON * DBL_EPSILON * energy) / regression.rows


cdef double implied_mean(const Regression* regression, const double* ar) noexcept nogil:
    """The mean of y at which a stable A has the fitted intercept; 0 if A(1) is too small to tell."""
    cdef Py_ssize_t i
    cdef double dc_gain = 0, size = 0
    for i in range(regression.order + 1):
        dc_gain += ar[i]
        size += fabs(ar[i])
    return vec.dot(ar, regression.means, regression.order + 1) / dc_gain if dc_gain > 1e-8 * size else 0
