"""Shares the windows of a track among threads."""

import os
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Protocol

from sigstab._checks import as_integer

MAX_WORKERS = 1024
# Threads take the next part as they finish one, which evens out their loads.
_PARTS_PER_WORKER = 16


class _Track(Protocol):
    def fill(self, parts: Iterable[Any]) -> None: ...
    def cancel(self) -> None: ...


def windows_in_a_part(total: int, window: int, hop: int, workers: int) -> int:
    """A part starts by summing a whole window, so it should hold at least a window of hops."""
    size = max(total // (workers * _PARTS_PER_WORKER), window // hop, 1)
    return min(size, max(-(-total // workers), 1))


def fill_parts(track: _Track, parts: Sequence[object], workers: int) -> None:
    if workers == 1 or len(parts) < 2:
        track.fill(parts)
    else:
        _fill_in_threads(track, iter(parts), min(workers, len(parts)))


def _fill_in_threads(track: _Track, parts: Iterator[object], workers: int) -> None:
    from concurrent.futures import ThreadPoolExecutor, wait

    with ThreadPoolExecutor(workers, thread_name_prefix="sigstab") as pool:
        try:
            tasks = [pool.submit(track.fill, parts) for _ in range(workers)]
            # Waiting without a timeout cannot be interrupted on Windows.
            while wait(tasks, timeout=0.1).not_done:
                pass
            for task in tasks:
                task.result()
        finally:
            track.cancel()


def as_workers(workers: int | None) -> int:
    processors = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    workers = as_integer(1 if workers is None else workers, "workers", -processors, MAX_WORKERS)
    if workers == 0:
        raise ValueError("workers must not be 0; pass a number of threads, or -1 for one for each processor")
    return workers if workers > 0 else processors + 1 + workers
