from sigstab._kernels.core.arena cimport Arena, take, take_bytes


cdef struct RootFinder:
    double complex* zeros
    double* heights  # log |a_i|, for the Newton polygon
    char* settled


cdef inline void reserve_root_finder(RootFinder* f, Arena* arena, Py_ssize_t max_degree) noexcept nogil:
    f.zeros = <double complex*>take(arena, 2 * max_degree)
    f.heights = take(arena, max_degree + 1)
    f.settled = <char*>take_bytes(arena, max_degree)


# Fills f.zeros; a[0] is not 0. Returns whether each is a zero to within rounding.
cdef bint find_zeros(RootFinder* f, const double* a, Py_ssize_t n) noexcept nogil

# Brings the zeros of a monic a inside the unit circle, at their own angles. One beyond the radius
# `mirror` is first mirrored in that circle; any that is then not inside goes just inside.
cdef void move_zeros_inside(RootFinder* f, double* a, Py_ssize_t n, double mirror) noexcept nogil
