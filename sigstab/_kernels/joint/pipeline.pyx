"""From a window of several channels to a valid joint model, whatever the window holds.

    choose channels -> runs -> moments -> conditioning -> lattice -> proof -> misfit and doubts

A channel with under half the samples of the fullest is left out, and a constant one has no say in which rows
are used. If the rows that are whole keep too few terms, the holes are filled: first from each channel's own
model, then in turn with the joint fit.
"""

from libc.math cimport INFINITY, NAN, fabs, log, sqrt

from sigstab._kernels.core.arena cimport take, take_bytes
from sigstab._kernels.core.interrupt cimport is_cut_short
from sigstab._kernels.core.sequences cimport is_present
from sigstab._kernels.core.vector cimport clear
from sigstab._kernels.fit.status cimport AR_STABILIZED, DEGENERATE, GAPS, NOT_CONVERGED
from sigstab._kernels.joint.conditioning cimport ATTEMPTS, condition, fit_alone, floor_at, reserve_conditioner
from sigstab._kernels.joint.edges cimport most_edge_rows
from sigstab._kernels.joint.filler cimport fill, load_channel, recentre, reserve_filler, start_filling
from sigstab._kernels.joint.lattice cimport choose_step, reserve_lattice, start_lattice, take_step
from sigstab._kernels.joint.matrix cimport Factor, Matrix, corner, multiply, plain, row_of, transposed
from sigstab._kernels.joint.moments cimport gather, reserve_moments
from sigstab._kernels.joint.proof cimport conclude, reserve_proof, start_proof, witness_step
from sigstab._kernels.joint.records cimport (
    AR, DEPENDENT, DOUBTS, END, MEAN, MISFIT, NOBS, RANK, REFLECTION, ROOT, SIGMA2, STATUS, clear_record,
    integers,
)
from sigstab._kernels.joint.runs cimport find_fillable_runs, find_whole_runs, keep_run, reserve_runs, terms_at
from sigstab._kernels.joint.samples cimport channel_of, rows_of, sample
from sigstab._kernels.joint.sums cimport count_missing
from sigstab._kernels.screening.doubts cimport doubts_of_fit


cdef enum:
    FURTHER_ORDERS = 2  # that the model is held against
    MOST_ROUNDS = 30  # of filling
    # The flags of sigstab.Status that only a joint fit sets
    COLLINEAR = 64
    SHRUNK = 128


# The share of its terms that a fit can do with
cdef double ENOUGH_TERMS = 0.7
cdef bint ALONE = True  # the choice of channels, where there is one


cdef void reserve_estimator(Estimator* e, Arena* arena, const Settings* settings) noexcept nogil:
    cdef Py_ssize_t d = settings.channels, n = settings.length
    cdef Py_ssize_t most_runs = n // 2 + 1 if settings.has_gaps else 1
    e.settings, e.lags, e.watch = settings[0], settings.order + FURTHER_ORDERS, Watch(NULL, NULL)
    e.channel_doubts = <int*>take_bytes(arena, d * sizeof(int))
    e.missing = take(arena, d)
    e.chosen = <bint*>take_bytes(arena, d * sizeof(bint))
    e.constants = take(arena, d)
    reserve_runs(&e.whole, arena, most_runs)
    reserve_moments(&e.moments, arena, d, e.lags, &e.watch)
    reserve_conditioner(&e.conditioner, arena, d, e.lags)
    reserve_lattice(&e.lattice, arena, d, e.lags, most_edge_rows(n, e.lags, settings.has_gaps), &e.watch)
    reserve_proof(&e.proof, arena, d, settings.order)
    if settings.has_gaps:
        reserve_runs(&e.fillable, arena, n // (settings.order + 2) + 1)
        reserve_filler(&e.filler, arena, n, d, e.lags, &e.watch)


cdef void estimate(Estimator* e, const Samples* s, const Records* record) noexcept nogil:
    cdef Py_ssize_t i, nobs, p = e.settings.order
    cdef int doubts = 0, status = GAPS if choose_channels(e, s) else 0
    cdef double misfit = NAN
    if find_runs(e, s):
        status |= fit_runs(e, s, &e.whole, NULL, record)
        nobs = terms_at(&e.whole, 0)
    else:
        status |= fit_filled(e, s, record)
        nobs = count_present(e, s)
    if not status & (DEGENERATE | SHRUNK):
        misfit = misfit_of(e, nobs)
    for i in range(0 if status & DEGENERATE else e.moments.count):
        doubts |= e.channel_doubts[e.moments.live[i]]
    record.fields[MISFIT][0] = misfit
    integers(record, DOUBTS)[0] = doubts | doubts_of_fit(misfit, nobs, max(integers(record, RANK)[0], 1) * p)
    integers(record, STATUS)[0] = status
    integers(record, NOBS)[0] = nobs
    integers(record, END)[0] = s.start + s.length


cdef bint choose_channels(Estimator* e, const Samples* s) noexcept nogil:
    """Returns whether any sample is missing."""
    cdef Py_ssize_t i
    cdef double least = INFINITY
    cdef bint lacks_any = False, any_varies = False
    clear(e.missing, s.channels)
    if e.settings.has_gaps:
        count_missing(e.missing, s)
    for i in range(s.channels):
        lacks_any |= e.missing[i] > 0
    clear(e.constants, s.channels)
    for i in range(s.channels):
        e.chosen[i] = not lacks_any or (e.missing[i] < s.length and varies(s, i, &e.constants[i]))
        any_varies |= e.chosen[i]
    for i in range(s.channels):
        e.chosen[i] |= not any_varies
        if e.chosen[i]:
            least = min(least, e.missing[i])
    for i in range(s.channels):
        e.chosen[i] &= 2 * (s.length - e.missing[i]) >= s.length - least
    return lacks_any


cdef bint varies(const Samples* s, Py_ssize_t channel, double* constant) noexcept nogil:
    """If it does not, set the constant. The channel has a sample."""
    cdef Py_ssize_t t, first = 0
    while not is_present(sample(s, first, channel)):
        first += 1
    for t in range(first + 1, s.length):
        if sample(s, t, channel) != sample(s, first, channel) and is_present(sample(s, t, channel)):
            return True
    constant[0] = sample(s, first, channel)
    return False


cdef bint find_runs(Estimator* e, const Samples* s) noexcept nogil:
    """Returns whether the whole ones will do."""
    cdef Py_ssize_t i, p = e.settings.order
    for i in range(s.channels):
        if e.chosen[i] and e.missing[i] > 0:
            find_whole_runs(&e.whole, s, e.chosen, p)
            find_fillable_runs(&e.fillable, s, e.chosen, p)
            return terms_at(&e.whole, p) >= ENOUGH_TERMS * terms_at(&e.fillable, p)
    e.whole.count = 0
    keep_run(&e.whole, 0, s.length, p)
    return True


cdef int fit_runs(
    Estimator* e, const Samples* s, const Runs* runs, const double* doubt, const Records* record
) noexcept nogil:
    """Write the model, and return its status. Unless it is degenerate, the lattice is left at its order."""
    cdef int attempt
    write_blank(record, s.channels)
    if runs.count == 0:
        return DEGENERATE
    gather(&e.moments, s, runs, e.chosen, e.lags, doubt)
    write_mean(e, record)
    if e.moments.count == 0:
        return DEGENERATE
    condition(&e.conditioner, &e.moments, &e.lattice, e.settings.order, e.settings.shrink)
    for attempt in range(ATTEMPTS):
        if run_lattice(e, floor_at(attempt), record):
            write_model(e, record)
            return (
                AR_STABILIZED * (attempt > 0 or e.proof.pull * e.moments.rows > 0.1)
                | COLLINEAR * (e.conditioner.rank < s.channels)
                | SHRUNK * e.conditioner.is_shrunk
            )
        if is_cut_short(&e.watch):
            break
    clear(record.fields[REFLECTION], record.sizes[REFLECTION])
    return DEGENERATE


cdef bint run_lattice(Estimator* e, double floor, const Records* record) noexcept nogil:
    cdef Py_ssize_t m, size = record.sizes[SIGMA2]
    if not start_lattice(&e.lattice, &e.moments, 0, e.moments.count, floor):
        return False
    start_proof(&e.proof, &e.lattice)
    for m in range(e.settings.order):
        if not choose_step(&e.lattice):
            return False
        scatter(record.fields[REFLECTION] + m * size, plain(e.lattice.reflection), e)
        witness_step(&e.proof, &e.lattice)
        take_step(&e.lattice)
    return conclude(&e.proof, &e.lattice)


cdef double misfit_of(Estimator* e, Py_ssize_t nobs) noexcept nogil:
    """If the order is enough, each further gain times its terms is a chi-square with rank^2 degrees.

    Bartlett's correction takes an equation's coefficients off the terms. Filled samples agree with the
    model, and hide their share of a gain.
    """
    cdef Py_ssize_t m, rank = e.conditioner.rank
    cdef double terms, total = 0, known = <double>nobs / e.moments.rows
    for m in range(e.settings.order + 1, e.lags + 1):
        terms = terms_at(e.moments.runs, m) - rank * m
        if terms < 3 * rank or not choose_step(&e.lattice):
            return NAN
        total += terms / (known * known) * e.lattice.gain - rank * rank
        if m < e.lags:
            take_step(&e.lattice)
    return total / (rank * sqrt(2 * FURTHER_ORDERS))


# Windows with many holes


cdef int fit_filled(Estimator* e, const Samples* s, const Records* record) noexcept nogil:
    cdef Filler* filler = &e.filler
    cdef Py_ssize_t i
    cdef double before, enough, volume = INFINITY
    cdef int status
    start_filling(filler, s)
    for i in range(s.channels):
        if e.chosen[i] and not is_cut_short(&e.watch):
            fill_alone(e, s, i)
    for turn in range(MOST_ROUNDS + 1):
        if turn > 0:
            recentre(filler, e.moments.mean)
            fill(filler, &e.lattice, 0, &e.fillable)
        status = fit_runs(e, &filler.filled, &e.fillable, filler.doubt.at if turn > 0 else NULL, record)
        if status & DEGENERATE:
            break
        # A fraction of the standard error of the volume
        enough = 0.3 * sqrt(2.0 * e.moments.count / e.moments.rows)
        before, volume = volume, log_volume(e)
        if fabs(volume - before) < enough:
            break
    else:
        status |= NOT_CONVERGED
    for i in range(s.channels):
        record.fields[MEAN][i] += filler.level[i]
    return status


cdef void fill_alone(Estimator* e, const Samples* s, Py_ssize_t channel) noexcept nogil:
    """Load a channel, unless it is idle, and fill it by the highest order that its own runs support."""
    cdef Samples one = channel_of(s, channel)
    cdef Py_ssize_t order = e.settings.order
    find_whole_runs(&e.whole, &one, &ALONE, 0)
    gather(&e.moments, &one, &e.whole, &ALONE, 0, NULL)
    e.filler.level[channel] = e.moments.mean[0]
    if e.moments.count == 0:
        return
    load_channel(&e.filler, channel)
    while order > 0 and 4 * terms_at(&e.whole, order) < max(e.moments.rows, 16 * order):
        order -= 1 + order // 8
    if order == 0 or e.missing[channel] == 0:
        return
    find_whole_runs(&e.whole, &one, &ALONE, order)
    gather(&e.moments, &one, &e.whole, &ALONE, order, NULL)
    if e.moments.count > 0 and fit_alone(&e.conditioner, &e.moments, &e.lattice, 0, order):
        fill(&e.filler, &e.lattice, channel, &e.fillable)


cdef double log_volume(const Estimator* e) noexcept nogil:
    """log det sigma2"""
    cdef Py_ssize_t i
    cdef double total = 0
    for i in range(e.moments.count):
        total += 2 * log(row_of(e.proof.noise_root, i)[i])
    return total


cdef Py_ssize_t count_present(Estimator* e, const Samples* s) noexcept nogil:
    """In the fillable runs, on average over the chosen channels"""
    cdef Py_ssize_t i, run, chosen = 0
    cdef double missing = 0
    cdef Samples part
    clear(e.missing, s.channels)
    for run in range(e.fillable.count):
        part = rows_of(s, e.fillable.starts[run], e.fillable.stops[run])
        count_missing(e.missing, &part)
    for i in range(s.channels):
        chosen += e.chosen[i]
        missing += e.chosen[i] * e.missing[i]
    return <Py_ssize_t>(terms_at(&e.fillable, 0) - missing / chosen)


# The record


cdef void write_blank(const Records* record, Py_ssize_t channels) noexcept nogil:
    cdef Py_ssize_t i
    clear_record(record)
    for i in range(channels):
        record.fields[AR][i * channels + i] = 1


cdef void write_mean(const Estimator* e, const Records* record) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(e.settings.channels):
        record.fields[MEAN][i] = e.moments.mean[i] if e.chosen[i] else e.constants[i]


cdef void write_model(Estimator* e, const Records* record) noexcept nogil:
    """Idle channels keep their rows and columns of the blank, so the whole is as stable as the live part."""
    cdef Py_ssize_t i, k, d = e.moments.count
    cdef Matrix sigma2 = e.lattice.work[0]
    for k in range(1, e.settings.order + 1):
        scatter(record.fields[AR] + k * record.sizes[SIGMA2], transposed(corner(e.proof.ar, k * d, 0)), e)
    multiply(sigma2, transposed(e.proof.noise_root), e.proof.noise_root, d, d, d)
    scatter(record.fields[SIGMA2], plain(sigma2), e)
    scatter(record.fields[ROOT], transposed(e.lattice.root), e)
    for i in range(d):
        integers(record, DEPENDENT)[e.moments.live[i]] = e.conditioner.dependent[i]
    integers(record, RANK)[0] = e.conditioner.rank


cdef void scatter(double* out, Factor a, const Estimator* e) noexcept nogil:
    """From a matrix of the live channels to one of all"""
    cdef const Py_ssize_t* live = e.moments.live
    cdef Py_ssize_t i, j
    for i in range(e.moments.count):
        for j in range(e.moments.count):
            out[live[i] * e.settings.channels + live[j]] = a.at[i * a.down + j * a.across]
