import re

import numpy as np
import pytest

import sigstab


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
