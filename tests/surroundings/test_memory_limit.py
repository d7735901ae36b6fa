import ctypes
import math
import struct
from types import SimpleNamespace

import numpy as np
import pytest

import sigstab
from sigstab._system import memory

MIB = 1 << 20


@pytest.fixture
def system(tmp_path, monkeypatch):
    """Writes stand-ins for the files in which Linux describes a process and its control groups."""
    monkeypatch.setattr(memory, "_PROCESS", str(tmp_path))
    monkeypatch.setattr(memory, "_GROUPS", str(tmp_path / "groups"))

    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    return write


@pytest.mark.parametrize(
    ("files", "limit"),
    [
        ({}, math.inf),
        ({"cgroup": "0::/", "groups/memory.max": "max"}, math.inf),
        ({"cgroup": "0::/", "groups/memory.max": 512}, 512),
        ({"cgroup": "0::/pod/job", "groups/pod/memory.max": 300, "groups/pod/job/memory.max": 900}, 300),
        ({"cgroup": "0::/pod/job", "groups/pod/memory.max": "max", "groups/pod/job/memory.max": 900}, 900),
        ({"cgroup": "5:cpu:/\n4:memory:/docker/1f", "groups/memory/memory.limit_in_bytes": 700}, 700),
    ],
)
def test_the_least_limit_above_the_process_counts(system, files, limit):
    system(files)
    assert memory.container_limit() == limit


def test_what_the_container_cannot_hold_is_refused(system):
    system({"cgroup": "0::/", "groups/memory.max": 100 * MIB})
    with pytest.raises(MemoryError, match="container"):
        sigstab.SlidingARMA(2, 2**20, channels=16)
    with pytest.raises(MemoryError, match="container"):
        sigstab.Decimator(1000, channels=1000)


def test_what_the_process_holds_already_counts(system):
    system({"cgroup": "0::/", "groups/memory.max": 200 * MIB, "statm": "99999 45000 1000 0 0 0 0"})
    with pytest.raises(MemoryError, match="container"):
        sigstab.solve_toeplitz(np.arange(2000.0), np.ones(2000))


@pytest.mark.parametrize("answers", [True, False])
def test_windows_is_asked_for_its_memory(system, monkeypatch, answers):
    def fill(status):
        """GlobalMemoryStatusEx as documented: length, load, total, available and five more."""
        layout = struct.Struct("<2I7Q")
        assert layout.unpack(status)[0] == layout.size
        layout.pack_into(status, 0, layout.size, 50, 100 * MIB, 50 * MIB, *[1 << 40] * 5)
        return answers

    kernel = SimpleNamespace(GlobalMemoryStatusEx=fill)
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel), raising=False)
    monkeypatch.setattr(memory, "sys", SimpleNamespace(platform="win32"))
    assert memory.installed_memory() == (100 * MIB if answers else math.inf)
    if answers:
        with pytest.raises(MemoryError, match="machine"):
            sigstab.SlidingARMA(2, 2**20, channels=16)
