"""Stable ARMA models of every sliding window of a signal."""

from sigstab._kernels.vector import simd_path
from sigstab._model.arma import ARMA
from sigstab._model.estimate import Estimate
from sigstab._model.status import Status

__version__ = "0.1.0"

__all__ = [
    "ARMA",
    "Estimate",
    "Status",
    "simd_path",
]
