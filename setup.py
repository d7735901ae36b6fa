"""Builds each Cython file under sigstab as one extension module, on all cores.

SIGSTAB_CHECKED=1 adds bounds checks, AddressSanitizer and UBSan (gcc or clang).
"""

import os
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

PACKAGE = Path("sigstab")
CHECKED = os.environ.get("SIGSTAB_CHECKED") == "1"
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
# Short loops are unrolled but not vectorised: a vector load of values just stored one by one stalls.
UNROLLING = ["-fpeel-loops", "-fno-tree-vectorize", "--param=max-completely-peeled-insns=1500"]
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
}


class BuildKernels(build_ext):
    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = self.parallel or os.cpu_count()

    def build_extensions(self) -> None:
        """Cython runs here, not when this file loads, which pip has it do three times."""
        import numpy as np
        from Cython.Build import cythonize

        translated = cythonize(
            self.extensions,
            build_dir="build/checked" if CHECKED else "build/cython",
            compiler_directives=DIRECTIVES,
            nthreads=self.parallel,
            quiet=True,
        )
        for extension, translation in zip(self.extensions, translated, strict=True):
            extension.sources, extension.depends = translation.sources, translation.depends
            extension.include_dirs = [*translation.include_dirs, np.get_include()]
            self.set_flags(extension)
        # The slowest first, so that no core is left waiting at the end.
        self.extensions.sort(key=lambda extension: -os.path.getsize(extension.sources[0]))
        super().build_extensions()

    def cython_sources(self, sources: list[str], extension: Extension) -> list[str]:
        return sources

    def set_flags(self, extension: Extension) -> None:
        # The stability proof bounds the rounding of each operation, so the compiler may not fuse any.
        if self.compiler.compiler_type == "msvc":
            extension.extra_compile_args = ["/fp:precise"]
        else:
            tuning = ["-O1", "-g", *SANITIZERS] if CHECKED else ["-O2", "-g0", *UNROLLING]
            extension.extra_compile_args = ["-ffp-contract=off", "-fno-math-errno", *tuning]
            extension.extra_link_args = SANITIZERS if CHECKED else []


extensions = [
    Extension(
        ".".join(path.with_suffix("").parts),
        [path.as_posix()],
        include_dirs=[(PACKAGE / "_kernels" / "core").as_posix()],
        define_macros=[("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION"), ("CYTHON_CLINE_IN_TRACEBACK", "0")],
    )
    for path in sorted(PACKAGE.rglob("*.pyx"))
]

# Cython's worker processes may import this file.
if __name__ == "__main__":
    setup(cmdclass={"build_ext": BuildKernels}, ext_modules=extensions)
