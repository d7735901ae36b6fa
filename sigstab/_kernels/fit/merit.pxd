from sigstab._kernels.autoregression.long_ar cimport LongAR
from sigstab._kernels.core.arena cimport Arena


cdef struct Candidate:
    double* ma  # given
    double* ar  # the best for that C
    double variance  # V, over the power of the window; infinite if C is out of bounds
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
    const LongAR* target

    # Half the gradient and half the Gauss-Newton matrix of V in c_1 .. c_nc, with A at its best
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
    double* scratch


cdef void reserve_candidate(
    Candidate* candidate, Arena* arena, Py_ssize_t na, Py_ssize_t nc, Py_ssize_t max_order
) noexcept nogil
cdef void reserve_merit(
    Merit* merit, Arena* arena, Py_ssize_t na, Py_ssize_t nc, Py_ssize_t max_order
) noexcept nogil
cdef void evaluate(Merit* merit, Candidate* candidate) noexcept nogil
cdef bint differentiate(Merit* merit, const Candidate* candidate) noexcept nogil
