from sigstab._kernels.core.double_double cimport Wide
from sigstab._kernels.core.fused_real cimport add_mirror
from sigstab._kernels.core.vector cimport vec

# k[m-1] is k_m. Returns whether every |k| < 1, as far as plain floats can tell. work: n + 1.
cdef bint step_down(double* k, const double* a, Py_ssize_t n, double* work) noexcept nogil
# The same in double-double, for results that users see.
cdef bint step_down_wide(double* k, const double* a, Py_ssize_t n, Wide* work) noexcept nogil
# The monic a with these reflection coefficients.
cdef void step_up(double* a, const double* k, Py_ssize_t n) noexcept nogil


cdef inline void mirror(double* a, double k, Py_ssize_t degree) noexcept nogil:
    """a += k reversed(a), in vectors once they repay the call."""
    if degree < 24:
        add_mirror(a, k, degree)
    else:
        vec.mirror_step(a, k, degree + 1)
