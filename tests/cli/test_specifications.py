"""What the specifications of COMTRADE, SEED and TDMS say of missing values, time stamps and units."""

import csv
import io
import re
import struct

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from reference import writing
from reference.reading import read
from reference.running import refusal, succeed
from reference.writing import COUNTS

pytestmark = pytest.mark.usefixtures("in_this_process")

A, B = COUNTS.T
ROWS = np.arange(600)
CODES = {"BINARY": "h", "BINARY32": "i", "FLOAT32": "f"}


@pytest.fixture
def record(saved):
    """Saves a COMTRADE record of one channel, at 1 kHz unless `rates` differs. A count is 2 V, from 1 V."""

    def save(counts=A, stamps=ROWS * 1000, kind="ASCII", year=1999, rates="1\n1000,600", **odd):
        moment = odd.get("moment", "01/02/2020,00:00:00.000000")
        settings = (
            f"Bay,relay{f',{year}' * (year > 1991)}\n1,1A,0D\n"
            f"1,{odd.get('name', 'V')},,,V,2,1,0,-32767,{odd.get('highest', 32767)},1,1,P\n"
            f"50\n{rates}\n{moment}\n{moment}\n{kind}\n{odd.get('multiplier', 1)}\n"
        )
        rows, end = list(zip(ROWS + 1, stamps, counts, strict=True)), odd.get("end", "\r\n")
        if kind == "ASCII":
            samples = "".join(f"{n},{stamp},{count}{end}" for n, stamp, count in rows).encode()
        else:
            samples = b"".join(struct.pack(f"<II{CODES[kind]}", *row) for row in rows)
        saved(samples + odd.get("padding", b""), "x.dat")
        return saved(settings.replace("\n", end).encode(odd.get("encoding", "ascii")), "x.cfg")

    return save


@pytest.mark.parametrize(
    ("mark", "options", "value"),
    [
        *((mark, {}, np.nan) for mark in ("99999", "  99999", "099999", "", "  ")),
        ("999999", {"year": 1991, "highest": 999_998}, np.nan),
        ("99999", {"year": 1991, "highest": 999_998}, 199_999),
        ("99999", {"year": 2013, "highest": 2e9}, 199_999),
        ("99999", {"year": 2001, "highest": 999_999}, np.nan),
        ("", {"year": 2013}, np.nan),
        (-(2**15), {"kind": "BINARY"}, np.nan),
        (-(2**15), {"kind": "BINARY32", "year": 2013}, -65_535),
        (-(2**31), {"kind": "BINARY32", "year": 2013}, np.nan),
        (np.finfo("f4").min, {"kind": "FLOAT32", "year": 2013}, np.nan),
    ],
)
def test_comtrade_s_marks_of_a_missing_value(record, mark, options, value):
    result = read(record([*A[:50], mark, *A[51:]], **options))
    assert_array_equal(result.samples[:, 0], np.where(ROWS == 50, value, 2 * A + 1))


@pytest.mark.parametrize("kind", ["ASCII", "BINARY"])
@pytest.mark.parametrize(
    ("tick", "options"),
    [
        (1000, {}),
        (1000, {"multiplier": 0}),
        (100, {"multiplier": 10}),
        (10**6, {"moment": "01/02/2020,00:00:00.000000000"}),
    ],
)
def test_comtrade_s_stamps_show_a_pause_between_bursts(record, kind, tick, options):
    result = read(path := record(stamps=(ROWS + 70 * (ROWS >= 200)) * tick, kind=kind, **options))
    assert len(read(path, time_column="none").samples) == 600
    assert_array_equal(result.samples[:, 0], np.insert(2.0 * A + 1, [200] * 70, np.nan))
    assert result.fs == 1000


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"stamps": [""] * 600}, ""),
        ({"stamps": [0] * 600}, ""),
        ({"stamps": [2**32 - 1] * 600, "kind": "BINARY"}, ""),
        ({"stamps": ROWS // 4 * 4000}, ""),
        ({"stamps": ROWS}, "stamps of"),
        ({"end": "\r\r\n"}, ""),
        ({"end": "\n\n"}, ""),
        ({"moment": "12/31/2020,23:59:59"}, ""),
        ({"kind": "BINARY", "padding": b"\x1a" * 64}, ""),
        ({"rates": "1\n1000,500"}, "announces 500 samples, but all 600"),
        ({"rates": "1\n1000,500", "kind": "BINARY"}, "announces 500 samples, but all 600"),
        ({"rates": "2\n1004,300\n996,600"}, "their average"),
    ],
)
def test_loosely_written_comtrade(record, options, said):
    result = read(record(**options))
    assert_array_equal(result.samples[:, 0], 2 * A + 1)
    assert result.fs == pytest.approx(1000, rel=1e-4)
    assert [said in message for message in result.warnings] == [True] * bool(said)


def test_comtrade_in_bursts_of_three(record):
    places = ROWS + ROWS // 3 * 7
    result = read(record(stamps=places * 1000))
    assert_array_equal(np.flatnonzero(np.isfinite(result.samples)), places)


def test_comtrade_rates_over_a_percent_from_their_average(record):
    assert "changes its rate" in refusal("track", record(rates="2\n1012,300\n988,600"))


def test_comtrade_in_another_code_page(record):
    path = record(name="Ток", encoding="cp1251")
    assert "--encoding" in read(path).warnings[0]
    for half in (path, path.with_suffix(".dat")):
        assert read(half, encoding="cp1251")[1:] == (["Ток"], 1000, "s", [])


def test_the_headings_of_a_combined_file_need_no_colon(saved):
    data = writing.combined_comtrade().replace(b"file type:", b"File Type")
    assert_array_equal(read(saved(data)).samples, COUNTS / 2)


BLANK = b"000002".ljust(512)
VOLUME = b"000001V 010009402.4092020,001~".ljust(512) + b"000002S 0500100STA".ljust(512)


@pytest.mark.parametrize(
    "arrange",
    [
        lambda records: [records[0], BLANK, BLANK[:128], *records[1:], BLANK],
        lambda records: [BLANK * 3, *records, bytes(512)],
        lambda records: [VOLUME, records[0], VOLUME[512:], *records[1:]],
        lambda records: [record.replace(b"STA  ", b"STA\0\0", 1) for record in records],
    ],
    ids=["noise records", "padding at both ends", "full volume", "padded code"],
)
def test_seed_around_its_records_of_data(saved, arrange):
    result = read(saved(b"".join(arrange(writing.miniseed("Z", A)))))
    assert_array_equal(result.samples[:, 0], A)
    assert result[1:] == (["XX.STA..HHZ"], 100, "s", [])


def test_seed_that_cannot_be_read_is_named(saved):
    assert "SEED with no samples" in refusal("track", saved(VOLUME))
    bare = [r[:39] + b"\0" + r[40:46] + bytes(18) + r[64:] for r in writing.miniseed("Z", A)]
    for records in (bare, bare[:1]):
        assert "without blockette 1000" in refusal("track", saved(b"".join(records)))


@pytest.mark.parametrize("pause", [86_000 * 5, 3e8])
def test_only_the_pauses_too_long_to_fill_are_closed(saved, pause):
    stretches = [(slice(200), 0), (slice(200, 400), 3), (slice(400, 600), pause)]
    records = [
        record
        for channel, counts in (("N", A), ("Z", B))
        for part, start in stretches
        for record in writing.miniseed(channel, counts[part], start)
    ]
    result = read(saved(b"".join(records)))
    assert_array_equal(result.samples, np.insert(COUNTS.astype(float), [200] * 100, np.nan, axis=0))
    assert "1 pause too long" in result.warnings[0]


@pytest.mark.parametrize(
    ("times", "properties", "fs"),
    [
        ({"Unit_String": "ms"}, {}, 200),
        ({"NI_UnitDescription": "us"}, {}, 200_000),
        ({"wf_xunit_string": "ms"}, {}, 200),
        (None, {"wf_increment": 4.0, "wf_xunit_string": "ms"}, 250),
        (None, {"wf_increment": 4.0, "wf_xunit_string": "Hz"}, None),
    ],
)
def test_tdms_units_of_time(saved, times, properties, fs):
    clock = [("g", "Time", ROWS * 5, times)] if times else []
    result = read(saved(writing.tdms([*clock, ("g", "v", A, properties)])))
    assert (result.channels, result.fs) == (["v"], fs)
    assert ["no known unit" in message for message in result.warnings] == [True] * (fs is None)


@pytest.mark.parametrize(("late", "offset", "lag"), [(0, 0.0, 0), (4, 0.0, 0), (2000, 0.0, 2), (0, 1.5, 1.5)])
def test_tdms_channels_that_start_apart(saved, late, offset, lag):
    first = {"wf_increment": 0.01, "wf_start_time": np.datetime64("2024-05-01T10:00:00.000000")}
    second = first | {
        "wf_start_time": first["wf_start_time"] + np.timedelta64(late, "ms"),
        "wf_start_offset": offset,
    }
    path = saved(writing.tdms([("g", "u", A, first), ("g", "v", B, second)]))
    assert [f"'v' starts {lag} s after 'u'" in text for text in read(path).warnings] == [True] * bool(lag)
    assert not read(path, columns=["v"]).warnings


@pytest.mark.parametrize("label", ["Cz\n=1+1", "\r=1+1", "\t@x\x1b[2J", "a\x85-b"])
def test_a_label_stays_one_cell_of_text(saved, label):
    waveform = ("g", label, A, {"wf_increment": 0.01})
    files = [
        writing.tdms([waveform]),
        writing.table({label: A}),
        writing.hdf5(lambda root: root.update({label: A})),
    ]
    for data in files + ([writing.edf({label: A.reshape(6, -1)})] if label.isascii() else []):
        out = succeed("track", saved(data), "--order", 2, "--window", 600)
        _, row = csv.reader(io.StringIO(out))
        assert len(out.splitlines()) == 2
        assert row[1].isprintable()
        assert not re.match(r" *[=@+-]", row[1])
