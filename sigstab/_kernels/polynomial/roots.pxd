from sigstab._kernels.core.arena cimport Arena, take, take_bytes
from sigstab._kernels.core.interrupt cimport Interruption


cdef struct RootFinder:
    double complex* zeros
    double* heights  # log |a_i|, for the Newton polygon
    char* settled
    Interruption* interruption


cdef inline void reserve_root_finder(RootFinder* f, Arena* arena, Py_ssize_t max_degree) noexcept nogil:
    f.interruption = NULL
    f.zeros = <double complex*>take(arena, 2 * max_degree)
    f.heights = take(arena, max_degree + 1)
    f.settled = <char*>take_bytes(arena, max_degree)


# Fills f.zeros; a[0] is not 0. Returns whether each is a zero to within rounding.
cdef bint find_zeros(RootFinder* f, const double* a, Py_ssize_t n) noexcept nogil
