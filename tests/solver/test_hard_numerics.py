"""Inputs on which rounding or a flat valley could mislead the solver."""

import json
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest

from support.program import (
    ENVIRONMENT,
    assert_near,
    command_line,
    regression,
    run,
    run_json,
    save_libsvm,
    save_values,
)


def test_steering_values_hold_beside_nearly_dependent_columns():
    """Years, with 0 for unknown, of which only a difference matters."""
    rng = np.random.default_rng(0)
    words = (rng.random((2000, 150)) < 0.08) * 1.0
    years = (rng.random((2000, 1)) < 0.95) * (2000 + rng.standard_normal((2000, 8)))
    y = words @ rng.standard_normal(150) + years[:, 0] - years[:, 1] + rng.standard_normal(2000) / 2
    data = save_libsvm("d.svm", np.c_[words, years], y), "--split", "2:1"
    run("tune", *data, "--alpha-min-ratio", 1e-6, "--output", "r.h5")
    with h5py.File("r.h5") as file:
        trace = list(zip(file["trace/alpha"], file["trace/value"]))
    for alpha, value in trace[-5:]:
        assert_near(value, run_json("eval", *data, "--alpha", alpha)["value"], 2e-2)


def test_a_fit_that_overflows_is_an_error():
    """Or, should the solver come to cope with these units, at least finite."""
    rng = np.random.default_rng(4)
    X = (rng.random((400, 100)) < 0.06) * 1.0
    y = X @ rng.standard_normal(100) + rng.standard_normal(400)
    data = save_libsvm("d.svm", X * 10 ** rng.uniform(-12, 12, 100), y * 1e100)
    point = "--model", "mcp", "--alpha-ratio", 1e-4, "--gamma", 1e-17, "--max-epochs", 20000
    command = command_line("eval", data, *point, "--json")
    done = subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True, check=False)
    if done.returncode == 0:
        assert json.loads(done.stdout)["gap"] is not None
    else:
        assert done.returncode == 2 and "overflowed" in done.stderr


@pytest.mark.skipif(
    " fma " not in Path("/proc/cpuinfo").read_text(), reason="needs FMA to turn off"
)
def test_ranks_with_different_exponentials_do_not_gather():
    X, y = regression(0, 400, 40, density=0.5)
    words = "tune", save_libsvm("d.svm", X, y > np.median(y)), "--loss", "logistic", "--json"
    alone = run_json(*words)
    program = command_line(*words, "--gather", "always")
    older = ["env", "GLIBC_TUNABLES=glibc.cpu.hwcaps=-AVX2,-FMA"]
    launch = ["mpirun", "--oversubscribe", "-np", "1", *program, ":", "-np", "1", *older, *program]
    mixed = json.loads(subprocess.check_output(launch, env=ENVIRONMENT, timeout=60))
    assert_near(mixed["value"], alone["value"], 1e-4)
    assert max(mixed["profile"]["entries"]) < 0.7 * alone["profile"]["entries"][0]


@pytest.mark.parametrize("seed", range(4))
def test_unpenalised_levels_that_sum_to_the_intercept_change_nothing(seed):
    rng = np.random.default_rng(seed)
    counts = rng.binomial(2, rng.uniform(0.05, 0.5, 30), (200, 30))
    towns, sexes = (np.eye(levels)[rng.integers(0, levels, 200)] for levels in (3, 2))
    age = rng.normal(55, 8, 200)
    y = counts[:, :10] @ rng.normal(size=10) / 2 + towns[:, 0] + rng.normal(size=200)

    def job(covariates):
        factors = save_values("factors", np.r_[np.ones(30), np.zeros(covariates.shape[1])])
        return save_libsvm("d.svm", np.c_[counts, covariates], y), "--penalty-factors", factors

    got = run_json("tune", *job(np.c_[towns, sexes, age]))
    want = run_json("eval", *job(np.c_[towns[:, 1:], sexes[:, 1:], age]), "--alpha", got["alpha"])
    assert got["converged"]
    assert np.abs(got["coef"]["values"]).max() < 100
    assert_near(got["value"], want["value"], 1e-4)
