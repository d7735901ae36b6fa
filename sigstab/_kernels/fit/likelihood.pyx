"""The exact Gaussian likelihood of a window, at the best sigma2, as a sum of squares.

If the N samples present have prediction errors v_t of variance sigma2 f_t, then

    sigma2 = mean of v_t^2 / f_t,        -log L = N/2 log(sum of r_t^2) + a constant,

where r_t is v_t / sqrt(f_t) times the geometric mean of sqrt(f).
"""

from libc.math cimport INFINITY, exp, log

from sigstab._kernels.core.arena cimport take
from sigstab._kernels.core.vector cimport copy, vec
from sigstab._kernels.model.direct_kalman cimport observe, reserve_direct, skip, start_direct
from sigstab._kernels.window.window cimport abandoned

# The doubt about the filter's state that may be dropped, for the likelihood and for its slope
cdef double NEGLIGIBLE = 1e-12
cdef double NEGLIGIBLE_FOR_SLOPE = 1e-3

cdef enum:
    SETTLING_STEP = 4


cdef void reserve_likelihood(
    Likelihood* likelihood, Arena* arena, Py_ssize_t na, Py_ssize_t nc, bint demean, Py_ssize_t length
) noexcept nogil:
    likelihood.na = na
    likelihood.nc = nc
    likelihood.size = na + nc + demean
    likelihood.ar = take(arena, na + 1)
    likelihood.ma = take(arena, nc + 1)
    likelihood.centred = take(arena, length)
    reserve_direct(&likelihood.predictor, arena, na, nc)


cdef inline double mean_of(const Likelihood* likelihood, const double* point) noexcept nogil:
    return point[likelihood.size - 1] if likelihood.size > likelihood.na + likelihood.nc else 0


cdef bint start_at(Likelihood* likelihood, const double* point, double negligible) noexcept nogil:
    likelihood.ar[0] = likelihood.ma[0] = 1
    copy(likelihood.ar + 1, point, likelihood.na)
    copy(likelihood.ma + 1, point + likelihood.na, likelihood.nc)
    likelihood.predictor.negligible = negligible
    return start_direct(&likelihood.predictor, likelihood.ar, likelihood.ma)


cdef inline void predict_stretch(
    Likelihood* likelihood, double* errors, double mean, Py_ssize_t start, Py_ssize_t count
) noexcept nogil:
    vec.subtract_level(likelihood.centred, likelihood.window.samples + start, mean, count)
    observe(&likelihood.predictor, errors, NULL, likelihood.centred, count)


cdef double start_errors(
    Likelihood* likelihood, const double* point, double* errors, Py_ssize_t count
) noexcept nogil:
    if not start_at(likelihood, point, 0):
        return INFINITY
    predict_stretch(likelihood, errors, mean_of(likelihood, point), 0, count)
    return likelihood.predictor.log_determinant


cdef Py_ssize_t settling_time(
    Likelihood* likelihood, const double* point, double* errors, Py_ssize_t limit
) noexcept nogil:
    cdef Py_ssize_t t = 0
    start_at(likelihood, point, NEGLIGIBLE_FOR_SLOPE)
    while likelihood.predictor.columns > 0 and t + SETTLING_STEP <= limit:
        predict_stretch(likelihood, errors, 0, t, SETTLING_STEP)
        t += SETTLING_STEP
    return limit if likelihood.predictor.columns > 0 else min(max(t, likelihood.predictor.size), limit)


cdef double misfit(Likelihood* likelihood, const double* point, double* residuals) noexcept nogil:
    cdef Py_ssize_t nobs = likelihood.window.nobs
    if abandoned(likelihood.window) or not start_at(likelihood, point, NEGLIGIBLE):
        return INFINITY
    predict_runs(likelihood, residuals, mean_of(likelihood, point))
    cdef double energy = vec.dot(residuals, residuals, nobs)
    cdef double log_determinant = likelihood.predictor.log_determinant
    if not (0 < energy < INFINITY and log_determinant < INFINITY):
        return INFINITY
    likelihood.sigma2 = energy / nobs
    likelihood.gain = exp(log_determinant / (2 * nobs))
    vec.scale(residuals, likelihood.gain, nobs)
    return (nobs * log(energy) + log_determinant) / 2


cdef void predict_runs(Likelihood* likelihood, double* errors, double mean) noexcept nogil:
    cdef const Window* window = likelihood.window
    cdef Py_ssize_t run, start, stop = window.runs[0]
    for run in range(window.run_count):
        start = window.runs[2 * run]
        for _ in range(start - stop):
            skip(&likelihood.predictor)
        stop = window.runs[2 * run + 1]
        predict_stretch(likelihood, errors, mean, start, stop - start)
        errors += stop - start
