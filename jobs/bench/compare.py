"""Tunes on every combination of data, loss and options, with an earlier program and with ours.

Each loss gets its targets from y: logistic cuts it near its median, poisson shifts and rounds it,
and multiclass cuts it into ten classes unless it has few values. The loss `file` hands the file
over untouched, whatever its format, and leaves the rest to the options. Seconds are the processor
time of one run on one rank, with loading. Ratios are new over old. The exit status is 1 if a job
got over 1% worse, or slower by a fifth and 0.1 s.
"""

import argparse
import json
import math
import os
import resource
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np

import ours
import shapes
from problem import Rows, two_classes

LOSSES = ["squared", "logistic", "poisson", "huber", "multiclass", "file"]
USUAL_DATA = ["wide", "tall", "words"]
USUAL_OPTIONS = ["", "--standardize", "--model enet"]
MOST_CLASSES = 20
WORSE, SLOWER = 0.01, 0.2  # as shares of the old value and the old seconds
CLOCK_NOISE = 0.1  # in seconds
MEASURES = ["seconds", "entries", "value"]


class Run(NamedTuple):
    """What is not known is NaN. A run that was capped has the seconds that it used."""

    ending: str
    seconds: float = math.nan
    entries: float = math.nan
    value: float = math.nan


class Job(NamedTuple):
    name: str
    old: Run
    new: Run

    def ratio(self, measure: str) -> float:
        old = getattr(self.old, measure)
        return getattr(self.new, measure) / old if old else math.nan

    def is_worse(self) -> bool:
        if self.new.ending == "failed":
            return self.old.ending != "failed"
        if self.new.ending == "not converged" and self.old.ending == "converged":
            return True
        rise = self.new.value - self.old.value
        return rise > WORSE * abs(self.old.value)

    def is_slower(self) -> bool:
        if "capped" in (self.old.ending, self.new.ending):
            return self.old.ending not in ("capped", "failed")
        return self.new.seconds > (1 + SLOWER) * self.old.seconds + CLOCK_NOISE


def processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def tune(program: str, words: list[str], limit: float) -> Run:
    command, start = [program, "tune", *words, "--json", "--quiet"], processor_seconds()
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=limit, check=False)
    except subprocess.TimeoutExpired:
        return Run("capped", processor_seconds() - start)
    got = {} if done.returncode else json.loads(done.stdout)
    if got.get("value") is None or not math.isfinite(got["value"]):
        print(f"{shlex.join(command)} gave no value: {done.stderr.strip()}", file=sys.stderr)
        return Run("failed")
    entries = sum(got.get("profile", {}).get("entries", [math.nan]))
    ending = "converged" if got["converged"] else "not converged"
    return Run(ending, processor_seconds() - start, entries, got["value"])


def targets(loss: str, y: np.ndarray) -> np.ndarray:
    if loss == "logistic":
        return two_classes(y)
    if loss == "poisson":
        return np.round(y - min(y.min(), 0))
    if loss == "multiclass" and len(np.unique(y)) > MOST_CLASSES:
        return np.searchsorted(np.quantile(y, np.arange(1, 10) / 10), y).astype(float)
    return y


def inputs(source: str | Path, losses: list[str]) -> Iterator[tuple[str, list[str]]]:
    """Yields each loss with the arguments that state it, once its file is written."""
    data = None
    for loss in losses:
        if loss == "file":
            yield loss, [str(source)]
            continue
        data = data or shapes.load(source)
        ours.write_rows("data.h5", Rows(data.X, targets(loss, data.y)))
        yield loss, ["data.h5", "--loss", loss]


def run_jobs(options: argparse.Namespace) -> Iterator[Job]:
    for source in options.data:
        for loss, stated in inputs(source, options.losses):
            for extra in options.options or USUAL_OPTIONS:
                words = [*stated, *shlex.split(extra)]
                old, new = (tune(each, words, options.limit) for each in options.programs)
                yield Job(f"{Path(source).name} {loss} {extra}".strip(), old, new)


def number(value: float, form: str) -> str:
    return "" if math.isnan(value) else format(value, form)


def cells_of(job: Job) -> list[str]:
    cells = [job.name]
    for measure, form in zip(MEASURES, (".2f", ".2e", ".6g")):
        cells += [number(getattr(run, measure), form) for run in (job.old, job.new)]
        cells.append(number(job.ratio(measure), ".3f"))
    endings = {"old": job.old.ending, "new": job.new.ending}
    return [*cells, ", ".join(f"{who} {how}" for who, how in endings.items() if how != "converged")]


def print_row(cells: list[str]) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def print_header() -> None:
    titles = [title for each in MEASURES for title in (f"Old {each}", f"New {each}", "Ratio")]
    print_row(["Job", *titles, "Remark"])
    print_row(["---", *["--:"] * len(titles), "---"])


def summarise(jobs: list[Job]) -> bool:
    """Whether some job ran, and none got worse or slower."""
    print()
    for measure in MEASURES:
        if ratios := [job.ratio(measure) for job in jobs if job.ratio(measure) > 0]:
            mean = geometric_mean(ratios)
            print(f"Geometric mean, {measure}: {mean:.3f} over {len(ratios)} of {len(jobs)} jobs")
    worse = [job.name for job in jobs if job.is_worse()]
    slower = [job.name for job in jobs if job.is_slower()]
    for title, names in ("Worse", worse), ("Slower", slower):
        print(f"{title}: {len(names)}", *names, sep="\n- ")
    return any(job.new.ending != "failed" for job in jobs) and not worse and not slower


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="jobs/bench/compare.sh", description=__doc__)
    parser.add_argument("old", help="a commit, or the path of a program")
    text = f"{shapes.KINDS} ({' '.join(USUAL_DATA)})"
    parser.add_argument("data", nargs="*", type=shapes.source, default=USUAL_DATA, help=text)
    text = f"some of {','.join(LOSSES)} (the first four)"
    parser.add_argument("--losses", type=lambda text: text.split(","), help=text)
    text = f"one set of options, as in --options='--folds 3'; may be repeated ({USUAL_OPTIONS})"
    parser.add_argument("--options", action="append", help=text)
    parser.add_argument("--limit", type=float, default=30, help="seconds until a run is ended (30)")
    options = parser.parse_intermixed_args()
    options.losses = options.losses or LOSSES[:4]
    if set(options.losses) - set(LOSSES):
        parser.error(f"choose losses from {','.join(LOSSES)}")
    options.programs = os.path.abspath(options.old), ours.PROGRAM
    return options


def main() -> int:
    options, jobs = parse_options(), []
    print_header()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for job in run_jobs(options):
            print_row(cells_of(job))
            jobs.append(job)
    return 0 if summarise(jobs) else 1


if __name__ == "__main__":
    sys.exit(main())
