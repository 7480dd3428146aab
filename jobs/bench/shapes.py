"""The data of a benchmark: a file, or a generated shape."""

import argparse
import bz2
import gzip
import lzma
import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import sparse
from sklearn.datasets import load_svmlight_file

from problem import Rows

PLAIN_TEXT = "data.txt"
OPENERS: dict[str, Callable[..., Any]] = {".bz2": bz2.open, ".gz": gzip.open, ".xz": lzma.open}


def open_plain(path: Path) -> Any:
    return OPENERS.get(path.suffix, open)(path, "rb")


def is_table(path: Path) -> bool:
    return ".csv" in path.suffixes


def read_file(path: Path) -> Rows:
    """Leaves its plain text in the current folder. A table has a header, and y first."""
    with open_plain(path) as source, open(PLAIN_TEXT, "wb") as plain:
        shutil.copyfileobj(source, plain)
    if is_table(path):
        cells = np.loadtxt(PLAIN_TEXT, delimiter=",", skiprows=1)
        return Rows(sparse.csc_matrix(cells[:, 1:]), cells[:, 0])
    X, y = load_svmlight_file(PLAIN_TEXT)
    return Rows(X.tocsc(), y)


def with_targets(rng: Generator, X: Any, support: int, signal_share: float) -> Rows:
    """The signal has this share of y's variance."""
    coef = rng.permutation(np.r_[rng.normal(size=support), np.zeros(X.shape[1] - support)])
    signal = X @ coef
    noise = rng.normal(scale=np.sqrt(signal.var() * (1 / signal_share - 1)), size=len(signal))
    return Rows(sparse.csc_matrix(X, dtype=float), signal + noise)


def expression(rng: Generator, rows: int, columns: int, support: int) -> Rows:
    """Twenty factors of falling strength explain over half of each column."""
    strength = np.sqrt(0.36 / np.arange(1, 21))
    shared = rng.normal(size=(rows, 20)) * strength @ rng.normal(size=(20, columns))
    return with_targets(rng, shared + rng.normal(size=shared.shape), support, 0.8)


def genotypes(rng: Generator, rows: int, columns: int) -> Rows:
    """Each of a row's two strands keeps its ancestor for about twenty columns."""
    counts, ancestor = np.empty((rows, columns), np.uint8, order="F"), rng.random((2, rows))
    for column, frequency in enumerate(rng.uniform(0.02, 0.5, columns)):
        crossed = rng.random(ancestor.shape) < 1 / 20
        ancestor[crossed] = rng.random(crossed.sum())
        counts[:, column] = (ancestor < frequency).sum(axis=0)
    return with_targets(rng, sparse.csc_matrix(counts), 300, 0.5)


def words(rng: Generator, rows: int, columns: int) -> Rows:
    """Log counts of words whose frequencies follow Zipf's law, in texts of unequal length."""
    row = np.repeat(np.arange(rows), 1 + rng.lognormal(4.3, 0.7, rows).astype(int))
    column = (columns ** rng.random(len(row))).astype(int) - 1
    counts = sparse.csc_matrix((np.ones(len(row)), (row, column)), (rows, columns))
    return with_targets(rng, counts.log1p(), columns // 20, 0.7)


SHAPES: dict[str, Callable[[Generator], Rows]] = {
    "wide": partial(expression, rows=500, columns=20_000, support=40),
    "square": partial(expression, rows=10_000, columns=2000, support=400),
    "tall": partial(expression, rows=150_000, columns=60, support=30),
    "genotypes": partial(genotypes, rows=4000, columns=20_000),
    "words": partial(words, rows=20_000, columns=100_000),
}
KINDS = f"libsvm or .csv (plain, .gz, .bz2, .xz), or one of {', '.join(SHAPES)}"


def source(text: str) -> str | Path:
    """Parses an argument."""
    if text not in SHAPES and not Path(text).is_file():
        raise argparse.ArgumentTypeError(f"{text}: no such file")
    return text if text in SHAPES else Path(text).resolve()


def load(source: str | Path) -> Rows:
    return (
        read_file(source) if isinstance(source, Path) else SHAPES[source](np.random.default_rng(0))
    )
