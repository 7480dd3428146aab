"""Curves on which a local search stops too soon, walks too far or believes a few rows."""

from dataclasses import replace

import numpy as np
import pytest

from differential import designs, families
from differential.exact import Fit, Loss
from differential.problem import Problem, Rows, of_family, save
from differential.reference import Reference
from support.background import trace_of
from support.program import assert_near, run, run_json, to_dense

ORDINARY = families.of_design(designs.measurements)


def unweighted(X, y):
    return Rows(X, y, np.ones(len(y)), np.zeros(len(y)))


@pytest.mark.parametrize("loss", ["squared", "logistic", "poisson", "huber"])
@pytest.mark.parametrize(
    "family", [families.NEAR_TWINS, families.SMALL_UNITS], ids=lambda f: f.name
)
def test_the_deep_dip_beyond_a_shallow_one(family, loss):
    problem = of_family(family, loss, 0)
    least, _ = Reference(problem).best_of_grid()
    got = run_json("tune", *save(problem))
    assert got["converged"] and got["value"] <= 1.02 * least


@pytest.mark.parametrize("typo", [30, 300])
@pytest.mark.parametrize("seed", range(3))
def test_a_mistyped_cell_leaves_counts_no_worse_than_the_empty_model(seed, typo):
    problem = of_family(ORDINARY.sized(rows=2000), "poisson", seed)
    X, y = problem.rows.X, problem.rows.y
    pull = (y - y.mean()) @ X
    strongest = np.argmax(np.abs(pull))
    X[0, strongest] = typo * np.sign(pull[strongest])
    words = save(problem)
    empty = run_json("eval", *words, "--alpha-ratio", 1000)
    assert empty["support_size"] == 0
    assert run_json("tune", *words)["value"] <= 1.001 * empty["value"]


def test_a_value_made_by_a_few_rows_gets_a_warning():
    problem = of_family(ORDINARY.sized(rows=2000), "poisson", 0)
    assert "few rows" not in run("tune", *save(problem)).stderr
    problem.rows.y[0] = 20_000
    assert "few rows" in run("tune", *save(problem)).stderr


@pytest.mark.parametrize("seed", range(3))
def test_the_size_of_an_outlier_does_not_move_hubers_alpha(seed):
    problem = of_family(ORDINARY.sized(columns=60), "huber", seed)

    def alpha_with(outlier):
        problem.rows.y[0] = outlier
        return run_json("tune", *save(problem))["alpha"]

    assert_near(alpha_with(999_999), alpha_with(100), 0.05)


@pytest.mark.parametrize("seed", range(2))
def test_a_search_over_classes_stays_near_its_optimum(seed):
    """With many rows the curve rises only gently below the optimum, where fits are dearest."""
    problem = of_family(ORDINARY.sized(rows=3000, columns=60), "multiclass", seed)
    got = run_json("tune", *save(problem), "-o", "result.h5")
    assert got["converged"] and trace_of("result.h5", "alpha").min() >= got["alpha"] / 10


def words_with_twins(rows=600, pairs=60, idle=1500, folds=3):
    """Each useful word has a companion that differs from it only inside one fold."""
    rng, fold = np.random.default_rng(0), np.arange(rows) % folds
    useful = designs.flags(rng, rows, pairs, 0.05)
    differs = fold[:, None] == np.arange(pairs) % folds
    companions = np.where(differs, designs.flags(rng, rows, pairs, 0.05), useful)
    X = np.c_[useful, companions, useful[:, 0], designs.flags(rng, rows, idle, 0.02)]
    y = rng.normal(useful @ rng.choice([-2, 2], pairs), 1)
    return Problem("", unweighted(X, y), fold, standardize=True)


def fit_with_twins_merged(rows, alpha):
    distinct, group, size = np.unique(rows.X, axis=1, return_inverse=True, return_counts=True)
    fit = Fit(replace(rows, X=distinct), Loss("squared"), standardize=True)
    coef, intercept = fit.solve(np.full(len(size), alpha), 0)
    return (coef / size)[group.ravel()], intercept


def value_with_twins_merged(problem, alpha):
    def error_on(held):
        coef, intercept = fit_with_twins_merged(problem.rows[~held], alpha)
        return np.mean((problem.rows.y - problem.rows.X @ coef - intercept)[held] ** 2)

    return np.mean([error_on(problem.fold == k) for k in np.unique(problem.fold)])


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_columns_that_are_identical_on_the_training_rows_share_equally(ranks):
    problem = words_with_twins()
    words = save(problem)
    tuned = run_json("tune", *words, ranks=ranks)
    evaluated = run_json("eval", *words, "--alpha", tuned["alpha"], ranks=ranks)
    assert_near(tuned["value"], value_with_twins_merged(problem, tuned["alpha"]), 3e-3)
    assert_near(evaluated["value"], tuned["value"], 3e-3)
    assert_near(tuned["value"], run_json("tune", *words)["value"], 3e-3)
    coef, _ = fit_with_twins_merged(problem.rows, tuned["alpha"])
    assert_near(to_dense(tuned["coef"], len(coef)), coef, 2e-2)


@pytest.mark.parametrize("seed", range(3))
def test_blocks_whose_gain_rests_on_a_few_rows_are_turned_down(seed):
    """Two rows lie far out along one column, so it pays to shrink whichever block holds it."""
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((900, 60))
    y = rng.normal(X @ np.full(60, 0.5), 1)
    X[[0, 3], 0] = 50
    block = rng.permutation(60) % 15
    got = run_json("tune", *save(Problem("", unweighted(X, y), np.arange(900) % 3, block=block)))
    assert_near(got["blocks"]["alpha"], np.full(15, got["alpha"]), 1e-12)


@pytest.mark.parametrize("options", [[], ["--model", "enet"], ["--loss", "multiclass"]])
def test_a_perfect_fit_has_one_alpha_whether_rows_are_weighted_or_repeated(options):
    """Every fold holds the same rows, so the curve falls to zero."""
    rng = np.random.default_rng(0)
    X, y = np.tile(rng.random((15, 30)), (3, 1)), np.tile(np.arange(15.0) % 3, 3)
    fold, weight = np.arange(45) // 15, np.r_[rng.integers(1, 5, 15), np.ones(30, int)]
    copies = np.arange(45).repeat(weight)
    weighted = Problem("", replace(unweighted(X, y), weights=1.0 * weight), fold)
    repeated = Problem("", unweighted(X[copies], y[copies]), fold[copies])
    first, second = (run_json("tune", *save(each), *options) for each in (weighted, repeated))
    assert_near(first["alpha"], second["alpha"], 1e-9)


def test_columns_that_differ_only_on_sure_rows_get_the_exact_value():
    """Trading one for the other hardly changes the objective, and a damped step does not see it."""
    rng, rows, pairs = np.random.default_rng(0), 2400, 12
    fold, sure = np.arange(rows) % 3, rng.random(rows) < 0.5
    useful = designs.flags(rng, rows, pairs, 0.02) * ~sure[:, None]
    differs = np.where(sure[:, None], 0.003, 0.03 * (fold[:, None] == np.arange(pairs) % 3))
    companions = np.maximum(useful, rng.random((rows, pairs)) < differs)
    X = np.c_[useful, companions, 3.0 * sure, designs.flags(rng, rows, 30, 0.3)]
    y = 1.0 * (~sure & (3 * useful.sum(1) + rng.logistic(size=rows) > 2))
    words = save(Problem("", unweighted(X, y), fold, Loss("logistic")))
    tuned = run_json("tune", *words)
    exact = run_json("eval", *words, "--alpha", tuned["alpha"], "--tol", 1e-11)
    assert_near(tuned["value"], exact["value"], 2e-5)


@pytest.mark.parametrize("seed", [2, 4])
def test_rounding_of_a_close_fit_does_not_pass_for_progress(seed):
    """Rounds in float32 that only rose and fell by rounding went on for thousands of sweeps."""
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((60, 10)) @ rng.standard_normal((10, 4000)) / 2
    X += rng.standard_normal(X.shape)
    words = save(Problem("", unweighted(X, np.sign(X[:, :30].sum(1))), np.arange(60) % 5))
    path = "--model", "enet", "--l1-ratio", 1e-3, "--alphas", "4e-3,2e-3,1e-3,5e-4,2e-4"
    got = run_json("tune", *words, *path)
    assert got["converged"] and sum(got["profile"]["entries"]) < 800 * X.size
