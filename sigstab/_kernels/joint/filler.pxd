from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.core.interrupt cimport Watch
from sigstab._kernels.joint.envelope cimport Envelope
from sigstab._kernels.joint.lattice cimport Lattice
from sigstab._kernels.joint.matrix cimport Matrix
from sigstab._kernels.joint.runs cimport Runs
from sigstab._kernels.joint.samples cimport Samples


cdef struct Filler:
    const Watch* watch
    Samples given
    Samples filled  # rows of y
    double* y  # the samples less `level`, with holes filled; zeros in an idle channel
    double* level
    Matrix doubt  # the lag sums of the covariances of the filled samples' errors
    Py_ssize_t lags  # of those

    # The model to fill by: its channels, and a row for each of them
    Py_ssize_t order
    Py_ssize_t count
    Py_ssize_t* channels
    Py_ssize_t width  # of a tap
    Matrix forward  # the channel's column of each tap
    Matrix backward
    Matrix precision  # with every channel, from `order` rows before to as many after

    # The holes in hand
    Envelope envelope
    Py_ssize_t* times
    Py_ssize_t* members  # which of the model's channels
    double* change


cdef void reserve_filler(
    Filler* filler,
    Arena* arena,
    Py_ssize_t length,
    Py_ssize_t channels,
    Py_ssize_t lags,
    const Watch* watch,
) noexcept nogil
cdef void start_filling(Filler* filler, const Samples* s) noexcept nogil
# Copies a channel into y, with its holes at its level.
cdef void load_channel(Filler* filler, Py_ssize_t channel) noexcept nogil
# Moves the level up by the mean of y.
cdef void recentre(Filler* filler, const double* mean) noexcept nogil
# Fills the holes of the lattice's channels within the runs, which are longer than its order, and adds to the
# doubt. The lattice's channel i is channel first + live[i] of the window.
cdef void fill(Filler* filler, const Lattice* lattice, Py_ssize_t first, const Runs* runs) noexcept nogil
