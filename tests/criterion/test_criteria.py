"""Folds, splits and what is reported about them."""

import h5py
import numpy as np
import pytest

from support import truth
from support.program import assert_near, regression, run, run_json, save_libsvm, save_values

EXACT = "--tol", 1e-12


def lasso(X, y):
    return truth.fit(X, y, 0.05)


@pytest.mark.parametrize("folds", [2, 7, 8, 20])
def test_each_fold_and_the_refit(folds):
    X, y = regression(folds, 60, 15)
    fold = np.arange(60) % folds
    got = run_json(
        "eval",
        save_libsvm("d.svm", X, y),
        "--fold-file",
        save_values("f", fold),
        "--alpha",
        0.05,
        *EXACT,
    )
    wanted = truth.fold_losses(lasso, X, y, fold)
    assert_near(got["fold_values"], wanted, 1e-8)
    assert_near(got["standard_error"], np.std(wanted, ddof=1) / np.sqrt(folds), 1e-7)
    assert_near(np.r_[truth.model_of(got, 15)], np.r_[lasso(X, y)], 1e-7)


def test_groups_stay_whole():
    X, y = regression(1, 60, 8)
    group = np.repeat([5, 9, 2], [25, 20, 15])
    got = run_json(
        "eval",
        save_libsvm("d.svm", X, y),
        "--groups",
        save_values("g", group),
        "--folds",
        3,
        "--alpha",
        0.05,
        *EXACT,
    )
    assert_near(sorted(got["fold_values"]), sorted(truth.fold_losses(lasso, X, y, group)), 1e-8)


def test_time_series_trains_on_the_past():
    X, y = regression(2, 83, 8)
    got = run_json(
        "eval", save_libsvm("d.svm", X, y), "--time-series", "--folds", 3, "--alpha", 0.05, *EXACT
    )
    wanted = [
        truth.mean_loss(X[k : k + 20], y[k : k + 20], lasso(X[:k], y[:k])) for k in (23, 43, 63)
    ]
    assert_near(got["fold_values"], wanted, 1e-8)


def test_refit_and_test_rows():
    X, y = regression(3, 150, 12)
    X[:50, -1] = 0  # a column that only the other files have
    y += 2 * X[:, -1]
    train, val, test = (save_libsvm(f"{k}.svm", X[k : k + 50], y[k : k + 50]) for k in (0, 50, 100))
    for options, rows in ([], 50), (["--refit"], 100):
        got = run_json("tune", train, "--val", val, "--test", test, *options, *EXACT, ranks=2)
        model = truth.fit(X[:rows], y[:rows], got["alpha"])
        assert_near(np.r_[truth.model_of(got, 12)], np.r_[model], 1e-7)
        assert_near(got["test_value"], truth.mean_loss(X[100:], y[100:], model), 1e-7)
        judged = truth.fit(X[:50], y[:50], got["alpha"])
        assert_near(got["value"], truth.mean_loss(X[50:100], y[50:100], judged), 1e-7)


def test_split_partitions_the_rows():
    """With no usable column, the three means and the spread of y are tied together."""
    y = np.random.default_rng(4).standard_normal(90)
    got = run_json(
        "eval",
        save_libsvm("d.svm", np.eye(90), y),
        "--split",
        "1:1:1",
        "--alpha",
        1e-9,
        "--no-intercept",
        *EXACT,
    )
    trained = got["coef"]["indices"]
    assert len(trained) == 30
    assert_near(30 * (got["value"] + got["test_value"]), np.sum(np.delete(y, trained) ** 2), 1e-12)


def test_an_outlier_in_validation_leaves_that_folds_fit_alone():
    X, y = regression(5, 60, 6, density=1)
    fold, weights = np.arange(60) % 3, np.ones(60)
    weights[0] = 1e-30  # so that the changed row does not count in its own fold's loss
    options = (
        "--fold-file",
        save_values("f", fold),
        "--weights",
        save_values("w", weights),
        "--standardize",
        "--alpha",
        0.05,
        *EXACT,
    )
    before = run_json("eval", save_libsvm("d.svm", X, y), *options)["fold_values"][0]
    X[0, 0] = 1e6
    assert_near(
        run_json("eval", save_libsvm("d.svm", X, y), *options)["fold_values"][0], before, 1e-9
    )
    X[3, 5], weights[3] = 1e6, 1
    options = "--fold-file", "f", "--standardize", "--alpha", 0.05, *EXACT
    wanted = truth.fit(X[fold != 0], y[fold != 0], 0.05 * X[fold != 0].std(axis=0))
    got = run_json("eval", save_libsvm("d.svm", X, y), *options)
    assert_near(got["fold_values"][0], truth.mean_loss(X[fold == 0], y[fold == 0], wanted), 1e-7)


def test_logistic_labels_and_accuracy():
    X, y = regression(6, 120, 8)
    labels = np.digitize(y, np.quantile(y, [0.3, 0.6])) * 3.5
    files = (
        save_libsvm("d.svm", X[:70], labels[:70]),
        "--val",
        save_libsvm("v.svm", X[70:], labels[70:]),
    )
    assert "--positive" in run("tune", *files, "--loss", "logistic", status=2).stderr
    got = run_json("tune", *files, "--loss", "logistic", "--positive", "3.5,7", *EXACT)
    model = truth.fit(X[:70], labels[:70] > 0, got["alpha"], logistic=True)
    assert_near(got["value"], truth.mean_loss(X[70:], labels[70:] > 0, model, logistic=True), 1e-7)
    assert_near(
        got["accuracy"], np.mean((X[70:] @ model[0] + model[1] > 0) == (labels[70:] > 0)), 1e-12
    )


def test_rare_labels_are_spread_over_the_folds():
    X, _ = regression(7, 66, 5)
    for seed in range(4):
        got = run_json(
            "tune",
            save_libsvm("d.svm", X, np.arange(66) < 2),
            "--loss",
            "logistic",
            "--folds",
            10,
            "--seed",
            seed,
        )
        assert got["converged"] and 0 < got["value"] < 0.3
    said = run(
        "tune", save_libsvm("d.svm", X, np.arange(66) < 1), "--loss", "logistic", status=2
    ).stderr
    assert "only one class" in said


@pytest.mark.parametrize("ranks", [1, 3])
def test_tall_data_gives_the_same_answer_from_few_rows(ranks):
    X, y = regression(8, 30_000, 12, density=0.9)
    X[:, 5], X[:, 6], X[:, 7] = 1e3 + X[:, 5], 4.2, 0
    fold, weights = np.arange(30_000) % 3, np.random.default_rng(8).uniform(0, 2, 30_000)
    X[fold == 0, 7] = 1
    got = run_json(
        "eval",
        save_libsvm("d.svm", X, y),
        "--fold-file",
        save_values("f", fold),
        "--weights",
        save_values("w", weights),
        "--alpha",
        0.01,
        *EXACT,
        ranks=ranks,
    )
    assert sum(got["profile"]["entries"]) < 4 * got["nnz"]
    models = [
        truth.fit(X[fold != k], y[fold != k], 0.01, weights=weights[fold != k]) for k in range(3)
    ]
    wanted = [
        truth.mean_loss(X[fold == k], y[fold == k], models[k], weights=weights[fold == k])
        for k in range(3)
    ]
    assert_near(got["fold_values"], wanted, 1e-9)
    assert_near(truth.model_of(got, 12)[0], truth.fit(X, y, 0.01, weights=weights)[0], 1e-7)


def test_ten_folds_take_no_more_memory_than_two():
    run(
        "simulate",
        "d.h5",
        "--design",
        "sparse",
        "--rows",
        2000,
        "--columns",
        50_000,
        "--entries",
        2_000_000,
    )
    two, ten = (
        run_json("eval", "d.h5", "--alpha-ratio", 0.5, "--folds", k)["profile"]["peak_memory"][0]
        for k in (2, 10)
    )
    assert ten <= 1.2 * two


def test_trace_has_every_fold():
    run("tune", save_libsvm("d.svm", *regression(9, 50, 20)), "-o", "r.h5")
    with h5py.File("r.h5") as file:
        assert_near(file["trace/fold_values"][:].mean(axis=1), file["trace/value"][:], 1e-13)
        assert file["summary/value"][()] == file["trace/value"][:].min()


@pytest.mark.parametrize(
    ("options", "named"),
    [
        (["--criterion", "sure", "--sigma", 1, "--loss", "logistic"], "logistic"),
        (["--criterion", "sure"], "--sigma"),
        (["--model", "mcp", "--loss", "logistic"], "mcp"),
        (["--model", "wlasso", "--search", "bayes"], "wlasso"),
        (["--gamma", 3], "mcp"),
        (["--split", "1:0:1"], "--split"),
        (["--split", "1:1", "--rule", "1se"], "1se"),
        (["--hypergradient", "forward", "--solver", "working-set"], "bcd"),
        (["--folds", 31], "31 rows"),
        (["--resume"], "--checkpoint"),
    ],
)
def test_what_makes_no_sense_is_refused_by_name(options, named):
    assert (
        named
        in run("tune", save_libsvm("d.svm", *regression(10, 30, 4)), *options, status=2).stderr
    )
