import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import sigstab
from reference import estimators, signals

pytestmark = pytest.mark.usefixtures("simd")

RECORD = signals.simulate(signals.EXAMPLE_1, 4000, np.random.default_rng(0))
COVARIANCES = sigstab.autocovariance(RECORD, 60, unbiased=True)


def numerator_of(model):
    return model.sigma2 * estimators.lag_sums(model.ma, len(model.ma) - 1)


@pytest.mark.parametrize("example", json.loads((signals.DATA / "three_step.json").read_text()))
def test_stored_examples(example):
    result = sigstab.three_step(example["r"], example["order"], example["nz"])
    for name in result._fields:
        assert_allclose(getattr(result, name), example[name], rtol=0, atol=1e-9)


@pytest.mark.parametrize("order", [(4, 4), (0, 2), (1, 5), (5, 1), (3, 0), (2, 2)])
@pytest.mark.parametrize("nz", [0, 1, 12])
def test_the_recursion_equals_a_dense_solve_at_each_nz(order, nz):
    result = sigstab.three_step(COVARIANCES, order, nz)
    for used in range(nz + 1):
        for found, expected in zip(result, estimators.three_step(COVARIANCES, order, nz, used), strict=True):
            assert_allclose(found[used], expected, rtol=1e-7, atol=1e-9)


def test_scale_changes_no_digit():
    plain, huge = (sigstab.three_step(COVARIANCES * scale, (4, 4), 9) for scale in (1, 2.0**900))
    assert_array_equal(huge.ar, plain.ar)
    assert_array_equal(huge.numerator, plain.numerator * 2.0**900)


@pytest.mark.parametrize("passes", [1, 3])
def test_fit_is_the_published_method_when_nothing_needs_correcting(passes):
    model = sigstab.fit(RECORD, (4, 4), method="three-step", nz=10, passes=passes)
    _, ar, numerator = estimators.three_step(COVARIANCES, (4, 4), 10, 10, passes)
    assert (model.status, model.nz) == (sigstab.Status.OK, 10)
    assert_allclose(model.ar, ar, atol=1e-9)
    assert_allclose(numerator_of(model), numerator, atol=1e-9)


def test_yule_walker_for_arma_is_step_one():
    model = sigstab.fit(RECORD, (4, 4), method="yule-walker", nz=10)
    _, ar, numerator = estimators.three_step(COVARIANCES, (4, 4), 10, 0)
    assert_allclose(model.ar, ar, atol=1e-9)
    assert_allclose(numerator_of(model), numerator, atol=1e-9)


def test_first_positive_stops_at_the_first_positive_spectrum():
    cosines = np.cos(np.outer(np.linspace(0, np.pi, 2000), np.arange(4))) * [1, 2, 2, 2]
    rng, stops = np.random.default_rng(1), set()
    for _ in range(40):
        x = signals.simulate(signals.EXAMPLE_2, 2000, rng)
        rows = sigstab.three_step(sigstab.autocovariance(x, 31, unbiased=True), (4, 3), 24)
        positive = (rows.numerator @ cosines.T).min(axis=1) > 0
        if positive[0] and np.abs(np.roots(rows.ar[0])).max() < 1:
            stop = sigstab.fit(x, (4, 3), method="three-step", nz="first-positive").nz
            assert stop == 1 + np.argmax(positive[1:])
            stops.add(stop)
    assert len(stops) > 1


def test_automatic_nz_grows_as_the_zeros_near_the_circle():
    rng = np.random.default_rng(2)
    near, far = (signals.simulate(([1, -0.5], [1, zero]), 20_000, rng) for zero in (0.9, 0.2))
    assert (
        sigstab.fit(near, (1, 1), method="three-step").nz
        > 2 * sigstab.fit(far, (1, 1), method="three-step").nz
    )


def test_a_negative_spectrum_is_corrected_and_flagged():
    model = sigstab.fit(np.sin(0.2 * np.arange(500)), (0, 1), method="yule-walker")
    assert model.status == sigstab.Status.MA_CORRECTED
    assert 0.8 < model.ma[1] < 1


def test_singular_covariances():
    with pytest.raises(np.linalg.LinAlgError, match="singular"):
        sigstab.three_step([1, 0, 0, 0, 0, 0], (2, 1), 2)


@pytest.mark.parametrize(
    ("r", "message"),
    [
        ([1, 0.5, 0.2], "at least"),
        ([0, 0, 0, 0], "positive"),
        ([1, np.nan, 0, 0], "finite"),
        (np.eye(4), "vector"),
    ],
)
def test_bad_covariances(r, message):
    with pytest.raises(ValueError, match=message):
        sigstab.three_step(r, (1, 1), 1)


def test_a_corrected_numerator_keeps_the_power_of_the_window():
    frames = signals.speech().reshape(-1, 500).T
    models = sigstab.fit(frames, (10, 4), method="three-step")
    corrected = models.status & sigstab.Status.MA_CORRECTED != 0
    assert corrected.sum() > 20
    assert_allclose(models[corrected].autocovariance(0)[:, 0], frames.var(axis=0)[corrected])
