"""Files as instruments write them."""

import calendar
from datetime import date, datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter

from reference.reading import read, read_piped
from reference.running import succeed
from reference.tables import INSTRUMENTS, PAIRS, SIGNAL, lines, with_times, wrapped
from sigstab._readers.formats.columns import read_arrays
from sigstab._readers.recording import ReadOptions
from sigstab._readers.source import open_source
from sigstab._readers.text import read_cells
from sigstab._system.messages import InputWarning, UserError


@pytest.mark.parametrize("form", INSTRUMENTS)
def test_instrument(form):
    text, channels, fs = INSTRUMENTS[form]
    result = read_piped(text)
    assert (result.channels, result.fs) == (channels.split(), fs)
    assert_array_equal(result.samples, SIGNAL[:, : len(result.channels)])


@pytest.mark.parametrize("form", ["settings for each channel", "four header rows", "labels", "JSON comment"])
def test_a_pipe_is_awaited_until_its_data_have_begun(form):
    text, channels, _ = INSTRUMENTS[form]
    assert read_piped(text, 16, patience=20).channels == channels.split()


def test_a_count_shows_that_white_noise_is_wrapped(tmp_path):
    noise = np.random.default_rng(1).standard_normal(12_000).round(3)
    assert_array_equal(read_piped("NPTS 600\n" + wrapped(noise[:600], 5)).samples[:, 0], noise[:600])
    assert read_piped("NPTS 120\n" + wrapped(noise[:600], 5)).samples.shape == (120, 5)
    assert "counts 12000 values" in read_piped("NPTS 12000\n" + wrapped(noise, 5)).warnings[-1]
    (tmp_path / "long.txt").write_text("NPTS 12000\n" + wrapped(noise, 5))
    assert_array_equal(read(tmp_path / "long.txt").samples[:, 0], noise)


@pytest.mark.parametrize(("names", "said"), [("abcde", "seem to run on"), (calendar.month_abbr[1:], "month")])
def test_a_year_to_a_row_is_pointed_out(names, said):
    rows = wrapped(SIGNAL[:, 0], len(names), ",").split()
    text = f"year,{','.join(names)}\n" + "".join(f"{1900 + i},{row}\n" for i, row in enumerate(rows))
    assert said in read_piped(text).warnings[-1]


def test_a_header_of_bare_numbers_is_pointed_out():
    (warning,) = read_piped(f"1495437325.0,1495437325.0\n{PAIRS}").warnings
    assert "--skip-rows" in warning


def test_a_speed_that_rises_is_no_time():
    assert read_piped("u (m/s),v\n" + lines(lambda i, a, b: f"{i**2},{b}")).channels == ["u (m/s)", "v"]


def test_wrapping_by_the_values_alone_is_said_and_can_be_undone():
    text = wrapped(SIGNAL[:, 0], 3)
    assert "--column" in read_piped(text).warnings[0]
    assert_array_equal(read_piped(text, columns=["1,2,3"]).samples, SIGNAL[:, 0].reshape(-1, 3))


@pytest.mark.parametrize("pole", [0, 0.9, 0.999])
@pytest.mark.parametrize("own", [0.01, 0.3, 3])
def test_channels_that_are_alike_are_not_taken_for_wrapped_rows(pole, own):
    rng = np.random.default_rng(2)
    for rows, width in [(16, 2), (16, 4), (40, 3), (300, 2), (300, 8)]:
        x = lfilter(
            [1], [1, -pole], rng.standard_normal((rows, 1)) + own * rng.standard_normal((rows, width)), axis=0
        )
        assert read_piped(wrapped(x.ravel(), width)).samples.shape == (rows, width)


@pytest.mark.parametrize("row", ["ay:1,ax:2", "ax:1", "ax:1 mV,ay:2", "reset"])
def test_labels_must_stay_the_same(row):
    with pytest.raises(UserError, match="line 301: "):
        read_piped(lines(lambda i, a, b: f"ax:{a},ay:{b}") + row)


def test_rates_that_disagree_are_said():
    result = read_piped("# fs: 250\n" + with_times("t [s]", np.arange(50) / 100))
    assert result.fs == 100
    assert "line 1 states 250 Hz" in result.warnings[0]
    result = read_piped(f"# EEG sample rate 250\n# Motion sample rate 25\n{PAIRS}")
    assert result.fs is None
    assert "250 Hz on line 1 and 25 Hz on line 2" in result.warnings[0]


def test_a_stated_rate_gives_the_times_their_unit():
    assert read_piped("# fs: 250\n" + with_times("time", range(0, 400, 4)))[2:] == (250, "s", [])


@pytest.mark.parametrize(
    ("sentinel", "times"), [("-999.99", 5), ("9999", 1), ("0", 3), ("-32768", 3), ("1e+20", 3)]
)
def test_a_sentinel_is_named(sentinel, times):
    text = lines(lambda i, a, b: sentinel if i % 50 == 7 and i < 50 * times else 300 + a)
    (warning,) = read_piped(text).warnings
    assert warning.endswith(f"--missing {sentinel}")
    mended = read_piped(text, missing=[sentinel])
    assert (np.isnan(mended.samples).sum(), mended.warnings) == (times, [])


def test_triggers_spikes_and_clipping_are_no_sentinels():
    text = lines(lambda i, a, b: f"{100 * (i % 50 == 0) + i % 2},{500 if i == 9 else a},{min(b, 2)}")
    assert read_piped(text).warnings == []


@pytest.fixture
def source(tmp_path):
    (tmp_path / "table").touch()
    with open_source(str(tmp_path / "table")) as opened:
        yield opened


@pytest.mark.parametrize("kind", ["M8[ns]", "m8[ms]", str])
def test_typed_columns(source, kind):
    elapsed = np.array([0, 20, 40, 60, 100, 120], "m8[ms]")
    times = elapsed if kind == "m8[ms]" else (np.datetime64("2024-01-01") + elapsed).astype(kind)
    columns = [times, np.array(list("abcdef")), np.float32([3, 1, -999.99, 1, 5, 9])]
    batches = [[column[:2] for column in columns], [column[2:] for column in columns]]
    recording = read_arrays(
        source, ["at", "site", "u"], batches, ReadOptions(missing=["-999.99"]), ["", "", "V"]
    )
    with pytest.warns(InputWarning, match="row 5: 'at' jumps"):
        assert_array_equal(np.concatenate(list(recording.blocks)).ravel(), [3, 1, np.nan, 1, np.nan, 5, 9])
    assert (recording.fs, recording.units, recording.left_out) == (
        50,
        ["V"],
        [("at", "times"), ("site", "text")],
    )


@pytest.mark.parametrize(
    ("time", "fs"),
    [
        (lambda i: date(2000 + i, 1, 1), 1),
        (lambda i: datetime(2024, 1, 1) + timedelta(seconds=i / 4), 4),
        (lambda i: timedelta(seconds=i / 8), 8),
    ],
)
def test_spreadsheet_cells(source, time, fs):
    rows = [
        ["A title", None],
        [],
        ["when", 'u\t"V"'],
        *([time(i), a] for i, a in enumerate(SIGNAL[:, 0].tolist())),
    ]
    recording = read_cells(source, rows, ReadOptions())
    assert_allclose(np.concatenate(list(recording.blocks)), SIGNAL[:, :1], rtol=0)
    assert (recording.channels, recording.fs) == (["u  V"], fs)


def test_info(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("t [ms],site,u [V],on\n0,A,1.5,1\n10,A,NA,1\n20,A,-2,1\n50,A,4,1\n60,A,0,1\n70,A,1,1\n")
    assert succeed("info", path).splitlines()[1:] == [
        "format    text, commas between cells",
        "rate      100 Hz, from the times in 't [ms]'",
        "length    8 samples, 0.08 s",
        "fitted    u [V]   -2 to 4 V, 3 missing in 2 gaps",
        "          on      constant at 1, 2 missing in 1 gap",
        "left out  t [ms]  times",
        "          site    text",
    ]
    assert "on      not chosen by --column" in succeed("info", path, "--column", "u")
    assert read(path).samples.shape == (8, 2)
