"""Files of a table, of blocks and of classes, which release b7c0f99 made once from random inputs.

For each NAME of JOBS, with its DATA and OPTIONS:

lassotune tune DATA OPTIONS -o NAME-result.h5 --checkpoint NAME-finished.h5
lassotune predict NAME-result.h5 DATA -o NAME-predictions.txt
lassotune tune DATA OPTIONS --checkpoint NAME-stopped.h5 --resume --max-time 0

The last adds one evaluation. It ran 4 times for the table, and 16 and 9 times for the blocks and
the classes, which stops those inside the descent on their ratios.
"""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.special import expit, softmax

from support.program import assert_near, run, run_json

FOLDER = Path(__file__).parent / "tables_blocks_classes"
JOBS = {
    "table": (FOLDER / "table.csv",),
    "blocks": (FOLDER / "blocks.svm", "--blocks", FOLDER / "blocks.txt"),
    "classes": (FOLDER / "classes.svm", "--loss", "multiclass"),
}
on_one_rank_and_a_grid = pytest.mark.parametrize(
    ("ranks", "grid"), [(1, ()), (4, ("--row-blocks", 2, "--gather", "never"))], ids=["one", "grid"]
)


def predictions(name, ranks):
    done = run("predict", FOLDER / f"{name}-result.h5", JOBS[name][0], ranks=ranks)
    return np.loadtxt(done.stdout.splitlines())


def read_libsvm(path, shape):
    X = np.zeros(shape)
    for row, line in zip(X, path.read_text().splitlines()):
        for index, value in (entry.split(":") for entry in line.split()[1:]):
            row[int(index) - 1] = float(value)
    return X


def resume(name, state, ranks, grid):
    shutil.copyfile(FOLDER / f"{name}-{state}.h5", "state.h5")
    job = "tune", *JOBS[name], "--checkpoint", "state.h5", "--resume", "-o", "r.h5", *grid
    return run_json(*job, ranks=ranks)


@pytest.mark.parametrize(
    ("name", "shown"), [("table", "town=Bern"), ("blocks", "block"), ("classes", "class")]
)
def test_info_and_report(name, shown):
    for kind in "result", "stopped", "finished":
        with h5py.File(FOLDER / f"{name}-{kind}.h5") as file:
            assert run_json("info", file.filename)["value"] == file["summary/value"][()]
    run("report", FOLDER / f"{name}-result.h5", "-o", "report.html")
    assert shown in Path("report.html").read_text()


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("name", ["table", "blocks"])
def test_predictions(name, ranks):
    assert_near(predictions(name, ranks), np.loadtxt(FOLDER / f"{name}-predictions.txt"), 1e-12)


@pytest.mark.parametrize("ranks", [1, 3])
def test_predictions_of_classes(ranks):
    """The release printed the softmax of the scores. That checks the scores computed here."""
    X = read_libsvm(JOBS["classes"][0], (60, 5))
    with h5py.File(FOLDER / "classes-result.h5") as file:
        coef, stored = np.zeros((X.shape[1], 3)), file["model/coef"]
        coef[stored["indices"][:], stored["classes"][:]] = stored["values"][:]
        scores = X @ coef + file["model/intercepts"][:]
    assert_near(softmax(scores, axis=1), np.loadtxt(FOLDER / "classes-predictions.txt"), 1e-12)
    own = expit(scores)
    assert_near(predictions("classes", ranks), own / own.sum(axis=1, keepdims=True), 1e-12)


@on_one_rank_and_a_grid
@pytest.mark.parametrize("state", ["stopped", "finished"])
def test_checkpoint_of_classes(state, ranks, grid):
    assert resume("classes", state, ranks, grid)["converged"]


@pytest.mark.parametrize("state", ["stopped", "finished"])
def test_checkpoint_of_classes_ends_as_a_fresh_search_does(state):
    got = resume("classes", state, 1, ())
    assert_near(got["value"], run_json("tune", *JOBS["classes"])["value"], 2e-2)


@on_one_rank_and_a_grid
@pytest.mark.parametrize("state", ["stopped", "finished"])
@pytest.mark.parametrize("name", ["table", "blocks"])
def test_checkpoint(name, state, ranks, grid):
    got = resume(name, state, ranks, grid)
    assert got["converged"]
    saved = run_json("info", FOLDER / f"{name}-{state}.h5")["evaluations"]
    with h5py.File("r.h5") as new, h5py.File(FOLDER / f"{name}-result.h5") as old:
        assert got["value"] <= 1.002 * old["summary/value"][()]
        assert_near(new["trace/alpha"][:saved], old["trace/alpha"][:saved], 1e-12)
        assert_near(new["trace/value"][:saved], old["trace/value"][:saved], 1e-4)
