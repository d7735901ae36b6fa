"""Exact maximum likelihood, from several starts.

An ARMA likelihood has many peaks, mostly differing in where the zeros sit. The refined method's descent
costs a small part of a climb, so it scouts from many starts, and only the best few are climbed.

With no noise the likelihood has no peak, and grows until it fits the rounding. If the first start has found
the signal's lines, it stands. If not, the signal gets a little noise of its own, always the same.
"""

from libc.math cimport INFINITY, M_PI, cos, fabs, sqrt
from libc.stdint cimport uint32_t
from libc.string cimport memcmp

from sigstab._kernels.core.arena cimport take
from sigstab._kernels.core.sequences cimport next_scatter, scale_zeros, set_to_one
from sigstab._kernels.core.vector cimport copy, vec
from sigstab._kernels.fit.batch cimport alone
from sigstab._kernels.fit.climb cimport climb, reserve_climber
from sigstab._kernels.fit.climber cimport SHORT_RECORD, Climber, settle_at
from sigstab._kernels.fit.likelihood cimport Likelihood, misfit
from sigstab._kernels.fit.search cimport (
    NOISELESS, ROUGH_GAIN, START_RADIUS, add_job, fit_long_ars, reserve_candidate, run_jobs,
)
from sigstab._kernels.lanes.jobs cimport DESCENT
from sigstab._kernels.model.ladder cimport Ladder, to_ladder
from sigstab._kernels.window.window cimport need_samples, whole_terms, window_power

# Starts whose coefficients differ by less than this lead to the same peak.
cdef double SAME_START = 0.03
# In nats: a start this far behind the best peak is not climbed, unless climbs have gained as much.
cdef double HOPELESS = 6
# As shares of the power: a prediction error that is only rounding, and the noise that is then added
cdef double ROUNDING_ERROR = 1e-12
cdef double DITHER = 1e-10
cdef double POWER_SLACK = 1.2

cdef enum:
    MOST_CLIMBS = 4
    BISECTIONS = 50


cdef void reserve_maximizer(
    Maximizer* m, Arena* arena, Py_ssize_t na, Py_ssize_t nc, bint demean, Py_ssize_t length
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(SCOUTS):
        reserve_candidate(m.scouts + i, arena, na, nc)
    reserve_climber(&m.climber, arena, na, nc, demean, length)
    m.starts = take(arena, MOST_STARTS * m.climber.likelihood.size)
    m.peak = take(arena, m.climber.likelihood.size)
    m.ar = take(arena, na + 1)
    m.ma = take(arena, nc + 1)


cdef inline double* start_at(const Maximizer* m, Py_ssize_t i) noexcept nogil:
    return m.starts + i * m.climber.likelihood.size


cdef void begin_search(
    Maximizer* m, Window* window, const double* ar, const double* ma, double mean
) noexcept nogil:
    cdef const Likelihood* likelihood = &m.climber.likelihood
    cdef Py_ssize_t i
    need_samples(window)
    m.climber.likelihood.window = m.window = window
    m.start_count, m.climber.misfit = 0, INFINITY
    m.dithered = m.converged = False
    add_start(m, ar, ma, mean)
    m.first_misfit = m.misfits[0]
    m.is_exact = m.first_misfit < INFINITY and likelihood.sigma2 < NOISELESS * window_power(window)
    # Where the runs are too short to show the first lags, the first start may be a saddle.
    if likelihood.na > 0 and 8 * whole_terms(window, min(likelihood.na, 2)) < window.nobs:
        set_to_one(m.ma, likelihood.nc)
        for i in range(SCOUTS):
            if place_roots(m.ar, likelihood.na, i):
                add_start(m, m.ar, m.ma, 0)


cdef void set_point(
    Maximizer* m, double* point, const double* ar, const double* ma, double mean
) noexcept nogil:
    cdef const Likelihood* likelihood = &m.climber.likelihood
    copy(point, ar + 1, likelihood.na)
    copy(point + likelihood.na, ma + 1, likelihood.nc)
    if likelihood.size > likelihood.na + likelihood.nc:
        point[likelihood.size - 1] = mean


cdef void read_point(
    const Maximizer* m, const double* point, double* ar, double* ma, double* mean
) noexcept nogil:
    cdef const Likelihood* likelihood = &m.climber.likelihood
    copy(ar + 1, point, likelihood.na)
    copy(ma + 1, point + likelihood.na, likelihood.nc)
    mean[0] = point[likelihood.size - 1] if likelihood.size > likelihood.na + likelihood.nc else 0


cdef double stand_at(Maximizer* m, const double* point) noexcept nogil:
    """Put the climber there, unless it is already, and return its misfit."""
    cdef Climber* climber = &m.climber
    cdef Py_ssize_t size = climber.likelihood.size
    if not climber.misfit < INFINITY or memcmp(climber.point, point, size * sizeof(double)):
        copy(climber.point, point, size)
        settle_at(climber, misfit(&climber.likelihood, point, climber.residuals))
    return climber.misfit


cdef void add_start(Maximizer* m, const double* ar, const double* ma, double mean) noexcept nogil:
    cdef double* point = start_at(m, m.start_count)
    cdef double distance
    cdef Py_ssize_t i, j
    set_point(m, point, ar, ma, mean)
    for i in range(m.start_count):
        distance = 0
        for j in range(m.climber.likelihood.size):
            distance = max(distance, fabs(point[j] - start_at(m, i)[j]))
        if distance < SAME_START and m.misfits[i] < INFINITY:
            return
    m.misfits[m.start_count] = stand_at(m, point)
    m.start_count += 1


cdef bint place_roots(double* p, Py_ssize_t degree, Py_ssize_t number) noexcept nogil:
    """One real root or none, for the first three scouts, and then a pair. False if the degree is too low."""
    set_to_one(p, degree)
    if number < 3:
        p[1] = (number - 1) * START_RADIUS
    elif degree > 1:
        p[1], p[2] = -2 * START_RADIUS * cos(M_PI * (number - 2.5) / ANGLES), START_RADIUS * START_RADIUS
    return number < 3 or degree > 1


cdef void scout(Maximizer* m, Search* search, Fit* fit) noexcept nogil:
    cdef Py_ssize_t i
    if fit.is_settled and m.window.nobs > SHORT_RECORD:
        return
    if fit.rivals[0].variance < INFINITY:
        add_start(m, fit.rivals[0].ar, fit.rivals[0].ma, 0)
    if fit.wanted_order < search.full_order and not fit.long_ar.burg.exhausted:
        fit.wanted_order = search.full_order
        fit_long_ars(search, alone(fit))
    for i in range(SCOUTS):
        m.scouts[i].variance = INFINITY
        if place_roots(m.scouts[i].ma, search.nc, i):
            add_job(search, fit, &fit.long_ar.process, m.scouts + i, NULL)
    run_jobs(search, DESCENT, ROUGH_GAIN)
    for i in range(SCOUTS):
        if m.scouts[i].variance < INFINITY:
            add_start(m, m.scouts[i].ar, m.scouts[i].ma, 0)


cdef Py_ssize_t best_start(const Maximizer* m) noexcept nogil:
    cdef Py_ssize_t i, best = 0
    for i in range(m.start_count):
        if m.misfits[i] < m.misfits[best]:
            best = i
    return best


cdef bint maximize(Maximizer* m, double* ar, double* ma, double* mean) noexcept nogil:
    cdef double noise = climb_best_starts(m)
    if noise == INFINITY:
        return False
    if noise < ROUNDING_ERROR * window_power(m.window):
        if m.is_exact:
            m.converged = True
            return False
        add_dither(m)
        if climb_best_starts(m) == INFINITY:
            m.window.has_samples = m.converged = False
            return False
    read_point(m, m.peak, ar, ma, mean)
    return True


cdef double climb_best_starts(Maximizer* m) noexcept nogil:
    """Set the peak, and return its sigma2: infinite if there is none."""
    cdef Climber* climber = &m.climber
    cdef Py_ssize_t i, size = climber.likelihood.size
    cdef double peak = INFINITY, sigma2 = INFINITY, reach = HOPELESS
    cdef bint converged
    for _ in range(MOST_CLIMBS):
        i = best_start(m)
        if not m.misfits[i] < peak + reach:
            break
        stand_at(m, start_at(m, i))
        converged = climb(climber, peak)
        if balance_power(m):
            converged = climb(climber, peak)
            balance_power(m)
        reach = max(reach, 2 * (m.misfits[i] - climber.misfit))
        m.misfits[i] = INFINITY
        if climber.misfit < peak:
            peak, sigma2, m.converged = climber.misfit, climber.sigma2, converged
            copy(m.peak, climber.point, size)
    return sigma2


cdef void add_dither(Maximizer* m) noexcept nogil:
    """To the window's copy of its samples. The first start and the peak are then the starts."""
    cdef double height = sqrt(3 * DITHER * window_power(m.window))
    cdef uint32_t state = 1
    cdef Py_ssize_t t
    for t in range(m.window.length):
        m.window.samples[t] += height * next_scatter(&state)
    m.dithered = True
    m.start_count, m.climber.misfit = 2, INFINITY
    copy(start_at(m, 1), m.peak, m.climber.likelihood.size)
    for t in range(2):
        m.misfits[t] = stand_at(m, start_at(m, t))
    m.first_misfit = m.misfits[0]


cdef bint balance_power(Maximizer* m) noexcept nogil:
    """Scale the poles of the climber's point until the model has the window's power, if that is likelier.

    The power of a line depends on a width far below its standard error, and the misfit on the logarithm of
    that, so a climb cannot see that it is wrong a hundredfold. Returns whether the point moved.
    """
    cdef Climber* climber = &m.climber
    cdef Likelihood* likelihood = &climber.likelihood
    cdef double gain = window_power(m.window) / climber.sigma2, mean = 0
    cdef double pull, least = -1.0 / m.window.nobs, most = 1.0 / m.window.nobs
    if likelihood.na == 0 or not gain > m.window.nobs:
        return False
    m.ar[0] = m.ma[0] = 1
    read_point(m, climber.point, m.ar, m.ma, &mean)
    if 1 / POWER_SLACK < gain_after(m, 0) / gain < POWER_SLACK:
        return False
    for _ in range(BISECTIONS):
        pull = (least + most) / 2
        least, most = (pull, most) if gain_after(m, pull) > gain else (least, pull)
    scale_zeros(m.ar, m.ar, likelihood.na, 1 - most)
    set_point(m, climber.trial, m.ar, m.ma, mean)
    cdef double value = misfit(likelihood, climber.trial, climber.backward)
    if not value < climber.misfit:
        return False
    settle_at(climber, value)
    copy(climber.residuals, climber.backward, m.window.nobs)
    copy(climber.point, climber.trial, likelihood.size)
    return True


cdef double gain_after(Maximizer* m, double pull) noexcept nogil:
    """The power over sigma2 of the model in hand, with its poles pulled in by this share."""
    cdef Likelihood* likelihood = &m.climber.likelihood
    cdef Ladder* ladder = &likelihood.predictor.ladder
    scale_zeros(likelihood.ar, m.ar, likelihood.na, 1 - pull)
    if not to_ladder(ladder, likelihood.ar, likelihood.na, m.ma, likelihood.nc):
        return INFINITY
    return vec.dot(ladder.taps, ladder.taps, ladder.order + 1)


cdef double misfit_at(Maximizer* m, const double* ar, const double* ma, double mean) noexcept nogil:
    set_point(m, m.climber.trial, ar, ma, mean)
    return stand_at(m, m.climber.trial)


cdef void keep_first_if_better(Maximizer* m, double* ar, double* ma, double* mean) noexcept nogil:
    if m.first_misfit < misfit_at(m, ar, ma, mean[0]):
        read_point(m, start_at(m, 0), ar, ma, mean)


cdef double end_search(Maximizer* m, const double* ar, const double* ma, double mean) noexcept nogil:
    cdef double sigma2 = m.climber.sigma2 if misfit_at(m, ar, ma, mean) < INFINITY else 0
    if m.dithered:
        m.window.has_samples = False
    return sigma2
