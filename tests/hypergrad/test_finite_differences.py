"""Every model, criterion and method against finite differences of an independent solver."""

import h5py
import numpy as np
import pytest

from support import truth
from support.program import (
    assert_near,
    regression,
    run,
    run_json,
    save_libsvm,
    save_values,
    to_dense,
)

EXACT = "--tol", 1e-13, "--jac-tol", 1e-9
METHODS = "implicit-forward", "implicit", "forward", "backward"
COLUMNS = 9


def model_case(model):
    """A point, its options, its terms for the reference solver, and a hypergradient reader."""
    if model == "wlasso":
        point = np.linspace(0.02, 0.06, COLUMNS)
        options = ["--alpha-file", save_values("alphas", point)]
        return point, options, lambda h: {"alpha": h}, lambda g: to_dense(g["alpha"], COLUMNS)
    if model in ("lasso", "ridge"):
        return (
            np.array([0.04]),
            ["--alpha", 0.04],
            lambda h: {"alpha": h[0]} if model == "lasso" else {"alpha": 0, "l2": h[0]},
            lambda g: [g["alpha"]],
        )
    key, term, second = ("alpha_l2", "l2", 0.2) if model == "enet" else ("gamma", "gamma", 20)
    options = ["--alpha", 0.04, "--" + key.replace("_", "-"), second]
    return (
        np.array([0.04, second]),
        options,
        lambda h: {"alpha": h[0], term: h[1], "onset": int(model == "scad")},
        lambda g: [g["alpha"], g[key]],
    )


def criterion_case(criterion, X, y, logistic):
    """The data and options, and the criterion as a function of a solver."""
    if criterion == "holdout":
        files = (
            save_libsvm("d.svm", X[::2], y[::2]),
            "--val",
            save_libsvm("v.svm", X[1::2], y[1::2]),
        )
        return files, lambda solve: truth.mean_loss(
            X[1::2], y[1::2], solve(X[::2], y[::2]), logistic
        )
    data = save_libsvm("d.svm", X, y)
    if criterion == "cv":
        fold = np.arange(len(y)) % 3
        return (data, "--fold-file", save_values("folds", fold)), lambda solve: np.mean(
            truth.fold_losses(solve, X, y, fold, logistic)
        )
    probe = np.random.default_rng(0).standard_normal(len(y))
    options = (
        data,
        "--criterion",
        "sure",
        "--sigma",
        0.8,
        "--sure-probe",
        save_values("probe", probe),
    )
    return options, lambda solve: truth.sure(solve, X, y, 0.8, probe)


CASES = [
    (m, c, "squared") for m in ("lasso", "wlasso", "mcp", "enet") for c in ("holdout", "cv", "sure")
]
CASES += [(m, c, "logistic") for m in ("lasso", "wlasso", "enet") for c in ("holdout", "cv")]
CASES += [("scad", "cv", "squared"), ("scad", "sure", "squared")]
CASES += [("ridge", "cv", "logistic"), ("ridge", "sure", "squared")]


@pytest.mark.parametrize(("model", "criterion", "loss"), CASES)
def test_hypergradient(model, criterion, loss):
    case = CASES.index((model, criterion, loss))
    X, y = regression(case, 160, COLUMNS, density=0.8)
    logistic = loss == "logistic"
    y = (y > np.median(y)).astype(float) if logistic else y
    point, options, terms, read = model_case(model)
    inputs, judge = criterion_case(criterion, X, y, logistic)

    def value(h):
        return judge(lambda A, b: truth.fit(A, b, logistic=logistic, **terms(h)))

    wanted = [truth.log_derivative(value, point, direction) for direction in np.eye(len(point))]
    for k, method in enumerate(METHODS):
        ranks = 3 if k == case % len(METHODS) else 1
        got = run_json(
            "eval",
            *inputs,
            "--model",
            model,
            "--loss",
            loss,
            *options,
            "--hypergradient",
            method,
            "--gather",
            "never",
            *EXACT,
            ranks=ranks,
        )
        # A ridge's gap is of the second order in the error.
        assert_near(got["value"], value(point), 1e-6 if model == "ridge" else 1e-8)
        assert_near(read(got["hypergradient"]), wanted, 1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_with_standardising_factors_and_no_intercept(method):
    X, y = regression(20, 120, COLUMNS)
    factors = np.linspace(0, 2, COLUMNS)
    inputs, judge = criterion_case("cv", X, y, False)

    def value(h):
        return judge(lambda A, b: truth.fit(A, b, h * factors * A.std(axis=0), intercept=False))

    got = run_json(
        "eval",
        *inputs,
        "--alpha",
        0.1,
        "--standardize",
        "--no-intercept",
        "--penalty-factors",
        save_values("f", factors),
        "--hypergradient",
        method,
        *EXACT,
    )
    assert_near(got["hypergradient"]["alpha"], truth.log_derivative(value, 0.1, 1), 1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_singular_gram_matrix(method):
    """Predictions are unique even where coefficients are not, so the derivative exists."""
    X, y = regression(21, 120, COLUMNS)
    inputs, _ = criterion_case("holdout", np.c_[X, X[:, :2], (X[:, 2] + X[:, 3]) / 2], y, False)
    got = run_json("eval", *inputs, "--alpha", 0.05, "--hypergradient", method, *EXACT)
    _, judge = criterion_case("holdout", X, y, False)
    wanted = truth.log_derivative(lambda h: judge(lambda A, b: truth.fit(A, b, h)), 0.05, 1)
    assert_near(got["hypergradient"]["alpha"], wanted, 1e-5)


def test_twins_that_differ_only_in_validation_share_the_hypergradient():
    X, y = regression(22, 120, COLUMNS)
    X[::2, 5] = X[::2, 0]
    inputs, _ = criterion_case("holdout", X, y, False)
    found = [
        to_dense(
            run_json(
                "eval",
                *inputs,
                "--model",
                "wlasso",
                "--alpha",
                0.05,
                "--hypergradient",
                method,
                *EXACT,
            )["hypergradient"]["alpha"],
            COLUMNS,
        )
        for method in METHODS[:2]
    ]
    assert_near(found[0], found[1], 1e-5)
    assert found[0][0] != 0
    assert_near(found[0][5], found[0][0], 1e-5)


@pytest.mark.parametrize("model", ["enet", "wlasso", "ridge", "scad"])
def test_jacobian_in_the_result_file(model):
    X, y = regression(23, 100, COLUMNS)
    point, options, terms, _ = model_case(model)
    run(
        "eval",
        save_libsvm("d.svm", X, y),
        "--model",
        model,
        *options,
        "--jacobian",
        "-o",
        "r.h5",
        *EXACT,
        ranks=2,
    )
    with h5py.File("r.h5") as file:
        support, got = file["jacobian/indices"][:], file["jacobian/values"][:]
    directions = np.eye(len(point))[support if model == "wlasso" else slice(None)]
    wanted = [
        truth.log_derivative(lambda h: truth.fit(X, y, **terms(h))[0][support], point, d)
        for d in directions
    ]
    assert_near(got, np.transpose(wanted), 1e-5)


@pytest.mark.parametrize(
    "options", [["forward", "--model", "wlasso"], ["backward", "--max-epochs", 2_000_000_000]]
)
def test_what_cannot_fit_is_refused_with_its_size(options):
    lines = (f"{i % 7} {i + 1}:1 {2_000_000_000 - i}:2\n" for i in range(2000))
    with open("wide.svm", "w") as file:
        file.writelines(lines)
    said = run("eval", "wide.svm", "--alpha", 1, "--hypergradient", *options, status=2).stderr
    assert options[0] in said and "GB" in said
