"""A 2-D y, against one run a column and against the program."""

import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse
from scipy.special import expit

import lassotune
from support.program import ENVIRONMENT, assert_near, regression, run_json, save_multilabel

X = regression(0, 60, 12)[0]
NOISE = np.random.default_rng(1).normal(size=(60, 4))
LABELS = X[:, :4] + NOISE / 2 > 0.4
Y = np.where(NOISE[::-1] > 1, np.nan, X[:, :4] + NOISE)
NAMES = ["b", "a", "d, e", "c"]
FRAME = pd.DataFrame(X, columns=[f"x{j}" for j in range(12)])
EXACT = {"alpha": 0.05, "tol": 1e-12}
ALONE = [lassotune.fit(X[~np.isnan(y)], y[~np.isnan(y)], **EXACT) for y in Y.T]


def assert_each_is_its_own(result):
    assert scipy.sparse.issparse(result.coef)
    assert_near(result.coef.toarray(), [one.coef for one in ALONE], 1e-5)
    assert_near(result.intercepts, [one.intercept for one in ALONE], 1e-5)


FORMS = {
    "array": Y,
    "fortran": np.asfortranarray(Y),
    "list": Y.tolist(),
    "masked": np.ma.array(np.nan_to_num(Y), mask=np.isnan(Y)),
    "sparse": scipy.sparse.coo_matrix(Y),
    "pandas": pd.DataFrame(Y, columns=NAMES),
    "nullable": pd.DataFrame(Y, columns=NAMES).astype("Float64"),
    "polars": pl.DataFrame(dict(zip(NAMES, Y.T)), nan_to_null=True),
    "arrow": pa.table(dict(zip(NAMES, Y.T))),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_column_is_its_own_problem(form):
    result = lassotune.fit(X, FORMS[form], **EXACT)
    assert_each_is_its_own(result)
    is_named = form in ("pandas", "nullable", "polars", "arrow")
    assert list(result.targets["labels"]) == (NAMES if is_named else [0, 1, 2, 3])
    assert_near(result.predict(X), X @ result.coef.T + result.intercepts, 1e-12)


def test_frames_are_joined_by_their_index_or_hold_the_targets():
    rows = [f"row {i}" for i in range(60)]
    features, traits = FRAME.set_axis(rows), pd.DataFrame(Y, rows, NAMES)
    assert_each_is_its_own(lassotune.fit(features, traits[::-1], **EXACT))
    table = features.join(traits)
    result = lassotune.fit(table, targets=NAMES[::-1], **EXACT)
    assert_each_is_its_own(result)
    assert_near(result.predict(table), result.predict(X), 1e-12)
    held = lassotune.evaluate(table[:40], targets=NAMES, val=table[40:], **EXACT)
    turned = features[40:], traits[NAMES[::-1]]
    assert_near(
        lassotune.evaluate(features[:40], traits, val=turned, **EXACT).value, held.value, 1e-9
    )
    errors = (held.predict(X[40:]) - Y[40:]) ** 2
    assert_near(held.targets["value"], np.nanmean(errors, axis=0), 1e-5)


def test_a_target_may_share_its_name_with_a_column():
    result = lassotune.fit(FRAME, pd.DataFrame(Y, columns=["x3", "x2", "x1", "z"]), **EXACT)
    assert_each_is_its_own(result)
    assert_near(result.predict(FRAME), result.predict(X), 1e-12)


@pytest.mark.parametrize("form", [pd.DataFrame, pl.from_pandas, pa.table])
def test_targets_of_two_words_are_those_of_a_file(form):
    words = {"ill": np.where(LABELS[:, 0], "yes", "no"), "sex": np.where(LABELS[:, 1], "f", "m")}
    table = FRAME.assign(**words, tall=LABELS[:, 2])
    table.loc[::7, "sex"] = None
    train, test = table[:40], table[40:].query("ill == 'yes'")
    train.to_csv("train.csv", index=False)
    test.to_csv("test.csv", index=False)
    job = {"targets": ["ill", "sex", "tall"], "loss": "logistic", **EXACT}
    want = lassotune.evaluate("train.csv", test="test.csv", **job)
    got = lassotune.evaluate(form(train.reset_index(drop=True)), test=test, **job)
    assert_near(got.targets["test_value"], want.targets["test_value"], 1e-6)
    assert_near(got.predict("test.csv"), want.predict("test.csv"), 1e-5)
    with pytest.raises(lassotune.InputError, match="'ill' must hold numbers or two words"):
        lassotune.evaluate(form(table.assign(ill=list("abc") * 20)), **job)


def test_validation_rows_need_all_the_labels():
    with pytest.raises(lassotune.InputError, match="val has 3 targets"):
        lassotune.tune(X, LABELS, loss="logistic", val=(X, LABELS[:, :3]))


def test_labels_match_the_program_and_survive_a_file():
    train = save_multilabel("train.svm", X[:40], LABELS[:40], range(4))
    test = save_multilabel("test.svm", X[40:], LABELS[40:], range(4))
    want = run_json("tune", train, "--targets", "all", "--loss", "logistic", "--test", test)
    sparse = scipy.sparse.csc_array(LABELS)
    for got in (
        lassotune.tune(X[:40], sparse[:40], loss="logistic", test=(X[40:], LABELS[40:])),
        lassotune.tune(train, targets="all", teams=1, loss="logistic", test=(X[40:], sparse[40:])),
    ):
        assert_near(got.targets["value"], want["targets"]["value"], 1e-3)
        assert_near(got.test_value, want["test_value"], 1e-3)
        assert got.test_precision_at == pytest.approx(want["test_precision_at"])
    got.save("r.h5")
    scores = X[40:] @ got.coef.T + got.intercepts
    order = np.argsort(-scores, kind="stable")[:, :2]
    for rows in X[40:], test:
        labels, chances = lassotune.load("r.h5").top(rows, 2)
        assert labels.tolist() == order.tolist()
        assert_near(chances, expit(np.take_along_axis(scores, order, 1)), 1e-12)
    assert "By target" in repr(got) and "Gain against frequency" in got.report()


def test_one_column_is_one_y_unless_targets_says_otherwise():
    assert lassotune.fit(X, NOISE[:, :1], **EXACT).coef.shape == (12,)
    assert lassotune.fit(X, NOISE[:, :1], targets="all", **EXACT).coef.shape == (1, 12)


@pytest.mark.parametrize(
    ("y", "options", "cause"),
    [
        (Y[:50], {}, "60 rows, and y 50"),
        (pd.DataFrame({"a": NOISE[:, 0], "b": list("xyz") * 20}), {}, "'b' must hold numbers"),
        (pd.DataFrame(Y, columns=list("abca")), {}, "several targets are named"),
        (Y + 1j, {}, "real numbers"),
        (np.where(np.isnan(Y), np.inf, Y), {}, "finite"),
        (None, {"targets": "all"}, "2-D y"),
        (None, {"targets": ["x0", "z"]}, "column 'z'"),
    ],
)
def test_bad_targets_are_refused_by_cause(y, options, cause):
    with pytest.raises(lassotune.InputError, match=cause):
        lassotune.fit(FRAME, y, **options, **EXACT)


def test_ranks_pass_their_own_blocks_to_teams():
    code = """
import numpy as np, pytest, scipy.sparse, lassotune
from mpi4py import MPI
from support.program import assert_near, regression

comm = MPI.COMM_WORLD
X = regression(0, 60, 12)[0]
Y = X[:, :4] + X[::-1, 4:8]
Y[::7, 1] = np.nan
rows = [slice(0, 45), slice(0, 0), slice(45, 60)][comm.rank]
columns = [slice(0, 0), slice(0, 5), slice(5, 12)][comm.rank]
job = {"alpha": 0.1, "tol": 1e-12}
want = lassotune.evaluate(X, Y, val=(X[::-1], 2 * Y), **job).targets["value"]
job["comm"] = comm
for teams, form in (3, np.array), (1, scipy.sparse.csr_array):
    val = X[::-1][rows], form(2 * Y[rows])
    got = lassotune.evaluate(X[rows], form(Y[rows]), val=val, teams=teams, **job)
    assert got.teams == teams
    assert_near(got.targets["value"], want, 1e-5)
    val = X[::-1, columns], form(2 * Y)
    got = lassotune.evaluate(X[:, columns], form(Y), val=val, teams=teams, layout="columns", **job)
    assert_near(got.targets["value"], want, 1e-5)
with pytest.raises(lassotune.InputError):
    lassotune.evaluate(X[rows], Y[rows, : 2 + comm.rank], **job)
"""
    command = ["mpirun", "--oversubscribe", "-np", "3", sys.executable, "-m", "mpi4py", "-c", code]
    done = subprocess.run(command, env=ENVIRONMENT, capture_output=True, timeout=120, check=False)
    assert done.returncode == 0, done.stderr.decode()
