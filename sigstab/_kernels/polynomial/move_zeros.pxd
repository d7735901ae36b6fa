# Moving the zeros of a polynomial that lie outside the unit circle, and no others.
#
# Each is divided out and its replacement multiplied in. Clustered zeros feel every rounding of the
# coefficients, so all of that is done in double-double, and rounded once.

from libc.math cimport hypot

from sigstab._kernels.core.arena cimport Arena, take
from sigstab._kernels.core.double_double cimport (
    Wide, two_product, wide_add, wide_divide, wide_multiply, wide_subtract, widen,
)
from sigstab._kernels.core.sequences cimport largest, last_nonzero
from sigstab._kernels.polynomial.complex_plane cimport reciprocal, scaled
from sigstab._kernels.polynomial.sorted_roots cimport RootSorter, reserve_root_sorter, sort_roots


cdef struct ZeroMover:
    RootSorter sorter
    double* moduli
    Wide* wide  # the result before rounding, down to its last nonzero coefficient


cdef inline void reserve_zero_mover(ZeroMover* m, Arena* arena, Py_ssize_t max_degree) noexcept nogil:
    reserve_root_sorter(&m.sorter, arena, max_degree)
    m.moduli = take(arena, max_degree)
    m.wide = <Wide*>take(arena, 2 * (max_degree + 1))


cdef inline void move_zeros_inside(ZeroMover* m, double* a, Py_ssize_t n, double mirror) noexcept nogil:
    """Bring the zeros of a monic a inside the unit circle, at their own angles.

    One beyond the radius `mirror` is first mirrored in that circle. Any that is then not inside by more
    than rounding goes just that far in.
    """
    cdef double modulus, just_inside = 1 - 1e-12, too_far_out = 1 - 0.5e-12
    cdef double unit = 1 if largest(a, n) < 1e280 else 2.0 ** -64  # double-double overflows early
    cdef double complex old, new
    cdef Py_ssize_t i
    n = last_nonzero(a, n)
    sort_roots(&m.sorter, a, n)
    for i in range(m.sorter.factors):
        m.moduli[i] = hypot(m.sorter.upper[i].real, m.sorter.upper[i].imag)
    for i in range(n + 1):
        m.wide[i] = widen(a[i] * unit)
    for _ in range(m.sorter.factors):
        i = place_of_largest(m.moduli, m.sorter.factors)
        old, modulus, m.moduli[i] = m.sorter.upper[i], m.moduli[i], 0
        if not modulus > too_far_out:
            break
        new = scaled(scaled(old, 1 / modulus), min(just_inside, mirror * (mirror / modulus)))
        if old.imag == 0:
            replace_real(m.wide, n, 1 / old.real, new.real)
        else:
            replace_pair(m.wide, n, reciprocal(old), new)
    for i in range(n, -1, -1):
        m.wide[i] = wide_divide(m.wide[i], m.wide[0])
        a[i] = m.wide[i].hi


cdef inline Py_ssize_t place_of_largest(const double* x, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i, place = 0
    for i in range(1, count):
        if x[i] > x[place]:
            place = i
    return place


cdef inline void replace_real(Wide* a, Py_ssize_t n, double inverse, double new) noexcept nogil:
    """a (z - new) / (1 - inverse z). For the outermost zero, division is stable from the constant term up."""
    cdef Wide quotient = widen(0), before
    cdef Py_ssize_t i
    for i in range(n, -1, -1):
        before = quotient
        quotient = wide_add(a[i], wide_multiply(widen(inverse), before)) if i > 0 else widen(0)
        a[i] = wide_subtract(before, wide_multiply(widen(new), quotient))


cdef inline void replace_pair(
    Wide* a, Py_ssize_t n, double complex inverse, double complex new
) noexcept nogil:
    """The same for a zero and its conjugate."""
    cdef Wide old_sum = widen(2 * inverse.real), old_product = wide_square(inverse)
    cdef Wide new_sum = widen(2 * new.real), new_product = wide_square(new)
    cdef Wide quotient = widen(0), before = quotient, earlier, carried
    cdef Py_ssize_t i
    for i in range(n, -1, -1):
        earlier, before = before, quotient
        carried = wide_subtract(wide_multiply(old_sum, before), wide_multiply(old_product, earlier))
        quotient = wide_add(a[i], carried) if i > 1 else widen(0)
        carried = wide_subtract(earlier, wide_multiply(new_sum, before))
        a[i] = wide_add(carried, wide_multiply(new_product, quotient))


cdef inline Wide wide_square(double complex z) noexcept nogil:
    return wide_add(two_product(z.real, z.real), two_product(z.imag, z.imag))
