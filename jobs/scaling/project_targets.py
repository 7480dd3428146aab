"""Times a sample of a data file's labels, and projects the whole job to many ranks.

The sample is even in the logarithm of a label's positives. Every label gets the seconds that its
neighbours in the sample took, and the coordinator's queue is played through: each team of one rank
takes the next label when it is free. All teams wait for the loading and the shared work, and after
each label for the coordinator's next safe point. The output is a projection, not a measurement.
"""

import argparse
import heapq
import json
import subprocess
from typing import Any

import h5py
import numpy as np

# As in src/farm/queue.c.
LEAST_TUNED, LENDERS = 10, 16
# The copy of X that each host gets, and what a label sends, cross a network of this speed.
BYTES_A_SECOND = 1e9
BYTES_AN_ENTRY, BYTES_A_ROW = 12, 4


def sample_of(positives: Any, count: int) -> list[int]:
    wanted = np.geomspace(max(positives.min(), 2), positives.max(), count)
    return sorted({int(np.abs(positives - size).argmin()) for size in wanted})


def seconds_by_label(positives: Any, sample: Any) -> Any:
    """Rare labels borrow their alpha, so they are compared only with each other."""
    sizes, taken = np.array(sample["frequency"]), np.array(sample["seconds"])
    seconds = np.zeros(len(positives))
    for rare in True, False:
        own, known = (positives < LEAST_TUNED) == rare, (sizes < LEAST_TUNED) == rare
        order = np.argsort(sizes[known])
        if own.any():
            places = np.log1p(positives[own]), np.log1p(sizes[known][order])
            seconds[own] = np.interp(*places, taken[known][order])
    return seconds


def in_queue_order(positives: Any) -> Any:
    order = np.argsort(-positives, kind="stable")
    tuned = int((positives >= LEAST_TUNED).sum())
    larger = max(tuned - LENDERS, 0)
    return np.r_[order[larger:tuned], order[:larger], order[tuned:]]


def time_of_queue(seconds: Any, teams: int, wait: float, service: float) -> float:
    """The coordinator serves one team at a time."""
    free = [(0.0, False)] * teams
    coordinator = 0.0
    for own in seconds:
        ready, reports = heapq.heappop(free)
        coordinator = max(coordinator, ready) + service * reports
        heapq.heappush(free, (coordinator + own + wait, True))
    return max(free)[0]


def project(positives: Any, run: Any, ranks: list[int]) -> None:
    sample = run["targets"]
    seconds = seconds_by_label(positives, sample)[in_queue_order(positives)]
    # A scan of X is the longest stretch between safe points, and a team waits for half of one.
    wait = run["nnz"] * sum(sample["seconds"]) / sum(sample["entries"]) / 2
    serial = run["seconds"]["total"] - sum(sample["seconds"])
    serial += run["nnz"] * BYTES_AN_ENTRY / BYTES_A_SECOND
    service = run["n_samples"] * BYTES_A_ROW / BYTES_A_SECOND
    print(f"{len(seconds)} labels: {seconds.sum() / 3600:.1f} hours on one rank (a projection)")
    print(f"{serial:.1f} s before the first label; {wait + service:.2f} s lost after each")
    print("ranks,projected_seconds,projected_efficiency")
    for teams in ranks:
        total = serial + time_of_queue(seconds, teams, wait, service)
        print(f"{teams},{total:.0f},{seconds.sum() / teams / total:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", help="an HDF5 data file whose labels count from 0")
    parser.add_argument("program", help="such as build/lassotune; it runs on one rank")
    parser.add_argument("--sample", type=int, default=14)
    parser.add_argument("--ranks", type=int, nargs="+", default=[256, 4096])
    options = parser.parse_args()
    with h5py.File(options.data) as file:
        positives = np.diff(file["Y/indptr"][:])
    labels = ",".join(map(str, sample_of(positives, options.sample)))
    job = "tune", options.data, "--targets", labels, "--loss", "logistic", "--json"
    run = json.loads(subprocess.check_output([options.program, *job]))
    print("positives,state,support_size,entries,seconds")
    columns = "frequency", "state", "support_size", "entries", "seconds"
    for row in zip(*(run["targets"][key] for key in columns)):
        print(*row[:-1], f"{row[-1]:.2f}", sep=",")
    project(positives, run, options.ranks)


if __name__ == "__main__":
    main()
