"""The check of memory before loading, against the grant that SLURM's variables state."""

import gzip
import re
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.sparse as sp

from support.program import IS_SANITIZED, peak_mib, run, run_json, save_values
from support.targets import save_targets

FIT = "--alpha-ratio", 0.9, "--loss", "logistic"


def grant(megabytes):
    return {"SLURM_MEM_PER_NODE": str(megabytes), "SLURM_CPUS_ON_NODE": "1"}


@pytest.fixture(scope="module")
def clicks(tmp_path_factory):
    """1,000,000 rows: 60 MB of entries, and about 250 MB to tune."""
    path = tmp_path_factory.mktemp("memory") / "clicks.h5"
    run("simulate", path, "--design", "clicks", "--rows", 1_000_000)
    return path


def test_a_job_that_cannot_fit_is_refused_with_the_advice_of_info(clicks):
    refusal = run("tune", clicks, env=grant(64), status=2).stderr
    advice = run_json("info", clicks, env=grant(64))["memory"]["advice"]
    assert "does not fit in memory" in refusal
    assert advice in refusal
    assert 5 <= int(re.match(r"(\d+) nodes with", advice)[1]) <= 10
    assert "does not fit in memory" in run("tune", clicks, env=grant(64), status=2, ranks=2).stderr


def test_a_job_that_may_fit_runs_with_a_warning(clicks):
    assert "may run out of memory" in run("fit", clicks, *FIT, env=grant(150)).stderr


def test_text_is_sampled_and_the_check_can_be_turned_off():
    run("simulate", "d.h5", "--design", "clicks", "--rows", 60_000)
    run("convert", "d.h5", "d.svm")
    assert "does not fit in memory" in run("fit", "d.svm", *FIT, env=grant(2), status=2).stderr
    assert "memory" not in run("fit", "d.svm", *FIT, "--no-memory-check", env=grant(2)).stderr
    assert "memory" not in run("fit", "d.svm", *FIT, env=grant(100)).stderr


# ---- The estimate against the peak ----

RNG = np.random.default_rng(0)


def target_of(X):
    return X[:, :20] @ np.ones(20) + RNG.normal(size=X.shape[0])


def save_libsvm_parts():
    run(
        "simulate",
        "d.h5",
        "--design",
        "sparse",
        "--rows",
        8000,
        "--columns",
        50_000,
        "--entries",
        2_000_000,
    )
    Path("parts").mkdir()
    run("convert", "d.h5", "d.svm")
    lines = Path("d.svm").read_bytes().splitlines(keepends=True)
    Path("parts/a").write_bytes(b"".join(lines[:500]))
    Path("parts/b").write_bytes(gzip.compress(b"".join(lines[500:3000]), 1))
    Path("parts/c").write_bytes(gzip.compress(b"".join(lines[3000:]), 1))
    return ["parts"]


def save_table():
    X = RNG.integers(0, 3, (2500, 3000))
    rows = (",".join(map(str, row)) + "\n" for row in np.c_[X, target_of(X).astype(int)].tolist())
    Path("t.csv").write_text("".join(f"x{j}," for j in range(3000)) + "y\n" + "".join(rows))
    return ["t.csv"]


def save_hdf5():
    with h5py.File("d.h5", "w") as file:
        file["X"] = X = RNG.normal(size=(2000, 4000))
        file["y"] = target_of(X)
    return ["d.h5"]


def save_bed():
    samples, variants = 4000, 20_000
    calls = RNG.integers(0, 256, (variants, samples // 4), np.uint8)
    calls |= (calls & 0b01010101) << 1  # none is missing
    codes = calls[:20, :, None] >> np.arange(0, 8, 2) & 3
    y = target_of(np.array([2, 0, 1, 0])[codes].reshape(20, -1).T)
    Path("g.bed").write_bytes(b"\x6c\x1b\x01" + calls.tobytes())
    Path("g.bim").write_text("".join(f"1 rs{j} 0 {j + 1} A G\n" for j in range(variants)))
    Path("g.fam").write_text("".join(f"f{i} p{i} 0 0 1 {y[i]}\n" for i in range(samples)))
    return ["g.bed"]


def random_counts(rows, entries):
    places = RNG.integers(0, rows, entries), RNG.integers(0, 8000, entries)
    return sp.csr_matrix((RNG.geometric(0.5, entries), places), (rows, 8000))


def save_anndata():
    X = random_counts(10_000, 4_000_000)
    with h5py.File("a.h5ad", "w") as file:
        for name in "data", "indices", "indptr":
            file[f"X/{name}"] = getattr(X, name)
        file["X"].attrs.update({"shape": X.shape, "encoding-type": "csr_matrix"})
        file["obs/y"] = target_of(X)
    return ["a.h5ad", "--target", "y"]


def save_market():
    X = random_counts(6000, 2_000_000).tocoo()
    lines = map("{} {} {}\n".format, (X.row + 1).tolist(), (X.col + 1).tolist(), X.data.tolist())
    top = f"%%MatrixMarket matrix coordinate integer general\n6000 8000 {X.nnz}\n"
    Path("m.mtx").write_text(top + "".join(lines))
    return ["m.mtx", "--target-file", save_values("y", target_of(X.tocsr()))]


@pytest.mark.skipif(IS_SANITIZED, reason="the sanitizers have their own use of memory")
@pytest.mark.parametrize(
    "save", [save_libsvm_parts, save_table, save_hdf5, save_bed, save_anndata, save_market]
)
def test_the_estimate_is_near_the_peak_and_info_does_not_load(save):
    data = save()
    peak = peak_mib(".", "tune", *data, "-o", "result.h5")
    tuned, info = run_json("info", "result.h5"), run_json("info", *data)
    refusal = run("tune", *data, env=grant(8), status=2).stderr
    for estimate in info["memory"]["one_rank_gb"], re.search(r"about (\S+) GB", refusal)[1]:
        assert 0.7 < float(estimate) * 1e9 / 2**20 / peak < 1.3
    assert all(info[key] == tuned[key] for key in ("n_samples", "n_features", "nnz"))
    assert peak_mib(".", "info", *data) < 0.7 * peak


def test_the_estimate_allows_for_the_model_and_the_classes(clicks):
    def estimate(data, *options):
        return run_json("info", data, *options)["memory"]["one_rank_gb"]

    assert estimate(clicks, "--criterion", "holdout") < 0.8 * estimate(clicks)
    for classes in 3, 300:
        rows = (f"{i % classes} {i + 1}:0.5\n" for i in range(20_000))
        Path(f"{classes}.svm").write_text("".join(rows))
    many = "--loss", "multiclass"
    assert estimate("3.svm") < estimate("3.svm", *many) < 0.7 * estimate("300.svm", *many)
    assert estimate("3.svm") < 0.7 * estimate("3.svm", "--model", "enet")


def test_teams_grow_until_they_fit_and_too_many_are_named():
    X = random_counts(4000, 3_000_000) * 0.1
    data = save_targets("d.h5", X, RNG.normal(size=(4000, 8))), "--targets", "all"
    memory = run_json("info", *data)["memory"]
    one, further = (memory[key] * 1e9 / 2**20 for key in ("one_rank_gb", "further_team_gb"))
    assert 0.3 * one < further < 0.9 * one
    job, room = ("fit", *data, "--alpha-ratio", 0.9), one + 3 * further
    assert run_json(*job, ranks=4, env=grant(2 * room))["teams"] == 4
    assert run_json(*job, ranks=4, env=grant(1.35 * room))["teams"] == 2
    assert "with fewer --teams" in run(*job, "--teams", 4, ranks=4, env=grant(0.9 * room)).stderr


def test_a_10x_folder_is_sized_without_y():
    Path("cells").mkdir()
    banner = "%%MatrixMarket matrix coordinate integer general\n"
    Path("cells/matrix.mtx").write_text(banner + "2 3 2\n1 1 4\n2 3 1\n")
    Path("cells/features.tsv").write_text("g1\tA\ng2\tB\n")
    Path("cells/barcodes.tsv").write_text("AA-1\nAC-1\nAG-1\n")
    info = run_json("info", "cells")
    assert (info["n_samples"], info["n_features"], info["nnz"]) == (3, 2, 2)


@pytest.mark.parametrize("ranks", [1, 3])
def test_info_lists_a_tables_columns_and_counts_their_entries(ranks):
    rows = "Bern,1.5,0,1\nZug,,2,2\n,0,NA,3\nBern,-0.5,1,4\n" * 9000
    Path("t.csv").write_text("town,size,rooms,y\n" + rows)
    info = run_json("info", "t.csv", ranks=ranks)
    columns = ["town=Bern", "town=Zug", "town=NA", "size", "size=NA", "rooms", "rooms=NA"]
    assert info["columns"] == columns
    assert info["nnz"] == 9000 * (2 + 4 + 3 + 3)
    assert run("info", "t.csv").stdout.count("town=") == 3
