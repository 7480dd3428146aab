"""From a model of genotypes to scores: export, predict --ids and --genetic, and plink2 --score."""

import json
import shutil
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.metrics import roc_auc_score

from support.many_targets import write_result
from support.plink import save_plink
from support.program import (
    IS_SANITIZED,
    assert_near,
    peak_mib,
    run,
    run_json,
    save_libsvm,
    save_values,
    to_dense,
)

GRIDS = [(1, []), (4, ["--row-blocks", 2])]


def genotypes(seed, people=61, variants=12):
    rng = np.random.default_rng(seed)
    counts = rng.integers(0, 3, (people, variants))
    return np.where(rng.random(counts.shape) < 0.05, -1, counts)


def filled(counts, training):
    return np.where(counts < 0, np.ma.masked_less(training, 0).mean(0).data, counts)


def trait(counts, seed=0):
    rng = np.random.default_rng(seed)
    effects = rng.choice([-1, 1], counts.shape[1])
    return filled(counts, counts) @ effects + rng.normal(0, 0.5, len(counts))


def save_keyed(path, header, values, people=None):
    people = range(len(values)) if people is None else people
    lines = (" ".join([f"f{i} p{i}", *map(str, values[i])]) for i in people)
    Path(path).write_text("\n".join([f"FID IID {header}", *lines]) + "\n")
    return path


def swap(counts):
    return np.where(counts < 0, -1, 2 - counts)


def fields(text):
    return np.array([line.split("\t") for line in text.splitlines()])


def fit_traits(counts, *options):
    traits = save_keyed("traits", "a b", np.c_[trait(counts), trait(counts, 1)])
    job = "fit", save_plink("a", counts), "--target-file", traits, "--targets", "all"
    got = run_json(*job, "--alpha", 0.3, "-o", "r.h5", *options)
    weights = np.zeros((got["n_features"], 2))
    weights[got["coef"]["indices"], got["coef"]["targets"]] = got["coef"]["values"]
    return weights, got["intercepts"]


@pytest.mark.skipif(not shutil.which("plink2"), reason="plink2 is not installed")
def test_plink2_agrees_on_a_cohort_with_swapped_alleles_and_missing_calls():
    counts, later = genotypes(0), genotypes(1, 37)
    weights, _ = fit_traits(counts)
    run("export", "r.h5", "--format", "plink-score", "-o", "weights.tsv")
    written = np.where(np.arange(12) % 2, swap(later), later)
    lines = [f"1 rs{j} 0 {j + 1} {'G A' if j % 2 else 'A G'}" for j in range(12)]
    save_plink("b", written, lines)
    for words in (
        "--bfile a --nonfounders --freq counts --out a",
        "--bfile b --read-freq a.acount --score weights.tsv 1 2 header-read cols=fid,scoresums "
        "--score-col-nums 3-4 --out b",
    ):
        command = ["plink2", "--threads", "1", "--memory", "640", *words.split()]
        subprocess.run(command, check=True, capture_output=True)
    theirs = fields(Path("b.sscore").read_text())
    ours = fields(run("predict", "r.h5", "b.bed", "--ids", "--genetic").stdout)
    assert theirs[0].tolist() == ["#FID", "IID", "a_SUM", "b_SUM"]
    assert (ours[:, :2] == theirs[1:, :2]).all()
    assert_near(ours[:, 2:], theirs[1:, 2:], 1e-5)
    assert_near(ours[:, 2:], filled(later, counts) @ weights, 1e-12)


def test_export_warns_of_ids_that_plink2_cannot_match():
    counts = genotypes(2, variants=4)
    lines = ["1 rs_1 0 5 <A_B> G", "X . 0 9 C CT", "2 twin 0 3 A C", "2 twin 0 3 T C"]
    data = save_plink("a", counts, lines, trait(counts))
    got = run_json("fit", data, "--alpha", 0.01, "-o", "r.h5")
    done = run("export", "r.h5", "--format", "plink-score")
    table = fields(done.stdout)
    assert table[:, 0].tolist() == ["ID", "rs_1", "X:9", "twin", "twin"]
    assert table[:, 1].tolist() == ["A1", "<A_B>", "C", "A", "T"]
    assert table[1:, 2].astype(float).tolist() == got["coef"]["values"]
    assert "1 variants go by their place, such as X:9" in done.stderr
    assert "2 variants share their id with another, such as twin" in done.stderr
    with h5py.File("r.h5", "r+") as file:
        del file["schema/variants"]
    assert (fields(run("export", "r.h5", "--format", "plink-score").stdout)[2:] == table[2:]).all()


def test_what_has_no_genotypes_or_no_names_is_refused():
    run("fit", save_libsvm("d.svm", np.eye(3), range(3)), "--alpha", 0.01, "-o", "r.h5")
    export = "export", "r.h5", "--format", "plink-score", "-o"
    assert "no model of PLINK genotypes" in run(*export, "out", status=2).stderr
    assert not Path("out").exists()
    assert "also an input" in run(*export, "r.h5", status=2).stderr
    assert "genotypes" in run("predict", "r.h5", "d.svm", "--genetic", status=2).stderr
    assert "have none" in run("predict", "r.h5", "d.svm", "--ids", status=2, ranks=2).stderr


@pytest.mark.parametrize(("ranks", "grid"), GRIDS)
def test_the_models_variants_are_counted(ranks, grid):
    counts, later = genotypes(3, variants=7), genotypes(4, 1100, 7)
    counts[:, 6] = 1
    lines = [f"1 rs{j} 0 {j + 1} {'A T' if j == 3 else 'A G'}" for j in range(7)]
    data = save_plink("a", counts, lines, trait(counts) > 0)
    Path("a.fam").write_text(Path("a.fam").read_text().replace("True", "2").replace("False", "1"))
    model = run_json("fit", data, "--loss", "logistic", "--alpha", 0.001, "-o", "r.h5")
    assert model["coef"]["indices"] == list(range(6))
    lines = ["1 rs0 0 1 G A", "chr1 . 0 2 T C", "1 rs2 0 77 C T", "1 rs3 0 4 T A", "1 rs4 0 5 A C"]
    lines += ["1 rs5 0 6 A G", "1 rs6 0 7 G A"]
    save_plink("b", np.where([1, 0, 1, 1, 0, 0, 1], swap(later), later), lines)
    later[:, 4] = -1
    done = run("predict", "r.h5", "b.bed", "--genetic", "--ids", "--json", *grid, ranks=ranks)
    got = json.loads(done.stdout)
    assert got["variants"] == {"in_model": 6, "matched": 5, "swapped": 3, "flipped": 2, "absent": 1}
    assert "6 variants, 5 are matched (3 with swapped alleles, 2 flipped" in done.stderr
    rows = got["predictions"]
    assert [(row["fid"], row["iid"]) for row in rows] == [(f"f{i}", f"p{i}") for i in range(1100)]
    want = filled(later, counts) @ to_dense(model["coef"], 7)
    assert_near([row["prediction"] for row in rows], want, 1e-12)


@pytest.mark.parametrize(("ranks", "grid"), GRIDS)
def test_names_and_genotypes_over_several_batches_of_many_traits(ranks, grid):
    counts, rng = genotypes(5, 700, 5).clip(0), np.random.default_rng(0)
    weights, intercepts = rng.normal(size=(1000, 5)), rng.normal(size=1000)
    write_result("r.h5", weights, intercepts, [f"t{k}" for k in range(1000)], "squared")
    job = "predict", "r.h5", save_plink("b", counts), "--ids", "--top", 400
    got = fields(run(*job, *grid, ranks=ranks).stdout)
    want = counts @ weights.T + intercepts
    assert got[:, 1].tolist() == [f"p{i}" for i in range(700)]
    labels, _, scores = np.char.partition(got[:, 2], ":").T
    assert labels.tolist() == [f"t{k}" for k in want.argmax(1)]
    assert_near(scores, want.max(1), 1e-12)


@pytest.mark.skipif(IS_SANITIZED, reason="the sanitizers take memory of their own")
def test_only_the_models_variants_are_held(tmp_path):
    counts, people = np.pad(genotypes(8, 40, 3), ((0, 0), (0, 3997))), 80_000
    run("fit", save_plink("a", counts, y=trait(counts)), "--alpha", 0.1, "-o", "r.h5")
    shutil.copy("a.bim", "b.bim")
    Path("b.fam").write_text("".join(f"f p{i} 0 0 1 -9\n" for i in range(people)))
    with open("b.bed", "wb") as bed:
        bed.write(b"\x6c\x1b\x01")
        bed.truncate(3 + 4000 * people // 4)
    small, large = (peak_mib(tmp_path, "predict", "r.h5", f"{s}.bed", "-o", "out") for s in "ab")
    assert large - small < 30, "the whole file has 76 MiB"


def test_a_tables_names_stay_text():
    names = ['a "b"', "=1+1", "zoë", "<c>, d"]
    rows = (f"{name}\t{k}\t{2 * k}\n" for k, name in enumerate(names))
    Path("d.tsv").write_text("who\tx\ty\n" + "".join(rows))
    run("fit", "d.tsv", "--id", "who", "--alpha", 1e-9, "-o", "r.h5")
    job = "predict", "r.h5", "d.tsv", "--id", "who", "--ids"
    got = fields(run(*job, ranks=2).stdout)
    assert got[:, 0].tolist() == names
    assert_near(got[:, 1], [0, 2, 4, 6], 1e-6)
    assert [row["id"] for row in run_json(*job)["predictions"]] == names


def study(people):
    counts, rng = genotypes(6, people, 6), np.random.default_rng(7)
    covariates = rng.normal([50, 0], [8, 1], (people, 2))
    y = trait(counts) + (covariates - [50, 0]) @ [0.1, 1] + rng.normal(size=people)
    save_plink("a", counts)
    save_keyed("covariates", "age PC1", covariates)
    return counts, covariates, y


def merit_of(X, y, parts, loss):
    """Of unpenalised fits. `parts` are masks of the training and the validation rows."""
    if loss == "logistic":
        model = LogisticRegression(C=1e9, tol=1e-6, solver="newton-cholesky")
        scores = [model.fit(X[a], y[a]).decision_function(X[b]) for a, b in parts]
        return np.mean([roc_auc_score(y[b], z) for z, (_, b) in zip(scores, parts)])
    errors = [y[b] - LinearRegression().fit(X[a], y[a]).predict(X[b]) for a, b in parts]
    return 1 - sum(np.mean(e**2) for e in errors) / sum(y[b].var() for _, b in parts)


@pytest.mark.parametrize(
    ("loss", "name", "people", "ranks"),
    [("squared", "r2", 3000, 1), ("squared", "r2", 90, 2), ("logistic", "auc", 300, 2)],
)
def test_merit_beside_that_of_the_covariates(loss, name, people, ranks):
    counts, covariates, y = study(people)
    y = 1 + (y > np.median(y)) if loss == "logistic" else y
    folds = np.arange(people) % 3
    parts = [(folds != k, folds == k) for k in range(3)]
    job = "eval", "a.bed", "--target-file", save_keyed("traits", "a b", np.c_[y, y[::-1]])
    job += "--covariates", "covariates", "--fold-file", save_values("folds", folds)
    job += "--loss", loss, "--alpha", 1e-7, "--tol", 1e-9
    one = run_json(*job, "--target", "a", ranks=ranks)
    many = run_json(*job, "--targets", "all", ranks=ranks)["targets"]
    whole = merit_of(np.c_[filled(counts, counts), covariates], y, parts, loss)
    assert_near([one[name], many[name][0]], whole, 1e-3)
    alone = [merit_of(covariates, v, parts, loss) for v in (y, y, y[::-1])]
    assert_near([one["covariates_only"][name], *many["covariates_only"][name]], alone, 1e-3)


def test_test_rows_and_the_genetic_part_of_a_model_with_covariates():
    counts, covariates, y = study(120)
    tested = np.arange(120) >= 80
    save_plink("a", counts[:80], y=y[:80])
    save_plink("b", counts[80:], y=y[80:])
    save_keyed("later", "age PC1", covariates[80:])
    job = "tune", "a.bed", "--covariates", "covariates", "--test", "b.bed"
    job += "--test-covariates", "later", "-o", "r.h5"
    got = run_json(*job)
    assert_near(got["test_r2"], 1 - got["test_value"] / y[80:].var(), 1e-9)
    alone = merit_of(covariates, y, [(~tested, tested)], "squared")
    assert_near(got["covariates_only"]["test_r2"], alone, 1e-3)
    assert f"(covariates alone {got['covariates_only']['r2']:.6g})" in run(*job).stdout
    weights = to_dense(got["coef"], 8)
    genetic = filled(counts[80:], counts[:80]) @ weights[:6]
    assert_near(run("predict", "r.h5", "b.bed", "--genetic").stdout.split(), genetic, 1e-12)
    kept = [39, 3, 20, 4]
    job = "predict", "r.h5", "b.bed", "--ids", "--covariates", "later"
    rows = fields(run(*job, "--keep", save_keyed("few", "", [[]] * 40, kept), ranks=3).stdout)
    assert rows[:, 1].tolist() == [f"p{i}" for i in sorted(kept)]
    whole = genetic + covariates[80:] @ weights[6:] + got["intercept"]
    assert_near(rows[:, 2], whole[sorted(kept)], 1e-12)
    table = fields(run("export", "r.h5", "--format", "plink-score").stdout)
    assert table[1:, 0].tolist() == [f"rs{j}" for j in weights[:6].nonzero()[0]]
