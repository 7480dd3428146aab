"""Matching a Series or a dict to the rows or columns of X by name, as side files are matched."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._frames import column_of, headings_of, is_frame, is_pandas, take_rows
from ._options import categories_of
from ._session import InputError

Warn = Callable[[str], None]
ABSENT = -1
DEFAULTS = {"penalty-factors": 1.0, "blocks": "(unlisted)", "lower": -np.inf, "upper": np.inf}


def name_of(label: Any) -> str:
    """Holes turn a column of whole numbers into floats, which must not change its names."""
    if isinstance(label, bytes):
        return label.decode(errors="replace")
    is_whole = isinstance(label, float | np.floating) and float(label).is_integer()
    return str(int(label) if is_whole else label)


def only_count(names: Sequence[str]) -> bool:
    return all(name == str(position) for position, name in enumerate(names))


def source_names(schema: Mapping[str, Any]) -> list[str] | None:
    """Of a table's own columns, before they were encoded."""
    names = schema.get(
        "schema/sources/names" if "schema/sources/first" in schema else "schema/names"
    )
    return None if names is None else list(names)


def labels_in(vector: Any) -> Any:
    return (
        vector.keys()
        if isinstance(vector, Mapping)
        else vector.index
        if hasattr(vector, "iloc")
        else None
    )


def names_in(vector: Any) -> list[str] | None:
    """Of a vector's elements, unless they only count."""
    labels = labels_in(vector)
    names = [] if labels is None else list(map(name_of, labels))
    return None if only_count(names) else names


def find_names(what: str, wanted: list[str], listed: list[str]) -> NDArray[np.intp]:
    """The place of each wanted name among those listed, or ABSENT."""
    places = {name: place for place, name in enumerate(listed)}
    if len(places) < len(listed):
        counts = Counter(listed)
        for name in wanted:
            if counts[name] > 1:
                raise InputError(f"{what} has the name {name!r} more than once")
    return np.array([places.get(name, ABSENT) for name in wanted], np.intp)


def match_rows(
    what: str, rows: list[str], listed: list[str], is_dict: bool, warn: Warn
) -> NDArray[np.intp] | None:
    """The place of each row's value, or ABSENT. None if the values go by position."""
    if rows == listed:
        return None
    if len(rows) == len(listed) and (only_count(rows) or only_count(listed)):
        if set(rows) != set(listed):
            return None
        if only_count(listed) and not is_dict:
            warn(f"the index of {what} only counts, so it goes by position; X's has another order")
            return None
        warn(f"{what} is matched to the rows by its index; give an array to go by position")
    places = find_names(what, rows, listed)
    if np.any(places != ABSENT):
        return places
    warn(f"{what} shares no name with the rows, so it goes by position")
    return None


def keep_rows(frame: Any, vectors: dict[str, Any], rows: NDArray[np.intp]) -> Any:
    """Those rows of the frame. The vectors, which are in its order, are cut likewise."""
    for what, vector in vectors.items():
        if np.ndim(vector) and len(vector) != len(frame):
            raise InputError(f"X has {len(frame)} rows, and {what} {len(vector)}")
        vectors[what] = np.asarray(vector)[rows] if np.ndim(vector) else vector
    return take_rows(frame, rows)


def find_rows(what: str, labels: Any, vector: Any, warn: Warn) -> NDArray[np.intp] | None:
    """As match_rows, for any vector and for rows that may have no labels."""
    own = labels_in(vector)
    if labels is None and isinstance(vector, Mapping):
        raise InputError(f"{what} is a dict, but the rows have no names")
    if labels is None or own is None or (hasattr(labels, "equals") and labels.equals(own)):
        return None
    rows, listed = list(map(name_of, labels)), list(map(name_of, own))
    return match_rows(what, rows, listed, isinstance(vector, Mapping), warn)


def join_rows(
    X: Any, vectors: dict[str, Any], id_column: str | None, warn: Warn
) -> tuple[Any, dict[str, Any]]:
    """X and the vectors, in the order of its rows. A row that "y" lacks is left out."""
    labels = X.index if is_pandas(X) else None
    if id_column and is_frame(X) and id_column in headings_of(X):
        labels = np.asarray(column_of(X, id_column))
    joined, lacks = {}, {}
    for what, vector in vectors.items():
        places = find_rows(what, labels, vector, warn)
        vector = list(vector.values()) if isinstance(vector, Mapping) else vector
        joined[what] = vector if places is None else np.asarray(vector)[places]
        if places is not None and ABSENT in places:
            lacks[what] = places == ABSENT
    left_out = lacks.pop("y", np.zeros(1, bool))
    for what, is_absent in lacks.items():
        for row in np.flatnonzero(is_absent & ~left_out):
            raise InputError(
                f"{what} has no value for the row {name_of(np.asarray(labels)[row])!r}"
            )
    if left_out.any():
        first = name_of(np.asarray(labels)[left_out.argmax()])
        warn(f"left out {left_out.sum()} rows that y lacks, first {first!r}")
        X = keep_rows(X, joined, np.flatnonzero(~left_out))
    return X, joined


def leave_out_holes(X: Any, vectors: dict[str, Any], warn: Warn) -> Any:
    """A frame without the rows whose "y" is a hole, as a file would be read."""
    y = np.asarray(vectors["y"])
    if not is_frame(X) or y.ndim != 1 or y.dtype.kind not in "fO":
        return X
    # pandas' NA refuses to be compared.
    holes = (
        np.isnan(y)
        if y.dtype.kind == "f"
        else np.array(
            [cell is None or type(cell).__name__ == "NAType" or cell != cell for cell in y], bool
        )
    )
    if not holes.any():
        return X
    warn(f"left out {holes.sum()} rows with no y")
    return keep_rows(X, vectors, np.flatnonzero(~holes))


def group_numbers(labels: list[Any], places: NDArray[np.intp]) -> NDArray[np.intp]:
    """A column that is not listed is a group of its own."""
    numbers = categories_of("column_groups", np.array(labels, object))[1]
    groups = len(labels) + np.arange(len(places))
    groups[places != ABSENT] = numbers[places[places != ABSENT]]
    return groups


def join_columns(
    what: str,
    pairs: list[tuple[Any, Any]],
    is_dict: bool,
    schema: Mapping[str, Any],
    headings: list[str],
    warn: Warn,
) -> NDArray[Any]:
    """A value for each encoded column. A table's own column stands for all that it became."""
    listed, values = [str(label) for label, _ in pairs], [value for _, value in pairs]
    count = schema["schema/columns"] - len(schema.get("schema/covariates/names", ()))
    sources = source_names(schema)
    names = list(schema["schema/names"] if "schema/names" in schema else map(str, range(count)))
    del names[count:]
    counts = only_count(listed) and set(listed) != set(sources or names)
    if not is_dict and (counts or "schema/names" not in schema):
        return np.array(values)
    if listed == headings and sources and len(sources) == len(listed):
        listed = sources
    else:
        find_names("X", listed, headings)
    places = find_names(what, names, listed)
    if sources and "schema/sources/first" in schema:
        of_source = find_names(what, sources, listed).repeat(
            np.diff(schema["schema/sources/first"])
        )
        places = np.where(places == ABSENT, of_source, places)
    unknown = set(listed).difference(names, sources or [])
    if listed and len(unknown) == len(set(listed)):
        if is_dict:
            raise InputError(f"{what} names {listed[0]!r}, which is not a column of X")
        warn(f"{what} shares no name with the columns, so it goes by position")
        return np.array(values)
    if unknown and is_dict:
        warn(f"{what} names {min(unknown)!r}, which is not a column of X")
    if what == "column-groups":
        return group_numbers(values, places)
    if ABSENT in places and what not in DEFAULTS:
        raise InputError(f"{what} has no value for the column {names[np.argmin(places)]!r}")
    return np.array([DEFAULTS[what] if place == ABSENT else values[place] for place in places])
