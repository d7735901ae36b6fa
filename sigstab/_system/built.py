"""Stops the import, and says what to do, if the kernels have not been compiled."""

from importlib.util import find_spec
from pathlib import Path

if find_spec("sigstab._kernels.core.vector") is None:
    raise ImportError(
        f"sigstab is being imported from the checkout {Path(__file__).parents[2]}, whose kernels are not "
        'built for this Python. Build them there with: python -m pip install -e "."'
    )
