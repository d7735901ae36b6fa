"""Lets the command stop quietly while it is still importing. A program that imports sigstab is left alone.

Both `sigstab` and `python -m sigstab` import the package, and so NumPy, before any code of the command runs.
"""

import os
import signal
import sys
from types import FrameType

INTERRUPTED = 130  # as a shell reports a death by SIGINT


def stop_at_once(_number: int, _frame: FrameType | None) -> None:
    """Nothing is open yet, and a KeyboardInterrupt inside an import can come out as any other error."""
    os._exit(INTERRUPTED)


def _is_the_command() -> bool:
    words = getattr(sys, "argv", None) or [""]
    if words[0] == "-m":  # until the module is found, only the original arguments name it
        return sys.orig_argv[-len(words) :][:1] in (["sigstab"], ["-msigstab"])
    return os.path.basename(words[0]).lower() in ("sigstab", "sigstab.exe")


if _is_the_command():
    # A background job ignores SIGINT, and must go on doing so.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, stop_at_once)
    signal.signal(signal.SIGTERM, stop_at_once)
