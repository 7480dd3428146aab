"""Simulated genotypes, and genotypes in data files."""

import shutil

import h5py
import numpy as np
import pytest

from support.program import assert_near, run, run_json

BIOBANK = "--preset biobank --rows 1501 --columns 900 --support 60".split()


def read_bed(path):
    """People by variants, with NaN for a missing call."""
    people = len(path.with_suffix(".fam").read_text().splitlines())
    packed = np.fromfile(path, np.uint8, offset=3).reshape(-1, (people + 3) // 4)
    codes = (packed[:, :, None] >> np.arange(0, 8, 2) & 3).reshape(len(packed), -1)
    assert not codes[:, people:].any()
    return np.array([2, np.nan, 1, 0])[codes[:, :people]].T


def filled(calls):
    return np.where(np.isnan(calls), np.nanmean(calls, 0), calls)


@pytest.fixture(scope="module")
def bed(tmp_path_factory):
    path = tmp_path_factory.mktemp("biobank") / "b.bed"
    said = run_json("simulate", path, *BIOBANK)
    assert said["nnz"] == np.count_nonzero(filled(read_bed(path)))
    return path


def test_the_genotypes_are_linked_in_blocks_and_in_equilibrium(bed):
    calls = read_bed(bed)
    assert calls.shape == (1501, 900) and 0.008 < np.isnan(calls).mean() < 0.012
    frequency = np.nanmean(calls, 0) / 2
    assert 0.13 < np.median(frequency) < 0.2 and frequency.min() < 0.02 < 0.45 < frequency.max()
    assert abs((calls == 1).mean(0) - 2 * frequency * (1 - frequency)).max() < 0.05
    squares = np.corrcoef(filled(calls).T) ** 2
    assert np.diag(squares, 1).mean() > 0.08 and np.triu(squares, 64).max() < 0.03
    variants = np.loadtxt(bed.with_suffix(".bim"), str)
    places = [(int(chromosome), int(place)) for chromosome, place in variants[:, [0, 3]]]
    assert places == sorted(set(places)) and {place[0] for place in places} == set(range(1, 23))
    assert len(set(variants[:, 1])) == 900


def test_the_rank_count_leaves_a_plink_set_as_it_is(bed, tmp_path):
    run("simulate", tmp_path / "b.bed", *BIOBANK, ranks=3)
    for name in "b.bed", "b.bim", "b.fam":
        assert (tmp_path / name).read_bytes() == bed.with_name(name).read_bytes()


@pytest.mark.parametrize(
    ("design", "cause"), [("gaussian", "only --design genotypes"), ("genotypes", "directory")]
)
def test_a_refused_plink_set_leaves_nothing(tmp_path, design, cause):
    (tmp_path / "b.bim").mkdir()
    done = run("simulate", tmp_path / "b.bed", "--design", design, ranks=2, status=2)
    assert cause in done.stderr and [path.name for path in tmp_path.iterdir()] == ["b.bim"]


def fitted(path, folder, *options, ranks=1):
    """The fingerprint of the data, and the coefficients."""
    result = folder / "fit.h5"
    run("fit", path, "--alpha", 0.05, "--tol", 1e-10, "-o", result, *options, ranks=ranks)
    with h5py.File(result) as file:
        coef = np.zeros(file["summary/n_features"][()])
        coef[file["model/coef/indices"][()]] = file["model/coef/values"][()]
        return file["run/fingerprint"][()], coef


@pytest.mark.parametrize(("ranks", "blocks"), [(1, 1), (2, 2), (3, 3)])
def test_calls_have_the_fingerprint_of_their_values(bed, tmp_path, ranks, blocks):
    with h5py.File(tmp_path / "dense.h5", "w") as file:
        file["X"] = filled(read_bed(bed))
        file["y"] = np.loadtxt(bed.with_suffix(".fam"), usecols=5)
    got, _ = fitted(bed, tmp_path, "--row-blocks", blocks, ranks=ranks)
    assert got == fitted(tmp_path / "dense.h5", tmp_path)[0]


def contents(path):
    names = "X/calls y people/fid people/iid schema/names schema/variants schema/call_means"
    with h5py.File(path) as file:
        assert file.attrs["format_version"] == 3 and file["X/calls"].fletcher32
        return {name: file[name][()].tolist() for name in names.split()}


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_data_file_holds_what_the_plink_set_does(bed, tmp_path, ranks):
    run("simulate", tmp_path / "made.h5", *BIOBANK, ranks=ranks)
    run("convert", bed, tmp_path / "turned.h5", ranks=ranks)
    made = contents(tmp_path / "made.h5")
    assert made == contents(tmp_path / "turned.h5")
    assert bytes(made["X/calls"]) == bed.read_bytes()[3:]
    with h5py.File(tmp_path / "made.h5") as file:
        signal = filled(read_bed(bed)) @ file["truth/coef"][()] + file["truth/intercept"][()]
        assert np.count_nonzero(file["truth/coef"]) == 60 and abs(signal.mean()) < 1e-12
    assert_near(np.linalg.norm(made["y"] - signal), np.linalg.norm(signal), 1e-9)
    got, want = fitted(tmp_path / "made.h5", tmp_path, ranks=ranks), fitted(bed, tmp_path)
    assert got[0] == want[0] and want[1].any()
    assert_near(got[1], want[1], 1e-6)


def write_table(path, header, people, values):
    lines = (" ".join([f"F{i + 1} P{i + 1}", *map(str, values[i])]) for i in people)
    path.write_text("\n".join([header, *lines]) + "\n")
    return path


def test_a_study_joins_a_data_file_by_name(bed, tmp_path):
    rng = np.random.default_rng(0)
    for ending in ".bed", ".bim":
        shutil.copy(bed.with_suffix(ending), tmp_path)
    (tmp_path / "b.fam").write_text("".join(f"F{i} P{i} 0 0 0 -9\n" for i in range(1, 1502)))
    gone = write_table(tmp_path / "gone", "#FID IID", range(0, 1501, 7), [[]] * 1501)
    run("convert", tmp_path / "b.bed", tmp_path / "b.h5", "--remove", gone, ranks=2)
    values = rng.normal(size=(1501, 1)) + filled(read_bed(bed))[:, [5, 700]]
    traits = write_table(tmp_path / "y", "FID IID a b", rng.permutation(1501)[:1200], values)
    ages = write_table(tmp_path / "c", "FID IID age", range(1501), rng.normal(size=(1501, 1)))
    study = "--target-file", traits, "--target", "b", "--covariates", ages, "--min-maf", 0.05
    want = fitted(bed, tmp_path, *study, "--remove", gone)
    got = fitted(tmp_path / "b.h5", tmp_path, *study, ranks=2)
    assert got[0] == want[0] and want[1].any()
    assert_near(got[1], want[1], 1e-6)
    done = run("convert", bed, tmp_path / "c.h5", "--covariates", ages, status=2)
    assert "holds no covariates" in done.stderr


def test_a_data_file_keeps_many_traits_or_one_of_words(bed, tmp_path):
    values = np.random.default_rng(0).normal(size=(1501, 2))
    values[::5, 0] = np.nan
    traits = write_table(tmp_path / "y", "FID IID a b", range(1501), values)
    run("convert", bed, tmp_path / "b.h5", "--target-file", traits, "--targets", "all", ranks=2)
    assert run_json("info", tmp_path / "b.h5")["n_targets"] == 2
    assert "see --targets" in run("fit", tmp_path / "b.h5", "--alpha", 1, status=2).stderr
    options = "--targets", "all", "--alpha", 0.05
    got = run_json("fit", tmp_path / "b.h5", *options)["coef"]
    assert got["values"] and got == run_json("fit", bed, "--target-file", traits, *options)["coef"]
    words = np.where(values[:, 1:] > 0, "ill", "well")
    traits = write_table(tmp_path / "y", "FID IID state", range(1501), words)
    run("convert", bed, tmp_path / "b.h5", "--target-file", traits, "--target", "state")
    assert run_json("info", tmp_path / "b.h5", ranks=2)["y"] == {
        "name": "state",
        "labels": ["ill", "well"],
    }


@pytest.mark.parametrize("name", ["X/calls", "people/iid", "y", "schema/variants"])
def test_a_dataset_that_is_cut_short_is_refused(bed, tmp_path, name):
    run("convert", bed, tmp_path / "b.h5")
    with h5py.File(tmp_path / "b.h5", "r+") as file:
        shorter = file[name][:-1]
        del file[name]
        file[name] = shorter
    done = run("fit", tmp_path / "b.h5", "--alpha", 1, ranks=2, status=2)
    assert name.split("/")[0] in done.stderr.split("b.h5")[1]


def test_a_changed_call_is_noticed(bed, tmp_path):
    run("convert", bed, tmp_path / "b.h5")
    whole = bytearray((tmp_path / "b.h5").read_bytes())
    whole[whole.index(bed.read_bytes()[200_000:200_400])] ^= 1
    (tmp_path / "b.h5").write_bytes(whole)
    assert "/X/calls" in run("info", tmp_path / "b.h5", ranks=2, status=2).stderr
