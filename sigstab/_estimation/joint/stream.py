"""A joint model of every window of a signal that is still arriving.

A pickled stream is a dict of plain values, as in _estimation/pickling.py:

    version       1
    arguments     those of SlidingVAR
    samples_seen
    samples       float64: the last min(samples_seen, window) of the first channel, then the next
    latest        None, or each field of _model/joint/fields.py as little-endian bytes
    checksum      CRC-32 of the above
    attributes    only if a user or a subclass set some on the stream
"""

from typing import Any

from sigstab._checks import FloatArray, as_integer
from sigstab._estimation import pickling
from sigstab._estimation.joint.options import as_order, as_window, check_options
from sigstab._estimation.joint.stream_core import StreamCore
from sigstab._estimation.options import NanPolicy, as_hop
from sigstab._model.joint.fields import FIELDS, MAX_CHANNELS, trailing_shapes

_VERSION = 1


class SlidingVAR(pickling.PickledStream, StreamCore):
    """A stream that fits a joint model of its channels to each sliding window as its last row arrives.

    Estimate ``i`` covers samples ``[i * hop, i * hop + window)`` and depends on those alone. Its
    bits do not depend on how the samples were cut into blocks. A pickled or copied stream goes on
    exactly as the original would. Threads that share a stream take turns.

    Parameters
    ----------
    order, window, hop
        As in `sliding_fit_var`.
    channels : int
        At most 512.
    fs, shrink, nan_policy
        As in `fit_var`.

    Examples
    --------
    >>> import numpy as np, sigstab
    >>> stream = sigstab.SlidingVAR(2, window=200, hop=50, channels=3)
    >>> x = np.random.default_rng(0).standard_normal((400, 3))
    >>> len(stream.process(x[:399]))
    4
    >>> stream.push(x[399])
    True
    >>> stream.latest.granger().shape
    (3, 3)
    """

    __module__ = "sigstab"

    def __init__(
        self,
        order: int,
        window: int,
        hop: int | None = None,
        *,
        channels: int,
        fs: float = 1.0,
        shrink: float | None = None,
        nan_policy: NanPolicy = "omit",
    ) -> None:
        channels = as_integer(channels, "channels", 1, MAX_CHANNELS)
        order = as_order(order, channels)
        window = as_window(window, order)
        layout = check_options(order, window, channels, fs, shrink, nan_policy), as_hop(hop, window)
        self._open(*layout)
        self._layout = layout

    @property
    def order(self) -> int:
        """The number of lags."""
        return self._layout[0].order

    @property
    def window(self) -> int:
        """Samples in a window."""
        return self._layout[0].length

    @property
    def hop(self) -> int:
        """Samples from one window to the next."""
        return self._layout[1]

    @property
    def channels(self) -> int:
        """The number of channels."""
        return self._layout[0].channels

    @property
    def fs(self) -> float:
        """The sampling rate."""
        return self._layout[0].fs

    @property
    def samples(self) -> FloatArray:
        """A copy of the newest window of samples, ``(window, channels)``; fewer at first."""
        return self._snapshot()[1].T

    def __repr__(self) -> str:
        return (
            f"<SlidingVAR order={self.order}, window={self.window}, hop={self.hop}, "
            f"channels={self.channels}, fs={self.fs:g}: {self.samples_seen} samples seen>"
        )

    def _encode(self) -> dict[str, Any]:
        seen, history, latest = self._snapshot()
        arguments = self._layout[0]._asdict()
        arguments.update(window=arguments.pop("length"), hop=self.hop)
        fields = latest and {name: pickling.as_bytes(getattr(latest, "_" + name)) for name in FIELDS}
        return pickling.sealed(
            version=_VERSION,
            arguments=arguments,
            samples_seen=seen,
            samples=pickling.as_bytes(history),
            latest=fields,
        )

    def _decode(self, state: dict[str, Any]) -> None:
        with pickling.unsealing(state, _VERSION):
            SlidingVAR.__init__(self, **state["arguments"])
            seen, history = pickling.samples(state, self.channels, self.window)
            shapes = trailing_shapes(self.order, self.channels)
            latest = None
            if seen >= self.window:
                stored = state["latest"]
                latest = [
                    pickling.from_bytes(stored[name], dtype, shapes[name]) for name, dtype in FIELDS.items()
                ]
            self._restore(seen, history, latest)
