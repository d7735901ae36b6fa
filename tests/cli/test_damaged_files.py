"""Compression, and files that are damaged, foreign or made to exhaust the machine."""

import bz2
import gzip
import io
import lzma
import pickle
import sys
import tarfile
import zipfile
import zlib

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from reference import writing
from reference.reading import Pipe, read, read_piped
from reference.running import refusal, run
from reference.signals import SPEECH, speech
from sigstab._readers import damage, open_recording
from sigstab._readers.formats import isolation
from sigstab._readers.recording import ReadOptions
from sigstab._system.messages import UserError

EXAMPLES = writing.examples()
COMPRESSORS = {"gz": gzip.compress, "bz2": bz2.compress, "xz": lambda data: lzma.compress(data, preset=0)}
A = writing.COUNTS[:, 0]
TEXT = "".join(f"{a}\n" for a in A).encode()


@pytest.mark.parametrize("suffix", COMPRESSORS)
def test_compression_around_text_audio_and_pcm(saved, suffix):
    compress = COMPRESSORS[suffix]
    joined = compress(TEXT[:1001]) + bytes(4) + compress(TEXT[1001:])
    for result in (read(saved(joined)), read_piped(joined, 7)):
        assert_array_equal(result.samples[:, 0], A)
    sound = SPEECH.read_bytes()
    assert_array_equal(read(saved(compress(sound))).samples[:, 0], speech() / 2**15)
    raw = saved(compress(sound[44:] * 3), f"x.raw.{suffix}")
    assert "--format s16le" in refusal("track", raw)
    assert_array_equal(read(raw, format="s16le").samples[:, 0], np.tile(speech(), 3) / 2**15)


def test_a_compressed_pipe_is_live():
    packer = zlib.compressobj(wbits=31)
    pipe = Pipe(
        packer.compress(A.astype("<f8").tobytes()) + packer.flush(zlib.Z_SYNC_FLUSH), at_end=pytest.fail
    )
    with pipe.as_stdin(), open_recording("-", ReadOptions(format="f64le")) as recording:
        assert next(recording.blocks)[0, 0] == A[0]


@pytest.mark.parametrize("suffix", COMPRESSORS)
def test_damaged_compression_is_found_before_any_row(saved, suffix):
    compress = COMPRESSORS[suffix]
    data = compress(TEXT)
    spoiled = {"cut short": data[:-9], "damaged": data[:99] + bytes(9) + data[108:], "twice": compress(data)}
    for message, contents in spoiled.items():
        status, out, err = run("track", saved(contents), "--order", 2, "--window", 50)
        assert (status, out, err.count("\n")) == (2, "", 1)
        assert message in err.partition("file ")[2]


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return file.getvalue()


def with_sheet(cells):
    with zipfile.ZipFile(io.BytesIO(EXAMPLES["xlsx"])) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    return zipped(
        members | {"xl/worksheets/sheet1.xml": b"<worksheet><sheetData>%b</sheetData></worksheet>" % cells}
    )


def corners(row, column):
    return b'<row r="1"><c r="A1"><v>1</v></c></row><row r="%d"><c r="%b%d"><v>1</v></c></row>' % (
        row,
        column,
        row,
    )


BOMBS = {
    "gz": lambda: gzip.compress(b"0\n" * 2**21),
    "bz2": lambda: bz2.compress(b"0\n" * 2**19),
    "xz": lambda: lzma.compress(b"0\n" * 2**21, preset=0),
    "xlsx": lambda: with_sheet(b"<row><c><v>1</v></c></row>" * 2**19),
    "sparse xlsx": lambda: with_sheet(corners(5000, b"Z")),
    "mat": lambda: writing.mat({"x": np.zeros(2**19)}, do_compression=True),
    "h5": lambda: writing.hdf5(lambda root: root.create_dataset("x", (10**14,), "f8", chunks=(1000,))),
    "parquet": lambda: writing.table({"x": np.zeros(2**19)}),
}


@pytest.mark.usefixtures("in_this_process")
@pytest.mark.parametrize("kind", BOMBS)
def test_expansion_past_the_limit_is_refused(saved, monkeypatch, kind):
    monkeypatch.setattr(damage, "ALLOWANCE", 1 << 16)
    monkeypatch.setattr(damage, "PASSING_ALLOWANCE", 1 << 17)
    data = BOMBS[kind]()
    assert "expands past the limit" in refusal("track", saved(data))
    with pytest.raises(UserError, match="expands past the limit"):
        read_piped(data)


@pytest.mark.usefixtures("in_this_process")
def test_a_dead_sensor_s_log_may_expand_far_unless_it_must_be_held(saved, monkeypatch):
    monkeypatch.setattr(damage, "ALLOWANCE", 1 << 16)
    monkeypatch.setattr(damage, "MOST_EXPANSION", 20)
    flat = np.zeros(100_000)
    packed = writing.hdf5(lambda root: root.create_dataset("x", data=flat, compression="gzip"))
    for data in (gzip.compress(b"0.000\n" * len(flat)), packed, writing.table({"x": flat})):
        assert_array_equal(read(saved(data)).samples[:, 0], flat)
    assert "expands past" in refusal("track", saved(gzip.compress(writing.mat({"x": np.tile(flat, 3)}))))
    assert damage.PASSING_ALLOWANCE > 100 * 17_000_000  # bytes in each of 17 million rows


@pytest.mark.usefixtures("in_this_process")
def test_a_stray_far_cell_gets_the_size_of_its_sheet(saved):
    assert "1048576 rows and 79 columns" in refusal("track", saved(with_sheet(corners(2**20, b"CA"))))
    only_formatted = corners(2**20, b"CA").replace(b'6"><v>1</v></c>', b'6" s="1"/>')
    assert read(saved(with_sheet(only_formatted))).samples.tolist() == [[1]]


@pytest.mark.usefixtures("in_this_process")
def test_comtrade_takes_no_room_for_what_it_only_announces(saved):
    data = writing.combined_comtrade(rates="1\n100,9999999999")
    assert "holds 600 of 9999999999" in refusal("track", saved(data))


@pytest.mark.parametrize("kind", EXAMPLES)
def test_each_format_in_a_process_of_its_own(saved, kind):
    data = EXAMPLES[kind]
    assert_array_equal(read(saved(data)).samples, writing.COUNTS / 2)


@pytest.mark.usefixtures("in_this_process")
@pytest.mark.parametrize("kind", EXAMPLES)
def test_a_truncated_file_gets_one_line(saved, kind):
    data = EXAMPLES[kind]
    for length in (40, 150, len(data) // 2 - 3, len(data) - 7):
        line = refusal("track", saved(data[:length], f"x.{kind}"), "-q")
        assert "s16le" not in line


@pytest.mark.usefixtures("in_this_process")
@pytest.mark.parametrize("kind", ["edf", "bdf", "cff"])
def test_damaged_headers_end_in_samples_or_a_message(saved, kind):
    rng, refused = np.random.default_rng(0), 0
    for _ in range(100):
        data = bytearray(EXAMPLES[kind])
        data[rng.integers(8, 230 if kind == "cff" else 768)] = rng.choice(list(b"\0 -.09e\xff"))
        try:
            read(saved(data))
        except UserError:
            refused += 1
    assert 0 < refused < 100


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux limits memory")
def test_a_library_that_aborts_for_lack_of_memory_gets_one_line(saved):
    """Two cells in opposite corners of a sheet make calamine ask for 2.5 GiB."""
    unforeseen = corners(2**20, b"CA").replace(b'"', b"'")
    assert "its reader crashed, or took over 1024 MiB" in refusal("track", saved(with_sheet(unforeseen)))


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no timer of processor time")
def test_a_library_that_takes_too_long_gets_one_line(saved, monkeypatch):
    monkeypatch.setattr(isolation, "time_limit", lambda _: 0.001)
    assert "its reader crashed, or took over" in refusal("track", saved(EXAMPLES["h5"]))


def test_warnings_and_errors_come_back_from_the_other_process(saved):
    data = EXAMPLES["mseed"][:-100]
    assert "cut short" in refusal("track", saved(data))
    assert "cut short" in read_piped(data).warnings[0]


@pytest.mark.usefixtures("in_this_process")
@pytest.mark.parametrize(
    ("data", "name"),
    [
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "a picture"),
        (b"%PDF-1.7\n%\xe2\xe3\n", "a PDF"),
        (b"\x28\xb5\x2f\xfd\x04\0", "zstd -dc"),
        (b"CDF\x01\0\0\0\0", "classic netCDF"),
        (pickle.dumps([1.0, 2.0], 4), "pickle"),
        (tarfile.TarInfo("x.csv").tobuf() + TEXT, "a tar archive"),
        (zipped({"x.csv": TEXT}), "a zip archive"),
        (zipped({"x.npy": b""}), "a NumPy archive"),
        (np.random.default_rng(0).bytes(3000), "nor any binary format"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_binary_files_are_named_and_not_taken_for_pcm(saved, data, name):
    line = refusal("track", saved(data))
    assert name in line
    assert "--format" not in line


def test_pcm_of_a_known_format_gets_a_warning(saved):
    assert "looks like edf" in read(saved(EXAMPLES["edf"]), format="s16le").warnings[0]


@pytest.mark.parametrize("start", ["0       1.5\n", "PAR1,MATLAB\n", "MATLAB,b\n", "BZh9,b\n", "TDSm,b\n"])
def test_text_that_starts_like_a_signature(saved, start):
    delimiter = "," if "," in start else " "
    rows = "".join(f"{a}{delimiter}{b}\n" for a, b in writing.COUNTS)
    assert_array_equal(read(saved((start + rows).encode())).samples[-600:], writing.COUNTS)
