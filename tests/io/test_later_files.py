"""Files for --val, --test and predict are checked against what the model stores."""

import gzip
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

from support.plink import save_plink
from support.program import (
    assert_near,
    regression,
    run,
    run_json,
    save_libsvm,
    save_values,
    to_dense,
)

RNG = np.random.default_rng(8)
X, Y = regression(2, 40, 4, density=1)
COUNTS = RNG.integers(0, 3, (40, 4))
FIT = "--alpha", 1e-3, "--tol", 1e-12


def fit(*words, width=4):
    got = run_json("fit", *words, *FIT, "-o", "r.h5")
    return to_dense(got["coef"], width), got["intercept"]


def predict(*words, ranks=1):
    return run_json("predict", "r.h5", *words, ranks=ranks)["predictions"]


def save_table(path, **columns):
    rows = (",".join(map(str, row)) for row in zip(*columns.values()))
    Path(path).write_text("\n".join([",".join(columns), *rows]) + "\n")
    return path


def save_anndata(path, matrix, genes):
    with h5py.File(path, "w") as file:
        file["X"], file["obs/y"], file["var/_index"] = matrix, Y, np.array(genes, "S")
    return path


@pytest.mark.parametrize(
    ("rule", "averaged"), [("auto", [1, 0, 0]), ("zero", [0, 0, 0]), ("mean", [1, 1, 1])]
)
@pytest.mark.parametrize(("ranks", "row_blocks"), [(1, 1), (3, 1), (2, 2)])
def test_a_table_lacks_columns(rule, averaged, ranks, row_blocks):
    age, flag, rare = 50 + X[:, 1], 1.0 * (X[:, 2] > -1), np.where(X[:, 3] > 1, X[:, 3], 0)
    data = save_table("d.csv", x=X[:, 0], age=age, flag=flag, rare=rare, y=Y)
    coef, intercept = fit(data)
    assert coef.all()
    means = np.mean([age, flag, rare], axis=1) * averaged
    want = X[:, 0] * coef[0] + means @ coef[1:] + intercept
    later = save_table("n.csv", x=X[:, 0], y=Y)
    assert_near(predict(later, "--absent", rule, ranks=ranks), want, 1e-12)
    job = "eval", data, *FIT, "--val", later, "--absent", rule, "--row-blocks", row_blocks
    assert_near(run_json(*job, ranks=ranks)["value"], np.mean((Y - want) ** 2), 1e-4)


def test_an_absent_column_is_as_one_of_holes():
    size = np.where(np.arange(40) % 5 == 0, "NA", (9 + X[:, 1]).astype(str))
    fit(save_table("d.csv", x=X[:, 0], size=size, town=["a", "b", "", "c"] * 10, y=Y), width=9)
    holes = save_table("h.csv", x=[1, 2], size=["", ""], town=["", ""])
    absent = save_table("a.csv", x=[1, 2], other=[5, 6])
    assert_near(predict(absent), predict(holes), 1e-12)
    assert 'first "size". The model uses' in run("predict", "r.h5", absent).stderr


def test_each_class_takes_the_mean_of_an_absent_gene():
    kinds = save_values("kinds", np.argsort(np.argsort(Y)) % 3)
    data = save_anndata("d.h5ad", X, list("abcd"))
    run("fit", data, "--target-file", kinds, "--loss", "multiclass", *FIT, "-o", "r.h5", ranks=2)
    filled = np.c_[X[:, :3], np.full(40, X[:, 3].mean())]
    want = predict(save_anndata("f.h5ad", filled, list("abcd")))
    assert_near(predict(save_anndata("n.h5ad", X[:, :3], list("abc"))), want, 1e-12)


def test_repeated_names_are_matched_in_order_or_refused():
    coef, intercept = fit(save_anndata("d.h5ad", X, list("abac")), "--target", "y")
    later = save_anndata("n.h5ad", X[:, [3, 0, 1, 2]], list("caba"))
    assert_near(predict(later), X @ coef + intercept, 1e-12)
    fewer = save_anndata("f.h5ad", X[:, 1:], list("bac"))
    assert 'are named "a"' in run("predict", "r.h5", fewer, status=2).stderr


TRAINED = ["X rs1 0 5 A G", "1 . 0 9 C CT", "1 . 0 9 C CTT", "2 rs4 0 7 A T"]
# Each variant of a cohort: its line, the training variant that it is, and whether it is swapped.
COHORTS = {
    "reversed": [(line, j, False) for j, line in enumerate(TRAINED)][::-1],
    "by place": [("chr23 . 0 5 G A", 0, True), ("chr1 new 0 9 CTT C", 2, True)],
    "by id in another build": [("23 rs1 0 77 A G", 0, False), ("2 rs4 0 8 T A", 3, True)],
    "the other strand": [("X rs1 0 5 C T", 0, True)],
    "an unknown allele": [("X rs1 0 5 0 A", 0, True), ("2 rs4 0 7 0 T", 3, False)],
    "other alleles": [("X rs1 0 5 A C", None, False), ("1 . 0 9 C CTT", 2, False)],
}


@pytest.mark.parametrize("name", COHORTS)
def test_variants_are_told_by_id_or_place_and_both_alleles(name):
    data = save_plink("g", COUNTS, TRAINED, Y)
    coef, intercept = fit(data)
    assert coef.all()
    counts = RNG.integers(0, 3, (40, len(COHORTS[name])))
    design = np.tile(COUNTS.mean(0), (40, 1))
    for column, (_, j, swapped) in zip(counts.T, COHORTS[name]):
        if j is not None:
            design[:, j] = 2 - column if swapped else column
    later = save_plink("n", counts, [line for line, *_ in COHORTS[name]], Y)
    want = design @ coef + intercept
    assert_near(predict(later), want, 1e-12)
    value = run_json("eval", data, *FIT, "--val", later, ranks=2)["value"]
    assert_near(value, np.mean((Y - want) ** 2), 1e-4)


def test_a_result_without_variants_or_stand_ins_still_matches():
    coef, intercept = fit(save_plink("g", COUNTS, y=Y))
    with h5py.File("r.h5", "r+") as file:
        del file["schema/variants"], file["model/absent"]
    design = np.c_[2 - COUNTS[:, 0], np.tile(COUNTS.mean(0)[1:], (40, 1))]
    later = save_plink("n", COUNTS[:, :1], ["1 rs0 0 1 G A"])
    assert_near(predict(later), design @ coef + intercept, 1e-12)


def test_another_width_is_told():
    scipy.io.mmwrite("d.mtx", sp.coo_matrix(X))
    scipy.io.mmwrite("n.mtx", sp.coo_matrix(np.c_[X, X]))
    fit("d.mtx", "--target-file", save_values("y", Y))
    assert "has 8 columns and the training data 4" in run("predict", "r.h5", "n.mtx").stderr
    assert "warning" not in run("predict", "r.h5", "d.mtx").stderr


def save_tenx(folder, matrix, genes):
    Path(folder).mkdir()
    with gzip.open(f"{folder}/matrix.mtx.gz", "wb") as file:
        scipy.io.mmwrite(file, sp.coo_matrix(matrix.T), precision=17)
    lines = "".join(f"ENSG{j}\t{gene}\tGene Expression\n" for j, gene in enumerate(genes))
    Path(f"{folder}/features.tsv.gz").write_bytes(gzip.compress(lines.encode()))
    Path(f"{folder}/barcodes.tsv").write_text("".join(f"AC{i}-1\n" for i in range(len(matrix))))
    return folder


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_10x_folder_has_names(ranks):
    coef, intercept = fit(save_libsvm("d.svm", X, Y))
    y = save_table("y.csv", barcode=[f"AC{i}-1" for i in range(40)][::-1], age=Y[::-1])
    job = "fit", save_tenx("a", X, "pqrs"), "--target-file", y, *FIT, "-o", "r.h5"
    assert run_json(*job, ranks=ranks)["coef"]["names"] == list("pqrs")
    later = save_tenx("b", X[:, ::-1], "srqp")
    assert_near(predict(later, ranks=ranks), X @ coef + intercept, 1e-5)
    for data in [later], ["b/matrix.mtx.gz", "--transpose"]:
        said = run("predict", "r.h5", *data, "-o", "b/barcodes.tsv", status=2).stderr
        assert "also an input" in said


HIGH = 1 * (Y > np.median(Y))


@pytest.mark.parametrize(
    ("trained", "later", "options"),
    [
        (1 + HIGH, HIGH, ["--loss", "logistic"]),
        (1 + HIGH, HIGH, ["--loss", "logistic", "--positive", 2]),
        (1 + HIGH, np.r_[0, 1 + HIGH[1:]], ["--loss", "logistic"]),
        (np.arange(40) % 4, 1 + np.arange(40) % 4, ["--loss", "multiclass"]),
    ],
)
def test_another_coding_gives_no_figure(trained, later, options):
    job = save_libsvm("d.svm", X, trained), *options, *FIT
    run("fit", *job, "-o", "r.h5")
    done = run("predict", "r.h5", save_libsvm("n.svm", X, later), "--json", ranks=2)
    assert "coded in another way" in done.stderr
    assert '"accuracy"' not in done.stdout and '"value"' not in done.stdout
    said = run("eval", *job, "--val", "d.svm", "--test", "n.svm", status=2).stderr
    assert "coded in another way" in said


@pytest.mark.parametrize("labels", [["no", "yes", "odd"], [3, 5, 9], ["a", "b", "c", "odd"]])
def test_a_label_that_training_lacks_counts_as_wrong(labels):
    y = np.array(labels[:-1])[np.argsort(np.argsort(Y)) * (len(labels) - 1) // 40]
    data = save_table("d.csv", a=X[:, 0], b=X[:, 1], y=y)
    known = save_table("k.csv", a=X[4:, 0], b=X[4:, 1], y=y[4:])
    later = save_table("n.csv", a=X[:, 0], b=X[:, 1], y=[labels[-1]] * 4 + list(y[4:]))
    job = data, "--loss", "logistic" if len(labels) == 3 else "multiclass", *FIT
    run("fit", *job, "-o", "r.h5")
    want = run_json("predict", "r.h5", known)
    got = run_json("eval", *job, "--val", data, "--test", later, ranks=2)
    assert_near(got["test_accuracy"], want["accuracy"] * 36 / 40, 1e-12)
    assert_near(got["test_value"], want["value"], 1e-4)
    told = run_json("predict", "r.h5", later, ranks=2)
    assert_near(told["accuracy"], got["test_accuracy"], 1e-12)
    assert "value" not in told


def test_plinks_zero_is_pointed_out_in_a_target_file():
    job = save_plink("g", COUNTS), "--target-file", save_values("y", COUNTS[:, 0])
    assert "y: the phenotype 0 is taken as a value" in run("fit", *job, *FIT).stderr


def test_an_offset_for_a_model_of_exposure_gives_no_figure():
    data, years = save_libsvm("d.svm", X, COUNTS[:, 0]), save_values("years", 1 + COUNTS[:, 1])
    fit(data, "--loss", "poisson", "--exposure", years)
    done = run("predict", "r.h5", data, "--offset", years, "--json")
    assert "fitted with --exposure" in done.stderr and '"value"' not in done.stdout
    job = "eval", data, *FIT, "--loss", "poisson", "--exposure", years, "--val", data
    assert "only if it gives logarithms" in run(*job, "--val-offset", years).stderr


@pytest.mark.parametrize("output", ["g.bim", "./g.fam", "n.fam", "w.csv"])
def test_an_output_never_replaces_what_is_read(output):
    data, other = save_plink("g", COUNTS, y=Y), save_plink("n", COUNTS, y=Y)
    weights = save_table("w.csv", w=np.ones(40), v=Y) + ":w"
    before = Path(output).read_bytes()
    job = "eval", data, *FIT, "--val", other, "--weights", weights, "-o", output
    assert "will not write" in run(*job, status=2).stderr
    assert Path(output).read_bytes() == before
