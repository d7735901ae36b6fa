"""What the lines above a table call its columns."""

import re
from collections.abc import Sequence
from dataclasses import replace

from sigstab._readers.numerals import decimal_marks
from sigstab._readers.text.cells import SPACES, ends_a_preamble, filled, split, uncomment
from sigstab._readers.text.layout import Layout
from sigstab._readers.text.lines import Line
from sigstab._readers.text.statements import COUNT_AND_STEP, states_a_rate
from sigstab._readers.times.parse_durations import are_elapsed_times
from sigstab._readers.times.table import BRACKETS, Column, Kind, count_cycle, make_column
from sigstab._readers.times.words import is_time_name
from sigstab._system.messages import UserError, count, quoted, warn

_MOST_ROWS = 4
_UNIT = re.compile(
    r"-*|[(\[].*[)\]]|.*[/%°^²].*|units?|(?:[\d.]+ ?)?[kmunµμh]?(?:s|v|a|g|m|w|n|pa|hz|volts?|sec|seconds?)"
    r"|min|h|hr|d|days?|years?|yr|db|ppm|deg ?[cft]?|[ck]|rad|counts?|a\.?u\.?|y+-?m+-?d+|[hm]+:[hms:.]+",
    re.IGNORECASE,
)
_DECORATION = re.compile(r'"?sep=."?|[-=_+| ]{4,}', re.IGNORECASE)
_SETTING = re.compile(r"[:=]|--| \d|(?: \S+){3}")
_PROSE = re.compile(r"(?<!\S)(?:of|the|and|from|with|for|is|are|by)(?!\S)")
_LISTED_NAMES = re.compile(r"\[([^\[\]]*)\]|^\W*(?:columns?|fields|labels|channels|names)\s*[:=](.*)", re.I)
_NUMBERED_NAME = re.compile(r"\W*(?:name|column|col\.?) ?(\d{1,4}) *[=:]([^:]+)(?::(.*))?", re.IGNORECASE)
_NAMES_KEY = re.compile(r"(?:title|name|label|channel|column|signal)s? ?[=:]$", re.IGNORECASE)

Header = list[list[str]]  # the row of names, then those below it


def name_columns(layout: Layout, header: Header) -> list[Column]:
    kinds = list(layout.kinds)
    for index in range(len(kinds), filled(header[0]) if header else 0):
        # A column with a name may be blank in every row that was sampled, or have its value in the header.
        stated = any(decimal_marks(cell) for cells in header[1:] for cell in cells[index : index + 1])
        kinds.append(Kind.SETTING if stated else Kind.GAP)
    units = next((cells for cells in header[1:] if any(cell and _is_unit(cell) for cell in cells)), [])
    first = layout.rows[0].cells
    columns = [
        make_column(
            index,
            kind,
            [cells[index] for cells in header if index < len(cells)],
            "".join(units[index : index + 1]),
            "".join(first[index : index + 1]),
        )
        for index, kind in enumerate(kinds)
    ]
    for index in (index for index, kind in enumerate(kinds) if kind is Kind.TEXT):
        cells = [row.cells[index] for row in layout.rows if index < len(row.cells)]
        kind = Kind.TIME if are_elapsed_times(cells) else Kind.TEXT
        columns[index] = replace(
            columns[index], kind=kind, cycle=count_cycle(cells), has_units=kind is Kind.TIME
        )
    return columns


def find_header(layout: Layout) -> Header:
    delimiter, width = layout.delimiter, len(layout.kinds)
    if numbered := _numbered_header(layout.above, width):
        return numbered
    plain = [line for line in layout.above if uncomment(line.text) is None and _may_name(line, delimiter)]
    if not plain or ends_a_preamble(layout.above):
        return _commented_header(layout.above, delimiter, width)
    if (keyed := _keyed_header(plain, delimiter, width)) is not None:
        return keyed
    rows = [_split_names(line, delimiter, width) for line in plain[-_MOST_ROWS:]]
    if delimiter in (SPACES, "\t"):
        # R leaves out the name of its column of row names.
        rows = [["", *names] if 1 < len(names) == width - 1 else names for names in rows]
    header = _from_names_down(rows, width)
    if len(header) > 1:
        return header
    last, line = rows[-1], plain[-1]
    before = rows[-2] if len(rows) > 1 and _fits(rows[-2], width) else None
    if _fits(last, width) or (len(last) > width and delimiter != SPACES):
        if width == 1 and before and re.search(r"(?<!\S)[<>~+-]?\d+(?:[.,]\d+)?(?!\S)", last[0]):
            warn(f"line {line.number}: {quoted(last[0])} is taken as the column's name, not as a value")
        if width > 1 and before and _is_faulty_data(last, before[:width]):
            raise UserError(
                f"line {line.number}: {quoted(last[0])} starts either a faulty row of data or the header; "
                f"correct it, or pass --skip-rows {line.number - 1} if it is the header"
            )
        return [last]
    if delimiter != SPACES and filled(last) > 1 and ", " not in line.text:
        raise UserError(
            f"line {line.number} has {count(len(last), 'name')} but the rows below have {width} cells; "
            f"check --delimiter, or pass --skip-rows {line.number} if it is no header"
        )
    warn(f"line {line.number} does not name {count(width, 'column')}, so it is taken as a title")
    return _commented_header(layout.above, delimiter, width)


def _numbered_header(above: Sequence[Line], width: int) -> Header:
    """A line for each column, such as "name 1 = t090C: Temperature [deg C]"."""
    found = [match for line in above if (match := _NUMBERED_NAME.fullmatch(line.text[:200].strip()))]
    numbers = [int(match[1]) for match in found]
    if numbers != list(range(width)) and (width < 2 or numbers != list(range(1, width + 1))):
        return []
    units = [BRACKETS.search(match[0]) for match in found]
    names, descriptions = ([(match[part] or "").strip() for match in found] for part in (2, 3))
    return [names, [f"[{unit[1] if unit else ''}]" for unit in units], descriptions]


def _keyed_header(plain: Sequence[Line], delimiter: str, width: int) -> Header | None:
    """Rows that start with a key, such as "Range=", are settings. Only their keys tell names and units."""
    keyed: dict[str, list[str]] = {}
    for line in reversed(plain):
        key, *cells = _split_names(line, delimiter, width)
        if not key.endswith(("=", ":")) or any(cell.endswith(key[-1]) for cell in cells):
            break
        if width > 1 and _fits([key, *cells], width):
            keyed[key] = ["", *cells]
        elif filled(cells) == width:
            keyed[key] = cells
    units = [cells for key, cells in keyed.items() if "unit" in key.lower()]
    names = [cells for key, cells in keyed.items() if _NAMES_KEY.search(key) and cells not in units]
    if names:
        return [names[0], *units[:1]]
    return [] if any(key.endswith("=") for key in keyed) else None


def _may_name(line: Line, delimiter: str) -> bool:
    if _DECORATION.fullmatch(line.text) or COUNT_AND_STEP.fullmatch(line.text):
        return False
    padded = split(line, delimiter).cells
    cells = list(filter(None, padded))
    if filled(padded) == 1 < len(padded) and (_SETTING.search(cells[0]) or _DECORATION.fullmatch(cells[0])):
        return False  # a line of the preamble, which a spreadsheet has filled up with empty cells
    if cells and len(cells[0]) > 1 and cells[0].isdecimal() and all(map(decimal_marks, cells)):
        return False  # the number of samples
    several_names = delimiter != SPACES and len(cells) > 1 and not any(cell[0].isdigit() for cell in cells)
    return several_names or (bool(cells) and not states_a_rate(line.text))


def _from_names_down(rows: Header, width: int) -> Header:
    """Climbs from the lowest row for as long as it only qualifies the names in the row above."""
    top = len(rows) - 1
    while top and filled(rows[top - 1]) >= filled(rows[top]):
        row, above = rows[top][:width], rows[top - 1][:width]
        # A row that is too wide names the settings that stand in the row below it.
        settings = filled(rows[top]) == filled(rows[top - 1]) > width
        if not (_fits(rows[top - 1], width) or (settings and decimal_marks(rows[top][width]))):
            if len(above) < width or not _are_units(row) or len(rows[top]) != len(rows[top - 1]):
                break
        elif not (
            settings
            or _are_units(row)
            or not any(row[1:] or row)
            or (_fits(rows[top], width) and _unnamed(row) > _unnamed(above) and not is_time_name(row[0]))
            or (top < len(rows) - 1 and any(map(_is_unit, row)) and not is_time_name(row[0]))
        ):
            break
        top -= 1
    return rows[top:]


def _unnamed(cells: Sequence[str]) -> int:
    """How many columns after the first have no name of their own."""
    return len(cells) - 1 - len(set(filter(None, cells[1:])))


def _is_unit(cell: str) -> bool:
    return bool(_UNIT.fullmatch(cell[:200]))


def _are_units(cells: Sequence[str]) -> bool:
    """A word such as "year" may be a unit or a name, so the other cells decide."""
    words = [cell for cell in cells if cell and not is_time_name(cell)]
    return 2 * sum(map(_is_unit, words)) >= len(words) and bool(words or all(map(_is_unit, cells)))


def _is_faulty_data(cells: Sequence[str], above: Sequence[str]) -> bool:
    """Whether a row with numbers stands below one that names every column."""
    return any(map(decimal_marks, cells)) and all(name and not decimal_marks(name) for name in above)


def _commented_header(above: Sequence[Line], delimiter: str, width: int) -> Header:
    """Names in the last comments, as numpy.savetxt writes them, or else a list with one for each column."""
    comments = [
        Line(line.number, text.strip(" "))
        for line in above
        if (text := uncomment(line.text)) and "```" not in line.text and not _DECORATION.fullmatch(text)
    ]
    rows: Header = []
    for line in reversed(comments[-2:]):
        names = _split_names(line, delimiter, width)
        words = delimiter == SPACES and _PROSE.search(line.text) and not any(" " in name for name in names)
        if words or not _fits(names, width) or (width == 1 and " " in names[0]):
            break
        if re.search(r"[:=]", BRACKETS.sub("", line.text[:200])) or states_a_rate(line.text):
            break
        rows.insert(0, names)
    if rows:
        return _from_names_down(rows, width)
    for line in comments:
        for bracketed, announced in _LISTED_NAMES.findall(line.text):
            listed = announced.strip(" []") or (bracketed if re.match(r"\s*[\"']", bracketed) else "")
            names = split(Line(line.number, listed), "," if "," in listed else SPACES).cells
            if len(names) == width and all(name and not decimal_marks(name) for name in names):
                return [names]
    return []


def _split_names(line: Line, delimiter: str, width: int) -> list[str]:
    names = split(line, delimiter).cells
    if delimiter == SPACES and len(names) > width:
        text = line.text.strip()
        spaced = re.split(r"[ \t]{2,}|\t", text)
        with_units = re.findall(r"[^ \t]++(?: [(\[][^()\[\]]*+[)\]])?", text)
        return spaced if len(spaced) == width else with_units
    return names


def _fits(names: Sequence[str], width: int) -> bool:
    return filled(names) <= width <= len(names)
