"""Runs lassotune, with default settings, on files in the current folder."""

import json
import os
import subprocess
from typing import Any

import h5py
import numpy as np
from scipy import sparse

from problem import Fits, Line, Model, Outcome, Problem, Rows

PROGRAM = os.environ.get("LASSOTUNE", "lassotune")
if os.sep in PROGRAM:
    PROGRAM = os.path.abspath(PROGRAM)

TASK_OPTIONS = {
    "holdout": ["--val", "val.h5"],
    "cv": ["--fold-file", "folds.txt"],
    "enet": ["--val", "val.h5", "--model", "enet"],
    "mcp": ["--val", "val.h5", "--model", "mcp"],
    "logistic": ["--val", "val.h5", "--loss", "logistic"],
    "cv-logistic": ["--fold-file", "folds.txt", "--loss", "logistic"],
    "cv-enet": ["--fold-file", "folds.txt", "--model", "enet"],
    "cv-enet-logistic": ["--fold-file", "folds.txt", "--model", "enet", "--loss", "logistic"],
    "cv-poisson": ["--fold-file", "folds.txt", "--loss", "poisson", "--exposure", "exposure.txt"],
}


def run(*words: object, ranks: int = 1) -> dict[str, Any]:
    launcher = ["mpirun", "-np", ranks] if ranks > 1 else []
    command = [str(word) for word in (*launcher, PROGRAM, *words, "--json", "--quiet")]
    return json.loads(subprocess.check_output(command, stdin=subprocess.DEVNULL))


def write_rows(path: str, rows: Rows) -> None:
    with h5py.File(path, "w") as file:
        file["y"], file["X/data"], file["X/indices"] = rows.y, rows.X.data, rows.X.indices
        file["X/indptr"] = rows.X.indptr.astype(np.int64)
        file["X"].attrs.update({"shape": rows.X.shape, "encoding-type": "csc_matrix"})


def write_files(problem: Problem) -> None:
    write_rows("train.h5", problem.train)
    if problem.exposure is not None:
        np.savetxt("exposure.txt", problem.exposure)
    if problem.validation:
        write_rows("val.h5", problem.validation)
    else:
        np.savetxt("folds.txt", problem.folds(), fmt="%d")


def options_of(problem: Problem) -> list[str]:
    return TASK_OPTIONS[problem.task] + ["--standardize"] * problem.standardize


def tune(problem: Problem) -> Outcome:
    got = run("tune", "train.h5", *options_of(problem))
    coef = np.zeros(problem.train.X.shape[1])
    coef[got["coef"]["indices"]] = got["coef"]["values"]
    error = got["value"]
    if problem.validation:
        fits = Fits(sparse.csc_matrix(coef[:, None]), np.array([got["intercept"]]))
        error = problem.errors(problem.validation, fits)[0]
    model = Model(coef, got["intercept"], got["alpha"], got.get("alpha_l2", 0.0))
    return Outcome(got["seconds"]["tune"], error, model)


def error_at(problem: Problem, line: Line, k: int) -> float:
    alpha = line.alphas[k]
    second = ["--gamma", line.gamma] if line.gamma else ["--alpha-l2", alpha * line.l2_ratio]
    options = [*options_of(problem), "--alpha", alpha, *second]
    return run("eval", "train.h5", *options, "--tol", 1e-4, "--jac-tol", 0.1)["value"]


def read_seconds(path: str, ranks: int) -> float:
    return run("fit", path, "--alpha-ratio", 1, ranks=ranks)["seconds"]["load"]


def on_unseen_rows(data: Rows, variants: dict[str, list[str]]) -> dict[str, tuple[float, float]]:
    """By variant: the seconds, and the loss on rows 3, 7, 11, ..., which it never saw."""
    unseen = np.arange(len(data.y)) % 4 == 3
    write_rows("train.h5", data.take(~unseen))
    write_rows("test.h5", data.take(unseen))
    runs = {
        name: [run("tune", "train.h5", "--test", "test.h5", *options) for _ in range(2)]
        for name, options in variants.items()
    }
    return {
        name: (min(got["seconds"]["tune"] for got in each), each[0]["test_value"])
        for name, each in runs.items()
    }
