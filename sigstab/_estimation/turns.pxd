cdef enum:
    # Values of `owner` that are no thread's
    FREE = 0
    UNOPENED = -1
    TORN = -2  # by a fork in the middle of another thread's call


cdef class TakesTurns:
    # Calls that let go of the GIL hold the lock. push does not let go, so it only looks at the owner.
    cdef object lock
    cdef long owner
    cdef long forks  # when the lock was made

    cdef int require_unopened(self) except -1
    cdef int claim(self) except -1
    cdef int claim_to_reset(self) except -1
    cdef int notice_fork(self) except -1
    cdef int release(self) except -1


# For pushed.pxd, which has no module of its own to hold them
cdef object FLOAT64
cdef frozenset NUMPY_NUMBERS
