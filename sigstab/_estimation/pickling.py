"""What the pickles of streams share: a dict of plain values with a version and a checksum."""

import copyreg
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigstab._checks import FloatArray, as_integer


class PickledStream:
    """A stream whose settings are in `_layout`. Any other attributes are a user's, and are pickled too."""

    def _encode(self) -> dict[str, Any]:
        raise NotImplementedError

    def _decode(self, state: dict[str, Any]) -> None:
        raise NotImplementedError

    def __reduce__(self) -> tuple[Any, ...]:
        return copyreg.__newobj__, (type(self),), self.__getstate__()  # type: ignore[attr-defined]

    def __getstate__(self) -> dict[str, Any]:
        state = self._encode()
        added = {name: value for name, value in vars(self).items() if name != "_layout"}
        return {**state, "attributes": added} if added else state

    def __setstate__(self, state: dict[str, Any]) -> None:
        if isinstance(state, dict) and isinstance(state.get("attributes"), dict):
            state = dict(state)
            vars(self).update(state.pop("attributes"))
        self._decode(state)


def sealed(**state: Any) -> dict[str, Any]:
    return {**state, "checksum": checksum(state)}


@contextmanager
def unsealing(state: Any, newest: int) -> Iterator[None]:
    """Report whatever goes wrong with the state, here or in the block, as damage."""
    version = stored_version(state, "stream", newest)
    try:
        if type(version) is not int or version < 1:
            raise ValueError("it has no known format version")
        if state["checksum"] != checksum({key: state[key] for key in state if key != "checksum"}):
            raise ValueError("its checksum does not match")
        yield
    except (KeyError, OverflowError, TypeError, ValueError) as error:
        reason = f"it has no {error}" if isinstance(error, KeyError) else error
        raise ValueError(f"this stored stream is damaged and cannot be loaded: {reason}") from None


def as_bytes(values: NDArray[Any]) -> bytes:
    """Little-endian, so that they keep every bit and need no particular NumPy."""
    return values.astype(values.dtype.newbyteorder("<"), copy=False).tobytes()


def from_bytes(data: bytes, dtype: np.dtype[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    return np.frombuffer(data, dtype.newbyteorder("<")).reshape(shape).astype(dtype.newbyteorder("="))


def samples(state: dict[str, Any], channels: int, window: int) -> tuple[int, FloatArray]:
    """How many the stream has seen, and the newest as (channels, samples)."""
    seen = as_integer(state["samples_seen"], "samples_seen", 0, 2**62)
    history = from_bytes(state["samples"], np.dtype(np.float64), (channels, min(seen, window)))
    if (state["latest"] is None) != (seen < window):
        raise ValueError("its latest estimate does not agree with samples_seen")
    return seen, history


def checksum(value: Any, crc: int = 0) -> int:
    import zlib

    if isinstance(value, dict):
        for key in sorted(value):
            crc = checksum(value[key], checksum(key, crc))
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
