# Matrices are row-major and contiguous.

cdef bint lu_factor(double* matrix, Py_ssize_t* pivots, Py_ssize_t n) noexcept nogil
cdef void lu_solve(const double* lu, const Py_ssize_t* pivots, double* b, Py_ssize_t n) noexcept nogil

# Overwrites the lower triangle with L, and the diagonal with 1 / D. Returns the pivots done: it
# stops at the first that is at most tolerance times its diagonal entry.
cdef Py_ssize_t ldl_factor(double* matrix, Py_ssize_t n, double tolerance) noexcept nogil
# These use the leading n by n block of a factor whose rows are `stride` apart.
cdef void ldl_forward(const double* factor, Py_ssize_t stride, double* b, Py_ssize_t n) noexcept nogil
cdef void ldl_solve(const double* factor, Py_ssize_t stride, double* b, Py_ssize_t n) noexcept nogil

# n columns of `rows` each, then the right-hand side; all are destroyed. A column that depends on
# those before it gets x = 0. work: n (n + 2)
cdef void least_squares(double* x, double* columns, Py_ssize_t rows, Py_ssize_t n, double* work) noexcept nogil
