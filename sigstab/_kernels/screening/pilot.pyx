"""The autoregression by which a window is cleaned, and the window with its gaps filled by that model.

A gap that is too long to fill cuts the window into pieces, each of which is filtered by itself.
"""

from libc.math cimport sqrt

from sigstab._kernels.autoregression.burg cimport (
    burg_model, fit_burg, reserve_burg, reserve_burg_work, start_burg,
)
from sigstab._kernels.core.arena cimport take
from sigstab._kernels.core.sequences cimport reverse
from sigstab._kernels.core.vector cimport clear, vec
from sigstab._kernels.lanes.dispatch cimport choose_stages, reserve_stages
from sigstab._kernels.model.interpolation cimport (
    Stretch, interpolate_part, reserve_interpolator, use_predictor,
)
from sigstab._kernels.window.sliding_sums cimport Span
from sigstab._kernels.window.window cimport abandoned, load_window, reserve_window, whole_terms, window_power


cdef enum:
    LONGEST_GAP = 256
    MOST_ROWS = 512  # missing samples that are solved for at once
    LEAST_SAMPLES = 16


# In innovations. A sample beyond this is an outlier whatever its size, and its square must not overflow.
cdef double FARTHEST = 1e100


cdef void reserve_pilot(
    Pilot* pilot, Arena* arena, Py_ssize_t length, Py_ssize_t max_order, const Watch* watch
) noexcept nogil:
    cdef Py_ssize_t rows = min(length, MOST_ROWS)
    pilot.length = length
    pilot.y = take(arena, length)
    pilot.ar = take(arena, max_order + 1)
    pilot.reversed_ar = take(arena, max_order + 1)
    reserve_window(&pilot.window, arena, length, max_order, True, 0, NULL, watch)
    choose_stages(&pilot.stages, 1, watch)
    reserve_burg_work(&pilot.burg_work, arena, &pilot.stages, max_order, length)
    reserve_stages(&pilot.stages, arena)
    reserve_burg(&pilot.burg, arena, &pilot.burg_work, &pilot.window)
    reserve_interpolator(&pilot.interpolator, arena, max_order, rows * (min(max_order, rows) + 1), rows)


cdef bint fit_pilot(Pilot* pilot, const double* x, Py_ssize_t order) noexcept nogil:
    cdef Window* window = &pilot.window
    cdef Span span = Span(x, 0, pilot.length, NULL, NULL)
    load_window(window, &span, 0)
    if window.constant or window.nobs < LEAST_SAMPLES or abandoned(window):
        return False
    while order > 1 and 4 * whole_terms(window, order) < window.nobs:
        order -= 1 + order // 16
    start_burg(&pilot.burg)
    fit_burg(&pilot.burg, order)
    pilot.order, pilot.mean = min(order, pilot.burg.order), window.mean
    pilot.error = burg_model(&pilot.burg, pilot.ar, pilot.order)
    pilot.unit = window.unit * sqrt(window_power(window) * pilot.error)
    pilot.norm = sqrt(vec.dot(pilot.ar, pilot.ar, pilot.order + 1))
    return pilot.unit > 0


cdef void fill_by_pilot(Pilot* pilot, const double* x) noexcept nogil:
    """If the spectrum has too wide a range to fill long gaps by, shorter ones are tried, and at last none."""
    pilot.x, pilot.longest_gap = x, LONGEST_GAP
    while not fill_pieces(pilot) and pilot.longest_gap > 0:
        pilot.longest_gap //= 8


cdef bint fill_pieces(Pilot* pilot) noexcept nogil:
    cdef Piece piece = before_pieces()
    cdef Stretch stretch
    cdef Py_ssize_t t, done
    cdef double value
    clear(pilot.y, pilot.length)
    for t in range(pilot.length):
        value = (pilot.x[t] - pilot.mean) / pilot.unit
        if value == value:
            pilot.y[t] = max(min(value, FARTHEST), -FARTHEST)
    while next_piece(pilot, &piece):
        stretch = Stretch(pilot.y + piece.start, pilot.x + piece.start, piece.stop - piece.start, NULL)
        use_predictor(&pilot.interpolator, pilot.ar, piece.order)
        t = done = 0
        while 0 <= t < stretch.length and not abandoned(&pilot.window):
            t = interpolate_part(&pilot.interpolator, &stretch, t, &done, NULL, 0)
        if t < 0:
            return False
    return True


cdef bint next_piece(Pilot* pilot, Piece* piece) noexcept nogil:
    cdef const double* x = pilot.x
    cdef Py_ssize_t t = piece.stop
    while t < pilot.length and x[t] != x[t]:
        t += 1
    if t == pilot.length:
        return False
    piece.start = piece.stop = t
    while t < pilot.length and t - piece.stop <= pilot.longest_gap:
        t += 1
        if x[t - 1] == x[t - 1]:
            piece.stop = t
    piece.order = min(pilot.order, (piece.stop - piece.start) // 2)
    piece.weight = sqrt(pilot.error / burg_model(&pilot.burg, pilot.ar, piece.order))
    reverse(pilot.reversed_ar, pilot.ar, piece.order + 1)
    return True
