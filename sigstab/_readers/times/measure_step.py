"""The step of a run of times, and the samples that are missing between them.

Steady times are evenly spaced but for rounding, a little jitter and lost rows. Loose times keep the pace only
on average: they were taken as rows arrived in bursts, or are coarser than the step.

Nothing here goes through BLAS or libm, whose last bits depend on the processor.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sigstab._checks import FloatArray

_TOLERANCE = 0.75  # of a step: passes times rounded to nearly a step, but not a missing row
_LONGEST_COUNTED = 20  # steps; a longer jump is not known well enough to count the rows in it
_ROUNDING = 1e-11  # of a step that is measured by running sums over 65,536 rows


class Spacing(NamedTuple):
    step: float
    error: float  # of the step, relative
    longest: float  # in steps: a longer one may hide missing rows
    steady: bool

    @property
    def horizon(self) -> int:
        """Rows within which late stamps catch up."""
        return max(32, int(3 * self.longest))


def find_spacing(times: FloatArray, whole_steps: bool = False) -> Spacing | None:
    """Of times that mostly rise, NaN where unknown. `whole_steps`: they count, and are never rounded."""
    rows = np.flatnonzero(np.isfinite(times))
    if len(rows) < 3:
        return None
    times = np.interp(np.arange(rows[0], rows[-1] + 1), rows, times[rows])
    steps = np.diff(times)
    noise = 4 * float(np.spacing(np.median(np.abs(times))))
    middle = float(np.sort(steps)[(len(steps) - 1) // 2])
    if middle > 1e-100 and _is_orderly(steps, middle):
        usual = steps[(steps > 0) & (steps < 2.5 * middle)]
        mean = float(usual.mean())
        doubles = np.mean(usual > 1.9 * usual.min()) > 0.05 and np.isclose(usual.max(), 2 * usual.min(), 0.01)
        trials = [float(steps[np.abs(steps - middle) < 0.55 * middle].mean()), mean]
        if doubles:
            trials = [mean if not whole_steps and _is_rounded(usual, mean) else float(usual.min())]
        for step in trials:
            if spacing := _steady(steps, step, noise):
                return spacing
    return _loose(times, noise)


def _is_orderly(steps: FloatArray, middle: float) -> bool:
    """Stamps that are often late, and then catch up, would pass for lost rows."""
    hasty = np.sum(np.abs(steps) < (1 - _TOLERANCE) * middle)
    return bool(hasty <= max(2, len(steps) / 200) or np.mean(np.abs(steps / middle - 1) < 0.01) >= 0.9)


def _is_rounded(steps: FloatArray, mean: float) -> bool:
    """Whether steps of one and two units come of rounding, which spreads them evenly as lost rows do not."""
    unit = steps.min()
    is_power_of_ten = float(f"{1.023 * unit:e}".partition("e")[0]) < 1.047  # to within 2.3%
    if not is_power_of_ten or len(steps) < 32:
        return False
    lag = np.cumsum(np.append(0, steps - mean))
    return bool(np.mean(np.abs(lag[16:] - lag[:-16]) < 1.01 * unit) >= 0.9)


def _steady(steps: FloatArray, step: float, noise: float) -> Spacing | None:
    single = np.abs(steps - step) < _TOLERANCE * step
    if single.sum() < 2 or single.mean() < 0.62:
        return None
    sizes = steps / steps[single].mean()
    counts = np.where(single, 1, np.rint(sizes))
    run = _longest_run(
        single | ((counts > 1) & (counts <= _LONGEST_COUNTED) & (np.abs(sizes - counts) < 0.3))
    )
    places = np.cumsum(np.append(0, counts[run]))
    step, residuals = _fit_line(places, np.cumsum(np.append(0, steps[run])), np.zeros(len(places), int))
    stray = float(np.ptp(residuals))
    if stray > step * max(2, places[-1] / 200) or np.mean(single | (np.abs(sizes - counts) < 0.3)) < 0.75:
        return None
    longest = float(np.clip(1.05 * sizes[single].max(), 1.5, 1 + _TOLERANCE))
    return Spacing(step, float((stray + noise) / (step * places[-1])), longest, steady=True)


def _loose(times: FloatArray, noise: float) -> Spacing | None:
    steps, apart = np.diff(times), max(1, len(times) // 8)
    step = max(float(np.median(times[apart:] - times[:-apart])) / apart, 0) or float(steps.mean())
    for _ in range(3):
        # The first row of each burst shows the pace best.
        firsts = np.flatnonzero(steps > step / 2) + 1
        if step < 1e-100 or len(firsts) < 3:
            return None
        burst = float(np.quantile(steps[firsts - 1], 0.75)) / step
        if burst > len(times) / 3:
            return None
        spacing = Spacing(step, 0.0, 1.5 * max(burst, 1), steady=False)
        excess = np.where(steps < -spacing.longest * step, 0, steps / step - 1)
        missing = count_missing(excess, spacing)
        parts = np.unique(np.cumsum(missing > 0)[firsts - 1], return_inverse=True)[1]
        if parts[-1] > max(1, len(firsts) / 20):
            return None
        step, residuals = _fit_line(firsts.astype(float), np.cumsum(excess + 1)[firsts - 1] * step, parts)
    stray = float(np.ptp(np.quantile(residuals, (0.02, 0.98))))
    if step < 1e-100 or len(times) < 12 or stray > step * (3 * burst + len(times) / 1000):
        return None
    if np.mean(steps < -spacing.longest * step) > 0.01:
        return None
    span = np.ptp(firsts[parts == np.argmax(np.bincount(parts))])
    return spacing._replace(step=step, error=(stray + noise) / (step * float(span)))


def _fit_line(places: FloatArray, times: FloatArray, parts: NDArray[np.intp]) -> tuple[float, FloatArray]:
    """The slope of parallel lines, one through each part, and the residuals."""
    places, times = (x - (np.bincount(parts, x) / np.bincount(parts))[parts] for x in (places, times))
    slope = float(np.sum(places * times) / np.sum(places * places))
    return slope, times - slope * places


def _longest_run(flags: NDArray[np.bool_]) -> slice:
    starts, stops = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).T
    best = np.argmax(stops - starts)
    return slice(starts[best], stops[best])


def count_missing(excess: FloatArray, spacing: Spacing, start: int = 0) -> FloatArray:
    """The rows missing before each row from `start` on, which are also taken off `excess`.

    `excess` is each row's step, in steps, less one. A late stamp is caught up, and a lost row never is:
    so what counts is how far the least lag after a long step lies above the least lag before it.
    """
    missing = np.zeros(len(excess))
    long = excess > spacing.longest - 1
    long[:start] = False
    if spacing.steady and np.all(long | (np.abs(excess) < 0.25)):
        missing[long] = np.rint(excess[long])
        excess -= missing
        return missing
    for row in np.flatnonzero(long):
        before = -np.cumsum(excess[max(0, row - spacing.horizon) : row][::-1]).max(initial=0)
        rise = np.cumsum(excess[row : row + spacing.horizon]).min() - before
        if rise > max(0.6, spacing.longest / 3):
            missing[row] = np.rint(min(rise, excess[row] + 0.49))
            excess[row] -= missing[row]
    return missing


def simplest_rate(step: float, error: float) -> float:
    """The rate, or that of the step, with the fewest digits within the error: 360 and not 359.998."""
    for digits in range(1, 16):
        for rate in (float(f"{1 / step:.{digits}g}"), 1 / float(f"{step:.{digits}g}")):
            if abs(rate * step - 1) <= error + _ROUNDING:
                return rate
    return 1 / step
