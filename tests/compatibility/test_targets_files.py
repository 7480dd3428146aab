"""Files of five random labels, made once by

lassotune tune data.h5 --targets all --loss logistic --checkpoint checkpoint.h5 -o result.h5
"""

import shutil
from pathlib import Path

import h5py
import numpy as np

from support.program import assert_near, run, run_json

FOLDER = Path(__file__).with_name("targets")


def stored(key):
    with h5py.File(FOLDER / "result.h5") as file:
        return file[key][()]


def test_the_checkpoint_gives_the_result_without_any_work():
    shutil.copy(FOLDER / "checkpoint.h5", "state.h5")
    job = FOLDER / "data.h5", "--targets", "all", "--loss", "logistic"
    got = run_json("tune", *job, "--checkpoint", "state.h5", "--resume", ranks=2)
    for key in "alpha", "value", "seconds":
        assert np.array_equal(got["targets"][key], stored(f"summary/targets/{key}"))
    assert np.array_equal(got["coef"]["values"], stored("model/coef/values"))
    assert got["precision_at"]["3"] == stored("summary/precision_at/3")


def test_the_result_predicts_each_labels_share():
    """At an optimal intercept the mean chance is the share of positives."""
    lines = run("predict", FOLDER / "result.h5", FOLDER / "data.h5").stdout.splitlines()
    assert_near(np.loadtxt(lines).mean(0), np.array([25, 15, 12, 3, 1]) / 60, 1e-3)
