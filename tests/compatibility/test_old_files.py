"""Files written by earlier releases open and work. Each folder was made once, by that release:

lassotune simulate data.h5 --rows 40 --columns 12
lassotune tune data.h5 --model enet -o result.h5
lassotune tune data.h5 --model enet --checkpoint checkpoint.h5 --max-time 0

Version 2 is of dense data alone: lassotune convert v1/data.h5 v2/data.h5 --layout dense
Version 3 is of genotypes:
lassotune simulate v3/genotypes.h5 --design genotypes --rows 40 --columns 12
"""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.sparse

from support import truth
from support.program import assert_near, run, run_json


def in_each_folder_with(name):
    folders = sorted(path.parent for path in Path(__file__).parent.glob(f"v*/{name}"))
    return pytest.mark.parametrize("folder", folders, ids=lambda path: path.name)


def stored_data(folder):
    with h5py.File(folder / "data.h5") as file:
        if isinstance(file["X"], h5py.Dataset):
            return file["X"][:], file["y"][:]
        parts = tuple(file["X"][name][:] for name in ("data", "indices", "indptr"))
        return scipy.sparse.csc_matrix(parts, shape=(40, 12)).toarray(), file["y"][:]


@in_each_folder_with("data.h5")
def test_data(folder):
    X, y = stored_data(folder)
    got = run_json("fit", folder / "data.h5", "--alpha", 0.1, "--tol", 1e-12)
    assert_near(truth.model_of(got, 12)[0], truth.fit(X, y, 0.1)[0], 1e-7)


@in_each_folder_with("genotypes.h5")
def test_genotypes(folder):
    with h5py.File(folder / "genotypes.h5") as file:
        codes, y = file["X/calls"][:][:, None] >> np.arange(0, 8, 2) & 3, file["y"][:]
    calls = np.array([2, np.nan, 1, 0])[codes.reshape(12, 40).T]
    X = np.where(np.isnan(calls), np.nanmean(calls, 0), calls)
    got = run_json("fit", folder / "genotypes.h5", "--alpha", 0.1, "--tol", 1e-12, "-o", "r.h5")
    assert_near(truth.model_of(got, 12)[0], truth.fit(X, y, 0.1)[0], 1e-7)
    with h5py.File("r.h5") as file:  # as a release gave it for the same PLINK set
        assert file["run/fingerprint"][()] == b"747a601140f7b153"


@in_each_folder_with("result.h5")
def test_result(folder):
    X, _ = stored_data(folder)
    with h5py.File(folder / "result.h5") as file:
        coef = file["model/coef"]
        wanted = X[:, coef["indices"][:]] @ coef["values"][:] + file["model/intercept"][()]
    assert_near(
        run("predict", folder / "result.h5", folder / "data.h5").stdout.split(), wanted, 1e-12
    )
    run("report", folder / "result.h5", "-o", "report.html")
    assert "alpha_l2" in Path("report.html").read_text()


@in_each_folder_with("checkpoint.h5")
@pytest.mark.parametrize(
    ("ranks", "grid"), [(1, ()), (4, ("--row-blocks", 2, "--gather", "never"))], ids=["one", "grid"]
)
def test_checkpoint(folder, ranks, grid):
    shutil.copyfile(folder / "checkpoint.h5", "state.h5")
    got = run_json(
        "tune",
        folder / "data.h5",
        "--model",
        "enet",
        "--checkpoint",
        "state.h5",
        "--resume",
        "-o",
        "r.h5",
        *grid,
        ranks=ranks,
    )
    assert_near(got["value"], run_json("info", folder / "result.h5")["value"], 2e-3)
    with h5py.File("r.h5") as resumed, h5py.File(folder / "checkpoint.h5") as saved:
        assert resumed["trace/value"][0] == saved["summary/value"][()]


@in_each_folder_with("data.h5")
def test_fingerprint_on_row_blocks(folder):
    run("fit", folder / "data.h5", "--alpha", 1, "--row-blocks", 3, "-o", "r.h5", ranks=3)
    with h5py.File("r.h5") as new, h5py.File(folder.parent / "v1/result.h5") as old:
        assert new["run/fingerprint"][()] == old["run/fingerprint"][()]
