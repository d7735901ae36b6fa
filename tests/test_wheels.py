"""The manylinux wheels in dist. The one for aarch64 is already installed, and runs under qemu."""

import zipfile

import numpy as np
import pytest

import sigstab
from installing import Environment, assert_same_fits
from reference.promises import assert_identical, assert_valid
from reference.signals import ROOT, speech

pytestmark = pytest.mark.wheels

MACHINES = ["x86_64", "aarch64"]
CUT = 32_021  # within a hop

# Each stores the stream's newest estimate at the cut, and the track from there on.
GO_ON = f"""
stream.latest.save(output + "-latest.npz")
stream.process(x[{CUT}:]).save(output + "-track.npz")
"""
START = """
import pathlib, pickle, sys, numpy, sigstab
x, checkpoint, output = numpy.load(sys.argv[1]), pathlib.Path(sys.argv[2]), sys.argv[3]
"""
WRITE = f"""{START}
stream = sigstab.SlidingARMA((10, 4), 512, 64, fs=16_000)
stream.process(x[:{CUT}])
checkpoint.write_bytes(pickle.dumps(stream))
{GO_ON}"""
RESUME = f"""{START}
stream = pickle.loads(checkpoint.read_bytes())
{GO_ON}"""


def wheel(machine):
    (path,) = ROOT.glob(f"dist/sigstab-*manylinux*_{machine}.whl")
    return path


@pytest.fixture(scope="module")
def environments(tmp_path_factory):
    native = Environment.create(tmp_path_factory.mktemp("native"))
    native.variables["PATH"] = str(native.scripts)  # so there is no compiler
    native.install("--only-binary", ":all:", f"sigstab[cli] @ {wheel('x86_64').as_uri()}")
    return {"x86_64": native, "aarch64": Environment(ROOT / "build" / "aarch64")}


@pytest.mark.parametrize("machine", MACHINES)
def test_a_wheel_runs_the_main_job(environments, machine):
    environment = environments[machine]
    assert environment.run("python", "-c", "import os; print(os.uname().machine)").stdout.strip() == machine
    environment.assert_runs_the_main_job()


@pytest.mark.parametrize("machine", MACHINES)
def test_modules_name_their_libraries_and_no_folder(machine, tmp_path):
    """A symbol without a version would escape auditwheel, and the wheel's tag would not be earned."""
    from elftools.elf.elffile import ELFFile  # comes with auditwheel

    with zipfile.ZipFile(wheel(machine)) as archive:
        modules = [archive.extract(name, tmp_path) for name in archive.namelist() if name.endswith(".so")]
    sources = (ROOT / "sigstab").rglob("*.pyx")
    assert len(modules) == sum(machine == "x86_64" or not path.name.startswith("avx2_") for path in sources)
    for module in modules:
        with ELFFile.load_from_path(module) as elf:
            tags = {tag.entry.d_tag for tag in elf.get_section_by_name(".dynamic").iter_tags()}
            assert not tags & {"DT_RPATH", "DT_RUNPATH"}, module
            versions = elf.get_section_by_name(".gnu.version")
            for index, symbol in enumerate(elf.get_section_by_name(".dynsym").iter_symbols()):
                is_needed = symbol["st_shndx"] == "SHN_UNDEF" and symbol["st_info"]["bind"] == "STB_GLOBAL"
                if is_needed and not symbol.name.startswith(("Py", "_Py")):
                    assert isinstance(versions.get_symbol(index)["ndx"], int), (module, symbol.name)


@pytest.mark.parametrize(("writer", "reader"), [MACHINES, MACHINES[::-1]])
def test_a_checkpoint_goes_on_in_the_other(environments, writer, reader, tmp_path):
    np.save(tmp_path / "x.npy", speech())
    files = tmp_path / "x.npy", tmp_path / "stream.pickle"
    environments[writer].run("python", "-c", WRITE, *files, tmp_path / "original")
    environments[reader].run("python", "-c", RESUME, *files, tmp_path / "resumed")

    def load(name):
        return sigstab.load(tmp_path / f"{name}.npz")

    assert_identical(load("resumed-latest"), load("original-latest"))
    resumed, original = load("resumed-track"), load("original-track")
    assert_valid(resumed)
    np.testing.assert_array_equal(resumed.end, np.arange(32_064, 64_001, 64))
    assert_same_fits(resumed.sigma2, original.sigma2)
    # These windows hold samples from the checkpoint.
    np.testing.assert_allclose(resumed.sigma2[:8], original.sigma2[:8], rtol=1e-6)
