# Burg's method from a window's lag sums and edges, at O(K) an order whatever its length.
#
# Let F and B be the n forward and backward errors of one order. The next order drops F_0 and B_(n-1), and
# takes (F, B) <- (F + k B, B + k F). It is enough to follow their lag sums,
#
#     P_j = sum of (F_u F_(u+j) + B_u B_(u+j)) / 2,        X_j = sum of F_(u+j) B_u,
#
# and the first and last few errors. At order 0, P and X are the window's lag sums. Dropping the two errors is
#
#     P_j  <- P_j - (F_0 F_j + B_(n-1) B_(n-1-j)) / 2,        X_j <- X_(j+1) for j >= 0,
#     X_-j <- X_(1-j) - F_0 B_(j-1) - B_(n-1) F_(n-j),
#
# and then k = -X_0 / P_0 gives
#
#     X_j <- X_j + 2 k P_j + k^2 X_-j,        P_j <- (1 + k^2) P_j + k (X_j + X_-j).
#
# Like Schur's recursion this has no long sums, and each order needs one lag fewer. The sums add over runs of
# present samples, so each run drops its own two errors until it has none left.

from sigstab._kernels.core.arena cimport Arena, arena_in
from sigstab._kernels.core.lane cimport (
    LANES,
    STRIP,
    assign,
    below,
    bits,
    entry,
    everywhere,
    gather,
    gather_rows,
    is_positive,
    lane,
    long_dot,
    madd,
    mask,
    read_lane,
    set_zeros,
    splat,
    strip,
    strip_at,
    strip_madd,
    strip_of,
    strip_put,
    take_lanes,
)
from sigstab._kernels.lanes.jobs cimport BurgJob, Task
from sigstab._kernels.toeplitz.schur cimport step_up_is_stable


cdef extern from *:
    # A reflection coefficient is off by about eps |a|^2 / error. This keeps five digits.
    const double LEAST_ERROR_FROM_SUMS "1e-11"


cdef enum:
    MARGIN = STRIP + 1  # zeros after each sequence, so that loops can run over whole strips


# A run's outermost errors, from each end inwards. Those that get dropped are F at the start and B at the end.
cdef struct Edges:
    lane* first_f
    lane* first_b
    lane* last_b
    lane* last_f


cdef struct Sums:
    Py_ssize_t room  # of each sequence
    lane* p
    lane* ahead  # X_j
    lane* behind  # X_-j
    Py_ssize_t edge_room
    lane* edges
    lane* deficits
    lane* reflection
    lane energy  # P_0

    lane* a
    lane* b  # a, reversed
    lane* r
    lane error


cdef inline long long run_burg(const Task* task) noexcept nogil:
    cdef Arena arena = arena_in(task.memory)
    cdef Sums sums
    cdef (BurgJob*)[LANES] jobs
    cdef Py_ssize_t m, order = task.order, runs = task.most_runs if LANES == 1 else 1
    cdef mask inside = everywhere()
    cdef lane k
    reserve_sums(&sums, &arena, order, runs, task.ramp)
    if task.memory == NULL:
        return arena.size
    for m in range(LANES):
        jobs[m] = task.burg_jobs + min(m, task.count - 1)
    load_sums(&sums, jobs, order)
    for m in range(runs):
        load_edges(&sums, jobs, m, order + task.ramp, task.taper)
    for m in range(task.ramp):
        sums.deficits[m] = splat(task.deficits[m])
    cdef lane power = sums.energy
    for m in range(order):
        if runs == 1:
            k = raise_order(
                &sums, edges_of(&sums, 0, m), order - m, task.ramp if m < task.ramped_orders else 0
            )
        else:
            k = raise_runs(&sums, jobs[0], m, order - m)
        sums.reflection[m] = k
        inside &= is_positive((1 - k) * (1 + k))
        if m < task.model_order:
            step_up(&sums, k, m, jobs[0].r != NULL)
    cdef lane norm = long_dot(sums.a, sums.a, task.model_order + 1)
    report(&sums, task, inside & below(LEAST_ERROR_FROM_SUMS * power * norm, 2 * sums.energy))
    return arena.size


cdef inline void reserve_sums(
    Sums* sums, Arena* arena, Py_ssize_t order, Py_ssize_t runs, Py_ssize_t ramp
) noexcept nogil:
    sums.room = order + 1 + MARGIN
    sums.p = take_lanes(arena, sums.room)
    sums.ahead = take_lanes(arena, sums.room)
    sums.behind = take_lanes(arena, order + sums.room)
    sums.edge_room = sums.room + ramp
    sums.edges = take_lanes(arena, 4 * runs * sums.edge_room)
    sums.deficits = take_lanes(arena, 2 * ramp)
    sums.reflection = take_lanes(arena, order)
    sums.a = take_lanes(arena, sums.room)
    sums.b = take_lanes(arena, sums.room)
    sums.r = take_lanes(arena, order + 1)


cdef inline Edges edges_of(const Sums* sums, Py_ssize_t run, Py_ssize_t m) noexcept nogil:
    cdef Py_ssize_t room = sums.edge_room
    cdef lane* first = sums.edges + 4 * run * room
    return Edges(first + m, first + room, first + 2 * room + m, first + 3 * room)


cdef inline void load_sums(Sums* sums, BurgJob** jobs, Py_ssize_t order) noexcept nogil:
    cdef (const double*)[LANES] rows
    cdef Py_ssize_t j
    for j in range(LANES):
        rows[j] = jobs[j].products
    sums.behind += order
    set_zeros(sums.a, sums.room)
    set_zeros(sums.b, sums.room)
    sums.b += order
    gather_rows(sums.p, rows, order + 1)
    set_zeros(sums.p + order + 1, MARGIN)
    assign(sums.ahead, sums.p, sums.room)
    assign(sums.behind, sums.p, sums.room)
    sums.error = sums.a[0] = sums.b[0] = sums.r[0] = splat(1)
    sums.energy = sums.p[0]


cdef inline void load_edges(
    Sums* sums, BurgJob** jobs, Py_ssize_t run, Py_ssize_t order, const double* taper
) noexcept nogil:
    """The jobs have the same runs."""
    cdef (const double*)[LANES] rows
    cdef Edges edges = edges_of(sums, run, 0)
    cdef Py_ssize_t j, first = jobs[0].runs[2 * run], last = jobs[0].runs[2 * run + 1] - 1
    cdef Py_ssize_t count = min(order, last - first) + 1
    for j in range(LANES):
        rows[j] = &jobs[j].level
    cdef lane level = gather(rows, 0)
    for j in range(LANES):
        rows[j] = &jobs[j].scale
    cdef lane head, tail, scale = gather(rows, 0)
    for j in range(LANES):
        rows[j] = jobs[j].x
    for j in range(count):
        head, tail = (gather(rows, first + j) - level) * scale, (gather(rows, last - j) - level) * scale
        if taper != NULL:
            head, tail = head * taper[first + j], tail * taper[last - j]
        edges.first_f[j] = edges.first_b[j] = head
        edges.last_b[j] = edges.last_f[j] = tail
    for j in range(count, sums.edge_room):
        edges.first_f[j] = edges.first_b[j] = edges.last_b[j] = edges.last_f[j] = splat(0)


# The sums and edges at a strip of lags j >= 1, once the shifts have been made
cdef struct Column:
    strip p
    strip behind
    strip first_f
    strip first_b
    strip last_b
    strip last_f


cdef inline void read_edges(Column* column, Edges edges, Py_ssize_t j) noexcept nogil:
    column.first_f, column.first_b = strip_at(edges.first_f + j), strip_at(edges.first_b + j - 1)
    column.last_b, column.last_f = strip_at(edges.last_b + j), strip_at(edges.last_f + j - 1)


cdef inline void drop_errors(Column* column, lane f, lane b) noexcept nogil:
    column.p = strip_madd(strip_of(-0.5 * f), column.first_f, column.p)
    column.p = strip_madd(strip_of(-0.5 * b), column.last_b, column.p)
    column.behind = strip_madd(strip_of(-f), column.first_b, column.behind)
    column.behind = strip_madd(strip_of(-b), column.last_f, column.behind)


cdef inline void step_edges(Edges edges, const Column* column, Py_ssize_t j, lane k) noexcept nogil:
    strip_put(edges.first_f + j, strip_madd(strip_of(k), column.first_b, column.first_f))
    strip_put(edges.first_b + j - 1, strip_madd(strip_of(k), column.first_f, column.first_b))
    strip_put(edges.last_b + j, strip_madd(strip_of(k), column.last_f, column.last_b))
    strip_put(edges.last_f + j - 1, strip_madd(strip_of(k), column.last_b, column.last_f))


cdef inline lane next_reflection(Sums* sums) noexcept nogil:
    """Shifts X, and takes lag 0 through the step."""
    sums.ahead += 1
    sums.behind -= 1
    cdef lane k = -sums.ahead[0] / sums.energy
    cdef lane kept = (1 - k) * (1 + k)
    sums.behind[0] = k * sums.energy * kept
    sums.energy *= kept
    return k


cdef inline lane next_ramped_reflection(Sums* sums, Edges edges, Py_ssize_t ramp) noexcept nogil:
    """The same, with the k that is best when the errors near the ends count less."""
    sums.ahead += 1
    sums.behind -= 1
    cdef lane cross = sums.ahead[0], energy = sums.energy
    discount(&cross, &energy, sums.deficits, edges.first_f + 1, edges.first_b, ramp)
    discount(&cross, &energy, sums.deficits, edges.last_b + 1, edges.last_f, ramp)
    cdef lane k = -cross / energy, kept = (1 - k) * (1 + k), miss = madd(k, sums.energy, sums.ahead[0])
    sums.behind[0] = madd(1 + k * k, miss, k * sums.energy * kept)
    sums.energy = madd(2 * k, miss, sums.energy * kept)
    return k


cdef inline void discount(
    lane* cross, lane* energy, lane* deficits, const lane* u, const lane* v, Py_ssize_t ramp
) noexcept nogil:
    cdef lane* weighted = deficits + ramp
    multiply(weighted, deficits, u, ramp)
    cross[0] -= long_dot(weighted, v, ramp)
    energy[0] -= 0.5 * long_dot(weighted, u, ramp)
    multiply(weighted, deficits, v, ramp)
    energy[0] -= 0.5 * long_dot(weighted, v, ramp)


cdef inline void multiply(lane* out, const lane* x, const lane* y, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i = 0
    while i + STRIP <= n:
        strip_put(out + i, strip_madd(strip_at(x + i), strip_at(y + i), strip_of(splat(0))))
        i += STRIP
    for i in range(i, n):
        out[i] = madd(x[i], y[i], splat(0))


cdef inline void step_sums(Sums* sums, const Column* column, Py_ssize_t j, lane k) noexcept nogil:
    cdef strip by = strip_of(k), ahead = strip_at(sums.ahead + j)
    cdef strip with_ahead = strip_madd(by, ahead, column.p)
    cdef strip with_behind = strip_madd(by, column.behind, column.p)
    cdef strip behind = strip_madd(by, column.p, column.behind)
    strip_put(sums.ahead + j, strip_madd(by, with_behind, strip_madd(by, column.p, ahead)))
    strip_put(sums.behind + j, strip_madd(by, with_ahead, behind))
    strip_put(sums.p + j, strip_madd(by, behind, with_ahead))


cdef inline lane raise_order(Sums* sums, Edges edges, Py_ssize_t left, Py_ssize_t ramp) noexcept nogil:
    """With so many orders left to find. Returns k."""
    cdef lane f = edges.first_f[0], b = edges.last_b[0]
    cdef Column column
    cdef Py_ssize_t j = 1
    sums.energy = madd(-0.5 * b, b, madd(-0.5 * f, f, sums.energy))
    cdef lane k = next_reflection(sums) if ramp == 0 else next_ramped_reflection(sums, edges, ramp)
    while j < left:
        column.p, column.behind = strip_at(sums.p + j), strip_at(sums.behind + j)
        read_edges(&column, edges, j)
        drop_errors(&column, f, b)
        step_edges(edges, &column, j, k)
        step_sums(sums, &column, j, k)
        j += STRIP
    while j < left + ramp:
        read_edges(&column, edges, j)
        step_edges(edges, &column, j, k)
        j += STRIP
    return k


cdef inline lane raise_runs(Sums* sums, const BurgJob* job, Py_ssize_t m, Py_ssize_t left) noexcept nogil:
    """The same steps, for several runs."""
    cdef Py_ssize_t j, run, errors
    cdef Column column
    cdef Edges edges
    cdef lane f, b
    for run in range(job.run_count):
        edges = edges_of(sums, run, m)
        f, b = edges.first_f[0], edges.last_b[0]
        sums.energy = madd(-0.5 * b, b, madd(-0.5 * f, f, sums.energy))
    cdef lane k = next_reflection(sums)
    for run in range(job.run_count):
        edges, errors = edges_of(sums, run, m), job.runs[2 * run + 1] - job.runs[2 * run] - m
        f, b, j = edges.first_f[0], edges.last_b[0], 1
        if 0 < errors < left:
            # Both ends of a short run are in reach. The product of its two dropped errors goes only once.
            edges.first_b[errors - 1] = edges.last_f[errors - 1] = splat(0)
            sums.behind[errors] -= f * b
        while j < min(left, errors):
            column.p, column.behind = strip_at(sums.p + j), strip_at(sums.behind + j)
            read_edges(&column, edges, j)
            drop_errors(&column, f, b)
            step_edges(edges, &column, j, k)
            strip_put(sums.p + j, column.p)
            strip_put(sums.behind + j, column.behind)
            j += STRIP
    j = 1
    while j < left:
        column.p, column.behind = strip_at(sums.p + j), strip_at(sums.behind + j)
        step_sums(sums, &column, j, k)
        j += STRIP
    return k


cdef inline void step_up(Sums* sums, lane k, Py_ssize_t m, bint with_covariances) noexcept nogil:
    """Take the model from order m to the next."""
    cdef strip a, b
    cdef lane known
    cdef Py_ssize_t i = 0
    if with_covariances:
        # The newest r is left out of the long sum, which could not read it back at once.
        known = madd(sums.b[m - 1], sums.r[m], long_dot(sums.b, sums.r + 1, m - 1)) if m > 0 else splat(0)
        sums.r[m + 1] = madd(-k, sums.error, -known)
    sums.b -= 1
    while i <= m + 1:
        a, b = strip_at(sums.a + i), strip_at(sums.b + i)
        strip_put(sums.a + i, strip_madd(strip_of(k), b, a))
        strip_put(sums.b + i, strip_madd(strip_of(k), a, b))
        i += STRIP
    sums.error *= (1 - k) * (1 + k)


cdef inline void report(const Sums* sums, const Task* task, mask trusted) noexcept nogil:
    cdef lane error = sums.error
    cdef int place, proven = bits(step_up_is_stable(sums.reflection, task.model_order))
    cdef BurgJob* job
    for place in range(task.count):
        job = task.burg_jobs + place
        job.error = entry(&error, place)
        job.trusted, job.is_proven = bits(trusted) >> place & 1, proven >> place & 1
        read_lane(job.reflection, sums.reflection, place, task.order)
        read_lane(job.ar, sums.a, place, task.model_order + 1)
        if job.r != NULL:
            read_lane(job.r, sums.r, place, task.model_order + 1)
