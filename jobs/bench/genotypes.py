"""A polygenic score on a simulated biobank: lassotune beside bigstatsr and adelie, on one core.

Each solver tunes a Lasso on standardised genotypes in its own usual way, and is judged on people
that none has seen. FOLDER keeps the cohort, so that the solvers can be run one at a time.
"""

import argparse
import contextlib
import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import ours
from problem import Model, Outcome
from timing import OverLimit, Stopwatch, apart

SCRIPT = Path(__file__).resolve().with_name("bigstatsr.R")
COLUMNS = ["Solver", "Seconds", "Seconds to load", "Test error", "Test R2", "Variants"]
MISSING = -9  # as adelie marks a call
VARIANTS_AT_ONCE = 256
# The four calls of each byte of a .bed, as one word.
CALLS = np.array([2, MISSING, 1, 0], np.int8)[np.arange(256)[:, None] >> np.arange(0, 8, 2) & 3]
WORDS = CALLS.view(np.int32).ravel()


class Cohort(NamedTuple):
    bed: Path
    packed: np.ndarray  # a row for each variant
    y: np.ndarray

    def calls(self, variants: slice | np.ndarray) -> np.ndarray:
        return WORDS[self.packed[variants]].view(np.int8)

    def parts(self) -> Iterator[slice]:
        for first in range(0, len(self.packed), VARIANTS_AT_ONCE):
            yield slice(first, first + VARIANTS_AT_ONCE)


def read_cohort(bed: Path) -> Cohort:
    y = np.loadtxt(bed.with_suffix(".fam"), usecols=5)
    return Cohort(bed, np.memmap(bed, np.uint8, "r", 3).reshape(-1, len(y) // 4), y)


def make_cohorts(options: argparse.Namespace) -> None:
    """The people are parted at a byte of the .bed. test.bed is the last file to appear."""
    whole = options.folder / "whole.bed"
    shape = ["--rows", options.rows + options.test_rows, "--columns", options.columns]
    ours.run("simulate", whole, "--preset", "biobank", *shape)
    packed = read_cohort(whole).packed
    people = whole.with_suffix(".fam").read_text().splitlines(keepends=True)
    for name, first, end in ("train", 0, options.rows), ("test", options.rows, len(people)):
        stem = options.folder / name
        stem.with_suffix(".fam").write_text("".join(people[first:end]))
        stem.with_suffix(".bim").write_bytes(whole.with_suffix(".bim").read_bytes())
        with stem.with_suffix(".bed").open("wb") as bed:
            bed.write(b"\x6c\x1b\x01")
            bed.writelines(variant[first // 4 : end // 4].tobytes() for variant in packed)
    for ending in ".bed", ".bim", ".fam":
        whole.with_suffix(ending).unlink()


def moments(calls: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each variant's mean and spread, where a missing call stands for that mean."""
    ones, twos, missing = (np.count_nonzero(calls == code, axis=1) for code in (1, 2, MISSING))
    called = calls.shape[1] - missing
    mean = (ones + 2 * twos) / np.maximum(called, 1)
    return mean, np.sqrt(np.maximum(ones + 4 * twos - called * mean**2, 0) / calls.shape[1])


def test_error(model: Model, train: Cohort, test: Cohort) -> float:
    scores = np.full(len(test.y), model.intercept)
    for part in train.parts():
        used = part.start + np.flatnonzero(model.coef[part])
        calls, (mean, _) = test.calls(used), moments(train.calls(used))
        scores += model.coef[used] @ np.where(calls == MISSING, mean[:, None], calls)
    return float(np.mean((test.y - scores) ** 2))


def tune_lassotune(train: Cohort, watch: Stopwatch) -> Outcome:
    got = ours.run("tune", train.bed, "--standardize")
    coef = np.zeros(len(train.packed))
    coef[got["coef"]["indices"]] = got["coef"]["values"]
    return Outcome(got["seconds"]["tune"], np.nan, Model(coef, got["intercept"], got["alpha"], 0))


def tune_bigstatsr(train: Cohort, watch: Stopwatch) -> Outcome:
    """Ten folds, each stopped early on its own held-out part, and the mean of their models."""
    with open("r.bk", "wb") as backing:
        for part in train.parts():
            calls = train.calls(part)
            fills = np.rint(100 * moments(calls)[0]).astype(np.uint8)[:, None]
            backing.write(np.where(calls == MISSING, fills, 100 * calls.view(np.uint8)).data)
    train.y.tofile("r.y")
    rscript = os.environ.get("BIGSTATSR_RSCRIPT", "Rscript")
    command = [rscript, str(SCRIPT), str(len(train.y)), str(len(train.packed))]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as script:
        assert script.stdout
        script.stdout.readline()
        with watch:
            script.stdout.readline()
    if script.returncode:
        raise RuntimeError("bigstatsr.R failed")
    model = np.fromfile("r.model")
    return Outcome(watch.seconds, np.nan, Model(model[1:], model[0], np.nan, 0))


def tune_adelie(train: Cohort, watch: Stopwatch) -> Outcome:
    """Five folds of a path, and a refit. Penalty factors stand in for standardising."""
    import adelie

    calls = np.empty((len(train.packed), len(train.y)), np.int8)
    spread = np.empty(len(calls))
    for part in train.parts():
        calls[part] = train.calls(part)
        spread[part] = moments(calls[part])[1]
    stored = adelie.io.snp_unphased("train.snpdat")
    stored.write(calls.T)
    del calls
    stored.read()
    problem = adelie.matrix.snp_unphased(stored), adelie.glm.gaussian(train.y)
    how = {"penalty": np.where(spread > 0, spread, 1), "progress_bar": False}
    # cv_grpnet lays out its grid without the factors, so the grid is stretched to span as much.
    tops = [
        adelie.grpnet(*problem, lmda_path_size=0, **given).lmda_max
        for given in (how, {"progress_bar": False})
    ]
    with watch:
        found = adelie.cv.cv_grpnet(*problem, seed=0, min_ratio=0.1 * tops[0] / tops[1], **how)
        path = found.lmdas[: found.best_idx + 1]
        fit = adelie.grpnet(*problem, lmda_path=path, early_exit=False, **how)
    model = Model(fit.betas[-1].toarray()[0], fit.intercepts[-1], path[-1], 0)
    return Outcome(watch.seconds, np.nan, model)


SOLVERS = {"lassotune": tune_lassotune, "bigstatsr": tune_bigstatsr, "adelie": tune_adelie}


def race(solver: str, train: Cohort, test: Cohort, limit: float) -> list[str]:
    start = time.perf_counter()
    with tempfile.TemporaryDirectory(dir=train.bed.parent) as folder, contextlib.chdir(folder):
        outcome = apart(partial(SOLVERS[solver], train, Stopwatch(limit)))
        seconds = time.perf_counter() - start
    if isinstance(outcome, OverLimit):
        return [f"over {limit:g}", f"{seconds - limit:.3g}"]
    if outcome is None:
        return ["failed"]
    error = test_error(outcome.model, train, test)
    times = [f"{outcome.seconds:.4g}", f"{seconds - outcome.seconds:.3g}"]
    variants = np.count_nonzero(outcome.model.coef)
    return [*times, f"{error:.5g}", f"{1 - error / test.y.var():.4f}", str(variants)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=lambda name: Path(name).resolve())
    parser.add_argument("--solvers", nargs="*", choices=SOLVERS, default=list(SOLVERS))
    parser.add_argument("--limit", type=float, default=3600, help="seconds for each peer to tune")
    for name, default in ("rows", 20_000), ("test-rows", 4000), ("columns", 100_000):
        parser.add_argument(f"--{name}", type=int, default=default, help="of a new cohort")
    options = parser.parse_args()
    if options.rows % 4 or options.test_rows % 4:
        parser.error("--rows and --test-rows must be multiples of 4")
    options.folder.mkdir(parents=True, exist_ok=True)
    if not (options.folder / "test.bed").exists():
        make_cohorts(options)
    train, test = (read_cohort(options.folder / name) for name in ("train.bed", "test.bed"))
    print(f"{len(train.y)} people by {len(train.packed)} variants, and {len(test.y)} to test\n")
    print(f"| {' | '.join(COLUMNS)} |\n{'|---' * len(COLUMNS)}|", flush=True)
    for solver in options.solvers:
        print(f"| {' | '.join([solver, *race(solver, train, test, options.limit)])} |", flush=True)


if __name__ == "__main__":
    main()
