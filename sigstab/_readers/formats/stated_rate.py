"""Finds a sample rate or a time step among a file's named values."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import chain
from operator import itemgetter
from typing import Any

import numpy as np

from sigstab._readers.formats.adapter import as_rate
from sigstab._readers.formats.tree import text
from sigstab._readers.times.infer_rate import agree
from sigstab._readers.times.table import StatedRate
from sigstab._readers.times.words import DURATIONS
from sigstab._system.messages import quoted

_HERTZ_IN = {"hz": 1.0, "hertz": 1.0, "sps": 1.0, "1s": 1.0, "ss": 1.0, "sampless": 1.0, "samplessec": 1.0}
_HERTZ_IN |= {"samplespersecond": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
_RATE = r"fs|sr|srate|sfreq|fsamp(?:le)?|samp(?:le|ling)?(?:rate|freq|frequency)|samplespersec(?:ond)?"
_STEP = r"dt|deltat|timestep|[xt](?:spacing|inc|increment|interval)|sampl(?:e|ing)(?:interval|period)"
# A vague name may as well be a shaft's rate, or the interval between stimuli.
_NAME = re.compile(
    f"(?P<rate>{_RATE}|(?P<vague_rate>rate))(?P<rate_unit>[kmg]?hz)?"
    f"|(?:{_STEP}|(?P<vague_step>interval|spacing|increment|isi))(?P<step_unit>{'|'.join(DURATIONS)})?"
)
UNIT = re.compile(r"y?units?")


@cache
def _plain(name: str) -> str:
    """Names are compared in lower case, without spaces or punctuation."""
    return re.sub(r"[\W_]", "", name.lower())


def keys_like(scope: Mapping[str, Any], pattern: re.Pattern[str]) -> Iterator[str]:
    return (key for key in scope if pattern.fullmatch(_plain(key)))


def named(scopes: Sequence[Mapping[str, Any]], pattern: re.Pattern[str]) -> Iterator[Any]:
    return (scope[key] for scope in scopes for key in keys_like(scope, pattern))


def rate_of(key: str, value: Any, unit: str, *, is_step: bool = False) -> StatedRate | None:
    """What one value states, if it is a positive number. An unknown unit gives a rate of 0."""
    if getattr(value, "size", 1) != 1 or not as_rate(value):
        return None
    # netCDF goes on with "since" and a date.
    word = _plain(unit.partition(" since ")[0]) or ("s" if is_step else "hz")
    scale = 1e-3 if unit == "mHz" else (DURATIONS if is_step else _HERTZ_IN).get(word, 0)
    fs = as_rate(float(np.asarray(value).item()) * scale, is_step=is_step) or 0.0
    doubt = (
        "" if scale else f"{quoted(key)} is in {quoted(unit)}, which is no known unit; --fs gives the rate"
    )
    # Many programs write a rate of 1 when they know none.
    return StatedRate(fs, quoted(key), is_step, is_step and not unit, doubt, gives_way=fs in (0, 1))


def find_rate(scopes: Sequence[Mapping[str, Any]]) -> StatedRate | None:
    """By the nearest specific name, or else the nearest vague one. Its doubt names any rival."""
    found = sorted(_statements(scopes), key=itemgetter(0, 1))
    if not found:
        return None
    is_vague, depth, rate, has_unit = found[0]
    rivals = [other for _, at, other, _ in found if at <= depth and other.fs and not agree(other.fs, rate.fs)]
    if rate.fs and (rivals or (is_vague and not has_unit)):
        others = "".join(f", though {rival.place} gives {rival.fs:g} Hz" for rival in rivals[:3])
        doubt = (
            f"{rate.place} is taken to give the sample rate, {rate.fs:g} Hz{others}; --fs gives another rate"
        )
        return rate._replace(doubt=doubt)
    return rate


def _statements(scopes: Sequence[Mapping[str, Any]]) -> Iterator[tuple[bool, int, StatedRate, bool]]:
    """Each with whether it is vague, how far away, and whether a unit ends its name or stands by it."""
    for depth, scope in enumerate(scopes):
        for key in scope:
            if name := _NAME.fullmatch(_plain(key)):
                is_step = not name["rate"]
                own = named([getattr(scope[key], "attributes", {})], UNIT)
                beside = named([scope], re.compile(f"(?:{name[0]}{'|time|t|x' * is_step})units?"))
                unit = name["rate_unit"] or name["step_unit"] or text(next(chain(own, beside), ""))
                if rate := rate_of(key, scope[key], unit, is_step=is_step):
                    yield bool(name["vague_rate"] or name["vague_step"]), depth, rate, bool(unit)
