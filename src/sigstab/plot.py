"""Pictures of models and tracks. Needs matplotlib: ``pip install "sigstab[plot]"``.

Each function draws on ``ax``, or on a new figure if there is none, and returns the axes.
"""

from sigstab._plot.tracks import spectrogram

__all__ = ["spectrogram"]
