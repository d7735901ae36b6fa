import runpy

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import sigstab
from reference import joint
from reference.signals import ROOT

FREQUENCY = np.array([0.05, 0.15, 0.1545, 0.3])
SHAPES = joint.standing_waves(4, 6) * np.exp(0.3j * np.arange(6))


@pytest.mark.parametrize(("n", "channels"), [(5000, 6), (2500, 6), (5000, 3)])
def test_close_modes_are_found_with_their_shapes_and_honest_errors(n, channels):
    rng, shapes, scores, powers = np.random.default_rng(n), SHAPES[:, :channels], [], []
    for _ in range(25):
        x = joint.structure(rng, FREQUENCY, 0.015, shapes, n)
        modes = sigstab.fit_var(x, min(40, n // (12 * channels)), fs=20).modes()
        if len(modes.frequency) == 4:
            off = modes.frequency - 20 * FREQUENCY, modes.damping - 0.015
            scores.append([off[0] / modes.frequency_stderr, off[1] / modes.damping_stderr])
            assert np.median(joint.mac(modes.shapes, shapes)) > 0.95
            assert_array_equal(abs(modes.shapes).max(1), 1)
            powers.append(modes.power / abs(shapes).max(1) ** 2)
    assert len(scores) >= 23
    covered = (np.abs(scores) < 1.96).mean((0, 2))
    assert (covered > 0.85).all()
    assert (np.std(scores, axis=(0, 2)) > 0.7).all()
    assert_allclose(np.median(powers, axis=0), 1, rtol=0.2)


@pytest.mark.parametrize(("d", "order"), [(1, 2), (1, 4), (2, 2), (2, 4), (3, 2), (3, 6)])
def test_an_autoregression_at_its_own_order_gives_its_own_poles(d, order):
    rng = np.random.default_rng(order)
    ar, sigma2 = joint.random_process(rng, d, order, (0.96, 0.99))
    x = np.c_[joint.simulate(ar, sigma2, 20_000, rng), rng.standard_normal(20_000)]
    angles = np.angle(np.linalg.eigvals(joint.companion(ar)))
    assert_allclose(
        sigstab.fit_var(x, order).modes().frequency, np.sort(angles[angles > 0]) / (2 * np.pi), atol=2e-3
    )


def test_a_pole_of_the_noise_does_not_hide_the_mode_that_it_falls_on():
    """In these three minutes, one falls on the second."""
    building = runpy.run_path(str(ROOT / "examples" / "structure_modes.py"))
    x = building["accelerations"](building["HEALTHY"], 20, np.random.default_rng(0))[7500:12_000]
    truth, _ = building["true_modes"](building["HEALTHY"])
    assert_allclose(sigstab.fit_var(x, 40, fs=25).modes().frequency, truth, rtol=0.01)


def test_coloured_noise_has_no_modes():
    x = signal.lfilter([1], [1, -0.9], np.random.default_rng(0).standard_normal((3000, 10, 6)), axis=0)
    assert np.isfinite(sigstab.fit_var(x, 40).modes().frequency).sum() <= 1


def test_a_count_and_a_band():
    rng = np.random.default_rng(1)
    x = joint.structure(rng, FREQUENCY, 0.015, SHAPES * [[1], [1], [1], [0.06]], 5000)
    fit = sigstab.fit_var(x, 40)
    assert_allclose(fit.modes().frequency, FREQUENCY[:3], rtol=0.01)
    assert_allclose(fit.modes(4).frequency, FREQUENCY, rtol=0.02)
    assert_allclose(fit.modes(low=0.1, high=0.2).frequency, FREQUENCY[1:3], rtol=0.01)
    assert fit.modes(2, low=0.049, high=0.051).shapes.shape == (2, 6)
    assert "Shapes, as amplitude" in fit.summary()
    with pytest.raises(ValueError, match="count"):
        fit.modes(0)


@pytest.mark.parametrize("seed", [2, 5])  # the second has mixed shapes where the two meet
def test_modes_are_followed_through_a_crossing(seed):
    x, frequency, shapes = joint.crossing(np.random.default_rng(seed), 40_000)
    track = sigstab.sliding_fit_var(x * [1, 1000, 1, 1], 40, 3000, 1000)
    for near, order in ([0.195, 0.098, 0.115], [2, 0, 1]), (track[0].modes(), [0, 1, 2]):
        modes = track.follow_modes(near)
        close = abs(modes.frequency / frequency[track.end - 1500][:, order] - 1) < 0.02
        assert np.mean(close & (joint.mac(modes.shapes / [1, 1000, 1, 1], shapes[order]) > 0.8)) > 0.9
    assert np.isnan(track.follow_modes([0.4]).frequency).all()
    assert track[0].follow_modes([0.2]).shapes.shape == (1, 4)
    assert track[:0].follow_modes([0.2]).shapes.shape == (0, 1, 4)
    with pytest.raises(ValueError, match="one joint model of 4"):
        track.follow_modes(track.modes())
