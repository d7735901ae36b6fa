# Two starts for C, from the covariances of a long autoregression A_K.

from libc.math cimport M_PI, cos

from sigstab._kernels.core.arena cimport Arena, arena_in
from sigstab._kernels.core.dense cimport ldl_is_definite, ldl_solve
from sigstab._kernels.core.lane cimport (
    LANES,
    assign,
    assign_where,
    below,
    bits,
    everywhere,
    gather,
    gather_rows,
    is_positive,
    lane,
    larger,
    madd,
    mask,
    pick,
    read_lane,
    set_zeros,
    size,
    splat,
    take_lanes,
)
from sigstab._kernels.core.sequences cimport extend_evenly, reverse
from sigstab._kernels.lanes.jobs cimport MOST_ZEROS, Task
from sigstab._kernels.lanes.three_step_equations cimport (
    ThreeStep, add_lag, find_numerator, fit_ar, reserve_three_step, reset_theta, start_sweep,
)
from sigstab._kernels.toeplitz.process cimport Process
from sigstab._kernels.toeplitz.schur cimport schur_step


cdef enum:
    START_NZ = 8  # beyond na + nc more: a start gains nothing from further lags
    ROUGH_ROWS = 3  # for each zero: a closer factor is no better a start


cdef inline const Process* process_in(const Task* task, int place) noexcept nogil:
    """Spare lanes repeat the last job."""
    return task.jobs[min(place, task.count - 1)].process


cdef inline void load_covariances(lane* r, const Task* task, Py_ssize_t lag) noexcept nogil:
    cdef (const double*)[LANES] rows
    cdef Py_ssize_t k
    for k in range(LANES):
        rows[k] = process_in(task, k).r
    gather_rows(r, rows, lag + 1)


cdef inline void store_zeros(const Task* task, const lane* ma) noexcept nogil:
    cdef int place
    for place in range(task.count):
        read_lane(task.jobs[place].candidate.ma, ma, place, task.nc + 1)


cdef inline long long start_from_three_steps(const Task* task, Py_ssize_t nc) noexcept nogil:
    """One pass, without the corrections that need roots. The jobs' processes have the same order.

    W22 is built from B^2, so it is definite even where B dips below zero.
    """
    cdef Py_ssize_t unknowns = task.na + nc, nz = min(task.order - unknowns, unknowns + START_NZ)
    cdef Arena arena = arena_in(task.memory)
    cdef ThreeStep step
    cdef lane[MOST_ZEROS + 1] ma
    cdef mask going = everywhere()
    reserve_three_step(&step, &arena, task.na, nc, nz)
    if task.memory == NULL:
        return arena.size
    load_covariances(step.r, task, unknowns + nz)
    reset_theta(&step)
    fit_ar(&step, step.r, nz)
    find_numerator(&step)
    start_sweep(&step, nz)
    while step.nz < nz and bits(going):
        going = add_lag(&step, going)
    extend_evenly(step.theta, task.na)
    fit_ar(&step, step.theta, 0)
    find_numerator(&step)
    raise_above_zero(step.numerator, nc)
    factor_roughly(ma, step.numerator, nc)
    store_zeros(task, ma)
    return arena.size


cdef inline void raise_above_zero(lane* b, Py_ssize_t nc) noexcept nogil:
    """By twice the spectrum's deepest dip on a grid, which Clenshaw's recursion finds."""
    cdef Py_ssize_t k, points = 8 * nc
    cdef double turn = 2 * cos(M_PI / points), twice_cosine = 2, previous = turn
    cdef lane now, before, dip = splat(0)
    for _ in range(points + 1):
        now = before = splat(0)
        for k in range(nc, 0, -1):
            now, before = madd(splat(twice_cosine), now, b[k] - before), now
        dip = larger(madd(splat(-twice_cosine), now, 2 * before - b[0]), dip)
        twice_cosine, previous = turn * twice_cosine - previous, twice_cosine
    b[0] += 2 * dip


cdef inline void factor_roughly(lane* c, const lane* b, Py_ssize_t nc) noexcept nogil:
    """The rows of a banded Toeplitz matrix's factor settle to the spectral factor of its band."""
    cdef lane[MOST_ZEROS + 2] u, v
    cdef mask going = is_positive(b[0])
    cdef Py_ssize_t j
    assign(u, b, nc + 1)
    assign(v, b, nc + 1)
    v[nc + 1] = splat(0)
    for _ in range(ROUGH_ROWS * max(nc, 4)):
        going &= below(size(v[1]), u[0])
        schur_step(u, v, nc, pick(going, 1 / u[0], splat(0)))
    c[0] = splat(1)
    for j in range(1, nc + 1):
        c[j] = pick(is_positive(u[0]), u[j] / u[0], splat(0))


cdef inline long long start_from_regression(const Task* task) noexcept nogil:
    """Hannan and Rissanen's: regress y_t on y_(t-1) .. y_(t-na) and on the errors e_(t-1) .. e_(t-nc) of A_K.

    E[y_t e_(t-j)] = e_K h_j, where h is the impulse response of 1 / A_K.
    """
    cdef Py_ssize_t j, na = task.na, nc = task.nc, n = na + nc
    cdef Arena arena = arena_in(task.memory)
    cdef lane* matrix = take_lanes(&arena, n * n)
    cdef lane* right = take_lanes(&arena, n + 1)
    cdef lane* h = take_lanes(&arena, nc + 1)
    cdef lane* row
    if task.memory == NULL:
        return arena.size
    load_covariances(right, task, na)
    load_response(h, right + na + 1, task)
    for j in range(na):
        reverse(matrix + j * n, right, j + 1)
    for j in range(nc):
        row = matrix + (na + j) * n
        set_zeros(row, na + j)
        reverse(row, h + max(j + 1 - na, 0), min(j + 1, na))
        row[na + j] = h[0]
    assign(right + na + 1, h + 1, nc)
    cdef mask definite = ldl_is_definite(matrix, n)
    ldl_solve(matrix, n, right + 1, n)
    set_zeros(h, nc + 1)
    h[0] = splat(1)
    assign_where(definite, h + 1, right + na + 1, nc)
    store_zeros(task, h)
    return arena.size


cdef inline void load_response(lane* h, lane* a, const Task* task) noexcept nogil:
    """e_K h_j for j up to nc; a is room for a_1 .. a_nc."""
    cdef (const double*)[LANES] rows
    cdef Py_ssize_t i, j
    for j in range(LANES):
        rows[j] = &process_in(task, j).error
    h[0] = gather(rows, 0)
    for j in range(LANES):
        rows[j] = process_in(task, j).ar
    for j in range(1, task.nc + 1):
        a[j - 1] = gather(rows, j)
        h[j] = splat(0)
        for i in range(j):
            h[j] = madd(-a[i], h[j - 1 - i], h[j])
