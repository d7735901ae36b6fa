"""Puts rows in the order of their times, and gives each missing row its place as a gap.

A row here is its line in the file, its time, its count, and then its samples.
"""

import tempfile
from collections.abc import Iterable, Iterator

import numpy as np

from sigstab._checks import FloatArray
from sigstab._readers.recording import BLOCK_VALUES
from sigstab._readers.times.find_time_column import Axis
from sigstab._readers.times.infer_rate import unwrap
from sigstab._readers.times.measure_step import Spacing, count_missing
from sigstab._system.messages import count, quoted, warn

LINE, TIME, COUNT, SAMPLES = range(4)
# Gaps are filled up to this many, and so many more for each row read.
MOST_FILLED, FILLED_PER_ROW = 10_000_000, 100
_DRIFT = 0.005
_AS_THEY_COME = "--time-column none takes the rows as they come"


def reverse(blocks: Iterable[FloatArray], width: int) -> Iterator[FloatArray]:
    """The last row first, by way of a temporary file."""
    with tempfile.TemporaryFile() as spool:
        for block in blocks:
            spool.write(block.tobytes())
        size = 8 * width * max(1, BLOCK_VALUES // width)
        for start in reversed(range(0, spool.tell(), size)):
            spool.seek(start)
            yield np.frombuffer(spool.read(size)).reshape(-1, width)[::-1].copy()


class Timeline:
    def __init__(self, axis: Axis, spacing: Spacing, place: str) -> None:
        self._axis, self._spacing, self._place = axis, spacing, place
        self._key = TIME if axis.unit else COUNT
        self._last = np.nan  # the time of the last row given
        self._recent = np.empty(0)  # by how much its step, and those before, exceeded one
        self._rows = self._filled = self._jumps = 0
        self._drift = 0.0
        self._warned: set[str] = set()

    def mend(self, blocks: Iterable[FloatArray], reach: int) -> Iterator[FloatArray]:
        """Rows are sorted among `reach` neighbours at least, and so many are held back."""
        held: list[FloatArray] = []
        size = 0
        for block in self._timed(blocks):
            held.append(block)
            size += len(block)
            if size > 2 * reach:
                rows = self._in_order(np.concatenate(held))
                ready = self._count_ready(rows, reach)
                yield from self._with_gaps(rows, ready)
                held, size = [rows[ready:]], len(rows) - ready
        if size:
            rows = self._in_order(np.concatenate(held))
            yield from self._with_gaps(rows, len(rows))
        if self._jumps > 1:
            warn(f"in all, {self._filled} samples were missing at {self._jumps} places, and became gaps")

    def _timed(self, blocks: Iterable[FloatArray]) -> Iterator[FloatArray]:
        """A row without a time follows the row before it."""
        last = np.nan
        for block in filter(len, blocks):
            times = np.append(last, unwrap(block[:, self._key], self._axis, last))
            if np.isnan(times[1:]).any() and np.isfinite(times).any():
                rows, known = np.arange(len(times)), np.isfinite(times)
                anchors = np.maximum.accumulate(np.where(known, rows, np.argmax(known)))
                times = times[anchors] + (rows - anchors) * self._spacing.step
            block[:, self._key], last = times[1:], times[-1]
            yield block

    def _in_order(self, rows: FloatArray) -> FloatArray:
        """Sorted and without copies, if that leaves no more odd steps than there are now."""
        times, step = rows[:, self._key], self._spacing.step
        if not self._spacing.steady or not np.any(np.diff(times) <= 0):
            return rows
        # A lone wrong time between two right ones is a slip, and its row is in place.
        sizes = np.diff(times) / step
        slips = 1 + np.flatnonzero((np.abs(sizes[:-1] + sizes[1:] - 2) < 0.5) & (np.abs(sizes[1:] - 1) > 1.5))
        kept = rows.copy()
        kept[slips, self._key] = times[slips - 1] + step
        if self._axis.unit:
            ordered = rows[np.argsort(times, kind="stable")]
            now, before = ordered[1:, TIME:], ordered[:-1, TIME:]
            same = (now == before) | (np.isnan(now) & np.isnan(before))
            copies = np.append(False, same[:, 0] & same[:, SAMPLES - TIME :].all(axis=1))
            if self._count_odd_steps(ordered[~copies]) <= self._count_odd_steps(kept):
                if copies.any():
                    self._warn_once(ordered[copies][0], "repeats an earlier row; such copies are dropped")
                if np.any(np.diff(ordered[~copies, LINE] * np.sign(rows[-1, LINE] - rows[0, LINE])) < 0):
                    first = rows[1 + np.argmax(sizes < 0)]
                    self._warn_once(first, f"is out of order, so the rows are sorted; {_AS_THEY_COME}")
                return np.compress(~copies, ordered, axis=0)
        if len(slips):
            self._warn_once(rows[slips[0]], "does not fit the rows on either side, and is ignored")
        return kept

    def _count_odd_steps(self, rows: FloatArray) -> int:
        sizes = np.diff(rows[:, self._key]) / self._spacing.step
        return int(np.sum((sizes < 0.25) | (sizes > self._spacing.longest)))

    def _sizes(self, rows: FloatArray) -> FloatArray:
        steps = np.diff(rows[:, self._key], prepend=self._last) / self._spacing.step
        return np.where(np.isnan(steps), 1.0, steps)

    def _count_ready(self, rows: FloatArray, reach: int) -> int:
        """After a long step in loose times, only the next rows show whether any were lost."""
        ready = max(0, len(rows) - reach)
        if self._spacing.steady:
            return ready
        tail = max(0, len(rows) - self._spacing.horizon)
        long = np.flatnonzero(self._sizes(rows)[tail:] > self._spacing.longest)
        return min(ready, tail + int(long[0])) if len(long) else ready

    def _with_gaps(self, rows: FloatArray, ready: int) -> Iterator[FloatArray]:
        if not ready:
            return
        missing = self._count_missing(rows[: ready + self._spacing.horizon], ready)
        rows = rows[:ready]
        if not missing.any():
            yield rows
            return
        places = np.cumsum(missing + 1).astype(np.int64) - 1
        size = max(1, BLOCK_VALUES // rows.shape[1])
        for start in range(0, places[-1] + 1, size):
            block = np.full((min(size, places[-1] + 1 - start), rows.shape[1]), np.nan)
            inside = slice(*np.searchsorted(places, (start, start + size)))
            block[places[inside] - start] = rows[inside]
            yield block

    def _count_missing(self, rows: FloatArray, ready: int) -> FloatArray:
        """Before each of the first `ready` rows. The others only show whether the times catch up."""
        spacing, sizes, start = self._spacing, self._sizes(rows), len(self._recent)
        self._rows += ready
        room = MOST_FILLED + FILLED_PER_ROW * self._rows - self._filled
        back, far = sizes < (-0.25 if spacing.steady else -spacing.longest), sizes > room
        excess = np.append(self._recent, np.where(back | far, 0, sizes - 1))
        missing = count_missing(excess, spacing, start)[start : start + ready]
        if missing.sum() > room:
            far[:ready] |= (missing > 0) & (np.cumsum(missing) > room)
            missing[far[:ready]] = 0
        for flags, message in (
            (back, "goes back; the rows are taken as they come, so later times are shifted"),
            (far, "jumps too far for gaps to fill; the rows are joined, so later times are shifted"),
            (
                spacing.steady & (np.abs(sizes) < 0.25),
                "repeats the row before; both rows are taken as samples",
            ),
        ):
            if flags[:ready].any():
                self._warn_once(rows[np.argmax(flags)], message)
        if missing.any() and not self._jumps:
            first = np.argmax(missing > 0)
            lost = count(int(missing[first]), "missing sample")
            self._warn_once(rows[first], f"jumps, so a gap stands for {lost}; {_AS_THEY_COME}")
        self._filled += int(missing.sum())
        self._jumps += int(np.count_nonzero(missing))
        self._last, self._recent = rows[ready - 1, self._key], excess[: start + ready][-spacing.horizon :]
        self._drift += excess[start : start + ready].sum()
        if abs(self._drift) > max(2 * spacing.longest, _DRIFT * (self._rows + self._filled)):
            self._warn_once(
                rows[ready - 1], "has drifted from the rate of the first rows; check it, or pass --fs"
            )
        return missing

    def _warn_once(self, row: FloatArray, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            warn(f"{self._place} {row[LINE]:.0f}: {quoted(self._axis.name)} {message}")
