"""Models as text for people."""

from typing import TYPE_CHECKING

import numpy as np

from sigstab._checks import FloatArray
from sigstab._model.status import Status

if TYPE_CHECKING:
    from sigstab._model.arma import ARMA
    from sigstab._model.estimate import Estimate


def status_names(flags: int) -> str:
    return "|".join(str(flag.name) for flag in Status(flags)) or "OK"


def describe(model: "ARMA") -> str:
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


def summarise_one(estimate: "Estimate") -> str:
    lines = [
        f"ARMA{estimate.order} of {estimate.nobs} samples, fs = {estimate.fs:g}, "
        f"status {status_names(estimate.status)}",
        f"{'':8}{'value':>12}{'stderr':>12}",
    ]
    values, errors = np.r_[estimate.ar[1:], estimate.ma[1:]], estimate.stderr
    for name, value, error in zip(coefficient_names(estimate.order), values, errors, strict=True):
        lines.append(f"{name:8}{value:12.6g}{f'{error:.3g}' if np.isfinite(error) else '-':>12}")
    lines += [f"{'sigma2':8}{estimate.sigma2:12.6g}", f"{'mean':8}{estimate.mean:12.7g}"]
    if Status.DEGENERATE in estimate.status:
        lines.append("The coefficients are not identified: there was nothing to fit.")
    elif not np.isfinite(errors).all():
        lines.append("The coefficients are not identified: a pole and a zero cancel. Try a lower order.")
    modes = [mode for mode in zip(*estimate.modes(), strict=True) if not np.isnan(mode[0])]
    if modes:
        lines.append(f"{'mode':8}{'frequency':>12}{'damping':>12}{'power':>12}")
        lines += [
            f"{i:<8}{f:12.6g}{damping:12.4g}{power:12.4g}" for i, (f, damping, power) in enumerate(modes, 1)
        ]
    return "\n".join(lines)


def summarise_many(track: "Estimate") -> str:
    lines = [f"ARMA{track.order} estimates of shape {track.shape}, window {track.window}, fs = {track.fs:g}"]
    if track.sigma2.size:
        flagged = {flag.name: np.count_nonzero(track.status & flag) for flag in Status}
        counts = {"OK": np.count_nonzero(track.status == 0), **flagged}
        least, median, most = np.quantile(track.sigma2, [0, 0.5, 1])
        lines += [
            f"time    {track.time.min():.6g} to {track.time.max():.6g}",
            f"sigma2  {least:.4g} to {most:.4g}, median {median:.4g}",
            f"status  {', '.join(f'{count} {name}' for name, count in counts.items() if count)}",
        ]
    return "\n".join(lines)
