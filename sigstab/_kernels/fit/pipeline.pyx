"""Windows in, a valid model of each out. Every estimator in the package runs this.

    samples -> cleaning -> lag sums -> covariances -> the method's fit -> mend A -> prove C -> units, doubts

Windows are taken as far as their lag sums one by one, go through Burg's method and the search as a batch,
and are finished one by one. Each method leaves its model in estimator.model, in the units of the window's y.
"""

from libc.float cimport DBL_MAX
from libc.math cimport NAN

from sigstab._kernels.autoregression.burg cimport reserve_burg_work
from sigstab._kernels.autoregression.covariance_method cimport reserve_regression
from sigstab._kernels.autoregression.filler cimport gaps_cost_terms, reserve_filler
from sigstab._kernels.autoregression.long_ar cimport reserve_long_ar
from sigstab._kernels.core.arena cimport empty_arena, take, take_bytes
from sigstab._kernels.core.sequences cimport set_to_one
from sigstab._kernels.fit.batch cimport MOST_FITS, Fit, Group
from sigstab._kernels.fit.direct_methods cimport (
    fit_by_least_squares,
    fit_by_three_steps,
    fit_by_yule_walker,
    fit_white_noise,
    mend_ar,
    needs_mending,
    scaled_covariances,
)
from sigstab._kernels.fit.peak_search cimport (
    Maximizer, begin_search, end_search, keep_first_if_better, maximize, reserve_maximizer, scout,
)
from sigstab._kernels.fit.refine cimport first_order_for, full_order_for, reserve_candidates, reserve_search
from sigstab._kernels.fit.refined_method cimport finish_refined, fit_runs
from sigstab._kernels.fit.search cimport misfit_of, variance_of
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
from sigstab._kernels.lanes.dispatch cimport WIDEST, choose_stages, reserve_stages
from sigstab._kernels.polynomial.stability cimport stability_work
from sigstab._kernels.polynomial.stabilize cimport REFLECT, reserve_stabilizer, stabilize
from sigstab._kernels.screening.cleaning cimport clean, reserve_cleaner
from sigstab._kernels.screening.doubts cimport doubts_of_fit, doubts_of_samples
from sigstab._kernels.screening.misfit cimport checking_order
from sigstab._kernels.screening.survey cimport Survey
from sigstab._kernels.window.sliding_sums cimport Span
from sigstab._kernels.window.window cimport (
    FEW_RUNS, Window, has_gaps, load_window, reserve_sibling, reserve_window, window_power,
)


cdef enum:
    # Unless nz is given, the methods on sample covariances go this far. Later lags are mostly noise.
    SAMPLE_NZ = 24
    # In a window this short, it costs little to sum the later lags only when they are wanted.
    SHORT_WINDOW = 2048


# For speed, a workspace may grow by this share, up to so many bytes.
cdef double MORE_MEMORY = 0.85
cdef double MOST_MORE_MEMORY = 4e6


cdef inline bint is_refined(const Settings* settings) noexcept nogil:
    return settings.method == REFINED or settings.method == MAXIMUM_LIKELIHOOD


cdef inline bint is_batched(const Settings* settings) noexcept nogil:
    return is_refined(settings) or settings.method == BURG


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


cdef inline Py_ssize_t first_lag_for(const Settings* settings) noexcept nogil:
    cdef Py_ssize_t max_lag = max_lag_for(settings)
    return first_order_for(settings, max_lag) if is_refined(settings) and settings.nc > 0 else max_lag


cdef inline Py_ssize_t checking_order_for(const Settings* settings) noexcept nogil:
    return checking_order(settings.na, settings.length) if is_refined(settings) and settings.nc == 0 else 0


cdef Py_ssize_t sliding_lag_for(const Settings* settings) noexcept nogil:
    cdef bint is_short = settings.length <= SHORT_WINDOW
    return max(first_lag_for(settings) if is_short else max_lag_for(settings), checking_order_for(settings))


cdef Plan choose_plan(const Settings* settings, Py_ssize_t most, double held, double each) noexcept nogil:
    """As many windows as the memory allows, on the widest lanes if it allows enough windows to fill those."""
    cdef double one = memory_for(settings, Plan(1, 1))
    cdef double allowed = one + min(MORE_MEMORY * (one + held), MOST_MORE_MEMORY)
    cdef Py_ssize_t windows, lanes = WIDEST
    # A climb up the likelihood would gain little, and Ctrl-C would undo a whole batch of them.
    most = min(most, MOST_FITS) if settings.method == REFINED or settings.method == BURG else 1
    while lanes >= 4:
        one = memory_for(settings, Plan(1, lanes))
        windows = 1 + <Py_ssize_t>((allowed - one) / (memory_for(settings, Plan(2, lanes)) - one + each))
        windows = min(windows - windows % lanes if windows > lanes else windows, most)
        if one <= allowed and (lanes < WIDEST or windows >= min(max(most, WIDEST), 2 * WIDEST)):
            return Plan(windows, lanes)
        lanes //= 2
    return Plan(1, 1)


cdef long long memory_for(const Settings* settings, Plan plan) noexcept nogil:
    cdef Estimator measured
    cdef Arena arena = empty_arena()
    reserve_estimator(&measured, &arena, settings, plan)
    return arena.size


cdef void reserve_estimator(
    Estimator* estimator, Arena* arena, const Settings* settings, Plan plan
) noexcept nogil:
    cdef Py_ssize_t na = settings.na, nc = settings.nc, max_lag = max_lag_for(settings), deepest = max_lag
    estimator.settings = settings[0]
    estimator.max_lag, estimator.first_lag = max_lag, first_lag_for(settings)
    estimator.checking_order = checking_order_for(settings)
    estimator.rule = (
        UNTIL_SPENT if settings.nz == NZ_AUTOMATIC
        else FIRST_POSITIVE if settings.nz == NZ_FIRST_POSITIVE
        else ALL_LAGS
    )
    estimator.watch.should_stop = NULL
    choose_stages(&estimator.stages, plan.lanes, &estimator.watch)
    estimator.model.ar = take(arena, na + 1)
    estimator.model.ma = take(arena, nc + 1)
    estimator.model.raw_ar = take(arena, na + 1)
    estimator.r = take(arena, max_lag + 1)
    estimator.scratch = take(arena, 2 * (na + 1))
    estimator.proof = take(arena, stability_work(na))
    reserve_stabilizer(&estimator.ar_stabilizer, arena, na, settings.stabilizer)
    reserve_stabilizer(&estimator.ma_stabilizer, arena, nc, REFLECT)
    if is_refined(settings) and nc > 0:
        reserve_search(&estimator.search, arena, &estimator.stages, settings, max_lag)
        deepest = estimator.search.deepest_order
    elif is_three_step(settings):
        reserve_three_step_fit(&estimator.three_step, arena, na, nc, max_lag - na - nc)
    elif settings.method == LEAST_SQUARES:
        reserve_regression(&estimator.regression, arena, na)
    if settings.method == MAXIMUM_LIKELIHOOD:
        reserve_maximizer(&estimator.maximizer, arena, na, nc, settings.demean, settings.length)
    cdef Py_ssize_t last_lag = max(deepest, estimator.checking_order)
    if is_batched(settings):
        reserve_filler(&estimator.filler, arena, settings.length, deepest, last_lag, na, nc)
    if settings.robust:
        reserve_cleaner(&estimator.cleaner, arena, settings.length, na, &estimator.watch)
    reserve_burg_work(&estimator.burg_work, arena, &estimator.stages, last_lag, settings.length)
    reserve_stages(&estimator.stages, arena)
    reserve_batch(estimator, arena, plan.windows, last_lag)


cdef void reserve_batch(
    Estimator* estimator, Arena* arena, Py_ssize_t windows, Py_ssize_t max_lag
) noexcept nogil:
    cdef const Settings* settings = &estimator.settings
    # The textbook methods keep the plain mean, so that they reproduce published fits.
    cdef Py_ssize_t i, ramp = estimator.max_lag if is_refined(settings) else 0
    cdef Fit measured
    cdef Fit* fit
    estimator.count, estimator.capacity = 0, windows
    estimator.fits = <Fit*>take_bytes(arena, windows * sizeof(Fit))
    cdef Window* first = &estimator.fits.window if estimator.fits != NULL else &measured.window
    reserve_window(
        first, arena, settings.length, max_lag, settings.demean, ramp, settings.taper, &estimator.watch
    )
    for i in range(windows):
        fit = estimator.fits + i if estimator.fits != NULL else &measured
        if i > 0:
            reserve_sibling(&fit.window, arena, first)
        reserve_long_ar(&fit.long_ar, arena, &estimator.burg_work, &fit.window)
        if is_refined(settings) and settings.nc > 0:
            reserve_candidates(fit, arena, &estimator.search)


cdef bint add_window(Estimator* estimator, const Span* span, Survey survey) noexcept nogil:
    cdef const Settings* settings = &estimator.settings
    cdef Fit* fit = estimator.fits + estimator.count
    cdef Window* window = &fit.window
    cdef Span cleaned
    fit.status = OK
    if settings.robust and clean(&estimator.cleaner, span.x, &survey):
        cleaned = Span(estimator.cleaner.samples, 0, span.length, NULL, NULL)
        span, fit.status = &cleaned, CLEANED
    load_window(window, span, max(estimator.first_lag, estimator.checking_order))
    fit.doubts = doubts_of_samples(&survey)
    fit.is_degenerate, fit.needs_filling = is_degenerate(window, settings.na + settings.nc), False
    if has_gaps(window):
        fit.status |= GAPS
        fit.needs_filling = is_batched(settings) and gaps_cost_terms(
            &estimator.filler, window, estimator.first_lag
        )
    estimator.count += 1
    # The next window would overwrite cleaned samples, and a long list of runs.
    return estimator.count == estimator.capacity or fit.status & CLEANED or window.run_count > FEW_RUNS


cdef void fit_batch(Estimator* estimator) noexcept nogil:
    cdef Group group = Group(estimator.fits, 0)
    cdef Py_ssize_t i
    for i in range(estimator.count if is_batched(&estimator.settings) else 0):
        if not (estimator.fits[i].is_degenerate or estimator.fits[i].needs_filling):
            group.members |= 1u << i
    if group.members:
        fit_runs(estimator, group, estimator.checking_order, False)


cdef const Model* take_model(Estimator* estimator) noexcept nogil:
    cdef const Settings* settings = &estimator.settings
    cdef Model* model = &estimator.model
    estimator.count -= 1
    estimator.fit = estimator.fits + estimator.count
    cdef const Window* window = &estimator.fit.window
    model.status, model.doubts = estimator.fit.status, estimator.fit.doubts
    model.nobs = window.nobs
    model.nz = 0
    model.misfit = NAN
    model.mean = 0
    set_to_one(model.ma, settings.nc)

    if estimator.fit.is_degenerate:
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
        finish_refined(estimator)

    if settings.nc > 0 and stabilize(&estimator.ma_stabilizer, model.ma, settings.nc, 1, NULL):
        model.status |= MA_CORRECTED
    model.sigma2 = min(model.sigma2 * window.unit * window.unit, DBL_MAX) if model.sigma2 > 0 else 0
    model.mean = window.mean + model.mean * window.unit
    model.doubts |= doubts_of_fit(model.misfit, model.nobs, settings.na + settings.nc)
    return model


cdef inline bint is_degenerate(const Window* window, Py_ssize_t size) noexcept nogil:
    cdef bint almost_empty = window.nobs <= max(size, min(2 * size + 1, window.length // 2))
    return window.constant or almost_empty or not window_power(window) > 0


cdef void fit_by_likelihood(Estimator* estimator) noexcept nogil:
    cdef Model* model = &estimator.model
    cdef Maximizer* maximizer = &estimator.maximizer
    cdef Py_ssize_t nc = estimator.settings.nc
    cdef double sigma2
    finish_refined(estimator)
    begin_search(maximizer, &estimator.fit.window, model.raw_ar, model.ma, model.mean)
    if nc > 0:
        scout(maximizer, &estimator.search, estimator.fit)
    if not maximize(maximizer, model.ar, model.ma, &model.mean):
        model.status |= OK if maximizer.converged else NOT_CONVERGED
        return
    model.status = estimator.fit.status | (OK if maximizer.converged else NOT_CONVERGED)
    # Mirroring a zero in the circle leaves the likelihood as it is, but for the rounding of crowded zeros.
    if stabilize(&estimator.ma_stabilizer, model.ma, nc, 1, NULL):
        keep_first_if_better(maximizer, model.ar, model.ma, &model.mean)
    if needs_mending(estimator, False):
        scaled_covariances(estimator, False)
        mend_ar(estimator, estimator.r)
    sigma2 = end_search(maximizer, model.ar, model.ma, model.mean)
    model.sigma2 = sigma2 if sigma2 > 0 else model.sigma2
    if nc > 0 and model.misfit > 0 and not (has_gaps(&estimator.fit.window) or estimator.fit.long_ar.floored):
        # The long autoregression cannot show a zero on the circle, so the start's misfit may be the fairer.
        sigma2 = variance_of(&estimator.search, estimator.fit, model.ar, model.ma)
        model.misfit = min(misfit_of(estimator.fit, sigma2), model.misfit)
