"""What `track` and `fit` choose, and the flags for decimation and modes."""

import json
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import sigstab
from reference.reading import Pipe
from reference.running import refusal, run, succeed, table
from reference.signals import SPEECH, speech


def resonance(frequency, damping, fs, length, seed=0):
    pole = np.exp(2 * np.pi * frequency / fs * complex(-damping / np.sqrt(1 - damping**2), 1))
    x = signal.lfilter(
        [1], np.poly([pole, pole.conjugate()]), np.random.default_rng(seed).normal(size=length)
    )
    return x / x.std()


@pytest.fixture
def stored(tmp_path):
    def store(x):
        np.save(tmp_path / "x.npy", x)
        return tmp_path / "x.npy"

    return store


def chosen(*words):
    """The flags that the run says it chose, and its rows."""
    status, out, err = run("track", *words)
    assert status == 0, err
    return re.findall(r"--order \S+(?<!;)|--window \d+", err.splitlines()[0]), out


def test_no_flags_finds_the_true_order_and_says_how_to_repeat_the_run(stored):
    path = stored(resonance(10, 0.05, 100, 20_000))
    flags, rows = chosen(path, "--fs", 100)
    assert flags == ["--order 2,0", "--window 512"]
    assert rows == succeed("track", path, "--fs", 100, *" ".join(flags).split())
    assert chosen(path, "--order", "3,1")[0] == ["--window 512"]
    assert chosen(path, "--window", 300, "--order", "auto")[0] == ["--order 2,0"]


def test_speech_gets_32_ms_and_a_slow_mode_gets_ten_cycles(stored):
    assert chosen(SPEECH)[0][1] == "--window 512"
    assert chosen(SPEECH, "--fs", 48_000)[0][1] == "--window 1536"
    assert chosen(stored(resonance(0.2, 0.05, 30, 40_000)), "--fs", 30)[0][1] == "--window 2048"


@pytest.mark.parametrize("length", [2, 3, 9, 40, 300])
@pytest.mark.parametrize("scale", [0, np.nan, 1, 1e150])
def test_no_flags_on_short_and_empty_records(stored, length, scale):
    rows = table(chosen(stored(scale * resonance(10, 0.05, 100, length)))[1])
    assert len(rows) >= (4 if length == 300 else 1)


def test_no_flags_awaits_only_one_window_of_live_input(tmp_path):
    seen, output = [], tmp_path / "live.csv"
    data = speech()[20_000:20_512].astype("<i2").tobytes()
    with Pipe(data, 100, lambda: seen.append(output.read_text())).as_stdin():
        assert chosen("-", "--format", "s16le", "-o", output)[0] == ["--order 10,4", "--window 512"]
    assert len(table(seen[0])) == 1


def test_a_search_says_when_it_stops_at_its_ceiling(stored):
    path = stored(resonance(10, 0.05, 100, 4000) + resonance(30, 0.02, 100, 4000, seed=1))
    assert "ceiling of 3 poles;" in succeed("fit", path, "--max-order", 3)
    assert "ceiling of 3 poles;" in run("fit", path, "--max-order", 3, "--json").err
    assert "ceiling of 4 poles and 1 zero;" in succeed("fit", path, "--max-order", "4,1")
    assert "ceiling" not in succeed("fit", path)
    path = stored(sigstab.ARMA([1, -0.5], [1, 0.9]).simulate(4000, rng=0))
    assert "ceiling of 1 zero;" in succeed("fit", path, "--max-order", "6,1")
    assert (
        "ceiling of 10 poles,"
        in run("track", stored(np.diff(resonance(10, 0.05, 100, 9000), 3)), "--method", "burg").err
    )


def test_fit_says_when_the_order_is_too_low(stored):
    path = stored(resonance(10, 0.05, 100, 4000) + resonance(30, 0.02, 100, 4000, seed=1))
    assert "Try a higher order" in succeed("fit", path, "--order", "2,1")
    assert "Try a higher order" not in succeed("fit", path, "--order", "4,2")
    status, out, err = run("fit", path, "--order", "2,1", "--json")
    assert status == 0
    assert json.loads(out)["misfit"] > 3
    assert "Try a higher order" in err
    assert not run("fit", path, "--order", "4,2", "--json").err


def test_track_gives_the_share_of_windows_with_a_high_misfit(stored):
    one = resonance(10, 0.05, 100, 20_000)
    two = one + resonance(30, 0.02, 100, 20_000, seed=1)
    words = ("track", stored(np.column_stack([one, two])), "--window", 2000, "--order")
    assert "misfit above 3 in 50% of windows" in run(*words, "2,2").err
    assert "misfit" not in run(*words, "4,4").err.replace(str(words[1]), "")
    assert not run(*words, "2,2", "-q").err


@pytest.mark.parametrize(
    ("flags", "applied", "instead"),
    [("", 1, ""), ("--decimate 4", 4, ""), ("--max-frequency 90", 4, " in place of --max-frequency")],
)
def test_the_advice_to_decimate_names_the_total(stored, flags, applied, instead):
    x = resonance(2, 0.02, 1000, 100_000) + resonance(7, 0.02, 1000, 100_000, seed=1)
    summary = sigstab.fit(sigstab.decimate(x, applied), (2, 2)).summary()
    total = applied * int(re.search(r"decimate by (\d+)", summary)[1])
    text = succeed("fit", stored(x), "--fs", 1000, "--order", "2,2", *flags.split())
    assert f"or --decimate {total}{instead}:" in text


def test_an_alias_is_not_passed_off_as_a_mode(stored, tmp_path):
    """At half the rate, the stronger mode folds from 27 to 23 Hz."""
    path = stored(resonance(10, 0.02, 100, 30_000) + 5 * resonance(27, 0.005, 100, 30_000, seed=1))
    whole = (path, "--fs", 100, "--order", "4,4")
    halved = (*whole, "--max-frequency", 18)
    remark = r"The mode at (23|22\.9)\S* lies above 18.75, where decimating by 2 can leave aliases"
    assert re.search(remark, succeed("fit", *halved))
    assert re.search(remark, run("fit", *halved, "--json").err)
    assert "aliases" not in succeed("fit", *whole)

    track = ("track", "--window", "60s", "-q")
    assert_allclose(table(succeed(*track, *whole)).mode_frequency, 27, rtol=0.02)
    assert_allclose(table(succeed(*track, *halved)).mode_frequency, 10, rtol=0.02)
    for flag in ("--mode", "--band"):
        assert f"warning: {flag} 20:25 reaches above 18.75" in run(*track, *halved, flag, "20:25").err
        assert not run(*track, *halved, flag, "5:18.75").err
        assert not run(*track, *whole, flag, "20:50").err
    pytest.importorskip("matplotlib")
    picture = ("--plot", tmp_path / "x.png", "--plot-range", "0:25")
    assert "warning: --plot-range 0:25 reaches above 18.75" in run("fit", *halved, *picture).err


@pytest.mark.parametrize(
    ("flags", "fs"), [("--fs 50 --decimate 5", 50), ("--fs 50 --max-frequency 3.5", 50), ("--decimate 5", 1)]
)
def test_decimation_keeps_time_and_frequency(stored, tmp_path, flags, fs):
    """The signal is its own clock: a window's mean is the index of its middle sample."""
    index = np.arange(6000.0)
    path = stored(np.column_stack([index, np.sin(2 * np.pi * index / 40) + np.sin(2 * index)]))
    words = ("track", path, "--order", 2, "--window", 200, *flags.split())
    rows = table(succeed(*words))
    clock, tone = rows[::2], rows[1::2]
    # A window's centre lies half a sample after its middle one, decimated or not.
    assert_allclose(clock.time * fs, clock["mean"] + 5 / 2, atol=1e-6)
    assert_allclose(tone.mode_frequency, fs / 40, rtol=5e-3)
    succeed(*words, "-o", tmp_path / "x.npz")
    assert_array_equal(sigstab.load(tmp_path / "x.npz").time.ravel(), rows.time)


@pytest.mark.parametrize(("text", "factor"), [("1.5", 1.5), ("50/30", 5 / 3)])
def test_a_fractional_factor_keeps_time_too(stored, text, factor):
    flags = ("--fs", 50, "--decimate", text, "--order", 2, "--window", 200)
    rows = table(succeed("track", stored(np.arange(3000.0)), *flags))
    assert_allclose(rows.time * 50, rows["mean"] + factor / 2, atol=1e-3)


def test_durations_and_fit_follow_the_decimated_rate(stored):
    x = resonance(1, 0.05, 50, 20_000)
    flags = (stored(x), "--fs", 50, "--decimate", 10, "--order", 2)
    assert set(table(succeed("track", *flags, "--window", "60s")).nobs) == {300}
    report = json.loads(succeed("fit", *flags, "--json"))
    assert (report["fs"], report["ar"]) == (5, sigstab.fit(sigstab.decimate(x, 10), 2).ar.tolist())


def test_a_duration_on_monthly_dates(saved):
    rows = "".join(f"{2000 + i // 12}-{i % 12 + 1:02}-01,{np.sin(i * i):.3f}\n" for i in range(120))
    assert set(table(succeed("track", saved(rows.encode()), "--order", 1, "--window", "730d")).nobs) == {24}


def test_mode_appends_the_strongest_in_each_band_with_its_errors(stored):
    path = stored(resonance(10, 0.04, 100, 60_000) + 0.5 * resonance(30, 0.02, 100, 60_000, seed=1))
    words = ("track", path, "--fs", 100, "--order", "4,2", "--window", 1500, "--hop", 1500, "--band", "1:2")
    before, rows = table(succeed(*words)), table(succeed(*words, "--mode", "5:15", "25:35", "45:50"))
    assert rows.iloc[:, : before.shape[1] - 1].equals(before.drop(columns="doubts"))
    assert (rows.shape[1] - before.shape[1], *rows.columns[-2:]) == (16, "misfit", "doubts")
    for band, truths in (("5_15", (10, 0.04)), ("25_35", (30, 0.02))):
        for field, truth in zip(("frequency", "damping"), truths, strict=True):
            scores = (rows[f"mode_{band}_{field}"] - truth) / rows[f"mode_{band}_{field}_stderr"]
            assert 0.7 < np.sqrt(np.mean(scores**2)) < 1.4
    assert rows.filter(like="mode_45_50").isna().all(axis=None)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--decimate 0", "--decimate"),
        ("--decimate 1.333", "the nearest is 4/3"),
        ("--decimate 3/0", "such as 4, 1.5"),
        ("--decimate 5000", "64000 samples, 0 after decimating by 5000"),
        ("--decimate 2 --max-frequency 9", "not allowed with"),
        ("--max-frequency 9000", "above half the sample rate"),
        ("--max-frequency 1e-300", "more than the limit"),
        ("--decimate 4 --band 0:3000", "2000; lower it, or decimate less"),
        ("--mode 9:8", "--mode takes LOW:HIGH"),
        ("--mode 0:9000", "--mode 0:9000 goes above"),
        ("--mode 1:2 --order 1,3", "pair of poles"),
        ("--plot-log", "go with --plot"),
    ],
)
def test_mistakes(flags, message):
    assert message in refusal("track", SPEECH, *flags.split())
