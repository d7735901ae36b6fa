cdef enum Verdict:
    STABLE
    UNSTABLE
    UNDECIDED


# Whether every zero is strictly inside the radius. Neither STABLE nor UNSTABLE is ever wrong.
cdef Verdict prove_stability(const double* a, Py_ssize_t n, double radius, double* work) noexcept nogil

# The number of zeros outside the radius, with none on it; -1 if that cannot be proven. The answer
# holds for every polynomial whose coefficients are within the relative uncertainty of a's.
cdef Py_ssize_t prove_count(
    const double* a, Py_ssize_t n, double radius, double uncertainty, double* work
) noexcept nogil


cdef inline Py_ssize_t stability_work(Py_ssize_t n) noexcept nogil:
    return 5 * (n + 1)
