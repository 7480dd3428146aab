"""Ordinary data on which tools of this kind call a wrong answer converged."""

import json
from functools import partial

import numpy as np
import pytest

from differential import designs, trial
from differential.problem import plain, save
from differential.reference import Point, Reference
from support.program import assert_near, regression, run, run_json, save_libsvm, save_values


def assert_faultless(problem):
    findings = trial.try_problem(problem)
    assert not findings.faults() and not findings.slope_warned, findings
    return findings


@pytest.mark.parametrize("ranks", [1, 2])
def test_the_gap_covers_unpenalised_powers_of_a_year(ranks):
    assert_faultless(plain(designs.years, ranks, factors=np.r_[0, 0, 0, [1.0] * 8], ranks=ranks))


@pytest.mark.parametrize("standardize", [False, True])
def test_penalised_powers_of_a_year(standardize):
    assert_faultless(plain(designs.years, 0, standardize=standardize))


@pytest.mark.parametrize("ratio", [1e-9, 1e-11, 1e-13])
def test_powers_beyond_double_precision_get_no_false_gap(ratio):
    problem = plain(designs.years, 0, standardize=True)
    year = problem.rows.X[:, 0]
    problem.rows.X[:, 3] = year**4
    problem.rows.y += 3 * ((year - 2005) / 15) ** 4
    got = trial.call(problem, "eval", *save(problem), "--alpha-ratio", ratio)
    assert trial.beyond_gap(Reference(problem), got) <= trial.GAP_ROUNDING
    assert got["converged"] or "did not converge" in got["stderr"]


@pytest.mark.parametrize(
    ("family", "ratio"),
    [(designs.spectra, 1e-4), (designs.spectra, 3e-6), (partial(designs.wide, columns=2000), 0.02)],
)
@pytest.mark.parametrize("seed", range(2))
def test_the_default_hypergradient(family, ratio, seed):
    problem = plain(family, seed)
    got, reference = run_json("eval", *save(problem), "--alpha-ratio", ratio), Reference(problem)
    assert got["converged"] and trial.value_error(reference, got) <= trial.VALUE_ERROR
    assert trial.slope_error(reference, got) <= trial.SLOPE_ERROR


@pytest.mark.parametrize("model", ["lasso", "enet", "mcp", "wlasso"])
def test_a_time_stamp_beside_flags(model):
    problem = plain(designs.time_stamp, 0, model=model)
    got = trial.call(problem, "tune", *save(problem))
    least_squares = Reference(problem).value(Point(0))
    assert got["converged"] and got["value"] <= 1.01 * least_squares
    assert "--standardize" in got["stderr"]
    assert "--standardize" not in run("tune", *save(problem), "--standardize").stderr


def test_a_given_floor_holds():
    got = run_json("tune", *save(plain(designs.time_stamp, 0)), "--alpha-min-ratio", 1e-3)
    assert got["alpha"] >= 0.999e-3 * got["alpha_max"] and got["value"] > 2


@pytest.mark.parametrize("family", [designs.gaussian, designs.one_large_column])
@pytest.mark.parametrize("seed", range(4))
def test_models_that_contain_the_lasso_end_no_worse(family, seed):
    words = save(plain(family, seed))
    lasso = run_json("tune", *words)["value"]
    for model in "enet", "mcp":
        words = save(plain(family, seed, model=model))
        assert run_json("tune", *words)["value"] <= 1.001 * lasso


@pytest.mark.parametrize("standardize", [False, True])
def test_polynomials_of_degree_five(standardize):
    assert_faultless(plain(partial(designs.polynomials, degree=5), 0, standardize=standardize))


def test_the_dip_beyond_a_mistyped_cell():
    problem = plain(partial(designs.mistyped_cell, rows=10_000, columns=40), 0)
    got, reference = run_json("tune", *save(problem)), Reference(problem)
    curve = [reference.value(Point(got["alpha_max"] * r)) for r in np.geomspace(0.3, 1e-4, 8)]
    assert got["value"] <= 1.01 * min(curve) and trial.value_error(reference, got) < 1e-3


def test_smooth_spectra_take_little_work():
    findings = assert_faultless(plain(partial(designs.spectra, rows=200, columns=400), 0, folds=3))
    assert findings.entries < 3000 * 200 * 400


@pytest.mark.parametrize("seed", range(3))
def test_folds_are_drawn_from_the_rows_that_have_weight(seed):
    weights = save_values("w", np.random.default_rng(seed).permutation(500) < 60)
    data = save_libsvm("d.svm", *regression(0, 500, 8))
    got = run_json("tune", data, "--weights", weights, "--folds", 25, "--seed", seed)
    assert got["converged"] and np.isfinite(got["fold_values"]).sum() == 25


@pytest.mark.parametrize("standardize", [False, True])
def test_columns_that_are_constant_in_all_rows_or_in_one_fit(standardize):
    problem = plain(designs.factors, 0, standardize=standardize)
    problem.rows.X[:, 0] = 7
    problem.rows.X[problem.fold != 2, 1] = 0
    assert_faultless(problem)
    assert 0 not in run_json("tune", *save(problem))["coef"]["indices"]


@pytest.mark.parametrize("factors", [None, np.linspace(0.5, 2, 32)], ids=["equal", "unequal"])
def test_twins_and_sums(factors):
    problem = plain(designs.dependent, 0, factors=factors)
    assert_faultless(problem)
    assert run_json("tune", *save(problem))["stop_reason"] == "converged"


def test_one_column():
    problem = plain(designs.gaussian, 0)
    problem.rows.X = problem.rows.X[:, :10].sum(axis=1, keepdims=True)
    assert_faultless(problem)


def test_three_rows():
    data = save_libsvm("d.svm", [[1, 0], [2, 1], [4, 1]], [1, 2, 4])
    assert "needs at least 5 rows" in run("tune", data, status=2).stderr
    assert run_json("tune", data, "--folds", 3)["converged"]


def test_the_advice_on_a_cap_helps():
    words = "eval", *save(plain(designs.spectra, 0)), "--alpha-ratio", 1e-5, "--json"
    capped, free = run(*words, "--max-epochs", 1), run(*words, "--max-epochs", 30_000)
    assert "raise --max-epochs" in capped.stderr and not json.loads(capped.stdout)["converged"]
    assert "warning" not in free.stderr and json.loads(free.stdout)["converged"]


def test_the_advice_on_rounding_helps():
    words = "eval", *save(plain(designs.spectra, 0)), "--alpha-ratio", 1e-5
    done = run(*words, "--tol", 1e-30, "--json")
    assert "a --tol above that gap" in done.stderr and "--max-epochs" not in done.stderr
    accepted = run_json(*words, "--tol", 1e-7)
    assert accepted["converged"]
    assert_near(accepted["value"], json.loads(done.stdout)["value"], 1e-6)
