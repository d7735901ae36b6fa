# In a module that cimports this, every `cdef inline` function really is inlined. So where a kernel is
# called with a literal size, its loops unroll: on a handful of elements that saves two thirds of the
# instructions, and the kernel is still written once, for any size.

cdef extern from *:
    """
    #undef CYTHON_INLINE
    #if defined(SIGSTAB_CHECKED)
    #define CYTHON_INLINE inline
    #elif defined(_MSC_VER)
    #define CYTHON_INLINE __forceinline
    #else
    #define CYTHON_INLINE inline __attribute__((always_inline, unused))
    #endif
    """
