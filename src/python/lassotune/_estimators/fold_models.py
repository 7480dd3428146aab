"""The models of the folds at each point of a search, as bridge.c writes them."""

import ctypes
import struct
from collections import defaultdict
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._native import library
from .._session import Session

HEADING = struct.Struct("4qd")

# For each class or target, the intercept, the columns and their coefficients.
FoldModel: TypeAlias = dict[int, tuple[float, NDArray[np.int64], NDArray[np.float64]]]


def keep_fold_models(session: Session) -> None:
    if not library.lassotune_python_keep_fold_models(session.bridge):
        raise MemoryError


def take_fold_models(session: Session) -> dict[tuple[int, int], FoldModel]:
    """Of the runs since `keep_fold_models`, by evaluation and fold. The latest solve counts."""
    size = ctypes.c_size_t()
    address = library.lassotune_python_take_fold_models(session.bridge, ctypes.byref(size))
    if not address:
        raise MemoryError
    written = (ctypes.c_char * size.value).from_address(address)
    models: dict[tuple[int, int], FoldModel] = defaultdict(dict)
    place = 0
    while place < len(written):
        evaluation, fold, output, count, intercept = HEADING.unpack_from(written, place)
        terms = np.frombuffer(written, np.int64, 2 * count, place + HEADING.size).copy()
        models[evaluation, fold][output] = intercept, terms[:count], terms[count:].view(np.float64)
        place += HEADING.size + terms.nbytes
    return models


def as_matrix(model: FoldModel | None, outputs: int, columns: int) -> NDArray[np.float64]:
    """A row of coefficients for each output, with the intercept last; NaN if there is no model."""
    matrix = np.full((outputs, columns + 1), 0.0 if model else np.nan)
    for output, (intercept, indices, values) in (model or {}).items():
        matrix[output, indices] = values
        matrix[output, -1] = intercept
    return matrix
