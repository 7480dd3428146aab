"""Simulated genotypes, and genotypes in data files."""

import h5py
import numpy as np
import pytest

from support.program import run, run_json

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
