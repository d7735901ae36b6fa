"""The three-step method as an estimator: the choice of nz, repeated passes and the corrections.

Step 2 needs a stable A and a positive spectrum B, and so does the model that comes out. The fitting
functions leave A in fit.step.ar, uncorrected, and return the nz that they used.
"""

from sigstab._kernels.core.sequences cimport divide, extend_evenly, reverse, set_to_one
from sigstab._kernels.core.vector cimport copy, vec
from sigstab._kernels.fit.status cimport MA_CORRECTED, NOT_CONVERGED, OK
from sigstab._kernels.lanes.three_step_equations cimport (
    add_lag, find_numerator, fit_ar, reserve_three_step, reset_theta, start_sweep, variance_removed,
)
from sigstab._kernels.model.ladder cimport reserve_ladder, to_ladder
from sigstab._kernels.polynomial.spectrum_sign cimport pair_zeros, reserve_positivity
from sigstab._kernels.polynomial.stabilize cimport REFLECT, reserve_stabilizer, stabilize
from sigstab._kernels.polynomial.wilson cimport reserve_factorizer, spectral_factor
from sigstab._kernels.toeplitz.general cimport reserve_toeplitz, solve_toeplitz
from sigstab._kernels.window.window cimport abandoned

# The lags are spent once several in a row remove less than this share of the variance removed so far.
cdef double SPENT = 1e-3
cdef double PUBLISHED_RING = 0.9
# Step 1 weights all its lags alike, so left to itself it does without the late, noisy ones.
cdef Py_ssize_t STEP_ONE_NZ = 8
cdef double FINE_RESIDUAL = 1e-14
# A factor that misses its spectrum by more than this is reported.
cdef double WORST_RESIDUAL = 1e-6


cdef void reserve_three_step_fit(
    ThreeStepFit* fit, Arena* arena, Py_ssize_t na, Py_ssize_t nc, Py_ssize_t max_nz
) noexcept nogil:
    fit.window = NULL
    reserve_three_step(&fit.step, arena, na, nc, max_nz)
    reserve_toeplitz(&fit.solver, arena, na)
    reserve_stabilizer(&fit.stabilizer, arena, na, REFLECT)
    reserve_positivity(&fit.positivity, arena, nc)
    reserve_ladder(&fit.ladder, arena, max(na, nc))
    reserve_factorizer(&fit.factorizer, arena, nc)


cdef void load_covariances(ThreeStepFit* fit, const double* r, Py_ssize_t nz) noexcept nogil:
    copy(fit.step.r, r, fit.step.na + fit.step.nc + nz + 1)
    reset_theta(&fit.step)


cdef bint fit_ar_to_theta(ThreeStepFit* fit) noexcept nogil:
    cdef Py_ssize_t i, na = fit.step.na
    cdef double* row = fit.step.scratch
    cdef double* solution = row + na
    cdef const double* column = fit.step.theta + fit.step.nc
    if na == 0:
        return True
    extend_evenly(fit.step.theta, na)
    reverse(row, column - na + 1, na)
    if not solve_toeplitz(&fit.solver, solution, column, row, column + 1, na):
        return False
    for i in range(na):
        fit.step.ar[i + 1] = -solution[i]
    return True


cdef inline bint should_stop(const ThreeStepFit* fit) noexcept nogil:
    return fit.window != NULL and abandoned(fit.window)


cdef inline bint correct_numerator(ThreeStepFit* fit) noexcept nogil:
    """Find B for the present A and theta, and return whether it had to be made positive."""
    find_numerator(&fit.step)
    return pair_zeros(&fit.positivity, fit.step.numerator, fit.step.nc, PUBLISHED_RING)


cdef Py_ssize_t fit_step_one(ThreeStepFit* fit, const double* r, Py_ssize_t nz, LagRule rule) noexcept nogil:
    cdef Py_ssize_t fewer
    load_covariances(fit, r, nz)
    if rule == FIRST_POSITIVE:
        for fewer in range(1, nz):
            fit_ar(&fit.step, fit.step.r, fewer)
            if not correct_numerator(fit) or should_stop(fit):
                return fewer
    fit_ar(&fit.step, fit.step.r, nz)
    return nz


cdef Py_ssize_t fit_three_steps(
    ThreeStepFit* fit, const double* r, Py_ssize_t nz, LagRule rule, Py_ssize_t passes
) noexcept nogil:
    cdef Py_ssize_t done
    load_covariances(fit, r, nz)
    fit_ar(&fit.step, fit.step.r, min(nz, STEP_ONE_NZ) if rule == UNTIL_SPENT else nz)
    for done in range(passes):
        if done and should_stop(fit):
            break
        stabilize(&fit.stabilizer, fit.step.ar, fit.step.na, 1, NULL)
        correct_numerator(fit)
        start_sweep(&fit.step, nz)
        sweep(fit, nz, rule)
        fit_ar_to_theta(fit)
    return fit.step.nz


cdef void sweep(ThreeStepFit* fit, Py_ssize_t nz, LagRule rule) noexcept nogil:
    cdef double latest, removed = 0
    cdef Py_ssize_t idle = 0
    while fit.step.nz < nz and add_lag(&fit.step, True):
        if rule == FIRST_POSITIVE:
            if (fit_ar_to_theta(fit) and not correct_numerator(fit)) or should_stop(fit):
                return
        elif rule == UNTIL_SPENT:
            latest = variance_removed(&fit.step)
            removed += latest
            idle = idle + 1 if latest < SPENT * removed else 0
            # The weights oscillate, and a seasonal C makes up to nc - 1 in a row vanish.
            if idle > fit.step.nc:
                return


cdef int find_ma(ThreeStepFit* fit, double* ma, double* sigma2, bint ar_was_mended) noexcept nogil:
    """C and sigma2 for the present A and theta. Returns status flags."""
    cdef Py_ssize_t nc = fit.step.nc
    cdef int status = MA_CORRECTED if correct_numerator(fit) else OK
    cdef double residual = spectral_factor(&fit.factorizer, ma, fit.step.numerator, nc, FINE_RESIDUAL)
    cdef double gain = ma[0]
    if not residual <= WORST_RESIDUAL:
        status |= NOT_CONVERGED
    if not gain > 0:
        set_to_one(ma, nc)
        sigma2[0] = fit.step.r[0]
        return status
    divide(ma, ma, nc, gain)
    sigma2[0] = gain * gain
    # A correction does not keep the spectrum's level, so that is set from the variance.
    if (ar_was_mended or status & MA_CORRECTED) and to_ladder(&fit.ladder, fit.step.ar, fit.step.na, ma, nc):
        sigma2[0] = fit.step.r[0] / vec.dot(fit.ladder.taps, fit.ladder.taps, fit.ladder.order + 1)
    return status
