"""Finds the signals among the named arrays of a MAT or HDF5 file, and the rate among its numbers."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sigstab._limits import MAX_CHANNELS
from sigstab._readers.choice import Signal, choose, share_rates
from sigstab._readers.damage import check_expansion
from sigstab._readers.formats.adapter import Contents, StoredFile, as_rate, contents_of, rows_at_once
from sigstab._readers.recording import LeftOut, ReadOptions
from sigstab._readers.times.words import SECONDS_IN
from sigstab._system.messages import UserError, listing, quoted, warn

# Names are compared in lower case, without spaces or punctuation.
_RATE = re.compile(r"(?:fs|sr|srate|sfreq|fsample|rate|sampl(?:e|ing)(?:rate|freq|frequency))")
_STEP = re.compile(r"dt|xspacing|xincrement|sampl(?:e|ing)(?:interval|period)")
_HERTZ_IN = {"hz": 1.0, "hertz": 1.0, "sps": 1.0, "1s": 1.0, "ss": 1.0, "sampless": 1.0, "samplessec": 1.0}
_HERTZ_IN |= {"samplespersecond": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
_SECONDS_IN = SECONDS_IN | {"µs": 1e-6, "day": 86_400.0, "days": 86_400.0}
_RATE_OR_STEP = re.compile(
    f"(?P<rate>{_RATE.pattern})(?P<rate_unit>[kmg]?hz)?|(?:{_STEP.pattern})(?P<step_unit>{'|'.join(_SECONDS_IN)})?"
)
_UNIT = re.compile(r"y?units?")
_LABELS = re.compile(r"(?:ch|chan|channel|column)?(?:label|name)s?|channels|columns")


class Variable(NamedTuple):
    name: str
    array: Any  # has a shape and a dtype, and can be sliced
    attributes: Mapping[str, Any]
    surroundings: Sequence[Mapping[str, Any]]  # the small values beside it and above it, nearest first

    @property
    def scopes(self) -> list[Mapping[str, Any]]:
        return [self.attributes, *self.surroundings]

    @property
    def time_axis(self) -> int:
        return int(np.argmax(self.array.shape))

    @property
    def length(self) -> int:
        return int(max(self.array.shape))

    @property
    def width(self) -> int:
        return int(self.array.size) // self.length


class Statement(NamedTuple):
    """What a file says of its rate."""

    fs: float | None = None
    key: str = ""
    assumed: bool = False  # a step with no unit is taken as seconds
    unknown_unit: str = ""

    def describe(self, contents: Contents, options: ReadOptions) -> Contents:
        """The contents with the rate's origin, after a warning if the rate is in doubt."""
        name = quoted(self.key)
        if self.unknown_unit and not options.fs:
            warn(f"{name} is in {quoted(self.unknown_unit)}, which is no known unit; --fs gives the rate")
        if self.assumed and self.fs and self.fs < 1 and not options.fs:
            warn(
                f"{name} has no unit and is taken as seconds, which gives {self.fs:g} Hz; "
                "--fs gives another rate"
            )
        return contents._replace(
            rate_origin=f"{name} in the file", assumption="seconds assumed" * self.assumed
        )


def read_variables(
    file: StoredFile, format: str, variables: Sequence[Variable], options: ReadOptions
) -> Iterator[Any]:
    arrays, unfit = [], []
    for variable in variables:
        if reason := _fault(variable):
            unfit.append(LeftOut(variable.name, reason))
        else:
            arrays.append(variable)
    if not arrays:
        others = ", ".join(f"{quoted(name)} ({reason})" for name, reason in unfit[:8])
        raise UserError(f"{file.name} holds no signal" + (f", only {others}" if others else ""))
    arrays.sort(key=lambda variable: -variable.length)
    choice = choose(
        file.name, share_rates([s for v in arrays for s in _signals(v)]), options, with_times=True
    )
    used = {id(signal.handle[0]): signal.handle[0] for signal in choice.signals}
    length = choice.signals[0].handle[0].length
    check_expansion(
        file.name, file.size, sum(int(v.array.size) * v.array.dtype.itemsize for v in used.values())
    )
    for variable in used.values():
        if 1 < variable.width > length / 8:
            warn(
                f"{quoted(variable.name)} has shape {variable.array.shape}; its longer axis is taken as time"
            )
    if not options.columns:
        _warn_of_larger(variables, list(used.values()))

    statement = max((stated_rate(variable.scopes) for variable in used.values()), key=lambda s: s.key)
    contents = statement.describe(contents_of(choice, format, "columns", length), options)
    yield contents._replace(left_out=[*contents.left_out, *unfit])
    step = rows_at_once(len(choice.signals))
    for start in range(0, length, step):
        slabs = {key: _slab(variable, start, start + step) for key, variable in used.items()}
        yield [_column(slabs[id(s.handle[0])], s.handle[1]) for s in choice.signals]


def _warn_of_larger(variables: Sequence[Variable], used: Sequence[Variable]) -> None:
    """The recording may be an array that cannot be fitted, and what is left only notes on it."""
    unfit = [v for v in variables if _fault(v) not in ("", "not numbers")]
    largest = max(unfit, key=lambda variable: int(variable.array.size), default=None)
    if largest and largest.array.size > sum(int(variable.array.size) for variable in used):
        warn(
            f"{quoted(largest.name)} ({_fault(largest)}) is left out, though larger than what is read: "
            f"{listing([variable.name for variable in used], 4)}; save it as real vectors or a matrix, "
            "or confirm the choice with --column"
        )


@cache
def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def _fault(variable: Variable) -> str:
    shape, dtype = variable.array.shape, variable.array.dtype
    if not shape or variable.array.size < 2:
        return "a single value"
    if dtype.kind == "c" or dtype.names in (("real", "imag"), ("r", "i")):
        return "complex numbers"
    if dtype.kind not in "biuf" and not (dtype.names and variable.width == 1):
        return "not numbers"
    if sum(size > 1 for size in shape) > 2 or variable.width > MAX_CHANNELS:
        return f"an array of shape {shape}"
    return ""


def _stated(scopes: Sequence[Mapping[str, Any]], pattern: re.Pattern[str]) -> Iterator[tuple[str, Any]]:
    return (
        (key, value) for scope in scopes for key, value in scope.items() if pattern.fullmatch(_plain(key))
    )


def stated_rate(scopes: Sequence[Mapping[str, Any]]) -> Statement:
    """By the nearest name for a rate or a step, in the unit that ends that name or stands beside it."""
    for scope in scopes:
        for key, value in _stated([scope], _RATE_OR_STEP):
            name = _RATE_OR_STEP.fullmatch(_plain(key))
            if not name or not (as_rate(value)):
                continue
            is_step = not name["rate"]
            siblings = re.compile(f"(?:{name[0]}{'|time|t|x' * is_step})units?")
            unit = name["rate_unit"] or name["step_unit"] or (_texts([scope], siblings, 1) or [""])[0]
            # netCDF goes on with "since" and a date.
            word = _plain(unit.partition(" since ")[0]) or ("s" if is_step else "hz")
            scale = 1e-3 if unit == "mHz" else (_SECONDS_IN if is_step else _HERTZ_IN).get(word)
            if not scale:
                return Statement(None, key, unknown_unit=unit)
            return Statement(
                as_rate(float(np.asarray(value).item()) * scale, is_step=is_step),
                key,
                assumed=is_step and not unit,
            )
    return Statement()


def _texts(scopes: Sequence[Mapping[str, Any]], pattern: re.Pattern[str], count: int) -> list[str] | None:
    """The nearest list of just so many strings, under such a name."""
    for _, value in _stated(scopes, pattern):
        items = np.ravel(np.asarray(value, dtype=object)).tolist()
        if len(items) == count and all(isinstance(item, str | bytes) for item in items):
            return [
                (item if isinstance(item, str) else item.decode(errors="replace")).strip() for item in items
            ]
    return None


def _signals(variable: Variable) -> Iterator[Signal]:
    dtype, width, scopes = variable.array.dtype, variable.width, variable.scopes
    parts: Sequence[int | str] = range(width)
    if dtype.names:
        parts = names = [name for name in dtype.names if dtype[name].kind in "biuf"]
    elif width == 1:
        names = [variable.name]
    else:
        names = _texts(scopes, _LABELS, width) or [f"{variable.name}:{i + 1}" for i in range(width)]
    units = _texts(scopes, _UNIT, len(parts)) or (_texts(scopes, _UNIT, 1) or [""]) * len(parts)
    fs = stated_rate(scopes).fs
    for part, name, unit in zip(parts, names, units, strict=True):
        aliases = [re.split(r"[./]", name)[-1], f"/{name}"]
        yield Signal(name, (variable, part), fs, variable.length, unit, aliases)


def _slab(variable: Variable, start: int, stop: int) -> NDArray[Any]:
    """Some samples of every column, with netCDF's conventions for gaps and scale."""
    axis, attributes = variable.time_axis, variable.attributes
    slab: NDArray[Any] = np.moveaxis(variable.array[(slice(None),) * axis + (slice(start, stop),)], axis, 0)
    slab = slab.reshape(len(slab), -1)
    for name in ("_FillValue", "missing_value"):
        if name in attributes:
            slab = np.where(np.isin(slab, attributes[name]), np.nan, slab)
    if "scale_factor" in attributes or "add_offset" in attributes:
        slab = slab.astype(np.float64) * attributes.get("scale_factor", 1) + attributes.get("add_offset", 0)
    return slab


def _column(slab: NDArray[Any], part: int | str) -> NDArray[Any]:
    column = slab[part][:, 0] if isinstance(part, str) else slab[:, part]
    return np.ascontiguousarray(column, column.dtype.newbyteorder("="))
