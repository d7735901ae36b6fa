"""Reads the signals among the named arrays of a MAT or HDF5 file."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigstab._limits import MAX_CHANNELS
from sigstab._readers.choice import Choice, Signal, choose, share_rates
from sigstab._readers.damage import check_expansion
from sigstab._readers.formats.adapter import StoredFile, as_rate, contents_of, rows_at_once
from sigstab._readers.formats.conventions import find_variables
from sigstab._readers.formats.conventions.cf import OFF_THE_AXIS
from sigstab._readers.formats.stated_rate import UNIT, find_rate, keys_like, named
from sigstab._readers.formats.tree import Node, Opaque, Variable, texts
from sigstab._readers.recording import LeftOut, ReadOptions
from sigstab._system.messages import UserError, listing, quoted, warn

_LABELS = re.compile(r"(?:ch|chan|channel|column)?(?:label|name)s?|channels|columns")
_TIMES = re.compile(r"(?:t|times?|timestamps?)(?:vec|vector|axis|s|ms|sec)?")
_SCALES = re.compile(r"y?(?:inc|increment|mult|scale|gain)|conversion|calibration")
_LEAST_TIMES = 9  # a shorter vector may be a start and an end, or match the channels by chance


def read_variables(file: StoredFile, format: str, root: Node, options: ReadOptions) -> Iterator[Any]:
    variables, conventions = find_variables(root, file)
    is_picked = bool(options.columns or options.time_column)
    faults = {variable.name: _fault(variable) for variable in variables}
    arrays = {v.name: _with_axis(v) for v in variables if not faults[v.name]}
    # Whatever stands before a signal is always counted, so that a name such as "Fz (column 6)" holds.
    shortest = min((v.length for v in arrays.values() if not v.aside), default=np.inf)
    offered = [v for v in arrays.values() if is_picked or v.length >= shortest]
    offered.sort(key=lambda v: (v.is_joined, -v.length))
    listed = {variable.name for variable in offered}
    unused = [LeftOut(v.name, faults[v.name] or v.aside) for v in variables if v.name not in listed]
    if not offered:
        others = [
            f"{quoted(name)} ({why})" for name, why in sorted(unused, key=lambda item: item.name in arrays)
        ]
        raise UserError(
            f"{file.name} holds no signal" + (f", only {', '.join(others[:8])}" if others else "")
        )

    clocks = {} if options.time_column else {v.name: v for v in arrays.values() if v.clock == v.name}
    spans = {name: _span(clock) for name, clock in clocks.items()}
    signals = share_rates([s for v in offered for s in _signals(v, spans.get(v.clock, ""))])
    choice = choose(file.name, signals, options, with_times=not all(v.is_signal or v.aside for v in offered))
    wanted = set(choice.wanted)
    chosen = [s for s in choice.signals if s.name in wanted] or choice.signals
    if all(signal.handle[0].is_signal for signal in chosen):
        choice = choice._replace(wanted=[s.name for s in chosen if s.name != choice.time_column])
    lead = chosen[0].handle[0]
    if lead.clock in clocks:
        choice = _with_clock(choice, clocks[lead.clock], lead)
    used = {signal.handle[0].name: signal.handle[0] for signal in choice.signals}
    size = sum(variable.length * variable.width * variable.array.dtype.itemsize for variable in used.values())
    check_expansion(file.name, file.size, size, passing=True)
    for variable in used.values():
        if variable.axis is None and 1 < variable.width > variable.length / 8:
            warn(
                f"{quoted(variable.name)} has shape {variable.array.shape}; its longer axis is taken as time"
            )
    _warn_of_counts(signal.handle[0] for signal in chosen)
    if not options.columns:
        _warn_of_larger([v for v in variables if v.aside in ("", OFF_THE_AXIS)], list(used.values()))

    contents = contents_of(choice, ", ".join([format, *conventions]), "columns", lead.length)
    rates = (variable.rate or find_rate(variable.node.scopes) for variable in (lead, *used.values()))
    left_out = [
        item
        for item in (*contents.left_out, *unused)
        if item.name not in used or item.name != choice.time_column
    ]
    yield contents._replace(left_out=left_out, stated=next(filter(None, rates), None))
    step = rows_at_once(len(choice.signals))
    for blocks in zip(*(variable.blocks(step) for variable in used.values()), strict=True):
        by_name = dict(zip(used, blocks, strict=True))
        yield [_column(by_name[s.handle[0].name], s.handle[1]) for s in choice.signals]


def _fault(variable: Variable) -> str:
    if isinstance(variable.array, Opaque):
        return f"a MATLAB {variable.array.kind}"
    shape, dtype = variable.array.shape, variable.array.dtype
    if dtype.kind == "c" or dtype.names in (("real", "imag"), ("r", "i")):
        return "complex numbers"
    if dtype.kind not in "biuf" and not (dtype.names and variable.width == 1):
        return "not numbers"
    if sum(size > 1 for size in shape) > 2 or variable.width > MAX_CHANNELS:
        return f"an array of shape {shape}"
    return ""


def _with_axis(variable: Variable) -> Variable:
    """Time runs along the axis of a matrix that is as long as a vector of times beside it."""
    if variable.axis is not None or variable.width == 1 or not variable.node.parent:
        return variable
    shapes = [getattr(value, "shape", ()) for value in named([variable.node.parent.members], _TIMES)]
    lengths = {max(shape) for shape in shapes if shape and max(shape) == np.prod(shape) >= _LEAST_TIMES}
    axes = [axis for axis, size in enumerate(variable.array.shape) if size in lengths]
    return replace(variable, axis=axes[0]) if len(axes) == 1 else variable


def _span(clock: Variable) -> str:
    first, last = (clock.decode(clock.stored_rows(at, at + 1)).item() for at in (0, clock.stored_length - 1))
    return f"at {first:.10g} to {last:.10g} {clock.unit}".strip()


def _with_clock(choice: Choice, clock: Variable, lead: Variable) -> Choice:
    if clock.length != lead.length:
        raise ValueError(f"{quoted(lead.name)} has {lead.length} samples but {clock.length} times")
    times = [signal for signal in choice.signals if signal.handle[0] is clock]
    added = [] if times else list(_signals(clock, ""))
    return choice._replace(signals=[*choice.signals, *added], time_column=(times or added)[0].name)


def _warn_of_counts(variables: Iterable[Variable]) -> None:
    """Without a convention, nothing says whether a scale multiplies, divides or was applied already."""
    for variable in (v for v in variables if v.array.dtype.kind in "iu" and v.decode is np.asarray):
        for scope in variable.node.scopes[:2]:
            for key in keys_like(scope, _SCALES):
                if getattr(scope[key], "size", 1) == 1 and as_rate(scope[key]) not in (None, 1):
                    warn(
                        f"{quoted(variable.name)} is read as the counts it holds, not scaled by {quoted(key)}"
                    )
                    return


def _warn_of_larger(variables: Sequence[Variable], used: Sequence[Variable]) -> None:
    """The recording may be an array that cannot be fitted, and what is left only notes on it."""
    unfit = [v for v in variables if (_fault(v) or v.aside) not in ("", "not numbers", "a MATLAB string")]
    sizes = {variable.name: getattr(variable.array, "size", np.inf) for variable in unfit}
    largest = max(unfit, key=lambda variable: sizes[variable.name], default=None)
    if largest and sizes[largest.name] > sum(int(variable.array.size) for variable in used):
        remedy = "save it as real vectors or a matrix" if _fault(largest) else "pick it"
        warn(
            f"{quoted(largest.name)} ({_fault(largest) or largest.aside}) is left out, though it may hold "
            f"more than what is read: {listing([variable.name for variable in used], 4)}; {remedy}, "
            "or confirm the choice with --column"
        )


def _texts(scopes: Sequence[Mapping[str, Any]], pattern: re.Pattern[str], count: int) -> list[str] | None:
    """The nearest list of just so many strings, under such a name."""
    return next((found for found in map(texts, named(scopes, pattern)) if len(found) == count), None)


def _signals(variable: Variable, span: str) -> Iterator[Signal]:
    dtype, width, scopes = variable.array.dtype, variable.width, variable.node.scopes
    parts: Sequence[int | str] = range(width)
    endings = [f":{i + 1}" for i in range(width)] if width > 1 else [""]
    names = paths = [variable.name + ending for ending in endings]
    if dtype.names:
        parts = names = paths = [name for name in dtype.names if dtype[name].kind in "biuf"]
        endings = [f":{name}" for name in names]
    elif len(variable.labels) == width:
        names = [label or path for label, path in zip(variable.labels, paths, strict=True)]
    elif width > 1 and not variable.aside:
        names = _texts(scopes, _LABELS, width) or paths
    units = (
        [variable.unit]
        if variable.unit
        else _texts(scopes, UNIT, len(parts)) or _texts(scopes, UNIT, 1) or [""]
    )
    rate = None if span else variable.rate or find_rate(scopes)
    for i, (part, name, path, ending) in enumerate(zip(parts, names, paths, endings, strict=True)):
        aliases = [path, f"/{path}", *(re.split(r"[./]", known)[-1] for known in (name, path))]
        yield Signal(
            name,
            (variable, part),
            rate.fs or None if rate else None,
            variable.length,
            units[i % len(units)],
            aliases + [variable.nickname + ending] * bool(variable.nickname),
            variable.aside,
            span=span,
            start=variable.start,
        )


def _column(block: NDArray[Any], part: int | str) -> NDArray[Any]:
    column = block[part][:, 0] if isinstance(part, str) else block[:, part]
    return np.ascontiguousarray(column, column.dtype.newbyteorder("="))
