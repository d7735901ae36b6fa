"""The same process on a warped frequency axis, where crowded poles and zeros are spread out.

Replace the delay by the all-pass q = (1/z - lambda) / (1 - lambda / z). That takes the frequency w with
tan(w / 2) = (1 - lambda) / (1 + lambda) to the middle of the axis, and turns A(z) / C(z) into

    (1 - lambda / z)^(na - nc) A~(q) / C~(q),        with A~ = C~ where 1/z = 0, that is at q = -lambda.

So if u is the process y filtered by the first factor, A~ / C~ on u has the very errors of A / C on y.
Their variance depends on the covariances r~_k = E[u q^k u] as it did on r_k, and fitting an ARMA model to
r~ is the same problem in better coordinates. With U_k[j] the covariance of q^k u with u advanced by j,

    U_0 = the covariances of u,    U_k[j] = U_(k-1)[j+1] + lambda (U_k[j+1] - U_(k-1)[j]),    r~_k = U_k[0].

The entries with equal j - k do not depend on each other, so they are found together. Each such diagonal,
indexed by k, overwrites the last but one, moved up a place. It stops where the stages that are left cannot
delay by j.
"""

from libc.math cimport INFINITY, cbrt, exp, fabs, log, pow, sqrt
from libc.stddef cimport ptrdiff_t

from sigstab._kernels.core.arena cimport take, take_bytes
from sigstab._kernels.core.double_double cimport two_product, two_sum, wide_divide, widen
from sigstab._kernels.core.sequences cimport emphasise, value_at
from sigstab._kernels.core.vector cimport clear, copy, uses_avx2, vec
from sigstab._kernels.toeplitz.process cimport find_tail, match_covariances, tail_lag


cdef extern from * nogil:
    """
    #define PACK_BODY "../autoregression/warp_body.h"
    #include "packs.h"
    #define tilt_lags(use_avx2, ...) PRIMITIVE(tilt_lags, use_avx2)(__VA_ARGS__)
    #define pass_through_stages(use_avx2, ...) PRIMITIVE(pass_through_stages, use_avx2)(__VA_ARGS__)
    """
    void tilt_lags(bint use_avx2, double* out, const double* r, double tap, ptrdiff_t n)
    # The last two are zeros, with room before them for half the diagonals each.
    void pass_through_stages(
        bint use_avx2, double* warped, const double* u, ptrdiff_t lags, ptrdiff_t stages, double factor,
        double delay, double centre, double* previous, double* diagonal,
    )


cdef enum:
    OVERRUN = 8  # of those two


# The points are this far apart in log tan(w / 2).
cdef double SPACING = 0.33
# Up to this much above its floor, the log spectrum is only the ripple of a long autoregression.
cdef double RIPPLE = 1
# A peak counts as no higher than this above that, or a point that hit one would outweigh the weaker modes.
cdef double HIGHEST = 3.5
# A half of the spectrum has a feature of its own if it rises this far above the floor.
cdef double PROMINENT = 2.5
# The filter from y to u may add this much to the spectrum's range.
cdef double MOST_TILT = 1e10


cdef void reserve_warp(
    Warp* warp, Arena* arena, Py_ssize_t na, Py_ssize_t nc, Py_ssize_t max_order, Py_ssize_t most_lags
) noexcept nogil:
    warp.tilt, warp.most_stages = na - nc, max_order + max(nc - na, 0)
    warp.most_lags = max(most_lags, 2 * <Py_ssize_t>delay_of(warp.most_stages))
    warp.r = take(arena, warp.most_stages + 1)
    warp.shape = take(arena, max_order + 1)
    warp.lags = take(arena, room_of(warp))
    warp.diagonals = take(arena, 2 * room_of(warp))
    warp.polynomial = <Wide*>take_bytes(arena, 2 * (max(na, nc) + 1) * sizeof(Wide))
    if arena.base != NULL:
        place_points(warp)


cdef inline Py_ssize_t room_of(const Warp* warp) noexcept nogil:
    return warp.most_lags + max(warp.tilt, 2 * warp.most_stages) + 2 * OVERRUN


cdef void place_points(Warp* warp) noexcept nogil:
    cdef double square = exp(-SPACING * (POINTS - 1)), growth = exp(2 * SPACING)
    cdef Py_ssize_t j
    for j in range(POINTS):
        warp.twice_cosines[j] = 2 * (1 - square) / (1 + square)
        warp.sines[j] = 2 * sqrt(square) / (1 + square)
        square *= growth


cdef void reserve_warped(
    Process* warped, Arena* arena, Py_ssize_t na, Py_ssize_t nc, Py_ssize_t max_order
) noexcept nogil:
    warped.ar = take(arena, max_order + 1)
    warped.tail = take(arena, max_order + 1)
    warped.r = take(arena, tail_lag(na, nc))


cdef inline double delay_of(Py_ssize_t stages) noexcept nogil:
    """The response of q^stages has died away after this many samples, divided by the centre."""
    return stages + 8 * cbrt(stages)


cdef Features find_features(const Warp* warp, const Process* process) noexcept nogil:
    """Both are means of log tan(w / 2). A point's share of the axis goes as sin(w)."""
    cdef double[POINTS] powers, heights, weights
    cdef const double* sines = &warp.sines[0]
    cdef double below = 0, total = 0, strongest = 1, candidate, top
    cdef Py_ssize_t j, side, half
    sample_spectrum(powers, warp, process)
    for j in range(POINTS):
        heights[j] = log(powers[j])
        if heights[j] < 0:
            below += sines[j]
            total += sines[j] * heights[j]
    cdef double floor = total / below if below > 0 else 0
    for side in range(2):
        top, half = floor, side * (POINTS // 2)
        for j in range(half, half + POINTS // 2):
            top, weights[j] = max(top, heights[j]), sines[j] * powers[j]
        candidate = mean_point(weights, half, half + POINTS // 2)
        if top > floor + PROMINENT and crowding_of(candidate) < crowding_of(strongest):
            strongest = candidate
    for j in range(POINTS):
        weights[j] = sines[j] * min(max(heights[j] - floor - RIPPLE, 0), HIGHEST) ** 2
    return Features(mean_point(weights, 0, POINTS), strongest)


cdef inline double mean_point(const double* weights, Py_ssize_t first, Py_ssize_t stop) noexcept nogil:
    cdef double weight = 0, total = 0
    cdef Py_ssize_t j
    for j in range(first, stop):
        weight += weights[j]
        total += weights[j] * (j - (POINTS - 1) / 2.0)
    return exp(SPACING * total / weight) if 0 < weight < INFINITY else 1


cdef inline void sample_spectrum(double* powers, const Warp* warp, const Process* process) noexcept nogil:
    """The spectrum over its geometric mean."""
    cdef double[POINTS] last, before
    cdef const double* twice_cosines = &warp.twice_cosines[0]
    cdef double real, imaginary
    cdef Py_ssize_t j
    vec.resonate(last, before, twice_cosines, POINTS, process.ar, process.order + 1)
    for j in range(POINTS):
        real, imaginary = last[j] - twice_cosines[j] / 2 * before[j], warp.sines[j] * before[j]
        powers[j] = 1 / (real * real + imaginary * imaginary + 1e-300)


cdef void warp_process(
    Warp* warp, Process* warped, const Process* process, double centre, Py_ssize_t order
) noexcept nogil:
    cdef Py_ssize_t m, stages = order + max(-warp.tilt, 0), first = max(warp.tilt, 0) + 1
    cdef double t = max(
        crowding_of(centre),
        delay_of(stages) / warp.most_lags,
        pow(MOST_TILT, -0.5 / (1 + fabs(<double>warp.tilt))),
    )
    cdef double factor = (1 - t) / (1 + t) if centre < 1 else (t - 1) / (t + 1)
    cdef Process whole = Process(order, warped.ar, warp.r, warped.tail, 0, -factor)
    warp_covariances(warp, process, stages, factor, t)
    copy(warp.shape, warp.r, order + 1)
    # 1 / (1 - lambda / z) = (1 + lambda q) / (1 - lambda^2)
    for m in range(-warp.tilt, 0, -1):
        emphasise(warp.r, factor, order + m - 1)
        vec.scale(warp.r, 1 / (1 - factor * factor) ** 2, order + m)
    match_covariances(&whole, warp.lags)
    find_tail(&whole, first, warp.diagonals)
    copy(warped.r, warp.r, first)
    warped.order, warped.origin = order, -factor
    warped.error = whole.error * (1 - factor * factor) / value_at(warped.ar, order, -factor) ** 2


cdef void warp_covariances(
    Warp* warp, const Process* process, Py_ssize_t stages, double factor, double centre
) noexcept nogil:
    cdef Py_ssize_t m, room = room_of(warp), tilt = max(warp.tilt, 0)
    cdef Py_ssize_t lags = min(<Py_ssize_t>(delay_of(stages) / centre), warp.most_lags)
    # The passes go to and fro, and end in warp.lags.
    cdef double* u = (warp.diagonals if tilt % 2 else warp.lags) + 1
    cdef double* other = (warp.lags if tilt % 2 else warp.diagonals) + 1
    extend_covariances(u, process, lags + tilt)
    clear(u + lags + tilt + 1, OVERRUN)
    clear(other + lags, tilt + 1 + OVERRUN)
    for m in range(tilt, 0, -1):
        (u - 1)[0] = u[1]
        tilt_lags(uses_avx2, other, u, -factor, lags + m)
        u, other = other, u
    cdef double* zeros = warp.diagonals + room - (stages + 1 + OVERRUN)
    clear(zeros, stages + 1 + OVERRUN)
    clear(zeros + room, stages + 1 + OVERRUN)
    pass_through_stages(
        uses_avx2, warp.r, u, lags, stages, factor, delay_of(stages), centre, zeros, zeros + room
    )


cdef const double* shape_of(Warp* warp, const Process* warped) noexcept nogil:
    """dw = |1 + lambda q|^-2 times the step on the warped axis, but for a constant."""
    emphasise(warp.shape, -warped.origin, warped.order - 1)
    return warp.shape


cdef void extend_covariances(double* r, const Process* process, Py_ssize_t lag) noexcept nogil:
    cdef Py_ssize_t order = process.order
    copy(r, process.r, min(order, lag) + 1)
    if lag > order:
        clear(r + order + 1, lag - order)
        vec.all_pole_from(r, process.ar, order, order + 1, lag + 1)


cdef void unwarp(Warp* warp, const Process* warped, double* p, Py_ssize_t n) noexcept nogil:
    substitute(warp, p, n, warped.origin)


cdef void rewarp(Warp* warp, const Process* warped, double* p, Py_ssize_t n) noexcept nogil:
    substitute(warp, p, n, -warped.origin)


cdef void substitute(Warp* warp, double* p, Py_ssize_t n, double factor) noexcept nogil:
    """The sum of p_i (x + factor)^i (1 + factor x)^(n - i), in double-double as the zeros crowd."""
    cdef Wide* total = warp.polynomial
    cdef Wide* power = total + n + 1
    cdef Py_ssize_t i, j
    total[0], power[0] = widen(p[0]), widen(1)
    for i in range(1, n + 1):
        total[i] = power[i] = widen(0)
        for j in range(i, 0, -1):
            total[j] = add_product(total[j], factor, total[j - 1])
            power[j] = add_product(power[j - 1], factor, power[j])
        power[0] = add_product(widen(0), factor, power[0])
        for j in range(i + 1):
            total[j] = add_product(total[j], p[i], power[j])
    cdef Wide lead = two_sum(total[0].hi, total[0].lo)
    for j in range(n + 1):
        p[j] = wide_divide(two_sum(total[j].hi, total[j].lo), lead).hi


cdef inline Wide add_product(Wide total, double factor, Wide x) noexcept nogil:
    """The roundings gather in the low part, which is left to grow."""
    cdef Wide product = two_product(factor, x.hi), rounded = two_sum(total.hi, product.hi)
    return Wide(rounded.hi, (total.lo + factor * x.lo) + (rounded.lo + product.lo))
