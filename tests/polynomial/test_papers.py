"""The examples of tests/data/polynomials.json."""

import runpy
import sys
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import sigstab
from reference.polynomials import EXAMPLES, cosine_rows, covariances, schur_cohn_trace
from sigstab._polynomial.local_search import LocalSearch

SCRIPTS = Path(__file__).parents[2] / "examples"
CIRCLE, PINNED, DESCENT, ASTROM = (
    EXAMPLES[name] for name in ("stoica_moses_1992", "moses_liu_1988", "moses_liu_1991", "astrom_1973")
)


@pytest.fixture(scope="module")
def experiments():
    return SimpleNamespace(**runpy.run_path(SCRIPTS / "paper_polynomials.py"))


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize("name", ["example_4.1", "example_4.2", "example_4.3"])
def test_singular_tables(name):
    example = CIRCLE[name]
    assert list(sigstab.count_zeros(example["a"])) == example["count"]
    assert sigstab.is_stable(example["a"], strict=False) == example["wide_sense_stable"]
    assert_array_equal(np.sum([sigstab.count_zeros(f) for f in example["factors"]], axis=0), example["count"])
    trace = schur_cohn_trace(example["a"])
    assert [step for step, _ in trace] == example["k_trace"]
    # Below the last singular step the table is the ordinary one.
    regular = trace[max(i for i, (step, _) in enumerate(trace) if step.startswith("case")) + 1 :]
    expected = [float(Fraction(step)) for step, _ in regular]
    assert_allclose(sigstab.poly2rc(regular[0][1])[::-1], expected, rtol=1e-14)
    if "row_after_case_I" in example:
        before = trace[example["k_trace"].index("case I")][1]
        assert sigstab.count_zeros(example["row_after_case_I"]) == sigstab.count_zeros(before)


def test_the_one_shift_that_leaves_the_table_singular():
    for key in ("a", "row_with_that_rho"):
        assert list(sigstab.count_zeros(CIRCLE["excluded_rho"][key])) == CIRCLE["excluded_rho"]["count"]


@pytest.mark.parametrize(
    ("name", "half"), [("section_5.1_G", "G"), ("section_5.1_B", "B"), ("section_5.2_B", "B")]
)
def test_symmetric_polynomials_and_their_halves(name, half):
    example = CIRCLE[name]
    assert list(sigstab.count_zeros(example[half])) == example[f"{half}_count"]
    assert list(sigstab.count_zeros(example["s"])) == example["s_count"]
    assert_array_equal(sigstab.zeros_to_circle(example["s"]), example["s"])


@pytest.mark.parametrize("case", CIRCLE["section_5.2_test"]["cases"])
def test_the_derivative_test_is_for_strict_positivity(case):
    assert list(sigstab.count_zeros(np.polyder(case["s"]))) == case["derivative_count"]
    assert sigstab.is_positive(case["s"][1:]) == (case["paper_test_passes"] and case["non_negative"])


def test_reflection_coefficients():
    example = CIRCLE["example_3.1"]
    assert_allclose(sigstab.poly2rc(example["a"]), example["k"], rtol=1e-12)
    assert_allclose(sigstab.rc2poly(example["k"]), example["a"], rtol=1e-12)
    assert_allclose(sigstab.poly2rc(example["a"]), example["printed_k"], atol=5e-5)
    assert_allclose(sigstab.poly2rc(example["printed_a"]), example["k_of_printed_a"], rtol=1e-12)


@pytest.mark.parametrize(
    ("method", "key"),
    [("truncate", "A"), ("backtrack", "B"), ("shrink", "C"), ("clip-reflection", "reflection_clipping")],
)
def test_the_quick_methods(method, key):
    example = CIRCLE["methods_vector"]
    assert list(sigstab.count_zeros(example["b"])) == example["count"]
    assert_allclose(sigstab.poly2rc(example["b"]), example["k"], rtol=1e-12)
    assert_allclose(sigstab.stabilize(example["b"], method), example[key], rtol=1e-11)


def test_errors_of_the_quick_methods(experiments, rng):
    found = experiments.table_1(5000, rng)
    keys = [
        "uncorrected",
        "A_alpha_0.8",
        "B",
        "C",
        "reflection_clipping",
        "root_clipping_0.999",
        "root_reflection",
    ]
    for row, key in zip(found.values(), keys, strict=True):
        assert_allclose(row, CIRCLE["table_1"]["rerun"][key], rtol=0.08, err_msg=key)


def test_frequencies_after_moving_zeros_to_the_circle(experiments, rng):
    expected, found = CIRCLE["example_5.1_table_6"]["rerun"], experiments.table_6(1500, rng)
    assert_allclose(found["corrected"], expected["corrected_fraction"], atol=0.04)
    assert_allclose(found["mean"], expected["after_mean"], atol=0.004)
    assert_allclose(found["std"], expected["after_std"], rtol=0.12)
    assert_allclose(
        experiments.table_6(1500, rng, 30)["mean"], expected["after_mean_30_bisections"], atol=0.004
    )


def test_making_a_noisy_spectrum_positive(rng):
    example = CIRCLE["example_5.3"]
    assert list(sigstab.count_zeros(example["s"], tol=1e-6)) == example["count"]
    noisy = example["s"][4:] + 0.1 * rng.standard_normal((2000, 5))
    faulty = noisy[~sigstab.is_positive(noisy)]
    assert len(faulty) / len(noisy) == pytest.approx(example["rerun"]["corrected_fraction"], abs=0.04)
    for method, key in (("bisect", "moved_paper_method"), ("nearest", "moved_nearest_non_negative")):
        mended = sigstab.make_positive(faulty, method)
        assert (mended @ cosine_rows(4, 200).T).min() > 0
        moved = np.sqrt((mended - faulty) ** 2 @ [1, 2, 2, 2, 2])
        assert moved.mean() == pytest.approx(example["rerun"][key], rel=0.08)


@pytest.mark.parametrize("method", ["newton", "descent", "pinned"])
@pytest.mark.parametrize("example", [*PINNED.values(), DESCENT["stuck_example"]], ids=[*PINNED, "stuck"])
def test_nearest_polynomials(simd, example, method):
    found = sigstab.nearest_stable(example["b"], method=method)
    assert found.converged
    assert found.distance**2 == pytest.approx(example["J"], rel=1e-4)
    assert_allclose(found.poly, example["nearest"], atol=1e-3 if method == "descent" else 2e-5)


def test_pinned_zeros_and_clipped_roots():
    for example in (PINNED["example_2"], PINNED["example_2_inferred_input"]):
        pinned = sigstab.pin_zeros(example["b"], [np.radians(example["omega_deg"])])
        assert_allclose(pinned, example["nearest"], atol=1e-7)
    example = PINNED["example_2"]
    assert_allclose(sigstab.stabilize(example["b"], "clip-roots"), example["root_clipping_to_1"], atol=1e-10)
    example = PINNED["example_3"]
    assert_allclose(sigstab.pin_zeros(example["b"], [0, 0, 0]), example["nearest"], atol=1e-5)
    printed = example["best_with_zeros_pinned_at_0_pi_omega"]
    pinned = sigstab.pin_zeros(example["b"], [0, np.pi, np.radians(printed["omega_deg"])])
    assert_allclose(pinned, printed["a"], atol=1e-5)
    assert np.sum((pinned - example["b"]) ** 2) == pytest.approx(printed["J"])
    example = PINNED["first_stable_rule_counterexample"]
    assert_allclose(sigstab.pin_zeros(example["b"], [0]), example["rule_gives"])


def test_the_stable_set_is_not_convex():
    example = DESCENT["non_convexity"]
    assert sigstab.is_stable(example["wide_sense_stable"], strict=False).all()
    assert list(sigstab.count_zeros(example["midpoint"])) == example["midpoint_count"]


@pytest.mark.parametrize("method", ["newton", "descent", "pinned"])
def test_the_example_on_which_descent_sticks(method):
    example = DESCENT["stuck_example"]
    search = LocalSearch(np.array(example["b"], float), None, 1.0, False)
    assert search.improve(np.array(example["start_k"], float), True, 100, 1e-5) == (example["stuck_J"], True)
    assert_allclose(sigstab.nearest_stable(example["b"], method=method).reflection, example["k"], atol=1e-4)
    free = sigstab.nearest_stable(example["b"], monic=False, method=method)
    assert_allclose(free.poly, example["free_leading_coefficient"]["nearest"], atol=1e-4)
    assert free.distance**2 == pytest.approx(example["free_leading_coefficient"]["J"])


def assert_errors_agree(found, expected):
    assert_allclose(found[:-1], expected["rms"], rtol=0.12)
    assert_allclose(found[-1], expected["J"], rtol=0.2)


def test_errors_with_noisy_coefficients(experiments, rng):
    found = experiments.tables_i_ii(1000, rng)
    for row, key in zip(
        found.values(), ["before", "nearest", "root_reflection", "root_clipping_to_1"], strict=True
    ):
        assert_errors_agree(row, DESCENT["tables_I_II"]["rerun"][key])


@pytest.mark.parametrize(("key", "run_in"), [("rerun_from_rest", 0), ("rerun_stationary", 500)])
def test_errors_with_short_records(experiments, rng, key, run_in):
    for name, row in experiments.table_iii(1500, rng, run_in).items():
        assert_errors_agree(row, DESCENT["table_III"][key][name])


@pytest.mark.parametrize("name", ASTROM)
def test_spectral_factors(simd, name):
    example = ASTROM[name]
    b, c = np.array(example["b"], float), example["c"]
    assert_allclose(sigstab.minimum_phase(b), c, atol=1e-9)
    assert_allclose(sigstab.minimum_phase(b, "riccati"), c, atol=1e-9)
    factor = sigstab.spectral_factor(covariances(b))
    assert factor.residual < 1e-14
    # m zeros together on the circle are fixed only to the (2 m)-th root of the residual.
    on_circle = sigstab.count_zeros(b).on
    tolerance = 10 * 1e-15 ** (1 / (2 * on_circle)) if on_circle else 1e-9
    assert_allclose(factor.ma * np.sqrt(factor.sigma2), c, atol=tolerance)


@pytest.mark.filterwarnings("ignore:the factorization stopped short")
@pytest.mark.parametrize("name", [name for name in ASTROM if ASTROM[name]["b"] != ASTROM[name]["c"]])
def test_riccati_takes_the_published_steps(name):
    example = ASTROM[name]
    c, factor = sigstab.minimum_phase(example["b"], "riccati", tol=1e-4, full_output=True)
    assert factor.iterations == example["riccati_iterations"]
    assert np.abs(c - example["c"]).max() == pytest.approx(example["riccati_error"], rel=0.05)


def test_the_script_has_the_published_polynomials(experiments):
    for (b, steps), example in zip(experiments.ASTROM, ASTROM.values(), strict=True):
        assert_allclose(b, example["b"])
        assert steps == (1000 if example["printed_iterations"] == "cap" else example["printed_iterations"])


def run_script(name, arguments, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [name, *arguments])
    runpy.run_path(SCRIPTS / name, run_name="__main__")
    return [line.split() for line in capsys.readouterr().out.splitlines()]


def test_the_papers_script_runs(monkeypatch, capsys):
    lines = run_script("paper_polynomials.py", ["--trials", "20"], monkeypatch, capsys)
    assert lines[-1][:3] == ["23", "31", "31"]


def test_the_filter_script_mends_an_unstable_filter(monkeypatch, capsys):
    lines = run_script("stabilize_filter.py", [], monkeypatch, capsys)
    assert [line[1] for line in lines[-6:]] == ["False"] + ["True"] * 5
