"""A study as it comes: covariates, sets side by side, lists, filters and PLINK's codes.

The truth is a plain fit of the matrix that NumPy puts together, with factors of 0."""

from pathlib import Path

import numpy as np
import pytest

from support.plink import save_plink
from support.program import assert_near, run, run_json, save_libsvm, save_values, to_dense

PEOPLE, VARIANTS = 83, 12
FIT = ["--alpha", 0.03, "--tol", 1e-12]
GRIDS = [(1, []), (4, ["--row-blocks", 2])]


def save_keyed(path, header, rows, people):
    lines = (" ".join([f"f{i} p{i}", *map(str, rows[i])]) for i in people)
    Path(path).write_text("\n".join([header, *lines]) + "\n")
    return path


def save_list(path, names):
    Path(path).write_text("".join(f"{name}\n" for name in names))
    return path


def filled(counts):
    return np.where(counts < 0, np.ma.masked_less(counts, 0).mean(0).data, counts)


def coefficients(result):
    return to_dense(result["coef"], result["n_features"])


def plain_fit(X, covariates, y, *options):
    save_values("factors", [1] * X.shape[1] + [0] * covariates.shape[1])
    save_libsvm("plain.svm", np.c_[X, covariates], y)
    return run_json("fit", "plain.svm", "--penalty-factors", "factors", *FIT, *options)


class Study:
    def __init__(self):
        rng = self.rng = np.random.default_rng(0)
        self.counts = rng.integers(0, 3, (PEOPLE, VARIANTS))
        self.counts[rng.random(self.counts.shape) < 0.04] = -1
        self.age = rng.normal(50, 8, PEOPLE).round(1)
        self.sex = rng.choice(["F", "M"], PEOPLE)
        signal = filled(self.counts)[:, [1, 7]].sum(1) + 0.1 * self.age + (self.sex == "M")
        self.y = signal + rng.standard_normal(PEOPLE)
        self.encoded = np.c_[self.age, self.sex == "F", self.sex == "M"]
        self.save_covariates("covar", rng.permutation(PEOPLE))

    def save_covariates(self, path, people):
        return save_keyed(path, "#FID IID age sex", np.c_[self.age, self.sex], people)

    def save_set(self, stem, variants=range(VARIANTS), people=range(PEOPLE), y=None):
        y = self.y if y is None else y
        bim = [f"1 rs{j} 0 {j + 1} A G" for j in variants]
        save_plink(stem, self.counts[np.ix_(people, variants)], bim)
        save_list(f"{stem}.fam", (f"f{i} p{i} 0 0 1 {y[i]}" for i in people))
        return f"{stem}.bed"


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Study()


@pytest.mark.parametrize(("ranks", "grid"), GRIDS)
def test_a_whole_study(study, ranks, grid):
    study.counts[:70, 5], study.counts[70:, 5] = 0, 2  # common only among those left out
    study.counts[10:40, 9] = -1
    files = [
        study.save_set("chr10", range(8, 12), study.rng.permutation(PEOPLE)),
        study.save_set("chr1", range(4)),
        study.save_set("chr2", range(4, 8), range(75)),
    ]
    study.save_covariates("some", study.rng.permutation(np.arange(2, PEOPLE)))
    save_keyed("pheno", "FID IID other y", np.c_[-study.y, study.y], range(PEOPLE - 1, 3, -1))
    options = ["--target-file", "pheno", "--target", "y", "--covariates", "some"]
    options += ["--keep", save_list("keep", (f"f{i}\tp{i}" for i in range(70)))]
    options += ["--remove", save_list("remove", ["#IID", "p20"])]
    options += ["--exclude", save_list("exclude", ["rs0 rs11"])]
    options += ["--min-maf", 0.05, "--max-missing", 0.3]
    done = run("fit", *files, *options, *FIT, *grid, "-o", "r.h5", ranks=ranks)
    assert "65 of 83 people and 8 of 12 variants remain" in done.stderr
    people, variants = np.setdiff1d(np.arange(4, 70), [20]), [1, 2, 3, 4, 6, 7, 8, 10]
    X = filled(study.counts[np.ix_(people, variants)])
    want = plain_fit(X, study.encoded[people], study.y[people])
    later = ["--covariates", "covar", "--keep", save_list("used", (f"p{i}" for i in people))]
    got = run("predict", "r.h5", *files, *later, *grid, ranks=ranks).stdout.split()
    truth = np.c_[X, study.encoded[people]] @ coefficients(want) + want["intercept"]
    assert_near(got, truth, 1e-5)
    described = run_json("info", *files, *options)
    assert (described["n_samples"], described["n_features"]) == (65, 11)


@pytest.mark.parametrize(("ranks", "grid"), GRIDS)
def test_a_table_takes_covariates_and_lists(study, ranks, grid):
    X, weights = filled(study.counts), study.rng.integers(1, 4, PEOPLE)
    rows = (",".join(map(str, [f"p{i}", *X[i], weights[i], study.y[i]])) for i in range(PEOPLE))
    save_list("t.csv", [",".join(["IID", *(f"x{j}" for j in range(VARIANTS)), "w", "y"]), *rows])
    options = ["--id", "IID", "--covariates", study.save_covariates("some", range(3, PEOPLE))]
    options += ["--remove", save_list("remove", ["p40"]), "--exclude", save_list("out", ["x1"])]
    got = run_json("fit", "t.csv", *options, "--weights", "column:w", *FIT, *grid, ranks=ranks)
    people = np.setdiff1d(np.arange(3, PEOPLE), [40])
    X[:, 1] = 0
    plain = X[people], study.encoded[people], study.y[people]
    want = plain_fit(*plain, "--weights", save_values("w", weights[people]))
    assert_near(coefficients(got)[: VARIANTS + 1], coefficients(want)[: VARIANTS + 1], 1e-5)
    run("convert", "t.csv", "t.h5", *options, "--ignore", "w", ranks=ranks)
    again = run_json("fit", "t.h5", "--weights", "w", *FIT)
    assert_near(coefficients(again)[: VARIANTS + 1], coefficients(want)[: VARIANTS + 1], 1e-5)


def test_holes_and_categories_are_encoded_as_in_training(study):
    centre = study.rng.integers(1, 4, PEOPLE)
    cells = np.c_[study.age.astype(object), centre, study.y]
    cells[0, 0], cells[1, 0] = "NA", -9
    save_keyed("table", "FID IID age centre y", cells, range(PEOPLE))
    options = ["--target-file", "table:y", "--covariates", "table"]
    bed = study.save_set("all")
    got = run_json("fit", bed, *options, "--categorical", "centre", *FIT, "-o", "r.h5", ranks=2)
    assert got["n_features"] == VARIANTS + 5
    age = np.r_[[study.age[2:].mean()] * 2, study.age[2:]]
    encoded = np.c_[age, np.arange(PEOPLE) < 2, centre[:, None] == [1, 2, 3]]
    want = plain_fit(filled(study.counts), encoded, study.y)
    truth = np.c_[filled(study.counts), encoded] @ coefficients(want) + want["intercept"]
    few = study.save_set("few", people=range(5))
    assert_near(
        run("predict", "r.h5", few, "--covariates", "table").stdout.split(), truth[:5], 1e-5
    )
    assert "needs --covariates" in run("predict", "r.h5", few, status=2).stderr
    assert '"centre"' in run("predict", "r.h5", few, "--covariates", "covar", status=2).stderr


@pytest.mark.parametrize(("loss", "ranks"), [("squared", 1), ("poisson", 3)])
def test_redundant_covariates_do_no_harm(study, loss, ranks):
    bed = study.save_set("all", y=np.abs(study.y).round())
    cells = np.c_[study.age, study.sex, 2 * study.age + 1, np.ones(PEOPLE)]
    save_keyed("spare", "FID IID age sex twice one", cells, range(PEOPLE))
    save_keyed("least", "FID IID age male", study.encoded[:, [0, 2]], range(PEOPLE))
    words = ["eval", bed, "--loss", loss, "--alpha", 0.1, "--tol", 1e-9, "--covariates"]
    got, want = run_json(*words, "spare", ranks=ranks), run_json(*words, "least")
    assert got["converged"]
    assert_near(coefficients(got)[:VARIANTS], coefficients(want)[:VARIANTS], 1e-4)
    assert_near(got["value"], want["value"], 1e-6)


def test_later_rows_take_their_covariates(study):
    study.counts[study.counts < 0] = 0
    study.save_set("train", people=range(60))
    study.save_set("val", range(VARIANTS - 1, -1, -1), range(60, PEOPLE))
    got = run_json("eval", "train.bed", "--val", "val.bed", "--covariates", "covar", *FIT, ranks=3)
    want = plain_fit(study.counts[:60], study.encoded[:60], study.y[:60])
    scores = np.c_[study.counts, study.encoded][60:] @ coefficients(want) + want["intercept"]
    assert_near(got["value"], np.mean((scores - study.y[60:]) ** 2), 1e-5)
    # The validation file has a column that training lacks, where the first covariate belongs.
    save_libsvm("train.svm", study.counts[:60], study.y[:60])
    save_libsvm("val.svm", np.c_[study.counts, study.age][60:], study.y[60:])
    for name, rows in ("first", range(60)), ("second", range(60, PEOPLE)):
        save_list(name, ["age,sex", *(f"{study.age[i]},{study.sex[i]}" for i in rows)])
    words = ["eval", "train.svm", "--val", "val.svm", "--covariates", "first", *FIT]
    assert_near(run_json(*words, "--val-covariates", "second")["value"], got["value"], 1e-5)
    assert "--val-covariates" in run(*words, status=2).stderr


def test_files_by_column_leave_covariates_unpenalised(study):
    bed, factors = study.save_set("all"), np.linspace(0.5, 2, VARIANTS)
    options = ["--covariates", "covar", "--standardize", "--penalty-factors"]
    got = run_json("fit", bed, *options, save_values("own", factors), *FIT)
    save_libsvm("plain.svm", np.c_[filled(study.counts), study.encoded], study.y)
    save_values("whole", [*factors, 0, 0, 0])
    want = run_json("fit", "plain.svm", "--standardize", "--penalty-factors", "whole", *FIT)
    assert_near(coefficients(got)[: VARIANTS + 1], coefficients(want)[: VARIANTS + 1], 1e-5)
    tuned = ["tune", bed, "--blocks", save_list("blocks", "ab" * 6), "--checkpoint", "c.h5"]
    assert "age" in run_json(*tuned, "--covariates", "covar")["coef"]["names"]
    study.age[0] += 1
    other = study.save_covariates("other", range(PEOPLE))
    assert "other data" in run(*tuned, "--covariates", other, "--resume", status=2).stderr


def test_cases_and_controls(study):
    sick = (study.y + study.rng.normal(0, 2, PEOPLE) > np.median(study.y)).astype(int)
    study.counts[study.counts < 0] = 0
    coded = np.r_[0, 0, -9, sick[3:] + 1]
    want = coefficients(
        plain_fit(study.counts[3:], study.encoded[3:], sick[3:], "--loss", "logistic")
    )
    bed = study.save_set("all", y=coded)
    save_keyed("pheno", "FID IID a b", np.c_[coded, np.r_[-9, -9, -9, sick[3:]]], range(PEOPLE))
    options = ["--covariates", "covar", "--loss", "logistic", *FIT]
    for source in [], ["--target-file", "pheno:a"], ["--target-file", "pheno:b"]:
        got = run_json("fit", bed, *source, *options)
        assert_near(coefficients(got)[: VARIANTS + 1], want[: VARIANTS + 1], 1e-4)
    run("fit", bed, "--target-file", "pheno", "--targets", "all", *options, "-o", "r.h5", ranks=2)
    chances = np.loadtxt(run("predict", "r.h5", bed, "--covariates", "covar").stdout.splitlines())
    assert_near(chances[:, 0], chances[:, 1], 1e-6)
    assert_near(chances[3:, 0].mean(), sick[3:].mean(), 1e-5)
    later = ["predict", "r.h5", bed, "--covariates", "covar", "--target-file", "pheno"]
    chance = np.where(sick[3:], chances[3:, 0], 1 - chances[3:, 0])
    assert_near(run_json(*later, "-o", "out")["value"], -np.log(chance).mean(), 1e-6)
    assert run_json("fit", bed, *options, "--positive", 2)["n_samples"] == PEOPLE - 1


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["b.bed"], '"p80" is only in the first'),
        (["c.bed"], 'repeats the variant "rs3_A"'),
        (["covar"], "covar is no PLINK .bed"),
        (["--keep", "absent"], "--keep absent"),
        (["--extract", "covar"], "names none of the data's columns"),
        (["--remove", "a.fam"], "no row remains"),
        (["--covariates", "stray"], "--categorical"),
        (["b.bed", "-o", "b.fam"], "also an input"),
    ],
)
def test_refusals(study, words, cause):
    study.save_set("b", range(4, 8), range(80))
    study.save_set("c", range(3, 6))
    save_keyed("stray", "FID IID age", [["old"], *study.age[1:, None]], range(PEOPLE))
    assert (
        cause in run("fit", study.save_set("a", range(4)), *words, *FIT, status=2, ranks=2).stderr
    )
