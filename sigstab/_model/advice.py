"""What each doubt means for a model, and what to try."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from sigstab._checks import FloatArray
from sigstab._limits import HIGH_MISFIT
from sigstab._model.arrays import IntArray
from sigstab._model.doubt import Doubt
from sigstab._model.status import Status

# A dirty or unsteady signal has a high misfit too, and more order is then the wrong remedy.
IN_ORDER = (Doubt.IMPULSIVE, Doubt.UNSTEADY, Doubt.SHORT, Doubt.MISFIT)

_FINDINGS = {
    Doubt.IMPULSIVE: "the signal has spikes, steps or bursts of loudness (IMPULSIVE)",
    Doubt.UNSTEADY: "the signal decays or grows (UNSTEADY)",
    Doubt.SHORT: "the samples are too few for the order, or their runs too short (SHORT)",
    Doubt.MISFIT: f"the model leaves structure unexplained (misfit above {HIGH_MISFIT})",
}
# A filter's cliff: the spectrum's median falls by so many decibels from one half octave to the next.
_CLIFF, _HALF_OCTAVE = 25.0, 2**0.5
_EDGE_DROP = 20.0  # decibels from the pass band to the filter's edge
_EDGE_SHARE = 0.85  # of the edge, where the new Nyquist frequency should lie


class Wording(NamedTuple):
    """How an option is written where the advice is read."""

    robust: str = "robust=True"
    least_squares: str = 'method="least-squares"'
    decimate: Callable[[Fraction], str] = lambda factor: f"decimate by {factor_text(factor)}"


def factor_text(factor: Fraction) -> str:
    return f"{float(factor):.10g}" if 10_000 % factor.denominator == 0 else str(factor)


def advice(
    doubts: IntArray,
    status: IntArray,
    has_zeros: bool,
    fs: float,
    density: Callable[[FloatArray], FloatArray],
    words: Wording,
) -> str:
    """A finding and a remedy for each doubt. `density` gives spectra of the models that misfit."""
    lines = []
    for doubt in IN_ORDER:
        doubted = doubts & doubt != 0
        if not doubted.any():
            continue
        where = f"In {np.count_nonzero(doubted)} of {doubts.size} windows " if doubts.ndim else ""
        finding = where + _FINDINGS[doubt]
        lines.append(f"{finding[0].upper()}{finding[1:]}, so modes and errors may be wrong.")
        if doubt is Doubt.IMPULSIVE and np.any(status & Status.CLEANED):
            lines.append("Cleaning did not end that. It is to be expected if the signal is made of pulses.")
        elif doubt is Doubt.IMPULSIVE:
            lines.append(
                f"Try {words.robust}, unless the signal is made of pulses, as speech is. "
                "After strong real blows, that makes damping too low."
            )
        elif doubt is Doubt.UNSTEADY:
            lines.append(f"For a free decay or growth, try {words.least_squares}; otherwise another window.")
        elif doubt is Doubt.SHORT:
            lines.append("Try a longer window, or a lower order.")
        else:
            has_other_cause = np.mean(doubts[doubted] != Doubt.MISFIT) > 0.5
            lines.append(_remedy_for_misfit(has_other_cause, has_zeros, fs, density, words))
    return "\n".join(lines)


def _remedy_for_misfit(
    has_other_cause: bool,
    has_zeros: bool,
    fs: float,
    density: Callable[[FloatArray], FloatArray],
    words: Wording,
) -> str:
    f = np.geomspace(fs * 1e-5, fs / 2, 2000)
    spectra = density(f).reshape(-1, len(f))
    if edge := _filter_edge(f, spectra):
        factor = _rounded(fs / (2 * _EDGE_SHARE * edge))
        return f"The signal seems low-passed at {edge:.2g}, which no order mends: {words.decimate(factor)}."
    if has_other_cause:
        return "That may follow from the above, so mend that first."
    remedy = "Try a higher order" if has_zeros else "Try a higher order, with zeros"
    edge = _band_edge(f, spectra)
    # The edge then lies at 0.4 of the new Nyquist frequency, or below.
    factor = Fraction(int(min(fs / (5 * edge), 100)))
    if factor < 2:
        return f"{remedy}."
    return f"{remedy}, or {words.decimate(factor)}: the band above {edge:.2g} is mostly empty."


def _filter_edge(f: FloatArray, spectra: FloatArray) -> float:
    """Where the typical spectrum falls off a cliff and stays down; 0 if it does not."""
    with np.errstate(divide="ignore"):
        level = 10 * np.log10(np.median(spectra, axis=0))
    step = round(np.log(_HALF_OCTAVE) / np.log(f[1] / f[0]))
    for i in range(step, len(f) - step // 8, step // 16):
        passed, stopped = np.median(level[i - step : i]), np.median(level[i : i + step])
        if stopped < passed - _CLIFF and (level[i + step :] < passed - _CLIFF).all():
            return float(f[np.flatnonzero(level > passed - _EDGE_DROP)[-1]])
    return 0.0


def _rounded(factor: float) -> Fraction:
    """Up, to a simple one that `decimate` takes."""
    parts = 8 if factor < 2 else 4 if factor < 4 else 2 if factor < 8 else 1
    return Fraction(math.ceil(min(max(factor, 1.25), 100) * parts), parts)


def _band_edge(f: FloatArray, spectra: FloatArray) -> float:
    """The frequency above which each spectrum is near its floor, or holds a thousandth of the power."""
    with np.errstate(all="ignore"):
        power = np.where(spectra > 4 * spectra.min(axis=1, keepdims=True), spectra * f, 0)
        above = np.cumsum(power[:, ::-1], axis=1)[:, ::-1]
        # Each entry is True until a spectrum's edge; a flat spectrum has none.
        occupied = above >= 1e-3 * above[:, :1]
    return float(f[occupied.any(axis=0)].max(initial=0) or f[-1])
