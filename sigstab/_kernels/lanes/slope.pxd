# The gradient and the Gauss-Newton matrix of V in C, with A at its best. merit.pxd names the symbols.
#
# With e = A y / C, de/da_i = y_(t-i) / C and de/dc_j = -e_(t-j) / C. Their covariances
#
#     phi_d = cov(e / C at lag d),        cross_d = cov(y / C, e / C at lag d)
#
# follow from x = f / C(1/z). That needs w divided once more, and the tail of w is the series of T / A_K.
#
# On a warped axis, changes that keep A and C equal at the origin p are multiples of q - p, so the derivatives
# are the usual ones of the signals filtered by that.

from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.core.dense cimport lu_solve
from sigstab._kernels.core.lane cimport assign, correlate, lane, madd, set_zeros, splat, take_lanes
from sigstab._kernels.core.sequences cimport emphasise, reverse
from sigstab._kernels.lanes.division cimport (
    EVEN, NEAR, ODD, Divider, divide_mirrored, divide_next, divide_on, divider_after,
)
from sigstab._kernels.lanes.jobs cimport MOST_ZEROS
from sigstab._kernels.lanes.merit cimport Merit, divide_down
from sigstab._kernels.toeplitz.schur cimport find_reflection


cdef struct Slope:
    # Halves, in c_1 .. c_nc; on a warped axis, in the coefficients of (change in C) / (q - p)
    lane* gradient
    lane* curvature  # the lower triangle

    lane* divided_twice
    lane* x  # from lag -top
    lane* ax
    lane* forward
    lane* backward


cdef inline void reserve_slope(Slope* slope, Arena* arena, Py_ssize_t na, Py_ssize_t nc) noexcept nogil:
    cdef Py_ssize_t top = max(na, nc)
    slope.gradient = take_lanes(arena, nc)
    slope.curvature = take_lanes(arena, nc * nc)
    slope.divided_twice = take_lanes(arena, top + 1 + 2 * nc)
    slope.x = take_lanes(arena, top + na + nc + 1)
    slope.ax = take_lanes(arena, na + nc + 1)
    slope.forward = take_lanes(arena, na + nc)
    slope.backward = take_lanes(arena, na + nc)


cdef inline void differentiate_for(Slope* slope, Merit* merit, const lane* ma, Py_ssize_t nc) noexcept nogil:
    """Once after `evaluate`, whose nu, f and reflection coefficients it uses up."""
    cdef Py_ssize_t i, j, na = merit.na
    cdef lane[MOST_ZEROS + 1] c, phi
    cdef lane* x = slope.x + merit.top
    assign(c, ma, nc + 1)
    divide_twice(slope.divided_twice, merit, c, nc)
    divide_both_ways(x, slope.divided_twice, merit, c, nc)
    # A comes before the last division, which would otherwise amplify what A then cancels.
    correlate(slope.ax, merit.ar, x - na, na + 1, na + nc + 1)
    set_zeros(phi, nc + 1)
    for i in range(na + 1):
        for j in range(nc + 1):
            phi[j] = madd(merit.ar[na - i], slope.ax[i + j], phi[j])
    for j in range(nc):
        slope.gradient[j] = madd(merit.origin, phi[j], -phi[j + 1])
    divide_mirrored(phi, merit.rows, merit.k, nc, EVEN)
    if merit.is_warped:
        filter_covariances(slope, merit, phi, nc)
    else:
        reverse(slope.forward, slope.ax + 1, na + nc - 1)
    eliminate_ar(slope, merit, phi, nc)


cdef inline void divide_twice(lane* out, Merit* merit, const lane* c, Py_ssize_t nc) noexcept nogil:
    """w / C(1/z), to lag top + nc"""
    cdef Py_ssize_t i, j, end
    cdef const lane* alpha = merit.alpha + nc
    cdef lane* nu = merit.nu + nc
    cdef lane[MOST_ZEROS] q
    cdef lane t
    assign(q, merit.q, nc)
    set_zeros(nu + merit.length, nc)
    cdef Divider past = divider_after(nu + merit.length - 1, -1, nc)
    for end in range(merit.length, 0, -4):
        for i in range(1, NEAR + 1):
            t = nu[end - i]
            for j in range(nc):
                t = madd(-q[j], alpha[end - i - j], t)
            divide_next(&past, nu + end - i, -1, t, c, nc)
    assign(q, nu, nc)
    lu_solve(merit.boundary, merit.pivots, q, nc)
    divide_down(out, q, merit.w, merit.top + 1, c, nc)


cdef inline void divide_both_ways(
    lane* x, const lane* twice, const Merit* merit, const lane* c, Py_ssize_t nc
) noexcept nogil:
    """x at lags -na .. na + nc. It gives f through C(1/z) and `twice` through C(z), so its even and odd parts
    each take one mirrored division.
    """
    cdef Py_ssize_t k
    cdef lane[MOST_ZEROS + 1] even, odd
    for k in range(nc + 1):
        even[k] = 0.5 * (twice[k] + merit.f[k])
        odd[k] = 0.5 * (twice[k] - merit.f[k])
    divide_mirrored(even, merit.rows, merit.k, nc, EVEN)
    divide_mirrored(odd, merit.rows, merit.k, nc, ODD)
    for k in range(nc + 1):
        x[k] = even[k] + odd[k]
        x[-k] = even[k] - odd[k]
    divide_on(x + nc + 1, 1, twice + nc + 1, 1, merit.na, c, nc)
    if merit.na > nc:
        divide_on(x - nc - 1, -1, merit.f + nc + 1, 1, merit.na - nc, c, nc)


cdef inline void filter_covariances(Slope* slope, Merit* merit, lane* phi, Py_ssize_t nc) noexcept nogil:
    """Set phi, cross and the lattice of y / C for signals filtered by q - p."""
    cdef Py_ssize_t d, na = merit.na, last = na + nc - 1
    cdef lane error, p = merit.origin
    emphasise(phi, -p, nc - 1)
    for d in range(1, last + 1):
        slope.forward[last - d] = (1 + p * p) * slope.ax[d] - p * (slope.ax[d - 1] + slope.ax[d + 1])
    if na > 0:
        emphasise(merit.f, -p, na - 1)
        find_reflection(merit.reflection, merit.inverse_errors, &error, merit.f, na - 1, merit.scratch)
        merit.inverse_errors[na - 1] = 1 / error


cdef inline void eliminate_ar(
    Slope* slope, const Merit* merit, const lane* phi, Py_ssize_t nc
) noexcept nogil:
    """A follows C, which takes the Schur complement of A's block out of the curvature.

    That block is Toeplitz, so A's own lattice whitens the cross covariances, all their shifts at once.
    """
    cdef Py_ssize_t i, j, m, length = merit.na + nc - 1
    cdef lane[NEAR * NEAR] in_registers
    cdef lane* curvature = <lane*>in_registers if nc <= NEAR else slope.curvature
    cdef lane* forward = slope.forward
    cdef lane* backward = slope.backward
    cdef lane weighted, ahead, behind, k
    for j in range(nc):
        for i in range(j + 1):
            curvature[j * nc + i] = phi[j - i]
    forward[length] = splat(0)
    assign(backward, forward, length + 1)
    for m in range(merit.na):
        for j in range(nc):
            weighted = forward[nc - 1 - j] * merit.inverse_errors[m]
            for i in range(j + 1):
                curvature[j * nc + i] = madd(-weighted, forward[nc - 1 - i], curvature[j * nc + i])
        forward += 1
        k = merit.reflection[m]
        # Two at a time, which may run on by one.
        for i in range(0, length - m - 1, 2):
            for j in range(2):
                ahead, behind = forward[i + j], backward[i + j]
                forward[i + j] = madd(k, behind, ahead)
                backward[i + j] = madd(k, ahead, behind)
    for j in range(nc if nc <= NEAR else 0):
        assign(slope.curvature + j * nc, curvature + j * nc, j + 1)
