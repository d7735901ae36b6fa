# Returns the order reached: it stops before a |k| >= 1 or NaN, and fills the rest of a and k with 0.
cdef Py_ssize_t levinson(double* a, double* k, double* error, const double* r, Py_ssize_t n) noexcept nogil
# Goes on from order m, with a and k as that left them. Returns the order reached.
cdef Py_ssize_t resume_levinson(
    double* a, double* k, double* error, const double* r, Py_ssize_t m, Py_ssize_t n
) noexcept nogil
# r_0 = 1 .. r_n of the AR model with these k. work: 2 (n + 1)
cdef void reflection_to_covariances(double* r, const double* k, Py_ssize_t n, double* work) noexcept nogil
