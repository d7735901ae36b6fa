"""How much better than a model a longer autoregression predicts, beyond what chance would give.

If the model is right, each further order m of Burg's method lowers the logarithm of the prediction error
by a chi-square over T_m, the number of terms in its sums. So

    misfit = (log(ratio) - sum(1 / T_m)) / sqrt(2 sum(1 / T_m^2)).

Every run of present samples loses a term with each order. In one run that hardly matters, and the middle
order stands for all. Filled-in samples agree with the model, and hide their share of the ratio and the sums.
"""

from libc.math cimport NAN, log, sqrt

from sigstab._kernels.window.window cimport run_length, whole_terms


cdef enum:
    LEAST_FURTHER_ORDERS = 8
    TERMS_AN_ORDER = 3  # with fewer, the chi-square fails


cdef double misfit_against(
    const Window* window, double ratio, Py_ssize_t size, Py_ssize_t order
) noexcept nogil:
    cdef Py_ssize_t count = order - size
    cdef double known = 1 - <double>window.filled / window.nobs, terms
    cdef double[2] chance
    if count <= 0:
        return NAN
    if window.run_count == 1:
        terms = whole_terms(window, size + count // 2 if window.taper == NULL else 0) * window.efficiency
        return (terms / (known * known) * log(ratio) - count) / sqrt(2 * count)
    sum_reciprocal_terms(chance, window, size + 1, order)
    return (window.efficiency / (known * known) * log(ratio) - chance[0]) / sqrt(2 * chance[1])


cdef void sum_reciprocal_terms(
    double* sums, const Window* window, Py_ssize_t first, Py_ssize_t last
) noexcept nogil:
    """Of 1 / T_m and of its square. T_m falls along a straight line until the next run gives out."""
    cdef Py_ssize_t run, runs, bend, length, terms = whole_terms(window, first), m = first
    cdef double share
    sums[0] = sums[1] = 0
    while m <= last:
        runs, bend = 0, last + 1
        for run in range(window.run_count):
            length = run_length(window, run)
            if length > m:
                runs, bend = runs + 1, min(bend, length)
        while m < bend:
            share = 1.0 / max(terms, 1)
            sums[0] += share
            sums[1] += share * share
            terms, m = terms - runs, m + 1


cdef Py_ssize_t checking_order(Py_ssize_t na, Py_ssize_t length) noexcept nogil:
    cdef Py_ssize_t further = max(LEAST_FURTHER_ORDERS, na // 2)
    return na + further if length - na - further // 2 >= TERMS_AN_ORDER * further else na


cdef double ar_misfit(const Burg* burg, Py_ssize_t na) noexcept nogil:
    cdef double kept = 1
    cdef const Window* window = burg.window
    cdef Py_ssize_t m, order = burg.order
    if whole_terms(window, (na + order) // 2) < TERMS_AN_ORDER * (order - na):
        return NAN
    for m in range(na, order):
        kept *= (1 - burg.reflection[m]) * (1 + burg.reflection[m])
    return misfit_against(window, 1 / kept, na, order)
