"""Multi-label sets: all labels in one job of ours, beside a peer's loop over them."""

import argparse
import time
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import sparse
from sklearn.datasets import dump_svmlight_file, load_svmlight_files
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import MultiLabelBinarizer

import glmnet
import ours
import shapes
from grids import cut_grid
from problem import FOLDS, Outcome, Problem, Rows
from timing import OverLimit, Stopwatch, apart

COLUMNS = ["Labels", "Solver", "Seconds", "Over ours", "Test loss", "Over ours", "Precision at 1"]
# cv.glmnet refuses a label with hardly any positives outside some fold.
FEWEST_POSITIVES = 10


class Labelled(NamedTuple):
    X: sparse.csr_matrix
    Y: np.ndarray


class Scored(NamedTuple):
    """A solver's time for all labels, and its scores of the test rows for some of them."""

    seconds: float
    scores: np.ndarray


def load(path: Path) -> tuple[Labelled, Labelled]:
    """The training and the test rows, with the labels that have both classes in training."""
    beside = path.with_name(path.name.replace("_train", "_test"))
    paths = [path, beside] if beside != path and beside.is_file() else [path]
    parts = load_svmlight_files([shapes.open_plain(each) for each in paths], multilabel=True)
    X = sparse.vstack(parts[::2], format="csr")
    X.indices, X.indptr = X.indices.astype(np.int32), X.indptr.astype(np.int32)  # for LIBLINEAR
    Y = MultiLabelBinarizer().fit_transform(sum(parts[1::2], [])).astype(bool)
    rows = np.arange(len(Y))
    tests = rows >= parts[0].shape[0] if len(paths) > 1 else rows % 4 == 3
    Y = Y[:, Y[~tests].any(axis=0) & ~Y[~tests].all(axis=0)]
    return Labelled(X[~tests], Y[~tests]), Labelled(X[tests], Y[tests])


def even_sample(Y: np.ndarray, size: int) -> np.ndarray:
    """The middle label of each of `size` equal groups, by their positives."""
    positives = Y.sum(axis=0)
    order = np.argsort(positives, kind="stable")
    order = order[positives[order] >= FEWEST_POSITIVES]
    return np.array([group[len(group) // 2] for group in np.array_split(order, size) if len(group)])


def log_loss(scores: np.ndarray, Y: np.ndarray) -> float:
    return np.mean(np.logaddexp(0, scores) - Y * scores)


def tune(train: Labelled, test: Labelled) -> tuple[Scored, list[float]]:
    """With each label's alpha."""
    dump_svmlight_file(train.X, train.Y.astype(int), "train.svm", zero_based=False, multilabel=True)
    np.savetxt("folds.txt", np.arange(len(train.Y)) % FOLDS, fmt="%d")
    got = ours.run("tune", "train.svm", "--targets", "all", *ours.TASK_OPTIONS["cv-logistic"])
    coef, shape = got["coef"], (train.X.shape[1], train.Y.shape[1])
    coefs = sparse.csc_matrix((coef["values"], (coef["indices"], coef["targets"])), shape)
    scores = (test.X @ coefs).toarray() + got["intercepts"]
    return Scored(got["seconds"]["tune"], scores), got["targets"]["alpha"]


def liblinear(train: Labelled, test: Labelled, C: float) -> Scored:
    how = {"solver": "liblinear", "tol": 1e-2, "intercept_scaling": 10, "random_state": 0}
    start = time.perf_counter()
    fits = [LogisticRegression(l1_ratio=1, C=C, **how).fit(train.X, y) for y in train.Y.T]
    seconds = time.perf_counter() - start
    return Scored(seconds, np.column_stack([fit.decision_function(test.X) for fit in fits]))


def best_cost(train: Labelled, test: Labelled) -> float:
    """Doubles C for as long as the test loss falls."""
    C, least = 2.0**-6, np.inf
    while C < 2**12 and (loss := log_loss(liblinear(train, test, 2 * C).scores, test.Y)) < least:
        C, least = 2 * C, loss
    return C


def glmnet_label(train: Labelled, label: int, alpha: float, limit: float) -> Outcome:
    problem = Problem("cv-logistic", Rows(train.X.tocsc(), train.Y[:, label].astype(float)), None)
    return glmnet.search(problem, cut_grid(problem, alpha), Stopwatch(limit))


def figures(scored: Scored, base: Scored, Y: np.ndarray, ranks: bool = True) -> list[str]:
    loss = log_loss(scored.scores, Y)
    return [
        f"{scored.seconds:.3g}",
        f"{scored.seconds / base.seconds:.2f}x",
        f"{loss:.5g}",
        f"{loss / log_loss(base.scores, Y) - 1:+.2%}",
        f"{Y[np.arange(len(Y)), scored.scores.argmax(axis=1)].mean():.4f}" if ranks else "",
    ]


def race_glmnet(
    train: Labelled, test: Labelled, base: Scored, alphas: dict[int, float], limit: float
) -> list[str]:
    """On the labels that `alphas` lists, which share the limit."""
    scale, seconds, scores = train.Y.shape[1] / len(alphas), 0.0, []
    for label, alpha in alphas.items():
        outcome = apart(partial(glmnet_label, train, label, alpha, limit - seconds))
        if isinstance(outcome, OverLimit):
            return [f"over {limit * scale:.3g}", f"over {limit * scale / base.seconds:.1f}x"]
        if outcome is None:
            return ["failed"]
        seconds += outcome.seconds
        scores.append(test.X @ outcome.model.coef + outcome.model.intercept)
    sample = list(alphas)
    scored = Scored(seconds * scale, np.column_stack(scores))
    return figures(scored, base._replace(scores=base.scores[:, sample]), test.Y[:, sample], False)


def race(train: Labelled, test: Labelled, options: argparse.Namespace) -> Iterator[list[str]]:
    warnings.simplefilter("ignore")  # LIBLINEAR's, of a missed tolerance
    base, alphas = tune(train, test)
    yield ["all", "lassotune, each label tuned", *figures(base, base, test.Y)]
    wider = even_sample(train.Y, 4 * options.sample)
    C = best_cost(*(Labelled(X, Y[:, wider]) for X, Y in (train, test)))
    yield [
        "all",
        f"LIBLINEAR, one fit at C = {C:g}",
        *figures(liblinear(train, test, C), base, test.Y),
    ]
    if "glmnet" in options.peers:
        sampled = {label: alphas[label] for label in even_sample(train.Y, options.sample)}
        cells = race_glmnet(train, test, base, sampled, options.limit)
        yield [f"sample of {len(sampled)}", "cv.glmnet, seconds scaled up to all", *cells]
