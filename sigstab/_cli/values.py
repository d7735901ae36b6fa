"""The values that flags take, from their text."""

import codecs
import io
import math
import re
from argparse import ArgumentTypeError
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

from sigstab._cli.samples import Samples
from sigstab._estimation.decimation import as_factor
from sigstab._readers.text.cells import SPACES
from sigstab._system.messages import UserError, quoted

_SECONDS = {"us": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86_400.0}
_DURATION = re.compile(rf"((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?) ?({'|'.join(_SECONDS)})")
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": SPACES, "comma": ",", "semicolon": ";"}


def _expected(what: str, text: str) -> ArgumentTypeError:
    return ArgumentTypeError(f"expected {what}, got {quoted(text.strip())}")


class Length(NamedTuple):
    """A number of samples, or a duration."""

    text: str
    amount: float
    is_duration: bool

    def at_rate(self, fs: float | None) -> int | None:
        """In samples, or None if that takes a rate and there is none."""
        if not self.is_duration:
            return int(self.amount)
        return None if fs is None else round(min(self.amount * fs, 1e18))

    def samples(self, given: Samples, flag: str) -> int:
        hertz = given.recording.hertz and given.recording.hertz / given.factor
        samples = self.at_rate(hertz)
        if samples is None:
            raise UserError(f"{flag} {self.text} needs the rate in Hz; pass --fs, or a number of samples")
        if samples < 1:
            raise UserError(f"{flag} {self.text} is less than one sample at {hertz:g} Hz")
        return samples


def length(text: str) -> Length:
    if re.fullmatch(r"\d{1,15}", text) and int(text) > 0:
        return Length(text, int(text), False)
    if match := _DURATION.fullmatch(text):
        return Length(text, float(match[1]) * _SECONDS[match[2]], True)
    raise _expected(f"samples such as 512, or a duration such as 32ms (in {', '.join(_SECONDS)})", text)


class Band(NamedTuple):
    low: float
    high: float

    @property
    def label(self) -> str:
        return f"{self.low:.15g}_{self.high:.15g}"


def band(text: str, flag: str) -> Band:
    low, _, high = text.partition(":")
    edges = Band(_float(low), _float(high))
    if not 0 <= edges.low < edges.high < math.inf:
        raise UserError(f"{flag} takes LOW:HIGH with 0 <= LOW < HIGH, such as 8:12; got {quoted(text)}")
    return edges


def order(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\(? *(\d{1,9}) *(?:, *(\d{1,9}) *)?\)?", text)
    if not match:
        raise _expected("NA,NC such as 10,4, or NA alone for an AR model", text)
    return int(match[1]), int(match[2] or 0)


def order_or_auto(text: str) -> tuple[int, int] | None:
    return None if text == "auto" else order(text)


def lags(text: str) -> int | str | None:
    if re.fullmatch(r"\d{1,9}", text):
        return int(text)
    if text not in ("auto", "first-positive"):
        raise _expected("a number of lags, auto or first-positive", text)
    return None if text == "auto" else text


def taper(text: str) -> str | tuple[Any, ...]:
    name, *rest = text.split(",")
    parameters = [_float(part) for part in rest]
    if not all(map(math.isfinite, parameters)):
        raise _expected("a name such as hann, or a name and numbers such as tukey,0.25", text)
    return (name, *parameters) if parameters else name


def positive(text: str) -> float:
    if not 0 < _float(text) < math.inf:
        raise _expected("a number above 0", text)
    return float(text)


def integer(low: int, high: int) -> Callable[[str], int]:
    def convert(text: str) -> int:
        if not re.fullmatch(r"\d{1,18}", text) or not low <= int(text) <= high:
            raise _expected(f"a whole number from {low} to {high}", text)
        return int(text)

    return convert


def factor(text: str) -> Fraction:
    old, slash, new = text.partition("/")
    if not (_float(old) > 0 and (not slash or _float(new) > 0)):
        raise _expected("a factor such as 4, 1.5 or 250/160", text)
    try:
        return as_factor(float(old) / float(new or 1))
    except ValueError as error:
        raise ArgumentTypeError(str(error)) from None


def coefficients(text: str) -> list[float]:
    """One number, or several pasted from a program, such as "[1, -2.5, 1]"."""
    text = text.replace("\u2212", "-")
    if re.fullmatch(r" ?[+-]?\d+,\d+", text):
        raise _expected("numbers with a decimal point, and spaces between them", text)
    numbers = [_float(part) for part in re.findall(r"[^\s,;\[\]()]+", text)]
    if not all(map(math.isfinite, numbers)):
        raise _expected("finite real numbers", text)
    return numbers


def delimiter(text: str) -> str:
    character = _DELIMITERS.get(text, text)
    if len(character) != 1 or character in '"\r\n' or character.isalnum():
        raise _expected("one character such as ';', or tab or space", text)
    return character


def encoding(text: str) -> str:
    try:
        io.TextIOWrapper(io.BytesIO(), text)  # refuses codecs that do not give text
        return codecs.lookup(text).name
    except LookupError:
        raise _expected("an encoding such as utf-8, cp1251 or shift_jis", text) from None


def _float(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
