from sigstab._kernels.autoregression.process cimport Process
from sigstab._kernels.core.arena cimport Arena


cdef struct Candidate:
    double* ma  # given
    double* ar  # the best for that C
    double variance  # V, over the power of the window; infinite if C is out of bounds
    double rounding  # about how far V may be off; infinite once only ar, ma and V still hold
    bint converged  # these two are set by the search
    bint sharp
    double* covariances  # of y / C, to lag max(na, nc)

    # Kept for the derivatives
    double* reflection  # of A
    double* response  # h, after nc zeros
    double* divided  # r / C(1/z), from lag K + nc down to 0
    double* boundary  # the factors of G
    Py_ssize_t* pivots


cdef struct Merit:
    Py_ssize_t na
    Py_ssize_t nc
    const Process* target

    # Half the gradient and half the Gauss-Newton matrix of V in c_1 .. c_nc, with A at its best;
    # on a warped axis, in the coefficients of (change in C) / (q - origin)
    double* gradient
    double* curvature

    double* divided_twice
    double* x  # f / C(1/z), both sides of lag 0
    double* odd
    double* ax
    double* phi
    double* cross
    double* backward
    double* rows
    double* lattice
    double* scratch
    double* denominator


cdef void reserve_candidate(
    Candidate* candidate, Arena* arena, Py_ssize_t na, Py_ssize_t nc, Py_ssize_t max_order
) noexcept nogil
cdef void reserve_merit(
    Merit* merit, Arena* arena, Py_ssize_t na, Py_ssize_t nc, Py_ssize_t max_order
) noexcept nogil
cdef void evaluate(Merit* merit, Candidate* candidate) noexcept nogil
cdef bint differentiate(Merit* merit, const Candidate* candidate) noexcept nogil
# V of any stable C and any A, in O(K^2), with twice the digits. The axis is not warped.
cdef double prediction_variance(Merit* merit, const double* ar, const double* ma) noexcept nogil
