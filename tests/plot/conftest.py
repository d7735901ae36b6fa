import io

import pytest
from matplotlib.figure import Figure


@pytest.fixture
def ax():
    """Axes that are rendered after the test, since matplotlib finds many faults only then."""
    figure = Figure(figsize=(5, 3), dpi=40)
    yield figure.add_subplot()
    figure.savefig(io.BytesIO(), format="raw")
