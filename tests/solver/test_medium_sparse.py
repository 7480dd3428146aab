"""Text-like data large enough for the fast paths: dense panels, deflation, loose steering."""

import h5py
import numpy as np
import pytest
import scipy.sparse

from support import truth
from support.program import assert_near, run, run_json, save_libsvm

ROWS, COLUMNS = 1500, 8000


def simulate(rows, support, snr):
    shape = "--rows", rows, "--columns", COLUMNS, "--support", support, "--snr", snr
    run("simulate", "d.h5", "--design", "sparse", *shape)
    with h5py.File("d.h5") as file:
        parts = tuple(file["X"][name][:] for name in ("data", "indices", "indptr"))
        return scipy.sparse.csc_matrix(parts, shape=(rows, COLUMNS)), file["y"][:]


@pytest.fixture
def data():
    return simulate(ROWS, support=60, snr=2)


def test_tuned_model_is_certified_and_the_work_is_shared(data):
    X, y = data
    alone, shared = (run_json("tune", "d.h5", "--gather", "never", ranks=n) for n in (1, 4))
    for result in alone, shared:
        assert result["converged"] and result["support_size"] > 100
        assert truth.lasso_gap(X, y, truth.model_of(result, COLUMNS), result["alpha"]) <= 1e-5
        exact = run_json("eval", "d.h5", "--alpha", result["alpha"], "--tol", 1e-10)
        assert_near(result["value"], exact["value"], 3e-4)
    assert_near(shared["value"], alone["value"], 1e-3)
    assert max(shared["profile"]["entries"]) <= 1.5 * alone["profile"]["entries"][0] / 4


def test_steering_ends_at_the_best_of_a_precise_grid(data):
    tuned = run_json("tune", "d.h5", "--split", "2:1")
    near = tuned["alpha"] * np.geomspace(0.6, 1.6, 9)
    best = min(run_json("eval", "d.h5", "--split", "2:1", "--alpha", a)["value"] for a in near)
    assert tuned["value"] <= 1.001 * best


def test_the_slope_that_steers_a_classifier_is_close():
    X, y = simulate(2000, support=10, snr=50)
    options = save_libsvm("c.svm", X.toarray(), y > np.median(y)), "--loss", "logistic"
    tuned = run_json("tune", *options)
    exact = run_json("eval", *options, "--alpha", tuned["alpha"], "--jac-tol", 1e-5)
    slopes = [result["hypergradient"]["alpha"] for result in (tuned, exact)]
    assert abs(slopes[0] - slopes[1]) <= 0.01 * exact["value"]


@pytest.mark.parametrize("model", ["lasso", "wlasso"])
def test_preconditioned_sweeps_agree_with_cholesky(data, model):
    options = "eval", "d.h5", "--model", model, "--alpha-ratio", 0.01, "--tol", 1e-9
    swept, factored = (
        run_json(*options, "--jac-tol", 1e-4, "--hypergradient", method)["hypergradient"]["alpha"]
        for method in ("implicit-forward", "implicit")
    )
    if model == "wlasso":
        assert swept["indices"] == factored["indices"]
        swept, factored = swept["values"], factored["values"]
    assert_near(swept, factored, 5e-3)
