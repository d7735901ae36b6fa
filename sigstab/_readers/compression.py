"""gzip, bzip2 and xz around any format, unpacked as it is read."""

import io
import re
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from sigstab._readers.damage import check_expansion, cut_short, damaged
from sigstab._readers.source import CHUNK_BYTES, Source
from sigstab._system.messages import UserError

SUFFIXES = (".gz", ".bz2", ".xz")
_MARKS = {
    "gzip": re.compile(rb"\x1f\x8b\x08[\x00-\x1f]"),
    "bzip2": re.compile(rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)"),
    "xz": re.compile(rb"\xfd7zXZ\x00"),
}


def unpack(source: Source) -> tuple[Source, str | None]:
    """The contents of the source, and the name of its compression if it has one."""
    method = _find_method(source)
    if method is None:
        return source, None
    size = None
    if not source.live:
        # A trial run finds damage, and measures the contents, before any time is spent on them.
        file = source.as_file()
        start = file.tell()
        size = sum(map(len, _expand(source, method)))
        file.seek(start)
    inner = source.unpacked(io.BufferedReader(_Pieces(_expand(source, method))), size)
    if _find_method(inner):
        raise UserError(f"{source.name} is compressed twice; unpack it once")
    return inner, method


def _find_method(source: Source) -> str | None:
    if not source.peek(4).startswith((b"\x1f\x8b", b"BZh", b"\xfd7zX")):
        return None
    return next((method for method, mark in _MARKS.items() if mark.match(source.peek(10))), None)


def _expand(source: Source, method: str) -> Iterator[bytes]:
    """The library's file classes wait for whole buffers, which would hold up a live pipe."""
    begin, failure = _codec(method)
    decompressor, taken, given = None, 0, 0
    for data in source.chunks():
        taken += len(data)
        # Archives may be joined end to end, with zeros between them.
        while decompressor or (data := data.lstrip(b"\0")):
            decompressor = decompressor or begin()
            try:
                piece = decompressor.decompress(data, CHUNK_BYTES)
            except failure as error:
                raise damaged(source.name, method, error) from None
            given += len(piece)
            advice = f"pipe it in: {method} -dc FILE | ..."
            check_expansion(source.name, source.size or taken, given, advice, passing=not source.is_copied)
            if piece:
                yield piece
            data = getattr(decompressor, "unconsumed_tail", b"")  # only zlib hands input back
            if decompressor.eof:
                data, decompressor = decompressor.unused_data, None
            elif not piece and not data:
                break
    if decompressor:
        cut_short(source.name, f"the {method} stream has no end", source.live)


def _codec(method: str) -> tuple[Any, type[Exception]]:
    """A maker of decompressors, and what they raise. Python can be built without any of these modules."""
    try:
        if method == "gzip":
            import zlib

            return partial(zlib.decompressobj, 16 + zlib.MAX_WBITS), zlib.error
        if method == "bzip2":
            import bz2

            return bz2.BZ2Decompressor, OSError
        import lzma

        return lzma.LZMADecompressor, lzma.LZMAError
    except ImportError:
        raise UserError(
            f"this Python was built without {method}; pipe it in: {method} -dc FILE | ..."
        ) from None


class _Pieces(io.RawIOBase):
    def __init__(self, pieces: Iterable[bytes]) -> None:
        self._pieces, self._rest = iter(pieces), memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or memoryview(next(self._pieces, b""))
        count = min(len(buffer), len(self._rest))
        buffer[:count], self._rest = self._rest[:count], self._rest[count:]
        return count
