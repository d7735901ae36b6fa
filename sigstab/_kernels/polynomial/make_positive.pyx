"""Three ways to make the spectrum S(w) = r_0 + 2 sum r_j cos(jw) positive.

"nearest" minimises the mean square change of S. With y_j = r_j for j = 0 and sqrt(2) r_j beyond, that
is |change of y|^2, and S(w) = y . atom(w). The answer is y + sum of mass_i atom(w_i) for the masses
>= 0 that make it shortest: non-negative least squares over a continuum of atoms. The active-set method
of Lawson and Hanson solves it, with new atoms placed at the negative minima of the current S.

"bisect" is the method of Stoica and Moses (1992); spectrum_sign.pyx has "pair-zeros".
"""

from libc.math cimport M_SQRT2, acos, cos

from sigstab._kernels.core.arena cimport Arena, take
from sigstab._kernels.core.dense cimport least_squares
from sigstab._kernels.core.interrupt cimport interrupted, pass_on
from sigstab._kernels.core.sequences cimport divide, largest, scale_zeros
from sigstab._kernels.core.vector cimport copy, vec
from sigstab._kernels.polynomial.shrink cimport reserve_shrinker, shrink_factor
from sigstab._kernels.polynomial.spectrum_sign cimport (
    Positivity, find_extremes, lift, pair_zeros, reserve_positivity,
)
from sigstab._kernels.polynomial.stability cimport STABLE, prove_stability
from sigstab._kernels.polynomial.stabilize cimport SHRINK, Tuning, default_tuning

cdef enum:
    NEAREST
    BISECT
    PAIR_ZEROS

cdef enum:
    MAX_EXCHANGES = 200

# The dip, relative to the largest coefficient, that the projection leaves for r_0 to fill.
cdef double DIP_TOLERANCE = 1e-12
cdef double DIP_ACCEPTED = 1e-9


cdef void reserve_mender(Mender* m, Arena* arena, Py_ssize_t n, int method) noexcept nogil:
    reserve_positivity(&m.positivity, arena, n)
    reserve_shrinker(&m.shrinker, arena, n)
    m.interruption = Interruption(0, False)
    m.positivity.finder.interruption = m.shrinker.interruption = &m.interruption
    m.given = take(arena, n + 1)
    if method == NEAREST:
        m.atoms = take(arena, (n + 1) * (n + 1))
        m.masses = take(arena, n + 1)
        m.solution = take(arena, n + 1)
        m.columns = take(arena, (n + 2) * (n + 1))
        m.work = take(arena, (n + 1) * (n + 3))


cdef void add_atoms(Mender* m, Py_ssize_t n) noexcept nogil:
    """One of no mass at each negative minimum, the lowest first, while there is room."""
    cdef Positivity* p = &m.positivity
    cdef Py_ssize_t i, j, lowest
    cdef double angle
    while m.count <= n:
        lowest = 0
        for i in range(p.count):
            if p.values[i] < p.values[lowest]:
                lowest = i
        if not p.values[lowest] < -DIP_TOLERANCE:
            return
        angle = acos(p.points[lowest])
        for j in range(n + 1):
            m.atoms[m.count * (n + 1) + j] = M_SQRT2 * cos(j * angle) if j else 1
        m.masses[m.count] = 0
        m.count += 1
        # The slopes down to this minimum get no atom of their own.
        i = j = lowest
        while i > 0 and p.values[i] - DIP_TOLERANCE <= p.values[i - 1] < 0:
            i -= 1
        while j + 1 < p.count and p.values[j] - DIP_TOLERANCE <= p.values[j + 1] < 0:
            j += 1
        for lowest in range(i, j + 1):
            p.values[lowest] = 0


cdef void fit_masses(Mender* m, Py_ssize_t n) noexcept nogil:
    """Move the masses towards their least-squares values, dropping each atom whose mass runs out."""
    cdef Py_ssize_t i, spent, size = n + 1
    cdef double reach, share
    while m.count and not interrupted(&m.interruption, size * m.count * m.count):
        copy(m.columns, m.atoms, m.count * size)
        divide(m.columns + m.count * size, m.given, n, -1)
        least_squares(m.solution, m.columns, size, m.count, m.work)
        spent, reach = -1, 1
        for i in range(m.count):
            if not m.solution[i] > 0:
                share = m.masses[i] / (m.masses[i] - m.solution[i]) if m.masses[i] > 0 else 0
                if share <= reach:
                    spent, reach = i, share
        for i in range(m.count):
            m.masses[i] += reach * (m.solution[i] - m.masses[i])
        if spent < 0:
            return
        m.count -= 1
        if spent < m.count:
            m.masses[spent] = m.masses[m.count]
            copy(m.atoms + spent * size, m.atoms + m.count * size, size)


cdef bint project(Mender* m, double* r, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    cdef double lowest = find_extremes(&m.positivity, r, n)
    m.count, m.given[0] = 0, r[0]
    divide(m.given + 1, r + 1, n - 1, 1 / M_SQRT2)
    for _ in range(MAX_EXCHANGES):
        if lowest >= -DIP_TOLERANCE or m.interruption.raised:
            break
        add_atoms(m, n)
        fit_masses(m, n)
        copy(r, m.given, n + 1)
        for i in range(m.count):
            vec.add_scaled(r, m.masses[i], m.atoms + i * (n + 1), n + 1)
        divide(r + 1, r + 1, n - 1, M_SQRT2)
        lowest = find_extremes(&m.positivity, r, n)
    return lowest >= -DIP_ACCEPTED


cdef void shrink_lags(Mender* m, double* r, Py_ssize_t n) noexcept nogil:
    """Stabilise [r_0 / 2, r_1 .. r_n], then scale r_1 .. r_n until S no longer dips below zero."""
    cdef Tuning paper = default_tuning(SHRINK)
    cdef double factor
    divide(m.given, r, n, r[0] / 2)
    m.given[0] = 1
    if prove_stability(m.given, n, 1, m.shrinker.proof) != STABLE:
        factor = shrink_factor(&m.shrinker, m.given, n, paper.start, paper.step, paper.bisections)
        scale_zeros(r, r, n, factor)
    # The paper bisects for this factor, which the minimum gives outright.
    cdef double lowest = find_extremes(&m.positivity, r, n)
    if lowest < 0:
        divide(r + 1, r + 1, n - 1, 1 - lowest / r[0])


cdef int mend(Mender* m, double* r, Py_ssize_t n, int method, double ring) except -1 nogil:
    cdef bint converged = True
    cdef double size = largest(r, n)
    divide(r, r, n, size)
    if method == NEAREST:
        converged = project(m, r, n)
    elif method == BISECT:
        shrink_lags(m, r, n)
    else:
        pair_zeros(&m.positivity, r, n, ring)
    lift(&m.positivity, r, n)
    pass_on(&m.interruption)
    cdef Py_ssize_t j
    for j in range(n + 1):
        r[j] *= size
    return converged


cdef bint has_dip(Positivity* p, const double* r, Py_ssize_t n) noexcept nogil:
    """Whether S is somewhere below zero by far more than double-double sums can be off."""
    cdef double size = largest(r, n)
    return 1e-200 < size < 1e200 and find_extremes(p, r, n) < -1e-18 * size
