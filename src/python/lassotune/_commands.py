"""The program's tune, eval and fit."""

import ctypes
import os
from collections.abc import Mapping
from itertools import product
from typing import Any, Literal

import numpy as np

from ._design import Design, Targets
from ._frames import column_of, headings_of, is_frame, read_if_parquet, without
from ._items import items_of, native_result
from ._many_targets import ManyTargets, are_many, named_targets
from ._names import join_columns, join_rows, keep_rows, leave_out_holes, names_in
from ._native import library
from ._options import BY_COLUMN, DATA, OFFSETS, Options, is_path, join_paths, long_names
from ._out_of_fold import OutOfFold
from ._problem import make_problem
from ._result import Result
from ._session import InputError, Session, encode, open_session
from ._table import texts

Layout = Literal["rows", "columns"]


def is_pair(rows: Any) -> bool:
    return isinstance(rows, tuple | list) and len(rows) == 2


class Job:
    """Data and options in the library's hands, on which any number of commands may run."""

    def __init__(
        self, session: Session, command: str, X: Any, y: Any, layout: Layout, given: dict[str, Any]
    ) -> None:
        self.session, self.layout = session, layout
        self.own_columns: int | None = None  # of an X from memory, which is not kept
        self.own_targets: int | None = None  # likewise, if there are many and they have no names
        self.target: str | None = None  # the column of a data frame that holds y
        self.taken: set[str | None] = set()  # that, the side columns and the rows' names
        self.targets = Targets(session.ranks)
        self.is_kept: dict[str, Any] = {}  # for the rows of each frame, whether the library got it
        with session.ranks.together():
            if layout not in ("rows", "columns"):
                raise InputError(f"layout is 'rows' or 'columns', not {layout!r}")
            given, X = long_names(given), join_paths(X)
            path, X = X if is_path(X) else None, read_if_parquet(X)
            if not is_path(X) and are_many(y):
                given.setdefault("targets", "all")
            if is_path(X) and y is not None:
                given["target" if isinstance(y, str) else "target-file"] = self.file_target(y)
        self.out_of_fold = None
        if isinstance(given.get("predictions"), bool | np.bool_) and given.pop("predictions"):
            self.out_of_fold = OutOfFold(session)
            given["predictions"] = self.out_of_fold.path
        self.options = Options(session, command, ["(an array)" if path is None else path], given)
        arguments = session.context, self.options.handle, encode(command)
        session.check(library.lassotune_options_check(*arguments))
        arrays = self.options.in_memory
        with session.ranks.together():
            for name in sorted(DATA & set(given)):
                if is_path(given[name]) and is_frame(rows := read_if_parquet(given[name])):
                    arrays[name] = self.own_share(rows, {})
            if not is_path(X):
                X, y = self.take_columns(X, y, is_whole=path is not None)
            beside = {name: self.take_pair(name) for name in sorted(DATA & set(arrays))}
        for name in sorted(set(arrays) - DATA - BY_COLUMN):
            self.set_by_row(name, is_path(X))
        self.problem = self.read(X) if is_path(X) else self.copy(X, y)
        for name in sorted(BY_COLUMN & set(arrays)):
            self.set_by_column(name, X)
        for name, pair in beside.items():
            self.options.set_problem(name, self.copy_beside(name, *pair))

    @staticmethod
    def file_target(y: Any) -> Any:
        if not is_path(y):
            raise InputError("with a path for X, y is the name of a column, or left out")
        return y

    def read(self, path: Any) -> ctypes.c_void_p:
        self.session.use_files()
        arguments = self.session.context, encode(path), self.options.handle
        return self.session.make("problem", library.lassotune_problem_read, *arguments)

    def schema(self) -> dict[str, Any]:
        return items_of(self.session.make("result", library.lassotune_problem_schema, self.problem))

    def own_share(self, frame: Any, vectors: dict[str, Any]) -> Any:
        """Every rank has read the whole frame, and keeps a block of it and of `vectors`."""
        ranks = self.session.ranks
        if ranks.size == 1:
            return frame
        if self.layout != "rows":
            raise InputError("a Parquet file needs layout='rows'")
        own = np.array_split(np.arange(len(frame)), ranks.size)[ranks.rank]
        return keep_rows(frame, vectors, own)

    def many_targets(self, X: Any, y: Any, what: str) -> ManyTargets | None:
        """Without y, they are the columns of the frame X that the option names."""
        if self.options.get("targets") is None:
            return None
        if y is not None:
            return ManyTargets(y)
        if names := named_targets(self.options):
            return ManyTargets.of_columns(X, names, what)
        raise InputError(f"many targets need a 2-D y beside {what}, or names of its columns")

    def rows_with_y(self, name: str, X: Any, vectors: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
        """Joins the vectors to X, and notes which of a frame's rows are left."""
        count = len(X) if is_frame(X) else 0
        vectors = vectors | {"position": np.arange(count)}
        X, vectors = join_rows(X, vectors, self.options.id_column(), self.session.warn)
        X = leave_out_holes(X, vectors, self.session.warn)
        is_kept = np.zeros(count, bool)
        is_kept[vectors.pop("position")] = True
        self.is_kept[name] = is_kept if is_frame(X) else None
        return X, vectors

    def validated_rows(self) -> Any:
        """Collective. The same for all ranks' rows of `val`, or else of X."""
        own = self.is_kept.get("val" if self.options.get("val") else "X")
        pieces = self.session.ranks.each(own) if self.layout == "rows" else [own]
        return None if any(piece is None for piece in pieces) else np.concatenate(pieces)

    def take_columns(self, X: Any, y: Any, is_whole: bool) -> tuple[Any, Any]:
        """Takes y and the side columns out of a data frame, and joins the other vectors to it."""
        named = self.options.get("target")
        self.target = y if isinstance(y, str) else named.decode() if named else None
        arrays, sides = self.options.in_memory, self.options.side_columns()
        others = {name for name in arrays if name.partition("-")[0] in DATA}
        vectors = {name: arrays[name] for name in sorted(set(arrays) - BY_COLUMN - others)}
        vectors |= {option: column_of(X, name) for option, name in sides.items()}
        many = self.many_targets(X, y, "X")
        vectors["y"] = y if self.target is None else column_of(X, self.target)
        if many:
            vectors["y"] = many.positions()
        if vectors["y"] is None:
            raise InputError("y is missing")
        if id_column := self.options.id_column():
            column_of(X, id_column)  # Only later frames may lack it.
        X, vectors = self.rows_with_y("X", X, vectors)
        if is_whole:
            X = self.own_share(X, vectors)
            self.is_kept["X"] = self.is_kept["X"][: None if self.session.ranks.rank == 0 else 0]
        y = many.keep(vectors.pop("y")) if many else vectors.pop("y")
        arrays |= vectors
        for other, option in product(sorted(DATA - set(arrays)), set(OFFSETS) & set(sides)):
            if self.options.get(other) and not self.options.get(f"{other}-{option}"):
                self.options.set(f"{other}-{option}", self.options.get(option))
        self.taken = {self.target, id_column, *sides.values(), *(many.taken if many else ())}
        self.options.drop_from_lists(self.taken)
        return without(X, self.taken), y

    def take_pair(self, name: str) -> tuple[Any, Any]:
        """The X and y of `val` or `test`, to which their offsets are joined."""
        arrays = self.options.in_memory
        rows = arrays[name]
        named = self.target or self.options.get("target")
        X, y = rows if is_pair(rows) else (rows, None)
        many = self.many_targets(X, y, name)
        if not is_pair(rows) and not many:
            if not named:
                raise InputError(f"{name} is a path or a pair (X, y)")
            y = column_of(rows, os.fsdecode(named), name)
        sides = self.options.side_columns()
        vectors = {"y": many.positions() if many else y}
        for option in OFFSETS:
            own = f"{name}-{option}"
            if own in arrays:
                vectors[own] = arrays[own]
            elif option in sides and not self.options.get(own):
                vectors[own] = column_of(X, sides[option], name)
        X, vectors = self.rows_with_y(name, X, vectors)
        y = many.keep(vectors.pop("y")) if many else vectors.pop("y")
        arrays |= vectors
        taken = {*self.taken, named and os.fsdecode(named), *(many.taken if many else ())}
        return without(X, taken), y

    def set_by_row(self, name: str, is_file: bool) -> None:
        if is_file and isinstance(self.options.in_memory[name], Mapping):
            raise InputError(f"{name} is a dict, which needs a data frame; give a side file")
        if is_file and names_in(self.options.in_memory[name]) is not None:
            self.session.warn(
                f"{name} goes by position; only a side file is joined to a file by name"
            )
        self.options.set_pieces(name, self.layout == "rows" and not is_file)

    def set_by_column(self, name: str, X: Any) -> None:
        ranks, arrays = self.session.ranks, self.options.in_memory
        is_divided = self.layout == "columns" and not is_path(X)
        pieces = ranks.each(arrays[name]) if is_divided else [arrays[name]]
        if all(ranks.each(all(hasattr(piece, "items") for piece in pieces))):
            schema = self.schema()
            pairs = [pair for piece in pieces for pair in piece.items()]
            headings = headings_of(X) if is_frame(X) else []
            is_dict = isinstance(arrays[name], Mapping)
            with ranks.together():
                arrays[name] = join_columns(
                    name, pairs, is_dict, schema, headings, self.session.warn
                )
            is_divided = False
        self.options.set_pieces(name, is_divided)

    def copy(self, X: Any, y: Any) -> ctypes.c_void_p:
        session = self.session
        design = Design.training(session, X, self.options, self.layout)
        self.own_columns = design.columns
        if not isinstance(y, ManyTargets):
            self.targets.learn(y)
        elif y.names is None:
            self.own_targets = y.matrix.shape[1]
        return self.problem_of(design, y)

    def problem_of(self, design: Design, y: Any) -> ctypes.c_void_p:
        session, has_many = self.session, isinstance(y, ManyTargets)
        vector = None if has_many else self.targets.encode(y)
        problem = make_problem(session, design, vector, self.options, self.layout)
        if design.schema:
            target = {} if self.target is None else {"schema/target": self.target}
            schema = native_result(session, design.schema | target)
            session.check(library.lassotune_problem_set_schema(problem, schema))
        if labels := self.targets.labels:
            session.check(library.lassotune_problem_set_labels(problem, texts(labels), len(labels)))
        if has_many:
            y.hand_over(session, problem, design.rows, self.layout)
        return problem

    def copy_beside(self, name: str, X: Any, y: Any) -> ctypes.c_void_p:
        self.session.design = name
        design = Design.later(self.session, X, name, self.schema(), self.options, self.layout)
        with self.session.ranks.together():
            if self.own_columns is not None:
                design.require_columns(self.own_columns, name)
            if self.own_targets is not None and (count := y.matrix.shape[1]) != self.own_targets:
                raise InputError(
                    f"{name} has {count} targets, and the training data {self.own_targets}"
                )
        return self.problem_of(design, y)

    def lift_penalty(self) -> None:
        """For an alpha of 0, which the library has only as a factor of 0."""
        self.options.set_array("penalty-factors", np.zeros(self.schema()["schema/columns"]))

    def run(self, command: str) -> Result:
        function = getattr(library, f"lassotune_{command}")
        items = items_of(self.session.make("result", function, self.problem, self.options.handle))
        if "blocks" in self.options.labels and "summary/blocks/labels" in items:
            places = items["summary/blocks/labels"].astype(float).astype(int)
            items["summary/blocks/labels"] = self.options.labels["blocks"][places].astype(str)
        if self.out_of_fold:
            items.pop("options/predictions", None)
            items |= self.out_of_fold.items(self.validated_rows())
        output = self.options.get("output")
        if output:
            native = native_result(self.session, items)
            self.session.check(library.lassotune_result_write(self.session.context, native, output))
        return Result(items)


def run(command: str, X: Any, y: Any, comm: Any, layout: Layout, options: dict[str, Any]) -> Result:
    with open_session(comm) as session:
        return Job(session, command, X, y, layout, options).run(command)


def tune(
    X: Any, y: Any = None, *, comm: Any = None, layout: Layout = "rows", **options: Any
) -> Result:
    """Finds the best hyperparameters and fits the model.

    X is an array, a scipy sparse matrix, a data frame or a path; y is a vector, or the name of a
    column of X. The options are the program's, with _ for -. An option that names a side file also
    takes an array, and `val` and `test` a pair (X, y). A Series or a dict is matched by name.

    For many targets, y has a column for each: an array with NaN for holes, a sparse matrix or a
    data frame. Or `targets` names columns of X.

    With `predictions=True`, the result's `out_of_fold` has each row's fold and prediction.

    With an mpi4py communicator, all ranks call this together, each with its own block of rows, or
    with `layout="columns"` of columns.
    """
    return run("tune", X, y, comm, layout, options)


def evaluate(
    X: Any, y: Any = None, *, comm: Any = None, layout: Layout = "rows", **options: Any
) -> Result:
    """The criterion and its hypergradient at `alpha`. The arguments are those of `tune`."""
    return run("eval", X, y, comm, layout, options)


def fit(
    X: Any, y: Any = None, *, comm: Any = None, layout: Layout = "rows", **options: Any
) -> Result:
    """One fit on all rows, at `alpha`. The arguments are those of `tune`."""
    return run("fit", X, y, comm, layout, options)
