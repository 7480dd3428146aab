"""The long differential test, which run.sh starts.

It prints each problem with a fault, then the counts, and exits with 1 if one is over its limit.
"""

import argparse
import os
import sys
import tempfile
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from statistics import median

from differential.families import size_of
from differential.problem import draw
from differential.trial import try_problem

# The share of the problems that may have each fault.
LIMITS = {
    "false gap": 0,
    "wrong value": 0,
    "wrong hypergradient": 0,
    "not converged": 0,
    "1% above the grid": 0.01,
    "5% above the grid": 0,
    "slow": 0,
}
SLOW = 20  # times the median of a problem's neighbours


def try_seed(seed):
    """Returns the problem's description, its kind and the findings."""
    problem = draw(seed)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ["OMPI_MCA_orte_tmpdir_base"] = folder
        findings = try_problem(problem, seed)
    name = f"{problem.family}, {problem.loss_name}, {problem.model}, {problem.criterion}"
    size = size_of(seed)
    shape = (problem.family, problem.loss.name == "squared") if size == "small" else size
    kind = shape, problem.ranks == 1
    return f"seed {seed} ({name}, {problem.ranks} ranks)", kind, findings


def over_neighbours(trials):
    """Each run's cost over the median of its kind.

    Ranks that wait use the processor too, so with several the cost is the entries that they read.
    """
    costs = [findings.seconds if kind[-1] else findings.entries for _, kind, findings in trials]
    by_kind = defaultdict(list)
    for (_, kind, _), cost in zip(trials, costs):
        by_kind[kind].append(cost)
    return [cost / median(by_kind[kind]) for (_, kind, _), cost in zip(trials, costs)]


def count_faults(trials):
    counts = Counter()
    for (name, _, findings), ratio in zip(trials, over_neighbours(trials)):
        faults = findings.faults() + ["slow"] * (ratio > SLOW)
        counts.update(faults)
        if faults:
            print(f"{name}: {', '.join(faults)}; {findings}")
    return counts


def print_worst(trials):
    for field in "beyond_gap", "value_error", "slope_error", "above_grid":
        print(f"largest {field}: {max(getattr(findings, field) for *_, findings in trials):.2g}")
    print(f"largest cost over its neighbours': {max(over_neighbours(trials)):.1f}")
    print(f"warnings about a hypergradient: {sum(trial[2].slope_warned for trial in trials)}")


def report(trials):
    """Returns whether all counts are within their limits."""
    counts = count_faults(trials)
    for fault, share in LIMITS.items():
        print(f"{fault:20} {counts[fault]:4} of {len(trials)}, at most {int(share * len(trials))}")
    print_worst(trials)
    return all(counts[fault] <= share * len(trials) for fault, share in LIMITS.items())


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--problems", type=int, default=550)
    parser.add_argument("--first", type=int, default=0, help="the first problem's seed")
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    with ProcessPoolExecutor(options.jobs) as pool:
        trials = list(pool.map(try_seed, range(options.first, options.first + options.problems)))
    return 0 if report(trials) else 1


if __name__ == "__main__":
    sys.exit(main())
