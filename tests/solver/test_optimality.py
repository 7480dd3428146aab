"""Fits satisfy their optimality conditions, recomputed from what the program returns."""

import numpy as np
import pytest

from support import truth
from support.program import SWEEPS, assert_near, regression, run, run_json, save_libsvm, save_values


def fitted(X, y, *options, **how):
    result = run_json("fit", save_libsvm("d.svm", X, y), "--tol", 1e-12, *options, **how)
    assert result["converged"]
    return truth.model_of(result, X.shape[1])


@pytest.mark.parametrize("seed", range(6))
def test_reported_gap_is_the_true_gap(seed):
    X, y = regression(seed, 60 + 40 * seed, 400 - 60 * seed, density=0.1 + 0.15 * seed)
    result = run_json("fit", save_libsvm("d.svm", X, y), "--alpha-ratio", 0.1 / 3**seed)
    gap = truth.lasso_gap(X, y, truth.model_of(result, X.shape[1]), result["alpha"])
    assert gap <= 1e-5
    assert abs(gap - result["gap"]) <= 1e-11
    assert_near(result["alpha_max"], truth.alpha_max(X, y), 1e-12)


@pytest.mark.parametrize("solver", ["working-set", "bcd"])
@pytest.mark.parametrize(
    ("options", "terms"),
    [
        ([], {}),
        (["--model", "enet", "--alpha-l2", 0.2], {"l2": 0.2}),
        (["--model", "mcp", "--gamma", 4], {"gamma": 4}),
        (["--loss", "logistic"], {"logistic": True}),
        (
            ["--loss", "logistic", "--model", "enet", "--alpha-l2", 0.1],
            {"logistic": True, "l2": 0.1},
        ),
    ],
)
def test_every_penalty_and_loss(solver, options, terms):
    X, y = regression(1, 80, 120)
    y = (y > 2.3).astype(float) if "logistic" in terms else y
    model = fitted(X, y, "--alpha", 0.04, "--solver", solver, *options)
    assert truth.violation(X, y, model, 0.04, **terms) <= 1e-8
    assert abs(truth.slopes(y, X @ model[0] + model[1], "logistic" in terms).mean()) <= 1e-10


@pytest.mark.parametrize(
    ("ranks", "options", "env"),
    [
        (1, [], {"LASSOTUNE_KERNELS": "portable"}),
        (2, ["--gather", "never"], {}),
        (3, ["--gather", "never", "--dedicated-coordinator"], {"LASSOTUNE_MESSAGE_LIMIT": "512"}),
        (3, ["--gather", "always"], {}),
        (5, [], {}),
    ],
)
def test_same_answer_however_the_work_is_split(ranks, options, env):
    data = save_libsvm("d.svm", *regression(2, 150, 300))
    alone = run_json("tune", data, "--tol", 1e-10)
    shared = run_json("tune", data, "--tol", 1e-10, *options, ranks=ranks, env=env)
    assert shared["evaluations"] == alone["evaluations"]
    assert shared["coef"]["indices"] == alone["coef"]["indices"]
    assert_near(shared["value"], alone["value"], 1e-7)
    assert_near(shared["coef"]["values"], alone["coef"]["values"], 1e-5)


def test_more_ranks_than_columns_or_rows():
    X, y = regression(3, 3, 2, density=1)
    assert_near(
        fitted(X, y, "--alpha", 0.01, "--gather", "never", ranks=5)[0],
        truth.fit(X, y, 0.01)[0],
        1e-7,
    )


def test_mcp_on_small_columns_is_a_minimum_in_every_coordinate():
    X, y = regression(4, 120, 200, density=0.1)
    X *= 0.05
    alpha, gamma = 0.5 * truth.alpha_max(X, y), 3
    coef, intercept = fitted(X, y, "--model", "mcp", "--alpha", alpha, "--gamma", gamma)
    assert 0 < np.count_nonzero(coef) < 120
    curvature = X.var(axis=0)
    assert (gamma * curvature < 1).all()
    gradient = X.T @ (X @ coef + intercept - y) / len(y)

    def penalty(t):
        inside = np.minimum(np.abs(t), gamma * alpha)
        return alpha * inside - inside**2 / (2 * gamma)

    for target in np.zeros(200), coef - gradient / curvature:
        move = target - coef
        change = move * gradient + curvature * move**2 / 2 + penalty(target) - penalty(coef)
        assert change.min() >= -1e-10


@pytest.mark.parametrize("solver", ["working-set", "bcd"])
@pytest.mark.parametrize("scale", [0.05, 1.2, 4])
def test_scad_is_a_minimum_in_every_coordinate(scale, solver):
    """At these scales no coordinate's own problem is convex, some are, and all are."""
    X, y = regression(4, 120, 200, density=0.1)
    X *= scale
    alpha, gamma = (0.9 if scale < 1 else 0.2) * truth.alpha_max(X, y), 3.7
    coef, intercept = fitted(X, y, "--model", "scad", "--alpha", alpha, "--solver", solver)
    assert coef.any()
    gradient = X.T @ (X @ coef + intercept - y) / len(y)

    def penalty(t):
        inside = np.minimum(np.abs(t), gamma * alpha)
        return alpha * inside - np.maximum(inside - alpha, 0) ** 2 / (2 * (gamma - 1))

    curvature, sizes = X.var(axis=0), np.geomspace(1e-4, 100, 400)[:, None]
    move = np.r_[sizes, -sizes, [[0]]] + np.zeros(200)
    move[-1] = -coef
    change = move * gradient + curvature * move**2 / 2 + penalty(coef + move) - penalty(coef)
    assert change.min() >= -1e-10


def test_mcp_follows_the_path_from_alpha_max():
    """The column that enters first keeps its twin out, whichever comes first in the file."""
    rng = np.random.default_rng(5)
    true = rng.standard_normal(400)
    X = np.c_[0.95 * true + np.sqrt(1 - 0.95**2) * rng.standard_normal(400), true]
    y = 2 * true + 0.1 * rng.standard_normal(400)
    for solver in "working-set", "bcd":
        coef, _ = fitted(X, y, "--model", "mcp", "--alpha", 0.3, "--gamma", 1.5, "--solver", solver)
        assert coef[0] == 0
        assert_near(coef[1], np.polyfit(true, y, 1)[0], 1e-8)


def test_whole_weights_are_repeated_rows():
    X, y = regression(6, 50, 30)
    weights = np.random.default_rng(6).integers(0, 4, 50)
    options = "--alpha-ratio", 0.05, "--standardize", "--tol", 1e-12
    weighed = run_json(
        "fit", save_libsvm("a.svm", X, y), "--weights", save_values("w", weights), *options
    )
    repeated = run_json(
        "fit", save_libsvm("b.svm", X.repeat(weights, 0), y.repeat(weights)), *options
    )
    assert_near(weighed["alpha_max"], repeated["alpha_max"], 1e-12)
    assert_near(truth.model_of(weighed, 30)[0], truth.model_of(repeated, 30)[0], 1e-7)


def test_penalty_factors():
    X, y = regression(7, 90, 12)
    free = fitted(X, y, "--alpha", 1, "--penalty-factors", save_values("f", [0] * 12))
    assert_near(np.r_[free], np.linalg.lstsq(np.c_[X, np.ones(90)], y, rcond=None)[0], 1e-9)
    factors = np.array([0, 0.5, 3, np.inf] * 3)
    coef, _ = fitted(X, y, "--alpha", 0.05, "--penalty-factors", save_values("f", factors), ranks=2)
    kept = np.isfinite(factors)
    assert not coef[~kept].any()
    assert_near(coef[kept], truth.fit(X[:, kept], y, 0.05 * factors[kept])[0], 1e-7)


@pytest.mark.parametrize(("scale", "offset"), [(1e-30, 0), (1e30, 0), (1, 1e8)])
def test_units_of_the_columns_do_not_matter_when_standardised(scale, offset):
    X, y = regression(8, 70, 20, density=1)
    coef, _ = fitted(X * scale + offset, y, "--alpha", 0.05, "--standardize")
    assert_near(coef * scale, truth.fit(X, y, 0.05 * X.std(axis=0))[0], 1e-6)


def test_nearly_dependent_columns():
    t = np.linspace(1, 2, 200)
    X, y = np.vander(t, 7)[:, :-1], np.sin(4 * t)
    result = run_json("fit", save_libsvm("d.svm", X, y), "--alpha-ratio", 1e-7, "--tol", 1e-7)
    assert truth.lasso_gap(X, y, truth.model_of(result, 6), result["alpha"]) <= 2e-7


def test_separable_classes_give_finite_coefficients():
    X, _ = regression(9, 40, 5, density=1)
    y = (X[:, 0] > 0.3).astype(float)
    model = fitted(X, y, "--loss", "logistic", "--alpha", 1e-5)
    assert truth.violation(X, y, model, 1e-5, logistic=True) <= 1e-6


def test_alpha_above_alpha_max_gives_the_empty_model():
    X, y = regression(10, 30, 10)
    coef, intercept = fitted(X, y, "--alpha-ratio", 1.001)
    assert not coef.any()
    assert_near(intercept, y.mean(), 1e-14)


def test_a_sweep_cap_is_reported():
    data = save_libsvm("d.svm", *regression(11, 60, 80))
    done = run("tune", data, "--max-epochs", 1, "--json", env=SWEEPS)
    assert '"converged": false' in done.stdout
    assert "did not converge" in done.stderr


@pytest.mark.parametrize(("column", "target"), [(1e200, 1), (1, 1e200)])
def test_numbers_too_large_to_square_are_refused(column, target):
    X, y = regression(12, 20, 3)
    said = run("fit", save_libsvm("d.svm", X * column, y * target), "--alpha", 1, status=2).stderr
    assert "too large" in said


@pytest.mark.parametrize("seed", range(8))
def test_a_gap_is_never_taken_from_single_precision(seed):
    """With one active column the first, rough solve already ends at its own optimum."""
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((60, 30))
    y = 3 * X[:, 0] + rng.standard_normal(60)
    result = run_json("fit", save_libsvm("d.svm", X, y), "--alpha-ratio", 0.5, "--tol", 1e-10)
    assert truth.lasso_gap(X, y, truth.model_of(result, 30), result["alpha"]) <= 1e-10


@pytest.mark.parametrize(
    ("rows", "code", "ranks"), [(12, 1e9, 1), (40, -9999, 2), (40, 1e100, 1), (4000, 1e9, 1)]
)
def test_rows_of_weight_zero_may_hold_anything(rows, code, ranks):
    X, y = regression(0, rows, 5, density=1)
    kept = np.arange(rows) % 3 == 1
    X[~kept] = code
    weights = save_values("w", kept)
    model = fitted(X, y, "--alpha", 0.05, "--weights", weights, ranks=ranks)
    assert truth.violation(X[kept], y[kept], model, 0.05) <= 1e-6


def test_a_test_row_beyond_single_precision_is_refused():
    X, y = regression(0, 40, 5, density=1)
    save_libsvm("d.svm", X, y)
    X[3, 0] = 1e50
    test = save_libsvm("test.svm", X, y)
    done = run("eval", "d.svm", "--test", test, "--alpha", 0.05, ranks=2, status=2)
    assert "column 0 has a value over 1e+38 times" in done.stderr
