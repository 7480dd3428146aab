"""HDF5 data of both layouts on several grids of ranks, against numpy and h5py."""

import json

import h5py
import numpy as np
import pytest
import scipy.sparse as sp

from support.program import assert_near, run, run_json, save_libsvm, to_dense

GRIDS = [(1, 1), (3, 3), (4, 2)]


def save_sparse(path, X, y):
    X = sp.csc_matrix(X, dtype=float)
    with h5py.File(path, "w") as file:
        for name in "data", "indices", "indptr":
            file[f"X/{name}"] = getattr(X, name)
        file["X"].attrs.update({"shape": X.shape, "encoding-type": "csc_matrix"})
        file["y"] = y
    return path


def save_dense(path, X, y, **storage):
    with h5py.File(path, "w") as file:
        file.create_dataset("X", data=X, **storage)
        file["y"] = y
    return path


def load(path):
    with h5py.File(path) as file:
        X = file["X"]
        if isinstance(X, h5py.Group):
            parts = tuple(X[name][:] for name in ("data", "indices", "indptr"))
            return sp.csc_matrix(parts, shape=tuple(X.attrs["shape"])), file["y"][:]
        return X[:], file["y"][:]


def mixed(rows):
    """Columns of every stored kind, and an empty one."""
    rng = np.random.default_rng(1)
    normal, uniform = rng.normal(size=(rows, 3)), rng.random((rows, 3))
    X = np.c_[
        uniform[:, 0] < 0.1,
        uniform[:, 1] < 0.6,
        rng.integers(0, 3, rows),
        np.zeros(rows),
        normal[:, 0].astype(np.float32),
        normal[:, 1],
        normal[:, 2] * (uniform[:, 2] < 0.05),
    ]
    return X, X @ np.arange(1, 8) + rng.normal(size=rows)


def fingerprint(data, *options, ranks=1):
    run("fit", data, "--alpha", 0.01, "-o", "model.h5", *options, ranks=ranks)
    with h5py.File("model.h5") as file:
        names = []
        file.visit(names.append)
        return next(file[name][()] for name in names if name.endswith("fingerprint"))


@pytest.mark.parametrize(("ranks", "blocks"), GRIDS)
def test_predictions_on_a_grid_match_numpy(ranks, blocks):
    X, y = mixed(140_001)
    small = save_sparse("small.h5", X[:200], y[:200])
    model = run_json("fit", small, "--alpha", 0.01, "-o", "model.h5")
    want = X @ to_dense(model["coef"], 7) + model["intercept"]
    job = "predict", "model.h5"
    grid = "--row-blocks", blocks
    got = run_json(*job, save_sparse("sparse.h5", X, y), *grid, ranks=ranks)
    assert_near(got["predictions"], want, 1e-13)
    assert_near(got["value"], np.mean((y - want) ** 2), 1e-11)
    run(*job, save_dense("dense.h5", X, y), *grid, "-o", "out.txt", ranks=ranks)
    assert_near(np.loadtxt("out.txt"), want, 1e-13)


def test_the_fingerprint_depends_on_neither_grid_nor_layout():
    X, y = mixed(301)
    want = fingerprint(save_libsvm("d.svm", X, y))
    files = save_sparse("sparse.h5", X, y), save_dense("dense.h5", X, y, chunks=(50, 3))
    for data in files:
        for ranks, blocks in GRIDS:
            assert fingerprint(data, "--row-blocks", blocks, ranks=ranks) == want


def test_row_blocks_must_divide_the_ranks():
    data = save_sparse("d.h5", *mixed(20))
    done = run("fit", data, "--alpha", 1, "--row-blocks", 2, ranks=3, status=2)
    assert "--row-blocks 2 must divide" in done.stderr


@pytest.mark.parametrize("kind", [np.uint8, np.int16, bool, np.float32, ">f8"])
def test_a_dense_file_of_any_type_converts_to_the_same_entries(kind):
    X = np.random.default_rng(0).integers(-2, 3, (700, 2100)).astype(kind)
    data = save_dense("d.h5", X, np.arange(700.0))
    assert run_json("convert", data, "out.h5")["nnz"] == np.count_nonzero(X)
    assert np.array_equal(load("out.h5")[0].toarray(), X)


@pytest.mark.parametrize(
    ("scale", "kind", "ranks", "budget"),
    [(1, np.uint8, 1, []), (0.25, np.float32, 3, []), (0.1, np.float64, 2, ["--memory", "64M"])],
)
def test_convert_writes_dense_data_in_the_narrowest_type(scale, kind, ranks, budget):
    X = scale * np.random.default_rng(0).integers(0, 3, (900, 700))
    y = np.arange(900.0)
    for data in save_sparse("d.h5", X, y), save_libsvm("d.svm", X, y):
        run("convert", data, "out.h5", "--layout", "dense", *budget, ranks=ranks)
        got, targets = load("out.h5")
        assert got.dtype == kind
        assert np.array_equal(got, X)
        assert np.array_equal(targets, y)
    run("convert", "out.h5", "back.svm", *budget, ranks=ranks)
    assert fingerprint("back.svm") == fingerprint("d.h5")


def test_large_dense_data_is_written_dense_unasked():
    X = np.random.default_rng(0).integers(1, 4, (1 << 18, 64), np.uint8)
    run("convert", save_dense("d.h5", X, np.zeros(len(X))), "out.h5")
    with h5py.File("out.h5") as file:
        assert file.attrs["format_version"] == 2
        assert np.array_equal(file["X"][:, 63], X[:, 63])


@pytest.mark.parametrize("command", [["info"], ["fit", "--alpha", 1]])
@pytest.mark.parametrize("ranks", [1, 3])
def test_a_dense_cell_that_is_not_finite_is_named(command, ranks):
    X, y = mixed(50)
    X[31, 4], X[2, 5] = np.nan, np.inf
    done = run(*command, save_dense("d.h5", X, y), ranks=ranks, status=2)
    assert "row 31, column 4 is not a finite number" in done.stderr


@pytest.mark.parametrize("design", ["clicks", "factors"])
def test_classes_follow_the_truth_on_any_rank_count(design):
    columns = 3000 if design == "clicks" else 45
    job = "--design", design, "--rows", 140_000, "--columns", columns
    said = [run("simulate", f"{n}.h5", *job, "--json", ranks=n).stdout for n in (1, 3)]
    (X, y), (other, other_y) = load("1.h5"), load("3.h5")
    assert said[0] == said[1]
    assert (X != other).sum() == 0
    assert np.array_equal(y, other_y)
    assert json.loads(said[0])["nnz"] == (X != 0).sum() == run_json("info", "3.h5", ranks=2)["nnz"]
    with h5py.File("1.h5") as file:
        chance = 1 / (1 + np.exp(-file["truth/intercept"][()] - X @ file["truth/coef"][:]))
    for part in np.array_split(np.argsort(chance), 5):
        assert abs(y[part].mean() - chance[part].mean()) < 0.012
    if design == "clicks":
        assert np.all(X.sum(1) == 15)
        assert X.has_canonical_format
    else:
        want = np.eye(45) + 0.5 * sum(np.eye(45, k=k) for k in (-40, -20, 20, 40))
        assert_near(X.T @ X / len(X), want, 0.02)


@pytest.mark.parametrize("ranks", [1, 3])
def test_text_that_packs_well_only_in_its_first_half(ranks):
    """The one-hot rows are packed as they come, and the later ones wait in a list."""
    rng = np.random.default_rng(0)
    rows, fields = 60_000, 30
    columns = rng.integers(0, 20, (rows, fields)) + 20 * np.arange(fields)
    values = np.ones((rows, fields), int)
    columns[40_000:, 10:] = rng.integers(0, 9000, (20_000, 20)) + 9000 * np.arange(1, 21)
    values[40_000:] = rng.integers(2, 300, (20_000, fields))
    with open("d.svm", "w") as file:
        for i, row in enumerate(zip((columns + 1).tolist(), values.tolist())):
            print(i % 7, *map("{}:{}".format, *row), file=file)
    design = sp.csr_matrix((values.ravel(), columns.ravel(), fields * np.arange(rows + 1)))
    y = np.arange(rows) % 7
    point = "--alpha-ratio", 0.5, "-o", "model.h5"
    got = run_json("fit", "d.svm", *point, ranks=ranks)
    assert got["nnz"] == rows * fields
    assert np.isclose(got["alpha_max"], abs(design.T @ (y - y.mean())).max() / rows)
    wanted = design[:, got["coef"]["indices"]] @ got["coef"]["values"] + got["intercept"]
    assert np.allclose(np.array(run("predict", "model.h5", "d.svm").stdout.split(), float), wanted)
