"""Stability in rational arithmetic."""

from fractions import Fraction


def is_exactly_stable(a, radius=1.0):
    """Whether every zero of the stored numbers is strictly inside the radius."""
    row = [Fraction(float(value)) / Fraction(float(radius)) ** i for i, value in enumerate(a)]
    while len(row) > 1:
        reflection = row[-1] / row[0]
        if abs(reflection) >= 1:
            return False
        row = [row[i] - reflection * row[-1 - i] for i in range(len(row) - 1)]
    return True
