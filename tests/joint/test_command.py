import csv
import io
import json

import numpy as np
import pytest
from matplotlib.image import imread
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import sigstab
from reference import joint
from reference.running import run

HERTZ, SHAPES = np.array([2.0, 2.1, 5.0]), joint.standing_waves(3, 4)
NAMES = ["north", "=east", "south, low", "$w^$"]


def write(path, x, fs):
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([["time", *NAMES], *np.c_[np.arange(len(x)) / fs, x].tolist()])
    return str(path)


@pytest.fixture(scope="module")
def x():
    return joint.structure(np.random.default_rng(0), HERTZ / 20, 0.01, SHAPES, 6000)


@pytest.fixture(scope="module")
def file(x, tmp_path_factory):
    return write(tmp_path_factory.mktemp("modes") / "tower.csv", x, 20)


def modes_of(*words):
    status, out, err = run("modes", *words, "--json")
    assert status == 0, err
    return json.loads(out), err


def test_with_no_flag_it_prints_the_modes_and_their_shapes(file, tmp_path):
    status, out, err = run("modes", file, "--plot", str(tmp_path / "shapes.png"))
    assert (status, err) == (0, "")
    lines = out.splitlines()
    assert lines[1].startswith("VAR(40) of 4 channels and 6000 samples, fs = 20, status OK")
    assert_allclose([float(line.split()[1]) for line in lines[3:6]], HERTZ, rtol=0.01)
    assert [line[:11].strip() for line in lines[8:]] == NAMES
    assert imread(tmp_path / "shapes.png").std() > 0


def test_json_has_the_true_shapes(file):
    result, _ = modes_of(file)
    assert (result["channels"], result["status"], result["doubts"]) == (NAMES, "OK", "NONE")
    shapes = np.array([m["amplitude"] * np.exp(1j * np.radians(m["phase"])) for m in result["modes"]])
    assert joint.mac(shapes, SHAPES).min() > 0.98
    assert len(modes_of(file, "--band", "1:3")[0]["modes"]) == 2
    assert len(modes_of(file, "--count", "1", "--order", "30")[0]["modes"]) == 1


def test_rows_of_windows_are_the_librarys(x, file, tmp_path):
    words = "modes", file, "--window", "100s", "--hop", "1000"
    status, out, err = run(*words, "--plot", str(tmp_path / "tracks.png"), "--plot-log")
    assert status == 0
    assert "5 windows of 2000 every 1000, VAR(40)" in err
    track = sigstab.sliding_fit_var(x, 40, 2000, 1000, fs=20)
    modes, rows = track.modes(), list(csv.DictReader(io.StringIO(out)))
    found = ~np.isnan(modes.frequency)
    assert_allclose([float(row["time"]) for row in rows], track.time[found.nonzero()[0]])
    assert_allclose([float(row["damping"]) for row in rows], modes.damping[found], rtol=1e-6)
    assert_allclose(
        [float(row["amplitude_south, low"]) for row in rows], abs(modes.shapes[found, 2]), rtol=1e-6
    )
    lines = [json.loads(line) for line in run(*words, "--json", "-q")[1].splitlines()]
    assert [line["frequency"] for line in lines] == [float(row["frequency"]) for row in rows]
    assert imread(tmp_path / "tracks.png").std() > 0


def test_spikes_are_doubted_and_robust_removes_them(x, tmp_path):
    spiky = x.copy()
    spiky[np.random.default_rng(1).integers(6000, size=60), 1] += 40
    path = write(tmp_path / "spiky.csv", spiky, 20)
    assert "--robust" in modes_of(path)[1]
    _, out, err = run("modes", path, "--window", "200")
    assert ",IMPULSIVE|UNSTEADY," in out
    assert "(try --robust" in err
    result, _ = modes_of(path, "--robust")
    assert result["doubts"] == "NONE"
    assert_allclose([mode["frequency"] for mode in result["modes"]], HERTZ, rtol=0.01)


def test_it_says_that_leaving_out_blows_lowers_damping(file, tmp_path):
    rng = np.random.default_rng(3)
    force = rng.standard_normal((2, 8000)) + 40 * rng.choice([-1, 0, 1], 8000, p=[0.002, 0.996, 0.002])
    poles = np.exp(2 * np.pi * np.array([0.1, 0.23]) * (1j - 0.005))
    motion = [lfilter([1], np.poly([z, z.conj()]), f) for z, f in zip(poles, force, strict=True)]
    struck = np.transpose(motion) @ SHAPES[:2] + 0.3 * rng.standard_normal((8000, 4))
    path, caution = write(tmp_path / "struck.csv", struck, 20), "makes damping far too low"
    (plain, before), (robust, after) = (
        modes_of(path, "--count", "2"),
        modes_of(path, "--count", "2", "--robust"),
    )
    dampings = [np.mean([mode["damping"] for mode in result["modes"]]) for result in (plain, robust)]
    assert dampings[0] == pytest.approx(0.005, rel=0.3)
    assert dampings[1] < 0.8 * dampings[0]
    assert caution in before
    assert caution in after
    assert caution in run("modes", path, "--robust")[1]
    assert caution in run("modes", path, "--robust", "--window", "4000", "--order", "8")[2]
    assert caution in sigstab.fit_var(struck, 8).summary()
    assert caution not in run("modes", file, "--robust")[1]


def test_the_advice_to_decimate_finds_the_modes(tmp_path):
    x = joint.structure(np.random.default_rng(2), HERTZ / 200, 0.01, SHAPES, 40_000, noise=1)
    np.save(tmp_path / "fast.npy", x)
    words = str(tmp_path / "fast.npy"), "--fs", "200"
    factor = modes_of(*words)[1].split("--decimate ")[1].split(":")[0].rstrip(".\n")
    result, err = modes_of(*words, "--decimate", factor)
    assert_allclose([mode["frequency"] for mode in result["modes"]], HERTZ, rtol=0.01)
    assert not err


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["--hop", "5"], "go with --window"),
        (["--window", "7000"], "fewer than one window"),
        (["--band", "5:30"], "above half the sample rate"),
        (["--window", "10", "--order", "10"], "longer than the order"),
    ],
)
def test_mistakes(file, words, complaint):
    status, out, err = run("modes", file, *words)
    assert (status, out) == (2, "")
    assert complaint in err
