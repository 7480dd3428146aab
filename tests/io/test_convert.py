"""convert, against what Python reads and writes."""

import bz2
import gzip
import re
import subprocess

import h5py
import numpy as np
import pytest
import scipy.sparse as sp

from support.program import ENVIRONMENT, command_line, peak_mib, regression, run, save_libsvm


def load_hdf5(path):
    with h5py.File(path) as file:
        parts = tuple(file["X"][name][:] for name in ("data", "indices", "indptr"))
        return sp.csc_matrix(parts, shape=file["X"].attrs["shape"]), file["y"][:]


def load_libsvm(path, base):
    lines = [line.split() for line in path.read_text().splitlines()]
    rows = [dict(word.split(":") for word in line[1:]) for line in lines]
    X = np.zeros((len(rows), max(int(j) for row in rows for j in row) + 1 - base))
    for i, row in enumerate(rows):
        assert list(row) == sorted(row, key=int)
        X[i, [int(j) - base for j in row]] = [float(value) for value in row.values()]
    return X, np.array([float(line[0]) for line in lines])


@pytest.mark.parametrize(("ranks", "base"), [(1, 1), (3, 0)])
def test_numbers_survive_every_format(tmp_path, ranks, base):
    X, y = regression(1, 700, 120, density=0.9)
    X[5] = 0
    X[:, 0] = 0
    X[1, 1:4] = 5e-324, -1.7976931348623157e308, 0.1
    text = save_libsvm(tmp_path / "a.txt", X, y, base).read_bytes()
    run(
        "convert",
        "-",
        tmp_path / "b.h5",
        "--index-base",
        base,
        ranks=ranks,
        stdin=bz2.compress(text[:999]) + bz2.compress(text[999:]),
    )
    stored, targets = load_hdf5(tmp_path / "b.h5")
    assert stored.has_canonical_format
    assert np.array_equal(stored.toarray(), X)
    assert np.array_equal(targets, y)
    run("convert", tmp_path / "b.h5", tmp_path / "c.svm", ranks=ranks)
    written, targets = load_libsvm(tmp_path / "c.svm", base)
    assert np.array_equal(written, X)
    assert np.array_equal(targets, y)
    assert (" 0:" in (tmp_path / "c.svm").read_text()) == (base == 0)


def test_csv_keeps_its_width_and_names(tmp_path):
    source = tmp_path / "a.csv"
    source.write_bytes("âge;sold;none\n1,5;yes;0\n0;no;0\n".encode("cp1252"))
    said = run("convert", source, tmp_path / "a.svm", "--target", "sold", ranks=2).stderr
    assert (tmp_path / "a.svm").read_text() == "1 1:1.5 2:0\n0\n"
    assert "labels are written as 0 to 1" in said
    run("convert", source, tmp_path / "a.h5", "--target", "sold")
    with h5py.File(tmp_path / "a.h5") as file:
        assert list(file["schema/names"].asstr()) == ["âge", "none"]


def test_a_budget_holds_and_changes_nothing(tmp_path):
    rng = np.random.default_rng(2)
    block = sp.csr_matrix(rng.integers(1, 10, (50, 4000)) * (rng.random((50, 4000)) < 0.5))
    lines = "".join(
        " ".join([str(i), *(f"{j + 1}:{v}" for j, v in zip(row.indices, row.data))]) + "\n"
        for i, row in enumerate(block)
    ).encode()
    copies = 45  # 72 MB of entries
    (tmp_path / "a.gz").write_bytes(gzip.compress(lines, 1) * copies)
    steps = {"a.h5": "a.gz", "a.svm": "a.gz", "b.h5": "a.h5", "b.svm": "a.h5"}
    peaks = [
        peak_mib(tmp_path, "convert", source, name, "--memory", "64M")
        for name, source in steps.items()
    ]
    for name in "ab":
        assert (load_hdf5(tmp_path / f"{name}.h5")[0] != sp.vstack([block] * copies)).nnz == 0
        text = (tmp_path / f"{name}.svm").read_bytes()
        assert text.replace(b" 4000:0\n", b"\n") == lines * copies
    assert {path.name for path in tmp_path.iterdir()} == {"a.gz", *steps}
    if b"libasan" not in subprocess.check_output(["ldd", *command_line()]):
        assert max(peaks) <= 64


def test_hdf5_beyond_the_budget_on_several_ranks(tmp_path):
    source, output = tmp_path / "a.h5", tmp_path / "b.h5"
    shape = "--design", "sparse", "--rows", 3000, "--columns", 20000, "--entries", 2_000_000
    run("simulate", source, *shape)
    run("convert", source, output, "--memory", "64M", "--index-base", 0, ranks=3)
    run("convert", source, tmp_path / "held.h5", "--index-base", 0)
    (X, y), (held_X, held_y) = load_hdf5(output), load_hdf5(tmp_path / "held.h5")
    assert X.nnz > 1_600_000 and (X != held_X).nnz == 0 and np.array_equal(y, held_y)


def test_a_budget_too_small_for_the_rows_of_hdf5_is_refused(tmp_path):
    source = tmp_path / "a.h5"
    run("simulate", source, "--rows", 400_000, "--columns", 1, "--support", 1)
    done = run("convert", source, tmp_path / "b.h5", "--memory", "64M", status=2)
    enough = re.search(r"--memory must be at least (\d+M)", done.stderr)[1]
    run("convert", source, tmp_path / "b.h5", "--memory", enough)


def test_refusals_leave_the_output_alone(tmp_path):
    source, output = tmp_path / "a.txt", tmp_path / "a.svm"
    source.write_text("1 1:1\n1 1:x\n")
    output.write_text("old")
    assert "line 2" in run("convert", source, output, status=2, ranks=2).stderr
    assert "at least 64M" in run("convert", source, output, "--memory", "1M", status=2).stderr
    assert "absent" in run("convert", source, tmp_path / "absent" / "a.h5", status=2).stderr
    assert output.read_text() == "old"
    assert len(list(tmp_path.iterdir())) == 2


def test_an_endless_line_is_refused():
    with subprocess.Popen(
        "exec tr '\\0' 1 </dev/zero", shell=True, stdout=subprocess.PIPE
    ) as endless:
        done = subprocess.run(
            command_line("info", "-"),
            env=ENVIRONMENT,
            stdin=endless.stdout,
            capture_output=True,
            timeout=120,
            check=False,
        )
        endless.kill()
    assert done.returncode == 2
    assert b"line 1: the line is longer than the limit of 268435456 bytes" in done.stderr
