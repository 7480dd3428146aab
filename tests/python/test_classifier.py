"""LogisticRegressionCV against scikit-learn's own models."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn import linear_model, metrics
from sklearn.model_selection import GroupKFold, KFold, RepeatedKFold, TimeSeriesSplit
from sklearn.utils.estimator_checks import parametrize_with_checks

import lassotune
from lassotune import LogisticRegressionCV
from support.program import assert_near, regression

pytestmark = pytest.mark.filterwarnings("ignore:the penalty is L1")

X, y = regression(0, 90, 25)
TWO, THREE = y > np.median(y), np.digitize(y, np.quantile(y, [0.3, 0.6]))
WEIGHTS = np.arange(90) % 3 + 0.5
UNEVEN = list(GroupKFold(3).split(X, groups=np.arange(90) ** 2 // 2500))


@parametrize_with_checks([LogisticRegressionCV(tol=1e-12)])
def test_conventions(estimator, check):
    check(estimator)


def assert_is_optimal(coef, C, ratio, rows, labels, weights):
    """`coef` ends with the intercept."""
    residual = weights[rows] * (1 / (1 + np.exp(-X[rows] @ coef[:-1] - coef[-1])) - labels[rows])
    gradient = C * X[rows].T @ residual + (1 - ratio) * coef[:-1]
    nearest = np.where(coef[:-1] != 0, -ratio * np.sign(coef[:-1]), gradient.clip(-ratio, ratio))
    assert np.abs([*(gradient - nearest), C * residual.sum()]).max() < 2e-3


@pytest.mark.parametrize(
    "splits",
    [
        UNEVEN,
        list(TimeSeriesSplit(3).split(X)),
        list(RepeatedKFold(n_splits=4, n_repeats=2, random_state=0).split(X)),
    ],
    ids=["groups", "time", "repeats"],
)
def test_a_listed_c_applies_to_the_rows_of_each_fold(splits):
    Cs, ratios = [1, 0.1, 3, 0.3], [1, 0.4]
    model = LogisticRegressionCV(Cs=Cs, l1_ratios=ratios, cv=splits, tol=1e-12).fit(X, TWO, WEIGHTS)
    assert model.Cs_.tolist() == Cs and model.l1_ratios_.tolist() == ratios
    scores, paths = model.scores_[True], model.coefs_paths_[True]
    assert paths.shape == (len(splits), 4, 2, 26)
    for fold, c, r in np.ndindex(scores.shape):
        (train, test), coef = splits[fold], paths[fold, c, r]
        assert_is_optimal(coef, Cs[c], ratios[r], train, TWO, WEIGHTS)
        losses = np.logaddexp(0, np.where(TWO[test], -1, 1) * (X[test] @ coef[:-1] + coef[-1]))
        assert_near(-scores[fold, c, r], np.average(losses, weights=WEIGHTS[test]), 1e-5)
    c, r = np.unravel_index(scores.mean(0).argmax(), (4, 2))
    assert (model.C_.tolist(), model.l1_ratio_.tolist()) == ([Cs[c]], [ratios[r]])
    final = np.r_[model.coef_[0], model.intercept_]
    assert_is_optimal(final, Cs[c], ratios[r], slice(None), TWO, WEIGHTS)


@pytest.mark.parametrize("labels", [TWO, THREE], ids=["two", "three"])
@pytest.mark.parametrize("scoring", ["neg_log_loss", "accuracy"])
def test_the_l2_penalty_gives_scikit_learns_answer(labels, scoring):
    how = {"Cs": [1, 0.01, 0.1], "l1_ratios": [0], "cv": UNEVEN, "scoring": scoring}
    how |= {"use_legacy_attributes": False, "tol": 1e-12}
    ours = LogisticRegressionCV(**how).fit(X, labels)
    theirs = linear_model.LogisticRegressionCV(solver="newton-cg", **how).fit(X, labels)
    assert (ours.C_, ours.l1_ratio_) == (theirs.C_, theirs.l1_ratio_)
    assert ours.scores_.shape == theirs.scores_.shape
    assert ours.coefs_paths_.shape == theirs.coefs_paths_.shape
    assert_near(ours.scores_, theirs.scores_, 1e-4)
    assert_near(ours.coefs_paths_[..., :-1], theirs.coefs_paths_[..., :-1], 1e-4)
    assert_near(ours.predict_proba(X), theirs.predict_proba(X), 1e-5)
    assert_near(ours.score(X, labels), theirs.score(X, labels), 1e-5)


@pytest.mark.parametrize("multi_class", ["ovr", "multinomial"])
def test_the_paths_of_a_search_give_its_scores(multi_class):
    model = LogisticRegressionCV(cv=KFold(3), multi_class=multi_class).fit(X, THREE)
    assert_near(model.predict_proba(X), model.result_.predict(X), 1e-9)
    paths = np.array(list(pickle.loads(pickle.dumps(model)).coefs_paths_.values()))
    for fold, (_, test) in enumerate(KFold(3).split(X)):
        for point, score in enumerate(model.scores_[0][fold]):
            z = np.c_[X[test], np.ones(30)] @ paths[:, fold, point].T
            odds = np.exp(z) if multi_class == "multinomial" else 1 / (1 + np.exp(-z))
            assert_near(-score, metrics.log_loss(THREE[test], odds / odds.sum(1)[:, None]), 1e-4)


def test_searched_ratios_keep_their_axis():
    model = LogisticRegressionCV(l1_ratios=[1, 0.3]).fit(X, TWO)
    scores = model.scores_[True]
    assert scores.shape == (5, len(model.Cs_), 2)
    c, r = np.unravel_index(scores.mean(0).argmax(), scores.shape[1:])
    assert_near([model.C_[0], model.l1_ratio_[0]], [model.Cs_[c], model.l1_ratios_[r]], 1e-9)
    assert np.array_equal(np.isinf(scores), np.isnan(model.coefs_paths_[True][..., 0]))


def test_scoring_serves_a_frame_with_words():
    frame = pd.DataFrame({"x": X[:, 0], "kind": np.where(X[:, 1] > 0, "a", None)})
    frame.loc[::9, "x"] = np.nan
    with pytest.warns(lassotune.LassotuneWarning) as heard:
        model = LogisticRegressionCV(Cs=[1e-4, 1], penalty="l1", scoring="roc_auc").fit(frame, TWO)
    assert sum("holes" in str(warning.message) for warning in heard) == 1
    assert model.scores_[True][:, 0].tolist() == [0.5] * 5 and model.C_.tolist() == [1]
    assert model.score(frame, TWO) == metrics.roc_auc_score(TWO, model.decision_function(frame))


def test_another_score_chooses_on_scikit_learns_grid():
    how = {"Cs": 5, "l1_ratios": [0], "scoring": "neg_brier_score", "tol": 1e-12}
    how["use_legacy_attributes"] = False
    ours = LogisticRegressionCV(**how).fit(X[:, :8], TWO)
    theirs = linear_model.LogisticRegressionCV(solver="newton-cg", **how).fit(X[:, :8], TWO)
    assert ours.C_ == theirs.C_ and ours.Cs_.tolist() == theirs.Cs_.tolist()
    assert_near(ours.scores_, theirs.scores_, 1e-4)
    with pytest.warns(lassotune.LassotuneWarning, match="follows the log loss"):
        LogisticRegressionCV(**how, options={"rule": "1se"}).fit(X, TWO)


def test_the_default_penalty_is_announced():
    with pytest.warns(lassotune.LassotuneWarning, match="default is L2.*multi_class='multinomial'"):
        default = LogisticRegressionCV().fit(X, THREE)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for how in {"penalty": "l1"}, {"l1_ratios": [1]}:
            assert_near(LogisticRegressionCV(**how).fit(X, THREE).coef_, default.coef_, 1e-12)


def test_classes_keep_a_fixed_ratio():
    labels = np.digitize(y, np.quantile(y, [0.3, 0.6]))
    model = LogisticRegressionCV(l1_ratios=[0.4]).fit(X, labels)
    assert model.l1_ratio_.tolist() == [0.4] * 3
    assert_near(model.C_, model.Cs_[model.scores_[0].mean(0).argmax()], 1e-12)


def test_logistic_regression_is_optimal_at_its_c():
    labels = np.where(y > np.quantile(y, 0.7), "high", "low")
    model = LogisticRegressionCV(class_weight={"high": 2}, tol=1e-12).fit(X, labels)
    residual = np.where(labels == "high", 2, 1) * (model.predict_proba(X)[:, 1] - (labels == "low"))
    gradient, coef = model.C_[0] * X.T @ residual, model.coef_[0]
    assert_near(gradient[coef != 0], -np.sign(coef[coef != 0]), 1e-4)
    assert np.max(np.abs(gradient)) < 1 + 1e-4
    assert model.score(X, labels) > 0.8


@pytest.mark.parametrize("how", [{}, {"penalty": "elasticnet"}, {"Cs": [0.1, 1]}], ids=str)
def test_three_classes(how):
    labels = np.array(["low", "middle", "high"])[np.digitize(y, np.quantile(y, [0.3, 0.6]))]
    model = LogisticRegressionCV(tol=1e-12, **how).fit(X, labels)
    assert_near(model.predict_proba(X), model.result_.predict(X), 1e-9)
    for k, label in enumerate(model.classes_):
        point = {"Cs": [model.C_[k]], "l1_ratios": [model.l1_ratio_[k]]}
        alone = LogisticRegressionCV(tol=1e-12, **point).fit(X, labels == label)
        assert_near(model.decision_function(X)[:, k], alone.decision_function(X), 1e-4)


@pytest.mark.parametrize("how", [{"penalty": "l3"}, {"l1_ratios": (2,)}, {"Cs": [0, 1]}])
def test_penalties_that_cannot_be_had(how):
    with pytest.raises(lassotune.InputError):
        LogisticRegressionCV(**how).fit(X, y > 2)


@pytest.mark.parametrize("names", [["10", "9", "é"], [-1, 3, 7], [2**60, 2**60 + 1, 2**60 + 2]])
def test_the_result_counts_the_classes_and_its_table_names_them(names):
    model = LogisticRegressionCV().fit(X, np.array(names)[THREE])
    assert_near(model.coef_, LogisticRegressionCV().fit(X, THREE).coef_, 1e-12)
    assert model.result_.classes.tolist() == [0, 1, 2]
    intercepts = model.result_.table().tail(3)
    assert intercepts["class"].tolist() == list(map(str, names))
    assert_near(intercepts["coefficient"], model.intercept_, 1e-12)


def test_a_class_that_a_fold_lacks_is_named_with_a_way_out():
    labels = np.where(np.arange(90) == 0, "rare", np.where(TWO, "a", "b"))
    with pytest.raises(lassotune.InputError, match="class 'rare'.* multi_class='ovr'"):
        LogisticRegressionCV(penalty="l2", cv=KFold(3)).fit(X, labels)
    model = LogisticRegressionCV(penalty="l2", cv=KFold(3), multi_class="ovr").fit(X, labels)
    assert model.score(X, labels) > 0.8


def test_a_margin_is_no_probability():
    model = LogisticRegressionCV(options={"loss": "squared-hinge"}).fit(X, TWO)
    assert model.score(X, TWO) > 0.8 and not hasattr(model, "predict_proba")


@pytest.mark.parametrize("names", [[1, 2], ["a", "b"]])
def test_a_named_score_takes_the_later_class_as_positive(names):
    model = LogisticRegressionCV(Cs=[1e-3, 0.1, 10], penalty="l1", scoring="recall")
    wanted = model.fit(X, TWO.astype(int)).scores_[1]
    assert np.ptp(wanted) > 0
    assert_near(model.fit(X, np.array(names)[TWO.astype(int)]).scores_[names[1]], wanted, 1e-12)


def test_an_offset_serves_the_scorer_and_is_asked_for_later():
    offset = 3 * np.sin(np.arange(90))
    how = {"Cs": [0.1, 1], "penalty": "l1", "tol": 1e-10, "options": {"offset": offset}}

    def log_likelihood(model, X, y):
        return -metrics.log_loss(y, model.predict_proba(X))

    model = LogisticRegressionCV(**how, scoring=log_likelihood).fit(X, TWO)
    assert_near(model.scores_[1], LogisticRegressionCV(**how).fit(X, TWO).scores_[1], 1e-6)
    chances = model.result_.predict(X, offset=offset)
    assert_near(model.predict_proba(X, offset=offset)[:, 1], chances, 1e-9)
    with pytest.warns(lassotune.LassotuneWarning, match="pass offset="):
        model.predict(X)


def test_options_cannot_turn_the_classes_round():
    with pytest.raises(lassotune.InputError, match="positive class"):
        LogisticRegressionCV(options={"positive": "0"}).fit(X, TWO)
