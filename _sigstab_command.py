"""The entry point of the `sigstab` command. It is outside the package, so that it runs before NumPy loads."""

import os
import signal


def stop_at_once(*_details: object) -> None:
    """Nothing is open yet, and a KeyboardInterrupt inside an import can come out as any other error."""
    os._exit(128 + signal.SIGINT)


def main() -> int:
    # A background job ignores SIGINT, and must go on doing so.
    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, stop_at_once)
    signal.signal(signal.SIGTERM, stop_at_once)

    from sigstab._cli.main import main as run

    return run()
