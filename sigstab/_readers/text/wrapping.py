"""One channel written several samples to a line, as Fortran programs and strong-motion archives do."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from sigstab._checks import FloatArray
from sigstab._readers.recording import ReadOptions
from sigstab._readers.text.cells import SPACES, CellReader, content_of, filled, split
from sigstab._readers.text.layout import Layout
from sigstab._readers.text.lines import Line, Lines
from sigstab._readers.text.statements import find_rates
from sigstab._readers.times.table import Block, Kind
from sigstab._system.messages import count, warn

_CELLS_TRIED = 8000
_LEAST_ROWS = 1000  # with fewer, some number in the header may match by chance


def is_wrapped(layout: Layout, reader: CellReader, share: float | None, options: ReadOptions) -> bool:
    """Whether one channel runs along the rows: a count above them says so, or the values do.

    `share` is the part of all the rows that the layout holds, if that is known.
    """
    width = len(layout.kinds)
    if width < 2 or any(kind is not Kind.NUMBER for kind in layout.kinds):
        return False
    named, counts = _has_names(layout), _stated_counts(layout)
    total = sum(filled(row.cells) for row in layout.rows)

    def is_stated(number: int) -> bool:
        if share == 1:
            return number in counts
        return share is not None and any(abs(stated * share / number - 1) < 0.02 for stated in counts)

    full = [cells[:width] for _, cells in layout.rows if len(cells) >= width][: _CELLS_TRIED // width]
    values = np.array([list(map(reader.number, cells)) for cells in full], dtype=np.float64).reshape(
        -1, width
    )
    runs_on = _runs_along_rows(values)
    counted = is_stated(total) and (runs_on or not (named or is_stated(len(layout.rows))))
    if counted and share == 1:
        return True
    if options.columns:
        return False
    if counted or (runs_on and not named):
        warn(
            f"the values run on from each line to the next, so they are read as one channel, {width} samples "
            "to a line; --column reads columns"
        )
        return True
    if runs_on or (width > 4 and _runs_along_rows(values[:, 1:])):
        warn(
            "the values seem to run on from each line to the next, but each column is read as a channel; "
            "if they are one, write a value to a line"
        )
    return False


def _has_names(layout: Layout) -> bool:
    """Whether the line just above the data has a distinct word for each column."""
    words = re.findall(r"[^\s,;|#%]+", layout.above[-1].text) if layout.above else []
    return len(set(words)) >= len(layout.kinds) and (
        layout.delimiter != SPACES
        or (len(words) == len(layout.kinds) and not re.search(r"\b\d", " ".join(words)))
    )


def _stated_counts(layout: Layout) -> set[int]:
    """The whole numbers above the table, but for its rate. One of them may be the number of samples."""
    text = " ".join(line.text for line in layout.above)
    numbers = list(map(int, re.findall(r"(?<![\w.:/-])\d{2,12}(?![\w.:/-])", text)))
    rates = {rate.fs for rate in find_rates(layout.above, layout.delimiter, ".") if not rate.as_step}
    return {number for number, times in Counter(numbers).items() if times > (number in rates)}


def _runs_along_rows(values: FloatArray) -> bool:
    """Whether the end of a row leads into the next row as each cell does into its neighbour.

    Channels never do so: from the last to the first a sample later is further than a step in time alone.
    """
    values = values[np.isfinite(values).all(axis=1)]
    if len(values) < 12 or np.abs(values).max() > 1e100:
        return False
    along = np.abs(np.diff(values, axis=1)).mean(axis=0)
    around = np.abs(values[1:, 0] - values[:-1, -1]).mean()
    down = np.abs(np.diff(values, axis=0)).mean(axis=0).min()
    chance = 3 / np.sqrt(len(values))
    alike = around / 2 < along.min() and along.max() < 2 * around
    return bool(alike and max(around, along.mean()) < down * min(0.8, 1 / (1 + chance)))


def unwrapped(batches: Iterable[Lines], delimiter: str) -> Iterator[Lines]:
    """A line for each cell."""
    for batch in batches:
        rows = (split(line, delimiter) for line in content_of(batch.each()))
        yield Lines.of([Line(line, cell or "nan") for line, cells in rows for cell in cells[: filled(cells)]])


def check_shape(blocks: Iterable[Block], layout: Layout) -> Iterator[Block]:
    """For a table read as columns: that it was wrapped or swapped may show only at the end of a long file."""
    rows, width = 0, layout.kinds.count(Kind.NUMBER)
    for block in blocks:
        rows += len(block.lines)
        yield block
    counts = _stated_counts(layout)
    if width > 1 and rows >= _LEAST_ROWS and rows * width in counts and rows not in counts:
        warn(
            f"the header counts {rows * width} values, and they were read as {width} channels; "
            "if they are one, write a value to a line"
        )
    elif width > max(rows, 16):
        warn(f"there are {width} columns and {count(rows, 'row')}; if they are swapped, transpose the file")
