"""The scripts in jobs/scaling, without SLURM."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import pytest

from support.background import wait_until
from support.program import assert_near, regression, save_libsvm
from support.scripts import SCRIPTS, script


@pytest.mark.parametrize("kind, speedup, efficiency", [("strong", 2, 0.5), ("weak", 8, 2)])
def test_table_is_relative_to_the_fewest_ranks(kind, speedup, efficiency):
    for ranks, seconds in (2, 6.0), (8, 3.0):
        counts = {key: [*range(ranks)] for key in ["rounds", "bytes", "entries", "peak_memory"]}
        run = {"ranks": ranks, "n_features": 1, "nnz": 1, "evaluations": 1, "value": 1.5}
        run["seconds"] = {"load": 1.0, "tune": seconds}
        run["profile"] = {"seconds": {"scan": [*range(ranks)]}, **counts}
        Path(f"{ranks}.json").write_text(json.dumps(run))
    table = script(sys.executable, SCRIPTS / "table.py", kind, "8.json", "2.json")
    few, many = ({k: float(v) for k, v in row.items()} for row in csv.DictReader(table.split()))
    assert (few["ranks"], few["speedup"], few["efficiency"]) == (2, 1, 1)
    assert (many["speedup"], many["efficiency"]) == (speedup, efficiency)
    assert (many["scan_seconds"], many["entries"]) == (3.5, 7)
    assert (few["work"], many["work"], many["teams"]) == (1, 28, 1)


def test_strong_scaling_under_mpirun():
    save_libsvm("my data.svm", *regression(0, 60, 40))
    words = [SCRIPTS / "scale.sh", "strong", "my out", "my data.svm"]
    table = script(*words, RANKS="1 3", LAUNCHER="mpirun --oversubscribe")
    assert Path("my out/scaling.csv").read_text() == table
    one, three = csv.DictReader(table.split())
    assert (one["ranks"], three["ranks"]) == ("1", "3")
    assert_near(float(three["value"]), float(one["value"]), 5e-3)
    assert "<svg" in Path("my out/scaling.html").read_text()


def test_scaling_of_many_targets():
    words = SCRIPTS / "scale.sh", "targets", "out", "--max-evals", 2
    table = script(*words, RANKS="1 3", ROWS="600", LAUNCHER="mpirun --oversubscribe")
    one, three = csv.DictReader(table.split())
    assert (one["teams"], three["teams"]) == ("1", "3")
    assert_near(float(three["value"]), float(one["value"]), 5e-3)
    assert float(three["work"]) < 1.2
    assert "<svg" in Path("out/scaling.html").read_text()
    assert not Path("out/simulated.h5").exists()


def test_nothing_on_the_hosts_outlives_a_killed_script():
    hosts = SCRIPTS / "hosts.sh"
    script(hosts, "run", "true")
    daemon = ["setsid", "sh", "-c", "touch started; exec sleep 600"]
    with subprocess.Popen(
        [hosts, "run", hosts, "on", "n2", *daemon], stdout=subprocess.PIPE
    ) as top:
        wait_until(Path("started").exists, "the daemon starts")
        top.kill()
        top.communicate(timeout=60)  # returns once no process holds the pipe
