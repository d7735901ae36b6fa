import pytest

from compiling import build
from installing import CLEAN_ENV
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
def test_a_consumer_builds_against_the_installed_wheel(tmp_path, distributions, environment):
    environment.install(distributions.wheel, "Cython", "setuptools")
    build(ROOT / "examples" / "compiled_loop" / "monitor.pyx", tmp_path, environment.python, CLEAN_ENV)
    assert 2000 < int(environment.run("python", "-c", USE_MONITOR).stdout) < 2800
