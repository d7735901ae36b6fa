"""Text that is not a row of cells for each sample, rewritten so that it is."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from sigstab._readers.numerals import decimal_marks
from sigstab._readers.text.cells import CellReader, content_of, filled, split, uncomment
from sigstab._readers.text.lines import Line, Lines
from sigstab._readers.times.table import Kind
from sigstab._system.messages import UserError, listing, quoted

_LINES_TRIED = 40
_LABELLED = re.compile(
    r'(?<![\w.:])"?([^\W\d][\w.]*+(?: ?[(\[][^()\[\]]{0,20}[)\]])?)"? ?[:=] *+'
    r'("[^"]*+"|(?:[^\s,;|}"]|,(?=\d))++)'
)
_LEAST_SAMPLES_IN_A_ROW = 16


def join_cells(cells: Iterable[str]) -> str:
    """A line with tabs between its cells."""
    return "\t".join(re.sub(r'[\t\r\n"]', " ", cell) for cell in cells)


class Labels(NamedTuple):
    """What stays the same from line to line of "x:1.5 y:2"."""

    names: tuple[str, ...]  # "" for a time stamp before the first label
    between: tuple[str, ...]  # such as units, which must not change either


def _take_labels(text: str) -> tuple[Labels, list[str]]:
    before, *parts = _LABELLED.split(text)
    names, values = parts[::3], [value.strip('"') for value in parts[1::3]]
    between = tuple(part.strip(" \t,;|") for part in parts[2::3])
    if names and re.search(r"\d", before):
        return Labels(("", *names), between), [before.rstrip(" \t,;|->:").strip(), *values]
    return Labels(tuple(names), (before.strip(), *between)), values


def find_labels(sample: Sequence[Line]) -> Labels | None:
    """The labels, if most lines have a label before each of their numbers."""
    content = content_of(sample)
    taken = [_take_labels(line.text) for line in content[len(content) // 2 :][-_LINES_TRIED:]]
    reader = CellReader(())
    labelled = [
        labels
        for labels, values in taken
        if any(map(decimal_marks, values))
        and not any(re.search(r"(?<![\w^/])\d", part) for part in labels.between)
        and (labels.names[0] or reader.kind(values[0]) is Kind.TIME)
    ]
    return Counter(labelled).most_common(1)[0][0] if 2 * len(labelled) > len(taken) else None


def without_labels(batches: Iterable[Lines], labels: Labels) -> Iterator[Lines]:
    """The values, with tabs between them. Lines above the first such row become comments."""
    started = False
    for batch in batches:
        lines = []
        for number, text in batch.each():
            found, values = _take_labels(text)
            if found == labels and uncomment(text) is None:
                started = True
                lines.append(Line(number, join_cells(values)))
            elif not started:
                lines.append(Line(number, f"# {text}"))
            elif content_of([Line(number, text)]):
                names = listing(list(filter(None, labels.names)))
                raise UserError(
                    f"line {number}: {quoted(text)} differs from the rows of {names} in its labels or units; "
                    "give every row the same"
                )
        yield Lines.of(lines)


def transposed(lines: Sequence[Line], delimiter: str, reader: CellReader) -> list[Line] | None:
    """A line for each column of a whole file, if it has a few long rows of numbers and no header."""
    content = content_of(lines)
    if not content or len(split(content[-1], delimiter).cells) < max(
        4 * len(content), _LEAST_SAMPLES_IN_A_ROW
    ):
        return None
    rows = [cells[: filled(cells)] for _, cells in (split(line, delimiter) for line in content)]
    rows = [cells for cells in rows if len(cells) > 1]
    if not rows or any(reader.kind(cell) is Kind.TEXT for cells in rows for cell in set(cells[1:])):
        return None
    return [Line(n, join_cells(cells)) for n, cells in enumerate(zip_longest(*rows, fillvalue=""), 1)]
