"""One alpha a block of columns."""

import json
from pathlib import Path

import h5py
import numpy as np
import pytest

from support import truth
from support.program import assert_near, regression, run, run_json, save_libsvm, save_values

EXACT = "--tol", 1e-13, "--jac-tol", 1e-9
ROWS, COLUMNS = 120, 12
BLOCK = np.arange(COLUMNS) % 3
FOLD = np.arange(ROWS) % 3
SPREAD = "--gather", "never"


def save_words(path, words):
    Path(path).write_text("".join(f"{word}\n" for word in words))
    return path


def assert_slopes(got, value, alpha):
    point = np.full(3, alpha)
    assert_near(got["value"], value(point), 1e-8)
    wanted = [truth.log_derivative(value, point, direction) for direction in np.eye(3)]
    assert_near(got["hypergradient"]["blocks"], wanted, 1e-5)


@pytest.mark.parametrize(
    ("options", "terms", "ranks"),
    [
        ([], {}, 1),
        (["--hypergradient", "implicit", *SPREAD], {}, 2),
        (["--hypergradient", "backward"], {}, 1),
        (["--solver", "bcd"], {}, 1),
        (["--model", "enet", "--alpha-l2", 0.2, "--row-blocks", 2, *SPREAD], {"l2": 0.2}, 4),
        (["--model", "mcp", "--gamma", 20], {"gamma": 20}, 1),
        (["--loss", "logistic", "--row-blocks", 3], {"logistic": True}, 3),
    ],
    ids=str,
)
def test_slopes_of_cross_validation(options, terms, ranks):
    X, y = regression(1, ROWS, COLUMNS, density=0.8)
    logistic = terms.get("logistic", False)
    y = (y > np.median(y)).astype(float) if logistic else y

    def value(h):
        return np.mean(
            truth.fold_losses(lambda A, b: truth.fit(A, b, h[BLOCK], **terms), X, y, FOLD, logistic)
        )

    job = "eval", save_libsvm("d.svm", X, y), "--fold-file", save_values("folds", FOLD)
    job += "--blocks", save_values("blocks", BLOCK), "--alpha", 0.03
    assert_slopes(run_json(*job, *options, *EXACT, ranks=ranks), value, 0.03)


def test_slopes_of_sure_with_factors_and_standardising():
    X, y = regression(2, ROWS, COLUMNS)
    probe, factors = np.random.default_rng(0).standard_normal(ROWS), np.linspace(0, 2, COLUMNS)

    def value(h):
        alpha = h[BLOCK] * factors * X.std(axis=0)
        return truth.sure(lambda A, b: truth.fit(A, b, alpha), X, y, 0.8, probe)

    job = "eval", save_libsvm("d.svm", X, y), "--blocks", save_values("blocks", BLOCK)
    job += "--criterion", "sure", "--sigma", 0.8, "--sure-probe", save_values("probe", probe)
    job += "--standardize", "--penalty-factors", save_values("factors", factors)
    assert_slopes(run_json(*job, "--alpha", 0.05, *EXACT, ranks=2), value, 0.05)


@pytest.mark.parametrize("loss", ["poisson", "huber"])
def test_slopes_are_those_of_penalty_factors(loss):
    X, y = regression(3, ROWS, COLUMNS)
    weights = save_values("weights", 1 + np.arange(ROWS) % 2)
    job = "eval", save_libsvm("d.svm", X, np.abs(y).round()), "--loss", loss, "--weights", weights
    job += "--alpha", 0.05, "--nonnegative", *EXACT

    def value(h):
        return run_json(*job, "--penalty-factors", save_values("factors", h[BLOCK]))["value"]

    got = run_json(*job, "--blocks", save_values("blocks", BLOCK))["hypergradient"]["blocks"]
    assert_near(got, [truth.log_derivative(value, np.ones(3), d, 1e-3) for d in np.eye(3)], 1e-2)


def rare_columns_matter(seed, rows=400):
    """Twenty rare columns carry the signal, and sixty full ones only noise."""
    rng = np.random.default_rng(seed)
    X = np.c_[rng.normal(size=(rows, 60)), rng.random((rows, 20)) < 0.05]
    return X, X[:, 60:] @ np.resize([1.5, -1.5], 20) + rng.normal(size=rows)


def frequency_of(X):
    return 2 ** np.floor(np.log2((X != 0).sum(axis=0)))


@pytest.fixture
def job():
    test = save_libsvm("t.svm", *rare_columns_matter(5, 2000))
    return "tune", save_libsvm("d.svm", *rare_columns_matter(4)), "--test", test


@pytest.mark.parametrize(("ranks", "grid"), [(1, 1), (3, 1), (4, 2)])
def test_tuned_blocks_predict_better_and_the_model_is_optimal(job, ranks, grid):
    X, y = rare_columns_matter(4)
    options = "--blocks", "frequency", "--row-blocks", grid, "--tol", 1e-11, *SPREAD
    got = run_json(*job, *options, "-o", "r.h5", ranks=ranks)
    labels, block = np.unique(frequency_of(X), return_inverse=True)
    assert got["blocks"]["labels"] == labels.tolist()
    assert got["test_value"] < 0.9 * got["lasso_test_value"]
    model = truth.model_of(got, 80)
    assert truth.violation(X, y, model, np.array(got["blocks"]["alpha"])[block]) < 1e-5
    assert_near(
        np.loadtxt(run("predict", "r.h5", "d.svm").stdout.split()), X @ model[0] + model[1], 1e-9
    )


def test_the_lasso_keys_are_those_of_a_plain_run(job):
    got, plain = run_json(*job, "--blocks", "frequency"), run_json(*job)
    for key in "alpha", "value", "test_value":
        assert_near(got[f"lasso_{key}"], plain[key], 1e-6)


def test_meaningless_blocks_keep_one_alpha_and_telling_ones_do_not():
    """With more columns than rows, any blocks gain more than Akaike's criterion charges."""
    rng = np.random.default_rng(0)
    X = rng.normal(size=(150, 400))
    job = "tune", save_libsvm("d.svm", X, X[:, :20] @ rng.normal(size=20) + rng.normal(0, 2, 150))
    plain = run_json(*job)["alpha"]
    for count in 2, 12, 40:
        done = run(*job, "--blocks", save_values("blocks", rng.integers(count, size=400)), "--json")
        assert "no more than chance" in done.stderr
        assert_near(json.loads(done.stdout)["blocks"]["alpha"], np.full(count, plain), 1e-6)
    alphas = run_json(*job, "--blocks", save_values("blocks", np.arange(400) >= 50))["blocks"][
        "alpha"
    ]
    assert alphas[0] < plain < alphas[1]


def test_a_block_on_a_small_scale_is_woken_and_an_excluded_one_is_left():
    X, y = regression(10, ROWS, 150)
    block = np.arange(150) % 3
    X[:, block == 0] /= 100
    job = "tune", save_libsvm("d.svm", X, y), "--blocks", save_values("blocks", block)
    job += "--penalty-factors", save_values("factors", np.where(block == 2, np.inf, 1))
    got = run_json(*job, "--alpha-min-ratio", 1e-5)
    assert {0, 3} <= set(got["coef"]["indices"])
    assert got["value"] < 0.8 * got["lasso_value"]
    assert got["blocks"]["alpha"][2] == got["alpha"]


def test_the_summary_lists_the_blocks(job):
    blocks = run_json(*job, "--blocks", "frequency")["blocks"]
    listed = run(*job, "--blocks", "frequency").stdout.split("Alpha by block\n")[1].split("\n\n")[0]
    assert_near(np.loadtxt(listed.splitlines())[:, 0], blocks["alpha"], 1e-5)
    assert np.loadtxt(listed.splitlines())[:, 1].tolist() == blocks["labels"]


def test_the_weighted_lasso_falls_back_on_frequency_blocks(job):
    X, y = rare_columns_matter(4)
    got = run_json(*job, "--model", "wlasso", "--tol", 1e-11, "-o", "r.h5", ranks=2)
    assert got["test_value"] < 0.9 * got["lasso_test_value"]
    alphas = np.full(80, got["alpha"])
    with h5py.File("r.h5") as file:
        alphas[file["model/weights/indices"][:]] = file["model/weights/values"][:]
    block = np.unique(frequency_of(X), return_inverse=True)[1]
    assert_near(alphas, np.array(got["blocks"]["alpha"])[block], 1e-12)
    assert truth.violation(X, y, truth.model_of(got, 80), alphas) < 1e-5


@pytest.mark.parametrize(
    ("words", "labels"), [(["10", "9", "1.5"], [1.5, 9, 10]), (["b", "10", "9"], ["10", "9", "b"])]
)
def test_labels_are_sorted_and_their_slopes_with_them(words, labels):
    job = "eval", save_libsvm("d.svm", *regression(7, ROWS, COLUMNS)), "--alpha", 0.03, *EXACT
    plain = run_json(*job, "--blocks", save_values("blocks", BLOCK))["hypergradient"]["blocks"]
    got = run_json(*job, "--blocks", save_words("words", np.array(words)[BLOCK]), ranks=2)
    assert got["blocks"] == {"labels": labels, "alpha": [0.03] * 3}
    order = [words.index(str(label)) for label in labels]
    assert_near(got["hypergradient"]["blocks"], np.array(plain)[order], 1e-6)


def test_a_table_gives_each_of_its_own_columns_a_block():
    rng = np.random.default_rng(8)
    town, size = rng.integers(3, size=ROWS), rng.normal(size=ROWS)
    y = town + size + rng.normal(size=ROWS)
    rows = (f"{y[i]},{'abc'[town[i]]},{i},{size[i] if i % 9 else 'NA'}" for i in range(ROWS))
    save_words("d.csv", ["y,town,id,size", *rows])
    options = "--target", "y", "--ignore", "id", "--alpha", 0.01, *EXACT
    by_file = save_words("blocks", ["town"] * 3 + ["size"] * 2)
    wanted = run_json("eval", "d.csv", *options, "--blocks", by_file)["hypergradient"]["blocks"]
    run("convert", "d.csv", "d.h5", *options[:4])
    for data, words in ("d.csv", options), ("d.h5", options[4:]):
        got = run_json("eval", data, *words, "--blocks", "source", ranks=2)
        assert got["blocks"]["labels"] == ["size", "town"]
        assert_near(got["hypergradient"]["blocks"], wanted, 1e-6)


def test_frequencies_are_those_of_the_file_when_tall_data_is_compressed():
    rng = np.random.default_rng(9)
    X = rng.normal(size=(20000, 4)) * (rng.random((20000, 4)) < [1, 1, 0.3, 0.05])
    job = "eval", save_libsvm("d.svm", X, X.sum(axis=1) + rng.normal(size=20000)), "--alpha", 0.01
    got = run_json(*job, "--blocks", "frequency", *EXACT, ranks=2)
    wanted = run_json(*job, "--blocks", save_values("blocks", frequency_of(X)), *EXACT)
    assert got["blocks"] == wanted["blocks"]
    assert_near(got["hypergradient"]["blocks"], wanted["hypergradient"]["blocks"], 1e-6)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["frequency", "--model", "wlasso"], "--model wlasso"),
        (["frequency", "--search", "grid"], "--search grid"),
        (["frequency", "--hypergradient", "forward"], "--hypergradient forward"),
        (["source"], "needs a CSV or TSV table"),
        (["short"], "12 columns"),
    ],
    ids=str,
)
def test_what_cannot_work_is_refused_by_name(options, said):
    save_values("short", BLOCK[:-2])
    data = save_libsvm("d.svm", *regression(7, ROWS, COLUMNS))
    assert said in run("tune", data, "--blocks", *options, status=2).stderr
