import re
import shutil
import subprocess
import sys

import pytest

from reference.signals import ROOT

PACKAGE = ROOT / "sigstab"
# Each may use only those before it.
ROOMS = [
    "core",
    "toeplitz",
    "polynomial",
    "model",
    "lanes",
    "window",
    "autoregression",
    "screening",
    "fit",
    "stream",
    "joint",
]
READERS = [".", "times", "text", "formats"]
SOURCES = (".py", ".pyx", ".pxd", ".h")


def sources(folder):
    return [path for path in folder.rglob("*") if path.suffix in SOURCES]


def imported(path):
    return re.findall(r"^\s*(?:from|c?import) (sigstab[\w.]*)", path.read_text(), re.MULTILINE)


def test_every_room_is_listed_here_and_in_the_manual():
    found = {path.parent.name for path in (PACKAGE / "_kernels").glob("*/__init__.py")}
    assert found == set(ROOMS)
    manual = (ROOT / "docs" / "contributing.md").read_text()
    assert [room for room in re.findall(r"^\| `(\w+)` \|", manual, re.MULTILINE) if room in found] == ROOMS[
        ::-1
    ]


@pytest.mark.parametrize("level", range(len(ROOMS)), ids=ROOMS)
def test_a_room_uses_only_those_below_it(level):
    allowed = {("sigstab", "_kernels", room) for room in ROOMS[: level + 1]}
    for path in sources(PACKAGE / "_kernels" / ROOMS[level]):
        assert {tuple(name.split(".")[:3]) for name in imported(path)} <= allowed, path


def test_kernels_have_no_means_to_allocate():
    means = re.compile(
        r"\bnumpy\b|\b(?:m|c|re)alloc\(|PyMem_|^cdef class|^(?:cp)?def (?!\w*path)", re.MULTILINE
    )
    for path in sources(PACKAGE / "_kernels"):
        assert not means.search(path.read_text()), path


@pytest.mark.parametrize("level", range(len(READERS)), ids=READERS)
def test_readers_use_only_those_below_them(level):
    above = ("sigstab._cli", *(f"sigstab._readers.{name}" for name in READERS[level + 1 :]))
    folder = PACKAGE / "_readers" / READERS[level]
    for path in set(folder.glob("*.py")) - {PACKAGE / "_readers" / "__init__.py"}:
        assert not [name for name in imported(path) if name.startswith(above)], path


def test_no_folder_holds_more_than_twenty_modules():
    for folder in {path.parent for path in sources(PACKAGE)}:
        modules = {path.stem for path in folder.iterdir() if path.suffix in SOURCES} - {"__init__"}
        assert len(modules) <= 20, folder


def test_an_unbuilt_checkout_names_the_command_that_builds_it(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "sigstab", ignore=shutil.ignore_patterns("*.so", "*.pyd"))
    result = subprocess.run(
        [sys.executable, "-c", "import sigstab"], cwd=tmp_path, capture_output=True, text=True
    )
    assert "pip install -e" in result.stderr.splitlines()[-1]
