"""Classes on teams of ranks: the same answers, from work that is shared and not repeated."""

import json
import signal
from pathlib import Path

import numpy as np
import pytest

from support import truth
from support.background import Job, assert_continues
from support.program import assert_near, run, run_json, save_libsvm, save_values

MULTICLASS = "--loss", "multiclass"


def save_classes(sizes, columns=12, density=1.0):
    rng = np.random.default_rng(len(sizes))
    y = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    X = rng.normal(size=(len(sizes), columns))[y] * 0.5 + rng.normal(size=(len(y), columns))
    X *= rng.random(X.shape) < density
    save_libsvm("d.svm", X, y)
    return X, y


def models_of(result, columns):
    coef = np.zeros((columns, len(result["classes"])))
    coef[result["coef"]["indices"], result["coef"]["classes"]] = result["coef"]["values"]
    return np.vstack([coef, result["intercepts"]])


@pytest.mark.parametrize(
    ("ranks", "teams", "words"),
    [
        (3, 3, "--blocks frequency --test d.svm --weights w"),
        (4, 2, "--row-blocks 2 --model enet --alpha-l2 0.02"),
        (5, 2, "--row-blocks 1 --folds 2"),
        (3, 2, "--dedicated-coordinator --solver bcd"),
        (3, 3, "--split 2:1:1"),  # two batches, so one team has none
    ],
)
def test_a_point_is_the_same_on_any_teams(ranks, teams, words):
    save_classes([40] * 9 + [2], density=0.7)
    save_values("w", np.arange(362) % 3)
    job = "eval", "d.svm", *MULTICLASS, "--alpha", 0.01, "--tol", 1e-13, "--jac-tol", 1e-9
    want = run_json(*job, *words.replace("--row-blocks 2", "").split())
    got = run_json(*job, *words.split(), "--teams", teams, ranks=ranks)
    assert (want["teams"], got["teams"], got["converged"]) == (1, teams, True)
    assert got["coef"]["classes"] == want["coef"]["classes"]
    assert got["confusion"] == want["confusion"]
    for key in {"value", "test_value", "accuracy", "alpha_max", "fold_values"} & set(want):
        assert_near(got[key], want[key], 1e-6)
    for key, slopes in want["hypergradient"].items():
        assert_near(got["hypergradient"][key], slopes, 1e-4)
    assert_near(models_of(got, 12), models_of(want, 12), 1e-5)


def test_a_search_repeats_exactly_and_its_work_is_shared_evenly():
    X, y = save_classes([300, 200, 100] + [25] * 9, columns=60, density=0.2)
    job = "tune", "d.svm", *MULTICLASS, "--tol", 1e-9
    alone, got, again = (run_json(*job, ranks=ranks) for ranks in (1, 3, 3))
    assert got["teams"] == 3 and got["coef"] == again["coef"]
    assert_near(got["value"], alone["value"], 2e-3)
    models = models_of(got, 60)
    for k, alpha in enumerate(got["class_alpha"]):
        model = models[:-1, k], models[-1, k]
        assert truth.violation(X, y == k, model, alpha, logistic=True) < 1e-3
    work = np.array(got["profile"]["entries"])
    assert work.sum() < 1.3 * alone["profile"]["entries"][0] and work.max() < 1.2 * work.mean()


@pytest.mark.parametrize(
    ("words", "teams"), [("", 2), ("--split 2:1", 1), ("--gather never", 1), ("--teams 1", 1)]
)
def test_teams_are_chosen_only_where_there_are_batches_for_them(words, teams):
    save_classes([20] * 6)
    got = run_json("tune", "d.svm", *MULTICLASS, "--max-evals", 1, *words.split(), ranks=2)
    assert (got["teams"], got["working_ranks"]) == (teams, 2)


def test_one_model_takes_the_first_team_and_says_so():
    save_classes([20] * 2)
    done = run("tune", "d.svm", "--teams", 2, "--json", ranks=2)
    assert "only the first team works" in done.stderr
    assert json.loads(done.stdout)["value"] == run_json("tune", "d.svm")["value"]


def test_a_checkpoint_moves_between_teams():
    save_classes([30] * 7)
    job = "tune", "d.svm", *MULTICLASS
    resume = *job, "--checkpoint", "c.h5", "--resume"
    run(*resume, "--max-time", 0, "--teams", 3, "-o", "a.h5", ranks=3, status=75)
    run(*resume, "--max-time", 0, "--teams", 1, "--gather", "never", ranks=2, status=75)
    run(*resume, "--max-time", 0, "--teams", 2, "-o", "b.h5", ranks=4, status=75)
    got = run_json(*resume, "--teams", 2, "-o", "c-result.h5", ranks=2)
    assert_continues("b.h5", "a.h5")
    assert_continues("c-result.h5", "b.h5")
    assert got["converged"]
    assert_near(got["value"], run_json(*job)["value"], 2e-3)


def test_a_signal_to_the_second_team_stops_all_within_a_solve():
    """Cyclic descent would take hours to reach this tolerance."""
    save_classes([100] * 3, columns=400)
    job = "tune", "d.svm", *MULTICLASS, "--alphas", 1e-7, "--solver", "bcd", "--tol", 1e-15
    job += "--max-epochs", 10**9, "--teams", 2, "--working-ranks", 2
    with Job(*job, "--checkpoint", "c.h5", "--checkpoint-every", 0, ranks=3) as running:
        running.wait_for_file("c.h5")
        running.signal(signal.SIGUSR1, rank=1)
        running.finish(75)
    run(*job, "--checkpoint", "c.h5", "--resume", "--max-time", 0, ranks=2, status=75)


def test_a_warning_of_any_team_is_given_once():
    """Without a penalty, the first column separates the last class alone."""
    X, y = save_classes([30] * 4)
    save_libsvm("d.svm", np.c_[y == 3, X], y)
    save_values("factors", [0] + [1] * 12)
    job = "eval", "d.svm", *MULTICLASS, "--alpha", 0.1, "--penalty-factors", "factors"
    assert run(*job, "--teams", 4, ranks=4).stderr.count("alpha has no effect") == 1


def test_a_bad_side_file_ends_all_teams():
    save_classes([20] * 4)
    Path("w").write_text("1\nx\n")
    done = run("tune", "d.svm", *MULTICLASS, "--weights", "w", "--teams", 2, ranks=3, status=2)
    assert done.stderr.count("--weights") == 1
