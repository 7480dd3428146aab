"""Prints the outputs of `lassotune tune --json` on several rank counts as one CSV table.

Speed-up and efficiency are relative to the run on the fewest ranks. A phase's time is the mean
over the ranks; rounds, bytes, entries and memory are those of the rank with the most. The last
column is the entries that all ranks read, over those of the run on the fewest ranks.
"""

import argparse
import csv
import json
import sys
from pathlib import Path
from statistics import mean
from typing import Any


def table_row(kind: str, run: Any, base: Any) -> Any:
    growth = run["ranks"] / base["ranks"]
    time_ratio = base["seconds"]["tune"] / run["seconds"]["tune"]
    # In weak scaling the work grows with the ranks, so equal time is perfect efficiency.
    speedup = time_ratio * growth if kind == "weak" else time_ratio
    profile = run["profile"]
    return {
        **{key: run[key] for key in ("ranks", "n_features", "nnz", "evaluations", "value")},
        "load_seconds": round(run["seconds"]["load"], 6),
        "tune_seconds": round(run["seconds"]["tune"], 6),
        "speedup": round(speedup, 3),
        "efficiency": round(speedup / growth, 3),
        **{f"{phase}_seconds": round(mean(each), 6) for phase, each in profile["seconds"].items()},
        **{key: max(profile[key]) for key in ("rounds", "bytes", "entries", "peak_memory")},
        "teams": run.get("teams", 1),
        "work": round(sum(profile["entries"]) / max(sum(base["profile"]["entries"]), 1), 3),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=["strong", "weak", "targets"])
    parser.add_argument("summaries", nargs="+", type=Path)
    arguments = parser.parse_args()
    runs = [json.loads(path.read_bytes()) for path in arguments.summaries]
    runs.sort(key=lambda run: run["ranks"])
    rows = [table_row(arguments.kind, run, runs[0]) for run in runs]
    writer = csv.DictWriter(sys.stdout, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)


if __name__ == "__main__":
    main()
