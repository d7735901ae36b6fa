"""Builds each Cython file under src/sigstab as one extension module.

SIGSTAB_CHECKED=1 adds bounds checks, AddressSanitizer and UBSan (gcc or clang).
"""

import os
from pathlib import Path

import numpy as np
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

SOURCES = Path("src")
KERNELS = SOURCES / "sigstab" / "_kernels"
CHECKED = os.environ.get("SIGSTAB_CHECKED") == "1"
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
# Short loops are unrolled but not vectorised: a vector load of values just stored one by one stalls.
UNROLLING = ["-fpeel-loops", "-fno-tree-vectorize", "--param=max-completely-peeled-insns=1500"]


class BuildKernels(build_ext):
    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = self.parallel or os.cpu_count()

    def build_extension(self, extension: Extension) -> None:
        # The stability proof bounds the rounding of each operation, so the compiler may not fuse any.
        if self.compiler.compiler_type == "msvc":
            extension.extra_compile_args = ["/fp:precise"]
        else:
            tuning = ["-O1", "-g", *SANITIZERS] if CHECKED else ["-O2", "-g0", *UNROLLING]
            extension.extra_compile_args = ["-ffp-contract=off", "-fno-math-errno", *tuning]
            extension.extra_link_args = SANITIZERS if CHECKED else []
        super().build_extension(extension)


extensions = [
    Extension(
        ".".join(path.relative_to(SOURCES).with_suffix("").parts),
        [path.as_posix()],
        include_dirs=[np.get_include(), KERNELS.as_posix()],
        define_macros=[("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION"), ("CYTHON_CLINE_IN_TRACEBACK", "0")],
    )
    for path in sorted(SOURCES.rglob("*.pyx"))
]

setup(
    cmdclass={"build_ext": BuildKernels},
    ext_modules=cythonize(
        extensions,
        build_dir="build/checked" if CHECKED else "build/cython",
        include_path=[SOURCES.as_posix()],
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
)
