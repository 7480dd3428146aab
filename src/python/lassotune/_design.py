"""X and y from memory."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from ._frames import is_frame
from ._options import COLUMN_LISTS, Options, categories_of, real_numbers
from ._ranks import Ranks
from ._session import InputError, Session
from ._table import Table


def as_numbers(X: Any) -> NDArray[Any]:
    if np.ma.is_masked(X):
        raise InputError("X has masked values")
    array = np.asarray(X)
    return array if array.dtype.kind in "biuf" else real_numbers("X", array)


class Design:
    """A rank's part of X as numbers. That of a training frame comes with its schema."""

    def __init__(self, session: Session, X: Any, schema: dict[str, Any] | None = None) -> None:
        self.schema = schema
        self.later_table: Table | None = None
        with session.ranks.together():
            self.matrix = X if scipy.sparse.issparse(X) else as_numbers(X)
            if self.matrix.ndim != 2 or self.matrix.dtype.kind == "c":
                raise InputError(f"X must be a real matrix, not of shape {self.matrix.shape}")
        self.rows, self.columns = self.matrix.shape

    @classmethod
    def training(cls, session: Session, X: Any, options: Options, layout: str) -> "Design":
        if not all(session.ranks.each(is_frame(X))):
            if any(options.get(name) is not None for name in (*COLUMN_LISTS, "missing")):
                raise InputError("categorical, ignore and missing need a data frame or a CSV file")
            return cls(session, X)
        table = Table(session, X, "X", layout, options, None)
        schema = table.survey()
        with session.without_warnings():  # The survey has told of the holes.
            return cls(session, table.encode(schema), schema)

    @classmethod
    def later(
        cls,
        session: Session,
        X: Any,
        name: str,
        schema: Mapping[str, Any],
        options: Options | None = None,
        layout: str = "rows",
    ) -> "Design":
        """Of rows that are to be encoded as the training rows were."""
        if not all(session.ranks.each(is_frame(X))):
            return cls(session, X)
        table = Table(session, X, name, layout, options, schema)
        design = cls(session, table.encode(schema))
        design.later_table = table
        return design

    def require_columns(self, columns: int, what: str) -> None:
        if self.columns != columns:
            raise InputError(f"{what} has {self.columns} columns, and the training data {columns}")


class Targets:
    """Words become their places in sorted order, as they do in a file."""

    def __init__(self, ranks: Ranks) -> None:
        self.ranks = ranks
        self.labels: list[str] = []

    @staticmethod
    def vector(y: Any) -> NDArray[Any]:
        if y is None:
            raise InputError("y is missing")
        values = np.asarray(y)
        values = values[:, 0] if values.ndim == 2 and values.shape[1] == 1 else values
        if values.ndim != 1 or values.dtype.kind == "c":
            raise InputError(f"y must be a real vector, not of shape {values.shape}")
        return values

    def learn(self, y: Any) -> None:
        with self.ranks.together():
            values = self.vector(y)
            has_words = values.dtype.kind in "OUT" and any(isinstance(v, str) for v in values)
            own = categories_of("y", values)[0].tolist() if has_words else []
        self.labels = sorted(set().union(*self.ranks.each(own)))

    def places(self, words: NDArray[Any]) -> NDArray[np.intp]:
        distinct, places = categories_of("y", words)
        known = {label: place for place, label in enumerate(self.labels)}
        for word in distinct.tolist():
            if word not in known:
                raise InputError(f"y has the label {word!r}, which no training row has")
        return np.array([known[word] for word in distinct.tolist()], np.intp)[places]

    def encode(self, y: Any) -> NDArray[np.float64]:
        with self.ranks.together():
            values = self.vector(y)
            numbers = self.places(values) if self.labels else values
            return real_numbers("y", numbers)
