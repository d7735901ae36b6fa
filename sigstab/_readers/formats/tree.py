"""The contents of a MAT or HDF5 file, in one form for both."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sigstab._limits import MAX_CHANNELS
from sigstab._readers.times.table import StatedRate


class Opaque(NamedTuple):
    """An object that only MATLAB can open, such as a timetable."""

    kind: str


@dataclass(frozen=True)
class Node:
    name: str  # the whole path
    value: Any  # a dict of members, a sequence of cells, an array, text or a number
    separator: str
    parent: "Node | None" = None

    @property
    def attributes(self) -> Mapping[str, Any]:
        return getattr(self.value, "attributes", {})

    @property
    def members(self) -> Mapping[str, Any]:
        return self.value if isinstance(self.value, dict) else {}

    @property
    def scopes(self) -> list[Mapping[str, Any]]:
        """The named values in it, beside it and above it, nearest first."""
        return [*filter(None, (self.members, self.attributes)), *(self.parent.scopes if self.parent else ())]

    @property
    def is_cells(self) -> bool:
        if isinstance(self.value, np.ndarray):
            return bool(self.value.dtype == object and self.value.ndim)
        return isinstance(self.value, Sequence) and not isinstance(self.value, str | bytes | Opaque)

    @property
    def is_array(self) -> bool:
        return isinstance(self.value, Opaque) or (getattr(self.value, "size", 0) > 1 and not self.is_cells)

    def has(self, *keys: str) -> bool:
        return all(self[key].value is not None for key in keys)

    def __getitem__(self, key: str) -> "Node":
        """A member, whose value is None if there is none."""
        value = self.members.get(key, getattr(self.value, "links", {}).get(key))
        return Node(f"{self.name}{self.separator}{key}" if self.name else key, value, self.separator, self)

    def cells(self) -> list["Node"]:
        """Numbered as MATLAB does. A cell array of one comes as its contents."""
        if not self.is_cells:
            return [] if self.value is None else [self]
        return [
            Node(f"{self.name}({i})", v, self.separator, self.parent) for i, v in enumerate(self.value, 1)
        ]

    def descendants(self) -> Iterator["Node"]:
        """Without the contents of cells, which may be many and slow to reach."""
        for key in self.members:
            yield (member := self[key])
            yield from member.descendants()

    def numbers(self) -> NDArray[np.float64]:
        """In MATLAB's order, which goes down the columns."""
        return np.asarray([] if self.value is None else self.value, np.float64).ravel("F")


def texts(value: Any) -> list[str]:
    """The strings of a value that holds nothing else; otherwise none."""
    if hasattr(value, "dtype"):
        is_text = value.dtype.kind in "OSU" and value.size <= MAX_CHANNELS
        value = np.ravel(np.asarray(value)).tolist() if is_text else []
    items = value if isinstance(value, Sequence) and not isinstance(value, str | bytes | Opaque) else [value]
    if not all(isinstance(item, str | bytes) for item in items):
        return []
    return [(s if isinstance(s, str) else s.decode(errors="replace")).strip(" \0") for s in items]


def text(value: Any) -> str:
    return "".join(texts(value)[:1])


@dataclass(frozen=True)
class Variable:
    """An array, with what is known of it. Whatever no convention settles is sought in its scopes."""

    node: Node
    axis: int | None = None  # of time
    is_signal: bool = False  # so none of its columns is a time or a counter
    is_joined: bool = False  # from other arrays, whose numbers for --column it must not shift
    aside: str = ""  # why it is fitted only on request
    labels: Sequence[str] = ()
    nickname: str = ""  # which --column takes too
    unit: str = ""
    rate: StatedRate | None = None
    clock: str = ""  # the name of the variable that holds its times
    padded_length: int = 0  # if it goes on as a gap past its stored rows
    start: float | None = None  # in seconds
    decode: Callable[[NDArray[Any]], NDArray[Any]] = np.asarray  # from stored rows to samples

    @property
    def name(self) -> str:
        return self.node.name

    @property
    def array(self) -> Any:
        """Has a shape and a dtype, and can be sliced."""
        return self.node.value

    @property
    def time_axis(self) -> int:
        return int(np.argmax(self.array.shape)) if self.axis is None else self.axis

    @property
    def stored_length(self) -> int:
        return int(self.array.shape[self.time_axis])

    @property
    def length(self) -> int:
        return max(self.stored_length, self.padded_length)

    @property
    def width(self) -> int:
        return int(self.array.size) // self.stored_length

    def stored_rows(self, start: int, stop: int) -> NDArray[Any]:
        rows: NDArray[Any] = np.moveaxis(
            self.array[(slice(None),) * self.time_axis + (slice(start, stop),)], self.time_axis, 0
        )
        return rows.reshape(len(rows), self.width)

    def blocks(self, step: int) -> Iterator[NDArray[Any]]:
        """Samples, `step` rows at a time. Whole chunks are read, so that none is unpacked again and again."""
        chunks = getattr(self.array, "chunks", None)
        reach = step * -(-chunks[self.time_axis] // step) if chunks else step
        for start in range(0, self.length, reach):
            rows = self.stored_rows(start, start + reach)
            for at in range(0, min(reach, self.length - start), step):
                block = self.decode(rows[at : at + step])
                lacking = min(step, self.length - start - at) - len(block)
                yield np.vstack([block, np.full((lacking, self.width), np.nan)]) if lacking else block
