"""One window in, one valid model out. Every estimator in the package runs this.

    samples -> lag sums -> covariances -> the method's fit -> mend A -> prove C -> restore the units

Each method leaves its model in estimator.model, in the units of the window's y.
"""

from libc.float cimport DBL_MAX
from libc.math cimport INFINITY, NAN, fabs, log, sqrt

from sigstab._kernels.autoregression.burg cimport Burg, advance_burg, burg_model, start_burg
from sigstab._kernels.autoregression.covariance_method cimport (
    implied_mean, regress, reserve_regression, residual_variance,
)
from sigstab._kernels.autoregression.filler cimport (
    Filler, fill, fill_by_arma, fill_by_reflection, is_worth_filling, reserve_filler, start_filling,
)
from sigstab._kernels.autoregression.long_ar cimport fit_long_ar, reserve_long_ar
from sigstab._kernels.core.arena cimport take
from sigstab._kernels.core.sequences cimport all_finite, divide, self_correlate, set_to_one
from sigstab._kernels.core.vector cimport copy, vec
from sigstab._kernels.fit.merit cimport prediction_variance
from sigstab._kernels.fit.peak_search cimport (
    begin_search, end_search, keep_first_if_better, maximize, reserve_maximizer, survey,
)
from sigstab._kernels.fit.refine cimport (
    NOISELESS, deepest_order_for, full_order_for, misfit_of, refine, reserve_refiner,
)
from sigstab._kernels.fit.settings cimport (
    BURG,
    LEAST_SQUARES,
    MAXIMUM_LIKELIHOOD,
    NZ_AUTOMATIC,
    NZ_FIRST_POSITIVE,
    REFINED,
    THREE_STEP,
    YULE_WALKER,
)
from sigstab._kernels.fit.status cimport AR_STABILIZED, DEGENERATE, GAPS, MA_CORRECTED, NOT_CONVERGED, OK
from sigstab._kernels.fit.three_step_method cimport (
    ALL_LAGS, FIRST_POSITIVE, UNTIL_SPENT, find_ma, fit_step_one, fit_three_steps, reserve_three_step_fit,
)
from sigstab._kernels.model.ladder cimport Ladder, to_ladder
from sigstab._kernels.polynomial.stability cimport STABLE, prove_stability, stability_work, step_up_is_stable
from sigstab._kernels.polynomial.stabilize cimport REFLECT, mend, reserve_stabilizer, stabilize
from sigstab._kernels.toeplitz.levinson cimport levinson, reflection_to_covariances
from sigstab._kernels.window.sliding_sums cimport Span
from sigstab._kernels.window.window cimport (
    evidence, has_gaps, load_window, reserve_window, sample_covariances, whole_terms, window_power,
)


cdef enum:
    # Unless nz is given, the methods on sample covariances go this far. Later lags are mostly noise.
    SAMPLE_NZ = 24
    # In a window this short, it costs little to sum the later lags only when they are wanted.
    SHORT_WINDOW = 2048
    MOST_ROUNDS = 12  # of expectation and maximisation
    LEAST_FILLING_ORDER = 48  # an ARMA model fills gaps as an autoregression of this order at least


# The rounds end when sigma2 moves by less than this many standard errors.
cdef double SETTLED_ROUNDS = 0.3
cdef double UNSETTLED_ROUNDS = 2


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
    reserve_long_ar(&estimator.long_ar, arena, deepest, settings.length)
    reserve_window(&estimator.window, arena, settings.length, deepest, settings.demean, ramp, settings.taper)


cdef void estimate(Estimator* estimator, const Span* span) noexcept nogil:
    cdef const Settings* settings = &estimator.settings
    cdef Window* window = &estimator.window
    cdef Model* model = &estimator.model
    load_window(window, span, estimator.first_lag)
    model.status = GAPS if has_gaps(window) else OK
    model.nobs = window.nobs
    model.nz = 0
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


cdef void fit_white_noise(Estimator* estimator) noexcept nogil:
    set_to_one(estimator.model.ar, estimator.settings.na)
    set_to_one(estimator.model.raw_ar, estimator.settings.na)
    estimator.model.sigma2 = window_power(&estimator.window)
    estimator.model.status |= DEGENERATE


cdef void fit_by_yule_walker(Estimator* estimator) noexcept nogil:
    cdef Model* model = &estimator.model
    cdef double power = scaled_covariances(estimator, False)
    levinson(model.ar, estimator.scratch, &model.sigma2, estimator.r, estimator.settings.na)
    if needs_mending(estimator, estimator.scratch):
        mend_predictor(estimator, estimator.r)
    model.sigma2 *= power


cdef void take_burg_model(Estimator* estimator) noexcept nogil:
    """The order na model on the way to the order that Burg's method has reached."""
    cdef Model* model = &estimator.model
    cdef Py_ssize_t na = estimator.settings.na
    model.sigma2 = burg_model(&estimator.long_ar.burg, model.ar, na)
    if needs_mending(estimator, estimator.long_ar.burg.reflection):
        reflection_to_covariances(estimator.r, estimator.long_ar.burg.reflection, na, estimator.scratch)
        mend_predictor(estimator, estimator.r)
    model.sigma2 *= window_power(&estimator.window)


cdef void fit_by_least_squares(Estimator* estimator) noexcept nogil:
    cdef Model* model = &estimator.model
    if not regress(&estimator.regression, &estimator.window, model.ar):
        fit_by_yule_walker(estimator)
        return
    if needs_mending(estimator, NULL):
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
    fit.window = &estimator.window
    if settings.method == YULE_WALKER or settings.nc == 0:
        model.nz = fit_step_one(fit, estimator.r, nz, estimator.rule)
    else:
        model.nz = fit_three_steps(fit, estimator.r, nz, estimator.rule, settings.passes)
    copy(model.ar, fit.step.ar, settings.na + 1)
    if needs_mending(estimator, NULL):
        scaled_covariances(estimator, False)
        mend_ar(estimator, estimator.r)
        copy(fit.step.ar, model.ar, settings.na + 1)
    model.status |= find_ma(fit, model.ma, &model.sigma2, model.status & AR_STABILIZED)
    model.sigma2 *= power


cdef void fit_refined(Estimator* estimator) noexcept nogil:
    """Or by Burg's method, if nc is 0."""
    cdef Window* window = &estimator.window
    cdef Filler* filler = &estimator.filler
    if is_worth_filling(filler, window, estimator.first_lag):
        start_filling(filler, window)
        fill_by_runs(estimator)
    else:
        fit_runs(estimator, NULL)
        if not is_worth_filling(filler, window, estimator.long_ar.burg.reached):
            take_refined_model(estimator)
            return
        start_filling(filler, window)
        fill_by_fit(estimator)
    fit_in_rounds(estimator)


cdef void fit_runs(Estimator* estimator, const double* start) noexcept nogil:
    start_burg(&estimator.long_ar.burg, &estimator.window)
    if estimator.settings.nc == 0:
        advance_burg(&estimator.long_ar.burg, &estimator.window, estimator.settings.na)
    else:
        refine(&estimator.refiner, &estimator.long_ar, &estimator.window, start)


cdef bint is_all_pole(Estimator* estimator) noexcept nogil:
    """Burg's method works on the samples, so it sees below the floor of the covariances."""
    cdef LongAR* long_ar = &estimator.long_ar
    if estimator.settings.nc == 0 or estimator.refiner.best.variance == INFINITY:
        return True
    return long_ar.floored and (
        burg_model(&long_ar.burg, estimator.scratch, estimator.settings.na) < estimator.refiner.best.variance
    )


cdef void take_refined_model(Estimator* estimator) noexcept nogil:
    cdef Py_ssize_t na = estimator.settings.na, nc = estimator.settings.nc
    cdef Model* model = &estimator.model
    cdef Refiner* refiner = &estimator.refiner
    cdef Ladder* ladder = &estimator.filler.ladder
    cdef double variance
    if nc > 0:
        model.nz = estimator.long_ar.process.order - na - nc
    elif has_gaps(&estimator.window) and estimator.long_ar.burg.order < na:
        fit_by_yule_walker(estimator)
        return
    if is_all_pole(estimator):
        take_burg_model(estimator)
        return
    copy(model.ar, refiner.best.ar, na + 1)
    copy(model.ma, refiner.best.ma, nc + 1)
    model.sigma2 = refiner.best.variance
    if not refiner.best.converged:
        model.status |= NOT_CONVERGED
    cdef bint is_plain = refiner.best.rounding < INFINITY
    if needs_mending(estimator, refiner.best.reflection if is_plain else NULL):
        mend_ar(estimator, refiner.best.covariances if is_plain else NULL)
        variance = prediction_variance(&refiner.descent.merit, model.ar, model.ma)
        model.sigma2 = variance if model.sigma2 < variance < INFINITY else model.sigma2
    model.misfit = misfit_of(refiner, model.sigma2)
    if estimator.long_ar.process.error < NOISELESS and to_ladder(ladder, model.ar, na, model.ma, nc):
        # V is only the floor, and too coarse to set the power of the lines by.
        model.sigma2 = 1 / vec.dot(ladder.taps, ladder.taps, ladder.order + 1)
    model.sigma2 *= window_power(&estimator.window)


cdef void fill_by_runs(Estimator* estimator) noexcept nogil:
    """The first round fills by the autoregression of the highest order that the runs support well."""
    cdef Window* window = &estimator.window
    cdef Burg* burg = &estimator.long_ar.burg
    cdef Py_ssize_t order = 0, highest = min(estimator.first_lag, 2 * (estimator.settings.na + estimator.settings.nc))
    while order < highest and (order < 2 or 8 * whole_terms(window, order + 1) > window.nobs):
        order += 1
    start_burg(burg, window)
    advance_burg(burg, window, order)
    fill_by_reflection(&estimator.filler, window, burg.reflection, order)
    if burg.order == 0:
        # With no two samples adjacent, the rounds can start on a saddle and stay there.
        estimator.model.status |= NOT_CONVERGED


cdef void fill_by_fit(Estimator* estimator) noexcept nogil:
    cdef Filler* filler = &estimator.filler
    cdef const Window* window = &estimator.window
    cdef const Refiner* refiner = &estimator.refiner
    cdef Py_ssize_t na = estimator.settings.na, nc = estimator.settings.nc
    cdef Py_ssize_t order = max(estimator.long_ar.burg.reached, LEAST_FILLING_ORDER)
    if is_all_pole(estimator) or not fill_by_arma(
        filler, window, refiner.best.ar, na, refiner.best.ma, nc, refiner.best.variance, order
    ):
        fill_by_reflection(filler, window, estimator.long_ar.burg.reflection, na)


cdef void fit_in_rounds(Estimator* estimator) noexcept nogil:
    """Fill the gaps by the model, and fit the model to the filled window, until it stays the same."""
    cdef Filler* filler = &estimator.filler
    cdef Window* window = &estimator.window
    cdef Model* model = &estimator.model
    cdef double before, change = INFINITY
    cdef bint filled = False
    cdef int done
    for done in range(MOST_ROUNDS):
        before = filler.variance
        filled = fill(filler, window, estimator.first_lag)
        if not filled:
            break
        fit_runs(estimator, estimator.refiner.best.ma if done > 0 and not is_all_pole(estimator) else NULL)
        fill_by_fit(estimator)
        change = fabs(log(filler.variance / before)) * sqrt(evidence(window) / 2)
        if change < SETTLED_ROUNDS and done > 0:
            break
    if filled:
        take_refined_model(estimator)
        model.sigma2 *= window.unit * window.unit
        model.mean = filler.level + window.mean
    load_window(window, &filler.span, 0)
    if not filled:
        fit_runs(estimator, NULL)
        take_refined_model(estimator)
    # What Burg's method has reached belongs to the filled window.
    estimator.long_ar.burg.exhausted = True
    if not (filled and change < UNSETTLED_ROUNDS):
        model.status |= NOT_CONVERGED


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
    if model.misfit > 0 and not has_gaps(&estimator.window):
        # The long autoregression cannot show a zero on the circle, so the start's misfit may be the fairer.
        sigma2 = prediction_variance(&refiner.descent.merit, model.ar, model.ma)
        model.misfit = min(misfit_of(refiner, sigma2), model.misfit)


cdef double scaled_covariances(Estimator* estimator, bint unbiased) noexcept nogil:
    """Put covariances with r_0 = 1 in estimator.r, and return the r_0 that they had.

    With gaps each lag's sum would lack other pairs, which swamps a weak band; so Burg's method gives them.
    """
    cdef Window* window = &estimator.window
    cdef LongAR* long_ar = &estimator.long_ar
    if has_gaps(window):
        start_burg(&long_ar.burg, window)
        fit_long_ar(long_ar, window, estimator.max_lag, estimator.settings.na + estimator.settings.nc)
        copy(estimator.r, long_ar.process.r, estimator.max_lag + 1)
        return window_power(window)
    sample_covariances(window, estimator.r, estimator.max_lag, unbiased)
    cdef double power = estimator.r[0]
    divide(estimator.r, estimator.r, estimator.max_lag, power)
    return power


cdef bint needs_mending(Estimator* estimator, const double* reflection) noexcept nogil:
    """Keep A as raw_ar, and return whether it is not proven to be inside the radius.

    reflection: NULL, or the coefficients that A was stepped up from.
    """
    cdef Model* model = &estimator.model
    cdef Py_ssize_t na = estimator.settings.na
    copy(model.raw_ar, model.ar, na + 1)
    if reflection != NULL and estimator.settings.radius == 1 and step_up_is_stable(reflection, na):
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
