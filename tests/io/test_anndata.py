"""AnnData files in the layouts of its versions, written here with h5py."""

import h5py
import numpy as np
import pytest
import scipy.sparse as sp

from support import truth
from support.program import assert_near, regression, run, run_json, save_values

X, Y = regression(3, 41, 9)
X = X.astype("f4").astype(float)
GENES = [f"gène {j}" for j in range(9)]
KINDS = ["T cell", "unused", "B cell"]
CODES = np.where(np.arange(41) % 10 == 3, -1, 2 * (np.median(Y) < Y)).astype("i1")
KNOWN = CODES >= 0


def texts(words, fixed=False):
    encoded = [word.encode() for word in words]
    return np.array(encoded) if fixed else np.array(words, h5py.string_dtype())


def put_matrix(file, matrix, storage, version, how):
    if storage == "dense":
        file.create_dataset("X", data=matrix, dtype="f4", **how)
        return
    sparse = sp.csr_matrix(matrix).asformat(storage)
    for name in "data", "indices", "indptr":
        file.create_dataset(f"X/{name}", data=getattr(sparse, name), **how)
    old = {"h5sparse_format": storage, "h5sparse_shape": matrix.shape}
    new = {"encoding-type": f"{storage}_matrix", "shape": matrix.shape}
    file["X"].attrs.update(old if version < 7 else new)


def save(path="d.h5ad", storage="csr", version=8, matrix=X, genes=GENES, score=Y, **how):
    codes = np.resize(CODES, len(score))
    with h5py.File(path, "w") as file:
        put_matrix(file, matrix, storage, version, how)
        cells = np.arange(len(score)).astype("S8")
        if version < 7:
            file["obs"] = np.rec.fromarrays([cells, codes, score], names="index,kind,score")
            file["var"] = np.rec.fromarrays([texts(genes, fixed=True)], names="index")
            file["uns/kind_categories"] = texts(KINDS, fixed=True)
            return path
        file["obs/_index"], file["obs/score"], file["var/symbol"] = cells, score, texts(genes)
        file["obs"].attrs["_index"], file["var"].attrs["_index"] = "_index", "symbol"
        if version == 7:
            file["obs/kind"], file["obs/__categories/kind"] = codes, texts(KINDS)
            file["obs/kind"].attrs["categories"] = file["obs/__categories/kind"].ref
        else:
            file["obs/kind/codes"], file["obs/kind/categories"] = codes, texts(KINDS)
    return path


def change(path, items):
    """None deletes an item."""
    with h5py.File(path, "r+") as file:
        for name, value in items.items():
            new = value(file[name][()]) if callable(value) else value
            if name in file:
                del file[name]
            if new is not None:
                file[name] = new
    return path


def converted(path, *options, ranks=1):
    run("convert", path, "out.h5", *options, ranks=ranks)
    with h5py.File("out.h5") as file:
        parts = tuple(file["X"][name][:] for name in ("data", "indices", "indptr"))
        schema = {
            name: file["schema"][name].asstr()[:].tolist()
            for name in ("names", "labels")
            if name in file["schema"]
        }
        return sp.csc_matrix(parts, shape=file["X"].attrs["shape"]), file["y"][:], schema


@pytest.mark.parametrize("storage", ["csr", "csc", "dense"])
@pytest.mark.parametrize(("version", "ranks"), [(6, 1), (7, 1), (8, 3)])
def test_layouts(storage, version, ranks):
    path = save(storage=storage, version=version, compression="lzf" if ranks > 1 else "gzip")
    matrix, y, schema = converted(path, "--target", "kind", ranks=ranks)
    assert np.array_equal(matrix.toarray(), X[KNOWN])
    assert schema == {"names": GENES, "labels": ["B cell", "T cell"]}
    assert np.array_equal(y, CODES[KNOWN] == 0)
    assert np.array_equal(converted(path, "--target", "score")[1], Y)


@pytest.mark.parametrize(
    ("storage", "shape", "chunks"),
    [("csr", (90000, 7), None), ("csc", (50, 9000), None), ("dense", (500, 2300), (70, 300))],
)
def test_many_parts(storage, shape, chunks):
    rng = np.random.default_rng(0)
    matrix = rng.integers(0, 3, shape)
    matrix[shape[0] // 5 : shape[0] // 3] = 0
    score = np.where(rng.random(shape[0]) < 0.1, np.nan, np.arange(shape[0]))
    genes = [str(j) for j in range(shape[1])]
    path = save("d.h5ad", storage, 8, matrix, genes, score, chunks=chunks)
    got, y, schema = converted(path, "--target", "score", ranks=2)
    assert np.array_equal(got.toarray(), matrix[np.isfinite(score)])
    assert np.array_equal(y, score[np.isfinite(score)]) and schema["names"] == genes


@pytest.mark.parametrize(
    ("items", "want"),
    [
        ({"obs/t": Y > 2}, Y > 2),
        ({"obs/t/values": np.arange(41), "obs/t/mask": ~KNOWN}, np.arange(41)[KNOWN]),
        ({"obs/t/codes": CODES, "obs/t/categories": [2.5, 0, 7]}, 2.5 + 2.25 * CODES[KNOWN]),
        ({"obs/t": texts(["b", "a"] * 20 + [""])}, [1, 0] * 20),
        ({"obs/t/values": texts(["b"] * 40 + ["a"]), "obs/t/mask": ~KNOWN}, [1] * 36 + [0]),
    ],
)
def test_kinds_of_target(items, want):
    assert np.array_equal(converted(change(save(), items), "--target", "t")[1], want)


@pytest.mark.parametrize(("storage", "blocks"), [("csr", 3), ("dense", 3), ("csc", 1)])
def test_side_files_line_up_on_a_grid(storage, blocks):
    weights = np.arange(41) % 3 + 1
    path = save(storage=storage, score=np.where(KNOWN, Y, np.nan))
    options = ["--target", "score", "--weights", save_values("w", weights), "--tol", 1e-12]
    got = run_json("fit", path, "--alpha", 0.05, *options, "--row-blocks", blocks, ranks=3)
    rows = np.repeat(np.arange(41), weights * KNOWN)
    assert got["n_samples"] == KNOWN.sum()
    assert abs(truth.lasso_gap(X[rows], Y[rows], truth.model_of(got, 9), 0.05)) < 1e-9


@pytest.mark.parametrize(
    ("donors", "ranks"), [(texts(["c", "a", "b"]), 3), (np.array([2.5, -7, -1]), 1)]
)
def test_columns_of_obs_serve_as_side_files(donors, ranks):
    fold = np.arange(41) ** 2 % 5 % 3 + (np.arange(41) > 30)
    columns = {"obs/donor": donors[fold], "obs/w": np.where(KNOWN, 1 + np.arange(41) % 3, np.nan)}
    path = change(save(score=np.where(KNOWN, Y, np.nan)), columns)
    common = ["eval", path, "--target", "score", "--alpha", 0.05, "--tol", 1e-12]
    weights = save_values("w", 1 + np.arange(41) % 3)
    want = run_json(*common, "--fold-file", save_values("f", fold), "--weights", weights)
    sides = ["--fold-file", "column:donor", "--weights", "column:w", "--row-blocks", ranks]
    assert_near(run_json(*common, *sides, ranks=ranks)["value"], want["value"], 1e-6)
    assert "holds words" in run(*common, "--weights", "column:kind", status=2, ranks=ranks).stderr
    assert 'no column "x" for --groups' in run(*common, "--groups", "column:x", status=2).stderr


def test_other_files_are_matched_by_gene():
    new = save("new.h5ad", "dense", 6, X[:, ::-1], GENES[::-1], np.where(KNOWN, Y, np.nan))
    common = [save(), "--target", "score", "--alpha", 0.05, "--tol", 1e-12]
    coef, intercept = truth.model_of(run_json("fit", *common, "-o", "r.h5"), 9)
    want = X @ coef + intercept
    assert_near(run("predict", "r.h5", new, ranks=2).stdout.split(), want, 1e-12)
    value = run_json("eval", *common, "--val", new, ranks=2)["value"]
    assert_near(value, np.mean((want - Y)[KNOWN] ** 2), 1e-5)


def test_info_needs_no_target():
    got = run_json("info", save())
    assert (got["storage"], got["n_samples"], got["nnz"]) == ("anndata", 41, np.count_nonzero(X))


def put(position, value):
    def changed(array):
        array[position] = value
        return array

    return changed


FAULTS = {
    "obs/kind[40] has the category code 3, but there are 3": {"obs/kind/codes": put(40, 3)},
    "category code -2": {"obs/kind/codes": put(0, -2)},
    "codes has 40 elements": {"obs/kind/codes": CODES[1:]},
    "obs/kind/categories is missing": {"obs/kind/categories": None},
    'obs has no column "kind"; it has "score"': {"obs/kind": None},
    "obs/kind[2] is not a finite": {"obs/kind": put(2, np.inf)(Y.copy())},
    "var/symbol has 8 elements": {"var/symbol": texts(GENES[1:])},
    "indptr falls at position 40": {"X/indptr": put(40, 1)},
    "indptr does not start at 0": {"X/indptr": put(0, 1)},
    "indptr ends at 9999": {"X/indptr": put(-1, 9999)},
    "holds 9, which is out of range for 9 columns": {"X/indices": put(-1, 9)},
    "row 0, column 0 is repeated": {"X/indices": put(1, 0)},
    "X[0, 1] is not a finite": {"X/data": put(1, np.nan)},
    "X[40, 8] is not a finite": {"X": put((40, 8), np.inf)(X.copy())},
    "/X must be a matrix": {"X": Y},
    "has no X": {"X": None},
}


@pytest.mark.parametrize("cause", FAULTS)
def test_faults_are_named(cause):
    ranks = 3 if "40" in cause or "out of range" in cause else 1
    path = change(save(), FAULTS[cause])
    said = run("fit", path, "--alpha", 1, "--target", "kind", ranks=ranks, status=2).stderr
    assert said.count(cause) == 1 and path in said


def test_y_is_never_guessed():
    said = run("tune", save(version=6), status=2).stderr
    assert "--target" in said and 'obs has "kind", "score"' in said


def test_damage_on_one_rank_stops_all(tmp_path):
    path = tmp_path / save(storage="dense", compression="gzip", chunks=(5, 9))
    with h5py.File(path) as file:
        last = file["X"].id.get_chunk_info(8).byte_offset
    content = bytearray(path.read_bytes())
    content[last + 9] ^= 16
    for damaged in content, content[:-99]:
        path.write_bytes(damaged)
        assert "damaged" in run("info", path, ranks=3, status=2).stderr
