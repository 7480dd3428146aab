"""Times lassotune beside its peers on files and generated shapes, and prints Markdown tables.

Everything runs on one thread with its data in memory. Held-out tasks train on rows 0, 3, 6, ... and
validate on rows 1, 4, 7, ...; the cv tasks take the row number modulo 5 as the fold. A logistic
task cuts y at its median. A peer gets a grid from alpha_max down four decades, cut three points
past the optimum: 100 points, or 20 for each of 20 mixes (enet), of 5 mixes (cv-enet tasks) or of 5
gammas (mcp). Ours is the default search, timed by its own seconds.tune. Each time is the best of up
to three runs. Held-out errors and all gaps are recomputed from the models. With --standardize,
glmnet scales the columns itself, and the other peers get each fit's columns scaled off the clock.
The tasks blocks and multiclass have no peer: they cross-validate our own models, and score them on
a quarter of the rows that is kept apart.

The task labels takes multi-label libsvm files, and tunes a logistic model for each label. The test
rows are those of NAME_test beside NAME_train, or else rows 3, 7, 11, ... LIBLINEAR makes one fit a
label, at the power of two for C that does best on the test rows of a sample of the labels. glmnet
cross-validates only a smaller sample, and its seconds are scaled up to all labels.

The tasks multinomial and cox (against glmnet), neighbours and fields (the group Lasso, against
adelie) and ridge (against scikit-learn) use five shuffled folds. cox takes a table with the columns
event and time. neighbours puts ten columns in a group, and fields those of a one-hot field. The
ridge grid has 10 points, from a hundred times our alpha to a hundredth of it.
"""

import argparse
import os
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from scipy import sparse
from sklearn.datasets import load_svmlight_file

import families
import glmnet
import grid_search
import labels
import ours
import shapes
from grids import cut_grid
from peers import PATH_SOLVERS, standardizing
from problem import Line, Outcome, Problem, Rows, make_problem
from timing import OverLimit, Stopwatch, apart, fastest, repeated

TASKS = [*ours.TASK_OPTIONS, "blocks", "multiclass", "read", "labels", *families.TASK_OPTIONS]
USUAL_TASKS = ["holdout", "cv", "enet", "mcp", "logistic"]
ABLE_PEERS = {
    "mcp": ["skglm"],
    "cv-poisson": ["glmnet"],
    "cv-enet-logistic": ["glmnet", "skglm", "adelie"],
}
PEERS = ["glmnet", *PATH_SOLVERS]
COLUMNS = ["Task", "Solver", "Seconds", "Over ours", "Validation error", "Over ours", "Gap"]


def run_peer(peer: str, problem: Problem, grid: list[Line], limit: float) -> Outcome:
    warnings.simplefilter("ignore")  # a missed tolerance shows in the gap
    if peer == "glmnet":
        return fastest(lambda: glmnet.search(problem, grid, Stopwatch(limit)))
    solve = standardizing(PATH_SOLVERS[peer]) if problem.standardize else PATH_SOLVERS[peer]
    grid_search.warm_up(solve, problem, grid[0])
    return fastest(lambda: grid_search.search(solve, problem, grid, Stopwatch(limit)))


def figures(problem: Problem, outcome: Outcome, base: Outcome) -> list[str]:
    gap = problem.gap(outcome.model)
    return [
        f"{outcome.seconds:.3g}",
        f"{outcome.seconds / base.seconds:.1f}x",
        f"{outcome.error:.6g}",
        f"{outcome.error / base.error - 1:+.2%}",
        "" if gap is None else f"{gap:.0e}",
    ]


def race_tuning(problem: Problem, peers: list[str], limit: float) -> Iterator[list[str]]:
    ours.write_files(problem)
    base = fastest(lambda: ours.tune(problem))
    yield ["lassotune", *figures(problem, base, base)]
    peers = [peer for peer in peers if peer in ABLE_PEERS.get(problem.task, PEERS)]
    grid = cut_grid(problem, base.model.alpha) if peers else []
    points = sum(len(line.alphas) for line in grid)
    for peer in peers:
        remark = ", no intercept" if (peer, problem.loss) == ("celer", "logistic") else ""
        name = f"{peer} ({points} points{remark})"
        outcome = apart(partial(run_peer, peer, problem, grid, limit))
        if isinstance(outcome, OverLimit):
            yield [name, f"over {limit:g} s", f"over {limit / base.seconds:.1f}x"]
        else:
            yield [name, *figures(problem, outcome, base)] if outcome else [name, "failed"]


def race_reading() -> Iterator[list[str]]:
    def sklearn_seconds() -> float:
        start = time.perf_counter()
        load_svmlight_file(shapes.PLAIN_TEXT)
        return time.perf_counter() - start

    one, two = (repeated(partial(ours.read_seconds, shapes.PLAIN_TEXT, ranks)) for ranks in (1, 2))
    peer = repeated(sklearn_seconds)
    yield ["lassotune", f"{one:.3g}", "1.0x"]
    yield ["lassotune, two ranks", f"{two:.3g}", f"{one / two:.2f}x faster"]
    yield ["scikit-learn", f"{peer:.3g}", f"{peer / one:.1f}x"]


def print_row(cells: list[str]) -> None:
    print("|", " | ".join(cells + [""] * (len(COLUMNS) - len(cells))), "|", flush=True)


def print_table(title: str, columns: list[str], rows: Iterator[list[str]]) -> bool:
    """Whether every peer ran."""
    print(f"\n### {title}\n")
    print_row(columns)
    print_row(["---"] * 2 + ["--:"] * (len(columns) - 2))
    all_ran = True
    for row in rows:
        print_row(row)
        all_ran &= row[2] != "failed"
    return all_ran


def compare_models(task: str, data: Rows) -> Iterator[list[str]]:
    loss = ["--loss", "logistic"] if len(np.unique(data.y)) == 2 else []
    variants = {
        "Lasso": loss,
        "Lasso, standardised": [*loss, "--standardize"],
        "frequency blocks": [*loss, "--blocks", "frequency"],
    }
    if task == "multiclass":
        variants = {"lassotune": ["--loss", "multiclass"]}
    outcomes = ours.on_unseen_rows(data, variants)
    base = next(iter(outcomes.values()))
    for name, (seconds, error) in outcomes.items():
        ratios = f"{seconds / base[0]:.1f}x", f"{error / base[1] - 1:+.2%}"
        yield [name, f"{seconds:.3g}", ratios[0], f"{error:.6g}", ratios[1]]


def race(task: str, data: Rows, options: argparse.Namespace) -> Iterator[list[str]]:
    if task == "read":
        return race_reading()
    if task in ("blocks", "multiclass"):
        return compare_models(task, data)
    problem = replace(make_problem(task, data, options.exposure), standardize=options.standardize)
    return race_tuning(problem, options.peers, options.limit)


def describe(source: str | Path, X: sparse.spmatrix) -> str:
    return f"{Path(source).name}: {X.shape[0]} x {X.shape[1]}, {X.nnz} entries"


def bench(source: str | Path, options: argparse.Namespace) -> bool:
    """Whether every peer ran."""
    if options.tasks == ["labels"]:
        train, test = labels.load(Path(source))
        title = f"{describe(source, train.X)}, {train.Y.shape[1]} labels"
        return print_table(title, labels.COLUMNS, labels.race(train, test, options))
    if set(options.tasks) & set(families.TASK_OPTIONS):
        study = families.load(options.tasks[0], source, options)
        title = describe(source, study.rows.X)
        return print_table(title, families.COLUMNS, families.race(study, options))
    data = shapes.load(source)
    rows = ([task, *row] for task in options.tasks for row in race(task, data, options))
    return print_table(describe(source, data.X), COLUMNS, rows)


def parse_options() -> argparse.Namespace:
    def some_of(known: list[str], text: str) -> list[str]:
        names = [name for name in text.split(",") if name]
        if set(names) - set(known):
            raise argparse.ArgumentTypeError(f"choose from {','.join(known)}")
        return names

    def column(text: str) -> np.ndarray:
        with shapes.open_plain(Path(text)) as file:
            return np.loadtxt(file)

    parser = argparse.ArgumentParser(prog="jobs/bench/run.sh", description=__doc__)
    parser.add_argument("data", nargs="+", type=shapes.source, help=shapes.KINDS)
    for name, known, usual in ("--tasks", TASKS, USUAL_TASKS), ("--peers", PEERS, PEERS):
        text = f"some of {','.join(known)} ({','.join(usual)})"
        parser.add_argument(name, type=partial(some_of, known), default=usual, help=text)
    parser.add_argument("--exposure", type=column, help="for cv-poisson: a file, one value a row")
    parser.add_argument("--standardize", action="store_true", help="in the tasks that have peers")
    parser.add_argument("--limit", type=float, default=300, help="a peer's seconds a task (300)")
    parser.add_argument("--sample", type=int, default=8, help="labels that glmnet tunes (8)")
    parser.add_argument("--ignore", nargs="+", default=[], help="for cox: columns to leave out")
    options = parser.parse_args()
    libsvm = all(isinstance(each, Path) and not shapes.is_table(each) for each in options.data)
    if {"read", "labels"} & set(options.tasks) and not libsvm:
        parser.error("the tasks read and labels take libsvm files")
    for task in "labels", *families.TASK_OPTIONS:
        if task in options.tasks and len(options.tasks) > 1:
            parser.error(f"the task {task} must be the only one")
    return options


def main() -> int:
    options = parse_options()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        return 0 if all([bench(source, options) for source in options.data]) else 1


if __name__ == "__main__":
    sys.exit(main())
