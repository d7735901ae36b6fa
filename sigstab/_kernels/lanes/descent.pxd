# Levenberg-Marquardt steps on C, each taken only if V falls. Gains are in nats of log-likelihood.
#
# Each lane runs one job's descent, and takes the next job when that ends. A turn of the loop evaluates every
# lane's trial, moves the lanes that gained, and gives each its next trial.

from libc.math cimport INFINITY

from sigstab._kernels.core.arena cimport Arena, arena_in
from sigstab._kernels.core.dense cimport ldl_is_definite, ldl_solve
from sigstab._kernels.core.interrupt cimport is_cut_short
from sigstab._kernels.core.lane cimport (
    LANES,
    assign,
    assign_where,
    below,
    bits,
    entry,
    equal,
    is_positive,
    lane,
    larger,
    madd,
    mask,
    nowhere,
    only,
    pick,
    read_lane,
    root,
    set_zeros,
    size,
    splat,
    take_lanes,
)
from sigstab._kernels.lanes.division cimport NEAR, is_inside
from sigstab._kernels.lanes.jobs cimport MOST_ZEROS, Candidate, SearchJob, Task
from sigstab._kernels.lanes.merit cimport Merit, load_process, reserve_merit
from sigstab._kernels.lanes.slope cimport Slope, reserve_slope


cdef extern from *:
    # Nearer the circle than this, a zero resolves nothing that K lags can show, and V loses its digits.
    const double ZERO_RADIUS "0.999"
    # A step must promise this much for each coefficient of C, counting four at least.
    const double LEAST_GAIN "0.0025"
    # With this much damping, a small promise shows only that every step has failed.
    const double STALLED "1e3"
    # A descent that is behind gives up if its C comes this near the leader's, or is so many steps behind.
    const double SAME_MA "0.1"
    const double HOPELESS_STEPS "50.0"
    # C is sharply determined if its standard error is below this in every direction.
    const double SHARP "0.1"


cdef enum:
    MOST_TRIALS = 40
    MOST_SHRINKS = 12
    PATIENCE = 32  # up to this nc, a descent is too short to be worth interrupting


ctypedef void (*Evaluate)(Merit* merit, const lane* ma) noexcept nogil
ctypedef void (*Differentiate)(Slope* slope, Merit* merit, const lane* ma) noexcept nogil


cdef struct Descent:
    Py_ssize_t na
    Py_ssize_t nc
    Merit* merit
    Slope* slope
    Evaluate evaluate
    Differentiate differentiate
    bint is_warped
    lane* trial
    lane* matrix

    mask busy
    mask fresh  # its start has no V yet
    mask converged
    lane evidence
    lane* leader
    lane leader_variance

    # Where each lane stands
    lane* ma
    lane* ar
    lane* reflection
    lane* gradient
    lane* curvature
    lane variance
    lane rounding
    lane damping
    lane promised  # by the step to the trial
    lane trials
    lane shrink


cdef inline long long descend(
    const Task* task, Py_ssize_t nc, Evaluate evaluate, Differentiate differentiate
) noexcept nogil:
    # Being volatile keeps these two out of line, where their loops have the registers to themselves.
    cdef volatile Evaluate evaluate_apart = evaluate
    cdef volatile Differentiate differentiate_apart = differentiate
    cdef Merit merit
    cdef Slope slope
    cdef Arena arena = arena_in(task.memory)
    cdef Descent d
    cdef (const SearchJob*)[LANES] jobs
    cdef Py_ssize_t taken = 0
    cdef int place
    cdef mask ended
    d.merit, d.slope = &merit, &slope
    d.evaluate = evaluate_apart
    d.differentiate = differentiate_apart
    reserve_descent(&d, &arena, task, nc)
    if task.memory == NULL:
        return arena.size
    for place in range(LANES):
        jobs[place] = task.jobs
    while True:
        for place in range(LANES):
            if taken < task.count and not bits(d.busy) >> place & 1:
                jobs[place] = task.jobs + taken
                take_up(&d, place, jobs[place])
                taken += 1
        if not bits(d.busy):
            return arena.size
        ended = take_turn(&d, task.last_gain)
        if nc > PATIENCE and is_cut_short(task.watch):
            ended = d.busy
        if bits(ended):
            hand_in(&d, ended, jobs)


cdef inline lane* take_zeros(Arena* arena, Py_ssize_t count) noexcept nogil:
    cdef lane* buffer = take_lanes(arena, count)
    if buffer != NULL:
        set_zeros(buffer, count)
    return buffer


cdef inline void reserve_descent(Descent* d, Arena* arena, const Task* task, Py_ssize_t nc) noexcept nogil:
    d.na, d.nc, d.is_warped = task.na, nc, task.is_warped
    d.trial = take_zeros(arena, nc + 1)
    d.leader = take_zeros(arena, nc + 1)
    d.ma = take_zeros(arena, nc + 1)
    d.gradient = take_zeros(arena, nc)
    d.curvature = take_zeros(arena, nc * nc)
    d.matrix = take_lanes(arena, nc * nc)
    reserve_merit(d.merit, arena, d.na, nc, task.order, task.is_warped)
    reserve_slope(d.slope, arena, d.na, nc)
    d.ar = take_zeros(arena, d.na + 1)
    d.reflection = take_zeros(arena, d.na)
    d.busy = d.fresh = d.converged = nowhere()
    d.evidence = d.leader_variance = d.variance = d.rounding = splat(0)
    d.damping = d.promised = d.trials = d.shrink = splat(0)
    # Whatever the memory held may be subnormal, which would slow the lanes that get a job.
    if task.memory != NULL and task.count < LANES:
        set_zeros(d.merit.long_ar, d.merit.length)
        set_zeros(d.merit.tail, d.merit.length)
        set_zeros(d.merit.r, d.merit.top + 1)


cdef inline void take_up(Descent* d, int place, const SearchJob* job) noexcept nogil:
    cdef mask here = only(place)
    cdef Py_ssize_t j
    load_process(d.merit, place, job.process)
    d.trial[0] = splat(1)
    for j in range(1, d.nc + 1):
        d.trial[j] = pick(here, splat(job.candidate.ma[j]), d.trial[j])
        if job.to_beat != NULL:
            d.leader[j] = pick(here, splat(job.to_beat.ma[j]), d.leader[j])
    d.leader_variance = pick(
        here, splat(job.to_beat.variance if job.to_beat else INFINITY), d.leader_variance
    )
    d.evidence = pick(here, splat(job.evidence), d.evidence)
    d.variance = pick(here, splat(INFINITY), d.variance)
    d.damping = pick(here, splat(1e-3), d.damping)
    d.trials = pick(here, splat(0), d.trials)
    d.shrink = pick(here, splat(0.98), d.shrink)
    d.busy |= here
    d.fresh |= here
    d.converged &= ~here


cdef inline mask take_turn(Descent* d, double last_gain) noexcept nogil:
    """Returns the lanes whose descents have ended."""
    cdef mask outside = d.fresh, stepping = d.busy & ~d.fresh
    cdef Py_ssize_t j
    while bits(outside):
        outside &= ~trial_is_inside(d)
        if last_gain == INFINITY:
            break
        pull_in(d, outside)
    d.evaluate(d.merit, d.trial)
    if last_gain == INFINITY:
        move(d, d.busy)
        d.variance = pick(outside, splat(INFINITY), d.variance)
        return d.busy

    cdef lane gain = d.variance - d.merit.variance
    cdef mask moved = d.busy & below(d.merit.variance, d.variance)
    cdef mask lost = d.fresh & ~moved & below(splat(MOST_SHRINKS - 1), d.trials)
    move(d, moved | lost)
    adapt_damping(d, stepping, moved, gain)
    d.converged |= (
        stepping & moved
        & below(d.evidence * gain, 2 * last_gain * d.variance)
        & below(size(gain - d.promised), 0.3 * d.promised)
    )
    cdef mask ended = lost | (stepping & (d.converged | is_out_of_trials(d)))
    d.trials = pick(d.fresh & moved, splat(0), d.trials)
    d.fresh &= ~(moved | lost)
    pull_in(d, d.fresh)

    if bits(moved & ~ended):
        d.differentiate(d.slope, d.merit, d.ma)
        assign_where(moved & ~ended, d.gradient, d.slope.gradient, d.nc)
        for j in range(d.nc):
            assign_where(moved & ~ended, d.curvature + j * d.nc, d.slope.curvature + j * d.nc, j + 1)
    return ended | find_next_trials(d, d.busy & ~(d.fresh | ended))


cdef inline mask trial_is_inside(const Descent* d) noexcept nogil:
    cdef lane[MOST_ZEROS + 1] row
    return is_inside(d.trial, d.nc, ZERO_RADIUS, row)


cdef inline mask is_out_of_trials(const Descent* d) noexcept nogil:
    return below(splat(MOST_TRIALS - 1), d.trials)


cdef inline void pull_in(Descent* d, mask where) noexcept nogil:
    """Pull the zeros of a start that has no V in ever harder, and at last to the origin."""
    cdef lane power = d.shrink
    cdef Py_ssize_t j
    if not bits(where):
        return
    d.trials = pick(where, d.trials + 1, d.trials)
    for j in range(1, d.nc + 1):
        d.trial[j] = pick(
            where, pick(below(d.trials, splat(MOST_SHRINKS)), d.trial[j] * power, splat(0)), d.trial[j]
        )
        power *= d.shrink
    d.shrink = pick(where, d.shrink * root(d.shrink), d.shrink)


cdef inline void move(Descent* d, mask where) noexcept nogil:
    d.variance = pick(where, d.merit.variance, d.variance)
    d.rounding = pick(where, d.merit.rounding, d.rounding)
    assign_where(where, d.ma, d.trial, d.nc + 1)
    assign_where(where, d.ar, d.merit.ar, d.na + 1)
    assign_where(where, d.reflection, d.merit.reflection, d.na)


cdef inline void adapt_damping(Descent* d, mask where, mask moved, lane gain) noexcept nogil:
    cdef lane adapted = pick(below(gain, 0.25 * d.promised), 3 * d.damping + 0.003, d.damping)
    adapted = pick(below(0.6 * d.promised, gain), 0.2 * d.damping, adapted)
    d.damping = pick(where & moved, adapted, d.damping)
    refuse_step(d, where & ~moved)


cdef inline void refuse_step(Descent* d, mask where) noexcept nogil:
    d.damping = pick(where, 6 * d.damping + 0.02, d.damping)


cdef inline mask find_next_trials(Descent* d, mask open) noexcept nogil:
    """Returns the lanes that need none. A step that leaves the circle is refused before it takes a turn."""
    cdef mask found, rests, beaten, ended = nowhere()
    while bits(open):
        found = open & propose_step(d, open)
        rests = found & below(d.evidence * d.promised, 2 * LEAST_GAIN * max(d.nc, 4) * d.variance)
        beaten = found & ~rests & is_beaten(d)
        d.converged |= (rests & below(d.damping, splat(STALLED))) | beaten
        ended |= rests | beaten
        open &= ~ended
        if bits(open):
            open &= ~(found & trial_is_inside(d))
            refuse_step(d, open)
            ended |= open & is_out_of_trials(d)
            open &= ~ended
    return ended


cdef inline mask propose_step(Descent* d, mask where) noexcept nogil:
    """Set the trial and the fall in V that it promises. Returns where there is such a step."""
    cdef Py_ssize_t j, nc = d.nc
    cdef lane[NEAR * NEAR] in_registers
    cdef lane* matrix = <lane*>in_registers if nc <= NEAR else d.matrix
    cdef lane[MOST_ZEROS + 1] step, ma
    cdef lane shift = d.damping * d.variance, promised = splat(0)
    cdef mask definite = factor_curvature(d, matrix, shift)
    assign(step, d.gradient, nc)
    ldl_solve(matrix, nc, step, nc)
    ma[0] = splat(1)
    for j in range(nc):
        ma[j + 1] = d.ma[j + 1] - step[j]
        promised = madd(step[j], madd(shift, step[j], d.gradient[j]), promised)
    if d.is_warped:
        for j in range(nc):
            ma[j] = madd(d.merit.origin, step[j], ma[j])
        shift = 1 / ma[0]
        for j in range(1, nc + 1):
            ma[j] *= shift
    assign_where(where, d.trial + 1, ma + 1, nc)
    d.promised = pick(where, promised, d.promised)
    d.trials = pick(where, d.trials + 1, d.trials)
    return definite & (is_positive(promised) | equal(promised, splat(0)))


cdef inline mask factor_curvature(const Descent* d, lane* matrix, lane shift) noexcept nogil:
    """With the shift added to its diagonal; returns where that is positive definite."""
    cdef Py_ssize_t j
    for j in range(d.nc):
        assign(matrix + j * d.nc, d.curvature + j * d.nc, j + 1)
        matrix[j * d.nc + j] += shift
    return ldl_is_definite(matrix, d.nc)


cdef inline mask is_beaten(const Descent* d) noexcept nogil:
    """Whether the trial is heading for the leader's C, or is too far behind it to catch up."""
    cdef lane distance = splat(INFINITY if d.is_warped else 0)
    cdef Py_ssize_t j
    for j in range(1, d.nc + 1):
        distance = larger(size(d.trial[j] - d.leader[j]), distance)
    cdef lane allowed = pick(below(distance, splat(SAME_MA)), splat(0), HOPELESS_STEPS * d.promised)
    return below(allowed, d.variance - d.leader_variance)


cdef inline void hand_in(Descent* d, mask ended, const SearchJob** jobs) noexcept nogil:
    """The covariance of C is V / N times the inverse of the curvature."""
    cdef lane[NEAR * NEAR] in_registers
    cdef lane* matrix = <lane*>in_registers if d.nc <= NEAR else d.matrix
    cdef lane variance = d.variance, rounding = d.rounding
    cdef mask sharp = d.converged & factor_curvature(d, matrix, -variance / (SHARP * SHARP * d.evidence))
    cdef Candidate* candidate
    cdef int place
    for place in range(LANES):
        if bits(ended) >> place & 1:
            candidate = jobs[place].candidate
            read_lane(candidate.ma, d.ma, place, d.nc + 1)
            read_lane(candidate.ar, d.ar, place, d.na + 1)
            read_lane(candidate.reflection, d.reflection, place, d.na)
            candidate.variance, candidate.rounding = entry(&variance, place), entry(&rounding, place)
            candidate.converged, candidate.sharp = bits(d.converged) >> place & 1, bits(sharp) >> place & 1
    d.busy &= ~ended
    d.fresh &= ~ended
