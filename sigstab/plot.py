"""Pictures of models and tracks. Needs matplotlib: ``pip install "sigstab[plot]"``.

Each function draws on ``ax``, or on a new figure if there is none, and returns the axes.
"""

from sigstab._plot.convergence import convergence
from sigstab._plot.joint import connectivity, mode_shapes
from sigstab._plot.mode_tracks import mode_tracks
from sigstab._plot.models import poles_zeros, spectrum
from sigstab._plot.tracks import spectrogram

__all__ = [
    "connectivity",
    "convergence",
    "mode_shapes",
    "mode_tracks",
    "poles_zeros",
    "spectrogram",
    "spectrum",
]
