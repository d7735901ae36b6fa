"""Multiplying every zero by one factor t, as a_i t^i does, which keeps all their angles.

This is method C of Stoica and Moses (1992). It is also the last step of every other stabiliser,
because rounding the coefficients can push a zero back out: by u^(1/m) for m zeros together.
"""

from libc.float cimport DBL_EPSILON, FLT_EPSILON, FLT_MAX
from libc.math cimport fabs, pow

from sigstab._kernels.core.interrupt cimport interrupted
from sigstab._kernels.core.sequences cimport all_finite, scale_zeros
from sigstab._kernels.core.vector cimport clear
from sigstab._kernels.polynomial.stability cimport STABLE, prove_stability

cdef enum:
    PULL_GROWTH = 4
    PULL_BISECTIONS = 4
    MAX_DOUBLINGS = 12  # the largest zero is at least 1 / (2 n) of Fujiwara's bound

# A pull below this is not worth refining.
cdef double NOTICEABLE_PULL = 1e-5


cdef bint store(
    Shrinker* s, double* a, const double* b, Py_ssize_t n, double factor, Storage storage
) noexcept nogil:
    cdef Py_ssize_t i
    if interrupted(s.interruption, 16 * n * n):
        return False
    scale_zeros(a, b, n, factor * storage.radius)
    for i in range(n + 1):
        a[i] *= storage.lead
        if storage.single:
            if not fabs(a[i]) <= FLT_MAX:
                return False
            a[i] = <float>a[i]
    return prove_stability(a, n, storage.radius, s.proof) == STABLE


cdef double bisect(
    Shrinker* s, const double* b, Py_ssize_t n, double low, double high, Py_ssize_t count, Storage storage
) noexcept nogil:
    """The largest factor found to be stable, given that low is."""
    cdef double middle
    for _ in range(count):
        middle = (low + high) / 2
        if store(s, s.trial, b, n, middle, storage):
            low = middle
        else:
            high = middle
    return low


cdef double small_factor(
    Shrinker* s, const double* b, Py_ssize_t n, Py_ssize_t bisections, Storage storage
) noexcept nogil:
    """A factor for zeros that may be any distance out: up from Fujiwara's bound. 0 if none is found."""
    cdef double bound = 1
    cdef Py_ssize_t i
    for i in range(1, n + 1):
        bound = max(bound, pow(fabs(b[i]), 1.0 / i))
    cdef double low = 0.45 / bound
    if not store(s, s.trial, b, n, low, storage):
        return 0
    for _ in range(MAX_DOUBLINGS):
        if 2 * low >= 1 or not store(s, s.trial, b, n, 2 * low, storage):
            break
        low *= 2
    return bisect(s, b, n, low, min(2 * low, 1.0), bisections, storage)


cdef double shrink_factor(
    Shrinker* s, const double* b, Py_ssize_t n, double start, double step, Py_ssize_t bisections
) noexcept nogil:
    cdef Storage plain = Storage(1, 1, False)
    while start > step / 2:
        if store(s, s.trial, b, n, start, plain):
            return bisect(s, b, n, start, 1, bisections, plain)
        start -= step
    return small_factor(s, b, n, bisections, plain)


cdef void pull_in(
    Shrinker* s, double* a, const double* b, Py_ssize_t n, double least_pull, Storage storage
) noexcept nogil:
    cdef double factor = 0, failed = least_pull
    cdef double pull = max(PULL_GROWTH * least_pull, FLT_EPSILON if storage.single else 16 * DBL_EPSILON)
    if store(s, a, b, n, 1 - least_pull, storage):
        return
    if all_finite(b, n):
        while pull < 0.5 and not store(s, a, b, n, 1 - pull, storage):
            failed, pull = pull, PULL_GROWTH * pull
        if pull < NOTICEABLE_PULL:
            return
        if pull < 0.5:
            factor = bisect(s, b, n, 1 - pull, 1 - failed, PULL_BISECTIONS, storage)
        else:
            factor = small_factor(s, b, n, PULL_BISECTIONS, storage)
    if factor == 0 or not store(s, a, b, n, factor, storage):
        clear(a, n + 1)
        a[0] = storage.lead
