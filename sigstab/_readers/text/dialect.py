"""Finds a table's delimiter and decimal mark, or says why they cannot be told."""

import re
from collections.abc import Sequence
from itertools import pairwise

from sigstab._readers.numerals import decimal_marks
from sigstab._readers.recording import ReadOptions
from sigstab._readers.text.cells import SPACES, UNDIVIDED, CellReader, Row, content_of, ends_a_preamble, split
from sigstab._readers.text.lines import Line
from sigstab._readers.times.table import Kind
from sigstab._system.messages import UserError, quoted

_DELIMITERS = ("\t", ";", "|", ",", SPACES)
_ROWS_TRIED = 40
_CELLS_TRIED = 100  # of each row
_EXCEL_HINT = re.compile(r'"?sep=(.)"?', re.IGNORECASE)
_FIGURES_ONLY = re.compile(r"[-+.,;:/|\s\deE]+")
_UNIT_BEFORE_CUT = re.compile(r"^[^\W\d]{1,3}(?=[,;|])")
# No program writes a whole number as 05 or -0.
_FRACTION_ONLY = re.compile(r"-0,\d+|[+-]?\d+,(?:0\d+|\d+[eE][+-]?\d+)")


def find_delimiter(lines: Sequence[Line], options: ReadOptions) -> str:
    if options.delimiter is not None:
        return options.delimiter
    reader = CellReader(options.missing)
    content = content_of(lines)
    hint = _EXCEL_HINT.fullmatch(content[0].text) if content else None
    if hint and hint[1] in _DELIMITERS:
        return hint[1]
    # Titles and headers lie above, so the lower lines show the table best.
    with_digits = [line for line in content if re.search(r"\d", line.text)]
    body = with_digits[len(with_digits) // 2 :][-_ROWS_TRIED:]
    faults = {
        delimiter: _count_faults(rows, delimiter, reader)
        for delimiter in _DELIMITERS
        if _is_table(rows := [_start_of_row(line, delimiter) for line in body], reader)
    }
    best = min(faults, key=faults.__getitem__, default=UNDIVIDED)
    return UNDIVIDED if best == "," and _commas_are_in_numbers(content, options, reader) else best


def _start_of_row(line: Line, delimiter: str) -> Row:
    return Row(line.number, split(line, delimiter).cells[:_CELLS_TRIED])


def _is_table(rows: Sequence[Row], reader: CellReader) -> bool:
    """Whether most rows have several cells, and a number or a time among them."""
    values = (Kind.NUMBER, Kind.TIME)
    divided = [len(cells) > 1 and any(reader.kind(cell) in values for cell in cells) for _, cells in rows]
    return 2 * sum(divided) > len(rows)


def _count_faults(rows: Sequence[Row], delimiter: str, reader: CellReader) -> int:
    """Cells such as "5;2", "1," or "s,2", which come of cutting at the wrong character."""
    spaced_numbers = delimiter in ("\t", ";", "|")
    return sum(
        reader.kind(cell) is Kind.TEXT or (" " in cell and not spaced_numbers and bool(decimal_marks(cell)))
        for row in rows
        for cell in row.cells
        if _FIGURES_ONLY.fullmatch(_UNIT_BEFORE_CUT.sub("", cell)) and re.search(r"\d", cell)
    )


def _commas_are_in_numbers(content: Sequence[Line], options: ReadOptions, reader: CellReader) -> bool:
    """Tells one column of numbers such as 3,5 or 1,234.5 from several columns."""
    first = next((i for i, line in enumerate(content) if decimal_marks(line.text.strip())), len(content))
    header = [] if ends_a_preamble(content[:first]) else content[:first]
    texts = [line.text.strip() for line in content[first:]]
    numbers = [text for text in texts if reader.kind(text) is not Kind.GAP]
    marks = [decimal_marks(text) for text in numbers]
    if not numbers or not any(10 * sum(mark in m for m in marks) >= 9 * len(marks) for mark in ".,"):
        return False
    if options.decimal == ",":
        return True
    if any(len(names := split(line, ",").cells) > 1 and any(names[1:]) for line in header[-2:]):
        # A title may have a comma in it, but the single name below it has none.
        return len(header) > 1 and "," not in header[-1].text and _has_fractions(numbers)
    if _has_fractions(numbers) or any("," not in text for text in numbers[1:-1]):
        return True
    if _counts_up([text.partition(",")[0] for text in numbers]):
        return False
    if header:
        return "," not in header[-1].text
    if options.decimal == "." or any("." in text or text.count(",") > 1 for text in numbers):
        return False
    raise UserError(
        f"line {content[first].number}: {quoted(texts[0])} may be one number or two; "
        "pass --decimal , for one or --delimiter , for two"
    )


def _has_fractions(numbers: Sequence[str]) -> bool:
    return any(_FRACTION_ONLY.fullmatch(text) for text in numbers)


def _counts_up(cells: Sequence[str]) -> bool:
    if len(cells) < 4 or not all(cell.isdecimal() and len(cell) < 20 for cell in cells):
        return False
    return all(before < after for before, after in pairwise(map(int, cells)))


def find_decimal(rows: Sequence[Row], columns: Sequence[int], delimiter: str) -> str:
    """The mark of the first number in these columns that can be read only one way."""
    doubtful: tuple[int, str] | None = None
    marked, whole = set(), set()
    for line, cells in rows:
        for column in columns:
            cell = cells[column]
            marks = decimal_marks(cell)
            if len(marks) == 1:
                return marks
            if marks and ("," in cell or "." in cell):
                doubtful = doubtful or (line, cell)
                marked.add(column)
            elif marks and cell != "0":
                whole.add(column)
    if doubtful is None:
        return "."
    line, cell = doubtful
    # Among whole numbers such as 987, the mark in 1.234 may well group thousands.
    mixed = bool(marked & whole)
    if "." in cell and (delimiter != ";" or not mixed):
        return "."
    if delimiter == ";" and not mixed:
        return ","
    raise UserError(
        f"line {line}: the mark in {quoted(cell)} may start the decimals or group thousands; "
        "name the decimal mark with --decimal . or --decimal ,"
    )
