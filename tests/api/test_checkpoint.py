"""Interrupted runs, seen from outside: signals, time limits, kills and damaged checkpoints."""

import functools
import os
import random
import re
import signal
import subprocess
import time
from pathlib import Path

import h5py
import numpy as np
import pytest

from support.background import Job, assert_continues, interrupt_midway, trace_of
from support.program import (
    assert_near,
    regression,
    run,
    run_json,
    save_libsvm,
    save_values,
    to_dense,
)

EXACT = ["--tol", 1e-10, "--jac-tol", 1e-9]
GRID = ["--search", "grid", "--alpha-min-ratio", 0.02, *EXACT]
# With a checkpoint after each evaluation, it lasts long enough to be interrupted.
LONG = ["tune", "data.svm", *GRID, "--max-evals", 500]
SHORT = ["tune", "data.svm", *GRID, "--max-evals", 4]
SAVING = ["--checkpoint", "state.h5", "--resume"]
OFTEN = [*SAVING, "--checkpoint-every", 0]
ROWS, COLUMNS = 90, 60


@pytest.fixture(autouse=True)
def data(in_scratch_folder):
    X, y = regression(5, ROWS, COLUMNS)
    save_libsvm("data.svm", X, y)
    save_libsvm("classes.svm", X, y > np.median(y))
    return X, y


@functools.cache
def uninterrupted(*words):
    return run_json(*words)


def assert_same_answer(got, want):
    assert (got["evaluations"], got["stop_reason"]) == (want["evaluations"], want["stop_reason"])
    for key in {"value", "alpha", "gamma", "alpha_l2", "intercept"} & want.keys():
        assert_near(got[key], want[key], 1e-4)
    assert_near(to_dense(got["coef"], COLUMNS), to_dense(want["coef"], COLUMNS), 1e-3)


def saved_evaluations():
    return run_json("info", "state.h5")["evaluations"] if Path("state.h5").exists() else 0


def wait_for_evaluation(job, count=1):
    job.wait_until(lambda: job.stderr().count("evaluation ") >= count, "an evaluation")


@pytest.mark.parametrize(
    "number, ranks, target",
    [(signal.SIGUSR1, 3, 2), (signal.SIGTERM, 2, 0), (signal.SIGINT, 1, 0)],
    ids=str,
)
def test_a_signal_to_one_rank_saves_the_search_and_the_best_so_far(number, ranks, target):
    with Job(*LONG, *OFTEN, "--json", "-o", "early.h5", ranks=ranks) as job:
        wait_for_evaluation(job)
        job.signal(number, rank=target)
        early = job.finish(75).json()
    assert (early["interrupted"], early["stop_reason"]) == (True, "interrupted")
    assert saved_evaluations() == early["evaluations"]
    assert_near(early["value"], min(trace_of("early.h5")), 1e-9)
    assert len(early["coef"]["indices"]) == early["support_size"]
    assert_same_answer(run_json(*LONG, *SAVING, "-o", "late.h5"), uninterrupted(*LONG))
    assert_continues("late.h5", "early.h5")


def endless_solve(solver):
    """With a support as large as the row count, even factors take long at so small an alpha."""
    save_libsvm("wide.svm", *regression(6, 1500, 6000, density=0.01))
    how = ["--alpha-ratio", 1e-8, "--alpha-min-ratio", 1e-9, "--tol", 1e-300]
    return ["tune", "wide.svm", *how, "--max-epochs", 2**31 - 1, "--solver", solver, "--json"]


@pytest.mark.parametrize("solver", ["working-set", "bcd"])
def test_a_signal_is_heard_in_mid_solve(solver):
    with Job(*endless_solve(solver), *SAVING, ranks=2) as job:
        job.wait_until(lambda: "600" in job.stderr(), "the data is loaded")
        time.sleep(0.2)
        job.signal(signal.SIGUSR1, rank=1)
        stopped = job.finish(75).json()
    assert (stopped["evaluations"], "value" in stopped) == (0, False)
    assert Path("state.h5").exists()


def test_max_time_is_heard_in_mid_solve():
    stopped = run_json(*endless_solve("working-set")[:-1], "--max-time", 0.1, *SAVING, status=75)
    assert (stopped["stop_reason"], stopped["evaluations"]) == ("max-time", 0)


def test_runs_cut_short_by_max_time_add_up_to_the_whole():
    counts, limit = [], 0.002
    while True:
        with Job(*LONG, *SAVING, "--json", "--max-time", limit) as job:
            status = job.process.wait(120)
            assert status in (0, 75), job.stderr()
            got = job.json()
        counts.append(got["evaluations"])
        if status == 0:
            break
        assert got["stop_reason"] == "max-time"
        limit *= 2
    assert len(counts) > 1 and counts == sorted(counts)
    assert_same_answer(got, uninterrupted(*LONG))


CASES = {
    **{
        search: ["data.svm", "--search", search, "--max-evals", 12, "--alpha-min-ratio", 0.005]
        for search in ["line-search", "hoag", "gd", "adam", "grid", "random", "lhs", "bayes"]
    },
    "enet": ["data.svm", "--model", "enet"],
    "enet grid": ["data.svm", "--model", "enet", "--search", "grid", "--max-evals", 16],
    "mcp": ["data.svm", "--model", "mcp", "--alpha-min-ratio", 0.05],
    "wlasso": ["data.svm", "--model", "wlasso"],
    "logistic": ["classes.svm", "--loss", "logistic"],
    "holdout": ["data.svm", "--split", "2:1:1", "--alpha-ratio", 0.9, "--refit"],
    "sure": ["data.svm", "--criterion", "sure", "--sigma", 0.8, "--alpha-ratio", 0.9],
    "1se": ["data.svm", "--rule", "1se", "--alpha-ratio", 0.9],
}


@pytest.mark.parametrize("case", CASES)
def test_every_model_and_search_resumes_on_other_ranks(case):
    words = ["tune", *CASES[case], *EXACT]
    want = run_json(*words)
    assert 0 < interrupt_midway(*words, *SAVING, "-o", "early.h5")["evaluations"]
    assert_same_answer(run_json(*words, *SAVING, "-o", "late.h5", ranks=2), want)
    assert_continues("late.h5", "early.h5")


def test_weighted_lasso_resumes_among_its_own_steps():
    """They follow the plain Lasso's search, and their weights are spread over the ranks."""
    words = ["tune", *CASES["wlasso"], *EXACT]
    want = run_json(*words)
    plain = run_json("tune", "data.svm", *EXACT)["evaluations"]
    while interrupt_midway(*words, *SAVING)["evaluations"] <= plain:
        pass
    assert_same_answer(run_json(*words, *SAVING, ranks=3), want)


def test_kills_at_random_moments_lose_at_most_one_interval():
    moments = random.Random(11)
    saved = torn = 0
    for kill in range(24):
        before = {*os.listdir(), "state.h5"}
        with Job(*LONG, *OFTEN) as job:
            wait_for_evaluation(job, moments.randint(1, 4))
            if kill % 2:
                job.wait_until(lambda old=before: {*os.listdir()} - old, "a write", pause=0)
            time.sleep(moments.uniform(0, 0.001 if kill % 2 else 0.01))
            job.kill()
            job.finish(-signal.SIGKILL)
            logged = [int(count) for count in re.findall(r"evaluation (\d+)", job.stderr())]
        torn += bool({*os.listdir()} - before)
        now = saved_evaluations()
        assert now >= max([saved, *(count - 1 for count in logged)])
        saved = now
    assert torn > 0 and saved > 0
    assert_same_answer(run_json(*LONG, *SAVING), uninterrupted(*LONG))
    assert sorted(os.listdir()) == ["classes.svm", "data.svm", "state.h5"]


def test_a_lost_rank_ends_the_job_and_the_rest_resume():
    with Job(*LONG, *OFTEN, ranks=3) as job:
        job.wait_for_file("state.h5")
        job.signal(signal.SIGKILL, rank=1)
        assert job.process.wait(120) != 0
    assert saved_evaluations() > 0
    assert_same_answer(run_json(*LONG, *SAVING), uninterrupted(*LONG))


def assert_refused(*words, cause="state.h5", **how):
    before = Path("state.h5").read_bytes()
    refused = run(*words, *SAVING, status=2, **how)
    assert cause in refused.stderr and refused.stdout == ""
    assert Path("state.h5").read_bytes() == before


@pytest.mark.parametrize(
    "change",
    [
        ["--no-intercept"],
        ["--standardize"],
        ["--model", "enet"],
        ["--folds", 4],
        ["--seed", 1],
        ["--search", "random"],
        ["--alpha-min-ratio", 0.03],
        ["--tol", 1e-3],
    ],
    ids=lambda change: change[0],
)
def test_a_checkpoint_of_other_settings_is_refused(change):
    run(*SHORT, *OFTEN)
    assert_refused(*SHORT, *change)


def test_a_checkpoint_of_other_data_is_refused(data):
    X, y = data
    run(*SHORT, *OFTEN)
    save_libsvm("data.svm", X, y + np.eye(ROWS)[7] * 1e-6)
    assert_refused(*SHORT)
    X[0, -1] *= 1 + 1e-3
    save_libsvm("data.svm", X, y)
    assert_refused(*SHORT, ranks=2)


@pytest.mark.parametrize("option", ["--weights", "--penalty-factors", "--fold-file", "--val"])
def test_a_checkpoint_is_refused_when_a_side_file_has_changed(option):
    def save(seed):
        if option == "--val":
            return save_libsvm("side", *regression(seed, 20, COLUMNS))
        length = COLUMNS if option == "--penalty-factors" else ROWS
        return save_values("side", np.random.default_rng(seed).integers(1, 4, length))

    run(*SHORT, *OFTEN, option, save(0))
    assert_refused(*SHORT, option, save(1))


def test_what_does_not_shape_the_search_may_change():
    want = run_json(*SHORT, *OFTEN, "-o", "first.h5")
    run("convert", "data.svm", "moved.h5")
    harmless = ["--folds", 5, "--max-time", 1000, "--dedicated-coordinator", "-o", "again.h5"]
    assert_same_answer(run_json("tune", "moved.h5", *SHORT[2:], *SAVING, *harmless, ranks=2), want)
    assert np.array_equal(trace_of("again.h5", "seconds"), trace_of("first.h5", "seconds"))


def test_truncated_and_foreign_files_are_refused():
    run(*SHORT, *OFTEN, "-o", "result.h5")
    whole = Path("state.h5").read_bytes()
    cuts = [whole[:size] for size in (0, 7, 100, len(whole) // 2, len(whole) - 1)]
    for content in [*cuts, b"1 1:2\n", Path("result.h5").read_bytes()]:
        Path("state.h5").write_bytes(content)
        assert_refused(*SHORT)
    assert_refused(*SHORT, ranks=2)


def test_a_flipped_bit_is_refused_or_harmless():
    want = run_json(*SHORT, *OFTEN)
    whole = Path("state.h5").read_bytes()
    places = random.Random(12)
    used = [place for place, byte in enumerate(whole) if byte]
    refusals = 0
    for place in places.sample(used, 24):
        damaged = bytearray(whole)
        damaged[place] ^= 1 << places.randrange(8)
        Path("state.h5").write_bytes(damaged)
        with Job(*SHORT, *SAVING, "--json") as job:
            if job.process.wait(120) == 0:
                assert_same_answer(job.json(), want)
            else:
                assert "state.h5" in job.finish(2).stderr()
                assert Path("state.h5").read_bytes() == damaged
                refusals += 1
    assert refusals > 0


def test_damage_to_a_data_file_is_noticed():
    run("convert", "data.svm", "data.h5")
    with h5py.File("data.h5") as file:
        place = file["X/data"].id.get_chunk_info(0).byte_offset + 3
    damaged = bytearray(Path("data.h5").read_bytes())
    damaged[place] ^= 1
    Path("data.h5").write_bytes(damaged)
    assert "data.h5" in run("tune", "data.h5", status=2).stderr


@pytest.mark.parametrize(("ranks", "stops"), [(1, False), (2, False), (2, True)])
def test_a_full_disk_spares_the_search_and_the_last_checkpoint(ranks, stops):
    """The disk is a small tmpfs, mounted where only the job sees it."""
    private = ["unshare", "--mount"] if os.geteuid() == 0 else ["unshare", "--mount", "-r"]
    os.mkdir("disk")
    mount = "mount -t tmpfs -o size=1m disk disk"
    if subprocess.run([*private, "sh", "-c", mount], check=False).returncode != 0:
        pytest.skip("no file system can be mounted here")
    with Job(*LONG, *OFTEN) as job:
        job.wait_for_file("state.h5")
    script = f"""{mount} && cp state.h5 disk && head -c 2m /dev/zero >disk/filler 2>/dev/null
        truncate -s -4096 disk/filler; "$@"; status=$?; cp -r disk after; exit $status"""
    words = [*LONG, "--checkpoint", "disk/state.h5", "--resume", "--checkpoint-every", 0]
    words += ["--max-time", 0] if stops else ["-o", "result.h5"]
    with Job(*words, ranks=ranks, under=[*private, "sh", "-c", script, "sh"]) as job:
        assert job.finish(1 if stops else 0).stderr().count("No space left") == 1
    assert stops or run_json("info", "result.h5")["evaluations"] == 500
    assert sorted(os.listdir("after")) == ["filler", "state.h5"]
    assert Path("after/state.h5").read_bytes() == Path("state.h5").read_bytes()
