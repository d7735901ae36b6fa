"""The three-step ARMA estimator of Moses, Simonyte, Stoica and Soderstrom (1994), without corrections.

The covariances theta = (r_0 .. r_(na+nc)) fix the model: they give A by the Yule-Walker equations
beyond lag nc, and then the numerator B(z) = sigma2 C(z) C(1/z). The next nz lags give residuals z
that should be zero. They are correlated with the error in theta, so regressing them out removes it.

1. Fit A to all the lags by least squares, and find B.
2. theta = r - W12 W22^-1 z. With g the coefficients of A^2 and beta those of B^2,

       z_j      = sum of g_i r_(na+nc+j-i)
       W22[i,j] = beta_(i-j)                                    banded Toeplitz
       gamma    = (beta_2nc .. beta_1) filtered by 1 / A^2
       W12[i,j] = gamma_(nc-na-j+i) + gamma_(nc-na-j-i)         zero for j > 2 nc

   With W22 = L D L', lag m subtracts (L^-1 W12')[m] (L^-1 z)[m] / D[m], so one sweep passes through
   the estimate for every nz.
3. Find A and B from theta.
"""

from sigstab._kernels.core.arena cimport take
from sigstab._kernels.core.dense cimport least_squares
from sigstab._kernels.core.sequences cimport convolve, extend_evenly, reverse, self_correlate
from sigstab._kernels.core.vector cimport clear, copy, padded, vec
from sigstab._kernels.toeplitz.banded cimport next_banded_row, reserve_banded, start_banded
from sigstab._kernels.toeplitz.general cimport reserve_toeplitz, solve_toeplitz


cdef void reserve_three_step(
    ThreeStep* step, Arena* arena, Py_ssize_t na, Py_ssize_t nc, Py_ssize_t max_nz
) noexcept nogil:
    step.na = na
    step.nc = nc
    step.width = padded(na + nc + 2)
    step.theta = take_from(arena, -na, na + nc)
    step.ar = take(arena, na + 1)
    step.numerator = take_from(arena, -nc, nc)
    step.r = take_from(arena, -na, na + nc + max_nz)
    step.g = take(arena, 2 * na + 1)
    step.beta = take(arena, 2 * nc + 1)
    step.gamma = take(arena, 2 * nc)
    step.z = take(arena, max_nz)
    step.sweep = take(arena, (max_nz + 2 * nc) * step.width)
    step.column = take(arena, 2 * nc)
    step.scratch = take(arena, (na + 1) * (na + max_nz) + (na + 1) * (na + 2))
    reserve_banded(&step.w22, arena, 2 * nc)
    reserve_toeplitz(&step.solver, arena, na)


cdef inline double* take_from(Arena* arena, Py_ssize_t first_lag, Py_ssize_t last_lag) noexcept nogil:
    cdef double* buffer = take(arena, last_lag - first_lag + 1)
    return buffer - first_lag if buffer != NULL else NULL


cdef void load_covariances(ThreeStep* step, const double* r, Py_ssize_t nz) noexcept nogil:
    """r is scaled to about 1, since beta grows as its square."""
    copy(step.r, r, step.na + step.nc + nz + 1)
    extend_evenly(step.r, step.na)
    reset_theta(step)


cdef inline void reset_theta(ThreeStep* step) noexcept nogil:
    copy(step.theta, step.r, step.na + step.nc + 1)
    step.nz = 0


cdef void fit_ar_to_all_lags(ThreeStep* step, Py_ssize_t nz) noexcept nogil:
    """Step 1: r_k + sum of a_i r_(k-i) = 0 for k = nc + 1 .. na + nc + nz, by least squares."""
    cdef Py_ssize_t i, na = step.na, rows = na + nz
    cdef double* columns = step.scratch
    for i in range(na):
        copy(columns + i * rows, step.r + step.nc - i, rows)
    for i in range(rows):
        columns[na * rows + i] = -step.r[step.nc + 1 + i]
    step.ar[0] = 1
    if na > 0:
        least_squares(step.ar + 1, columns, rows, na, columns + (na + 1) * rows)


cdef bint fit_ar_to_theta(ThreeStep* step) noexcept nogil:
    """Step 3: the same equations, square. If they are singular, A stays and False is returned."""
    cdef Py_ssize_t i, na = step.na
    cdef double* row = step.scratch
    cdef double* solution = row + na
    cdef const double* column = step.theta + step.nc
    if na == 0:
        return True
    extend_evenly(step.theta, na)
    reverse(row, column - na + 1, na)
    if not solve_toeplitz(&step.solver, solution, column, row, column + 1, na):
        return False
    for i in range(na):
        step.ar[i + 1] = -solution[i]
    return True


cdef void find_numerator(ThreeStep* step) noexcept nogil:
    """b_k = sum of d_l theta_(k+l) over |l| <= na, where d is the autocorrelation of A."""
    cdef Py_ssize_t na = step.na
    cdef double* d = step.scratch + na
    self_correlate(d, step.ar, na, na)
    extend_evenly(d, na)
    extend_evenly(step.theta, na)
    vec.correlate(step.numerator, d - na, step.theta - na, 2 * na + 1, step.nc + 1)


cdef void start_sweep(ThreeStep* step, Py_ssize_t nz) noexcept nogil:
    """Set up step 2 for at most nz lags, with the present A and B and the given covariances."""
    cdef Py_ssize_t na = step.na, nc = step.nc, k
    cdef const double* b = step.numerator - nc
    reset_theta(step)
    convolve(step.g, step.ar, na, step.ar, na)
    reverse(step.scratch, step.g, 2 * na + 1)
    vec.correlate(step.z, step.scratch, step.r + nc - na + 1, 2 * na + 1, nz)

    extend_evenly(step.numerator, nc)
    self_correlate(step.beta, b, 2 * nc, 2 * nc)
    start_banded(&step.w22, step.beta)

    reverse(step.gamma, step.beta + 1, 2 * nc)
    if na > 0:
        vec.all_pole(step.gamma, step.g, 2 * na, 2 * nc)
    clear(step.sweep, (nz + 2 * nc) * step.width)
    for k in range(2 * nc):
        fill_w12_column(step, k + 1)


cdef inline void fill_w12_column(ThreeStep* step, Py_ssize_t j) noexcept nogil:
    cdef double* entries = step.sweep + (j - 1) * step.width
    cdef Py_ssize_t i, centre = step.nc - step.na - j
    for i in range(max(-centre, 0), step.na + step.nc + 1):
        entries[i] = step.gamma[centre + i]
    for i in range(centre + 1):
        entries[i] += step.gamma[centre - i]


cdef bint add_lag(ThreeStep* step) noexcept nogil:
    """Take theta from nz to nz + 1 lags. Returns False, and leaves it, if W22 is singular."""
    cdef Py_ssize_t size = step.na + step.nc + 1
    cdef double* row = step.sweep + step.nz * step.width
    cdef double pivot = next_banded_row(&step.w22, step.column)
    if not pivot > 0:
        return False
    row[size] += step.z[step.nz]
    vec.subtract_outer(row + step.width, step.column, row, 2 * step.nc, step.width)
    vec.add_scaled(step.theta, -row[size] / pivot, row, size)
    step.variance_removed = vec.dot(row, row, size) / pivot
    step.nz += 1
    return True
