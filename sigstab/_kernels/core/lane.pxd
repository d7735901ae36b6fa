# A lane is one number from each of LANES independent problems, such as windows.
#
# Text that is written for lanes compiles at every width. Cython takes a lane for a double, so it uses the
# usual arithmetic, but a comparison gives a mask and a choice is a pick. In an ordinary module a lane is a
# double and nothing is fused; the room `lanes` builds the same text wider.
#
# A lane's bits must not depend on the width or on its neighbours. So fusing is spelled out, and a long sum
# is four partial sums, by index modulo 4, added as (s0 + s2) + (s1 + s3).

from libc.stddef cimport ptrdiff_t
from libc.string cimport memcpy

from sigstab._kernels.core.arena cimport Arena, take_bytes
from sigstab._kernels.core.vector cimport SHORT, vec


cdef extern from "lane.h" nogil:
    enum: LANES
    enum: IN_STAGES  # this module is one of the builds of the stages
    ctypedef double lane
    ctypedef int mask  # combined by &, | and ~

    lane splat "lane_splat"(double x)
    lane madd "lane_madd"(lane x, lane y, lane z)  # x y + z
    lane size "lane_size"(lane x)
    lane root "lane_root"(lane x)
    mask below "lane_below"(lane x, lane y)  # false for NaN
    mask equal "lane_equal"(lane x, lane y)
    lane pick "lane_pick"(mask where, lane x, lane otherwise)
    int bits "lane_bits"(mask where)  # one a lane
    lane gather "lane_gather"(const double** rows, ptrdiff_t i)  # entry i of each lane's row
    lane lane_numbers()

    # A strip is STRIP consecutive lanes: more than one only if LANES is 1.
    enum: STRIP
    ctypedef double strip
    strip strip_at(const lane* first)
    void strip_put(lane* first, strip x)
    strip strip_of(lane x)
    strip strip_madd(strip x, strip y, strip z)

    lane lane_dot(const lane* x, const lane* y, ptrdiff_t n)
    void lane_add_scaled(lane* y, lane factor, const lane* x, ptrdiff_t n)
    lane lane_add_and_dot(lane* y, lane factor, const lane* x, const lane* z, ptrdiff_t n)
    # out[k] = sum over i < count of x[i] rows[i stride + k], for k < width
    void combine "lane_combine"(
        lane* out, const lane* x, const lane* rows, ptrdiff_t count, ptrdiff_t stride, ptrdiff_t width
    )


cdef inline lane* take_lanes(Arena* arena, long long count) noexcept nogil:
    return <lane*>take_bytes(arena, count * <long long>sizeof(lane))


cdef inline mask everywhere() noexcept nogil:
    return below(splat(0), splat(1))


cdef inline mask nowhere() noexcept nogil:
    return below(splat(0), splat(0))


cdef inline mask is_positive(lane x) noexcept nogil:
    return below(splat(0), x)


cdef inline mask only(int place) noexcept nogil:
    return equal(lane_numbers(), splat(place))


cdef inline lane larger(lane x, lane y) noexcept nogil:
    """y if either is NaN"""
    return pick(below(y, x), x, y)


cdef inline double entry(const lane* x, int place) noexcept nogil:
    return (<const double*>x)[place]


cdef inline void read_lane(double* out, const lane* x, int place, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    if LANES == 1:
        assign(<lane*>out, x, n)
    for i in range(n if LANES > 1 else 0):
        out[i] = entry(x + i, place)


cdef inline void write_lane(lane* out, int place, const double* x, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    if LANES == 1:
        assign(out, <const lane*>x, n)
    for i in range(n if LANES > 1 else 0):
        (<double*>(out + i))[place] = x[i]


cdef inline void gather_rows(lane* out, const double** rows, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    if LANES == 1:
        assign(out, <const lane*>rows[0], n)
    for i in range(n if LANES > 1 else 0):
        out[i] = gather(rows, i)


cdef inline void set_zeros(lane* out, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = splat(0)


cdef inline void assign(lane* out, const lane* x, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    if LANES == 1 and n > 20:
        memcpy(out, x, n * sizeof(lane))
        return
    for i in range(n):
        out[i] = x[i]


cdef inline void assign_where(mask where, lane* out, const lane* x, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    if LANES > 1 or bits(where):
        for i in range(n):
            out[i] = pick(where, x[i], out[i])


cdef inline lane dot(const lane* x, const lane* y, Py_ssize_t n) noexcept nogil:
    cdef lane total = splat(0)
    cdef Py_ssize_t i
    if n >= SHORT:
        return long_dot(x, y, n)
    for i in range(n):
        total = madd(x[i], y[i], total)
    return total


cdef inline lane long_dot(const lane* x, const lane* y, Py_ssize_t n) noexcept nogil:
    if IN_STAGES:
        return lane_dot(x, y, n)
    return splat(vec.dot(<const double*>x, <const double*>y, n))


cdef inline void add_scaled(lane* y, lane factor, const lane* x, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    if n >= SHORT:
        long_add_scaled(y, factor, x, n)
        return
    for i in range(n):
        y[i] = madd(factor, x[i], y[i])


cdef inline void long_add_scaled(lane* y, lane factor, const lane* x, Py_ssize_t n) noexcept nogil:
    if IN_STAGES:
        lane_add_scaled(y, factor, x, n)
    else:
        vec.add_scaled(<double*>y, entry(&factor, 0), <const double*>x, n)


cdef inline lane add_and_dot(lane* y, lane factor, const lane* x, const lane* z, Py_ssize_t n) noexcept nogil:
    """y += factor x, and then y . z, where z may be y"""
    if IN_STAGES and n % 4 == 0:
        return lane_add_and_dot(y, factor, x, z, n)
    long_add_scaled(y, factor, x, n)
    return long_dot(y, z, n)


cdef inline void correlate(
    lane* out, const lane* x, const lane* y, Py_ssize_t n, Py_ssize_t lags
) noexcept nogil:
    """out[k] = sum over t < n of x[t] y[t + k]"""
    if IN_STAGES:
        combine(out, x, y, n, 1, lags)
    else:
        vec.correlate(<double*>out, <const double*>x, <const double*>y, n, lags)


cdef inline void add_reversed(lane* a, lane k, Py_ssize_t degree) noexcept nogil:
    """a += k reversed(a)"""
    cdef lane front, back
    cdef Py_ssize_t i
    for i in range((degree >> 1) + 1):
        front, back = a[i], a[degree - i]
        a[i] = madd(k, back, front)
        a[degree - i] = madd(k, front, back)
