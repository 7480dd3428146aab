"""Tables with words and holes, through the commands, against an encoding made here."""

import csv
import html
import json
import math
import unicodedata
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.sparse import csc_matrix

from support.program import assert_near, run, run_json, save_libsvm, save_values, to_dense

TOWNS = ["007", '<b>"Bern"</b>', "Köln", "Paris, Texas"]
FIT = "--alpha", 0.05, "--tol", 1e-12


def save_table(path, header, rows):
    with Path(path).open("w", newline="", encoding="utf-8") as out:
        csv.writer(out).writerows([header, *rows])
    return path


def make_table(count):
    """Saves t.csv. Returns its design, y and weights, and which of its rows have a y."""
    rng = np.random.default_rng(count)
    town, size = rng.integers(0, 4, count), rng.normal(5, 2, count)
    hole, kept = rng.random(count) < 0.2, rng.random(count) < 0.9
    y = town + size + 2 * hole + rng.normal(size=count)
    weights = rng.uniform(0.5, 2, count)
    rows = [
        [
            f"id{i}",
            TOWNS[town[i]],
            "" if hole[i] else size[i],
            weights[i],
            y[i] if kept[i] else "NA",
        ]
        for i in range(count)
    ]
    save_table("t.csv", ["id", "town", "size", "w", "y"], rows)
    present = size[kept & ~hole]
    X = np.c_[np.eye(4)[town], np.where(hole, math.fsum(present) / len(present), size), hole]
    return X, y, weights, kept


@pytest.mark.parametrize(("ranks", "blocks"), [(1, 1), (4, 2)])
def test_a_table_fits_as_its_design_does(ranks, blocks):
    X, y, weights, kept = make_table(200)
    plain = save_libsvm("d.svm", X[kept], y[kept])
    want = run_json("fit", plain, *FIT, "--weights", save_values("kept", weights[kept]))
    fitted = X @ to_dense(want["coef"], 6) + want["intercept"]
    by_file = "--ignore", "w", "--weights", save_values("all", weights)
    for side in by_file, ("--weights", "column:w"):
        options = *FIT, *side, "--row-blocks", blocks, "-o", "r.h5"
        got = run_json("fit", "-", *options, ranks=ranks, stdin=Path("t.csv").read_bytes())
        assert (got["n_samples"], got["n_features"], got["nnz"]) == (kept.sum(), 6, want["nnz"])
        assert_near(run("predict", "r.h5", "t.csv").stdout.split(), fitted, 1e-5)
    assert {"town=007", "size=NA"} <= set(got["coef"]["names"])


def test_levels_stay_text():
    rows = [[TOWNS[i % 4], i % 4 == 1] for i in range(20)]
    save_table("t.csv", ["town", "y"], [[town, 5 * hit] for town, hit in rows])
    printed = run("fit", "t.csv", *FIT, "--json", "-o", "r.h5").stdout
    assert json.loads(printed)["coef"]["names"] == [f"town={TOWNS[1]}"]
    run("report", "r.h5", "-o", "r.html")
    page = Path("r.html").read_text(encoding="utf-8")
    assert f"town={TOWNS[1]}" in html.unescape(page)
    assert '<b>"Bern' not in page


def test_conversion_is_the_same_on_any_ranks_and_budget():
    """The budget holds fewer entries than the table has."""
    X, y, weights, kept = make_table(110_000)
    designs = []
    for ranks, budget in (1, ("--memory", "64M")), (3, ()):
        run("convert", "t.csv", "t.h5", "--layout", "sparse", *budget, ranks=ranks)
        with h5py.File("t.h5") as file:
            parts = tuple(file[f"X/{name}"][:] for name in ("data", "indices", "indptr"))
            designs.append(csc_matrix(parts).toarray())
            assert np.array_equal(file["y"][:], y[kept])
    assert np.array_equal(*designs)
    assert_near(designs[0], np.c_[X, weights][kept], 1e-15)


def test_a_converted_table_keeps_its_encoding_and_its_rows():
    X, y, weights, kept = make_table(100)
    run("convert", "t.csv", "t.h5", "--ignore", "w", ranks=2)
    run("convert", "t.csv", "t.svm", "--ignore", "w", ranks=2)
    some = save_values("some", weights[kept])
    want = run_json("fit", save_libsvm("d.svm", X[kept], y[kept]), *FIT, "--weights", some)
    fitted = X @ to_dense(want["coef"], 6) + want["intercept"]
    got = run_json("fit", "t.svm", *FIT, "--weights", some)
    assert_near(X @ to_dense(got["coef"], 6) + got["intercept"], fitted, 1e-5)
    run("fit", "t.h5", *FIT, "--weights", some, "-o", "r.h5")
    assert_near(run("predict", "r.h5", "t.csv").stdout.split(), fitted, 1e-5)
    with h5py.File("r.h5", "r+") as file:
        file["schema/sources/first"][1] = 99
    assert "schema/sources" in run("predict", "r.h5", "t.csv", status=2).stderr


def test_a_config_file_may_name_a_column():
    make_table(60)
    Path("folder").mkdir()
    Path("folder/job.ini").write_text("groups = column:town\nfolds = 4\nignore = w\n")
    got = run_json("eval", "t.csv", "--alpha", 0.05, "--config", "folder/job.ini", ranks=2)
    with Path("t.csv").open(encoding="utf-8") as table:
        Path("towns").write_text(
            "".join(f"t{TOWNS.index(row['town'])}\n" for row in csv.DictReader(table))
        )
    options = "--groups", "towns", "--folds", 4, "--ignore", "w,town"
    assert_near(got["value"], run_json("eval", "t.csv", "--alpha", 0.05, *options)["value"], 1e-6)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_spreadsheet_s_error_in_the_first_cell_is_no_comment(ranks):
    rows = [["#N/A" if i % 7 == 3 else i % 5, i % 3, "#DIV/0!" if i == 9 else i] for i in range(40)]
    got = run_json("fit", save_table("t.csv", "aby", rows), *FIT, "-o", "r.h5", ranks=ranks)
    assert (got["n_samples"], got["n_features"]) == (39, 3)
    save_table("t.csv", "yba", [row[::-1] for row in rows])
    assert len(run("predict", "r.h5", "t.csv", ranks=ranks).stdout.split()) == 40
    Path("w").write_text("# weights\n" + "1\n" * 9 + "#N/A\n" + "1\n" * 30)
    assert_near(
        run_json("fit", "t.csv", *FIT, "--weights", "w")["intercept"], got["intercept"], 1e-6
    )


def test_levels_that_look_alike():
    towns = ["Köln", "São Tomé", "Brașov", "Łódź", "東京"]
    spellings = towns + [unicodedata.normalize("NFD", t).replace(" ", "\xa0") for t in towns]
    rows = [[spellings[i % 10], ["oil", "Oil"][i % 7 == 0], i % 5] for i in range(60)]
    done = run("fit", save_table("t.csv", ["town", "fuel", "y"], rows), *FIT, "-o", "r.h5")
    assert '"Oil" and "oil" in column 2 ("fuel") count as different' in done.stderr
    with h5py.File("r.h5") as file:
        assert list(file["schema/names"].asstr()[:-2]) == sorted(f"town={t}" for t in towns)
    predictions = run("predict", "r.h5", "t.csv").stdout.split()
    assert predictions[:5] == predictions[5:10]


def test_dates_with_short_years_are_left_out_and_versions_are_not():
    rows = [[f"0{i % 3 + 1}.03.24", f"1.{i % 2}.3", i] for i in range(30)]
    done = run("info", save_table("t.csv", ["day", "version", "y"], rows), "--json")
    assert json.loads(done.stdout)["n_features"] == 2
    assert 'left out "day" (dates' in done.stderr


@pytest.mark.parametrize(("labels", "loss"), [([0, 1], "squared"), (["no", "yes"], "logistic")])
def test_next_month_s_file_may_be_untidy(labels, loss):
    rows = [[TOWNS[i % 4], i % 5, i % 3, labels[i % 4 + i % 5 > 3]] for i in range(60)]
    header = ["town", "x", "X", "y"]
    run("fit", save_table("t.csv", header, rows), "--loss", loss, "--alpha", 0.01, "-o", "r.h5")
    want = run("predict", "r.h5", "t.csv").stdout.split()
    later = [[*row[:3], "TBD"] for row in rows]
    later.insert(50, [""] * 4)
    done = run("predict", "r.h5", save_table("n.csv", ["TOWN", *header[1:]], later), ranks=2)
    assert_near(done.stdout.split(), want, 1e-12)
    assert "no loss to report" in done.stderr and "rows of empty cells" in done.stderr
    save_table("n.csv", ["town", "X"], [["007", 1]])
    assert 'lacks 1 of the training columns, first "x"' in run("predict", "r.h5", "n.csv").stderr


@pytest.mark.parametrize("ranks", [1, 3])
def test_missing_replaces_the_spellings_of_a_hole(ranks):
    regions, sizes = ["EU", "NA", "?", ""], [1, 4, "-999.0", "?", 7]
    rows = [[regions[i % 4], sizes[i % 5], [1, 5, 9, 9][i % 4] + i % 5] for i in range(40)]
    save_table("t.csv", ["region", "size", "y"], rows)
    run("convert", "t.csv", "t.h5", "--missing", "?,-999", ranks=ranks)
    run("fit", "t.h5", *FIT, "-o", "r.h5")
    with h5py.File("r.h5") as file:
        names = ["region=EU", "region=NA", "region=?", "size", "size=NA"]
        assert list(file["schema/names"].asstr()) == names
    i = np.arange(40)
    X = np.c_[
        np.eye(3)[np.minimum(i % 4, 2)], np.array([1, 4, 4, 4, 7])[i % 5], np.isin(i % 5, [2, 3])
    ]
    want = run_json("fit", save_libsvm("d.svm", X, [row[2] for row in rows]), *FIT)
    fitted = X @ to_dense(want["coef"], 5) + want["intercept"]
    assert_near(run("predict", "r.h5", "t.csv", ranks=ranks).stdout.split(), fitted, 1e-5)


def test_a_class_may_be_called_na():
    save_table("t.csv", "xy", [[i % 3 + i % 2, ["AF", "EU", "NA"][i % 3]] for i in range(30)])
    got = run_json("fit", "t.csv", "--loss", "multiclass", *FIT, "--missing", "", "-o", "r.h5")
    assert (got["classes"], got["n_samples"]) == (["AF", "EU", "NA"], 30)
    assert "no loss" not in run("predict", "r.h5", "t.csv").stderr


@pytest.mark.parametrize("ranks", [1, 3])
def test_spellings_of_one_level(ranks):
    firsts = ["1", "2.0", "True", "FALSE", "Việt", "한국", "007", "7", "3.1", "3.10"]
    others = ["1.00", "2", "TRUE", "false", *(unicodedata.normalize("NFD", w) for w in firsts[4:])]
    rows = [[(firsts + others)[i % 20], i % 10] for i in range(20_000)]
    for name, some in ("all.csv", rows), ("firsts.csv", rows[:10]):
        options = "--categorical", "x", *FIT, "-o", "r.h5"
        run("fit", save_table(name, "xy", some), *options, ranks=ranks)
        with h5py.File("r.h5") as file:
            assert list(file["schema/names"].asstr()) == sorted(f"x={word}" for word in firsts)
        done = run("predict", "r.h5", save_table("n.csv", "xy", rows[:20]), ranks=ranks)
        assert done.stdout.split()[:10] == done.stdout.split()[10:] and "lacks" not in done.stderr


def test_spellings_of_one_label():
    rows = [[i % 2 + i % 3, ["True", "False", "TRUE", "false"][i % 4]] for i in range(40)]
    got = run_json("fit", save_table("t.csv", "xy", rows), "--loss", "logistic", *FIT)
    assert got["positive"] == ["True"]


def test_units_and_uneven_ids_are_pointed_out():
    rows = [
        [100 + i * i, f"{30 + i / 10} mm", f"{i % 4}kg", f"{i % 4}{'ABCD'[i % 4]}", i % 7]
        for i in range(40)
    ]
    said = run("fit", save_table("t.csv", ["no", "bill", "mass", "seat", "y"], rows), *FIT).stderr
    assert '("no") looks like an id' in said and '("seat") looks' not in said
    assert '("bill") looks like numbers with a unit, as in "30.0 mm"' in said
    assert '("mass") looks like numbers with a unit' in said
