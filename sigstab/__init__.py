"""Stable ARMA models of every sliding window of a signal."""

from sigstab._system import built as _built  # noqa: F401

# isort: split
from sigstab._estimation.decimation import Decimator, decimate
from sigstab._estimation.fit import fit
from sigstab._estimation.joint.fit import fit_var
from sigstab._estimation.joint.selection import select_order_var
from sigstab._estimation.joint.sliding import sliding_fit_var
from sigstab._estimation.joint.stream import SlidingVAR
from sigstab._estimation.outliers import find_outliers
from sigstab._estimation.selection import OrderSelection, select_order
from sigstab._estimation.sliding import sliding_fit
from sigstab._estimation.stream import SlidingARMA
from sigstab._estimation.three_step import ThreeStep, three_step
from sigstab._kernels.core.vector import simd_path
from sigstab._model.analysis.modes import Modes
from sigstab._model.arma import ARMA
from sigstab._model.band import Analytic
from sigstab._model.doubt import Doubt
from sigstab._model.estimate import Estimate, concatenate, load
from sigstab._model.joint.estimate import VAREstimate
from sigstab._model.prediction import Forecast
from sigstab._model.status import Status
from sigstab._polynomial.conversions import lsf2poly, poly2lsf, poly2rc, rc2poly
from sigstab._polynomial.counting import count_zeros, is_stable
from sigstab._polynomial.exact import ZeroCount
from sigstab._polynomial.factorization import SpectralFactor, minimum_phase, spectral_factor
from sigstab._polynomial.nearest import NearestStable, nearest_stable
from sigstab._polynomial.pinning import pin_zeros
from sigstab._polynomial.stabilizing import stabilize
from sigstab._polynomial.symmetric import is_positive, make_positive, zeros_to_circle
from sigstab._toeplitz.covariance import autocovariance
from sigstab._toeplitz.solvers import Levinson, levinson, solve_banded_toeplitz, solve_toeplitz

__version__ = "0.3.0.dev0"

__all__ = [
    "ARMA",
    "Analytic",
    "Decimator",
    "Doubt",
    "Estimate",
    "Forecast",
    "Levinson",
    "Modes",
    "NearestStable",
    "OrderSelection",
    "SlidingARMA",
    "SlidingVAR",
    "SpectralFactor",
    "Status",
    "ThreeStep",
    "VAREstimate",
    "ZeroCount",
    "autocovariance",
    "concatenate",
    "count_zeros",
    "decimate",
    "find_outliers",
    "fit",
    "fit_var",
    "is_positive",
    "is_stable",
    "levinson",
    "load",
    "lsf2poly",
    "make_positive",
    "minimum_phase",
    "nearest_stable",
    "pin_zeros",
    "poly2lsf",
    "poly2rc",
    "rc2poly",
    "select_order",
    "select_order_var",
    "simd_path",
    "sliding_fit",
    "sliding_fit_var",
    "solve_banded_toeplitz",
    "solve_toeplitz",
    "spectral_factor",
    "stabilize",
    "three_step",
    "zeros_to_circle",
]

# Pickles then name the public path, which leaves the private modules free to move.
for _result in (
    Analytic,
    Forecast,
    Levinson,
    Modes,
    NearestStable,
    OrderSelection,
    SpectralFactor,
    ThreeStep,
    ZeroCount,
):
    _result.__module__ = __name__
