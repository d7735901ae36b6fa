"""The same process on a warped frequency axis, where crowded poles and zeros are spread out.

Replace the delay by the all-pass q = (1/z - lambda) / (1 - lambda / z). That takes the frequency w with
tan(w / 2) = (1 - lambda) / (1 + lambda) to the middle of the axis, and turns A(z) / C(z) into

    (1 - lambda / z)^(na - nc) A~(q) / C~(q),        with A~ = C~ where 1/z = 0, that is at q = -lambda.

So if u is the process y filtered by the first factor, A~ / C~ on u has the very errors of A / C on y.
Their variance depends on the covariances r~_k = E[u q^k u] as it did on r_k, and fitting an ARMA model to
r~ is the same problem in better coordinates. With U_k[j] the covariance of q^k u with u advanced by j,

    U_0 = the covariances of u,    U_k[j] = U_(k-1)[j+1] + lambda (U_k[j+1] - U_(k-1)[j]),    r~_k = U_k[0].
"""

from libc.math cimport INFINITY, cbrt, exp, fabs, log, pow, sqrt

from sigstab._kernels.autoregression.process cimport match_covariances, reserve_process
from sigstab._kernels.core.arena cimport take, take_bytes
from sigstab._kernels.core.double_double cimport wide_add, wide_divide, wide_multiply, widen
from sigstab._kernels.core.sequences cimport emphasise, value_at
from sigstab._kernels.core.vector cimport clear, copy, vec

# The spectrum is looked at in this many points, which are this far apart in log tan(w / 2).
cdef enum:
    POINTS = 32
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
    cdef Py_ssize_t stages = max_order + max(nc - na, 0)
    reserve_process(&warp.process, arena, stages)
    reserve_process(&warp.shape, arena, max_order)
    warp.tilt = na - nc
    warp.most_lags = max(most_lags, 2 * <Py_ssize_t>delay_of(stages))
    warp.lags = take(arena, warp.most_lags + max(warp.tilt, 0) + 1)
    warp.diagonals = take(arena, 2 * (warp.most_lags + 2 * stages + 4))
    warp.polynomial = <Wide*>take_bytes(arena, 2 * (max(na, nc) + 1) * sizeof(Wide))


cdef inline double delay_of(Py_ssize_t stages) noexcept nogil:
    """The response of q^stages has died away after this many samples, divided by the centre."""
    return stages + 8 * cbrt(stages)


cdef Features find_features(const Process* process) noexcept nogil:
    """Both are means of log tan(w / 2). A point's share of the axis goes as sin(w)."""
    cdef double[POINTS] heights, sines, weights
    cdef double below = 0, total = 0, strongest = 1, candidate, top
    cdef Py_ssize_t j, side, half
    sample_spectrum(heights, sines, process)
    for j in range(POINTS):
        if heights[j] < 0:
            below += sines[j]
            total += sines[j] * heights[j]
    cdef double floor = total / below if below > 0 else 0
    for side in range(2):
        top, half = floor, side * (POINTS // 2)
        for j in range(half, half + POINTS // 2):
            top, weights[j] = max(top, heights[j]), sines[j] * exp(heights[j])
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


cdef inline void sample_spectrum(double* heights, double* sines, const Process* process) noexcept nogil:
    """The log spectrum less its mean, and sin(w), at each point."""
    cdef double[POINTS] twice_cosine, last, before
    cdef double real, imaginary, square = exp(-SPACING * (POINTS - 1)), growth = exp(2 * SPACING)
    cdef Py_ssize_t j
    for j in range(POINTS):
        twice_cosine[j], sines[j] = 2 * (1 - square) / (1 + square), 2 * sqrt(square) / (1 + square)
        square *= growth
    vec.resonate(last, before, twice_cosine, POINTS, process.ar, process.order + 1)
    for j in range(POINTS):
        real, imaginary = last[j] - twice_cosine[j] / 2 * before[j], sines[j] * before[j]
        heights[j] = -log(real * real + imaginary * imaginary + 1e-300)


cdef void warp_process(Warp* warp, const Process* process, double centre, Py_ssize_t order) noexcept nogil:
    cdef Process* warped = &warp.process
    cdef Py_ssize_t stages = order + max(-warp.tilt, 0)
    cdef double t = max(
        crowding_of(centre),
        delay_of(stages) / warp.most_lags,
        pow(MOST_TILT, -0.5 / (1 + fabs(<double>warp.tilt))),
    )
    cdef double factor = (1 - t) / (1 + t) if centre < 1 else (t - 1) / (t + 1)
    cdef Py_ssize_t m, lags = min(<Py_ssize_t>(delay_of(stages) / t), warp.most_lags)
    warp.factor, warped.origin, warped.order = factor, -factor, order
    extend_covariances(warp.lags, process, lags + max(warp.tilt, 0))
    for m in range(warp.tilt, 0, -1):
        emphasise(warp.lags, -factor, lags + m - 1)
    pass_through_stages(warp, lags, stages)
    copy(warp.shape.r, warped.r, warped.order + 1)
    # 1 / (1 - lambda / z) = (1 + lambda q) / (1 - lambda^2)
    for m in range(-warp.tilt, 0, -1):
        emphasise(warped.r, factor, warped.order + m - 1)
        vec.scale(warped.r, 1 / (1 - factor * factor) ** 2, warped.order + m)
    match_covariances(warped)
    warped.error *= (1 - factor * factor) / value_at(warped.ar, warped.order, -factor) ** 2


cdef const Process* shape_of(Warp* warp) noexcept nogil:
    """Once after each warp. dw = |1 + lambda q|^-2 times the step on the warped axis, but for a constant."""
    warp.shape.order = warp.process.order - 1
    emphasise(warp.shape.r, warp.factor, warp.shape.order)
    match_covariances(&warp.shape)
    return &warp.shape


cdef void extend_covariances(double* r, const Process* process, Py_ssize_t lag) noexcept nogil:
    cdef Py_ssize_t order = process.order
    copy(r, process.r, min(order, lag) + 1)
    if lag > order:
        clear(r + order + 1, lag - order)
        vec.all_pole_from(r, process.ar, order, order + 1, lag + 1)


cdef void pass_through_stages(Warp* warp, Py_ssize_t lags, Py_ssize_t stages) noexcept nogil:
    """The entries U_k[j] with equal j - k do not depend on each other, so they are found together.

    Each such diagonal, indexed by k, overwrites the last but one, moved up a place.
    """
    cdef Py_ssize_t j, first, count, room = warp.most_lags + 2 * stages + 4
    cdef double factor = warp.factor
    cdef double* previous = warp.diagonals + room - stages - 1
    cdef double* diagonal = previous + room
    clear(previous, stages + 1)
    clear(diagonal, stages + 1)
    for j in range(lags, -stages - 1, -1):
        diagonal -= 1
        diagonal[0] = warp.lags[j] if j >= 0 else 0
        first = max(-j, 1)
        count = min(stages, lags - j) + 1 - first
        vec.add_two_scaled(diagonal + first, factor, previous + first, -factor, previous + first - 1, count)
        if j <= 0:
            warp.process.r[-j] = diagonal[-j]
        previous, diagonal = diagonal, previous


cdef void unwarp(Warp* warp, double* p, Py_ssize_t n) noexcept nogil:
    substitute(warp, p, n, -warp.factor)


cdef void rewarp(Warp* warp, double* p, Py_ssize_t n) noexcept nogil:
    substitute(warp, p, n, warp.factor)


cdef void substitute(Warp* warp, double* p, Py_ssize_t n, double factor) noexcept nogil:
    """The sum of p_i (x + factor)^i (1 + factor x)^(n - i), in double-double as the zeros crowd."""
    cdef Wide* total = warp.polynomial
    cdef Wide* power = total + n + 1
    cdef Wide weight = widen(factor)
    cdef Py_ssize_t i, j
    total[0], power[0] = widen(p[0]), widen(1)
    for i in range(1, n + 1):
        total[i] = power[i] = widen(0)
        for j in range(i, 0, -1):
            total[j] = wide_add(total[j], wide_multiply(weight, total[j - 1]))
            power[j] = wide_add(power[j - 1], wide_multiply(weight, power[j]))
        power[0] = wide_multiply(weight, power[0])
        for j in range(i + 1):
            total[j] = wide_add(total[j], wide_multiply(widen(p[i]), power[j]))
    for j in range(n + 1):
        p[j] = wide_divide(total[j], total[0]).hi
