"""Exact maximum likelihood, from several starts.

An ARMA likelihood has many peaks, mostly differing in where the zeros sit. The refined method's descent
costs a small part of a climb, so it scouts from many starts, and only the best few are climbed.
"""

from libc.math cimport INFINITY, M_PI, cos, fabs

from sigstab._kernels.autoregression.long_ar cimport fit_long_ar
from sigstab._kernels.core.arena cimport take
from sigstab._kernels.core.sequences cimport set_to_one
from sigstab._kernels.core.vector cimport copy, vec
from sigstab._kernels.fit.climb cimport climb, reserve_climber
from sigstab._kernels.fit.descent cimport descend
from sigstab._kernels.fit.likelihood cimport Likelihood, misfit
from sigstab._kernels.fit.refine cimport ROUGH_GAIN, START_RADIUS
from sigstab._kernels.model.ladder cimport Ladder
from sigstab._kernels.window.window cimport need_samples, window_power

# Starts whose coefficients differ by less than this lead to the same peak.
cdef double SAME_START = 0.03
# In nats: a start this far behind the best peak is not climbed, unless climbs have gained as much.
cdef double HOPELESS = 6
# Prediction errors, as shares of the power
cdef double NOISELESS = 1e-16
cdef double NEARLY_NOISELESS = 1e-12

cdef enum:
    MOST_CLIMBS = 4


cdef void reserve_maximizer(
    Maximizer* m, Arena* arena, Py_ssize_t na, Py_ssize_t nc, bint demean, Py_ssize_t length
) noexcept nogil:
    reserve_climber(&m.climber, arena, na, nc, demean, length)
    m.starts = take(arena, MOST_STARTS * m.climber.likelihood.size)


cdef inline double* start_at(const Maximizer* m, Py_ssize_t i) noexcept nogil:
    return m.starts + i * m.climber.likelihood.size


cdef void clear_starts(Maximizer* m, Window* window) noexcept nogil:
    need_samples(window)
    m.climber.likelihood.window = window
    m.start_count = 0
    m.is_tone = False


cdef void set_point(
    Maximizer* m, double* point, const double* ar, const double* ma, double mean
) noexcept nogil:
    cdef const Likelihood* likelihood = &m.climber.likelihood
    copy(point, ar + 1, likelihood.na)
    copy(point + likelihood.na, ma + 1, likelihood.nc)
    if likelihood.size > likelihood.na + likelihood.nc:
        point[likelihood.size - 1] = mean


cdef void add_start(Maximizer* m, const double* ar, const double* ma) noexcept nogil:
    cdef double* point = start_at(m, m.start_count)
    cdef double distance
    cdef Py_ssize_t i, j
    set_point(m, point, ar, ma, 0)
    for i in range(m.start_count):
        distance = 0
        for j in range(m.climber.likelihood.size):
            distance = max(distance, fabs(point[j] - start_at(m, i)[j]))
        if distance < SAME_START and m.misfits[i] < INFINITY:
            return
    m.misfits[m.start_count] = misfit(&m.climber.likelihood, point, m.climber.residuals)
    m.start_count += 1


cdef void survey(Maximizer* m, Refiner* refiner, LongAR* target, Window* window) noexcept nogil:
    cdef Py_ssize_t i
    m.is_tone = target.burg.ramped_orders > 0
    if refiner.rival.variance < INFINITY:
        add_start(m, refiner.rival.ar, refiner.rival.ma)
    if target.process.order < refiner.full_order:
        fit_long_ar(target, window, refiner.full_order, refiner.na + refiner.nc)
    for i in range(-1, 2):
        scout(m, refiner, i * START_RADIUS, 0)
    for i in range(ANGLES if refiner.nc > 1 else 0):
        scout(m, refiner, -2 * START_RADIUS * cos(M_PI * (i + 0.5) / ANGLES), START_RADIUS * START_RADIUS)


cdef void scout(Maximizer* m, Refiner* refiner, double c1, double c2) noexcept nogil:
    set_to_one(refiner.rival.ma, refiner.nc)
    refiner.rival.ma[1] = c1
    if refiner.nc > 1:
        refiner.rival.ma[2] = c2
    descend(&refiner.descent, &refiner.rival, ROUGH_GAIN, NULL)
    if refiner.rival.variance < INFINITY:
        add_start(m, refiner.rival.ar, refiner.rival.ma)


cdef Py_ssize_t best_start(const Maximizer* m) noexcept nogil:
    cdef Py_ssize_t i, best = 0
    for i in range(m.start_count):
        if m.misfits[i] < m.misfits[best]:
            best = i
    return best


cdef bint maximize(Maximizer* m, double* ar, double* ma, double* mean) noexcept nogil:
    cdef Climber* climber = &m.climber
    cdef Py_ssize_t i, na = climber.likelihood.na, nc = climber.likelihood.nc, size = climber.likelihood.size
    cdef double peak = INFINITY, reach = HOPELESS
    cdef bint converged
    for _ in range(MOST_CLIMBS):
        i = best_start(m)
        if not m.misfits[i] < peak + reach:
            break
        copy(climber.point, start_at(m, i), size)
        converged = climb(climber, peak)
        reach = max(reach, 2 * (m.misfits[i] - climber.misfit))
        m.misfits[i] = INFINITY
        if climber.misfit < peak:
            peak, m.converged = climber.misfit, converged
            copy(ar + 1, climber.point, na)
            copy(ma + 1, climber.point + na, nc)
            mean[0] = climber.point[size - 1] if size > na + nc else 0
    return peak < INFINITY


cdef double best_sigma2(Maximizer* m, const double* ar, const double* ma, double mean) noexcept nogil:
    set_point(m, m.climber.point, ar, ma, mean)
    if misfit(&m.climber.likelihood, m.climber.point, m.climber.residuals) == INFINITY:
        return 0
    return m.climber.likelihood.sigma2


cdef bint fits_rounding(Maximizer* m, const double* ar, const double* ma, double mean) noexcept nogil:
    """With no noise the likelihood grows without bound, and the model's power drifts from the signal's."""
    cdef const Likelihood* likelihood = &m.climber.likelihood
    cdef const Ladder* ladder = &likelihood.predictor.ladder
    cdef double noise = best_sigma2(m, ar, ma, mean) / window_power(likelihood.window)
    cdef double power = noise * vec.dot(ladder.taps, ladder.taps, ladder.order + 1)
    return noise < NOISELESS or (noise < NEARLY_NOISELESS and (m.is_tone or not 0.7 < power < 1.4))
