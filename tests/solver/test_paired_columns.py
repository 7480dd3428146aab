"""Text-like data in which words come in pairs: twins, the folds' slopes, and the
single-precision products that steer a search."""

import h5py
import numpy as np
import pytest

from support import truth
from support.program import assert_near, run_json, save_libsvm, save_values

ROWS, WORDS = 3000, 250


def corpus(seed, together, twins=0):
    """A share `together` of each word's rows have its partner too. The last columns are copies."""
    rng = np.random.default_rng(seed)
    density = np.geomspace(0.2, 0.03, WORDS)
    first, other = (rng.exponential(size=(ROWS, WORDS)) + 1 for _ in range(2))
    first *= rng.random(first.shape) < density
    other *= rng.random(other.shape) < density
    strength = together * rng.uniform(0.9, 1, WORDS)
    X = np.c_[first, np.where(rng.random(first.shape) < strength, first, other)]
    X = np.c_[X, X[:, :twins]]
    return X, X @ rng.standard_normal(X.shape[1]) + 3 * rng.standard_normal(ROWS)


def test_twins_share_their_coefficient_equally():
    X, y = corpus(1, 0.9, twins=30)
    result = run_json("fit", save_libsvm("d.svm", X, y), "--alpha", 0.01, "--tol", 1e-9)
    coef = truth.model_of(result, X.shape[1])[0]
    assert np.count_nonzero(coef[:30]) > 20
    assert_near(coef[-30:], coef[:30], 1e-4)


@pytest.mark.parametrize(
    ("ranks", "options"),
    [
        (2, ["--jac-tol", 1e-4]),
        (3, ["--jac-tol", 1e-7, "--dedicated-coordinator"]),
        (5, ["--jac-tol", 1e-4, "--model", "enet", "--alpha-l2", 0.02]),
    ],
)
def test_ranks_agree_on_each_folds_value_and_slope(ranks, options):
    X, y = corpus(2, 0.9)
    fold = np.arange(ROWS) % 3
    files = save_libsvm("d.svm", X, y), "--fold-file", save_values("folds", fold)
    precise = "--alpha", 0.03, "--tol", 1e-11, "--gather", "never"
    result = run_json("eval", *files, *precise, *options, ranks=ranks)
    l2 = 0.02 if "enet" in options else 0
    values, slopes = [], []
    for k in range(3):
        train, held = fold != k, fold == k
        coef, intercept = truth.fit(X[train], y[train], 0.03, l2=l2)
        centred = X[:, coef != 0] - X[train][:, coef != 0].mean(axis=0)
        hessian = centred[train].T @ centred[train] / train.sum() + l2 * np.eye(centred.shape[1])
        tangent = np.linalg.solve(hessian, -0.03 * np.sign(coef[coef != 0]))
        error = X[held] @ coef + intercept - y[held]
        values.append(np.mean(error**2))
        slopes.append(2 * np.mean(error * (centred[held] @ tangent)))
    assert_near(result["fold_values"], values, 1e-6)
    assert_near(result["hypergradient"]["alpha"], np.mean(slopes), 2e-3)


@pytest.mark.parametrize(("x_unit", "y_unit"), [(1e-45, 1e60), (1e45, 1e-60)])
def test_steering_works_in_units_beyond_a_float(x_unit, y_unit):
    X, y = corpus(3, 0.9)
    plain = run_json("tune", save_libsvm("a.svm", X, y))
    scaled = run_json("tune", save_libsvm("b.svm", X * x_unit, y * y_unit))
    assert_near(scaled["value"] / y_unit**2, plain["value"], 1e-3)


def test_folds_are_accurate_where_the_fit_is_nearly_perfect():
    X, _ = corpus(4, 0.5)
    rng = np.random.default_rng(4)
    y = X[:, :100] @ rng.standard_normal(100) + 1e-7 * rng.standard_normal(ROWS)
    data = save_libsvm("d.svm", X, y)
    tuned = run_json("tune", data, "--alpha-min-ratio", 1e-8)
    exact = run_json("eval", data, "--alpha", tuned["alpha"], "--tol", 1e-15)
    assert tuned["value"] < 1e-10
    assert_near(tuned["value"], exact["value"], 1e-2)


def test_a_test_row_whose_prediction_overflows_a_float():
    X, y = corpus(5, 0.5)
    far = np.ones((2, 2 * WORDS))
    data = save_libsvm("d.svm", X, y)
    coef = truth.model_of(run_json("fit", data, "--alpha", 0.05), 2 * WORDS)[0]
    far[0] = 2e37 * np.sign(coef)
    save_libsvm("test.svm", far, [0, 0])
    run_json("tune", data, "--test", "test.svm", "--output", "r.h5")
    with h5py.File("r.h5") as file:
        assert np.all(np.isfinite(file["trace/test_value"][:]))
