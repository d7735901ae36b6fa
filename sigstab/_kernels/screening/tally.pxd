# The sums behind a survey. A difference belongs to the first of its samples.

from libc.math cimport INFINITY

from sigstab._kernels.core.sequences cimport is_present
from sigstab._kernels.core.vector cimport vec


cdef enum:
    SPAN = 5  # samples in a fourth difference
    STRETCH = 256  # a missing sample sends this many through the slow loop


cdef struct Tally:
    # Of the samples present, about the first of them
    double count
    double level
    double total
    double squares
    # Of the fourth differences that have no missing sample
    double terms
    double squared_differences
    double fourth_powers
    double held  # above 0 if three samples in a row are equal


cdef inline Tally empty_tally() noexcept nogil:
    return Tally(0, 0, 0, 0, 0, 0, 0, 0)


cdef inline double variance_of(const Tally* tally) noexcept nogil:
    cdef double mean = tally.total / tally.count
    return max(tally.squares / tally.count - mean * mean, 0)


cdef inline void add_tally(Tally* tally, const Tally* other) noexcept nogil:
    if tally.count == 0:
        tally.level = other.level
    cdef double delta = other.level - tally.level, shift = other.count * delta
    tally.total += other.total + shift
    tally.squares += other.squares + delta * (2 * other.total + shift)
    add_but_variance(tally, other)


cdef inline void add_but_variance(Tally* tally, const Tally* other) noexcept nogil:
    tally.count += other.count
    tally.terms += other.terms
    tally.squared_differences += other.squared_differences
    tally.fourth_powers += other.fourth_powers
    tally.held += other.held


cdef inline void tally_block(Tally* tally, const double* x, Py_ssize_t count, bint seeks_held) noexcept nogil:
    """Of these samples alone."""
    cdef double[4] sums
    vec.power_sums(sums, x, x[0], count, count - SPAN + 1)
    if x[0] * x[0] + sums[1] + sums[3] < INFINITY:
        tally[0] = Tally(count, x[0], sums[0], sums[1], count - SPAN + 1, sums[2], sums[3], 0)
    else:
        tally[0] = empty_tally()
        add_with_care(tally, x, count, count - SPAN + 1, 1)
    if seeks_held:
        tally.held = has_three_equal(x, count)


cdef inline void add_seam(Tally* tally, const double* x, bint seeks_held) noexcept nogil:
    """Add the differences that begin before x and end at or after it."""
    cdef double[4] sums
    x -= SPAN - 1
    vec.power_sums(sums, x, x[0], SPAN - 1, SPAN - 1)
    if x[0] * x[0] + sums[3] < INFINITY:
        tally.terms += SPAN - 1
        tally.squared_differences += sums[2]
        tally.fourth_powers += sums[3]
    else:
        add_with_care(tally, x, 0, SPAN - 1, 1)
    if seeks_held:
        tally.held += has_three_equal(x + 2, 4)


cdef inline void add_samples(
    Tally* tally, const double* x, Py_ssize_t count, Py_ssize_t available, double scale, bint seeks_held
) noexcept nogil:
    """Add scale times x[0 .. count). Their differences may use the samples as far as `available`."""
    cdef Py_ssize_t length, terms
    if seeks_held:
        tally.held += has_three_equal(x, min(count + 2, available))
    while count > 0:
        length = min(count, STRETCH)
        terms = max(min(length, available - SPAN + 1), 0)
        if not (scale == 1 and add_unbroken(tally, x, length, terms)):
            add_with_care(tally, x, length, terms, scale)
        x, count, available = x + length, count - length, available - length


cdef inline bint add_unbroken(
    Tally* tally, const double* x, Py_ssize_t count, Py_ssize_t terms
) noexcept nogil:
    """Returns False, having added nothing, if a sample may be missing."""
    cdef double level = tally.level if tally.count > 0 else x[0]
    cdef double[4] sums
    vec.power_sums(sums, x, level, count, terms)
    if not level * level + sums[1] + sums[3] < INFINITY:
        return False
    tally.level = level
    tally.count += count
    tally.total += sums[0]
    tally.squares += sums[1]
    tally.terms += terms
    tally.squared_differences += sums[2]
    tally.fourth_powers += sums[3]
    return True


cdef inline void add_with_care(
    Tally* tally, const double* x, Py_ssize_t count, Py_ssize_t terms, double scale
) noexcept nogil:
    cdef Py_ssize_t t, run = 0
    cdef double d
    for t in range(count):
        if is_present(x[t]):
            if tally.count == 0:
                tally.level = scale * x[t]
            d = scale * x[t] - tally.level
            tally.count += 1
            tally.total += d
            tally.squares += d * d
    for t in range(terms + SPAN - 1 if terms > 0 else 0):
        run = run + 1 if is_present(x[t]) else 0
        if run >= SPAN:
            d = scale * ((x[t - 4] + x[t]) - 4 * (x[t - 3] + x[t - 1]) + 6 * x[t - 2])
            tally.terms += 1
            tally.squared_differences += d * d
            tally.fourth_powers += (d * d) * (d * d)


cdef inline bint has_three_equal(const double* x, Py_ssize_t count) noexcept nogil:
    """Any three include an odd place and the one after it."""
    cdef Py_ssize_t t
    for t in range(1, count - 1, 2):
        if x[t] == x[t + 1] and (x[t - 1] == x[t] or (t + 2 < count and x[t + 2] == x[t])):
            return True
    return False
