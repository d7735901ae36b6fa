"""The default ARMA fit: the three-step method on leak-free covariances, then descent on V.

The first try uses few lags. It stands if the model fits them, the later lags could add nothing and C is
sharply determined. Otherwise the descent goes on with all the lags. V has local minima, so a model that
does not fit gets a second start (Hannan and Rissanen's regression). One whose C is vague has roots to
spare, which could sit anywhere, so if it fits, or the window is long, it also gets a start from each end
of the spectrum.
"""

from libc.math cimport INFINITY, NAN, fabs, log, sqrt

from sigstab._kernels.autoregression.burg cimport restart_with_ramps
from sigstab._kernels.autoregression.long_ar cimport fit_long_ar
from sigstab._kernels.core cimport unrolling  # no-cython-lint
from sigstab._kernels.core.arena cimport take
from sigstab._kernels.core.dense cimport ldl_factor, ldl_solve
from sigstab._kernels.core.sequences cimport largest, reverse, scale_zeros, set_to_one
from sigstab._kernels.core.vector cimport clear, copy, vec
from sigstab._kernels.fit.merit cimport differentiate, evaluate, reserve_candidate, reserve_merit
from sigstab._kernels.fit.three_step_method cimport ALL_LAGS, reserve_three_step_fit, rough_ma


cdef enum:
    FIRST_NZ = 24
    START_NZ = 8  # beyond na + nc more: a start gains nothing from further lags
    MOST_LAGS = 128
    LONG_WINDOW = 768  # the likelihood lost to a poor minimum grows with N, and the cost of a start does not
    MOST_TRIALS = 40  # in one descent
    MOST_SHRINKS = 12


# A step must promise this many nats of log-likelihood.
cdef double LEAST_GAIN = 0.01
# Or it ends the descent, by gaining less than this and about what it promised.
cdef double FINE_GAIN = 0.03
ROUGH_GAIN = 0.2
# With this much damping, a small promise shows only that every step has failed.
cdef double STALLED = 1e3
# A model fits if its chi-square is within this many standard deviations of the mean.
cdef double FIT_DEVIATIONS = 1.5
cdef double FIRST_DEVIATIONS = 2.5
# C is sharply determined if its standard error is below this in every direction.
cdef double SHARP = 0.1
# A tone has a reflection coefficient this near 1, and within so many N-ths: it outlasts the window.
cdef double TONE_GAP = 0.01
cdef double TONE_WIDTHS = 8
START_RADIUS = 0.9
cdef double SAME_MA = 0.1
cdef double HOPELESS_STEPS = 50
# Lags past nz can add nothing if N times the energy of 1 / C beyond them is below this.
cdef double IDLE_TAIL = 10


cdef Py_ssize_t full_order_for(Py_ssize_t na, Py_ssize_t nc, Py_ssize_t length) noexcept nogil:
    """The largest K for a window: enough to resolve sharp features, few enough not to fit the noise."""
    cdef Py_ssize_t order = min(max(<Py_ssize_t>(3 * sqrt(length)), length // 8), length // 4, MOST_LAGS)
    return max(order, min(2 * (na + nc), length // 2), na + nc)


cdef void reserve_refiner(
    Refiner* refiner, Arena* arena, Py_ssize_t na, Py_ssize_t nc, Py_ssize_t full_order, LagRule rule
) noexcept nogil:
    refiner.na = na
    refiner.nc = nc
    refiner.full_order = full_order
    refiner.first_order = na + nc + max(na + nc, FIRST_NZ)
    if rule == ALL_LAGS or 2 * refiner.first_order > full_order:
        refiner.first_order = full_order
    refiner.rule = rule
    reserve_candidate(&refiner.best, arena, na, nc, full_order)
    reserve_candidate(&refiner.rival, arena, na, nc, full_order)
    reserve_candidate(&refiner.trial, arena, na, nc, full_order)
    reserve_merit(&refiner.merit, arena, na, nc, full_order)
    reserve_three_step_fit(&refiner.start, arena, na, nc, na + nc + START_NZ)
    refiner.matrix = take(arena, (na + nc) * (na + nc))
    refiner.step = take(arena, na + nc)
    refiner.response = take(arena, nc + 1)


cdef void refine(Refiner* refiner, LongAR* target, Window* window) noexcept nogil:
    """Needs nc > 0. Leaves V infinite only if not even C = 1 can be evaluated."""
    cdef Py_ssize_t end, size = refiner.na + refiner.nc
    refiner.merit.target = target
    refiner.nobs = window.nobs
    refiner.rival.variance = INFINITY

    fit_long_ar(target, window, refiner.first_order, size)
    if 1 - largest(target.burg.reflection + 1, size - 2) < min(TONE_GAP, TONE_WIDTHS / window.nobs):
        restart_with_ramps(&target.burg, window, size)
        fit_long_ar(target, window, refiner.first_order, size)
    start_from_three_steps(refiner, refiner.best.ma)
    if refiner.first_order < refiner.full_order and not target.burg.exhausted:
        refiner.converged = descend(refiner, &refiner.best, ROUGH_GAIN, NULL)
        if fits(refiner, FIRST_DEVIATIONS) and later_lags_are_idle(refiner) and is_sharp(refiner):
            return
        fit_long_ar(target, window, refiner.full_order, size)
    refiner.converged = descend(refiner, &refiner.best, FINE_GAIN, NULL)
    cdef bint sharp = is_sharp(refiner), fitting = fits(refiner, FIT_DEVIATIONS)
    if sharp and fitting:
        return
    if not sharp and (fitting or window.nobs >= LONG_WINDOW):
        for end in range(-1, 2, 2):
            set_to_one(refiner.rival.ma, refiner.nc)
            refiner.rival.ma[1] = end * START_RADIUS
            challenge(refiner)
    start_from_regression(refiner, refiner.rival.ma)
    challenge(refiner)


cdef void challenge(Refiner* refiner) noexcept nogil:
    """Descend from the rival's C, and keep the better end."""
    cdef bint converged = descend(refiner, &refiner.rival, FINE_GAIN, &refiner.best)
    if refiner.rival.variance < refiner.best.variance:
        refiner.best, refiner.rival = refiner.rival, refiner.best
        refiner.converged = converged


cdef bint is_sharp(Refiner* refiner) noexcept nogil:
    """The covariance of C is V / N times the inverse of the curvature that the descent has just left."""
    if not refiner.converged:
        return False
    return factor_curvature(refiner, -refiner.best.variance / (refiner.nobs * SHARP * SHARP), refiner.nc)


cdef double misfit_of(const Refiner* refiner, double variance) noexcept nogil:
    """For the right model, N log(V / e_K) is about chi-square with nz degrees of freedom."""
    cdef const LongAR* target = refiner.merit.target
    cdef double nz = min(target.order, target.burg.order) - refiner.na - refiner.nc
    return (refiner.nobs * log(variance / target.error) - nz) / sqrt(2 * nz) if nz > 0 else NAN


cdef inline bint fits(const Refiner* refiner, double deviations) noexcept nogil:
    return misfit_of(refiner, refiner.best.variance) <= deviations


cdef bint later_lags_are_idle(const Refiner* refiner) noexcept nogil:
    """Lag na + nc + m bears on the estimate through the impulse response of 1 / C at m.

    The test is absolute, not a share of the whole response, because too few lags make a deep notch look
    shallower than it is, and a deep notch has a large response.
    """
    cdef const double* h = refiner.best.response + refiner.nc
    cdef Py_ssize_t length = refiner.first_order + 1 + refiner.nc
    cdef Py_ssize_t nz = refiner.first_order - refiner.na - refiner.nc
    return refiner.nobs * vec.dot(h + nz, h + nz, length - nz) <= IDLE_TAIL


cdef void start_from_three_steps(Refiner* refiner, double* ma) noexcept nogil:
    cdef const LongAR* target = refiner.merit.target
    cdef Py_ssize_t size = refiner.na + refiner.nc
    rough_ma(&refiner.start, ma, target.r, min(target.order - size, size + START_NZ), refiner.rule)


cdef void start_from_regression(Refiner* refiner, double* ma) noexcept nogil:
    """Regress y_t on y_(t-1) .. y_(t-na) and on the errors e_(t-1) .. e_(t-nc) of A_K.

    E[y_t e_(t-j)] = e_K h_j, where h is the impulse response of 1 / A_K.
    """
    cdef const LongAR* target = refiner.merit.target
    cdef Py_ssize_t j, na = refiner.na, nc = refiner.nc, size = na + nc
    cdef double* h = refiner.response
    cdef double* row
    clear(h, nc + 1)
    h[0] = target.error
    vec.all_pole(h, target.ar, nc, nc + 1)
    clear(refiner.matrix, size * size)
    for j in range(na):
        reverse(refiner.matrix + j * size, target.r, j + 1)
    for j in range(nc):
        row = refiner.matrix + (na + j) * size
        reverse(row, h + max(j + 1 - na, 0), min(j + 1, na))
        row[na + j] = target.error
    copy(refiner.step, target.r + 1, na)
    copy(refiner.step + na, h + 1, nc)
    set_to_one(ma, nc)
    if ldl_factor(refiner.matrix, size, 0) == size:
        ldl_solve(refiner.matrix, size, refiner.step, size)
        copy(ma + 1, refiner.step + na, nc)


cdef void bring_in_bounds(Refiner* refiner, Candidate* candidate) noexcept nogil:
    """Evaluate a start, pulling its zeros in ever harder until it has a V."""
    cdef double factor = 0.98
    for _ in range(MOST_SHRINKS):
        evaluate(&refiner.merit, candidate)
        if candidate.variance < INFINITY:
            return
        scale_zeros(candidate.ma, candidate.ma, refiner.nc, factor)
        factor *= sqrt(factor)
    set_to_one(candidate.ma, refiner.nc)
    evaluate(&refiner.merit, candidate)


cdef bint descend(
    Refiner* refiner, Candidate* current, double last_gain, const Candidate* to_beat
) noexcept nogil:
    """Levenberg-Marquardt steps on C, each taken only if V falls."""
    cdef double promised, gain, damping = 1e-3
    cdef bint moved = True
    bring_in_bounds(refiner, current)
    for _ in range(MOST_TRIALS):
        if moved and not (current.variance < INFINITY and differentiate(&refiner.merit, current)):
            return False
        moved = False
        promised = propose_step(refiner, current, damping * current.variance)
        if promised >= 0:
            if refiner.nobs * promised < 2 * LEAST_GAIN * current.variance:
                return damping < STALLED
            if to_beat != NULL and is_beaten(refiner, current.variance - to_beat.variance, promised, to_beat):
                return True
            evaluate(&refiner.merit, &refiner.trial)
            gain = current.variance - refiner.trial.variance
            moved = gain > 0
        if not moved:
            damping = 6 * damping + 0.02
            continue
        current[0], refiner.trial = refiner.trial, current[0]
        if refiner.nobs * gain < 2 * last_gain * current.variance and fabs(gain - promised) < 0.3 * promised:
            return True
        if gain > 0.6 * promised:
            damping /= 5
        elif gain < 0.25 * promised:
            damping = 3 * damping + 0.003
    return False


cdef inline bint is_beaten(
    const Refiner* refiner, double behind, double promised, const Candidate* leader
) noexcept nogil:
    """Whether the trial is heading for the leader's C, or is too far behind it to catch up."""
    cdef double distance = 0
    cdef Py_ssize_t j
    for j in range(1, refiner.nc + 1):
        distance = max(distance, fabs(refiner.trial.ma[j] - leader.ma[j]))
    return behind > (0 if distance < SAME_MA else HOPELESS_STEPS * promised)


cdef double propose_step(Refiner* refiner, const Candidate* current, double damping) noexcept nogil:
    """Set the trial's C, and return the fall in V that it promises: negative if there is no such step."""
    if refiner.nc == 2:
        return propose_step_for(refiner, current, damping, 2)
    if refiner.nc == 3:
        return propose_step_for(refiner, current, damping, 3)
    if refiner.nc == 4:
        return propose_step_for(refiner, current, damping, 4)
    return propose_step_for(refiner, current, damping, refiner.nc)


cdef inline double propose_step_for(
    Refiner* refiner, const Candidate* current, double damping, Py_ssize_t nc
) noexcept nogil:
    cdef Py_ssize_t j
    cdef double* step = refiner.step
    cdef double promised = 0
    if not factor_curvature(refiner, damping, nc):
        return -1
    copy(step, refiner.merit.gradient, nc)
    ldl_solve(refiner.matrix, nc, step, nc)
    refiner.trial.ma[0] = 1
    for j in range(nc):
        refiner.trial.ma[j + 1] = current.ma[j + 1] - step[j]
        promised += step[j] * (refiner.merit.gradient[j] + damping * step[j])
    return promised


cdef inline bint factor_curvature(Refiner* refiner, double shift, Py_ssize_t nc) noexcept nogil:
    """With the shift added to its diagonal; returns whether that is positive definite."""
    cdef Py_ssize_t j
    copy(refiner.matrix, refiner.merit.curvature, nc * nc)
    for j in range(nc):
        refiner.matrix[j * nc + j] += shift
    return ldl_factor(refiner.matrix, nc, 0) == nc
