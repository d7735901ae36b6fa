"""The rate, the order and the gaps that a table's times give."""

import random
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from reference.reading import Pipe, read, read_piped
from reference.running import succeed, table
from reference.tables import level, stamps, with_times
from sigstab._readers import open_recording
from sigstab._readers.recording import ReadOptions
from sigstab._readers.times import read_table
from sigstab._readers.times.measure_step import find_spacing, simplest_rate
from sigstab._readers.times.parse_dates import StampReader, encode
from sigstab._system.messages import UserError


def levels(count, lost=()):
    return [[np.nan if i in lost else level(i)] for i in range(count)]


@pytest.fixture
def read_saved(tmp_path):
    def read_saved(text, **options):
        (tmp_path / "table.csv").write_text(text)
        return read(tmp_path / "table.csv", **options)

    return read_saved


@pytest.mark.parametrize(
    ("name", "times", "fs", "unit"),
    [
        ("t", [f"{i / 360:.3f}" for i in range(1000)], 360, "s"),
        ("t", [f"{i / 800:.3f}" for i in range(1000)], 800, "s"),
        ("Time [ms]", range(0, 400, 4), 250, "s"),
        ("elapsed_us", range(0, 5000, 50), 20_000, "s"),
        ("timestamp", [1_700_000_000_000 + 20 * i for i in range(100)], 50, "s"),
        ("timestamp", [f"{1_700_000_000 + i / 100:.2f}" for i in range(100)], 100, "s"),
        ("Year", [f"{1990 + i / 12:.3f}" for i in range(100)], 12, "year"),
        ("when", stamps("%Y-%m-%dT%H:%M:%S.%fZ", milliseconds=10), 100, "s"),
        ("when", stamps("%Y-%m-%d %H:%M:%S", seconds=2), 0.5, "s"),
        ("when", stamps("%H:%M:%S", seconds=2), 0.5, "s"),
        *(
            ("when", stamps(p, days=1), 1 / 86400, "s")
            for p in ("%d/%m/%Y", "%m/%d/%Y", "%d %b %Y", "%Y%m%d")
        ),
        ("when", [f"{i // 4} days {i % 4 * 6:02}:00:00.50" for i in range(100)], 1 / 21600, "s"),
        ("date", range(45_296, 45_396), 1 / 86400, "s"),
        ("Date", [1990 + i / 4 for i in range(100)], 4, "year"),
        ("date", range(1_700_000_000, 1_700_000_200, 2), 0.5, "s"),
        ("date", range(1, 100), None, "sample"),
        ("index", range(0, 200, 2), None, "sample"),
        *(
            ("when", pd.date_range("1950-01-01", periods=400, freq="MS").strftime(p), 12, "year")
            for p in ("%Y-%m", "%d/%m/%y", "%b-%y", "%Y%m", "%m/%Y")
        ),
        ("when", pd.date_range("1990-01-01", periods=40, freq="ME").strftime("%m/%d/%Y"), 12, "year"),
        ("when", pd.period_range("1990", periods=40, freq="Q"), 4, "year"),
        ("when", stamps("%G-W%V", weeks=1), 1 / 604_800, "s"),
        ("when", stamps("%Y-%m-%dT%H:%M:%S.%f", microseconds=1), 1e6, "s"),
        ("when", pd.date_range("2024-10-20", periods=300, freq="h", tz="Europe/Berlin"), 1 / 3600, "s"),
    ],
)
def test_even_times_give_the_rate(name, times, fs, unit):
    result = read_piped(with_times(name, times))
    assert (result.channels, result.unit, result.warnings) == (["x"], unit, [])
    assert result.fs == fs
    assert_array_equal(result.samples, levels(len(times)))


@pytest.mark.parametrize(
    "pattern",
    [
        "%Y-%m-%d %H:%M:%S.%f",
        "%Y/%m/%d %H:%M:%S,%f",
        "%d.%m.%Y %H:%M:%S.%f",
        "%m/%d/%y %I:%M:%S.%f %p",
        "%a, %d %b %Y %H:%M:%S.%f GMT",
        "%B %d, %Y %H:%M:%S.%f",
        "%a %b %d %H:%M:%S.%f %Y",
        "%Y%m%dT%H%M%S.%fZ",
        "%Y年%m月%d日 %H:%M:%S.%f",
    ],
)
def test_stamps_agree_with_datetime(pattern):
    seconds = np.sort(np.random.default_rng(0).uniform(0, 2e9, 300)).round(3)
    moments = [datetime(1985, 1, 1) + pd.Timedelta(seconds=s).to_pytimedelta() for s in (0, *seconds)]
    found = StampReader().read(np.array([encode(f"{moment:{pattern}}") for moment in moments]))
    assert_allclose(found[1:], seconds, rtol=0, atol=2e-6)


@pytest.mark.parametrize("pattern", ["%d/%m/%Y %H:%M:%S", "%m/%d/%Y %H:%M:%S"])
def test_day_or_month_first_is_settled_when_the_date_changes(pattern):
    text = with_times("when", stamps(pattern, 3000, datetime(2024, 2, 3), seconds=30))
    result = read_piped(text, patience=16)
    assert (len(result.samples), result.fs, result.warnings) == (3000, 1 / 30, [])


CLOCKS = {
    "exact": ("time", [i / 10 for i in range(3000)], 10),
    "rounded": ("time", [f"{i / 256:.3f}" for i in range(3000)], 256),
    "jittered": ("time", np.arange(3000) / 50 + np.random.default_rng(0).uniform(0, 0.004, 3000), 50),
    "dates": ("when", stamps("%Y-%m-%d %H:%M:%S.%f", 3000, milliseconds=20), 50),
    "over midnight": ("when", stamps("%H:%M:%S", 3000, seconds=1), 1),
    "years": ("year", range(3000), 1),
    "months": ("when", [f"{1700 + i // 12}-{i % 12 + 1:02}-01" for i in range(3000)], 12),
    "working days": ("when", pd.bdate_range("2001-01-01", periods=3000).strftime("%Y-%m-%d"), 1),
    "counter": ("seq", [i % 256 for i in range(3000)], None),
}
LOSSES = {
    "runs": {*range(40, 50), *range(2000, 2090), 2500},
    "a fifth": set(random.Random(0).sample(range(1, 2999), 600)),
}


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize("clock", CLOCKS)
def test_missing_rows_become_gaps(clock, loss):
    name, times, fs = CLOCKS[clock]
    result = read_piped(with_times(name, times, [i for i in range(3000) if i not in LOSSES[loss]]))
    assert_array_equal(result.samples, levels(3000, LOSSES[loss]))
    assert result.fs == fs
    assert any(f"line {min(LOSSES[loss]) + 2}: {name!r} jumps" in message for message in result.warnings)


@pytest.mark.parametrize("options", [{"fs": 7.0}, {"patience": 16}], ids=["with a rate", "live"])
def test_gaps_are_found_in_any_case(options):
    text = with_times("time", CLOCKS["exact"][1], [i for i in range(3000) if i not in LOSSES["runs"]])
    assert_array_equal(read_piped(text, 200, **options).samples, levels(3000, LOSSES["runs"]))


@pytest.mark.parametrize("options", [{}, {"fs": 7.0}])
@pytest.mark.parametrize("clock", [clock for clock in CLOCKS if clock != "counter"])
def test_newest_first_is_turned_round_and_a_pipe_refused(read_saved, clock, options):
    text = with_times(*CLOCKS[clock][:2], [i for i in range(2999, -1, -1) if i != 100])
    result = read_saved(text, **options)
    assert_array_equal(result.samples, levels(3000, {100}))
    assert any("backwards" in message for message in result.warnings)
    with pytest.raises(UserError, match="pipe"):
        read_piped(text, **options)


def test_a_long_file_is_turned_round_and_sorted_in_parts(read_saved, monkeypatch):
    monkeypatch.setattr(read_table, "_HEAD_ROWS", 1000)
    rows = [i ^ (i // 2 % 500 == 9) for i in range(40_000)][::-1]
    assert_array_equal(read_saved(with_times("t_ms", range(40_000), rows)).samples, levels(40_000))


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        (random.Random(0).sample(range(300), 300), "sorted"),
        ([*range(100, 300), *range(100)], "sorted"),
        ([*range(50), 51, 50, *range(52, 300)], "line 53"),
        ([*range(200), *range(150, 300)], "copies"),
        ([*range(200), *range(199, 300)], "copies"),
    ],
    ids=["shuffled", "parts exchanged", "neighbours exchanged", "overlap", "copy"],
)
def test_rows_are_put_in_order(read_saved, rows, said):
    text = with_times("t", np.arange(300) / 10, rows)
    result = read_saved(text)
    assert_array_equal(result.samples, levels(300))
    assert [said in message for message in result.warnings] == [True]
    assert read_saved(text, time_column="none").samples.ravel().tolist() == [level(i) for i in rows]


@pytest.mark.parametrize(
    ("times", "said"),
    [
        ([*range(150), *range(150)], "line 152: 'ms' goes back"),
        ([*range(150), *range(10**12, 10**12 + 150)], "line 152: 'ms' jumps too far"),
        ([*range(150), 9150, *range(151, 300)], "line 152: 'ms' does not fit"),
        ([*range(150), "1x0", *range(151, 300)], "line 152: '1x0'"),
        ([*range(150), *range(149, 299)], "line 152: 'ms' repeats"),
        ([0, 0.25, 0.5, 0.75, 1e308], "line 6: 'ms' jumps too far"),
    ],
)
def test_a_faulty_clock_is_reported_and_moves_no_row(times, said):
    result = read_piped(with_times("ms", times))
    assert_array_equal(result.samples, levels(len(times)))
    assert [said in message for message in result.warnings] == [True]


def test_a_stall_that_is_caught_up_is_no_gap():
    times = [154 if 150 <= i < 154 else i for i in range(300)]
    assert_array_equal(read_piped(with_times("ms", times)).samples, levels(300))


LOOSE = {
    "bursts": np.arange(6000) // 12 * 0.048,
    "whole seconds": 1_700_000_000 + np.arange(6000) // 250,
    "late": np.maximum.accumulate(np.arange(6000) / 250 + np.random.default_rng(0).exponential(0.004, 6000)),
}


@pytest.mark.parametrize("patience", [None, 2000])
@pytest.mark.parametrize("lost", [range(0), range(3000, 4500)])
@pytest.mark.parametrize("form", LOOSE)
def test_loose_times_give_the_rate_and_long_gaps(form, lost, patience):
    result = read_piped(
        with_times("time", LOOSE[form], [i for i in range(6000) if i not in lost]), patience=patience
    )
    assert result.fs == 250
    assert "bursts" in result.warnings[0]
    assert_array_equal(result.samples, levels(6000, lost))


def test_a_counter_finds_the_rows_that_bursts_hide():
    lost = {100, 101, 700}
    rows = "".join(f"{i % 256},{LOOSE['bursts'][i]:.3f},{level(i)}\n" for i in range(1000) if i not in lost)
    result = read_piped(f"counter,time,x\n{rows}")
    assert_array_equal(result.samples, levels(1000, lost))
    assert result.fs == 250


@pytest.mark.parametrize("fs", [100, 125, 250, 500, 2000])
def test_the_rounding_of_long_sums_does_not_reach_the_rate(fs):
    for rows, burst in [(700, 4), (1000, 12), (5000, 10), (65_536, 1), (65_536, 8)]:
        spacing = find_spacing(np.round(np.arange(rows) // burst * burst / fs, 4))
        assert simplest_rate(spacing.step, 0) == fs


@pytest.mark.parametrize(
    ("times", "reason"),
    [
        ([0, 1, 5, 6, 20, 21], "not evenly"),
        (np.random.default_rng(0).exponential(1, 500).cumsum(), "not evenly"),
        (np.random.default_rng(0).integers(1, 9, 500).cumsum(), "not evenly"),
        (np.geomspace(1, 1000, 500), "not evenly"),
        ([f"01/{i:02}/2020" for i in range(1, 9)], "day or the month"),
        ([f"{i} Brumaire 1799" for i in range(1, 9)], "no known form"),
    ],
)
def test_doubtful_times_give_no_rate(times, reason):
    result = read_piped(with_times("time", times))
    assert (result.channels, result.fs) == (["x"], None)
    assert reason in result.warnings[0]
    assert_array_equal(result.samples, levels(len(times)))
    assert read_piped(with_times("time", times), fs=3.0).fs == 3


@pytest.mark.parametrize(
    ("times", "fs", "unit", "said"),
    [
        (np.arange(100) * 8, 0.125, "s", "as seconds"),
        (45_352 + np.arange(100) / 4, 4, "s", "rather than days"),
        (stamps("%H:%M", minutes=1), 1 / 60, "s", "as hours and minutes"),
        (1990 + np.arange(100) / 12, 12, "year", "as years"),
    ],
)
def test_an_assumed_unit_is_said(times, fs, unit, said):
    result = read_piped(with_times("time", times))
    assert (result.fs, result.unit) == (fs, unit)
    assert said in result.warnings[0]


def test_named_time_column():
    result = read_piped("x,Uhr\n5,0\n3,2\n4,4\n", time_column="uhr")
    assert (result.channels, result.fs) == (["x"], 0.5)


def test_a_pipe_is_awaited_for_one_window_and_no_longer():
    text = with_times(*CLOCKS["rounded"][:2])
    pipe = Pipe(text.encode(), 8)
    with pipe.as_stdin(), open_recording("-", ReadOptions(patience=16, patience_seconds=2)) as recording:
        assert recording.fs == 256
        assert text[: pipe.position].count("\n") == 1 + 512


def test_a_rough_rate_is_said_and_its_drift_too():
    rough, drift = read_piped(with_times(*CLOCKS["rounded"][:2], range(600)), 8, patience=8).warnings
    assert "only to within" in rough
    assert "drifted" in drift


def test_time_does_not_shift_in_a_track(tmp_path):
    name, times, _ = CLOCKS["dates"]
    (tmp_path / "log.csv").write_text(
        with_times(name, times, [i for i in range(3000) if i not in LOSSES["runs"]])
    )
    track = table(succeed("track", tmp_path / "log.csv", "--order", 1, "--window", "10s", "--hop", "10s"))
    assert list(track.time) == [5, 15, 25, 35, 45, 55]
    assert list(track.nobs) == [490, 500, 500, 500, 410, 499]
