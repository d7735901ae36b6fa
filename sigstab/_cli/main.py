"""Runs a command, and turns each way that it can end into an exit status."""

import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from sigstab._cli.parser import parse
from sigstab._messages import InputWarning, UserError, say

MISTAKE = 2
# As a shell reports a death by SIGINT and by SIGPIPE
INTERRUPTED, PIPE_CLOSED = 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    try:
        with _warnings_as_lines(), _termination_as_interrupt():
            arguments = parse(sys.argv[1:] if argv is None else argv)
            if sys.stdout is None:
                raise UserError("standard output is closed")
            arguments.run(arguments)
            sys.stdout.flush()
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        _drop_unwritten_output()
        return PIPE_CLOSED
    except OSError as error:
        _drop_unwritten_output()
        place = f"{error.filename}: " if error.filename else ""
        return _fail(f"{place}{error.strerror or error}")
    except MemoryError:
        return _fail("out of memory; use fewer channels, a shorter window or, for long input, track to CSV")
    except (UserError, ValueError) as error:  # the library checks the estimator's options
        return _fail(str(error))
    return 0


def _fail(message: str) -> int:
    say(f"error: {message}")
    return MISTAKE


def _drop_unwritten_output() -> None:
    """Python flushes standard output at exit, and would report the same failure again."""
    try:
        sys.stdout.flush()
    except OSError:
        with suppress(OSError), open(os.devnull, "wb") as sink:
            os.dup2(sink.fileno(), sys.stdout.fileno())


@contextmanager
def _warnings_as_lines() -> Iterator[None]:
    def show(message: Warning | str, *_details: object, **_named: object) -> None:
        say(f"warning: {message}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = show
        yield


@contextmanager
def _termination_as_interrupt() -> Iterator[None]:
    """Lets `timeout` and service managers stop a live run as Ctrl-C does, keeping its rows."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
