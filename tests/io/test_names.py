"""Side files are joined to rows and columns by name."""

import json
import tarfile
from pathlib import Path

import h5py
import numpy as np
import pytest

from support.plink import save_plink
from support.program import assert_near, regression, run, run_json, save_values, to_dense

X, Y = regression(11, 30, 3, density=1)
RNG = np.random.default_rng(4)
WEIGHTS, ORDER = RNG.integers(1, 9, 30), RNG.permutation(30)
IDS = [f"s{i}" for i in range(30)]
LEAST_SQUARES = "--alpha", 1e-9, "--tol", 1e-13


def save(path, header, rows, between=","):
    lines = [between.join(map(str, row)) for row in rows]
    Path(path).write_text("\n".join([header, *lines] if header else lines) + "\n")
    return path


def save_data(ids=IDS, heading="", y=Y):
    return save("d.csv", f"{heading},age,dose,noise,y", zip(ids, *X.T, y))


def least_squares(matrix, y, weights=1):
    root = np.sqrt(weights * np.ones(len(y)))
    design = np.c_[matrix, np.ones(len(y))] * root[:, None]
    return np.linalg.lstsq(design, y * root, rcond=None)[0][:-1]


def assert_fits(want, *words, ranks=1):
    got = run_json("fit", *words, *LEAST_SQUARES, ranks=ranks)
    assert_near(to_dense(got["coef"], len(want)), want, 1e-5)


def shuffled(*more):
    return [(IDS[i], *(column[i] for column in more), WEIGHTS[i]) for i in ORDER]


SIDE_TABLES = {
    "pandas": (",w", shuffled(), ",", ""),
    "pandas with tabs": ("\tw", shuffled(), "\t", ""),
    "R's write.table": ('"w"', [(f'"{name}"', w) for name, w in shuffled()], " ", ""),
    "a heading for the names": ("sample;w", shuffled(), ";", ""),
    "no header": (None, shuffled(), " ", ""),
    "a title and a pick": ("Of 2024\nsample,site,W", shuffled(["New York"] * 30), ",", ":w"),
    "a pick by position": (None, shuffled(Y), ",", ":3"),
    "names after the values": ("w,sample", [(w, name) for name, w in shuffled()], ",", ""),
    "names in the middle": ("site,sample,w", [("x", *row) for row in shuffled()], ",", ":w"),
    "two lines of headings": ("Who,What\nsample,w", shuffled(), ",", ":w"),
    "extra lines": (",w", [("x", "NA"), *shuffled(), ("x", -1), shuffled()[0]], ",", ""),
}


@pytest.mark.parametrize("name", SIDE_TABLES)
def test_rows_are_found_by_name(name):
    header, rows, between, pick = SIDE_TABLES[name]
    side = save("w", header, rows, between) + pick
    assert_fits(least_squares(X, Y, WEIGHTS), save_data(), "--weights", side)


@pytest.mark.parametrize(("ranks", "row_blocks"), [(1, 1), (3, 1), (3, 3)])
def test_the_join_takes_many_rounds_on_any_grid(ranks, row_blocks):
    """Rows without y need no weight, and the names are numbers that --id chose."""
    rng = np.random.default_rng(2)
    rows = 140_000
    x, weights, ids = rng.integers(0, 9, rows), rng.integers(1, 9, rows), rng.permutation(rows)
    y = x * weights
    known = rng.random(rows) > 0.01
    save("d.csv", "x,key,y", zip(x, ids, np.where(known, y.astype(str), "NA")))
    save("w.csv", "w,key", ((weights[i], ids[i]) for i in np.argsort(ids) if known[i]))
    job = "d.csv", "--id", "key", "--weights", "w.csv", "--row-blocks", row_blocks
    assert_fits(least_squares(x[known], y[known], weights[known]), *job, ranks=ranks)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_doubtful_join_is_refused_by_name(ranks):
    def refusal(rows):
        job = "fit", save_data(), "--alpha", 1, "--weights", save("w", ",w", rows)
        return run(*job, status=2, ranks=ranks).stderr

    assert 'has no line for the row "s7"' in refusal(row for row in shuffled() if row[0] != "s7")
    assert 'several values for the row "s9"' in refusal([*shuffled(), ("s9", 99)])
    assert "line 2: a quoted cell goes on" in refusal([('"s\n1"', 1), *shuffled()])
    assert 'line 31: "-1" is negative' in refusal([*shuffled()[1:], (shuffled()[0][0], -1)])


@pytest.mark.parametrize(
    ("data_ids", "side_ids", "warning"),
    [
        (IDS, range(30), None),
        (range(1, 31), range(30), None),
        (["a", "b"] * 15, ["a", "b"] * 15, None),
        (IDS, [f"t{i}" for i in range(30)], "shares no name"),
        (range(30), IDS, "the data has none"),
        (ORDER, range(30), "only count"),
    ],
)
def test_lines_go_by_position_where_names_say_nothing(data_ids, side_ids, warning):
    job = save_data(data_ids), "--weights", save("w", ",w", zip(side_ids, WEIGHTS))
    assert_fits(least_squares(X, Y, WEIGHTS), *job)
    said = run("fit", *job, "--alpha", 1).stderr
    assert warning in said if warning else "by position" not in said


def test_two_levels_of_an_index_are_one_name():
    pairs = [f"{i % 6},{i // 6}" for i in range(30)]
    side = save("w", ",,w", [(pairs[i], WEIGHTS[i]) for i in ORDER])
    assert_fits(least_squares(X, Y, WEIGHTS), save_data(pairs, ","), "--weights", side, ranks=2)


def test_a_sorted_series_finds_the_rows_of_its_frame():
    side = save("w", ",w", [(i, WEIGHTS[i]) for i in ORDER])
    assert_fits(least_squares(X, Y, WEIGHTS), save_data(range(30)), "--weights", side)


@pytest.mark.parametrize("between", [",", "\t", " ", ", "])
@pytest.mark.parametrize("option", ["--groups", "--fold-file"])
def test_two_columns_are_never_one_label(option, between):
    data = save("d.csv", "age,dose,noise,y", zip(*X.T, Y))
    patients = [f"p{i // 6}" for i in range(30)]
    job = "eval", data, "--alpha", 0.1, option
    want = run_json(*job, save("plain", None, zip(patients)))["value"]
    save("g", between.join(["sample", "patient"]), zip(IDS, patients), between)
    assert '"sample", "patient"' in run(*job, "g", status=2).stderr
    picked = run(*job, "g:patient", "--json")
    assert json.loads(picked.stdout)["value"] == want
    assert "it has names, but the data has none" in picked.stderr


def test_a_side_file_may_lie_in_an_archive():
    with tarfile.open("all.tgz", "w:gz") as archive:
        archive.add(save("w", ",other,w", shuffled(Y)))
        archive.add(save_values("plain", WEIGHTS))
    for side in "all.tgz:w:w", "all.tgz:plain":
        assert_fits(least_squares(X, Y, WEIGHTS), save_data(), "--weights", side)


def test_a_file_may_have_a_colon_in_its_name():
    save("w", "w", zip(WEIGHTS[::-1]))
    side = save_values("w:w", WEIGHTS)
    assert_fits(least_squares(X, Y, WEIGHTS), save_data(), "--weights", side)
    said = run("fit", "d.csv", "--alpha", 1, "--weights", "w:v", status=2).stderr
    assert 'no column "v"' in said


@pytest.mark.parametrize(
    ("header", "between", "pick"),
    [
        ("FID IID other height", " ", ["--target", "height"]),
        ("#FID\tIID\tother\theight", "\t", ["--target", "height"]),
        ("FID IID other height", "\t", ["--target", "4"]),
        ("FID,IID,height", ",", []),
        ("#IID height", " ", []),
        (None, " ", []),
    ],
)
def test_phenotypes_are_joined_to_the_fam(header, between, pick):
    """The file lacks the first five samples, which are left out."""
    counts = RNG.integers(0, 3, (30, 4))
    rows = [(f"f{i}", f"p{i}", *[0] * bool(pick), Y[i]) for i in ORDER if i >= 5]
    rows = [row[1:] for row in rows] if header == "#IID height" else rows
    job = save_plink("g", counts), "--target-file", save("pheno", header, rows, between), *pick
    assert_fits(least_squares(counts[5:], Y[5:]), *job, ranks=2)


def test_targets_are_joined_to_the_index_of_anndata():
    with h5py.File("d.h5ad", "w") as file:
        file["X"], file["obs/_index"] = X, np.array(IDS, "S")
    save("y.csv", ",y", [(IDS[i], Y[i]) for i in ORDER])
    assert_fits(least_squares(X, Y), "d.h5ad", "--target-file", "y.csv", ranks=2)


def test_missing_applies_to_a_target_file():
    regions = ["NA", "EU", "?"] * 10
    job = save_plink("g", RNG.integers(0, 3, (30, 4))), "--loss", "logistic", "--missing", "?"
    got = run_json("fit", *job, "--target-file", save("y", None, zip(regions)), "--alpha", 1)
    assert (got["n_samples"], got["positive"]) == (20, ["NA"])


@pytest.mark.parametrize(
    "text",
    [
        ",factor\nnoise,inf\ndose,1\nage,0\n",
        "noise,inf\nage,0\n",
        "noise,dose,age\ninf,1,0\n",
        "name\tfactor\nage\t0\nnoise\tinf\nheight\t3\n",
    ],
)
def test_factors_are_found_by_name(text):
    Path("f").write_text(text)
    job = "fit", save_data(), "--alpha", 0.1, "--penalty-factors"
    want = run_json(*job, save_values("plain", [0, 1, np.inf]))["coef"]
    assert run_json(*job, "f")["coef"] == want
    assert ("no columns of the data" in run(*job, "f").stderr) == ("height" in text)


def test_one_line_may_name_one_column():
    job = "fit", save_data(), "--alpha", 0.1, "--penalty-factors"
    want = run_json(*job, save_values("plain", [1, 0, 1]))["coef"]
    assert run_json(*job, save("f", None, [("dose", 0)]))["coef"] == want


@pytest.mark.parametrize("ranks", [1, 3])
def test_numeric_ids_before_a_comma_are_no_decimals(ranks):
    job = save_data(range(100, 130), "key"), "--id", "key", "--weights"
    named = save("w", None, [(100 + i, WEIGHTS[i]) for i in ORDER])
    assert_fits(least_squares(X, Y, WEIGHTS), *job, named, ranks=ranks)
    halves = save("w", None, [(100 + w, 5) for w in WEIGHTS])
    assert_fits(least_squares(X, Y, WEIGHTS + 100.5), *job, halves, ranks=ranks)


def test_a_label_may_be_two_numbers_with_a_blank():
    job = "eval", save_data(), "--alpha", 0.1, "--fold-file"
    want = run_json(*job, save_values("plain", np.arange(30) // 6))["value"]
    labels = save("g", None, [(2024, 1 + i // 6) for i in range(30)], " ")
    assert run_json(*job, labels)["value"] == want


@pytest.mark.parametrize("header", ["FID IID height", None])
def test_known_samples_in_other_families_never_go_by_position(header):
    pheno = save("pheno", header, [(0, f"p{i}", Y[i]) for i in ORDER], " ")
    job = "fit", save_plink("g", RNG.integers(0, 3, (30, 4))), "--target-file", pheno
    assert "with other FIDs" in run(*job, "--alpha", 1, status=2, ranks=2).stderr


def test_a_column_of_a_table_stands_for_its_levels():
    data = save("d.csv", "town,age,y", zip(["Bern", "Rome", "Oslo"] * 10, X[:, 0], Y))
    job = "eval", data, "--alpha", 0.01
    save("f", ",f", [("town", "inf"), ("town=Rome", 0)])
    got = run_json(*job, "--penalty-factors", "f", "--criterion", "holdout", "--val", data)
    assert got["coef"]["names"] == ["town=Rome", "age"]
    blocks = run_json(*job, "--blocks", save("b", ",block", [("town", "places")]), ranks=2)
    assert blocks["blocks"]["labels"] == ["places", "(unlisted)"]
    alphas = "--model", "wlasso", "--alpha-file", "f"
    assert 'no line for the column "age"' in run("fit", data, *alphas, status=2).stderr
