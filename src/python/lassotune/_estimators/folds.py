"""From scikit-learn's `cv` to the library's options."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.model_selection import TimeSeriesSplit

from .._options import Options
from .._session import InputError

ONLY_TRAINS = -1


def is_time_series(splits: list[Any], rows: int) -> bool:
    if not 2 <= len(splits) < rows:
        return False
    usual = TimeSeriesSplit(len(splits)).split(np.empty(rows))
    return all(
        np.array_equal(a, b) for pair in zip(splits, usual) for a, b in zip(pair[0], pair[1])
    )


def uses_each_row_once(train: Any, test: Any, rows: int) -> bool:
    uses = np.zeros(rows, int)
    uses[train] += 1
    uses[test] += 1
    return len(train) > 0 and len(test) > 0 and bool(np.all(uses == 1))


def fold_lists(tests: list[Any], rows: int) -> NDArray[np.intp]:
    """Lists of each row's fold, with equally many folds in each. Neighbouring splits whose test
    rows do not overlap share a list."""
    lists: list[NDArray[np.intp]] = []
    counts: list[int] = []
    for test in tests:
        if not lists or np.any(lists[-1][test] != ONLY_TRAINS):
            lists.append(np.full(rows, ONLY_TRAINS))
            counts.append(0)
        lists[-1][test] = counts[-1]
        counts[-1] += 1
    if len(set(counts)) == 1:
        return np.array(lists)
    return np.concatenate([fold_lists([test], rows) for test in tests])


class Folds:
    """The splits of a splitter, which the library evaluates in the same order."""

    def __init__(self, splitter: Any, X: Any, y: Any, groups: Any) -> None:
        self.rows = len(y)
        made = splitter.split(X, y) if groups is None else splitter.split(X, y, groups)
        positions = np.arange(self.rows)
        self.splits = [(positions[train], positions[test]) for train, test in made]
        self.in_time = is_time_series(self.splits, self.rows)
        are_whole = all(uses_each_row_once(*split, self.rows) for split in self.splits)
        if not self.splits or not (self.in_time or are_whole):
            raise InputError(
                "each split of cv must test some rows and train on all the others, or cv must be "
                "a TimeSeriesSplit with its default sizes. For other rows, use "
                "lassotune.tune(X, y, val=(X_val, y_val))"
            )

    def __len__(self) -> int:
        return len(self.splits)

    def training_totals(self, weights: Any) -> NDArray[np.float64]:
        totals = [len(rows) if weights is None else weights[rows].sum() for rows, _ in self.splits]
        if min(totals) <= 0:
            raise InputError("sample_weight is zero on all the training rows of a split of cv")
        return np.array(totals, float)

    def choose(self, options: Options, wanted: Sequence[int]) -> Sequence[int]:
        """Makes the next run evaluate these splits. Returns their places among its folds."""
        if self.in_time:
            options.set("folds", len(self))
            options.set("time-series", True)
            return wanted
        tests = [self.splits[k][1] for k in wanted]
        # The library needs two folds at least.
        lists = fold_lists(tests if len(tests) > 1 else 2 * tests, self.rows)
        is_partition = len(lists) == 1 and ONLY_TRAINS not in lists
        options.set("repeats", None if is_partition else len(lists))
        options.set_array("fold-file", lists.ravel())
        return range(len(wanted))
