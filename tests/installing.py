"""Builds the package and installs it, as a user would, outside the checkout."""

import os
import subprocess
import sys
import venv
from pathlib import Path
from typing import NamedTuple

from reference.signals import ROOT

CLEAN_ENV = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}


class Distributions(NamedTuple):
    sdist: Path
    wheel: Path


def build_distributions(folder):
    """The wheel is built from the sdist, so it also shows that the sdist is complete."""
    subprocess.run([sys.executable, "-m", "build", "--outdir", folder, ROOT], env=CLEAN_ENV, check=True)
    (sdist,), (wheel,) = folder.glob("*.tar.gz"), folder.glob("*.whl")
    return Distributions(sdist, wheel)


class Environment:
    """A new virtual environment, whose programs run in the folder that holds it."""

    def __init__(self, folder):
        venv.create(folder / "venv", with_pip=True)
        self.folder = folder
        self.scripts = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")
        self.python = self.scripts / "python"

    def run(self, program, *words, status=0):
        command = [self.scripts / program, *words]
        result = subprocess.run(command, cwd=self.folder, env=CLEAN_ENV, capture_output=True, text=True)
        assert result.returncode == status, result.stdout + result.stderr
        return result

    def install(self, *requirements):
        self.run("python", "-m", "pip", "install", "--quiet", *requirements)
