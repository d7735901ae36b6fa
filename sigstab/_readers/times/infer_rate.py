"""Chooses the column that places a table's rows in time, and settles the sample rate."""

from bisect import bisect
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sigstab._checks import FloatArray
from sigstab._readers.times.find_time_column import Axis
from sigstab._readers.times.measure_step import Spacing, find_spacing, simplest_rate
from sigstab._readers.times.parse_dates import DAY
from sigstab._readers.times.table import StatedRate
from sigstab._system.messages import quoted

_MONTH = 365.2425 * DAY / 12
_AGREEMENT = 0.01  # between two rates that count as one
_ROUGH = 0.002  # an error of the rate that is worth a warning


class Clock(NamedTuple):
    axis: Axis
    spacing: Spacing | None  # None if the times are uneven
    backwards: bool
    note: str = ""
    fs: float | None = None


class Rate(NamedTuple):
    fs: float | None = None
    unit: str = "s"
    origin: str = ""
    assumed: str = ""
    warnings: Sequence[str] = ()


def agree(fs: float, other: float) -> bool:
    return abs(fs - other) < _AGREEMENT * other


def read_times(axis: Axis, values: FloatArray) -> FloatArray:
    with np.errstate(all="ignore"):
        return np.clip(axis.read(values), -1e100, 1e100)


def unwrap(times: FloatArray, axis: Axis, before: float = np.nan) -> FloatArray:
    """Times that go on rising past midnight, or counts past their highest. `before` is the last such."""
    if not axis.period:
        return times
    known = np.isfinite(times)
    run = np.append(
        before % axis.period if np.isfinite(before) else times[known][:1], times[known] % axis.period
    )
    run %= axis.period
    turns = np.cumsum(np.diff(run) < (-axis.period / 2 if axis.unit else 0))
    unwrapped = times.copy()
    unwrapped[known] = run[1:] + axis.period * (turns + np.nan_to_num(before // axis.period))
    return unwrapped


def find_clock(axes: Sequence[Axis], values: FloatArray) -> Clock | None:
    """The first axis with steady times, or else with loose ones, or else with any."""
    clocks = []
    for axis in axes:
        clocks.append(clock := _fit_clock(axis, values))
        if clock.spacing and clock.spacing.steady:
            return clock
    return next((clock for clock in clocks if clock.spacing), clocks[0] if clocks else None)


def find_own_clocks(axes: Sequence[Axis], data: Sequence[int], values: FloatArray) -> dict[int, Clock]:
    """The clock of each column of data, if steady times stand in several places among them.

    It is the nearest to the left, or to the right if the table starts with data and ends with times.
    """
    groups: dict[int, list[Axis]] = {}
    for axis in axes:
        groups.setdefault(bisect(data, axis.place), []).append(axis)
    if len(groups) < 2:
        return {}
    found = {start: find_clock(group, values) for start, group in groups.items()}
    steady = {start: c for start, c in found.items() if c and c.spacing and c.spacing.steady}
    # Times in a unit that is only assumed, or a ramp among the data, do not contradict the likeliest clock.
    kinds = {start: (c.axis.unit, c.axis.assumed, c.axis.sure) for start, c in steady.items()}
    starts = sorted(start for start, kind in kinds.items() if kind == next(iter(kinds.values())))
    if len(starts) < 2:
        return {}
    shift = 0 if starts[0] > 0 and starts[-1] == len(data) else 1
    return {index: steady[starts[max(0, bisect(starts, i) - shift)]] for i, index in enumerate(data)}


def _fit_clock(axis: Axis, values: FloatArray) -> Clock:
    times = read_times(axis, values)
    steps = np.diff(times[np.isfinite(times)])
    if axis.doubt or not steps.any():
        return Clock(axis, None, False)
    if axis.period and np.nanmax(times) > axis.period + 1:  # elapsed hours or minutes, which go on
        axis = replace(axis, period=0.0)
    backwards = bool(np.sum(steps < 0) > 3 * np.sum(steps > 0))
    axis, note = _by_calendar(axis, times)
    times = unwrap(read_times(axis, values)[:: -1 if backwards else 1], axis)
    counts = axis.unit != "s" and not np.any(times % 1 > 0)
    spacing = find_spacing(times, counts)
    if axis.sure and np.any(np.diff(times) < 0) and len(ordered := np.unique(times)) > 0.9 * len(times):
        resorted = find_spacing(ordered, counts)
        spacing = resorted if resorted and resorted.steady else spacing
    if spacing and not spacing.steady and not (axis.unit and (axis.sure or not axis.assumed)):
        spacing = None
    fs = None
    if spacing and axis.unit:
        fs = simplest_rate(spacing.step * axis.scale, min(spacing.error, _ROUGH))
        spacing = spacing._replace(step=1 / (fs * axis.scale))
    return Clock(axis, spacing, backwards and (axis.sure or spacing is not None), note, fs)


def _by_calendar(axis: Axis, times: FloatArray) -> tuple[Axis, str]:
    """Months differ in length, and a working week has no weekend: such times are counted, not measured."""
    seconds = np.unique(times[np.isfinite(times)]) * axis.scale
    if axis.unit != "s" or axis.assumed or axis.period or len(seconds) < 3:
        return axis, ""
    steps, origin = np.diff(seconds), seconds[0]
    usual = np.sort(steps)[(len(steps) - 1) // 2]

    def counting(length: float) -> Callable[[FloatArray], FloatArray]:
        return lambda values: np.rint((axis.read(values) * axis.scale - origin) / length)

    def lie_on(length: float, slack: float) -> bool:
        counts = (seconds - origin) / length
        return bool(np.mean(np.abs(counts - np.rint(counts)) < slack) > 0.95)

    fixed_days = np.ptp(steps) == 0 and usual in (28 * DAY, 30 * DAY)
    if usual > 27 * DAY and lie_on(_MONTH, 0.2) and not fixed_days:
        return replace(axis, read=counting(_MONTH), unit="year", scale=1 / 12), ""
    if abs(usual / DAY - 1) < 0.05 and 10 * DAY < seconds[-1] - origin < 1e7 * DAY and lie_on(DAY, 0.2):
        worked = np.isin(np.arange(7), np.rint((seconds - origin) / DAY) % 7)
        if worked.sum() in (5, 6):

            def working_days(values: FloatArray) -> FloatArray:
                weeks, days = np.divmod(counting(DAY)(values), 7)
                return np.asarray(weeks * worked.sum() + np.interp(days, np.arange(7), np.cumsum(worked)))

            note = f"{quoted(axis.name)} has {worked.sum()} days to the week, so time counts only those days"
            return replace(axis, read=working_days, unit="day", scale=1.0), note
    return axis, ""


def settle_rate(clock: Clock | None, stated: Sequence[StatedRate]) -> Rate:
    """A stated rate holds, unless times with a known unit contradict it."""
    if clock and clock.spacing and (fs := clock.fs):
        measured = _measured(clock, clock.spacing, fs)
        stated = [rate for rate in stated if not rate.gives_way]
        if not stated or measured.unit != "s":
            return measured
        slack = _AGREEMENT + clock.spacing.error
        scales = (
            [clock.axis.scale / scale for scale in (1, 1e-3, 1e-6, 1e-9, 60, 1 / 60)]
            if clock.axis.assumed
            else [1]
        )
        for rate in stated:
            if scale := next((scale for scale in scales if abs(fs * scale / rate.fs - 1) < slack), None):
                finer = (
                    rate.as_step
                    and clock.spacing.steady
                    and abs(fs * scale / rate.fs - 1) > clock.spacing.error
                )
                if finer and scale == 1:
                    return Rate(fs, "s", measured.origin)
                return _stated(rate._replace(doubt=""))
        # Times in steps of one may only count the rows.
        is_firm = len(stated) == 1 and (not stated[0].doubt or fs == 1)
        chosen = _stated(stated[0]) if clock.axis.assumed and is_firm else measured
        conflict = (
            f"{stated[0].place} states {stated[0].fs:g} Hz, but {measured.origin} give {fs:g} Hz; "
            f"{chosen.fs:g} Hz is used, and --fs gives another rate"
        )
        return chosen._replace(warnings=[conflict])
    if len(stated) > 1:
        rates = " and ".join(f"{rate.fs:g} Hz on {rate.place}" for rate in stated[:2])
        return Rate(warnings=[f"the file states {rates}, so results are per sample; --fs gives the rate"])
    return _stated(stated[0]) if stated else Rate()


def _stated(rate: StatedRate) -> Rate:
    doubts = [rate.doubt] if rate.doubt else []
    if rate.unit_assumed and rate.fs <= 1:
        doubts.append(
            f"{rate.origin} has no unit and is taken as seconds, which gives {rate.fs:g} Hz; "
            "--fs gives another rate"
        )
    return Rate(rate.fs or None, "s", rate.origin, "seconds" * rate.unit_assumed, doubts)


def _measured(clock: Clock, spacing: Spacing, fs: float) -> Rate:
    axis, unit = clock.axis, clock.axis.unit or "s"
    origin, shown = f"the times in {quoted(axis.name)}", f"{fs:g} {'Hz' if unit == 's' else f'per {unit}'}"
    doubts = []
    # Steps of a fraction are nearly always seconds. For them the description of the recording says enough.
    if axis.assumed and (axis.assumed != "seconds" or fs <= 1):
        doubts.append(f"{origin} have no unit and are taken as {axis.assumed}, which gives {shown}")
    if not spacing.steady:
        doubts.append(
            f"{origin} repeat or come in bursts; each row is taken as a sample, at {shown} on average"
        )
    elif spacing.error > _ROUGH:
        doubts.append(f"{origin} give {shown} only to within {spacing.error:.1%}")
    return Rate(fs, unit, origin, axis.assumed, [f"{doubt}; --fs gives another rate" for doubt in doubts])
