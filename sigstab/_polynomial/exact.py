"""Schur-Cohn zero counts in integer arithmetic, with both singular cases (Stoica and Moses 1992).

A row is a polynomial with integer coefficients. One step forms d = first * row - last * reversed(row):

    |last| < |first|        one zero inside, and the rest as d without its last entry
    |last| > |first|        the same for the reversed row, so inside and outside swap
    equal, d = 0 (case II)  the row is symmetric: as many zeros outside, and inside, as its derivative
                            has outside, and the rest on the circle
    equal, d != 0 (case I)  adding a little of d, shifted right, keeps the count and ends the tie

Exact rows grow by twice the length of the input's numbers at every step. So wherever no zero is on the
circle, rows cut to a fixed number of bits, with a bound of their error, get there much sooner.
Zeros on the circle are shared with the reversed row, so long rows first have that factor split off.
"""

import math
from collections.abc import Iterable
from itertools import accumulate
from typing import NamedTuple

_PRECISIONS = (256, 512, 1024, 2048, 4096, 16384)
# Up to this length exact steps are cheap.
_SHORT_ROW = 16
_QUICK_GCD_BITS = 1 << 17


class ZeroCount(NamedTuple):
    """How many zeros lie inside, on and outside a circle, counted with multiplicity."""

    inside: int
    on: int
    outside: int


ZeroCount.__module__ = "sigstab"


def integer_row(coefficients: Iterable[float], radius: float = 1.0) -> list[int]:
    """Integers whose zeros are those of the coefficients over the radius; no leading zeros."""
    ratios = [value.as_integer_ratio() for value in coefficients]
    common = max(denominator for _, denominator in ratios)
    row = [numerator * (common // denominator) for numerator, denominator in ratios]
    row = row[_first_nonzero(row) :]
    top, bottom = radius.as_integer_ratio()
    return [value * top ** (len(row) - 1 - i) * bottom**i for i, value in enumerate(row)]


def derivative(row: list[int]) -> list[int]:
    return [(len(row) - 1 - i) * value for i, value in enumerate(row[:-1])]


def count_exactly(row: list[int]) -> ZeroCount:
    at_origin = _first_nonzero(row[::-1])
    inside, outside = _count_off_circle(_without_unit_zeros(row[: len(row) - at_origin]))
    inside += at_origin
    return ZeroCount(inside, len(row) - 1 - inside - outside, outside)


def _first_nonzero(row: list[int]) -> int:
    return next(i for i, value in enumerate(row) if value)


def _without_unit_zeros(row: list[int]) -> list[int]:
    """Divide out zeros at 1 and -1, the commonest reason why only exact steps would do."""
    while sum(row) == 0:
        row = list(accumulate(row[:-1]))
    while sum(row[::2]) == sum(row[1::2]):
        row = list(accumulate(row[:-1], lambda previous, value: value - previous))
    return row


def _step(row: list[int]) -> list[int]:
    first, last = row[0], row[-1]
    return [first * value - last * mirrored for value, mirrored in zip(row[:-1], row[:0:-1], strict=True)]


def _count_off_circle(row: list[int]) -> tuple[int, int]:
    """The numbers of zeros inside and outside."""
    counts = [0, 0]
    side = 0  # where a zero that is inside for the current row belongs
    worth_cutting = True
    while len(row) > 1:
        if worth_cutting and (outside := _count_with_cut_rows(row)) is not None:
            counts[side] += len(row) - 1 - outside
            counts[1 - side] += outside
            break
        if worth_cutting and len(row) > _SHORT_ROW and (factors := _split_mirrored_factor(row)):
            for count in map(count_exactly, factors):
                counts[side] += count.inside
                counts[1 - side] += count.outside
            break
        d = _step(row)
        worth_cutting = d[0] == 0
        if d[0] != 0:
            side ^= d[0] < 0
            counts[side] += 1
            divisor = math.gcd(*d)
            row = [value // divisor for value in d]
        elif any(d):
            row = _break_tie(row, d)
        else:
            mirrored = count_exactly(derivative(row)).outside
            return counts[0] + mirrored, counts[1] + mirrored
    return counts[0], counts[1]


def _break_tie(row: list[int], d: list[int]) -> list[int]:
    """Case I. A quarter of the shifted d, signed so that the last entry grows, makes |last| > |first|."""
    shift = _first_nonzero(d)
    shifted = [0] * shift + [value // row[0] for value in d[: len(row) - shift]]
    sign = 1 if row[-1] * shifted[-1] > 0 else -1
    return [4 * value + sign * extra for value, extra in zip(row, shifted, strict=True)]


def _split_mirrored_factor(row: list[int]) -> list[list[int]]:
    """The factor shared with the reversed row, and the rest; nothing if no proper factor is found.

    At z = 2^width a polynomial is one integer whose digits are its coefficients, so the greatest
    common divisor of two polynomials can nearly always be read from that of two integers.
    """
    width = max(map(int.bit_length, row)) + len(row) + 32
    packed = _pack(row, width)
    shared = _unpack(_long_gcd(packed, _pack(row[::-1], width)), width)
    if not 1 < len(shared) < len(row):
        return []
    content = math.gcd(*shared)
    shared = [value // content for value in shared]
    rest = _unpack(packed // _pack(shared, width), width)
    # Unless digits of the product could carry, equal integers mean equal polynomials.
    could_carry = (sum(map(abs, shared)) * max(map(abs, rest))).bit_length() >= width
    return [] if could_carry else [shared, rest]


def _long_gcd(a: int, b: int) -> int:
    """Lehmer's steps until the numbers are short enough for math.gcd, which Ctrl-C cannot stop."""
    a, b = abs(a), abs(b)
    while min(a, b).bit_length() > _QUICK_GCD_BITS:
        a, b = max(a, b), min(a, b)
        shift = a.bit_length() - 2048
        x, y, p, q, r, s = a >> shift, b >> shift, 1, 0, 0, 1
        while y.bit_length() > 1100:
            k = x // y
            x, y, p, q, r, s = y, x - k * y, r, s, p - k * r, q - k * s
        a, b = (abs(p * a + q * b), abs(r * a + s * b)) if q else (b, a % b)
    return math.gcd(a, b)


def _pack(row: list[int], width: int) -> int:
    return sum(value << (width * i) for i, value in enumerate(reversed(row)))


def _unpack(number: int, width: int) -> list[int]:
    """The digits of either sign, highest first."""
    half, digits = 1 << (width - 1), []
    while number:
        digits.append(((number + half) & (2 * half - 1)) - half)
        number = (number + half) >> width
    return digits[::-1]


def _count_with_cut_rows(row: list[int]) -> int | None:
    """The number of zeros outside, with none on the circle, if a precision below exact proves it."""
    exact_bits = max(map(int.bit_length, row)) * len(row)
    for bits in _PRECISIONS:
        if 2 * bits < exact_bits and (outside := _count_at_precision(row, bits)) is not None:
            return outside
    return None


def _count_at_precision(row: list[int], bits: int) -> int | None:
    # By Rouche's theorem the count holds if the constant at the end exceeds all the errors, each
    # grown by |first| + |last| at every later step. Cutting an entry changes it by less than 1.
    error = outside = side = 0
    while True:
        excess = max(0, max(map(int.bit_length, row)) - bits)
        row = [value >> excess for value in row]
        if excess:
            error = (error >> excess) + 1 + len(row)
        if error >= sum(map(abs, row)):
            return None
        if len(row) == 1:
            return outside
        error *= abs(row[0]) + abs(row[-1])
        row = _step(row)
        if row[0] == 0:
            return None
        side ^= row[0] < 0
        outside += side
