"""Grid search with a Python peer's paths. Scoring the models is not charged to the peer."""

import numpy as np
from scipy import sparse

from peers import PathSolver
from problem import FOLDS, Line, Outcome, Problem, Rows, best_of
from timing import Stopwatch


def warm_up(solve: PathSolver, problem: Problem, line: Line) -> None:
    """Makes the peer load and compile all it will use, on a small problem of the same kind."""
    rng = np.random.default_rng(0)
    X = rng.normal(size=(60, 30)) * (
        rng.random((60, 30)) < (1 if problem.train.is_dense() else 0.3)
    )
    y = X[:, :8].sum(axis=1) + rng.normal(size=60)
    logistic = problem.loss == "logistic"
    rows = Rows(sparse.csc_matrix(X), (y > 0).astype(float) if logistic else y)
    alphas = rows.alpha_max() * np.geomspace(1, 0.01, 5)
    solve(rows, line._replace(alphas=alphas), logistic, Stopwatch(3600))


def held_out(solve: PathSolver, problem: Problem, grid: list[Line], watch: Stopwatch) -> Outcome:
    assert problem.validation
    bests = []
    for line in grid:
        fits = solve(problem.train, line, problem.loss == "logistic", watch)
        bests.append(best_of(line, fits, problem.errors(problem.validation, fits)))
    error, model = min(bests, key=lambda pair: pair[0])
    return Outcome(watch.seconds, error, model)


def curve(solve: PathSolver, problem: Problem, line: Line, watch: Stopwatch) -> np.ndarray:
    data, folds, logistic = problem.train, problem.folds(), problem.loss == "logistic"
    fold_errors = [
        problem.errors(data.take(folds == k), solve(data.take(folds != k), line, logistic, watch))
        for k in range(FOLDS)
    ]
    return np.mean(fold_errors, axis=0)


def cross_validated(
    solve: PathSolver, problem: Problem, grid: list[Line], watch: Stopwatch
) -> Outcome:
    curves = [(line, curve(solve, problem, line, watch)) for line in grid]
    line, errors = min(curves, key=lambda pair: np.nanmin(pair[1]))
    best = int(np.nanargmin(errors))
    # The refit on all rows needs only the best alpha, so it gets there in long strides.
    strides = line.part(slice(best % 10, best + 1, 10))
    fits = solve(problem.train, strides, problem.loss == "logistic", watch)
    return Outcome(watch.seconds, errors[best], fits.model(strides, len(strides.alphas) - 1))


def search(solve: PathSolver, problem: Problem, grid: list[Line], watch: Stopwatch) -> Outcome:
    if problem.validation:
        return held_out(solve, problem, grid, watch)
    return cross_validated(solve, problem, grid, watch)
