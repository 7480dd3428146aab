"""A job of many targets keeps the finished ones through a stop, a kill or a change of ranks."""

import signal

import h5py
import numpy as np
import pytest

from support.background import Job
from support.program import assert_near, run, run_json
from support.targets import labels, save_targets

COUNT = 120
TUNE = "tune", "d.h5", "--targets", "all", "--loss", "logistic"
SAVED = *TUNE, "--checkpoint", "state.h5", "--checkpoint-every", 0, "--resume"


@pytest.fixture(autouse=True)
def data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_targets("d.h5", *labels(0, 500, 40, 2 + np.arange(COUNT)))


def assert_same(got, want):
    for key in "alpha", "value", "state":
        assert got["targets"][key] == want["targets"][key]
    assert (got["coef"], got["precision_at"]) == (want["coef"], want["precision_at"])


@pytest.mark.parametrize(("ranks", "rank", "later_ranks"), [(1, 0, 3), (3, 0, 1), (3, 2, 2)])
def test_a_signal_on_one_rank_stops_all_and_other_ranks_resume(ranks, rank, later_ranks):
    with Job(*SAVED, "--json", ranks=ranks) as job:
        job.wait_for_file("state.h5")
        job.signal(signal.SIGUSR1, rank)
        stopped = job.finish(75).json()
    done = np.array(stopped["targets"]["state"]) != "unfinished"
    assert 0 < done.sum() < COUNT
    assert stopped["stop_reason"] == "interrupted"
    got = run_json(*SAVED, ranks=later_ranks)
    assert_same(got, run_json(*TUNE))
    # Clock readings can only have been kept.
    before, after = (np.array(result["targets"]["seconds"])[done] for result in (stopped, got))
    assert np.array_equal(before, after)


def test_teams_of_another_size_resume_a_killed_job():
    with Job(*SAVED) as job:
        job.wait_for_file("state.h5")
        job.kill()
    got = run_json(*SAVED, "--teams", 2, ranks=4)
    assert_near(got["targets"]["value"], run_json(*TUNE)["targets"]["value"], 2e-3)


def test_running_out_of_time_before_any_target_can_be_resumed():
    stopped = run_json(*SAVED, "--max-time", 0, ranks=3, status=75)
    assert stopped["stop_reason"] == "max-time"
    assert set(stopped["targets"]["state"]) == {"unfinished"}
    assert run_json(*SAVED, ranks=2)["converged"]


def test_another_jobs_checkpoint_and_a_damaged_one_are_refused():
    run(*SAVED, "--alphas", 0.05)
    assert "other settings" in run(*SAVED, ranks=3, status=2).stderr
    with h5py.File("state.h5", "a") as file:
        file["targets/figures"][3, 0] = COUNT
    assert "do not fit" in run(*SAVED, "--alphas", 0.05, ranks=2, status=2).stderr
    save_targets("d.h5", *labels(0, 500, 40, 3 + np.arange(COUNT)))
    assert "other data" in run(*SAVED, "--alphas", 0.05, status=2).stderr
