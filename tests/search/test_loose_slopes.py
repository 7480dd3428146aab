"""The search where a Jacobian that stops early has the wrong sign."""

import numpy as np
import pytest

from support.dense import save_dense
from support.program import run_json


def save_twins(seed, rows=1200, columns=1600):
    """Pairs of nearly equal columns, whose differences carry the signal."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(rows, columns))
    y = X[:, 1:60:2] @ rng.normal(size=30)
    X[:, 1::2] = X[:, ::2] + 0.3 * X[:, 1::2]
    return save_dense("d.h5", np.float32(X), y + 0.4 * y.std() * rng.normal(size=rows))


@pytest.mark.parametrize(("seed", "tolerance"), [(6, 1e-5), (10, 1e-5), (0, 1e-8)])
def test_a_feigned_dip_does_not_end_the_search(seed, tolerance):
    got = run_json("tune", save_twins(seed), "--tol", tolerance)
    for factor in 0.6, 1.5:
        beside = run_json("eval", "d.h5", "--alpha", factor * got["alpha"])
        assert got["value"] < 1.002 * beside["value"]
