"""Builds each Cython file under sigstab as one extension module, on all cores.

SIGSTAB_CHECKED=1 adds bounds checks, AddressSanitizer and UBSan (gcc or clang).
"""

import gc
import os
import re
import subprocess
import sysconfig
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError

PACKAGE = Path("sigstab")
CORE = PACKAGE / "_kernels" / "core"
CHECKED = os.environ.get("SIGSTAB_CHECKED") == "1"
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
    "emit_code_comments": CHECKED,
    # Plain built-in functions, which keep their signatures, spare each module Cython's own function type.
    "binding": False,
    "embedsignature": True,
    "embedsignature.format": "clinic",
}

# These follow the user's CFLAGS, and so overrule them. The stability proof bounds the rounding of
# each operation, so the compiler may not fuse or reorder any.
ARITHMETIC = ["-fno-fast-math", "-ffp-contract=off", "-fno-math-errno", "-fwrapv"]
# Linked with -Ofast or the opposite of these, a module flushes subnormals to zero in the whole process.
LINKING = ["-O2", "-fno-fast-math", "-fno-unsafe-math-optimizations"]
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
TUNING = {
    # Short loops are unrolled but not vectorised: a vector load of values just stored one by one stalls.
    "gcc": [
        "-fpeel-loops",
        "-fno-tree-vectorize",
        "--param=max-completely-peeled-insns=1500",
        "-DCYTHON_SMALL_CODE=__attribute__((cold, optimize(0)))",  # code that runs once, at import
    ],
    "clang": ["-fno-vectorize", "-fno-slp-vectorize"],
}
# Outside the kernels, these alone run for each sample. The rest is built with -O1, in half the time.
HOT_GLUE = {"bridge", "capi", "stream_core"}
PACKED = (".vector", ".matrix", ".warp")
# Each module <path>_<width> here compiles the same stages. Eight lanes of the AVX2 path take AVX-512.
LANE_BUILD = re.compile(r"sigstab\._kernels\.lanes\.(baseline|avx2)_(\d)")


class BuildKernels(build_ext):
    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = self.parallel or os.cpu_count()

    def build_extensions(self) -> None:
        family = self.compiler_family()
        self.extensions = [extension for extension in self.extensions if can_build(extension, family)]
        for extension in self.extensions:
            set_flags(extension, family)
            set_lane_flags(extension, family)
        # The headers keep a second core busy while Cython loads.
        precompile = family == "gcc" and "ccache" not in self.compiler.compiler_so[0]
        jobs = self.start_precompiling() if precompile else []
        self.translate()
        if any(job.wait() for job in jobs):
            raise CompileError("Python.h could not be compiled; are Python's development files installed?")
        # The slowest first, so that no core is left waiting at the end.
        self.extensions.sort(key=lambda extension: -compile_cost(extension))
        super().build_extensions()

    def translate(self) -> None:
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
            extension.sources, extension.depends = translation.sources, list(translation.depends)
            if extension.name.endswith(PACKED):  # Cython does not see what a header includes
                extension.depends += map(str, PACKAGE.rglob("*.h"))
            extension.include_dirs = [*translation.include_dirs, np.get_include()]

    def cython_sources(self, sources: list[str], extension: Extension) -> list[str]:
        return sources

    def compiler_family(self) -> str:
        """`gcc` on macOS is clang. Its macros cannot be asked for there, given two -arch flags."""
        if self.compiler.compiler_type == "msvc":
            return "msvc"
        version = subprocess.check_output([*self.compiler.compiler_so, "--version"])
        return "gcc" if b"Free Software Foundation" in version else "clang"

    def start_precompiling(self) -> list[subprocess.Popen[bytes]]:
        """Reading Python.h takes a quarter of a kernel's time. gcc needs one copy for each set of flags."""
        headers: dict[tuple[str, ...], Path] = {}
        command = [*self.compiler.compiler_so, *(f"-I{folder}" for folder in self.compiler.include_dirs)]
        self.mkpath(self.build_temp)
        for extension in self.extensions:
            flags = tuple(extension.extra_compile_args)
            if flags not in headers:
                header = headers[flags] = Path(self.build_temp, f"python_{len(headers)}.h").resolve()
                header.write_text("#define PY_SSIZE_T_CLEAN\n#include <Python.h>\n")
            extension.extra_compile_args += ["-include", str(headers[flags])]
        return [subprocess.Popen([*command, *flags, "-c", header]) for flags, header in headers.items()]


def set_flags(extension: Extension, family: str) -> None:
    if family == "msvc":
        extension.extra_compile_args = ["/fp:precise"]
        return
    extension.libraries = ["m"]
    if CHECKED:
        extension.extra_compile_args = [*ARITHMETIC, "-O1", "-g1", "-DSIGSTAB_CHECKED", *SANITIZERS]
        extension.extra_link_args = [*LINKING, *SANITIZERS]
        return
    parts = extension.name.split(".")
    level = "-O2" if "_kernels" in parts or parts[-1] in HOT_GLUE else "-O1"
    extension.extra_compile_args = [*ARITHMETIC, level, "-g0", "-DNDEBUG", *TUNING[family]]
    extension.extra_link_args = LINKING


def can_build(extension: Extension, family: str) -> bool:
    """MSVC has no vector types, so it builds one lane."""
    if not (build := LANE_BUILD.fullmatch(extension.name)):
        return True
    has_x86 = sysconfig.get_platform().endswith(("x86_64", "amd64", "universal2"))
    return (has_x86 or build[1] == "baseline") and (family != "msvc" or build[2] == "1")


def set_lane_flags(extension: Extension, family: str) -> None:
    if not (build := LANE_BUILD.fullmatch(extension.name)):
        return
    extension.define_macros += [("LANES", build[2]), ("FUSED", str(int(build[1] == "avx2")))]
    if family == "gcc" and not CHECKED:  # so that a small system with pivoting unrolls
        extension.extra_compile_args += [
            "--param=max-peel-branches=500",
            "--param=max-completely-peeled-insns=3000",
        ]
    if build[1] == "avx2" and family == "msvc":
        extension.extra_compile_args += ["/arch:AVX2"]
    elif build[1] == "avx2":
        # One call may compile for two processors on macOS.
        prefix = ["-Xarch_x86_64"] if sysconfig.get_platform().startswith("macosx") else []
        for flag in ["-mavx2", "-mfma"] + ["-mavx512f"] * (build[2] == "8"):
            extension.extra_compile_args += [*prefix, flag]


def compile_cost(extension: Extension) -> float:
    """A guess from the size of the C; the vector primitives and the stages take the longest."""
    is_slow = extension.name.endswith(".vector") or LANE_BUILD.fullmatch(extension.name)
    return float("inf") if is_slow else os.path.getsize(extension.sources[0])


extensions = [
    Extension(
        ".".join(path.with_suffix("").parts),
        [path.as_posix()],
        include_dirs=[CORE.as_posix()],
        define_macros=[("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION"), ("CYTHON_CLINE_IN_TRACEBACK", "0")],
    )
    for path in sorted(PACKAGE.rglob("*.pyx"))
]

# At the usual thresholds, Cython spends a third of its time looking for garbage.
gc.set_threshold(1_000_000, 1, 1)

# Cython's worker processes may import this file.
if __name__ == "__main__":
    setup(cmdclass={"build_ext": BuildKernels}, ext_modules=extensions)
