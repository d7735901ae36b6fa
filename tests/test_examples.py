"""Runs the scripts under examples/."""

import re
import runpy
import sys

import numpy as np
import pytest
import soundfile
from matplotlib import pyplot
from scipy import signal

from reference.signals import ROOT

EXAMPLES = ROOT / "examples"
QUICK = {"moses_1994.py": ("moses.png", "--trials", "4"), "forced_oscillation.py": ("--records", "1")}


@pytest.fixture
def run_script(tmp_path, monkeypatch, capsys):
    def run(name, *words):
        monkeypatch.setattr(sys, "argv", [name, *words])
        runpy.run_path(str(EXAMPLES / name), run_name="__main__")
        return capsys.readouterr().out

    monkeypatch.chdir(tmp_path)
    pyplot.switch_backend("agg")
    yield run
    pyplot.close("all")


@pytest.mark.parametrize("name", sorted(path.name for path in EXAMPLES.glob("*.py")))
def test_each_script_runs_and_is_listed(run_script, tmp_path, name):
    assert run_script(name, *QUICK.get(name, ())) or any(tmp_path.iterdir())
    assert name in (EXAMPLES / "README.md").read_text(encoding="utf-8")


def test_the_formants_of_a_synthetic_vowel(run_script):
    fs, formants = 16_000, np.array([660, 1720, 2410, 3500, 4500])
    poles = np.exp((-np.pi * 90 + 2j * np.pi * formants) / fs)
    source = signal.lfilter([1], [1, -0.97], np.arange(fs) % 160 == 0)
    vowel = signal.lfilter([1], np.poly([*poles, *poles.conj()]).real, source)
    soundfile.write("vowel.wav", vowel / np.abs(vowel).max() / 2, fs)
    found = re.findall(r"F\d: (\d+) Hz", run_script("formant_tracking.py", "vowel.wav"))
    # Within half the spacing of the harmonics
    np.testing.assert_allclose(list(map(float, found)), formants[:3], atol=50)


def test_the_live_loop_resumes_and_raises_its_alarm_after_the_fault(run_script):
    whole = run_script("live_loop.py", "--checkpoint", "whole.pickle")
    first, second = run_script("live_loop.py", "--seconds", "27"), run_script("live_loop.py")
    assert (first + second, first.count("\n")) == (whole, 4)
    alarms = {int(line.split()[0]): "ALARM" in line for line in whole.splitlines()}
    assert not any(alarms[time] for time in range(10, 31, 5))
    assert all(alarms[time] for time in range(40, 61, 5))


@pytest.mark.parametrize(("seed", "knock"), [("1", "0"), ("2", "8"), ("3", "15"), ("4", "100")])
def test_the_damping_monitor_raises_its_alarm_after_the_crossing_and_not_the_knock(run_script, seed, knock):
    *changes, _ = run_script("damping_monitor.py", "--seed", seed, "--knock", knock).splitlines()
    # The true damping passes the limit in the 50th minute.
    assert all(50 < float(line.split()[0]) <= 62 for line in changes)
    assert "ALARM" in changes[-1]


def test_a_steady_tone_is_told_from_a_natural_mode_and_a_wandering_one_is_not(run_script):
    shares = map(
        int, re.findall(r"(\d+)% of records", run_script("forced_oscillation.py", "--records", "20"))
    )
    natural, steady, wandering = shares
    assert natural <= 10
    assert steady >= 60
    assert wandering <= 40


def test_the_building_shows_its_true_changes(run_script):
    rows = [
        line.replace("+-", "").split()
        for line in run_script("structure_modes.py", "--seed", "1").splitlines()
    ]
    _, first, first_error, last, last_error, change = np.array(rows[1:-1], float).T
    assert len(change) == 6
    assert (abs(last - first - change) < 3.5 * np.hypot(first_error, last_error)).all()


def test_the_eeg_shows_its_true_links(run_script):
    lines = run_script("eeg_connectivity.py", "--seed", "1").splitlines()
    assert lines[:2] == ["eyes open: Pz -> Cz", "eyes closed: Oz -> Pz, Pz -> Cz"]
