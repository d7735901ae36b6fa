# Medians, and the robust deviations that they give. NaN stands for a value that is not to count.

from libc.math cimport NAN


cdef enum:
    SCALE_BLOCK = 128  # samples that share a local deviation
    MOST_PIVOTS = 100  # about 15 find the median of a million values


cdef inline Py_ssize_t gather_known(double* out, const double* values, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t t, count = 0
    for t in range(n):
        out[count] = values[t]
        count += values[t] == values[t]
    return count


cdef inline double of_rank(double* values, Py_ssize_t count, Py_ssize_t rank) noexcept nogil:
    """The value of this rank; NaN of none. It is Hoare's method, with no branch on the data."""
    cdef Py_ssize_t t, below, above, kept
    cdef double a, b, side, pivot = NAN
    cdef int _turn
    for _turn in range(MOST_PIVOTS if count > 0 else 0):
        a, b = values[count // 4], values[count - 1 - count // 4]
        pivot = max(min(a, b), min(max(a, b), values[count // 2]))
        below = above = kept = 0
        for t in range(count):
            below += values[t] < pivot
            above += values[t] > pivot
        if below <= rank < count - above:
            break
        side = -1 if rank < below else 1
        rank -= 0 if rank < below else count - above
        for t in range(count):
            a = values[kept] = values[t]
            kept += side * a > side * pivot
        count = kept
    return pivot


cdef inline double median_of(const double* values, Py_ssize_t n, double* work) noexcept nogil:
    """The upper of two middle values."""
    cdef Py_ssize_t count = gather_known(work, values, n)
    return of_rank(work, count, count // 2)


cdef inline double deviation_from(double median_size) noexcept nogil:
    """The standard deviation of a Gaussian whose absolute value has this median."""
    return median_size / 0.6745


cdef inline Py_ssize_t blocks_in(Py_ssize_t n) noexcept nogil:
    return max(n // SCALE_BLOCK, 1)


cdef inline Py_ssize_t block_edge(Py_ssize_t block, Py_ssize_t n) noexcept nogil:
    return <long long>block * n // blocks_in(n)


cdef inline void find_deviations(
    double* deviations, const double* sizes, Py_ssize_t n, double least, double* work
) noexcept nogil:
    """One for each block: the whole window's, or the block's own if that is larger."""
    cdef Py_ssize_t block, t, start, length, count, larger
    cdef double own, median = median_of(sizes, n, work), usual = max(least, deviation_from(median))
    for block in range(blocks_in(n)):
        start = block_edge(block, n)
        length = block_edge(block + 1, n) - start
        count = larger = 0
        for t in range(start, start + length):
            work[larger] = sizes[t]
            count += sizes[t] == sizes[t]
            larger += sizes[t] > median
        deviations[block] = usual
        if 2 * count > length and 2 * larger >= count:
            own = of_rank(work, larger, count // 2 - (count - larger))
            deviations[block] = max(usual, deviation_from(own))


cdef inline void flag_large(
    unsigned char* flags, int flag, const double* sizes, Py_ssize_t n, double times, const double* deviations
) noexcept nogil:
    cdef Py_ssize_t block, t
    cdef double limit
    for block in range(blocks_in(n)):
        limit = times * deviations[block]
        for t in range(block_edge(block, n), block_edge(block + 1, n)):
            flags[t] |= flag * (sizes[t] > limit)
