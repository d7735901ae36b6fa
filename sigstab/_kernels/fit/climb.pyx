"""The way up to a peak of the exact likelihood.

The search keeps a set of axes along which the misfit has unit curvature, so that a Newton step is
minus the slope. Differences taken along them stay accurate when the coefficients' standard errors
span many decades, as they do for a nearly pure tone.

While steps gain much, the axes come from the damped Gauss-Newton matrix. That matrix is poor near the
top of a short record or with a zero on the circle, so BFGS updates take over there.
"""

from libc.math cimport INFINITY, sqrt

from sigstab._kernels.core.arena cimport take
from sigstab._kernels.core.dense cimport ldl_factor, ldl_forward
from sigstab._kernels.core.vector cimport clear, copy, vec
from sigstab._kernels.fit.climber cimport SHORT_RECORD, settle_at, try_step
from sigstab._kernels.fit.likelihood cimport Likelihood, reserve_likelihood
from sigstab._kernels.fit.slopes cimport find_slope

# In standard errors. A long record can be so oversampled that a shorter step is lost in the rounding.
cdef double DIFFERENCE = 1e-3
cdef double SHORT_RECORD_DIFFERENCE = 1e-5
# In nats
cdef double LARGE_GAIN = 0.3
cdef double ROUGH_GAIN = 0.01
cdef double FINAL_GAIN = 1e-4
# Short records cost little, and their fits get compared with printed ones digit by digit.
cdef double SHORT_RECORD_GAIN = 1e-13
cdef double ROUNDING = 1e-12

cdef double LEAST_DAMPING = 1e-5

cdef enum:
    MOST_STEPS = 200
    MOST_TRIALS = 12  # along one line


cdef void reserve_climber(
    Climber* climber, Arena* arena, Py_ssize_t na, Py_ssize_t nc, bint demean, Py_ssize_t length
) noexcept nogil:
    reserve_likelihood(&climber.likelihood, arena, na, nc, demean, length)
    cdef long long n = climber.likelihood.size
    climber.point = take(arena, n)
    climber.residuals = take(arena, length)
    climber.axes = take(arena, n * n)
    climber.slope = take(arena, n)
    climber.last_slope = take(arena, n)
    climber.jacobian = take(arena, n * length)
    climber.matrix = take(arena, n * n)
    climber.direction = take(arena, n)
    climber.trial = take(arena, n)
    climber.head_errors = take(arena, length // 3 + 1)
    climber.products = take(arena, n)
    climber.backward = take(arena, length)
    climber.ma = take(arena, nc + 1)


cdef bint climb(Climber* climber, double to_beat) noexcept nogil:
    cdef Py_ssize_t n = climber.likelihood.size
    cdef double before, promised, size, length = 0, gain = INFINITY, damping = 1e-3
    cdef bint fresh, has_jacobian, is_short = climber.likelihood.window.nobs <= SHORT_RECORD
    cdef double enough = SHORT_RECORD_GAIN if is_short else FINAL_GAIN
    climber.difference = SHORT_RECORD_DIFFERENCE if is_short else DIFFERENCE
    if n == 0 or climber.misfit == INFINITY:
        return n == 0
    start_axes(climber)
    for _ in range(MOST_STEPS):
        copy(climber.last_slope, climber.slope, n)
        has_jacobian = find_slope(climber, gain > LARGE_GAIN)
        fresh = gain > LARGE_GAIN or not update_axes(climber, length)
        if fresh and not has_jacobian:
            find_slope(climber, True)
        if fresh and not renew_axes(climber, damping):
            return False
        promised = vec.dot(climber.slope, climber.slope, n) / 2
        before = climber.misfit
        length = search_line(climber)
        size = max(promised, before - climber.misfit)
        # Near the top the gains shrink geometrically, which foretells the next.
        if size < ROUGH_GAIN and (size * min(size / min(gain, 1), 1) < enough or climber.misfit > to_beat):
            return True
        gain = before - climber.misfit
        if length == 0 and fresh:
            # Not even a short step downhill gains anything: the rest is rounding.
            return True
        if fresh and length >= 1:
            damping = max(damping / 5, LEAST_DAMPING)
        elif fresh and length < 0.3:
            damping *= 4
    return False


cdef void start_axes(Climber* climber) noexcept nogil:
    """No longer than the least standard error, which falls as the signal outgrows its prediction error."""
    cdef const Likelihood* likelihood = &climber.likelihood
    cdef Py_ssize_t i, n = likelihood.size
    cdef double length = sqrt(climber.sigma2 / likelihood.window.run_products[0])
    clear(climber.axes, n * n)
    for i in range(n):
        climber.axes[i * n + i] = (
            length if i < likelihood.na + likelihood.nc else sqrt(climber.sigma2 / likelihood.window.nobs)
        )


cdef bint renew_axes(Climber* climber, double damping) noexcept nogil:
    """Gram-Schmidt on the axes, under J'J plus a multiple of the identity in the coefficients."""
    cdef const Likelihood* likelihood = &climber.likelihood
    cdef Py_ssize_t i, j, n = likelihood.size, nobs = likelihood.window.nobs
    cdef double weight = nobs / vec.dot(climber.residuals, climber.residuals, nobs) / climber.difference ** 2
    cdef double* axes = climber.axes
    cdef double* matrix = climber.matrix
    cdef double scale
    for i in range(n):
        for j in range(i + 1):
            matrix[i * n + j] = (
                weight * vec.dot(climber.jacobian + i * nobs, climber.jacobian + j * nobs, nobs)
                + damping * nobs * vec.dot(axes + i * n, axes + j * n, likelihood.na + likelihood.nc)
            )
        matrix[i * n + i] *= 1 + 1e-13
    if ldl_factor(matrix, n, 0) < n:
        return False
    ldl_forward(matrix, n, climber.slope, n)
    for i in range(n):
        for j in range(i):
            vec.add_scaled(axes + i * n, -matrix[i * n + j], axes + j * n, n)
    for i in range(n):
        scale = sqrt(matrix[i * n + i])
        climber.slope[i] *= scale
        for j in range(n):
            axes[i * n + j] *= scale
    return True


cdef bint update_axes(Climber* climber, double length) noexcept nogil:
    """BFGS in product form: after the step s changed the slope by y, axis i gains w_i s, where

        w = s / sqrt(s.s s.y) - y / s.y.

    False if the step met no upward curvature.
    """
    cdef Py_ssize_t i, n = climber.likelihood.size
    cdef double* old = climber.last_slope
    cdef double* new = climber.slope
    cdef double s_new = -length * vec.dot(old, new, n), s_old = -length * vec.dot(old, old, n)
    cdef double w, curvature = s_new - s_old
    if not curvature > -1e-3 * s_old:
        return False
    for i in range(n):
        w = -length * old[i] / sqrt(-length * s_old * curvature) - (new[i] - old[i]) / curvature
        vec.add_scaled(climber.axes + i * n, w * length, climber.direction, n)
        new[i] += w * s_new
    return True


cdef double search_line(Climber* climber) noexcept nogil:
    """Move along the Newton step, and return by what multiple of it: 0 if no trial gained."""
    cdef Py_ssize_t i, n = climber.likelihood.size
    cdef double fall = vec.dot(climber.slope, climber.slope, n)
    cdef double* residuals = climber.jacobian
    cdef double value, bend, length = 1, best_length = 0, start = climber.misfit
    clear(climber.direction, n)
    for i in range(n):
        vec.add_scaled(climber.direction, -climber.slope[i], climber.axes + i * n, n)
    for _ in range(MOST_TRIALS):
        if not fall * length > ROUNDING:
            break
        value = try_step(climber, climber.direction, length, residuals)
        if value < climber.misfit:
            best_length = length
            settle_at(climber, value)
            copy(climber.residuals, residuals, climber.likelihood.window.nobs)
        elif best_length > 0:
            break
        # The parabola through what is known has its bottom at length / bend.
        bend = 2 * (value - start + fall * length) / (fall * length)
        if 0.75 < bend < 1.4:
            break
        length /= min(max(bend, 0.25), 5)
    vec.add_scaled(climber.point, best_length, climber.direction, n)
    return best_length
