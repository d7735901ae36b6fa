# Dividing sequences by a monic polynomial C of degree nc.

from sigstab._kernels.core.lane cimport (
    add_reversed, assign, below, everywhere, lane, madd, mask, size, splat,
)


cdef enum:
    NEAR = 4
    EVEN = 1
    ODD = -1


# The newest outputs of 1 / C, which stay in registers so that the next waits for one multiply-add only
cdef struct Divider:
    lane first
    lane second
    lane third
    lane fourth


cdef inline Divider divider_after(const lane* out, Py_ssize_t step, Py_ssize_t nc) noexcept nogil:
    """One that goes on at `out`, after the nc outputs at out - step, out - 2 step, ..."""
    cdef Divider past
    past.first = out[-step]
    past.second = out[-2 * step] if nc > 1 else past.first
    past.third = out[-3 * step] if nc > 2 else past.first
    past.fourth = out[-4 * step] if nc > 3 else past.first
    return past


cdef inline void divide_next(
    Divider* past, lane* out, Py_ssize_t step, lane x, const lane* c, Py_ssize_t nc
) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(nc, NEAR, -1):
        x = madd(-c[j], out[-j * step], x)
    if nc > 3:
        x = madd(-c[4], past.fourth, x)
    if nc > 2:
        x = madd(-c[3], past.third, x)
    if nc > 1:
        x = madd(-c[2], past.second, x)
    past.fourth, past.third, past.second = past.third, past.second, past.first
    out[0] = past.first = madd(-c[1], past.first, x)


cdef inline void divide_on(
    lane* out, Py_ssize_t step, const lane* x, Py_ssize_t x_step, Py_ssize_t count, const lane* c,
    Py_ssize_t nc,
) noexcept nogil:
    """So many more outputs, from `out` on."""
    cdef Divider past = divider_after(out, step, nc)
    cdef Py_ssize_t i
    for i in range(count):
        divide_next(&past, out + i * step, step, x[i * x_step], c, nc)


cdef inline mask is_inside(const lane* c, Py_ssize_t nc, double radius, lane* row) noexcept nogil:
    """Whether the zeros are, by a step-down with no bound on its rounding. row: nc + 1"""
    cdef mask inside = everywhere()
    cdef double power = 1
    cdef Py_ssize_t m
    for m in range(nc + 1):
        row[m] = c[m] * power
        power *= 1 / radius
    for m in range(nc, 0, -1):
        inside &= below(size(row[m]), row[0])
        add_reversed(row, -row[m] / row[0], m)
    return inside


cdef inline mask step_down(lane* rows, lane* k, const lane* c, Py_ssize_t nc) noexcept nogil:
    """Row m, of nc + 1 entries, is C stepped down to degree m, with 1 over its first entry.

    Returns whether C is stable.
    """
    cdef mask stable = everywhere()
    cdef lane* row
    cdef lane* next_row
    cdef lane lead
    cdef Py_ssize_t i, m
    assign(rows + nc * (nc + 1), c, nc + 1)
    for m in range(nc, 0, -1):
        row = rows + m * (nc + 1)
        next_row = row - (nc + 1)
        lead = row[0]
        row[0] = 1 / lead
        k[m] = row[m] * row[0]
        stable &= below(size(k[m]), splat(1))
        next_row[0] = madd(-k[m], row[m], lead)
        for i in range(1, m):
            next_row[i] = madd(-k[m], row[m - i], row[i])
    rows[0] = 1 / rows[0]
    return stable


cdef inline void divide_mirrored(
    lane* f, const lane* rows, const lane* k, Py_ssize_t nc, int parity
) noexcept nogil:
    """Replace w_0 .. w_nc by the f with sum of c_i f_(k-i) = w_k and f_-k = parity f_k.

    Equation nc - k has the coefficients of equation k reversed, so w steps down as C did.
    """
    cdef lane share
    cdef Py_ssize_t i, m
    for m in range(nc, 0, -1):
        share = -k[m] if parity == EVEN else k[m]
        f[0] = madd(share, f[m], f[0])
        if m > 1:
            add_reversed(f + 1, share, m - 2)
    f[0] = f[0] * rows[0] if parity == EVEN else splat(0)
    for m in range(1, nc + 1):
        share = f[m]
        for i in range(m, 0, -1):
            share = madd(-rows[m * (nc + 1) + i], f[m - i], share)
        f[m] = share * rows[m * (nc + 1)] if m < nc else share
