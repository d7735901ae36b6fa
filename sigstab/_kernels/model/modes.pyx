"""A mode for each pole p above the real axis, with s = log p.

    frequency = fs Im s / (2 pi),    damping = -Re s / |s|,    bandwidth = fs |Re s| / pi

Let A(z) be the product of z - q over the poles, A~(z) that of 1 - q z, and C and C~ the same for the zeros.
The covariance at lag k is the sum of the residues of z^k F(z) inside the circle, where

    F(z) = z^(na - nc - 1) C(z) C~(z) / (A(z) A~(z))

so a mode's power is 2 sigma2 Re(residue of F at p). With the all-pass B = A C / (A~ C~), the Cramer-Rao
bound on the pole's error d from N samples is

    E |d|^2 = 1 / (N |B'(p)|^2 (1 - |p|^2)),    E d^2 = 1 / (N B'(p)^2 (1 - p^2))

Both need the same four factors at p, and neither needs the zeros themselves.

That bound vanishes as a pole nears the circle, where maximum likelihood puts a tone. But the frequency of a
tone of power P in noise of density S has the variance 12 S / (P N^3) (Rife and Boorstyn 1974), which is the
floor. S is read sqrt(12) / N from the pole: if it is all the pole's own skirt, floor and bound then agree.
"""

from libc.math cimport INFINITY, M_PI, NAN, ceil, cos, exp, fabs, fmax, isnan, log, sin, sqrt

from sigstab._kernels.core.sequences cimport last_nonzero
from sigstab._kernels.polynomial.complex_plane cimport (
    Evaluation,
    WideComplex,
    cartesian,
    evaluate,
    expand_about,
    logarithm,
    narrowed,
    product,
    quotient,
    scaled,
    size,
    squared,
)
from sigstab._kernels.polynomial.sorted_roots cimport sort_roots

# Poles this close, as a share of their distance from the circle, are one repeated pole.
cdef double REPEATED = 1e-2
cdef double PLAIN_ENOUGH = 1e-11
cdef double RESCALE_AT = 1e50

cdef enum:
    MAX_CONTOUR_POINTS = 4096


cdef struct Factors:
    double complex a  # without the pole's own factor, if at a pole
    double complex a_mirrored
    double complex c
    double complex c_mirrored
    double log_a  # a and a_mirrored are to be multiplied by the exponentials of these
    double log_a_mirrored
    double nearest  # the squared distance to the nearest other pole


cdef Py_ssize_t find_modes(ModeFinder* f, const Model* given, bint stable) noexcept nogil:
    cdef Model model = given[0]
    model.na, model.nc = last_nonzero(model.ar, model.na), last_nonzero(model.ma, model.nc)
    sort_roots(&f.poles, model.ar, model.na)
    cdef Py_ssize_t i, count = 0
    for i in range(model.na):
        if f.poles.roots[i].imag > 0:
            describe(&f.modes[count], &model, f, i, stable)
            count += 1
    return count


cdef Py_ssize_t strongest_mode(const Mode* modes, Py_ssize_t count, double low, double high) noexcept nogil:
    cdef Py_ssize_t i, best = -1
    cdef double most = -INFINITY
    for i in range(count):
        if low <= modes[i].frequency <= high and modes[i].power > most:
            best, most = i, modes[i].power
    return best


cdef void describe(Mode* mode, const Model* model, ModeFinder* f, Py_ssize_t i, bint stable) noexcept nogil:
    cdef const double complex* poles = f.poles.roots
    cdef double complex p = poles[i], s = logarithm(p)
    # Rounding can put a pole of a stable model on the wrong side of the circle.
    s.real = -fabs(s.real) if stable else s.real
    mode.frequency = s.imag * (model.fs / (2 * M_PI))
    mode.damping = (0 - s.real) / sqrt(squared(s))
    mode.bandwidth = fabs(s.real) * (model.fs / M_PI)
    mode.power = mode.frequency_stderr = mode.damping_stderr = NAN
    if not stable:
        return
    cdef Factors at = factors(model, poles, p, i)
    cdef double complex residue
    if at.nearest > (REPEATED * room_at(p)) ** 2 or not share_residue(&residue, model, f, i):
        residue = integrand(model, &at, s)
    mode.power = 2 * model.sigma2 * residue.real
    if not isnan(model.nobs):
        set_errors(mode, model, &at, p, s)
        raise_to_tone_bound(mode, model, poles, s, residue)


cdef inline double complex rescaled(double complex z, double* log_scale) noexcept nogil:
    cdef double magnitude = size(z)
    if 1 / RESCALE_AT < magnitude < RESCALE_AT or magnitude == 0:
        return z
    log_scale[0] += log(magnitude)
    return scaled(z, 1 / magnitude)


cdef inline double complex numerator(const Model* model, bint mirrored, double complex z) noexcept nogil:
    cdef Evaluation plain = evaluate(model.ma, model.nc, mirrored, z)
    if plain.noise <= PLAIN_ENOUGH * size(plain.value):
        return plain.value
    cdef WideComplex value
    expand_about(&value, 1, model.ma, model.nc, mirrored, z)
    return narrowed(value)


cdef Factors factors(
    const Model* model, const double complex* poles, double complex z, Py_ssize_t own
) noexcept nogil:
    cdef double complex a = 1, mirrored = 1, apart
    cdef double log_a = 0, log_mirrored = 0, nearest = INFINITY
    cdef Py_ssize_t j
    for j in range(model.na):
        mirrored = product(mirrored, 1 - product(poles[j], z))
        if j != own:
            apart = z - poles[j]
            a = product(a, apart)
            nearest = min(nearest, squared(apart))
        if j & 7 == 7:
            a, mirrored = rescaled(a, &log_a), rescaled(mirrored, &log_mirrored)
    return Factors(
        a, mirrored, numerator(model, False, z), numerator(model, True, z), log_a, log_mirrored, nearest
    )


cdef inline double complex integrand(const Model* model, const Factors* at, double complex s) noexcept nogil:
    """F at exp(s), or its residue if that is a pole."""
    s = scaled(s, model.na - model.nc - 1)
    cdef double complex ratio = quotient(product(at.c, at.c_mirrored), product(at.a, at.a_mirrored))
    return scaled(
        product(ratio, cartesian(cos(s.imag), sin(s.imag))), exp(s.real - at.log_a - at.log_a_mirrored)
    )


cdef inline double room_at(double complex z) noexcept nogil:
    """The distance to the circle or the origin."""
    cdef double modulus = sqrt(squared(z))
    return min(fabs(1 - modulus), modulus)


cdef Py_ssize_t link_poles(ModeFinder* f, Py_ssize_t na, Py_ssize_t i) noexcept nogil:
    """Put first in f.order the poles that a chain of repeats joins to pole i, and return how many."""
    cdef Py_ssize_t j, done = 0, members = 1
    cdef double complex p, q
    for j in range(na):
        f.order[j] = j
    f.order[0], f.order[i] = i, 0
    while done < members:
        p = f.poles.roots[f.order[done]]
        for j in range(members, na):
            q = f.poles.roots[f.order[j]]
            if squared(p - q) <= (REPEATED * min(room_at(p), room_at(q))) ** 2:
                f.order[j], f.order[members] = f.order[members], f.order[j]
                members += 1
        done += 1
    return members


cdef bint share_residue(
    double complex* residue, const Model* model, ModeFinder* f, Py_ssize_t i
) noexcept nogil:
    """The mean residue of pole i and its repeats. Their own cancel, so F is integrated around them.

    False if no circle parts them from the other poles.
    """
    cdef const double complex* poles = f.poles.roots
    cdef Py_ssize_t j, members = link_poles(f, model.na, i)
    cdef double complex p = 0
    for j in range(members):
        p += scaled(poles[f.order[j]], 1.0 / members)
    cdef double distance, inner = 0, outer = room_at(p)
    for j in range(model.na):
        distance = sqrt(squared(poles[f.order[j]] - p))
        inner, outer = (max(inner, distance), outer) if j < members else (inner, min(outer, distance))
    if not inner < 0.98 * outer:
        return False
    cdef double radius = max(sqrt(inner * outer), outer / 2)
    # The trapezoidal rule's error falls as (radius / outer)^points.
    cdef Py_ssize_t points = <Py_ssize_t>min(MAX_CONTOUR_POINTS, ceil(40 / log(outer / radius)) + members)
    cdef double complex offset, total = 0
    cdef Factors at
    for j in range(points):
        offset = scaled(cartesian(cos(2 * M_PI * j / points), sin(2 * M_PI * j / points)), radius)
        at = factors(model, poles, p + offset, -1)
        total += product(integrand(model, &at, logarithm(p + offset)), offset)
    residue[0] = scaled(total, 1.0 / (points * members))
    return True


cdef inline void set_errors(
    Mode* mode, const Model* model, const Factors* at, double complex p, double complex s
) noexcept nogil:
    # 1 / (p B'(p)), since the error of s is that of p over p
    cdef double complex lever = quotient(
        product(at.a_mirrored, at.c_mirrored), product(product(at.a, at.c), p)
    )
    if at.log_a != at.log_a_mirrored:
        lever = scaled(lever, exp(at.log_a_mirrored - at.log_a))
    cdef double spread = squared(lever) / fabs(1 - squared(p))
    cdef double complex skew = quotient(product(lever, lever), 1 - product(p, p))
    # The damping changes with the part of that error which is across s.
    cdef double across = spread - product(skew, product(s, s).conjugate()).real / squared(s)
    mode.frequency_stderr = deviation(spread - skew.real, model.nobs) * (model.fs / (2 * M_PI))
    mode.damping_stderr = deviation(across, model.nobs) * s.imag / squared(s)


cdef inline void raise_to_tone_bound(
    Mode* mode, const Model* model, const double complex* poles, double complex s, double complex residue
) noexcept nogil:
    cdef double angle, density = 0, aside = sqrt(12) / model.nobs
    cdef Factors at
    cdef int side
    if fabs(s.real) > aside:
        return
    for side in range(-1, 2, 2):
        angle = s.imag + side * aside
        at = factors(model, poles, cartesian(cos(angle), sin(angle)), -1)
        density += sqrt(squared(integrand(model, &at, cartesian(0, angle)))) / 2
    cdef double least = aside * sqrt(density / (2 * sqrt(squared(residue)) * model.nobs))
    mode.frequency_stderr = fmax(mode.frequency_stderr, least * (model.fs / (2 * M_PI)))
    mode.damping_stderr = fmax(mode.damping_stderr, least * s.imag / squared(s))


cdef inline double deviation(double twice_variance, double nobs) noexcept nogil:
    """Infinite at a pole that is repeated or cancelled."""
    return sqrt(twice_variance / (2 * nobs)) if twice_variance > 0 else INFINITY
