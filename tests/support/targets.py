"""Data with many targets, and their models in a result."""

import h5py
import numpy as np
import scipy.sparse


def save_targets(path, X, Y):
    columns = scipy.sparse.csc_matrix(X)
    with h5py.File(path, "w") as file:
        group = file.create_group("X")
        group.attrs["shape"], group.attrs["encoding-type"] = X.shape, "csc_matrix"
        group["data"], group["indices"] = columns.data, columns.indices
        group["indptr"] = columns.indptr.astype(np.int64)
        file["Y" if np.ndim(Y) == 2 else "y"] = np.asarray(Y, float)
    return path


def signals(seed, rows, columns, count, density=0.6):
    """A design, and for each target a sum of a few of its first columns."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(rows, columns)) * (rng.random((rows, columns)) < density)
    few = min(columns, 8)
    return X, X[:, :few] @ (rng.normal(size=(few, count)) * (rng.random((few, count)) < 0.5)), rng


def traits(seed, rows, columns, count, holes=0.0, **design):
    X, Z, rng = signals(seed, rows, columns, count, **design)
    Y = Z + rng.normal(size=Z.shape)
    return X, np.where(rng.random(Y.shape) < holes, np.nan, Y)


def labels(seed, rows, columns, positives):
    """Each label has exactly its count of positives."""
    X, Z, rng = signals(seed, rows, columns, len(positives))
    places = (-2 * Z + rng.logistic(size=Z.shape)).argsort(0).argsort(0)
    return X, (places < np.asarray(positives)).astype(float)


def model_of_target(result, target, columns):
    own = np.asarray(result["coef"]["targets"]) == target
    coef = np.zeros(columns)
    indices, values = (np.asarray(result["coef"][key])[own] for key in ("indices", "values"))
    coef[indices.astype(int)] = values
    return coef, result["intercepts"][target]
