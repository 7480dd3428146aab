"""Handing a data frame to the library, which encodes it as it would a CSV file."""

import ctypes
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, time, timedelta
from decimal import Decimal
from functools import cached_property, partial
from numbers import Real
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from . import _native
from ._frames import column_at, dense_numbers, headings_of, is_categorical, is_pandas, readable
from ._items import items_of, native_result
from ._names import name_of, only_count, source_names
from ._native import CATEGORIES, DATES, NUMBERS, OTHER, WORDS, library
from ._options import Options
from ._session import InputError, Session

LARGEST_EXACT = 2**53


@dataclass
class Cells:
    """The makings of a lassotune_column. Its kind is None if it holds only holes."""

    kind: int | None
    values: NDArray[Any]
    words: list[str] | None = None
    row_index: NDArray[np.int32] | None = None


def kind_of(cell_type: type) -> int:
    if issubclass(cell_type, str | bytes):
        return WORDS
    if issubclass(cell_type, Real | Decimal | np.bool_):
        return NUMBERS
    if issubclass(cell_type, date | time | timedelta) or cell_type.__name__ == "Period":
        return DATES
    return OTHER if issubclass(cell_type, complex | tuple) else WORDS


def factorize(column: Any) -> tuple[NDArray[np.float64], list[Any]]:
    """Each cell's place among the distinct ones, NaN for a hole; and those."""
    if hasattr(column, "factorize"):
        codes, distinct = column.factorize()
        return np.where(codes < 0, np.nan, codes), distinct.tolist()
    cells = column.astype(f"{column.dtype.kind}8[us]") if column.dtype.kind in "mM" else column
    places: dict[Any, int] = {}
    codes = [
        np.nan if cell is None or cell != cell else places.setdefault(cell, len(places))
        for cell in cells.tolist()
    ]
    return np.array(codes, np.float64), list(places)


def spelled_cells(column: Any) -> Cells:
    try:
        places, distinct = factorize(column)
    except (TypeError, ValueError, NotImplementedError):
        return Cells(OTHER, np.empty(0))
    kinds = set(map(kind_of, set(map(type, distinct))))
    # Among numbers, the library takes a word such as "?" for a hole and refuses any other.
    kind = next((kind for kind in (OTHER, NUMBERS, DATES, WORDS) if kind in kinds), None)
    return Cells(kind, places, list(map(name_of, distinct)))


def cells_of(column: Any, spells_dates: bool) -> Cells:
    kind = column.dtype.kind
    if column.ndim != 1:
        return Cells(OTHER, np.empty(0))
    if kind in "mM" and not spells_dates:
        return Cells(DATES, np.empty(0))
    if kind not in "biuf":
        return spelled_cells(column)
    if getattr(column.dtype, "fill_value", 1) == 0:
        stored = column.array
        return Cells(NUMBERS, stored.sp_values, row_index=stored.sp_index.to_int_index().indices)
    numbers = (
        np.asarray(column)
        if isinstance(column.dtype, np.dtype)
        else column.to_numpy(np.float64, na_value=np.nan)
    )
    if kind in "iu" and np.any(np.abs(numbers) >= LARGEST_EXACT):
        return spelled_cells(column)
    return Cells(NUMBERS, numbers, ["False", "True"] if kind == "b" else None)


def common_kind(name: str, kinds: tuple[int | None, ...]) -> int:
    told = {kind for kind in kinds if kind is not None}
    if len(told) > 1:
        raise InputError(f"column {name!r} holds different kinds of value on different ranks")
    return told.pop() if told else NUMBERS


def texts(words: list[str]) -> Any:
    spelled = (word.replace("\0", " ").encode(errors="replace") for word in words)
    return (ctypes.c_char_p * len(words))(*spelled)


class Table:
    """This rank's part of a frame. `trained` is the schema that a later frame is to follow."""

    def __init__(
        self,
        session: Session,
        frame: Any,
        name: str,
        layout: str,
        options: Options | None,
        trained: Mapping[str, Any] | None,
    ) -> None:
        self.session, self.frame, self.name, self.options = session, frame, name, options
        self.trained, self.by_columns = trained, layout == "columns"
        self.numbers = dense_numbers(frame)
        parts = session.ranks.each((len(frame), headings_of(frame)))
        lengths, lists = zip(*parts)
        self.rows = max(lengths) if self.by_columns else sum(lengths)
        self.headings: list[str] = sum(lists, []) if self.by_columns else lists[0]
        if not self.by_columns and any(own != self.headings for own in lists):
            raise InputError("the ranks' data frames have different columns")
        self.first = sum(map(len, lists[: session.ranks.rank])) if self.by_columns else 0
        self.end = self.first + frame.shape[1]
        self.kept_alive: list[Any] = []

    def goes_by_position(self) -> bool:
        """Headings that only count are no names, unless the other table has them too."""
        if self.trained is None:
            return False
        known = source_names(self.trained)
        if known is None or (known == self.headings and len(set(known)) < len(known)):
            return True
        counts = only_count(known) or only_count(self.headings)
        return counts and set(known).isdisjoint(self.headings)

    def own_cells(self) -> list[Cells]:
        if self.trained is None:
            spells_dates = bool(self.options and self.options.get("categorical"))
            return [self.cells_at(k, spells_dates) for k in range(self.frame.shape[1])]
        widths = np.diff(self.trained.get("schema/sources/first", []))
        unused = {
            name for name, width in zip(source_names(self.trained) or [], widths) if not width
        }
        own = self.headings[self.first : self.end]
        return [self.cells_at(k, name not in unused) for k, name in enumerate(own)]

    def cells_at(self, position: int, spells_dates: bool) -> Cells:
        # Of several types, the numbers are a copy that may have rounded large integers.
        if self.numbers is not None and self.is_of_one_type:
            return cells_of(self.numbers[:, position], spells_dates)
        cells = cells_of(column_at(self.frame, position), spells_dates)
        if is_categorical(self.frame, position):
            cells.kind = CATEGORIES
        return cells

    @cached_property
    def is_of_one_type(self) -> bool:
        return is_pandas(self.frame) and len(set(self.frame.dtypes)) == 1

    def tells_kind(self, cells: Cells) -> bool:
        """A part without rows, or of holes alone, may have any type."""
        return len(self.frame) > 0 and not (len(cells.values) and np.isnan(cells.values).all())

    def describe(self, cells: Cells, kind: int) -> _native.Column:
        values, cell_type = readable(cells.values)
        words = None if cells.words is None else texts(cells.words)
        rows = None if cells.row_index is None else np.ascontiguousarray(cells.row_index, np.int32)
        self.kept_alive += values, words, rows
        return _native.Column(
            kind,
            len(values),
            None if rows is None else rows.ctypes.data,
            cell_type,
            values.strides[0] // values.itemsize,
            values.ctypes.data,
            len(cells.words or []),
            None if words is None else ctypes.addressof(words),
        )

    @cached_property
    def native(self) -> _native.Table:
        """Collective."""
        ranks = self.session.ranks
        with ranks.together():
            own = self.own_cells()
        elsewhere = [Cells(None, np.empty(0))]
        cells = elsewhere * self.first + own + elsewhere * (len(self.headings) - self.end)
        votes = ranks.each(
            [
                column.kind if ranks.size == 1 or self.tells_kind(column) else None
                for column in cells
            ]
        )
        kinds = map(common_kind, self.headings, zip(*votes))
        columns = (_native.Column * len(cells))(*map(self.describe, cells, kinds))
        headings = None if self.goes_by_position() else texts(self.headings)
        self.kept_alive += columns, headings
        return _native.Table(
            self.name.encode(),
            self.rows,
            len(self.frame),
            len(cells),
            None if headings is None else ctypes.addressof(headings),
            ctypes.addressof(columns),
        )

    def survey(self) -> dict[str, Any]:
        """Collective. The schema of a training frame."""
        arguments = (
            self.session.context,
            ctypes.byref(self.native),
            self.options and self.options.handle,
        )
        return items_of(self.session.make("result", library.lassotune_table_survey, *arguments))

    def stands_as_it_is(self, schema: Mapping[str, Any]) -> bool:
        if self.numbers is None or "schema/sources/first" in schema:
            return False
        if "schema/missing" in schema or (self.options and self.options.get("missing")):
            return False
        with np.errstate(all="ignore"):
            has_holes = not np.isfinite(self.numbers.sum())
        is_in_order = self.trained is None or self.headings == source_names(schema)
        return not has_holes and (is_in_order or self.goes_by_position())

    def encode(self, schema: Mapping[str, Any]) -> Any:
        """Collective. This rank's part of the design."""
        session = self.session
        if all(session.ranks.each(self.stands_as_it_is(schema))):
            return self.numbers
        items = {key: schema[key] for key in schema if key.startswith("schema/")}
        starts = np.empty(len(self.frame) + 1, np.int64)
        write = partial(
            library.lassotune_table_encode,
            session.context,
            ctypes.byref(self.native),
            native_result(session, items),
            self.options and self.options.handle,
            starts.ctypes.data,
        )
        session.check(write(None, None))
        indices, values = np.empty(starts[-1], np.int32), np.empty(starts[-1])
        session.check(write(indices.ctypes.data, values.ctypes.data))
        shape = len(self.frame), schema["schema/columns"]
        matrix = scipy.sparse.csr_matrix((values, indices, starts), shape)
        return self.own_columns(matrix, schema) if self.by_columns else matrix

    def note_absent(self, problem: ctypes.c_void_p) -> None:
        """Collective. Tells the problem made from this later frame which columns it lacks."""
        schema = self.trained or {}
        if self.goes_by_position() or set(source_names(schema) or []) <= set(self.headings):
            return
        items = {key: schema[key] for key in schema if key.startswith("schema/")}
        arguments = ctypes.byref(self.native), native_result(self.session, items)
        self.session.check(library.lassotune_problem_note_absent(problem, *arguments))

    def own_columns(self, matrix: Any, schema: Mapping[str, Any]) -> Any:
        first = schema.get("schema/sources/first", np.arange(matrix.shape[1] + 1))
        own = matrix[
            :, first[min(self.first, len(first) - 1)] : first[min(self.end, len(first) - 1)]
        ]
        with self.session.ranks.together():
            if own.nnz < matrix.nnz:
                raise InputError(f"each rank must have the same columns of {self.name} as of X")
        return own
