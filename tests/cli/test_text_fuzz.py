"""Damaged text ends in a table or a message, and the compiled parser reads it as the rules for cells do."""

import random
from unittest import mock

import numpy as np
from numpy.testing import assert_equal

from reference.reading import read_piped
from reference.tables import INSTRUMENTS, SAME_TABLE, stamps, with_times
from sigstab._readers.text.rows import RowParser
from sigstab._readers.times import place_rows
from sigstab._system.messages import UserError


def mutate(rng, data):
    pieces = [
        *b',;\t |"\r\n.-#e09:/\x00\xff',
        *b"NA 1e999 -inf 1e308 \xef\xbb\xbf 2024-01-31 12:30 sep=,".split(),
    ]
    data = bytearray(data)
    for _ in range(rng.choice([1, 2, 5, 20])):
        at, piece = rng.randrange(len(data) + 1), rng.choice(pieces)
        piece = bytes([piece]) if isinstance(piece, int) else piece
        data[at : at + rng.choice([0, 0, 1, 3, 30])] = piece * rng.choice([0, 1, 1, 1, 2, 400])
    return bytes(data)


def outcome(data, step, patience):
    try:
        return tuple(read_piped(data, step, patience=patience, patience_seconds=patience))
    except UserError as error:
        return str(error)


def fuzz(seed, cases):
    """The number of mutated files that were read; the rest were refused with a message."""
    rng = random.Random(seed)
    dated = [with_times("date", stamps(p, hours=30)[:6]) for p in ("%d.%m.%Y %H:%M", "%Y%m%d", "%H:%M")]
    starts = ["".join(text.splitlines(keepends=True)[:40]) for text, _, _ in INSTRUMENTS.values()]
    seeds = [*SAME_TABLE.values(), *dated, *starts, "1,5\n2\n\n3\n", "a,b,c\n1,,2\n,NA,3\n4,5,\n2,1,0\n"]
    accepted = 0
    for _ in range(cases):
        text = rng.choice(seeds)
        data = mutate(rng, text.encode() if isinstance(text, str) else text)
        case = data, rng.choice([37, 4096]), rng.choice([None, 1, 3])
        with mock.patch.object(place_rows, "MOST_FILLED", 1000):
            result = outcome(*case)
            with mock.patch.object(RowParser, "_load", return_value=None):
                assert_equal(result, outcome(*case), err_msg=repr(case))
        if not isinstance(result, str):
            samples, channels, fs, *_ = result
            assert samples.shape[1] == len(channels) > 0, case
            assert fs is None or 0 < fs < np.inf, case
            accepted += 1
    return accepted


def test_fuzz_ends_in_a_table_or_a_message():
    assert 50 < fuzz(seed=0, cases=250) < 230
