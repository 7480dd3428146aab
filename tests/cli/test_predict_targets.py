"""predict with many targets, and --top, against numpy."""

import h5py
import numpy as np
import pytest
from scipy import sparse
from scipy.special import expit, xlogy

from support.many_targets import write_result
from support.program import (
    IS_SANITIZED,
    assert_near,
    peak_mib,
    run,
    run_json,
    save_libsvm,
    save_multilabel,
    save_values,
)

GRIDS = [(1, []), (3, ["--dedicated-coordinator", "--row-blocks", 1]), (4, ["--row-blocks", 2])]
LABELS = [2, 3, 5, 7, 11, 13, 17, 19, 1234567890123456]


def models(rows=40, columns=12, targets=9):
    """Some rows are empty, some models too, and the fourth target has none."""
    rng = np.random.default_rng(0)
    X = rng.normal(size=(rows, columns)) * (rng.random((rows, columns)) < 0.2)
    coef = rng.normal(size=(targets, columns)) * (rng.random((targets, columns)) < 0.3)
    intercepts = rng.normal(size=targets)
    coef[[1, 3, 6]], intercepts[[1, 6]], intercepts[3] = 0, 0.5, np.nan
    return X, coef, intercepts


def order_of(scores, count):
    return np.argsort(-np.nan_to_num(scores, nan=-np.inf), kind="stable")[:, :count]


def pairs_in(text):
    rows = [[pair.rsplit(":", 1) for pair in line.split()] for line in text.splitlines()]
    return np.array(rows)[:, :, 0].tolist(), np.array(rows)[:, :, 1].astype(float)


def write_design(path, X):
    X = sparse.csc_matrix(X)
    with h5py.File(path, "w") as file:
        file["X/data"], file["X/indices"], file["X/indptr"] = X.data, X.indices, X.indptr
        file["X"].attrs.update({"shape": X.shape, "encoding-type": "csc_matrix"})
    return path


@pytest.mark.parametrize(("ranks", "grid"), GRIDS)
def test_every_prediction_and_the_likeliest(ranks, grid):
    X, coef, intercepts = models()
    offsets = np.linspace(-1, 1, len(X))
    scores = X @ coef.T + intercepts + offsets[:, None]
    job = "predict", write_result("r.h5", coef, intercepts, LABELS, "logistic")
    job += write_design("d.h5", X), "--offset", save_values("o", offsets), *grid
    got = np.loadtxt(run(*job, ranks=ranks).stdout.splitlines())
    assert np.isnan(got[:, 3]).all()
    assert_near(np.delete(got, 3, 1), np.delete(expit(scores), 3, 1), 1e-14)
    for asked, given in (3, 3), (1000, 8):
        labels, chances = pairs_in(run(*job, "--top", asked, ranks=ranks).stdout)
        order = order_of(scores, given)
        assert labels == np.array(LABELS).astype(str)[order].tolist()
        assert_near(chances, expit(np.take_along_axis(scores, order, 1)), 1e-14)


@pytest.mark.parametrize(("ranks", "grid"), GRIDS)
def test_the_loss_and_precision_of_labels(ranks, grid):
    X, coef, intercepts = models()
    Y = np.random.default_rng(3).random((len(X), len(LABELS))) < 0.2
    X[~Y.any(axis=1), 0], Y[:, 5] = 1, False
    scores = X @ coef.T + intercepts
    job = "predict", write_result("r.h5", coef, intercepts, LABELS, "logistic")
    job += save_multilabel("d.svm", X, Y, LABELS), *grid
    got = run_json(*job, "--top", 2, ranks=ranks)
    losses = np.logaddexp(0, np.delete(scores, 3, 1)) - np.delete(Y * scores, 3, 1)
    assert_near(got["value"], losses.mean(), 1e-13)
    for k in 1, 3, 5:
        want = np.take_along_axis(Y, order_of(scores, k), 1).mean()
        assert_near(got["precision_at"][str(k)], want, 1e-13)
    assert "precision at 1, 3 and 5" in run(*job, ranks=ranks).stderr


def huber(r, delta):
    return np.where(abs(r) <= delta, r**2, 2 * delta * abs(r) - delta**2)


DELTAS = np.linspace(0.5, 2, 9)
LOSSES = {
    "squared": ({}, lambda y, z: (y - z) ** 2),
    "huber": ({"model/loss_parameter": DELTAS}, lambda y, z: huber(y - z, DELTAS)),
    "poisson": ({}, lambda y, z: 2 * (xlogy(y, y) - y * z - y + np.exp(z))),
    "logistic": (
        {"model/target_positive": np.arange(9.0) % 3},
        lambda y, z: np.log1p(np.exp(np.where(y == np.arange(9) % 3, -z, z))),
    ),
}


@pytest.mark.parametrize("loss", LOSSES)
def test_traits_with_holes_under_every_loss(loss):
    X, coef, intercepts = models()
    rng, names = np.random.default_rng(4), list("abcdefghi")
    Y = np.where(rng.random((len(X), 9)) < 0.2, np.nan, rng.integers(0, 3, (len(X), 9)))
    Y[:, 7] = np.nan
    np.savetxt("y.csv", Y[:, ::-1], delimiter=",", header=",".join(names[::-1]), comments="")
    offsets = np.arange(len(X)) % 3 / 4
    items, loss_at = LOSSES[loss]
    job = "predict", write_result("r.h5", coef, intercepts, names, loss, items)
    job += write_design("d.h5", X), "--target-file", "y.csv", "--offset", save_values("o", offsets)
    losses = np.where(np.isnan(Y), np.nan, loss_at(Y, X @ coef.T + intercepts + offsets[:, None]))
    want = np.nanmean(np.delete(losses, [3, 7], 1), axis=0).mean()
    assert_near(run_json(*job, ranks=2)["value"], want, 1e-12)


def test_an_absent_column_stands_at_its_mean_in_every_target(tmp_path):
    items = {
        "schema/names": ["u", "v"],
        "schema/sources/fill": [1.0, 10.0],
        "model/absent/means": [1.0, 10.0, 10.0],
        "model/absent/usual": [1.0, 10.0, 10.0],
    }
    write_result("r.h5", [[1, 2], [0, 3]], [0, 1], ["a", "b"], "squared", items)
    (tmp_path / "d.csv").write_text("u\n5\n6\n")
    assert run_json("predict", "r.h5", "d.csv")["predictions"] == [[25, 31], [26, 31]]


def test_json_keeps_labels_as_text_and_has_null_for_no_model():
    write_result("r.h5", [[1], [0], [2]], [0, np.nan, 0], ['a "b":c', "d", "e"], "squared")
    job = "predict", "r.h5", write_design("d.h5", [[1.5]])
    assert run_json(*job)["predictions"] == [[1.5, None, 3]]
    top = [{"label": "e", "chance": 3}, {"label": 'a "b":c', "chance": 1.5}]
    assert run_json(*job, "--top", 3)["predictions"] == [top]


def test_classes_are_ranked_by_score_where_their_chances_round_alike():
    classes = {
        "summary/classes": [4, 5, 6],
        "model/class_targets": [4.0, 5.0, 6.0],
        "model/coef/classes": [0, 1, 2],
        "model/coef/targets": None,
        "summary/targets/labels": None,
        "schema/targets/numbers": None,
    }
    write_result("r.h5", [[40], [60], [50]], [0, 0, 0], [4, 5, 6], "multiclass", classes)
    job = "predict", "r.h5", save_libsvm("d.svm", [[1], [-1], [0]], [5, 4, 4])
    assert run(*job, "--labels").stdout.split() == ["5", "4", "4"]
    labels, chances = pairs_in(run(*job, "--top", 2, ranks=2).stdout)
    assert labels == [["5", "6"], ["4", "6"], ["4", "5"]]
    assert_near(chances[0], [1 / 3, 1 / 3], 1e-14)


def test_rows_of_several_stretches_and_batches_keep_their_order():
    rng = np.random.default_rng(1)
    X, coef = rng.normal(size=(9000, 40)), rng.normal(size=(50, 40))
    job = "predict", write_result("r.h5", coef, np.zeros(50), range(50), "squared")
    job += write_design("d.h5", X), "--row-blocks", 1
    assert_near(np.loadtxt(run(*job, ranks=2).stdout.splitlines()), X @ coef.T, 1e-13)


@pytest.mark.skipif(IS_SANITIZED, reason="the sanitizers have their own use of memory")
def test_the_top_of_a_million_labels_needs_no_matrix(tmp_path):
    rng, count, rows = np.random.default_rng(2), 10**6, 20_000
    coef = sparse.csr_matrix((rng.normal(size=count), np.arange(count) % rows, range(count + 1)))
    intercepts = rng.normal(size=count) / 100
    job = "predict", write_result("r.h5", coef, intercepts, range(count), "logistic")
    job += write_design("d.h5", sparse.identity(rows)), "--top", 1, "-o", "top.txt"
    assert peak_mib(tmp_path, *job) < 250
    labels, _ = pairs_in((tmp_path / "top.txt").read_text())
    best = (coef.data + intercepts).reshape(-1, rows).argmax(0) * rows + np.arange(rows)
    assert np.array(labels, int).ravel().tolist() == best.tolist()


@pytest.mark.parametrize(
    ("items", "options", "cause"),
    [
        ({}, ["--labels"], "result of a classifier"),
        ({}, ["--labels", "--top", 1], "either"),
        ({"model/coef/targets": [0, 2]}, [], "impossible"),
        ({"model/intercepts": [0, np.inf]}, [], "model/intercepts"),
        ({"model/loss": "huber"}, [], "model/loss_parameter"),
        ({"model/loss": "logistic"}, [], "model/target_positive"),
        ({"model/loss": "poisson"}, [], "row 2 overflows"),
    ],
)
def test_what_cannot_be_predicted_is_refused(items, options, cause):
    write_result("r.h5", [[1], [2]], [0, 0], [0, 1], "squared", items)
    job = "predict", "r.h5", write_design("d.h5", [[1], [900], [900]]), *options
    assert cause in run(*job, status=2, ranks=2 if "row" in cause else 1).stderr


def test_scores_that_overflow_are_not_passed_over():
    write_result("r.h5", [[9, -9], [-9, 9]], [0, 0], [0, 1], "logistic")
    job = "predict", "r.h5", write_design("d.h5", [[1, 0], [1e308, 1e308]]), "--top", 1
    assert "row 2 overflows" in run(*job, "--row-blocks", 1, status=2).stderr


def test_one_model_has_no_top():
    run("fit", save_libsvm("d.svm", [[1], [2]], [1, 2]), "--alpha", 0.1, "-o", "r.h5")
    assert "--top needs" in run("predict", "r.h5", "d.svm", "--top", 1, status=2).stderr
