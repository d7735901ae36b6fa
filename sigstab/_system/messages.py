"""What the command says on standard error."""

import importlib
import sys
from collections.abc import Sequence
from types import ModuleType
from warnings import warn_explicit


class UserError(Exception):
    """A mistake in the arguments or the input. It ends the run with one line and exit status 2."""


class InputWarning(UserWarning):
    """The input was read in a way that the user may not expect."""


def say(message: str) -> None:
    if sys.stderr is not None:
        print(f"sigstab: {printable(message)}", file=sys.stderr, flush=True)


def warn(message: str) -> None:
    warn_explicit(message, InputWarning, "sigstab", 0)


def require(module: str, purpose: str, extra: str = "cli") -> ModuleType:
    """Import a package of one of the extras."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise not_installed(module, purpose, extra) from None


def not_installed(module: str, purpose: str, extra: str) -> UserError:
    return UserError(f'{purpose} needs {module.partition(".")[0]}; run: pip install "sigstab[{extra}]"')


def printable(text: str) -> str:
    """The text on one line, with nothing that a terminal would act on."""
    return "".join(character if character.isprintable() else " " for character in text)


def quoted(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:37] + "...")


def listing(names: Sequence[str], most: int = 12) -> str:
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(quoted, names[:most])) + rest


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
