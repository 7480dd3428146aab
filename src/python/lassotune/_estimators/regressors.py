"""The estimators of a numeric y."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike
from sklearn.base import MultiOutputMixin, RegressorMixin, clone
from sklearn.model_selection import KFold, LeaveOneOut
from sklearn.utils.metadata_routing import UNUSED

from .._session import InputError
from .base import LinearModel, ScoreByName, Training, TunedLinearModel
from .search import Floats, Line, Tuned, l1_shares, listed

OF_TARGETS = {"multi_output": True, "y_numeric": True}


def padded(lines: list[Line]) -> list[Line]:
    """Searches differ in length, so the shorter ones repeat their last point."""
    points = np.arange(max(len(line.strengths) for line in lines))
    return [line.at(np.minimum(points, len(line.strengths) - 1)) for line in lines]


def as_one(y: Any) -> Any:
    return y[:, 0] if y.shape[1:] == (1,) else y


class Regressor(ScoreByName, RegressorMixin, LinearModel):
    def _set_coefficients(self, coef: Floats, intercepts: Floats) -> None:
        is_one = len(coef) == 1
        self.coef_, self.intercept_ = (coef[0], intercepts.item()) if is_one else (coef, intercepts)

    def predict(self, X: Any, *, offset: Any = None, exposure: Any = None) -> Floats:
        """Under the Poisson and Tweedie losses, the expected y. A model whose `options` had an
        offset or an exposure takes the new rows' here."""
        scores = self._scores(X, offset=offset, exposure=exposure)
        return np.exp(scores) if self._counts else scores


class PathRegressor(Regressor, TunedLinearModel):
    """One that reports the error at each alpha."""

    eps: float | None
    alphas: ArrayLike | int | None

    def _fit(self, data: Training, shares: Floats | None, **options: Any) -> Tuned:
        strengths = listed(self.alphas, "alphas")
        if strengths is not None:
            strengths = np.sort(strengths)[::-1]
            shares = np.array([0.5]) if shares is None else shares
        tuned = self._tune(data, data.y, shares, strengths, alpha_min_ratio=self.eps, **options)
        lines = padded(tuned.lines)
        self.alpha_ = tuned.strength
        self.alphas_, self.mse_path_ = lines[0].strengths, lines[0].losses
        if len(lines) > 1:
            self.mse_path_ = np.array([line.losses for line in lines])
        if len(lines) > 1 and strengths is None:
            self.alphas_ = np.array([line.strengths for line in lines])
        return tuned


class LassoCV(PathRegressor):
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
        self._fit(self._training(X, y, sample_weight, groups, y_numeric=True), np.ones(1))
        return self


class ElasticNetCV(PathRegressor):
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
        shares = None if self.l1_ratio is None else l1_shares(self.l1_ratio, "l1_ratio")
        data = self._training(X, y, sample_weight, groups, y_numeric=True)
        self.l1_ratio_ = self._fit(data, shares).share
        return self


class MultiTaskLassoCV(MultiOutputMixin, PathRegressor):
    """The Lasso for several targets that use the same columns, with one tuned alpha.

    y has a column for each target. The parameters are those of `LassoCV`.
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

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.single_output = False
        return tags

    def _set_coefficients(self, coef: Floats, intercepts: Floats) -> None:
        self.coef_, self.intercept_ = coef, intercepts

    def fit(
        self, X: Any, y: Any, sample_weight: Any = None, groups: Any = None
    ) -> "MultiTaskLassoCV":
        data = self._training(X, y, sample_weight, groups, **OF_TARGETS)
        if data.y.ndim == 1:
            raise InputError("y has one dimension; for mono-task outputs, use LassoCV")
        self._fit(data, np.ones(1), model="group", joint=data.y.shape[1] > 1 or None)
        return self


class RidgeCV(MultiOutputMixin, Regressor, TunedLinearModel):
    """Ridge regression, with alpha tuned by cross-validation.

    alpha is scikit-learn's, which weighs the penalty against the sum of the squared errors. Listed
    `alphas` are searched as given, by `scoring`. Without them the search follows the gradient of
    the squared error, unless `scoring` or `store_cv_results` needs scikit-learn's three. Without
    `cv` there are five shuffled folds. Several targets share one alpha, unless `alpha_per_target`.
    The rest is as in `LassoCV`; `gcv_mode` has no effect.
    """

    alphas: ArrayLike | None
    scoring: Any
    alpha_per_target: bool
    store_cv_results: bool

    _sums_losses = True

    def __init__(
        self,
        alphas: ArrayLike | None = None,
        *,
        cv: Any = None,
        scoring: Any = None,
        alpha_per_target: bool = False,
        fit_intercept: bool = True,
        positive: bool = False,
        blocks: ArrayLike | str | None = None,
        penalty_factors: ArrayLike | None = None,
        standardize: bool = False,
        tol: float = 1e-5,
        max_iter: int | None = None,
        options: dict[str, Any] | None = None,
        gcv_mode: str | None = None,
        store_cv_results: bool = False,
    ) -> None:
        self._keep(locals())

    def _splitter(self, y: Any) -> Any:
        """scikit-learn leaves one row out at a time, for which the rows' order does not matter."""
        if self.cv is None:
            return KFold(min(5, len(y)), shuffle=True, random_state=0)
        return super()._splitter(y)

    def _listed_alphas(self) -> Floats | None:
        if self.alphas is not None:
            return listed(np.atleast_1d(self.alphas), "alphas")
        needs_list = self.store_cv_results or self.scoring not in (None, "neg_mean_squared_error")
        return np.array([0.1, 1, 10]) if needs_list else None

    def _scoring_of_candidates(self) -> Any:
        """A single row has no R2."""
        takes_squared_error = self.cv is None or isinstance(self.cv, LeaveOneOut)
        return "r2" if self.scoring is None and not takes_squared_error else self.scoring

    def _fit_each_target(self, data: Training) -> None:
        single = clone(self).set_params(alpha_per_target=False)
        fits = [clone(single).fit(data.X, y, data.sample_weight, data.groups) for y in data.y.T]
        for name in "coef_", "intercept_", "alpha_", "best_score_", "dual_gap_", "n_iter_":
            setattr(self, name, np.array([getattr(one, name) for one in fits]))
        if self.store_cv_results:
            self.cv_results_ = np.stack([one.cv_results_ for one in fits], 1)
        self.result_ = fits[0].result_

    def _store_cv_results(self, data: Training, tuned: Tuned) -> None:
        """Each row's prediction at each alpha, or without `scoring` its weighted squared error."""
        line = tuned.chosen
        predictions = np.full((len(line.strengths), *data.y.shape), np.nan)
        for (_, test), models in zip(tuned.folds.splits, line.models.T):
            X = data.rows(test)[0]
            candidates = self._candidates(data, test, X, tuned.result, models)
            for point, candidate in enumerate(candidates):
                predictions[point, test] = candidate.predict(X)
        predictions = np.moveaxis(predictions, 0, -1)
        weights = 1 if data.sample_weight is None else data.sample_weight
        errors = (weights * (predictions.T - data.y.T) ** 2).T
        self.cv_results_ = errors if self.scoring is None else predictions

    def fit(self, X: Any, y: Any, sample_weight: Any = None, groups: Any = None) -> "RidgeCV":
        data = self._training(X, y, sample_weight, groups, **OF_TARGETS)
        data.y = as_one(data.y)
        if self.alpha_per_target and data.y.ndim > 1:
            self._fit_each_target(data)
            return self
        strengths = self._listed_alphas()
        joint = data.y.ndim > 1 or None
        tuned = self._tune(data, data.y, np.zeros(1), strengths, self.store_cv_results, joint=joint)
        line = tuned.chosen
        self.alpha_ = tuned.strength
        self.best_score_ = -(
            tuned.result.value if strengths is None else line.losses[line.best].mean()
        )
        if self.store_cv_results:
            self._store_cv_results(data, tuned)
        return self


class Lasso(MultiOutputMixin, Regressor):
    """The Lasso at a given alpha. Several targets get a model each.

    The parameters are those of `LassoCV`; those from `precompute` on have no effect.
    """

    alpha: float

    __metadata_request__fit = {"check_input": UNUSED}

    def __init__(
        self,
        alpha: float = 1.0,
        *,
        fit_intercept: bool = True,
        positive: bool = False,
        penalty_factors: ArrayLike | None = None,
        standardize: bool = False,
        tol: float = 1e-5,
        max_iter: int | None = None,
        options: dict[str, Any] | None = None,
        precompute: Any = False,
        copy_X: bool = True,
        warm_start: bool = False,
        random_state: Any = None,
        selection: str = "cyclic",
    ) -> None:
        self._keep(locals())

    def fit(self, X: Any, y: Any, sample_weight: Any = None, check_input: bool = True) -> "Lasso":
        if not isinstance(self.alpha, Real) or not 0 <= float(self.alpha) < np.inf:
            raise InputError(f"alpha must be a number from 0 up, not {self.alpha!r}")
        data = self._training(X, y, sample_weight, None, least_rows=1, **OF_TARGETS)
        options = {"alpha": self.alpha or 1, "weights": data.sample_weight}
        with self._job("fit", data.X, data.y, **options) as job:
            if self.alpha == 0:
                job.lift_penalty()
            result = job.run("fit")
        self._adopt(result, data)
        self.n_iter_ = 1
        return self

    @property
    def sparse_coef_(self) -> Any:
        return scipy.sparse.csr_matrix(np.atleast_2d(self.coef_))
