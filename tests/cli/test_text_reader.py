import numpy as np
import pytest
from numpy.testing import assert_array_equal

from reference.reading import read, read_piped
from reference.signals import DATA, series
from reference.tables import CLEAN, SAME_TABLE, VALUES
from sigstab._system.messages import UserError

NAN = np.nan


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
        ("time,400,500\n0,1.5,2\n.1,3,1\n.2,2,5\n", ["400", "500"], [[1.5, 2], [3, 1], [2, 5]]),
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
        ("1," * 250_000 + "\n", "line 1 has 250001 cells"),
        ("x\n1\n2\n" * 900 + "\x01\x02", "line 2701 is not text"),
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


@pytest.mark.parametrize(
    ("name", "fs"), [("sunspots_yearly", 1), ("lake_huron", 1), ("co2_weekly_gaps", 1 / 604_800)]
)
def test_real_files(name, fs):
    result = read(DATA / f"{name}.csv")
    assert_array_equal(result.samples, series(name)[:, None])
    assert result.fs == pytest.approx(fs, rel=1e-11)
    assert result.warnings == []
