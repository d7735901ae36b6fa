"""Stable ARMA models of every sliding window of a signal."""

from sigstab._kernels.vector import simd_path

__version__ = "0.1.0"

__all__ = [
    "simd_path",
]
