"""What is computed after the search: --path, the AUC, and the name of the positive class."""

from pathlib import Path

import h5py
import numpy as np
import pytest

from support import glm, truth
from support.program import assert_near, regression, run, run_json, save_libsvm, save_values


def path_of(file, columns):
    """Each point's alpha and model."""
    with h5py.File(file) as result:
        path = {name: values[:] for name, values in result["path"].items()}
    coef = np.zeros((len(path["alpha"]), columns))
    coef[np.repeat(range(len(coef)), np.diff(path["indptr"])), path["indices"]] = path["values"]
    return path["alpha"], list(zip(coef, path["intercept"]))


@pytest.mark.parametrize(
    ("loss", "options", "ranks"),
    [
        ("squared", ["tune", "--rule", "1se"], 1),
        ("squared", ["fit", "--alpha", 0.02, "--solver", "bcd"], 1),
        ("logistic", ["tune", "--folds", 9, "--gather", "never"], 2),
        ("poisson", ["tune", "--row-blocks", 2], 4),
        ("huber", ["eval", "--alpha", 0.02, "--model", "enet", "--alpha-l2", 0.1], 1),
    ],
)
def test_each_point_of_a_path_is_a_fit(loss, options, ranks):
    problem = glm.example(loss, 0, standardize=True)
    words = save_libsvm("d.svm", problem.X, problem.y), *glm.loss_options(loss), *options[1:]
    words += "--offset", save_values("offset", problem.offset), "--standardize", "--tol", 1e-12
    got = run_json(options[0], *words, "--path", 5, "-o", "r.h5", ranks=ranks)
    alphas, models = path_of("r.h5", 10)
    assert_near(alphas, np.geomspace(got["alpha_max"], got["alpha"], 5), 1e-12)
    assert not models[0][0].any()
    for alpha, model in zip(alphas, models):
        assert_near(np.r_[model], np.r_[problem.fit(alpha, got.get("alpha_l2", 0))], 1e-5)
    assert np.array_equal(np.r_[models[-1]], np.r_[truth.model_of(got, 10)])


def test_a_path_keeps_the_ratios_of_weights_and_the_model_s_rows():
    X, y = regression(1, 120, 8)
    weights = np.linspace(0.02, 0.08, 8)
    words = save_libsvm("d.svm", X[:60], y[:60]), "--val", save_libsvm("v.svm", X[60:], y[60:])
    words += "--model", "wlasso", "--alpha-file", save_values("a", weights), "--tol", 1e-12
    run("eval", *words, "--path", 4, "-o", "r.h5")
    alphas, models = path_of("r.h5", 8)
    for alpha, model in zip(alphas, models):
        wanted = truth.fit(X[:60], y[:60], weights * alpha / alphas[-1])
        assert_near(np.r_[model], np.r_[wanted], 1e-6)


def test_a_path_keeps_the_ratios_of_blocks():
    X, y = regression(1, 200, 60, support=6)
    block = 1 * (np.arange(60) >= 6)
    words = save_libsvm("d.svm", X, y), "--blocks", save_values("blocks", block), "--tol", 1e-12
    own = np.array(run_json("tune", *words, "--path", 4, "-o", "r.h5")["blocks"]["alpha"])
    assert own[1] > 2 * own[0]
    alphas, models = path_of("r.h5", 60)
    for alpha, model in zip(alphas, models):
        assert truth.violation(X, y, model, own[block] * alpha / alphas[-1]) <= 1e-6


def test_a_concave_path_is_stationary():
    X, y = regression(2, 80, 40)
    words = "--model", "mcp", "--gamma", 4, "--alpha", 0.05, "--tol", 1e-12
    run("fit", save_libsvm("d.svm", X, y), *words, "--path", 4, "-o", "r.h5")
    for alpha, model in zip(*path_of("r.h5", 40)):
        assert truth.violation(X, y, model, alpha, gamma=4) <= 1e-6


def area(problem, model):
    """The weighted share of pairs in the right order, with ties as halves."""
    z, positive = problem.X @ model[0] + problem.offset, problem.y > 0
    pairs = np.outer(problem.weight[positive], problem.weight[~positive])
    return np.sum(pairs * (np.sign(z[positive, None] - z[~positive]) + 1) / 2) / pairs.sum()


@pytest.mark.parametrize(
    ("folds", "options", "ranks"),
    [(3, ["--row-blocks", 2], 4), (10, ["--gather", "never"], 2), (3, ["--solver", "bcd"], 1)],
)
def test_auc_is_the_mean_over_folds(folds, options, ranks):
    problem, fold = glm.example("logistic", 3, rows=600), np.arange(600) % folds
    problem.weight = np.random.default_rng(3).uniform(0, 2, 600)
    words = save_libsvm("d.svm", problem.X, problem.y), "--loss", "logistic", *options
    for option, values in ("offset", problem.offset), ("weights", problem.weight):
        words += f"--{option}", save_values(option, values)
    got = run_json("tune", *words, "--fold-file", save_values("fold", fold), ranks=ranks)
    models = [problem.rows(fold != k).fit(got["alpha"]) for k in range(folds)]
    wanted = np.mean([area(problem.rows(fold == k), models[k]) for k in range(folds)])
    assert_near(got["auc"], wanted, 3e-4)


@pytest.mark.parametrize("case", ["ties", "outlier", "faint", "empty"])
def test_auc_of_validation_and_test_rows(case):
    whole = glm.example("logistic", 4, rows=900, columns=4)
    whole.offset *= 0
    if case == "ties":
        whole.X = 1.0 * (whole.X > 0.5)
    if case == "outlier":
        best = np.argmax(np.abs(whole.fit(0.01)[0]))
        whole.X[0, best] = 1e7
        whole.y[0] = whole.rows(slice(1, None)).fit(0.01)[0][best] > 0
    parts = [whole.rows(np.arange(900) % 3 == k) for k in range(3)]
    d, v, t = (save_libsvm(f"{k}.svm", part.X, part.y) for k, part in enumerate(parts))
    ratio = {"faint": 0.999, "empty": 2}.get(case)
    alpha = ("--alpha-ratio", ratio) if ratio else ("--alpha", 0.01)
    got = run_json("eval", d, "--val", v, "--test", t, "--loss", "logistic", *alpha)
    wanted = [area(part, truth.model_of(got, 4)) for part in parts[1:]]
    assert_near([got["auc"], got["test_auc"]], wanted, 3e-4)


@pytest.mark.parametrize(
    ("labels", "options", "positive"),
    [
        (["case", "control"], [], ["control"]),
        (["case", "control"], ["--positive", "case"], ["case"]),
        (["-1", "0.1"], [], ["0.1"]),
        (["1", "2", "3"], ["--positive", "1,3"], ["1", "3"]),
    ],
)
def test_the_positive_class_is_named(labels, options, positive):
    rows = (f"{labels[i % len(labels)]},{i % len(labels) + i % 5}\n" for i in range(60))
    Path("d.csv").write_text("y,x\n" + "".join(rows))
    words = "tune", "d.csv", "--loss", "logistic", *options, "-o", "r.h5"
    assert run_json(*words)["positive"] == positive
    assert any(
        line.split(maxsplit=2) == ["positive", "class", ", ".join(positive)]
        for line in run(*words).stdout.splitlines()
    )
    assert f"probability of '{positive[0]}'" in run("predict", "r.h5", "d.csv").stderr
