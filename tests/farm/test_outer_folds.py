"""--outer-folds: the whole tuning again without each part, judged on that part."""

import signal

import h5py
import numpy as np
import pytest

from support import truth
from support.background import Job
from support.program import assert_near, regression, run, run_json, save_libsvm, save_values

TIGHT = "--tol", 1e-11


@pytest.mark.parametrize(
    ("ranks", "words"),
    [
        (1, "--loss huber --standardize"),
        (3, "--loss multiclass --teams 3"),
        (4, "--loss logistic --teams 2 --row-blocks 2"),
        (3, "--model enet --teams 2 --dedicated-coordinator"),
    ],
)
def test_a_part_gives_the_test_loss_of_a_tuning_on_the_other_rows(ranks, words):
    """Equal groups go to the parts in turn."""
    X, y = regression(1, 120, 10)
    y = y.argsort().argsort() // (40 if "multi" in words else 60 if "logis" in words else 1)
    group = np.arange(120) % 12
    model = words.partition("--teams")[0].split()
    job = "tune", save_libsvm("d.svm", X, y), "--groups", save_values("g", group), "--folds", 4
    got = run_json(*job, *TIGHT, *words.split(), "--outer-folds", 3, "--test", "d.svm", ranks=ranks)
    parts = []
    for rest in (group % 3 != k for k in range(3)):
        files = save_libsvm("a.svm", X[rest], y[rest]), "--groups", save_values("h", group[rest])
        test = "--test", save_libsvm("b.svm", X[~rest], y[~rest])
        parts.append(run_json("tune", *files, *test, "--folds", 4, *TIGHT, *model))
    values = [part["test_value"] for part in parts]
    assert_near(got["nested_values"], values, 5e-3)
    assert_near(got["nested_alphas"], [part["alpha"] for part in parts], 0.05)
    assert_near(got["nested_value"], np.mean(got["nested_values"]), 1e-12)
    assert_near(got["nested_standard_error"], np.std(got["nested_values"]) / np.sqrt(2), 1e-12)
    assert_near(got["value"], run_json(*job, *TIGHT, *model)["value"], 1e-3)
    assert (got["ranks"], got["converged"]) == (ranks, True)


@pytest.mark.parametrize("words", ["--time-series", "--fold-file f"])
def test_parts_follow_time_and_given_folds(words):
    X, y = regression(2, 120, 8)
    place = np.arange(120) // 30 - 1 if "time" in words else np.arange(120) % 6 % 3
    save_values("f", np.arange(120) % 6)
    job = "tune", save_libsvm("d.svm", X, y), *words.split(), *TIGHT, "--outer-folds", 3
    got = run_json(*job, ranks=2)
    for k, alpha in enumerate(got["nested_alphas"]):
        rest = place < k if "time" in words else place != k
        model = truth.fit(X[rest], y[rest], alpha)
        want = truth.mean_loss(X[place == k], y[place == k], model)
        assert_near(got["nested_values"][k], want, 1e-4)


@pytest.mark.parametrize(
    "words", ["--loss huber --standardize --repeats 2", "--split 2:1:1", "--val v.svm --refit"]
)
def test_a_row_has_no_effect_on_the_tuning_without_it(words):
    X, y = regression(3, 90, 10)
    save_libsvm("v.svm", X[60:], y[60:])
    job = "tune", "d.svm", *words.split(), "--outer-folds", 3
    save_libsvm("d.svm", X[:60], y[:60])
    before = run_json(*job)
    X[0], y[0] = 30 * X[0], -500
    save_libsvm("d.svm", X[:60], y[:60])
    after = run_json(*job)
    own = np.argmax(np.subtract(after["nested_values"], before["nested_values"]))
    assert after["nested_values"][own] > 3 * before["nested_values"][own]
    assert_near(after["nested_alphas"][own], before["nested_alphas"][own], 1e-4)


def test_compressed_parts_are_judged_on_their_own_rows():
    rng = np.random.default_rng(0)
    X = rng.integers(1, 9, (60000, 20))
    y, fold = X[:, 0] - X[:, 1] + rng.normal(size=60000), np.arange(60000) % 4
    np.savetxt("d.csv", np.c_[X, y], "%.17g", ",", header=",".join("abcdefghijklmnopqrsty"))
    job = "tune", "d.csv", "--fold-file", save_values("f", fold), "--outer-folds", 2, *TIGHT
    got = run_json(*job, "--teams", 2, ranks=2)
    for k, alpha in enumerate(got["nested_alphas"]):
        part = fold % 2 == k
        model = truth.fit(X[~part], y[~part], alpha)
        assert_near(got["nested_values"][k], truth.mean_loss(X[part], y[part], model), 1e-6)


def test_stops_lose_no_evaluation():
    job = "tune", save_libsvm("d.svm", *regression(4, 60, 8)), "--outer-folds", 2
    job += "--alphas", "0.3,0.03"
    resume = *job, "--checkpoint", "c.h5", "--resume", "--max-time", 0
    for _ in range(4):
        stopped = run_json(*resume, status=75)
        assert "nested_value" not in stopped and stopped["stop_reason"] == "max-time"

    def seconds_of_first_part():
        with h5py.File("c.h5.outer-1") as file:
            return list(file["journal/entries"][:, 4])

    saved = seconds_of_first_part()
    got = run_json(*resume[:-2], "--teams", 3, ranks=3)
    assert len(saved) == 2 and seconds_of_first_part() == saved
    assert_near(got["nested_values"], run_json(*job)["nested_values"], 1e-3)


@pytest.mark.parametrize(("words", "rank"), [("--outer-folds 3", 1), ("--repeats 2", 2)])
def test_a_signal_to_one_rank_stops_all_teams(words, rank):
    """Cyclic descent would take hours to reach this tolerance. The last rank stands by."""
    save_libsvm("d.svm", *regression(5, 200, 400))
    job = "tune", "d.svm", "--alphas", 1e-9, "--solver", "bcd"
    job += "--tol", 1e-15, "--max-epochs", 10**9, "--teams", 2, "--working-ranks", 2, *words.split()
    with Job(*job, "--checkpoint", "c.h5", "--checkpoint-every", 0, ranks=3) as running:
        running.wait_for_file("c.h5")
        running.signal(signal.SIGUSR1, rank=rank)
        running.finish(75)


@pytest.mark.parametrize(
    ("ranks", "words", "cause"),
    [
        (1, "--criterion sure --sigma 1", "needs them all"),
        (1, "--groups g", "--outer-folds 4 needs at least 4 groups"),
        (2, "--groups g --outer-folds 3", "--folds 3 needs at least 3 groups, and the data has 2"),
        (1, "--fold-file g", "whole folds of --fold-file, which names only 3"),
        (2, "--teams 2 --folds 11", "without part 1 of --outer-folds: --folds 11 needs"),
    ],
)
def test_refusals(ranks, words, cause):
    save_values("g", np.arange(12) % 3)
    job = "tune", save_libsvm("d.svm", *regression(6, 12, 3)), "--outer-folds", 4, "--folds", 3
    words = words.split()
    done = run(*(job[:-2] if "sure" in words else job), *words, ranks=ranks, status=2)
    assert done.stderr.count(cause) == 1, done.stderr
