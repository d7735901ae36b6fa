from sigstab._kernels.core.arena cimport Arena, take
from sigstab._kernels.polynomial.stability cimport stability_work
from sigstab._kernels.core.interrupt cimport Interruption


# How a result is stored: with this leading coefficient and precision, and strictly inside this radius.
cdef struct Storage:
    double lead
    double radius
    bint single


cdef struct Shrinker:
    Interruption* interruption
    double* trial
    double* proof


cdef inline void reserve_shrinker(Shrinker* s, Arena* arena, Py_ssize_t max_degree) noexcept nogil:
    s.interruption = NULL
    s.trial = take(arena, max_degree + 1)
    s.proof = take(arena, stability_work(max_degree))


# In all of these b is monic, with the unit circle standing for the radius.

# Stores b in a with its zeros times factor; returns whether a is proven stable.
cdef bint store(
    Shrinker* s, double* a, const double* b, Py_ssize_t n, double factor, Storage storage
) noexcept nogil

# Stores b in a with its zeros pulled in as little as a proof needs, and no less than least_pull.
cdef void pull_in(
    Shrinker* s, double* a, const double* b, Py_ssize_t n, double least_pull, Storage storage
) noexcept nogil

# A factor that takes b's zeros inside: start, less as many steps as needed, then bisected towards 1.
cdef double shrink_factor(
    Shrinker* s, const double* b, Py_ssize_t n, double start, double step, Py_ssize_t bisections
) noexcept nogil
