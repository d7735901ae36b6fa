"""One window in, one valid model out. Every estimator in the package runs this.

    samples -> cleaning -> lag sums -> covariances -> the method's fit -> mend A -> prove C -> units, doubts

Each method leaves its model in estimator.model, in the units of the window's y.
"""

from libc.float cimport DBL_MAX
from libc.math cimport NAN

from sigstab._kernels.autoregression.covariance_method cimport reserve_regression
from sigstab._kernels.autoregression.filler cimport reserve_filler
from sigstab._kernels.autoregression.long_ar cimport reserve_long_ar
from sigstab._kernels.core.arena cimport take
from sigstab._kernels.core.sequences cimport set_to_one
from sigstab._kernels.fit.direct_methods cimport (
    fit_by_least_squares,
    fit_by_three_steps,
    fit_by_yule_walker,
    fit_white_noise,
    mend_ar,
    needs_mending,
    scaled_covariances,
)
from sigstab._kernels.fit.estimator cimport Model
from sigstab._kernels.fit.merit cimport prediction_variance
from sigstab._kernels.fit.peak_search cimport (
    Maximizer, begin_search, end_search, keep_first_if_better, maximize, reserve_maximizer, survey,
)
from sigstab._kernels.fit.refine cimport (
    Refiner, deepest_order_for, full_order_for, misfit_of, reserve_refiner,
)
from sigstab._kernels.fit.refined_method cimport fit_refined
from sigstab._kernels.fit.settings cimport (
    BURG,
    LEAST_SQUARES,
    MAXIMUM_LIKELIHOOD,
    NZ_AUTOMATIC,
    NZ_FIRST_POSITIVE,
    REFINED,
    THREE_STEP,
    YULE_WALKER,
    Settings,
)
from sigstab._kernels.fit.status cimport CLEANED, GAPS, MA_CORRECTED, NOT_CONVERGED, OK
from sigstab._kernels.fit.three_step_method cimport (
    ALL_LAGS, FIRST_POSITIVE, UNTIL_SPENT, reserve_three_step_fit,
)
from sigstab._kernels.polynomial.stability cimport stability_work
from sigstab._kernels.polynomial.stabilize cimport REFLECT, reserve_stabilizer, stabilize
from sigstab._kernels.screening.cleaning cimport clean, reserve_cleaner, share_watcher
from sigstab._kernels.screening.doubts cimport doubts_of_fit, doubts_of_samples
from sigstab._kernels.screening.misfit cimport checking_order
from sigstab._kernels.screening.survey cimport Survey
from sigstab._kernels.window.sliding_sums cimport Span
from sigstab._kernels.window.window cimport Window, has_gaps, load_window, reserve_window, window_power


cdef enum:
    # Unless nz is given, the methods on sample covariances go this far. Later lags are mostly noise.
    SAMPLE_NZ = 24
    # In a window this short, it costs little to sum the later lags only when they are wanted.
    SHORT_WINDOW = 2048


cdef inline bint is_refined(const Settings* settings) noexcept nogil:
    return settings.method == REFINED or settings.method == MAXIMUM_LIKELIHOOD


cdef inline bint is_three_step(const Settings* settings) noexcept nogil:
    return settings.method == THREE_STEP or (settings.method == YULE_WALKER and settings.nc > 0)


cdef Py_ssize_t max_lag_for(const Settings* settings) noexcept nogil:
    cdef Py_ssize_t size = settings.na + settings.nc
    cdef Py_ssize_t lag = full_order_for(settings.na, settings.nc, settings.length)
    if settings.nc == 0:
        return size
    if settings.nz >= 0:
        return size + settings.nz
    return lag if is_refined(settings) else min(lag, size + SAMPLE_NZ)


cdef void reserve_estimator(Estimator* estimator, Arena* arena, const Settings* settings) noexcept nogil:
    cdef Py_ssize_t na = settings.na, nc = settings.nc, max_lag = max_lag_for(settings), deepest = max_lag
    # The textbook methods keep the plain mean, so that they reproduce published fits.
    cdef Py_ssize_t ramp = max_lag if is_refined(settings) else 0
    estimator.settings = settings[0]
    estimator.max_lag = estimator.first_lag = estimator.sliding_lag = max_lag
    estimator.checking_order = 0
    if is_refined(settings) and nc == 0:
        estimator.sliding_lag = estimator.checking_order = checking_order(na, settings.length)
    estimator.rule = (
        UNTIL_SPENT if settings.nz == NZ_AUTOMATIC
        else FIRST_POSITIVE if settings.nz == NZ_FIRST_POSITIVE
        else ALL_LAGS
    )
    estimator.model.ar = take(arena, na + 1)
    estimator.model.ma = take(arena, nc + 1)
    estimator.model.raw_ar = take(arena, na + 1)
    estimator.r = take(arena, max_lag + 1)
    estimator.scratch = take(arena, 2 * (na + 1))
    estimator.proof = take(arena, stability_work(na))
    reserve_stabilizer(&estimator.ar_stabilizer, arena, na, settings.stabilizer)
    reserve_stabilizer(&estimator.ma_stabilizer, arena, nc, REFLECT)
    if is_refined(settings) and nc > 0:
        if settings.nz < 0:
            deepest = max(deepest_order_for(settings.length), max_lag)
        reserve_refiner(&estimator.refiner, arena, na, nc, max_lag, deepest, estimator.rule, settings.length)
        estimator.first_lag = estimator.refiner.first_order
        if settings.length <= SHORT_WINDOW:
            estimator.sliding_lag = estimator.first_lag
    elif is_three_step(settings):
        reserve_three_step_fit(&estimator.three_step, arena, na, nc, max_lag - na - nc)
    elif settings.method == LEAST_SQUARES:
        reserve_regression(&estimator.regression, arena, na)
    if settings.method == MAXIMUM_LIKELIHOOD:
        reserve_maximizer(&estimator.maximizer, arena, na, nc, settings.demean, settings.length)
    if is_refined(settings) or settings.method == BURG:
        reserve_filler(&estimator.filler, arena, settings.length, deepest, na, nc)
    if settings.robust:
        reserve_cleaner(&estimator.cleaner, arena, settings.length, na)
    deepest = max(deepest, estimator.checking_order)
    reserve_long_ar(&estimator.long_ar, arena, deepest, settings.length)
    reserve_window(&estimator.window, arena, settings.length, deepest, settings.demean, ramp, settings.taper)


cdef void estimate(Estimator* estimator, const Span* span, Survey overview) noexcept nogil:
    cdef const Settings* settings = &estimator.settings
    cdef Model* model = &estimator.model
    cdef Span cleaned
    if settings.robust:
        share_watcher(&estimator.cleaner, &estimator.window)
    if settings.robust and clean(&estimator.cleaner, span.x, &overview):
        cleaned = Span(estimator.cleaner.samples, 0, span.length, NULL, NULL)
        fit_window(estimator, &cleaned)
        model.status |= CLEANED
    else:
        fit_window(estimator, span)
    model.doubts |= doubts_of_samples(&overview)
    model.doubts |= doubts_of_fit(model.misfit, model.nobs, settings.na + settings.nc)


cdef inline void fit_window(Estimator* estimator, const Span* span) noexcept nogil:
    cdef const Settings* settings = &estimator.settings
    cdef Window* window = &estimator.window
    cdef Model* model = &estimator.model
    load_window(window, span, max(estimator.first_lag, estimator.checking_order))
    model.status = GAPS if has_gaps(window) else OK
    model.nobs = window.nobs
    model.nz = model.doubts = 0
    model.misfit = NAN
    model.mean = 0
    set_to_one(model.ma, settings.nc)

    if is_degenerate(estimator):
        fit_white_noise(estimator)
    elif is_three_step(settings):
        fit_by_three_steps(estimator)
    elif settings.method == YULE_WALKER:
        fit_by_yule_walker(estimator)
    elif settings.method == LEAST_SQUARES:
        fit_by_least_squares(estimator)
    elif settings.method == MAXIMUM_LIKELIHOOD:
        fit_by_likelihood(estimator)
    else:
        fit_refined(estimator)

    if settings.nc > 0 and stabilize(&estimator.ma_stabilizer, model.ma, settings.nc, 1, NULL):
        model.status |= MA_CORRECTED
    model.sigma2 = min(model.sigma2 * window.unit * window.unit, DBL_MAX) if model.sigma2 > 0 else 0
    model.mean = window.mean + model.mean * window.unit


cdef inline bint is_degenerate(const Estimator* estimator) noexcept nogil:
    cdef const Window* window = &estimator.window
    cdef Py_ssize_t size = estimator.settings.na + estimator.settings.nc
    cdef bint almost_empty = window.nobs <= max(size, min(2 * size + 1, window.length // 2))
    return window.constant or almost_empty or not window_power(window) > 0


cdef void fit_by_likelihood(Estimator* estimator) noexcept nogil:
    cdef Model* model = &estimator.model
    cdef Maximizer* maximizer = &estimator.maximizer
    cdef Refiner* refiner = &estimator.refiner
    cdef Py_ssize_t nc = estimator.settings.nc
    cdef double sigma2
    fit_refined(estimator)
    begin_search(maximizer, &estimator.window, model.raw_ar, model.ma, model.mean)
    if nc > 0:
        survey(maximizer, refiner)
    if not maximize(maximizer, model.ar, model.ma, &model.mean):
        model.status |= OK if maximizer.converged else NOT_CONVERGED
        return
    model.status = model.status & GAPS | (OK if maximizer.converged else NOT_CONVERGED)
    # Mirroring a zero in the circle leaves the likelihood as it is, but for the rounding of crowded zeros.
    if stabilize(&estimator.ma_stabilizer, model.ma, nc, 1, NULL):
        keep_first_if_better(maximizer, model.ar, model.ma, &model.mean)
    if needs_mending(estimator, NULL):
        scaled_covariances(estimator, False)
        mend_ar(estimator, estimator.r)
    sigma2 = end_search(maximizer, model.ar, model.ma, model.mean)
    model.sigma2 = sigma2 if sigma2 > 0 else model.sigma2
    if nc > 0 and model.misfit > 0 and not (has_gaps(&estimator.window) or estimator.long_ar.floored):
        # The long autoregression cannot show a zero on the circle, so the start's misfit may be the fairer.
        sigma2 = prediction_variance(&refiner.descent.merit, model.ar, model.ma)
        model.misfit = min(misfit_of(refiner, sigma2), model.misfit)
