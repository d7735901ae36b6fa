import os
import subprocess
import sys
import venv

import pytest

from compiling import build
from reference.signals import ROOT

USE_MONITOR = """
import numpy as np, monitor, sigstab, sys
assert sigstab.__file__.startswith(sys.prefix)
t = np.arange(3000)
noise = np.random.default_rng(0).standard_normal(len(t))
assert monitor.first_alarm(noise) is None
print(monitor.first_alarm(noise + np.exp((t - 2000) / 100) * np.sin(t)))
"""


@pytest.mark.packaging
def test_a_consumer_builds_against_the_installed_wheel(tmp_path):
    """The wheel is built from the sdist, so this also shows that the sdist is complete."""
    env = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    subprocess.run([sys.executable, "-m", "build", "--outdir", tmp_path, ROOT], env=env, check=True)
    venv.create(tmp_path / "venv", with_pip=True)
    python = tmp_path / "venv" / ("Scripts" if os.name == "nt" else "bin") / "python"
    (wheel,) = tmp_path.glob("*.whl")
    subprocess.run([python, "-m", "pip", "install", "-q", wheel, "Cython", "setuptools"], env=env, check=True)

    build(ROOT / "examples" / "compiled_loop" / "monitor.pyx", tmp_path, python, env)
    alarm = int(subprocess.check_output([python, "-c", USE_MONITOR], cwd=tmp_path, env=env))
    assert 2000 < alarm < 2800
