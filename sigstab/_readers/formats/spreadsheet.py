"""Excel and OpenDocument workbooks, through python-calamine, which holds a whole sheet."""

import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any, BinaryIO

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum

from sigstab._readers.damage import check_expansion
from sigstab._readers.formats.adapter import Contents, StoredFile
from sigstab._readers.recording import BLOCK_VALUES, ReadOptions, fold
from sigstab._system.messages import UserError, listing, quoted, warn


def read(file: StoredFile, options: ReadOptions) -> Iterator[Any]:
    # Given a path, calamine would trust its suffix.
    with open(file.paths[0], "rb") as stream:
        if stream.read(2) == b"PK":
            _check_archive(file, stream)
        stream.seek(0)
        sheet = _choose_sheet(file, CalamineWorkbook.from_filelike(stream), options.sheet)
    yield Contents(f"spreadsheet, sheet {quoted(sheet.name)}", "cells", sheet.total_height)
    rows = sheet.iter_rows()
    while batch := list(islice(rows, max(1, BLOCK_VALUES // sheet.width))):
        yield batch


def _check_archive(file: StoredFile, stream: BinaryIO) -> None:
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
        check_expansion(file.name, file.size, 32 * size)  # calamine's bytes for a cell, empty or not
        filled += [sheet.name] * bool(size)
        if size > cells:
            largest, cells = sheet, size
    if largest is None:
        raise UserError(f"{file.name} has no cells in {listing(names) or 'any sheet'}")
    if len(filled) > 1:
        warn(f"sheet {quoted(largest.name)} is read, the largest of {listing(filled)}; --sheet picks another")
    return largest
