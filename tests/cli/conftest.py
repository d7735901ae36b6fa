import contextlib

import pytest

from sigstab._readers.formats import isolation


@pytest.fixture
def in_this_process(monkeypatch):
    """Saves starting a process for each file, where the file cannot crash its library."""

    def run_adapter(*arguments):
        return contextlib.closing(isolation.adapter_items(*arguments))

    monkeypatch.setattr(isolation, "run_adapter", run_adapter)


@pytest.fixture
def saved(tmp_path):
    def save(data, name="file"):
        (tmp_path / name).write_bytes(data)
        return tmp_path / name

    return save
