"""The exact Gaussian likelihood of a window, at the best sigma2, as a sum of squares.

If the N samples present have prediction errors v_t of variance sigma2 f_t, then

    sigma2 = mean of v_t^2 / f_t,        -log L = N/2 log(sum of r_t^2) + a constant,

where r_t is v_t / sqrt(f_t) times the geometric mean of sqrt(f).
"""

from libc.math cimport INFINITY, exp, log

from sigstab._kernels.core.arena cimport take
from sigstab._kernels.core.vector cimport copy, vec
from sigstab._kernels.model.predictor cimport observe, reserve_predictor, skip, start_predictor
from sigstab._kernels.window.window cimport abandoned


cdef void reserve_likelihood(
    Likelihood* likelihood, Arena* arena, Py_ssize_t na, Py_ssize_t nc, bint demean, Py_ssize_t length
) noexcept nogil:
    likelihood.na = na
    likelihood.nc = nc
    likelihood.size = na + nc + demean
    likelihood.ar = take(arena, na + 1)
    likelihood.ma = take(arena, nc + 1)
    likelihood.centred = take(arena, length)
    reserve_predictor(&likelihood.predictor, arena, na, nc)
    likelihood.predictor.negligible = 1e-12


cdef double misfit(Likelihood* likelihood, const double* point, double* residuals) noexcept nogil:
    cdef Py_ssize_t na = likelihood.na, nc = likelihood.nc, nobs = likelihood.window.nobs
    likelihood.ar[0] = likelihood.ma[0] = 1
    copy(likelihood.ar + 1, point, na)
    copy(likelihood.ma + 1, point + na, nc)
    if abandoned(likelihood.window):
        return INFINITY
    if not start_predictor(&likelihood.predictor, likelihood.ar, likelihood.ma):
        return INFINITY
    predict_runs(likelihood, residuals, point[na + nc] if likelihood.size > na + nc else 0)
    cdef double energy = vec.dot(residuals, residuals, nobs)
    cdef double log_determinant = likelihood.predictor.log_determinant
    if not (0 < energy < INFINITY and log_determinant < INFINITY):
        return INFINITY
    likelihood.sigma2 = energy / nobs
    vec.add_scaled(residuals, exp(log_determinant / (2 * nobs)) - 1, residuals, nobs)
    return (nobs * log(energy) + log_determinant) / 2


cdef void predict_runs(Likelihood* likelihood, double* errors, double mean) noexcept nogil:
    cdef const Window* window = likelihood.window
    cdef Py_ssize_t run, start, stop = window.runs[0]
    for run in range(window.run_count):
        start = window.runs[2 * run]
        for _ in range(start - stop):
            skip(&likelihood.predictor)
        stop = window.runs[2 * run + 1]
        vec.subtract_level(likelihood.centred, window.samples + start, mean, stop - start)
        observe(&likelihood.predictor, errors, NULL, likelihood.centred, stop - start)
        errors += stop - start
