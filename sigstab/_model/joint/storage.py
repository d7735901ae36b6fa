"""Joint estimates as named arrays: the one format behind pickles and .npz files.

    sigstab_joint_format    1
    the arrays of fields.py, each of the estimate's shape followed by its own
    fs, window
    checksum                CRC-32 of those arrays in that order, then fs and window, all little-endian

Stability was proved of the very numbers that were stored, and cannot cheaply be proved again from them. So
the checksum refuses any others.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sigstab._limits import MAX_WINDOW
from sigstab._model import archive
from sigstab._model.joint.fields import FIELDS, MAX_CHANNELS, JointFields, highest_order, trailing_shapes

FORMAT = 1
FORMAT_NAME = "sigstab_joint_format"
_REAL, _INTEGER = np.dtype(np.float64), np.dtype(np.int64)
_CONTENTS = FIELDS | {"fs": _REAL, "window": _INTEGER}
_TYPES = _CONTENTS | {FORMAT_NAME: _INTEGER, "checksum": _INTEGER}
NAMES = tuple(_TYPES)


def encode(estimate: JointFields) -> dict[str, Any]:
    fields = {name: getattr(estimate, "_" + name) for name in _CONTENTS}
    return {FORMAT_NAME: FORMAT, **fields, "checksum": _checksum(fields)}


def decode(estimate: JointFields, stored: Mapping[str, Any]) -> None:
    """Fill in an empty estimate, or raise ValueError. No array is read until the shapes of all agree."""
    entries = archive.Entries(stored, _TYPES.__getitem__)
    entries.version(FORMAT_NAME, FORMAT)
    shape, ar_shape = entries.shape("end"), entries.shape("ar")
    if len(ar_shape) != len(shape) + 3:
        raise ValueError("its ar is not one matrix polynomial for each estimate")
    order, channels = ar_shape[-3] - 1, ar_shape[-1]
    if not (1 <= channels <= MAX_CHANNELS and 0 <= order <= highest_order(channels)):
        raise ValueError(f"its {channels} channels at order {order} are past the limits")
    for name, own in trailing_shapes(order, channels).items():
        entries.require_shape(name, shape + own)
    for name in ("fs", "window", "checksum"):
        entries.require_shape(name, ())
    fields = {name: entries.values(name) for name in _CONTENTS}
    if entries.values("checksum") != _checksum(fields):
        raise ValueError("its checksum does not match, so it is not as it was fitted")
    if not (fields["fs"] > 0 and order < fields["window"] <= MAX_WINDOW):
        raise ValueError("its fs or its window is not one that a fit takes")
    for name, values in fields.items():
        setattr(estimate, "_" + name, values if name in FIELDS else values.item())


def _checksum(fields: Mapping[str, Any]) -> int:
    import zlib

    crc = 0
    for name, dtype in _CONTENTS.items():
        crc = zlib.crc32(np.ascontiguousarray(fields[name], dtype.newbyteorder("<")).ravel().data, crc)
    return crc
