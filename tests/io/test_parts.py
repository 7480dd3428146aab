"""Several files, a folder of parts and a member of a tar archive, as one DATA."""

import bz2
import gzip
import io
import lzma
import tarfile
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.sparse as sp

from support.program import regression, run, run_json, save_libsvm

X, Y = regression(3, 3000, 12)
CUTS = [0, 0, 2, 900, 900, 905, 2000, 2990, 3000]  # with empty, tiny and long parts
PACKERS = [gzip.compress, bz2.compress, bytes, lzma.compress]
HEADER = ",".join(f"x{j}" for j in range(12)) + ",y\n"


def libsvm_lines():
    return Path(save_libsvm("whole", X, Y)).read_text().splitlines(keepends=True)


def table_lines():
    return [",".join(map(repr, [*row, y])) + "\n" for row, y in zip(X.tolist(), Y.tolist())]


def save_parts(lines, top=lambda part, rows: ""):
    """The names sort wrongly as text, and the folder has Spark's marks."""
    Path("parts").mkdir()
    Path("parts/_SUCCESS").touch()
    Path("parts/.part-5.crc").write_bytes(b"crc\0")
    paths = [f"parts/part-{5 + k}" for k in range(len(CUTS) - 1)]
    for k, path in enumerate(paths):
        rows = lines[CUTS[k] : CUTS[k + 1]]
        text = top(k, len(rows)) + "".join(rows).rstrip("\n")
        Path(path).write_bytes(PACKERS[k % 4](text.encode()))
    return paths


def save_tar(path, members, mode="w", kind=tarfile.PAX_FORMAT):
    with tarfile.open(path, mode, format=kind) as archive:
        for name, content in members:
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return path


def assert_holds_all(*data, **how):
    run("convert", *data, "out.h5", **how)
    with h5py.File("out.h5") as file:
        arrays = tuple(file["X"][name][:] for name in ("data", "indices", "indptr"))
        assert np.array_equal(sp.csc_matrix(arrays, X.shape).toarray(), X)
        assert np.array_equal(file["y"], Y)


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_parts_are_stacked_in_order(ranks):
    paths = save_parts(libsvm_lines(), lambda part, rows: f"{rows} 12\n" * (part > 4))
    assert_holds_all("parts", ranks=ranks)
    fit = "--alpha-ratio", 0.1, "--tol", 1e-10
    whole = run_json("fit", "whole", *fit, "-o", "model.h5")["coef"]["values"]
    assert np.allclose(run_json("fit", *paths, *fit, ranks=ranks)["coef"]["values"], whole)
    predictions = [run("predict", "model.h5", *data).stdout for data in (paths, ["whole"])]
    assert predictions[0] == predictions[1]


@pytest.mark.parametrize(
    ("top", "ranks"),
    [
        (lambda part, rows: HEADER, 3),
        (lambda part, rows: HEADER * (part == 0), 2),
        (lambda part, rows: f"\ufeffExport {part}\n\n{HEADER}", 1),
        (lambda part, rows: f"# {HEADER}", 1),
    ],
)
def test_a_header_may_be_repeated(top, ranks):
    save_parts(table_lines(), top)
    assert_holds_all("parts", ranks=ranks)


def test_a_short_first_part_does_not_settle_what_a_column_holds():
    Path("a.csv").write_text("room,size,y\n1,0.5,1\n2,1.5,2\n")
    Path("b.csv").write_text("room,size,y\n" + "hall,2.5,3\nattic,0.25,4\n" * 20)
    assert run_json("info", "a.csv", "b.csv")["n_features"] == 5


@pytest.mark.parametrize("sign", ["", "# "])
def test_another_header_is_refused(sign):
    swapped = HEADER.replace("x1,x2", "x2,x1")
    save_parts(table_lines(), lambda part, rows: sign + (swapped if part == 5 else HEADER))
    refusal = run("fit", "parts", "--alpha", 1, status=2, ranks=2).stderr
    assert "parts/part-10, line 1: this header is not that of the first part" in refusal


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("is_table", [False, True])
def test_an_error_names_its_part_and_line(is_table, ranks):
    lines = table_lines() if is_table else libsvm_lines()
    lines[905 + 1000] = "oops" + lines[905 + 1000]
    save_parts(lines, lambda part, rows: HEADER if is_table else "# top\n")
    refusal = run("fit", "parts", "--alpha", 1, status=2, ranks=ranks).stderr
    assert "parts/part-10, line 1002: " in refusal


def test_a_part_that_is_cut_off_is_refused_at_the_same_line_on_any_ranks():
    text = "".join(libsvm_lines()).encode()
    Path("a.gz").write_bytes(gzip.compress(text))
    Path("b.gz").write_bytes(gzip.compress(text)[:-9000])
    refusals = [run("fit", "a.gz", "b.gz", "--alpha", 1, status=2, ranks=r).stderr for r in (1, 2)]
    assert "b.gz, line 2" in refusals[0] and "cut off" in refusals[0]
    assert refusals[0] in refusals[1]


def test_what_cannot_be_stacked_is_refused():
    libsvm_lines()
    run("convert", "whole", "d.h5")
    Path("g.bed").write_bytes(b"\x6c\x1b\x01\x00")
    Path("m.mtx").write_text("%%MatrixMarket matrix array real general\n1 1\n1\n")
    Path("counted").write_text("3 2\n1 1:1\n")
    Path("nested/year=1").mkdir(parents=True)
    for data, cause in [
        (["whole", "d.h5"], "d.h5: HDF5 is read only"),
        (["whole", "g.bed"], "only other .bed files"),
        (["m.mtx", "m.mtx"], "only libsvm text and tables"),
        (["whole", "absent"], "absent: cannot open"),
        (["whole", "counted", "counted"], "counted: the first line announces 3 rows"),
        (["nested"], "nested/*/"),
        (["nested/year=1"], "no parts"),
    ]:
        assert cause in run("fit", *data, "--alpha", 1, status=2).stderr


def test_no_part_is_overwritten():
    paths = save_parts(libsvm_lines())
    save_tar("a.tar", [("train", Path("whole").read_bytes())])
    assert "last of the parts" in run("convert", *paths, status=2).stderr
    for data, output in ("parts", paths[2]), ("a.tar:train", "a.tar"):
        assert "will not write" in run("fit", data, "--alpha", 1, "-o", output, status=2).stderr


@pytest.mark.parametrize(
    ("mode", "kind", "pack", "ranks"),
    [
        ("w", tarfile.USTAR_FORMAT, bytes, 2),
        ("w", tarfile.GNU_FORMAT, bz2.compress, 1),
        ("w:xz", tarfile.PAX_FORMAT, bytes, 2),
        ("w:gz", tarfile.GNU_FORMAT, gzip.compress, 1),
    ],
)
def test_a_member_of_an_archive(mode, kind, pack, ranks):
    name = "long" * 20 + "/" + "träin" * 10
    content = pack("".join(libsvm_lines()).encode())
    members = [("README", b"words\n" * 999), (f"./{name}", content), ("val", b"1 1:1\n2 2:1\n")]
    save_tar("a.tar", members, mode, kind)
    assert_holds_all("a.tar", "--member", name, ranks=ranks)
    assert_holds_all("-", "--member", name, stdin=Path("a.tar").read_bytes())
    Path("val").write_bytes(members[2][1])
    point = "--alpha-ratio", 0.1, "--val"
    value = run_json("eval", "a.tar", "--member", name, *point, "a.tar:val")["value"]
    assert value == run_json("eval", "whole", *point, "val")["value"]


def test_bad_archives_are_refused():
    text = "".join(libsvm_lines()).encode()
    whole = Path(save_tar("a.tar", [("train", text), ("test", text)])).read_bytes()
    Path("cut.tar").write_bytes(whole[:99_999])
    Path("flipped.tar").write_bytes(whole.replace(b"test\0", b"tesT\0"))
    packed = gzip.compress(whole)
    Path("sum.tgz").write_bytes(packed[:-8] + bytes([packed[-8] ^ 1]) + packed[-7:])
    save_tar("odd.tar", [("a\nb", b"")])
    save_tar("twice.tar", [("train", text), ("train", text)])
    for data, cause in [
        (["a.tar"], "--member NAME"),
        (["a.tar", "--member", "other"], "it has train, test"),
        (["odd.tar:other"], "it has a?b"),
        (["whole", "--member", "train"], "not a tar archive"),
        (["cut.tar:train"], "the tar archive is cut off"),
        (["flipped.tar:train"], "the tar archive is damaged"),
        (["sum.tgz:train"], "the gzip data is damaged"),
        (["twice.tar:train"], "two files of this name"),
    ]:
        assert cause in run("fit", *data, "--alpha", 1, status=2).stderr
