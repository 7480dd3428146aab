"""Genotypes at two bits give the model of their counts, however the working set holds them."""

import numpy as np
import pytest

from support import truth
from support.plink import save_plink
from support.program import assert_near, run_json, save_libsvm, save_values

ROWS, VARIANTS = 1301, 43


def study():
    """Some variants are rare, and some nearly fixed for the counted allele."""
    rng = np.random.default_rng(0)
    frequency = np.r_[0.004, 0.995, rng.uniform(0.02, 0.98, VARIANTS - 2)]
    calls = rng.binomial(2, frequency, (ROWS, VARIANTS)).astype(float)
    calls[rng.random(calls.shape) < 0.03 * (np.arange(VARIANTS) % 3)] = np.nan
    X = np.where(np.isnan(calls), np.nanmean(calls, 0), calls)
    y = X[:, :20] @ rng.normal(size=20) + rng.normal(size=ROWS)
    return save_plink("d", np.nan_to_num(calls, nan=-1).astype(int), y=y), X, y


@pytest.mark.parametrize(
    ("ranks", "options", "kernels"),
    [
        (1, (), "portable"),
        (1, ("--split", "3:1:1", "--standardize"), "avx2"),
        (1, ("--weights", "weights", "--folds", 9), None),
        (3, ("--row-blocks", 3), None),
        (4, ("--row-blocks", 2, "--split", "3:1:1"), None),
        (3, ("--row-blocks", 1, "--gather", "always"), None),
    ],
)
def test_calls_and_counts_agree(ranks, options, kernels):
    bed, X, y = study()
    save_values("weights", np.arange(ROWS) % 4)
    point = "--alpha", 0.003, "--tol", 1e-11, *options
    env = {"LASSOTUNE_WITHOUT": "factors"} | ({"LASSOTUNE_KERNELS": kernels} if kernels else {})
    got = run_json("eval", bed, *point, ranks=ranks, env=env)
    want = run_json("eval", save_libsvm("d.svm", X, y), *point, ranks=ranks)
    assert_near(got["value"], want["value"], 1e-6)
    assert_near(got["hypergradient"]["alpha"], want["hypergradient"]["alpha"], 2e-2)
    assert_near(np.r_[truth.model_of(got, VARIANTS)], np.r_[truth.model_of(want, VARIANTS)], 1e-4)


def test_a_tuned_model_is_optimal():
    bed, X, y = study()
    got = run_json("tune", bed, "--tol", 1e-10, ranks=2)
    assert truth.violation(X, y, truth.model_of(got, VARIANTS), got["alpha"]) < 1e-4
