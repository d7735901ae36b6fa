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

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sigstab._checks import FloatArray
from sigstab._estimation.options import Options
from sigstab._estimation.pickling import as_bytes, from_bytes, samples, sealed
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
    return sealed(
        version=VERSION,
        arguments=arguments,
        samples_seen=seen,
        samples=as_bytes(history),
        latest=None if latest is None else {name: as_bytes(getattr(latest, "_" + name)) for name in _FIELDS},
        filters=None if filters is None else as_bytes(filters),
    )


def arguments(state: dict[str, Any]) -> dict[str, Any]:
    taper = state["arguments"]["taper"]
    return {**state["arguments"], "taper": None if taper is None else np.frombuffer(taper, _REAL)}


def contents(state: dict[str, Any], layout: Layout) -> tuple[int, FloatArray, dict[str, NDArray[Any]] | None]:
    """The samples seen, the newest samples and the latest estimate's fields, of the sizes that fit."""
    (na, nc), window = layout.options.order, layout.options.length

    def table(data: bytes, dtype: np.dtype[Any], columns: int) -> NDArray[Any]:
        return from_bytes(data, dtype, (layout.channels or 1, columns))

    seen, history = samples(state, layout.channels or 1, window)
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
