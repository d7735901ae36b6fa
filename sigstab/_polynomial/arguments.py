"""Checks and reshaping of the polynomials that users pass."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sigstab._checks import FloatArray, as_finite, as_reals

# float32 if the input was, otherwise float64.
Coefficients: TypeAlias = NDArray[np.floating[Any]]

MAX_DEGREE = 1024


def as_polynomials(values: ArrayLike, name: str, max_degree: int = MAX_DEGREE) -> FloatArray:
    """Finite coefficients on the last axis, no polynomial all zero; maybe no copy."""
    array = as_reals(values, name)
    if array.ndim == 0 or array.shape[-1] == 0:
        raise ValueError(
            f"{name} must have at least one coefficient on its last axis, got shape {array.shape}"
        )
    if array.shape[-1] > max_degree + 1:
        raise ValueError(f"{name} must have degree at most {max_degree}, got {array.shape[-1] - 1}")
    array = as_finite(array, name)
    # Nearly always the leading coefficients settle it, and this test is the cheapest there is.
    if np.count_nonzero(array[..., 0]) < array.size // array.shape[-1]:
        require(array.any(axis=-1), name, "must have a nonzero coefficient, got all zeros")
    return array


def as_polynomial(values: ArrayLike, name: str, max_degree: int = MAX_DEGREE) -> FloatArray:
    array = as_polynomials(values, name, max_degree)
    if array.ndim != 1:
        raise ValueError(f"{name} must be one polynomial, of shape (degree + 1,), got shape {array.shape}")
    return array


def require(holds: ArrayLike, name: str, complaint: str) -> None:
    """Raise for the first polynomial of a stack for which a condition fails."""
    passed = np.asarray(holds)
    if not passed.all():
        position = ", ".join(map(str, np.unravel_index(np.argmin(passed), passed.shape)))
        raise ValueError(f"{name}[{position}] {complaint}" if position else f"{name} {complaint}")


def require_lead(a: FloatArray, name: str) -> None:
    require(a[..., 0] != 0, name, "must not start with 0; numpy.trim_zeros removes leading zeros")


def require_moderate_lead(a: FloatArray, name: str) -> None:
    """For functions that scale the largest coefficient to 1 and must keep the first."""
    require_lead(a, name)
    complaint = "starts with a coefficient below 1e-300 of its largest; drop it, or rescale z"
    require(np.abs(a / unit_scale(a))[..., 0] >= 1e-300, name, complaint)


def as_rows(stack: FloatArray) -> FloatArray:
    return stack.reshape(-1, stack.shape[-1])


def is_single(values: ArrayLike) -> bool:
    """Whether results for this input are to be float32."""
    return np.asarray(values).dtype.type is np.float32


def unit_scale(stack: FloatArray) -> FloatArray:
    """For each polynomial the power of two, with a last axis of 1, that brings it near size 1."""
    scale: FloatArray = np.ldexp(0.5, np.frexp(np.abs(stack).max(axis=-1, keepdims=True))[1])
    return scale


def as_weight(weight: ArrayLike | None, degree: int, monic: bool) -> FloatArray | None:
    """A positive definite weight of all degree + 1 coefficients, from a matrix or its diagonal."""
    if weight is None:
        return None
    matrix = as_reals(weight, "weight")
    sizes = (degree, degree + 1) if monic else (degree + 1,)
    if not any(matrix.shape in ((size,), (size, size)) for size in sizes):
        raise ValueError(
            f"weight must have shape ({sizes[0]}, {sizes[0]}), or ({sizes[0]},) for a diagonal, "
            f"got {matrix.shape}"
        )
    matrix = as_finite(matrix, "weight")
    matrix = np.diag(matrix) if matrix.ndim == 1 else matrix
    if monic and len(matrix) > degree:
        matrix = matrix[1:, 1:]
    size = np.abs(matrix).max(initial=0)
    if np.abs(matrix / 2 - matrix.T / 2).max(initial=0) > 1e-6 * size:
        raise ValueError("weight must be symmetric; pass (weight + weight.T) / 2")
    matrix = matrix / 2 + matrix.T / 2
    # Without this margin, the last bit of the BLAS would decide on a weight that is singular to rounding.
    matrix[np.diag_indices_from(matrix)] *= 1 + 4 * len(matrix) * np.finfo(float).eps
    try:
        np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        raise ValueError(
            f"weight must be positive definite, but its least eigenvalue is "
            f"{np.linalg.eigvalsh(matrix)[0]:.3g}; add to its diagonal"
        ) from None
    return np.pad(matrix, (1, 0)) if monic else matrix


def weight_root(weight: FloatArray | None, degree: int) -> FloatArray:
    """The symmetric square root, which turns weighted errors into plain ones."""
    if weight is None:
        return np.eye(degree + 1)
    values, vectors = np.linalg.eigh(weight)
    root: FloatArray = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
    return root
