"""Sparse and dense columns on so many rows that each rank's slice has several tiles."""

import numpy as np
import pytest
import scipy.sparse

from support import truth
from support.program import assert_near, run_json

ROWS, COLUMNS = 9001, 1200


def save(path, X, y):
    with open(path, "w") as file:
        for i, label in enumerate(y):
            own = slice(X.indptr[i], X.indptr[i + 1])
            entries = (f"{j + 1}:{float(x)!r}" for j, x in zip(X.indices[own], X.data[own]))
            print(repr(float(label)), *entries, file=file)


def draw(name, rng, coef, logistic):
    filled = rng.random((ROWS, COLUMNS)) < 0.6 / (1 + np.arange(COLUMNS) / 8) ** 1.2
    filled[0, -1] = True
    X = scipy.sparse.csr_matrix(filled, dtype=float)
    X.data = rng.exponential(size=X.nnz)
    y = X @ coef + rng.standard_normal(ROWS)
    y = (y > np.median(y)).astype(float) if logistic else y
    save(name, X, y)
    return X, y


def hypergradient(train, validation, model, alpha, logistic):
    """From the implicit function theorem on the support and the intercept."""
    support = model[0].nonzero()[0]
    (A, z), (B, held_z) = (
        (np.c_[X[:, support].toarray(), np.ones(ROWS)], X @ model[0] + model[1])
        for X, _ in (train, validation)
    )
    curvature = 1 / (2 + 2 * np.cosh(z)) if logistic else np.ones(ROWS)
    force = np.r_[-alpha * np.sign(model[0][support]), 0]
    tangent = np.linalg.solve((A.T * curvature) @ A / ROWS, force)
    slopes = truth.slopes(validation[1], held_z, logistic) * (1 if logistic else 2)
    return slopes @ B @ tangent / ROWS


@pytest.mark.parametrize(
    ("ranks", "logistic", "method"),
    [(1, False, "implicit"), (2, True, "implicit-forward"), (3, False, "implicit-forward")],
)
def test_model_value_and_hypergradient(ranks, logistic, method):
    rng = np.random.default_rng(ranks)
    coef = rng.standard_normal(COLUMNS) * (rng.random(COLUMNS) < 0.3)
    train, validation = (draw(name, rng, coef, logistic) for name in ("t.svm", "v.svm"))
    options = "--loss", "logistic" if logistic else "squared", "--hypergradient", method
    precise = "--alpha-ratio", 0.005, "--tol", 1e-10, "--jac-tol", 1e-4
    result = run_json("eval", "t.svm", "--val", "v.svm", *options, *precise, ranks=ranks)
    model, alpha = truth.model_of(result, COLUMNS), result["alpha"]
    assert result["converged"] and result["support_size"] > 100
    assert truth.violation(*train, model, alpha, logistic=logistic) < 1e-6
    assert_near(result["value"], truth.mean_loss(*validation, model, logistic), 1e-10)
    expected = hypergradient(train, validation, model, alpha, logistic)
    assert_near(result["hypergradient"]["alpha"], expected, 1e-3)


def test_more_folds_than_lanes_agree_with_separate_fits():
    rng = np.random.default_rng(0)
    X, y = draw("d.svm", rng, rng.standard_normal(COLUMNS), logistic=False)
    fold = np.arange(ROWS) % 9
    np.savetxt("folds", fold, "%d")
    precise = "--alpha", 0.003, "--tol", 1e-10
    result = run_json("eval", "d.svm", "--fold-file", "folds", *precise, ranks=2)
    for k in 0, 8:
        save("t.svm", X[fold != k], y[fold != k])
        model = truth.model_of(run_json("fit", "t.svm", *precise), COLUMNS)
        assert truth.violation(X[fold != k], y[fold != k], model, 0.003) < 1e-6
        assert_near(
            result["fold_values"][k], truth.mean_loss(X[fold == k], y[fold == k], model), 1e-6
        )
