"""Bytes from a file or a pipe, handed over as soon as they arrive."""

import io
import os
import stat
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import PurePath
from typing import IO, cast

from sigstab._system.messages import UserError

CHUNK_BYTES = 1 << 17
_LONGEST_PEEK = 1 << 20


class Source:
    def __init__(self, file: io.BufferedIOBase, name: str, cleanup: ExitStack, path: str | None = None):
        self.name = name
        self.suffix = PurePath(name).suffix.lower()
        self.cleanup = cleanup
        self.path = path  # where the user's file is; None for standard input
        self.live = not _is_stored(file)
        self.size: int | None = None  # in bytes; None while it is still arriving
        self.fraction_read: Callable[[], float] = lambda: self._file.tell() / self.size if self.size else 0.0
        self._file = file
        self._ahead = b""
        self.is_unpacked = False
        self.is_copied = False  # its contents are being unpacked to disk
        self._packed: Source | None = None
        if not self.live:
            start = file.tell()
            self.size = file.seek(0, os.SEEK_END)
            file.seek(start)

    def peek(self, count: int) -> bytes:
        """The next `count` bytes, or fewer at the end, which stay to be read."""
        if len(self._ahead) < count:
            self._ahead += self._file.read(count - len(self._ahead))
        return self._ahead[:count]

    def peek_line(self, count: int) -> bytes:
        """As `peek`, but live input is not awaited beyond the end of a line."""
        while self.live and len(self._ahead) < count:
            if b"\n" in self._ahead or b"\r" in self._ahead or not (data := self._file.read1(count)):
                return self._ahead
            self._ahead += data
        return self.peek(count)

    def peek_at(self, offset: int, count: int) -> bytes:
        """As `peek`, from further on. Only a file that is stored as it is can be asked about any place."""
        if self.live or self.is_unpacked:
            return self.peek(offset + count)[offset:] if offset <= _LONGEST_PEEK else b""
        here = self._file.tell()
        self._file.seek(offset - len(self._ahead), os.SEEK_CUR)
        data = self._file.read(count)
        self._file.seek(here)
        return data

    def read(self, count: int) -> bytes:
        """The next `count` bytes, or fewer at the end."""
        data = self.peek(count)
        self._ahead = self._ahead[count:]
        return data

    def chunks(self, count: int = sys.maxsize) -> Iterator[bytes]:
        """The rest of the input, or its next `count` bytes. Never waits while there is something to give."""
        while count and (
            data := self.read(min(count, len(self._ahead))) or self._file.read1(min(count, CHUNK_BYTES))
        ):
            count -= len(data)
            yield data

    def unpacked(self, file: io.BufferedIOBase, size: int | None) -> "Source":
        """The contents of this compressed source, which `file` gives."""
        inner = Source(file, self.name, self.cleanup, self.path)
        inner.suffix = PurePath(PurePath(self.name).stem).suffix.lower() or self.suffix
        inner.live, inner.size, inner.fraction_read = self.live, size, self.fraction_read
        inner.is_unpacked, inner._packed = True, self
        return inner

    def as_file(self) -> io.BufferedIOBase:
        """The rest of the input as a seekable file. A pipe is first copied to disk, to its end."""
        if self.live or self.is_unpacked:
            copy = self.cleanup.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            self._copy_to(copy)
            self._file, self.size = cast(io.BufferedIOBase, copy), copy.tell()
            self.live = self.is_unpacked = False
            self.fraction_read = lambda: copy.tell() / (self.size or 1)
            copy.seek(0)
        else:
            self._file.seek(-len(self._ahead), os.SEEK_CUR)
        self._ahead = b""
        return self._file

    def as_path(self) -> str:
        """The whole input under a name that another process can open; a copy, if it has none."""
        if self.path and not (self.live or self.is_unpacked):
            path = os.path.realpath(self.path)
            if os.path.isfile(path):
                return path
        folder = self.cleanup.enter_context(tempfile.TemporaryDirectory(prefix="sigstab-"))
        path = os.path.join(folder, "input")
        with open(path, "xb") as copy:
            self._copy_to(copy)
        self.live = False
        return path

    def _copy_to(self, file: IO[bytes]) -> None:
        if self._packed:
            self._packed.is_copied = True
        file.writelines(self.chunks())


def _is_stored(file: io.BufferedIOBase) -> bool:
    """On Windows a pipe claims to be seekable, so the kind of file decides where there is one."""
    try:
        return file.seekable() and stat.S_ISREG(os.fstat(file.fileno()).st_mode)
    except io.UnsupportedOperation:
        return file.seekable()


@contextmanager
def open_source(path: str) -> Iterator[Source]:
    with ExitStack() as cleanup:
        if path != "-":
            yield Source(cleanup.enter_context(open(path, "rb")), path, cleanup, path)
        elif sys.stdin is None:
            raise UserError("standard input is closed")
        else:
            yield Source(cast(io.BufferedIOBase, sys.stdin.buffer), "standard input", cleanup)
