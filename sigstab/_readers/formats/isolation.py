"""Runs an adapter in a process of its own, with limits on its memory and time.

A damaged file can make a library crash, loop for ever or ask for terabytes; here each ends in one line.
The adapter's items, warnings and errors come back pickled, through a pipe that keeps it from running ahead.
"""

import importlib
import os
import pickle
import signal
import subprocess
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import accumulate
from typing import IO, Any

from sigstab._readers.damage import check_expansion, damaged
from sigstab._readers.formats.adapter import StoredFile
from sigstab._readers.recording import ReadOptions
from sigstab._system.messages import InputWarning, UserError, warn


def memory_limit(file: StoredFile) -> int:
    """In bytes. Some libraries hold a whole file, unpacked."""
    return (1 << 30) + 16 * file.size


def time_limit(file: StoredFile) -> float:
    """In seconds of processor time, for any one block."""
    return 10 + file.size / 1e6


def adapter_items(kind: str, title: str, file: StoredFile, options: ReadOptions) -> Iterator[Any]:
    """What the adapter gives. Libraries raise anything at all on a damaged file."""
    try:
        adapter = importlib.import_module(f"{__package__}.{kind}")
    except ImportError as error:
        raise UserError(f'reading {title} failed: {error}; run: pip install -U "sigstab[formats]"') from None
    try:
        yield from adapter.read(file, options)
    except UserError:
        raise
    except MemoryError:
        raise damaged(file.name, title, f"it takes over {memory_limit(file) >> 20} MiB to read") from None
    except Exception as error:
        raise damaged(file.name, title, error) from None


@contextmanager
def run_adapter(kind: str, title: str, file: StoredFile, options: ReadOptions) -> Iterator[Iterator[Any]]:
    # Pools of threads and of memory would use up the limit without holding anything.
    settings = {"OPENBLAS_NUM_THREADS": "1", "ARROW_DEFAULT_MEMORY_POOL": "system", "RUST_BACKTRACE": "0"}
    with subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={**os.environ, **settings, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
    ) as process:
        assert process.stdin
        assert process.stdout
        try:
            with suppress(OSError), process.stdin:  # a process that has died is reported below
                pickle.dump((kind, title, file, options, memory_limit(file), time_limit(file)), process.stdin)
            yield _receive(process.stdout, title, file)
        finally:
            process.kill()


def _receive(pipe: IO[bytes], title: str, file: StoredFile) -> Iterator[Any]:
    said = set()  # what holds for several channels is said once
    while True:
        try:
            item = pickle.load(pipe)
        except (EOFError, pickle.UnpicklingError):
            limits = f"{memory_limit(file) >> 20} MiB or {time_limit(file):.0f} s"
            raise damaged(file.name, title, f"its reader crashed, or took over {limits}") from None
        if item is None:
            return
        if isinstance(item, UserError):
            raise item
        if not isinstance(item, InputWarning):
            yield item
        elif str(item) not in said:
            said.add(str(item))
            warn(str(item))


def serve() -> None:
    """The other process."""
    kind, title, file, options, memory, seconds = pickle.load(sys.stdin.buffer)
    with open(os.dup(1), "wb") as pipe:
        os.dup2(2, 1)  # what a library prints must not get among the items

        def send(item: object, *_details: object, **_named: object) -> int:
            size = pipe.write(pickle.dumps(item, pickle.HIGHEST_PROTOCOL))
            pipe.flush()
            _limit_time(seconds)
            return size

        warnings.simplefilter("ignore")
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = send  # type: ignore[assignment]
        _limit_memory(memory)
        _limit_time(seconds)
        try:
            # Adapters check the sizes that a file announces; this catches the rest, such as repeated text.
            for sent in accumulate(map(send, adapter_items(kind, title, file, options))):
                check_expansion(file.name, file.size, sent, passing=True)
        except UserError as error:
            send(error)
        send(None)


def _limit_time(seconds: float) -> None:
    if sys.platform != "win32":
        signal.setitimer(signal.ITIMER_PROF, seconds)  # its signal ends the process, even inside C


def _limit_memory(size: int) -> None:
    """Only Linux enforces such a limit. A tighter one that is already set stays."""
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with suppress(OSError, ValueError), open("/proc/self/statm") as pages:
            size += int(pages.read().split()[5]) * resource.getpagesize()
            soft, hard = resource.getrlimit(resource.RLIMIT_DATA)
            if soft == resource.RLIM_INFINITY or size < soft:
                resource.setrlimit(resource.RLIMIT_DATA, (size, hard))
