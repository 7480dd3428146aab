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
@pytest.mark.parametrize("name", JOBS)
def test_predictions(name, ranks):
    assert_near(predictions(name, ranks), np.loadtxt(FOLDER / f"{name}-predictions.txt"), 1e-12)


@on_one_rank_and_a_grid
@pytest.mark.parametrize("state", ["stopped", "finished"])
@pytest.mark.parametrize("name", JOBS)
def test_checkpoint(name, state, ranks, grid):
    got = resume(name, state, ranks, grid)
    assert got["converged"]
    saved = run_json("info", FOLDER / f"{name}-{state}.h5")["evaluations"]
    with h5py.File("r.h5") as new, h5py.File(FOLDER / f"{name}-result.h5") as old:
        assert got["value"] <= 1.002 * old["summary/value"][()]
        assert_near(new["trace/alpha"][:saved], old["trace/alpha"][:saved], 1e-12)
        assert_near(new["trace/value"][:saved], old["trace/value"][:saved], 1e-4)
