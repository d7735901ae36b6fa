import io
import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import sigstab
from reference import dirt
from reference.modal import BUILDING, GRID
from reference.running import run
from sigstab._cli.despiking import Despiker

RNG = np.random.default_rng(0)
SPIKED = np.r_[dirt.sharp_modes(RNG, 3000), dirt.spiked(RNG, dirt.sharp_modes(RNG, 3000), 0.01, 5)]


@pytest.fixture
def stored(tmp_path):
    def store(x):
        np.save(tmp_path / "x.npy", x)
        return tmp_path / "x.npy"

    return store


def test_doubts_are_the_last_column_and_in_the_closing_line(stored, tmp_path):
    words = ("track", stored(SPIKED), "--order", 4, "--window", 1000, "--hop", 1000)
    _, out, err = run(*words)
    assert pd.read_csv(io.StringIO(out)).iloc[:, -1].tolist() == ["NONE"] * 3 + ["MISFIT|IMPULSIVE"] * 3
    assert "doubts: IMPULSIVE in 50% of windows (try --robust" in err
    assert "misfit above 3 in 50% of windows" in err
    rows = map(json.loads, run(*words, "--output-format", "jsonl").out.splitlines())
    assert [row["doubts"] for row in rows][2:4] == ["NONE", "MISFIT|IMPULSIVE"]
    _, _, err = run(*words, "--robust", "-o", tmp_path / "x.npz")
    assert "doubts:" not in err
    assert_array_equal(
        sigstab.load(tmp_path / "x.npz").ar[:, 0], sigstab.sliding_fit(SPIKED, 4, 1000, 1000, robust=True).ar
    )


def test_fit_gives_the_remedy_as_a_flag(stored):
    path = stored(SPIKED[3000:])
    _, out, err = run("fit", path, "--order", 4, "--json")
    assert json.loads(out)["doubts"] == "MISFIT|IMPULSIVE"
    assert "Try --robust" in err
    model = json.loads(run("fit", path, "--max-order", "6,0", "--json", "--robust").out)
    assert (model["order"], model["status"], model["doubts"]) == ([4, 0], "GAPS|CLEANED", "NONE")


def test_a_low_passed_file_is_mended_by_the_flag_that_fit_names(stored):
    x = BUILDING.simulate(200, np.random.default_rng(0))
    words = (
        "fit",
        stored(signal.sosfilt(signal.ellip(8, 0.05, 90, 0.8, output="sos"), x)),
        "--order",
        "10,10",
    )
    assert "--decimate 1.5." in run(*words).out
    assert "may be wrong" not in run(*words, "--decimate", 1.5).out


def test_outliers_are_left_out_before_decimating(stored):
    rng = np.random.default_rng(0)
    x = GRID.simulate(600, rng)
    flags = ("--order", "8,8", "--decimate", 10, "--json")
    clean = json.loads(run("fit", stored(x), *flags).out)
    path = stored(dirt.spiked(rng, x, 0.02, 20))
    assert json.loads(run("fit", path, *flags).out)["sigma2"] > 10 * clean["sigma2"]
    robust = json.loads(run("fit", path, *flags, "--robust", "--nan-policy", "raise").out)
    assert_allclose(robust["sigma2"], clean["sigma2"], rtol=0.03)
    assert "outliers, decimated by 10" in run("fit", path, *flags[:-1], "--robust").out


@pytest.mark.parametrize("length", [0, 50, 575, 576, 577, 6000])
def test_despiking_loses_no_sample_and_does_not_depend_on_the_blocks(length):
    x = np.c_[SPIKED, SPIKED[::-1]][:length]
    whole = np.concatenate(list(Despiker(2).blocks([x])))
    cuts = np.sort(np.random.default_rng(0).integers(0, length + 1, 40))
    assert_array_equal(np.concatenate(list(Despiker(2).blocks(np.split(x, cuts)))), whole)
    assert_array_equal(np.where(np.isnan(whole), x, whole), x)
    assert np.isnan(whole).any() == (length > 64)
