"""netCDF's attributes and the CF conventions: gaps, packed values and the axis of time."""

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigstab._readers.formats.tree import Node, Variable, text

OFF_THE_AXIS = "does not run along time"
_MARKS = {"_NCProperties", "_nc3_strict", "_Netcdf4Coordinates", "_Netcdf4Dimid"}
_PACKING = {"_FillValue", "missing_value", "scale_factor", "add_offset", "_Unsigned"}
_PACKING |= {"valid_range", "valid_min", "valid_max"}
# What the library leaves where nothing was written. Bytes have too few values to spare one.
_DEFAULT_FILLS = {"i2": 1 - 2**15, "u2": 2**16 - 1, "i4": 1 - 2**31, "u4": 2**32 - 1, "i8": 2 - 2**63}
_DEFAULT_FILLS |= {"u8": 2**64 - 2, "f4": 15 << 119, "f8": 15 << 119}
_SINCE = re.compile(r"\w+ +since ", re.IGNORECASE)


def is_netcdf(node: Node) -> bool:
    return any(
        not _MARKS.isdisjoint(scope) or "CF-" in text(scope.get("Conventions")) for scope in node.scopes
    )


def describe(variables: Sequence[Variable]) -> list[Variable]:
    """If some arrays run along time, the others are set aside."""
    variables = [
        replace(v, decode=partial(_unpack, v.node))
        if _PACKING & v.node.attributes.keys() or is_netcdf(v.node)
        else v
        for v in variables
    ]
    times = [variable for variable in variables if _is_time(variable)]
    # A dimension's own coordinate goes before other times along it.
    ranked = sorted(times, key=lambda v: v.name not in _dimensions(v))
    clocks = {_dimensions(v)[v.time_axis]: v.name for v in reversed(ranked)}
    listed = (text(v.node.attributes.get(key)) for v in variables for key in ("bounds", "coordinates"))
    coordinates = {_last_part(name) for names in listed for name in names.split()}
    # Along an unlimited dimension, each array is stored only as far as it was written.
    lengths: Counter[Hashable] = Counter()
    for variable in variables:
        lengths |= Counter(
            dict(zip(_dimensions(variable), getattr(variable.array, "shape", ()), strict=False))
        )

    def place(variable: Variable) -> Variable:
        attributes = variable.node.attributes
        for axis, dimension in enumerate(_dimensions(variable)):
            if (dimension in clocks or _last_part(dimension).lower() == "time") and variable.array.shape[
                axis
            ] > 1:
                variable = replace(
                    variable, axis=axis, clock=clocks.get(dimension, ""), padded_length=lengths[dimension]
                )
                if _is_time(variable):
                    return replace(variable, aside="times", unit=text(attributes.get("units")))
                is_note = "flag_meanings" in attributes or _last_part(variable.name) in coordinates
                return replace(variable, aside="flags or coordinates" * is_note)
        # Where lengths stand in for dimensions, an array of another length may have a rate of its own.
        return replace(variable, aside=OFF_THE_AXIS * bool(getattr(variable.array, "dimensions", ())))

    placed = list(map(place, variables))
    return placed if any(v.axis is not None and not v.aside for v in placed) else variables


def _last_part(path: object) -> str:
    return str(path).rpartition("/")[2]


def _dimensions(variable: Variable) -> Sequence[Hashable]:
    """Their paths; or their lengths, in a file that does not name them."""
    return getattr(variable.array, "dimensions", ()) or getattr(variable.array, "shape", ())


def _is_time(variable: Variable) -> bool:
    units, axis, name = (
        text(variable.node.attributes.get(key)) for key in ("units", "axis", "standard_name")
    )
    is_coordinate = variable.name in _dimensions(variable) and _last_part(variable.name).lower() == "time"
    is_marked = bool(_SINCE.match(units)) or axis == "T" or name == "time" or is_coordinate
    return is_marked and variable.width == 1 and variable.array.dtype.kind in "iuf"


def _unpack(node: Node, stored: NDArray[Any]) -> NDArray[Any]:
    if stored.dtype.kind not in "iuf":
        return stored
    attributes, dtype = node.attributes, stored.dtype
    is_unsigned = dtype.kind == "i" and text(attributes.get("_Unsigned")).lower() == "true"

    def numbers(key: str) -> NDArray[Any]:
        values = np.ravel(attributes.get(key, ()))
        return values if values.dtype.kind in "iuf" else np.empty(0)

    def as_stored(values: NDArray[Any]) -> NDArray[Any]:
        if is_unsigned and values.dtype.kind == "i":
            return values.astype(f"u{dtype.itemsize}")
        return values.astype(dtype) if dtype.kind == "f" else values

    marks = [numbers("_FillValue"), numbers("missing_value")]
    if (
        "_FillValue" not in attributes
        and dtype.str[1:] in _DEFAULT_FILLS
        and not is_unsigned
        and is_netcdf(node)
    ):
        marks[0] = np.array([_DEFAULT_FILLS[dtype.str[1:]]], dtype)
    counts = as_stored(stored)
    scale, offset = numbers("scale_factor"), numbers("add_offset")
    samples = counts.astype(np.float64) * np.prod(scale) + np.sum(offset)
    missing = np.isin(counts, as_stored(marks[0])) | np.isin(counts, as_stored(marks[1]))
    for end, key, is_beyond in ((0, "valid_min", np.less), (1, "valid_max", np.greater)):
        limit = (
            numbers("valid_range")[end : end + 1] if len(numbers("valid_range")) == 2 else numbers(key)[:1]
        )
        if len(limit):
            # A limit in floating point beside packed integers is in the units of the unpacked values.
            is_unpacked = limit.dtype.kind == "f" and dtype.kind != "f"
            missing |= is_beyond(samples, limit) if is_unpacked else is_beyond(counts, as_stored(limit))
    return np.where(missing, np.nan, samples)
