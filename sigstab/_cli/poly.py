"""`sigstab poly`: where a polynomial's zeros lie, and a stable one in its place."""

from argparse import Namespace
from collections.abc import Sequence
from typing import Any

import numpy as np

import sigstab
from sigstab._cli.outputs import print_result
from sigstab._cli.writers import json_object
from sigstab._system.messages import UserError


def run(arguments: Namespace) -> None:
    a = [number for numbers in arguments.coefficients for number in numbers]
    if not a or a[0] == 0:
        raise UserError("the first coefficient, that of the highest power, must be a number other than 0")
    radius = arguments.radius
    counts = sigstab.count_zeros(a, radius)
    report: dict[str, Any] = {
        "coefficients": a,
        "radius": radius,
        "stable": counts.on + counts.outside == 0,
        "inside": counts.inside,
        "on": counts.on,
        "outside": counts.outside,
        "zeros": _zeros(a),
    }
    if arguments.stabilize:
        mended = sigstab.stabilize(a, arguments.stabilize, radius=radius).tolist()
        report |= {"method": arguments.stabilize, "stabilized": mended, "stabilized_zeros": _zeros(mended)}
    print_result(json_object(report) if arguments.json else _as_text(report))


def _zeros(a: Sequence[float]) -> list[tuple[float, float]] | None:
    """Real and imaginary parts, largest zero first; None if float64 cannot hold them."""
    with np.errstate(all="ignore"):
        monic = np.divide(a, a[0])
        if not np.isfinite(monic).all():
            return None
        zeros = np.roots(monic).astype(complex)
        return [(z.real, z.imag) for z in zeros[np.argsort(-np.abs(zeros), kind="stable")].tolist()]


def _as_text(report: dict[str, Any]) -> str:
    lines = [
        f"{'stable' if report['stable'] else 'unstable'}: zeros {report['inside']} inside, {report['on']} on "
        f"and {report['outside']} outside the circle of radius {report['radius']:.15g}",
        *_zero_lines(report["zeros"], report["radius"]),
    ]
    if "stabilized" in report:
        # Every digit, since a rounded copy may be unstable again.
        lines.append(f"stabilized by {report['method']}: {' '.join(map(repr, report['stabilized']))}")
        lines += _zero_lines(report["stabilized_zeros"], report["radius"])
    return "\n".join(lines)


def _zero_lines(zeros: list[tuple[float, float]] | None, radius: float) -> list[str]:
    lines = []
    for real, imag in zeros or ():
        zero, modulus = f"{real:.6g}" + (f"{imag:+.6g}j" if imag else ""), f"{np.hypot(real, imag):.9g}"
        note = " (rounded; the counts are exact)" if modulus == f"{radius:.9g}" else ""
        lines.append(f"  zero {zero:<24} modulus {modulus}{note}")
    return lines
