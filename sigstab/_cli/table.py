"""The columns that `track` writes."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sigstab import Estimate
from sigstab._cli.values import Band

# Every column has shape (windows, channels); ar and ma have the coefficients after that.
Table: TypeAlias = dict[str, NDArray[Any]]


def tabulate(track: Estimate, channels: Sequence[str], bands: Sequence[Band]) -> Table:
    return {
        "time": track.time,
        "channel": np.broadcast_to(np.array(channels), track.shape),
        "ar": track.ar,
        "ma": track.ma,
        "sigma2": track.sigma2,
        "mean": track.mean,
        "nobs": track.nobs,
        "status": track.status,
        **_dominant_mode(track),
        **{band.column: track.band_power(*band) for band in bands},
    }


def _dominant_mode(track: Estimate) -> Table:
    """The pair of complex poles with the most power; NaN where there is none."""
    names = ("frequency", "damping", "power")
    if track.order[0] < 2 or not track:
        return {f"mode_{name}": np.full(track.shape, np.nan) for name in names}
    modes = track.modes()
    strongest = np.nan_to_num(modes.power, nan=-np.inf).argmax(axis=-1, keepdims=True)
    return {f"mode_{name}": np.take_along_axis(getattr(modes, name), strongest, -1)[..., 0] for name in names}
