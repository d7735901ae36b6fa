"""Roots of stacks of monic polynomials."""

import numpy as np

from sigstab._checks import FloatArray
from sigstab._model.arrays import ComplexArray, as_rows, batches


def roots(polynomials: FloatArray) -> ComplexArray:
    """Roots on the last axis, by rising absolute angle; of a conjugate pair, the upper one first."""
    rows = as_rows(polynomials)
    degree = rows.shape[1] - 1
    found = np.empty((len(rows), degree), np.complex128)
    for batch in batches(len(rows) if degree else 0, degree**2):
        companion = np.tile(np.eye(degree, k=-1), (len(rows[batch]), 1, 1))
        companion[:, 0] = 0.0 - rows[batch, 1:]
        values = np.linalg.eigvals(companion)
        order = np.lexsort((-values.imag, -np.abs(values), np.abs(np.angle(values))))
        found[batch] = np.take_along_axis(values, order, axis=-1)
    return found.reshape(*polynomials.shape[:-1], degree)
