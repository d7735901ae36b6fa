from sigstab._kernels.core.double_double cimport Wide
from sigstab._kernels.polynomial.roots cimport RootFinder


cdef void find_angles(
    RootFinder* finder, double* angles, const double* a, Py_ssize_t n, double sign, double* work
) noexcept nogil
cdef void from_frequencies(double* a, const double* w, Py_ssize_t n, Wide* p) noexcept nogil
