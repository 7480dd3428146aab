"""Ridge against its closed form and Newton's method, on tall data and on more columns than rows."""

from pathlib import Path

import h5py
import numpy as np
import pytest

from support import glm, truth
from support.program import (
    SWEEPS,
    assert_near,
    regression,
    run,
    run_json,
    save_libsvm,
    save_values,
)

RIDGE = "--model", "ridge"
EXACT = "--tol", 1e-14, "--jac-tol", 1e-9
PLAIN_SWEEPS = {"LASSOTUNE_WITHOUT": "factors,wide"}


def closed_form(X, y, alpha):
    """alpha may be by column."""
    root = np.sqrt(alpha)
    U, s, Vt = np.linalg.svd((X - X.mean(axis=0)) / root, full_matrices=False)
    coef = Vt.T @ (s / (s * s + len(y)) * (U.T @ (y - y.mean()))) / root
    return coef, y.mean() - X.mean(axis=0) @ coef


def cross_validate(X, y, alpha):
    fold = np.arange(len(y)) % 3
    return np.mean(truth.fold_losses(lambda A, b: closed_form(A, b, alpha), X, y, fold))


def saved(X, y):
    folds = save_values("fold", np.arange(len(y)) % 3)
    return save_libsvm("d.svm", X, y), *RIDGE, "--fold-file", folds


def uneven(loss, columns, **settings):
    """With weights, offsets and factors."""
    problem, rng = glm.example(loss, 1, 60, columns, **settings), np.random.default_rng(2)
    problem.weight = 1.0 * rng.integers(0, 4, 60)
    problem.factor = rng.uniform(0.5, 2, columns)
    return problem


def options_of(problem):
    return [
        save_libsvm("d.svm", problem.X, problem.y),
        *RIDGE,
        *glm.loss_options(problem.loss),
        *("--offset", save_values("offset", problem.offset)),
        *("--weights", save_values("weight", problem.weight)),
        *("--penalty-factors", save_values("factor", problem.factor)),
        *["--nonnegative"] * problem.nonnegative,
        *["--standardize"] * problem.standardize,
        *["--no-intercept"] * (not problem.intercept),
    ]


@pytest.mark.parametrize("nonnegative", [False, True])
@pytest.mark.parametrize("loss", ["squared", "logistic", "tweedie"])
def test_reported_gap_is_the_true_gap(loss, nonnegative):
    problem, alpha = uneven(loss, 90, nonnegative=nonnegative, standardize=nonnegative), 0.05
    got = run_json("fit", *options_of(problem), "--alpha", alpha, "--tol", 0.1, env=SWEEPS)
    model = truth.model_of(got, 90)
    u = problem.terms(model)[1]
    bend = alpha * problem.factor * problem.scale() ** 2
    dual = problem.mean(u * problem.offset - glm.conjugate(loss, problem.y, u))
    dual -= np.sum(problem.pull(u) ** 2 / bend) / 2
    empty = problem.objective(problem.empty_model(), 0)
    assert got["converged"] and 0 < got["gap"] <= 0.1
    assert abs((problem.objective(model, 0, alpha) - dual) / empty - got["gap"]) <= 1e-8


@pytest.mark.parametrize(
    ("loss", "settings", "options", "ranks"),
    [
        ("squared", {"standardize": True}, ["--gather", "never"], 3),
        ("squared", {"nonnegative": True}, [], 1),
        ("logistic", {"intercept": False}, ["--row-blocks", 2], 4),
        ("poisson", {}, ["--hypergradient", "implicit"], 1),
        ("huber", {"standardize": True}, [], 1),
        ("gamma", {}, [], 1),
        ("squared-hinge", {}, [], 1),
    ],
)
def test_hypergradient_on_more_columns_than_rows(loss, settings, options, ranks):
    problem, fold = uneven(loss, 80, **settings), np.arange(60) % 3
    problem.factor[-2:] = 0
    words = *options_of(problem), "--fold-file", save_values("fold", fold), *options, *EXACT

    def value(alpha):
        return problem.cross_validate(fold, 0, alpha)

    wanted = value(0.3), truth.log_derivative(value, 0.3, 1, 1e-5)
    for how in {}, SWEEPS, *[PLAIN_SWEEPS] * (ranks == 1):
        got = run_json("eval", *words, "--alpha", 0.3, env=how, ranks=ranks)
        assert got["converged"]
        assert_near(got["value"], wanted[0], 1e-6)
        assert_near(got["hypergradient"]["alpha"], wanted[1], 1e-4)


@pytest.mark.parametrize("alpha", [1e-9, 1e40])
def test_a_vanishing_or_huge_ridge_on_wide_data(alpha):
    """Rows do not see most directions, so only the ridge, however small, keeps those at zero."""
    X, y = regression(3, 45, 400)
    got = run_json("eval", *saved(X, y), "--alpha", alpha, env=SWEEPS)
    assert got["converged"]
    assert_near(got["value"], cross_validate(X, y, alpha), 2e-3)


def shaped(kind):
    rng = np.random.default_rng(4)
    X = rng.normal(0.3, 1, (900, 12) if kind in ("tall", "twins") else (90, 200))
    X[:, 1] = X[:, 0] + 1e-3 * X[:, 1] if kind == "twins" else X[:, 1]
    X += rng.normal(size=(len(X), 3)) @ rng.normal(size=(3, X.shape[1])) * (kind != "twins")
    signal = 1e3 * (X[:, 1] - X[:, 0]) if kind == "twins" else X[:, :10].sum(axis=1) / 3
    X[:, -1] *= 1e6 if kind == "units" else 1
    return X, (kind != "noise") * signal + rng.normal(size=len(X))


@pytest.mark.parametrize("kind", ["tall", "wide", "twins", "units", "noise"])
def test_search_finds_the_best_of_a_grid(kind):
    X, y = shaped(kind)
    least = min(cross_validate(X, y, alpha) for alpha in np.logspace(-10, 16, 53))
    for how in {}, SWEEPS:
        got = run_json("tune", *saved(X, y), env=how)
        assert got["converged"] and got["value"] <= 1.002 * least
        assert_near(got["value"], cross_validate(X, y, got["alpha"]), 1e-3)


def test_the_default_grid_covers_the_best_alpha():
    X, y = shaped("wide")
    grid = run_json("tune", *saved(X, y), "--search", "grid", "--max-evals", 30)
    assert grid["value"] <= 1.01 * run_json("tune", *saved(X, y))["value"]


def test_a_constant_target_gives_the_empty_model():
    got = run_json("tune", *saved(shaped("wide")[0], np.full(90, 3.0)))
    assert got["converged"] and got["support_size"] == 0 and got["intercept"] == 3


def test_blocks_have_an_alpha_each():
    X, _ = regression(5, 120, 240)
    rng, block = np.random.default_rng(5), 1 * (np.arange(240) >= 20)
    y = X[:, :20] @ rng.normal(size=20) + rng.normal(size=120)
    words = *saved(X, y), "--blocks", save_values("blocks", block)
    slopes = run_json("eval", *words, "--alpha", 0.2, *EXACT, env=SWEEPS)["hypergradient"]["blocks"]
    point = np.full(240, 0.2)
    wanted = [
        truth.log_derivative(lambda a: cross_validate(X, y, a), point, block == b) for b in (0, 1)
    ]
    assert_near(slopes, wanted, 1e-5)
    got = run_json("tune", *words, env=SWEEPS, ranks=2)
    assert got["value"] < 0.5 * got["lasso_value"]
    assert_near(got["value"], cross_validate(X, y, np.array(got["blocks"]["alpha"])[block]), 2e-3)


def test_path_starts_nearly_empty_and_a_search_resumes():
    X, y = shaped("wide")
    words = *saved(X, y), "--path", 4, "--tol", 1e-12, "--checkpoint", "c.h5", "--resume"
    run("tune", *words, "--max-time", 0, status=75, env=SWEEPS)
    run("tune", *words, "-o", "r.h5", ranks=2, env=SWEEPS)
    with h5py.File("r.h5") as file:
        alphas, values = file["path/alpha"][:], file["path/values"][:].reshape(4, 200)
    for alpha, coef in zip(alphas, values):
        assert np.abs(coef - closed_form(X, y, alpha)[0]).max() < 1e-5
    assert np.std(X @ values[0]) < 2e-3 * y.std()


def test_classes_and_targets():
    X, y = regression(6, 90, 120)
    labels = np.searchsorted(np.quantile(y, [0.3, 0.7]), y)
    data = save_libsvm("d.svm", X, labels)
    got = run_json("tune", data, *RIDGE, "--loss", "multiclass", "--tol", 1e-12, env=SWEEPS)
    coef = np.zeros((3, 120))
    coef[got["coef"]["classes"], got["coef"]["indices"]] = got["coef"]["values"]
    for k, alpha in enumerate(got["class_alpha"]):
        assert_near(coef[k], truth.fit(X, 1.0 * (labels == k), 0, alpha, logistic=True)[0], 1e-4)
    Y = np.c_[y, X[:, 5:60].sum(axis=1)]
    Path("y.csv").write_text("a,b\n" + "".join(f"{a:.17g},{b:.17g}\n" for a, b in Y))
    got = run_json("tune", *saved(X, y), "--target-file", "y.csv", "--targets", "all", ranks=2)
    for column, alpha, value in zip(Y.T, got["targets"]["alpha"], got["targets"]["value"]):
        assert_near(value, cross_validate(X, column, alpha), 1e-3)
        assert value <= 1.005 * min(cross_validate(X, column, a) for a in np.logspace(-4, 3, 15))
