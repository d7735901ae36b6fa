# Lets a caller end a long fit. Once abandoned, a fit stays so, and its results are void.

cdef struct Watch:
    bint (*should_stop)(void* watcher) noexcept nogil  # NULL if nobody is watching
    void* watcher


cdef inline bint is_cut_short(const Watch* watch) noexcept nogil:
    return watch.should_stop != NULL and watch.should_stop(watch.watcher)
