"""export: the table of coefficients."""

import csv
import io
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

from support.program import ROOT, assert_near, regression, run, run_json, save_libsvm, save_values

OLD = ROOT / "tests" / "compatibility"
GRID = "--row-blocks", 2, "--gather", "never"


def export(path="r.h5"):
    return list(csv.DictReader(io.StringIO(run("export", path).stdout, newline="")))


def numbers(rows, column):
    return np.array([float(row[column]) for row in rows])


def save_table(path, header, *columns):
    with open(path, "w", newline="") as file:
        csv.writer(file).writerows([header, *zip(*columns)])
    return path


@pytest.mark.parametrize(("ranks", "grid"), [(1, ()), (4, GRID)])
def test_importance_and_folds(ranks, grid):
    X, y = regression(0, 60, 30)
    folds, weights = np.arange(60) % 3, 1 + np.arange(60) % 4
    job = "--alpha", 0.1, "--tol", 1e-10, "--weights"
    data = save_libsvm("d.svm", X, y), "--fold-file", save_values("f", folds), *job
    got = run_json("eval", *data, save_values("w", weights), *grid, "-o", "r.h5", ranks=ranks)
    *rows, intercept = export()
    assert (intercept["name"], float(intercept["coefficient"])) == ("(intercept)", got["intercept"])
    columns = numbers(rows, "name").astype(int)
    values = numbers(rows, "coefficient")
    assert dict(zip(columns, values)) == dict(zip(got["coef"]["indices"], got["coef"]["values"]))
    importance = numbers(rows, "importance")
    assert_near(importance, abs(values) * np.repeat(X, weights, axis=0).std(0)[columns], 1e-9)
    assert (np.diff(importance) <= 0).all()
    used = np.zeros(30)
    for k in range(3):
        fold = run_json("fit", "d.svm", *job, save_values("w", weights * (folds != k)))
        used[fold["coef"]["indices"]] += 1 / 3
    assert used[columns].min() < 0.9
    assert_near(numbers(rows, "folds"), used[columns], 1e-12)


@pytest.mark.parametrize(
    ("owner", "options"),
    [("class", ("--loss", "multiclass", "--target", "kind")), ("target", ("--targets", "a,b"))],
)
def test_several_models_on_teams(owner, options):
    X, y = regression(1, 90, 3, density=1)
    kind = np.array(["low", "mid", "-top"])[np.argsort(np.argsort(y)) // 30]
    save_table("d.csv", ["0x", "1x", "2x", "a", "b", "kind"], *X.T, y, -2 * y, kind)
    ignored = "a,b" if owner == "class" else "kind"
    got = run_json(
        "tune", "d.csv", *options, "--ignore", ignored, "--teams", 2, "-o", "r.h5", ranks=2
    )
    table = export()
    rows, intercepts = table[: got["support_size"]], table[got["support_size"] :]
    labels = ["'-top", "low", "mid"] if owner == "class" else ["a", "b"]
    assert [row[owner] for row in intercepts] == labels
    assert list(numbers(intercepts, "coefficient")) == got["intercepts"]
    owners = got["coef"]["classes" if owner == "class" else "targets"]
    assert {(row["name"], row[owner], float(row["coefficient"])) for row in rows} == set(
        zip(got["coef"]["names"], [labels[k] for k in owners], got["coef"]["values"])
    )
    deviations = [X[:, int(row["name"][0])].std() for row in rows]
    assert_near(numbers(rows, "importance"), abs(numbers(rows, "coefficient")) * deviations, 1e-9)
    assert numbers(rows, "folds")[0] == 1


def test_names_stay_text_and_levels_know_their_source():
    X, y = regression(2, 40, 4, density=1)
    names = ["=1+1", 'a,"b"', "c", " @d;e"]
    town = np.where(np.arange(40) % 2, "Bern", "Chur")
    save_table("d.csv", [*names, "town", "y"], *X.T, town, y + 5 * (town == "Bern"))
    run("fit", "d.csv", "--alpha", 1e-3, "-o", "r.h5")
    rows = export()[:-1]
    assert {row["source"] for row in rows} == {"'=1+1", 'a,"b"', "c", "'@d;e", "town"}
    assert all(row["name"] in (row["source"], "town=Bern", "town=Chur") for row in rows)
    assert {row["folds"] for row in rows} == {""}
    with h5py.File("r.h5", "r+") as file:
        names = ["\x1b[2J"] * len(rows)
        del file["model/coef/names"]
        file["model/coef/names"] = names
    assert export()[0]["name"] == "\\x1b[2J"
    run("export", "r.h5", "-o", "table.csv")
    assert Path("table.csv").read_text() == run("export", "r.h5").stdout


def test_a_run_that_stopped_early_has_a_table():
    X, y = regression(3, 50, 20)
    run("tune", save_libsvm("d.svm", X, y), "--max-time", 0, "-o", "r.h5", status=75)
    rows = export()[:-1]
    deviations = X.std(0)[numbers(rows, "name").astype(int)]
    assert_near(numbers(rows, "importance"), abs(numbers(rows, "coefficient")) * deviations, 1e-9)


@pytest.mark.parametrize(
    ("path", "more"),
    [
        ("v1/result.h5", []),
        ("tables_blocks_classes/table-result.h5", []),
        ("tables_blocks_classes/classes-result.h5", ["class"]),
        ("targets/result.h5", ["target"]),
    ],
)
def test_old_results(path, more):
    table = export(OLD / path)
    assert list(table[0]) == ["name", "source", "coefficient", *more]
    with h5py.File(OLD / path) as file:
        values = file["model/coef/values"][:]
    assert list(numbers(table[: len(values)], "coefficient")) == sorted(
        values, key=lambda v: -abs(v)
    )
    assert {row["name"] for row in table[len(values) :]} == {"(intercept)"}


def test_a_damaged_result_is_refused():
    shutil.copyfile(OLD / "tables_blocks_classes/classes-result.h5", "r.h5")
    with h5py.File("r.h5", "r+") as file:
        file["model/coef/classes"][0] = 99
    assert "do not fit together" in run("export", "r.h5", "-o", "out", status=2).stderr
    assert not Path("out").exists()
