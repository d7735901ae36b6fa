import re

import numpy as np
import pytest
from scipy import signal

import sigstab
from reference import dirt
from reference.modal import BUILDING


def resonances(frequencies, radius):
    poles = radius * np.exp(2j * np.pi * np.array(frequencies))
    return sigstab.ARMA(np.poly(np.r_[poles, poles.conj()]).real).simulate(20_000, rng=0)


WIDE = resonances([0.1, 0.25, 0.4], 0.97)


def test_a_right_order_gets_no_advice():
    estimate = sigstab.fit(WIDE, (6, 1))
    assert abs(estimate.misfit) < 3
    assert re.search(rf"misfit +{estimate.misfit:.1f}\n", estimate.summary())
    assert "Try a higher" not in estimate.summary()


def test_a_missed_mode_is_said_in_words():
    assert sigstab.fit(WIDE, (4, 1)).summary().endswith("may be wrong.\nTry a higher order.")
    track = sigstab.sliding_fit(WIDE, (4, 1), 5000, 5000)
    assert "In 4 of 4 windows the model leaves structure unexplained" in track.summary()


def test_an_empty_band_suggests_a_factor_that_keeps_the_modes():
    slow = resonances([0.005], 0.998) + 2 * resonances([0.012], 0.998)
    noisy = slow + 0.1 * slow.std() * np.random.default_rng(1).standard_normal(len(slow))
    factor = int(re.search(r"decimate by (\d+)", sigstab.fit(noisy, (2, 2)).summary())[1])
    assert 2 <= factor < 0.75 * 0.5 / 0.012


@pytest.mark.parametrize("x", [WIDE, np.zeros(50)])
def test_an_unknown_misfit_is_left_out(x):
    estimate = sigstab.fit(x, (2, 1), method="three-step")
    assert np.isnan(estimate.misfit)
    assert "misfit" not in estimate.summary() + estimate[None].summary()


def test_an_ar_model_over_a_floor_is_told_to_take_zeros():
    x = BUILDING.simulate(200, np.random.default_rng(0))
    assert sigstab.fit(x, 10).summary().endswith("Try a higher order, with zeros.")


def test_spikes_come_first_and_a_higher_order_is_not_advised():
    rng = np.random.default_rng(0)
    x = dirt.spiked(rng, dirt.sharp_modes(rng), 0.01, 1)
    assert re.search(
        r"IMPULSIVE.*\nTry robust=True.*\n.*misfit above 3.*\n.*mend that first", sigstab.fit(x, 4).summary()
    )
    assert "blows, that makes damping too low" in sigstab.fit(x, 4).summary()
    assert "doubts=MISFIT|IMPULSIVE" in repr(sigstab.fit(x, 4))
    assert "may be wrong" not in sigstab.fit(x, 4, robust=True).summary()


def test_a_decay_and_a_short_window_get_their_remedies():
    x = dirt.ring_down(np.random.default_rng(0), 0.04, 0.02, 500, 0.01)
    assert re.search(r'UNSTEADY.*\n.*method="least-squares"', sigstab.fit(x, 2).summary())
    assert re.search(r"In 2 of 2 .*SHORT.*\nTry a longer", sigstab.sliding_fit(x, 16, 60, 400).summary())


FILTERS = {
    "Chebyshev": lambda edge: signal.cheby1(8, 0.05, edge, output="sos"),
    "elliptic": lambda edge: signal.ellip(8, 0.05, 70, edge, output="sos"),
}


@pytest.mark.parametrize("design", FILTERS.values(), ids=FILTERS)
@pytest.mark.parametrize(("fs", "edge"), [(25, 0.85), (25, 0.7), (50, 0.35)])
@pytest.mark.parametrize("order", [(10, 10), 30])
def test_a_low_passed_signal_gets_a_factor_that_mends_it(design, fs, edge, order):
    building = BUILDING._replace(fs=fs)
    x = signal.sosfilt(design(edge), building.simulate(200, np.random.default_rng(0)))
    summary = sigstab.fit(x, order, fs=fs).summary()
    assert "higher order" not in summary
    factor = float(re.search(r"low-passed.*decimate by ([\d.]+)\.$", summary)[1])
    assert 0.72 < 1 / factor / edge < 0.95
    assert np.isfinite(
        building.found(sigstab.fit(sigstab.decimate(x, factor), (10, 10), fs=fs / factor))
    ).all()
