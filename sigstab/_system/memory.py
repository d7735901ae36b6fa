"""What the system says of the memory that this process has and may have."""

import math
import mmap
import os
import sys

_PROCESS = "/proc/self"
_GROUPS = "/sys/fs/cgroup"


def installed_memory() -> float:
    """In bytes, of the machine or of the container if that has less; infinite where neither says."""
    size = _machine_memory()
    return min(size if size > 0 else math.inf, container_limit())


def _machine_memory() -> int:
    if sys.platform == "win32":
        import ctypes

        # MEMORYSTATUSEX has its own length in the low half of its first word, and the total in its second.
        status = (ctypes.c_uint64 * 8)(64)
        return int(status[1]) if ctypes.windll.kernel32.GlobalMemoryStatusEx(status) else 0
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError, OSError):
        return 0


def container_limit() -> float:
    """The least limit on this process's Linux control group and those above it, in bytes.

    A container may see its own group as the root, under a name that is not there. Going up finds it.
    """
    limit = math.inf
    for line in _read(f"{_PROCESS}/cgroup").splitlines():
        controllers, _, group = line.partition(":")[2].partition(":")
        if controllers == "":
            root, name = _GROUPS, "memory.max"
        elif "memory" in controllers.split(","):
            root, name = f"{_GROUPS}/memory", "memory.limit_in_bytes"
        else:
            continue
        folders = group.rstrip("/").split("/")
        for depth in range(len(folders)):
            text = _read(os.path.join(root, *folders[: depth + 1], name)).strip()
            limit = min(limit, int(text)) if text.isdecimal() else limit
    return limit


def memory_held() -> int:
    """Bytes that this process has touched and no file backs. Only Linux tells; elsewhere it is 0."""
    pages = _read(f"{_PROCESS}/statm").split()
    return (int(pages[1]) - int(pages[2])) * mmap.PAGESIZE if pages else 0


def _read(path: str) -> str:
    try:
        with open(path, "rb") as file:
            return os.fsdecode(file.read())
    except OSError:
        return ""
