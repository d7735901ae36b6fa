# Double-double arithmetic: a number is the unevaluated sum hi + lo, good to about 32 digits.
#
# It rests on two error-free transformations, which hold only if the compiler fuses and reorders
# nothing. Magnitudes above about 1e300 overflow to NaN in the splitting.

cdef extern from *:
    """
    #include <float.h>
    #if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__) \\
        || __FINITE_MATH_ONLY__ || defined(_M_FP_FAST) || defined(_M_FP_CONTRACT)
    #error "sigstab's stability proof does not hold under fast math"
    #endif
    #if FLT_EVAL_METHOD < 0 || FLT_EVAL_METHOD == 2 || FLT_EVAL_METHOD > 64
    #error "sigstab's stability proof does not hold in x87 arithmetic: use -msse2 -mfpmath=sse"
    #endif
    /* For the rest of the module. Under /fp:precise, clang-cl and MSVC before 2022 may fuse. */
    #if defined(__clang__)
    #pragma STDC FP_CONTRACT OFF
    #elif defined(_MSC_VER)
    #pragma fp_contract(off)
    #endif
    typedef char sigstab_needs_double_precision_constants[sizeof(0.1) == sizeof(double) ? 1 : -1];
    """


cdef struct Wide:
    double hi
    double lo


cdef inline Wide widen(double x) noexcept nogil:
    cdef Wide result
    result.hi = x
    result.lo = 0.0
    return result


cdef inline Wide two_sum(double x, double y) noexcept nogil:
    """x + y exactly."""
    cdef Wide result
    result.hi = x + y
    cdef double from_y = result.hi - x
    result.lo = (x - (result.hi - from_y)) + (y - from_y)
    return result


cdef inline Wide ordered_sum(double large, double small) noexcept nogil:
    """large + small exactly, given |large| >= |small|."""
    cdef Wide result
    result.hi = large + small
    result.lo = small - (result.hi - large)
    return result


cdef inline double upper_half(double x) noexcept nogil:
    """The leading 26 bits of x; the factor is 2^27 + 1."""
    cdef double scaled = 134217729.0 * x
    return scaled - (scaled - x)


cdef inline Wide two_product(double x, double y) noexcept nogil:
    """x y exactly, barring underflow."""
    cdef double x_hi = upper_half(x), y_hi = upper_half(y)
    cdef double x_lo = x - x_hi, y_lo = y - y_hi
    cdef Wide result
    result.hi = x * y
    result.lo = ((x_hi * y_hi - result.hi) + x_hi * y_lo + x_lo * y_hi) + x_lo * y_lo
    return result


cdef inline Wide wide_negate(Wide x) noexcept nogil:
    x.hi = -x.hi
    x.lo = -x.lo
    return x


cdef inline Wide wide_add(Wide x, Wide y) noexcept nogil:
    """Accurate relative to the sum, however much cancels."""
    cdef Wide high = two_sum(x.hi, y.hi), low = two_sum(x.lo, y.lo)
    high = ordered_sum(high.hi, high.lo + low.hi)
    return ordered_sum(high.hi, high.lo + low.lo)


cdef inline Wide wide_subtract(Wide x, Wide y) noexcept nogil:
    return wide_add(x, wide_negate(y))


cdef inline Wide wide_multiply(Wide x, Wide y) noexcept nogil:
    cdef Wide product = two_product(x.hi, y.hi)
    return ordered_sum(product.hi, product.lo + (x.hi * y.lo + x.lo * y.hi))


cdef inline Wide wide_divide(Wide x, Wide y) noexcept nogil:
    cdef double quotient = x.hi / y.hi
    cdef Wide remainder = wide_subtract(x, wide_multiply(y, widen(quotient)))
    return ordered_sum(quotient, remainder.hi / y.hi)
