"""A model of every window of a signal that is still arriving."""

from typing import Any

from sigstab._checks import FloatArray, as_integer
from sigstab._estimation import checkpoint
from sigstab._estimation.options import (
    Lags,
    Method,
    NanPolicy,
    Order,
    as_hop,
    as_order,
    as_window,
    check_options,
)
from sigstab._estimation.pickling import PickledStream, unsealing
from sigstab._estimation.stream_core import StreamCore
from sigstab._limits import MAX_CHANNELS
from sigstab._polynomial.stabilizing import Stabilizer
from sigstab._toeplitz.covariance import Taper


class SlidingARMA(PickledStream, StreamCore):
    """A stream that fits a model to each sliding window as its last sample arrives.

    Estimate ``i`` covers samples ``[i * hop, i * hop + window)`` and depends on those alone. Its
    bits do not depend on how the samples were cut into blocks. A pickled or copied stream goes on
    exactly as the original would. Threads that share a stream take turns.

    Parameters
    ----------
    order : int or (int, int)
        ``(na, nc)``, or ``na`` for a pure AR model.
    window : int
        Samples in a window: more than ``na + nc``, and at most ``2**26``.
    hop : int, optional
        Samples from one window to the next; a quarter of the window by default.
    channels : int, optional
        Independent channels, at most 65,536. By default samples are plain numbers and results
        have no channel axis.
    fs, method, nz, passes, radius, stabilizer, demean, taper, nan_policy, robust
        As in `fit`.

    Examples
    --------
    >>> import numpy as np, sigstab
    >>> stream = sigstab.SlidingARMA((2, 1), window=200, hop=50)
    >>> x = np.random.default_rng(0).standard_normal(400)
    >>> len(stream.process(x[:399]))
    4
    >>> stream.push(x[399])
    True
    >>> stream.latest.end
    400
    """

    __module__ = "sigstab"

    def __init__(
        self,
        order: Order,
        window: int,
        hop: int | None = None,
        *,
        channels: int | None = None,
        fs: float = 1.0,
        method: Method = "refined",
        nz: Lags = None,
        passes: int = 1,
        radius: float = 1.0,
        stabilizer: Stabilizer = "reflect",
        demean: bool = True,
        taper: Taper = None,
        nan_policy: NanPolicy = "omit",
        robust: bool = False,
    ) -> None:
        orders = as_order(order)
        window = as_window(window, orders)
        hop = as_hop(hop, window)
        channels = None if channels is None else as_integer(channels, "channels", 1, MAX_CHANNELS)
        options = check_options(
            orders, window, fs, method, nz, passes, radius, stabilizer, demean, taper, nan_policy, robust
        )
        self._open(options, hop, channels)
        self._layout = checkpoint.Layout(options, hop, channels)

    @property
    def order(self) -> tuple[int, int]:
        """``(na, nc)``"""
        return self._layout.options.order

    @property
    def window(self) -> int:
        """Samples in a window."""
        return self._layout.options.length

    @property
    def hop(self) -> int:
        """Samples from one window to the next."""
        return self._layout.hop

    @property
    def channels(self) -> int | None:
        """The number of channels, or None if samples are plain numbers."""
        return self._layout.channels

    @property
    def fs(self) -> float:
        """The sampling rate."""
        return self._layout.options.fs

    @property
    def samples(self) -> FloatArray:
        """A copy of the newest window of samples, ``(window,)`` or ``(window, channels)``; fewer at first."""
        history = self._snapshot()[1]
        return history[0] if self.channels is None else history.T

    def __repr__(self) -> str:
        channels = "" if self.channels is None else f", channels={self.channels}"
        return (
            f"<SlidingARMA order={self.order}, window={self.window}, hop={self.hop}{channels}, "
            f"fs={self.fs:g}, method={self._layout.options.method!r}: {self.samples_seen} samples seen>"
        )

    def _encode(self) -> dict[str, Any]:
        return checkpoint.encode(self._layout, *self._snapshot())

    def _decode(self, state: dict[str, Any]) -> None:
        with unsealing(state, checkpoint.VERSION):
            SlidingARMA.__init__(self, **checkpoint.arguments(state))
            self._restore(*checkpoint.contents(state, self._layout), checkpoint.filters(state))
