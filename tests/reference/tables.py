"""Text files with known contents."""

from datetime import datetime, timedelta

import numpy as np
from scipy.signal import lfilter

SIGNAL = lfilter([1], [1, -1.6, 0.8], np.random.default_rng(0).standard_normal((300, 2)), axis=0).round(3)


def level(i):
    return i * 37 % 101 + 0.5


def with_times(name, times, rows=None):
    """Row i has the value level(i). `rows` picks and orders them."""
    times = list(times)
    return f"{name},x\n" + "".join(f"{times[i]},{level(i)}\n" for i in rows or range(len(times)))


def stamps(pattern, count=100, start=datetime(2023, 12, 31, 23, 59), **step):
    return [f"{start + i * timedelta(**step):{pattern}}" for i in range(count)]


def lines(row):
    """The text of `row(i, a, b)` for each pair of SIGNAL."""
    return "".join(f"{row(i, a, b)}\n" for i, (a, b) in enumerate(SIGNAL.tolist()))


def wrapped(values, width, between=" "):
    return "".join(
        between.join(f"{v:.4E}" for v in values[i : i + width]) + "\n" for i in range(0, len(values), width)
    )


def _moment(i, **step):
    return datetime(2024, 2, 28, 23, 59, 58) + i * timedelta(**step)


PAIRS = lines(lambda i, a, b: f"{a},{b}")
COUNTED = lines(lambda i, a, b: f"{i},{a},{b}")
SPACED = PAIRS.replace(",", " ")

# Each holds SIGNAL, or its first column: the text, the channels, and the rate.
INSTRUMENTS = {
    "step in the units row": (f"'sample interval','P','Q'\n'0.004 sec','kPa','kPa'\n{COUNTED}", "P Q", 250),
    "quoted clock": (
        "'Elapsed time','L1','L2'\n'hh:mm:ss.mmm','mV','mV'\n"
        + lines(lambda i, a, b: f"'{i // 240}:{i / 4 % 60:06.3f}',{a},{b}"),
        "L1 L2",
        4,
    ),
    "four header rows": (
        '"Logger","Site","7","1","OS","T"\n"TIMESTAMP","RECORD","T_Avg","W_Max"\n"TS","RN","Deg C","m/s"\n'
        + '"","","Avg","Max"\n'
        + lines(lambda i, a, b: f'"{_moment(i, minutes=15)}",{i},{a},{b}'),
        "T_Avg W_Max",
        1 / 900,
    ),
    "step below its name": (
        "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-1.5e-03,1.0e-05\n" + COUNTED.replace("\n", ",\n"),
        "CH1 CH2",
        1e5,
    ),
    "settings beside the data": (
        lines(
            lambda i, a, b: (
                (["Length,300,Points", "Sample Interval,4e-3,s", "Source,CH1,"] + [",,"] * i)[i] + f",{a},"
            )
        ),
        "4",
        250,
    ),
    "settings for each channel": (
        "Version\t2\n***End***\t\nSamples\t300\t300\t\nDate\t2024/01/02\t2024/01/02\t\nDelta_X\t0,002\t0,002\t\n"
        + "***End***\t\t\t\nX_Value\tleft\tright\tComment\n"
        + lines(lambda i, a, b: f"\t{a}\t{b}\t".replace(".", ",")),
        "left right",
        500,
    ),
    "bursts and a counter": (
        "%Sample Rate = 250 Hz\nSample Index, EEG1, EEG2, Timestamp\n"
        + lines(lambda i, a, b: f"{i % 256}, {a}, {b}, {1.7e9 + i // 12 * 0.048:.3f}"),
        "EEG1 EEG2",
        250,
    ),
    "JSON comment": (
        '# {"dev": {"label": ["A1"], "sampling rate": 1000, "column": ["nSeq", "A1", "A2"]}}\n# EndOfHeader\n'
        + lines(lambda i, a, b: f"{i % 16}\t{a}\t{b}\t"),
        "A1 A2",
        1000,
    ),
    "listed names": (f"# Columns: north, east\n# fs = 0.2 kHz\n{SPACED}", "north east", 200),
    "prose comment": (f"# mean of\n{SPACED}", "1 2", None),
    "another rate": (f"# Heart rate: 72 Hz\n# confidence interval 95\nu,v\n{PAIRS}", "u v", None),
    "rate for each channel": (f"Sample rate,250,250\nu,v\n{PAIRS}", "u v", 250),
    "unit in the key": (f"Sampling interval (ms): 5\n\nu,v\n{PAIRS}", "u v", 200),
    "grouped rate": (f"# Sampled at 48,000 Hz\nu,v\n{PAIRS}", "u v", 48_000),
    "rate above one column": ("Sample rate: 1.25 MSa/s\n" + lines(lambda i, a, b: a), "1", 1.25e6),
    "count and step": (" 300  0.005\n" + lines(lambda i, a, b: f" {(i + 1) / 200:.3f}   {a}"), "2", 200),
    "count alone": ("300\n" + lines(lambda i, a, b: a), "1", None),
    "wrapped": ("A RECORD\nNPTS=  300, DT=  .0100 SEC,\n" + wrapped(SIGNAL[:, 0], 5), "1", 100),
    "wrapped, short last row": ("A RECORD\n300  0.0200  NPTS, DT\n" + wrapped(SIGNAL[:, 0], 8), "1", 50),
    "wrapped below a count": ("A RECORD\n300 0.0200\n" + wrapped(SIGNAL[:, 0], 4), "1", 50),
    "wrapped without a count": (wrapped(SIGNAL[:, 0], 6, ","), "1", None),
    "a row for each channel": (
        "".join(
            f"{name} " + " ".join(map(str, row)) + "\n"
            for name, row in zip("tuv", [np.arange(300) / 8, *SIGNAL.T], strict=True)
        ),
        "u v",
        8,
    ),
    "counter and ticks": (lines(lambda i, a, b: f"{i + 1},{round(i * 1e6 / 1200)},{a},{b}"), "3 4", 1200),
    "labels": ("Starting\n" + lines(lambda i, a, b: f"ax:{a},ay:{b}"), "ax ay", None),
    "labels, units and a stamp": (
        lines(lambda i, a, b: f"{_moment(i, milliseconds=100):%H:%M:%S.%f} -> T = {a} C  RH = {b} %"),
        "T RH",
        10,
    ),
    "JSON lines": (lines(lambda i, a, b: f'{{"t_ms": {5 * i}, "u": {a}, "v": {b}}}'), "u v", 200),
    "currency": ("u,v\n" + lines(lambda i, a, b: f"${a},{b} €".replace("$-", "-$")), "u v", None),
    "date and clock apart": (
        "Date;Time;u;v\n" + lines(lambda i, a, b: f"{_moment(i, minutes=10):%d.%m.%Y;%H:%M:%S};{a};{b}"),
        "u v",
        1 / 600,
    ),
    "date in parts": (
        "#YY MM DD hh mm WSPD GST\n#yr mo dy hr mn m/s m/s\n"
        + lines(lambda i, a, b: f"{_moment(i, hours=1):%Y %m %d %H %M} {a} {b}"),
        "WSPD GST",
        1 / 3600,
    ),
    "year, month and decimal year": (
        "#   date   value  of the  mean\n"
        + lines(lambda i, a, b: f"{1990 + i // 12} {i % 12 + 1} {1990 + (i + 0.5) / 12:.4f} {a} {b}"),
        "4 5",
        12,
    ),
    "day of the year": (lines(lambda i, a, b: f"{_moment(i, hours=1):%Y %j %H} {a} {b}"), "4 5", 1 / 3600),
    "seconds and their fraction": (
        "sec,usec,u\n" + lines(lambda i, a, b: f"{1_700_000_000 + i // 50},{i % 50 * 20_000},{a}"),
        "u",
        50,
    ),
    "Unix times without a name": (lines(lambda i, a, b: f"{1_700_000_000 + 2 * i},{a}"), "2", 0.5),
    "a count for each channel": (
        "0.5 msec/sample\nsec\tu\tv\n\t300\t300\n" + lines(lambda i, a, b: f"{i / 2000}\t{a}\t{b}"),
        "u v",
        2000,
    ),
    "fields that touch": ("300 samples, 200 sps\n" + wrapped(SIGNAL[:, 0], 5).replace(" -", "-"), "1", 200),
    "names above the index": (
        "Price,u,v\nTicker,X,X\nDate,,\n" + lines(lambda i, a, b: f"{_moment(i, days=1):%F},{a},{b}"),
        "u v",
        1 / 86400,
    ),
    **{
        f"a rate below its section{padding}": (
            f"Devices{padding}\n1500{padding}\n,,Amp - Voltage,\nFrame,Sub Frame,u,v\n,,V,V\n"
            + lines(lambda i, a, b: f"{i // 15 + 1},{i % 15},{a},{b}"),
            "u v",
            1500,
        )
        for padding in ("", ",,,")
    },
    "a line for each name": (
        "* A cast\n# name 0 = prDM: Pressure [db]\n# name 1 = t090C: Temperature [ITS-90, deg C]\n"
        f"# interval = seconds: 0.25\n*END*\n{SPACED}",
        "prDM t090C",
        4,
    ),
    "a padded preamble": (
        "--- Counts ---,\nEpoch Period (hh:mm:ss) 00:01:40,\nDownload Date 4/9/2022,\nMode = 12,\n"
        f"----------,\n{PAIRS}",
        "1 2",
        0.01,
    ),
    "a rule below the preamble": (
        "Epoch Period (hh:mm:ss) 00:00:10\nMode = 12\n----------\n" + lines(lambda i, a, b: a),
        "1",
        0.1,
    ),
    "groups over a year": (
        "Details,Values\nYear,level\n" + lines(lambda i, a, b: f"{1700 + i},{a}"),
        "level",
        1,
    ),
}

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
