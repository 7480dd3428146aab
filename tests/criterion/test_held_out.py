"""Out-of-fold predictions, and what follows from them: the threshold, the plots' data, and the
empty model's value beside it."""

import csv
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.special import expit
from sklearn.metrics import log_loss

from support.program import (
    assert_near,
    regression,
    run,
    run_json,
    save_libsvm,
    save_multilabel,
    save_values,
)

EXACT = "--tol", 1e-12
GRID = "--row-blocks", 2, "--gather", "never"
FOLDS = np.arange(90) % 3


def written():
    with open("p.csv", newline="") as file:
        assert file.readline() == "fold,y,prediction\n"
        return list(zip(*csv.reader(file)))


def numbers(cells):
    return np.array([cell.split() for cell in cells], float).squeeze()


def by_separate_fits(data, folds, options, weights=1, later=()):
    """Each fold's rows, as `predict` gives them for a fit without those."""
    wanted = [None] * len(folds)
    for k in np.unique(folds):
        run(
            "fit",
            data,
            *options,
            "--weights",
            save_values("own", weights * (folds != k)),
            "-o",
            "k.h5",
        )
        lines = run("predict", "k.h5", data, *later).stdout.splitlines()
        for i in np.flatnonzero(folds == k):
            wanted[i] = lines[i]
    return numbers(wanted)


def targets(kind, y):
    ranks = np.argsort(np.argsort(y))
    kinds = {"binary": 2 + 5 * (ranks > 60), "count": ranks // 20, "class": ranks // 23}
    return {"real": y, "time": 1 + ranks, **kinds}[kind]


def save_sides():
    save_values("o", np.sin(np.arange(90)))
    save_values("events", np.arange(90) % 5 > 0)
    save_values("groups", np.arange(12) // 3)


@pytest.mark.parametrize(
    ("kind", "options", "ranks", "layout"),
    [
        ("real", ("--offset", "o"), 1, ()),
        ("real", ("--model", "ridge", "--standardize"), 4, GRID),
        ("binary", ("--loss", "logistic", "--offset", "o"), 3, ("--dedicated-coordinator",)),
        ("count", ("--loss", "poisson", "--offset", "o"), 2, ("--gather", "never")),
        ("class", ("--loss", "multiclass"), 4, ("--teams", 2)),
        ("class", ("--loss", "multinomial"), 2, GRID),
        ("time", ("--loss", "cox", "--event", "events"), 2, ()),
        ("binary", ("--loss", "logistic", "--model", "group", "--column-groups", "groups"), 2, ()),
    ],
)
def test_predictions_are_those_of_fits_without_the_fold(kind, options, ranks, layout):
    X, y = regression(0, 90, 12)
    y, weights = targets(kind, y), np.arange(90) % 4
    save_sides()
    job = "--alpha", 0.02, *EXACT, *options
    sides = "--fold-file", save_values("f", FOLDS), "--weights", save_values("w", weights)
    run(
        "eval",
        save_libsvm("d.svm", X, y),
        *job,
        *sides,
        *layout,
        "--predictions",
        "p.csv",
        ranks=ranks,
    )
    fold, actual, predicted = map(numbers, written())
    assert np.array_equal(fold, FOLDS)
    assert np.array_equal(actual, y)
    later = ("--offset", "o") if "--offset" in options else ()
    assert_near(predicted, by_separate_fits("d.svm", FOLDS, job, weights, later), 1e-4)


@pytest.mark.parametrize("ranks", [1, 2])
def test_tall_data_that_is_compressed_and_written_in_stretches(ranks):
    rows = 300_000
    X, y = regression(1, rows, 3, density=1)
    with h5py.File("d.h5", "w") as file:
        file.attrs.update({"format": "lassotune-data", "format_version": 1})
        file["X/data"], file["X/indices"] = X.T.ravel(), np.tile(np.arange(rows, dtype="i4"), 3)
        file["X/indptr"], file["y"] = rows * np.arange(4), y
        file["X"].attrs.update({"shape": X.shape, "encoding-type": "csc_matrix"})
    job = "eval", "d.h5", "--alpha", 1e-9, "--folds", 2, "--predictions", "p.csv", "-o", "r.h5"
    got = run_json(*job, ranks=ranks)
    fold, actual, predicted = np.loadtxt("p.csv", delimiter=",", skiprows=1).T
    assert np.array_equal(actual, y)
    ones = np.c_[X, np.ones(rows)]
    for k in 0, 1:
        coef = np.linalg.lstsq(ones[fold != k], y[fold != k], rcond=None)[0]
        assert_near(predicted[fold == k], ones[fold == k] @ coef, 1e-4)
    assert_near(got["r2"], 1 - np.mean((y - predicted) ** 2) / y.var(), 1e-4)
    with h5py.File("r.h5") as file:
        sample = file["held_out"]
        place = {value: i for i, value in enumerate(y)}
        points = [place[value] for value in sample["actual"][:]]
        assert len(points) == 500
        assert np.ptp(points) > 0.9 * rows
        assert_near(sample["predicted"][:], predicted[points], 1e-9)
        assert_near(sample["bins/actual"][:], sample["bins/predicted"][:], 0.03)


def test_rows_that_are_left_out_or_not_validated_on_keep_their_lines():
    X, y = regression(2, 60, 2, density=1)
    words = np.where(y > np.median(y), "=up", "down, far").astype(object)
    words[[0, 7, 59]] = ""
    with open("d.csv", "w", newline="") as file:
        csv.writer(file).writerows([["a", "b", "y"], *zip(*X.T, words)])
    job = "--loss", "logistic", "--criterion", "holdout", "--split", "1:1:1", "-o", "r.h5"
    run("eval", "d.csv", "--alpha", 0.01, *job, "--predictions", "p.csv", *GRID, ranks=2)
    fold, actual, predicted = map(np.array, written())
    assert list(actual) == [word.replace("=", "'=") for word in words]
    validated = fold == "0"
    assert 18 <= validated.sum() <= 20
    assert set(fold[~validated]) == set(predicted[~validated]) == {""}
    wanted = np.loadtxt(run("predict", "r.h5", "d.csv").stdout.splitlines())
    assert_near(numbers(predicted[validated]), wanted[validated], 1e-12)


@pytest.mark.parametrize(("ranks", "layout"), [(1, ()), (4, GRID), (2, ("--repeats", 2))])
def test_ids_name_the_rows_that_were_used(ranks, layout):
    X, y = regression(2, 41, 2, density=1)
    names = [f"=row, {i}" for i in range(41)]
    cells = [("" if i in (0, 7) else value) for i, value in enumerate(y)]
    with open("d.csv", "w", newline="") as file:
        csv.writer(file).writerows([["who", "a", "b", "y"], *zip(names, *X.T, cells)])
    job = "--id", "who", "--predictions", "p.csv", "--ids", *layout
    run("eval", "d.csv", "--alpha", 0.01, *job, ranks=ranks)
    with open("p.csv", newline="") as file:
        got = [(row["id"], float(row["y"])) for row in csv.DictReader(file)]
    assert got == [("'" + name, cell) for name, cell in zip(names, cells) if cell != ""]


def test_people_get_two_cells():
    run("simulate", "g.h5", "--design", "genotypes", "--rows", 60, "--columns", 20)
    run("eval", "g.h5", "--alpha", 0.01, "--predictions", "p.csv", "--ids", "-o", "r.h5", ranks=2)
    people = [
        line.split()[:2] for line in run("predict", "r.h5", "g.h5", "--ids").stdout.splitlines()
    ]
    with open("p.csv", newline="") as file:
        assert [[row["fid"], row["iid"]] for row in csv.DictReader(file)] == people


def test_a_validation_file_gives_its_own_rows():
    X, y = regression(3, 70, 9)
    files = save_libsvm("d.svm", X[:40], y[:40]), "--val", save_libsvm("v.svm", X[40:], y[40:])
    got = run_json("tune", *files, "--predictions", "p.csv", "-o", "r.h5", ranks=2)
    _, actual, predicted = map(numbers, written())
    assert np.array_equal(actual, y[40:])
    assert_near(predicted, np.loadtxt(run("predict", "r.h5", "v.svm").stdout.splitlines()), 1e-12)
    assert_near(got["empty_value"], np.mean((y[40:] - y[:40].mean()) ** 2), 1e-6)


@pytest.mark.parametrize("options", [(), ("--loss", "multiclass")])
def test_a_resumed_run_writes_them(options):
    X, y = regression(4, 90, 12)
    job = "tune", save_libsvm("d.svm", X, targets("class", y)), *options, "--checkpoint", "c.h5"
    job += "--predictions", "p.csv", "--resume"
    run(*job, "--max-time", 0, status=75)
    assert not Path("p.csv").exists()
    for ranks in 1, 2:  # the second finds the search finished
        got = run_json(*job, ranks=ranks)
        _, actual, predicted = map(numbers, written())
        loss = log_loss(actual, predicted) if options else np.mean((actual - predicted) ** 2)
        assert_near(got["value"], loss, 1e-4)
        Path("p.csv").unlink()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("p.csv", "--criterion", "sure", "--sigma", 1), "cv or holdout"),
        (("p.csv", "--targets", "all"), "--targets has one a target"),
        (("p.csv", "--ids"), "rows with names"),
        (("d.svm",), "also an input"),
        (("r.h5", "-o", "r.h5"), "it is also the"),
        (("nowhere/p.csv",), "nowhere"),
    ],
)
def test_refusals(options, cause):
    save_libsvm("d.svm", *regression(5, 20, 3))
    assert cause in run("tune", "d.svm", "--predictions", *options, status=2).stderr


def test_a_file_that_cannot_be_written_does_not_cost_the_result(monkeypatch):
    save_libsvm("d.svm", *regression(5, 3000, 3))
    limited = Path("limited")
    limited.write_text(
        f'#!/bin/sh\ntrap "" XFSZ; ulimit -f 8; exec {run("--version").args[0]} "$@"\n'
    )
    limited.chmod(0o755)
    monkeypatch.setattr("support.program.PROGRAM", limited.resolve())
    done = run("tune", "d.svm", "--predictions", "p.csv", status=1)
    assert "validation loss" in done.stdout
    assert "p.csv was not written" in done.stderr
    assert {path.name for path in Path().iterdir()} == {"d.svm", "limited"}
    unsaved = run("tune", "d.svm", "-o", "r.h5", "-q", status=1)
    assert "Most important columns" in unsaved.stdout
    assert "r.h5" in unsaved.stderr


def best_f1(scores, positive, weights):
    def f1(threshold):
        called = scores >= threshold
        return 2 * weights @ (called & positive) / (weights @ called + weights @ positive)

    return f1, max(map(f1, scores))


@pytest.mark.parametrize(
    ("loss", "usual", "ranks", "grid"), [("logistic", 0.5, 4, GRID), ("squared-hinge", 0, 1, ())]
)
def test_threshold_and_labels(loss, usual, ranks, grid):
    X, y = regression(6, 200, 6)
    labels = np.where(y + np.random.default_rng(0).normal(0, 1, 200) > 4, 7, 2)
    weights = np.arange(200) % 3
    job = (
        "tune",
        save_libsvm("d.svm", X, labels),
        "--loss",
        loss,
        "--weights",
        save_values("w", weights),
    )
    got = run_json(*job, *grid, "--predictions", "p.csv", "-o", "r.h5", ranks=ranks)
    f1, best = best_f1(
        numbers(written()[2])[weights > 0], labels[weights > 0] == 7, weights[weights > 0]
    )
    assert_near([got["f1"], f1(got["threshold"])], [best, best], 1e-12)
    scores = np.loadtxt(run("predict", "r.h5", "d.svm").stdout.splitlines())
    for flags, threshold in [
        (("--labels",), usual),
        (("--threshold", "tuned"), got["threshold"]),
        (("--labels", "--threshold", repr(float(scores[3]))), scores[3]),
    ]:
        wanted = np.where(scores >= threshold, 7, 2)
        assert run("predict", "r.h5", "d.svm", *flags).stdout.split() == list(map(str, wanted))
    assert run_json("predict", "r.h5", "d.svm", *flags)["predictions"] == list(wanted)


def test_labels_of_words_and_of_several_positive_values():
    X, y = regression(7, 60, 1, density=1)
    words = np.array(["a", "b", "c"])[np.argsort(np.argsort(y)) // 20]
    for kinds, positive, shown in (
        (np.maximum(words.astype(object), "b"), "b", "cb"),
        (words, "a,b", "01"),
    ):
        Path("d.csv").write_text("x,y\n" + "".join(f"{x},{w}\n" for x, w in zip(X[:, 0], kinds)))
        run(
            "fit",
            "d.csv",
            "--loss",
            "logistic",
            "--positive",
            positive,
            "--alpha",
            0.01,
            "-o",
            "r.h5",
        )
        chances = np.loadtxt(run("predict", "r.h5", "d.csv").stdout.splitlines())
        assert run("predict", "r.h5", "d.csv", "--labels").stdout.split() == [
            shown[int(p >= 0.5)] for p in chances
        ]
    for value, cause in ("tuned", "has no threshold"), (1.5, "from 0 to 1"), ("half", "not 'half'"):
        assert cause in run("predict", "r.h5", "d.csv", "--threshold", value, status=2).stderr


def test_many_targets_have_a_threshold_each():
    X, y = regression(8, 90, 6, density=1)
    Y = np.c_[y > 3, y + X[:, 5] < 1, np.arange(90) == 4]
    job = "--loss", "logistic", "--alpha", 0.01, *EXACT, "--fold-file", save_values("f", FOLDS)
    data = save_multilabel("d.svm", X, Y, [3, 5, 8])
    got = run_json("eval", data, "--targets", "all", *job, "--teams", 2, "-o", "r.h5", ranks=2)[
        "targets"
    ]
    for k in 0, 1:
        alone = run_json("eval", save_libsvm("one.svm", X, Y[:, k]), *job)
        for key in "threshold", "f1", "auc", "empty_value":
            assert_near(got[key][k], alone[key], 1e-5)
    chances = np.loadtxt(run("predict", "r.h5", data).stdout.splitlines())
    wanted = [list(np.array([3, 5, 8])[row >= got["threshold"]]) for row in chances]
    lines = run("predict", "r.h5", data, "--threshold", "tuned").stdout.splitlines()
    assert [list(map(int, line.split())) for line in lines] == wanted
    assert run_json("predict", "r.h5", data, "--threshold", "tuned")["predictions"] == wanted


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("real", ()),
        ("real", ("--loss", "huber")),
        ("real", ("--penalty-factors", "factors")),
        ("binary", ("--loss", "logistic", "--offset", "o")),
        ("count", ("--loss", "poisson", "--offset", "o")),
        ("class", ("--loss", "multiclass")),
        ("class", ("--loss", "multinomial")),
        ("time", ("--loss", "cox", "--event", "events")),
        ("real", ("--model", "group", "--column-groups", "groups")),
        ("real", ("--model", "mcp", "--repeats", 2)),
        ("class", ("--loss", "multiclass", "--repeats", 2)),
    ],
)
def test_the_empty_models_value_is_the_criterion_above_alpha_max(kind, options):
    X, y = regression(9, 90, 12)
    save_sides()
    save_values("factors", np.arange(12) > 0)
    job = save_libsvm("d.svm", X, targets(kind, y)), *options
    got = run_json("tune", *job)
    empty = run_json("eval", *job, "--alpha-ratio", 100, *EXACT)["value"]
    assert_near([got["empty_value"], got["gain"]], [empty, 1 - got["value"] / empty], 1e-5)


@pytest.mark.parametrize(("ranks", "teams"), [(1, 1), (4, 2)])
def test_repeats_give_the_first_ones_predictions_and_the_empty_value_of_all(ranks, teams):
    X, y = regression(10, 90, 12)
    folds = np.c_[FOLDS, np.arange(90) // 30, np.arange(90) // 5 % 3]
    np.savetxt("f", folds, "%d")
    job = "eval", save_libsvm("d.svm", X, y), "--alpha", 0.02, *EXACT
    more = "--fold-file", "f", "--repeats", 3, "--teams", teams, "--predictions", "p.csv"
    got = run_json(*job, *more, ranks=ranks)
    parts = [column == k for column in folds.T for k in range(3)]
    empty = np.mean([np.mean((y[part] - y[~part].mean()) ** 2) for part in parts])
    variance = np.mean([y[part].var() for part in parts])
    assert_near([got["empty_value"], got["r2"]], [empty, 1 - got["value"] / variance], 1e-6)
    assert_near(numbers(written()[2]), by_separate_fits("d.svm", FOLDS, job[2:]), 1e-4)


def test_outer_folds_leave_the_predictions_of_the_whole_data():
    job = "tune", save_libsvm("d.svm", *regression(11, 90, 12)), *EXACT, "--predictions", "p.csv"
    got = run_json(*job, "--outer-folds", 2, "--teams", 2, ranks=2)
    _, actual, predicted = map(numbers, written())
    assert_near(got["value"], np.mean((actual - predicted) ** 2), 1e-6)


def test_joint_targets_share_a_line():
    X, y = regression(12, 90, 4, density=1)
    Y = np.c_[y, 2 * X[:, 0] - y]
    np.savetxt("d.csv", np.c_[X, Y], delimiter=",", header="a,b,c,d,u,v", comments="")
    job = "--targets", "u,v", "--joint", "--fold-file", save_values("f", FOLDS), *EXACT
    got = run_json("tune", "d.csv", *job, "--predictions", "p.csv", ranks=2)["targets"]
    _, actual, predicted = map(numbers, written())
    assert_near(actual, Y, 1e-12)
    assert_near(got["value"], np.mean((Y - predicted) ** 2, 0), 1e-6)
    means = np.array([Y[FOLDS != k].mean(0) for k in FOLDS])
    assert_near(got["empty_value"], np.mean((Y - means) ** 2, 0), 1e-6)


def test_the_summary_ranks_by_importance_and_sums_levels():
    rng = np.random.default_rng(0)
    minutes, plane = rng.normal(0, 300, 400), np.arange(400) % 5
    y = 0.02 * minutes + np.array([0, 0, 0, 3, -3])[plane] + rng.standard_normal(400)
    rows = "".join(f"N{p},{m},{d}\n" for p, m, d in zip(plane, minutes, y))
    Path("d.csv").write_text("plane,minutes,delay\n" + rows)
    lines = run("tune", "d.csv", "--target", "delay", "-o", "r.h5").stdout.splitlines()
    assert lines[1].split() == ["target", "delay"]
    table = list(csv.DictReader(run("export", "r.h5").stdout.splitlines()))
    first, second = (line.split() for line in lines[-2:])
    assert (first[2], second[2]) == ("minutes", "plane")
    levels = sum(float(row["importance"]) for row in table if row["source"] == "plane")
    assert_near(
        [float(first[0]), float(second[0])], [float(first[1]) * minutes.std(), levels], 1e-5
    )
    run("report", "r.h5", "-o", "r.html")
    page = Path("r.html").read_text()
    assert page.index(">minutes</th>") < page.index(">plane</th>")
    assert "Predicted against actual" in page and "actual delay" in page


def test_the_summary_leaves_out_what_a_model_lacks():
    X, y = regression(9, 90, 12)
    save_sides()
    times = save_libsvm("t.svm", X, targets("time", y))
    cox = run("tune", times, "--loss", "cox", "--event", "events", "--split", "1:1:1").stdout
    assert "test concordance" in cox and "intercept" not in cox
    classes = save_libsvm("c.svm", X, targets("class", y))
    assert "Alpha by class" not in run("tune", classes, "--loss", "multinomial").stdout


def test_calibration_keeps_equal_chances_together():
    x = np.arange(600) % 3
    positive = np.random.default_rng(1).random(600) < expit(2 * x - 2)
    files = save_libsvm("d.svm", x[:, None], positive), "--val", shutil.copy("d.svm", "v.svm")
    run("eval", *files, "--loss", "logistic", "--alpha", 1e-4, "-o", "r.h5")
    with h5py.File("r.h5") as file:
        assert "actual" not in file["held_out"]
        assert_near(
            file["held_out/bins/actual"][:], [positive[x == k].mean() for k in range(3)], 1e-12
        )
