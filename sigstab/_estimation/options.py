"""The options that every estimator shares, checked once."""

import reprlib
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, SupportsIndex, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from sigstab import _limits as limits
from sigstab._checks import FloatArray, as_choice, as_flag, as_integer, as_positive
from sigstab._polynomial.rows import STABILIZERS
from sigstab._toeplitz.covariance import Taper, as_taper

Order: TypeAlias = SupportsIndex | Sequence[int] | ArrayLike
Lags: TypeAlias = int | Literal["first-positive"] | None

# In the order of the kernels' Method enum
Method: TypeAlias = Literal["refined", "three-step", "yule-walker", "burg", "least-squares", "ml"]
NanPolicy: TypeAlias = Literal["omit", "raise"]
Criterion: TypeAlias = Literal["bic", "aic", "aicc"]

METHODS: tuple[str, ...] = get_args(Method)
AR_ONLY = ("burg", "least-squares")
_WITHOUT_TAPER = ("least-squares", "ml")


class Options(NamedTuple):
    order: tuple[int, int]
    length: int
    fs: float
    method: str
    nz: Lags
    passes: int
    radius: float
    stabilizer: str
    demean: bool
    taper: FloatArray | None
    nan_policy: str
    robust: bool

    def codes(self) -> tuple[int, int, int]:
        """method, nz and stabilizer as the kernels take them."""
        nz = limits.NZ_AUTOMATIC if self.nz is None else self.nz
        return (
            METHODS.index(self.method),
            limits.NZ_FIRST_POSITIVE if isinstance(nz, str) else nz,
            STABILIZERS.index(self.stabilizer),
        )


def check_options(
    order: tuple[int, int],
    length: int,
    fs: float,
    method: str,
    nz: Lags,
    passes: int,
    radius: float,
    stabilizer: str,
    demean: bool,
    taper: Taper,
    nan_policy: str,
    robust: bool,
) -> Options:
    """order and length have been checked; the rest are as the user gave them."""
    method = as_choice(method, "method", METHODS)
    if method in AR_ONLY and order[1] > 0:
        raise ValueError(
            f"method={method!r} fits AR models only, got order={order}; "
            f"use order={order[0]} or method='refined'"
        )
    if method == "ml" and sum(order) > limits.MAX_ML_SIZE:
        raise ValueError(
            f"method='ml' takes na + nc up to {limits.MAX_ML_SIZE}, got order={order}; use method='refined'"
        )
    if method in _WITHOUT_TAPER and taper is not None:
        raise ValueError(f"taper cannot be used with method={method!r}; pass taper=None or use 'refined'")
    return Options(
        order,
        length,
        as_positive(fs, "fs"),
        method,
        _as_lags(nz, order, length),
        as_integer(passes, "passes", 1, limits.MAX_PASSES),
        as_positive(radius, "radius", 1.0),
        as_choice(stabilizer, "stabilizer", STABILIZERS),
        as_flag(demean, "demean"),
        as_taper(taper, length),
        as_choice(nan_policy, "nan_policy", get_args(NanPolicy)),
        as_flag(robust, "robust"),
    )


def as_order(order: Any, name: str = "order") -> tuple[int, int]:
    na, nc = order if type(order) is tuple and len(order) == 2 else (order, 0)
    if type(na) is type(nc) is int and 0 <= na <= limits.MAX_NA and 0 <= nc <= limits.MAX_NC:
        return na, nc
    if not isinstance(order, tuple | list) and not (isinstance(order, np.ndarray) and order.ndim == 1):
        if isinstance(order, str | bytes) or order is None:
            raise TypeError(f"{name} must be an integer or a pair (na, nc), got {reprlib.repr(order)}")
        return as_integer(order, name, 0, limits.MAX_NA), 0
    if len(order) != 2:
        hint = "; for ARIMA's (p, d, q), difference the signal and pass (p, q)" if len(order) == 3 else ""
        raise ValueError(f"{name} must be an integer or a pair (na, nc), got {reprlib.repr(order)}{hint}")
    return (
        as_integer(order[0], f"na of {name}", 0, limits.MAX_NA),
        as_integer(order[1], f"nc of {name}", 0, limits.MAX_NC),
    )


def as_window(window: int, order: tuple[int, int]) -> int:
    window = as_integer(window, "window", 1, limits.MAX_WINDOW)
    if window <= sum(order):
        raise ValueError(
            f"window must be longer than na + nc = {sum(order)}, got {window}; lengthen it or lower the order"
        )
    return window


def as_hop(hop: int | None, window: int) -> int:
    return max(window // 4, 1) if hop is None else as_integer(hop, "hop", 1, limits.MAX_HOP)


def _as_lags(nz: Lags, order: tuple[int, int], length: int) -> Lags:
    if nz is None or (isinstance(nz, str) and nz == "first-positive"):
        return nz
    if isinstance(nz, str):
        raise ValueError(f"nz must be None, an integer or 'first-positive', got {reprlib.repr(nz)}")
    nz = as_integer(nz, "nz", 0, limits.MAX_NZ)
    room = length - 1 - sum(order)
    if nz > room:
        raise ValueError(f"nz must be at most {room} for {length} samples at order {order}, got {nz}")
    return nz
