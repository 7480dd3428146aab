"""A y with a column for each of many targets."""

import csv
import ctypes
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from . import _native
from ._frames import column_at, column_of, headings_of, is_frame, is_pandas, without
from ._items import items_of, native_result
from ._names import only_count
from ._native import library
from ._options import Options, real_numbers
from ._session import InputError, Session, decode
from ._table import factorize, texts


def are_many(y: Any) -> bool:
    """A single column is one y, unless the option `targets` says otherwise."""
    shape = y.shape if hasattr(y, "shape") else np.shape(y)
    return scipy.sparse.issparse(y) or (len(shape) == 2 and shape[1] > 1)


def named_targets(options: Options) -> list[str]:
    text = decode(options.get("targets") or b"all")
    return [] if text == "all" else next(csv.reader([text], skipinitialspace=True))


def refusal(name: str) -> InputError:
    return InputError(f"the target {name!r} must hold numbers or two words, with NaN for a hole")


def numbers_of(name: str, column: Any) -> tuple[NDArray[np.float64], list[str]]:
    """The cells of a column of words are places among the words, which come second."""
    with suppress(TypeError, ValueError):
        if hasattr(column, "iloc") and column.dtype.kind in "biufO":
            return column.to_numpy(np.float64, na_value=np.nan), []
        return real_numbers(name, np.asarray(column)), []
    with suppress(TypeError, ValueError):
        places, words = factorize(column)
        if all(isinstance(word, str) for word in words):
            return places, words
    raise refusal(name)


class ManyTargets:
    """A rank's rows of them. `names` is None if they go by position."""

    def __init__(self, y: Any) -> None:
        self.names = headings_of(y) if is_frame(y) else None
        self.index = y.iloc[:, 0] if is_pandas(y) else None
        self.taken: list[str] = []  # the columns of X that they came from
        self.words: dict[int, list[str]] = {}  # of the targets that hold words
        self.matrix: Any
        if self.names is not None:
            self.stack((name, column_at(y, k)) for k, name in enumerate(self.names))
            self.names = None if only_count(self.names) else self.names
        elif scipy.sparse.issparse(y):
            self.matrix = scipy.sparse.csr_array(y)
        else:
            self.matrix = (
                np.ma.filled(y.astype(float), np.nan) if np.ma.is_masked(y) else np.asarray(y)
            )
        if self.matrix.ndim == 2 and self.matrix.dtype.kind in "OUT":
            self.stack((str(k), column) for k, column in enumerate(self.matrix.T))
        if self.matrix.ndim != 2 or self.matrix.dtype.kind not in "biuf":
            raise InputError("many targets are a matrix of real numbers, with NaN for a hole")

    def stack(self, named_columns: Iterable[tuple[str, Any]]) -> None:
        columns, words = zip(*(numbers_of(name, column) for name, column in named_columns))
        self.matrix = np.column_stack(columns)
        self.words = {target: own for target, own in enumerate(words) if own}

    @classmethod
    def of_columns(cls, frame: Any, names: list[str], what: str) -> "ManyTargets":
        """In the frame's order, as a file's are."""
        for name in names:
            column_of(frame, name, what)
        targets = cls(without(frame, set(headings_of(frame)).difference(names)))
        targets.names = targets.taken = [name for name in headings_of(frame) if name in names]
        targets.index = None
        return targets

    def positions(self) -> Any:
        """Stands for y while rows are joined and left out. `keep` takes what has become of it."""
        rows = np.arange(self.matrix.shape[0])
        return rows if self.index is None else type(self.index)(rows, self.index.index)

    def keep(self, positions: Any) -> "ManyTargets":
        rows = np.asarray(positions)
        if not np.array_equal(rows, np.arange(self.matrix.shape[0])):
            self.matrix = self.matrix[rows]
        return self

    def hand_over(self, session: Session, problem: ctypes.c_void_p, rows: int, layout: str) -> None:
        """Collective. `rows` are those of this rank's X. With layout="columns", all have all."""
        ranks, count = session.ranks, self.matrix.shape[0]
        words = ranks.each(self.words)
        with ranks.together():
            if count != rows:
                raise InputError(f"X has {rows} rows, and y {count}")
            pairs = self.number_words(words) if any(words) else None
            arrays = self.arrays()
        first = sum(ranks.each(count)[: ranks.rank])
        if layout == "columns":
            first, count = 0, count if ranks.rank == 0 else 0
        names = None if self.names is None else texts(self.names)
        pointers = [None if array is None else array.ctypes.data for array in arrays]
        block = _native.Targets(
            self.matrix.shape[1], first, count, *pointers, names and ctypes.addressof(names)
        )
        session.check(library.lassotune_problem_set_targets(problem, ctypes.byref(block)))
        if pairs is not None:
            schema = items_of(session.make("result", library.lassotune_problem_schema, problem))
            schema |= {"schema/targets/words": pairs.ravel(), "schema/targets/are_labels": False}
            session.check(
                library.lassotune_problem_set_schema(problem, native_result(session, schema))
            )

    def number_words(self, of_ranks: list[dict[int, list[str]]]) -> NDArray[Any]:
        """As in a file, a target's words become 0 and 1 in sorted order. Returns those pairs."""
        pairs = np.full((self.matrix.shape[1], 2), "", object)
        for target in sorted(set().union(*of_ranks)):
            words = sorted(set().union(*(own.get(target, ()) for own in of_ranks)) - {""})
            cells = self.matrix[:, target]
            is_known = ~np.isnan(cells)
            if len(words) > 2 or (target not in self.words and is_known.any()):
                raise refusal(self.names[target] if self.names else str(target))
            numbers = [words.index(word) if word else np.nan for word in self.words.get(target, ())]
            cells[is_known] = np.array(numbers)[cells[is_known].astype(int)]
            pairs[target, : len(words)] = words
        return pairs

    def arrays(self) -> list[NDArray[Any] | None]:
        """The values, row starts and positions of a lassotune_targets."""
        matrix = self.matrix
        if not scipy.sparse.issparse(matrix):
            return [real_numbers("y", matrix), None, None]
        if not matrix.has_canonical_format:
            matrix = matrix.copy()
            matrix.sum_duplicates()
        return [
            real_numbers("y", matrix.data),
            np.ascontiguousarray(matrix.indptr, np.int64),
            np.ascontiguousarray(matrix.indices, np.int32),
        ]
