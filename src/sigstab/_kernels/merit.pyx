"""The prediction error variance V of a candidate C, and its derivatives, in O(K nc).

Let y be the process of the long autoregression A_K, with covariances r. A model predicts it with
error variance V = var(A y / C). For a given C the best A is the Levinson predictor of y / C, which
is stable by construction, so V is a function of C alone.

The covariances of y / C are r / (C(z) C(1/z)), and both divisions are done exactly:

    w = r / C(1/z) runs from high lags down. All the lags beyond K act as nc unknown inputs s, and w
    obeys the recursion of A_K as r does. That gives G s = -(A_K u), where u is the run with s = 0,
    G[m,j] = sum of (A_K)_i h_(i+m-j), and h is the impulse response of 1 / C.

    f = w / C(z) is even in the lag: sum of c_i f_|k-i| = w_k, which a step-down of C solves.

Dividing again gives the covariances of y / C^2, and from them every derivative.
"""

from libc.math cimport INFINITY, fabs

from sigstab._kernels.arena cimport take, take_indices
from sigstab._kernels.coefficients cimport scale_zeros
from sigstab._kernels.dense cimport ldl_factor, ldl_forward, lu_factor, lu_solve
from sigstab._kernels.levinson cimport levinson
from sigstab._kernels.reflection cimport step_down
from sigstab._kernels.sequences cimport convolve, extend_evenly, reverse
from sigstab._kernels.vector cimport clear, copy, vec

# Nearer the circle than this, a zero resolves nothing that K lags can show, and V loses its digits.
cdef double ZERO_RADIUS = 0.999
# V is a small difference of terms of size |a|^2 f_0; below this share of them it is rounding.
cdef double RESOLUTION = 1e-15


cdef void reserve_candidate(
    Candidate* candidate, Arena* arena, Py_ssize_t na, Py_ssize_t nc, Py_ssize_t max_order
) noexcept nogil:
    candidate.ma = take(arena, nc + 1)
    candidate.ar = take(arena, na + 1)
    candidate.covariances = take(arena, max(na, nc) + 1)
    candidate.response = take(arena, max_order + 1 + 2 * nc)
    candidate.divided = take(arena, max_order + 1 + nc)
    candidate.boundary = take(arena, nc * nc)
    candidate.pivots = take_indices(arena, nc)


cdef void reserve_merit(
    Merit* merit, Arena* arena, Py_ssize_t na, Py_ssize_t nc, Py_ssize_t max_order
) noexcept nogil:
    merit.na = na
    merit.nc = nc
    merit.gradient = take(arena, nc)
    merit.curvature = take(arena, nc * nc)
    merit.divided_twice = take(arena, max_order + 1 + nc)
    merit.ma_squared = take(arena, 2 * nc + 1)
    merit.f = take(arena, 2 * na + 3 * nc + 1)
    merit.af = take(arena, na + 2 * nc)
    merit.phi = take(arena, 2 * nc + 1)
    merit.cross = take(arena, na + nc)
    merit.coupling = take(arena, nc * na)
    merit.ar_block = take(arena, na * na)
    merit.rows = take(arena, (2 * nc + 1) * (2 * nc + 1))
    merit.scratch = take(arena, na + 3 * nc + 2)


cdef void evaluate(Merit* merit, Candidate* candidate) noexcept nogil:
    """Fill in the candidate from its C."""
    cdef Py_ssize_t na = merit.na, nc = merit.nc, order = merit.target.order
    cdef double* f = candidate.covariances
    cdef double variance = 0
    candidate.variance = INFINITY
    if not (zeros_in_bounds(merit, candidate.ma) and factor_boundary(merit, candidate)):
        return
    reverse(candidate.divided + nc, merit.target.r, order + 1)
    divide_downwards(merit, candidate, candidate.divided)
    reverse(f, candidate.divided + nc + order - max(na, nc), max(na, nc) + 1)
    if not divide_evenly(f, max(na, nc), candidate.ma, nc, merit.rows):
        return
    if levinson(candidate.ar, merit.scratch, &variance, f, na) < na:
        return
    # No model predicts y better than A_K does.
    if variance > max(RESOLUTION * f[0] * vec.dot(candidate.ar, candidate.ar, na + 1), 0.99 * merit.target.error):
        candidate.variance = variance


cdef inline bint zeros_in_bounds(Merit* merit, const double* c) noexcept nogil:
    cdef Py_ssize_t nc = merit.nc
    cdef double* scaled = merit.scratch
    scale_zeros(scaled, c, nc, 1 / ZERO_RADIUS)
    return step_down(scaled + nc + 1, scaled, nc, scaled + 2 * nc + 1)


cdef inline bint factor_boundary(Merit* merit, Candidate* candidate) noexcept nogil:
    cdef Py_ssize_t m, j, nc = merit.nc, order = merit.target.order
    cdef double* h = candidate.response + nc
    cdef double* diagonals = merit.scratch
    clear(candidate.response, order + 1 + 2 * nc)
    h[0] = 1
    vec.all_pole(h, candidate.ma, nc, order + 1 + nc)
    vec.correlate(diagonals, merit.target.ar, h - (nc - 1), order + 1, 2 * nc - 1)
    for m in range(nc):
        for j in range(nc):
            candidate.boundary[m * nc + j] = diagonals[nc - 1 + m - j]
    return lu_factor(candidate.boundary, candidate.pivots, nc)


cdef void divide_downwards(Merit* merit, const Candidate* candidate, double* w) noexcept nogil:
    """w / C(1/z) in place, for w stored from lag K + nc down to 0. The first nc entries need not be set."""
    cdef Py_ssize_t j, nc = merit.nc, order = merit.target.order
    cdef const double* h = candidate.response + nc
    cdef double* s = merit.scratch
    clear(w, nc)
    vec.all_pole(w + nc, candidate.ma, nc, order + 1)
    vec.correlate(s, merit.target.ar, w, order + 1, nc)
    lu_solve(candidate.boundary, candidate.pivots, s, nc)
    for j in range(0, nc - 1, 2):
        vec.add_two_scaled(w, -s[j], h - j, -s[j + 1], h - j - 1, order + 1 + nc)
    if nc % 2:
        vec.add_scaled(w, -s[nc - 1], h - (nc - 1), order + 1 + nc)


cdef bint divide_evenly(double* f, Py_ssize_t lag, const double* c, Py_ssize_t n, double* rows) noexcept nogil:
    """Replace w_0 .. w_lag by the even f with sum of c_i f_(k-i) = w_k; lag >= n. False if C is unstable.

    Equation n - k has the coefficients of equation k reversed, so C and w step down together.
    """
    cdef Py_ssize_t m, i
    cdef double* row
    cdef double k, front, back, total
    copy(rows + n * (n + 1), c, n + 1)
    for m in range(n, 0, -1):
        row = rows + m * (n + 1)
        row[0], front = 1 / row[0], row[0]
        k = row[m] * row[0]
        if not fabs(k) < 1:
            return False
        (row - n - 1)[0] = front - k * row[m]
        for i in range(1, m):
            (row - n - 1)[i] = row[i] - k * row[m - i]
        f[0] -= k * f[m]
        for i in range(1, m // 2 + 1):
            front, back = f[i], f[m - i]
            f[i], f[m - i] = front - k * back, back - k * front
    f[0] /= rows[0]
    for m in range(1, lag + 1):
        row = rows + min(m, n) * (n + 1)
        total = f[m]
        for i in range(min(m, n), 0, -1):
            total -= row[i] * f[m - i]
        f[m] = total * row[0]
    return True


cdef bint differentiate(Merit* merit, const Candidate* candidate) noexcept nogil:
    """Set the gradient and curvature at an evaluated candidate. False if rounding has swamped them.

    With e = A y / C, de/da_i = y_(t-i) / C and de/dc_j = -e_(t-j) / C. Their covariances are

        phi_d = cov(e / C at lag d),        cross_d = cov(y / C, e / C at lag d).
    """
    cdef Py_ssize_t i, j, na = merit.na, nc = merit.nc
    cdef double* f = merit.f + na + nc
    cdef double* phi = merit.phi + nc
    if not covariances_twice_divided(merit, candidate, f):
        return False
    reverse(merit.scratch, candidate.ar, na + 1)
    vec.correlate(merit.af, merit.scratch, f - na - (nc - 1), na + 1, na + 2 * nc)
    vec.correlate(phi, candidate.ar, merit.af + nc - 1, na + 1, nc + 1)
    vec.correlate(merit.cross, candidate.ma, merit.af, nc + 1, na + nc - 1)
    extend_evenly(phi, nc)
    for j in range(nc):
        merit.gradient[j] = -vec.dot(candidate.ma, phi - j - 1, nc + 1)
        for i in range(j + 1):
            merit.curvature[j * nc + i] = phi[j - i]
    return eliminate_ar(merit, candidate)


cdef inline bint covariances_twice_divided(Merit* merit, const Candidate* candidate, double* f) noexcept nogil:
    cdef Py_ssize_t nc = merit.nc, order = merit.target.order
    cdef Py_ssize_t lag = max(merit.na, nc) + nc
    copy(merit.divided_twice, candidate.divided, order + 1 + nc)
    divide_downwards(merit, candidate, merit.divided_twice)
    reverse(f, merit.divided_twice + nc + order - lag, lag + 1)
    convolve(merit.ma_squared, candidate.ma, nc, candidate.ma, nc)
    if not divide_evenly(f, lag, merit.ma_squared, 2 * nc, merit.rows):
        return False
    extend_evenly(f, merit.na + nc)
    return True


cdef inline bint eliminate_ar(Merit* merit, const Candidate* candidate) noexcept nogil:
    """A follows C, which takes the Schur complement of A's block out of the curvature."""
    cdef Py_ssize_t i, j, m, na = merit.na, nc = merit.nc
    cdef double* weighted = merit.scratch
    cdef double* coupling
    for j in range(na):
        reverse(merit.ar_block + j * na, candidate.covariances, j + 1)
    if ldl_factor(merit.ar_block, na, 0) < na:
        return False
    for j in range(nc):
        coupling = merit.coupling + j * na
        copy(coupling, merit.cross + nc - 1 - j, na)
        ldl_forward(merit.ar_block, na, coupling, na)
        for m in range(na):
            weighted[m] = coupling[m] * merit.ar_block[m * na + m]
        for i in range(j + 1):
            merit.curvature[j * nc + i] -= vec.dot(weighted, merit.coupling + i * na, na)
    return True
