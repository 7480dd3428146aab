"""Reruns an experiment of Bertrand et al. 2020. Prints tables, and ends in a page of plots."""

import argparse
from pathlib import Path

import estimation
import gradient
import searches
from lab import Lab

EXPERIMENTS = {
    "gradient": gradient.unique,
    "non-unique": gradient.non_unique,
    "lasso": searches.lasso,
    "mcp": searches.mcp,
    "sure": estimation.sure,
    "weighted": estimation.weighted,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="jobs/experiments/run.sh", description=__doc__)
    parser.add_argument("experiment", choices=EXPERIMENTS)
    parser.add_argument(
        "data",
        nargs="*",
        type=Path,
        help="files to use in place of simulated ones; sure and weighted need /truth in them",
    )
    parser.add_argument(
        "--size",
        choices=["tiny", "quick", "paper"],
        default="quick",
        help="seconds, minutes (the default), or as in the paper",
    )
    parser.add_argument("--out", type=Path, help="the folder for results and report.html")
    options = parser.parse_intermixed_args()
    lab = Lab(options.out or Path(f"experiment-{options.experiment}"), options.size, options.data)
    EXPERIMENTS[options.experiment](lab)
    print(f"Plots: {lab.write_report()}")


if __name__ == "__main__":
    main()
