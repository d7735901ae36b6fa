"""Stable ARMA models of every sliding window of a signal."""

from sigstab._estimation.fit import fit
from sigstab._estimation.sliding import sliding_fit
from sigstab._estimation.stream import SlidingARMA
from sigstab._estimation.three_step import three_step
from sigstab._kernels.vector import simd_path
from sigstab._model.arma import ARMA
from sigstab._model.estimate import Estimate
from sigstab._model.status import Status
from sigstab._toeplitz.covariance import autocovariance

__version__ = "0.1.0"

__all__ = [
    "ARMA",
    "Estimate",
    "SlidingARMA",
    "Status",
    "autocovariance",
    "fit",
    "simd_path",
    "sliding_fit",
    "three_step",
]
