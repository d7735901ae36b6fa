"""The default method and Burg's, on a window that may have gaps.

A window is fitted on its runs of present samples if they hold most of what the fit wants. If not,
rounds of expectation and maximisation follow: fill the gaps by the model, and fit the model again.
"""

from libc.math cimport INFINITY, fabs, log, sqrt

from sigstab._kernels.autoregression.burg cimport Burg, burg_model, fit_burg, fit_burgs, start_burg
from sigstab._kernels.autoregression.filler cimport (
    Filler, fill, fill_by_arma, fill_by_reflection, gaps_cost_terms, gaps_cut_ringing, start_filling,
)
from sigstab._kernels.autoregression.long_ar cimport LongAR
from sigstab._kernels.core.vector cimport copy, vec
from sigstab._kernels.fit.batch cimport MOST_FITS, Fit, alone, next_of
from sigstab._kernels.fit.direct_methods cimport fit_by_yule_walker, mend_ar, needs_mending, take_burg_model
from sigstab._kernels.fit.estimator cimport Model
from sigstab._kernels.fit.refine cimport refine
from sigstab._kernels.fit.search cimport is_noiseless, misfit_of, misfit_of_ratio, variance_of
from sigstab._kernels.fit.status cimport NOT_CONVERGED
from sigstab._kernels.model.ladder cimport Ladder, to_ladder
from sigstab._kernels.screening.doubts cimport SHORT
from sigstab._kernels.screening.misfit cimport ar_misfit
from sigstab._kernels.toeplitz.levinson cimport reflection_to_covariances
from sigstab._kernels.toeplitz.schur cimport step_up_is_stable
from sigstab._kernels.window.window cimport Window, evidence, has_gaps, load_window, whole_terms, window_power


cdef enum:
    MOST_ROUNDS = 12  # of expectation and maximisation
    LEAST_FILLING_ORDER = 48  # an ARMA model fills gaps as an autoregression of this order at least


# The rounds end when sigma2 moves by less than this many standard errors.
cdef double SETTLED_ROUNDS = 0.3
cdef double UNSETTLED_ROUNDS = 2


cdef void fit_runs(Estimator* estimator, Group group, Py_ssize_t checking_order, bint resume) noexcept nogil:
    cdef (Burg*)[MOST_FITS] burgs
    cdef Py_ssize_t count = 0, na = estimator.settings.na
    cdef Group rest = group
    cdef Fit* fit
    while next_of(&rest, &fit):
        burgs[count] = &fit.long_ar.burg
        start_burg(burgs[count])
        count += 1
    if estimator.settings.nc == 0:
        fit_burgs(burgs, count, max(na, checking_order), na)
    else:
        refine(&estimator.search, group, resume)


cdef void finish_refined(Estimator* estimator) noexcept nogil:
    cdef Fit* fit = estimator.fit
    cdef Py_ssize_t na = estimator.settings.na
    if not fit.needs_filling and not (has_gaps(&fit.window) and is_hurt_by_gaps(estimator)):
        if estimator.checking_order > na:
            estimator.model.misfit = ar_misfit(&fit.long_ar.burg, na)
        take_refined_model(estimator)
        return
    start_filling(&estimator.filler, &fit.window)
    if fit.needs_filling:
        fill_by_runs(estimator)
    else:
        fill_by_fit(estimator)
    fit_in_rounds(estimator)
    if estimator.checking_order > na:
        # On the runs as they came, since filled samples would agree with the model.
        fit_runs(estimator, alone(fit), estimator.checking_order, False)
        estimator.model.misfit = ar_misfit(&fit.long_ar.burg, na)


cdef inline bint runs_are_too_short(const Estimator* estimator) noexcept nogil:
    """Gaps kept Burg's method from the lags of the first try, or from half of those wanted in the end."""
    cdef const Burg* burg = &estimator.fit.long_ar.burg
    cdef Py_ssize_t wanted = max(
        burg.model_order, estimator.fit.resolving_order if estimator.settings.nc else 0
    )
    return has_gaps(&estimator.fit.window) and burg.order < max(estimator.first_lag, wanted // 2)


cdef bint is_all_pole(Estimator* estimator) noexcept nogil:
    """Burg's method works on the samples, so it sees below the floor of the covariances."""
    cdef LongAR* long_ar = &estimator.fit.long_ar
    if estimator.settings.nc == 0 or estimator.fit.best.variance == INFINITY:
        return True
    return long_ar.floored and (
        burg_model(&long_ar.burg, estimator.scratch, estimator.settings.na) < estimator.fit.best.variance
    )


cdef bint is_hurt_by_gaps(Estimator* estimator) noexcept nogil:
    cdef Py_ssize_t na = estimator.settings.na
    cdef double* ar = estimator.model.ar
    if gaps_cost_terms(&estimator.filler, &estimator.fit.window, estimator.fit.long_ar.burg.model_order):
        return True
    if is_all_pole(estimator):
        burg_model(&estimator.fit.long_ar.burg, ar, na)
    else:
        copy(ar, estimator.fit.best.ar, na + 1)
    return gaps_cut_ringing(&estimator.filler, &estimator.fit.window, ar, na, estimator.proof)


cdef void take_refined_model(Estimator* estimator) noexcept nogil:
    cdef Py_ssize_t na = estimator.settings.na, nc = estimator.settings.nc
    cdef Model* model = &estimator.model
    cdef Fit* fit = estimator.fit
    cdef Ladder* ladder = &estimator.filler.ladder
    cdef double variance
    if runs_are_too_short(estimator):
        model.doubts |= SHORT
    if nc > 0:
        model.nz = estimator.fit.long_ar.process.order - na - nc
    elif has_gaps(&estimator.fit.window) and estimator.fit.long_ar.burg.order < na:
        fit_by_yule_walker(estimator)
        return
    if is_all_pole(estimator):
        take_burg_model(estimator)
        if nc > 0:
            variance = model.sigma2 / window_power(&estimator.fit.window)
            model.misfit = misfit_of_ratio(fit, variance / estimator.fit.long_ar.burg.error)
        return
    copy(model.ar, fit.best.ar, na + 1)
    copy(model.ma, fit.best.ma, nc + 1)
    model.sigma2 = fit.best.variance
    if not fit.best.converged:
        model.status |= NOT_CONVERGED
    cdef bint is_plain = fit.best.rounding < INFINITY
    if needs_mending(estimator, is_plain and step_up_is_stable(fit.best.reflection, na)):
        if is_plain:
            reflection_to_covariances(estimator.r, fit.best.reflection, na, estimator.scratch)
        mend_ar(estimator, estimator.r if is_plain else NULL)
        variance = variance_of(&estimator.search, fit, model.ar, model.ma)
        model.sigma2 = variance if model.sigma2 < variance < INFINITY else model.sigma2
    model.misfit = fit.misfit if model.sigma2 == fit.best.variance else misfit_of(fit, model.sigma2)
    if is_noiseless(fit) and to_ladder(ladder, model.ar, na, model.ma, nc):
        # V is only the floor, and too coarse to set the power of the lines by.
        model.sigma2 = 1 / vec.dot(ladder.taps, ladder.taps, ladder.order + 1)
    model.sigma2 *= window_power(&estimator.fit.window)


cdef void fill_by_runs(Estimator* estimator) noexcept nogil:
    """The first round fills by the autoregression of the highest order that the runs support well."""
    cdef Window* window = &estimator.fit.window
    cdef Burg* burg = &estimator.fit.long_ar.burg
    cdef Py_ssize_t order = 0, size = estimator.settings.na + estimator.settings.nc
    cdef Py_ssize_t highest = min(estimator.first_lag, 2 * size)
    while order < highest and (order < 2 or 8 * whole_terms(window, order + 1) > window.nobs):
        order += 1
    start_burg(burg)
    fit_burg(burg, order)
    fill_by_reflection(&estimator.filler, window, burg.reflection, order)
    if burg.order == 0:
        # With no two samples adjacent, the rounds can start on a saddle and stay there.
        estimator.model.status |= NOT_CONVERGED


cdef void fill_by_fit(Estimator* estimator) noexcept nogil:
    cdef Filler* filler = &estimator.filler
    cdef const Window* window = &estimator.fit.window
    cdef const Fit* fit = estimator.fit
    cdef Py_ssize_t na = estimator.settings.na, nc = estimator.settings.nc
    cdef Py_ssize_t order = max(estimator.fit.long_ar.burg.model_order, LEAST_FILLING_ORDER)
    if is_all_pole(estimator) or not fill_by_arma(
        filler, window, fit.best.ar, na, fit.best.ma, nc, fit.best.variance, order
    ):
        fill_by_reflection(filler, window, estimator.fit.long_ar.burg.reflection, na)


cdef void fit_in_rounds(Estimator* estimator) noexcept nogil:
    cdef Filler* filler = &estimator.filler
    cdef Window* window = &estimator.fit.window
    cdef Model* model = &estimator.model
    cdef double before, change = INFINITY
    cdef bint filled = False
    cdef int done
    for done in range(MOST_ROUNDS):
        before = filler.variance
        filled = fill(filler, window, estimator.first_lag)
        if not filled:
            break
        fit_runs(estimator, alone(estimator.fit), 0, done > 0 and not is_all_pole(estimator))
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
        fit_runs(estimator, alone(estimator.fit), 0, False)
        take_refined_model(estimator)
    # What Burg's method has reached belongs to the filled window.
    estimator.fit.long_ar.burg.exhausted = True
    if not (filled and change < UNSETTLED_ROUNDS):
        model.status |= NOT_CONVERGED
