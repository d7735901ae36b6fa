import json
import os
import platform
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import sigstab
from compiling import build_and_import
from reference import signals
from reference.promises import assert_identical

HERE = Path(__file__).parent
X = signals.simulate(signals.EXAMPLE_2, 2000, np.random.default_rng(0)).reshape(-1, 2)
X[700, 0] += 100  # for the doubts, and for robust to drop


@pytest.fixture(scope="module")
def consumer(tmp_path_factory):
    return build_and_import(HERE / "consumer.pyx", tmp_path_factory.mktemp("consumer"))


@pytest.fixture(scope="module")
def code(consumer):
    return SimpleNamespace(**consumer.CODES)


def test_flags_are_those_of_status(consumer):
    joint = sigstab.Status.COLLINEAR | sigstab.Status.SHRUNK
    assert {flag.name: flag.value for flag in sigstab.Status if flag not in joint} == consumer.FLAGS
    assert {flag.name: flag.value for flag in sigstab.Doubt if flag} == consumer.DOUBTS


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"robust": True},
        {"method": "three-step", "nz": 7, "radius": 0.9, "stabilizer": "shrink", "taper": np.hamming(200)},
    ],
)
def test_estimates_are_those_of_sliding_arma(consumer, code, options):
    expected = sigstab.SlidingARMA((4, 3), 200, channels=2, **options).process(X)
    encoded = {key: value.encode() if isinstance(value, str) else value for key, value in options.items()}
    stream = consumer.Stream(4, 3, 200, channels=2, **encoded)
    count, fields = stream.process(X, len(expected))
    assert count == len(expected)
    assert_identical(SimpleNamespace(**fields), expected)

    assert stream.reset() == code.OK
    assert stream.latest()[0] == code.NO_ESTIMATE
    ready = [t + 1 for t, row in enumerate(X) if stream.push(row) == code.READY]
    assert_array_equal(ready, expected.end[:, 0])
    assert_identical(SimpleNamespace(**stream.latest()[1]), expected[-1:])


def test_an_error_leaves_the_stream_as_it_was(consumer, code):
    stream = consumer.Stream(2, 1, 200, channels=2, reject_missing=True)
    assert stream.process(X, 16)[0] == code.NO_ROOM
    assert stream.process(np.r_[X, [[0, np.nan]]], 17)[0] == code.MISSING_SAMPLE
    assert stream.push(np.array([np.inf, 0])) == code.MISSING_SAMPLE
    assert_identical(SimpleNamespace(**stream.process(X, 17)[1]), sigstab.sliding_fit(X, (2, 1), 200))


@pytest.mark.parametrize(
    "change",
    [
        {"na": -1},
        {"nc": 65},
        {"window": 3},
        {"hop": 0},
        {"channels": 0},
        {"nz": 197},
        {"radius": np.nan},
        {"method": b"burg"},
        {"method": b"fastest"},
        {"stabilizer": b""},
        {"taper": np.zeros(200)},
        {"taper": np.ones(200), "method": b"ml"},
    ],
)
def test_bad_options(consumer, code, change):
    stream = consumer.Stream(**{"na": 2, "nc": 1, "window": 200, **change})
    assert stream.code == stream.push(np.zeros(1)) == stream.reset() == code.BAD_ARGUMENT


def test_answers_are_those_of_python(consumer, code):
    x = X.copy()
    x[[500, 990], 1] = np.nan
    expected = sigstab.SlidingARMA((4, 3), 200, 70, channels=2, fs=100)
    analyzer = consumer.Analyzer(consumer.Stream(4, 3, 200, hop=70, channels=2), 100, 10, 20)
    errors = np.concatenate([analyzer.whiten(block)[1] for block in np.split(x, [0, 333, 334])])
    assert_array_equal(errors, expected.whiten(x))
    for channel, model in enumerate(expected.latest):
        count, modes = analyzer.modes(channel)
        assert count == np.isfinite(model.modes().frequency).sum() > 0
        for name in modes[0]:
            assert_array_equal([mode[name] for mode in modes], getattr(model.modes(), name)[:count])
        assert analyzer.band_power(channel, 5, 30) == (code.OK, model.band_power(5, 30))
        assert_array_equal(analyzer.forecast(channel, 7)[1], np.array(expected.forecast(7))[..., channel])
        now = model.analytic(x[-200:, channel], 10, 20, ahead=4)
        assert analyzer.analytic(channel, 4) == (code.OK, now._asdict())


def test_bad_questions(consumer, code):
    def ask(channel):
        answers = analyzer.modes(channel), analyzer.band_power(channel, 0, 1), analyzer.forecast(channel, 1)
        return {answer[0] for answer in (*answers, analyzer.analytic(channel, 0))}

    stream = consumer.Stream(2, 1, 200, channels=2, reject_missing=True)
    analyzer = consumer.Analyzer(stream, 100, 10, 20)
    assert analyzer.whiten(np.r_[X, [[0, np.nan]]])[0] == code.MISSING_SAMPLE
    assert ask(0) == {code.NO_ESTIMATE}
    assert analyzer.whiten_in_place(X.copy()) == code.BAD_ARGUMENT
    analyzer.whiten(X)
    assert ask(-1) == ask(2) == {code.BAD_ARGUMENT}
    for answer in (analyzer.band_power(0, 1, 51), analyzer.forecast(0, -1), analyzer.analytic(0, -1)):
        assert answer[0] == code.BAD_ARGUMENT
    for band in [(10, 11), (0, 20), (10, 50), (np.nan, 20)]:
        analyzer = consumer.Analyzer(stream, 100, *band)
        assert analyzer.band_code == analyzer.analytic(0, 0)[0] == code.BAD_ARGUMENT
    analyzer = consumer.Analyzer(stream, 0, 10, 20)
    assert {analyzer.code, analyzer.whiten(X)[0], *ask(0)} == {code.BAD_ARGUMENT}


def test_too_much_memory(consumer, code):
    assert consumer.Stream(2, 1, 2**26, channels=2**16).code == code.OUT_OF_MEMORY


def test_stability_and_stabilize(consumer, code):
    mender, a = consumer.Stabilizer(4, b"reflect"), np.array([1, -2.5, 1])
    assert mender.stability(a) == code.UNDECIDED
    assert mender.stability(a, 1.9) == code.UNSTABLE
    assert mender.stability(a, 2.1) == code.STABLE
    assert mender.stabilize(a) == code.CHANGED
    assert a == pytest.approx([1, -1, 0.25])
    assert mender.stabilize(a) == code.OK
    for bad in (np.ones(6), np.array([0.0, 1]), np.array([1, np.nan])):
        assert mender.stability(bad) == mender.stabilize(bad) == code.BAD_ARGUMENT
    assert consumer.Stabilizer(513, b"reflect").code == consumer.Stabilizer(4, b"?").code == code.BAD_ARGUMENT


@pytest.mark.skipif(
    platform.libc_ver()[0] != "glibc" or "SIGSTAB_CHECKED" in os.environ,
    reason="replaces glibc's allocator, as the sanitizer does",
)
def test_nothing_is_allocated_after_construction(consumer, tmp_path):
    counter = tmp_path / "counter.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-o", counter, HERE / "count_allocations.c"], check=True)
    path = [str(Path(consumer.__file__).parent), str(HERE.parent), *sys.path]
    env = dict(os.environ, LD_PRELOAD=str(counter), PYTHONMALLOC="malloc", PYTHONPATH=os.pathsep.join(path))
    counts = json.loads(subprocess.check_output([sys.executable, HERE / "count_allocations.py"], env=env))
    assert counts.pop("process") > 0, "the counter must see the arrays of a result"
    assert counts == dict.fromkeys(counts, 0)
