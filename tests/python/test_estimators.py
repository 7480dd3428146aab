"""The estimators against scikit-learn's own."""

import html
import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from sklearn import linear_model
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import (
    GroupKFold,
    KFold,
    RepeatedKFold,
    ShuffleSplit,
    TimeSeriesSplit,
    cross_val_score,
)
from sklearn.utils.estimator_checks import parametrize_with_checks

import lassotune
from lassotune import ElasticNetCV, LassoCV, LogisticRegressionCV
from support.program import assert_near, regression

X, y = regression(0, 90, 25)
EXACT = {"tol": 1e-12, "max_iter": 100_000}


@parametrize_with_checks(
    [kind(tol=1e-12) for kind in (LassoCV, ElasticNetCV, LogisticRegressionCV)]
)
def test_conventions(estimator, check):
    check(estimator)


def cv_error(model, cv, **how):
    return -cross_val_score(model, X, y, cv=cv, scoring="neg_mean_squared_error", **how).mean()


@pytest.mark.parametrize(
    "cv", [None, 3, KFold(4, shuffle=True, random_state=1), TimeSeriesSplit(3), GroupKFold(3)]
)
def test_the_folds_are_the_splitters(cv):
    groups = np.arange(90) % 7 if isinstance(cv, GroupKFold) else None
    ours = LassoCV(cv=cv, tol=1e-12).fit(X, y, groups=groups)
    same = linear_model.Lasso(ours.alpha_, **EXACT)
    assert_near(ours.result_.value, cv_error(same, cv, groups=groups), 1e-5)
    assert_near(ours.coef_, same.fit(X, y).coef_, 1e-5)
    assert_near(ours.mse_path_[ours.alphas_ == ours.alpha_].mean(), ours.result_.value, 1e-3)


@pytest.mark.parametrize(
    "cv",
    [ShuffleSplit(3, random_state=0), RepeatedKFold(n_repeats=2), TimeSeriesSplit(3, gap=2)],
)
def test_other_splitters_are_refused(cv):
    with pytest.raises(ValueError, match="cv must test each row once"):
        LassoCV(cv=cv).fit(X, y)


def test_listed_candidates_give_scikit_learns_answer():
    weights = np.arange(90) % 3 + 0.5
    grid = {"alphas": [1, 0.3, 0.1, 0.03, 0.01], "l1_ratio": [0.3, 0.8], **EXACT}
    ours = ElasticNetCV(**grid).fit(X, y, sample_weight=weights)
    theirs = linear_model.ElasticNetCV(**grid).fit(X, y, sample_weight=weights)
    assert (ours.alpha_, ours.l1_ratio_) == (theirs.alpha_, theirs.l1_ratio_)
    assert_near(ours.predict(X), theirs.predict(X), 1e-6)
    assert ours.alphas_.tolist() == grid["alphas"]
    assert_near(ours.mse_path_, theirs.mse_path_[grid["l1_ratio"].index(ours.l1_ratio_)], 1e-5)


def test_classes_keep_a_fixed_ratio():
    labels = np.digitize(y, np.quantile(y, [0.3, 0.6]))
    model = LogisticRegressionCV(l1_ratios=[0.4]).fit(X, labels)
    assert model.l1_ratio_.tolist() == [0.4] * 3
    assert_near(model.C_, model.Cs_[model.scores_[0].mean(0).argmax()], 1e-12)


@pytest.mark.parametrize("ratio", [None, 0.4])
def test_the_elastic_net_is_no_worse_than_a_grid(ratio):
    ours = ElasticNetCV(l1_ratio=ratio, tol=1e-10).fit(X, y)
    assert ours.l1_ratio_ == ratio or ratio is None
    same = linear_model.ElasticNet(ours.alpha_, l1_ratio=ours.l1_ratio_, **EXACT)
    grid = linear_model.ElasticNetCV(l1_ratio=0.4, **EXACT).fit(X, y)
    assert cv_error(same, 5) <= 1.001 * grid.mse_path_.mean(1).min()
    assert_near(ours.coef_, same.fit(X, y).coef_, 1e-4)


def test_logistic_regression_is_optimal_at_its_c():
    labels = np.where(y > np.quantile(y, 0.7), "high", "low")
    model = LogisticRegressionCV(class_weight={"high": 2}, tol=1e-12).fit(X, labels)
    residual = np.where(labels == "high", 2, 1) * (model.predict_proba(X)[:, 1] - (labels == "low"))
    gradient, coef = model.C_[0] * X.T @ residual, model.coef_[0]
    assert_near(gradient[coef != 0], -np.sign(coef[coef != 0]), 1e-4)
    assert np.max(np.abs(gradient)) < 1 + 1e-4
    assert model.score(X, labels) > 0.8


def test_penalty_factors():
    factors = np.r_[np.inf, np.ones(23), 0]
    model = LassoCV(penalty_factors=factors).fit(scipy.sparse.csr_array(X), y)
    assert model.coef_[0] == 0 and model.coef_[-1] != 0


def test_a_model_of_counts_predicts_counts():
    counts = np.random.default_rng(0).poisson(np.exp(1 + X[:, 0] / 2))
    model = LassoCV(options={"loss": "poisson"}, tol=1e-10).fit(X, counts)
    assert_near(model.predict(X).mean(), counts.mean(), 1e-5)


def test_signs():
    ours = LassoCV(positive=True, tol=1e-12).fit(X, y)
    theirs = linear_model.Lasso(ours.alpha_, positive=True, **EXACT).fit(X, y)
    assert_near(ours.coef_, theirs.coef_, 1e-5)


def test_blocks():
    labels = np.where(np.arange(25) < 5, "signal", "noise")
    model = LassoCV(blocks=labels, tol=1e-12).fit(X, y)
    alphas = dict(zip(model.result_.blocks["labels"], model.result_.blocks["alpha"]))
    assert alphas["signal"] <= alphas["noise"]
    scales = np.array([alphas[label] for label in labels])
    theirs = linear_model.Lasso(1, **EXACT).fit(X / scales, y)
    assert_near(model.coef_, theirs.coef_ / scales, 1e-4)


@pytest.mark.parametrize("how", [{}, {"penalty": "elasticnet"}, {"Cs": [0.1, 1]}], ids=str)
def test_three_classes(how):
    labels = np.array(["low", "middle", "high"])[np.digitize(y, np.quantile(y, [0.3, 0.6]))]
    model = LogisticRegressionCV(tol=1e-12, **how).fit(X, labels)
    assert_near(model.predict_proba(X), model.result_.predict(X), 1e-9)
    for k, label in enumerate(model.classes_):
        point = {"Cs": [model.C_[k]], "l1_ratios": [model.l1_ratio_[k]]}
        alone = LogisticRegressionCV(tol=1e-12, **point).fit(X, labels == label)
        assert_near(model.decision_function(X)[:, k], alone.decision_function(X), 1e-4)


def test_a_pickled_model_keeps_its_names_and_report():
    frame = pd.DataFrame(X, columns=[f"<x{j}>" for j in range(25)])
    model = pickle.loads(pickle.dumps(LassoCV().fit(frame, y)))
    assert list(model.feature_names_in_) == list(frame.columns)
    page = model.result_.report()
    assert "<x2>" in html.unescape(page) and "<x2>" not in page
    assert_near(model.result_.predict(frame), model.predict(frame), 1e-12)


def test_a_missed_tolerance_warns():
    with pytest.warns(ConvergenceWarning):
        LassoCV(max_iter=1, tol=1e-12, options={"solver": "bcd"}).fit(X, y)


@pytest.mark.parametrize("how", [{"penalty": "l2"}, {"l1_ratios": (0,)}, {"Cs": [-1]}])
def test_penalties_that_cannot_be_had(how):
    with pytest.raises(lassotune.InputError):
        LogisticRegressionCV(**how).fit(X, y > 2)
