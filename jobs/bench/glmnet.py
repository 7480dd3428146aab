"""Runs glmnet.R, exchanging raw arrays through files in the current folder."""

import os
import subprocess
from pathlib import Path

import numpy as np
from scipy import sparse

from problem import Fits, Line, Outcome, Problem, best_of
from timing import Stopwatch

SCRIPT = Path(__file__).resolve().with_name("glmnet.R")
LOADING_SECONDS = 60
FAMILIES = {"squared": "gaussian", "logistic": "binomial", "poisson": "poisson"}


def write(name: str, values: object) -> None:
    np.asarray(values, float).tofile(f"r.{name}")


def read(name: str) -> np.ndarray:
    return np.fromfile(f"r.{name}")


def write_problem(problem: Problem, grid: list[Line], scale: float) -> None:
    """glmnet scales y to unit variance, which changes the ridge term unless y already has it."""
    X, y = problem.train
    arrays = {"i": X.indices, "p": X.indptr, "x": X.data, "dims": X.shape, "y": y / scale}
    if problem.exposure is not None:
        write("offset", np.log(problem.exposure))
    shares = [1 / (1 + line.l2_ratio * scale) for line in grid]
    for name, values in {**arrays, "folds": problem.folds() + 1, "shares": shares}.items():
        write(name, values)
    for number, (line, share) in enumerate(zip(grid, shares), 1):
        write(f"lambda{number}", line.alphas / scale / share)


def read_fits(number: int, columns: int, scale: float) -> Fits:
    x, i, p, intercepts = (read(f"{name}{number}") for name in ("x", "i", "p", "intercepts"))
    shape = (columns, len(intercepts))
    coefs = sparse.csc_matrix((x * scale, i.astype(int), p.astype(int)), shape)
    return Fits(coefs, intercepts * scale)


def run_script(words: list[object], watch: Stopwatch) -> None:
    """Times an R script from its first line of output to its second."""
    command = [os.environ.get("RSCRIPT", "Rscript"), *map(str, words)]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as script:
        assert script.stdout
        # The warm-up fits two of the alphas, and can stall on a rare label as the search would.
        with Stopwatch(watch.limit + LOADING_SECONDS):
            script.stdout.readline()
        with watch:
            script.stdout.readline()
    if script.returncode:
        raise RuntimeError(f"{words[0]} failed")


def search(problem: Problem, grid: list[Line], watch: Stopwatch) -> Outcome:
    scale = problem.train.y.std() if problem.is_enet and problem.loss == "squared" else 1.0
    write_problem(problem, grid, scale)
    layout = "dense" if problem.train.is_dense() else "sparse"
    run_script([SCRIPT, problem.task, layout, FAMILIES[problem.loss], problem.standardize], watch)
    bests = []
    for number, line in enumerate(grid, 1):
        fits = read_fits(number, problem.train.X.shape[1], scale)
        held = problem.validation
        errors = problem.errors(held, fits) if held else read(f"errors{number}") * scale**2
        bests.append(best_of(line, fits, errors))
    error, model = min(bests, key=lambda pair: pair[0])
    return Outcome(watch.seconds, error, model)
