"""One view of pandas, polars and Arrow frames, which needs none of them to be installed."""

import os
import re
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._native import CELL_TYPES
from ._options import is_path
from ._session import InputError

# The names of such types in polars and Arrow.
MAY_SPELL_NUMBERS = re.compile(r"String|(large_)?string|dictionary<values=(u?int|float|double)")


def is_pandas(X: Any) -> bool:
    return hasattr(X, "iloc") and hasattr(X, "columns")


def is_arrow(X: Any) -> bool:
    return hasattr(X, "column_names") and hasattr(X, "num_columns")


def is_frame(X: Any) -> bool:
    return is_pandas(X) or is_arrow(X) or hasattr(X, "to_series") and hasattr(X, "columns")


def headings_of(frame: Any) -> list[str]:
    return [str(name) for name in (frame.column_names if is_arrow(frame) else frame.columns)]


def column_at(frame: Any, position: int) -> Any:
    """A Series of pandas, or a numpy array."""
    if is_pandas(frame):
        return frame.iloc[:, position]
    if not is_arrow(frame):
        return frame.to_series(position).to_numpy()
    column = frame.column(position)
    column = column.cast(column.type.value_type) if is_categorical(frame, position) else column
    return column.to_numpy(zero_copy_only=False)


def is_categorical(frame: Any, position: int) -> bool:
    if is_pandas(frame):
        column = frame.iloc[:, position]
        return hasattr(column, "cat") or str(column.dtype).startswith("dictionary")
    kind = frame.schema.field(position).type if is_arrow(frame) else frame.to_series(position).dtype
    return str(kind).startswith(("dictionary", "Categorical", "Enum"))


def column_of(frame: Any, name: str, what: str = "X") -> Any:
    headings = headings_of(frame) if is_frame(frame) else []
    if name not in headings:
        raise InputError(f"{what} is not a data frame with a column {name!r}")
    if headings.count(name) > 1:
        raise InputError(f"{what} has several columns named {name!r}")
    return column_at(frame, headings.index(name))


def without(frame: Any, names: set[Any]) -> Any:
    if not is_frame(frame) or names.isdisjoint(headings_of(frame)):
        return frame
    kept = [k for k, name in enumerate(headings_of(frame)) if name not in names]
    if is_pandas(frame):
        return frame.iloc[:, kept]
    return frame.select(kept) if is_arrow(frame) else frame[:, kept]


def take_rows(frame: Any, rows: NDArray[np.intp]) -> Any:
    return frame.take(rows) if hasattr(frame, "take") else frame[rows]


def dense_numbers(frame: Any) -> NDArray[Any] | None:
    """All cells of a pandas frame of numpy's numbers. Those of one type are not copied."""
    kinds = set(frame.dtypes) if is_pandas(frame) else set()
    if not kinds or not all(isinstance(kind, np.dtype) and kind.kind in "biuf" for kind in kinds):
        return None
    return frame.to_numpy(np.float64 if len(kinds) > 1 else None)


def with_numbers_parsed(frame: Any) -> Any:
    """scikit-learn takes strings as numbers if each of them spells one, and numeric categories."""
    if is_pandas(frame):
        return pandas_with_numbers_parsed(frame.copy(deep=False))
    kinds = frame.schema.types if is_arrow(frame) else frame.dtypes
    for position, (name, kind) in enumerate(zip(headings_of(frame), kinds)):
        if not MAY_SPELL_NUMBERS.match(str(kind)):
            continue
        with suppress(TypeError, ValueError):
            numbers = column_at(frame, position).astype(float)
            frame = (
                frame.set_column(position, name, [numbers])
                if is_arrow(frame)
                else frame.with_columns(**{name: numbers})
            )
    return frame


def pandas_with_numbers_parsed(frame: Any) -> Any:
    for position, kind in enumerate(frame.dtypes):
        are_words = kind.kind == "O" and not is_categorical(frame, position)
        if are_words or (hasattr(kind, "categories") and kind.categories.dtype.kind in "biuf"):
            with suppress(TypeError, ValueError):
                frame.isetitem(position, frame.iloc[:, position].astype(float))
    return frame


def readable(array: NDArray[Any]) -> tuple[NDArray[Any], int]:
    """The array, or a copy that the library can read, and its lassotune_cell_type."""
    array = array.view(np.uint8) if array.dtype == bool else array
    if array.dtype not in CELL_TYPES:
        array = array.astype(np.float32 if np.can_cast(array.dtype, np.float32) else np.float64)
    if not array.flags.aligned or any(step < 0 or step % array.itemsize for step in array.strides):
        array = array.copy()
    return array, CELL_TYPES.index(array.dtype.name)


def is_parquet(path: Path) -> bool:
    """A file is told by its first bytes, and a folder of parts by their names."""
    if os.path.isdir(path):  # unlike Path.is_dir, it takes the long name of a list of files
        return any(path.rglob("*.parquet"))
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return False
    with path.open("rb") as file:
        start = file.read(5)
    # A table's first heading may start with the same letters, but no control code follows them.
    return start[:4] == b"PAR1" and start[4:] not in b"\t\r\n" and start[4:] < b" "


def read_if_parquet(X: Any) -> Any:
    """The frame in a Parquet file, or else X itself."""
    if not is_path(X) or not is_parquet(Path(path := os.fsdecode(X))):
        return X
    try:
        from pyarrow import ArrowException, parquet
    except ImportError:
        raise InputError(f"{path} is Parquet, which needs pyarrow to be installed") from None
    try:
        table = parquet.read_table(os.path.abspath(path))
    except (ArrowException, OSError) as error:
        raise InputError(f"{path}: {error}") from None
    # pandas stores the names of the rows as columns.
    index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    stored = {name for name in index if isinstance(name, str)}
    return table.to_pandas() if stored and "pandas" in sys.modules else without(table, stored)
