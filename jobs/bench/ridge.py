"""Ridge with 5-fold CV: our search beside scikit-learn's Ridge over a grid of 10, in CPU seconds.

Usage: LASSOTUNE=build/lassotune python ridge.py DATA.svm[.xz]

Every fourth row is held back for the test error. Both take the same folds, and neither is timed
while it reads.
"""

import argparse
import json
import os
import resource
import subprocess
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import sparse
from sklearn.datasets import dump_svmlight_file, load_svmlight_file
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, PredefinedSplit

import shapes
from problem import FOLDS

# Half a power of ten apart, about scikit-learn's default of 1.
GRID = np.logspace(-2.5, 2, 10)


class Tuned(NamedTuple):
    seconds: float
    alpha: float  # scikit-learn's, which is ours times the rows
    validation: float
    coef: np.ndarray
    intercept: float


def seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def tune_ours(X: sparse.csr_matrix, y: np.ndarray, folds: np.ndarray, folder: Path) -> Tuned:
    """The whole process is timed, less the share of its clock that went into reading."""
    data, fold_file = folder / "train.svm", folder / "folds.txt"
    dump_svmlight_file(X, y, str(data), zero_based=False)
    np.savetxt(fold_file, folds, fmt="%d")
    command = [os.environ["LASSOTUNE"], "tune", str(data), "--model", "ridge", "--json", "--quiet"]
    start = seconds_of_children()
    done = subprocess.run([*command, "--fold-file", fold_file], capture_output=True, check=True)
    seconds = seconds_of_children() - start
    got = json.loads(done.stdout)
    coef = np.zeros(X.shape[1])
    coef[got["coef"]["indices"]] = got["coef"]["values"]
    seconds *= 1 - got["seconds"]["load"] / got["seconds"]["total"]
    return Tuned(seconds, got["alpha"] * len(y), got["value"], coef, got["intercept"])


def tune_peer(X: sparse.csr_matrix, y: np.ndarray, folds: np.ndarray) -> Tuned:
    search = GridSearchCV(
        Ridge(), {"alpha": GRID}, scoring="neg_mean_squared_error", cv=PredefinedSplit(folds)
    )
    start = time.process_time()
    best = search.fit(X, y).best_estimator_
    seconds = time.process_time() - start
    return Tuned(seconds, best.alpha, -search.best_score_, best.coef_, best.intercept_)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    X, y = load_svmlight_file(shapes.open_plain(parser.parse_args().data))
    X.indices, X.indptr = X.indices.astype(np.int32), X.indptr.astype(np.int32)
    tests = np.arange(len(y)) % 4 == 3
    train = X[~tests], y[~tests], np.arange((~tests).sum()) % FOLDS
    with tempfile.TemporaryDirectory() as folder:
        ours = tune_ours(*train, Path(folder))
    print("| Solver | CPU seconds | Over ours | alpha | CV error | Test error |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, tuned in ("lassotune", ours), ("scikit-learn, grid of 10", tune_peer(*train)):
        error = np.mean((X[tests] @ tuned.coef + tuned.intercept - y[tests]) ** 2)
        print(
            f"| {name} | {tuned.seconds:.3g} | {tuned.seconds / ours.seconds:.1f}x "
            f"| {tuned.alpha:.3g} | {tuned.validation:.5g} | {error:.5g} |"
        )


if __name__ == "__main__":
    main()
