"""A proof that the stored coefficients are stable: A(w) = I + A_1 w + ... + A_p w^p is regular for |w| <= 1.

It assumes nothing of the samples, of the reflections, or of how the rotations T_m were found. |.| is the
Euclidean norm of a vector and the spectral norm of a matrix, which the Frobenius norm |.|_F bounds.
u = 2^-53, J = diag(I, -I), and gamma = 1.01 (2 d + p + 4) u bounds the relative rounding of that many
operations, in any order, fused or not.

The lattice computes 2d by d polynomials Z_m = [F_m; B_m] of degree m. For the numbers that it holds, exactly,

    Z_0 = [I; I],        Z_m(w) = T_m diag(I, w I) Z_(m-1)(w) + E_m(w),

where E_m is the rounding of one product. `witness_step` finds delta and R such that, for |w| <= 1,

    |T_m' J T_m - J| <= delta,
    |E_m(w)| <= sqrt(m + 1) |E_m|_F <= sqrt(m + 1) gamma |T_m|_F |Z_(m-1)|_F = r_m,        sum of r_m^2 = R^2.

Take any s with max(5 delta, 12 R) <= s <= min(0.001, 1 / p), any |w|^2 <= 1 - s and any unit vector v. Write
z_m = Z_m(w) v = (f_m, b_m), q_m = |f_m|^2 - |b_m|^2 = z_m* J z_m, and y_m = z_m - E_m(w) v.

1. y_m = T_m (f_(m-1), w b_(m-1)), so y_m* J y_m >= (1 - delta) |f_(m-1)|^2 - (1 + delta) (1 - s) |b_(m-1)|^2.
   That is k q_(m-1) + c |z_(m-1)|^2, with k = 1 - s (1 + delta) / 2 and c = s (1 + delta) / 2 - delta.
   Here 0 < k <= 1 and c >= 0.3 s; and k^(p-1) >= 1 - (p - 1) s (1 + delta) / 2 >= 1 / 2.
2. z_m and y_m differ by at most r_m, so q_m >= y_m* J y_m - 2 r_m |z_m| - r_m^2.
3. Since c t^2 - 2 r t >= -r^2 / c for any t, steps 1 and 2 give
   y_(m+1)* J y_(m+1) >= k y_m* J y_m - (1 + 1 / c) r_m^2.
4. q_0 = 0 and |z_0|^2 = 2, so y_1* J y_1 >= 2 c, and by step 3
   y_p* J y_p >= 2 c k^(p-1) - (1 + 1 / c) R^2 >= 0.3 s - 0.024 s.
5. The upper half of y_p is at least the root of that long, so |f_p| >= sqrt(0.276 s) - r_p >= 0.52 sqrt(s).
   So the least singular value of F_p(w) is at least 0.52 sqrt(s).
6. Let g = 1 - 0.6 s, rounded. As s >= 5 gamma > 20 u, g^2 <= 1 - s. So the bound holds for P(w) = F_p(g w)
   wherever |w| <= 1.
7. For any matrices L and M, |L A(w) M - P(w)| <= sum over j of |L A_j M - P_j|_F wherever |w| <= 1.
   `distance` bounds that sum from above, for the A_j that are stored. If it is under sqrt(s / 6), which is
   under 0.41 sqrt(s), then L A(w) M is regular, and so is A(w).

The bounds are themselves rounded, by under 1e-9 of their size, and underflow adds under 1e-150 to a distance
or an r_m. The margin from 0.41 to 0.52 covers both. Overflow gives infinity or NaN, which fails the tests.

So the poles are pulled in by the factor g. On recordings s is 1e-11 to 1e-6, far below 1 / N.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs, sqrt

from sigstab._kernels.core.arena cimport take
from sigstab._kernels.core.interrupt cimport is_cut_short
from sigstab._kernels.core.vector cimport clear, copy, padded, vec
from sigstab._kernels.joint.lattice cimport forward_tap
from sigstab._kernels.joint.matrix cimport (
    add_product, add_to_diagonal, corner, invert_upper, multiply, plain, reshape, row_of, take_matrix,
    transpose,
)

cdef double LARGEST_PULL = 1e-3


cdef void reserve_proof(Proof* proof, Arena* arena, Py_ssize_t channels, Py_ssize_t order) noexcept nogil:
    cdef Py_ssize_t both = 2 * padded(channels)
    proof.order = order
    proof.ar = take_matrix(arena, (order + 1) * channels, channels)
    proof.noise_root = take_matrix(arena, channels, channels)
    proof.flipped = take_matrix(arena, both, both)
    proof.square = take_matrix(arena, both, both)
    proof.reach = take(arena, channels)
    proof.spread = take(arena, channels)


cdef void start_proof(Proof* proof, const Lattice* lattice) noexcept nogil:
    proof.defect = proof.rounding = proof.pull = 0
    proof.flipped.step = proof.square.step = 2 * lattice.width
    proof.noise_root.step = lattice.width
    reshape(&proof.ar, (proof.order + 1) * lattice.d, lattice.d)
    add_to_diagonal(proof.ar, 1, lattice.d)


cdef inline double gamma_of(const Proof* proof, const Lattice* lattice) noexcept nogil:
    return 1.01 * (2 * lattice.d + proof.order + 4) * DBL_EPSILON / 2


cdef inline double squared_norm(Matrix a, Py_ssize_t rows) noexcept nogil:
    """Frobenius's, of a matrix that fills its rows but for zeros"""
    return vec.dot(a.at, a.at, rows * a.step)


cdef void witness_step(Proof* proof, const Lattice* lattice) noexcept nogil:
    cdef Py_ssize_t d = lattice.d, width = lattice.width, both = 2 * width, m = lattice.order + 1
    cdef Matrix turn = lattice.rotation, square = proof.square
    cdef double gamma = gamma_of(proof, lattice), size = squared_norm(turn, both)
    transpose(proof.flipped, turn, both, both)
    multiply(square, plain(turn), proof.flipped, both, d, both)
    add_product(square, -1, plain(corner(turn, 0, width)), corner(proof.flipped, width, 0), both, d, both)
    add_to_diagonal(square, -1, d)
    add_to_diagonal(corner(square, width, width), 1, d)
    cdef double defect = sqrt(squared_norm(square, both)) + gamma * size
    # A NaN here is in the rounding too.
    proof.defect = max(proof.defect, defect)
    proof.rounding += (m + 1) * gamma * gamma * size * squared_norm(lattice.filters, (m + 1) * d)


cdef bint conclude(Proof* proof, Lattice* lattice) noexcept nogil:
    cdef Py_ssize_t d = lattice.d
    cdef double off
    invert_upper(lattice.work[0], forward_tap(lattice, 0), d)
    multiply(proof.noise_root, plain(lattice.work[0]), lattice.root, d, d, d)
    if proof.order == 0:
        return True
    if not proof.rounding < 1:
        return False
    proof.pull = max(5 * proof.defect, 12 * sqrt(proof.rounding))
    while proof.pull <= min(LARGEST_PULL, 1.0 / proof.order):
        off = distance(proof, lattice, 1 - 0.6 * proof.pull)
        if is_cut_short(lattice.watch) or not off < 1:
            return False
        if 6 * off * off < proof.pull:
            return True
        proof.pull = max(2 * proof.pull, 8 * off * off)
    return False


cdef double distance(Proof* proof, Lattice* lattice, double g) noexcept nogil:
    """Set each A_j from P_j = g^j F_j, and bound the sum of step 7. Every matrix is transposed.

    M is the Cholesky factor of lag 0, and L = F_0 M^-1 as computed, so that A_j = L^-1 P_j M^-1 nearly.
    Forming L A_j M - P_j errs by at most gamma (|L| |A_j| |M| + |P_j|) in each entry, with |.| taken entry
    by entry, and by u of the result.
    """
    cdef Py_ssize_t i, j, d = lattice.d
    cdef Matrix left = lattice.work[0], pulled = lattice.work[1], half = lattice.work[2], a
    cdef double size, total = 0, power = 1
    multiply(left, plain(lattice.whitener), forward_tap(lattice, 0), d, d, d)
    for j in range(proof.order + 1):
        a = corner(proof.ar, j * d, 0)
        for i in range(d):
            copy(row_of(pulled, i), row_of(forward_tap(lattice, j), i), lattice.width)
        vec.scale(pulled.at, power, d * lattice.width)
        if j > 0:
            multiply(half, plain(pulled), proof.noise_root, d, d, d)
            multiply(a, plain(lattice.whitener), half, d, d, d)
        size = sqrt(squared_norm(pulled, d)) + absolute_norm(proof, lattice.root, a, left, d)
        multiply(half, plain(a), left, d, d, d)
        multiply(lattice.work[3], plain(lattice.root), half, d, d, d)
        vec.add_scaled(pulled.at, -1, lattice.work[3].at, d * lattice.width)
        total += sqrt(squared_norm(pulled, d)) + gamma_of(proof, lattice) * size
        power *= g
    return total


cdef double absolute_norm(Proof* proof, Matrix a, Matrix b, Matrix c, Py_ssize_t d) noexcept nogil:
    """At least the Frobenius norm of |a| |b| |c|: no entry is negative, so the rows' sums serve."""
    cdef Py_ssize_t i
    for i in range(d):
        proof.spread[i] = 1
    times_absolute(proof.reach, c, proof.spread, d)
    times_absolute(proof.spread, b, proof.reach, d)
    times_absolute(proof.reach, a, proof.spread, d)
    return sqrt(vec.dot(proof.reach, proof.reach, d))


cdef inline void times_absolute(double* out, Matrix a, const double* x, Py_ssize_t d) noexcept nogil:
    cdef Py_ssize_t i, j
    clear(out, d)
    for j in range(d):
        for i in range(d):
            out[i] += fabs(row_of(a, i)[j]) * x[j]
