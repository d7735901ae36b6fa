import os
from pathlib import Path

import pytest

import installing
import sigstab
from sigstab._kernels.core import vector


def pytest_configure():
    """A checkout that is installed in place could stand in for the build that CI means to test."""
    folder = os.environ.get("SIGSTAB_UNDER_TEST")
    if folder and not Path(sigstab.__file__).resolve().is_relative_to(Path(folder).resolve()):
        raise pytest.UsageError(f"sigstab comes from {sigstab.__file__}, and not from {folder}")


@pytest.fixture(params=vector.available_paths())
def simd(request):
    """Runs a test once on each set of vector primitives."""
    before = vector.simd_path()
    vector.use_path(request.param)
    yield request.param
    vector.use_path(before)


@pytest.fixture(scope="session")
def distributions(tmp_path_factory):
    return installing.build_distributions(tmp_path_factory.mktemp("dist"))


@pytest.fixture
def environment(tmp_path):
    return installing.Environment.create(tmp_path)
