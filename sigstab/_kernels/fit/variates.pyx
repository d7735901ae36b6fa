"""The phases of the search that start from canonical variates.

V has local minima, above all where two modes have merged into one, and this start keeps them apart. If a
signal's features crowd towards one end of the spectrum, the start and its descent run on a warped axis,
since on the plain one V has no digits left. No one axis spreads out features of every scale.
"""

from libc.math cimport INFINITY, sqrt

from sigstab._kernels.autoregression.warp cimport crowding_of, rewarp, shape_of, unwarp, warp_process
from sigstab._kernels.core.vector cimport copy
from sigstab._kernels.fit.batch cimport Fit, less, next_of, other_than, those, without
from sigstab._kernels.fit.canonical_start cimport start_from_variates
from sigstab._kernels.fit.search cimport (
    FINE_GAIN,
    FIT_DEVIATIONS,
    add_job,
    challenge,
    fits,
    is_settled,
    keep_the_better,
    lacks_digits,
    misfit_of,
    run_jobs,
)
from sigstab._kernels.lanes.jobs cimport DESCENT
from sigstab._kernels.window.window cimport abandoned


cdef enum:
    VERY_LONG_WINDOW = 2048


# Where the features are centred, as tan(w / 2) from the nearer end of the spectrum
cdef double WORTH_WARPING = 0.8
# Two warps are worth trying if their centres differ by this factor.
cdef double DISTINCT = 2
# The centre is taken for this much nearer the middle, since weak modes tend to lie beyond the strong ones.
cdef double HEADROOM = 1.5
cdef double MORE_HEADROOM = 4  # for a second try


cdef void try_variates(Search* search, Group group) noexcept nogil:
    try_axes(search, group, False, HEADROOM)
    group = other_than(group, is_settled)
    try_axes(search, those(group, has_strongest_apart), True, HEADROOM)
    try_axes(search, those(group, may_want_less_warp), False, MORE_HEADROOM)


cdef bint has_strongest_apart(const Fit* fit) noexcept nogil:
    cdef double strongest = fit.features.strongest
    return (
        HEADROOM * crowding_of(strongest) < WORTH_WARPING
        and DISTINCT * crowding_of(strongest / fit.features.centre) < 1
    )


cdef bint may_want_less_warp(const Fit* fit) noexcept nogil:
    cdef bint was_warped = HEADROOM * crowding_of(fit.features.centre) < WORTH_WARPING
    return was_warped and fit.window.nobs >= VERY_LONG_WINDOW and not fits(fit)


cdef void try_axes(Search* search, Group group, bint on_strongest, double headroom) noexcept nogil:
    cdef Group rest = group
    cdef Fit* fit
    cdef double centre
    while next_of(&rest, &fit):
        centre = fit.features.strongest if on_strongest else fit.features.centre
        fit.centre = 1
        if headroom * crowding_of(centre) < WORTH_WARPING:
            fit.centre = centre * headroom if centre < 1 else centre / headroom
    cdef Group plain = those(group, is_on_plain_axis)
    try_plain_axis(search, plain)
    try_warped_axes(search, less(group, plain))


cdef bint is_on_plain_axis(const Fit* fit) noexcept nogil:
    return fit.centre == 1


cdef inline bint start_rival(Search* search, Fit* fit, const double* r, Py_ssize_t lag) noexcept nogil:
    return start_from_variates(&search.canonical, fit.rivals[0].ma, r, lag, max(search.na - search.nc, 0))


cdef void try_plain_axis(Search* search, Group group) noexcept nogil:
    cdef Group rest = group
    cdef Fit* fit
    while next_of(&rest, &fit):
        if not start_rival(search, fit, fit.long_ar.process.r, fit.long_ar.process.order):
            group = without(group, fit)
    challenge(search, group)


cdef void try_warped_axes(Search* search, Group group) noexcept nogil:
    cdef Group rest = group
    cdef Fit* fit
    while next_of(&rest, &fit):
        warp_process(&search.warp, &fit.warped, &fit.long_ar.process, fit.centre, search.warped_order)
        start_rival(search, fit, shape_of(&search.warp, &fit.warped), search.warped_order - 1)
    descend_warped(search, group, False)
    group = those(group, has_rival)
    cdef Group blurred = other_than(group, rival_fits)
    while next_of(&group, &fit):
        copy(fit.warped_ma, fit.rivals[0].ma, search.nc + 1)
        keep_the_better(search, fit, fit.rivals)
    go_on_with_all_lags(search, blurred)


cdef bint has_rival(const Fit* fit) noexcept nogil:
    return fit.rivals[0].variance < INFINITY


cdef bint rival_fits(const Fit* fit) noexcept nogil:
    return misfit_of(fit, fit.rivals[0].variance) <= FIT_DEVIATIONS


cdef void go_on_with_all_lags(Search* search, Group group) noexcept nogil:
    """Few lags blur what the warp squeezes, such as a mains line. So use all, and as little warp as leaves
    enough digits.
    """
    cdef Group rest = group
    cdef Fit* fit
    while next_of(&rest, &fit):
        copy(fit.rivals[0].ma, fit.warped_ma, search.nc + 1)
        add_job(search, fit, &fit.long_ar.process, fit.rivals, NULL)
    run_jobs(search, DESCENT, INFINITY)
    cdef Group coarse = those(group, rival_lacks_digits)
    challenge(search, less(group, coarse))

    rest = coarse
    while next_of(&rest, &fit):
        fit.rivals[0].variance = INFINITY
        if fit.long_ar.process.order <= search.warped_order or abandoned(&fit.window):
            coarse = without(coarse, fit)
            continue
        warp_process(
            &search.warp, &fit.warped, &fit.long_ar.process, sqrt(fit.centre), fit.long_ar.process.order
        )
        rewarp(&search.warp, &fit.warped, fit.rivals[0].ma, search.nc)
    descend_warped(search, coarse, True)
    while next_of(&coarse, &fit):
        keep_the_better(search, fit, fit.rivals)


cdef bint rival_lacks_digits(const Fit* fit) noexcept nogil:
    return lacks_digits(fit, fit.rivals) or not has_rival(fit)


cdef void descend_warped(Search* search, Group group, bint must_keep_up) noexcept nogil:
    """From each rival's C in q, to a rival in 1 / z."""
    cdef Group rest = group
    cdef Fit* fit
    while next_of(&rest, &fit):
        add_job(search, fit, &fit.warped, fit.rivals, &fit.best if must_keep_up else NULL)
    run_jobs(search, DESCENT, FINE_GAIN)
    group = those(group, has_rival)
    while next_of(&group, &fit):
        unwarp(&search.warp, &fit.warped, fit.rivals[0].ar, search.na)
        unwarp(&search.warp, &fit.warped, fit.rivals[0].ma, search.nc)
        fit.rivals[0].rounding = INFINITY
