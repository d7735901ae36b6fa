"""Models as text for people."""

import numpy as np

from sigstab._checks import FloatArray
from sigstab._limits import HIGH_MISFIT
from sigstab._model.analysis.modes import Modes
from sigstab._model.arrays import IntArray
from sigstab._model.doubt import Doubt
from sigstab._model.fields import Fields
from sigstab._model.status import Status


class Text(str):
    """A prompt or a notebook shows this as its lines, and not quoted."""

    __slots__ = ()

    @classmethod
    def of(cls, *parts: str) -> "Text":
        return cls("\n".join(filter(None, parts)))

    def __repr__(self) -> str:
        return str(self)


def status_names(flags: int) -> str:
    return "|".join(str(flag.name) for flag in Status(flags)) or "OK"


def doubt_names(flags: int) -> str:
    return "|".join(str(flag.name) for flag in Doubt(flags)) or "NONE"


def describe(model: Fields) -> str:
    """The fields of a repr."""
    if model.shape:
        return f"shape={model.shape}, order={model.order}, fs={model.fs:g}"
    return (
        f"ar={_numbers(model.ar)}, ma={_numbers(model.ma)}, "
        f"sigma2={model.sigma2:.6g}, mean={model.mean:.6g}, fs={model.fs:g}"
    )


def _numbers(values: FloatArray) -> str:
    shown = [f"{value:.6g}" for value in values]
    return f"[{', '.join(shown if len(shown) <= 17 else [*shown[:8], '...', *shown[-3:]])}]"


def coefficient_names(order: tuple[int, int]) -> list[str]:
    return [f"{letter}{i + 1}" for letter, count in zip("ac", order, strict=True) for i in range(count)]


def coefficient_table(model: Fields, errors: FloatArray, status: Status, nobs: int, misfit: float) -> str:
    """Of a single estimate."""
    lines = [
        f"ARMA{model.order} of {nobs} samples, fs = {model.fs:g}, status {status_names(status)}",
        f"{'':8}{'value':>12}{'stderr':>12}",
    ]
    values = np.r_[model.ar[1:], model.ma[1:]]
    for name, value, error in zip(coefficient_names(model.order), values, errors, strict=True):
        lines.append(f"{name:8}{value:12.6g}{f'{error:.3g}' if np.isfinite(error) else '-':>12}")
    lines += [f"{'sigma2':8}{model.sigma2:12.6g}", f"{'mean':8}{model.mean:12.7g}"]
    if not np.isnan(misfit):
        lines.append(f"{'misfit':8}{misfit:12.1f}")
    if Status.DEGENERATE in status:
        lines.append("The coefficients are not identified: there was nothing to fit.")
    elif not np.isfinite(errors).all() and not misfit > HIGH_MISFIT:
        lines.append("The coefficients are not identified: a pole and a zero cancel. Try a lower order.")
    return "\n".join(lines)


def mode_table(modes: Modes) -> str:
    """Of a single estimate; empty if it has no mode."""
    columns = zip(*modes, modes.frequency_stderr, modes.damping_stderr, strict=True)
    rows = [
        f"{i:<8}{f:12.6g}{damping:12.4g}{power:12.4g}{f_error:18.2g}{damping_error:16.2g}"
        for i, (f, damping, power, f_error, damping_error) in enumerate(columns, 1)
        if not np.isnan(f)
    ]
    head = f"{'mode':8}{'frequency':>12}{'damping':>12}{'power':>12}"
    head += f"{'frequency_stderr':>18}{'damping_stderr':>16}"
    return "\n".join([head, *rows]) if rows else ""


def range_table(model: Fields, window: int, time: FloatArray, status: IntArray, misfit: FloatArray) -> str:
    """Of an array of estimates."""
    head = f"ARMA{model.order} estimates of shape {status.shape}, window {window}, fs = {model.fs:g}"
    return "\n".join([head, *range_lines(time, {"sigma2": model.sigma2}, status, misfit)])


def range_lines(
    time: FloatArray, numbers: dict[str, FloatArray], status: IntArray, misfit: FloatArray
) -> list[str]:
    lines = []
    if status.size:
        flagged = {flag.name: np.count_nonzero(status & flag) for flag in Status}
        counts = {"OK": np.count_nonzero(status == 0), **flagged}
        lines += [
            f"time    {time.min():.6g} to {time.max():.6g}",
            *(f"{name:8}{_range(values, '.4g')}" for name, values in numbers.items()),
            f"status  {', '.join(f'{count} {name}' for name, count in counts.items() if count)}",
        ]
    if np.isfinite(misfit).any():
        lines.append(f"misfit  {_range(misfit[np.isfinite(misfit)], '.1f')}")
    return lines


def _range(values: FloatArray, style: str) -> str:
    least, median, most = np.quantile(values, [0, 0.5, 1])
    return f"{least:{style}} to {most:{style}}, median {median:{style}}"
