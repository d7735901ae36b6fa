import pytest

from sigstab._kernels import vector


@pytest.fixture(params=vector.available_paths())
def simd(request):
    """Runs a test once on each set of vector primitives."""
    before = vector.simd_path()
    vector.use_path(request.param)
    yield request.param
    vector.use_path(before)
