"""Runs the `sigstab` command, in this process or in another."""

import contextlib
import io
import sys
from typing import NamedTuple

import pandas as pd

from sigstab._cli.main import main

COMMAND = (sys.executable, "-m", "sigstab")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


def run(*words):
    out, err = io.TextIOWrapper(io.BytesIO(), "utf-8", newline="\n"), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:  # --help and --version
            status = stop.code
    out.flush()
    return Outcome(status, out.buffer.getvalue().decode(), err.getvalue())


def succeed(*words):
    status, out, err = run(*words)
    assert status == 0, err
    return out


def refusal(*words):
    """The one line of a run that ends in a user's mistake."""
    status, _, err = run(*words)
    assert (status, err.count("\n")) == (2, 1), err
    assert err.startswith("sigstab: error: ")
    return err


def table(text):
    """Numbers go through float(), since some versions of pandas round the last digit."""
    rows = pd.read_csv(io.StringIO(text), dtype=str)
    for name in rows.columns.difference(["channel", "status", "doubts"]):
        rows[name] = [float(cell) for cell in rows[name]]
    return rows
