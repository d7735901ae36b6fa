import shutil
import tarfile
import zipfile

import pytest

from installing import TRACK
from reference.signals import ROOT, SPEECH

pytestmark = pytest.mark.packaging

PACKAGE = ROOT / "sigstab"


def sources(*patterns):
    return {path.relative_to(PACKAGE.parent).as_posix() for glob in patterns for path in PACKAGE.rglob(glob)}


@pytest.mark.parametrize("form", ["wheel", "sdist", "git"])
def test_an_installed_copy_runs_the_main_job(form, request, environment):
    if form != "git":
        url = getattr(request.getfixturevalue("distributions"), form).as_uri()
    elif (ROOT / ".git").exists():
        url = ROOT.as_uri().replace("file://", "git+file://localhost")  # older pips demand a host
    else:
        pytest.skip("not a git checkout")
    environment.install(f"sigstab[cli] @ {url}")
    environment.assert_runs_the_main_job()


def test_without_extras_it_fits_text_and_names_what_is_missing(distributions, environment):
    environment.install(distributions.wheel)
    assert "SUNACTIVITY" in environment.run("sigstab", "fit", ROOT / "tests/data/sunspots_yearly.csv").stdout
    shutil.copy(SPEECH, environment.folder)
    (line,) = environment.run("sigstab", *TRACK, status=2).stderr.splitlines()
    assert 'pip install "sigstab[cli]"' in line
    for extra in ("plot", "dask"):
        error = environment.run("python", "-c", f"import sigstab.{extra}", status=1).stderr
        assert f'pip install "sigstab[{extra}]"' in error


def test_what_the_distributions_hold(distributions):
    with zipfile.ZipFile(distributions.wheel) as wheel:
        names = {name for name in wheel.namelist() if ".dist-info/" not in name}
    binaries = {name for name in names if name.endswith((".so", ".pyd"))}
    assert names - binaries == sources("*.py", "*.pyi", "*.pxd", "*.h", "py.typed") | {"_sigstab_command.py"}
    assert {name.partition(".")[0] + ".pyx" for name in binaries} == sources("*.pyx")

    with tarfile.open(distributions.sdist) as sdist:
        names = {name.partition("/")[2] for name in sdist.getnames()}
    assert {"LICENSE", "examples/speech_arctic_a0007.LICENSE.txt", "tests/conftest.py"} <= names
    assert not [name for name in names if name.endswith((".so", ".pyc")) or name.startswith("build/")]
