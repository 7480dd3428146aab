"""Families of designs that are hard on a first-order solver or a local search.

Each gives X, the part of y that X explains, and the noise's standard deviation.
"""

from itertools import combinations_with_replacement

import numpy as np


def sparse_signal(rng, X, support):
    chosen = rng.choice(X.shape[1], support, replace=False)
    return X[:, chosen] @ (rng.uniform(0.5, 1.5, support) * rng.choice([-1, 1], support))


def flags(rng, rows, columns, density):
    return 1.0 * (rng.random((rows, columns)) < density)


def gaussian(rng, rows=60, columns=150):
    X = rng.standard_normal((rows, columns))
    return X, X[:, :10].sum(axis=1), 0.3


def wide(rng, rows=50, columns=300):
    """The support soon grows as large as the row count."""
    X = rng.standard_normal((rows, columns))
    return X, X[:, :5].sum(axis=1), 1.0


def factors(rng, rows=200, columns=50):
    X = rng.standard_normal((rows, 4)) @ rng.standard_normal((4, columns))
    X += rng.normal(1, rng.uniform(0.1, 1), X.shape)
    signal = sparse_signal(rng, X, 8)
    return X, signal, signal.std() * rng.uniform(0.1, 1)


def spectra(rng, rows=80, columns=120):
    """Smooth peaks on a shifting baseline, and a trace of noise."""
    distance = np.linspace(0, 1, columns) - rng.random((12, 1))
    amounts = rng.random((rows, 12))
    X = amounts @ np.exp(-((distance / rng.uniform(0.05, 0.2, (12, 1))) ** 2))
    return X + rng.normal(0, 2, (rows, 1)) + rng.normal(0, 1e-3, X.shape), amounts[:, 0], 0.02


def polynomials(rng, rows=250, degree=None):
    """All products of three positive measurements."""
    U = rng.uniform([20, 1, 100], [80, 10, 200], (rows, 3))
    degrees = range(1, 1 + (degree or rng.integers(3, 6)))
    terms = [term for d in degrees for term in combinations_with_replacement(range(3), d)]
    X = np.column_stack([U[:, term].prod(axis=1) for term in terms])
    return X, np.sin(U[:, 0] / 10) + 0.05 * U[:, 1] ** 2 + U[:, 2] / 100, 0.2


def years(rng, rows=200):
    """The first three columns are powers of a calendar year."""
    year = rng.uniform(1990, 2020, rows).round(1)
    X = np.c_[year[:, None] ** [1, 2, 3], rng.standard_normal((rows, 8))]
    t = (year - 2005) / 15
    return X, 4 * t**3 - 3 * t + X[:, -1], 0.3


def time_stamp(rng, rows=500):
    """A time stamp and a price beside the 0/1 columns that carry the signal."""
    X = np.c_[1.7e9 + rng.uniform(0, 3e7, rows), rng.lognormal(12, 0.6, rows)].round()
    X = np.c_[X, flags(rng, rows, 10, 0.3)]
    return X, X[:, 2:6] @ [2, -2, 1.5, 1], 0.5


def one_large_column(rng, rows=150, columns=30):
    X = rng.standard_normal((rows, columns))
    signal = sparse_signal(rng, X, 5)
    X[:, 0] *= 1000
    return X, signal, 0.5


def mistyped_cell(rng, rows=1200, columns=25):
    """Three measurements of one size, of which one holds a gross error."""
    size = rng.standard_normal(rows)
    X = np.c_[size[:, None] + rng.normal(0, 0.05, (rows, 3)), flags(rng, rows, columns, 0.03)]
    X[rng.integers(rows), 1] = np.sqrt(rows) / 2
    return X, size + X[:, 3:] @ rng.normal(0, 0.4, columns), 0.1


def dependent(rng, rows=120, columns=25):
    """Twins, a sum, a constant and a full set of indicators."""
    X = rng.normal(0.5, 1, (rows, columns))
    levels = np.eye(4)[rng.integers(4, size=rows)]
    signal = X[:, :4].sum(axis=1) + levels @ [1, -1, 0, 2]
    return np.c_[X, X[:, 0], X[:, 1] + X[:, 2], np.full(rows, 3.0), levels], signal, 0.7


def words(rng, rows=500, columns=300):
    """Sparse, with frequencies that follow a power law."""
    chance = np.maximum(0.6 / np.arange(1, columns + 1) ** 0.6, 0.03)
    X = (rng.random((rows, columns)) < chance) * rng.lognormal(0, 0.4, (rows, columns))
    signal = sparse_signal(rng, X, 50)
    return X, signal, signal.std() / 2


def measurements(rng, rows=400, columns=12):
    X = rng.standard_normal((rows, columns))
    return X, sparse_signal(rng, X, 4), 1.0


def near_twins(rng, rows=800, idle=100, pairs=4):
    """Most of the signal is in the differences of nearly equal columns, and a little in view."""
    common, apart = rng.standard_normal((2, rows, pairs))
    others = rng.standard_normal((rows, idle))
    X = np.c_[common, common + 10 ** rng.uniform(-2.5, -1.5) * apart, others]
    return X, apart.sum(axis=1) + others[:, 0], 0.5


def small_units(rng, rows=800, idle=100, useful=4):
    """Most of the signal is in columns that enter long after all the idle ones."""
    small, others = rng.standard_normal((rows, useful)), rng.standard_normal((rows, idle))
    X = np.c_[others, 10 ** rng.uniform(-3, -1.7) * small]
    return X, small.sum(axis=1) + others[:, 0], 0.5


def word_counts(rng, rows=400, columns=120, length_spread=1.3):
    """Raw counts, in texts whose lengths differ a thousandfold."""
    frequency = 1 / np.arange(1, columns + 1)
    rates = rng.gamma(1, frequency / frequency.sum(), (rows, columns))
    X = 1.0 * rng.poisson(rates * rng.lognormal(4, length_spread, (rows, 1)))
    signal = sparse_signal(rng, np.log1p(X), 20)
    return X, signal, signal.std() / 2


# With these rows and columns, solves are dear enough to be swept and steered loosely.
LARGE = {
    gaussian: (300, 800),
    wide: (250, 3000),
    factors: (1000, 300),
    spectra: (400, 400),
    polynomials: (4000,),
    years: (21_000,),
    time_stamp: (21_000,),
    one_large_column: (1000, 300),
    mistyped_cell: (5000, 60),
    dependent: (800, 300),
    words: (900, 700),
}
FAMILIES = tuple(LARGE)
