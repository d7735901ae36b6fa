"""The default method and Burg's, on a window that may have gaps.

A window is fitted on its runs of present samples if they hold most of what the fit wants. If not,
rounds of expectation and maximisation follow: fill the gaps by the model, and fit the model again.
"""

from libc.math cimport INFINITY, fabs, log, sqrt

from sigstab._kernels.autoregression.burg cimport Burg, advance_burg, burg_model, start_burg
from sigstab._kernels.autoregression.filler cimport (
    Filler, fill, fill_by_arma, fill_by_reflection, gaps_cost_terms, gaps_cut_ringing, start_filling,
)
from sigstab._kernels.autoregression.long_ar cimport LongAR
from sigstab._kernels.core.vector cimport copy, vec
from sigstab._kernels.fit.direct_methods cimport fit_by_yule_walker, mend_ar, needs_mending, take_burg_model
from sigstab._kernels.fit.estimator cimport Model
from sigstab._kernels.fit.merit cimport prediction_variance
from sigstab._kernels.fit.refine cimport NOISELESS, Refiner, misfit_of, misfit_of_ratio, refine
from sigstab._kernels.fit.status cimport NOT_CONVERGED
from sigstab._kernels.model.ladder cimport Ladder, to_ladder
from sigstab._kernels.screening.doubts cimport SHORT
from sigstab._kernels.screening.misfit cimport ar_misfit
from sigstab._kernels.window.window cimport Window, evidence, has_gaps, load_window, whole_terms, window_power


cdef enum:
    MOST_ROUNDS = 12  # of expectation and maximisation
    LEAST_FILLING_ORDER = 48  # an ARMA model fills gaps as an autoregression of this order at least


# The rounds end when sigma2 moves by less than this many standard errors.
cdef double SETTLED_ROUNDS = 0.3
cdef double UNSETTLED_ROUNDS = 2


cdef void fit_refined(Estimator* estimator) noexcept nogil:
    cdef Window* window = &estimator.window
    cdef Filler* filler = &estimator.filler
    if gaps_cost_terms(filler, window, estimator.first_lag):
        start_filling(filler, window)
        fill_by_runs(estimator)
    else:
        fit_runs(estimator, False)
        if not (has_gaps(window) and is_hurt_by_gaps(estimator)):
            take_refined_model(estimator)
            check_ar(estimator)
            return
        start_filling(filler, window)
        fill_by_fit(estimator)
    fit_in_rounds(estimator)
    if estimator.checking_order > 0:
        # On the runs as they came, since filled samples would agree with the model.
        start_burg(&estimator.long_ar.burg, window)
        check_ar(estimator)


cdef inline void check_ar(Estimator* estimator) noexcept nogil:
    cdef Py_ssize_t na = estimator.settings.na, order = estimator.checking_order
    if order > na:
        estimator.model.misfit = ar_misfit(&estimator.long_ar.burg, &estimator.window, na, order)


cdef inline bint runs_are_too_short(const Estimator* estimator) noexcept nogil:
    """Gaps kept Burg's method from the lags of the first try, or from half of those wanted in the end."""
    cdef const Burg* burg = &estimator.long_ar.burg
    cdef Py_ssize_t wanted = max(burg.reached, estimator.refiner.wanted_order if estimator.settings.nc else 0)
    return has_gaps(&estimator.window) and burg.order < max(estimator.first_lag, wanted // 2)


cdef void fit_runs(Estimator* estimator, bint resume) noexcept nogil:
    start_burg(&estimator.long_ar.burg, &estimator.window)
    if estimator.settings.nc == 0:
        advance_burg(&estimator.long_ar.burg, &estimator.window, estimator.settings.na)
    else:
        refine(&estimator.refiner, &estimator.long_ar, &estimator.window, resume)


cdef bint is_all_pole(Estimator* estimator) noexcept nogil:
    """Burg's method works on the samples, so it sees below the floor of the covariances."""
    cdef LongAR* long_ar = &estimator.long_ar
    if estimator.settings.nc == 0 or estimator.refiner.best.variance == INFINITY:
        return True
    return long_ar.floored and (
        burg_model(&long_ar.burg, estimator.scratch, estimator.settings.na) < estimator.refiner.best.variance
    )


cdef bint is_hurt_by_gaps(Estimator* estimator) noexcept nogil:
    cdef Py_ssize_t na = estimator.settings.na
    cdef double* ar = estimator.model.ar
    if gaps_cost_terms(&estimator.filler, &estimator.window, estimator.long_ar.burg.reached):
        return True
    if is_all_pole(estimator):
        burg_model(&estimator.long_ar.burg, ar, na)
    else:
        copy(ar, estimator.refiner.best.ar, na + 1)
    return gaps_cut_ringing(&estimator.filler, &estimator.window, ar, na, estimator.proof)


cdef void take_refined_model(Estimator* estimator) noexcept nogil:
    cdef Py_ssize_t na = estimator.settings.na, nc = estimator.settings.nc
    cdef Model* model = &estimator.model
    cdef Refiner* refiner = &estimator.refiner
    cdef Ladder* ladder = &estimator.filler.ladder
    cdef double variance
    if runs_are_too_short(estimator):
        model.doubts |= SHORT
    if nc > 0:
        model.nz = estimator.long_ar.process.order - na - nc
    elif has_gaps(&estimator.window) and estimator.long_ar.burg.order < na:
        fit_by_yule_walker(estimator)
        return
    if is_all_pole(estimator):
        take_burg_model(estimator)
        if nc > 0:
            variance = model.sigma2 / window_power(&estimator.window)
            model.misfit = misfit_of_ratio(refiner, variance / estimator.long_ar.burg.error)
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
    cdef Py_ssize_t order = 0, size = estimator.settings.na + estimator.settings.nc
    cdef Py_ssize_t highest = min(estimator.first_lag, 2 * size)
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
        fit_runs(estimator, done > 0 and not is_all_pole(estimator))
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
        fit_runs(estimator, False)
        take_refined_model(estimator)
    # What Burg's method has reached belongs to the filled window.
    estimator.long_ar.burg.exhausted = True
    if not (filled and change < UNSETTLED_ROUNDS):
        model.status |= NOT_CONVERGED
