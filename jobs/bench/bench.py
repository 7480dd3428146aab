"""Times lassotune beside its peers on libsvm files, and prints Markdown tables.

Everything runs on one thread with its data in memory. Held-out tasks train on rows 0, 3, 6, ... and
validate on rows 1, 4, 7, ...; cv takes the row number modulo 5 as the fold. A peer gets a grid from
alpha_max down four decades, cut three points past the optimum: 100 points, or 20 for each of 20
mixes (enet) or of 5 gammas (mcp). Ours is the default search, timed by its own seconds.tune. Each
time is the best of up to three runs. Held-out errors and all gaps are recomputed from the models.
"""

import argparse
import bz2
import gzip
import lzma
import os
import shutil
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from sklearn.datasets import load_svmlight_file

import glmnet
import grid_search
import ours
from grids import cut_grid
from peers import PATH_SOLVERS
from problem import Line, Outcome, Problem, Rows, make_problem
from timing import OverLimit, Stopwatch, apart, fastest, repeated

TASKS = [*ours.TASK_OPTIONS, "read"]
PEERS = ["glmnet", *PATH_SOLVERS]
COLUMNS = ["Task", "Solver", "Seconds", "Over ours", "Validation error", "Over ours", "Gap"]
PLAIN_TEXT = "data.svm"
OPENERS: dict[str, Callable[..., Any]] = {".bz2": bz2.open, ".gz": gzip.open, ".xz": lzma.open}


def run_peer(peer: str, problem: Problem, grid: list[Line], limit: float) -> Outcome:
    warnings.simplefilter("ignore")  # a missed tolerance shows in the gap
    if peer == "glmnet":
        return fastest(lambda: glmnet.search(problem, grid, Stopwatch(limit)))
    solve = PATH_SOLVERS[peer]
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
    peers = [peer for peer in peers if problem.task != "mcp" or peer == "skglm"]
    grid = cut_grid(problem, base.model.alpha) if peers else []
    points = sum(len(line.alphas) for line in grid)
    for peer in peers:
        remark = ", no intercept" if (peer, problem.task) == ("celer", "logistic") else ""
        name = f"{peer} ({points} points{remark})"
        outcome = apart(partial(run_peer, peer, problem, grid, limit))
        if isinstance(outcome, OverLimit):
            yield [name, f"over {limit:g} s", f"over {limit / base.seconds:.1f}x"]
        else:
            yield [name, *figures(problem, outcome, base)] if outcome else [name, "failed"]


def race_reading() -> Iterator[list[str]]:
    def sklearn_seconds() -> float:
        start = time.perf_counter()
        load_svmlight_file(PLAIN_TEXT)
        return time.perf_counter() - start

    one, two = (repeated(partial(ours.read_seconds, PLAIN_TEXT, ranks)) for ranks in (1, 2))
    peer = repeated(sklearn_seconds)
    yield ["lassotune", f"{one:.3g}", "1.0x"]
    yield ["lassotune, two ranks", f"{two:.3g}", f"{one / two:.2f}x faster"]
    yield ["scikit-learn", f"{peer:.3g}", f"{peer / one:.1f}x"]


def print_row(cells: list[str]) -> None:
    print("|", " | ".join(cells + [""] * (len(COLUMNS) - len(cells))), "|", flush=True)


def bench_file(path: Path, options: argparse.Namespace) -> bool:
    """Whether every peer ran."""
    with OPENERS.get(path.suffix, open)(path, "rb") as source, open(PLAIN_TEXT, "wb") as plain:
        shutil.copyfileobj(source, plain)
    X, y = load_svmlight_file(PLAIN_TEXT)
    data = Rows(X.tocsc(), y)
    print(f"\n### {path.name}: {X.shape[0]} x {X.shape[1]}, {X.nnz} entries\n")
    print_row(COLUMNS)
    print_row(["---"] * 2 + ["--:"] * (len(COLUMNS) - 2))
    all_ran = True
    for task in options.tasks:
        if task == "read":
            rows = race_reading()
        else:
            rows = race_tuning(make_problem(task, data), options.peers, options.limit)
        for row in rows:
            print_row([task, *row])
            all_ran &= row[1] != "failed"
    return all_ran


def parse_options() -> argparse.Namespace:
    def some_of(known: list[str], text: str) -> list[str]:
        names = [name for name in text.split(",") if name]
        if set(names) - set(known):
            raise argparse.ArgumentTypeError(f"choose from {','.join(known)}")
        return names

    parser = argparse.ArgumentParser(prog="jobs/bench/run.sh", description=__doc__)
    parser.add_argument("data", nargs="+", type=Path, help="libsvm: plain, .gz, .bz2 or .xz")
    for name, known in ("--tasks", TASKS), ("--peers", PEERS):
        text = f"some of {','.join(known)} (all)"
        parser.add_argument(name, type=partial(some_of, known), default=known, help=text)
    parser.add_argument("--limit", type=float, default=300, help="a peer's seconds a task (300)")
    options = parser.parse_args()
    for path in options.data:
        if not path.is_file():
            parser.error(f"{path}: no such file")
    return options


def main() -> int:
    options = parse_options()
    paths = [path.resolve() for path in options.data]
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        return 0 if all([bench_file(path, options) for path in paths]) else 1


if __name__ == "__main__":
    sys.exit(main())
