"""What happened while a window was fitted."""

import enum


class Status(enum.IntFlag):
    """Flags of an estimate. Whatever they say, the model is finite and stable.

    Attributes
    ----------
    OK
        No flag is set.
    AR_STABILIZED
        A pole lay on or beyond ``radius`` and was moved; ``raw_ar`` is the polynomial before that.
    MA_CORRECTED
        The estimated numerator was not a positive spectrum and was mended.
    GAPS
        Some samples were missing and were left out; ``nobs`` counts the rest.
    DEGENERATE
        There was nothing to fit: the window was silent, constant or almost empty.
    NOT_CONVERGED
        The search stopped at its limit of steps, with the best model so far.
    CLEANED
        ``robust=True`` changed the window. Samples that it dropped also show in ``GAPS`` and ``nobs``.
    COLLINEAR
        In a joint model, a channel is constant, mostly missing, or determined by the others.
    SHRUNK
        A joint model was drawn towards separate models of its channels, as its window is short for it.

    Examples
    --------
    >>> import numpy as np
    >>> from sigstab import Status
    >>> Status.GAPS in Status(12)
    True
    >>> np.array([0, 4, 12]) & Status.DEGENERATE != 0
    array([False, False,  True])
    """

    __module__ = "sigstab"

    OK = 0
    AR_STABILIZED = 1
    MA_CORRECTED = 2
    GAPS = 4
    DEGENERATE = 8
    NOT_CONVERGED = 16
    CLEANED = 32
    COLLINEAR = 64
    SHRUNK = 128
