from pathlib import Path

import pytest

from compiling import build_and_import


@pytest.fixture(scope="session")
def probe(tmp_path_factory):
    return build_and_import(Path(__file__).with_name("probe.pyx"), tmp_path_factory.mktemp("probe"))
