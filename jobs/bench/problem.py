"""A tuning problem, and the judging of any solver's answer to it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import brentq
from scipy.special import entr, expit

FOLDS = 5
LOSSES = {
    "logistic": "logistic",
    "cv-logistic": "logistic",
    "cv-enet-logistic": "logistic",
    "cv-poisson": "poisson",
}


class Rows(NamedTuple):
    X: sparse.csc_matrix
    y: np.ndarray

    def take(self, which: np.ndarray) -> "Rows":
        return Rows(self.X[which].tocsc(), self.y[which])

    def alpha_max(self) -> float:
        """Holds for logistic loss too, as its y is 0 or 1."""
        return np.abs(self.X.T @ (self.y - self.y.mean())).max() / len(self.y)

    def spread(self) -> np.ndarray:
        """Each column's standard deviation, or 1 if it is constant."""
        mean, square = (np.asarray(X.mean(axis=0)).ravel() for X in (self.X, self.X.power(2)))
        variance = square - mean**2
        return np.sqrt(np.where(variance > 1e-12 * square, variance, 1))

    def standardized(self) -> "Rows":
        return Rows((self.X @ sparse.diags(1 / self.spread())).tocsc().sorted_indices(), self.y)

    def is_dense(self) -> bool:
        return 2 * self.X.nnz > self.X.shape[0] * self.X.shape[1]


class Line(NamedTuple):
    """A warm-started path: falling alphas, with alpha_l2 = l2_ratio * alpha, or with one gamma."""

    alphas: np.ndarray
    l2_ratio: float = 0.0
    gamma: float | None = None

    def part(self, which: slice) -> "Line":
        return self._replace(alphas=self.alphas[which])


class Model(NamedTuple):
    coef: np.ndarray
    intercept: float
    alpha: float
    alpha_l2: float


class Fits(NamedTuple):
    """The models along a line, one a column."""

    coefs: sparse.csc_matrix
    intercepts: np.ndarray

    def model(self, line: Line, k: int) -> Model:
        alpha = line.alphas[k]
        coef = self.coefs[:, [k]].toarray().ravel()
        return Model(coef, self.intercepts[k], alpha, alpha * line.l2_ratio)


class Outcome(NamedTuple):
    seconds: float
    error: float
    model: Model


def best_of(line: Line, fits: Fits, errors: np.ndarray) -> tuple[float, Model]:
    best = int(np.nanargmin(errors))
    return errors[best], fits.model(line, best)


@dataclass
class Problem:
    task: str
    train: Rows
    validation: Rows | None  # None: cross-validate
    exposure: np.ndarray | None = None
    standardize: bool = False

    @property
    def is_enet(self) -> bool:
        return "enet" in self.task

    @property
    def loss(self) -> str:
        return LOSSES.get(self.task, "squared")

    def penalised_rows(self) -> Rows:
        """The training rows in the units that the penalty sees."""
        return self.train.standardized() if self.standardize else self.train

    def alpha_max(self) -> float:
        if self.exposure is None:
            return self.penalised_rows().alpha_max()
        X, y = self.penalised_rows()
        return np.abs(X.T @ (y - self.exposure * y.sum() / self.exposure.sum())).max() / len(y)

    def folds(self) -> np.ndarray:
        return np.arange(len(self.train.y)) % FOLDS

    def errors(self, rows: Rows, fits: Fits) -> np.ndarray:
        margins = (rows.X @ fits.coefs).toarray() + fits.intercepts
        y = rows.y[:, None]
        if self.loss == "logistic":
            return np.mean(np.logaddexp(0, margins) - y * margins, axis=0)
        return np.mean((y - margins) ** 2, axis=0)

    def gap(self, model: Model) -> float | None:
        """The duality gap over the objective of the empty model. Not for MCP or counts."""
        if self.task == "mcp" or self.loss == "poisson":
            return None
        if self.standardize:
            model = model._replace(coef=model.coef * self.train.spread())
        gap_of = logistic_gap if self.loss == "logistic" else squared_gap
        return gap_of(self.penalised_rows(), model)


def two_classes(y: np.ndarray) -> np.ndarray:
    """Splits the labels as evenly as a threshold can."""
    labels, counts = np.unique(y, return_counts=True)
    threshold = labels[np.argmin(np.abs(np.cumsum(counts) - len(y) / 2))]
    return (y > threshold).astype(float)


def make_problem(task: str, data: Rows, exposure: np.ndarray | None = None) -> Problem:
    if task == "cv-poisson":
        return Problem(task, data, None, np.ones(len(data.y)) if exposure is None else exposure)
    if LOSSES.get(task) == "logistic":
        data = Rows(data.X, two_classes(data.y))
    if task.startswith("cv"):
        return Problem(task, data, None)
    third = np.arange(len(data.y)) % 3
    return Problem(task, data.take(third == 0), data.take(third == 1))


def squared_gap(rows: Rows, model: Model) -> float:
    """The dual point is the centred residual: rescaled or, for the elastic net, as it is."""
    (X, y), n = rows, len(rows.y)
    residual, centred = y - X @ model.coef - model.intercept, y - y.mean()
    primal = residual @ residual / (2 * n) + model.alpha * np.abs(model.coef).sum()
    primal += model.alpha_l2 * (model.coef @ model.coef) / 2
    point = residual - residual.mean()
    correlation = np.abs(X.T @ point) / n

    def fit_term(scale: float) -> float:
        return (scale * (point @ centred) - scale**2 * (point @ point) / 2) / n

    dual = fit_term(model.alpha / max(model.alpha, correlation.max()))
    if model.alpha_l2 > 0:
        excess = np.maximum(correlation - model.alpha, 0)
        dual = max(dual, fit_term(1) - excess @ excess / (2 * model.alpha_l2))
    return (primal - dual) / (centred @ centred / (2 * n))


def logistic_gap(rows: Rows, model: Model) -> float:
    """The dual point is the residual at the best intercept, where it sums to zero.

    It is rescaled or, for the elastic net, also taken as it is.
    """
    (X, y), n = rows, len(rows.y)
    margins = X @ model.coef + model.intercept
    primal = np.mean(np.logaddexp(0, margins) - y * margins)
    primal += model.alpha * np.abs(model.coef).sum()
    primal += model.alpha_l2 * (model.coef @ model.coef) / 2
    reach = np.abs(margins).max() + 50
    shift = brentq(lambda c: np.sum(y - expit(margins + c)), -reach, reach)
    point = y - expit(margins + shift)
    correlation = np.abs(X.T @ point) / n

    def entropy(share: np.ndarray) -> float:
        return np.mean(entr(share) + entr(1 - share))

    dual = entropy(np.abs(point) * model.alpha / max(model.alpha, correlation.max()))
    if model.alpha_l2 > 0:
        excess = np.maximum(correlation - model.alpha, 0)
        dual = max(dual, entropy(np.abs(point)) - excess @ excess / (2 * model.alpha_l2))
    return (primal - dual) / entropy(y.mean())
