# The three-step ARMA estimator of Moses, Simonyte, Stoica and Soderstrom (1994), without corrections.
#
# The covariances theta = (r_0 .. r_(na+nc)) fix the model: they give A by the Yule-Walker equations
# beyond lag nc, and then the numerator B(z) = sigma2 C(z) C(1/z). The next nz lags give residuals z
# that should be zero. They are correlated with the error in theta, so regressing them out removes it.
#
# 1. Fit A to all the lags by least squares, and find B.
# 2. theta = r - W12 W22^-1 z. With g the coefficients of A^2 and beta those of B^2,
#
#        z_j      = sum of g_i r_(na+nc+j-i)
#        W22[i,j] = beta_(i-j)                                    banded Toeplitz
#        gamma    = (beta_2nc .. beta_1) filtered by 1 / A^2
#        W12[i,j] = gamma_(nc-na-j+i) + gamma_(nc-na-j-i)         zero for j > 2 nc
#
#    With W22 = L D L', lag m subtracts (L^-1 W12')[m] (L^-1 z)[m] / D[m], so one sweep passes through
#    the estimate for every nz.
# 3. Find A and B from theta.

from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.core.dense cimport least_squares
from sigstab._kernels.core.lane cimport (
    STRIP,
    assign,
    bits,
    combine,
    correlate,
    is_positive,
    lane,
    long_add_scaled,
    long_dot,
    madd,
    mask,
    pick,
    set_zeros,
    splat,
    take_lanes,
)
from sigstab._kernels.core.sequences cimport convolve, extend_evenly, reverse, self_correlate
from sigstab._kernels.core.vector cimport padded
from sigstab._kernels.toeplitz.schur cimport schur_step


cdef struct ThreeStep:
    Py_ssize_t na
    Py_ssize_t nc
    lane* r  # the given covariances, from lag -na; scaled to about 1, since beta grows as their square

    # The estimate so far
    Py_ssize_t nz
    lane* theta  # lags -na .. na + nc
    lane* ar
    lane* numerator  # lags -nc .. nc
    lane inverse_pivot  # 1 / D of the latest lag

    lane* g
    lane* gamma
    lane* u  # Schur's recursion on W22
    lane* v
    lane* factor  # a row for each lag: the band of -L, and 1
    lane* sweep  # a row for each lag: its column of W12, then its z
    Py_ssize_t width
    lane* scratch


cdef inline void reserve_three_step(
    ThreeStep* step, Arena* arena, Py_ssize_t na, Py_ssize_t nc, Py_ssize_t max_nz
) noexcept nogil:
    step.na, step.nc = na, nc
    step.width = (na + nc + 1 + STRIP) & -STRIP
    step.r = take_from(arena, -na, na + nc + max_nz)
    step.theta = take_from(arena, -na, na + nc)
    step.ar = take_lanes(arena, na + 1)
    step.numerator = take_from(arena, -nc, nc)
    step.g = take_lanes(arena, 2 * na + 1)
    step.gamma = take_lanes(arena, 2 * nc)
    step.u = take_lanes(arena, 2 * nc + 1)
    step.v = take_lanes(arena, 2 * nc + 2)
    step.scratch = take_lanes(arena, 2 * na + 1 + max_nz)
    cdef Py_ssize_t swept = max_nz * step.width, factored = (max_nz + 2 * nc) * (2 * nc + 1)
    step.sweep = take_lanes(arena, max(swept + factored, (na + 1) * (padded(na + max_nz) + na + 2)))
    step.factor = step.sweep + swept if step.sweep != NULL else NULL


cdef inline lane* take_from(Arena* arena, Py_ssize_t first_lag, Py_ssize_t last_lag) noexcept nogil:
    cdef lane* buffer = take_lanes(arena, last_lag - first_lag + 1)
    return buffer - first_lag if buffer != NULL else NULL


cdef inline void reset_theta(ThreeStep* step) noexcept nogil:
    """After r is set from lag 0 on."""
    extend_evenly(step.r, step.na)
    assign(step.theta - step.na, step.r - step.na, 2 * step.na + step.nc + 1)
    step.nz = 0


cdef inline void fit_ar(ThreeStep* step, const lane* r, Py_ssize_t nz) noexcept nogil:
    """r_k + sum of a_i r_(k-i) = 0 for k = nc + 1 .. na + nc + nz, by least squares.

    It ends any sweep, whose memory it uses.
    """
    cdef Py_ssize_t i, na = step.na, rows = na + nz, height = padded(rows)
    cdef lane* columns = step.sweep
    for i in range(na):
        assign(columns + i * height, r + step.nc - i, rows)
    for i in range(rows):
        columns[na * height + i] = -r[step.nc + 1 + i]
    for i in range(na + 1):
        set_zeros(columns + i * height + rows, height - rows)
    step.ar[0] = splat(1)
    least_squares(step.ar + 1, columns, height, na, columns + (na + 1) * height)


cdef inline void find_numerator(ThreeStep* step) noexcept nogil:
    """b_k = sum of d_l theta_(k+l) over |l| <= na, where d is the autocorrelation of A."""
    cdef Py_ssize_t na = step.na
    cdef lane* d = step.scratch + na
    self_correlate(d, step.ar, na, na)
    extend_evenly(d, na)
    extend_evenly(step.theta, na)
    correlate(step.numerator, d - na, step.theta - na, 2 * na + 1, step.nc + 1)


cdef inline void start_sweep(ThreeStep* step, Py_ssize_t nz) noexcept nogil:
    """Set up step 2 for at most nz lags, with the present A and B and the given covariances."""
    cdef Py_ssize_t i, j, na = step.na, nc = step.nc
    cdef lane* z = step.scratch + 2 * na + 1
    cdef lane total
    reset_theta(step)
    convolve(step.g, step.ar, na, step.ar, na)
    reverse(step.scratch, step.g, 2 * na + 1)
    correlate(z, step.scratch, step.r + nc - na + 1, 2 * na + 1, nz)

    extend_evenly(step.numerator, nc)
    self_correlate(step.u, step.numerator - nc, 2 * nc, 2 * nc)
    assign(step.v, step.u, 2 * nc + 1)
    step.v[2 * nc + 1] = splat(0)

    for j in range(2 * nc):
        total = step.u[2 * nc - j]
        for i in range(min(j, 2 * na), 0, -1):
            total = madd(-step.g[i], step.gamma[j - i], total)
        step.gamma[j] = total
    set_zeros(step.sweep, nz * step.width)
    for j in range(nz):
        step.sweep[j * step.width + na + nc + 1] = z[j]
        step.factor[j * (2 * nc + 1) + 2 * nc] = splat(1)
    for j in range(min(2 * nc, nz)):
        fill_w12_column(step, j + 1)


cdef inline void fill_w12_column(ThreeStep* step, Py_ssize_t j) noexcept nogil:
    cdef lane* entries = step.sweep + (j - 1) * step.width
    cdef Py_ssize_t i, centre = step.nc - step.na - j
    for i in range(max(-centre, 0), step.na + step.nc + 1):
        entries[i] = step.gamma[centre + i]
    for i in range(centre + 1):
        entries[i] += step.gamma[centre - i]


cdef inline mask add_lag(ThreeStep* step, mask where) noexcept nogil:
    """Take theta from nz to nz + 1 lags. Returns where it did, which is not where W22 is singular."""
    cdef Py_ssize_t j, band = 2 * step.nc, count = step.na + step.nc + 1, earlier = min(step.nz, band)
    cdef lane* row = step.sweep + step.nz * step.width
    cdef lane* diagonal = step.factor + step.nz * (band + 1) + band
    where &= is_positive(step.u[0])
    if not bits(where):
        return where
    combine(row, diagonal - earlier, row - earlier * step.width, earlier + 1, step.width, step.width)
    step.inverse_pivot = 1 / step.u[0]
    for j in range(1, band + 1):
        diagonal[j * band] = -step.u[j] * step.inverse_pivot
    schur_step(step.u, step.v, band, step.inverse_pivot)
    # The row of a lane that has stopped may not be finite.
    for j in range(count if bits(~where) else 0):
        row[j] = pick(where, row[j], splat(0))
    long_add_scaled(step.theta, pick(where, -row[count] * step.inverse_pivot, splat(0)), row, count)
    step.nz += 1
    return where


cdef inline lane variance_removed(const ThreeStep* step) noexcept nogil:
    """By the latest lag, summed over theta"""
    cdef const lane* row = step.sweep + (step.nz - 1) * step.width
    return long_dot(row, row, step.na + step.nc + 1) * step.inverse_pivot
