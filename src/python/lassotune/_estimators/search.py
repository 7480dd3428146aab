"""The estimators' searches, in scikit-learn's terms: a strength, and the L1 penalty's share of it.

The library moves its two penalties freely. Where a user lists the strengths or fixes the share, it
tunes once for each share.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._commands import Job
from .._result import Result
from .._session import InputError, warn
from .fold_models import keep_fold_models, take_fold_models
from .folds import Folds

Floats: TypeAlias = NDArray[np.float64]
# The losses of a split's models on its test rows. The result tells how the columns are encoded.
Judge: TypeAlias = Callable[[Result, Any, Any], list[float]]

# These options have no effect beside listed strengths or shares.
OF_A_FREE_SEARCH = (
    "alpha",
    "alpha-l2",
    "search",
    "max-evals",
    "step",
    "checkpoint",
    "resume",
    "outer-folds",
)
# Folds whose training weights differ by less than this factor share one alpha, and so one run.
ALIKE_TOTALS = 1.001
# The library's alphas are positive, so a listed 0 is solved as this share of the least other one.
FOR_ZERO = 1e-6


def listed(values: Any, name: str) -> Floats | None:
    """None for the size of a grid, since the search needs none."""
    if values is None or np.ndim(values) == 0:
        return None
    numbers = np.asarray(values, float).ravel()
    if not (numbers.any() and np.all((numbers >= 0) & np.isfinite(numbers))):
        raise InputError(f"{name} must be positive numbers, not {values!r}")
    return numbers


def above_zero(strengths: Floats) -> Floats:
    return np.where(strengths > 0, strengths, FOR_ZERO * strengths[strengths > 0].min())


def l1_shares(values: Any, name: str) -> Floats:
    shares = np.asarray(values, float).ravel()
    if shares.size == 0 or not np.all((shares >= 0) & (shares <= 1)):
        raise InputError(f"{name} must be from 0 to 1, not {values!r}")
    return shares


def alike_folds(totals: Floats) -> Iterator[list[int]]:
    left = np.arange(len(totals))
    while len(left):
        is_alike = totals[left] <= totals[left].min() * ALIKE_TOTALS
        yield left[is_alike].tolist()
        left = left[~is_alike]


@dataclass
class Line:
    """The evaluations at one share, or those of a free search."""

    share: float
    strengths: Floats
    losses: Floats  # evaluations by folds
    models: NDArray[Any]  # likewise: each a FoldModel, or None
    best: int = 0

    def at(self, points: Any) -> "Line":
        return Line(self.share, self.strengths[points], self.losses[points], self.models[points])


@dataclass
class Tuned:
    result: Result
    lines: list[Line]
    chosen: Line
    strength: float
    folds: Folds

    @property
    def share(self) -> float:
        return self.chosen.share


@dataclass
class Search:
    """A strength is the library's alpha times `total`. It is 1 for an estimator that minimises a
    mean loss. For one that minimises a sum it is the rows' weight, and each fold has its own."""

    job: Job
    folds: Folds
    total: float
    fold_totals: Floats
    keeps_models: bool
    judge: Judge | None

    def __post_init__(self) -> None:
        model = self.job.options.get("model")
        self.own_model = None if model in (b"lasso", b"wlasso", b"enet") else model

    def run(self, shares: Floats | None, strengths: Floats | None) -> Tuned:
        """Either lists the candidates, or is None to have them searched for."""
        if shares is None:
            return self.freely("enet")
        if strengths is None and shares.tolist() in ([0], [1]):
            return self.freely(None if shares[0] else "ridge")
        self.require_lines(strengths is not None)
        lines = [
            self.searched_line(share) if strengths is None else self.listed_line(share, strengths)
            for share in shares.tolist()
        ]
        chosen = min(lines, key=lambda line: (line.losses[line.best].mean(), line.best))
        strength = float(chosen.strengths[chosen.best])
        self.job.options.set("alphas", None)
        solved = above_zero(chosen.strengths)[chosen.best]
        self.job.options.set("alpha", solved * self.set_share(chosen.share) / self.total)
        return Tuned(self.job.run("fit"), lines, chosen, strength, self.folds)

    def require_lines(self, are_listed: bool) -> None:
        options = self.job.options
        for name in "blocks", "rule", "predictions":
            if options.get(name) not in (None, b"min"):
                raise InputError(
                    f"{name} needs a free search, without listed strengths or L1 ratios"
                )
        if options.get("outer-folds"):
            warn(
                "outer_folds is ignored: it needs a free search, without listed strengths or ratios"
            )
        for name in OF_A_FREE_SEARCH + ("alpha-min-ratio",) * are_listed:
            options.set(name, None)

    def set_share(self, share: float) -> float:
        """Returns the part of a strength that the library calls alpha."""
        model = "ridge" if share == 0 else self.own_model if share == 1 else None
        self.job.options.set("model", model)
        self.job.options.set("l1-ratio", None if model else share)
        return share or 1

    def tune(self, wanted: Sequence[int]) -> tuple[Result, Floats, NDArray[Any]]:
        """One run. Gives the losses and the models too, by evaluation and wanted fold."""
        places = self.folds.choose(self.job.options, wanted)
        if self.keeps_models:
            keep_fold_models(self.job.session)
        result = self.job.run("tune")
        if "summary/alpha" not in result:
            raise InputError("the run was stopped before it had a model")
        losses = result["trace/fold_values"][:, places]
        kept = take_fold_models(self.job.session) if self.keeps_models else {}
        models = [[kept.get((point, fold)) for fold in places] for point in range(len(losses))]
        return result, losses, np.array(models, object)

    def freely(self, model: str | None) -> Tuned:
        if model:
            self.job.options.set("model", model)
        result, losses, models = self.tune(range(len(self.folds)))
        strength = result.alpha + result.get("summary/alpha_l2", 0)
        strengths = result["trace/alpha"] + result.get("trace/alpha_l2", 0)
        share = 0 if result.model == "ridge" else result.alpha / strength
        line = Line(share, strengths * self.total, losses, models)
        line = line.at(np.argsort(-strengths, kind="stable"))
        return Tuned(result, [line], line, strength * self.total, self.folds)

    def tune_whole(self, wanted: Sequence[int]) -> tuple[Result, Floats, NDArray[Any]]:
        result, losses, models = self.tune(wanted)
        if result.interrupted:
            raise InputError("the run was stopped before it had a model")
        return result, losses, models

    def searched_line(self, share: float) -> Line:
        scale = self.total / self.set_share(share)
        result, losses, models = self.tune_whole(range(len(self.folds)))
        # Later visits to an alpha may give each class its own, which would break the share.
        first = np.unique(-result["trace/alpha"], return_index=True)[1]
        line = Line(share, result["trace/alpha"] * scale, losses, models).at(first)
        line.best = int(np.argmin(abs(line.strengths - result.alpha * scale)))
        return line

    def listed_line(self, share: float, strengths: Floats) -> Line:
        """In the order of `strengths`, of which the first wins a tie."""
        negated, places = np.unique(-strengths, return_inverse=True)
        shape = len(negated), len(self.folds)
        line = Line(share, -negated, np.empty(shape), np.empty(shape, object))
        alphas = above_zero(line.strengths) * self.set_share(share)
        for alike in alike_folds(self.fold_totals):
            self.job.options.set("alphas", alphas / self.fold_totals[alike].mean())
            result, line.losses[:, alike], line.models[:, alike] = self.tune_whole(alike)
        for fold, (_, test) in enumerate(self.folds.splits):
            if self.judge:
                line.losses[:, fold] = self.judge(result, line.models[:, fold], test)
        line = line.at(places)
        line.best = int(np.argmin(np.nan_to_num(line.losses.mean(1), nan=np.inf)))
        return line
