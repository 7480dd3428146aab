"""Groups, limits and the multinomial, against their optimality conditions, finite differences and
closed forms."""

import numpy as np
import pytest
from scipy.special import softmax

from support.program import assert_near, regression, run, run_json, save_libsvm, save_values

ROWS, COLUMNS = 150, 12
GROUPS = np.arange(COLUMNS) * 5 % 4
GRIDS = [(1, ()), (4, ("--row-blocks", 2))]
EXACT = "--tol", 1e-12, "--jac-tol", 1e-9
MODELS = {
    "group": ("--model", "group", "--column-groups", "groups"),
    "sparse-group": ("--model", "sparse-group", "--column-groups", "groups", "--alpha-l1", 0.01),
    "limits": ("--lower", -0.05, "--upper", 0.3),
    "ridge": ("--model", "ridge", "--upper", 0.3),
}


def make_data(classes, density=0.4):
    """One class stands for a regression."""
    X, y = regression(classes, ROWS, COLUMNS, density=density)
    y = (y - y.mean()) / y.std()
    if classes > 1:
        y = np.argsort(np.argsort(y + np.random.default_rng(0).normal(size=ROWS))) * classes // ROWS
    save_libsvm("d.svm", X, y)
    save_values("groups", GROUPS)
    return X, y, ("d.svm", "--loss", "multinomial" if classes > 1 else "squared")


def predictions(got, X, classes):
    coef, B = got["coef"], np.zeros((COLUMNS, classes))
    B[coef["indices"], coef.get("classes", 0)] = coef["values"]
    return B, X @ B + got.get("intercepts", got.get("intercept"))


def proximal_map(model, B, alpha):
    if model == "limits":
        return np.clip(np.sign(B) * np.maximum(np.abs(B) - alpha, 0), -0.05, 0.3)
    if model == "ridge":
        return np.minimum(B / (1 + alpha), 0.3)
    B = np.sign(B) * np.maximum(np.abs(B) - 0.01 * (model == "sparse-group"), 0)
    norms = np.sqrt(np.bincount(GROUPS, (B**2).sum(1))) + 1e-300
    return B * np.maximum(1 - alpha * np.sqrt(np.bincount(GROUPS)) / norms, 0)[GROUPS, None]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(("classes", "grid", "density"), [(1, 0, 1), (3, 1, 0.3), (10, 0, 0.3)])
def test_a_fit_is_a_fixed_point_of_the_proximal_map(model, classes, grid, density):
    X, y, job = make_data(classes, density)
    ranks, layout = GRIDS[grid]
    got = run_json("fit", *job, *MODELS[model], "--alpha", 0.01, *EXACT[:2], *layout, ranks=ranks)
    B, Z = predictions(got, X, classes)
    slopes = (softmax(Z, axis=1) - np.eye(classes)[y] if classes > 1 else Z - y[:, None]) / ROWS
    assert got["converged"] and got["support_size"] > 0
    assert np.abs(slopes.sum(0)).max() < 1e-7
    assert np.abs(proximal_map(model, B - X.T @ slopes, 0.01) - B).max() < 1e-6


@pytest.mark.parametrize(
    ("model", "classes", "more"),
    [
        ("group", 1, ("--standardize",)),
        ("sparse-group", 3, ("--no-intercept",)),
        ("limits", 4, ("--standardize",)),
        ("ridge", 3, ("--criterion", "holdout")),
    ],
)
def test_the_hypergradient_is_the_slope_of_the_value(model, classes, more):
    job = "eval", *make_data(classes)[2], *MODELS[model], *more, *EXACT
    low, at, high = (run_json(*job, "--alpha", 0.02 * np.exp(step)) for step in (-1e-5, 0, 1e-5))
    assert_near(at["hypergradient"]["alpha"], (high["value"] - low["value"]) / 2e-5, 2e-3)


@pytest.mark.parametrize("classes", [1, 3])
def test_the_first_group_enters_at_alpha_max(classes):
    X, y, job = make_data(classes)
    Y = np.eye(classes)[y] if classes > 1 else y[:, None]
    squares = ((X.T @ (Y - Y.mean(0)) / ROWS) ** 2).sum(1)
    got = run_json("fit", *job, *MODELS["group"], "--alpha-ratio", 0.999, *EXACT[:2], ranks=2)
    assert_near(got["alpha_max"], np.sqrt(np.bincount(GROUPS, squares) / 3).max(), 1e-7)
    assert got["support_size"] == 3 * classes


@pytest.mark.parametrize("model", MODELS)
def test_the_search_is_as_good_as_a_grid(model):
    job = "tune", *make_data(3)[2], *MODELS[model][:4]
    got = run_json(*job)
    assert got["converged"]
    assert got["value"] <= 1.003 * run_json(*job, "--search", "grid", "--max-evals", 25)["value"]


def test_a_multinomial_predicts_the_softmax():
    X, _, job = make_data(3)
    got = run_json("tune", *job, "--repeats", 2, "--path", 4, "-o", "r.h5", ranks=2)
    printed = np.array(run("predict", "r.h5", "d.svm").stdout.split(), float)
    assert_near(printed, softmax(predictions(got, X, 3)[1], axis=1).ravel(), 1e-6)
    run("report", "r.h5", "-o", "r.html")


def test_a_multinomial_resumes_on_other_ranks():
    job = "tune", *make_data(3)[2], *MODELS["group"]
    saving = "--checkpoint", "c.h5", "--checkpoint-every", 0
    run(*job, *saving, "--max-time", 1e-9, status=75)
    assert_near(
        run_json(*job, *saving, "--resume", ranks=2)["value"], run_json(*job)["value"], 1e-3
    )


def test_a_class_that_a_fold_lacks_is_named():
    X, y, job = make_data(3)
    save_libsvm("d.svm", X, np.r_[7, y[1:]])
    assert "no training row of class '7'" in run("tune", *job, ranks=2, status=2).stderr


@pytest.mark.parametrize(
    "other", [("--solver", "bcd"), ("--loss", "multiclass"), ("--blocks", "frequency")]
)
def test_an_unfit_pair_is_refused_by_name(other):
    make_data(3)
    message = run("tune", "d.svm", "--model", "group", *other, status=2).stderr
    assert other[0] in message and "--model group" in message
