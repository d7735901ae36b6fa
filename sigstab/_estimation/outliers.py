"""The bad samples of a record."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sigstab._checks import as_columns, as_signal, require_samples
from sigstab._estimation.outlier_rows import mark_outliers


def find_outliers(x: ArrayLike, *, axis: int = 0) -> NDArray[np.bool_]:
    """Mark the samples that ``fit(x, order, robust=True)`` would drop: spikes, bursts and held runs.

    Make them NaN before `decimate`, which would smear them beyond repair. A real knock, after which
    the system rings, is not marked. Nor is anything in fewer than 64 samples. In a smooth signal, a
    spike's neighbours are marked with it.

    Parameters
    ----------
    x : array_like, shape (samples, ...)
        Each channel is judged by itself, against one autoregression of its whole record.
    axis : int
        The axis along which time runs.

    Returns
    -------
    ndarray of bool
        Of the shape of `x`. It is False at samples that are missing already.

    Examples
    --------
    >>> import numpy as np, sigstab
    >>> x = sigstab.ARMA([1, -1.8, 0.95]).simulate(1000, rng=0)
    >>> x[[200, 700]] += 10  # well within the signal's range
    >>> np.flatnonzero(sigstab.find_outliers(x))
    array([199, 200, 201, 699, 700, 701])
    """
    signal = as_signal(x, axis)
    require_samples(signal, axis, 0, "find_outliers")
    columns = as_columns(signal)
    marks = mark_outliers(columns if columns.ndim == 2 else columns[:, None])
    return np.moveaxis(marks.T.reshape(signal.shape), 0, axis)
