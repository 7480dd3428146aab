"""scikit-learn's estimators."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import log_expit, log_softmax
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin, is_classifier
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.class_weight import compute_class_weight
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import (
    _check_sample_weight,
    check_consistent_length,
    check_is_fitted,
    validate_data,
)

from ._choices import Tuned, search_freely, search_lines
from ._commands import Job
from ._design import Design
from ._folds import fold_options
from ._frames import dense_numbers, headings_of, is_frame, with_numbers_parsed
from ._names import join_rows, source_names
from ._session import InputError, open_session, warn

Floats: TypeAlias = NDArray[np.float64]
AS_GIVEN = {"accept_sparse": ["csr", "csc"], "dtype": "numeric"}


def listed(values: Any, name: str) -> Floats | None:
    """None for the size of a grid, since the search needs none."""
    if values is None or np.ndim(values) == 0:
        return None
    numbers = np.asarray(values, float).ravel()
    if numbers.size == 0 or not np.all((numbers > 0) & np.isfinite(numbers)):
        raise InputError(f"{name} must be positive numbers, not {values!r}")
    return numbers


def l1_shares(values: Any) -> Floats:
    shares = np.atleast_1d(np.asarray(values, float))
    if shares.size == 0 or not np.all((shares > 0) & (shares <= 1)):
        raise InputError(
            f"an L1 ratio must be above 0 and at most 1, not {values!r}: lassotune "
            "has no pure L2 penalty"
        )
    return shares


class ScoreByName:
    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """As in scikit-learn, but a Series is matched to a data frame's rows by name."""
        X, vectors = join_rows(X, {"y": y, "sample_weight": sample_weight}, None, warn)
        return super().score(X, **vectors)  # type: ignore[misc]


class TunedLinearModel(BaseEstimator):
    """What the estimators share. Each subclass has these parameters."""

    cv: Any
    fit_intercept: bool
    tol: float
    max_iter: int | None
    positive: bool
    blocks: ArrayLike | str | None
    penalty_factors: ArrayLike | None
    standardize: bool
    options: dict[str, Any] | None
    coef_: Floats
    intercept_: Any

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def _keep(self, parameters: dict[str, Any]) -> None:
        self.__dict__.update({name: value for name, value in parameters.items() if name != "self"})

    def _training(
        self, X: Any, y: Any, sample_weight: Any, groups: Any, **checks: Any
    ) -> tuple[Any, Any, Any, Any]:
        """Checks the arguments of `fit`. A data frame stays one, for the library to encode."""
        if not is_frame(X):
            X, y = validate_data(self, X, y, ensure_min_samples=2, **checks, **AS_GIVEN)
            return X, y, sample_weight, groups
        vectors = {"y": y, "sample_weight": sample_weight, "groups": groups}
        X, vectors = join_rows(X, vectors, None, warn)
        y = validate_data(self, y=vectors["y"], **checks)
        validate_data(self, X, skip_check_array=True, y=y)
        check_consistent_length(X, y)
        return with_numbers_parsed(X), y, vectors["sample_weight"], vectors["groups"]

    def _tune(
        self,
        X: Any,
        y: Any,
        groups: Any,
        strengths: Floats | None,
        shares: Floats | None,
        **options: Any,
    ) -> Tuned:
        """`strengths` and `shares` of the L1 penalty are the candidates, or None to search."""
        numbers = dense_numbers(X) if is_frame(X) else None
        options = {
            **fold_options(
                self.cv, X if numbers is None else numbers, y, groups, is_classifier(self)
            ),
            "no_intercept": not self.fit_intercept,
            "nonnegative": self.positive or None,
            "standardize": self.standardize,
            "blocks": self.blocks,
            "penalty_factors": self.penalty_factors,
            "tol": self.tol,
            "max_epochs": self.max_iter,
            **options,
            **(self.options or {}),
        }
        with open_session() as session:
            job = Job(session, "tune", X, y, "rows", options)
            if shares is None or (strengths is None and np.all(shares == 1)):
                tuned = search_freely(job, elastic=shares is None)
            else:
                tuned = search_lines(job, shares, strengths)
        self.result_ = result = tuned.result
        if hasattr(self, "feature_names_in_") and not is_frame(X):
            self.result_ = result.with_names(self.feature_names_in_)
        if not result.converged:
            warn(f"the fit missed tol; its duality gap is {result.gap:.3g}", ConvergenceWarning)
        self.n_iter_ = max(len(tuned.strengths), 1)
        self.dual_gap_ = result.gap
        return tuned

    def _require_columns(self, headings: list[str]) -> None:
        """scikit-learn compares only names that are strings."""
        if hasattr(self, "feature_names_in_"):
            return
        known = source_names(self.result_) or []
        lacking = set(known).difference(headings)
        goes_by_position = len(lacking) == len(known) or len(set(headings)) < len(headings)
        if lacking and not goes_by_position:
            raise InputError(f"there is no column {min(lacking)!r}, which the training data had")

    def _scores(self, X: Any) -> Floats:
        check_is_fitted(self)
        X = validate_data(self, X, reset=False, skip_check_array=is_frame(X), **AS_GIVEN)
        if not is_frame(X) and "schema/sources/first" in self.result_:
            raise InputError(
                "the model was fitted on a data frame that is encoded, so X must be one"
            )
        if is_frame(X):
            self._require_columns(headings_of(X))
            with open_session() as session:
                X = Design.later(session, X, "X", self.result_).matrix
        return X @ self.coef_.T + self.intercept_


class TunedRegressor(ScoreByName, RegressorMixin, TunedLinearModel):
    eps: float | None
    alphas: ArrayLike | int | None

    def _fit(self, X: Any, y: Any, sample_weight: Any, groups: Any, shares: Floats | None) -> Tuned:
        X, y, sample_weight, groups = self._training(X, y, sample_weight, groups, y_numeric=True)
        strengths = listed(self.alphas, "alphas")
        if strengths is not None and shares is None:
            shares = l1_shares(0.5)
        weights = (
            None if sample_weight is None else _check_sample_weight(sample_weight, y, dtype=float)
        )
        tuned = self._tune(
            X, y, groups, strengths, shares, weights=weights, alpha_min_ratio=self.eps
        )
        self.coef_, self.intercept_ = tuned.result.coef, tuned.result.intercept
        self.alpha_ = tuned.strength
        order = np.argsort(-tuned.strengths, kind="stable")
        self.alphas_, self.mse_path_ = tuned.strengths[order], tuned.fold_values[order]
        return tuned

    def predict(self, X: Any) -> Floats:
        """Under `options={"loss": "poisson"}`, the expected counts. Offsets count as 0."""
        scores = self._scores(X)
        return np.exp(scores) if self.result_.loss == "poisson" else scores


class LassoCV(TunedRegressor):
    """The Lasso, with alpha tuned by cross-validation.

    The parameters are scikit-learn's. A list of `alphas` is searched as given; otherwise the search
    follows the gradient, no lower than `eps` times the largest useful alpha if that is given.
    `blocks` gives each column a label, and each label an alpha. `penalty_factors` scale each
    column's penalty, `standardize` scales it by the column's spread, and `options` holds any other
    option of `lassotune.tune`. Those from `n_alphas` on have no effect.
    """

    def __init__(
        self,
        *,
        cv: Any = None,
        alphas: ArrayLike | int | None = None,
        eps: float | None = None,
        fit_intercept: bool = True,
        positive: bool = False,
        blocks: ArrayLike | str | None = None,
        penalty_factors: ArrayLike | None = None,
        standardize: bool = False,
        tol: float = 1e-5,
        max_iter: int | None = None,
        options: dict[str, Any] | None = None,
        n_alphas: int | None = None,
        precompute: Any = "auto",
        copy_X: bool = True,
        verbose: int = 0,
        n_jobs: int | None = None,
        random_state: Any = None,
        selection: str = "cyclic",
    ) -> None:
        self._keep(locals())

    def fit(self, X: Any, y: Any, sample_weight: Any = None, groups: Any = None) -> "LassoCV":
        self._fit(X, y, sample_weight, groups, l1_shares(1))
        return self


class ElasticNetCV(TunedRegressor):
    """The elastic net, with alpha and the L1 ratio tuned by cross-validation.

    An `l1_ratio`, or a list of them, confines the search to those. The rest is as in `LassoCV`.
    """

    l1_ratio: float | Sequence[float] | None

    def __init__(
        self,
        *,
        l1_ratio: float | Sequence[float] | None = None,
        cv: Any = None,
        alphas: ArrayLike | int | None = None,
        eps: float | None = None,
        fit_intercept: bool = True,
        positive: bool = False,
        blocks: ArrayLike | str | None = None,
        penalty_factors: ArrayLike | None = None,
        standardize: bool = False,
        tol: float = 1e-5,
        max_iter: int | None = None,
        options: dict[str, Any] | None = None,
        n_alphas: int | None = None,
        precompute: Any = "auto",
        copy_X: bool = True,
        verbose: int = 0,
        n_jobs: int | None = None,
        random_state: Any = None,
        selection: str = "cyclic",
    ) -> None:
        self._keep(locals())

    def fit(self, X: Any, y: Any, sample_weight: Any = None, groups: Any = None) -> "ElasticNetCV":
        shares = None if self.l1_ratio is None else l1_shares(self.l1_ratio)
        self.l1_ratio_ = self._fit(X, y, sample_weight, groups, shares).share
        return self


class LogisticRegressionCV(ScoreByName, ClassifierMixin, TunedLinearModel):
    """Sparse logistic regression, tuned by the cross-validated log loss.

    The penalty is L1, or with `l1_ratios` or `penalty="elasticnet"` the elastic net. More than two
    classes get a model each, against the rest, and their probabilities are divided by their sum. A
    list of `Cs` is searched as given. The rest is as in `LassoCV`; those from `solver` on have no
    effect.
    """

    Cs: ArrayLike | int | None
    penalty: str | None
    l1_ratios: Sequence[float] | None
    class_weight: dict[Any, float] | str | None
    scoring: Any
    refit: bool

    def __init__(
        self,
        *,
        cv: Any = None,
        Cs: ArrayLike | int | None = None,
        penalty: str | None = None,
        l1_ratios: Sequence[float] | None = None,
        class_weight: dict[Any, float] | str | None = None,
        scoring: Any = None,
        refit: bool = True,
        fit_intercept: bool = True,
        positive: bool = False,
        blocks: ArrayLike | str | None = None,
        penalty_factors: ArrayLike | None = None,
        standardize: bool = False,
        tol: float = 1e-5,
        max_iter: int | None = None,
        options: dict[str, Any] | None = None,
        solver: str | None = None,
        dual: bool = False,
        intercept_scaling: float = 1.0,
        verbose: int = 0,
        n_jobs: int | None = None,
        random_state: Any = None,
        use_legacy_attributes: bool = True,
    ) -> None:
        self._keep(locals())

    def _shares(self) -> Floats | None:
        if self.penalty not in (None, "l1", "elasticnet"):
            raise InputError(f"penalty is 'l1' or 'elasticnet', not {self.penalty!r}")
        if self.l1_ratios is not None and self.penalty != "l1":
            return l1_shares(self.l1_ratios)
        if self.penalty != "elasticnet":
            return l1_shares(1)
        return l1_shares(0.5) if np.ndim(self.Cs) else None

    def _weights(self, codes: Any, sample_weight: Any) -> Floats | None:
        if sample_weight is None and self.class_weight is None:
            return None
        weights = _check_sample_weight(sample_weight, codes, dtype=float)
        totals = np.bincount(codes, weights)
        if np.any(weights) and not np.all(totals):
            raise InputError(f"class {self.classes_[totals == 0][0]} has no weight")
        if self.class_weight == "balanced":
            return weights * (totals.mean() / totals)[codes]
        y = self.classes_[codes]
        return weights * compute_class_weight(self.class_weight, classes=self.classes_, y=y)[codes]

    def fit(
        self, X: Any, y: Any, sample_weight: Any = None, groups: Any = None
    ) -> "LogisticRegressionCV":
        X, y, sample_weight, groups = self._training(X, y, sample_weight, groups)
        check_classification_targets(y)
        self.classes_, codes = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            raise InputError(f"two classes are needed, and y has only one class: {y[0]}")
        if self.scoring not in (None, "neg_log_loss"):
            warn(f"scoring={self.scoring!r} is ignored: the search follows the log loss")
        if not self.refit:
            warn("refit=False is ignored: the model is fitted on all rows")
        weights = self._weights(codes, sample_weight)
        total = len(y) if weights is None else weights.sum()
        Cs = listed(self.Cs, "Cs")
        loss = "logistic" if len(self.classes_) == 2 else "multiclass"
        strengths = None if Cs is None else 1 / (total * Cs)
        tuned = self._tune(X, codes, groups, strengths, self._shares(), loss=loss, weights=weights)
        result = tuned.result
        self.coef_, self.intercept_ = np.atleast_2d(result.coef), np.atleast_1d(result.intercept)
        l1 = np.atleast_1d(result.get("summary/class_alpha", result.alpha))
        self.alpha_ = l1 + result.get("summary/alpha_l2", 0)
        self.l1_ratio_ = l1 / self.alpha_ if np.ptp(l1) else np.full(len(l1), tuned.share)
        self.C_ = 1 / (total * self.alpha_)
        order = np.argsort(-tuned.strengths, kind="stable")
        self.Cs_ = 1 / (total * tuned.strengths[order])
        scored = self.classes_[-len(self.coef_) :]
        self.scores_ = {label: -tuned.fold_values[order].T for label in scored}
        return self

    def decision_function(self, X: Any) -> Floats:
        scores = self._scores(X)
        return scores[:, 0] if scores.shape[1] == 1 else scores

    def predict(self, X: Any) -> NDArray[Any]:
        scores = self.decision_function(X)
        return self.classes_[(scores > 0).astype(int) if scores.ndim == 1 else scores.argmax(1)]

    def predict_proba(self, X: Any) -> Floats:
        return np.exp(self.predict_log_proba(X))

    def predict_log_proba(self, X: Any) -> Floats:
        scores = self.decision_function(X)
        return log_softmax(log_expit(np.c_[-scores, scores] if scores.ndim == 1 else scores), 1)
