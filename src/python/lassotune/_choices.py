"""The estimators' searches, in scikit-learn's terms: a strength, and the L1 penalty's share of it.

The library moves its two penalties freely. Where a user lists the strengths or fixes the share, it
tunes once for each share.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ._commands import Job
from ._result import Result
from ._session import InputError

# These options have no effect beside listed strengths or shares.
OF_A_FREE_SEARCH = (
    "model",
    "alpha",
    "alpha-l2",
    "search",
    "max-evals",
    "step",
    "checkpoint",
    "resume",
)


@dataclass
class Tuned:
    result: Result
    strength: float
    share: float
    strengths: NDArray[np.float64]  # of each evaluation
    fold_values: NDArray[np.float64]  # evaluations by folds


@dataclass
class Line:
    """The evaluations at one share."""

    share: float
    strengths: NDArray[np.float64]
    fold_values: NDArray[np.float64]
    best: int

    @property
    def strength(self) -> float:
        return float(self.strengths[self.best])


def search_freely(job: Job, elastic: bool) -> Tuned:
    if elastic:
        job.options.set("model", "enet")
    result = job.run("tune")
    if "summary/alpha" not in result:
        raise InputError("the run was stopped before it had a model")
    strength = result.alpha + result.get("summary/alpha_l2", 0)
    strengths = result["trace/alpha"] + result.get("trace/alpha_l2", 0)
    return Tuned(result, strength, result.alpha / strength, strengths, result["trace/fold_values"])


def search_line(job: Job, share: float, strengths: NDArray[np.float64] | None) -> Line:
    """`strengths` descend, as the library visits them."""
    job.options.set("l1-ratio", share)
    job.options.set("alphas", None if strengths is None else strengths * share)
    result = job.run("tune")
    if result["summary/interrupted"]:
        raise InputError("the run was stopped before it had a model")
    alphas, fold_values = result["trace/alpha"], result["trace/fold_values"]
    if strengths is not None:
        return Line(share, strengths, fold_values, int(np.argmin(abs(alphas - result.alpha))))
    # Later visits to an alpha may give each class its own, which would break the share.
    alphas, first = np.unique(alphas, return_index=True)
    best = int(np.argmin(abs(alphas - result.alpha)))
    return Line(share, alphas / share, fold_values[first], best)


def search_lines(
    job: Job, shares: NDArray[np.float64], strengths: NDArray[np.float64] | None
) -> Tuned:
    if job.options.get("blocks") or job.options.get("rule") != b"min":
        raise InputError("blocks and rule need a free search, without listed alphas or L1 ratios")
    for name in OF_A_FREE_SEARCH:
        job.options.set(name, None)
    if strengths is not None:
        job.options.set("alpha-min-ratio", None)
        strengths = np.sort(strengths)[::-1]
    lines = [search_line(job, share, strengths) for share in shares.tolist()]
    # Of equal values, the strongest penalty.
    line = min(lines, key=lambda line: (line.fold_values[line.best].mean(), -line.strength))
    job.options.set("alphas", None)
    job.options.set("l1-ratio", line.share)
    job.options.set("alpha", line.strength * line.share)
    return Tuned(job.run("fit"), line.strength, line.share, line.strengths, line.fold_values)
