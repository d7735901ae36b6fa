"""Writing a file so that a reader, or a crash, finds the old contents or the new and never a part."""

import contextlib
import errno
import os
import stat
from collections.abc import Iterator
from typing import BinaryIO

_MOST_LINKS = 40


@contextlib.contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A binary file that replaces path when the block ends, and is removed if the block raises.

    A symbolic link is followed and permissions are kept. A device, a pipe or an open descriptor such as
    /dev/stdout is written directly. If path cannot be replaced, the error says where the new contents are.
    """
    path = os.fsdecode(path)
    try:
        mode = os.stat(path).st_mode
    except FileNotFoundError:
        if not os.path.basename(path):
            raise
        mode = None
    descriptor = None if mode is None else named_descriptor(path)
    if descriptor is not None or (mode is not None and not stat.S_ISREG(mode)):
        # Opening a descriptor's name anew would lose its position, and empty a log that it appends to.
        with open(path if descriptor is None else os.dup(descriptor), "wb") as file:
            yield file
        return
    if mode is not None and not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), path)

    target, token = os.path.realpath(path), os.urandom(8).hex()
    draft = os.path.join(os.path.dirname(target), f".sigstab-{token}.tmp")
    try:
        with open(draft, "xb") as file:
            if mode is not None:
                os.chmod(draft, stat.S_IMODE(mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
    except BaseException as error:
        with contextlib.suppress(OSError):
            os.unlink(draft)
        if isinstance(error, OSError) and error.filename == draft:
            raise OSError(error.errno, error.strerror, path) from None
        raise
    try:
        os.replace(draft, target)
    except OSError as error:  # on Windows, whenever another program has the file open
        stem, suffix = os.path.splitext(target)
        with contextlib.suppress(OSError):
            os.rename(draft, visible := f"{stem}.new-{token[:8]}{suffix}")
            draft = visible
        reason = f"cannot be replaced ({error.strerror}), so the new contents are kept in {draft}"
        raise OSError(error.errno, reason, path) from None


def named_descriptor(path: str) -> int | None:
    """The descriptor of this process that a path such as /dev/stdout or /dev/fd/3 stands for, if any."""
    for _ in range(_MOST_LINKS):
        folder, name = os.path.split(path)
        if name.isdecimal() and os.path.realpath(folder) == os.path.realpath("/dev/fd"):
            return int(name)
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return None
