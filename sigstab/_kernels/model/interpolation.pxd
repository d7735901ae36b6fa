from sigstab._kernels.core.arena cimport Arena


cdef struct Interpolator:
    Py_ssize_t capacity  # entries of the band
    Py_ssize_t most_rows

    # The autoregression
    Py_ssize_t order
    const double* ar
    double* rho  # from lag -order

    # The missing samples in hand
    Py_ssize_t rows
    Py_ssize_t stride  # with this between rows, the band is addressed as a full matrix would be
    Py_ssize_t* times
    Py_ssize_t* first  # of each row's columns
    double* band
    double* change
    double* column
    double* outside  # the errors beyond each end of the record


# A stretch of a signal. y is centred, and has any finite number where the sample of x is missing.
cdef struct Stretch:
    double* y
    const double* x
    Py_ssize_t length
    const double* taper  # NULL, or the weights that the doubt is wanted with


cdef void reserve_interpolator(
    Interpolator* p, Arena* arena, Py_ssize_t max_order, Py_ssize_t capacity, Py_ssize_t most_rows
) noexcept nogil
# The order is below the length of any record that follows. ar must outlast its use.
cdef void use_predictor(Interpolator* p, const double* ar, Py_ssize_t order) noexcept nogil
# Sets the missing samples from `start` on, as many as the workspace holds, to their conditional means.
# Adds variance times their errors' covariances to doubt[0 .. order], unless that is NULL.
# Returns where to go on from: the record's length when all are done, and -1 if rounding defeats it.
# Pass start = done = 0 at first.
cdef Py_ssize_t interpolate_part(
    Interpolator* p, Stretch* stretch, Py_ssize_t start, Py_ssize_t* done, double* doubt, double variance
) noexcept nogil
