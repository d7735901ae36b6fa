"""Levenberg-Marquardt steps on C, each taken only if V falls. Gains are in nats of log-likelihood."""

from libc.math cimport INFINITY, fabs, sqrt

from sigstab._kernels.core cimport unrolling  # no-cython-lint
from sigstab._kernels.core.arena cimport take
from sigstab._kernels.core.dense cimport ldl_factor, ldl_solve
from sigstab._kernels.core.sequences cimport divide, scale_zeros, set_to_one
from sigstab._kernels.core.vector cimport copy
from sigstab._kernels.fit.merit cimport differentiate, evaluate, reserve_candidate, reserve_merit
from sigstab._kernels.window.window cimport abandoned, evidence


cdef enum:
    MOST_TRIALS = 40
    MOST_SHRINKS = 12
    PATIENCE = 32  # up to this nc, a descent is too short to be worth interrupting


# A step must promise this much for each coefficient of C, counting four at least.
cdef double LEAST_GAIN = 0.0025
# With this much damping, a small promise shows only that every step has failed.
cdef double STALLED = 1e3
cdef double SAME_MA = 0.1
cdef double HOPELESS_STEPS = 50


cdef void reserve_descent(
    Descent* descent, Arena* arena, Py_ssize_t na, Py_ssize_t nc, Py_ssize_t max_order
) noexcept nogil:
    reserve_merit(&descent.merit, arena, na, nc, max_order)
    reserve_candidate(&descent.trial, arena, na, nc, max_order)
    descent.matrix = take(arena, nc * nc)
    descent.step = take(arena, nc)


cdef void descend(
    Descent* descent, Candidate* current, double last_gain, const Candidate* to_beat
) noexcept nogil:
    bring_in_bounds(descent, current)
    current.converged = take_steps(descent, current, last_gain, to_beat)


cdef bint is_determined(Descent* descent, const Candidate* candidate, double deviation) noexcept nogil:
    """The covariance of C is V / N times the inverse of the curvature."""
    cdef double least = candidate.variance / (evidence(descent.window) * deviation * deviation)
    return candidate.converged and factor_curvature(descent, -least, descent.merit.nc)


cdef void bring_in_bounds(Descent* descent, Candidate* candidate) noexcept nogil:
    """Evaluate a start, pulling its zeros in ever harder until it has a V."""
    cdef double factor = 0.98
    for _ in range(MOST_SHRINKS):
        evaluate(&descent.merit, candidate)
        if candidate.variance < INFINITY:
            return
        scale_zeros(candidate.ma, candidate.ma, descent.merit.nc, factor)
        factor *= sqrt(factor)
    set_to_one(candidate.ma, descent.merit.nc)
    evaluate(&descent.merit, candidate)


cdef bint take_steps(
    Descent* descent, Candidate* current, double last_gain, const Candidate* to_beat
) noexcept nogil:
    cdef double promised, gain, damping = 1e-3, nobs = evidence(descent.window)
    cdef bint moved = True
    for _ in range(MOST_TRIALS):
        if descent.merit.nc > PATIENCE and abandoned(descent.window):
            return False
        if moved and not (current.variance < INFINITY and differentiate(&descent.merit, current)):
            return False
        moved = False
        promised = propose_step(descent, current, damping * current.variance)
        if promised >= 0:
            if nobs * promised < 2 * LEAST_GAIN * max(descent.merit.nc, 4) * current.variance:
                return damping < STALLED
            if to_beat != NULL and is_beaten(descent, current.variance - to_beat.variance, promised, to_beat):
                return True
            evaluate(&descent.merit, &descent.trial)
            gain = current.variance - descent.trial.variance
            moved = gain > 0
        if not moved:
            damping = 6 * damping + 0.02
            continue
        current[0], descent.trial = descent.trial, current[0]
        if nobs * gain < 2 * last_gain * current.variance and fabs(gain - promised) < 0.3 * promised:
            return True
        if gain > 0.6 * promised:
            damping /= 5
        elif gain < 0.25 * promised:
            damping = 3 * damping + 0.003
    return False


cdef inline bint is_beaten(
    const Descent* descent, double behind, double promised, const Candidate* leader
) noexcept nogil:
    """Whether the trial is heading for the leader's C, or is too far behind it to catch up."""
    cdef double distance = 0
    cdef Py_ssize_t j
    if not behind > 0:
        return False
    for j in range(1, descent.merit.nc + 1):
        distance = max(distance, fabs(descent.trial.ma[j] - leader.ma[j]))
    cdef bint same = distance < SAME_MA and descent.merit.target.origin == 0
    return behind > (0 if same else HOPELESS_STEPS * promised)


cdef double propose_step(Descent* descent, const Candidate* current, double damping) noexcept nogil:
    """Set the trial's C, and return the fall in V that it promises: negative if there is no such step."""
    if descent.merit.nc == 2:
        return propose_step_for(descent, current, damping, 2)
    if descent.merit.nc == 3:
        return propose_step_for(descent, current, damping, 3)
    if descent.merit.nc == 4:
        return propose_step_for(descent, current, damping, 4)
    return propose_step_for(descent, current, damping, descent.merit.nc)


cdef inline double propose_step_for(
    Descent* descent, const Candidate* current, double damping, Py_ssize_t nc
) noexcept nogil:
    cdef Py_ssize_t j
    cdef double* step = descent.step
    cdef double* ma = descent.trial.ma
    cdef double promised = 0, origin = descent.merit.target.origin
    if not factor_curvature(descent, damping, nc):
        return -1
    copy(step, descent.merit.gradient, nc)
    ldl_solve(descent.matrix, nc, step, nc)
    ma[0] = 1
    for j in range(nc):
        ma[j + 1] = current.ma[j + 1] - step[j]
        promised += step[j] * (descent.merit.gradient[j] + damping * step[j])
    if origin != 0:
        for j in range(nc):
            ma[j] += origin * step[j]
        divide(ma, ma, nc, ma[0])
    return promised


cdef inline bint factor_curvature(Descent* descent, double shift, Py_ssize_t nc) noexcept nogil:
    """With the shift added to its diagonal; returns whether that is positive definite."""
    cdef Py_ssize_t j
    copy(descent.matrix, descent.merit.curvature, nc * nc)
    for j in range(nc):
        descent.matrix[j * nc + j] += shift
    return ldl_factor(descent.matrix, nc, 0) == nc
