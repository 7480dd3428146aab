"""Problems of the long differential test: the first, those that once failed, and each family."""

from dataclasses import replace

import numpy as np
import pytest

from differential import designs, families
from differential.exact import Fit, Loss
from differential.problem import Rows, draw, plain
from differential.reference import Reference
from differential.trial import SLOPE_ERROR, VALUE_ERROR, try_problem
from support import truth
from support.program import ENVIRONMENT, assert_near, regression

ONCE_FAILED = [47, 48, 78, 82, 111, 192, 2004, 2040, 2091, 4012, 4097, 4202]
TRAPS_AND_TABLES = [219, 222, 228, 234, 246, 267, 270, 273, 285, 291]  # one of each family
WIDER = [10001, 10002, 10007, 10015, 10016, 10018, 10023, 10024, 10035, 10039, 10041]
SEEDS = [*range(33), *ONCE_FAILED, *TRAPS_AND_TABLES, *WIDER]


@pytest.mark.parametrize("seed", SEEDS)
def test_against_the_exact_solver(seed):
    findings = try_problem(draw(seed), seed)
    assert not findings.faults(), findings


def test_ridge_by_sweeps_is_exact_enough_at_the_default_tolerance(monkeypatch):
    """Its gap is of the second order, so one of just --tol left this slope 9% off."""
    monkeypatch.setitem(ENVIRONMENT, "LASSOTUNE_WITHOUT", "factors")
    findings = try_problem(replace(draw(10026), ranks=1, layout=()), 10026)
    assert not findings.faults(), findings


def test_every_family_is_drawn_here():
    wanted = {family.name for family in families.TRAPS_AND_TABLES}
    assert {draw(seed).family for seed in TRAPS_AND_TABLES} == wanted


@pytest.mark.parametrize("loss", ["squared", "logistic"])
@pytest.mark.parametrize("l2", [0, 0.1])
def test_the_exact_solver_agrees_with_proximal_gradient(loss, l2):
    X, y = regression(0, 40, 60)
    y = 1.0 * (y > 2) if loss == "logistic" else y
    weights = 1.0 + np.arange(40) % 3
    got = Fit(Rows(X, y, weights, np.zeros(40)), Loss(loss)).solve(np.full(60, 0.02), l2)
    wanted = truth.fit(X, y, 0.02, l2, logistic=loss == "logistic", weights=weights)
    assert_near(np.r_[got], np.r_[wanted], 1e-8)


def test_faults_are_noticed(monkeypatch):
    """The reference is given a penalty that is half again as strong."""
    true = Reference.penalties
    monkeypatch.setattr(
        Reference, "penalties", lambda *words: [(1.5 * l1, l2) for l1, l2 in true(*words)]
    )
    findings = try_problem(plain(designs.gaussian, 0))
    assert "false gap" in findings.faults()
    assert findings.value_error > VALUE_ERROR and findings.slope_error > SLOPE_ERROR
