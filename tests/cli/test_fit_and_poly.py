import json
import shlex

import numpy as np
import pytest
from matplotlib.image import imread
from numpy.testing import assert_allclose

import sigstab
from reference.exact import is_exactly_stable
from reference.reading import Pipe
from reference.running import refusal, run, succeed
from reference.signals import DATA, series
from sigstab._cli.parser import STABILIZERS, parse

SUNSPOTS = DATA / "sunspots_yearly.csv"


@pytest.mark.parametrize(
    ("name", "channel", "nobs", "status"),
    [("sunspots_yearly", "SUNACTIVITY", 309, "OK"), ("co2_weekly_gaps", "co2", 2225, "GAPS")],
)
def test_fit_picks_the_data_column(name, channel, nobs, status):
    outcome = run("fit", DATA / f"{name}.csv", "--order", 2, "--json")
    report, expected = json.loads(outcome.out), sigstab.fit(series(name), 2)
    assert (report["channel"], report["nobs"], report["status"]) == (channel, nobs, status)
    assert "MISFIT" in report["doubts"]
    assert "misfit above 3" in outcome.err
    for field in ("ar", "ma", "sigma2", "mean"):
        assert report[field] == np.asarray(getattr(expected, field)).tolist()
    assert succeed("fit", DATA / f"{name}.csv").startswith(f"'{channel}' in ")


def test_fit_gives_the_textbook_model_of_lake_huron():
    """Brockwell and Davis, Introduction to Time Series and Forecasting: phi 0.745, theta 0.321."""
    report = json.loads(succeed("fit", DATA / "lake_huron.csv", "--order", "1,1", "--method", "ml", "--json"))
    assert_allclose([-report["ar"][1], report["ma"][1]], [0.745, 0.321], atol=1e-3)


def test_auto_order_and_picture(tmp_path):
    flags = ("--order", "auto", "--max-order", "3,1", "--criterion", "aic", "--plot", tmp_path / "a.png")
    report = json.loads(succeed("fit", SUNSPOTS, *flags, "--json"))
    expected = sigstab.select_order(series("sunspots_yearly"), (3, 1), criterion="aic")
    assert (tuple(report["order"]), report["ar"]) == (expected.order, expected.estimate.ar.tolist())
    assert imread(tmp_path / "a.png").std() > 0.05


@pytest.mark.parametrize("flags", [(), ("--method", "burg"), ("--nz", 2), ("--taper", "hann")])
@pytest.mark.parametrize("length", [3, 12, 60])
def test_auto_order_suits_a_short_record(length, flags):
    with Pipe("\n".join(map(str, series("lake_huron")[:length])).encode()).as_stdin():
        assert sum(json.loads(succeed("fit", "-", "--json", *flags))["order"]) <= length // 4


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("a,b\n1,5\n4,2\n3,3\n", (), "--column"),
        ("1\n4\n3\n", ("--order", "2,1"), "at least 4"),
        ("1\n4\n3\n", ("--order", "1", "--criterion", "aic"), "--order auto"),
        ("1\nNA\n3\n", ("--nan-policy", "raise"), "sample 2"),
    ],
)
def test_fit_mistakes(text, flags, message):
    with Pipe(text.encode()).as_stdin():
        assert message in refusal("fit", "-", *flags)


@pytest.mark.parametrize(
    "typed", ["1 -2.5 1", "1 -25e-1 +1.", "'[1, -2.5, 1]'", "1, -2.5, 1", "1 \u22122.5 1", "-- 1 -2.5 1"]
)
def test_poly_takes_numbers_as_typed(typed):
    report = json.loads(succeed("poly", "--json", *shlex.split(typed)))
    assert report["coefficients"] == [1, -2.5, 1]
    assert [report[name] for name in ("stable", "inside", "on", "outside")] == [False, 1, 0, 1]
    assert_allclose(report["zeros"], [[2, 0], [0.5, 0]])


def test_poly_radius_and_a_negative_first_coefficient():
    assert succeed("poly", "-1e0", "-.5").startswith("stable: zeros 1 inside, 0 on")
    assert succeed("poly", -1, "-.5", "--radius", 0.5).startswith("unstable: zeros 0 inside, 1 on")
    assert succeed("poly", 3).startswith("stable: zeros 0 inside")


@pytest.mark.parametrize("method", STABILIZERS)
def test_the_printed_polynomial_is_stable_as_printed(method):
    lines = succeed("poly", 1, -2.5, 1, "--stabilize", method, "--radius", 0.9).splitlines()
    (printed,) = [line.partition(": ")[2] for line in lines if line.startswith("stabilized")]
    assert is_exactly_stable(np.array(printed.split(), dtype=float), 0.9)
    assert succeed("poly", *printed.split(), "--radius", 0.9).startswith("stable")


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("0 1", "first"),
        ("1 nan", "finite"),
        ("1 -inf", "finite"),
        ("1 2j", "real"),
        ("1 -2,5", "point"),
        ("", "COEF"),
    ],
)
def test_poly_mistakes(typed, message):
    assert message in refusal("poly", *typed.split())


@pytest.mark.parametrize("command", [(), ("track",), ("fit",), ("poly",)])
def test_the_examples_in_the_help_parse(command):
    examples = succeed(*command, "--help").partition("examples:\n")[2].splitlines()
    assert len(examples) >= 2
    for example in examples:
        words = shlex.split(example.partition("sigstab ")[2])
        assert parse(words).run.__module__.endswith(command or ("track", "fit", "modes", "poly"))


def test_version_and_no_command():
    assert succeed("--version").startswith(f"sigstab {sigstab.__version__} ")
    assert "--help" in refusal()
