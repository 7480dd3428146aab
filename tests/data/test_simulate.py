"""Each design has the distribution that the manual states, on any rank count."""

import h5py
import numpy as np
import pytest
import scipy.sparse as sp

from support.program import assert_near, run, run_json

ARRAYS = "X/data", "X/indices", "X/indptr", "y", "truth/coef", "truth/sigma"


def simulate(folder, options, ranks=1):
    said = run_json("simulate", folder / "s.h5", *options.split(), ranks=ranks)
    with h5py.File(folder / "s.h5") as file:
        data, indices, indptr, y, coef, sigma = (file[name][()] for name in ARRAYS)
        X = sp.csc_matrix((data, indices, indptr), shape=tuple(file["X"].attrs["shape"]))
        assert all(file[name].fletcher32 for name in ARRAYS[:-1])
    assert (said["n_samples"], said["n_features"], said["nnz"]) == (*X.shape, X.nnz)
    return X, y, coef, sigma


def content(path):
    with h5py.File(path) as file:
        return [(file[n][()].tobytes(), file[n].chunks, file[n].maxshape) for n in ARRAYS]


@pytest.mark.parametrize(
    ("options", "ranks"),
    [
        ("--design gaussian --rows 9 --columns 2", 3),
        ("--design toeplitz --rows 700 --columns 1000", 2),
        ("--design sparse --rows 500 --columns 70000 --entries 300000", 3),
        ("--design non-unique --rows 20 --columns 50", 2),
        ("--design gaussian --rows 20 --columns 341", 3),  # shared out unevenly
    ],
)
def test_the_rank_count_changes_nothing(tmp_path, options, ranks):
    run("simulate", tmp_path / "one.h5", *options.split())
    run("simulate", tmp_path / "many.h5", *options.split(), ranks=ranks)
    assert content(tmp_path / "one.h5") == content(tmp_path / "many.h5")


def test_gaussian(tmp_path):
    X, y, coef, sigma = simulate(tmp_path, "--rows 4000 --columns 20 --support 3 --snr 2")
    assert np.abs((X.T @ X).toarray() / 4000 - np.eye(20)).max() < 0.1
    assert sorted(coef) == [0] * 17 + [1] * 3
    noise = y - X @ coef
    assert_near(np.linalg.norm(X @ coef) / np.linalg.norm(noise), 2, 1e-12)
    assert_near(sigma, np.sqrt(np.mean(noise**2)), 1e-12)
    other, *_ = simulate(tmp_path, "--rows 4000 --columns 20 --seed 1")
    assert not np.any(other.data == X.data)


@pytest.mark.parametrize("rho", [0.9, -0.6])
def test_toeplitz(tmp_path, rho):
    X, *_ = simulate(tmp_path, f"--design toeplitz --rows 20000 --columns 21 --rho={rho}")
    X = X.toarray()
    distance = np.abs(np.subtract.outer(np.arange(21), np.arange(21)))
    assert np.abs(X.T @ X / 20000 - rho**distance).max() < 0.04


def test_non_unique(tmp_path):
    X, y, coef, sigma = simulate(tmp_path, "--design non-unique --rows 30 --columns 40")
    X = X.toarray()
    assert_near(X[:, 3], (X[:, 1] + X[:, 2]) / 2, 1e-15)
    assert_near(y, -X[:, 0] + X[:, 1] + X[:, 2], 1e-15)
    assert_near(X @ coef, y, 1e-15)
    assert np.abs(X[:, :4].T @ X[:, 4:]).max() < 1e-12 and sigma == 0
    assert np.linalg.matrix_rank(X) == 30


def test_sparse(tmp_path):
    X, y, coef, _ = simulate(tmp_path, "--design sparse --columns 20000 --entries 300000")
    assert_near(X.nnz, 300000, 0.01)
    assert_near(np.expm1(X.data), np.round(np.expm1(X.data)), 1e-12)
    sizes = np.diff(X.indptr)
    assert_near(sizes[1000:2000].mean() / sizes[10000:20000].mean(), 10, 0.1)
    assert np.corrcoef(X[:, :10].toarray().T).min() > 0.1
    assert np.count_nonzero(coef) == 5 and sizes[coef != 0].min() > 50
    assert_near(np.linalg.norm(X @ coef) / np.linalg.norm(y - X @ coef), 3, 1e-12)


def test_the_preset_can_be_scaled_down(tmp_path):
    X, _, coef, _ = simulate(tmp_path, "--preset finance --rows 40")
    assert X.shape == (40, 1668737) and np.count_nonzero(coef) > 100
    assert_near(X.nnz / 40, 90e6 / 16087, 0.02)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--columns 3 --support 4", "--support"),
        ("--design sparse --rows 3 --columns 9 --entries 28", "--entries"),
        ("--design non-unique --columns 3", "4 columns"),
        ("--design toeplitz --preset finance", "--design"),
        ("--snr 1e-308", "--snr"),
    ],
)
def test_impossible_recipes_are_refused(tmp_path, options, cause):
    assert cause in run("simulate", tmp_path / "s.h5", *options.split(), status=2).stderr
    assert not list(tmp_path.iterdir())


def test_amazoncat_shaped_labels_follow_their_keywords(tmp_path):
    def made(ranks):
        options = "--preset amazoncat --rows 8000 --columns 3000 --label-count 200".split()
        run("simulate", tmp_path / "s.h5", *options, ranks=ranks)
        with h5py.File(tmp_path / "s.h5") as file:
            matrices = [
                sp.csc_matrix((m["data"], m["indices"], m["indptr"]), m.attrs["shape"], float)
                for m in (file["X"], file["Y"])
            ]
            return *matrices, {name: item[()] for name, item in file["truth/keywords"].items()}

    (X, Y, truth), (other_X, other_Y, _) = made(1), made(3)
    assert (X != other_X).nnz == 0 and (Y != other_Y).nnz == 0
    sizes = np.diff(Y.indptr)
    assert_near([X.nnz / 8000 / 70, Y.nnz / 8000 / 5, sizes[0] / 8000 / 0.28], [1, 1, 1], 0.15)
    assert 1 <= sizes.min() and sizes[-20:].mean() < 10
    spans = [slice(*ends) for ends in zip(truth["start"], truth["start"][1:])]
    explained = sum(
        (X[:, truth["columns"][span]].getnnz(axis=1) > 0)[Y[:, k].indices].sum()
        for k, span in enumerate(spans)
    )
    reached = sum((X[:, truth["columns"][span]].getnnz(axis=1) > 0).sum() for span in spans)
    assert explained > 0.88 * Y.nnz and reached < 0.25 * 8000 * 200
