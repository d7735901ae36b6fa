"""`sliding_fit` and `sliding_fit_var` for a Dask array that is larger than memory, or than one machine."""

import bisect
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import accumulate, pairwise
from typing import Any, NamedTuple, cast

import numpy as np

try:
    import dask.array as da
    from dask.base import DaskMethodsMixin, tokenize
    from dask.delayed import Delayed
    from dask.highlevelgraph import HighLevelGraph
except ImportError as error:
    raise ImportError('sigstab.dask needs Dask; run: pip install "sigstab[dask]"') from error

from sigstab import Estimate, concatenate
from sigstab._checks import FloatArray, as_integer, as_reals, as_signal, require_samples
from sigstab._estimation.joint import options as joint_options
from sigstab._estimation.joint import sliding as joint_sliding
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
from sigstab._estimation.sliding import sliding_fit_at
from sigstab._foreign import warn_if_uneven
from sigstab._limits import MAX_WINDOW
from sigstab._model.joint.fields import trailing_shapes
from sigstab._polynomial.stabilizing import Stabilizer
from sigstab._toeplitz.covariance import Taper

__all__ = ["LazyEstimate", "sliding_fit", "sliding_fit_var"]

_OF_EVERY_WINDOW = ("misfit", "time", "status", "nobs", "end", "doubts")


def sliding_fit(
    x: da.Array,
    order: Order,
    window: int,
    hop: int | None = None,
    *,
    fs: float = 1.0,
    axis: int = 0,
    method: Method = "refined",
    nz: Lags = None,
    passes: int = 1,
    radius: float = 1.0,
    stabilizer: Stabilizer = "reflect",
    demean: bool = True,
    taper: Taper = None,
    nan_policy: NanPolicy = "omit",
    robust: bool = False,
) -> "LazyEstimate":
    """Fit a model to every sliding window of a Dask array, lazily.

    The estimates are those of `sigstab.sliding_fit`, bit for bit, for any chunks, window and hop, if the
    workers have the same build and SIMD path. Arguments are checked at once; no sample is read.

    Parameters
    ----------
    x : dask.array.Array or chunked xarray.DataArray, shape (samples,) or (samples, channels)
        Chunks may have any known sizes, also less than a window.
    order, window, hop, fs, axis, method, nz, passes, radius, stabilizer, demean, taper, nan_policy, robust
        As in `sigstab.sliding_fit`.

    Returns
    -------
    LazyEstimate

    Examples
    --------
    >>> import dask.array as da, sigstab.dask
    >>> x = da.random.default_rng(0).standard_normal(10_000, chunks=3000)
    >>> track = sigstab.dask.sliding_fit(x, (2, 1), window=500, hop=250)
    >>> track.ar.shape
    (39, 3)
    >>> track.compute().shape
    (39,)
    """
    orders = as_order(order)
    window = as_window(window, orders)
    hop = as_hop(hop, window)
    signal = _as_lazy_signal(x, axis, window)
    options = check_options(
        orders, window, fs, method, nz, passes, radius, stabilizer, demean, taper, nan_policy, robust
    )
    sizes = {"ar": (orders[0] + 1,), "raw_ar": (orders[0] + 1,), "ma": (orders[1] + 1,)}
    own = dict.fromkeys(("sigma2", "mean", "nz"), ()) | sizes
    return _lazy_track(signal, sliding_fit_at, options, hop, _Layout(signal.shape[1:], orders, own))


def sliding_fit_var(
    x: da.Array,
    order: int,
    window: int,
    hop: int | None = None,
    *,
    fs: float = 1.0,
    axis: int = 0,
    shrink: float | None = None,
    nan_policy: NanPolicy = "omit",
) -> "LazyEstimate":
    """Fit a joint model of all the channels to every sliding window of a Dask array, lazily.

    The estimates are those of `sigstab.sliding_fit_var`, bit for bit, on the terms of `sliding_fit`.

    Parameters
    ----------
    x : dask.array.Array or chunked xarray.DataArray, shape (samples, channels)
    order, window, hop, fs, axis, shrink, nan_policy
        As in `sigstab.sliding_fit_var`.

    Returns
    -------
    LazyEstimate
        Its parts are `sigstab.VAREstimate`, and it has no ``ma``, ``raw_ar`` or ``nz``.

    Examples
    --------
    >>> import dask.array as da, sigstab.dask
    >>> x = da.random.default_rng(0).standard_normal((10_000, 3), chunks=(3000, 1))
    >>> sigstab.dask.sliding_fit_var(x, 2, window=500, hop=250).compute().granger().shape
    (39, 3, 3)
    """
    signal = _as_lazy_signal(x, axis, as_integer(window, "window", 1, MAX_WINDOW))
    channels = joint_options.channels_of(signal, 2)
    order = joint_options.as_order(order, channels)
    window = joint_options.as_window(window, order)
    options = joint_options.check_options(order, window, channels, fs, shrink, nan_policy)
    layout = _Layout((), order, trailing_shapes(order, channels))
    return _lazy_track(signal, joint_sliding.sliding_fit_at, options, as_hop(hop, window), layout)


class _Layout(NamedTuple):
    channels: tuple[int, ...]  # the axes of the track after time
    order: object
    own_shapes: Mapping[str, tuple[int, ...]]  # of the fields that not every estimate has alike


def _lazy_track(
    signal: Any, fit_at: Callable[..., Any], options: Any, hop: int, layout: _Layout
) -> "LazyEstimate":
    name, window = f"sliding-fit-{tokenize(signal, tuple(options), hop)}", options.length
    edges = list(accumulate(signal.chunks[0], initial=0))
    bounds = _part_bounds(edges, window, hop)

    tasks: dict[Any, Any] = {}
    for part, (first, stop) in enumerate(pairwise(bounds)):
        begin, end = first * hop, (stop - 1) * hop + window
        if options.nan_policy == "raise":  # as in memory, samples that no window covers are checked too
            end = edges[-1] if stop == bounds[-1] else max(end, stop * hop)
        # Cutting is a task of its own, so that only the overlap travels between machines.
        pieces = []
        for chunk in range(bisect.bisect_right(edges, begin) - 1, bisect.bisect_left(edges, end)):
            cut = partial(_cut, start=max(begin - edges[chunk], 0), stop=end - edges[chunk])
            pieces.append((f"cut-{name}", part, chunk))
            tasks[pieces[-1]] = (cut, (signal.name, chunk, 0)[: 1 + signal.ndim])
        tasks[name, part] = (partial(_fit_part, fit_at=fit_at, first=first, options=options, hop=hop), pieces)
    graph = HighLevelGraph.from_collections(name, tasks, dependencies=[signal])
    return LazyEstimate(graph, name, tuple(np.diff(bounds).tolist()), layout)


def _as_lazy_signal(x: Any, axis: int, window: int) -> Any:
    """x with time first, and all channels in each chunk."""
    given, x = x, x.data if hasattr(x, "get_index") else x
    if not isinstance(x, da.Array):
        fix = "wrap it with dask.array.from_array" if x is given else "call its .chunk()"
        raise TypeError(
            f"x must be a Dask array or a chunked DataArray, got {type(given).__name__}; "
            f"{fix}, or use sigstab.sliding_fit"
        )
    if np.isnan(x.shape).any():
        raise ValueError(f"x has chunks of unknown size, shape {x.shape}; call x.compute_chunk_sizes() first")
    if x.ndim > 2:
        raise ValueError(f"x must have shape (samples,) or (samples, channels), got {x.shape}; reshape it")
    # The usual checks, on stand-ins that take no memory
    as_reals(np.empty(0, x.dtype), "x")
    require_samples(as_signal(np.broadcast_to(0.0, x.shape), axis), axis, window, f"window={window}")
    warn_if_uneven(given, axis, "x")
    signal: Any = x.T if as_integer(axis, "axis", -x.ndim, x.ndim - 1) % x.ndim else x
    if signal.numblocks[1:] <= (1,):
        return signal
    # Masks become NaN first, since joining chunks can drop them.
    filled = signal.map_blocks(partial(as_reals, name="x"), meta=np.empty((0, 0)))
    return filled.rechunk({0: "auto", 1: -1})


def _part_bounds(edges: Sequence[int], window: int, hop: int) -> list[int]:
    """Window numbers that cut the track where chunks begin, but into parts no shorter than their overlap."""
    total = (edges[-1] - window) // hop + 1
    bounds = [0]
    for edge in edges:
        first = -(-edge // hop)
        if first < total and (first - bounds[-1]) * hop >= window:
            bounds.append(first)
    return [*bounds, total]


def _cut(chunk: Any, start: int, stop: int) -> FloatArray:
    piece = as_reals(chunk[start:stop], "x")
    # A small view would keep its whole chunk in memory.
    return piece.copy() if 2 * len(piece) < len(chunk) else piece


def _fit_part(
    pieces: list[FloatArray], fit_at: Callable[..., Any], first: int, options: Any, hop: int
) -> Any:
    return fit_at(np.concatenate(pieces), first, options, hop)


class LazyEstimate(DaskMethodsMixin):
    """A track that is not yet computed, from `sliding_fit` or `sliding_fit_var`.

    It is a Dask collection: ``compute()`` gives one `sigstab.Estimate` or `sigstab.VAREstimate`, and
    ``persist()`` keeps the parts on the workers. For a track too large to gather, use its arrays or
    `to_delayed`.

    Attributes
    ----------
    shape : tuple
        ``(windows,)`` or ``(windows, channels)``.
    ar, ma, raw_ar, sigma2, mean, status, nz, nobs, end, misfit, doubts, time : dask.array.Array
        As in `sigstab.Estimate`.
    """

    __dask_scheduler__ = staticmethod(da.Array.__dask_scheduler__)
    __dask_optimize__ = staticmethod(lambda graph, _keys, **_options: graph)  # Dask 2024 does not take None

    def __init__(self, graph: Any, name: str, sizes: tuple[int, ...], layout: _Layout) -> None:
        self._graph, self._name, self._sizes, self._layout = graph, name, sizes, layout
        self.shape = (sum(sizes), *layout.channels)

    def to_delayed(self) -> list[Delayed]:
        """The track in order, as one delayed estimate for each part."""
        return [Delayed(key, self._graph, layer=self._name) for key in self.__dask_keys__()]

    def _array(self, field: str, dtype: type) -> da.Array:
        own = () if field in _OF_EVERY_WINDOW else self._layout.own_shapes.get(field)
        if own is None:
            raise AttributeError(f"a joint track has no {field}")
        name = f"{field}-{self._name}"
        chunks = (self._sizes, *((size,) for size in (*self.shape[1:], *own)))
        corner = (0,) * (len(chunks) - 1)
        take = partial(_field, name=field)
        tasks: Any = {(name, part, *corner): (take, key) for part, key in enumerate(self.__dask_keys__())}
        graph = HighLevelGraph.from_collections(name, tasks, dependencies=[cast(Any, self)])
        return da.Array(graph, name, chunks, dtype)

    ar = property(lambda self: self._array("ar", np.float64))
    ma = property(lambda self: self._array("ma", np.float64))
    raw_ar = property(lambda self: self._array("raw_ar", np.float64))
    sigma2 = property(lambda self: self._array("sigma2", np.float64))
    mean = property(lambda self: self._array("mean", np.float64))
    misfit = property(lambda self: self._array("misfit", np.float64))
    time = property(lambda self: self._array("time", np.float64))
    status = property(lambda self: self._array("status", np.int64))
    doubts = property(lambda self: self._array("doubts", np.int64))
    nz = property(lambda self: self._array("nz", np.int64))
    nobs = property(lambda self: self._array("nobs", np.int64))
    end = property(lambda self: self._array("end", np.int64))

    def __len__(self) -> int:
        return self.shape[0]

    def __repr__(self) -> str:
        return f"<LazyEstimate shape={self.shape}, order={self._layout.order}, parts={len(self._sizes)}>"

    def __dask_graph__(self) -> Any:
        return self._graph

    def __dask_layers__(self) -> tuple[str]:
        return (self._name,)

    def __dask_keys__(self) -> list[tuple[str, int]]:
        return [(self._name, part) for part in range(len(self._sizes))]

    def __dask_tokenize__(self) -> str:
        return self._name

    def __dask_postcompute__(self) -> tuple[Callable[..., Estimate], tuple[()]]:
        return concatenate, ()

    def __dask_postpersist__(self) -> tuple[Callable[..., "LazyEstimate"], tuple[Any, ...]]:
        return _rebuild, (self._name, self._sizes, self._layout)


def _field(part: Estimate, name: str) -> Any:
    return getattr(part, name)


def _rebuild(graph: Any, name: str, *layout: Any, rename: dict[str, str] | None = None) -> LazyEstimate:
    name = (rename or {}).get(name, name)
    if not isinstance(graph, HighLevelGraph):
        graph = HighLevelGraph.from_collections(name, graph)
    return LazyEstimate(graph, name, *layout)
