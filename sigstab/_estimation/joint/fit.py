"""One joint model of a whole record."""

import numpy as np
from numpy.typing import ArrayLike

from sigstab._checks import FloatArray, as_signal, require_samples
from sigstab._estimation.bridge import reject_missing
from sigstab._estimation.joint.batch import fit_whole
from sigstab._estimation.joint.options import Options, as_order, channels_of, check_options
from sigstab._estimation.options import NanPolicy
from sigstab._limits import MAX_WINDOW
from sigstab._model.joint.estimate import VAREstimate


def fit_var(
    x: ArrayLike,
    order: int,
    *,
    fs: float = 1.0,
    axis: int = 0,
    shrink: float | None = None,
    nan_policy: NanPolicy = "omit",
) -> VAREstimate:
    """Fit one vector autoregression, ``A(q) (x - mean) = e``, to all the channels of a record.

    The method is Nuttall and Strand's. The result is finite, and its `ar` is proved stable as stored.
    Dead, copied or missing channels and short records do not raise: `status` says what was done.

    Parameters
    ----------
    x : array_like, shape (samples, ..., channels)
        Real samples, more than `order` of them, in at most 512 channels. The channels are the last axis
        but that of time. Any further axes hold records that are fitted separately. To pool trials in one
        model, join them with 9 rows of NaN between.
    order : int
        The number of lags: at most 256, and at most ``4096 // channels``. For modes, use
        ``min(40, samples // (12 * channels))``; for connectivity, see `select_order_var`.
    fs : float
        Sampling rate, which sets the units of frequencies and times.
    axis : int
        The axis along which time runs; -1 for MNE's epochs.
    shrink : float, optional
        How much of each channel's own model to add, as a share of the samples; 0 adds none. By default
        it is ``(channels * order / samples - 1 / 6) ** 2`` where that ratio is above 1 / 6.
    nan_policy : {"omit", "raise"}
        NaN, infinite and masked samples, and those whose square overflows, are missing. "omit" fits
        around them; "raise" rejects the call.

    Returns
    -------
    VAREstimate
        Of the shape of `x` without its axes of time and channels.

    See Also
    --------
    sliding_fit_var, SlidingVAR : A joint model of every window of a signal.

    Examples
    --------
    >>> import numpy as np, sigstab
    >>> x = np.random.default_rng(0).standard_normal((20_000, 2))
    >>> x[1:, 1] += 0.5 * x[:-1, 0]
    >>> abs(sigstab.fit_var(x, 1).ar[1]).round(1)
    array([[0. , 0. ],
           [0.5, 0. ]])
    """
    signal = as_signal(x, axis)
    channels = channels_of(signal)
    order = as_order(order, channels)
    require_samples(signal, axis, order + 1, f"order {order}")
    return fit_records(signal, check_options(order, len(signal), channels, fs, shrink, nan_policy))


def fit_records(signal: FloatArray, options: Options) -> VAREstimate:
    if len(signal) > MAX_WINDOW:
        raise ValueError(f"x has {len(signal)} samples, and the limit is {MAX_WINDOW}; use sliding_fit_var")
    shape = signal.shape[1:-1]
    records = [signal[:, *index] for index in np.ndindex(shape)] if shape else [signal]
    if options.nan_policy == "raise":
        for record in records:
            reject_missing(record, "x")
    return fit_whole(records, options, shape)
