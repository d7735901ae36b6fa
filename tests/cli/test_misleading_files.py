"""Files with an obvious reading that is wrong."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from reference import writing
from reference.reading import read
from reference.running import succeed
from reference.tables import SIGNAL, level, lines, stamps, with_times
from sigstab._system.messages import UserError

pytestmark = pytest.mark.usefixtures("in_this_process")

X = SIGNAL[:, 0]


@pytest.fixture
def read_text(saved):
    return lambda text, **options: read(saved(text.encode()), **options)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Time (s),A,Time (s),B", lambda i, a, b: f"{i / 200},{a},{i / 100},{b}"),
        ("A,t1 [ms],B,t2 [s]", lambda i, a, b: f"{a},{5 * i},{b},{i / 100}"),
        ("when,A,when,B", lambda i, a, b: f"0:00:{i / 200:06.3f},{a},0:00:{i / 100:06.3f},{b}"),
    ],
)
def test_each_channel_has_the_rate_of_its_own_times(read_text, header, row):
    text = f"{header}\n{lines(row)}"
    for name, fs, samples in zip("AB", (200, 100), SIGNAL.T, strict=True):
        result = read_text(text, columns=[name])
        assert (result.fs, result.warnings) == (fs, [])
        assert_array_equal(result.samples[:, 0], samples)
    for columns in ([], ["A", "B"]):
        with pytest.raises(UserError, match=r"'A' \(200 Hz\), 'B' \(100 Hz\)"):
            read_text(text, columns=columns)
    assert read_text(text, time_column="none").channels == ["A", "B"]


def test_the_rate_of_most_channels_is_read(read_text):
    result = read_text("time,A,time,B,C\n" + lines(lambda i, a, b: f"{i / 200},{a},{i / 100},{b},{a}"))
    assert (result.channels, result.fs) == (["B", "C"], 100)
    assert "'A' (200 Hz)" in result.warnings[0]


def test_times_at_one_rate_keep_their_own_gaps(read_text):
    assert not read_text("time,A,time,B\n" + lines(lambda i, a, b: f"{i / 50},{a},{i / 50},{b}")).warnings
    text = "time,A,time,B\n" + lines(lambda i, a, b: f"{i / 50},{a},{(i + 7 * (i > 99)) / 50},{b}")
    assert [len(read_text(text, columns=[name]).samples) for name in "AB"] == [300, 307]
    assert "'B' is placed by the times of 'A'" in read_text(text).warnings[0]


@pytest.mark.parametrize(
    ("header", "pattern", "step"),
    [
        ("date,time", "%Y%m%d,%H%M%S", 1),
        ("date,time", "%Y%m%d,%H%M%S", 45),
        ("date,time", "%Y%m%d,%H%M%S.%f", 0.25),
        ("date,time", "%Y%m%d,%H%M", 600),
        ("date,time", "%Y%m%d,%H%M", 3600),
        ("time,date", "%H%M,%Y%j", 1800),
        ("date,time", "%y%m%d,%H%M%S", 900),
        ("date,time", "%Y-%m-%d,%H%M%S", 60),
        ("date,time", "%Y%m%d,%H:%M:%S", 60),
        ("year,doy,hhmm", "%Y,%j,%H%M", 900),
        ("utc", "%H%M%S", 2),
        ("time", "%H%M", 300),
        ("date", "%Y%j", 86400),
        ("date", "%y%m%d", 86400),
    ],
)
def test_clocks_and_dates_written_as_numbers(read_text, header, pattern, step):
    times = stamps(pattern, 400, seconds=step)
    result = read_text(with_times(header, times))
    assert (result.channels, result.fs, result.warnings) == (["x"], pytest.approx(1 / step), [])
    assert_array_equal(result.samples[:, 0], list(map(level, range(400))))
    holed = read_text(with_times(header, times, [*range(200), *range(205, 400)]))
    assert np.flatnonzero(np.isnan(holed.samples)).tolist() == list(range(200, 205))


def test_the_date_shows_a_lost_day(read_text):
    text = with_times("date,time", stamps("%Y%m%d,%H%M", 400, hours=1), [*range(200), *range(224, 400)])
    assert len(read_text(text).samples) == 400


def test_a_fast_clock_shows_itself_late(read_text):
    start = datetime(2024, 3, 5, 10)
    times = [f"{start + timedelta(milliseconds=10 * i):%H%M%S.%f}" for i in range(7000)]
    result = read_text(with_times("time", times))
    assert (len(result.samples), result.fs) == (7000, 100)


def test_four_digits_that_never_pass_midnight_are_a_guess(read_text):
    result = read_text(with_times("time", stamps("%H%M", start=datetime(2024, 1, 1, 9), minutes=1)))
    assert "taken as hours and minutes" in result.warnings[0]


@pytest.mark.parametrize("times", [range(100_000, 100_300), range(0, 2400, 100), range(2_000_001, 2_000_300)])
def test_plain_numbers_are_no_clock(read_text, times):
    assert read_text(with_times("time_s", times)).fs == pytest.approx(1 / times.step)


@pytest.mark.parametrize(("ids", "columns"), [("AB", []), ("xyz", []), ("123", []), ("1234", ["value"])])
@pytest.mark.parametrize("shared", [False, True])
def test_series_that_take_turns(read_text, ids, columns, shared):
    n = len(ids)
    rows = lines(lambda i, a, b: f"{(i // n if shared else i) / 100},{ids[i % n]},{a}")
    warnings = read_text(f"time_s,sensor,value\n{rows}", columns=columns).warnings
    assert any(f"seem to interleave {n} series" in warning for warning in warnings)


def test_series_that_take_turns_in_typed_columns(saved):
    assert "interleave" in read(saved(writing.table({"tag": ["A", "B"] * 150, "x": X}))).warnings[0]


@pytest.mark.parametrize(
    "cells",
    [stamps("%a", 300, days=1), ["rest"] * 150 + ["task"] * 150, ["up" if x > 0 else "down" for x in X]],
)
def test_weekdays_and_states_are_no_series(read_text, cells):
    assert not read_text("label,x\n" + lines(lambda i, a, b: f"{cells[i]},{a}")).warnings


@pytest.mark.parametrize("data", [np.ones((8, 30, 12)), np.ones(900, complex)])
def test_a_larger_array_that_is_left_out(saved, data):
    hdf5 = writing.hdf5(lambda root: root.update(data=data, rt=X))
    for path in (saved(writing.mat({"data": data, "rt": X}), "a"), saved(hdf5, "b")):
        (warning,) = read(path).warnings
        assert warning.startswith("'data'")
        assert not read(path, columns=["rt"]).warnings
    assert not read(saved(writing.mat({"data": data, "x": np.tile(X, 20)}))).warnings


@pytest.mark.parametrize(
    ("stated", "fs", "warning"),
    [
        ({"dt": 5, "dt_units": "ms"}, 200, ""),
        ({"dt": 5, "time_unit": "µs"}, 200_000, ""),
        ({"dt_ms": 5}, 200, ""),
        ({"fs": 2, "fs_unit": "kHz"}, 2000, ""),
        ({"dt": 5, "units": "ms"}, 0.2, "taken as seconds"),
        ({"dt": 5, "dt_units": "ticks"}, None, "no known unit"),
    ],
)
def test_the_unit_of_a_stated_rate(saved, stated, fs, warning):
    hdf5 = writing.hdf5(lambda root: root.create_dataset("x", data=X).attrs.update(stated))
    parquet = writing.table({"x": X}, {key: str(value) for key, value in stated.items()})
    for data in (hdf5, writing.mat({"x": X, **stated}), parquet):
        result = read(saved(data))
        assert result.fs == fs
        assert [warning in message for message in result.warnings] == [True] * bool(warning)


def test_a_step_s_own_attribute_gives_its_unit(saved):
    def fill(root):
        root["x"] = X
        root.create_dataset("dt", data=5).attrs["units"] = "ms"

    assert read(saved(writing.hdf5(fill))).fs == 200


def test_assumed_seconds_stand_beside_the_rate(saved):
    path = saved(writing.mat({"x": X, "dt": 0.01}))
    assert "100 Hz, seconds assumed" in succeed("info", path)
    assert "5 Hz, from --fs" in succeed("info", path, "--fs", "5")


@pytest.mark.parametrize("units", ["", "UnitName=\tuV\tmV\nTopValue=\t5\t5\n"])
def test_keys_tell_names_and_units_from_other_settings(saved, units):
    header = f"Interval=\t0.001 s\nChannelTitle=\tEEG\tEMG\nRange=\t10.000 V\t10.000 V\n{units}"
    path = saved((header + lines(lambda i, a, b: f"{i / 1000}\t{a}\t{b}")).encode())
    result, shown = read(path), succeed("info", path)
    assert (result.channels, result.fs) == (["EEG", "EMG"], 1000)
    assert_array_equal(result.samples, SIGNAL)
    assert ("10.000 V" in shown, "uV" in shown) == (False, bool(units))


RISING = 500 + np.cumsum(abs(X) + 0.1).round(3)
CLOCKS = {"timestamp": stamps("%F %T", 300, minutes=15), "time_s": np.arange(300) * 900}


@pytest.mark.parametrize("scale", [1e-15, 1e-12, 1e-10])
def test_tiny_values_are_no_clock(read_text, scale):
    result = read_text("u,i\n" + lines(lambda i, a, b: f"{b},{(40 + a) * scale}"))
    assert (result.channels, result.fs, result.warnings) == (["u", "i"], None, [])


@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.parametrize(
    "name",
    ["Energy (kWh)", "p_kPa", "Force (N)", "T (K)", "T", "I [A]", "Run time (h)", "charge_mAh", "meter"],
)
def test_a_rising_column_beside_a_clock_is_data(read_text, clock, name):
    for values in (RISING, RISING.round()):
        for order in (1, -1):
            rows = [(clock, name), *zip(CLOCKS[clock], values, strict=True)]
            result = read_text("".join("{},{}\n".format(*row[::order]) for row in rows))
            assert result[1:] == ([name], 1 / 900, "s", [])


@pytest.mark.parametrize("name", ["Force (N)", "T_K", "I [A]"])
@pytest.mark.parametrize("value", [lambda i: 290 + i // 3, lambda i: 5 * i])
def test_the_letter_of_a_unit_names_no_counter(read_text, name, value):
    result = read_text(f"time,{name},x\n" + lines(lambda i, a, b: f"{i / 10},{value(i)},{a}"))
    assert result.channels == [name, "x"]


def test_a_named_ramp_is_data_only_beside_a_clock(read_text):
    text = lines(lambda i, a, b: f"{i / 10},{20 + i / 4},{a}")
    assert read_text(f"time,setpoint,x\n{text}").channels == ["setpoint", "x"]
    assert read_text(f"t,setpoint,x\n{text}").channels == ["setpoint", "x"]
    assert read_text(f"Tid,setpoint,x\n{text}").channels == ["x"]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("Sample", int),
        ("n", int),
        ("Frame", lambda i: i // 10),
        ("millis", lambda i: 10 * i + i % 3),
        ("elapsed [h]", lambda i: i / 4),
    ],
)
def test_counters_and_other_times_beside_a_clock_are_no_data(read_text, name, value):
    text = f"when,{name},x\n" + lines(lambda i, a, b: f"{CLOCKS['timestamp'][i]},{value(i)},{a}")
    assert read_text(text)[1:] == (["x"], 1 / 900, "s", [])


@pytest.mark.parametrize("first", [45_352.25, 738_500, 2_460_000.5], ids=["spreadsheet", "MATLAB", "Julian"])
@pytest.mark.parametrize("seconds", [0.5, 1, 10, 60, 420, 900, 3600])
def test_day_numbers_with_no_unit(read_text, first, seconds):
    result = read_text(with_times("timestamp", [f"{first + i * seconds / 86_400:.8f}" for i in range(300)]))
    assert (len(result.samples), result.fs) == (300, pytest.approx(1 / seconds))
    assert "taken as days" in result.warnings[0]


@pytest.mark.parametrize("fs", [1, 10, 30, 50, 60, 100, 200, 256, 1000, 1200, 48_000])
def test_the_second_of_a_day_is_no_day_number(read_text, fs):
    assert read_text(with_times("time", 45_352 + np.arange(300) / fs)).fs == fs


@pytest.mark.parametrize("start", [datetime(2022, 1, 6), datetime(2021, 12, 31, 22), datetime(2020, 7, 4, 9)])
@pytest.mark.parametrize(
    ("header", "date"),
    [("", "%Y %j %m %d"), ("", "%Y %m %d %j"), ("year jday month day hour min x\n", "%Y %j %m %d")],
)
def test_a_date_that_has_its_day_of_the_year_too(read_text, start, header, date):
    times = stamps(f"{date} %H %M", 300, start, minutes=1)
    result = read_text(header + lines(lambda i, a, b: f"{times[i]} {a}"))
    assert (result.samples.shape, result.fs) == ((300, 1), 1 / 60)


@pytest.mark.parametrize(
    ("spell", "fs"),
    [
        (lambda i: f"{i / 200:.3f} s", 200),
        (lambda i: f"{4 * i - 100}ms", 250),
        (lambda i: f"{i / 50} Sec", 50),
        (lambda i: f"{i / 8} µs".replace(".", ","), 8e6),
        (lambda i: f"{10 * i} ms" if i < 100 else f"{i / 100} s", 100),
    ],
)
def test_times_with_a_unit_in_each_cell(saved, read_text, spell, fs):
    times = list(map(spell, range(300)))
    text = "at\tx\n" + lines(lambda i, a, b: f"{times[i]}\t{a}")
    for result in (read_text(text), read(saved(writing.table({"at": times, "x": X})))):
        assert result[1:] == (["x"], fs, "s", [])


def test_a_faulty_cell_does_not_cut_times_from_their_unit(read_text):
    with pytest.raises(UserError, match="line 2: '1-' in column 'x'"):
        read_text("time,u,x\n" + lines(lambda i, a, b: f"{i} ms,{a},{b if i % 2 else '1-'}"))


def test_counts_below_a_preamble_are_no_grouped_thousands(read_text):
    rows = lines(lambda i, a, b: f"{300 + a:.0f},{300 + b:.0f},{300 - a:.0f}")
    assert read_text(f"Mode = 12\n--------\n{rows}").channels == ["1", "2", "3"]


def test_durations_that_do_not_rise_are_no_times(read_text):
    assert read_text("ping,x\n" + lines(lambda i, a, b: f"{level(i)} ms,{a}")).fs is None


@pytest.mark.parametrize(
    "statement", ["# bad_flag = -9.990e-29", "Missing value: -9.99E-29", "% _FillValue=-9.99e-29"]
)
def test_a_stated_mark_of_missing_samples(read_text, statement):
    result = read_text(f"{statement}\nx,y\n" + lines(lambda i, a, b: f"{'-9.990e-29' if i == 7 else a},{b}"))
    assert np.argwhere(np.isnan(result.samples)).tolist() == [[7, 0]]


def test_the_hour_as_a_decimal_is_part_of_the_date(read_text):
    times = stamps("%Y %j %m %d %H %M", 300, datetime(2021, 1, 31, 22), minutes=1)
    result = read_text(lines(lambda i, a, b: f"{times[i]} {(22 + i / 60) % 24:.3f} {a}"))
    assert (result.channels, result.fs) == (["8"], 1 / 60)


@pytest.mark.parametrize(("name", "fs", "unit"), [("Time (ps)", 5e11, "s"), ("t [d]", 0.5, "day")])
def test_symbols_that_are_units_of_time_only_in_brackets(read_text, name, fs, unit):
    assert read_text(with_times(name, 2 * np.arange(300)))[2:] == (fs, unit, [])
    assert read_text("PS,x\n" + lines(lambda i, a, b: f"{RISING[i]},{a}")).fs is None


def vicon(heading, fs, name, pad=""):
    rows = lines(lambda i, a, b: f"{i // 10 + 1},{i % 10},{a}")
    return f"{heading}{pad}\n{fs}{pad}\n,,Device\nFrame,Sub Frame,{name}\n,,V\n{rows}"


@pytest.mark.parametrize("pad", ["", ",,"])
def test_vicon_s_sections_are_read_one_at_a_time(read_text, pad):
    """The first rate is also the number of cells, which must not pass for a count of samples."""
    text = vicon("Devices", 900, "EMG", pad) + "\n" + vicon("Trajectories", 90, "X", pad)
    first = read_text(text)
    assert (first.samples.shape, first.channels, first.fs) == ((300, 1), ["EMG"], 900)
    assert first.warnings == ["line 307 starts another table, which is left out; --skip-rows 306 reads it"]
    assert read_text(text, skip_rows=306)[1:] == (["X"], 90, "s", [])


@pytest.mark.parametrize(("epoch", "fs"), [("00:00:00", 30), ("00:00:15", 1 / 15)])
def test_an_epoch_goes_before_the_sensor_s_rate(read_text, epoch, fs):
    above = f"--- ActiGraph date format M/d/yyyy at 30 Hz ---\nEpoch Period (hh:mm:ss) {epoch}\nAxis1,Axis2\n"
    assert read_text(above + lines(lambda i, a, b: f"{a},{b}")).fs == pytest.approx(fs)


def test_a_numbered_name_for_a_single_column(read_text):
    text = "# name 0 = t090C: Temperature [deg C]\n*END*\n" + lines(lambda i, a, b: f"{a}")
    assert read_text(text).channels == ["t090C"]
