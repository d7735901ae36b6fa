"""The order and the window, where the user leaves them open."""

from argparse import Namespace
from typing import Any, NamedTuple

import numpy as np

import sigstab
from sigstab._checks import FloatArray
from sigstab._cli.options import estimator_options
from sigstab._cli.samples import Samples
from sigstab._estimation.options import AR_ONLY
from sigstab._system.messages import UserError, count

USUAL_WINDOW = 512
_MAX_ORDER = (10, 4)
_SAMPLES_PER_COEFFICIENT = 8
_AUDIO_RATES, _AUDIO_SECONDS = (8_000, 192_000), 0.032
_LONGEST_WINDOW, _SHORTEST_WINDOW = 4096, 32
_CYCLES = 10  # of the median frequency, that a window should hold
_LEAST_WINDOWS = 16  # that a record must still hold, end to end, for its window to be lengthened
_HEAD_SAMPLES, _HEAD_VALUES = 1 << 16, 1 << 22
_TRIED_WINDOWS = 12


class Settings(NamedTuple):
    order: tuple[int, int]
    window: int
    note: str  # what was chosen, if anything


def highest_order(samples: int, options: dict[str, Any]) -> tuple[int, int]:
    """The ceiling of a search, which leaves a short record several samples for each coefficient."""
    room = samples // _SAMPLES_PER_COEFFICIENT
    na, nc = _MAX_ORDER
    return min(na, room), 0 if options.get("method") in AR_ONLY else min(nc, room)


def ceiling_reached(order: tuple[int, int], highest: tuple[int, int]) -> str:
    """The parts of the order that the search could not raise, as in "4 zeros"; empty if there are none."""
    parts = zip(order, highest, ("pole", "zero"), strict=True)
    return " and ".join(count(most, noun) for chosen, most, noun in parts if 0 < most == chosen)


def track_settings(arguments: Namespace, samples: Samples) -> Settings:
    order = arguments.order
    window = arguments.window and arguments.window.samples(samples, "--window")
    if order and window:
        return Settings(order, window, "")

    recording = samples.recording
    is_audio = recording.unit == "s" and _AUDIO_RATES[0] <= samples.fs <= _AUDIO_RATES[1]
    usual = round(_AUDIO_SECONDS * samples.fs) if is_audio else USUAL_WINDOW
    usual = window or max(usual, 2 * _SAMPLES_PER_COEFFICIENT * sum(order or ()))
    # Live input is not awaited beyond the first window.
    ahead = 0 if recording.source.live else min(_HEAD_SAMPLES, _HEAD_VALUES // len(recording.channels))
    wanted = max(ahead, usual)
    head = samples.peek(wanted)
    least = 2 + sum(order or ())
    if not window and len(head) < least:
        raise UserError(f"{samples.too_few(len(head))}, but a window needs at least {least}")

    flags, remarks = [], []
    if not window:
        window = usual if is_audio else _lengthened(usual, head)
        if len(head) < wanted:  # the whole record, which should give several windows
            window = min(window, len(head), max(len(head) // 4, _SHORTEST_WINDOW, 2 * least))
        duration = f" ({window / samples.fs:.3g} s)" if recording.unit == "s" else ""
        flags.append(f"--window {window}{duration}")
    if not order:
        options = {**estimator_options(arguments, samples.fs), "nan_policy": "omit"}
        order = highest_order(window, options)
        if not recording.source.live and (tried := _some_windows(head, window)):
            highest, order = order, _best_order(tried, order, options)
            remarks.append(f"the order is AICc's on {count(len(tried), 'window')}")
            if ceiling := ceiling_reached(order, highest):
                remarks.append(f"the search reached its ceiling of {ceiling}, so more may fit better")
        flags.insert(0, f"--order {order[0]},{order[1]}")
    return Settings(order, window, "; ".join([f"chose {' '.join(flags)}", *remarks]))


def _lengthened(window: int, head: FloatArray) -> int:
    """Doubles the window while it holds few cycles of the frequency that halves the channels' power."""
    length = min(len(head), _LONGEST_WINDOW)
    pieces = [_standardized(x) for x in _some_windows(head, length)]
    power = sum((abs(np.fft.rfft(x)) ** 2 for x in pieces), np.zeros(length // 2 + 1)).cumsum()
    median = np.searchsorted(power, power[-1] / 2) / length
    while (
        pieces
        and window * median < _CYCLES
        and 2 * window <= min(_LONGEST_WINDOW, len(head) / _LEAST_WINDOWS)
    ):
        window *= 2
    return window


def _standardized(x: FloatArray) -> FloatArray:
    """Of unit variance, with gaps as zeros."""
    present = np.isfinite(x)
    scaled = np.where(present, x, 0) / abs(x[present]).max()
    centred = np.where(present, scaled - scaled[present].mean(), 0)
    return np.asarray(centred / (centred.std() or 1))


def _some_windows(head: FloatArray, length: int) -> list[FloatArray]:
    """A few windows, spread over time and channels, that are not constant or mostly missing."""
    count = len(head) // length
    windows = head[: count * length].T.reshape(-1, length)
    present = np.isfinite(windows)
    varies = windows.max(1, where=present, initial=-np.inf) > windows.min(1, where=present, initial=np.inf)
    useful = np.flatnonzero(varies & (2 * present.sum(1) >= length))
    spread = np.linspace(0, len(useful), min(len(useful), _TRIED_WINDOWS), endpoint=False).astype(int)
    return list(windows[useful[spread]])


def _best_order(
    windows: list[FloatArray], highest: tuple[int, int], options: dict[str, Any]
) -> tuple[int, int]:
    """One order must serve every window, and too low loses modes, so BIC would be too thrifty."""
    scores = np.sum(
        [sigstab.select_order(x, highest, criterion="aicc", **options).scores for x in windows], axis=0
    )
    scores[: min(2, highest[0])] = np.inf  # a mode takes two poles
    na, nc = np.unravel_index(np.argmin(scores), scores.shape)
    return int(na), int(nc)
