"""Two network namespaces over TCP, and the choice between both hosts and the first alone.

A delay is a lower bound on the time of a round, so a busy machine cannot change these choices.
"""

import json
import lzma
from pathlib import Path

import h5py
import numpy as np
import pytest

from support.program import PROGRAM, assert_near, regression, run, run_json, save_libsvm
from support.scripts import SCRIPTS, script
from support.targets import save_targets, traits

SLOW = {"DELAY": "1ms"}


@pytest.fixture(autouse=True)
def data():
    save_libsvm("my data.svm", *regression(0, 60, 40))


def on_two_hosts(*words, **env):
    return json.loads(script(SCRIPTS / "two_hosts.sh", *words, "--json", **env))


def test_two_hosts_give_the_answer_of_one():
    assert sorted(script(SCRIPTS / "two_hosts.sh", "hostname").split()) == ["n1", "n2"]
    got = on_two_hosts(PROGRAM, "tune", "my data.svm", "--gather", "never")
    assert (got["ranks"], got["working_ranks"]) == (2, 2)
    assert_near(got["value"], run_json("tune", "my data.svm")["value"], 5e-3)


def save_digits(path, rows, columns):
    cells = np.full((rows, 2 * columns), ord(","), np.uint8)
    cells[:, ::2] = np.random.default_rng(0).choice(list(b"0000000123"), (rows, columns))
    cells[:, -1] = ord("\n")
    cells.tofile(path)


@pytest.mark.parametrize("path", ["big.csv", "big.h5"])
def test_large_batches_between_hosts_lose_no_entry(path):
    save_digits("big.csv", 8000, 5000)
    if path != "big.csv":
        run("convert", "big.csv", path)
    words = "fit", path, "--alpha-ratio", 1
    on_two_hosts(PROGRAM, *words, "--working-ranks", 2, "-o", "two.h5")
    run(*words, "-o", "one.h5")
    with h5py.File("one.h5") as one, h5py.File("two.h5") as two:
        assert two["run/fingerprint"][()] == one["run/fingerprint"][()]


def test_a_modest_file_takes_no_more_memory_between_hosts():
    save_digits("d.csv", 4000, 2000)
    words = "fit", "d.csv", "--alpha-ratio", 1, "--working-ranks", 2
    near = run_json(*words, ranks=2)["profile"]["peak_memory"]
    assert max(on_two_hosts(PROGRAM, *words)["profile"]["peak_memory"]) < 1.2 * max(near)


def test_a_short_job_on_a_slow_network_stays_on_the_first_host():
    Path("d.xz").write_bytes(lzma.compress(Path("my data.svm").read_bytes()))
    got = on_two_hosts(PROGRAM, "tune", "d.xz", **SLOW)
    assert (got["ranks"], got["working_ranks"]) == (2, 1)
    assert got["coef"] == run_json("tune", "my data.svm")["coef"]
    assert max(got["profile"]["rounds"]) <= 2 * got["evaluations"] + 20


def test_all_ranks_of_the_first_host_work():
    got = on_two_hosts(PROGRAM, "tune", "my data.svm", RANKS_A_HOST="2", **SLOW)
    assert (got["ranks"], got["working_ranks"]) == (4, 2)
    assert got["coef"] == run_json("tune", "my data.svm", ranks=2)["coef"]


def test_a_job_spread_for_its_memory_stays_spread():
    words = "env", "SLURM_MEM_PER_NODE=90", PROGRAM, "fit", "my data.svm", "--alpha", 0.1
    assert on_two_hosts(*words, **SLOW)["working_ranks"] == 2


def test_messages_and_their_timing_hold_on_a_slow_network():
    unit_test = Path(PROGRAM).parent / "tests" / "comm_comm_mpi_test"
    script(SCRIPTS / "two_hosts.sh", "env", "DELAY_SECONDS=0.001", unit_test, **SLOW)


def test_hosts_that_must_all_work_gather_a_small_working_set():
    run("simulate", "d.h5", "--design", "sparse", "--rows", 4000, "--entries", 400_000)
    words = PROGRAM, "fit", "d.h5", "--alpha-ratio", 0.01, "--working-ranks", 2
    chosen = on_two_hosts(*words, **SLOW)
    gathered = on_two_hosts(*words, "--gather", "always")
    assert chosen["profile"]["entries"] == gathered["profile"]["entries"]


def test_targets_use_both_hosts_even_on_a_slow_network():
    job = "tune", save_targets("d.h5", *traits(0, 80, 30, 12)), "--targets", "all"
    got = on_two_hosts(PROGRAM, *job, RANKS_A_HOST="2", **SLOW)
    assert (got["teams"], got["working_ranks"]) == (4, 4)
    assert_near(got["targets"]["value"], run_json(*job)["targets"]["value"], 2e-3)


def test_few_classes_use_both_hosts_only_if_asked():
    X, y = regression(0, 120, 20)
    job = "eval", save_libsvm("d.svm", X, y.argsort().argsort() % 4), "--loss", "multiclass"
    job += "--alpha", 0.02, "--tol", 1e-12
    got = on_two_hosts("env", "LASSOTUNE_MESSAGE_LIMIT=512", PROGRAM, *job, "--teams", 2)
    assert got["teams"] == 2
    assert on_two_hosts(PROGRAM, "tune", *job[1:4], RANKS_A_HOST="2", **SLOW)["working_ranks"] == 2
    assert_near(got["value"], run_json(*job)["value"], 1e-6)


def test_small_shared_memory_leaves_one_team_or_is_named_and_nothing_stays_in_it():
    save_targets("d.h5", *traits(0, 400, 100, 2))
    job = f"mpirun --oversubscribe -np 2 '{PROGRAM}' tune d.h5 --targets all"
    lines = f"""mount -t tmpfs -o size=64k small /dev/shm
        {job} --json > chosen.json
        {job} --teams 2 2>&1
        echo exit $? left $(ls /dev/shm)."""
    said = script(SCRIPTS / "hosts.sh", "run", "sh", "-c", lines)
    assert json.loads(Path("chosen.json").read_text())["teams"] == 1
    assert said.count("in /dev/shm: No space left on device; --teams 1") == 1
    assert "exit 1 left ." in said
