"""The prediction error variance V of a candidate C, and its derivatives, in O(K nc).

Let y be the process of the long autoregression A_K, with covariances r. A model predicts it with
error variance V = var(A y / C). For a given C the best A is the Levinson predictor of y / C, which
is stable by construction, so V is a function of C alone.

The covariances of y / C are r / (C(z) C(1/z)), and both divisions are done exactly:

    w = r / C(1/z) runs from high lags down. All the lags beyond K act as nc unknown inputs s, and w
    obeys the recursion of A_K as r does. That gives G s = -(A_K u), where u is the run with s = 0,
    G[m,j] = sum of (A_K)_i h_(i+m-j), and h is the impulse response of 1 / C.

    f = w / C(z) is even in the lag: sum of c_i f_|k-i| = w_k, which a step-down of C solves.

Dividing f by C(1/z) once more gives every derivative.

On a warped axis (warp.pyx) the delay is q, and A is not monic but equal to C at q = p, the origin. With B
the reverse of Levinson's polynomial L, the Christoffel-Darboux formula gives the best such A as a multiple
of (L(p) L(q) - p B(p) q B(q)) / (1 - p q), which is stable too. Changes that keep the two equal are
multiples of q - p, so the derivatives are the usual ones of the signals filtered by that.
"""

from libc.math cimport INFINITY, fabs

from sigstab._kernels.core cimport unrolling  # no-cython-lint
from sigstab._kernels.core.arena cimport take, take_indices
from sigstab._kernels.core.dense cimport lu_factor, lu_solve
from sigstab._kernels.core.fused_real cimport add_mirror
from sigstab._kernels.core.sequences cimport convolve, emphasise, reverse, value_at
from sigstab._kernels.core.vector cimport clear, copy, padded, vec
from sigstab._kernels.toeplitz.levinson cimport levinson

# Nearer the circle than this, a zero resolves nothing that K lags can show, and V loses its digits.
cdef double ZERO_RADIUS = 0.999
# V is a small difference of terms of size |a|^2 f_0; below this share of them it is rounding.
cdef double RESOLUTION = 1e-15

cdef enum:
    EVEN = 1
    ODD = -1


cdef void reserve_candidate(
    Candidate* candidate, Arena* arena, Py_ssize_t na, Py_ssize_t nc, Py_ssize_t max_order
) noexcept nogil:
    candidate.ma = take(arena, nc + 1)
    candidate.ar = take(arena, na + 1)
    candidate.covariances = take(arena, max(na, nc) + 1)
    candidate.reflection = take(arena, na)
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
    merit.odd = take(arena, nc + 1)
    merit.x = take(arena, 2 * (na + nc) + 1)
    merit.ax = take(arena, na + nc + 1)
    merit.phi = take(arena, nc + 1)
    merit.cross = take(arena, na + nc + 4)
    merit.backward = take(arena, na + nc + 4)
    merit.rows = take(arena, (nc + 1) * (nc + 1))
    merit.lattice = take(arena, 2 * na + 1)
    merit.scratch = take(arena, 2 * na + 3 * nc + 2)
    merit.denominator = take(arena, max_order + nc + 1)


cdef void evaluate(Merit* merit, Candidate* candidate) noexcept nogil:
    """Fill in the candidate from its C."""
    if merit.nc == 1:
        evaluate_for(merit, candidate, 1)
    elif merit.nc == 2:
        evaluate_for(merit, candidate, 2)
    elif merit.nc == 3:
        evaluate_for(merit, candidate, 3)
    elif merit.nc == 4:
        evaluate_for(merit, candidate, 4)
    else:
        evaluate_for(merit, candidate, merit.nc)


cdef inline void evaluate_for(Merit* merit, Candidate* candidate, Py_ssize_t nc) noexcept nogil:
    cdef Py_ssize_t na = merit.na, order = merit.target.order
    cdef double* f = candidate.covariances
    cdef double variance = 0
    candidate.variance = candidate.rounding = INFINITY
    if not zeros_in_bounds(candidate.ma, nc, merit.scratch):
        return
    clear(candidate.response, order + 1 + 2 * nc)
    candidate.response[nc] = 1
    clear(candidate.divided, nc)
    copy(candidate.divided + nc, merit.target.reversed_r, order + 1)
    vec.all_pole_pair(candidate.response + nc, candidate.divided, candidate.ma, nc, order + 1 + nc)
    if not factor_boundary(merit, candidate, nc):
        return
    add_higher_lags(merit, candidate, candidate.divided, nc)
    reverse(f, candidate.divided + nc + order - max(na, nc), max(na, nc) + 1)
    if not divide_mirrored(f, max(na, nc), candidate.ma, nc, merit.rows, EVEN):
        return
    if levinson(candidate.ar, candidate.reflection, &variance, f, na) < na:
        return
    if merit.target.origin != 0:
        variance *= move_origin(merit, candidate)
    candidate.rounding = RESOLUTION * f[0] * vec.dot(candidate.ar, candidate.ar, na + 1)
    # No model predicts y better than A_K does.
    if variance > max(candidate.rounding, 0.99 * merit.target.error):
        candidate.variance = variance


cdef double move_origin(Merit* merit, Candidate* candidate) noexcept nogil:
    """Turn the best monic A into the best that equals C at the origin. Returns the factor in V."""
    cdef Py_ssize_t i, na = merit.na
    cdef double* a = candidate.ar
    cdef double* b = merit.scratch
    cdef double p = merit.target.origin
    reverse(b, a, na + 1)
    cdef double a_at_p = value_at(a, na, p), ratio = p * value_at(b, na, p) / a_at_p
    for i in range(1, na + 1):
        a[i] += p * a[i - 1] - ratio * b[i - 1]
    cdef double c_at_p = value_at(candidate.ma, merit.nc, p)
    cdef double gain = c_at_p * (1 - p * p) / (a_at_p * (1 - ratio * ratio))
    vec.scale(a, gain, na + 1)
    return gain * c_at_p / a_at_p


cdef inline bint zeros_in_bounds(const double* c, Py_ssize_t nc, double* row) noexcept nogil:
    cdef Py_ssize_t m
    cdef double power = 1
    for m in range(nc + 1):
        row[m] = c[m] * power
        power *= 1 / ZERO_RADIUS
    for m in range(nc, 0, -1):
        if not fabs(row[m]) < row[0]:
            return False
        add_mirror(row, -row[m] / row[0], m)
    return True


cdef inline bint factor_boundary(Merit* merit, Candidate* candidate, Py_ssize_t nc) noexcept nogil:
    cdef Py_ssize_t m, j, order = merit.target.order
    cdef double* h = candidate.response + nc
    cdef double* diagonals = merit.scratch
    vec.correlate(diagonals, merit.target.ar, h - (nc - 1), order + 1, 2 * nc - 1)
    for m in range(nc):
        for j in range(nc):
            candidate.boundary[m * nc + j] = diagonals[nc - 1 + m - j]
    return lu_factor(candidate.boundary, candidate.pivots, nc)


cdef inline void add_higher_lags(
    Merit* merit, const Candidate* candidate, double* w, Py_ssize_t nc
) noexcept nogil:
    """Turn u into w, both stored from lag K + nc down to 0."""
    cdef Py_ssize_t j, order = merit.target.order
    cdef const double* h = candidate.response + nc
    cdef double* s = merit.scratch
    vec.correlate(s, merit.target.ar, w, order + 1, nc)
    lu_solve(candidate.boundary, candidate.pivots, s, nc)
    for j in range(0, nc - 1, 2):
        vec.add_two_scaled(w, -s[j], h - j, -s[j + 1], h - j - 1, order + 1 + nc)
    if nc % 2:
        vec.add_scaled(w, -s[nc - 1], h - (nc - 1), order + 1 + nc)


cdef inline bint divide_mirrored(
    double* f, Py_ssize_t lag, const double* c, Py_ssize_t n, double* rows, int parity
) noexcept nogil:
    """Replace w_0 .. w_lag by the f with sum of c_i f_(k-i) = w_k and f_-k = parity f_k; lag >= n.

    False if the monic C is unstable. Equation n - k has the coefficients of equation k reversed,
    so C and w step down together.
    """
    cdef Py_ssize_t m, i
    cdef double* row
    cdef double k, front, total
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
        f[0] -= parity * k * f[m]
        if m > 1:
            add_mirror(f + 1, -parity * k, m - 2)
    f[0] = f[0] / rows[0] if parity > 0 else 0
    for m in range(1, n):
        row = rows + m * (n + 1)
        total = f[m]
        for i in range(m, 0, -1):
            total -= row[i] * f[m - i]
        f[m] = total * row[0]
    for m in range(n, lag + 1):
        total = f[m]
        for i in range(n, 0, -1):
            total -= c[i] * f[m - i]
        f[m] = total
    return True


cdef bint differentiate(Merit* merit, const Candidate* candidate) noexcept nogil:
    """Set the gradient and curvature at an evaluated candidate. False if rounding has swamped them."""
    if merit.nc == 1:
        return differentiate_for(merit, candidate, 1)
    if merit.nc == 2:
        return differentiate_for(merit, candidate, 2)
    if merit.nc == 3:
        return differentiate_for(merit, candidate, 3)
    if merit.nc == 4:
        return differentiate_for(merit, candidate, 4)
    return differentiate_for(merit, candidate, merit.nc)


cdef inline bint differentiate_for(Merit* merit, const Candidate* candidate, Py_ssize_t nc) noexcept nogil:
    """With e = A y / C, de/da_i = y_(t-i) / C and de/dc_j = -e_(t-j) / C. Their covariances are

        phi_d = cov(e / C at lag d),        cross_d = cov(y / C, e / C at lag d).
    """
    cdef Py_ssize_t i, j, na = merit.na
    cdef double* x = merit.x + na + nc
    cdef double* phi = merit.phi
    cdef const double* reflection = candidate.reflection
    cdef double origin = merit.target.origin, error = candidate.covariances[0]
    if not divide_once_more(merit, candidate, x, nc):
        return False
    # A comes before the last division, which would otherwise amplify what A then cancels.
    vec.correlate(merit.ax, candidate.ar, x - na, na + 1, na + nc + 1)
    reverse(merit.scratch, candidate.ar, na + 1)
    vec.correlate(phi, merit.scratch, merit.ax, na + 1, nc + 1)
    for j in range(nc):
        merit.gradient[j] = origin * phi[j] - phi[j + 1]
    if not divide_mirrored(phi, nc, candidate.ma, nc, merit.rows, EVEN):
        return False
    if origin == 0:
        reverse(merit.cross, merit.ax + 1, na + nc - 1)
    else:
        error = filter_covariances(merit, candidate)
        reflection = merit.lattice
    for j in range(nc):
        for i in range(j + 1):
            merit.curvature[j * nc + i] = phi[j - i]
    eliminate_ar(merit, reflection, error, nc)
    return True


cdef double filter_covariances(Merit* merit, const Candidate* candidate) noexcept nogil:
    """Set phi, cross and the lattice of y / C for signals filtered by q - origin. Returns that variance."""
    cdef Py_ssize_t d, na = merit.na, last = na + merit.nc - 1
    cdef double* f = merit.scratch
    cdef double error, p = merit.target.origin
    emphasise(merit.phi, -p, merit.nc - 1)
    for d in range(1, last + 1):
        merit.cross[last - d] = (1 + p * p) * merit.ax[d] - p * (merit.ax[d - 1] + merit.ax[d + 1])
    if na > 0:
        copy(f, candidate.covariances, na + 1)
        emphasise(f, -p, na - 1)
        levinson(merit.lattice + na, merit.lattice, &error, f, na - 1)
        merit.lattice[na - 1] = 0
    return f[0]


cdef inline bint divide_once_more(
    Merit* merit, const Candidate* candidate, double* x, Py_ssize_t nc
) noexcept nogil:
    """x = f / C(1/z), at lags -na .. na + nc. Its even and odd parts each take one step-down of C."""
    cdef Py_ssize_t i, k, order = merit.target.order
    cdef const double* c = candidate.ma
    cdef const double* f = candidate.covariances
    cdef const double* w = merit.divided_twice + nc + order  # lag k is at -k
    cdef double* even = merit.phi
    cdef double* odd = merit.odd
    cdef double total
    clear(merit.divided_twice, nc)
    copy(merit.divided_twice + nc, candidate.divided + nc, order + 1)
    vec.all_pole(merit.divided_twice + nc, c, nc, order + 1)
    add_higher_lags(merit, candidate, merit.divided_twice, nc)
    for k in range(nc + 1):
        even[k], odd[k] = (w[-k] + f[k]) / 2, (w[-k] - f[k]) / 2
    if not divide_mirrored(even, nc, c, nc, merit.rows, EVEN):
        return False
    divide_mirrored(odd, nc, c, nc, merit.rows, ODD)
    for k in range(nc + 1):
        x[k], x[-k] = even[k] + odd[k], even[k] - odd[k]
    for k in range(nc + 1, merit.na + nc + 1):
        total = w[-k]
        for i in range(nc, 0, -1):
            total -= c[i] * x[k - i]
        x[k] = total
    for k in range(nc + 1, merit.na + 1):
        total = f[k]
        for i in range(nc, 0, -1):
            total -= c[i] * x[i - k]
        x[-k] = total
    return True


cdef inline void eliminate_ar(
    Merit* merit, const double* reflection, double error, Py_ssize_t nc
) noexcept nogil:
    """A follows C, which takes the Schur complement of A's block out of the curvature.

    That block is Toeplitz, so A's own lattice whitens the cross covariances, all their shifts at once.
    """
    cdef Py_ssize_t i, j, m, length = merit.na + nc - 1
    cdef double* forward = merit.cross
    cdef double k, weighted, inverse
    clear(forward + length, 4)
    copy(merit.backward, forward, length + 4)
    for m in range(merit.na):
        inverse = 1 / error
        for j in range(nc):
            weighted = forward[nc - 1 - j] * inverse
            for i in range(j + 1):
                merit.curvature[j * nc + i] -= weighted * forward[nc - 1 - i]
        k = reflection[m]
        forward += 1
        vec.lattice_step(forward, merit.backward, k, padded(length - m - 1))
        error *= (1 - k) * (1 + k)


cdef double prediction_variance(Merit* merit, const double* ar, const double* ma) noexcept nogil:
    """e_K times the energy of A / D, for D = C A_K: step D down, and expand A in its reversed rows."""
    cdef const Process* target = merit.target
    cdef Py_ssize_t i, m, degree = target.order + merit.nc
    cdef double* d = merit.denominator
    cdef double* a = merit.scratch
    cdef double share, energy = 0
    convolve(d, target.ar, target.order, ma, merit.nc)
    copy(a, ar, merit.na + 1)
    for m in range(degree, -1, -1):
        if not d[0] > (fabs(d[m]) if m else 0):
            return INFINITY
        if m <= merit.na:
            share = a[m] / d[0]
            energy += share * a[m]
            for i in range(m):
                a[i] -= share * d[m - i]
        vec.mirror_step(d, -d[m] / d[0], m + 1)
    return target.error * energy
