"""The scripts in jobs/slurm, as shipped. run.sh runs this inside the private cluster.

SLURM looks for jobs to warn every 30 s, and holds a requeued job back for 11 s. So the jobs that go
through this are started first and sleep while the other checks run, and the order here matters.
"""

import bz2
import csv
import functools
import os
import re
import shutil
import signal
import subprocess
import time
from pathlib import Path

import h5py
import numpy as np
import pytest

from support.background import environment_of, processes, wait_until
from support.program import (
    ENVIRONMENT,
    PROGRAM,
    ROOT,
    assert_near,
    regression,
    run,
    run_json,
    save_libsvm,
)
from support.targets import save_targets, traits

LONG = ["--search", "grid", "--max-evals", 80, "--alpha-min-ratio", 0.04, "--tol", 1e-9]
ENDLESS = ["--search", "grid", "--max-evals", 100000]
# Otherwise data this small stays on the first.
BOTH_NODES = ["--working-ranks", 2]
# The scripts ask for their warning two minutes before the limit, so this makes it due at once.
WARNED = "--time=2"


def slurm(*words, check=True):
    words = [str(word) for word in words]
    done = subprocess.run(
        words, env=ENVIRONMENT, capture_output=True, text=True, timeout=120, check=False
    )
    assert not check or done.returncode == 0, f"{words}: {done.stderr}"
    return done


class Batch:
    """A job made from a copy of a script, with one rank a node to spare the test machine."""

    def __init__(self, script, *words, flags=()):
        copy = shutil.copy(ROOT / "jobs" / "slurm" / f"{script}.sbatch", ".")
        submitted = slurm("sbatch", "--parsable", "--ntasks-per-node=1", *flags, copy, *words)
        self.id = submitted.stdout.strip()
        self.folder = Path.cwd()

    def field(self, name):
        """One value for each task of an array."""
        return re.findall(rf"\b{name}=(\S+)", slurm("scontrol", "show", "job", self.id).stdout)

    def log(self):
        return "".join(path.read_text() for path in self.folder.glob(f"*-{self.id}*.log"))

    def ended(self):
        return set(self.field("JobState")) <= {"COMPLETED", "FAILED", "CANCELLED", "TIMEOUT"}

    def wait_until(self, condition, what):
        deadline = time.monotonic() + 90
        while True:
            ended = self.ended()
            if condition():
                return
            assert not ended, f"the job ended before {what}: {self.log()}"
            assert time.monotonic() < deadline, f"{slurm('squeue').stdout}{self.log()}"
            time.sleep(0.1)

    def finish(self, state="COMPLETED"):
        self.wait_until(self.ended, "it ends")
        assert set(self.field("JobState")) == {state}, self.log()

    def ranks(self):
        return processes(lambda folder: environment_of(folder).get("SLURM_JOB_ID") == self.id)

    def freeze_at(self, checkpoint):
        """Holds the job in mid-search. SLURM wakes it, as it sends SIGCONT ahead of its warning."""
        wait_until(lambda: os.path.exists(checkpoint), f"{checkpoint} appears")
        for pid in self.ranks():
            os.kill(pid, signal.SIGSTOP)


@pytest.fixture(autouse=True)
def in_scratch_folder(folder, monkeypatch):
    monkeypatch.chdir(folder)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("jobs with spaces")


def summary(path):
    with h5py.File(path) as file:
        items = file["summary"].items()
        return {name: item[()] for name, item in items if isinstance(item, h5py.Dataset)}


def assert_same_answer(path, want):
    got = summary(path)
    assert got["evaluations"] == want["evaluations"]
    assert_near([got["value"], got["alpha"]], [want["value"], want["alpha"]], 1e-4)


@pytest.fixture(scope="module")
def sleepers():
    return {}


def test_convert_takes_bzip2_text():
    X, y = regression(1, 200, 300)
    text = Path(save_libsvm("data.svm", X, y))
    Path("my data.bz2").write_bytes(bz2.compress(text.read_bytes()))
    Batch("convert", "my data.bz2", "my data.h5", flags=["--nodes=2"]).finish()
    with h5py.File("my data.h5") as file:
        assert np.array_equal(file["X/data"][()], X.T[X.T != 0])
        assert np.array_equal(file["y"][()], y)


def test_jobs_start_and_write_checkpoints(sleepers):
    saving = [*LONG, "--checkpoint-every", 0]
    sleepers["tune"] = Batch(
        "tune", "my data.h5", "long run.h5", *saving, *BOTH_NODES, flags=[WARNED]
    )
    sleepers["tune"].freeze_at("long run.checkpoint.h5")

    pairs = zip(saving[::2], saving[1::2])
    Path("long.ini").write_text("".join(f"{key[2:]} = {value}\n" for key, value in pairs))
    sleepers["array"] = Batch("array", "my data.h5", ".", "long.ini", flags=[WARNED, "--array=1"])
    sleepers["array"].freeze_at("long.checkpoint.h5")

    run("submit", "--spool", "my spool", "--", "tune", *saving, "-o", "served.h5")
    sleepers["serve"] = Batch("serve", "my data.h5", "my spool", flags=[WARNED])
    sleepers["serve"].freeze_at("my spool/requests/1/checkpoint.h5")

    save_targets("traits.h5", *traits(1, 200, 300, 100, holes=0.05))
    words = "traits.h5", "many.h5", "--checkpoint-every", 0
    sleepers["targets"] = Batch("targets", *words, flags=[WARNED, "--nodes=2"])
    sleepers["targets"].freeze_at("many.checkpoint.h5")


def test_two_nodes_give_the_answer_of_one_rank():
    job = Batch("tune", "my data.h5", "two.h5", "--folds", 3, *BOTH_NODES)
    job.finish()
    assert job.field("NodeList") == ["n[1-2]"]
    assert summary("two.h5")["ranks"] == summary("two.h5")["working_ranks"] == 2
    assert_near(
        summary("two.h5")["value"], run_json("tune", "data.svm", "--folds", 3)["value"], 5e-3
    )
    assert not Path("two.checkpoint.h5").exists()


@functools.cache
def values_of_traits():
    return run_json("tune", "traits.h5", "--targets", "all")["targets"]["value"]


def assert_same_targets(path, teams):
    with h5py.File(path) as file:
        assert file["summary/teams"][()] == teams
        assert_near(file["summary/targets/value"][()], values_of_traits(), 5e-3)
        return file["profile/entries"][()]


def test_a_team_may_span_the_nodes():
    """The first team has n1's first two ranks, and the second one rank of each node."""
    flags = ["--nodes=2", "--ntasks-per-node=3"]
    words = "traits.h5", "spanning.h5", "--teams", 3
    Batch("targets", *words, flags=flags).finish()
    assert (assert_same_targets("spanning.h5", 3)[2:4] > 0).all()


def test_a_failed_job_is_not_requeued():
    job = Batch("tune", "absent.h5", "none.h5")
    job.finish("FAILED")
    assert (job.field("ExitCode"), job.field("Restarts")) == (["2:0"], ["0"])
    assert job.log().count("absent.h5") == 1


def test_a_cancelled_job_saves_its_work_and_is_not_requeued():
    job = Batch("tune", "my data.h5", "cancelled.h5", *ENDLESS)
    job.wait_until(lambda: "evaluation" in job.log(), "an evaluation")
    slurm("scancel", job.id)
    job.finish("CANCELLED")
    assert job.field("Restarts") == ["0"]
    assert Path("cancelled.checkpoint.h5").exists()


def test_array_runs_each_config():
    Path("a lasso.ini").write_text("folds = 3\n")
    Path("net.ini").write_text("model = enet\n")
    configs = ["a lasso.ini", "net.ini"]
    Batch("array", "my data.h5", "array out", *configs, flags=["--array=1-2"]).finish()
    assert sorted(os.listdir("array out")) == ["a lasso.h5", "net.h5"]
    assert len(summary("array out/a lasso.h5")["fold_values"]) == 3
    assert summary("array out/net.h5")["model"] == b"enet"


def test_array_refuses_configs_that_would_share_a_result():
    job = Batch("array", "my data.h5", "clash", "a/x.ini", "b/x.ini", flags=["--array=1-2"])
    job.finish("FAILED")
    assert "same name" in job.log()


@pytest.mark.parametrize("kind", ["strong", "weak"])
def test_scaling_writes_a_table_and_a_page(kind):
    sizes = f"ROWS=100,COLUMNS_PER_RANK=200,ENTRIES_PER_RANK=2000,LASSOTUNE_JOBS={ROOT / 'jobs'}"
    data = ["my data.h5"] if kind == "strong" else []
    flags = [f"--export=ALL,{sizes}"]
    Batch("scaling", kind, f"{kind} out", *data, "--folds", 3, flags=flags).finish()
    rows = list(csv.DictReader(Path(f"{kind} out/scaling.csv").read_text().splitlines()))
    assert [row["ranks"] for row in rows] == ["1", "2"]
    assert [row["n_features"] for row in rows] == (["300", "300"] if data else ["200", "400"])
    assert "<svg" in Path(f"{kind} out/scaling.html").read_text()


def test_lone_copies_are_noticed():
    tune = [PROGRAM, "tune", "my data.h5", "-o", "lone.h5"]
    done = slurm("srun", "--nodes=2", "--mpi=none", *tune, check=False)
    assert done.returncode == 2, done.stderr
    assert "--mpi=pmix" in done.stderr
    assert not Path("lone.h5").exists()


def test_a_lost_rank_ends_the_job():
    job = Batch("tune", "my data.h5", "lost.h5", *ENDLESS)
    job.wait_until(lambda: "evaluation" in job.log(), "an evaluation")
    os.kill(job.ranks()[-1], signal.SIGKILL)
    job.finish("FAILED")


def test_warned_jobs_requeue_themselves(sleepers):
    for job in sleepers.values():
        job.wait_until(lambda job=job: job.field("Restarts") != ["0"], "the requeue")
        # Spares it a second warning. It fails only if the job has already finished.
        slurm("scontrol", "update", f"JobId={job.id}", "TimeLimit=60", check=False)


def test_requeued_jobs_resume_to_the_uninterrupted_answer(sleepers):
    want = run_json("tune", "data.svm", *LONG)
    sleepers["tune"].finish()
    sleepers["array"].finish()
    request = Path("my spool/requests/1")
    sleepers["serve"].wait_until((request / "outcome.json").exists, "the answer")
    for name, log in [
        ("long run.h5", sleepers["tune"].log()),
        ("long.h5", sleepers["array"].log()),
        ("served.h5", (request / "stderr").read_text()),
    ]:
        assert_same_answer(name, want)
        assert "stopped early" in log
        assert re.findall(r"evaluation (\d+) ", log) == [str(n) for n in range(1, 81)]


def test_a_requeued_job_of_many_targets_finishes_them_on_a_team_a_node(sleepers):
    sleepers["targets"].finish()
    assert "stopped early" in sleepers["targets"].log()
    assert_same_targets("many.h5", 2)
    assert not Path("many.checkpoint.h5").exists()


def test_service_answers_another_host_and_stops(sleepers):
    spool = ["--spool", "my spool"]
    sleepers["serve"].wait_until(lambda: run_json("status", *spool)["server"]["alive"], "a beat")
    server = run_json("status", *spool)["server"]
    assert (server["alive"], server["host"], server["ranks"]) == (True, "n1", 2)
    assert server["slurm_job"] == sleepers["serve"].id
    served = run_json("submit", *spool, "--wait", "--", "fit", "--alpha", 0.1)
    assert_near(served["intercept"], run_json("fit", "data.svm", "--alpha", 0.1)["intercept"], 1e-2)
    run("stop", *spool)
    sleepers["serve"].finish()
