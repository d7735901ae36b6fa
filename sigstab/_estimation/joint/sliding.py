"""A joint model of every window of a signal in memory."""

from numpy.typing import ArrayLike

from sigstab._checks import FloatArray, as_signal, require_samples
from sigstab._estimation.bridge import reject_missing
from sigstab._estimation.joint.batch import Track
from sigstab._estimation.joint.options import Options, as_order, as_window, channels_of, check_options
from sigstab._estimation.options import NanPolicy, as_hop
from sigstab._model.joint.estimate import VAREstimate
from sigstab._system.threads import as_workers, fill_parts, windows_in_a_part


def sliding_fit_var(
    x: ArrayLike,
    order: int,
    window: int,
    hop: int | None = None,
    *,
    fs: float = 1.0,
    axis: int = 0,
    workers: int | None = 1,
    shrink: float | None = None,
    nan_policy: NanPolicy = "omit",
) -> VAREstimate:
    """Fit a joint model of all the channels to every sliding window of a signal.

    Estimate ``i`` covers samples ``[i * hop, i * hop + window)`` and depends on those alone. The
    result is that of a `SlidingVAR` fed the same samples, bit for bit, whatever `workers` is.

    Parameters
    ----------
    x : array_like, shape (samples, channels)
        At least one window of real samples.
    order : int
        The number of lags, as in `fit_var`.
    window : int
        Samples in a window: more than `order`, and at most ``2**26``.
    hop : int, optional
        Samples from one window to the next; a quarter of the window by default.
    workers : int
        Threads to use. -1 means one for each processor, -2 one fewer, and so on.
    fs, axis, shrink, nan_policy
        As in `fit_var`.

    Returns
    -------
    VAREstimate
        Of shape ``(windows,)``.

    Examples
    --------
    >>> import numpy as np, sigstab
    >>> x = np.random.default_rng(0).standard_normal((1000, 3))
    >>> track = sigstab.sliding_fit_var(x, 2, window=200, hop=100, fs=100)
    >>> track.ar.shape, track.granger().shape
    ((9, 3, 3, 3), (9, 3, 3))
    """
    signal = as_signal(x, axis)
    channels = channels_of(signal, 2)
    order = as_order(order, channels)
    window = as_window(window, order)
    hop = as_hop(hop, window)
    workers = as_workers(workers)
    require_samples(signal, axis, window, f"window={window}")
    options = check_options(order, window, channels, fs, shrink, nan_policy)
    return sliding_fit_at(signal, 0, options, hop, workers)


def sliding_fit_at(
    signal: FloatArray, first: int, options: Options, hop: int, workers: int = 1
) -> VAREstimate:
    """The estimates of part of a longer signal: the part that begins with its window number `first`."""
    if options.nan_policy == "raise":
        reject_missing(signal, "x", first * hop)
    track = Track(signal, options, hop, first)
    size = windows_in_a_part(track.count, options.length, hop, workers)
    fill_parts(
        track, [(start, min(start + size, track.count)) for start in range(0, track.count, size)], workers
    )
    return track.result
