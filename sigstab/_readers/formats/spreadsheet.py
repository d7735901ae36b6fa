"""Excel and OpenDocument workbooks, through python-calamine, which holds a whole sheet."""

import re
import zipfile
from collections.abc import Iterator
from functools import reduce
from itertools import islice
from typing import Any, BinaryIO

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum

from sigstab._readers.damage import check_expansion
from sigstab._readers.formats.adapter import Contents, StoredFile
from sigstab._readers.recording import BLOCK_VALUES, ReadOptions, fold
from sigstab._system.messages import UserError, listing, quoted, warn

_FILLED_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"[^>]*+(?<!/)>(?!</c>)')


def read(file: StoredFile, options: ReadOptions) -> Iterator[Any]:
    # Given a path, calamine would trust its suffix.
    with open(file.paths[0], "rb") as stream:
        if stream.read(2) == b"PK":
            _check_archive(file, stream, options.sheet)
        stream.seek(0)
        sheet = _choose_sheet(file, CalamineWorkbook.from_filelike(stream), options.sheet)
    yield Contents(f"spreadsheet, sheet {quoted(sheet.name)}", "cells", sheet.total_height)
    rows = sheet.iter_rows()
    while batch := list(islice(rows, max(1, BLOCK_VALUES // sheet.width))):
        yield batch


def _check_archive(file: StoredFile, stream: BinaryIO, wanted: str | None) -> None:
    with zipfile.ZipFile(stream) as archive:
        names = archive.namelist()
        if names and all(name.endswith(".npy") for name in names):
            raise UserError(f"{file.name} is a NumPy archive of {listing(names)}; unzip it, and name one")
        if not any(name.startswith("xl/") or name == "content.xml" for name in names):
            raise UserError(f"{file.name} is a zip archive, not a spreadsheet; unpack it")
        check_expansion(file.name, file.size, sum(member.file_size for member in archive.infolist()))
        # This also finds a member that is larger than it claims.
        if name := archive.testzip():
            raise ValueError(f"{quoted(name)} fails its checksum")
        # calamine would die for lack of memory before it could tell the size of such a sheet.
        sheets = [name for name in names if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name)]
        for name in sheets if wanted is None or len(sheets) == 1 else ():
            _check_cells(file, archive.read(name))


def _check_cells(file: StoredFile, sheet: bytes) -> None:
    rows, letters = set(), set()
    for cell in _FILLED_CELL.finditer(sheet):
        letters.add(cell[1])
        rows.add(cell[2])
    if rows:
        numbers = list(map(int, rows))
        columns = [reduce(lambda total, letter: 26 * total + letter - 64, name, 0) for name in letters]
        _check_size(file, max(numbers) - min(numbers) + 1, max(columns) - min(columns) + 1)


def _check_size(file: StoredFile, height: int, width: int) -> None:
    advice = (
        f"a sheet's cells span {height} rows and {width} columns, so delete any that lie far from the table"
    )
    check_expansion(
        file.name, file.size, 32 * height * width, advice
    )  # calamine's bytes for a cell, empty or not


def _choose_sheet(file: StoredFile, workbook: CalamineWorkbook, wanted: str | None) -> CalamineSheet:
    """The sheet that was asked for, or else the largest: the first is often a cover or a list of settings."""
    names = [sheet.name for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if wanted is not None:
        matches = [name for name in names if fold(name) == fold(wanted)]
        matches += [name for number, name in enumerate(names, 1) if str(number) == wanted]
        if not matches:
            raise UserError(f"--sheet {quoted(wanted)} matches no sheet; the sheets are {listing(names)}")
        names = matches[:1]
    largest, filled, cells = None, [], 0
    for sheet in map(workbook.get_sheet_by_name, names):
        size = sheet.height * sheet.width
        _check_size(file, sheet.height, sheet.width)
        filled += [sheet.name] * bool(size)
        if size > cells:
            largest, cells = sheet, size
    if largest is None:
        raise UserError(f"{file.name} has no cells in {listing(names) or 'any sheet'}")
    if len(filled) > 1:
        warn(f"sheet {quoted(largest.name)} is read, the largest of {listing(filled)}; --sheet picks another")
    return largest
