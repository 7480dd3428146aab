"""Each of many targets gets the model that it would get alone, on any teams."""

import json
from pathlib import Path

import numpy as np
import pytest

from support import truth
from support.program import assert_near, run, run_json, save_libsvm, save_values
from support.targets import labels, model_of_target, save_targets, traits

ALL = "--targets", "all"
LABELS = *ALL, "--loss", "logistic"
EXACT = "--tol", 1e-12


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def fold_options(rows, count=3):
    folds = np.arange(rows) % count
    return folds, ("--fold-file", save_values("folds", folds))


def out_of_fold(X, y, folds, alpha):
    """A fold that trains on one class predicts half a row of the other."""
    z = np.empty(len(y))
    for k in np.unique(folds):
        train = folds != k
        if np.ptp(y[train]) == 0:
            z[~train] = (2 * y[train][0] - 1) * np.log(2 * len(y) - 1)
        else:
            coef, intercept = truth.fit(X[train], y[train], alpha, logistic=True)
            z[~train] = X[~train] @ coef + intercept
    return z


def precisions(Z, Y):
    hits = np.take_along_axis(Y, np.argsort(-Z, axis=1, kind="stable"), 1)
    return [hits[:, :k].mean() for k in (1, 3, 5)]


@pytest.mark.parametrize(
    ("ranks", "options"),
    [
        (1, ()),
        (3, ()),
        (5, ("--teams", 2)),
        (4, ("--teams", 2, "--row-blocks", 2)),
        (3, ("--teams", 2, "--dedicated-coordinator")),
        (2, ("--teams", 1, "--gather", "never")),
    ],
)
def test_traits_with_holes_are_optimal_and_rightly_valued(ranks, options):
    X, Y = traits(0, 90, 12, 5, holes=0.2)
    folds, folding = fold_options(90)
    Y[folds == 1, 4] = np.nan
    got = run_json(
        "tune", save_targets("d.h5", X, Y), *ALL, *folding, *EXACT, *options, ranks=ranks
    )
    for k, alpha in enumerate(got["targets"]["alpha"]):
        known = np.isfinite(Y[:, k])
        rows, y = X[known], Y[known, k]
        assert truth.violation(rows, y, model_of_target(got, k, 12), alpha) < 1e-5
        losses = truth.fold_losses(lambda A, b, a=alpha: truth.fit(A, b, a), rows, y, folds[known])
        assert_near(got["targets"]["value"][k], np.mean(losses), 1e-5)
    assert_near(got["value"], np.mean(got["targets"]["value"]), 1e-12)
    assert got["converged"]


@pytest.mark.parametrize(
    "options",
    [
        ("--model", "enet"),
        ("--model", "mcp", "--standardize"),
        ("--model", "wlasso", "--split", "2:1:1"),
        ("--blocks", "frequency", "--weights", "positive"),
        ("--loss", "huber", "--offset", "positive", "--penalty-factors", "factors"),
        ("--loss", "poisson", "--exposure", "positive"),
        ("--criterion", "sure", "--sigma", 1),
        ("--time-series", "--rule", "1se"),
        ("--alphas", "0.3,0.1,0.01", "--solver", "bcd"),
        ("--split", "2:1:1", "--refit", "--no-intercept"),
    ],
    ids=lambda options: options[0] + str(options[1]),
)
def test_a_target_among_others_is_tuned_as_it_is_alone(options):
    X, Y = traits(1, 120, 10, 3)
    Y = np.round(np.exp(Y / 3)) if "poisson" in options else Y
    save_values("positive", 1 + np.arange(120) % 3)
    save_values("factors", np.arange(10) / 4)
    got = run_json("tune", save_targets("d.h5", X, Y), *ALL, *options, ranks=2)
    for k in 0, 2:
        alone = run_json("tune", save_libsvm("one.svm", X, Y[:, k]), *options)
        assert_near(got["targets"]["value"][k], alone["value"], 1e-6)
        assert_near(np.r_[model_of_target(got, k, 10)], np.r_[truth.model_of(alone, 10)], 1e-4)


def test_the_hypergradient_of_the_mean_matches_finite_differences():
    X, Y = traits(2, 80, 10, 4, holes=0.1)
    job = "eval", save_targets("d.h5", X, Y), *ALL, *EXACT, "--jac-tol", 1e-10
    slope = truth.log_derivative(lambda a: run_json(*job, "--alpha", a)["value"], 0.05, 1, 1e-4)
    assert_near(run_json(*job, "--alpha", 0.05, ranks=2)["hypergradient"]["alpha"], slope, 1e-4)


@pytest.mark.parametrize(
    ("ranks", "options"), [(1, ()), (3, ()), (4, ("--teams", 2, "--row-blocks", 2))]
)
def test_labels_have_true_values_and_precisions(ranks, options):
    X, Y = labels(3, 210, 6, [90, 1, 70, 50, 0, 40, 30, 210, 20])
    folds, folding = fold_options(150)
    job = save_targets("d.h5", X[:150], Y[:150]), "--test", save_targets("t.h5", X[150:], Y[150:])
    Y[:150, 1] = np.arange(150) == 7
    save_targets("d.h5", X[:150], Y[:150])
    got = run_json("eval", *job, *LABELS, *folding, "--alpha", 0.004, *EXACT, *options, ranks=ranks)
    Z = np.column_stack([out_of_fold(X[:150], y, folds, 0.004) for y in Y[:150].T])
    assert_near(got["targets"]["value"], np.mean(np.logaddexp(0, Z) - Y[:150] * Z, 0), 1e-5)
    assert_near([got["precision_at"][k] for k in "135"], precisions(Z, Y[:150]), 1e-9)
    models = [model_of_target(got, k, 6) for k in range(9)]
    Z = np.column_stack([X[150:] @ coef + intercept for coef, intercept in models])
    assert_near(got["test_value"], np.mean(np.logaddexp(0, Z) - Y[150:] * Z), 1e-6)
    assert_near([got["test_precision_at"][k] for k in "135"], precisions(Z, Y[150:]), 1e-9)


def test_rare_labels_borrow_and_no_result_depends_on_the_teams():
    X, Y = labels(4, 400, 30, [3, 80, 0, 12, 1, 25, 5, 40, 15, 2, 18, 60])
    job = "tune", save_targets("d.h5", X, Y), *LABELS
    done = run(*job)
    assert done.stderr.count("warning") == 1
    assert "2 of 12 targets are constant" in done.stderr
    one, four = run_json(*job), run_json(*job, ranks=4)
    for key in "alpha", "value", "state", "evaluations":
        assert one["targets"][key] == four["targets"][key]
    assert (one["coef"], one["precision_at"]) == (four["coef"], four["precision_at"])
    state, share = np.array(one["targets"]["state"]), Y.mean(0)
    assert list(state[[0, 1, 2, 4]]) == ["borrowed", "tuned", "constant", "borrowed"]
    known = state != "constant"
    multiple = np.array(one["targets"]["alpha"])[known] / np.sqrt(share * (1 - share))[known]
    lent = np.exp(np.median(np.log(multiple[state[known] == "tuned"])))
    assert_near(multiple[state[known] == "borrowed"], lent, 1e-9)
    model = model_of_target(one, 6, 30)
    assert truth.violation(X, Y[:, 6], model, one["targets"]["alpha"][6], logistic=True) < 0.02


def test_a_lone_positive_with_nobody_to_borrow_from_gets_the_empty_model():
    X, Y = labels(5, 100, 10, [1, 1])
    got = run_json("tune", save_targets("d.h5", X, Y), *LABELS)
    assert got["targets"]["support_size"] == [0, 0]
    assert_near(got["intercepts"], -np.log(99), 1e-3)


@pytest.mark.parametrize(("ranks", "teams"), [(1, 1), (4, 2)])
def test_a_failed_target_is_reported_and_the_others_are_kept(ranks, teams):
    X, Y = labels(6, 100, 8, [30, 40, 50, 20])
    Y[17, 1], Y[:, 3] = 0.5, np.nan
    job = "tune", save_targets("d.h5", X, Y), *LABELS, "--teams", teams, "--json"
    done = run(*job, ranks=ranks)
    got = json.loads(done.stdout)
    assert got["targets"]["state"] == ["tuned", "failed", "tuned", "failed"]
    assert "row 18 has y = 0.5" in done.stderr
    assert not got["converged"]
    assert_near(got["value"], np.mean(got["targets"]["value"][::2]), 1e-12)


def test_a_job_whose_targets_all_fail_is_refused():
    X, Y = traits(7, 40, 5, 3)
    done = run("tune", save_targets("d.h5", X, Y), *ALL, "--loss", "poisson", ranks=3, status=2)
    assert "every target failed" in done.stderr
    assert "not negative" in done.stderr


def test_an_overrun_keeps_the_best_point_so_far():
    X, Y = traits(8, 60, 8, 3)
    job = "tune", save_targets("d.h5", X, Y), *ALL, "--max-target-time", 1e-9
    got = run_json(*job, ranks=2)
    assert got["targets"]["state"] == ["overran"] * 3
    assert got["targets"]["evaluations"] == [1] * 3
    assert np.isfinite(got["targets"]["value"]).all()
    assert not got["converged"]


@pytest.mark.parametrize("options", [("--path", 5), ("--loss", "multiclass"), ("--teams", 3)])
def test_what_cannot_go_with_targets_is_refused_by_name(options):
    job = "tune", save_targets("d.h5", *traits(9, 30, 4, 2)), *ALL
    assert options[0] in run(*job, *options, ranks=2, status=2).stderr


@pytest.mark.parametrize(
    ("ranks", "density", "grid", "options"),
    [
        (1, 1, (), ("--penalty-factors", "factors")),
        (3, 0.1, (), ("--weights", "weights", "--standardize")),
        (4, 1, ("--teams", 2, "--row-blocks", 2), ("--penalty-factors", "factors")),
        (4, 0.1, ("--teams", 2, "--row-blocks", 2), ("--split", "2:1:1")),
        (3, 1, ("--teams", 1, "--dedicated-coordinator"), ("--test", "d.h5")),
    ],
)
def test_tall_targets_share_one_compression_and_keep_their_values(ranks, density, grid, options):
    rows = int(12_000 / density)
    X, Y = traits(10, rows, 20, 3, density=density)
    X[:, 5], X[:, 6] = X[:, 4], X[:, 6] + 1e4 * (density == 1)
    Y[::7, 1], Y[:, 2] = np.nan, Y[:, 2] + 1e5
    save_values("factors", np.arange(20) / 8)
    save_values("weights", 1 + np.arange(rows) % 3)
    point = "--alpha", 0.002, "--tol", 1e-10, *options
    got = run_json("eval", save_targets("d.h5", X, Y), *ALL, *point, *grid, ranks=ranks)
    assert got["converged"]
    for k in 0, 2:
        save_targets("d.h5", X, Y[:, k])
        alone = run_json("eval", "d.h5", *point)
        for key in "value", "test_value":
            assert_near(got["targets"].get(key, [1] * 3)[k], alone.get(key, 1), 1e-7)
        assert_near(np.r_[model_of_target(got, k, 20)], np.r_[truth.model_of(alone, 20)], 1e-7)


def test_positive_picks_a_word_or_a_number_of_each_target():
    X, Y = labels(11, 80, 5, [30, 20])
    lines = (f"{'case' if a else 'control'},{1 if b else 2}\n" for a, b in Y)
    Path("y.csv").write_text("ill,code\n" + "".join(lines))
    job = "tune", save_libsvm("d.svm", X, Y[:, 0]), "--target-file", "y.csv", *LABELS
    got = run_json(*job, "--positive", "case,1", ranks=2)
    want = run_json("tune", save_targets("d.h5", X, Y), *LABELS)
    assert got["targets"]["frequency"] == [30, 20]
    assert_near(got["intercepts"], want["intercepts"], 1e-6)
    assert "target 2 has none" in run(*job, "--positive", "case", ranks=2, status=2).stderr
