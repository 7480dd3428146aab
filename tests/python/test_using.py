"""Using a result: its table, out-of-fold predictions and labels, under every kind of model."""

import io
import os
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import f1_score

import lassotune
from support.program import assert_near, regression, run, run_json

X, y = regression(0, 60, 6)
FRAME = pd.DataFrame(X).add_prefix("x").assign(town=["Bern", "Köln", "Linz"] * 20)
FOLDS = np.arange(60) // 20
TWO = np.where(y > np.quantile(y, 0.7), "ill", "well")
THREE = np.array(["low", "mid", "top"])[np.digitize(y, np.quantile(y, [0.3, 0.6]))]
TABLE = FRAME.assign(y=y, other=X[:, 0] - y, amount=np.exp(y / 4), two=TWO, three=THREE)
MODELS = {
    "ridge": {"target": "y", "model": "ridge"},
    "scad": {"target": "y", "model": "scad", "gamma": 30},
    "group": {"target": "y", "model": "group", "column_groups": "source"},
    "tweedie": {"target": "amount", "loss": "tweedie", "power": 1.3},
    "hinge": {"target": "two", "loss": "squared-hinge"},
    "multinomial": {"target": "three", "loss": "multinomial"},
    "joint": {"targets": "y,other", "joint": "yes", "model": "group"},
}

pytestmark = pytest.mark.filterwarnings("ignore:.*made a 0/1 column")


@pytest.mark.parametrize("options", MODELS.values(), ids=MODELS)
def test_a_model_of_a_frame_is_the_programs(options):
    table = TABLE[[*FRAME, *(options.get("target") or options["targets"]).split(",")]]
    table.to_csv("d.csv", index=False)
    np.savetxt("folds", FOLDS, "%d")
    options = options | {"alpha": 0.05, "tol": 1e-12}
    words = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    want = run_json("eval", "d.csv", *words, "--fold-file", "folds", "-o", "r.h5")
    got = lassotune.evaluate(table, folds=FOLDS, predictions=True, **options)
    assert_near(got.value, want["value"], 1e-6)
    printed = np.loadtxt(io.StringIO(run("predict", "r.h5", "d.csv").stdout))
    assert_near(got.predict(table), printed, 1e-5)

    exported = pd.read_csv(io.StringIO(run("export", "r.h5").stdout))
    ours = got.table().replace({"source": {"": np.nan}})
    keys = [key for key in ("name", "class", "target") if key in exported]
    ours, exported = (one.sort_values(keys, ignore_index=True) for one in (ours, exported))
    pd.testing.assert_frame_equal(ours, exported, check_dtype=False, atol=1e-5)

    assert got.out_of_fold["fold"].tolist() == FOLDS.tolist()
    without_first = lassotune.fit(table[20:], **options).predict(table[:20])
    assert_near(got.out_of_fold["prediction"][:20], without_first, 1e-4)


@pytest.mark.filterwarnings("ignore:left out")
def test_out_of_fold_predictions_stay_in_step_with_a_frame(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    holed = pd.Series(np.where(np.arange(60) % 7, y, np.nan))
    known = holed.notna().to_numpy()
    how = {"alpha": 0.05, "tol": 1e-12, "predictions": True}
    got = lassotune.evaluate(FRAME, holed, **how).out_of_fold
    want = lassotune.evaluate(FRAME[known], y[known], **how).out_of_fold
    assert_near(got["prediction"][known], want["prediction"], 1e-9)
    assert np.isnan(got["prediction"][~known]).all() and set(got["fold"][~known]) == {-1}
    held = lassotune.evaluate(FRAME, holed, val=(FRAME[:9], holed[:9]), **how)
    assert_near(held.out_of_fold["prediction"][1:7], held.predict(FRAME[1:7]), 1e-5)
    assert held.out_of_fold["fold"].tolist() == [-1, *[0] * 6, -1, 0]
    assert "out_of_fold/fold" not in lassotune.tune(X, y, predictions=False)
    assert not os.listdir(tmp_path) and not os.listdir()


def test_predictions_go_to_a_file_but_not_over_an_input():
    FRAME.assign(y=y).to_csv("d.csv", index=False)
    before = Path("d.csv").read_text()
    with pytest.raises(lassotune.InputError, match="also an input"):
        lassotune.tune("d.csv", "y", predictions="d.csv")
    assert Path("d.csv").read_text() == before
    result = lassotune.tune("d.csv", "y", predictions="held.csv")
    held = pd.read_csv("held.csv")
    assert_near(((held.y - held.prediction) ** 2).mean(), result.value, 1e-4)


@pytest.mark.parametrize(("loss", "usual"), [("logistic", 0.5), ("squared-hinge", 0)])
def test_labels_at_a_threshold(loss, usual):
    result = lassotune.tune(X, TWO, loss=loss, positive="ill", predictions=True)
    held, scores = result.out_of_fold["prediction"], result.predict(X)
    assert_near(result.f1, max(f1_score(TWO == "ill", held >= cut) for cut in held), 1e-9)
    for how, cut in (
        ({"labels": True}, usual),
        ({"threshold": scores[3]}, scores[3]),
        ({"threshold": "tuned"}, result.threshold),
    ):
        assert result.predict(X, **how).tolist() == np.where(scores >= cut, "ill", "well").tolist()


def test_each_of_many_targets_has_its_threshold():
    result = lassotune.tune(X, X[:, :2] + y[:, None] / 2 > 1.5, loss="logistic")
    want = result.predict(X) >= result.targets["threshold"]
    assert want.any() and np.array_equal(result.predict(X, threshold="tuned"), want)


@pytest.mark.parametrize(
    ("target", "loss", "how", "cause"),
    [
        (y, "squared", {"labels": True}, "^labels needs the result of a classifier"),
        (THREE, "multinomial", {"threshold": 0.3}, "^threshold needs .* two classes"),
        (TWO, "logistic", {"threshold": 2}, "^threshold takes a chance from 0 to 1"),
        (TWO, "logistic", {"threshold": "tuned"}, "the result has no threshold"),
    ],
)
def test_labels_that_cannot_be_had(target, loss, how, cause):
    with pytest.raises(lassotune.InputError, match=cause):
        lassotune.fit(X, target, loss=loss, alpha=0.1).predict(X, **how)


def test_the_nested_value_is_that_of_tuning_without_each_part():
    folds = np.arange(60) % 4
    result = lassotune.tune(X, y, folds=folds, outer_folds=4, tol=1e-12)
    errors = []
    for part, alpha in enumerate(result.nested_alphas):
        model = lassotune.fit(X[folds != part], y[folds != part], alpha=alpha, tol=1e-12)
        errors.append(np.mean((model.predict(X[folds == part]) - y[folds == part]) ** 2))
    assert_near(result.nested_value, np.mean(errors), 1e-5)
