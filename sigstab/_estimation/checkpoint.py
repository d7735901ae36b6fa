"""The stored state of a stream.

It is a dict of plain values. Arrays are little-endian bytes, so that they keep every bit and
need no particular NumPy.

    version       3
    arguments     those of SlidingARMA; taper is None or float64 weights
    samples_seen
    samples       float64: the last min(samples_seen, window) of the first channel, then the next
    latest        None, or the fields of the newest estimate, float64 or int64, channel by channel
    filters       None, or where `whiten` stands within a hop. For each channel whose sigma2 is above 0,
                  float64: the basis (0 direct form, 1 ladder), the rows and columns of S, then x and S
    checksum      CRC-32 of the above
    attributes    only if a user or a subclass set some on the stream

Format 2 has no robust among its arguments, and no doubts in latest, which are read as far as misfit and nobs
tell them. Format 1 also has no filters, and no misfit, which is read as NaN.

Lag sums are left out: they follow from the samples, and a later release may keep other ones. The filters
remember the part of the latest model's window that has left `samples`; without them, the rest is used.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sigstab._checks import FloatArray, as_integer
from sigstab._estimation.options import Options
from sigstab._model.estimate import Estimate
from sigstab._model.storage import ADDED_IN, add_later_fields, check_estimate

VERSION = 3

_REAL = np.dtype("<f8")
_INTEGER = np.dtype("<i8")
_FIELDS = {
    "ar": _REAL,
    "ma": _REAL,
    "raw_ar": _REAL,
    "sigma2": _REAL,
    "mean": _REAL,
    "status": _INTEGER,
    "nz": _INTEGER,
    "nobs": _INTEGER,
    "misfit": _REAL,
    "doubts": _INTEGER,
}


class Layout(NamedTuple):
    options: Options
    hop: int
    channels: int | None


def encode(
    layout: Layout, seen: int, history: FloatArray, latest: Estimate | None, filters: FloatArray | None
) -> dict[str, Any]:
    arguments = layout.options._asdict()
    arguments.update(window=arguments.pop("length"), hop=layout.hop, channels=layout.channels)
    if layout.options.taper is not None:
        arguments["taper"] = layout.options.taper.astype(_REAL).tobytes()
    state = {
        "version": VERSION,
        "arguments": arguments,
        "samples_seen": seen,
        "samples": history.astype(_REAL, copy=False).tobytes(),
        "latest": None if latest is None else _encode_fields(latest),
        "filters": None if filters is None else filters.astype(_REAL, copy=False).tobytes(),
    }
    return {**state, "checksum": _checksum(state)}


def _encode_fields(latest: Estimate) -> dict[str, bytes]:
    return {name: np.asarray(getattr(latest, name), dtype).tobytes() for name, dtype in _FIELDS.items()}


@contextmanager
def reading(state: Any) -> Iterator[dict[str, Any]]:
    """Give the stream's arguments, and report whatever goes wrong with the state as damage."""
    version = stored_version(state, "stream", VERSION)
    try:
        if type(version) is not int or version < 1:
            raise ValueError("it has no known format version")
        if state["checksum"] != _checksum({key: state[key] for key in state if key != "checksum"}):
            raise ValueError("its checksum does not match")
        taper = state["arguments"]["taper"]
        yield {**state["arguments"], "taper": None if taper is None else np.frombuffer(taper, _REAL)}
    except (KeyError, OverflowError, TypeError, ValueError) as error:
        reason = f"it has no {error}" if isinstance(error, KeyError) else error
        raise ValueError(f"this stored stream is damaged and cannot be loaded: {reason}") from None


def contents(state: dict[str, Any], layout: Layout) -> tuple[int, FloatArray, dict[str, NDArray[Any]] | None]:
    """The samples seen, the newest samples and the latest estimate's fields, of the sizes that fit."""
    (na, nc), window = layout.options.order, layout.options.length

    def table(data: bytes, dtype: np.dtype[Any], columns: int) -> NDArray[Any]:
        return (
            np.frombuffer(data, dtype).reshape(layout.channels or 1, columns).astype(dtype.newbyteorder("="))
        )

    seen = as_integer(state["samples_seen"], "samples_seen", 0, 2**62)
    history = table(state["samples"], _REAL, min(seen, window))
    if (state["latest"] is None) != (seen < window):
        raise ValueError("its latest estimate does not agree with samples_seen")
    if seen < window:
        return seen, history, None
    sizes = {"ar": na + 1, "raw_ar": na + 1, "ma": nc + 1}
    stored = {name: dtype for name, dtype in _FIELDS.items() if state["version"] >= ADDED_IN.get(name, 1)}
    fields = {name: table(state["latest"][name], dtype, sizes.get(name, 1)) for name, dtype in stored.items()}
    add_later_fields(fields)
    if not all(np.isfinite(values).all() for name, values in fields.items() if name != "misfit"):
        raise ValueError("its latest estimate is not finite")
    check_estimate(fields, window)
    return seen, history, fields


def filters(state: dict[str, Any]) -> FloatArray | None:
    if state["version"] == 1 or state["filters"] is None:
        return None
    return np.frombuffer(state["filters"], _REAL).astype(np.float64)


def _checksum(value: Any, crc: int = 0) -> int:
    import zlib

    if isinstance(value, dict):
        for key in sorted(value):
            crc = _checksum(value[key], _checksum(key, crc))
        return crc
    return zlib.crc32(value if isinstance(value, bytes) else repr(value).encode(), crc)


def stored_version(state: object, kind: str, newest: int) -> object:
    """What a pickled state gives as its version, unless that is past the newest that can be read."""
    version = state.get("version") if isinstance(state, dict) else None
    if type(version) is int and version > newest:
        raise ValueError(
            f"this {kind} was stored in format version {version}, which is newer than this sigstab "
            f"reads ({newest}); upgrade sigstab"
        )
    return version
