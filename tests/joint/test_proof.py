"""A fit's floor keeps it well clear of the circle, so real windows seldom put the proof to work. These do."""

from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import solve_triangular

from compiling import build_and_import
from reference.joint import is_exactly_stable


@pytest.fixture(scope="module")
def prove(tmp_path_factory):
    return build_and_import(
        Path(__file__).with_name("proof_probe.pyx"), tmp_path_factory.mktemp("proof")
    ).prove


def rotation(rng, d, closeness, error):
    """Of a reflection with a singular value near 1, and with relative errors of this size."""
    u, v = np.linalg.qr(rng.standard_normal((2, d, d)))[0]
    rho, eye = u * np.r_[1 - 10 ** -rng.uniform(0, closeness), rng.random(d - 1)] @ v, np.eye(d)
    f, b = (solve_triangular(np.linalg.cholesky(eye - r @ r.T), eye, lower=True) for r in (rho, rho.T))
    return np.block([[f, -f @ rho], [-b @ rho.T, b]]) * (1 + error * rng.standard_normal((2 * d, 2 * d)))


def unpulled(rotations):
    d = rotations.shape[1] // 2
    z, zero = np.tile(np.eye(d), (2, 1)), np.zeros((d, d))
    for turn in rotations:
        z = turn @ np.block([[z[:d], zero], [zero, z[d:]]])
    return np.linalg.solve(z[:d, :d], z[:d]).reshape(d, -1, d).swapaxes(0, 1)


def test_what_is_proved_is_stable_in_exact_arithmetic(prove, simd):
    rng, outcomes = np.random.default_rng(0), Counter()
    for _ in range(300):
        d, order = [(1, 10), (2, 3), (2, 5), (3, 2)][rng.integers(4)]
        closeness, error = rng.uniform(1, 8), rng.choice([0, 10 ** -rng.uniform(4, 12)])
        rotations = np.array([rotation(rng, d, closeness, error) for _ in range(order)])
        x = rng.standard_normal((50, d)) + 10 ** rng.uniform(0, 4) * rng.standard_normal((50, 1))
        ar = prove(x * 10 ** rng.uniform(-100, 100, d), rotations)
        assert ar is None or is_exactly_stable(ar)
        outcomes[ar is not None, is_exactly_stable(unpulled(rotations))] += 1
    print(outcomes)
    assert outcomes[True, True] > 50
    assert outcomes[True, False] >= 3  # saved by the pull
    assert outcomes[False, False] >= 3


@pytest.mark.parametrize("entry", [np.nan, np.inf, 1e200, 5])
def test_a_broken_rotation_is_not_proved(prove, entry):
    rng = np.random.default_rng(1)
    x, rotations = rng.standard_normal((50, 2)), np.array([rotation(rng, 2, 1, 0) for _ in range(3)])
    assert prove(x, rotations) is not None
    for step in range(3):
        broken = rotations.copy()
        broken[step, 3, 0] = entry
        assert prove(x, broken) is None
