"""--l1-ratio and --alphas, against fits that share no code with the program."""

from pathlib import Path

import h5py
import numpy as np
import pytest

from support import truth
from support.program import assert_near, regression, run, run_json, save_libsvm, save_values

X, y = regression(3, 90, 12)
FOLD = np.arange(90) % 3
RATIO = 0.3
AT_RATIO = "--l1-ratio", RATIO
EXACT = "--tol", 1e-12, "--jac-tol", 1e-9


@pytest.fixture
def job():
    return save_libsvm("d.svm", X, y), "--fold-file", save_values("folds", FOLD), *EXACT


def tied(alpha):
    return alpha * (1 - RATIO) / RATIO


def fold_values(alpha, l2):
    def error(held):
        coef, intercept = truth.fit(X[~held], y[~held], alpha, l2=l2)
        return np.mean((y[held] - X[held] @ coef - intercept) ** 2)

    return np.array([error(FOLD == k) for k in range(3)])


def value_at_ratio(alpha):
    return fold_values(alpha, tied(alpha)).mean()


def assert_is_at_ratio(got):
    alpha = got["alpha"]
    assert (got["model"], got["l1_ratio"]) == ("enet", RATIO)
    assert_near(got["alpha_l2"], tied(alpha), 1e-12)
    assert_near(truth.model_of(got, 12)[0], truth.fit(X, y, alpha, l2=tied(alpha))[0], 1e-5)


def test_eval_gives_the_slope_along_the_ratio(job):
    got = run_json("eval", *job, *AT_RATIO, "--alpha", 0.05)
    assert_is_at_ratio(got)
    assert_near(got["value"], value_at_ratio(0.05), 1e-7)
    slope = truth.log_derivative(lambda h: value_at_ratio(h[0]), np.array([0.05]), np.ones(1))
    assert list(got["hypergradient"]) == ["alpha"]
    assert_near(got["hypergradient"]["alpha"], slope, 1e-4)


def test_the_path_keeps_the_ratio(job):
    fit = "fit", job[0], "--model", "enet", *AT_RATIO, "--alpha-ratio", 0.02, "--tol", 1e-12
    assert_is_at_ratio(run_json(*fit, "--path", 4, "-o", "r.h5"))
    with h5py.File("r.h5") as file:
        path = {name: item[:] for name, item in file["path"].items()}
    for k, alpha in enumerate(path["alpha"]):
        coef, own = np.zeros(12), slice(*path["indptr"][k : k + 2])
        coef[path["indices"][own]] = path["values"][own]
        assert np.allclose(coef, truth.fit(X, y, alpha, l2=tied(alpha))[0], atol=1e-5)


@pytest.mark.parametrize(
    "search", ["line-search", "hoag", "gd", "adam", "grid", "random", "lhs", "bayes"]
)
def test_every_search_keeps_the_ratio(job, search):
    got = run_json("tune", *job, *AT_RATIO, "--search", search, "-o", "r.h5")
    assert_is_at_ratio(got)
    assert_near(got["value"], value_at_ratio(got["alpha"]), 1e-6)
    least = min(map(value_at_ratio, got["alpha_max"] * np.geomspace(1e-3, 1, 16)))
    assert got["value"] <= least * (1.001 if search == "line-search" else 1.02)
    with h5py.File("r.h5") as file:
        assert_near(file["trace/alpha_l2"][:] / tied(file["trace/alpha"][:]), 1, 1e-12)
    run("report", "r.h5", "-o", "r.html")


def test_one_standard_error_moves_along_the_ratio(job):
    best = run_json("tune", *job, *AT_RATIO)
    got = run_json("tune", *job, *AT_RATIO, "--rule", "1se", ranks=2)
    assert_is_at_ratio(got)
    limit = best["value"] + best["standard_error"]
    assert value_at_ratio(got["alpha"]) <= limit < value_at_ratio(1.05 * got["alpha"])


def test_a_ratio_of_one_is_the_lasso(job):
    got, lasso = run_json("tune", *job, "--l1-ratio", 1, "-o", "r.h5"), run_json("tune", *job)
    assert (got["alpha"], got["alpha_l2"], got["coef"]) == (lasso["alpha"], 0, lasso["coef"])
    run("report", "r.h5", "-o", "r.html")


@pytest.mark.parametrize(
    ("options", "l2", "ranks"),
    [
        ((), lambda _: 0, 1),
        (AT_RATIO, tied, 3),
        (("--model", "enet", "--alpha-l2", 0.2), lambda _: 0.2, 1),
    ],
    ids=["lasso", "ratio", "enet"],
)
def test_just_the_listed_alphas_are_tried(job, options, l2, ranks):
    listed = "--alphas", "0.03, 100,1e-7,0.1,0.3"
    got = run_json("tune", *job, *options, *listed, "-o", "r.h5", ranks=ranks)
    alphas = [100, 0.3, 0.1, 0.03, 1e-7]
    wanted = np.array([fold_values(alpha, l2(alpha)) for alpha in alphas])
    assert (got["stop_reason"], got["alpha"]) == ("all-points", alphas[wanted.mean(1).argmin()])
    with h5py.File("r.h5") as file:
        assert file["trace/alpha"][:].tolist() == alphas
        assert_near(file["trace/fold_values"][:], wanted, 1e-6)
    run("report", "r.h5", "-o", "r.html")


def test_one_standard_error_picks_from_the_list(job):
    alphas = np.geomspace(1, 0.01, 12).tolist()
    got = run_json("tune", *job, "--alphas", ",".join(map(str, alphas)), "--rule", "1se")
    values = np.array([fold_values(alpha, 0) for alpha in alphas])
    best = values[values.mean(1).argmin()]
    within = values.mean(1) <= best.mean() + best.std(ddof=1) / np.sqrt(3)
    assert got["alpha"] == alphas[within.argmax()]


def test_listed_alphas_leave_gamma_at_its_default(job):
    assert_near(run_json("tune", *job, "--model", "mcp", "--alphas", "0.1,0.2")["gamma"], 3, 1e-12)


def test_classes_share_a_listed_alpha():
    data = save_libsvm("d.svm", X, np.digitize(y, np.quantile(y, [0.3, 0.6])))
    got = run_json("tune", data, "--loss", "multiclass", *AT_RATIO, "--alphas", "0.01,5")
    assert (got["evaluations"], got["class_alpha"]) == (2, [0.01] * 3)


@pytest.mark.parametrize("options", [AT_RATIO, (*AT_RATIO, "--alphas", "1,0.1,0.01")], ids=str)
def test_a_checkpoint_resumes(job, options):
    tune = "tune", *job, *options, "--checkpoint", "c.h5", "--resume"
    run(*tune, "--max-time", 0, status=75)
    got, whole = run_json(*tune, ranks=2), run_json("tune", *job, *options)
    assert_is_at_ratio(got)
    assert got["evaluations"] == whole["evaluations"]
    assert_near(got["value"], whole["value"], 1e-6)


def test_a_checkpoint_knows_the_end_of_a_long_list(job):
    start = ",".join(map(str, np.geomspace(1, 0.1, 30)))
    tune = "tune", *job, "--checkpoint", "c.h5", "--resume", "--alphas"
    run(*tune, start + ",0.01")
    assert "other settings (--alphas" in run(*tune, start + ",0.02", status=2).stderr


def test_the_command_line_wins_over_a_config_file(job):
    Path("free.ini").write_text("model = enet\nalpha-l2 = 1\nsearch = grid\nalpha = 1\n")
    assert_is_at_ratio(run_json("tune", *job, "--config", "free.ini", *AT_RATIO, "--alphas", 0.1))
    Path("tied.ini").write_text("l1-ratio = 0.5\nalphas = 1,2\n")
    got = run_json("tune", *job, "--config", "tied.ini", "--model", "lasso", "--search", "gd")
    assert (got["model"], got["search"]) == ("lasso", "gd")


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--l1-ratio 0", "above 0"),
        ("--l1-ratio 1.5", "--l1-ratio takes"),
        ("--l1-ratio 0.5 --alpha-l2 1", "--l1-ratio and --alpha-l2"),
        ("--l1-ratio 0.5 --model lasso", "belongs to --model enet"),
        ("--l1-ratio 1 --model mcp", "belongs to --model enet"),
        *((f"--alphas {text}", "--alphas takes") for text in ("1,", "1,,2", "0", "1;2", "inf")),
        ("--alphas 1 --alpha 1", "--alphas and --alpha "),
        ("--alphas 1 --search grid", "--alphas and --search"),
        ("--alphas 1 --max-evals 3", "--alphas and --max-evals"),
        ("--alphas 1 --blocks frequency", "--alphas and --blocks"),
        ("--alphas 1 --model wlasso", "one a column"),
        ("--alphas 1 --model enet", "needs --alpha-l2 or --l1-ratio"),
    ],
)
def test_contradictions_are_refused(job, options, said):
    assert said in run("tune", *job, *options.split(), status=2).stderr
