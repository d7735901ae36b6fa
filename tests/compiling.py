"""Builds Cython modules that cimport sigstab, as a user's would be built."""

import importlib.util
import os
import shutil
import subprocess
import sys

import numpy as np


def build(source, folder, python=sys.executable, env=None):
    """Compile a copy of the source inside the folder."""
    shutil.copy(source, folder)
    env = dict(os.environ if env is None else env, CFLAGS=f"-O0 -g0 -I{np.get_include()}")
    env.pop("LD_PRELOAD", None)
    command = [python, "-m", "Cython.Build.Cythonize", "-i", "-q", source.name]
    subprocess.run(command, cwd=folder, env=env, check=True)


def build_and_import(source, folder):
    build(source, folder)
    spec = importlib.machinery.PathFinder.find_spec(source.stem, [str(folder)])
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
