from sigstab._kernels.core.arena cimport Arena, take, take_bytes
from sigstab._kernels.polynomial.complex_plane cimport WideComplex
from sigstab._kernels.polynomial.roots cimport RootFinder, reserve_root_finder


cdef struct RootSorter:
    double complex* roots
    double complex* upper  # one root for each real factor: those on or above the axis
    Py_ssize_t factors
    double* work
    WideComplex* taylor
    RootFinder finder


cdef inline void reserve_root_sorter(RootSorter* s, Arena* arena, Py_ssize_t max_degree) noexcept nogil:
    s.roots = <double complex*>take(arena, 2 * max_degree)
    s.upper = <double complex*>take(arena, 2 * max_degree)
    s.work = take(arena, max_degree + 1)
    s.taylor = <WideComplex*>take_bytes(arena, (max_degree + 1) * sizeof(WideComplex))
    reserve_root_finder(&s.finder, arena, max_degree)


# Fills s.roots with the n roots of a monic a, by rising angle and then falling modulus. A real root is
# exactly real, and one above the axis is followed by its exact conjugate.
cdef void sort_roots(RootSorter* s, const double* a, Py_ssize_t n) noexcept nogil
