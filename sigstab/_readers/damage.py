"""What is refused in any format: files that are damaged, cut short, or far larger inside than out."""

from sigstab._system.messages import UserError, warn

ALLOWANCE = 128 << 20
PASSING_ALLOWANCE = 2 << 30  # for what is never held whole: a dead sensor's log shrinks to almost nothing
MOST_EXPANSION = 200


def most_held(stored: int) -> int:
    return ALLOWANCE + MOST_EXPANSION * stored


def check_expansion(
    name: str, stored: int, expanded: float, advice: str = "", *, passing: bool = False
) -> None:
    """Recordings seldom shrink tenfold, so beyond the limit is a fault or a trap. Sizes are in bytes."""
    allowance = PASSING_ALLOWANCE if passing else ALLOWANCE
    if not expanded <= allowance + MOST_EXPANSION * stored:
        raise UserError(
            f"{name} expands past the limit of {allowance >> 20} MiB plus {MOST_EXPANSION} times its size"
            + (f"; {advice}" if advice else "")
        )


def damaged(name: str, kind: str, reason: object) -> UserError:
    detail = " ".join(str(reason).split())[:200] or type(reason).__name__
    return UserError(f"{name} is damaged, or is not {kind}: {detail}")


def cut_short(name: str, detail: str, piped: bool) -> None:
    """A pipe may end anywhere, which is also the way to read what is left of a file."""
    if not piped:
        raise UserError(
            f"{name} is cut short: {detail}; to read what it holds, pipe it in: cat FILE | sigstab ... -"
        )
    warn(f"{name} is cut short: {detail}")
