"""Builds the package and installs it, as a user would, outside the checkout."""

import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path
from typing import NamedTuple

import numpy as np

import sigstab
from reference.signals import ROOT, SPEECH, speech

CLEAN_ENV = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
TRACK = ("track", SPEECH.name, "--order", "10,4", "--window", "32ms", "--hop", "4ms")


class Distributions(NamedTuple):
    sdist: Path
    wheel: Path


def build_distributions(folder):
    """The wheel is built from the sdist, so it also shows that the sdist is complete."""
    subprocess.run([sys.executable, "-m", "build", "--outdir", folder, ROOT], env=CLEAN_ENV, check=True)
    (sdist,), (wheel,) = folder.glob("*.tar.gz"), folder.glob("*.whl")
    return Distributions(sdist, wheel)


class Environment:
    """The virtual environment `venv` in a folder, whose programs run in that folder."""

    def __init__(self, folder):
        self.folder = folder
        self.scripts = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")
        self.python = self.scripts / "python"
        self.variables = dict(CLEAN_ENV)

    @classmethod
    def create(cls, folder):
        venv.create(folder / "venv", with_pip=True)
        return cls(folder)

    def run(self, program, *words, status=0):
        command = [self.scripts / program, *words]
        result = subprocess.run(command, cwd=self.folder, env=self.variables, capture_output=True, text=True)
        assert result.returncode == status, result.stdout + result.stderr
        return result

    def install(self, *requirements):
        self.run("python", "-m", "pip", "install", "--quiet", "--no-compile", *requirements)

    def assert_runs_the_main_job(self):
        """The README's first command, by the copy that is installed here."""
        from matplotlib.image import imread

        place = self.run("python", "-c", "import sigstab; print(sigstab.__file__)").stdout
        assert place.startswith(str(self.folder / "venv"))
        shutil.copy(SPEECH, self.folder)
        self.run("sigstab", *TRACK, "-o", "speech.csv", "--plot", "speech.png")

        rows = np.genfromtxt(self.folder / "speech.csv", delimiter=",", names=True)
        expected = sigstab.sliding_fit(speech() / 2**15, (10, 4), 512, 64, fs=16_000)
        np.testing.assert_array_equal(rows["time"], expected.time)
        assert_same_fits(rows["sigma2"], expected.sigma2)
        assert imread(self.folder / "speech.png").std() > 0.1


def assert_same_fits(sigma2, expected):
    """Another build may round differently, and a rare window has two optima."""
    assert np.mean(np.abs(np.log(sigma2 / expected)) < 0.01) > 0.99
