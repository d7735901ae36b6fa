"""Runs a command, and turns each way that it can end into an exit status."""

import errno
import os
import signal
import stat
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from sigstab._cli.outputs import describe_failure
from sigstab._cli.parser import parse
from sigstab._system.messages import InputWarning, UserError, say

MISTAKE = 2
INTERRUPTED = 130  # as a shell reports a death by SIGINT
PIPE_CLOSED = 141  # as a shell reports a death by SIGPIPE


def main(argv: Sequence[str] | None = None) -> int:
    try:
        with _warnings_as_lines(), _signals_as_interrupts():
            arguments = parse(sys.argv[1:] if argv is None else argv)
            if sys.stdout is None:
                raise UserError("standard output is closed")
            arguments.run(arguments)
            sys.stdout.flush()
    except KeyboardInterrupt:
        return INTERRUPTED
    except OSError as error:
        is_closed_pipe = _is_closed_pipe(error)
        _drop_unwritten_output()
        return PIPE_CLOSED if is_closed_pipe else _fail(describe_failure(error))
    except MemoryError:
        return _fail("out of memory; use fewer channels, a shorter window or, for long input, track to CSV")
    except (UserError, ValueError) as error:  # the library checks the estimator's options
        return _fail(str(error))
    return 0


def _fail(message: str) -> int:
    say(f"error: {message}")
    return MISTAKE


def _is_closed_pipe(error: OSError) -> bool:
    """Windows reports one as an invalid argument."""
    if error.errno == errno.EINVAL and not error.filename:
        with suppress(OSError):
            return stat.S_ISFIFO(os.fstat(sys.stdout.fileno()).st_mode)
    return isinstance(error, BrokenPipeError)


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
def _signals_as_interrupts() -> Iterator[None]:
    """Ctrl-C stops a run and keeps its rows. So does SIGTERM, for `timeout` and service managers."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    signalled = False

    def interrupt(*_details: object) -> None:
        nonlocal signalled
        signalled = True
        raise KeyboardInterrupt

    before = {signal.SIGTERM: signal.signal(signal.SIGTERM, interrupt)}
    if signal.getsignal(signal.SIGINT) not in (signal.SIG_IGN, None):  # a background job ignores it
        before[signal.SIGINT] = signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    except Exception as error:
        # A library that is interrupted while it loads may raise anything. A failed write still matters.
        if signalled and not isinstance(error, OSError):
            raise KeyboardInterrupt from None
        raise
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
