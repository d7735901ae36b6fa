from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.core.interrupt cimport Watch
from sigstab._kernels.joint.matrix cimport Matrix, corner
from sigstab._kernels.joint.moments cimport Moments


# Filters are kept transposed, so that a step multiplies their rows. A row has a forward half and a backward
# half, each `width` wide, and the backward half is already delayed for the next step.
cdef struct Lattice:
    const Moments* moments
    const Watch* watch
    Py_ssize_t d
    Py_ssize_t width
    Py_ssize_t order
    Py_ssize_t edge_rows

    Matrix root  # upper triangular, with root' root the covariance at lag 0
    Matrix whitener  # its inverse
    Matrix rising  # C_1', C_2', ... of the whitened signal
    Matrix falling  # ..., C_2, C_1
    Matrix filters  # Z'
    Matrix weighted  # G'
    Matrix edges  # the errors of the edge rows

    # Of the last step
    Matrix errors  # [[F, X], [., B]]
    Matrix reflection  # rho
    Matrix rotation  # T'
    double gain  # -log det(I - rho rho')

    Matrix chunk
    Matrix[4] work  # d by d; free between steps


cdef void reserve_lattice(
    Lattice* lattice,
    Arena* arena,
    Py_ssize_t channels,
    Py_ssize_t lags,
    long long edge_rows,
    const Watch* watch,
) noexcept nogil
# Order 0 of d live channels, from `first` on. White noise of `floor` times its variance is added to each.
# This and choose_step return False if rounding has swamped the sums, or the fit is abandoned.
cdef bint start_lattice(
    Lattice* lattice, const Moments* moments, Py_ssize_t first, Py_ssize_t d, double floor
) noexcept nogil
# The reflection, rotation and gain of the next order
cdef bint choose_step(Lattice* lattice) noexcept nogil
cdef void take_step(Lattice* lattice) noexcept nogil


cdef inline Matrix forward_tap(const Lattice* lattice, Py_ssize_t lag) noexcept nogil:
    """Transposed. It acts on the whitened signal, and the filter's errors have unit covariance."""
    return corner(lattice.filters, lag * lattice.d, 0)


cdef inline Matrix backward_tap(const Lattice* lattice, Py_ssize_t lag) noexcept nogil:
    return corner(lattice.filters, (lag + 1) * lattice.d, lattice.width)
