"""The examples that run samples through a model, against the truth that each one knows."""

import runpy

import numpy as np
import pytest

from reference.signals import ROOT


def test_stimuli_fall_near_the_peaks_and_stop_with_the_signal():
    example = runpy.run_path(str(ROOT / "examples" / "phase_trigger.py"))
    x = np.loadtxt(example["EEG"], skiprows=1)
    landed = list(example["stimuli"](x[:-160]))
    phases = np.angle(example["with_hindsight"](x)[landed], deg=True)
    assert len(landed) > 20
    assert abs(phases).mean() < 45
    assert abs(np.median(phases)) < 15
    for dead in (np.nan, 7.0):
        assert not list(example["stimuli"](np.full(800, dead)))


@pytest.mark.parametrize("seed", range(3))
def test_the_detector_finds_both_faults_and_nothing_else(seed):
    example = runpy.run_path(str(ROOT / "examples" / "change_detector.py"))
    x = example["record"](np.random.default_rng(seed))
    errors, distances = map(np.hstack, zip(*example["watch"](x.reshape(-1, 50)), strict=True))
    assert example["onsets"](np.arange(len(x)) / 100, abs(errors) > example["KNOCK"]).tolist() == [40]
    (changed,) = example["onsets"](np.arange(1, 241) / 2, distances > example["DRIFT"])
    assert 80 < changed <= 90
