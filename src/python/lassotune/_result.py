"""Results, held as plain Python values."""

import html
import os
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from ._design import Design
from ._frames import column_of, read_if_parquet, without
from ._items import items_of, native_result, value_of
from ._names import join_rows, source_names
from ._native import Item, library
from ._options import Options, is_path, join_paths, long_names
from ._problem import make_problem
from ._session import InputError, decode, encode, open_session


class Result(Mapping[str, Any]):
    """Named numbers, texts and arrays, such as `result["trace/value"]`.

    Those under "summary/" are attributes too: `alpha`, `value`, `gap`, `converged` and the rest. A
    folder, such as `trace` or `hypergradient`, is a dict.
    """

    def __init__(self, items: Mapping[str, Any]) -> None:
        self._items = dict(items)

    def __getitem__(self, key: str) -> Any:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __eq__(self, other: object) -> bool:
        return self is other

    def __getattr__(self, name: str) -> Any:
        items = self.__dict__.get("_items", {})
        for path in f"summary/{name}", name:
            if path in items:
                return items[path]
            start = f"{path}/"
            folder = {key[len(start) :]: items[key] for key in items if key.startswith(start)}
            if folder:
                return folder
        raise AttributeError(f"this result has no {name}")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *{key.removeprefix("summary/").split("/")[0] for key in self}]

    @property
    def coef(self) -> Any:
        """One coefficient a column; with several classes, one row of them a class. Many targets
        have a row each of a sparse matrix."""
        self._require_model()
        columns, places = self["schema/columns"], self["model/coef/indices"]
        if "model/coef/targets" in self:
            entries = self["model/coef/values"], (self["model/coef/targets"], places)
            return scipy.sparse.csr_array(entries, (len(self.intercept), columns))
        if "model/coef/classes" in self:
            coef = np.zeros((len(self.classes), columns))
            coef[self["model/coef/classes"], places] = self["model/coef/values"]
        else:
            coef = np.zeros(columns)
            coef[places] = self["model/coef/values"]
        return coef

    @property
    def intercept(self) -> Any:
        """A number; with several classes, one a class, and likewise with many targets."""
        self._require_model()
        return self["model/intercepts" if "model/intercepts" in self else "model/intercept"]

    @property
    def intercepts(self) -> NDArray[np.float64]:
        """The same as a vector, under the name that it has in --json."""
        return np.atleast_1d(self.intercept)

    def _require_model(self) -> None:
        if "model/coef/values" not in self:
            raise InputError("this result holds no model")

    def with_names(self, names: Any) -> "Result":
        """The same result, for columns of these names."""
        items = {**self._items, "schema/names": np.asarray(names, object)}
        if "model/coef/indices" in items:
            items["model/coef/names"] = items["schema/names"][items["model/coef/indices"]]
        return Result(items)

    def predict(self, X: Any, **options: Any) -> NDArray[Any]:
        """For an array, a sparse matrix, a data frame or a path. Classifiers give probabilities.

        The options are those of the program's `predict`, such as `offset`, `labels` and
        `threshold`. The last two give each row's label, or of many targets a boolean for each.
        """
        if options.get("top") is not None:
            raise InputError("predict takes no top; call top(X, k)")
        threshold = options.get("threshold")
        if threshold is None and not options.get("labels"):
            return self._apply(X, options)["predictions"]
        if threshold is None and "summary/classes" in self:
            return self.top(X, 1, **options)[0][:, 0]
        if options.get("genetic"):
            raise InputError("genetic gives no chances, so it takes neither labels nor threshold")
        labels, thresholds = self._decision(threshold)
        predictions = self._apply(X, options)["predictions"]
        if "summary/targets/labels" in self:
            return predictions.reshape(-1, len(thresholds)) >= thresholds
        return labels[(predictions >= thresholds).astype(int)]

    def _decision(self, threshold: Any) -> tuple[NDArray[Any], NDArray[np.float64]]:
        self._require_model()
        with open_session() as session:
            items = (Item * 2)()
            text = None if threshold is None else encode(str(threshold))
            model = native_result(session, self)
            if fault := library.lassotune_python_decide(session.bridge, model, text, items):
                raise InputError(session.reword(fault))
            return value_of(items[0]), value_of(items[1])

    def top(self, X: Any, k: int, **options: Any) -> tuple[NDArray[Any], NDArray[np.float64]]:
        """Each row's k likeliest labels or classes, likeliest first, and their chances."""
        items = self._apply(X, options | {"top": k})
        labels = self.classes if "summary/classes" in self else self["summary/targets/labels"]
        has_model = (items["top/indices"] >= 0).all(axis=0)
        return labels[items["top/indices"][:, has_model]], items["top/chances"][:, has_model]

    def _apply(self, X: Any, options: dict[str, Any]) -> dict[str, Any]:
        self._require_model()
        with open_session() as session:
            model = native_result(session, self)
            X = join_paths(X)
            paths = ["(the result)", X if is_path(X) else "(an array)"]
            parsed = Options(session, "predict", paths, long_names(options))
            if parsed.get("output"):
                raise InputError("predict returns its predictions, and takes no output")
            X = read_if_parquet(X)
            if not is_path(X):
                columns = parsed.side_columns()
                parsed.in_memory |= {option: column_of(X, name) for option, name in columns.items()}
                X, parsed.in_memory = join_rows(
                    X, parsed.in_memory, parsed.id_column(), session.warn
                )
                targets = set(self.get("schema/targets/names", ())) - set(source_names(self) or ())
                X = without(X, {*columns.values(), self.get("schema/target"), *targets})
            for name in parsed.in_memory:
                parsed.set_array(name, np.asarray(parsed.in_memory[name]))
            if is_path(X):
                session.use_files()
                arguments: Any = session.context, model, encode(X), parsed.handle
                made = session.make("result", library.lassotune_predict_file, *arguments)
            else:
                design = Design.later(session, X, "X", self, parsed)
                design.require_columns(self["schema/columns"], "X")
                problem = make_problem(session, design, None, parsed, "rows")
                arguments = problem, model, parsed.handle
                made = session.make("result", library.lassotune_predict_with, *arguments)
            return items_of(made)

    def table(self) -> Any:
        """The program's `export` as a pandas frame: the coefficients, most important first."""
        import pandas

        self._require_model()
        with open_session() as session:
            model = native_result(session, self)
            columns = items_of(session.make("result", library.lassotune_result_table, model))
        if "class" in columns and "summary/class_names" in self:
            columns["class"] = self["summary/class_names"][columns["class"].astype(int)]
        return pandas.DataFrame(columns)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the file that the program's `-o` would."""
        with open_session() as session:
            session.use_files()
            result = native_result(session, self)
            session.check(library.lassotune_result_write(session.context, result, encode(path)))

    def _render(self, function: Any, *arguments: Any) -> str:
        with open_session() as session:
            text = function(session.bridge, native_result(session, self), *arguments)
        if text is None:
            raise MemoryError
        return decode(text)

    def report(self, title: str | None = None) -> str:
        """The self-contained HTML page of the program's `report`."""
        return self._render(library.lassotune_python_report, title and encode(title))

    def __repr__(self) -> str:
        return self._render(library.lassotune_python_summary).rstrip()

    def _repr_html_(self) -> str:
        """In a frame, so that the page's style and the notebook's leave each other alone."""
        style = "width: 100%; height: 48em; border: 0"
        page = html.escape(self.report())
        return f'<iframe title="lassotune" sandbox style="{style}" srcdoc="{page}"></iframe>'


def load(path: str | os.PathLike[str]) -> Result:
    """Reads a result file."""
    if not is_path(path):
        raise InputError(f"load takes a path, not {type(path).__name__}")
    with open_session() as session:
        session.use_files()
        read = session.make("result", library.lassotune_result_read, session.context, encode(path))
        return Result(items_of(read))
