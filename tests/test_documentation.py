"""Runs the examples in the README, the manual and the docstrings."""

import doctest
import importlib
import inspect
import pkgutil
import re
import shlex
import shutil

import matplotlib
import pytest
from matplotlib import pyplot

import sigstab
from reference.running import run
from reference.signals import DATA, ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), ROOT / "examples" / "README.md"]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
LENIENT = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def is_ours(item):
    owner = getattr(item, "__objclass__", item)  # a compiled method names only its class
    return str(getattr(owner, "__module__", "")).startswith("sigstab")


def find_docstrings():
    """doctest's own finder would miss the methods of classes that give `sigstab` as their module."""
    names = ["sigstab", *(module.name for module in pkgutil.walk_packages(sigstab.__path__, "sigstab."))]
    found = {}
    for module in map(importlib.import_module, names):
        found.setdefault(module.__doc__, module.__name__)
        for item in filter(is_ours, vars(module).values()):
            name = getattr(item, "__name__", type(item).__name__)
            found.setdefault(item.__doc__, name)
            for member_name, member in vars(item).items() if inspect.isclass(item) else ():
                if inspect.isdatadescriptor(member) or is_ours(member):
                    found.setdefault(member.__doc__, f"{name}.{member_name}")
    return {text: name for text, name in found.items() if isinstance(text, str) and ">>> " in text}


DOCSTRINGS = find_docstrings()


@pytest.fixture(autouse=True)
def scratch_checkout(tmp_path, monkeypatch):
    """Examples name files as they lie in a checkout, and may write beside them."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    shutil.copytree(DATA, tmp_path / "tests" / "data")
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    yield
    pyplot.close("all")


def run_session(text, namespace, name, line=0):
    test = doctest.DocTestParser().get_doctest(text, namespace, name, name, line)
    report = []
    outcome = doctest.DocTestRunner(optionflags=LENIENT).run(test, out=report.append, clear_globs=False)
    assert outcome.attempted > 0
    assert not outcome.failed, "".join(report)
    namespace.update(test.globs)


def run_commands(text):
    """Each "$ sigstab ..." must succeed and print the lines below it, if there are any."""
    for command, shown in re.findall(r"^\$ sigstab (.*)\n((?:[^$].*\n)*)", text, re.MULTILINE):
        status, out, err = run(*shlex.split(command, comments=True))
        assert status == 0, err
        assert not shown or doctest.OutputChecker().check_output(shown, out + err, LENIENT), out + err


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_page(page):
    """The blocks of a page run in order and share their variables."""
    text, namespace = page.read_text(encoding="utf-8"), {"__name__": "__main__"}
    for block in (
        BLOCK.finditer(text) if page.name != "other-tools.md" else ()
    ):  # test_other_tools.py runs that
        language, code = block.groups()
        line = text.count("\n", 0, block.start(2))
        if language == "pycon":
            run_session(code, namespace, str(page), line)
        elif language == "python":
            exec(compile("\n" * line + code, page, "exec"), namespace)
        elif language == "console":
            run_commands(code)
    for target in re.findall(r"\]\((?!\w+:)([^)#]+)", BLOCK.sub("", text)):
        assert (page.parent / target).exists(), f"broken link to {target}"


@pytest.mark.parametrize("text", DOCSTRINGS, ids=DOCSTRINGS.get)
def test_docstring(text):
    run_session(text, {}, DOCSTRINGS[text])


def test_no_docstring_is_missed():
    files = [path for path in (ROOT / "sigstab").rglob("*") if path.suffix in (".py", ".pyx")]
    in_source = "".join(path.read_text(encoding="utf-8") for path in files)
    assert "".join(DOCSTRINGS).count(">>> ") == in_source.count(">>> ")


def test_the_reference_has_every_public_name():
    text = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    listed = set(re.findall(r"\w+", " ".join(re.findall(r"`[^`\n]+`", text))))
    for module in map(importlib.import_module, ("sigstab", "sigstab.plot", "sigstab.dask")):
        for name in module.__all__:
            item = getattr(module, name)
            if not inspect.isclass(item):
                members = inspect.signature(item).parameters
            elif issubclass(item, tuple | int):
                members = getattr(item, "_fields", None) or item.__members__
            else:
                members = [m for m in dir(item) if not m.startswith("_") and m != "visualize"]
            assert {name, *members} <= listed
