"""Local searches for the stable polynomial nearest to a target b (Moses and Liu 1991).

    minimise J = e' W e,   e_i = gain radius^i up(k)_i - b_i,   over the cube |k_m| <= 1

up is the step-up recursion, which maps the cube onto the monic polynomials with no zero outside the
unit circle. It is affine in each k_m. The gain is 1, or if free always the best for the current k.
"""

from libc.float cimport DBL_EPSILON, FLT_EPSILON
from libc.math cimport INFINITY, fabs, isfinite, sqrt

from sigstab._kernels.core.arena cimport take, take_indices
from sigstab._kernels.core.dense cimport ldl_factor, ldl_solve
from sigstab._kernels.core.interrupt cimport interrupted
from sigstab._kernels.core.sequences cimport largest, scale_zeros
from sigstab._kernels.core.vector cimport clear, copy, vec
from sigstab._kernels.polynomial.reflection cimport mirror, step_up
from sigstab._kernels.polynomial.shrink cimport pull_in, store

cdef enum:
    MAX_RETRIES = 40
    MARGIN_GROWTH = 8
    MAX_SOLVES = 3
    REFIT_STEPS = 5

# Each refit backs this much further from the faces, and takes this share of that off the radius.
cdef double REFIT_GROWTH = 1.5
cdef double PULL_PER_MARGIN = 1.0 / 16
# Times its own curvature, this holds a coordinate where it is told to be.
cdef double STIFFNESS = 1e20


cdef void reserve_search(Search* s, Arena* arena, Py_ssize_t max_degree) noexcept nogil:
    cdef Py_ssize_t size = max_degree + 1
    s.interruption = NULL
    s.n, s.weight, s.radius, s.free_gain, s.limit = max_degree, NULL, 1, False, 1
    s.target = take(arena, size)
    s.poly = take(arena, size)
    s.error = take(arena, size)
    s.weighted_error = take(arena, size)
    s.slopes = take(arena, size * size)
    s.weighted_slope = take(arena, size)
    s.curvature = take(arena, size * size)
    s.factor = take(arena, size * size)
    s.gradient = take(arena, size)
    s.step = take(arena, size)
    s.trial = take(arena, size)
    s.candidate = take(arena, size)
    s.retreat = take(arena, size)
    s.moving = take_indices(arena, size)


cdef inline double clip(double k, double limit) noexcept nogil:
    return limit if k > limit else -limit if k < -limit else k


cdef inline double dot(Search* s, const double* x, const double* y) noexcept nogil:
    return vec.dot(x, y, s.n + 1)


cdef inline const double* weigh(Search* s, double* out, const double* x) noexcept nogil:
    """W x, which is put in out unless W is the identity."""
    cdef Py_ssize_t i
    if s.weight == NULL:
        return x
    for i in range(s.n + 1):
        out[i] = dot(s, s.weight + i * (s.n + 1), x)
    return out


cdef inline void apply_radius(Search* s, double* a) noexcept nogil:
    if s.radius != 1:
        scale_zeros(a, a, s.n, s.radius)


cdef double squared_distance(Search* s, const double* a, double unit) noexcept nogil:
    cdef double inverse = 1 / unit
    cdef Py_ssize_t i
    for i in range(s.n + 1):
        s.error[i] = a[i] * inverse - s.target[i]
    return dot(s, s.error, weigh(s, s.weighted_error, s.error))


cdef double measure(Search* s, const double* k) noexcept nogil:
    """J at k; sets gain, poly and error."""
    cdef const double* weighted
    step_up(s.poly, k, s.n)
    apply_radius(s, s.poly)
    s.gain = 1
    if s.free_gain:
        weighted = weigh(s, s.weighted_error, s.poly)
        s.gain = dot(s, weighted, s.target) / dot(s, weighted, s.poly)
    return squared_distance(s, s.poly, 1 / s.gain)


cdef void carry_up(
    Search* s, double* slope, const double* below, const double* k, Py_ssize_t m
) noexcept nogil:
    """The derivative of up(k) by k_m, from below = up(k_1 .. k_(m-1))."""
    cdef Py_ssize_t i
    clear(slope, s.n + 1)
    for i in range(m):
        slope[m - i] = below[i]
    for i in range(m + 1, s.n + 1):
        mirror(slope, k[i - 1], i)
    apply_radius(s, slope)


cdef void differentiate(Search* s, const double* k) noexcept nogil:
    """Sets slopes at k, which was measured last."""
    cdef double* below = s.slopes + s.n * (s.n + 1)
    cdef Py_ssize_t m
    clear(below, s.n + 1)
    below[0] = s.gain
    for m in range(1, s.n + 1):
        if interrupted(s.interruption, s.n * s.n):
            return
        carry_up(s, s.slopes + (m - 1) * (s.n + 1), below, k, m)
        mirror(below, k[m - 1], m)
    copy(below, s.poly, s.n + 1)


cdef Py_ssize_t linearize(Search* s, const double* k) noexcept nogil:
    """Gradient and curvature over the coordinates not pressed against a face; returns their number."""
    cdef const double* weighted = s.error if s.weight == NULL else s.weighted_error
    cdef Py_ssize_t i, j, count = 0, size = s.n + 1
    differentiate(s, k)
    for i in range(s.n + s.free_gain):
        s.gradient[count] = dot(s, s.slopes + i * size, weighted)
        if i == s.n or fabs(k[i]) < s.limit or k[i] * s.gradient[count] >= 0:
            s.moving[count] = i
            count += 1
    for i in range(count):
        if interrupted(s.interruption, size * size):
            return 0
        weighted = weigh(s, s.weighted_slope, s.slopes + s.moving[i] * size)
        for j in range(i + 1):
            s.curvature[i * count + j] = dot(s, s.slopes + s.moving[j] * size, weighted)
    return count


cdef bint propose(Search* s, const double* k, Py_ssize_t count, double damping) noexcept nogil:
    """Put the damped step from k in trial. Coordinates that reach a face stay there, and the rest adapt."""
    cdef Py_ssize_t i, m
    cdef bint blocked
    copy(s.trial, k, s.n)
    for solve in range(MAX_SOLVES):
        copy(s.factor, s.curvature, count * count)
        copy(s.step, s.gradient, count)
        for i in range(count):
            m = s.moving[i]
            s.factor[i * count + i] += damping
            if solve and m < s.n and fabs(s.trial[m]) == s.limit:
                s.factor[i * count + i] *= STIFFNESS
                s.step[i] = s.factor[i * count + i] * (k[m] - s.trial[m])
        if interrupted(s.interruption, count * count * count) or ldl_factor(s.factor, count, 0) < count:
            return False
        ldl_solve(s.factor, count, s.step, count)
        blocked = False
        for i in range(count):
            m = s.moving[i]
            if m < s.n and not (solve and fabs(s.trial[m]) == s.limit):
                s.trial[m] = clip(k[m] - s.step[i], s.limit)
                blocked |= fabs(s.trial[m]) == s.limit
        if not blocked:
            break
    return True


cdef bint gauss_newton(Search* s, double* k, Py_ssize_t max_steps, double tolerance) noexcept nogil:
    cdef double cost = measure(s, k), new_cost = cost, damping = 1e-2
    cdef Py_ssize_t count, _step, _retry
    for _step in range(max_steps):
        count = linearize(s, k)
        if count == 0 or not isfinite(cost):
            return count == 0
        for _retry in range(MAX_RETRIES):
            if propose(s, k, count, damping):
                new_cost = measure(s, s.trial)
                if new_cost < cost:
                    break
                if fabs(vec.dot(s.step, s.gradient, count)) <= tolerance * cost:
                    return True
            damping *= 4
        else:
            return True
        copy(k, s.trial, s.n)
        if cost - new_cost <= tolerance * cost:
            return True
        cost, damping = new_cost, max(damping / 5, 1e-15)
    return False


cdef double best_coordinate(Search* s, const double* u, const double* v, double current) noexcept nogil:
    """The t in [-1, 1] that brings u + t v, times its best gain if that is free, nearest the target."""
    cdef const double* weighted = weigh(s, s.weighted_slope, v)
    cdef double vb = dot(s, weighted, s.target), uv = dot(s, weighted, u), vv = dot(s, weighted, v)
    if not vv > 0:
        return current
    if not s.free_gain:
        return clip((vb - uv) / vv, 1)
    weighted = weigh(s, s.weighted_slope, u)
    cdef double ub = dot(s, weighted, s.target), uu = dot(s, weighted, u)
    # Both ends can be local optima at once. A vertex of 0 / 0 is NaN and loses every comparison.
    cdef double[4] choices = [current, -1, 1, clip((vb * uu - ub * uv) / (ub * vv - vb * uv), 1)]
    cdef double t, fit, best_fit = -1
    for t in choices:
        fit = (ub + vb * t) * (ub + vb * t) / (uu + t * (2 * uv + t * vv))
        if fit > best_fit:
            best_fit, current = fit, t
    return current


cdef bint coordinate_descent(Search* s, double* k, Py_ssize_t max_sweeps, double tolerance) noexcept nogil:
    cdef double* below = s.trial
    cdef double* slope = s.slopes
    cdef double moved, best
    cdef Py_ssize_t m
    for _ in range(max_sweeps):
        if interrupted(s.interruption, s.n * s.n * s.n):
            break
        moved = 0
        measure(s, k)
        clear(below, s.n + 1)
        below[0] = 1
        for m in range(1, s.n + 1):
            carry_up(s, slope, below, k, m)
            vec.add_scaled(s.poly, -k[m - 1], slope, s.n + 1)
            best = best_coordinate(s, s.poly, slope, k[m - 1])
            vec.add_scaled(s.poly, best, slope, s.n + 1)
            moved = max(moved, fabs(best - k[m - 1]))
            k[m - 1] = best
            mirror(below, best, m)
        if not moved > tolerance:
            return True
    return False


cdef inline Storage with_gain(Search* s, Storage storage) noexcept nogil:
    storage.lead = <float>(storage.lead * s.gain) if storage.single else storage.lead * s.gain
    return storage


cdef bint store_point(
    Search* s, Shrinker* shrinker, const double* k, double factor, Storage storage
) noexcept nogil:
    """Store the polynomial of k, with the gain measured last, in candidate; True if it is proven stable."""
    step_up(s.poly, k, s.n)
    return store(shrinker, s.candidate, s.poly, s.n, factor, with_gain(s, storage))


cdef double keep_nearer(Search* s, double* a, double cost, double unit) noexcept nogil:
    """Replace a, whose J is cost, by candidate if that is nearer; returns the J of a."""
    cdef double new_cost = squared_distance(s, s.candidate, unit)
    if not new_cost < cost:
        return cost
    copy(a, s.candidate, s.n + 1)
    return new_cost


cdef void refit_inside(
    Search* s, Shrinker* shrinker, double* a, const double* k, double margin, double cost, Storage storage
) noexcept nogil:
    """Search again in ever smaller cubes, until a result survives rounding or is no nearer than a."""
    cdef double factor
    cdef Py_ssize_t m
    copy(s.retreat, k, s.n)
    while margin < 0.5:
        factor = 1 - margin * PULL_PER_MARGIN
        s.limit, s.radius = 1 - margin, storage.radius * factor
        for m in range(s.n):
            s.retreat[m] = clip(s.retreat[m], s.limit)
        gauss_newton(s, s.retreat, REFIT_STEPS, 1e-5)
        if measure(s, s.retreat) < cost and store_point(s, shrinker, s.retreat, factor, storage):
            keep_nearer(s, a, cost, storage.lead)
            break
        margin *= REFIT_GROWTH
    s.limit, s.radius = 1, storage.radius


cdef void settle(
    Search* s, Shrinker* shrinker, double* a, const double* k, double share, Storage storage
) noexcept nogil:
    # The optimum has zeros on the circle, often m together. Pulling them in costs u^(1/m) before it
    # survives rounding, while backing away from the cube's faces splits them and costs about u^(2/m).
    # Letting the other coordinates make up for that costs less again.
    cdef double enough = measure(s, k) * (1 + sqrt(share)), cost = INFINITY
    cdef double least = share * min(1.0, largest(s.error, s.n) / largest(s.poly, s.n))
    least = max(FLT_EPSILON if storage.single else 16 * DBL_EPSILON, least)
    cdef double margin = least
    cdef Py_ssize_t m
    while margin < 0.1:
        for m in range(s.n):
            s.trial[m] = k[m] * (1 - margin)
        if store_point(s, shrinker, s.trial, 1, storage):
            cost = keep_nearer(s, a, cost, storage.lead)
            break
        margin *= MARGIN_GROWTH
    if cost <= enough < INFINITY:
        return
    step_up(s.poly, k, s.n)
    pull_in(shrinker, s.candidate, s.poly, s.n, least, with_gain(s, storage))
    if cost == INFINITY:
        copy(a, s.candidate, s.n + 1)
    cost = keep_nearer(s, a, cost, storage.lead)
    if cost > enough:
        refit_inside(s, shrinker, a, k, max(least, margin / 1000), cost, storage)
