"""The estimators against scikit-learn's own."""

import html
import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from sklearn import config_context, linear_model
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import (
    GroupKFold,
    KFold,
    LeaveOneOut,
    PredefinedSplit,
    RepeatedKFold,
    ShuffleSplit,
    TimeSeriesSplit,
    cross_val_score,
    cross_validate,
)
from sklearn.utils.estimator_checks import parametrize_with_checks

import lassotune
from lassotune import ElasticNetCV, Lasso, LassoCV, MultiTaskLassoCV, RidgeCV
from support.program import assert_near, regression

X, y = regression(0, 90, 25)
Y = np.c_[y, X[:, 2] - y / 2, X[:, 0] + np.random.default_rng(1).normal(size=90)]
GROUPS = np.arange(90) ** 2 // 1200
EXACT = {"tol": 1e-12, "max_iter": 100_000}


@parametrize_with_checks(
    [kind(tol=1e-12) for kind in (LassoCV, ElasticNetCV, RidgeCV, MultiTaskLassoCV, Lasso)]
)
def test_conventions(estimator, check):
    check(estimator)


def cv_error(model, cv, **how):
    return -cross_val_score(model, X, y, cv=cv, scoring="neg_mean_squared_error", **how).mean()


@pytest.mark.parametrize(
    "cv",
    [
        None,
        3,
        KFold(4, shuffle=True, random_state=1),
        TimeSeriesSplit(3),
        GroupKFold(3),
        RepeatedKFold(n_splits=3, n_repeats=2, random_state=0),
        ShuffleSplit(4, random_state=0),
        ShuffleSplit(1, test_size=0.3, random_state=0),
        PredefinedSplit(np.arange(90) % 3 - 1),
    ],
)
def test_the_folds_are_the_splitters(cv):
    groups = np.arange(90) % 7 if isinstance(cv, GroupKFold) else None
    ours = LassoCV(cv=cv, tol=1e-12).fit(X, y, groups=groups)
    same = linear_model.Lasso(ours.alpha_, **EXACT)
    assert_near(ours.result_.value, cv_error(same, cv, groups=groups), 1e-5)
    assert_near(ours.coef_, same.fit(X, y).coef_, 1e-5)
    errors = cross_val_score(same, X, y, cv=cv, groups=groups, scoring="neg_mean_squared_error")
    assert_near(ours.mse_path_[ours.alphas_ == ours.alpha_][0], -errors, 1e-3)


@pytest.mark.parametrize(
    "cv", [ShuffleSplit(3, test_size=0.2, train_size=0.5), TimeSeriesSplit(3, gap=2)]
)
def test_splits_that_leave_rows_unused_are_refused(cv):
    with pytest.raises(ValueError, match="train on all the others"):
        LassoCV(cv=cv).fit(X, y)


def test_listed_candidates_give_scikit_learns_answer():
    weights = np.arange(90) % 3 + 0.5
    grid = {"alphas": [1, 0.3, 0.1, 0.03, 0.01], "l1_ratio": [0.3, 0.8], **EXACT}
    ours = ElasticNetCV(**grid).fit(X, y, sample_weight=weights)
    theirs = linear_model.ElasticNetCV(**grid).fit(X, y, sample_weight=weights)
    assert (ours.alpha_, ours.l1_ratio_) == (theirs.alpha_, theirs.l1_ratio_)
    assert_near(ours.predict(X), theirs.predict(X), 1e-6)
    assert ours.alphas_.tolist() == grid["alphas"]
    assert_near(ours.mse_path_, theirs.mse_path_, 1e-5)
    assert ours.mse_path_.shape == (2, 5, 5)


@pytest.mark.parametrize("ratio", [None, 0.4])
def test_the_elastic_net_is_no_worse_than_a_grid(ratio):
    ours = ElasticNetCV(l1_ratio=ratio, tol=1e-10).fit(X, y)
    assert ours.l1_ratio_ == ratio or ratio is None
    same = linear_model.ElasticNet(ours.alpha_, l1_ratio=ours.l1_ratio_, **EXACT)
    grid = linear_model.ElasticNetCV(l1_ratio=0.4, **EXACT).fit(X, y)
    assert cv_error(same, 5) <= 1.001 * grid.mse_path_.mean(1).min()
    assert_near(ours.coef_, same.fit(X, y).coef_, 1e-4)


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


def test_searched_ratios_keep_their_axis():
    model = ElasticNetCV(l1_ratio=[0.9, 0.2, 0], tol=1e-10).fit(X, y)
    assert model.mse_path_.shape == (3, model.alphas_.shape[1], 5)
    for ratio, alphas, errors in zip([0.9, 0.2, 0], model.alphas_, model.mse_path_):
        same = linear_model.ElasticNet(alphas[-1], l1_ratio=ratio, **EXACT)
        same = same if ratio else linear_model.Ridge(72 * alphas[-1])
        assert_near(errors[-1].mean(), cv_error(same, 5), 1e-3)
    assert model.alphas_.flat[model.mse_path_.mean(2).argmin()] == model.alpha_


@pytest.mark.parametrize("kind", [LassoCV, RidgeCV, lassotune.LogisticRegressionCV])
@pytest.mark.filterwarnings("error::UserWarning:sklearn", "ignore:the penalty is L1")
def test_groups_are_routed_to_a_splitter_that_wants_them(kind):
    target = y > 2 if kind is lassotune.LogisticRegressionCV else y
    train = next(GroupKFold(2).split(X, groups=np.arange(90) // 5))[0]
    for cv, groups in (GroupKFold(3), np.arange(90)[train] // 5), (KFold(3), None):
        want = kind(cv=cv).fit(X[train], target[train], groups=groups)
        with config_context(enable_metadata_routing=True):
            how = {"cv": GroupKFold(2), "params": {"groups": np.arange(90) // 5}}
            got = cross_validate(kind(cv=cv), X, target, return_estimator=True, **how)
        assert_near(got["estimator"][0].coef_, want.coef_, 1e-12)


def test_a_model_of_rates_asks_for_the_exposure():
    years = 1 + np.arange(90) % 4
    counts = np.random.default_rng(0).poisson(years * np.exp(X[:, 0] / 2))
    model = LassoCV(options={"loss": "poisson", "exposure": years}, tol=1e-10).fit(X, counts)
    expected = model.predict(X, exposure=years)
    assert_near(expected.mean(), counts.mean(), 1e-5)
    with pytest.warns(lassotune.LassotuneWarning, match="as if it were 1; pass exposure="):
        assert_near(model.predict(X) * years, expected, 1e-12)
    with pytest.raises(lassotune.InputError, match="one for each of 90 rows"):
        model.predict(X, exposure=years[:5])
    frame = pd.DataFrame(X).add_prefix("x").assign(years=years)
    model.set_params(options={"loss": "poisson", "exposure": "column:years"}).fit(frame, counts)
    assert_near(model.predict(frame), expected, 1e-5)


@pytest.mark.parametrize("target", [y, Y], ids=["one", "three"])
def test_the_lasso_at_one_alpha(target):
    weights = np.arange(90) % 3 + 0.5
    for ours, theirs in (
        (Lasso(0.1, tol=1e-12), linear_model.Lasso(0.1, **EXACT)),
        (Lasso(0, tol=1e-12), linear_model.LinearRegression()),
    ):
        ours, theirs = ours.fit(X, target, weights), theirs.fit(X, target, weights)
        assert ours.coef_.shape == theirs.coef_.shape
        assert_near(ours.predict(X), theirs.predict(X), 1e-5)


@pytest.mark.parametrize("target", [y, Y], ids=["one", "three"])
@pytest.mark.parametrize("scoring", [None, "neg_mean_absolute_error"])
def test_ridge_on_listed_alphas_is_scikit_learns(target, scoring):
    splits = list(GroupKFold(3).split(X, groups=GROUPS))
    how = {"alphas": [30, 0.3, 3, 300], "cv": splits, "scoring": scoring}
    ours = RidgeCV(tol=1e-12, **how).fit(X, target)
    theirs = linear_model.RidgeCV(**how).fit(X, target)
    assert ours.alpha_ == theirs.alpha_
    assert_near(ours.best_score_, theirs.best_score_, 1e-5)
    assert_near(ours.coef_, theirs.coef_, 1e-5)


def test_ridge_finds_an_alpha_for_each_target():
    model = RidgeCV(alpha_per_target=True, tol=1e-12).fit(X, Y)
    assert len(set(model.alpha_)) == 3
    assert_near(model.predict(X), linear_model.Ridge(model.alpha_).fit(X, Y).predict(X), 1e-5)


def test_targets_that_share_their_columns():
    grid = {"alphas": [1, 0.3, 0.1, 0.03], **EXACT}
    ours, theirs = (
        MultiTaskLassoCV(**grid).fit(X, Y),
        linear_model.MultiTaskLassoCV(**grid).fit(X, Y),
    )
    assert ours.alpha_ == theirs.alpha_
    assert_near(ours.mse_path_, theirs.mse_path_, 1e-4)
    assert_near(ours.coef_, theirs.coef_, 1e-5)
    searched = MultiTaskLassoCV().fit(X, Y)
    assert searched.mse_path_.mean(1).min() <= 1.001 * theirs.mse_path_.mean(1).min()


@pytest.mark.parametrize(
    ("model", "weights", "message"),
    [
        (LassoCV(), -np.arange(90), r'^sample_weight\[1\]: "-1" is negative'),
        (LassoCV(max_iter=0), None, "^max_iter takes"),
        (LassoCV(alphas=[1], options={"rule": "1se"}), None, "^rule needs a free"),
        (Lasso(-1), None, "^alpha must be"),
        (ElasticNetCV(l1_ratio=2), None, "^l1_ratio must be from 0 to 1"),
    ],
)
def test_errors_name_the_estimators_parameters(model, weights, message):
    with pytest.raises(lassotune.InputError, match=message):
        model.fit(X, y, weights)


@pytest.mark.parametrize("target", [y, Y], ids=["one", "three"])
@pytest.mark.parametrize("scoring", [None, "neg_mean_absolute_error"])
def test_ridge_leaves_one_row_out_when_asked(target, scoring):
    how = {"scoring": scoring, "store_cv_results": True}
    how |= {"alphas": [30, 0.3, 3]} if scoring else {}
    ours = RidgeCV(cv=LeaveOneOut(), tol=1e-12, **how).fit(X[:20, :6], target[:20])
    theirs = linear_model.RidgeCV(**how).fit(X[:20, :6], target[:20])
    assert ours.alpha_ == theirs.alpha_ and ours.cv_results_.shape == theirs.cv_results_.shape
    assert_near(ours.best_score_, theirs.best_score_, 1e-4)
    assert_near(ours.cv_results_, theirs.cv_results_, 1e-4)


@pytest.mark.parametrize("kind", [LassoCV, RidgeCV])
def test_a_listed_alpha_of_zero_is_least_squares(kind):
    model = kind(alphas=[0, 50], tol=1e-10).fit(X, y)
    assert model.alpha_ == 0
    assert_near(model.predict(X), linear_model.LinearRegression().fit(X, y).predict(X), 1e-3)


@pytest.mark.parametrize("kind", [MultiTaskLassoCV, RidgeCV, Lasso])
def test_the_table_names_the_targets(kind):
    model = kind().fit(X, pd.DataFrame(Y, columns=["a", "b", "c"]))
    table = model.result_.table().set_index(["name", "target"])
    assert table.coefficient["(intercept)"].to_dict() == dict(zip("abc", model.intercept_))


def test_a_fold_file_in_the_options_takes_the_place_of_cv():
    folds = np.arange(90) % 4
    np.savetxt("folds.txt", folds, "%d")
    wanted = lassotune.tune(X, y, folds=folds).value
    for given in folds, "folds.txt":
        assert_near(LassoCV(options={"fold_file": given}).fit(X, y).result_.value, wanted, 1e-12)


def test_outer_folds_beside_listed_alphas_are_ignored_aloud():
    with pytest.warns(lassotune.LassotuneWarning, match="outer_folds is ignored"):
        assert LassoCV(alphas=[1], options={"outer_folds": 3}).fit(X, y).alpha_ == 1


def test_ridge_scores_its_folds_with_their_offsets():
    offset = 50 * np.sin(np.arange(90))
    how = {"alphas": [0.1, 10, 1e4], "cv": 3, "scoring": "neg_mean_absolute_error", "tol": 1e-12}
    wanted = lassotune.RidgeCV(**how).fit(X, y)
    got = lassotune.RidgeCV(**how, options={"offset": offset}).fit(X, y + offset)
    assert_near([got.alpha_, got.best_score_], [wanted.alpha_, wanted.best_score_], 1e-6)
