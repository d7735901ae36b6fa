"""Joint estimates as text for people."""

from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from sigstab._model import display
from sigstab._model.analysis.modes import Modes
from sigstab._model.joint.fields import JointFields
from sigstab._model.status import Status
from sigstab._system.messages import count

_SHAPES_IN_A_ROW = 8
# The lattice reads damping from how much excitation sustains a mode, so it must see all of the excitation.
BLOWS = "If the spikes are real blows and not a sensor's faults, leaving them out makes damping far too low."


def describe(model: JointFields) -> str:
    """The fields of a repr."""
    layout = f"channels={model.channels}, order={model.order}, fs={model.fs:g}"
    if model.shape:
        return f"shape={model.shape}, {layout}, window={model.window}"
    return f"{layout}, nobs={model.nobs}, status={display.status_names(model.status)}"


def model_table(model: JointFields, modes: Modes, names: Sequence[str]) -> str:
    """Of a single estimate."""
    head = (
        f"VAR({model.order}) of {count(model.channels, 'channel')} and {model.nobs} samples, "
        f"fs = {model.fs:g}, status {display.status_names(model.status)}"
    )
    head += "" if np.isnan(model.misfit) else f", misfit {model.misfit:.1f}"
    lines = [
        head,
        display.mode_table(modes) or "No mode stands clear of the noise.",
        *_shape_table(modes, names),
    ]
    if Status.DEGENERATE in model.status:
        return f"{head}\nThere was nothing to fit."
    for flagged, remark in (
        (model.sigma2.diagonal() == 0, "Idle, being constant or mostly missing"),
        (model._dependent != 0, "Determined by other channels"),
    ):
        if flagged.any():
            lines.append(f"{remark}: {', '.join(names[i] for i in np.flatnonzero(flagged).tolist())}.")
    return "\n".join(lines)


def _shape_table(modes: Modes, names: Sequence[str]) -> list[str]:
    assert modes.shapes is not None
    shapes = modes.shapes[~np.isnan(modes.frequency)]
    width = max(8, *(len(name) + 1 for name in names))
    lines = ["Shapes, as amplitude (phase in degrees):"] if len(shapes) else []
    for first in range(0, len(shapes), _SHAPES_IN_A_ROW):
        some = shapes[first : first + _SHAPES_IN_A_ROW]
        lines.append(f"{'mode':{width}}" + "".join(f"{first + i + 1:>13}" for i in range(len(some))))
        for name, row in zip(names, some.T, strict=True):
            lines.append(f"{name:{width}}" + "".join(f"{_polar(value):>13}" for value in row))
    return lines


def _polar(value: complex) -> str:
    amplitude = f"{abs(value):.2f}" if abs(value) >= 0.005 or not value else f"{abs(value):.0e}"
    return f"{amplitude} {f'({round(np.angle(value, deg=True))})':>6}"


def range_table(model: JointFields) -> str:
    """Of an array of estimates."""
    head = (
        f"VAR({model.order}) estimates of {model.channels} channels, shape {model.shape}, "
        f"window {model.window}, fs = {model.fs:g}"
    )
    return "\n".join([head, *display.range_lines(model.time, {}, model._status, model._misfit)])


def oversampling(modes: Modes, fs: float, decimate: Callable[[Fraction], str]) -> str:
    """Advice, if the modes of one estimate are so slow that its lags span few of their cycles."""
    highest = np.nanmax(modes.frequency, initial=0)
    if not 0 < highest < fs / 20:
        return ""
    factor = Fraction(min(int(fs / (5 * highest)), 100))
    return f"Every mode is below a tenth of the band, where errors are understated: {decimate(factor)}."
