"""What the estimators share: checking their arguments, tuning, and scoring rows."""

import copy
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, is_classifier
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import check_scoring
from sklearn.model_selection import PredefinedSplit, check_cv
from sklearn.utils.metadata_routing import get_routing_for_object
from sklearn.utils.validation import (
    _check_sample_weight,
    check_consistent_length,
    check_is_fitted,
    validate_data,
)

from .._commands import Job
from .._design import Design
from .._frames import (
    column_of,
    dense_numbers,
    headings_of,
    is_frame,
    take_rows,
    with_numbers_parsed,
)
from .._names import join_rows, source_names
from .._options import OFFSETS, SIDE_COLUMN, is_path, real_numbers
from .._result import Result
from .._session import InputError, open_session, warn
from .fold_models import FoldModel, as_matrix
from .folds import Folds
from .search import Floats, Search, Tuned

AS_GIVEN = {"accept_sparse": ["csr", "csc"], "dtype": "numeric"}
# What messages call the library's options.
PARAMETERS = {
    "weights": "sample_weight",
    "max-epochs": "max_iter",
    "alpha-min-ratio": "eps",
    "nonnegative": "positive",
    "fold-file": "cv",
    "loss multiclass": "multi_class='ovr'",
}


@dataclass
class Training:
    """The arguments of `fit`, checked and in one order. A data frame stays one."""

    X: Any
    y: Any
    sample_weight: Floats | None
    groups: Any
    target_names: list[str] | None

    def rows(self, positions: Any) -> tuple[Any, Any, Floats | None]:
        X = take_rows(self.X, positions) if is_frame(self.X) else self.X[positions]
        weights = None if self.sample_weight is None else self.sample_weight[positions]
        return X, self.y[positions], weights


def join_by_name(X: Any, y: Any, **vectors: Any) -> tuple[Any, Any, dict[str, Any]]:
    """A Series, or a frame of targets, is matched to a data frame's rows."""
    if not is_frame(X):
        return X, y, vectors
    X, vectors = join_rows(X, {"y": y, **vectors}, None, warn)
    return X, vectors.pop("y"), vectors


def splitter_of_list(X: Any, folds: Any) -> PredefinedSplit:
    """For the option `fold_file`."""
    folds = np.loadtxt(folds) if is_path(folds) else join_by_name(X, folds)[1]
    return PredefinedSplit(np.unique(folds, return_inverse=True)[1])


def score_by(scoring: Any, model: Any, X: Any, y: Any, sample_weight: Any) -> float:
    """A user's own scorer need not take weights."""
    weights = {} if sample_weight is None else {"sample_weight": sample_weight}
    return check_scoring(model, scoring)(model, X, y, **weights)


class ScoreByName:
    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """By `scoring` if the estimator has one, and else as in scikit-learn. A Series is matched
        to a data frame's rows by name."""
        X, y, vectors = join_by_name(X, y, sample_weight=sample_weight)
        scoring = getattr(self, "scoring", None)
        if scoring is None:
            return super().score(X, y, **vectors)  # type: ignore[misc]
        return score_by(scoring, self, X, y, **vectors)


class LinearModel(BaseEstimator):
    """Each subclass has these parameters and attributes."""

    fit_intercept: bool
    tol: float
    max_iter: int | None
    positive: bool
    penalty_factors: ArrayLike | None
    standardize: bool
    options: dict[str, Any] | None
    coef_: Floats
    intercept_: Any
    result_: Result

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def _keep(self, parameters: dict[str, Any]) -> None:
        self.__dict__.update({name: value for name, value in parameters.items() if name != "self"})

    def _training(
        self, X: Any, y: Any, sample_weight: Any, groups: Any, least_rows: int = 2, **checks: Any
    ) -> Training:
        target_names = headings_of(y) if is_frame(y) else None
        X, y, vectors = join_by_name(X, y, sample_weight=sample_weight, groups=groups)
        if is_frame(X):
            y = validate_data(self, y=y, **checks)
            validate_data(self, X, skip_check_array=True, y=y)
            check_consistent_length(X, y)
            X = with_numbers_parsed(X)
        else:
            X, y = validate_data(self, X, y, ensure_min_samples=least_rows, **checks, **AS_GIVEN)
        if scipy.sparse.issparse(y):
            raise TypeError("y is sparse, but dense data is required; use y.toarray()")
        weights = vectors["sample_weight"]
        weights = None if weights is None else _check_sample_weight(weights, y, dtype=float)
        return Training(X, y, weights, vectors["groups"], target_names)

    @contextmanager
    def _job(self, command: str, X: Any, y: Any, **options: Any) -> Iterator[Job]:
        options = {
            "no_intercept": not self.fit_intercept,
            "nonnegative": self.positive or None,
            "standardize": self.standardize,
            "penalty_factors": self.penalty_factors,
            "tol": self.tol,
            "max_epochs": self.max_iter,
            **options,
            **(self.options or {}),
        }
        with open_session(spellings=PARAMETERS) as session:
            yield Job(session, command, X, y, "rows", options)

    def _set_coefficients(self, coef: Floats, intercepts: Floats) -> None:
        """`coef` has a row for each class or target."""
        self.coef_, self.intercept_ = coef, intercepts

    def _adopt(self, result: Result, data: Training) -> None:
        if data.target_names and "summary/targets/labels" in result:
            names = np.array(data.target_names, object)
            result = Result({**result, "summary/targets/labels": names})
        is_named_elsewhere = hasattr(self, "feature_names_in_") and not is_frame(data.X)
        self.result_ = result.with_names(self.feature_names_in_) if is_named_elsewhere else result
        coef = result.coef
        coef = coef.toarray() if scipy.sparse.issparse(coef) else np.atleast_2d(coef)
        self._set_coefficients(coef, result.intercepts)
        self.dual_gap_ = result.gap
        if not result.converged:
            warn(f"the fit missed tol; its duality gap is {result.gap:.3g}", ConvergenceWarning)

    def _require_columns(self, headings: list[str]) -> None:
        """scikit-learn compares only names that are strings."""
        if hasattr(self, "feature_names_in_"):
            return
        known = source_names(self.result_) or []
        lacking = set(known).difference(headings)
        goes_by_position = len(lacking) == len(known) or len(set(headings)) < len(headings)
        if lacking and not goes_by_position:
            raise InputError(f"there is no column {min(lacking)!r}, which the training data had")

    def _design(self, X: Any, warns: bool = True) -> Any:
        """X as the matrix that `coef_` multiplies."""
        if not is_frame(X) and "schema/sources/first" in self.result_:
            raise InputError(
                "the model was fitted on a data frame that is encoded, so X must be one"
            )
        X = validate_data(self, X, reset=False, skip_check_array=is_frame(X), **AS_GIVEN)
        if not is_frame(X):
            return X
        self._require_columns(headings_of(X))
        with open_session() as session, nullcontext() if warns else session.without_warnings():
            return Design.later(session, X, "X", self.result_).matrix

    @property
    def _counts(self) -> bool:
        return self.result_.loss in ("poisson", "tweedie")

    def _offsets(self, X: Any, rows: int, given: dict[str, Any]) -> Any:
        """A model that took them from a column of its frame takes them from that column again."""
        fitted_with = self.result_.get("model/offset", "")
        source = (self.options or {}).get(fitted_with)
        if not given and isinstance(source, str) and source.startswith(SIDE_COLUMN) and is_frame(X):
            given = {fitted_with: column_of(X, source.removeprefix(SIDE_COLUMN))}
        if fitted_with and not given:
            warn(
                f"the model was fitted with an {fitted_with}, and predicts as if it were "
                f"{int(fitted_with == 'exposure')}; pass {fitted_with}= to predict"
            )
        offsets = np.zeros(rows)
        for name, values in join_rows(X, given, None, warn)[1].items():
            numbers = real_numbers(name, np.asarray(values))
            if numbers.shape not in ((1,), (rows,)) or not np.isfinite(numbers).all():
                raise InputError(f"{name} must be a finite number, or one for each of {rows} rows")
            if name == "exposure" and not self._counts:
                raise InputError("exposure needs a model of counts")
            if name == "exposure" and numbers.min() < 0:
                raise InputError("exposure cannot be negative")
            with np.errstate(divide="ignore"):
                offsets += np.log(numbers) if name == "exposure" else numbers
        return offsets

    def _scores(self, X: Any, **offsets: Any) -> Floats:
        check_is_fitted(self)
        scores = self._design(X) @ self.coef_.T + self.intercept_
        given = {name: values for name, values in offsets.items() if values is not None}
        return (scores.T + self._offsets(X, len(scores), given)).T


class TunedLinearModel(LinearModel):
    cv: Any
    blocks: ArrayLike | str | None

    # Whether scikit-learn's class minimises the sum of the rows' losses, and not their mean.
    _sums_losses = False

    def get_metadata_routing(self) -> Any:
        """Unless `set_fit_request` has said otherwise, `fit` asks for `groups` as `cv` does."""
        request = super().get_metadata_routing()
        if request.fit.requests.get("groups") is None:
            of_splitter = get_routing_for_object(self.cv).split.requests
            request.fit.add_request(param="groups", alias=of_splitter.get("groups", False))
        return request

    def _splitter(self, y: Any) -> Any:
        return check_cv(self.cv, y, classifier=is_classifier(self))

    def _scoring_of_candidates(self) -> Any:
        """What chooses among listed strengths, if the library's own loss does not."""
        return None

    def _training_offsets(self, data: Training) -> Floats:
        given = {
            name: np.loadtxt(source) if is_path(source) else source
            for name, source in (self.options or {}).items()
            if name in OFFSETS and source is not None and not str(source).startswith(SIDE_COLUMN)
        }
        return self._offsets(data.X, len(data.y), given)

    def _candidates(
        self, data: Training, test: Any, X: Any, result: Result, models: Iterable[FoldModel]
    ) -> Iterator[Any]:
        """This estimator with each of the models in turn, for X, which holds the rows `test`. It
        knows their offsets, and encodes them only once."""
        candidate: Any = copy.copy(self)
        candidate.result_ = result
        offsets, of_others = candidate._training_offsets(data)[test], candidate._offsets
        candidate._offsets = lambda rows, *rest: offsets if rows is X else of_others(rows, *rest)
        encode = candidate._design
        design = encode(X, warns=False) if is_frame(X) else X
        candidate._design = lambda rows: design if rows is X else encode(rows)
        for model in models:
            matrix = as_matrix(model, len(result.intercepts), result["schema/columns"])
            candidate._set_coefficients(matrix[:, :-1], matrix[:, -1])
            yield candidate

    def _judge(self, data: Training, result: Result, models: Any, test: Any) -> list[float]:
        scoring, rows = self._scoring_of_candidates(), data.rows(test)
        candidates = self._candidates(data, test, rows[0], result, models)
        return [-score_by(scoring, one, *rows) for one in candidates]

    def _tune(
        self,
        data: Training,
        targets: Any,
        shares: Floats | None,
        strengths: Floats | None,
        keeps_models: bool = False,
        **options: Any,
    ) -> Tuned:
        """`targets` is y as the library takes it. The next two are as in `Search.run`."""
        if "repeats" in (self.options or ()):
            warn("repeats in options is ignored: cv gives the folds, and may be a RepeatedKFold")
        numbers = dense_numbers(data.X)
        X = data.X if numbers is None else numbers
        given = (self.options or {}).get("fold_file")
        splitter = self._splitter(data.y) if given is None else splitter_of_list(data.X, given)
        folds = Folds(splitter, X, data.y, data.groups)
        weights = options.setdefault("weights", data.sample_weight)
        is_judged = strengths is not None and self._scoring_of_candidates() is not None
        with self._job("tune", data.X, targets, blocks=self.blocks, **options) as job:
            total, fold_totals = 1.0, np.ones(len(folds))
            if self._sums_losses:
                total = len(data.y) if weights is None else weights.sum()
                fold_totals = folds.training_totals(weights)
            judge = partial(self._judge, data) if is_judged else None
            search = Search(job, folds, total, fold_totals, keeps_models or is_judged, judge)
            tuned = search.run(shares, strengths)
        self._adopt(tuned.result, data)
        self.n_iter_ = max(len(tuned.chosen.strengths), 1)
        return tuned
