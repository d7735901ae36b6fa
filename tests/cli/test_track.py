import json
import re
import sys
import tracemalloc

import numpy as np
import pytest
import soundfile
from matplotlib.image import imread
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import sigstab
from reference.promises import assert_identical
from reference.reading import Pipe
from reference.running import refusal, run, succeed, table
from reference.signals import DATA, EXAMPLE_2, SPEECH, simulate, speech
from sigstab._cli import numerals, pictures

X = simulate(EXAMPLE_2, 8000, np.random.default_rng(0)).reshape(8, -1).T
NAMES = ["Fp1", "Fz", "C3", "Cz", "C4", "Pz", "O1", "O2"]
SMALL = ("--order", "4,2", "--window", 200, "--hop", 100)


@pytest.fixture
def eight(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("eight.csv", X, delimiter=",", header=",".join(NAMES), comments="")
    return tmp_path / "eight.csv"


def assert_rows_hold(rows, track):
    na, nc = track.order
    assert_array_equal(rows[[f"a{i + 1}" for i in range(na)]], track.ar.reshape(-1, na + 1)[:, 1:])
    assert_array_equal(rows[[f"c{i + 1}" for i in range(nc)]], track.ma.reshape(-1, nc + 1)[:, 1:])
    for name in ("time", "sigma2", "mean", "nobs"):
        assert_array_equal(rows[name], getattr(track, name).ravel())
    flags = [sum(sigstab.Status[name] for name in text.split("|")) for text in rows["status"]]
    assert_array_equal(flags, track.status.ravel())


def test_the_main_job(tmp_path):
    csv, png = tmp_path / "speech.csv", tmp_path / "speech.png"
    job = ("--order", "10,4", "--window", "32ms", "--hop", "4ms", "-o", csv, "--plot", png)
    status, out, err = run("track", SPEECH, *job)
    assert (status, out, err.count("\n")) == (0, "", 1)
    assert "993 windows of 512 every 64" in err
    assert_rows_hold(table(csv.read_text()), sigstab.sliding_fit(speech() / 2**15, (10, 4), 512, 64, fs=16e3))
    assert len(np.unique(imread(png)[100:400, 200:800].reshape(-1, 4), axis=0)) > 100
    assert sorted(tmp_path.iterdir()) == [csv, png]


def test_three_formats_hold_the_same_numbers(eight):
    for name in ("a.csv", "a.jsonl", "a.npz"):
        succeed("track", eight, *SMALL, "--fs", 160, "--band", "8:12", "0:80", "-o", name)
    expected = sigstab.sliding_fit(X, (4, 2), 200, 100, fs=160)
    rows = table(eight.with_name("a.csv").read_text())
    assert_rows_hold(rows, expected)
    assert list(rows.channel) == NAMES * 9
    assert_allclose(rows.band_0_80, expected.autocovariance(0).ravel(), rtol=1e-6)
    assert_array_equal(rows.band_8_12, expected.band_power(8, 12).ravel())

    objects = [json.loads(line) for line in eight.with_name("a.jsonl").read_text().splitlines()]
    assert_array_equal([row["ar"] for row in objects], expected.ar.reshape(-1, 5))
    assert_identical(sigstab.load("a.npz"), expected)
    with np.load("a.npz") as arrays:
        assert list(arrays["channel"]) == NAMES
        for name in ("time", "mode_frequency", "mode_damping", "mode_power", "band_8_12"):
            assert_array_equal([row[name] for row in objects], rows[name])
            assert_array_equal(arrays[name].ravel(), rows[name])


@pytest.mark.parametrize(("weak", "strong"), [(10, 30), (30, 10)])
def test_the_dominant_mode_is_the_stronger_tone(tmp_path, weak, strong):
    phase = 2 * np.pi * np.arange(2000) / 100
    np.save(tmp_path / "x.npy", np.sin(weak * phase) + 3 * np.sin(strong * phase) + X.ravel()[:2000] / 100)
    rows = table(succeed("track", tmp_path / "x.npy", "--fs", 100, "--order", 8, "--window", "5s"))
    assert_allclose(rows.mode_frequency, strong, atol=0.05)


@pytest.mark.parametrize("order", ["0", "0,2", "1", "2"])
def test_silence_has_no_mode(tmp_path, order):
    np.save(tmp_path / "x.npy", np.zeros(50))
    words = ("track", tmp_path / "x.npy", "--order", order, "--window", 50)
    row = json.loads(succeed(*words, "--output-format", "jsonl", "--plot", tmp_path / "x.png"))
    assert (row["status"], row["mode_frequency"]) == ("DEGENERATE", None)
    assert succeed(*words).endswith(",DEGENERATE,,,,NONE\n")


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--method three-step --nz 5 --passes 2", {"method": "three-step", "nz": 5, "passes": 2}),
        ("--nz first-positive --no-demean", {"nz": "first-positive", "demean": False}),
        ("--radius 0.7 --stabilizer shrink", {"radius": 0.7, "stabilizer": "shrink"}),
        ("--taper tukey,0.25 --nan-policy raise", {"taper": signal.get_window(("tukey", 0.25), 200)}),
    ],
)
def test_each_estimator_option_is_a_flag(eight, flags, options):
    rows = table(succeed("track", *SMALL, *flags.split(), "--column", "o2", "fz", eight))
    assert_rows_hold(rows, sigstab.sliding_fit(X[:, [7, 1]], (4, 2), 200, 100, **options))


def test_gaps_do_not_shift_time():
    rows = table(
        succeed("track", DATA / "co2_weekly_gaps.csv", "--order", 2, "--window", "364d", "--hop", 52)
    )
    assert_allclose(np.diff(rows.time), 364 * 86_400)
    assert set(rows.channel) == {"co2"}
    assert (52 - rows.nobs).sum() == 59
    assert_array_equal(rows.status.str.contains("GAPS"), rows.nobs < 52)


def test_names_stay_text(tmp_path):
    names = ["=1+1", "@SUM(A1)", "-2", "1-2", "a;=b", r"$\bad{$ cost", 'say "a,b"']
    header = ",".join('"' + name.replace('"', '""') + '"' for name in names)
    np.savetxt(tmp_path / "x.csv", X[:200, :7], delimiter=",", header=header, comments="")
    rows = table(succeed("track", tmp_path / "x.csv", *SMALL))
    assert list(rows.channel) == ["'=1+1", "'@SUM(A1)", "'-2", "'1-2", "a;'=b", *names[5:]]
    lines = succeed("track", tmp_path / "x.csv", *SMALL, "--output-format", "jsonl").splitlines()
    assert [json.loads(line)["channel"] for line in lines] == names
    for command, flags in (("track", SMALL), ("fit", SMALL[:2])):
        succeed(command, tmp_path / "x.csv", *flags, "--column", 6, "--plot", tmp_path / "x.svg")
        assert names[5] in (tmp_path / "x.svg").read_text()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--order 1,1,1", "--order"),
        ("--order 2000", "order"),
        ("--window 0", "--window"),
        ("--window 6", "longer than"),
        ("--window 1001", "1000 samples.*--window"),
        ("--window 2s", "--fs"),
        ("--fs 10 --hop 1ms", "less than one sample"),
        ("--fs -1", "--fs"),
        ("--band 12:8", "LOW < HIGH"),
        ("--band 8:12", "half the sample rate"),
        ("--column P3", "'Fp1', 'Fz'"),
        ("--method burg", "AR models only"),
        ("--taper nonesuch", "taper"),
        ("--radius 2", "radius"),
        ("--channels 2", "raw PCM"),
        ("--format audio", "cannot be read as audio"),
        ("--windw 5", "unrecognized"),
        ("-o out.xlsx", r"\.csv"),
        ("-o eight.csv", "overwrite the input"),
        ("-o nowhere/out.csv", "nowhere.out.csv"),
        ("--plot out.bmp", r"\.png"),
        ("--plot nowhere/out.png", "nowhere.out.png"),
    ],
)
def test_a_mistake_gives_one_line_and_keeps_old_output(eight, flags, message):
    old = [eight.with_name("old.csv"), eight.with_name("old.png")]
    for path in old:
        path.write_text("old")
    line = refusal("track", eight.name, *SMALL, "-o", "old.csv", "--plot", "old.png", *flags.split())
    assert re.search(message, line)
    assert [path.read_text() for path in old] == ["old", "old"]
    assert sorted(eight.parent.iterdir()) == [eight, *old]


@pytest.mark.parametrize("name", ["old.csv", "old.jsonl", "old.npz"])
@pytest.mark.parametrize(("last", "message"), [("oops", "line 40001"), ("NA", "sample 40001")])
def test_a_late_failure_keeps_old_output(tmp_path, name, last, message):
    text = "1.25\n-3.5\n0.5\n2.75\n" * 10_000 + f"{last}\n"
    (tmp_path / "x.txt").write_text(text)
    (tmp_path / name).write_text("old")
    flags = ("--order", 1, "--window", 4000, "--nan-policy", "raise", "-o", tmp_path / name)
    assert message in refusal("track", tmp_path / "x.txt", *flags)
    with Pipe(text.encode()).as_stdin():
        assert message in refusal("track", "-", *flags)
    assert (tmp_path / name).read_text() == "old"
    assert len(list(tmp_path.iterdir())) == 2


def test_files_that_cannot_be_opened(tmp_path):
    assert "absent.wav" in refusal("track", tmp_path / "absent.wav", *SMALL)
    assert tmp_path.name in refusal("track", tmp_path, *SMALL)
    assert "FILE" in refusal("track", *SMALL)


def test_plot_without_its_extra_names_the_command(eight, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert 'pip install "sigstab[cli]"' in refusal("track", eight, *SMALL, "--plot", "x.png")


def test_memory_does_not_grow_with_the_file(tmp_path):
    def peak(samples):
        soundfile.write(tmp_path / "x.wav", np.resize(X.ravel() / 20, samples), 48_000)
        tracemalloc.start()
        try:
            succeed("track", tmp_path / "x.wav", "--order", 2, "--window", 1024, "-o", tmp_path / "x.csv")
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(3_000_000) < 1.1 * peak(300_000)


def test_a_long_track_is_thinned_but_a_brief_event_shows(tmp_path, monkeypatch):
    x = np.random.default_rng(0).standard_normal(20 * 8 * 100)
    x[9000:9008] *= 1000
    np.save(tmp_path / "x.npy", x)
    drawn = []
    monkeypatch.setattr(pictures, "_KEPT", 100)
    monkeypatch.setattr("sigstab.plot.spectrogram", lambda track, **_: drawn.append(track))
    succeed(
        "track", tmp_path / "x.npy", "--order", 1, "--window", 8, "--hop", 8, "--plot", tmp_path / "x.png"
    )
    (track,) = drawn
    assert 50 <= len(track) <= 100
    assert track.end[track.sigma2.argmax()] == 9008


def test_a_column_whose_name_starts_with_a_minus(tmp_path):
    np.savetxt(tmp_path / "x.csv", X[:200, :3], delimiter=",", header="+5V,-12V,-Vin", comments="")
    rows = table(succeed("track", tmp_path / "x.csv", "--column", "-Vin", "-12V", "-q", *SMALL))
    assert_rows_hold(rows, sigstab.sliding_fit(X[:200, [2, 1]], (4, 2), 200, 100))


@pytest.mark.parametrize("has_orjson", [True, False])
def test_every_float_reads_back_to_its_bits(monkeypatch, has_orjson):
    if not has_orjson:
        monkeypatch.setattr(numerals, "_fast_encoder", lambda: None)
    values = np.frombuffer(np.random.default_rng(0).bytes(80_000))
    edges = [0.0, -0.0, 5e-324, 2.0**-1022, np.finfo(float).max, 1e-5, 1e16, 1e23, 0.1]
    values = np.r_[edges, values[np.isfinite(values)]][:9000].reshape(-1, 9)
    cells = [[float(cell) for cell in row.split(b",")] for row in numerals.spell_rows(values)]
    lists = [json.loads(b"[%b]" % row) for row in numerals.spell_rows(values, as_json=True)]
    assert np.array(cells).tobytes() == np.array(lists).tobytes() == values.tobytes()

    odd = np.array([[np.nan, 1.0], [np.inf, -np.inf]])
    assert numerals.spell_rows(odd) == [b",1.0", b"inf,-inf"]
    assert numerals.spell_rows(odd[:1, :1]) == [b""]
    assert numerals.spell_rows(odd, as_json=True) == [b"null, 1.0", b"null, null"]
