# Loops over the rows of a stack run without the GIL, and take it now and then to let Ctrl-C through.

from cpython.exc cimport PyErr_CheckSignals


cdef inline int allow_interrupt(Py_ssize_t row, Py_ssize_t n) except -1 nogil:
    """Call once a row, for work that grows as the square of the degree n."""
    if (row + 1) % (1 + 65536 // ((n + 4) * (n + 4))) == 0:
        with gil:
            PyErr_CheckSignals()
    return 0
