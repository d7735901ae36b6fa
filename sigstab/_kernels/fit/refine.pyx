"""The default ARMA fit of a batch: which lags to use, where to start the descent on V, and when to stop.

`run_phases` names the phases. Each takes the windows that still need it, so what a window goes through never
depends on the others. A fit is settled if the model fits and its C is sharply determined.
"""

from libc.math cimport INFINITY, sqrt

from sigstab._kernels.autoregression.burg cimport restart_with_ramps
from sigstab._kernels.autoregression.warp cimport crowding_of, find_features, reserve_warp, reserve_warped
from sigstab._kernels.core.arena cimport take, take_bytes
from sigstab._kernels.core.sequences cimport set_to_one
from sigstab._kernels.core.vector cimport copy, vec
from sigstab._kernels.fit.batch cimport RIVALS, less, next_of, other_than, those, without
from sigstab._kernels.fit.canonical_start cimport reserve_canonical_start
from sigstab._kernels.fit.search cimport (
    FINE_GAIN,
    MOST_JOBS,
    ROUGH_GAIN,
    START_RADIUS,
    add_job,
    challenge,
    fit_long_ars,
    fits,
    is_noiseless,
    is_settled,
    keep_the_better,
    misfit_of,
    reserve_candidate,
    run_jobs,
)
from sigstab._kernels.fit.variates cimport try_variates
from sigstab._kernels.lanes.dispatch cimport expect_task
from sigstab._kernels.lanes.division cimport is_inside
from sigstab._kernels.lanes.jobs cimport DESCENT, REGRESSION_START, THREE_STEP_START, SearchJob, Task
from sigstab._kernels.polynomial.stability cimport prove_count, stability_work
from sigstab._kernels.toeplitz.process cimport tail_work
from sigstab._kernels.window.window cimport evidence


cdef enum:
    FIRST_NZ = 24
    MOST_LAGS = 128
    DEEPEST_LAGS = 512
    WARPED_LAGS = 32  # and more for each root
    LONGEST_REACH = 8192  # of the covariances that the warp reads
    MANY_ZEROS = 8  # too many to place from one at an end, if the model fits as it is
    LONG_WINDOW = 768  # the likelihood lost to a poor minimum grows with N, and the cost of a start does not


# The first try fits if its chi-square is within this many standard deviations of the mean.
cdef double FIRST_DEVIATIONS = 2.5
# Lags past nz can add nothing if N times the energy of 1 / C beyond them is below this.
cdef double IDLE_TAIL = 10
# Where the features are centred, as tan(w / 2) from the nearer end of the spectrum
cdef double CROWDED = 0.2  # below this the plain descent seldom finds the modes, and goes second
cdef double OVERSAMPLED = 0.1
# K is at least these over the centre, and over the place of the strongest feature.
cdef double LAGS_FOR_CENTRE = 48
cdef double LAGS_FOR_STRONGEST = 24


cdef Py_ssize_t full_order_for(Py_ssize_t na, Py_ssize_t nc, Py_ssize_t length) noexcept nogil:
    """The usual K for a window: enough to resolve sharp features, few enough not to fit the noise."""
    cdef Py_ssize_t order = min(max(<Py_ssize_t>(3 * sqrt(length)), length // 8), length // 4, MOST_LAGS)
    return max(order, min(2 * (na + nc), length // 2), na + nc)


cdef Py_ssize_t first_order_for(const Settings* settings, Py_ssize_t full_order) noexcept nogil:
    cdef Py_ssize_t size = settings.na + settings.nc, order = size + max(size, FIRST_NZ)
    return full_order if settings.nz >= 0 or 2 * order > full_order else order


cdef void reserve_search(
    Search* search, Arena* arena, Stages* stages, const Settings* settings, Py_ssize_t full_order
) noexcept nogil:
    cdef Py_ssize_t na = settings.na, nc = settings.nc
    cdef Task task
    search.na, search.nc, search.has_fixed_lags = na, nc, settings.nz >= 0
    search.first_order = first_order_for(settings, full_order)
    search.full_order = search.deepest_order = full_order
    if not search.has_fixed_lags:
        search.deepest_order = max(min(settings.length // 16, DEEPEST_LAGS), full_order)
    search.warped_order = WARPED_LAGS + 4 * nc + 2 * max(na, nc)
    search.max_order = max(search.deepest_order, search.warped_order)

    task.na, task.nc, task.order, task.is_warped, task.count = na, nc, search.max_order, False, 0
    expect_task(stages, THREE_STEP_START, &task, MOST_JOBS)
    expect_task(stages, REGRESSION_START, &task, MOST_JOBS)
    expect_task(stages, DESCENT, &task, MOST_JOBS)
    search.stages = stages
    search.jobs = <SearchJob*>take_bytes(arena, MOST_JOBS * sizeof(SearchJob))
    reserve_warp(&search.warp, arena, na, nc, search.max_order, min(2 * settings.length, LONGEST_REACH))
    reserve_canonical_start(&search.canonical, arena, nc, search.warped_order)
    search.work = take(arena, max(tail_work(search.max_order) + na + nc, stability_work(na)))


cdef void reserve_candidates(Fit* fit, Arena* arena, const Search* search) noexcept nogil:
    cdef int i
    fit.na, fit.nc = search.na, search.nc
    reserve_candidate(&fit.best, arena, search.na, search.nc)
    for i in range(RIVALS):
        reserve_candidate(fit.rivals + i, arena, search.na, search.nc)
    fit.first_ma = take(arena, search.nc + 1)
    fit.warped_ma = take(arena, search.nc + 1)
    reserve_warped(&fit.warped, arena, search.na, search.nc, search.max_order)


cdef void refine(Search* search, Group group, bint resume) noexcept nogil:
    search.job_count = 0
    run_phases(search, group, resume)
    cdef Group rest = group
    cdef Fit* fit
    while next_of(&rest, &fit):
        if has_tone(search, fit):
            restart_with_ramps(&fit.long_ar.burg, search.first_order)
        else:
            group = without(group, fit)
    if group.members:
        run_phases(search, group, False)


cdef bint has_tone(Search* search, const Fit* fit) noexcept nogil:
    """Sharp edges move a pole by about 1 / N, and noise by sqrt((1 - radius) / N): they tie at 1 - 1 / N.

    A single pole beyond that is real: a drift, which has no negative frequency to beat against.
    """
    cdef double radius = 1 - 1.0 / fit.window.nobs
    if fit.best.variance == INFINITY:
        return True
    if is_inside(fit.best.ar, fit.na, radius, search.work):
        return False
    return prove_count(fit.best.ar, fit.na, radius, 0, search.work) not in (0, 1)


cdef void run_phases(Search* search, Group group, bint resume) noexcept nogil:
    fit_first_lags(search, group)
    if not resume:
        start_from_three_steps(search, group)
    group = try_few_lags(search, group)
    if not group.members:
        return
    deepen(search, group)

    cdef Group plain = those(group, needs_no_variates)
    cdef Group crowded = those(less(group, plain), is_crowded)
    resume_first_try(search, less(group, crowded))
    try_variates(search, less(less(group, plain), finished(search, less(group, crowded))))
    resume_first_try(search, other_than(crowded, is_settled))
    cdef Group rest = group
    cdef Fit* fit
    while next_of(&rest, &fit):
        fit.is_settled = is_settled(fit)
    try_other_starts(search, other_than(group, is_settled))


cdef void fit_first_lags(Search* search, Group group) noexcept nogil:
    cdef Group rest = group
    cdef Fit* fit
    while next_of(&rest, &fit):
        fit.wanted_order, fit.rivals[0].variance = search.first_order, INFINITY
        fit.resolving_order = 0
    fit_long_ars(search, group)


cdef void start_from_three_steps(Search* search, Group group) noexcept nogil:
    cdef Fit* fit
    while next_of(&group, &fit):
        add_job(search, fit, &fit.long_ar.process, &fit.best, NULL)
    run_jobs(search, THREE_STEP_START, 0)


cdef Group try_few_lags(Search* search, Group group) noexcept nogil:
    """A settled fit stands if later lags could add nothing, and if they could, the lags double.

    Returns the others, which then have all the lags.
    """
    cdef Group rest, trying = with_lags_to_spare(search, group)
    cdef Fit* fit
    cdef bint settled
    while trying.members:
        rest = trying
        while next_of(&rest, &fit):
            add_job(search, fit, &fit.long_ar.process, &fit.best, NULL)
        run_jobs(search, DESCENT, ROUGH_GAIN)
        rest = trying
        while next_of(&rest, &fit):
            fit.misfit = misfit_of(fit, fit.best.variance)
            settled = fit.misfit <= FIRST_DEVIATIONS and fit.best.sharp
            fit.is_settled = settled
            if settled and later_lags_are_idle(search, fit):
                group = without(group, fit)
            elif settled and 3 * fit.wanted_order <= search.full_order:
                fit.wanted_order *= 2
            else:
                fit.wanted_order = search.full_order
        trying.members &= group.members
        fit_long_ars(search, trying)
        trying = with_lags_to_spare(search, trying)
    return group


cdef inline Group with_lags_to_spare(const Search* search, Group group) noexcept nogil:
    cdef Group rest = group
    cdef Fit* fit
    while next_of(&rest, &fit):
        if fit.wanted_order == search.full_order or fit.long_ar.burg.exhausted:
            group = without(group, fit)
    return group


cdef bint later_lags_are_idle(Search* search, const Fit* fit) noexcept nogil:
    """Lag na + nc + m bears on the estimate through the impulse response of 1 / C at m.

    The test is absolute, not a share of the whole response, because too few lags make a deep notch look
    shallower than it is, and a deep notch has a large response.
    """
    cdef double* h = search.work
    cdef Py_ssize_t length = fit.long_ar.process.order + 1 + fit.nc, nz = length - 1 - fit.na - 2 * fit.nc
    set_to_one(h, length - 1)
    vec.all_pole(h, fit.best.ma, fit.nc, length)
    return evidence(&fit.window) * vec.dot(h + nz, h + nz, length - nz) <= IDLE_TAIL


cdef void deepen(Search* search, Group group) noexcept nogil:
    """Put the first try aside, find the spectrum's features, and give more lags to those that crowd."""
    cdef Group rest = group
    cdef Fit* fit
    cdef Py_ssize_t order
    while next_of(&rest, &fit):
        copy(fit.first_ma, fit.best.ma, search.nc + 1)
        fit.best.variance = fit.best.rounding = fit.misfit = INFINITY
        fit.best.sharp = False
        fit.features.centre = fit.features.strongest = order = 0
        if not is_noiseless(fit):
            fit.features = find_features(&search.warp, &fit.long_ar.process)
            order = min(lags_for_features(fit), search.deepest_order)
        fit.resolving_order = order
        if 4 * order > 5 * fit.wanted_order and not fit.long_ar.burg.exhausted:
            fit.wanted_order = order
        else:
            group = without(group, fit)
    fit_long_ars(search, group)


cdef inline Py_ssize_t lags_for_features(const Fit* fit) noexcept nogil:
    cdef double for_centre = LAGS_FOR_CENTRE / crowding_of(fit.features.centre)
    return <Py_ssize_t>max(for_centre, LAGS_FOR_STRONGEST / crowding_of(fit.features.strongest))


cdef bint needs_no_variates(const Fit* fit) noexcept nogil:
    """Spare poles carry a model with few zeros, which in a short window have little to gain."""
    cdef bint little_to_gain = fit.na > 2 * fit.nc and fit.window.nobs < LONG_WINDOW
    return fit.features.centre == 0 or (little_to_gain and crowding_of(fit.features.centre) > OVERSAMPLED)


cdef bint is_crowded(const Fit* fit) noexcept nogil:
    return not crowding_of(fit.features.centre) > CROWDED


cdef void resume_first_try(Search* search, Group group) noexcept nogil:
    cdef Group rest = group
    cdef Fit* fit
    while next_of(&rest, &fit):
        copy(fit.rivals[0].ma, fit.first_ma, search.nc + 1)
    challenge(search, group)


cdef Group finished(Search* search, Group group) noexcept nogil:
    """Those that are settled, with a 1 / C that does not ring on beyond the lags."""
    cdef Group rest = group
    cdef Fit* fit
    while next_of(&rest, &fit):
        if not (is_settled(fit) and (search.has_fixed_lags or later_lags_are_idle(search, fit))):
            group = without(group, fit)
    return group


cdef void try_other_starts(Search* search, Group group) noexcept nogil:
    """From a regression, and from each end of the spectrum for a C with roots to spare. They run side by
    side, so that one window too can fill some lanes.
    """
    cdef Group rest = group
    cdef Fit* fit
    cdef int i
    while next_of(&rest, &fit):
        add_job(search, fit, &fit.long_ar.process, fit.rivals, NULL)
    run_jobs(search, REGRESSION_START, 0)
    rest = group
    while next_of(&rest, &fit):
        for i in range(RIVALS):
            fit.rivals[i].variance = INFINITY
        for i in range(RIVALS if has_spare_zeros(fit) else 1):
            if i > 0:
                set_to_one(fit.rivals[i].ma, search.nc)
                fit.rivals[i].ma[1] = START_RADIUS if i == 1 else -START_RADIUS
            add_job(search, fit, &fit.long_ar.process, fit.rivals + i, &fit.best)
    run_jobs(search, DESCENT, FINE_GAIN)
    while next_of(&group, &fit):
        for i in range(RIVALS - 1, -1, -1):
            keep_the_better(search, fit, fit.rivals + i)


cdef inline bint has_spare_zeros(const Fit* fit) noexcept nogil:
    """Those of a vague C could sit anywhere. Moving them can gain if the model fits, or if N is large."""
    return not fit.best.sharp and (fit.nc < MANY_ZEROS if fits(fit) else fit.window.nobs >= LONG_WINDOW)
