"""From keyword arguments to the library's options."""

import csv
import ctypes
import os
from collections.abc import Mapping, Set
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._native import library
from ._session import InputError, Session, decode, encode

SYNONYMS = {"sample-weight": "weights"}
SEPARATORS = {
    "split": ":",
    "alphas": ",",
    "positive": ",",
    "categorical": ",",
    "ignore": ",",
    "missing": ",",
    "targets": ",",
}
BY_COLUMN = {"penalty-factors", "alpha-file", "blocks", "column-groups", "lower", "upper"}
CATEGORIES = {"fold-file", "groups", "blocks", "column-groups", "strata"}
DATA = {"val", "test"}
FILES = ("output", "checkpoint")
COLUMN_LISTS = ("categorical", "ignore")
OFFSETS = ("offset", "exposure")
BY_ROW = ("weights", "fold-file", "groups", "sure-probe", "event", "strata", *OFFSETS)
STUDY_FILES = {"covariates", "val-covariates", "test-covariates"}
STUDY_FILES |= {"keep", "remove", "extract", "exclude"}
SIDE_COLUMN = "column:"


def is_path(value: Any) -> bool:
    return isinstance(value, str | bytes | os.PathLike)


def join_paths(data: Any) -> Any:
    """The library takes a list of files as one path with a line for each."""
    if isinstance(data, list) and data and all(map(is_path, data)):
        return "\n".join(map(os.fsdecode, data))
    return data


def spell(name: str, value: Any) -> bytes | None:
    """The value as on a command line; None for an array, or for rows."""
    if is_path(path := join_paths(value) if name in DATA else value):
        return encode(path)
    if name in STUDY_FILES:
        raise InputError(f"{name} takes the path of a file")
    if isinstance(value, bool | np.bool_):
        return b"yes" if value else b"no"
    if name in DATA or isinstance(value, Mapping):
        return None
    if np.ndim(value) == 0:
        return encode(str(value))
    if name in (*COLUMN_LISTS, "missing", "targets"):
        value = ['"{}"'.format(str(column).replace('"', '""')) for column in value]
    return encode(SEPARATORS[name].join(map(str, value))) if name in SEPARATORS else None


def long_names(given: Mapping[str, Any]) -> dict[str, Any]:
    named = {}
    for key, value in given.items():
        name = key.replace("_", "-")
        name = (
            "fold-file"
            if name == "folds" and spell(name, value) is None
            else SYNONYMS.get(name, name)
        )
        if value is not None:
            if name in named:
                raise InputError(f"{key} is given twice, under two names")
            named[name] = value
    return named


class Options:
    """Read by the program's own parser, so its options, config files and checks all apply."""

    def __init__(self, session: Session, command: str, paths: list[Any], given: dict[str, Any]):
        self.session = session
        with session.ranks.together():
            texts = {name: spell(name, value) for name, value in given.items()}
            arguments = [encode(path) for path in paths]
        self.in_memory = {name: given[name] for name, text in texts.items() if text is None}
        self.labels: dict[str, NDArray[Any]] = {}  # of categories that are not numbers
        self.arrays: list[NDArray[np.float64]] = []  # which the library does not copy
        words = [encode(command)]
        for name, text in texts.items():
            words.append(b"--%s=%s" % (encode(name), b"(an array)" if text is None else text))
        words += [b"--", *arguments]
        fault = library.lassotune_python_parse(
            session.bridge, len(words), (ctypes.c_char_p * len(words))(*words)
        )
        if fault:
            raise InputError(session.reword(fault).removeprefix("lassotune: ").strip())
        self.handle = library.lassotune_python_options(session.bridge)
        if any(self.get(name) for name in (*FILES, *(DATA - set(self.in_memory)))):
            session.use_files()

    def get(self, name: str) -> bytes | None:
        return library.lassotune_options_get(self.handle, encode(name))

    def check(self, status: int) -> None:
        if status:
            raise InputError(self.session.reword(library.lassotune_options_error(self.handle)))

    def set(self, name: str, value: Any) -> None:
        text = None if value is None else spell(name, value)
        self.check(library.lassotune_options_set(self.handle, encode(name), text))

    def set_problem(self, name: str, problem: ctypes.c_void_p) -> None:
        self.check(library.lassotune_options_set_problem(self.handle, encode(name), problem))

    def side_columns(self) -> dict[str, str]:
        """The options that were given as column:NAME, and their NAMEs."""
        texts = {name: decode(self.get(name) or b"") for name in BY_ROW}
        return {
            name: text.removeprefix(SIDE_COLUMN)
            for name, text in texts.items()
            if text.startswith(SIDE_COLUMN)
        }

    def drop_from_lists(self, taken: Set[str | None]) -> None:
        """The lists of columns may name one that has been taken out of a data frame."""
        for option in COLUMN_LISTS:
            names = next(csv.reader([decode(self.get(option) or b"")], skipinitialspace=True))
            if not taken.isdisjoint(names):
                self.set(option, [name for name in names if name not in taken] or None)

    def id_column(self) -> str | None:
        name = self.get("id")
        return decode(name) if name else None

    def set_pieces(self, name: str, is_divided: bool) -> None:
        """An array along the axis that the layout divides comes in a piece from each rank."""
        ranks, own = self.session.ranks, np.asarray(self.in_memory[name])
        gather = ranks.each if name in BY_COLUMN else ranks.each_at_root
        pieces = gather(own) if is_divided else [own]
        with ranks.together():
            self.set_array(name, np.concatenate(pieces) if pieces else np.empty(0))

    def set_array(self, name: str, values: NDArray[Any]) -> None:
        if values.ndim != 1:
            raise InputError(f"{name} must be a vector, not of shape {values.shape}")
        is_huge = values.dtype.kind in "iu" and np.any(np.abs(values) >= 2**53)
        if name in CATEGORIES and (values.dtype.kind not in "biuf" or is_huge):
            self.labels[name], values = categories_of(name, values)
        numbers = real_numbers(name, values)
        self.arrays.append(numbers)
        self.check(
            library.lassotune_options_set_values(
                self.handle, encode(name), numbers.ctypes.data, len(numbers)
            )
        )


def real_numbers(name: str, values: NDArray[Any]) -> NDArray[np.float64]:
    try:
        if values.dtype.kind in "biufO":
            return np.ascontiguousarray(values, np.float64)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} must hold real numbers, with none missing")


def categories_of(name: str, values: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.intp]]:
    """The distinct values in order, and each one's place among them."""
    try:
        distinct, places = np.unique(values, return_inverse=True)
        if all(value is not None and value == value for value in distinct):
            return distinct, places
    except TypeError:
        pass
    raise InputError(f"{name} has missing values, or values of several kinds")
