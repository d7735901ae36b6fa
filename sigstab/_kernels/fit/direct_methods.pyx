"""The methods that need no search, and the mending of an A that is not inside the radius."""

from sigstab._kernels.autoregression.burg cimport Burg, burg_model, fit_burg, start_burg
from sigstab._kernels.autoregression.covariance_method cimport implied_mean, regress, residual_variance
from sigstab._kernels.autoregression.long_ar cimport LongAR, burg_with_covariances, take_long_ar
from sigstab._kernels.toeplitz.process cimport add_floor, needs_floor
from sigstab._kernels.core.sequences cimport all_finite, divide, self_correlate, set_to_one
from sigstab._kernels.core.vector cimport copy, vec
from sigstab._kernels.fit.estimator cimport Model
from sigstab._kernels.fit.settings cimport YULE_WALKER, Settings
from sigstab._kernels.fit.status cimport AR_STABILIZED, DEGENERATE
from sigstab._kernels.fit.three_step_method cimport ThreeStepFit, find_ma, fit_step_one, fit_three_steps
from sigstab._kernels.polynomial.stability cimport STABLE, prove_stability
from sigstab._kernels.polynomial.stabilize cimport mend
from sigstab._kernels.toeplitz.levinson cimport levinson, reflection_to_covariances
from sigstab._kernels.toeplitz.schur cimport step_up_is_stable
from sigstab._kernels.window.window cimport Window, has_gaps, sample_covariances, window_power


cdef void fit_white_noise(Estimator* estimator) noexcept nogil:
    set_to_one(estimator.model.ar, estimator.settings.na)
    set_to_one(estimator.model.raw_ar, estimator.settings.na)
    estimator.model.sigma2 = window_power(&estimator.fit.window)
    estimator.model.status |= DEGENERATE


cdef void fit_by_yule_walker(Estimator* estimator) noexcept nogil:
    cdef Model* model = &estimator.model
    cdef double power = scaled_covariances(estimator, False)
    cdef Py_ssize_t na = estimator.settings.na
    cdef Py_ssize_t reached = levinson(model.ar, estimator.scratch, &model.sigma2, estimator.r, na)
    if reached < na or needs_floor(model.ar, na, model.sigma2):
        add_floor(estimator.r, na)
        levinson(model.ar, estimator.scratch, &model.sigma2, estimator.r, na)
    if needs_mending(estimator, step_up_is_stable(estimator.scratch, na)):
        mend_predictor(estimator, estimator.r)
    model.sigma2 *= power


cdef void take_burg_model(Estimator* estimator) noexcept nogil:
    """The order na model on the way to the order that Burg's method has reached."""
    cdef Model* model = &estimator.model
    cdef Py_ssize_t na = estimator.settings.na
    cdef const Burg* burg = &estimator.fit.long_ar.burg
    model.sigma2 = burg_model(burg, model.ar, na)
    if needs_mending(
        estimator, (burg.model_order == na and burg.is_proven) or step_up_is_stable(burg.reflection, na)
    ):
        reflection_to_covariances(estimator.r, burg.reflection, na, estimator.scratch)
        mend_predictor(estimator, estimator.r)
    model.sigma2 *= window_power(&estimator.fit.window)


cdef void fit_by_least_squares(Estimator* estimator) noexcept nogil:
    cdef Model* model = &estimator.model
    if not regress(&estimator.regression, &estimator.fit.window, model.ar):
        fit_by_yule_walker(estimator)
        return
    if needs_mending(estimator, False):
        scaled_covariances(estimator, False)
        mend_ar(estimator, estimator.r)
    else:
        model.mean = implied_mean(&estimator.regression, model.ar)
    model.sigma2 = residual_variance(&estimator.regression, model.ar)


cdef void fit_by_three_steps(Estimator* estimator) noexcept nogil:
    cdef const Settings* settings = &estimator.settings
    cdef Model* model = &estimator.model
    cdef ThreeStepFit* fit = &estimator.three_step
    cdef Py_ssize_t nz = estimator.max_lag - settings.na - settings.nc
    cdef double power = scaled_covariances(estimator, True)
    fit.window = &estimator.fit.window
    if settings.method == YULE_WALKER or settings.nc == 0:
        model.nz = fit_step_one(fit, estimator.r, nz, estimator.rule)
    else:
        model.nz = fit_three_steps(fit, estimator.r, nz, estimator.rule, settings.passes)
    copy(model.ar, fit.step.ar, settings.na + 1)
    if needs_mending(estimator, False):
        scaled_covariances(estimator, False)
        mend_ar(estimator, estimator.r)
        copy(fit.step.ar, model.ar, settings.na + 1)
    model.status |= find_ma(fit, model.ma, &model.sigma2, model.status & AR_STABILIZED)
    model.sigma2 *= power


cdef double scaled_covariances(Estimator* estimator, bint unbiased) noexcept nogil:
    """Put covariances with r_0 = 1 in estimator.r, and return the r_0 that they had.

    With gaps each lag's sum would lack other pairs, which swamps a weak band; so Burg's method gives them.
    """
    cdef Window* window = &estimator.fit.window
    cdef LongAR* long_ar = &estimator.fit.long_ar
    if has_gaps(window):
        start_burg(&long_ar.burg)
        fit_burg(burg_with_covariances(long_ar), estimator.max_lag)
        take_long_ar(long_ar, estimator.settings.na + estimator.settings.nc)
        copy(estimator.r, long_ar.process.r, estimator.max_lag + 1)
        return window_power(window)
    sample_covariances(window, estimator.r, estimator.max_lag, unbiased)
    cdef double power = estimator.r[0]
    divide(estimator.r, estimator.r, estimator.max_lag, power)
    return power


cdef bint needs_mending(Estimator* estimator, bint is_stable) noexcept nogil:
    """Keep A as raw_ar, and return whether it is not proven to be inside the radius.

    is_stable: its step-up has proven it to be inside the unit circle.
    """
    cdef Model* model = &estimator.model
    cdef Py_ssize_t na = estimator.settings.na
    copy(model.raw_ar, model.ar, na + 1)
    if is_stable and estimator.settings.radius == 1:
        return False
    return prove_stability(model.ar, na, estimator.settings.radius, estimator.proof) != STABLE


cdef void mend_ar(Estimator* estimator, const double* covariances) noexcept nogil:
    cdef Model* model = &estimator.model
    cdef Py_ssize_t na = estimator.settings.na
    mend(&estimator.ar_stabilizer, model.ar, na, estimator.settings.radius, covariances)
    model.status |= AR_STABILIZED
    if not all_finite(model.raw_ar, na):
        copy(model.raw_ar, model.ar, na + 1)


cdef void mend_predictor(Estimator* estimator, const double* covariances) noexcept nogil:
    """A was the best predictor for these covariances, so a change d in it adds d' T d to the variance."""
    cdef Model* model = &estimator.model
    cdef Py_ssize_t na = estimator.settings.na
    cdef double* change = estimator.scratch
    cdef double* products = change + na + 1
    mend_ar(estimator, covariances)
    copy(change, model.ar, na + 1)
    vec.add_scaled(change, -1, model.raw_ar, na + 1)
    self_correlate(products, change, na, na)
    model.sigma2 += max(2 * vec.dot(products, covariances, na + 1) - products[0] * covariances[0], 0)
