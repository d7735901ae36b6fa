# Lets Ctrl-C through a long loop that has released the GIL.

cdef extern from "Python.h":
    int PyErr_CheckSignals() except -1
    # Declared without `except`, so that what a handler raises stays pending.
    int run_signal_handlers "PyErr_CheckSignals"()


cdef enum:
    OPERATIONS_BETWEEN_CHECKS = 20_000_000


cdef inline int allow_interrupt(long long* spent, long long operations) except -1 nogil:
    """Add a rough count of operations to spent, and run Python's signal handlers now and then."""
    spent[0] += operations
    if spent[0] >= OPERATIONS_BETWEEN_CHECKS:
        spent[0] = 0
        with gil:
            PyErr_CheckSignals()
    return 0


cdef inline int allow_interrupt_at(Py_ssize_t row, Py_ssize_t n) except -1 nogil:
    """The same for each row of a loop whose work grows as the square of the degree n."""
    cdef long long spent = 0
    if (row + 1) % (1 + 65536 // ((n + 4) * (n + 4))) == 0:
        allow_interrupt(&spent, OPERATIONS_BETWEEN_CHECKS)
    return 0


# For a kernel that real-time loops share, and that so cannot raise. It holds a pointer to one, or NULL.
cdef struct Interruption:
    long long spent
    bint raised  # the kernel's result is void, and its caller must pass the exception on


cdef inline bint interrupted(Interruption* interruption, long long operations) noexcept nogil:
    if interruption == NULL:
        return False
    interruption.spent += operations
    if interruption.spent >= OPERATIONS_BETWEEN_CHECKS and not interruption.raised:
        interruption.spent = 0
        with gil:
            interruption.raised = run_signal_handlers() < 0
    return interruption.raised


cdef inline int pass_on(const Interruption* interruption) except -1 nogil:
    return -1 if interruption.raised else 0


# For a fit, which asks its caller between long steps. Once that says yes, the fit is cut short and void.
cdef struct Watch:
    bint (*should_stop)(void* watcher) noexcept nogil  # or NULL
    void* watcher


cdef inline bint is_cut_short(const Watch* watch) noexcept nogil:
    return watch.should_stop != NULL and watch.should_stop(watch.watcher)
