# The flags of an estimate; sigstab.Status has the same values.

cdef enum:
    OK = 0
    AR_STABILIZED = 1
    MA_CORRECTED = 2
    GAPS = 4
    DEGENERATE = 8
    NOT_CONVERGED = 16
    CLEANED = 32
