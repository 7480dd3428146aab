"""`predictions=True`: the file of out-of-fold predictions, read back as items of the result."""

import csv
import os
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._session import Session

NO_FOLD = -1


def read_predictions(path: str) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """Each line's fold, and a row of predictions for each line that has one."""
    folds, cells = [], []
    with open(path, newline="", errors="replace") as file:
        for line in csv.DictReader(file):
            folds.append(int(line["fold"] or NO_FOLD))
            cells += [line["prediction"]] if line["fold"] else []
    return np.array(folds), np.loadtxt(cells, ndmin=2)


class OutOfFold:
    """Collective, as is its method. Rank 0 alone writes and reads the file."""

    def __init__(self, session: Session) -> None:
        self.ranks = session.ranks
        with self.ranks.together():
            folder = session.cleanup.enter_context(TemporaryDirectory())
        self.path = os.path.join(self.ranks.each(folder)[0], "predictions.csv")

    def items(self, is_kept: NDArray[np.bool_] | None) -> dict[str, Any]:
        """`is_kept` tells which of the caller's rows the library got, if those were a frame's."""
        with self.ranks.together():
            is_here = self.ranks.rank == 0 and os.path.exists(self.path)
            read = read_predictions(self.path) if is_here else None
        if (read := self.ranks.each(read)[0]) is None:
            return {}
        folds, values = read
        if is_kept is not None:
            folds = np.full(len(is_kept), NO_FOLD)
            folds[is_kept] = read[0]
        predictions = np.full((len(folds), values.shape[1]), np.nan)
        predictions[folds != NO_FOLD] = values
        return {
            "out_of_fold/fold": folds,
            "out_of_fold/prediction": predictions[:, 0] if values.shape[1] == 1 else predictions,
        }
