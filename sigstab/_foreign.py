"""Other packages' containers of samples. They are known by their modules' names, and none is imported."""

import sys
import warnings
from functools import lru_cache
from typing import Any

import numpy as np

# Times are uneven if a step is this many short ones, or if they stray from a steady clock by a step and this
# share of the record. That passes months, and stamps rounded to the millisecond up to 500 Hz.
_LONGEST_STEP = 1.6
_MOST_DRIFT = 1e-3


@lru_cache(maxsize=64)
def _packages(kind: type) -> frozenset[str]:
    return frozenset(str(base.__module__).partition(".")[0] for base in kind.__mro__)


def is_recording(kind: type) -> bool:
    return not _packages(kind).isdisjoint(("mne", "obspy"))


def unwrapped(values: Any, name: str) -> Any:
    """What NumPy can take quickly and with its mask, or a list of such things."""
    kind: type = type(values)
    if "mne" in _packages(kind) and hasattr(kind, "get_data"):
        raise TypeError(
            f"{name} must be an array, got MNE's {kind.__name__}; pass its .get_data(), which has time on "
            "the last axis: add axis=-1, or .T where there is no axis to set. Its rate is fs=.info['sfreq']"
        )
    if "obspy" in _packages(kind):
        return list(values.traces) if hasattr(values, "traces") else getattr(values, "data", values)
    return values.compute() if hasattr(kind, "__dask_graph__") else values


def warn_if_uneven(x: Any, axis: int, name: str) -> None:
    """The index of a pandas or xarray object is otherwise ignored, and dropped rows shift every frequency."""
    if type(x) is np.ndarray:
        return
    kind: type = type(x)
    if "xarray" in _packages(kind) and hasattr(x, "get_index") and x.ndim:
        index = x.get_index(x.dims[int(axis)])
    elif "pandas" in _packages(kind) and hasattr(x, "axes"):
        index = x.axes[int(axis)]
    else:
        return
    if getattr(index, "freq", None) is not None and index.dtype.kind in "mM":  # such as business days
        return
    times = getattr(index, "asi8", None)
    times = np.asarray(index) if times is None else times
    if times.dtype.kind in "iuf" and len(times) > 2 and (finding := _unevenness(times.astype(float))):
        message = (
            f"the index of {name} {finding}, but its samples are taken as evenly spaced, so frequencies "
            "will be wrong. Put NaN where rows are missing, with .reindex() or .resample(); "
            "or if the index is not time, pass the bare array"
        )
        warnings.warn(message, UserWarning, stacklevel=_callers_level())


def _unevenness(times: Any) -> str:
    with np.errstate(all="ignore"):
        steps, step = np.diff(times), (times[-1] - times[0]) / (len(times) - 1)
        if not (steps > 0).all():
            return "does not rise at every row"
        if long := np.count_nonzero(steps > _LONGEST_STEP * np.quantile(steps, 0.25)):
            return f"skips ahead at {long} of its {len(steps)} steps"
        stray = abs(times - np.linspace(times[0], times[-1], len(times))).max()
        return "changes its rate" if stray > step * (1 + _MOST_DRIFT * len(steps)) else ""


def _callers_level() -> int:
    """The stack level of the first frame outside this package, for whoever calls this."""
    frame, level = sys._getframe(), 0
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "sigstab":
        frame, level = frame.f_back, level + 1
    return level
