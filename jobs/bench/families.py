"""The multinomial, Cox, the group Lasso and ridge, each beside the peer that its users know.

A peer's error is the least, over its grid, of our own criterion on its out-of-fold predictions.
"""

import argparse
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import logsumexp

import glmnet
import ours
import shapes
from grids import POINTS_PAST_OPTIMUM
from peers import design
from problem import FOLDS, Rows
from timing import OverLimit, Stopwatch, apart, repeated

SCRIPT = Path(__file__).resolve().with_name("families.R")
COLUMNS = ["Task", "Solver", "Seconds", "Over ours", "Validation error", "Over ours", "Fits a fold"]
NEIGHBOURS = 10
GROUPED = ["--model", "group", "--column-groups", "groups.txt"]
TASK_OPTIONS = {
    "multinomial": ["--loss", "multinomial"],
    "cox": ["--loss", "cox", "--event", "event.txt"],
    "neighbours": GROUPED,
    "fields": GROUPED,
    "ridge": ["--model", "ridge"],
}


class Study(NamedTuple):
    task: str
    rows: Rows
    event: np.ndarray | None
    standardize: bool

    def folds(self) -> np.ndarray:
        """Shuffled, as the rows of some files cycle through their classes."""
        return np.random.default_rng(0).permutation(len(self.rows.y)) % FOLDS

    def group_starts(self) -> np.ndarray:
        X = self.rows.X.tocsr()
        if self.task == "neighbours":
            return np.arange(0, X.shape[1], NEIGHBOURS)
        if np.ptp(np.diff(X.indptr)) > 0:
            raise SystemExit("the task fields needs one entry for each field in every row")
        return np.r_[0, X.sorted_indices().indices.reshape(X.shape[0], -1).min(axis=0)[1:]]


class Timed(NamedTuple):
    seconds: float
    error: float


def read_survival(path: Path, ignored: list[str]) -> tuple[Rows, np.ndarray]:
    """Words become 0/1 columns, holes the mean, and times their ranks, as glmnet refuses a 0."""
    import pandas

    table = pandas.read_csv(path).drop(columns=ignored, errors="ignore")
    event, time = table.pop("event").to_numpy(float), table.pop("time").rank(method="dense")
    table = pandas.get_dummies(table, dtype=float)
    return Rows(
        sparse.csc_matrix(table.fillna(table.mean()).to_numpy(float)), time.to_numpy()
    ), event


def load(task: str, source: str | Path, options: argparse.Namespace) -> Study:
    if task == "cox":
        return Study(task, *read_survival(Path(source), options.ignore), options.standardize)
    X, y = shapes.load(source)
    if task == "multinomial":
        y = np.unique(y, return_inverse=True)[1].astype(float)
    return Study(task, Rows(X, y), None, options.standardize)


def partial_log_loss(time: np.ndarray, event: np.ndarray, z: np.ndarray) -> float:
    """By Efron's rule, for times that are small whole numbers."""
    z, moment, died = z - z.max(), time.astype(int), np.sort(time[event > 0]).astype(int)
    at_risk = np.cumsum(np.bincount(moment, np.exp(z))[::-1])[::-1]
    tied, deaths = np.bincount(moment, event * np.exp(z)), np.bincount(moment, event)
    before = np.arange(len(died)) - np.searchsorted(died, died)
    return (np.log(at_risk[died] - tied[died] * before / deaths[died]).sum() - event @ z) / len(z)


def criterion(study: Study, scores: np.ndarray) -> float:
    """`scores` has a row for each output."""

    def on(rows: np.ndarray) -> float:
        y, z = study.rows.y[rows], scores[:, rows]
        if study.event is not None:
            return partial_log_loss(y, study.event[rows], z[0])
        if study.task == "multinomial":
            return np.mean(logsumexp(z, axis=0) - z[y.astype(int), np.arange(len(y))])
        return np.mean((y - z[0]) ** 2)

    return float(np.mean([on(study.folds() == fold) for fold in range(FOLDS)]))


# Each peer gives its out-of-fold scores by alpha, output and row. It also fits all the rows.


def glmnet_scores(study: Study, alphas: np.ndarray, watch: Stopwatch) -> np.ndarray:
    X, y = study.rows
    arrays = {"i": X.indices, "p": X.indptr, "x": X.data, "dims": X.shape, "y": y, "lambda": alphas}
    for name, values in {**arrays, "folds": study.folds() + 1, "event": study.event}.items():
        glmnet.write(name, values)
    layout = "dense" if study.rows.is_dense() else "sparse"
    glmnet.run_script([SCRIPT, study.task, layout, study.standardize], watch)
    outputs = 1 if study.task == "cox" else int(y.max()) + 1
    return glmnet.read("scores").reshape(-1, outputs, len(y))


def fold_scores(study: Study, fit: Callable[[Rows], tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
    """`fit` gives a column of coefficients, and an intercept, for each alpha."""
    folds, parts = study.folds(), []
    for fold in range(FOLDS + 1):
        train = study.rows.take(folds != fold)
        coefs, intercepts = fit(train.standardized() if study.standardize else train)
        if study.standardize:
            coefs = coefs / train.spread()[:, None]
        parts.append(study.rows.X[folds == fold] @ coefs + intercepts)
    return np.vstack(parts)[np.argsort(np.argsort(folds, kind="stable"))].T[:, None]


def adelie_scores(study: Study, alphas: np.ndarray, watch: Stopwatch) -> np.ndarray:
    import adelie

    how = {"groups": study.group_starts(), "early_exit": False, "progress_bar": False}

    def fit(rows: Rows) -> tuple[np.ndarray, np.ndarray]:
        X = (adelie.matrix.dense if rows.is_dense() else adelie.matrix.sparse)(design(rows))
        with watch:
            path = adelie.grpnet(X, adelie.glm.gaussian(rows.y), lmda_path=alphas, **how)
        return path.betas.T.toarray(), np.asarray(path.intercepts)

    return fold_scores(study, fit)


def ridge_scores(study: Study, alphas: np.ndarray, watch: Stopwatch) -> np.ndarray:
    """Of the fits on all rows, a grid search would make only the best."""
    from sklearn.linear_model import Ridge

    def fit(rows: Rows) -> tuple[np.ndarray, np.ndarray]:
        X, size = design(rows), len(rows.y)
        chosen = alphas if size < len(study.rows.y) else alphas[len(alphas) // 2 :][:1]
        with watch:
            fits = [Ridge(alpha * size).fit(X, rows.y) for alpha in chosen]
        fits *= len(alphas) // len(chosen)
        return np.column_stack([f.coef_ for f in fits]), np.array([f.intercept_ for f in fits])

    return fold_scores(study, fit)


PEERS = {
    "multinomial": ("glmnet", glmnet_scores),
    "cox": ("glmnet", glmnet_scores),
    "neighbours": ("adelie", adelie_scores),
    "fields": ("adelie", adelie_scores),
    "ridge": ("scikit-learn", ridge_scores),
}


def run_peer(study: Study, alphas: np.ndarray, limit: float) -> Timed:
    warnings.simplefilter("ignore")  # a missed tolerance shows in the error
    errors = []

    def timed() -> float:
        watch = Stopwatch(limit)
        scores = PEERS[study.task][1](study, alphas, watch)
        errors.append(np.nanmin([criterion(study, at_alpha) for at_alpha in scores]))
        return watch.seconds

    return Timed(repeated(timed), errors[-1])


def tune(study: Study) -> tuple[Timed, int, np.ndarray]:
    """With our count of evaluations, and the peer's grid."""
    ours.write_rows("train.h5", study.rows)
    np.savetxt("folds.txt", study.folds(), fmt="%d")
    if study.event is not None:
        np.savetxt("event.txt", study.event, fmt="%d")
    if TASK_OPTIONS[study.task] == GROUPED:
        columns = np.arange(study.rows.X.shape[1])
        np.savetxt("groups.txt", np.searchsorted(study.group_starts(), columns, "right"), fmt="%d")
    options = TASK_OPTIONS[study.task] + ["--standardize"] * study.standardize
    got = {}

    def timed() -> float:
        got.update(ours.run("tune", "train.h5", "--fold-file", "folds.txt", *options))
        return got["seconds"]["tune"]

    seconds = repeated(timed)
    if study.task == "ridge":
        alphas = got["alpha"] * np.geomspace(100, 0.01, 10)
    else:
        alphas = got["alpha_max"] * np.geomspace(1, 1e-4, 100)
        alphas = alphas[: np.abs(np.log(alphas / got["alpha"])).argmin() + POINTS_PAST_OPTIMUM + 1]
    return Timed(seconds, got["value"]), got["evaluations"], alphas


def figures(timed: Timed, base: Timed) -> list[str]:
    ratios = f"{timed.seconds / base.seconds:.1f}x", f"{timed.error / base.error - 1:+.2%}"
    return [f"{timed.seconds:.3g}", ratios[0], f"{timed.error:.6g}", ratios[1]]


def race(study: Study, options: argparse.Namespace) -> Iterator[list[str]]:
    base, evaluations, alphas = tune(study)
    yield [study.task, "lassotune", *figures(base, base), str(evaluations)]
    peer = PEERS[study.task][0]
    if peer not in options.peers:
        return
    outcome = apart(partial(run_peer, study, alphas, options.limit))
    if isinstance(outcome, OverLimit):
        cells = [f"over {options.limit:.3g}", f"over {options.limit / base.seconds:.1f}x"]
    else:
        cells = [*figures(outcome, base), str(len(alphas))] if outcome else ["failed"]
    yield [study.task, peer, *cells]
