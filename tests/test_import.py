import json
import subprocess
import sys
import tomllib

import sigstab
from reference.signals import ROOT

NEW_MODULES = """
import json, sys, numpy
before = set(sys.modules)
import sigstab
sigstab.sliding_fit(numpy.sin(numpy.arange(500.0) ** 2), (2, 1), 100)
print(json.dumps(sorted(set(sys.modules) - before)))
"""


def test_importing_and_fitting_load_only_numpy():
    modules = json.loads(subprocess.check_output([sys.executable, "-c", NEW_MODULES]))
    packages = {name.partition(".")[0] for name in modules} - sys.stdlib_module_names
    assert {name for name in packages if not name.startswith(("_cy", "cython_"))} <= {"numpy", "sigstab"}
    assert not {"sigstab._cli", "sigstab.plot", "sigstab.dask"} & set(modules)


def test_importing_sets_no_signal_handler_whatever_the_program_is_called():
    program = """
import signal, sys
sys.argv[0] = "sigstab"
before = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
import sigstab
assert [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)] == before
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_the_version_is_the_project_s():
    assert sigstab.__version__ == tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
