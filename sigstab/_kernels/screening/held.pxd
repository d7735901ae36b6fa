# Samples at which a sensor or a link stuck: runs of equal values that rounding does not explain.

from libc.math cimport INFINITY, NAN, fabs, log


cdef inline double smallest_step(const double* x, Py_ssize_t n) noexcept nogil:
    """One count of a rounded signal, and negligible for any other; 0 if it never moves."""
    cdef double step, least = INFINITY
    cdef Py_ssize_t t
    for t in range(1, n):
        step = fabs(x[t] - x[t - 1])
        step = step if step > 0 else INFINITY
        least = min(least, step)
    return least if least < INFINITY else 0


cdef inline Py_ssize_t drop_held(double* x, Py_ssize_t n, double count) noexcept nogil:
    """Make them NaN, as missing samples already are, and return how many they were.

    Rounding repeats a value about as often as it moves it by one count. A run is held if that chance
    would give it in fewer than one window of a thousand.
    """
    cdef Py_ssize_t t, start = 0, moves = 0, small_moves = 0, dropped = 0
    cdef double step
    for t in range(1, n):
        step = fabs(x[t] - x[t - 1])
        moves += step > 0
        small_moves += (step > 0) & (step < 1.5 * count)
    if moves == 0 or 5 * small_moves > moves:
        return 0
    cdef double least_repeats = max(log(0.001 / n) / log(<double>small_moves / moves), 2)
    for t in range(1, n + 1):
        if t < n and x[t] == x[start]:
            continue
        if t - start - 1 >= least_repeats:
            dropped += t - start
            while start < t:
                x[start] = NAN
                start += 1
        start = t
    return dropped
