"""A joint model in canonical variates, whose first states are those that its samples support.

The lattice's reflections give the covariances of the whitened signal, and filters that whiten h rows of its
past and of its future. The Hankel matrix between those is U S V', with the canonical correlations in S. If M
is that matrix one lag on, the state matrix is S^-1 U' M V. Any leading part of it is a reduced model.
"""

from typing import NamedTuple

import numpy as np

from sigstab._checks import FloatArray


class Realization(NamedTuple):
    """The covariance at lag k is output @ transition^(k - 1) @ drive."""

    correlations: FloatArray
    transition: FloatArray
    output: FloatArray
    drive: FloatArray


def gains(reflection: FloatArray) -> FloatArray:
    """By how much each order lowers log det sigma2."""
    shrinking = np.eye(reflection.shape[1]) - reflection @ reflection.swapaxes(1, 2)
    return np.asarray(-np.linalg.slogdet(shrinking)[1])


def realize(reflection: FloatArray, root: FloatArray, horizon: int) -> Realization:
    """reflection is (order, d, d); root takes the whitened signal to the channels."""
    d = reflection.shape[1]
    covariances, future, past = _climb(reflection, horizon)
    from_past = _hankel(covariances[1:], horizon) @ past.T
    whitened = future @ from_past
    squares, v = np.linalg.eigh(whitened.T @ whitened)
    squares, v = squares[::-1].clip(1e-14), v[:, ::-1]
    to_state = v.T @ past
    transition = (whitened @ v / squares).T @ future @ _hankel(covariances[2:], horizon) @ to_state.T
    drive = to_state @ covariances[:horizon].swapaxes(1, 2).reshape(-1, d)
    return Realization(np.sqrt(squares), transition, root @ from_past[:d] @ v, drive @ root.T)


def _hankel(covariances: FloatArray, h: int) -> FloatArray:
    blocks = covariances[np.add.outer(np.arange(h), np.arange(h))]
    return blocks.swapaxes(1, 2).reshape(h * covariances.shape[1], -1)


def _climb(reflection: FloatArray, h: int) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The covariances to lag 2 h, and the whiteners of h rows forward and backward in time."""
    d = reflection.shape[1]
    rho = np.concatenate([reflection, np.zeros((2 * h, d, d))])[: 2 * h]
    flipped = rho.swapaxes(1, 2)
    forward_roots = np.linalg.cholesky(np.eye(d) - rho @ flipped)
    backward_roots = np.linalg.cholesky(np.eye(d) - flipped @ rho)
    forward_scales, backward_scales = np.linalg.inv(forward_roots), np.linalg.inv(backward_roots)

    future, past = np.zeros((2, h * d, h * d))
    falling = np.zeros((2 * h + 1, d, d))  # the covariances, with lag 0 last
    forward, backward = np.zeros((2, d, (2 * h + 1) * d))  # the filters, with lag 0 first
    falling[-1] = forward[:, :d] = backward[:, :d] = forward_root = backward_root = np.eye(d)
    for m in range(2 * h):
        size = (m + 1) * d
        if m < h:
            future[m * d : size, :size] = forward[:, :size].reshape(d, -1, d)[:, ::-1].reshape(d, -1)
            past[m * d : size, :size] = backward[:, :size]
        explained = forward[:, d:size] @ falling[2 * h - m : -1].reshape(-1, d)
        falling[2 * h - m - 1] = forward_root @ (rho[m] @ backward_root.T - explained)
        backward = np.roll(backward, d, axis=1)
        forward, backward = (
            forward_scales[m] @ (forward - rho[m] @ backward),
            backward_scales[m] @ (backward - flipped[m] @ forward),
        )
        forward_root, backward_root = forward_root @ forward_roots[m], backward_root @ backward_roots[m]
    return falling[::-1], future, past
