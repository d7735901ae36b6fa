# Lets Ctrl-C, or another thread, end a long fit from inside.

from cpython.time cimport monotonic

from sigstab._kernels.core.interrupt cimport Watch


cdef extern from "Python.h":
    # Declared without `except`, so that what a handler raises stays pending.
    int run_signal_handlers "PyErr_CheckSignals"()


cdef struct Watcher:
    const bint* cancelled  # NULL if no other thread can cancel
    double next_check
    double last_look  # at the clock
    int looks_to_skip
    bint interrupted


cdef inline void watch(Watcher* watcher, Watch* asker, const bint* cancelled) noexcept:
    watcher[0] = Watcher(cancelled, 0, 0, 1, False)
    asker[0] = Watch(should_stop, watcher)


cdef inline bint should_stop(void* context) noexcept nogil:
    cdef Watcher* watcher = <Watcher*>context
    if watcher.looks_to_skip > 0:
        watcher.looks_to_skip -= 1
    elif not watcher.interrupted:
        look_at_clock(watcher)
    return watcher.interrupted or (watcher.cancelled != NULL and watcher.cancelled[0])


cdef inline void look_at_clock(Watcher* watcher) noexcept nogil:
    """Taking the GIL can mean a wait, so that is done every 50 ms. Even the clock slows quick fits."""
    cdef double now = monotonic()
    watcher.looks_to_skip = 7 if now - watcher.last_look < 1e-4 else 0
    watcher.last_look = now
    if now > watcher.next_check:
        if watcher.next_check > 0:
            with gil:
                watcher.interrupted = run_signal_handlers() < 0
        watcher.next_check = now + 0.05


cdef inline int raise_if_interrupted(const Watcher* watcher) except -1:
    return -1 if watcher.interrupted else run_signal_handlers()
