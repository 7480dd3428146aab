"""A seeded convex problem: a design, a random choice of options, and the files that state it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import h5py
import numpy as np
from scipy import sparse

from differential.exact import Loss
from differential.families import CLASSES, family_of, size_of
from support.program import save_values

BLOCKS = 3
# From here on, problems have ridge, the Tweedie loss or the squared hinge.
FIRST_WIDER_SEED = 10_000


@dataclass
class Rows:
    X: np.ndarray
    y: np.ndarray
    weights: np.ndarray
    offset: np.ndarray

    def __getitem__(self, chosen):
        return Rows(self.X[chosen], self.y[chosen], self.weights[chosen], self.offset[chosen])


@dataclass
class Problem:
    """With holdout, fold 0 is the validation file.

    The program's y is that of the rows plus the surplus. Under Huber's loss, moving an outlier
    further out adds only a constant, which would hide every error if the judge saw it too.
    """

    family: str
    rows: Rows
    fold: np.ndarray
    loss: Loss = field(default_factory=lambda: Loss("squared"))
    model: str = "lasso"
    criterion: str = "cv"
    classes: int = 1
    intercept: bool = True
    standardize: bool = False
    nonnegative: bool = False
    factors: np.ndarray | None = None
    block: np.ndarray | None = None
    sigma: float = 0
    probe: np.ndarray | None = None
    ranks: int = 1
    layout: tuple = ()
    surplus: np.ndarray | float = 0

    @property
    def loss_name(self):
        return "multiclass" if self.classes > 1 else self.loss.name


def plain(family, seed, folds=5, **options):
    """Squared loss on a design as its family gives it."""
    rng = np.random.default_rng(seed)
    X, signal, noise = family(rng)
    rows = Rows(X, rng.normal(signal, noise), np.ones(len(X)), np.zeros(len(X)))
    return Problem(getattr(family, "__name__", ""), rows, np.arange(len(X)) % folds, **options)


def of_family(family, loss, seed, folds=3, **options):
    """A family under one loss, with no options drawn."""
    rng = np.random.default_rng(seed)
    X, signal, noise = family.design(rng)
    offset = np.zeros(len(X))
    rows = Rows(X, family.targets(rng, loss, signal, noise, offset), np.ones(len(X)), offset)
    fold = draw_folds(rng, rows, folds, loss in ("logistic", "multiclass"))
    classes = CLASSES if loss == "multiclass" else 1
    return Problem(family.name, rows, fold, inner_loss(loss, noise), classes=classes, **options)


def inner_loss(loss, noise):
    return Loss("logistic" if loss == "multiclass" else loss, noise if loss == "huber" else np.inf)


def plant_outlier(rng, y):
    """Moves one target beyond the reach of any fit, and returns the problem's surplus."""
    chosen = np.arange(len(y)) == rng.integers(len(y))
    y[chosen] = y.max() + 20 * y.std()
    return chosen * 10 ** rng.uniform(4, 7)


def draw_weights(rng, rows):
    kind = rng.choice(["none", "whole", "real", "mostly 0"], p=[0.7, 0.1, 0.1, 0.1])
    if kind == "mostly 0" and rows >= 200:
        return 1.0 * (rng.random(rows) < 0.4)
    if kind == "whole":
        return 1.0 * rng.integers(1, 4, rows)
    return np.ones(rows) if kind == "none" else rng.lognormal(0, 0.7, rows)


def draw_folds(rng, rows, folds, stratified):
    """Dealt in turn, so that each fold has rows of every class and of positive weight."""
    order = np.lexsort((rng.random(len(rows.y)), rows.y * stratified, rows.weights == 0))
    return np.argsort(order) % folds


def draw_factors(rng, family, columns):
    if rng.random() > (0.6 if family == "years" else 0.25):
        return None
    factors = rng.lognormal(0, 0.5, columns)
    factors[rng.random(columns) < 0.05] = np.inf
    factors[: 3 if family == "years" else rng.integers(4)] = 0
    return factors


def draw_layout(rng):
    ranks = int(rng.choice([1, 2, 3, 4], p=[0.7, 0.14, 0.08, 0.08]))
    row_blocks = rng.choice([count for count in (1, 2, 3, 4) if ranks % count == 0])
    gather = rng.choice(["auto", "never"])
    return ranks, ("--row-blocks", row_blocks, "--gather", gather) if ranks > 1 else ()


def widen(rng, problem):
    """Gives it a kindred loss, or ridge, or both."""
    kin = {"logistic": "squared-hinge", "poisson": "tweedie"}.get(problem.loss_name)
    if kin and rng.random() < 0.8:
        problem.loss = Loss(kin, power=rng.choice([1.1, 1.5, 1.9, 2]) * (kin == "tweedie"))
    if problem.loss.name == "tweedie":
        y = problem.rows.y + 0.5 * (problem.loss.power == 2)
        problem.rows.y = y * rng.gamma(4, 0.25, len(y)) * 10.0 ** rng.integers(-6, 7)
    if problem.loss.name != kin or rng.random() < 0.3:
        problem.model = "ridge"
    return problem


def draw(seed):
    if seed < FIRST_WIDER_SEED:
        return draw_usual(seed)
    problem = draw_usual(seed + (size_of(seed) == "large"))  # the judge needs a small support
    return widen(np.random.default_rng([seed, 3]), problem)


def draw_usual(seed):
    rng, family = np.random.default_rng([seed, 1]), family_of(seed)
    X, signal, noise = family.design(rng)
    loss = family.draw_loss(rng)
    criterion = rng.choice(["cv", "holdout", "sure"], p=[0.7, 0.15, 0.15])
    criterion = "cv" if criterion == "sure" and loss != "squared" else criterion
    offset = rng.normal(0, 0.3, len(X)) * (rng.random() < 0.2 and loss != "multiclass")
    weights = np.ones(len(X)) if criterion == "sure" else draw_weights(rng, len(X))
    rows = Rows(X, family.targets(rng, loss, signal, noise, offset), weights, offset)
    if family.name == "rare_positives":
        weights[rows.y > 0] = 1
    folds = rng.choice([3, 5, 10], p=[0.45, 0.5, 0.05]) if criterion == "cv" else 3
    folds = 3 if size_of(seed) == "tall" else folds
    fold = draw_folds(rng, rows, folds, loss in ("logistic", "multiclass"))
    if criterion == "holdout":
        weights[fold == 0] = 1
    return Problem(
        family.name,
        rows,
        fold,
        inner_loss(loss, noise),
        "enet" if rng.random() < 0.2 else "lasso",
        criterion,
        CLASSES if loss == "multiclass" else 1,
        intercept=rng.random() < 0.85,
        standardize=rng.random() < 0.35,
        nonnegative=rng.random() < 0.12,
        factors=draw_factors(rng, family.name, X.shape[1]),
        block=np.arange(X.shape[1]) % BLOCKS if rng.random() < 0.08 else None,
        sigma=noise,
        probe=rng.standard_normal(len(X)),
        **dict(zip(("ranks", "layout"), draw_layout(rng))),
        surplus=plant_outlier(rng, rows.y) if family.has_outlier else 0,
    )


def save_rows(path, rows):
    X = sparse.csc_matrix(rows.X)
    with h5py.File(path, "w") as file:
        file["X/data"], file["X/indices"], file["X/indptr"] = X.data, X.indices, X.indptr
        file["X"].attrs.update({"shape": X.shape, "encoding-type": "csc_matrix"})
        file["y"] = rows.y
    return path


def save_criterion(problem):
    if problem.criterion == "cv":
        return ["--fold-file", save_values("folds", problem.fold)]
    if problem.criterion == "sure":
        probe = save_values("probe", problem.probe)
        return ["--criterion", "sure", "--sigma", problem.sigma, "--sure-probe", probe]
    held = problem.rows[problem.fold == 0]
    offset = ["--val-offset", save_values("val-offset", held.offset)] if held.offset.any() else []
    return ["--val", save_rows("val.h5", held), *offset]


def save(problem):
    """Writes the files into the current folder, and returns the arguments of tune or eval."""
    problem = replace(problem, rows=replace(problem.rows, y=problem.rows.y + problem.surplus))
    rows = problem.rows[problem.fold > 0] if problem.criterion == "holdout" else problem.rows
    words = [save_rows("data.h5", rows), "--loss", problem.loss_name, "--model", problem.model]
    words += ["--huber-delta", problem.loss.delta] * (problem.loss.name == "huber")
    words += ["--power", problem.loss.power] * (problem.loss.name == "tweedie")
    words += ["--no-intercept"] * (not problem.intercept)
    words += ["--standardize"] * problem.standardize + ["--nonnegative"] * problem.nonnegative
    files = {
        "weights": rows.weights if np.any(rows.weights != 1) else None,
        "offset": rows.offset if rows.offset.any() else None,
        "penalty-factors": problem.factors,
        "blocks": problem.block,
    }
    for name, values in files.items():
        words += [] if values is None else [f"--{name}", save_values(name, values)]
    return [*words, *save_criterion(problem), *problem.layout]
