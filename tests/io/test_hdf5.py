"""HDF5 files that h5py wrote or reads, damaged ones, and a full disk."""

import shutil
import subprocess

import h5py
import numpy as np
import pytest
import scipy.sparse as sp

from support.program import (
    ENVIRONMENT,
    assert_near,
    command_line,
    regression,
    run,
    run_json,
    save_libsvm,
)

ROWS, COLUMNS = 30, 12
X = np.round(10 * regression(1, ROWS, COLUMNS)[0])
Y = np.arange(ROWS) % 7
COEF = np.linspace(-1, 2, COLUMNS)


def save_data(path, changes=(), attributes=(), **storage):
    """Only what the layout requires. A change to None leaves a dataset out."""
    csc = sp.csc_matrix(X)
    arrays = {"X/data": csc.data, "X/indices": csc.indices, "X/indptr": csc.indptr, "y": Y}
    with h5py.File(path, "w") as file:
        for name, array in arrays.items():
            changed = dict(changes).get(name, np.asarray)(array.copy())
            if changed is not None:
                file.create_dataset(name, data=changed, **storage)
        file["X"].attrs.update({"shape": X.shape, "encoding-type": "csc_matrix"})
        for (owner, name), value in dict(attributes).items():
            file[owner].attrs[name] = value
    return path


@pytest.fixture
def model(tmp_path):
    with h5py.File(tmp_path / "model.h5", "w") as file:
        file.attrs.update(format="lassotune-result", format_version=1)
        file["model/coef/indices"], file["model/coef/values"] = np.arange(COLUMNS), COEF
        file["model/intercept"], file["model/loss"] = 3.0, "squared"
        file["schema/columns"], file["schema/index_base"] = COLUMNS, 1
    return tmp_path / "model.h5"


def assert_reads_as_x(model, path, ranks=1):
    got = run("predict", model, path, ranks=ranks).stdout.split()
    assert_near(got, X @ COEF + 3, 1e-12)


def cast(kind):
    return lambda array: array.astype(kind)


def put(position, value, kind=None):
    def change(array):
        array = array.astype(kind or array.dtype)
        array[position] = value
        return array

    return change


@pytest.mark.parametrize(
    ("kinds", "ranks"), [("f2 u1 i2 f4", 1), (">f8 >i8 u8 i1", 3), ("i2 u4 i8 >f8", 1)]
)
def test_any_width_and_compression(tmp_path, model, kinds, ranks):
    changes = zip(["X/data", "X/indices", "X/indptr", "y"], map(cast, kinds.split()))
    path = save_data(
        tmp_path / "d.h5", dict(changes), compression="gzip", shuffle=True, chunks=(5,)
    )
    assert_reads_as_x(model, path, ranks)


def test_unsorted_rows_and_explicit_zeros(tmp_path, model):
    changes = {
        "X/data": lambda _: X[::-1].T.ravel(),
        "X/indices": lambda _: np.tile(np.arange(ROWS)[::-1], COLUMNS),
        "X/indptr": lambda _: np.arange(COLUMNS + 1) * ROWS,
    }
    path = save_data(tmp_path / "d.h5", changes)
    assert_reads_as_x(model, path, ranks=2)
    info = run_json("info", path)
    assert (info["n_samples"], info["n_features"]) == X.shape
    assert info["nnz"] == np.count_nonzero(X) < X.size


def test_prediction_needs_no_targets(tmp_path, model):
    assert_reads_as_x(model, save_data(tmp_path / "d.h5", {"y": lambda _: None}))


@pytest.mark.parametrize("columns", [5, COLUMNS + 3])
def test_prediction_on_another_width(tmp_path, model, columns):
    other, y = regression(2, 9, columns)
    shared = min(columns, COLUMNS)
    want = other[:, :shared] @ COEF[:shared] + 3
    run("convert", save_libsvm(tmp_path / "d.svm", other, y), tmp_path / "d.h5")
    for name in "d.svm", "d.h5":
        assert_near(run("predict", model, tmp_path / name).stdout.split(), want, 1e-12)


FAULTS = {
    "indptr falls at position 9": {"X/indptr": put(9, 1)},
    "indptr starts at 1": {"X/indptr": put(0, 1)},
    "indptr[12] is 9999": {"X/indptr": put(-1, 9999)},
    "indptr has 12 elements": {"X/indptr": lambda a: a[:-1]},
    "column 11 has the row index 30": {"X/indices": put(-1, ROWS)},
    "row index -1": {"X/indices": put(0, -1)},
    "out of range": {"X/indices": put(0, 2**32, "i8")},
    "row 0, column 0 is repeated": {"X/indices": put(1, 0)},
    "indices must hold integers": {"X/indices": cast("f8")},
    "/X/indices is missing": {"X/indices": lambda _: None},
    "column 0 is not a finite": {"X/data": put(0, np.nan)},
    "data must hold numbers": {"X/data": cast("S4")},
    "/y is missing": {"y": lambda _: None},
    "/y[4] is not a finite": {"y": put(4, np.inf, "f8")},
    "/y has 29 elements": {"y": lambda a: a[1:]},
    "/y must be a vector": {"y": lambda a: np.c_[a, a]},
}


@pytest.mark.parametrize("cause", FAULTS)
def test_faults_are_named(tmp_path, cause):
    path = save_data(tmp_path / "bad.h5", FAULTS[cause])
    said = run("info", path, status=2).stderr
    assert cause in said and "bad.h5" in said and len(said.splitlines()) == 1


@pytest.mark.parametrize("cause", ["indptr falls at position 9", "column 11 has the row index 30"])
def test_a_fault_on_one_rank_stops_all(tmp_path, cause):
    path = save_data(tmp_path / "bad.h5", FAULTS[cause])
    assert run("fit", path, "--alpha", 1, ranks=3, status=2).stderr.count(cause) == 1


@pytest.mark.parametrize(
    ("owner", "name", "value", "cause"),
    [
        ("/", "format_version", 2, "version 2 is newer"),
        ("/", "format", "other", "other file"),
        ("X", "encoding-type", "csr_matrix", "csr_matrix"),
        ("X", "shape", (2**31, COLUMNS), "limits"),
        ("X", "shape", (1, 2, 3), "shape"),
    ],
)
def test_wrong_attributes_are_named(tmp_path, owner, name, value, cause):
    path = save_data(tmp_path / "bad.h5", attributes={(owner, name): value})
    assert cause in run("info", path, status=2).stderr


def test_damaged_metadata_gives_one_line(tmp_path):
    path = tmp_path / "d.h5"
    run("simulate", path, "--rows", 5, "--columns", 5)
    content = bytearray(path.read_bytes())
    content[content.index(b"csc_matrix")] ^= 1
    path.write_bytes(content)
    said = run("info", path, status=2).stderr
    assert "damaged" in said and len(said.splitlines()) == 1


def test_h5py_reads_a_result(tmp_path):
    path = tmp_path / "r.h5"
    got = run_json("fit", save_data(tmp_path / "größe.h5"), "--alpha", 0.1, "-o", path, ranks=2)
    with h5py.File(path) as file:
        assert dict(file.attrs) == {"format": b"lassotune-result", "format_version": 1}
        assert file["summary/converged"][()] is np.True_
        assert file["run/data"].asstr()[()].endswith("größe.h5")
        assert file["model/coef/values"][:].tolist() == got["coef"]["values"]
    info = run_json("info", path)
    assert (info["format"], info["alpha"]) == ("lassotune-result", 0.1)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_full_disk_leaves_the_old_file(tmp_path, ranks):
    disk = tmp_path / "disk"
    disk.mkdir()
    mount = 'mount -t tmpfs -o size=12m tmpfs "$0" && cd "$0"'
    private = ["unshare", "--mount", "sh", "-c"]
    if not shutil.which("unshare") or subprocess.call([*private, mount, disk]) != 0:
        pytest.skip("needs the right to mount in a private namespace")
    script = mount + ' && echo old >d.h5 && { "$@"; echo $?; ls -A; cat d.h5; }'
    job = command_line("simulate", "d.h5", "--rows", 1000, "--columns", 2000, ranks=ranks)
    done = subprocess.run(
        [*private, script, disk, *job],
        env=ENVIRONMENT,
        capture_output=True,
        text=True,
        timeout=60,
        check=True,
    )
    assert done.stdout.split() == ["1", "d.h5", "old"]
    assert done.stderr.count("cannot write d.h5: No space left") == 1
    assert "HDF5" not in done.stderr
