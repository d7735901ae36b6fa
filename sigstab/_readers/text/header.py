"""Finds where a table's data start, and what the lines above call its columns."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from sigstab._messages import UserError, count, printable, quoted, warn
from sigstab._readers.text.cells import SPACES, CellReader, Kind, Row, decimal_marks, split, uncomment
from sigstab._readers.text.lines import Line

_CELLS_TRIED = 4000
_VALUES = (Kind.NUMBER, Kind.TIME)
_UNIT = re.compile(
    r"-*|[(\[].*[)\]]|.*[/%°^²].*|units?|[kmunµμ]?(?:s|v|a|g|m|w|n|pa|hz|volts?|sec|seconds?)"
    r"|min|h|d|days?|years?|yr|db|ppm|deg[cf]?|[ck]|rad|counts?|a\.?u\.?|y+-?m+-?d+",
    re.IGNORECASE,
)
_BRACKETS = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")


@dataclass(frozen=True)
class Column:
    index: int
    kind: Kind
    name: str  # its number, from 1, if the file gives none
    labels: tuple[str, ...]  # all that the header says of it: name, unit, group


@dataclass(frozen=True)
class Layout:
    delimiter: str
    first_line: int
    columns: list[Column]


def find_layout(lines: Sequence[Line], delimiter: str, reader: CellReader) -> Layout:
    rows = [split(line, delimiter) for line in lines if uncomment(line.text) is None]
    rows = [row for row in rows if any(row.cells)]
    kinds = _column_kinds(rows, reader)
    start = _first_data_row(rows, kinds, reader)
    above = [line for line in lines if line.number < rows[start].line]
    header = _header_rows(above, delimiter, len(kinds))
    if header:
        # A column with a name may be blank in every row that was sampled.
        kinds += [Kind.GAP] * (_filled(header[0]) - len(kinds))
    columns = []
    for index, kind in enumerate(kinds):
        labels = [printable(cells[index]).strip() for cells in header if index < len(cells)]
        name = labels[0] if labels and labels[0] else str(index + 1)
        labels += [_BRACKETS.sub("", label[:200]) for label in labels]
        columns.append(Column(index, kind, name, tuple(dict.fromkeys(filter(None, labels)))))
    return Layout(delimiter, rows[start].line, columns)


def _column_kinds(rows: Sequence[Row], reader: CellReader) -> list[Kind]:
    """What most cells of each column hold."""
    numeric = [row for row in rows if any(reader.kind(cell) in _VALUES for cell in row.cells)]
    if not numeric:
        raise UserError("found no rows of numbers; check --delimiter, --encoding and --skip-rows")
    lower = numeric[len(numeric) // 2 :]
    lengths = Counter(len(row.cells) for row in lower)
    length = max(lengths, key=lambda length: (lengths[length], length))
    tried = [row for row in reversed(numeric[1:] or numeric) if len(row.cells) == length]
    width = max(_filled(row.cells) for row in tried)  # a delimiter at the end of each row adds no column
    enough = max(5, _CELLS_TRIED // width)
    kinds = []
    for index in range(width):
        cells = [row.cells[index] for row in tried if row.cells[index]][:enough]
        votes = Counter(kind for cell in cells if (kind := reader.kind(cell)) is not Kind.GAP)
        # A column with many faulty cells is still data, so that they are reported and not passed over.
        if votes[Kind.NUMBER] and 4 * votes[Kind.NUMBER] >= votes.total():
            kinds.append(Kind.NUMBER)
        else:
            kinds.append(votes.most_common(1)[0][0] if votes else Kind.GAP)
    return kinds


def _first_data_row(rows: Sequence[Row], kinds: Sequence[Kind], reader: CellReader) -> int:
    def found(row: Row) -> list[Kind]:
        return [reader.kind(cell) for cell, kind in zip(row.cells, kinds, strict=False) if kind in _VALUES]

    def is_clean(row: Row) -> bool:
        seen = found(row)
        wanted = Kind.NUMBER if Kind.NUMBER in kinds else Kind.TIME
        return len(row.cells) >= len(kinds) and wanted in seen and Kind.TEXT not in seen

    def is_data(row: Row) -> bool:
        """For rows just above a clean one: gaps, or values with a faulty cell that must be reported."""
        seen = found(row)
        if len(row.cells) < len(kinds) or not seen:
            return bool(seen) and seen[0] in _VALUES and Kind.TEXT not in seen and row is not rows[0]
        if Kind.TEXT in seen:
            return seen[0] in _VALUES
        return any(cell.strip("-") for cell in row.cells)  # dashes alone are a row of units

    start = next((i for i, row in enumerate(rows) if is_clean(row)), None)
    if start is None:
        raise UserError(f"no row from line {rows[0].line} on holds only numbers; check --delimiter")
    while start and is_data(rows[start - 1]):
        start -= 1
    return 1 if start == 0 and _is_numbered_header(rows) else start


def _is_numbered_header(rows: Sequence[Row]) -> bool:
    """pandas calls unnamed columns 0, 1, 2, ..., and leaves the name of its index blank."""
    line, cells = rows[0]
    names = cells if cells[0] else cells[1:]
    if len(rows) < 2 or not names or names != [str(i) for i in range(len(names))]:
        return False
    if not cells[0]:
        return bool(rows[1].cells[0])
    if all(re.fullmatch(r"[+-]?\d*", cell) for cell in rows[1].cells):
        return False
    if len(names) < 3:
        if all(re.search(r"[.,]", cell) for row in rows[1:] for cell in row.cells if cell):
            warn(f"line {line} is read as data; if it names the columns, pass --skip-rows {line}")
        return False
    warn(f"line {line} numbers the columns from 0, so it is taken as the header")
    return True


def _header_rows(above: Sequence[Line], delimiter: str, width: int) -> list[list[str]]:
    """The row of names, then any row of units or groups next to it."""
    plain = [line for line in above if uncomment(line.text) is None and any(split(line, delimiter).cells)]
    plain = [line for line in plain if not re.fullmatch(r'"?sep=."?|[-=_+| ]{4,}', line.text, re.IGNORECASE)]
    rows = [_split_names(line, delimiter, width) for line in plain[-2:]]
    if not rows:
        return _commented_header(above, delimiter, width)
    last, line = rows[-1], plain[-1]
    before = rows[0] if len(rows) == 2 and _fits(rows[0], width) else None
    if before and len(last) <= len(before) and _are_units(last) and _filled(before) >= _filled(last):
        return [before, last]
    if _fits(last, width) or (len(last) > width and delimiter != SPACES):
        if width == 1 and before and re.search(r"(?<!\S)[<>~+-]?\d+(?:[.,]\d+)?(?!\S)", last[0]):
            warn(f"line {line.number}: {quoted(last[0])} is taken as the column's name, not as a value")
        if width > 1 and before and _is_faulty_data(last, before[:width]):
            raise UserError(
                f"line {line.number}: {quoted(last[0])} starts either a faulty row of data or the header; "
                f"correct it, or pass --skip-rows {line.number - 1} if it is the header"
            )
        return [last]
    if delimiter != SPACES and _filled(last) > 1 and ", " not in line.text:
        raise UserError(
            f"line {line.number} has {count(len(last), 'name')} but the rows below have {width} cells; "
            f"check --delimiter, or pass --skip-rows {line.number} if it is no header"
        )
    warn(f"line {line.number} does not name {count(width, 'column')}, so it is taken as a title")
    return []


def _is_faulty_data(cells: Sequence[str], above: Sequence[str]) -> bool:
    """Whether a row with numbers stands below one that names every column."""
    return any(map(decimal_marks, cells)) and all(name and not decimal_marks(name) for name in above)


def _commented_header(above: Sequence[Line], delimiter: str, width: int) -> list[list[str]]:
    """numpy.savetxt and many loggers write the names as the last comment."""
    comments = [(line, text) for line in above if (text := uncomment(line.text)) and "```" not in line.text]
    if not comments:
        return []
    line, text = comments[-1]
    names = _split_names(Line(line.number, text.strip(" ")), delimiter, width)
    return [names] if _fits(names, width) and ":" not in text and (width > 1 or " " not in names[0]) else []


def _split_names(line: Line, delimiter: str, width: int) -> list[str]:
    names = split(line, delimiter).cells
    if delimiter == SPACES and len(names) > width:
        text = line.text.strip()
        spaced = re.split(r"[ \t]{2,}|\t", text)
        with_units = re.findall(r"[^ \t]++(?: [(\[][^()\[\]]*+[)\]])?", text)
        return spaced if len(spaced) == width else with_units
    # R leaves out the name of its column of row names.
    return ["", *names] if delimiter in (SPACES, "\t") and 1 < len(names) == width - 1 else names


def _fits(names: Sequence[str], width: int) -> bool:
    return _filled(names) <= width <= len(names)


def _filled(cells: Sequence[str]) -> int:
    """The number of cells up to the last that is not blank."""
    return max((i + 1 for i, cell in enumerate(cells) if cell), default=0)


def _are_units(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return 2 * sum(bool(_UNIT.fullmatch(cell)) for cell in filled) >= len(filled)
