import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import sigstab
from reference import kalman, signals
from reference.promises import assert_identical, hostile_signal

RNG = np.random.default_rng(0)
SLOW = sigstab.ARMA(signals.resonances([0.01, 0.02], 0.03)).simulate(3000, RNG)
# The name says how long the zeros of a fit remember, and whether they cluster.
SIGNALS = {
    "none": (4, signals.simulate(signals.EXAMPLE_2, 3000, RNG)),
    "short": ((2, 1), signals.simulate(([1, -1.2, 0.8], [1, 0.5]), 3000, RNG) + 100),
    "long": ((3, 2), signals.simulate(([1, -1.2, 0.8, -0.1], [1, 0, -1]), 3000, RNG)),
    "clustered": ((4, 4), SLOW / SLOW.std() + 0.1 * RNG.standard_normal(3000)),
}


def with_gaps(x):
    x = x.copy()
    x[[5, 290, 399, 400, 470, 471, 472, 655]] = [np.nan] * 6 + [np.inf, 1e200]
    return x


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize("name", SIGNALS)
def test_errors_are_those_of_the_exact_predictor(name, gaps):
    order, x = SIGNALS[name]
    x = with_gaps(x[:700]) if gaps else x[:700]
    errors = sigstab.SlidingARMA(order, 400, 110).whiten(x)
    assert np.isnan(errors[:400]).all()
    for model in sigstab.sliding_fit(x, order, 400, 110):
        span = x[model.end - 400 : model.end + 110]
        expected = kalman.standardized(model, np.where(abs(span) < 1e100, span, np.nan))[400:]
        assert_allclose(errors[model.end : model.end + 110], expected, rtol=0, atol=1e-9)


@pytest.mark.usefixtures("simd")
@pytest.mark.parametrize(("window", "hop"), [(300, 1), (300, 70), (200, 900), (2500, 300)])
@pytest.mark.parametrize("name", SIGNALS)
def test_cuts_and_checkpoints_change_no_bit(name, window, hop):
    order, x = SIGNALS[name]
    x = np.c_[with_gaps(x), np.zeros(len(x)), x][: 700 if hop == 1 else None]
    whole, stream = (sigstab.SlidingARMA(order, window, hop, channels=3) for _ in range(2))
    parts = []
    for block in np.split(x, np.sort([*np.random.default_rng(hop).integers(len(x), size=30), 401, 472, 473])):
        parts.append(stream.whiten(np.asfortranarray(block)))
        stream = pickle.loads(pickle.dumps(stream)) if len(parts) % 3 else stream
    errors = whole.whiten(x)
    assert_array_equal(np.concatenate(parts), errors)
    assert_array_equal(errors[:, 2], sigstab.SlidingARMA(order, window, hop).whiten(x[:, 2]))
    assert np.isnan(errors[:, 1]).all()
    assert_identical(whole.latest, sigstab.sliding_fit(x, order, window, hop)[-1])


def test_it_may_take_turns_with_process_push_and_reset():
    order, x = SIGNALS["short"]
    expected, stream = sigstab.SlidingARMA(order, 400, 100).whiten(x), sigstab.SlidingARMA(order, 400, 100)
    stream.whiten(-x[:450])
    stream.reset()
    stream.process(x[:450])
    assert_array_equal(stream.whiten(x[450:470]), expected[450:470])
    stream.push(x[470])
    stream.forecast(3)
    assert_array_equal(stream.whiten(x[471:]), expected[471:])


def test_a_steady_signal_raises_no_alarm():
    x = signals.simulate((signals.resonances([0.1], 0.05), [1, 0.5]), 40_000, np.random.default_rng(1))
    errors = sigstab.SlidingARMA((2, 1), 1000, 25).whiten(x)[1000:]
    assert errors.var() == pytest.approx(1, abs=0.03)
    assert abs(errors).max() < 5.5


@pytest.mark.parametrize("share", [0.8, 1, 2])
@pytest.mark.parametrize(("order", "window", "hop"), [(32, 640, 16), (2, 500, 100), ((4, 2), 400, 25)])
def test_a_dropout_ends_in_no_alarm_and_whitening_comes_back(order, window, hop, share):
    period = int(share * window) + 2 * window + 7
    x = signals.simulate((signals.resonances([0.06], 0.05), [1]), 15 * period, np.random.default_rng(2))
    x[np.arange(len(x)) % period >= 2 * window + 7] = np.nan
    stream, restored = sigstab.SlidingARMA(order, window, hop), sigstab.SlidingARMA(order, window, hop)
    errors = stream.whiten(x).reshape(15, period)[1:]
    assert np.nanmax(abs(errors)) < 5.5
    assert np.isfinite(errors[:, window // 2 + hop : 2 * window]).all()
    restored.whiten(x[: period + 30])
    assert_array_equal(
        pickle.loads(pickle.dumps(restored)).whiten(x[period + 30 : 2 * period]), errors[0, 30:]
    )


@pytest.mark.parametrize("seed", range(10))
def test_hostile_signals_give_nan_only_where_promised(seed):
    x = hostile_signal(1000, np.random.default_rng(seed))
    stream, track = sigstab.SlidingARMA((4, 3), 200, 50), sigstab.sliding_fit(x, (4, 3), 200, 50)
    unusable = (track.sigma2 == 0) | (track.nobs < 100)
    unknown = np.r_[np.ones(200, bool), np.repeat(unusable[:-1], 50)] | ~(abs(x) < 1.3e154)
    assert_array_equal(np.isnan(stream.whiten(x)), unknown)
    assert np.isfinite(stream.forecast(5)).all()


def test_shapes_and_rejected_blocks():
    stream = sigstab.SlidingARMA(2, 50, channels=1, nan_policy="raise")
    shapes = [(0,), (0, 1), (70,), (3, 1)]
    assert [stream.whiten(np.random.default_rng(0).integers(9, size=s)).shape for s in shapes] == shapes
    before = pickle.dumps(stream)
    for block, message in [(np.ones((3, 2)), "must have shape"), ([1, np.nan], "nan_policy")]:
        with pytest.raises(ValueError, match=message):
            stream.whiten(block)
    assert pickle.dumps(stream) == before
