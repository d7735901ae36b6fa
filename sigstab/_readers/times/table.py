"""A table whose cells have become numbers, before anyone knows which columns are times and which are data."""

import re
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sigstab._checks import FloatArray
from sigstab._system.messages import printable

BRACKETS = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]$")
_TOLD_APART = re.compile(r" \(column \d+\)$")  # which ends the later of two equal names


class Kind(Enum):
    GAP = auto()
    NUMBER = auto()
    TIME = auto()
    TEXT = auto()
    SETTING = auto()  # of a column only: it stands beside the data, and is no part of them


@dataclass(frozen=True)
class Column:
    index: int
    kind: Kind
    name: str  # its number, from 1, if the file gives none
    labels: tuple[str, ...] = ()  # all that the header says of it: name, unit, group
    unit: str = ""
    first_cell: str = ""
    period: float = 0.0  # seconds after which clock times without a date start again
    doubt: str = ""  # why its dates cannot be trusted
    has_units: bool = False  # its times are written as "0.5 s"
    cycle: int = 0  # how many words take turns in it, if any do


class Fault(NamedTuple):
    """A cell that could not be read. It matters only if its column turns out to be used."""

    line: int
    cell: str
    advice: str


class Block(NamedTuple):
    lines: FloatArray  # where each row stands in the file
    values: FloatArray  # (rows, columns): numbers, seconds for dates, and NaN for anything else
    faults: dict[int, Fault]  # the first of each column


class StatedRate(NamedTuple):
    fs: float
    place: str  # such as "line 3" or "'fs'"
    as_step: bool = False  # a step is often rounded, and a rate seldom
    unit_assumed: bool = False
    doubt: str = ""  # to be said unless times bear the rate out
    gives_way: bool = False  # to any times, without a word

    @property
    def origin(self) -> str:
        if self.place.startswith("'"):
            return f"{self.place} in the file"
        return f"the {'step' if self.as_step else 'rate'} stated on {self.place}"


class Table(NamedTuple):
    columns: Sequence[Column]
    blocks: Iterator[Block]
    stated: Sequence[StatedRate] = ()
    place: str = "line"  # what `Block.lines` counts


def make_column(index: int, kind: Kind, labels: Sequence[str], unit: str, first_cell: str = "") -> Column:
    labels = [printable(label).strip() for label in labels]
    name = labels[0] if labels and labels[0] else str(index + 1)
    labels += [BRACKETS.sub("", label[:200]) for label in labels]
    bracketed = BRACKETS.search((unit or _TOLD_APART.sub("", name))[:200])
    unit = bracketed[1] if bracketed else printable(unit).strip("-")
    return Column(index, kind, name, tuple(dict.fromkeys(filter(None, labels))), unit, first_cell)


def labels_of(columns: Sequence[Column]) -> list[list[str]]:
    return [[column.name, *column.labels] for column in columns]


def count_cycle(cells: Sequence[Hashable]) -> int:
    """The number of values that take turns, but for a few lost rows; 0 if none do."""
    distinct = len(set(cells))
    if not 2 <= distinct <= len(cells) / 3:
        return 0
    turns = Counter(pair for pair in pairwise(cells) if pair[0] != pair[1])
    usual = {before: times for (before, _), times in reversed(turns.most_common())}
    return distinct if sum(usual.values()) >= 0.8 * (len(cells) - 1) else 0


def known(values: FloatArray) -> FloatArray:
    """Without gaps, and without numbers so large that sums of them could overflow."""
    return values[np.abs(values) < 1e100]


def are_whole(values: FloatArray) -> bool:
    return bool(np.all(known(values) % 1 == 0))
