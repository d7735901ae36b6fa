"""Bytes from a file or a pipe, handed over as soon as they arrive."""

import io
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import cast

from sigstab._messages import UserError

CHUNK_BYTES = 1 << 17


class Source:
    def __init__(self, file: io.BufferedIOBase, name: str, cleanup: ExitStack) -> None:
        self.name = name
        self.cleanup = cleanup
        self.live = not file.seekable()
        self._file = file
        self._ahead = b""
        self._size = 0
        if not self.live:
            start = file.tell()
            self._size = file.seek(0, os.SEEK_END)
            file.seek(start)

    def peek(self, count: int) -> bytes:
        """The next `count` bytes, or fewer at the end, which stay to be read."""
        if len(self._ahead) < count:
            self._ahead += self._file.read(count - len(self._ahead))
        return self._ahead[:count]

    def read(self, count: int) -> bytes:
        """The next `count` bytes, or fewer at the end."""
        data = self.peek(count)
        self._ahead = self._ahead[count:]
        return data

    def chunks(self) -> Iterator[bytes]:
        """The rest of the input. Never waits while there is something to give."""
        if self._ahead:
            yield self.read(len(self._ahead))
        while data := self._file.read1(CHUNK_BYTES):
            yield data

    def as_file(self) -> io.BufferedIOBase:
        """The rest of the input as a seekable file. A pipe is first copied to disk, to its end."""
        if self.live:
            copy = self.cleanup.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            copy.write(self._ahead)
            shutil.copyfileobj(self._file, copy)
            self._file, self._size, self.live = cast(io.BufferedIOBase, copy), copy.tell(), False
            copy.seek(0)
        else:
            self._file.seek(-len(self._ahead), os.SEEK_CUR)
        self._ahead = b""
        return self._file

    def fraction_read(self) -> float:
        return self._file.tell() / self._size if self._size else 0.0


@contextmanager
def open_source(path: str) -> Iterator[Source]:
    with ExitStack() as cleanup:
        if path != "-":
            yield Source(cleanup.enter_context(open(path, "rb")), path, cleanup)
        elif sys.stdin is None:
            raise UserError("standard input is closed")
        else:
            yield Source(cast(io.BufferedIOBase, sys.stdin.buffer), "standard input", cleanup)
