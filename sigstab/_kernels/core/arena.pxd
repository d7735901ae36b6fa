# Workspaces are cut from one allocation, made before any kernel runs.
#
# A kernel's reserve_* function names its buffers with take(). Call it twice: on an empty arena,
# which only adds up the sizes, and again after place().

from libc.string cimport memset


cdef extern from *:
    """
    #if defined(SIGSTAB_CHECKED)
    #include <sanitizer/asan_interface.h>
    #define SIGSTAB_FENCE 32
    #define sigstab_fence(at, bytes) __asan_poison_memory_region(at, bytes)
    #define sigstab_unfence(at, bytes) __asan_unpoison_memory_region(at, bytes)
    #else
    #define SIGSTAB_FENCE 0
    #define sigstab_fence(at, bytes) ((void)0)
    #define sigstab_unfence(at, bytes) ((void)0)
    #endif
    """
    # In a checked build, touching the bytes between two buffers stops the program.
    enum: FENCE "SIGSTAB_FENCE"
    void fence "sigstab_fence"(void* at, size_t size) noexcept nogil
    # For memory that is to be cut up anew
    void unfence "sigstab_unfence"(void* at, size_t size) noexcept nogil


cdef enum:
    ALIGNMENT = 64


cdef struct Arena:
    char* base  # NULL while measuring
    long long size


cdef inline Arena empty_arena() noexcept nogil:
    cdef Arena arena
    arena.base = NULL
    arena.size = 0
    return arena


cdef inline Arena arena_in(char* memory) noexcept nogil:
    """In a buffer of another arena, which kernels take turns to cut up."""
    return Arena(memory, 0)


cdef inline void* take_bytes(Arena* arena, long long size) noexcept nogil:
    """Uninitialised, aligned memory; NULL while measuring."""
    cdef long long start = arena.size
    arena.size += (size + FENCE + ALIGNMENT - 1) // ALIGNMENT * ALIGNMENT
    if arena.base == NULL:
        return NULL
    fence(arena.base + start + size, arena.size - start - size)
    return arena.base + start


cdef inline double* take(Arena* arena, long long count) noexcept nogil:
    return <double*>take_bytes(arena, count * <long long>sizeof(double))


cdef inline double* take_zeros(Arena* arena, long long count) noexcept nogil:
    cdef double* buffer = take(arena, count)
    if buffer != NULL:
        memset(buffer, 0, count * sizeof(double))
    return buffer


cdef inline Py_ssize_t* take_indices(Arena* arena, long long count) noexcept nogil:
    return <Py_ssize_t*>take_bytes(arena, count * <long long>sizeof(Py_ssize_t))


cdef inline void place(Arena* arena, char* memory) noexcept nogil:
    """Start the second pass in memory, which has arena.size + ALIGNMENT bytes."""
    arena.base = memory + (-<size_t>memory) % ALIGNMENT
    arena.size = 0
