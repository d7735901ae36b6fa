"""A model of every window of a signal in memory."""

from numpy.typing import ArrayLike

from sigstab._checks import FloatArray, as_columns, as_signal, require_samples
from sigstab._estimation.batch import Track
from sigstab._estimation.bridge import reject_missing
from sigstab._estimation.options import (
    Lags,
    Method,
    NanPolicy,
    Options,
    Order,
    as_hop,
    as_order,
    as_window,
    check_options,
)
from sigstab._model.estimate import Estimate
from sigstab._polynomial.stabilizing import Stabilizer
from sigstab._system.threads import as_workers, fill_parts, windows_in_a_part
from sigstab._toeplitz.covariance import Taper


def sliding_fit(
    x: ArrayLike,
    order: Order,
    window: int,
    hop: int | None = None,
    *,
    fs: float = 1.0,
    axis: int = 0,
    workers: int | None = 1,
    method: Method = "refined",
    nz: Lags = None,
    passes: int = 1,
    radius: float = 1.0,
    stabilizer: Stabilizer = "reflect",
    demean: bool = True,
    taper: Taper = None,
    nan_policy: NanPolicy = "omit",
    robust: bool = False,
) -> Estimate:
    """Fit a model to every sliding window of a signal.

    Estimate ``i`` covers samples ``[i * hop, i * hop + window)`` and depends on those alone. The
    result is that of a `SlidingARMA` fed the same samples, bit for bit, whatever `workers` is.

    Parameters
    ----------
    x : array_like, shape (samples, ...)
        At least one window of real samples. Any other axes hold channels, epochs and so on.
    order : int or (int, int)
        ``(na, nc)``, or ``na`` for a pure AR model.
    window : int
        Samples in a window: more than ``na + nc``, and at most ``2**26``.
    hop : int, optional
        Samples from one window to the next; a quarter of the window by default.
    workers : int
        Threads to use. -1 means one for each processor, -2 one fewer, and so on.
    fs, axis, method, nz, passes, radius, stabilizer, demean, taper, nan_policy, robust
        As in `fit`.

    Returns
    -------
    Estimate
        Of shape ``(windows,)``, followed by that of `x` without its time axis.

    Examples
    --------
    >>> import numpy as np, sigstab
    >>> x = np.random.default_rng(0).standard_normal((1000, 3))
    >>> track = sigstab.sliding_fit(x, (2, 1), window=200, hop=100, fs=100)
    >>> track.shape, track.ar.shape
    ((9, 3), (9, 3, 3))
    """
    signal = as_signal(x, axis)
    orders = as_order(order)
    window = as_window(window, orders)
    hop = as_hop(hop, window)
    workers = as_workers(workers)
    require_samples(signal, axis, window, f"window={window}")
    options = check_options(
        orders, window, fs, method, nz, passes, radius, stabilizer, demean, taper, nan_policy, robust
    )
    track = sliding_fit_at(as_columns(signal), 0, options, hop, workers)
    return track if signal.ndim <= 2 else track.reshape(len(track), *signal.shape[1:])


def sliding_fit_at(signal: FloatArray, first: int, options: Options, hop: int, workers: int = 1) -> Estimate:
    """The estimates of part of a longer signal: the part that begins with its window number `first`."""
    if options.nan_policy == "raise":
        reject_missing(signal, "x", first * hop)
    track = Track(signal, options, hop, first)
    groups = range(0, track.channels, track.group)
    size = windows_in_a_part(track.count * len(groups), options.length, hop, workers)
    parts = [
        (channel, start, min(start + size, track.count))
        for channel in groups
        for start in range(0, track.count, size)
    ]
    fill_parts(track, parts, workers)
    return track.result
