"""Results and checkpoints that commit 9fa4b48 wrote, each by

lassotune tune data.csv OPTIONS --checkpoint NAME.checkpoint.h5 -o NAME.h5
"""

import csv
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.special import softmax

from support.program import assert_near, run, run_json

FOLDER = Path(__file__).with_name("wider_models")
DATA = FOLDER / "data.csv"
JOBS = {
    "multinomial": "--target kind --ignore size,load,days,died --loss multinomial".split(),
    "joint": "--targets size,load --ignore kind,days,died --joint".split(),
    "repeats": "--target size --ignore load,kind,days,died --model ridge --repeats 2".split(),
    "cox": [
        *"--target days --event column:died --ignore size,load,kind --loss cox".split(),
        *("--model", "group", "--column-groups", FOLDER / "groups.txt"),
    ],
}


@pytest.mark.parametrize("name", JOBS)
def test_a_result_predicts_by_its_coefficients(name):
    with h5py.File(FOLDER / f"{name}.h5") as file:
        model, terms = file["model"], file["model/coef"]
        intercepts = np.ravel(model.get("intercepts", model.get("intercept"))[()])
        owners = terms.get("classes", terms.get("targets", np.zeros(len(terms["values"]), int)))
        coef = np.zeros((4, len(intercepts)))
        coef[terms["indices"][:], owners[:]] = terms["values"][:]
    z = np.loadtxt(DATA, delimiter=",", skiprows=1, usecols=range(4)) @ coef + intercepts
    lines = run("predict", FOLDER / f"{name}.h5", DATA).stdout.splitlines()
    assert_near(
        np.loadtxt(lines, ndmin=2), softmax(z, axis=1) if name == "multinomial" else z, 1e-12
    )
    table = list(csv.DictReader(run("export", FOLDER / f"{name}.h5").stdout.splitlines()))
    assert sum(row["importance"] != "" for row in table) == np.count_nonzero(coef) > 0


@pytest.mark.parametrize("name", JOBS)
def test_a_checkpoint_gives_the_result_without_a_new_evaluation(name):
    shutil.copy(FOLDER / f"{name}.checkpoint.h5", "state.h5")
    got = run_json("tune", DATA, *JOBS[name], "--checkpoint", "state.h5", "--resume")
    with h5py.File(FOLDER / f"{name}.h5") as file:
        assert got["evaluations"] == file["summary/evaluations"][()]
        assert_near(got["value"], file["summary/value"][()], 1e-5)
        assert_near(got["coef"]["values"], file["model/coef/values"][:], 1e-3)
    assert got["empty_value"] > got["value"]
