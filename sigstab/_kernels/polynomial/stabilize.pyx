"""Eight ways to make a polynomial stable, each in bounded time.

Each works on the monic polynomial with the radius mapped to the unit circle. Its result is then
rounded as it will be stored, and pulled in until that is proven stable. TRUNCATE, BACKTRACK and
SHRINK are methods A, B and C of Stoica and Moses (1992).
"""

from libc.math cimport INFINITY, copysign, fabs, isfinite

from sigstab._kernels.core.arena cimport take
from sigstab._kernels.core.double_double cimport Wide
from sigstab._kernels.core.sequences cimport (
    all_finite, divide, largest, leading_zeros, scale_zeros, self_correlate,
)
from sigstab._kernels.core.vector cimport clear, copy
from sigstab._kernels.polynomial.move_zeros cimport move_zeros_inside, reserve_zero_mover
from sigstab._kernels.polynomial.nearest cimport gauss_newton, reserve_search, settle, squared_distance
from sigstab._kernels.polynomial.reflection cimport mirror, step_down, step_down_wide, step_up
from sigstab._kernels.polynomial.shrink cimport Storage, pull_in, reserve_shrinker, shrink_factor
from sigstab._kernels.polynomial.stability cimport STABLE, prove_stability
from sigstab._kernels.toeplitz.levinson cimport levinson

cdef enum:
    LENGTH_PER_DEGREE = 4
    # A Gauss-Newton step costs n^3; beyond this degree NEAREST takes fewer of them.
    FULL_SEARCH_DEGREE = 64


cdef Tuning default_tuning(int method) noexcept nogil:
    cdef Tuning tuning
    tuning.limit = 0.8 if method == TRUNCATE else 0.95 if method == BACKTRACK else 0.999
    tuning.trigger, tuning.floor, tuning.start = 1.5, 0.5, 0.8
    tuning.step = 0.05 if method == BACKTRACK else 0.2
    tuning.bisections = 8 if method == NEAREST else 5
    tuning.length, tuning.iterations = 0, 12
    return tuning


cdef void reserve_stabilizer(Stabilizer* s, Arena* arena, Py_ssize_t max_degree, int method) noexcept nogil:
    reserve_tuned_stabilizer(s, arena, max_degree, method, default_tuning(method))


cdef void reserve_tuned_stabilizer(
    Stabilizer* s, Arena* arena, Py_ssize_t max_degree, int method, Tuning tuning
) noexcept nogil:
    cdef Py_ssize_t size = max_degree + 1
    if method == DOUBLE_INVERSE:
        size = max(tuning.length, LENGTH_PER_DEGREE * max_degree) + 1
        s.lags = take(arena, size)
    s.method, s.tuning, s.single = method, tuning, False
    s.shape = take(arena, max_degree + 1)
    s.k = take(arena, size)
    s.row = take(arena, size)
    s.saved_row = take(arena, max_degree + 1)
    reserve_shrinker(&s.shrinker, arena, max_degree)
    reserve_zero_mover(&s.mover, arena, max_degree)
    if method == NEAREST:
        s.toeplitz = take(arena, size * size)
        reserve_search(&s.search, arena, max_degree)


cdef bint stabilize(
    Stabilizer* s, double* a, Py_ssize_t n, double radius, const double* covariances
) noexcept nogil:
    if prove_stability(a, n, radius, s.shrinker.proof) == STABLE:
        return False
    mend(s, a, n, radius, covariances)
    return True


cdef void mend(
    Stabilizer* s, double* a, Py_ssize_t n, double radius, const double* covariances
) noexcept nogil:
    if not 0 < largest(a, n) < INFINITY:
        clear(a + 1, n)
        a[0] = a[0] if isfinite(a[0]) and a[0] != 0 else 1
        return
    cdef Py_ssize_t skipped = leading_zeros(a, n)
    a += skipped
    n -= skipped
    cdef Storage storage = Storage(a[0], radius, s.single)
    divide(s.shape, a, n, a[0])
    scale_zeros(s.shape, s.shape, n, 1 / radius)
    if all_finite(s.shape, n):
        if s.method == NEAREST:
            approach_nearest(s, a, n, covariances, storage)
            return
        reshape(s, n, radius)
    pull_in(&s.shrinker, a, s.shape, n, 0, storage)


cdef void reshape(Stabilizer* s, Py_ssize_t n, double radius) noexcept nogil:
    if s.method == REFLECT:
        move_zeros_inside(&s.mover, s.shape, n, 1 / radius)
    elif s.method == CLIP_ROOTS:
        move_zeros_inside(&s.mover, s.shape, n, INFINITY)
    elif s.method == SHRINK:
        shrink(s, n)
    elif s.method == DOUBLE_INVERSE:
        invert_twice(s, n)
    else:
        copy(s.row, s.shape, n + 1)
        if s.method == CLIP_REFLECTION:
            clip_reflection(s, n)
        elif s.method == TRUNCATE:
            truncate(s, n)
        else:
            backtrack(s, n)
        step_up(s.shape, s.k, n)


cdef void shrink(Stabilizer* s, Py_ssize_t n) noexcept nogil:
    cdef Tuning* tuning = &s.tuning
    cdef double factor = shrink_factor(&s.shrinker, s.shape, n, tuning.start, tuning.step, tuning.bisections)
    scale_zeros(s.shape, s.shape, n, factor)


cdef inline void descend(double* row, double k, Py_ssize_t m) noexcept nogil:
    """Step down with k, rescaling so that wild rows stay in range."""
    mirror(row, -k, m)
    divide(row, row, m - 1, largest(row, m - 1))


cdef inline double force(double* row, double k, Py_ssize_t m) noexcept nogil:
    """Change the row's first entry so that its reflection coefficient is k, and step down."""
    if k != 0:
        row[0] = row[m] / k
    descend(row, k, m)
    return k


cdef void clip_reflection(Stabilizer* s, Py_ssize_t n) noexcept nogil:
    cdef double k
    cdef Py_ssize_t m
    for m in range(n, 0, -1):
        k = s.row[m] / s.row[0]
        s.k[m - 1] = k if fabs(k) < 1 else copysign(s.tuning.limit, k)
        # At |k| = 1 the recursion itself can only go on with the clipped value.
        descend(s.row, k if fabs(k) != 1 else s.k[m - 1], m)


cdef void truncate(Stabilizer* s, Py_ssize_t n) noexcept nogil:
    cdef double k
    cdef Py_ssize_t m
    for m in range(n, 0, -1):
        k = s.row[m] / s.row[0]
        s.k[m - 1] = force(s.row, k if fabs(k) <= s.tuning.limit else copysign(s.tuning.limit, k), m)


cdef void backtrack(Stabilizer* s, Py_ssize_t n) noexcept nogil:
    cdef Tuning* tuning = &s.tuning
    cdef double k
    cdef Py_ssize_t m
    for m in range(n, 0, -1):
        k = s.row[m] / s.row[0]
        # A large k_m is blamed on a k_(m+1) near 1, which is eased until it reaches the floor.
        while m < n and fabs(k) > tuning.trigger and fabs(s.k[m]) >= tuning.floor:
            copy(s.row, s.saved_row, m + 2)
            s.k[m] = force(s.row, copysign(max(fabs(s.k[m]) - tuning.step, 0.0), s.k[m]), m + 1)
            k = s.row[m] / s.row[0]
        copy(s.saved_row, s.row, m + 1)
        s.k[m - 1] = force(s.row, k if fabs(k) < 1 else copysign(tuning.limit, k), m)


cdef void invert_twice(Stabilizer* s, Py_ssize_t n) noexcept nogil:
    """The least-squares inverse of the least-squares inverse; Levinson's recursion makes each stable."""
    cdef Py_ssize_t length = s.tuning.length if s.tuning.length else LENGTH_PER_DEGREE * n
    cdef double error
    divide(s.shape, s.shape, n, largest(s.shape, n))
    self_correlate(s.lags, s.shape, n, length)
    levinson(s.row, s.k, &error, s.lags, length)
    self_correlate(s.lags, s.row, length, n)
    levinson(s.shape, s.k, &error, s.lags, n)


cdef double* toeplitz_weight(double* weight, const double* covariances, Py_ssize_t n) noexcept nogil:
    """The weight of coefficients 1 .. n, with a unit diagonal; NULL if the covariances are of no use."""
    cdef Py_ssize_t i, j
    if covariances == NULL or n == 0 or not (covariances[0] > 0 and all_finite(covariances, n - 1)):
        return NULL
    clear(weight, (n + 1) * (n + 1))
    for i in range(1, n + 1):
        for j in range(1, n + 1):
            weight[i * (n + 1) + j] = covariances[i - j if i > j else j - i] / covariances[0]
    return weight


cdef void approach_nearest(
    Stabilizer* s, double* a, Py_ssize_t n, const double* covariances, Storage storage
) noexcept nogil:
    """A few Gauss-Newton steps from the shrunken polynomial, which is kept if they do not beat it."""
    cdef Search* search = &s.search
    cdef double* shrunken = s.saved_row
    cdef Py_ssize_t steps = s.tuning.iterations
    if n > FULL_SEARCH_DEGREE:
        steps = max(steps * FULL_SEARCH_DEGREE // n, min(steps, 2))
    search.n, search.radius = n, storage.radius
    search.weight = toeplitz_weight(s.toeplitz, covariances, n)
    divide(search.target, a, n, a[0])

    shrink(s, n)
    pull_in(&s.shrinker, shrunken, s.shape, n, 0, storage)
    # Steps from a face of the cube tend to stay on it, so start a little way in.
    scale_zeros(s.shape, s.shape, n, 1 - 0.12 / max(n, 12))
    if not step_down(s.k, s.shape, n, s.row):
        if not step_down_wide(s.k, s.shape, n, <Wide*>s.shrinker.proof):
            clear(s.k, n)
    gauss_newton(search, s.k, steps, 1e-5)
    settle(search, &s.shrinker, a, s.k, 1e-5, storage)
    if not squared_distance(search, a, storage.lead) <= squared_distance(search, shrunken, storage.lead):
        copy(a, shrunken, n + 1)
