"""The estimator of classes."""

import copy
import re
from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import log_expit, log_softmax
from sklearn.base import ClassifierMixin
from sklearn.utils.class_weight import compute_class_weight
from sklearn.utils.metaestimators import available_if
from sklearn.utils.multiclass import check_classification_targets

from .._result import Result
from .._session import InputError, warn
from .base import ScoreByName, Training, TunedLinearModel
from .fold_models import as_matrix
from .search import Floats, Line, Tuned, l1_shares, listed

SHARES = {None: 1, "l1": 1, "l2": 0, "elasticnet": 0.5}
LOSSES = {"ovr": "multiclass", "multinomial": "multinomial"}


def on_one_axis(lines: list[Line]) -> list[Line]:
    """Each line at the strengths of all. Where it was not evaluated, its loss is infinite."""
    strengths = np.unique(np.concatenate([line.strengths for line in lines]))[::-1]
    shape = len(strengths), lines[0].losses.shape[1]
    spread = []
    for line in lines:
        whole = Line(line.share, strengths, np.full(shape, np.inf), np.empty(shape, object))
        places = np.searchsorted(-strengths, -line.strengths)
        whole.losses[places], whole.models[places] = line.losses, line.models
        spread.append(whole)
    return spread


def gives_probabilities(model: Any) -> bool:
    return (model.options or {}).get("loss") != "squared-hinge"


class LogisticRegressionCV(ScoreByName, ClassifierMixin, TunedLinearModel):
    """Logistic regression, with its penalty tuned by cross-validation.

    The penalty is L1, unless `penalty` or `l1_ratios` names another. More than two classes get a
    model each, against the rest, unless `multi_class` is "multinomial" or the penalty is L2. Listed
    `Cs` are searched as given, by `scoring`, which otherwise gets scikit-learn's grid. With
    neither, the search follows the gradient of the log loss. The rest is as in `LassoCV`; those
    from `solver` on have no effect.
    """

    Cs: ArrayLike | int | None
    penalty: str | None
    l1_ratios: Sequence[float] | None
    multi_class: str | None = None  # Earlier pickles lack it.
    class_weight: dict[Any, float] | str | None
    scoring: Any
    refit: bool
    use_legacy_attributes: bool

    _sums_losses = True

    def __init__(
        self,
        *,
        cv: Any = None,
        Cs: ArrayLike | int | None = None,
        penalty: str | None = None,
        l1_ratios: Sequence[float] | None = None,
        multi_class: str | None = None,
        class_weight: dict[Any, float] | str | None = None,
        scoring: Any = None,
        refit: bool = True,
        use_legacy_attributes: bool = True,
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
    ) -> None:
        self._keep(locals())

    @property
    def _lists_ratios(self) -> bool:
        return self.l1_ratios is not None and self.penalty in (None, "elasticnet")

    def _listed_cs(self) -> Floats | None:
        """Another score than the log loss has no gradient, so it gets scikit-learn's grid. Blocks
        and options may need the free search."""
        Cs = listed(self.Cs, "Cs")
        if Cs is not None and not Cs.all():
            raise InputError(f"Cs must be positive numbers, not {self.Cs!r}")
        if Cs is not None or self.scoring in (None, "neg_log_loss"):
            return Cs
        if self.blocks is None and not self.options:
            return np.logspace(-4, 4, max(int(self.Cs), 1) if isinstance(self.Cs, Integral) else 10)
        warn(f"without listed Cs the search follows the log loss, not {self.scoring!r}")
        return None

    def _shares(self, are_listed: bool) -> Floats | None:
        if self.penalty not in SHARES:
            raise InputError(f"penalty is 'l1', 'l2' or 'elasticnet', not {self.penalty!r}")
        if self._lists_ratios:
            return l1_shares(self.l1_ratios, "l1_ratios")
        if self.penalty == "elasticnet" and not are_listed:
            return None
        return np.array([SHARES[self.penalty]], float)

    def _loss(self, shares: Floats | None) -> str:
        if self.multi_class not in (None, "auto", *LOSSES):
            raise InputError(f"multi_class is 'ovr' or 'multinomial', not {self.multi_class!r}")
        usual = "multinomial" if shares is not None and 0 in shares else "multiclass"
        return "logistic" if len(self.classes_) == 2 else LOSSES.get(str(self.multi_class), usual)

    def _weights(self, codes: Any, sample_weight: Floats | None) -> Floats | None:
        if sample_weight is None and self.class_weight is None:
            return None
        weights = np.ones(len(codes)) if sample_weight is None else sample_weight
        totals = np.bincount(codes, weights)
        if np.any(weights) and not np.all(totals):
            raise InputError(f"class {self.classes_[totals == 0][0]} has no weight")
        if self.class_weight == "balanced":
            return weights * (totals.mean() / totals)[codes]
        y = self.classes_[codes]
        return weights * compute_class_weight(self.class_weight, classes=self.classes_, y=y)[codes]

    def _scoring_of_candidates(self) -> Any:
        """The library's log loss weighs the validation rows by their class too."""
        is_the_librarys = self.scoring == "neg_log_loss" and self.class_weight is None
        return None if is_the_librarys else self.scoring

    def _judge(self, data: Training, result: Result, models: Any, test: Any) -> list[float]:
        """A score that is given by name takes the label 1 as positive, so it gets the classes'
        positions. A user's own scorer gets the labels."""
        judged = copy.copy(self)
        if isinstance(self.scoring, str):
            judged.classes_ = np.arange(len(self.classes_))
            data = replace(data, y=np.searchsorted(self.classes_, data.y))
        return TunedLinearModel._judge(judged, data, result, models, test)

    def _tell_of_differences(self, loss: str) -> None:
        if self.penalty is None and self.l1_ratios is None:
            of_classes = (
                ". Each class gets a model against the rest; multi_class='multinomial' gives "
                "scikit-learn's one model of all, as penalty='l2' does"
            )
            warn(
                "the penalty is L1, where scikit-learn's default is L2; say penalty='l1' to keep "
                "it without this notice, or penalty='l2'" + of_classes * (loss == "multiclass")
            )
        if self.l1_ratios is not None and not self._lists_ratios:
            warn(f"l1_ratios is ignored under penalty={self.penalty!r}")
        if not self.refit:
            warn("refit=False is ignored: the model is fitted on all rows")

    def fit(
        self, X: Any, y: Any, sample_weight: Any = None, groups: Any = None
    ) -> "LogisticRegressionCV":
        data = self._training(X, y, sample_weight, groups)
        check_classification_targets(data.y)
        self.classes_, codes = np.unique(data.y, return_inverse=True)
        if len(self.classes_) < 2:
            raise InputError(f"two classes are needed, and y has only one class: {data.y[0]}")
        if (self.options or {}).get("positive") not in (None, 1, "1"):
            raise InputError("options cannot choose the positive class, which is classes_[1]")
        Cs = self._listed_cs()
        shares = self._shares(Cs is not None)
        loss, weights = self._loss(shares), self._weights(codes, data.sample_weight)
        self._tell_of_differences(loss)
        strengths = None if Cs is None else 1 / Cs
        names = np.array([str(label) for label in self.classes_], object)
        try:
            tuned = self._tune(
                data, codes, shares, strengths, keeps_models=True, loss=loss, weights=weights
            )
        except InputError as error:
            message = re.sub(r"(?<=class ')\d+", lambda code: names[int(code[0])], str(error))
            raise InputError(message) from None
        self.result_ = Result({**self.result_, "summary/class_names": names})
        self._describe_choice(tuned, len(codes) if weights is None else weights.sum(), Cs)
        self._describe_search(tuned.lines, Cs)
        return self

    def _describe_choice(self, tuned: Tuned, total: float, Cs: Floats | None) -> None:
        """After a free search, each class may have its own weight of the L1 term."""
        result, models = tuned.result, len(self.coef_)
        C = 1 / tuned.strength if Cs is None else Cs[tuned.chosen.best]
        own = result.get("summary/class_alpha", np.full(models, result.alpha))
        self.alpha_ = own + result.get("summary/alpha_l2", 0)
        self.C_: Any = np.full(models, C)
        self.l1_ratio_: Any = np.full(models, tuned.share, float)
        if not self.use_legacy_attributes:
            self.C_, self.l1_ratio_ = float(C), float(tuned.share)
        elif np.any(own != result.alpha):
            self.C_ = 1 / (total * self.alpha_)
            self.l1_ratio_ = own / self.alpha_ if tuned.share else self.l1_ratio_

    def _describe_search(self, lines: list[Line], Cs: Floats | None) -> None:
        lines = on_one_axis(lines) if Cs is None and len(lines) > 1 else lines
        self.Cs_ = 1 / lines[0].strengths if Cs is None else Cs.copy()
        self.l1_ratios_ = np.array([line.share for line in lines], float)
        self._fold_models = np.array([line.models for line in lines]).transpose(2, 0, 1)
        scores = -np.array([line.losses for line in lines]).transpose(2, 0, 1)
        self.scores_ = self._by_class([scores] * len(self.coef_)) or scores

    def _by_class(self, arrays: Any) -> dict[Any, Floats] | None:
        """The legacy form of arrays by fold, ratio and C, if it is wanted."""
        if not self.use_legacy_attributes:
            return None
        shaped = [array.swapaxes(1, 2) if self._lists_ratios else array[:, 0] for array in arrays]
        return dict(zip(self.classes_[-len(shaped) :], shaped))

    @property
    def coefs_paths_(self) -> Any:
        """Each fold's model at each point, as in scikit-learn. Only this call makes them dense."""
        models, (outputs, columns) = self._fold_models, self.coef_.shape
        paths = np.array([as_matrix(model, outputs, columns) for model in models.flat])
        paths = paths.reshape(*models.shape, outputs, -1)[..., : columns + bool(self.fit_intercept)]
        return self._by_class(np.moveaxis(paths, 3, 0)) or paths

    def decision_function(self, X: Any, *, offset: Any = None) -> Floats:
        """A model whose `options` had an offset takes the new rows' here, as do the next three."""
        scores = self._scores(X, offset=offset)
        return scores[:, 0] if scores.shape[1] == 1 else scores

    def predict(self, X: Any, *, offset: Any = None) -> NDArray[Any]:
        scores = self.decision_function(X, offset=offset)
        return self.classes_[(scores > 0).astype(int) if scores.ndim == 1 else scores.argmax(1)]

    @available_if(gives_probabilities)
    def predict_proba(self, X: Any, *, offset: Any = None) -> Floats:
        return np.exp(self.predict_log_proba(X, offset=offset))

    @available_if(gives_probabilities)
    def predict_log_proba(self, X: Any, *, offset: Any = None) -> Floats:
        scores = self.decision_function(X, offset=offset)
        if self.result_.loss != "multinomial":
            scores = log_expit(np.c_[-scores, scores] if scores.ndim == 1 else scores)
        return log_softmax(scores, 1)
