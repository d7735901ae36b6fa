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


def tabulate(
    track: Estimate, channels: Sequence[str], bands: Sequence[Band], modes: Sequence[Band], alias_free: float
) -> Table:
    """Programs count on the columns' places, so new ones go at the end."""
    strongest = track.strongest_mode(0, alias_free)
    table = {
        "time": track.time,
        "channel": np.broadcast_to(np.array(channels), track.shape),
        "ar": track.ar,
        "ma": track.ma,
        "sigma2": track.sigma2,
        "mean": track.mean,
        "nobs": track.nobs,
        "status": track.status,
        **{f"mode_{field}": getattr(strongest, field) for field in _MODE_FIELDS},
        **{f"band_{band.label}": track.band_power(*band) for band in bands},
    }
    for band in modes:
        mode = track.strongest_mode(*band)
        table |= {
            f"mode_{band.label}_{field}": getattr(mode, field) for field in _MODE_FIELDS + _ERROR_FIELDS
        }
    if modes:
        table["misfit"] = track.misfit
    table["doubts"] = track.doubts
    return table
