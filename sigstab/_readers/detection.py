"""Tells a file's format from its first bytes."""

import os
import re
from itertools import takewhile

from sigstab._readers import compression
from sigstab._readers.audio import AUDIO_MARKS, AUDIO_SUFFIXES
from sigstab._readers.npy import NPY_MARK
from sigstab._readers.source import Source
from sigstab._system.messages import UserError

_HEAD = 1024
_HDF5 = b"\x89HDF\r\n\x1a\n"
_CONTROL = re.compile(rb"[\x00-\x08]")
# UTF-16 or UTF-32 with its mark, or UTF-16 without
_WIDE_TEXT = re.compile(rb"\xff\xfe|\xfe\xff|\0\0\xfe\xff|(?:[\t-~]\0){2}|(?:\0[\t-~]){2}")

# These start with text, so their signatures are long enough that no table has one.
_TEXT_HEADED = {
    "edf": rb"0 {7}[^\n]{160}\d\d\D\d\d\D..\d\d\D\d\d\D\d\d[\d ]{8}[^\n]{64}",
    "comtrade": rb"(?i)(?:\xef\xbb\xbf)?--- ?file type:? *cfg|[^\n]*\n\s*\d+ *, *\d+ *A *, *\d+ *D[ ,\r]*\n",
    "miniseed": rb"\d{6}(?:V 0[01]\d[\d ]{4}[ -~]{32}| {122})",  # a full volume, or a blank record
}
_BINARY = {
    "mat": rb"MATLAB|.{124}(?:\0\x01IM|\x01\0MI)",
    "edf": rb"0 {7}|\xffBIOSEMI",
    "parquet": rb"PAR1",
    "tdms": rb"TDSm",
    "miniseed": rb"MS\x03|[\d \0]{6}[DRQM][ \0].{16}[\0-\x17][\0-;][\0-<]",
    "spreadsheet": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
}
_EXPORT = "export it as CSV, WAV or EDF"
_FOREIGN = {
    rb".{257}ustar": "a tar archive; unpack it",
    rb"7z\xbc\xaf": "a 7-Zip archive; unpack it",
    rb"Rar!\x1a": "a RAR archive; unpack it",
    rb"\x28\xb5\x2f\xfd": "compressed with Zstandard; pipe it in: zstd -dc FILE | sigstab ... -",
    rb"\x04\x22\x4d\x18": "compressed with LZ4; pipe it in: lz4 -dc FILE | sigstab ... -",
    rb"\x1f[\x8b\x9d]": "compressed, in a way that is damaged or too old; unpack it",
    rb"%PDF-": "a PDF document, not a recording",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*": "a picture, not a recording",
    rb"\x7fELF|MZ\x90\0": "a program, not a recording",
    rb".{4}ftyp|\x1a\x45\xdf\xa3": "MP4 or Matroska; pipe it in: ffmpeg -i FILE -f wav - | sigstab ... -",
    rb"SQLite format 3\0": "an SQLite database; export a table as CSV",
    rb"ARROW1|FEA1": "an Arrow (Feather) file; save it as Parquet",
    rb"CDF[\x01\x02\x05]": "a classic netCDF file; convert it to netCDF-4: nccopy -k nc4",
    rb"\x80[\x02-\x05][\x95c}\](]": "a Python pickle, which is not safe to open; save the array as .npy",
    rb"RD[XAB][23]\n|X\n\0\0\0[\x02\x03]": "an R data file; export it with write.csv",
    rb"\$FL[23]@": "an SPSS file; export it as CSV",
    rb"TDSh": "the index of a TDMS file; name the .tdms file",
    rb"MDF {5}|UnFinMF ": f"an ASAM MDF file; {_EXPORT}",
    rb"GDF [12]\.": f"a GDF file; {_EXPORT}",
    rb"ABF[ 2]": f"an Axon (ABF) file; {_EXPORT}",
    rb"XDF:": f"an XDF file; {_EXPORT}",
    rb"\0\0\0\x64\0\0\0\x1f": f"a FIF file; {_EXPORT}",
    rb".{128}DICM": f"a DICOM file; {_EXPORT}",
    rb"(?:\x0f\x0f|\xf0\xf0):WFM#|.{0,32}WAVEDESC": f"an oscilloscope's waveform file; {_EXPORT}",
}


def detect_format(source: Source) -> str:
    start = source.peek(4)
    if not start:
        raise UserError(f"{source.name} is empty")
    if source.suffix in (".raw", ".pcm"):
        raise UserError(f"{source.name} has no header; say how it is stored, such as --format s16le")
    if source.suffix == ".fdt":
        raise UserError(f"{source.name} holds only the samples of an EEGLAB recording; name its .set file")
    if start.startswith(NPY_MARK):
        return "npy"
    # The test for control bytes tells a FORM or ID3 header from a table whose first column has that name.
    if source.suffix in AUDIO_SUFFIXES or (
        start.startswith(AUDIO_MARKS) and _CONTROL.search(source.peek(24))
    ):
        return "audio"
    if kind := signed_format(source):
        return kind
    head = source.peek_line(_HEAD)
    if head.startswith(b"%PDF-") or (_CONTROL.search(head) and not _WIDE_TEXT.match(head)):
        if source.suffix == ".mat":  # version 4 has no signature
            return "mat"
        for mark, description in _FOREIGN.items():
            if re.match(mark, head, re.DOTALL):
                raise UserError(f"{source.name} is {description}")
        if _has_late_hdf5_mark(source):
            return "hdf5"
        raise UserError(f"{source.name} is not text, nor any binary format that sigstab knows; {_EXPORT}")
    return "text"


def signed_format(source: Source) -> str | None:
    """The format, of those in the `formats` extra, whose signature the source has."""
    head = source.peek_line(_HEAD)
    is_binary = bool(_CONTROL.search(head)) or head.startswith((b"\x89HDF", b"\xffBIO", b"\xd0\xcf\x11\xe0"))
    if is_binary:
        head = source.peek(_HEAD)
    if _HDF5 in (head[:8], head[512:520]) or (not source.live and _has_late_hdf5_mark(source)):
        return "hdf5"
    for kind, mark in (*_TEXT_HEADED.items(), *(_BINARY.items() if is_binary else ())):
        if re.match(mark, head, re.DOTALL):
            return kind
    return {".edf": "edf", ".bdf": "edf"}.get(source.suffix) if head.startswith(b"0       ") else None


def _has_late_hdf5_mark(source: Source) -> bool:
    """Anything may stand before it, in a block of 512, 1024, 2048, ... bytes. A pipe must wait for them."""
    marks = (source.peek_at(1024 << doublings, 8) for doublings in range(40))
    return _HDF5 in takewhile(bool, marks)


def find_partner(source: Source, suffix: str) -> str | None:
    """The file beside the source that has the same name and this suffix, compressed or not."""
    if source.path is None:
        return None
    stem, last = os.path.splitext(source.path)
    if last.lower() in compression.SUFFIXES:
        stem = os.path.splitext(stem)[0]
    names = (stem + case + end for end in ("", *compression.SUFFIXES) for case in (suffix, suffix.upper()))
    return next(filter(os.path.isfile, names), None)
