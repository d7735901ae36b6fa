import random
from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from reference.reading import read, read_piped
from reference.signals import DATA, series
from sigstab._messages import UserError

NAN = np.nan
VALUES = [[1.5, -2.25], [0.5, 1234.5], [-3.0, 0.125], [2.75, 7.5], [-1.5, 4.0]]
CLEAN = "time,Left,Höhe\n" + "".join(f"{i / 4},{a},{b}\n" for i, (a, b) in enumerate(VALUES))
HEADER, BODY = CLEAN.split("\n", 1)
SEMICOLONS = CLEAN.replace(",", ";")
EUROPEAN = SEMICOLONS.replace(".", ",")


def quote_all(text, delimiter=","):
    return "\n".join(",".join(f'"{cell}"' for cell in line.split(delimiter)) for line in text.splitlines())


SAME_TABLE = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    **{f"line end {end!r}": CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n")},
    "no last line end": CLEAN.rstrip(),
    "semicolons": SEMICOLONS,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "aligned": CLEAN.replace(",", "   ").replace("\n", "\n  "),
    "space after comma": CLEAN.replace(",", ", "),
    "tab after comma": CLEAN.replace(",", ",\t"),
    "decimal commas": EUROPEAN,
    "decimal commas, tabs": EUROPEAN.replace(";", "\t"),
    "decimal commas, spaces": EUROPEAN.replace(";", " "),
    "decimal commas, quoted": quote_all(EUROPEAN, ";"),
    "thousands points": EUROPEAN.replace("1234", "1.234"),
    "thousands spaces": EUROPEAN.replace("1234", "1\u00a0234"),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "quoted": quote_all(CLEAN),
    "minus sign": CLEAN.replace("-", "\u2212"),
    "Fortran exponent": CLEAN.replace("1234.5", "1.2345D+03"),
    "title": f"Run 7 of 12, left bank\n\n{CLEAN}",
    "padded title": f"Run 7,,\n,,\n{CLEAN}",
    "metadata": f"Date,2024-05-01\nRate,4\nOperator,A\n{CLEAN}",
    "comments": f"# made 2024-05-01\n% 1,2,3\n{CLEAN}# end\n",
    "commented header": f"# made today\n# {CLEAN}",
    "code fence": f"```csv\n{CLEAN}```\n",
    "Excel's hint": f"sep=;\n{SEMICOLONS}",
    "units": f"{HEADER}\ns,mV,m/s\n{BODY}",
    "bracketed units": f"{HEADER}\n[s],[bar],[lux]\n{BODY}",
    "dashes for units": f"{HEADER}\n-,-,-\n{BODY}",
    "groups": f",Sensors,\n{CLEAN}",
    "padded names": f" time , Left ,Höhe \n{BODY}",
    "blank rows": CLEAN.replace("\n0.5,", "\n\n  \n0.5,") + "\n\n,,\n,,\n",
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "trailing delimiter below": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "remarks": f"{HEADER},note\n" + BODY.replace("\n", ',"two\nlines; 5"" wide"\n'),
}


@pytest.mark.parametrize("step", [1, 4096])
@pytest.mark.parametrize("form", SAME_TABLE)
def test_saved_forms_give_the_same_table(form, step):
    result = read_piped(SAME_TABLE[form], step)
    assert_array_equal(result.samples, VALUES)
    assert (result.channels, result.fs, result.warnings) == (["Left", "Höhe"], 4, [])


def test_code_pages():
    guessed = read_piped(CLEAN.encode("cp1252"))
    assert guessed.channels == ["Left", "Höhe"]
    assert "--encoding" in guessed.warnings[0]
    russian = "Ток;Напряжение\n1,5;2\n0,5;1\n".encode("cp1251")
    assert_array_equal(read_piped(russian).samples, [[1.5, 2], [0.5, 1]])
    assert read_piped(russian, encoding="cp1251").channels == ["Ток", "Напряжение"]


@pytest.mark.parametrize(
    ("text", "channels", "samples"),
    [
        ("1.5\n-2\n3e-1\n", ["1"], [[1.5], [-2], [0.3]]),
        ("1\n2\n3\n4\n5\n", ["1"], [[1], [2], [3], [4], [5]]),
        ("level\n3,5\n2,25\n1,5\n", ["level"], [[3.5], [2.25], [1.5]]),
        ("3,5\n-0,25\n1,05\n", ["1"], [[3.5], [-0.25], [1.05]]),
        ("3,5\n4\n1,5\n2,5\n", ["1"], [[3.5], [4], [1.5], [2.5]]),
        ("x\n1,234.5\n987.5\n1,001.0\n", ["x"], [[1234.5], [987.5], [1001]]),
        ("a,b\n3,5\n2,25\n1,5\n", ["a", "b"], [[3, 5], [2, 25], [1, 5]]),
        ("a,b\n3,05\n2,25\n1,5\n", ["a", "b"], [[3, 5], [2, 25], [1, 5]]),
        ("3,-5\n2,25\n1,-5\n", ["1", "2"], [[3, -5], [2, 25], [1, -5]]),
        ("a;b\n1,234;2,500\n3,125;1,000\n", ["a", "b"], [[1.234, 2.5], [3.125, 1]]),
        ("NA\n1\n5\n2\n", ["1"], [[NAN], [1], [5], [2]]),
        ("Na\n1\n5\n2\n", ["Na"], [[1], [5], [2]]),
        ("x\n1\nNA\nnan\n#N/A\n#DIV/0!\n2\n\n\n", ["x"], [[1], [NAN], [NAN], [NAN], [NAN], [2]]),
        ("a,b\n,1\n2,\nn/a,NULL\n3,4\n", ["a", "b"], [[NAN, 1], [2, NAN], [NAN, NAN], [3, 4]]),
        ("time,400,500\n0,1.5,2\n1,3,1\n2,2,5\n", ["400", "500"], [[1.5, 2], [3, 1], [2, 5]]),
        ("x,x\n1.5,2\n3,1\n", ["x", "x (column 2)"], [[1.5, 2], [3, 1]]),
        ("Time (s) U (V)\n0 1.5\n1 3\n2 1\n", ["U (V)"], [[1.5], [3], [1]]),
        ("T,RH\n20.5,40\n20.1,42\n20.7,41\n", ["T", "RH"], [[20.5, 40], [20.1, 42], [20.7, 41]]),
        ("sample\n5\n2\n7\n", ["sample"], [[5], [2], [7]]),
        ("FORM,x\n5,1.5\n2,3\n7,1\n", ["FORM", "x"], [[5, 1.5], [2, 3], [7, 1]]),
    ],
)
def test_layouts(text, channels, samples):
    result = read_piped(text)
    assert_array_equal(result.samples, samples)
    assert (result.channels, result.warnings) == (channels, [])


@pytest.mark.parametrize(
    ("text", "samples", "warning"),
    [
        ("x\n\n1\n\n\n2\n3\n\n", [[1], [NAN], [NAN], [2], [3]], "line 4 is blank"),
        ('x\n1\n""\n2\n', [[1], [NAN], [2]], "line 3 is blank"),
        ("a,b\n1,2\n,\n3,1\n", [[1, 2], [3, 1]], "line 3 has only empty cells"),
        ("a,b\n1.5,2\n3\n2,1\n0,5\n", [[1.5, 2], [3, NAN], [2, 1], [0, 5]], "line 3 has too few"),
        ("a,b\n3\n1.5,2\n2,1\n0,5\n", [[3, NAN], [1.5, 2], [2, 1], [0, 5]], "line 2 has too few"),
        ("0,5\n1,3\n2,8\n3,1\n", [[5], [3], [8], [1]], "rises steadily"),
        (",0\n0,5.5\n1,3\n2,8\n3,1\n", [[5.5], [3], [8], [1]], "rises steadily"),
        ("0,1,2\n1.5,2,3\n0.5,1,1\n", [[1.5, 2, 3], [0.5, 1, 1]], "taken as the header"),
        ("a,b\n12 V,1\n13 V,5\n11 V,2\n", [[1], [5], [2]], "'a' is left out"),
        ("a,b\n1,\n5,\n2,\n", [[1], [5], [2]], "'b' is empty"),
        ("x\nabout 3.5\n1\n5\n2\n", [[1], [5], [2]], "line 2: 'about 3.5'"),
    ],
)
def test_doubtful_readings_come_with_a_warning(text, samples, warning):
    result = read_piped(text)
    assert_array_equal(result.samples, samples)
    assert len(result.warnings) == 1
    assert warning in result.warnings[0]


@pytest.mark.parametrize(
    ("text", "message", "options", "samples"),
    [
        ("3,5\n2,25\n1,5\n", "line 1: .*--decimal ,", {"decimal": ","}, [[3.5], [2.25], [1.5]]),
        ("3,5\n2,25\n1,5\n", "line 1: .*--delimiter ,", {"delimiter": ","}, [[3, 5], [2, 25], [1, 5]]),
        ("a\tb\n1,234\t5\n2,500\t3\n", "line 2: .*--decimal", {"decimal": "."}, [[1234, 5], [2500, 3]]),
        ("a;b\n987;5\n1.234;3\n", "line 3: .*--decimal", {"decimal": ","}, [[987, 5], [1234, 3]]),
        ("a,b\n1,lost\n2,3\n1,5\n", "line 2: .*--missing", {"missing": ["LOST"]}, [[1, NAN], [2, 3], [1, 5]]),
        ("2\n100\nx\n1.5\n3\n1\n", "line 3: .*--skip-rows", {"skip_rows": 2}, [[1.5], [3], [1]]),
        ("a,b\n1,5,2,5\n3,5,1,5\n", "line 1 has 2 names", {"skip_rows": 1}, [[1, 5, 2, 5], [3, 5, 1, 5]]),
        ("t,x\nabout 0,5\n1,3\n2,4\n3,1\n4,2\n", "line 2: .*rows 1", {"skip_rows": 1}, [[3], [4], [1], [2]]),
        ("year\n1990\n1991\n1992\n", "--column", {"columns": ["year"]}, [[1990], [1991], [1992]]),
    ],
)
def test_ambiguity_names_the_line_and_the_flag_that_settles_it(text, message, options, samples):
    with pytest.raises(UserError, match=message):
        read_piped(text)
    assert_array_equal(read_piped(text, **options).samples, samples)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", "empty"),
        ("a,b\n", "no rows of numbers"),
        ("x\n" + "1.5\n" * 3000 + "2,5\n", "line 3002: '2,5'"),
        ("x\n1\n1_000\n2\n", "line 3: '1_000'"),
        ("a,b\n1,2\n3,4,5\n2,1\n0,0\n", "line 3 has 3 cells"),
        ("a b\n1 2\n3\n2 1\n0 0\n", "line 3 has 1 cell"),
        ("year,x\n1990,5\n1991,3\n1992,4\nTotal,12\n", "line 5: 'Total'"),
        ('a,b\n1,"2\n3,4\n', "line 2 opens a quotation mark"),
        ("1," * 700_000, "too long"),
        (b"\x01\x02\x03\x00" * 9, "--format"),
        (b"PK\x03\x04rest", "spreadsheet"),
        ("1\n2\n".encode("utf-16")[:-1], "--encoding"),
    ],
    ids=range(12),
)
def test_faults_are_refused(data, message):
    with pytest.raises(UserError, match=message):
        read_piped(data, 1 << 17)


def test_a_number_can_stand_for_a_gap():
    assert_array_equal(read_piped("1\n-999.0\n2\n", missing=[" -999"]).samples, [[1], [NAN], [2]])


@pytest.mark.parametrize("columns", [["HÖHE ", "left"], ["3", "2"], ["höhe,Left"]])
def test_columns_by_name_or_number(columns):
    result = read_piped(CLEAN, columns=columns)
    assert_array_equal(result.samples, np.fliplr(VALUES))
    assert (result.channels, result.fs) == (["Höhe", "Left"], 4)


def test_unknown_column_lists_the_others():
    with pytest.raises(UserError, match="'time', 'Left', 'Höhe'"):
        read_piped(CLEAN, columns=["right"])


def with_times(name, times):
    return f"{name},x\n" + "".join(f"{time},{i * 7 % 5}.5\n" for i, time in enumerate(times))


def stamps(pattern, **step):
    return [f"{datetime(2023, 12, 31, 23, 59) + i * timedelta(**step):{pattern}}" for i in range(100)]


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
    ],
)
def test_even_times_give_the_rate(name, times, fs, unit):
    result = read_piped(with_times(name, times))
    assert (result.channels, result.unit, result.warnings) == (["x"], unit, [])
    assert result.fs == (fs if fs not in (1 / 86400, 1 / 21600) else pytest.approx(fs, rel=1e-11))


@pytest.mark.parametrize("lost", [50, 2500])
def test_a_lost_row_is_reported(lost):
    result = read_piped(with_times("time", [i / 10 for i in range(3000) if i != lost]))
    assert result.fs == 10
    assert [message.split(":")[0] for message in result.warnings] == [f"line {lost + 2}"]


def test_a_huge_time_is_reported_as_a_jump():
    (warning,) = read_piped(with_times("time", [0, 0.25, 0.5, 0.75, 1e308])).warnings
    assert "line 6: 'time' jumps" in warning


@pytest.mark.parametrize(
    ("times", "reason"),
    [([0, 1, 5, 6, 20, 21], "not evenly"), ([f"01/{i:02}/2020" for i in range(1, 9)], "day or the month")],
)
def test_doubtful_times_give_no_rate(times, reason):
    result = read_piped(with_times("time", times))
    assert (result.channels, result.fs) == (["x"], None)
    assert reason in result.warnings[0]
    assert read_piped(with_times("time", times), fs=3.0)[2:] == (3, "s", [])


def test_named_time_column():
    result = read_piped("x,Uhr\n5,0\n3,2\n4,4\n", time_column="uhr")
    assert (result.channels, result.fs) == (["x"], 0.5)


@pytest.mark.parametrize(
    ("name", "fs"), [("sunspots_yearly", 1), ("lake_huron", 1), ("co2_weekly_gaps", 1 / 604_800)]
)
def test_real_files(name, fs):
    result = read(DATA / f"{name}.csv")
    assert_array_equal(result.samples, series(name)[:, None])
    assert result.fs == pytest.approx(fs, rel=1e-11)
    assert result.warnings == []


def mutate(rng, data):
    pieces = [
        *b',;\t |"\r\n.-#e09:/\x00\xff',
        *b"NA 1e999 -inf 1e308 \xef\xbb\xbf 2024-01-31 12:30 sep=,".split(),
    ]
    data = bytearray(data)
    for _ in range(rng.choice([1, 2, 5, 20])):
        at, piece = rng.randrange(len(data) + 1), rng.choice(pieces)
        piece = bytes([piece]) if isinstance(piece, int) else piece
        data[at : at + rng.choice([0, 0, 1, 3, 30])] = piece * rng.choice([0, 1, 1, 1, 2, 400])
    return bytes(data)


def fuzz(seed, cases):
    """The number of mutated files that were read; the rest were refused with a message."""
    rng = random.Random(seed)
    dated = [with_times("date", stamps(p, hours=30)[:6]) for p in ("%d.%m.%Y %H:%M", "%Y%m%d", "%H:%M")]
    seeds = [s.encode() if isinstance(s, str) else s for s in (*SAME_TABLE.values(), *dated, "1,5\n2\n\n3\n")]
    accepted = 0
    for _ in range(cases):
        data = mutate(rng, rng.choice(seeds))
        try:
            result = read_piped(data, rng.choice([7, 4096]), patience=rng.choice([None, 1, 3]))
        except UserError:
            continue
        assert result.samples.shape[1] == len(result.channels) > 0, data
        assert result.fs is None or 0 < result.fs < np.inf, data
        accepted += 1
    return accepted


def test_fuzz_ends_in_a_table_or_a_message():
    assert 100 < fuzz(seed=0, cases=600) < 550
