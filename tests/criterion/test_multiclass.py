"""One logistic model and one alpha a class, whose probabilities are divided by their sum."""

from pathlib import Path

import h5py
import numpy as np
import pytest

from support import truth
from support.program import assert_near, run, run_json, save_libsvm, save_values

EXACT = "--tol", 1e-13, "--jac-tol", 1e-9
MULTICLASS = "--loss", "multiclass"
COLUMNS = 6


def classes_of(seed, rows, classes, columns=COLUMNS):
    """The later a class, the more clearly the columns tell it."""
    rng = np.random.default_rng(seed)
    y = rng.permutation(np.arange(rows) % classes)
    centres = rng.normal(size=(classes, columns)) * np.linspace(0.1, 1.2, classes)[:, None]
    X = (centres[y] + rng.normal(0.3, 1, (rows, columns))) * rng.uniform(0.5, 2, columns)
    X[1:] *= rng.random((rows - 1, columns)) < 0.8
    return X, y


def probabilities(scores):
    own = 1 / (1 + np.exp(-scores))
    return own / own.sum(axis=1, keepdims=True)


def cross_entropy(scores, y, weights=None):
    return -truth.shares(len(y), weights) @ np.log(probabilities(scores)[np.arange(len(y)), y])


def scores_of(X, y, unseen, alphas, **terms):
    fits = (truth.fit(X, y == k, alpha, logistic=True, **terms) for k, alpha in enumerate(alphas))
    return np.column_stack([unseen @ coef + intercept for coef, intercept in fits])


def models_of(result, columns=COLUMNS):
    coef = np.zeros((columns, len(result["classes"])))
    coef[result["coef"]["indices"], result["coef"]["classes"]] = result["coef"]["values"]
    return coef, np.array(result["intercepts"])


@pytest.mark.parametrize(
    ("classes", "options", "terms", "ranks"),
    [
        (2, [], {}, 1),
        (10, ["--gather", "never"], {}, 3),
        (3, ["--model", "enet", "--alpha-l2", 0.05, "--row-blocks", 2], {"l2": 0.05}, 4),
        (3, ["--hypergradient", "implicit", "--no-intercept"], {"intercept": False}, 2),
        (3, ["--solver", "bcd"], {}, 1),
    ],
    ids=str,
)
def test_slopes_on_held_out_rows(classes, options, terms, ranks):
    X, y = classes_of(classes, 300, classes)
    train, held = slice(0, 200), slice(200, 300)

    def value(alphas):
        return cross_entropy(scores_of(X[train], y[train], X[held], alphas, **terms), y[held])

    job = "eval", save_libsvm("d.svm", X[train], y[train]), *MULTICLASS, "--alpha", 0.01
    job += "--val", save_libsvm("v.svm", X[held], y[held]), "--test", "v.svm"
    got, point = run_json(*job, *options, *EXACT, ranks=ranks), np.full(classes, 0.01)
    assert_near([got["value"], got["test_value"]], value(point), 1e-7)
    some = sorted({0, classes // 2, classes - 1})
    wanted = [truth.log_derivative(value, point, np.eye(classes)[k]) for k in some]
    assert_near(np.array(got["hypergradient"]["classes"])[some], wanted, 1e-4)
    assert_near(got["hypergradient"]["alpha"], sum(got["hypergradient"]["classes"]), 1e-8)
    coef, intercepts = models_of(got)
    confusion = np.zeros((classes, classes))
    np.add.at(confusion, (y[held], (X[held] @ coef + intercepts).argmax(axis=1)), 1)
    assert got["confusion"] == confusion.tolist()
    assert_near(got["accuracy"], np.trace(confusion) / 100, 1e-12)


@pytest.mark.parametrize(("folds", "ranks", "grid"), [(3, 1, 1), (9, 4, 2)])
def test_slopes_of_folds_with_weights_factors_standardising_and_blocks(folds, ranks, grid):
    X, y = classes_of(1, 150, 3)
    fold, weights = np.arange(150) % folds, np.arange(150) % 4
    factors, block = np.linspace(0, 2, COLUMNS), np.arange(COLUMNS) % 2

    def fold_value(h, held):
        A, w = X[~held], weights[~held]
        spread = np.sqrt(np.cov(A.T, aweights=w, ddof=0).diagonal())
        alphas = np.outer(h[:3], h[3:][block] * factors * spread)
        scores = scores_of(A, y[~held], X[held], alphas, weights=w)
        return cross_entropy(scores, y[held], weights[held])

    def value(h):
        return np.mean([fold_value(h, fold == k) for k in range(folds)])

    job = "eval", save_libsvm("d.svm", X, y), *MULTICLASS, "--alpha", 0.02, "--standardize"
    for name, values in ("fold-file", fold), ("weights", weights), ("penalty-factors", factors):
        job += f"--{name}", save_values(name, values)
    job += "--blocks", save_values("blocks", block), "--row-blocks", grid, "--gather", "never"
    got, point = run_json(*job, *EXACT, ranks=ranks), np.array([0.02, 0.02, 0.02, 1, 1])
    assert_near(got["value"], value(point), 1e-7)
    slopes = got["hypergradient"]["classes"] + got["hypergradient"]["blocks"]
    assert_near(slopes[2:], [truth.log_derivative(value, point, d) for d in np.eye(5)[2:]], 1e-4)


@pytest.mark.parametrize(("ranks", "options"), [(1, []), (3, ["--split", "2:1"])])
def test_tuned_models_are_optimal_and_beat_one_alpha(ranks, options):
    X, y = classes_of(2, 600, 10, 30)
    job = save_libsvm("d.svm", X, y), *MULTICLASS, *options, "--tol", 1e-11
    got = run_json("tune", *job, *(["--refit"] if options else []), ranks=ranks)
    assert got["converged"]
    assert got["value"] < run_json("eval", *job, "--alpha", got["alpha"])["value"]
    coef, intercepts = models_of(got, 30)
    for k, alpha in enumerate(got["class_alpha"]):
        assert truth.violation(X, y == k, (coef[:, k], intercepts[k]), alpha, logistic=True) < 1e-4


def test_a_class_missing_from_a_fold_gets_half_a_row_of_chance():
    X, y = classes_of(3, 90, 3)
    y[0], fold = 3, np.arange(90) % 3

    def fold_value(held):
        present = np.unique(y[~held])
        scores = np.full((30, 4), -np.log(2 * 90))
        scores[:, present] = scores_of(X[~held], y[~held], X[held], [0.02] * len(present))
        return cross_entropy(scores, y[held])

    job = save_libsvm("d.svm", X, y), *MULTICLASS, "--fold-file", save_values("folds", fold)
    got = run_json("eval", *job, "--alpha", 0.02, *EXACT, ranks=2)
    assert_near(got["fold_values"], [fold_value(fold == k) for k in range(3)], 1e-6)
    tuned = run_json("tune", *job)
    assert tuned["converged"] and tuned["value"] <= got["value"]


def test_folds_are_stratified():
    """Then every fold's empty models give the same cross-entropy."""
    y = np.repeat([0, 1, 2], [50, 10, 5])
    job = "eval", save_libsvm("d.svm", classes_of(4, 65, 3)[0], y), *MULTICLASS, "--alpha", 100
    scores = np.log(np.bincount(y) / (65 - np.bincount(y)))
    assert_near(run_json(*job)["fold_values"], cross_entropy(np.tile(scores, (65, 1)), y), 1e-6)


def test_with_nothing_to_learn_the_probabilities_are_the_shares():
    shares = np.array([0.8, 0.15, 0.05])
    data = save_libsvm("d.svm", np.ones((200, 1)), np.repeat([0, 1, 2], [160, 30, 10]))
    got = run_json("tune", data, *MULTICLASS, "-o", "r.h5")
    assert_near(got["value"], -shares @ np.log(shares), 1e-6)
    assert_near(run_json("predict", "r.h5", data)["predictions"], np.tile(shares, (200, 1)), 1e-6)


@pytest.mark.parametrize("scores", [[-2000, -1000, -1000], [-900, 800, 900]])
def test_extreme_scores_give_probabilities(scores):
    data = save_libsvm("d.svm", *classes_of(6, 60, 3))
    run("fit", data, *MULTICLASS, "--alpha", 100, "-o", "r.h5")
    with h5py.File("r.h5", "r+") as file:
        file["model/intercepts"][:] = scores
    assert_near(run_json("predict", "r.h5", data)["predictions"][0], [0, 0.5, 0.5], 1e-12)


@pytest.mark.parametrize("ranks", [1, 3])
def test_predictions_name_the_words(ranks):
    X, y = classes_of(5, 90, 3)
    words = np.array(["ant", "bee <b>", "cat"])

    def save_table(path, labels):
        rows = (",".join([label, *map(str, row)]) for label, row in zip(labels, X))
        Path(path).write_text("\n".join(["kind,a,b,c,d,e,f", *rows]) + "\n")
        return path

    job = "fit", save_table("d.csv", words[y]), "--target", "kind", *MULTICLASS, "--alpha", 0.01
    got = run_json(*job, "-o", "r.h5", ranks=ranks)
    assert got["classes"] == words.tolist()
    assert ", class cat" in run(*job).stdout
    coef, intercepts = models_of(got)
    scores = X @ coef + intercepts
    lines = run("predict", "r.h5", "d.csv", ranks=ranks).stdout.splitlines()
    assert_near(np.loadtxt(lines), probabilities(scores), 1e-12)
    labels = run("predict", "r.h5", "d.csv", "--labels", ranks=ranks).stdout.splitlines()
    assert labels == words[scores.argmax(axis=1)].tolist()
    fewer = np.maximum(y, 1)
    told = run_json("predict", "r.h5", save_table("fewer.csv", words[fewer]))
    assert_near(told["predictions"], probabilities(scores), 1e-12)
    assert_near(told["value"], cross_entropy(scores, fewer), 1e-12)


def test_a_label_that_training_lacks():
    X, y = classes_of(6, 60, 3)
    data, other = save_libsvm("d.svm", X, y), save_libsvm("o.svm", X, np.r_[y[:-1], 7])
    refused = run("tune", data, *MULTICLASS, "--val", other, status=2, ranks=2)
    assert "row 60 has a label that the training data lacks" in refused.stderr
    run("fit", data, *MULTICLASS, "--alpha", 0.01, "-o", "r.h5")
    assert "count as wrong" in run("predict", "r.h5", other).stderr
    with h5py.File("r.h5", "r+") as file:
        file["model/coef/classes"][0] = 3
    assert "impossible index or class" in run("predict", "r.h5", data, status=2).stderr


def test_memory_follows_the_supports():
    """A number for each of 100 classes and 400,000 columns would take 320 MB."""
    rng = np.random.default_rng(7)
    noise = 101 + rng.permutation(400_000).reshape(1000, 400)
    rows = [" ".join(f"{j}:0.01" for j in sorted(row)) for row in noise]
    peaks = []
    for classes in 4, 100:
        lines = (f"{i % classes} {i % classes + 1}:1 {row}\n" for i, row in enumerate(rows))
        Path("d.svm").write_text("".join(lines))
        job = "eval", "d.svm", *MULTICLASS, "--alpha-ratio", 0.1, "--split", "4:1"
        got = run_json(*job, env={"ASAN_OPTIONS": "quarantine_size_mb=1"})
        assert got["support_size"] == classes
        peaks += got["profile"]["peak_memory"]
    assert peaks[1] < peaks[0] + 40e6


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--model", "wlasso"], "--model wlasso"),
        (["--model", "mcp"], "mcp"),
        (["--criterion", "sure", "--sigma", 1], "sure"),
        (["--search", "grid"], "--search grid"),
        (["--hypergradient", "backward"], "--hypergradient backward"),
        (["--offset", "d.svm"], "--offset"),
        (["--positive", 1], "--positive"),
        (["--path", 5], "--path"),
    ],
    ids=str,
)
def test_what_cannot_work_is_refused_by_name(options, said):
    data = save_libsvm("d.svm", *classes_of(6, 60, 3))
    assert said in run("tune", data, *MULTICLASS, *options, status=2).stderr


def test_the_wrong_loss_points_to_the_right_one():
    X, y = classes_of(6, 60, 3)
    said = run("tune", save_libsvm("d.svm", X, y), "--loss", "logistic", status=2).stderr
    assert "--positive" in said and "--loss multiclass" in said
    said = run("tune", save_libsvm("q.svm", X, X[:, 0]), *MULTICLASS, status=2).stderr
    assert "--loss squared" in said
    run("fit", "d.svm", "--alpha", 0.1, "-o", "r.h5")
    assert "--loss multiclass" in run("predict", "r.h5", "d.svm", "--labels", status=2).stderr
