from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.polynomial.roots cimport RootFinder


cdef enum Sign:
    POSITIVE
    NOT_POSITIVE
    UNKNOWN_SIGN


cdef struct Positivity:
    # Set by find_extremes: values of x = cos w that rise from -1 to 1, between which S is monotonic.
    Py_ssize_t count
    double* points
    double* values
    double* derivative
    double* quotient
    double* original
    double* proof
    RootFinder finder


cdef void reserve_positivity(Positivity* p, Arena* arena, Py_ssize_t max_degree) noexcept nogil
# Whether S > 0 everywhere, with no root finding. Neither POSITIVE nor NOT_POSITIVE is ever wrong.
cdef Sign prove_positive(Positivity* p, const double* r, Py_ssize_t n) noexcept nogil
# Sets points and values, and returns the least value of S.
cdef double find_extremes(Positivity* p, const double* r, Py_ssize_t n) noexcept nogil
# Raises r_0, if need be, until S is positive by more than rounding.
cdef void lift(Positivity* p, double* r, Py_ssize_t n) noexcept nogil
# Leaves S positive, whatever r held, and returns whether r changed.
cdef bint pair_zeros(Positivity* p, double* r, Py_ssize_t n, double ring) noexcept nogil
