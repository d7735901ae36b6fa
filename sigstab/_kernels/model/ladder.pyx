"""A stable filter C / A as a normalised lattice with ladder taps.

Step-down takes A = A_n to polynomials A_m and reflection coefficients k_m. For w = e / A with
unit white e, the backward prediction errors rev(A_m) w, m = 0 .. n, are uncorrelated, and their
variances are E_n = 1 and E_(m-1) = E_m / (1 - k_m^2). Scaled to unit variance they are the state
s, and expanding C in the same polynomials gives the output:

    C = sum of v_m rev(A_m);    y = taps . s,    taps_m = v_m sqrt(E_m)

A time step is n plane rotations, so nothing in it can amplify rounding, and the stationary
covariance of s is the identity. Hence

    covariances:  r_j = taps . (the state j steps after s = taps, with no input)
    simulation:   a state drawn as white noise is already stationary

Only the step-down is ill-conditioned, and it runs in double-double.
"""

from libc.math cimport sqrt

from sigstab._kernels.core.arena cimport Arena, take, take_bytes
from sigstab._kernels.core.double_double cimport (
    Wide, wide_add, wide_divide, wide_multiply, wide_subtract, widen,
)
from sigstab._kernels.core.vector cimport copy


cdef void reserve_ladder(Ladder* ladder, Arena* arena, Py_ssize_t order) noexcept nogil:
    """For one model with max(na, nc) <= order."""
    ladder.order = order
    ladder.k = take(arena, order)
    ladder.cosine = take(arena, order)
    ladder.taps = take(arena, order + 1)
    ladder.state = take(arena, order + 1)
    ladder.denominator = <Wide*>take_bytes(arena, (order + 1) * sizeof(Wide))
    ladder.numerator = <Wide*>take_bytes(arena, (order + 1) * sizeof(Wide))


cdef void load(Wide* out, Py_ssize_t order, const double* p, Py_ssize_t degree) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(order + 1):
        out[i] = widen(p[i] if i <= degree else 0.0)


cdef double remove_reversed(Wide* c, const Wide* a, Py_ssize_t m) noexcept nogil:
    """Take from c the multiple v_m of rev(a) that lowers its degree, and return v_m."""
    cdef Py_ssize_t i
    if c[m].hi != 0.0:
        for i in range(m):
            c[i] = wide_subtract(c[i], wide_multiply(c[m], a[m - i]))
    return c[m].hi


cdef void lower_order(Wide* a, Py_ssize_t m, Wide cosine_squared) noexcept nogil:
    cdef Wide front, back, gain = wide_divide(widen(1.0), cosine_squared)
    cdef Py_ssize_t i
    for i in range(1, m // 2 + 1):
        front, back = a[i], a[m - i]
        a[i] = wide_multiply(gain, wide_subtract(front, wide_multiply(a[m], back)))
        a[m - i] = wide_multiply(gain, wide_subtract(back, wide_multiply(a[m], front)))


cdef bint expand(Ladder* ladder) noexcept nogil:
    """From the loaded polynomials to k, cosine and taps; False if the denominator is not stable."""
    cdef Py_ssize_t m
    cdef Wide* a = ladder.denominator
    cdef Wide cosine_squared, one = widen(1.0)
    cdef double root_variance = 1.0
    for m in range(ladder.order, -1, -1):
        ladder.taps[m] = root_variance * remove_reversed(ladder.numerator, a, m)
        if m == 0:
            break
        cosine_squared = wide_multiply(wide_subtract(one, a[m]), wide_add(one, a[m]))
        if not cosine_squared.hi > 0.0:
            return False
        ladder.k[m - 1] = a[m].hi
        ladder.cosine[m - 1] = sqrt(cosine_squared.hi)
        root_variance /= ladder.cosine[m - 1]
        lower_order(a, m, cosine_squared)
    return True


cdef bint to_ladder(
    Ladder* ladder, const double* ar, Py_ssize_t na, const double* ma, Py_ssize_t nc
) noexcept nogil:
    """Realise ma / ar, with ar monic; False if ar is not stable."""
    load(ladder.denominator, ladder.order, ar, na)
    load(ladder.numerator, ladder.order, ma, nc)
    return expand(ladder)


cdef void pull_back(const Ladder* ladder, double* earlier, const double* taps) noexcept nogil:
    """The transpose of advance."""
    cdef double carried = taps[0]
    cdef Py_ssize_t m
    for m in range(ladder.order):
        earlier[m] = ladder.cosine[m] * taps[m + 1] - ladder.k[m] * carried
        carried = ladder.k[m] * taps[m + 1] + ladder.cosine[m] * carried
    earlier[ladder.order] = 0


cdef void ladder_covariances(Ladder* ladder, double* r, Py_ssize_t lags) noexcept nogil:
    """r_0 .. r_(lags-1) for a driving noise of unit variance."""
    cdef Py_ssize_t j
    copy(ladder.state, ladder.taps, ladder.order + 1)
    for j in range(lags):
        r[j] = advance(ladder, 0.0)
