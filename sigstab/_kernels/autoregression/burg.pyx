"""Burg's method.

Order m takes the reflection coefficient that minimises the forward and backward prediction errors,

    k_m = -2 sum(f b) / sum(f^2 + b^2),        a <- [a, 0] + k_m [0, reversed(a)].

Both sums follow from the window's lag sums and edges (burg_from_sums.pxd). That loses digits as the
prediction gain grows, and is slow if the runs are many. Then a lattice filters f and b from the samples.

Samples that were filled in have errors, whose covariances d add to the lag sums: the window's doubt.
"""

from sigstab._kernels.core.arena cimport take
from sigstab._kernels.core.sequences cimport extend_evenly, set_to_one
from sigstab._kernels.core.vector cimport clear, copy, vec
from sigstab._kernels.lanes.dispatch cimport WIDEST, expect_task, run_stage
from sigstab._kernels.lanes.jobs cimport BURG_FROM_SUMS, BurgJob, Task
from sigstab._kernels.polynomial.reflection cimport step_up
from sigstab._kernels.toeplitz.levinson cimport reflection_to_covariances
from sigstab._kernels.window.window cimport (
    FEW_RUNS, abandoned, has_gaps, need_run_lags, need_samples, run_length, squeezed_deficit, whole_terms,
)

# The lattice acts as if white noise of this relative power were added, and keeps each |k| below the
# limit. A sharper model would not survive the rounding of its coefficients.
cdef double NOISE_FLOOR = 1e-18
cdef double RAMPED_NOISE_FLOOR = 1e-12  # the ramps let it find a clean tone so much more exactly
cdef double LARGEST_K = 1 - 1e-10
# Between gaps, an order that rests on fewer error terms does more harm than good.
cdef Py_ssize_t LEAST_TERMS = 50


cdef void reserve_burg_work(
    BurgWork* work, Arena* arena, Stages* stages, Py_ssize_t max_order, Py_ssize_t length
) noexcept nogil:
    cdef Task task
    work.max_order = task.order = max_order
    work.most_runs = task.most_runs = min(FEW_RUNS, 2 + length // 128)
    work.stages, work.holder = stages, NULL
    task.ramp = 0
    expect_task(stages, BURG_FROM_SUMS, &task, WIDEST)
    task.ramp, task.most_runs = max_order, 1
    expect_task(stages, BURG_FROM_SUMS, &task, 1)
    work.scratch = take(arena, max_order)
    work.ar = take(arena, max_order + 1)
    work.filtered_doubt = take(arena, 2 * max_order + 1)
    work.forward = take(arena, length)
    work.backward = take(arena, length)


cdef void reserve_burg(Burg* burg, Arena* arena, BurgWork* work, Window* window) noexcept nogil:
    burg.work, burg.window = work, window
    burg.reflection = take(arena, work.max_order)
    burg.ar = take(arena, work.max_order + 1)


cdef void start_burg(Burg* burg) noexcept nogil:
    burg.on_lattice = burg.window.run_count > burg.work.most_runs
    burg.order = burg.model_order = burg.ramped_orders = 0
    burg.exhausted, burg.r = False, NULL
    if burg.work.holder == burg:
        burg.work.holder = NULL


cdef void restart_with_ramps(Burg* burg, Py_ssize_t orders) noexcept nogil:
    """Sharp ends let a tone beat against its negative frequency, which biases its estimate."""
    start_burg(burg)
    burg.on_lattice, burg.ramped_orders = has_gaps(burg.window), orders


cdef void fit_burgs(Burg** burgs, Py_ssize_t count, Py_ssize_t order, Py_ssize_t model_order) noexcept nogil:
    cdef (Burg*)[WIDEST] together
    cdef Py_ssize_t i, waiting = 0
    cdef Burg* burg
    for i in range(count):
        burg = burgs[i]
        burg.model_order = model_order
        if burg.on_lattice or (burg.ramped_orders and burg.window.length < 2 * (order + burg.window.ramp)):
            fit_by_lattice(burg, order)
        elif has_gaps(burg.window) or burg.window.length <= order or burg.ramped_orders:
            fit_alone(burg, order)
        else:
            together[waiting] = burg
            waiting += 1
        if waiting == WIDEST or (waiting > 0 and i == count - 1):
            fit_from_sums(together, waiting, order, order)
            waiting = 0


cdef double burg_model(const Burg* burg, double* ar, Py_ssize_t order) noexcept nogil:
    if order == burg.model_order:
        copy(ar, burg.ar, order + 1)
        return burg.error
    return model_from_reflection(burg, ar, order)


cdef double model_from_reflection(const Burg* burg, double* ar, Py_ssize_t order) noexcept nogil:
    cdef double error = 1
    cdef Py_ssize_t m
    set_to_one(ar, order)
    step_up(ar, burg.reflection, min(order, burg.order))
    for m in range(min(order, burg.order)):
        error *= (1 - burg.reflection[m]) * (1 + burg.reflection[m])
    return error


cdef void complete_model(Burg* burg, Py_ssize_t order) noexcept nogil:
    """From the reflection coefficients that there are."""
    burg.is_proven = False
    clear(burg.reflection + burg.order, order - burg.order)
    if burg.r != NULL:
        reflection_to_covariances(burg.r, burg.reflection, burg.model_order, burg.ar)
    burg.error = model_from_reflection(burg, burg.ar, burg.model_order)


cdef inline bint is_supported(const Window* window, Py_ssize_t order) noexcept nogil:
    cdef Py_ssize_t least = max(min(LEAST_TERMS, window.nobs // 4), 1) if has_gaps(window) else 1
    return whole_terms(window, order) >= least


cdef void fit_alone(Burg* burg, Py_ssize_t order) noexcept nogil:
    cdef Py_ssize_t supported = order
    while supported > 0 and not is_supported(burg.window, supported):
        supported -= 1
    fit_from_sums(&burg, 1, supported, order)


cdef void fit_from_sums(Burg** burgs, Py_ssize_t count, Py_ssize_t order, Py_ssize_t wanted) noexcept nogil:
    cdef BurgJob[WIDEST] jobs
    cdef Task task
    cdef Burg* burg
    cdef Window* window
    cdef Py_ssize_t i
    for i in range(count):
        burg, window = burgs[i], burgs[i].window
        need_run_lags(window, order)
        jobs[i].x, jobs[i].level, jobs[i].scale = window.span.x, window.mean, 1 / window.unit
        jobs[i].runs, jobs[i].run_count, jobs[i].products = window.runs, window.run_count, window.run_products
        jobs[i].reflection, jobs[i].ar, jobs[i].r = burg.reflection, burg.ar, burg.r
    burg = burgs[0]
    task.burg_jobs, task.count, task.most_runs, task.taper = jobs, count, jobs[0].run_count, burg.window.taper
    task.order, task.model_order = order, min(burg.model_order, order)
    task.ramped_orders, task.deficits = burg.ramped_orders, burg.window.ramp_deficit
    task.ramp = burg.window.ramp if burg.ramped_orders else 0
    run_stage(burg.work.stages, BURG_FROM_SUMS, &task)
    for i in range(count):
        burg = burgs[i]
        burg.order, burg.exhausted, burg.error = order, order < wanted, jobs[i].error
        burg.is_proven = jobs[i].is_proven
        if not jobs[i].trusted:
            fit_by_lattice(burg, wanted)
        elif burg.exhausted:
            complete_model(burg, wanted)


cdef void fit_by_lattice(Burg* burg, Py_ssize_t order) noexcept nogil:
    """It goes on from where it was, unless another window has had it since."""
    if burg.work.holder != burg or burg.order + burg.exhausted > order:
        start_lattice(burg)
    while burg.order < order and not burg.exhausted:
        advance_lattice(burg)
    complete_model(burg, order)


cdef void start_lattice(Burg* burg) noexcept nogil:
    cdef BurgWork* work = burg.work
    cdef Window* window = burg.window
    work.holder, burg.order, burg.exhausted, burg.on_lattice = burg, 0, False, True
    set_to_one(work.ar, work.max_order)
    need_samples(window)
    copy(work.forward, window.samples, window.length)
    copy(work.backward, window.samples, window.length)
    if window.doubt != NULL:
        copy(work.filtered_doubt + work.max_order, window.doubt, work.max_order + 1)
        extend_evenly(work.filtered_doubt + work.max_order, work.max_order)


cdef void discount_edges(
    const Window* window, double* cross, double* energy, const double* f, const double* b, Py_ssize_t count
) noexcept nogil:
    """By the ramp of the window's mean, squeezed to fit a short run."""
    cdef Py_ssize_t t, u, ramp = min(window.ramp, count // 2)
    cdef double deficit
    for t in range(ramp):
        deficit, u = squeezed_deficit(window, t, ramp), count - 1 - t
        cross[0] -= deficit * (f[t] * b[t] + f[u] * b[u])
        energy[0] -= deficit * (f[t] * f[t] + b[t] * b[t] + f[u] * f[u] + b[u] * b[u])


cdef void advance_lattice(Burg* burg) noexcept nogil:
    """Backward errors are stored m places early, so that f_t and b_(t-1) line up.

    An error that would reach across a gap is set to zero, and stays so.
    """
    cdef BurgWork* work = burg.work
    cdef const Window* window = burg.window
    cdef Py_ssize_t run, start, m = burg.order + 1, count = window.length - m
    cdef double noise = (RAMPED_NOISE_FLOOR if burg.ramped_orders else NOISE_FLOOR) * window.run_products[0]
    cdef double* f = work.forward + m
    cdef double* b = work.backward
    cdef double* doubt = work.filtered_doubt + work.max_order
    for run in range(window.run_count):
        if run_length(window, run) >= m:
            f[window.runs[2 * run] - 1] = b[window.runs[2 * run + 1] - m] = 0
    cdef double k, cross = vec.dot(f, b, count), energy = vec.dot(f, f, count) + vec.dot(b, b, count)
    for run in range(window.run_count if m <= burg.ramped_orders else 0):
        start = window.runs[2 * run]
        discount_edges(window, &cross, &energy, f + start, b + start, run_length(window, run) - m)
    burg.exhausted = not energy > 0 or not is_supported(window, m) or abandoned(window)
    if burg.exhausted:
        return
    cross += noise * vec.reverse_dot(work.ar, work.ar, m + 1)
    energy += 2 * noise * vec.dot(work.ar, work.ar, m)
    if window.doubt != NULL:
        cross += vec.reverse_dot(work.ar, doubt + 1, m)
        energy += 2 * vec.dot(work.ar, doubt, m)
    k = min(max(-2 * cross / energy, -LARGEST_K), LARGEST_K)
    vec.lattice_step(f, b, k, count)
    if window.doubt != NULL:
        vec.mirror_step(doubt + m - work.max_order, k, 2 * work.max_order - m + 1)
    burg.reflection[m - 1], burg.order = k, m
    vec.mirror_step(work.ar, k, m + 1)
