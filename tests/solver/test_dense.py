"""Dense columns in every stored type, by sweeps and by factors, against exact solutions."""

import re

import numpy as np
import pytest

from support import truth
from support.dense import save_dense
from support.program import SWEEPS, assert_near, run, run_json, save_values


def design(kind, rows=4300, columns=45):
    """More rows than a tile, and too few entries to be compressed. Columns share three factors."""
    rng = np.random.default_rng(1)
    X = rng.normal(size=(rows + 3, 3)) @ rng.normal(size=(3, columns))
    X += rng.normal(size=X.shape)
    y = X[:, :12] @ rng.normal(size=12) + 4 * rng.normal(size=len(X))
    if kind == "bytes":
        return np.clip(X + 1, 0, 5).astype(np.uint8), y
    if kind == "mixed":
        X[:, ::5] = X[:, ::5] > 0
        X[:, 1::5] = np.float32(X[:, 1::5])
        X[:, 2::5] += 1e4
    return X.astype(np.float32) if kind == "floats" else X, y


def exact_fold(X, y, train, alpha):
    """The validation loss and its slope, by a feature-sign search from scratch."""
    X, y = X - X[train].mean(axis=0), y - y[train].mean()
    gram, pull = (X[train].T @ other[train] / train.sum() for other in (X, y))
    coef = np.zeros(X.shape[1])
    for _ in range(300):
        for j in range(len(coef)):
            own = pull[j] - gram[j] @ coef + gram[j, j] * coef[j]
            coef[j] = np.sign(own) * max(abs(own) - alpha, 0) / gram[j, j]
    on, tangent = coef != 0, np.zeros(len(coef))
    tangent[on] = np.linalg.solve(gram[on][:, on], -alpha * np.sign(coef[on]))
    coef[on] = np.linalg.solve(gram[on][:, on], pull[on]) + tangent[on]
    assert np.abs(pull - gram @ coef).max() <= alpha * (1 + 1e-9) and (coef * tangent).sum() < 0
    error = X[~train] @ coef - y[~train]
    return np.mean(error**2), 2 * np.mean(error * (X[~train] @ tangent))


@pytest.mark.parametrize(
    ("kind", "folds", "ranks", "options", "kernels", "how"),
    [
        ("bytes", 5, 1, (), "", SWEEPS),
        ("bytes", 10, 2, ("--row-blocks", 2), "avx2", {}),
        ("floats", 5, 1, (), "avx2", SWEEPS),
        ("floats", 9, 1, (), "", SWEEPS),
        ("doubles", 5, 2, ("--row-blocks", 1), "portable", SWEEPS),
        ("mixed", 5, 1, (), "", {}),
        ("mixed", 3, 3, ("--row-blocks", 1), "", {}),
    ],
)
def test_value_and_slope(kind, folds, ranks, options, kernels, how):
    X, y = design(kind)
    fold = np.arange(len(y)) % folds
    want = np.mean([exact_fold(np.float64(X), y, fold != k, 0.1) for k in range(folds)], axis=0)
    got = run_json(
        *("eval", save_dense("d.h5", X, y), "--fold-file", save_values("f", fold), "--alpha", 0.1),
        *("--tol", 1e-11, "--jac-tol", 1e-7, *options),
        ranks=ranks,
        env={"LASSOTUNE_KERNELS": kernels, **how},
    )
    assert_near(got["value"], want[0], 1e-8)
    assert_near(got["hypergradient"]["alpha"], want[1], 1e-4)


@pytest.mark.parametrize("kind", ["bytes", "floats", "mixed"])
def test_a_tuned_classifier_is_optimal(kind):
    X, y = design(kind)
    got = run_json("tune", save_dense("d.h5", X, y > 0), "--loss", "logistic", "--tol", 1e-9)
    model = truth.model_of(got, X.shape[1])
    assert got["converged"] and got["support_size"] > 10
    assert truth.violation(np.float64(X), y > 0, model, got["alpha"], logistic=True) < 1e-4


def test_nested_indicators_are_no_valley():
    """Days and their hours. The rescaled residual is a poor dual point here long after the value
    has settled, so a search must not wait for it."""
    rng = np.random.default_rng(2)
    hour = rng.integers(0, 6000, 60000)
    ids = np.c_[hour % 3, 3 + hour // 600, 13 + hour // 20, 313 + hour]
    y = (rng.normal(size=6313) * (rng.random(6313) < 0.5))[ids].sum(axis=1)
    with open("d.svm", "w") as file:
        for label, row in zip(y + rng.normal(size=len(y)), ids):
            print(label, *(f"{j + 1}:1" for j in row), file=file)
    tuned = run_json("tune", "d.svm")
    exact = run_json("eval", "d.svm", "--alpha", tuned["alpha"], "--tol", 1e-6)
    assert_near(tuned["value"], exact["value"], 1e-3)
    assert tuned["profile"]["entries"][0] < exact["profile"]["entries"][0]


@pytest.mark.parametrize("ranks", [1, 2])
def test_rough_scans_of_doubles_miss_no_column(ranks):
    """One column that matters has an outlier, and one a mean that 16 bits could not see past."""
    rng = np.random.default_rng(4)
    X = rng.normal(size=(400, 1500)) + rng.normal(size=(400, 1))
    y = X[:, :10] @ rng.uniform(0.5, 1, 10) + rng.normal(size=400)
    X[7, 0], y[7] = 1e3, y[7] + 700
    X[:, 1] += 1e6
    fold = np.arange(400) % 5
    job = save_dense("d.h5", X, y), "--fold-file", save_values("f", fold)
    got = run_json("tune", *job, ranks=ranks)
    model = truth.model_of(got, X.shape[1])
    assert model[0][0] != 0 and model[0][1] != 0
    assert truth.lasso_gap(X - X.mean(axis=0), y - y.mean(), (model[0], 0), got["alpha"]) < 1e-5
    exact = run_json("eval", *job, "--alpha", got["alpha"], "--tol", 1e-10)
    assert_near(got["value"], exact["value"], 1e-3)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_basis_from_sampled_rows_bears_sorted_rows(ranks):
    """The rows that the sample begins with are unlike the rest, and a column is constant there."""
    X, y = design("floats", rows=20000)
    X, y = X[np.argsort(X[:, 0])], y[np.argsort(X[:, 0])] > 0
    X[:6000, 1] = 2
    job = "eval", save_dense("d.h5", X, y), "--loss", "logistic", "--alpha", 1e-3, "--tol", 1e-10
    got = run_json(*job, "--jac-tol", 1e-5, env=SWEEPS, ranks=ranks)
    model = truth.model_of(got, X.shape[1])
    assert truth.violation(np.float64(X), y, model, 1e-3, logistic=True) < 1e-5
    factored = run_json(*job, "--hypergradient", "implicit")
    assert_near(got["hypergradient"]["alpha"], factored["hypergradient"]["alpha"], 1e-3)


def wide(seed):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(260, 3000)) + rng.normal(size=(260, 1))
    return X, X[:, :30] @ rng.normal(size=30) + rng.normal(size=260)


@pytest.mark.parametrize("seed", [0, 8])
def test_sweeps_do_not_run_away_as_the_support_nears_the_rows(seed):
    """They did when a column came back into focus with a gradient that had missed some steps."""
    X, y = wide(seed)
    grid = "--search", "grid", "--max-evals", 8, "--alpha-min-ratio", 0.003
    got = run_json("tune", save_dense("d.h5", X, y), *grid, env=SWEEPS)
    assert got["converged"] and got["profile"]["entries"][0] < 300 * X.size


def test_rows_of_no_weight_do_not_lengthen_the_search():
    """A fit interpolates its rows once its support nears those that count."""
    X, y = (part[:120] for part in wide(0))
    fold, weight = np.arange(120) // 3 % 5, np.arange(120) % 3 == 0
    padded = save_dense("d.h5", X, y), "--weights", save_values("w", weight)
    got = run_json("tune", *padded, "--fold-file", save_values("f", fold))
    bare = save_dense("d.h5", X[weight], y[weight]), "--fold-file", save_values("f", fold[weight])
    want = run_json("tune", *bare)
    assert got["evaluations"] == want["evaluations"]
    assert_near(got["value"], want["value"], 1e-6)


def search_on_few_rows(seed):
    """Each point's alpha, value and support as the search saw them, before any was polished."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(400, 6000)) + rng.normal(size=(400, 1))
    y = X[:, :30] @ rng.normal(size=30) + 3 * rng.normal(size=400)
    progress = run("tune", save_dense("d.h5", X, y)).stderr
    return np.array(re.findall(r"alpha (\S+) +value (\S+) .* support (\d+)", progress), float).T


@pytest.mark.parametrize("seed", [1, 8])
def test_values_near_the_best_are_accurate_on_few_rows(seed):
    """Slopes there look steep by chance, and a set that misses columns flatters the value."""
    alphas, values, _ = search_on_few_rows(seed)
    near = values < 1.005 * values.min()
    for alpha, value in zip(alphas[near], values[near]):
        assert_near(value, run_json("eval", "d.h5", "--alpha", alpha, "--tol", 1e-8)["value"], 2e-3)
