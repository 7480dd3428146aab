"""--repeats: one search on the mean over several sets of folds."""

import itertools
from pathlib import Path

import numpy as np
import pytest

from support import truth
from support.background import assert_continues
from support.program import (
    assert_near,
    regression,
    run,
    run_json,
    save_libsvm,
    save_values,
    to_dense,
)
from support.targets import save_targets

EXACT = "--tol", 1e-13, "--jac-tol", 1e-10


def save_problem(words):
    X, y = regression(1, 90, 12)
    classes = 3 if "multi" in words else 2 if "logistic" in words else 0
    save_libsvm("d.svm", X, y.argsort().argsort() * classes // 90 if classes else y)
    save_values("blocks", np.arange(12) % 3)
    return "d.svm", *words.split()


def save_lists(lists, header=""):
    Path("f.csv").write_text(
        header + "".join(",".join(map(str, row)) + "\n" for row in zip(*lists))
    )
    return "--fold-file", "f.csv", "--repeats", len(lists)


@pytest.mark.parametrize(
    ("ranks", "teams", "words"),
    [
        (1, 1, "--model enet --alpha-l2 0.1 --standardize --test d.svm"),
        (2, 2, "--loss logistic --blocks blocks"),
        (4, 2, "--model wlasso --folds 9"),
        (3, 2, "--loss multiclass --dedicated-coordinator"),
        (2, 1, "--loss huber --gather never"),
    ],
)
def test_a_point_is_the_mean_over_the_seeds(ranks, teams, words):
    job = "eval", *save_problem(words), "--alpha", 0.02, *EXACT
    singles = [run_json(*job, "--seed", seed) for seed in (4, 5, 6)]
    got = run_json(*job, "--seed", 4, "--repeats", 3, "--teams", teams, ranks=ranks)
    assert (got["teams"], got["repeats"], got["converged"]) == (teams, 3, True)
    for key in {"value", "accuracy", "test_value"} & set(singles[0]):
        assert_near(got[key], np.mean([one[key] for one in singles]), 1e-6)
    assert_near(got["fold_values"], np.ravel([one["fold_values"] for one in singles]), 1e-5)
    assert_near(got["coef"]["values"], singles[0]["coef"]["values"], 1e-5)
    for key in singles[0]["hypergradient"]:
        slopes = [one["hypergradient"][key] for one in (got, *singles)]
        slopes = [to_dense(one, 12) if isinstance(one, dict) else one for one in slopes]
        assert_near(slopes[0], np.mean(slopes[1:], axis=0), 1e-3)
    errors = np.array([one["standard_error"] for one in singles])
    assert 0.999 < got["standard_error"] / np.sqrt(np.mean(errors**2)) < 1.2


@pytest.mark.parametrize("words", ["--rule 1se", "--model wlasso --start lasso --max-evals 20"])
def test_a_search_is_the_same_on_any_number_of_teams(words):
    job = "tune", *save_problem(words), "--repeats", 3
    alone = run_json(*job)
    for ranks, teams in (2, ["--teams", 2]), (3, []):
        got = run_json(*job, *teams, ranks=ranks)
        assert got["teams"] == ranks
        assert all(got[key] == alone[key] for key in ("value", "alpha", "coef", "evaluations"))


def test_given_lists_may_have_rows_that_only_train():
    X, y = regression(2, 60, 8)
    rng = np.random.default_rng(0)
    lists = [np.where(rng.permutation(60) < 15, 3, -1) for _ in range(6)]
    job = "tune", save_libsvm("d.svm", X, y), *save_lists(lists, "a,b,c,d,e,f\n"), "--tol", 1e-12
    got = run_json(*job, "--teams", 2, "--row-blocks", 2, ranks=4)

    def losses(alpha):
        models = [truth.fit(X[fold < 0], y[fold < 0], alpha) for fold in lists]
        return [truth.mean_loss(X[f > 0], y[f > 0], model) for f, model in zip(lists, models)]

    want = losses(got["alpha"])
    assert_near(got["fold_values"], want, 1e-5)
    assert_near(got["standard_error"], np.std(want) / np.sqrt(60 / 15 - 1), 1e-4)
    assert got["value"] < 1.002 * min(np.mean(losses(got["alpha"] * k)) for k in (0.5, 2))
    assert_near(np.r_[truth.model_of(got, 8)], np.r_[truth.fit(X, y, got["alpha"])], 1e-5)


def test_each_repeat_deals_whole_groups_anew():
    """The empty model's loss on a fold tells which two groups it has."""
    group = np.arange(48) % 6
    y = 3.0**group
    job = "eval", save_libsvm("d.svm", np.ones((48, 1)), y), "--alpha", 1, "--folds", 3
    got = run_json(*job, "--groups", save_values("g", group), "--repeats", 4, ranks=2)
    pairs = list(itertools.combinations(range(6), 2))
    masks = [np.isin(group, pair) for pair in pairs]
    losses = np.array([np.mean((y[mask] - y[~mask].mean()) ** 2) for mask in masks])
    found = [np.argmin(abs(losses - value)) for value in got["fold_values"]]
    assert_near(got["fold_values"], losses[found], 1e-6)
    deals = [sorted(pairs[k] for k in deal) for deal in np.reshape(found, (4, 3))]
    assert all(sorted(np.ravel(deal)) == list(range(6)) for deal in deals)
    assert len({tuple(deal) for deal in deals}) > 2


def test_tall_data_is_compressed_for_each_repeat():
    run("simulate", "d.h5", "--rows", 60000, "--columns", 20)
    job = "eval", "d.h5", "--alpha", 0.01, "--blocks", save_values("b", np.arange(20) % 2), *EXACT
    singles = [run_json(*job, "--seed", seed) for seed in (0, 1)]
    got = run_json(*job, "--repeats", 2, "--teams", 2, "--row-blocks", 2, ranks=4)
    assert_near(got["fold_values"], np.ravel([one["fold_values"] for one in singles]), 1e-7)
    slopes = np.mean([one["hypergradient"]["blocks"] for one in singles], axis=0)
    assert_near(got["hypergradient"]["blocks"], slopes, 1e-3)


def test_targets_share_the_folds_of_each_repeat():
    """The last label is so rare that a fold trains without it."""
    X, y = regression(3, 60, 6)
    Y = np.c_[y > np.median(y), X[:, 4] > 0, np.arange(60) == 7].astype(float)
    job = "eval", save_targets("d.h5", X, Y), "--targets", "all", "--loss", "logistic"
    job += "--alpha", 0.02, *EXACT
    singles = [run_json(*job, "--seed", seed)["targets"]["value"] for seed in (0, 1)]
    got = run_json(*job, "--repeats", 2, ranks=2)
    assert_near(got["targets"]["value"], np.mean(singles, axis=0), 1e-6)


@pytest.mark.parametrize("words", ["--model lasso", "--loss multiclass"])
def test_a_checkpoint_moves_between_teams(words):
    job = "tune", *save_problem(words), "--repeats", 3
    resume = *job, "--checkpoint", "c.h5", "--resume"
    run(*resume, "--max-time", 0, "--teams", 3, "-o", "a.h5", ranks=3, status=75)
    run(*resume, "--max-time", 0, "--teams", 1, "--gather", "never", ranks=2, status=75)
    got = run_json(*resume, "--teams", 2, "-o", "b.h5", ranks=2)
    assert_continues("b.h5", "a.h5")
    assert_near(got["value"], run_json(*job)["value"], 2e-3)


@pytest.mark.parametrize(
    ("lists", "words", "cause"),
    [
        ([], "--repeats 2 --time-series", "always the same"),
        ([], "--repeats 2 --split 1:1", "belongs to --criterion cv"),
        ([[0, 1, 2]], "--repeats 2", "has 1 column, and --repeats 2"),
        ([[0, 1, 2], [0, 1, 1]], "--teams 2", "3 folds for repeat 1 and 2 for repeat 2"),
        ([[0, 1, 2], [0, 1, 0.5]], "", "row 3 of the data has no fold in repeat 2"),
        ([[0, -1, -1]], "", "only one fold"),
    ],
)
def test_refusals(lists, words, cause):
    given = save_lists([30 * folds for folds in lists]) if lists else ()
    ranks = 2 if "teams" in words else 1
    done = run("tune", *given, *save_problem(words), ranks=ranks, status=2)
    assert done.stderr.count(cause) == 1, done.stderr


@pytest.mark.parametrize(
    ("words", "key"), [("--loss multiclass", "class_alpha"), ("--blocks blocks", "blocks")]
)
def test_one_standard_error_raises_many_alphas_together(words, key):
    X, y = regression(4, 300, 200, support=3)
    X[:, :3] /= 10 if key == "blocks" else 1
    save_values("blocks", np.arange(200) >= 3)
    save_libsvm("d.svm", X, y.argsort().argsort() // 100 if key == "class_alpha" else y)
    job = "tune", "d.svm", *words.split()
    best, got = run_json(*job), run_json(*job, "--rule", "1se")
    before, after = (one[key]["alpha"] if key == "blocks" else one[key] for one in (best, got))
    rise = np.divide(after, before)
    assert np.ptp(before) > 0 and rise[0] > 1.05 and np.ptp(rise) < 1e-9
    assert 0.85 < (got["value"] - best["value"]) / best["standard_error"] < 1.01
