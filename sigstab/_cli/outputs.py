"""Opens the files that a command writes, so that a failed run harms nothing."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import combinations
from typing import Any, BinaryIO, Self

from sigstab._system.atomic import atomic_write
from sigstab._system.messages import UserError


@contextmanager
def open_output(path: str | None, live: bool) -> Iterator[BinaryIO]:
    """Standard output, or a file that is replaced only when the block ends well.

    Live input cannot be read again, and people watch its rows arrive, so a new file is written in place.
    """
    if path is None:
        yield sys.stdout.buffer
    elif live and not os.path.lexists(path):
        try:
            with open(path, "xb") as file:
                yield file
        finally:
            if os.path.isfile(path) and not os.path.getsize(path):
                os.unlink(path)
    else:
        with atomic_write(path) as replacement:
            yield replacement


class Outputs:
    """Several outputs that stand or fall with the run, but not with each other's last step."""

    def __init__(self) -> None:
        self._open: list[ExitStack] = []

    def open(self, path: str | None, live: bool) -> BinaryIO:
        self._open.append(ExitStack())
        return self._open[-1].enter_context(open_output(path, live))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: Any) -> None:
        errors = []
        for output in reversed(self._open):
            try:
                output.__exit__(*failure)
            except OSError as error:
                errors.append(error)
        if len(errors) > 1:
            raise UserError("; ".join(map(describe_failure, errors)))
        if errors:
            raise errors[0]


def describe_failure(error: OSError) -> str:
    return (f"{error.filename}: " if error.filename else "") + str(error.strerror or error)


def refuse_same_file(paths: dict[str, str | None]) -> None:
    """The keys say what each path is to the user."""
    named = [(role, path) for role, path in paths.items() if path not in (None, "-")]
    for (role, path), (other_role, other) in combinations(named, 2):
        if os.path.realpath(str(path)) == os.path.realpath(str(other)) or _is_same_file(
            str(path), str(other)
        ):
            raise UserError(f"{other_role} {other} would overwrite {role}; choose another name")


def _is_same_file(path: str, other: str) -> bool:
    return os.path.isfile(path) and os.path.isfile(other) and os.path.samefile(path, other)


def print_result(text: str) -> None:
    """Prints even a name that the terminal's encoding lacks."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding))
