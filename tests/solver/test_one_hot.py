"""One-hot fields on many rows, whose levels sum to the intercept's column."""

import functools

import h5py
import numpy as np
import pytest
import scipy.sparse

from support import truth
from support.program import assert_near, run, run_json

ROWS = 60000
LEVELS = [3, 7, 20, 150, 3000]


@functools.cache
def fields():
    """The rows are sorted by the second field, and the last column repeats the first."""
    rng = np.random.default_rng(3)
    ids = np.stack([np.int64((size + 1) ** rng.random(ROWS)) - 1 for size in LEVELS], axis=1)
    ids = ids[np.argsort(ids[:, 1], kind="stable")] + np.cumsum([0, *LEVELS[:-1]])
    starts = np.arange(0, ids.size + 1, len(LEVELS))
    X = scipy.sparse.csr_matrix((np.ones(ids.size), ids.ravel(), starts), (ROWS, sum(LEVELS)))
    coef = rng.normal(size=X.shape[1]) * (rng.random(X.shape[1]) < 0.2)
    coef[:3] = 1.5, 0, -0.5
    return scipy.sparse.hstack([X, X[:, 0]]).tocsc(), X @ coef + rng.logistic(size=ROWS)


def write(path, X, y):
    with h5py.File(path, "w") as file:
        file["X/data"], file["X/indices"], file["X/indptr"] = X.data, X.indices, X.indptr
        file["X"].attrs.update({"shape": X.shape, "encoding-type": "csc_matrix"})
        file["y"] = y
    return path


def save(logistic):
    X, y = fields()
    y = 1.0 * (y > np.median(y)) if logistic else y
    return X, y, (write("d.h5", X, y), "--loss", "logistic" if logistic else "squared")


def first_alpha(path):
    with h5py.File(path) as file:
        return file["trace/alpha"][0]


@pytest.mark.parametrize(("logistic", "ranks"), [(True, 1), (False, 1), (True, 3)])
def test_any_start_finds_the_best_alpha_and_an_optimal_model(logistic, ranks):
    X, y, data = save(logistic)
    got = run_json("tune", *data, "--tol", 1e-8, ranks=ranks)
    from_below = run_json("tune", *data, "--alpha-ratio", 1e-4)
    assert_near(got["value"], from_below["value"], 3e-4)
    model = truth.model_of(got, X.shape[1])
    assert got["converged"] and got["support_size"] > 100
    assert truth.violation(X, y, model, got["alpha"], logistic=logistic) < 1e-4
    assert model[0][0] != 0
    assert_near(model[0][-1], model[0][0], 1e-2)


def test_a_loosely_solved_best_point_is_the_one_that_is_polished():
    got = run_json("tune", *save(logistic=True)[2], "-o", "r.h5")
    with h5py.File("r.h5") as file:
        assert got["value"] <= 1.0002 * file["trace/value"][:].min()


@pytest.mark.parametrize("option", ["--no-intercept", "--nonnegative"])
def test_the_gap_is_reached_under_constraints(option):
    X, y, data = save(logistic=False)
    got = run_json("fit", *data, "--alpha", 1e-4, "--tol", 1e-9, option, ranks=2)
    coef, intercept = truth.model_of(got, X.shape[1])
    pull = X.T @ (y - X @ coef - intercept) / ROWS / got["alpha"]
    assert got["converged"]
    assert_near(pull[coef != 0], np.sign(coef[coef != 0]), 1e-4)
    assert (pull if option == "--nonnegative" else np.abs(pull)).max() < 1 + 1e-4


@pytest.mark.parametrize("model", ["lasso", "enet"])
def test_a_search_resumes_on_another_grid(model):
    job = "tune", *save(logistic=True)[2], "--model", model
    saving = "--checkpoint", "state.h5", "--checkpoint-every", 0, "--resume"
    whole = run_json(*job, *saving, "-o", "whole.h5")
    log = run(*job, *saving, "-o", "again.h5", ranks=2).stderr
    assert "evaluation 1 " not in log
    assert first_alpha("again.h5") == first_alpha("whole.h5")
    assert_near(run_json("info", "again.h5")["value"], whole["value"], 1e-6)
