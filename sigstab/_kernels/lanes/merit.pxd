# The prediction error variance V of a candidate C, in O(K nc).
#
# Let y be the process of the long autoregression A_K, with covariances r. A model predicts it with error
# variance V = var(A y / C). For a given C the best A is the Levinson predictor of y / C, which is stable by
# construction, so V is a function of C alone.
#
# The covariances of y / C are r / (C(z) C(1/z)), and both divisions are done exactly:
#
#     w = r / C(1/z) runs from high lags down. From lag L on, r is the series of N / A_K. With C~ the reverse
#     of C, N = Q A_K + C~ T, so the division sees that whole tail as the nc numbers Q. Let alpha and nu be
#     A_K and N run through 1 / C from their last coefficients. Then nu - Q alpha is T delayed by nc, and its
#     first nc entries, being zero, give Q.
#
#     f = w / C(z) is even in the lag: sum of c_i f_|k-i| = w_k, which a step-down of C solves.
#
# On a warped axis (warp.pyx) the delay is q, and A is not monic but equal to C at q = p, the origin. With B
# the reverse of Levinson's polynomial L, the Christoffel-Darboux formula gives the best such A as a multiple
# of (L(p) L(q) - p B(p) q B(q)) / (1 - p q), which is stable too.

from libc.math cimport INFINITY

from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.core.dense cimport lu_factor, lu_solve
from sigstab._kernels.core.lane cimport (
    add_reversed,
    assign,
    below,
    dot,
    lane,
    larger,
    madd,
    mask,
    only,
    pick,
    set_zeros,
    splat,
    take_lanes,
    write_lane,
)
from sigstab._kernels.core.sequences cimport reverse, value_at
from sigstab._kernels.lanes.division cimport (
    EVEN, NEAR, Divider, divide_mirrored, divide_next, divide_on, divider_after, step_down,
)
from sigstab._kernels.lanes.jobs cimport MOST_ZEROS
from sigstab._kernels.toeplitz.process cimport Process, tail_lag
from sigstab._kernels.toeplitz.schur cimport find_reflection


cdef extern from *:
    # V is a small difference of terms of size |a|^2 f_0; below this share of them it is rounding.
    const double RESOLUTION "1e-15"


cdef struct Merit:
    Py_ssize_t na
    Py_ssize_t nc
    Py_ssize_t top  # the last lag of f
    bint is_warped

    # Each lane's process. A lower order ends in zeros, which change no bit.
    Py_ssize_t length
    lane* long_ar
    lane* tail  # N
    lane* r
    lane least  # e_K
    lane origin

    # Of the latest C
    lane variance  # infinite if there is none
    lane rounding
    lane* ar
    lane* reflection
    lane* inverse_errors
    lane* f
    lane* w
    lane* q
    lane* alpha
    lane* nu
    lane* boundary  # the factors of the equations for Q
    lane* pivots
    lane* rows  # the step-down of C
    lane* k
    lane* scratch


cdef inline void reserve_merit(
    Merit* merit, Arena* arena, Py_ssize_t na, Py_ssize_t nc, Py_ssize_t order, bint is_warped
) noexcept nogil:
    merit.na, merit.nc, merit.top, merit.is_warped = na, nc, max(na, nc), is_warped
    merit.length = (order + NEAR) & -NEAR
    merit.least = merit.origin = splat(0)
    merit.q = take_lanes(arena, nc)
    merit.boundary = take_lanes(arena, nc * nc)
    merit.pivots = take_lanes(arena, nc)
    merit.rows = take_lanes(arena, (nc + 1) * (nc + 1))
    merit.k = take_lanes(arena, nc + 1)
    merit.long_ar = take_lanes(arena, merit.length)
    merit.tail = take_lanes(arena, merit.length)
    merit.r = take_lanes(arena, merit.top + 1)
    merit.ar = take_lanes(arena, na + 1)
    merit.reflection = take_lanes(arena, na)
    merit.inverse_errors = take_lanes(arena, na)
    merit.f = take_lanes(arena, merit.top + 1)
    merit.w = take_lanes(arena, merit.top + 1 + nc)
    merit.alpha = take_lanes(arena, merit.length + 2 * nc)
    merit.alpha += nc if merit.alpha != NULL else 0
    merit.nu = take_lanes(arena, merit.length + 2 * nc)
    merit.scratch = take_lanes(arena, 2 * (na + 1))


cdef inline void load_process(Merit* merit, int place, const Process* process) noexcept nogil:
    cdef double zero = 0
    cdef Py_ssize_t i
    write_lane(merit.long_ar, place, process.ar, process.order + 1)
    write_lane(merit.tail, place, process.tail, process.order + 1)
    for i in range(process.order + 1, merit.length):
        write_lane(merit.long_ar + i, place, &zero, 1)
        write_lane(merit.tail + i, place, &zero, 1)
    write_lane(merit.r, place, process.r, tail_lag(merit.na, merit.nc))
    merit.least = pick(only(place), splat(process.error), merit.least)
    merit.origin = pick(only(place), splat(process.origin), merit.origin)


cdef inline void evaluate_for(Merit* merit, const lane* ma, Py_ssize_t nc) noexcept nogil:
    cdef Py_ssize_t m, na = merit.na
    cdef lane[MOST_ZEROS + 1] c, head
    cdef lane error
    assign(c, ma, nc + 1)
    cdef mask valid = reduce_tail(merit, c, nc) & step_down(merit.rows, merit.k, c, nc)
    divide_down(merit.w, merit.q, merit.r, tail_lag(na, nc), c, nc)
    assign(head, merit.w, nc + 1)
    divide_mirrored(head, merit.rows, merit.k, nc, EVEN)
    assign(merit.f, head, nc + 1)
    divide_on(merit.f + nc + 1, 1, merit.w + nc + 1, 1, merit.top - nc, c, nc)

    valid &= find_reflection(merit.reflection, merit.inverse_errors, &error, merit.f, na, merit.scratch)
    merit.ar[0] = splat(1)
    for m in range(na):
        merit.ar[m + 1] = merit.reflection[m]
        if m > 0:
            add_reversed(merit.ar + 1, merit.reflection[m], m - 1)
    if merit.is_warped:
        error *= move_origin(merit, c, nc)
    merit.rounding = pick(valid, RESOLUTION * merit.f[0] * dot(merit.ar, merit.ar, na + 1), splat(INFINITY))
    # No model predicts y better than A_K does.
    valid &= below(larger(0.99 * merit.least, merit.rounding), error)
    merit.variance = pick(valid, error, splat(INFINITY))


cdef inline mask reduce_tail(Merit* merit, const lane* c, Py_ssize_t nc) noexcept nogil:
    """Set alpha, nu and Q. Returns whether Q exists."""
    cdef Py_ssize_t i, j, end
    cdef lane* alpha = merit.alpha
    cdef lane* nu = merit.nu
    cdef lane[MOST_ZEROS] q, pivots
    cdef lane[NEAR * NEAR] in_registers
    cdef lane* boundary = <lane*>in_registers if nc <= NEAR else merit.boundary
    set_zeros(alpha + merit.length, nc)
    set_zeros(nu + merit.length, nc)
    cdef Divider of_a = divider_after(alpha + merit.length - 1, -1, nc), of_n = of_a
    for end in range(merit.length, 0, -4):
        for j in range(1, NEAR + 1):
            divide_next(&of_a, alpha + end - j, -1, merit.long_ar[end - j], c, nc)
            divide_next(&of_n, nu + end - j, -1, merit.tail[end - j], c, nc)
    for j in range(1, nc):
        divide_next(&of_a, alpha - j, -1, splat(0), c, nc)
    for i in range(nc):
        for j in range(nc):
            boundary[i * nc + j] = alpha[i - j]
    cdef mask regular = lu_factor(boundary, pivots, nc)
    assign(q, nu, nc)
    lu_solve(boundary, pivots, q, nc)
    assign(merit.boundary, boundary, nc * nc if nc <= NEAR else 0)
    assign(merit.pivots, pivots, nc)
    assign(merit.q, q, nc)
    return regular


cdef inline void divide_down(
    lane* w, const lane* q, const lane* r, Py_ssize_t lags, const lane* c, Py_ssize_t nc
) noexcept nogil:
    """w = r / C(1/z), to lag lags + nc - 1, where Q stands for all of r from this many lags on."""
    set_zeros(w + lags + nc, nc)
    cdef Divider past = divider_after(w + lags + nc - 1, -1, nc)
    cdef Py_ssize_t k
    for k in range(nc - 1, -1, -1):
        divide_next(&past, w + lags + k, -1, q[k], c, nc)
    for k in range(lags - 1, -1, -1):
        divide_next(&past, w + k, -1, r[k], c, nc)


cdef inline lane move_origin(Merit* merit, const lane* c, Py_ssize_t nc) noexcept nogil:
    """Turn the best monic A into the best that equals C at the origin. Returns the factor in V."""
    cdef Py_ssize_t i, na = merit.na
    cdef lane* a = merit.ar
    cdef lane* b = merit.scratch
    cdef lane p = merit.origin
    reverse(b, a, na + 1)
    cdef lane a_at_p = value_at(a, na, p), ratio = p * value_at(b, na, p) / a_at_p
    for i in range(1, na + 1):
        a[i] = madd(p, a[i - 1], madd(-ratio, b[i - 1], a[i]))
    cdef lane c_at_p = value_at(c, nc, p)
    cdef lane gain = c_at_p * (1 - p * p) / (a_at_p * (1 - ratio * ratio))
    for i in range(na + 1):
        a[i] *= gain
    return gain * c_at_p / a_at_p
