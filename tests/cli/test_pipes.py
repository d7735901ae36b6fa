"""Live input, and the ways that a run is cut off."""

import contextlib
import errno
import io
import json
import os
import signal
import subprocess
import sys
import threading
import tomllib

import numpy as np
import pytest

import sigstab
from reference.reading import Pipe
from reference.running import COMMAND, refusal, run, succeed, table
from reference.signals import ROOT, SPEECH, speech
from sigstab._cli import progress
from sigstab._cli.main import main

PCM = speech().astype("<i2")[20_000:]
LIVE = ("track", "-", "--order", "2", "--window", "100", "--hop", "50")
RAW = ("--format", "s16le")
posix_only = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals, pipes or terminals")


@contextlib.contextmanager
def started(*words):
    """The command in another process, which is killed if a test would wait for it for ever."""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    env = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    # A background job inherits an ignored SIGINT, but a handler is reset to the default.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen([*COMMAND, *words], bufsize=0, env=env, **pipes) as process:
        signal.signal(signal.SIGINT, before)
        watchdog = threading.Timer(120, process.kill)
        watchdog.start()
        try:
            yield process
        finally:
            watchdog.cancel()
            process.kill()


def as_text(samples):
    return "".join(f"{sample / 2**15}\n" for sample in samples).encode()


@pytest.mark.parametrize(
    ("flags", "header", "encode"),
    [
        (RAW, b"", np.ndarray.tobytes),
        ((), SPEECH.read_bytes()[:40] + b"\xff" * 4, np.ndarray.tobytes),
        ((), b"# a logger\nvolts\n", as_text),
    ],
    ids=["pcm", "wav", "text"],
)
def test_each_row_comes_as_its_window_completes(flags, header, encode):
    expected = sigstab.sliding_fit(PCM[:300] / 2**15, 2, 100, 50)
    with started(*LIVE, *flags, "--output-format", "jsonl", "-q") as process:
        process.stdin.write(header + encode(PCM[:50]))
        for model in expected:
            process.stdin.write(encode(PCM[model.end - 50 : model.end]))
            assert json.loads(process.stdout.readline())["ar"] == model.ar.tolist()
        assert process.communicate() == (b"", b"")
        assert process.returncode == 0


@posix_only
def test_a_closed_pipe_ends_it_quietly():
    with started(*LIVE, *RAW) as process:
        process.stdin.write(PCM[:100].tobytes())
        assert process.stdout.readline().startswith(b"time,channel,a1,a2,")
        process.stdout.close()
        process.stdin.write(PCM[100:200].tobytes())
        assert (process.wait(), process.stderr.read()) == (141, b"")


@posix_only
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_it_quietly(stop):
    with started(*LIVE, *RAW) as process:
        process.stdin.write(PCM[:100].tobytes())
        header, row = (process.stdout.readline().split(b",") for _ in range(2))
        assert len(row) == len(header) == 12
        process.send_signal(stop)
        assert (process.wait(), process.stdout.read(), process.stderr.read()) == (130, b"", b"")


def press_ctrl_c():
    signal.raise_signal(signal.SIGINT)


@pytest.fixture
def ctrl_c_works():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("ctrl_c_works")
@pytest.mark.parametrize("name", ["new.csv", "old.csv", "old.npz"])
def test_ctrl_c_keeps_the_rows_so_far(tmp_path, name):
    output, picture = tmp_path / name, tmp_path / "live.png"
    if name.startswith("old"):
        output.write_text("old")
    with Pipe(PCM[:520].tobytes(), 100, press_ctrl_c).as_stdin():
        assert run(*LIVE, *RAW, "-o", output, "--plot", picture) == (130, "", "")
    time = sigstab.load(output).time[:, 0] if name.endswith("npz") else table(output.read_text()).time
    assert list(time) == list(range(50, 500, 50))
    assert set(tmp_path.iterdir()) == {output, picture}


@pytest.mark.usefixtures("ctrl_c_works")
def test_ctrl_c_before_the_first_row_keeps_old_output(tmp_path):
    (tmp_path / "old.csv").write_text("old")
    for name in ("old.csv", "new.csv"):
        with Pipe(PCM[:99].tobytes(), 100, press_ctrl_c).as_stdin():
            assert run(*LIVE, *RAW, "-o", tmp_path / name) == (130, "", "")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_new_file_grows_while_the_pipe_is_open(tmp_path):
    seen, output = [], tmp_path / "live.csv"
    with Pipe(PCM[:520].tobytes(), 100, lambda: seen.append(output.read_text())).as_stdin():
        succeed(*LIVE, *RAW, "--channels", 2, "-o", output)
    assert list(table(seen[0]).channel) == ["1", "2"] * 4


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_gives_one_line():
    with open("/dev/full", "wb") as full:
        words = [*COMMAND, "track", SPEECH, "--order", "2", "--window", "1s"]
        result = subprocess.run(words, stdout=full, stderr=subprocess.PIPE, check=False)
    assert (result.returncode, result.stderr) == (2, b"sigstab: error: No space left on device\n")


@pytest.mark.parametrize(("terminal", "flags", "shown"), [(1, (), True), (1, ("-q",), False), (0, (), False)])
def test_only_a_terminal_gets_a_progress_bar(tmp_path, monkeypatch, capsys, terminal, flags, shown):
    monkeypatch.setattr(progress, "_DELAY", 0)
    monkeypatch.setattr("sys.stderr.isatty", lambda: terminal)
    assert main(["track", str(SPEECH), *LIVE[2:], "-o", str(tmp_path / "x.csv"), *flags]) == 0
    assert ("%|" in capsys.readouterr().err) == shown


@posix_only
@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1"])
def test_output_to_a_descriptor_appends_to_a_log(tmp_path, name):
    log = tmp_path / "log"
    log.write_text("earlier\n")
    with log.open("ab") as file:
        words = [*COMMAND, "track", SPEECH, "--order", "2", "--window", "4s", "-q", "-o", name]
        subprocess.run(words, stdout=file, check=True)
    assert [line[:7] for line in log.read_text().splitlines()] == ["earlier", "time,ch", "2.0,1,-"]


@pytest.mark.parametrize("locked", [["a.csv"], ["a.png"], ["a.csv", "a.png"]])
def test_an_output_that_cannot_be_replaced_is_kept_and_named(tmp_path, monkeypatch, locked):
    def replace(draft, target):
        if os.path.basename(target) in locked:
            raise PermissionError(errno.EACCES, "Access is denied", draft, None, target)
        os.rename(draft, target)

    monkeypatch.setattr(os, "replace", replace)
    for name in locked:
        (tmp_path / name).write_text("old")
    flags = ("--order", 2, "--window", "1s", "-o", tmp_path / "a.csv", "--plot", tmp_path / "a.png")
    line = refusal("track", SPEECH, *flags)
    assert [(tmp_path / name).read_text() for name in locked] == ["old"] * len(locked)
    rows, picture = sorted(
        (path for path in tmp_path.iterdir() if path.name not in locked), key=lambda p: p.suffix
    )
    assert len(table(rows.read_text())) == 13
    assert picture.read_bytes().endswith(b"IEND\xaeB`\x82")
    assert sum(f"kept in {path}" in line for path in (rows, picture)) == len(locked)


class WindowsPipe(io.FileIO):
    """It claims to be seekable, and fails with EINVAL once its reader has gone."""

    def seekable(self):
        return True

    def seek(self, *_):
        return 0

    def tell(self):
        return 0

    def write(self, data):
        if not hasattr(self, "failed"):
            self.failed = True
            raise OSError(errno.EINVAL, "Invalid argument")
        return len(data)


def test_a_pipe_as_windows_has_it(monkeypatch, capsys):
    (incoming, feed), (drain, outgoing) = os.pipe(), os.pipe()
    os.write(feed, PCM[:100].tobytes())
    with (
        io.TextIOWrapper(io.BufferedReader(WindowsPipe(incoming))) as stdin,
        io.TextIOWrapper(io.BufferedWriter(WindowsPipe(outgoing, "w"))) as stdout,
        open(feed, "wb"),
        open(drain, "rb"),
        monkeypatch.context() as patch,
    ):
        patch.setattr("sys.stdin", stdin)
        patch.setattr("sys.stdout", stdout)
        assert main([*LIVE, *RAW]) == 141
    assert capsys.readouterr().err == ""


CTRL_C_AT_IMPORT = """
import signal, sys

class Finder:
    def find_spec(self, name, *_):
        if name == {module!r}:
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                raise ImportError("as a compiled module reports it") from None

signal.signal(signal.SIGINT, signal.default_int_handler)
sys.meta_path.insert(0, Finder())
"""


@pytest.mark.parametrize(("script", "module"), [(True, "numpy"), (True, "soundfile"), (False, "soundfile")])
def test_ctrl_c_while_importing_is_quiet(tmp_path, script, module):
    (tmp_path / "sitecustomize.py").write_text(CTRL_C_AT_IMPORT.format(module=module))
    entry = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["scripts"]["sigstab"]
    launch = f"import pkgutil; raise SystemExit(pkgutil.resolve_name({entry!r})())"
    command = (sys.executable, "-c", launch) if script else COMMAND
    env = {**os.environ, "PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])}
    result = subprocess.run([*command, "track", SPEECH], env=env, capture_output=True, check=False)
    assert (result.returncode, result.stdout, b"Traceback" in result.stderr) == (130, b"", False)
