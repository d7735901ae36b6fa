"""The moves that the phases of the search for an ARMA model are made of."""

from libc.math cimport INFINITY, pow

from sigstab._kernels.autoregression.burg cimport Burg, fit_burgs
from sigstab._kernels.autoregression.long_ar cimport burg_with_covariances, prediction_variance, take_long_ar
from sigstab._kernels.core.arena cimport take
from sigstab._kernels.fit.batch cimport MOST_FITS, next_of, without
from sigstab._kernels.lanes.dispatch cimport run_stage
from sigstab._kernels.lanes.jobs cimport DESCENT, Task
from sigstab._kernels.screening.misfit cimport misfit_against
from sigstab._kernels.toeplitz.process cimport find_tail, tail_lag
from sigstab._kernels.window.window cimport evidence

# V has too few digits to steer by if its rounding comes to this many nats.
cdef double COARSE = 0.01


cdef void reserve_candidate(Candidate* candidate, Arena* arena, Py_ssize_t na, Py_ssize_t nc) noexcept nogil:
    candidate.ma = take(arena, 2 * na + nc + 2)
    if candidate.ma != NULL:
        candidate.ar = candidate.ma + nc + 1
        candidate.reflection = candidate.ar + na + 1


cdef void fit_long_ars(Search* search, Group group) noexcept nogil:
    """Those that want the same order go together."""
    cdef (Burg*)[MOST_FITS] burgs
    cdef Py_ssize_t count, order = 0
    cdef Group rest, left = group
    cdef Fit* fit
    while left.members:
        rest, count = left, 0
        while next_of(&rest, &fit):
            if count == 0 or fit.wanted_order == order:
                burgs[count], order = burg_with_covariances(&fit.long_ar), fit.wanted_order
                left = without(left, fit)
                count += 1
        fit_burgs(burgs, count, order, order)
    while next_of(&group, &fit):
        take_long_ar(&fit.long_ar, search.na + search.nc)
        find_tail(&fit.long_ar.process, tail_lag(search.na, search.nc), search.work)


cdef void add_job(
    Search* search, const Fit* fit, const Process* process, Candidate* candidate, const Candidate* to_beat
) noexcept nogil:
    search.jobs[search.job_count] = SearchJob(process, candidate, to_beat, evidence(&fit.window))
    search.job_count += 1


cdef void run_jobs(Search* search, StageName stage, double last_gain) noexcept nogil:
    cdef Task task
    cdef Py_ssize_t i
    task.jobs, task.count, task.na, task.nc = search.jobs, search.job_count, search.na, search.nc
    task.order, task.is_warped, task.last_gain = 0, False, last_gain
    for i in range(task.count):
        task.order = max(task.order, task.jobs[i].process.order)
        task.is_warped |= task.jobs[i].process.origin != 0
    search.job_count = 0
    run_stage(search.stages, stage, &task)


cdef void challenge(Search* search, Group group) noexcept nogil:
    cdef Group rest = group
    cdef Fit* fit
    while next_of(&rest, &fit):
        add_job(search, fit, &fit.long_ar.process, fit.rivals, &fit.best)
    run_jobs(search, DESCENT, FINE_GAIN)
    while next_of(&group, &fit):
        keep_the_better(search, fit, fit.rivals)


cdef void keep_the_better(Search* search, Fit* fit, Candidate* rival) noexcept nogil:
    if rival.variance < INFINITY and lacks_digits(fit, rival) and not is_noiseless(fit):
        rival.variance, rival.rounding = variance_of(search, fit, rival.ar, rival.ma), INFINITY
    if rival.variance < fit.best.variance:
        fit.best, rival[0] = rival[0], fit.best
        fit.misfit = misfit_of(fit, fit.best.variance)


cdef double variance_of(Search* search, const Fit* fit, const double* ar, const double* ma) noexcept nogil:
    return prediction_variance(&fit.long_ar.process, ar, search.na, ma, search.nc, search.work)


cdef bint lacks_digits(const Fit* fit, const Candidate* candidate) noexcept nogil:
    return not evidence(&fit.window) / 2 * candidate.rounding < COARSE * candidate.variance


cdef double misfit_of_ratio(const Fit* fit, double ratio) noexcept nogil:
    cdef const Burg* burg = &fit.long_ar.burg
    # A pair of sin^2 ramps is worth 3/4 of one's length less.
    cdef double ramped = min(<double>fit.window.ramp * fit.window.run_count / fit.window.nobs, 0.5)
    ratio = pow(ratio, 1 - 0.75 * ramped) if burg.ramped_orders else ratio
    return misfit_against(&fit.window, ratio, fit.na + fit.nc, burg.order)
