from sigstab._kernels.autoregression.burg cimport Burg, BurgWork
from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.core.interrupt cimport Watch
from sigstab._kernels.lanes.dispatch cimport Stages
from sigstab._kernels.model.interpolation cimport Interpolator
from sigstab._kernels.window.window cimport Window


cdef struct Pilot:
    Py_ssize_t length
    Window window
    Stages stages
    BurgWork burg_work
    Burg burg
    Interpolator interpolator

    # The latest fit
    Py_ssize_t order
    double mean
    double unit  # the standard deviation of its innovations
    double error  # their variance over the signal's
    double norm  # |a|

    # The latest filling
    const double* x
    double* y  # (x - mean) / unit with its gaps filled, and 0 outside the pieces
    Py_ssize_t longest_gap
    double* ar  # of the piece in hand
    double* reversed_ar


# Samples start .. stop, which begin and end with a present one and have no gap that was too long to fill
cdef struct Piece:
    Py_ssize_t start
    Py_ssize_t stop
    Py_ssize_t order  # at most half its length
    double weight  # brings the errors of that order to unit variance


cdef void reserve_pilot(
    Pilot* pilot, Arena* arena, Py_ssize_t length, Py_ssize_t max_order, const Watch* watch
) noexcept nogil
# To this order, or as far as the runs support. False if there is nothing to fit.
cdef bint fit_pilot(Pilot* pilot, const double* x, Py_ssize_t order) noexcept nogil
# x, whose missing samples are NaN, must outlast the use of its pieces.
cdef void fill_by_pilot(Pilot* pilot, const double* x) noexcept nogil
# Steps to the piece after piece.stop, and puts its model in the pilot. False if there is none.
cdef bint next_piece(Pilot* pilot, Piece* piece) noexcept nogil


cdef inline Piece before_pieces() noexcept nogil:
    return Piece(0, 0, 0, 0)
