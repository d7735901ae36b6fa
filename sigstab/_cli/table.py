"""The columns that `track` writes."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sigstab import Estimate
from sigstab._cli.values import Band

# Every column has shape (windows, channels); ar and ma have the coefficients after that.
Table: TypeAlias = dict[str, NDArray[Any]]

_MODE_FIELDS = ("frequency", "damping", "power")
_ERROR_FIELDS = ("frequency_stderr", "damping_stderr")


def tabulate(track: Estimate, channels: Sequence[str], bands: Sequence[Band], modes: Sequence[Band]) -> Table:
    """Programs count on the columns' places, so new ones go at the end."""
    table = {
        "time": track.time,
        "channel": np.broadcast_to(np.array(channels), track.shape),
        "ar": track.ar,
        "ma": track.ma,
        "sigma2": track.sigma2,
        "mean": track.mean,
        "nobs": track.nobs,
        "status": track.status,
        **_dominant_mode(track),
        **{f"band_{band.label}": track.band_power(*band) for band in bands},
    }
    for band in modes:
        mode = track.strongest_mode(*band)
        table |= {
            f"mode_{band.label}_{field}": getattr(mode, field) for field in _MODE_FIELDS + _ERROR_FIELDS
        }
    if modes:
        table["misfit"] = track.misfit
    return table


def _dominant_mode(track: Estimate) -> Table:
    """The pair of complex poles with the most power; NaN where there is none."""
    names = ("frequency", "damping", "power")
    if track.order[0] < 2 or not track:
        return {f"mode_{name}": np.full(track.shape, np.nan) for name in names}
    modes = track.modes()
    strongest = np.nan_to_num(modes.power, nan=-np.inf).argmax(axis=-1, keepdims=True)
    return {f"mode_{name}": np.take_along_axis(getattr(modes, name), strongest, -1)[..., 0] for name in names}
