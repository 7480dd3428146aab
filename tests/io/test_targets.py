"""Many targets, read from every kind of file. What was read shows in a conversion to HDF5."""

from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.sparse as sp
from sklearn.datasets import dump_svmlight_file, load_svmlight_file

from support.plink import save_plink
from support.program import (
    IS_SANITIZED,
    assert_near,
    peak_mib,
    regression,
    run,
    run_json,
    save_libsvm,
)
from support.service import answer_of, exit_status_of, file_of, submit

RNG = np.random.default_rng(5)
ROWS = 30
X = regression(2, ROWS, 4, density=0.8)[0]
LABELS = (RNG.random((ROWS, 7)) < 0.25) | np.eye(ROWS, 7, dtype=bool)
TRAITS = np.where(RNG.random((ROWS, 3)) < 0.2, np.nan, RNG.normal(size=(ROWS, 3)).round(2))
TRAITS[[0, 1, -1]] = np.nan
ALL = "--targets", "all"


def save_labels(path, labels=LABELS, design=X):
    dump_svmlight_file(design, labels.astype(int), path, multilabel=True, zero_based=False)
    return path


def save_rows(path, rows, between=","):
    Path(path).write_text("".join(between.join(map(str, row)) + "\n" for row in rows))
    return path


def save_compressed(file, name, matrix):
    group = file.create_group(name)
    group.attrs.update({"encoding-type": f"{matrix.format}_matrix", "shape": matrix.shape})
    group.update(data=matrix.data, indices=matrix.indices, indptr=matrix.indptr)


def save_hdf5(path, Y, design=X, **more):
    with h5py.File(path, "w") as file:
        for name, item in {"X": design, "Y": Y, **more}.items():
            if sp.issparse(item):
                save_compressed(file, name, item)
            elif item is not None:
                file[name] = item
    return path


def dense(item):
    if isinstance(item, h5py.Dataset):
        return item[()]
    parts = item["data"], item["indices"], item["indptr"]
    return sp.csc_matrix(parts, item.attrs["shape"]).toarray()


def read(*words, ranks=1, design=X):
    """The targets, and their names or numbers."""
    run("convert", words[0], "out.h5", *words[1:], ranks=ranks)
    with h5py.File("out.h5") as file:
        np.testing.assert_allclose(dense(file["X"]), design, rtol=1e-14)
        assert "y" not in file
        about = file["schema/targets"]
        names = about["names"].asstr() if "names" in about else about["numbers"]
        return dense(file["Y"]), list(names[()])


def assert_read(got, Y, names):
    np.testing.assert_array_equal(got[0], Y)
    assert got[1] == list(names)


def refusal(*words, ranks=1):
    return run("convert", words[0], "out.h5", *words[1:], ranks=ranks, status=2).stderr


@pytest.mark.parametrize("ranks", [1, 3])
def test_labels_go_to_hdf5_and_back(ranks):
    design, labels = X.copy(), LABELS.copy()
    design[10], labels[10:12] = 0, False
    save_labels("d.svm", labels, design)
    assert_read(read("d.svm", *ALL, ranks=ranks, design=design), labels, range(7))
    assert run_json("info", "out.h5", ranks=ranks)["n_targets"] == 7
    run("convert", "out.h5", "back.svm", *ALL, ranks=ranks)
    assert_read(read("back.svm", *ALL, design=design), labels, range(7))
    rows = load_svmlight_file("back.svm", multilabel=True)[1]
    assert rows[:10] == [tuple(np.flatnonzero(row)) for row in labels[:10]]


def test_labels_are_sorted_by_value_in_any_spelling():
    Path("d.svm").write_text("4 1 12\n10,9,10 1:1\n 1:2\n+9, -1 1:3\n2.5, 1:4\n")
    design = np.arange(1, 5)[:, None]
    want = np.array([[0, 0, 1, 1], [0, 0, 0, 0], [1, 0, 1, 0], [0, 1, 0, 0]])
    assert_read(read("d.svm", *ALL, design=design), want, [-1, 2.5, 9, 10])
    assert_read(read("d.svm", "--targets", "10,-1", design=design), want[:, [0, 3]], [-1, 10])


def test_each_value_of_one_y_is_a_label():
    y = np.arange(ROWS) % 3 * 2
    want = y[:, None] == [0, 2, 4]
    assert_read(read(save_libsvm("d.svm", X, y), *ALL), want, [0, 2, 4])
    assert_read(read(save_hdf5("d.h5", None, y=y), *ALL, ranks=2), want, [0, 2, 4])


@pytest.mark.parametrize(
    "stored", [TRAITS, sp.csc_matrix(TRAITS), sp.csr_matrix(TRAITS), LABELS, sp.csc_matrix(LABELS)]
)
@pytest.mark.parametrize("ranks", [1, 3])
def test_hdf5_as_h5py_writes_it(stored, ranks):
    want = stored.toarray() if sp.issparse(stored) else stored
    assert_read(read(save_hdf5("d.h5", stored), *ALL, ranks=ranks), want, range(want.shape[1]))


def test_hdf5_with_names():
    save_hdf5("d.h5", TRAITS, target_names=["c", "b", "a"])
    assert_read(read("d.h5", "--targets", "a,c"), TRAITS[:, [0, 2]], "ca")


def spelled(hole="nan", mark="."):
    return [[hole if np.isnan(y) else str(y).replace(".", mark) for y in row] for row in TRAITS]


@pytest.mark.parametrize(
    ("rows", "between", "names"),
    [
        (["abc", *spelled()], ",", "abc"),
        (["abc", *spelled(""), ["", "", ""]], ",", "abc"),
        (["abc", *spelled("")], "\t", "abc"),
        (["abc", *spelled("NA")], "  ", "abc"),
        ([["My traits"], "abc", *spelled("#N/A", ",")], ";", "abc"),
        ([["", *"abc"], *([i, *row] for i, row in enumerate(spelled("")))], ",", "abc"),
        ([["", *"012"], *([i, *row] for i, row in enumerate(spelled("")))], ",", "012"),
        (["abc", *([f'"r{i}"', *row] for i, row in enumerate(spelled("NA")))], " ", "abc"),
        ([["id", *"abc"], *([7 * i, *row] for i, row in enumerate(spelled(".")))], ",", "abc"),
        ([["who", *"abc"], *([f"m{i}", *row] for i, row in enumerate(spelled()))], ",", "abc"),
        ([["My traits", "", ""], ["", "", ""], "abc", *spelled("")], ",", "abc"),
        (
            ["abc", *([a, b and f"${b}".replace("$-", "-$"), c] for a, b, c in spelled(""))],
            ",",
            "abc",
        ),
        ([["size", "", "colour"], "abc", *spelled("")], ",", "abc"),
        (spelled(), " ", [1, 2, 3]),
        (spelled(""), ",", [1, 2, 3]),
    ],
)
def test_target_file_as_people_save_it(rows, between, names):
    save_libsvm("d.svm", X, np.zeros(ROWS))
    got = read("d.svm", *ALL, "--target-file", save_rows("y.txt", rows, between))
    assert_read(got, TRAITS, names)


@pytest.mark.parametrize("ranks", [1, 3])
def test_target_file_in_the_formats_of_data(ranks):
    words = save_hdf5("d.h5", TRAITS), *ALL, "--target-file"
    assert_read(read(*words, save_labels("y.svm"), ranks=ranks), LABELS, range(7))
    assert_read(read(*words, save_hdf5("y.h5", LABELS, None), ranks=ranks), LABELS, range(7))
    short = save_labels("short.svm", LABELS[1:], X[1:])
    assert "has 29 rows, but the data has 30" in refusal(*words, short, ranks=ranks)


@pytest.mark.parametrize(("heading", "more"), [("", []), ("mouse", ["--memory", "100M"])])
@pytest.mark.parametrize("ranks", [1, 3])
def test_target_file_is_joined_by_name(heading, more, ranks):
    save_rows("d.csv", [["id", *"pqrs"], *([f"m{i}", *row] for i, row in enumerate(X))])
    lines = [[f"m{i}", *spelled()[i]] for i in RNG.permutation(ROWS) if i != 5]
    save_rows("y.csv", [[heading, *"abc"], *lines, ["stranger", 1, 2, 3], lines[0]])
    want = np.where(np.arange(ROWS)[:, None] == 5, np.nan, TRAITS)
    got = read("d.csv", "--id", "id", "--target-file", "y.csv", *ALL, *more, ranks=ranks)
    assert_read(got, want, "abc")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["d.svm"], "needs --targets"),
        (["d.h5"], "see --targets"),
        (["d.svm", "--targets", "1,70"], '"70", which is no label'),
        (["d.svm", "--targets", "1,2,1"], '"1" twice'),
        (["d.svm", "--targets", "1,1.0"], "twice"),
        (["d.svm", *ALL, "--target", "y"], "only one of them"),
        (["d.svm", "--target-file", "y.csv", "--targets", "a,z"], '"z", which is no target'),
        (["d.svm", "--target-file", "y.csv", "--targets", "kind"], "more than two words"),
        (
            ["d.svm", "--target-file", "y.csv", "--targets", "stray"],
            'words among its numbers, such as "oops"',
        ),
        (["d.svm", "--target-file", "y.csv", "--targets", "huge"], "not finite"),
        (["d.svm", "--target-file", "short.csv", *ALL], "3 lines below the header"),
        (["d.svm", "--target-file", "twice.csv", *ALL], 'several targets are named "a"'),
        (["y.csv", *ALL], "no column for X"),
        (["y.csv", "--targets", "kind", "--ignore", "huge,stray"], "more than two words"),
        (["y.csv", "--targets", "huge"], 'line 2: in column 4 ("huge")'),
        (["y.csv", "--targets", "z"], 'no target column of y.csv; it has "a", "kind"'),
        (["d.svm", "--target-file", "unheaded.csv", *ALL], "column 2 has values, but no heading"),
        (["d.svm", "--target-file", "lists.txt", *ALL], "makes them libsvm text"),
        (["turned.h5", *ALL], "rows by targets"),
        (["infinite.h5", *ALL], "infinite"),
    ],
)
def test_refusals(words, cause):
    save_labels("d.svm")
    save_hdf5("d.h5", TRAITS)
    save_hdf5("turned.h5", TRAITS.T)
    save_hdf5("infinite.h5", np.nan_to_num(TRAITS, nan=np.inf))
    rows = [[i, "uvw"[i % 3], i if i > 2 else "oops" + i * "!", i or "inf"] for i in range(ROWS)]
    save_rows("y.csv", [["a", "kind", "stray", "huge"], *rows])
    save_rows("short.csv", ["abc", *spelled()[:3]])
    save_rows("unheaded.csv", [["a", "", "c"], *spelled()])
    save_rows("lists.txt", [range(1 + i % 3) for i in range(ROWS)])
    save_rows("twice.csv", ["aba", *spelled()])
    assert cause in refusal(*words, ranks=1 + len(cause) % 2)


def test_only_labels_fit_libsvm():
    done = run("convert", save_hdf5("d.h5", TRAITS), "out.svm", *ALL, ranks=2, status=2)
    assert "only if all are 0 or 1" in done.stderr and not Path("out.svm").exists()


def save_table(path, rows=slice(None), **columns):
    columns |= dict(zip("pqrs", X.T))
    return save_rows(path, [columns, *list(zip(*columns.values()))[rows]])


A, B, C = zip(*spelled(""))
STATUS = np.where(LABELS[:, 0], "control", "case")
FLAG = np.where(LABELS[:, 1], "TRUE", "False")


@pytest.mark.parametrize("ranks", [1, 3])
def test_columns_of_the_table_itself(ranks):
    save_table("d.csv", c=C, status=STATUS, a=A, flag=FLAG)
    want = np.column_stack([TRAITS[:, 2], LABELS[:, 0], TRAITS[:, 0], LABELS[:, 1]])
    got = read("d.csv", "--targets", "A,flag,c,status", ranks=ranks)
    assert_read(got, want, ["c", "status", "a", "flag"])
    save_rows("bare.csv", np.column_stack([TRAITS[:, 0], X, TRAITS[:, 1]]))
    assert_read(read("bare.csv", "--targets", "1,6", ranks=ranks), TRAITS[:, :2], [1, 6])


def test_a_target_file_overrules_the_y_of_a_table():
    save_table("d.csv", label=STATUS)
    got = read("d.csv", *ALL, "--target-file", save_rows("y.csv", ["abc", *spelled()]))
    assert_read(got, TRAITS, "abc")
    done = run("info", save_table("d.csv", b=FLAG), *ALL, "--target-file", "y.csv")
    assert '"b" has the name of a column of X' in done.stderr


@pytest.mark.parametrize("ranks", [1, 3])
def test_columns_of_obs(ranks):
    with h5py.File("d.h5ad", "w") as file:
        cells = [f"cell{i}" for i in range(ROWS)]
        file.update({"X": X, "obs/_index": cells, "obs/z": TRAITS[:, 0], "obs/note": cells})
        file["obs/status"], file["obs/flag"] = STATUS.astype("S"), LABELS[:, 1]
        file["obs"].attrs["column-order"] = ["z", "note", "status", "flag"]
    want = np.column_stack([TRAITS[:, 0], LABELS[:, :2]])
    assert_read(read("d.h5ad", *ALL, ranks=ranks), want, ["z", "status", "flag"])
    assert_read(read("d.h5ad", "--targets", "flag,z", ranks=ranks), want[:, ::2], ["z", "flag"])


@pytest.mark.parametrize("header", [[["#FID", "IID", *"abc"]], []])
def test_plink_with_a_table_of_phenotypes(header):
    counts = RNG.integers(0, 3, (ROWS, 4))
    lines = [[f"f{i}", f"p{i}", *spelled(["NA", -9][i % 2])[i]] for i in RNG.permutation(ROWS)]
    words = *ALL, "--target-file", save_rows("y.txt", header + lines, " ")
    got = read(save_plink("d", counts), *words, "--layout", "sparse", ranks=2, design=counts)
    assert_read(got, TRAITS, "abc" if header else [3, 4, 5])


def scored(*words, ranks=1):
    """Each target's loss on --test, the predictions on the training rows, and the warnings."""
    done = run("eval", *words, "--alpha", 0.01, "--tol", 1e-10, "-o", "r.h5", ranks=ranks)
    with h5py.File("r.h5") as file:
        losses = file["summary/targets/test_value"][()]
    return losses, np.loadtxt(run("predict", "r.h5", words[0]).stdout.splitlines()), done.stderr


def log_losses(chances, labels):
    return -np.log(np.where(labels, chances, 1 - chances)).mean(axis=0)


@pytest.mark.parametrize("grid", [(1, 1), (4, 2), (3, 1)])
def test_later_labels_come_in_the_training_order(grid):
    later = np.column_stack([LABELS[::-1], LABELS[:, :2]])
    later[:, 3] = False
    words = "--loss", "logistic", "--test", save_labels("t.svm", later), "--teams", 1
    words += "--row-blocks", grid[1]
    losses, chances, warnings = scored(save_labels("d.svm"), *ALL, *words, ranks=grid[0])
    assert_near(losses, log_losses(chances, later[:, :7]), 1e-6)
    assert run_json("info", "r.h5")["n_targets"] == 7
    assert warnings.count("2 of its labels are not among those of training") == 1


@pytest.mark.parametrize("ranks", [1, 3])
def test_later_columns_are_matched_by_name_and_by_word(ranks):
    words = save_table("d.csv", status=STATUS, flag=FLAG, more=FLAG), "--loss", "logistic"
    words += "--targets", "status,flag,more", "--test", "t.csv"
    save_table("t.csv", flag=LABELS[:, 2] * 1, status=["control"] * ROWS)
    losses, chances, warnings = scored(*words, ranks=ranks)
    later = np.column_stack([np.ones(ROWS), LABELS[:, 2]])
    assert_near(losses[:2], log_losses(chances[:, :2], later), 1e-6)
    assert np.isnan(losses[2]) and "lacks 1 of the 3 targets" in warnings
    bare = run("predict", "r.h5", save_table("new.csv"), ranks=ranks)
    assert_near(np.loadtxt(bare.stdout.splitlines()), chances, 1e-9)
    save_table("t.csv", status=["unsure"] * ROWS)
    assert '"unsure"' in run("eval", *words, "--alpha", 0.1, ranks=ranks, status=2).stderr
    assert len(run("predict", "r.h5", "t.csv").stdout.splitlines()) == ROWS


def test_a_later_file_needs_its_own_target_file():
    words = save_libsvm("d.svm", X, np.zeros(ROWS)), *ALL, "--test", "d.svm"
    words += "--target-file", save_rows("y.csv", ["abc", *spelled()])
    assert "see --test-target-file" in run("eval", *words, "--alpha", 1, status=2).stderr
    save_rows("t.csv", ["cxab", *zip(A, B, B, C)])
    losses, z, _ = scored(*words, "--test-target-file", "t.csv", "--solver", "bcd", ranks=2)
    assert_near(losses, np.nanmean((z - TRAITS[:, [1, 2, 0]]) ** 2, axis=0), 1e-6)


@pytest.mark.parametrize("loaded", [[], ALL])
def test_a_request_names_its_own_targets(loaded):
    save_libsvm("data.svm", X, np.arange(ROWS) % 3)
    own = "--target-file", save_rows("y.csv", ["abc", *spelled()]), "--targets", "c,a"
    asked = [
        submit("fit", "--json", "--alpha", 0.05, *words) for words in (own, ["--targets", "2,0"])
    ]
    run("serve", "data.svm", "--spool", "spool", "--idle-timeout", 0, *loaded, ranks=2)
    want = run_json("fit", "data.svm", "--alpha", 0.05, *own)
    assert answer_of(asked[0])["targets"]["labels"] == ["a", "c"]
    assert_near(answer_of(asked[0])["intercepts"], want["intercepts"], 1e-6)
    if loaded:
        assert answer_of(asked[1])["targets"]["labels"] == [0, 2]
    else:
        assert exit_status_of(asked[1]) == 2
        assert "loaded without many targets" in file_of(asked[1], "stderr").read_text()


@pytest.mark.skipif(IS_SANITIZED, reason="the sanitizers have their own use of memory")
def test_three_million_labels_take_little_memory(tmp_path):
    """The rows are long and fall, which a search for repeats in each would not survive."""
    labels = np.arange(3_000_000).reshape(-1, 5)[::-1].T
    Path("d.svm").write_text("".join(",".join(map(str, row)) + " 1:1\n" for row in labels))
    assert peak_mib(tmp_path, "convert", "d.svm", "out.h5", *ALL) < 400
    with h5py.File("out.h5") as file:
        np.testing.assert_array_equal(file["Y/indices"], np.arange(3_000_000) % 5)
