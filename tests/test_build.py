"""What must hold whichever compiler, flags and processor made this build."""

import os
import platform
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pytest

import sigstab
from reference.exact import is_exactly_stable
from reference.signals import ROOT

COMPILERS = ["gcc", "clang"]
UNSOUND_FLAGS = ["-ffast-math", "-Ofast", "-ffinite-math-only"]
UNSOUND_GCC_FLAGS = ["-funsafe-math-optimizations", "-freciprocal-math", "-fsingle-precision-constant"]
if platform.machine() == "x86_64":
    UNSOUND_GCC_FLAGS.append("-mfpmath=387")

TOUCH = """
from libc.stdlib cimport malloc
from sigstab._kernels.core.arena cimport ALIGNMENT, Arena, empty_arena, place, take

def touch(Py_ssize_t index):
    cdef Arena arena = empty_arena()
    take(&arena, 4), take(&arena, 4)
    place(&arena, <char*>malloc(arena.size + ALIGNMENT))
    cdef double* first = take(&arena, 4)
    take(&arena, 4)
    first[index] = 0
"""


def near_the_circle(rng, degree):
    """Some zeros are within rounding of the circle, so that rounding the coefficients decides the side."""
    pairs = degree // 2
    radii = np.where(rng.random(pairs) < 0.5, 1 - 10 ** rng.uniform(-18, -13, pairs), rng.random(pairs))
    radii[0] = 1
    zeros = radii * np.exp(1j * rng.uniform(0, rng.choice([0.1, np.pi]), pairs))
    return np.poly([*zeros, *zeros.conj(), *rng.uniform(-1, 1, degree % 2)]).real


@pytest.mark.parametrize("degree", [3, 4, 5, 8, 12])
def test_is_stable_agrees_with_rationals_near_the_circle(degree):
    rng = np.random.default_rng(degree)
    stack = np.array([near_the_circle(rng, degree) for _ in range(2400 // degree)])
    expected = [is_exactly_stable(a) for a in stack]
    assert min(expected.count(True), expected.count(False)) >= 10
    assert sigstab.is_stable(stack).tolist() == expected
    assert [sigstab.is_stable(a) for a in stack] == expected


def test_the_process_keeps_its_subnormals():
    assert sys.float_info.min / 4 * 4 == sys.float_info.min


def test_the_kernels_can_tell_nan_and_infinity():
    x = np.random.default_rng(0).standard_normal(100)
    x[[10, 20]] = np.nan, np.inf
    assert sigstab.fit(x, (1, 1)).nobs == 98


def test_the_build_is_checked_if_and_only_if_it_was_asked_to_be():
    modules = Path(sigstab.__file__).parent.rglob("*" + sysconfig.get_config_var("EXT_SUFFIX"))
    has_fences = any(b"__asan_poison_memory_region" in module.read_bytes() for module in modules)
    assert has_fences == (os.environ.get("SIGSTAB_CHECKED") == "1")


def translate(source, output):
    subprocess.run([sys.executable, "-m", "cython", "-3", "-I", ROOT, source, "-o", output], check=True)
    return output


def run_compiler(compiler, *words):
    if shutil.which(compiler) is None:
        pytest.skip(f"no {compiler}")
    return subprocess.run(
        [compiler, "-I", sysconfig.get_path("include"), *words], capture_output=True, text=True
    )


@pytest.fixture(scope="module")
def proof(tmp_path_factory):
    source = ROOT / "sigstab/_kernels/polynomial/stability.pyx"
    return translate(source, tmp_path_factory.mktemp("proof") / "stability.c")


@pytest.mark.packaging
@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere gcc may be another compiler")
@pytest.mark.parametrize("compiler", COMPILERS)
def test_the_proof_refuses_to_compile_in_unsound_arithmetic(compiler, proof):
    assert run_compiler(compiler, "-fsyntax-only", proof).returncode == 0
    for flag in UNSOUND_FLAGS + UNSOUND_GCC_FLAGS * (compiler == "gcc"):
        result = run_compiler(compiler, "-fsyntax-only", flag, proof)
        assert result.returncode != 0, flag
        assert "does not hold" in result.stderr or "needs_double_precision" in result.stderr


@pytest.mark.packaging
@pytest.mark.skipif(sys.platform != "linux", reason="the sanitizer is loaded by LD_PRELOAD")
@pytest.mark.parametrize("compiler", COMPILERS)
def test_a_checked_build_has_fences_between_buffers(compiler, tmp_path):
    (tmp_path / "touch.pyx").write_text(TOUCH)
    source = translate(tmp_path / "touch.pyx", tmp_path / "touch.c")
    flags = ["-shared", "-fPIC", "-fsanitize=address", "-DSIGSTAB_CHECKED"]
    built = run_compiler(compiler, *flags, source, "-o", tmp_path / "touch.so")
    assert built.returncode == 0, built.stderr
    library = "libasan.so" if compiler == "gcc" else f"libclang_rt.asan-{platform.machine()}.so"
    preload = run_compiler(compiler, f"-print-file-name={library}").stdout.strip()
    env = dict(os.environ, LD_PRELOAD=preload, ASAN_OPTIONS="detect_leaks=0")

    def touch(index):
        command = [sys.executable, "-c", f"import touch; touch.touch({index})"]
        return subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)

    assert touch(3).returncode == 0
    assert "use-after-poison" in touch(4).stderr
