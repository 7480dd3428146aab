"""Jobs that are one small change away from an easy one, and must cost about the same.

Cost is the count of entries read, which does not depend on the machine's load.
"""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from differential import designs, families
from differential.problem import Rows, of_family, plain, save, save_rows
from support.program import run_json

MOST_OVER_NEIGHBOUR = 10


def entries_read(problem, *options):
    got = run_json("tune", *save(problem), *options)
    assert got["converged"]
    return sum(got["profile"]["entries"])


def assert_no_cliff(hard, tame):
    assert entries_read(hard) <= MOST_OVER_NEIGHBOUR * entries_read(tame)


def with_usual_targets(family):
    return replace(family, targets=families.usual_targets)


@pytest.mark.parametrize("seed", range(2))
def test_ten_positives_in_many_rows(seed):
    family = families.RARE_POSITIVES.sized(rows=30_000, columns=40)
    rare = replace(family, targets=partial(families.rare_positives, count=10))
    assert_no_cliff(*(of_family(f, "logistic", seed) for f in (rare, with_usual_targets(family))))


@pytest.mark.parametrize("design", [designs.factors, designs.words])
def test_overdispersed_counts(design):
    family = replace(families.OVERDISPERSED, design=design).sized(rows=3000, columns=300)
    assert_no_cliff(*(of_family(f, "poisson", 0) for f in (family, with_usual_targets(family))))


@pytest.mark.parametrize("loss", ["logistic", "poisson"])
def test_raw_word_counts(loss):
    raw = of_family(families.WORD_COUNTS.sized(rows=1500, columns=2000), loss, 0)
    assert_no_cliff(raw, replace(raw, rows=replace(raw.rows, X=np.log1p(raw.rows.X))))


def test_standardised_words_under_the_logistic_loss():
    words = of_family(families.WORD_COUNTS.sized(rows=1000, columns=5000), "logistic", 0)
    words.rows.X = np.log1p(words.rows.X)
    assert_no_cliff(replace(words, standardize=True), words)


def test_a_cap_on_sweeps_does_not_choose_the_algorithm():
    problem = plain(partial(designs.polynomials, degree=3), 0)
    assert entries_read(problem, "--max-epochs", 999) == entries_read(problem, "--max-epochs", 1000)


@pytest.mark.parametrize(
    ("classes", "options"),
    [(2, ["--loss", "logistic", "--folds", 3000]), (2000, ["--loss", "multiclass", "--folds", 3])],
    ids=["folds", "classes"],
)
def test_a_time_limit_interrupts_the_first_evaluation(classes, options):
    """That evaluation is many seconds of work."""
    rows = 6000
    X, signal, _ = designs.measurements(np.random.default_rng(0), rows, 100)
    y = 1.0 * (np.argsort(np.argsort(signal)) * classes // rows)
    data = save_rows("data.h5", Rows(X, y, np.ones(rows), np.zeros(rows)))
    got = run_json("tune", data, *options, "--max-time", 0.2, status=75)
    assert got["interrupted"] and got["evaluations"] == 0 and "value" not in got
