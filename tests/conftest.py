import pytest

import installing
from sigstab._kernels.core import vector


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
    return installing.Environment(tmp_path)
