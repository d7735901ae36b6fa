"""The default ARMA fit: which lags to use, where to start the descent on V, and when to stop.

The first try starts from the three-step method and uses few lags. It stands if the model fits them, C is
sharply determined and later lags could add nothing. If only the last fails, the lags double.

V has local minima, above all where two modes have merged into one, and canonical variates give a start that
keeps them apart. A signal whose features crowd towards one end of the spectrum gets more lags, and that start
and its descent run on warped axes, since on the plain one V has no digits left. A model that still does not
fit gets a start from a regression. One whose C is vague has roots to spare, which could sit anywhere, so if
it fits, or the window is long, it also gets a start from each end of the spectrum.
"""

from libc.math cimport INFINITY, sqrt

from sigstab._kernels.autoregression.burg cimport restart_with_ramps
from sigstab._kernels.autoregression.long_ar cimport fit_long_ar
from sigstab._kernels.autoregression.process cimport Process
from sigstab._kernels.autoregression.warp cimport (
    Features, Warp, crowding_of, find_features, reserve_warp, rewarp, shape_of, unwarp, warp_process,
)
from sigstab._kernels.core.arena cimport take
from sigstab._kernels.core.sequences cimport largest, set_to_one
from sigstab._kernels.core.vector cimport copy, vec
from sigstab._kernels.fit.canonical_start cimport reserve_canonical_start, start_from_variates
from sigstab._kernels.fit.descent cimport descend, is_determined, reserve_descent
from sigstab._kernels.fit.merit cimport evaluate, prediction_variance, reserve_candidate
from sigstab._kernels.fit.regression_start cimport regression_work, start_from_regression
from sigstab._kernels.fit.three_step_method cimport ALL_LAGS, reserve_three_step_fit, rough_ma
from sigstab._kernels.screening.misfit cimport misfit_against
from sigstab._kernels.window.window cimport evidence


cdef enum:
    FIRST_NZ = 24
    START_NZ = 8  # beyond na + nc more: a start gains nothing from further lags
    MOST_LAGS = 128
    DEEPEST_LAGS = 512
    WARPED_LAGS = 32  # and more for each root
    LONGEST_REACH = 8192  # of the covariances that the warp reads
    MANY_ZEROS = 8  # too many to place from one at an end, if the model fits as it is
    LONG_WINDOW = 768  # the likelihood lost to a poor minimum grows with N, and the cost of a start does not
    VERY_LONG_WINDOW = 2048


# A descent ends with a step that gains less than this many nats, and about what it promised.
cdef double FINE_GAIN = 0.03
ROUGH_GAIN = 0.2
# A model fits if its chi-square is within this many standard deviations of the mean.
cdef double FIT_DEVIATIONS = 1.5
cdef double FIRST_DEVIATIONS = 2.5
# C is sharply determined if its standard error is below this in every direction.
cdef double SHARP = 0.1
# A tone has a reflection coefficient this near 1, and within so many N-ths: it outlasts the window.
cdef double TONE_GAP = 0.01
cdef double TONE_WIDTHS = 8
START_RADIUS = 0.9
# Lags past nz can add nothing if N times the energy of 1 / C beyond them is below this.
cdef double IDLE_TAIL = 10
# Where the features are centred, as tan(w / 2) from the nearer end of the spectrum
cdef double WORTH_WARPING = 0.8
cdef double CROWDED = 0.2  # below this the plain descent seldom finds the modes, and goes second
cdef double OVERSAMPLED = 0.1
# K is at least these over the centre, and over the place of the strongest feature.
cdef double LAGS_FOR_CENTRE = 48
cdef double LAGS_FOR_STRONGEST = 24
# Two warps are worth trying if their centres differ by this factor.
cdef double DISTINCT = 2
# The centre is taken for this much nearer the middle, since weak modes tend to lie beyond the strong ones.
cdef double HEADROOM = 1.5
cdef double MORE_HEADROOM = 4  # for a second try
# V has too few digits to steer by if its rounding comes to this many nats.
cdef double COARSE = 0.01
# With a prediction error this small, the spectrum is only some lines and the floor that keeps it in range.
NOISELESS = 1e-9


cdef Py_ssize_t full_order_for(Py_ssize_t na, Py_ssize_t nc, Py_ssize_t length) noexcept nogil:
    """The usual K for a window: enough to resolve sharp features, few enough not to fit the noise."""
    cdef Py_ssize_t order = min(max(<Py_ssize_t>(3 * sqrt(length)), length // 8), length // 4, MOST_LAGS)
    return max(order, min(2 * (na + nc), length // 2), na + nc)


cdef Py_ssize_t deepest_order_for(Py_ssize_t length) noexcept nogil:
    return min(length // 16, DEEPEST_LAGS)


cdef void reserve_refiner(
    Refiner* refiner,
    Arena* arena,
    Py_ssize_t na,
    Py_ssize_t nc,
    Py_ssize_t full_order,
    Py_ssize_t deepest_order,
    LagRule rule,
    Py_ssize_t length,
) noexcept nogil:
    cdef Py_ssize_t warped_order = WARPED_LAGS + 4 * nc + 2 * max(na, nc)
    cdef Py_ssize_t max_order = max(deepest_order, warped_order)
    refiner.na = na
    refiner.nc = nc
    refiner.full_order = full_order
    refiner.deepest_order = deepest_order
    refiner.warped_order = warped_order
    refiner.first_order = na + nc + max(na + nc, FIRST_NZ)
    if rule == ALL_LAGS or 2 * refiner.first_order > full_order:
        refiner.first_order = full_order
    refiner.rule = rule
    reserve_candidate(&refiner.best, arena, na, nc, max_order)
    reserve_candidate(&refiner.rival, arena, na, nc, max_order)
    reserve_descent(&refiner.descent, arena, na, nc, max_order)
    reserve_warp(&refiner.warp, arena, na, nc, max_order, min(2 * length, LONGEST_REACH))
    reserve_three_step_fit(&refiner.three_step, arena, na, nc, na + nc + START_NZ)
    reserve_canonical_start(&refiner.canonical, arena, nc, warped_order)
    refiner.warped_ma = take(arena, nc + 1)
    refiner.first_ma = take(arena, nc + 1)
    refiner.regression = take(arena, regression_work(na, nc))


cdef void refine(Refiner* refiner, LongAR* target, Window* window, bint resume) noexcept nogil:
    cdef Py_ssize_t order, size = refiner.na + refiner.nc
    cdef Candidate* best = &refiner.best
    refiner.target, refiner.window = target, window
    refiner.descent.merit.target, refiner.descent.window = &target.process, window
    refiner.rival.variance, refiner.wanted_order = INFINITY, 0

    fit_long_ar(target, window, refiner.first_order, size)
    if 1 - largest(target.burg.reflection + 1, size - 2) < min(TONE_GAP, TONE_WIDTHS / window.nobs):
        restart_with_ramps(&target.burg, window, size)
        fit_long_ar(target, window, refiner.first_order, size)
    if not resume:
        start_from_three_steps(refiner, best.ma)
    while target.process.order < refiner.full_order and not target.burg.exhausted:
        descend(&refiner.descent, best, ROUGH_GAIN, NULL)
        refiner.settled = fits(refiner, FIRST_DEVIATIONS) and is_sharp(refiner, best)
        if refiner.settled and later_lags_are_idle(refiner):
            return
        order = 2 * target.process.order
        if not refiner.settled or 3 * order > 2 * refiner.full_order:
            order = refiner.full_order
        fit_long_ar(target, window, order, size)
    copy(refiner.first_ma, best.ma, refiner.nc + 1)
    best.variance, best.rounding, best.sharp = INFINITY, INFINITY, False
    refiner.settled = search(refiner)
    if not refiner.settled:
        try_other_starts(refiner)


cdef bint search(Refiner* refiner) noexcept nogil:
    """From the first try's C and from canonical variates. Returns whether that settles the matter."""
    if refiner.target.process.error < NOISELESS:
        resume_first_try(refiner)
        return is_settled(refiner)
    cdef Features features = find_features(&refiner.target.process)
    cdef double crowding = crowding_of(features.centre)
    deepen(refiner, max(LAGS_FOR_CENTRE / crowding, LAGS_FOR_STRONGEST / crowding_of(features.strongest)))
    if crowding > OVERSAMPLED and refiner.na > 2 * refiner.nc and refiner.window.nobs < LONG_WINDOW:
        # Spare poles carry such a model, and in so short a window its few zeros have little to gain.
        resume_first_try(refiner)
        return is_settled(refiner)
    if crowding > CROWDED:
        resume_first_try(refiner)
        if is_settled(refiner) and (refiner.rule == ALL_LAGS or later_lags_are_idle(refiner)):
            return True
    try_variates(refiner, features)
    if crowding <= CROWDED and not is_settled(refiner):
        resume_first_try(refiner)
    return is_settled(refiner)


cdef void deepen(Refiner* refiner, double wanted) noexcept nogil:
    cdef Py_ssize_t order = min(<Py_ssize_t>wanted, refiner.deepest_order)
    refiner.wanted_order = order
    if 4 * order > 5 * refiner.target.process.order and not refiner.target.burg.exhausted:
        fit_long_ar(refiner.target, refiner.window, order, refiner.na + refiner.nc)


cdef void try_variates(Refiner* refiner, Features features) noexcept nogil:
    """No one axis spreads out features of every scale."""
    cdef double centre = features.centre, strongest = features.strongest
    challenge_by_variates(refiner, centre, HEADROOM)
    if is_settled(refiner):
        return
    if HEADROOM * crowding_of(strongest) < WORTH_WARPING and DISTINCT * crowding_of(strongest / centre) < 1:
        challenge_by_variates(refiner, strongest, HEADROOM)
    if HEADROOM * crowding_of(centre) < WORTH_WARPING and refiner.window.nobs >= VERY_LONG_WINDOW:
        if not fits(refiner, FIT_DEVIATIONS):
            challenge_by_variates(refiner, centre, MORE_HEADROOM)


cdef void try_other_starts(Refiner* refiner) noexcept nogil:
    cdef bint fitting = fits(refiner, FIT_DEVIATIONS)
    cdef bint can_gain = refiner.nc < MANY_ZEROS if fitting else refiner.window.nobs >= LONG_WINDOW
    cdef Candidate* rival = &refiner.rival
    cdef int end
    if can_gain and not refiner.best.sharp:
        for end in range(-1, 2, 2):
            set_to_one(rival.ma, refiner.nc)
            rival.ma[1] = end * START_RADIUS
            challenge(refiner)
    start_from_regression(rival.ma, &refiner.target.process, refiner.na, refiner.nc, refiner.regression)
    challenge(refiner)


cdef void resume_first_try(Refiner* refiner) noexcept nogil:
    copy(refiner.rival.ma, refiner.first_ma, refiner.nc + 1)
    challenge(refiner)


cdef void challenge(Refiner* refiner) noexcept nogil:
    """Descend from the rival's C, and keep the better end."""
    descend(&refiner.descent, &refiner.rival, FINE_GAIN, &refiner.best)
    refiner.rival.sharp = is_sharp(refiner, &refiner.rival)
    keep_the_better(refiner)


cdef void challenge_by_variates(Refiner* refiner, double centre, double headroom) noexcept nogil:
    cdef const Process* process = &refiner.target.process
    if headroom * crowding_of(centre) < WORTH_WARPING:
        challenge_warped(refiner, centre * headroom if centre < 1 else centre / headroom)
    elif start_from_variates(&refiner.canonical, refiner.rival.ma, process, max(refiner.na - refiner.nc, 0)):
        challenge(refiner)


cdef void challenge_warped(Refiner* refiner, double centre) noexcept nogil:
    cdef Candidate* rival = &refiner.rival
    cdef Warp* warp = &refiner.warp
    warp_process(warp, &refiner.target.process, centre, refiner.warped_order)
    start_from_variates(&refiner.canonical, rival.ma, shape_of(warp), max(refiner.na - refiner.nc, 0))
    descend_warped(refiner, NULL)
    if rival.variance == INFINITY:
        return
    if misfit_of(refiner, rival.variance) <= FIT_DEVIATIONS:
        keep_the_better(refiner)
        return
    # So few lags blur what the warp squeezes, such as a mains line. Go on with all of them, and as little
    # warp as leaves enough digits.
    cdef Candidate* plain = &refiner.descent.trial
    cdef double* found = refiner.warped_ma
    copy(found, rival.ma, refiner.nc + 1)
    keep_the_better(refiner)
    copy(plain.ma, found, refiner.nc + 1)
    copy(rival.ma, found, refiner.nc + 1)
    evaluate(&refiner.descent.merit, plain)
    if not lacks_digits(refiner, plain):
        challenge(refiner)
    elif refiner.target.process.order > refiner.warped_order:
        warp_process(warp, &refiner.target.process, sqrt(centre), refiner.target.process.order)
        rewarp(warp, rival.ma, refiner.nc)
        descend_warped(refiner, &refiner.best)
        keep_the_better(refiner)
    else:
        rival.variance = INFINITY


cdef void descend_warped(Refiner* refiner, const Candidate* to_beat) noexcept nogil:
    """From the rival's C in q, to a rival in 1 / z."""
    cdef Candidate* rival = &refiner.rival
    refiner.descent.merit.target = &refiner.warp.process
    descend(&refiner.descent, rival, FINE_GAIN, to_beat)
    rival.sharp = is_sharp(refiner, rival)
    refiner.descent.merit.target = &refiner.target.process
    if rival.variance < INFINITY:
        unwarp(&refiner.warp, rival.ar, refiner.na)
        unwarp(&refiner.warp, rival.ma, refiner.nc)
        rival.rounding = INFINITY


cdef void keep_the_better(Refiner* refiner) noexcept nogil:
    cdef Candidate* rival = &refiner.rival
    cdef bint is_noisy = refiner.target.process.error >= NOISELESS
    if is_noisy and rival.variance < INFINITY and lacks_digits(refiner, rival):
        rival.variance = prediction_variance(&refiner.descent.merit, rival.ar, rival.ma)
        rival.rounding = INFINITY
    if rival.variance < refiner.best.variance:
        refiner.best, refiner.rival = refiner.rival, refiner.best


cdef bint lacks_digits(const Refiner* refiner, const Candidate* candidate) noexcept nogil:
    return not evidence(refiner.window) / 2 * candidate.rounding < COARSE * candidate.variance


cdef inline bint is_sharp(Refiner* refiner, const Candidate* candidate) noexcept nogil:
    return is_determined(&refiner.descent, candidate, SHARP)


cdef inline bint is_settled(const Refiner* refiner) noexcept nogil:
    return fits(refiner, FIT_DEVIATIONS) and refiner.best.sharp


cdef double misfit_of(const Refiner* refiner, double variance) noexcept nogil:
    return misfit_of_ratio(refiner, variance / refiner.target.process.error)


cdef double misfit_of_ratio(const Refiner* refiner, double ratio) noexcept nogil:
    cdef Py_ssize_t order = min(refiner.target.process.order, refiner.target.burg.order)
    return misfit_against(refiner.window, ratio, refiner.na + refiner.nc, order)


cdef inline bint fits(const Refiner* refiner, double deviations) noexcept nogil:
    return misfit_of(refiner, refiner.best.variance) <= deviations


cdef bint later_lags_are_idle(const Refiner* refiner) noexcept nogil:
    """Lag na + nc + m bears on the estimate through the impulse response of 1 / C at m.

    The test is absolute, not a share of the whole response, because too few lags make a deep notch look
    shallower than it is, and a deep notch has a large response.
    """
    cdef const double* h = refiner.best.response + refiner.nc
    cdef Py_ssize_t order = refiner.target.process.order, nz = order - refiner.na - refiner.nc
    return evidence(refiner.window) * vec.dot(h + nz, h + nz, order + 1 + refiner.nc - nz) <= IDLE_TAIL


cdef void start_from_three_steps(Refiner* refiner, double* ma) noexcept nogil:
    cdef const Process* process = &refiner.target.process
    cdef Py_ssize_t size = refiner.na + refiner.nc
    rough_ma(&refiner.three_step, ma, process.r, min(process.order - size, size + START_NZ), refiner.rule)
