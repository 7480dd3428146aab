"""Ranks that stand by change nothing: the job is that of the working ranks alone."""

import signal
from pathlib import Path

import h5py
import numpy as np
import pytest

from support import service
from support.background import Job, assert_continues
from support.program import regression, run, run_json, save_libsvm, save_values

ABOUT_THE_RUN = ("profile/", "options/", "summary/seconds", "trace/seconds", "summary/ranks")


@pytest.fixture(autouse=True)
def inputs():
    X, y = regression(0, 120, 30)
    save_libsvm("d.svm", X[:80], y[:80])
    save_libsvm("v.svm", X[80:], y[80:])
    save_values("factors.txt", np.linspace(0.5, 2, 30))
    header = ",".join(["y", *(f"é {j}" for j in range(30))])
    np.savetxt("d.csv", np.c_[y > 2, X], delimiter=",", header=header, comments="")


def answer_in(path):
    with h5py.File(path) as file:
        names = []
        file.visit(names.append)
        kept = (name for name in names if not name.startswith(ABOUT_THE_RUN))
        return {name: file[name][()] for name in kept if isinstance(file[name], h5py.Dataset)}


@pytest.mark.parametrize(
    ("working", "words"),
    [
        (1, "tune d.csv --loss logistic --dedicated-coordinator"),
        (1, "eval d.svm --alpha 0.1 --val v.svm --jacobian"),
        (2, "tune d.svm --model wlasso --val v.svm --test v.svm --max-evals 12"),
        (2, "fit d.svm --alpha 0.1 --penalty-factors factors.txt --gather never"),
        (2, "tune d.svm --dedicated-coordinator"),
    ],
)
def test_the_result_is_that_of_the_working_ranks_alone(working, words):
    run(*words.split(), "-o", "few.h5", ranks=working)
    got = run_json(*words.split(), "-o", "all.h5", "--working-ranks", working, ranks=3)
    np.testing.assert_equal(answer_in("all.h5"), answer_in("few.h5"))
    assert (got["ranks"], got["working_ranks"]) == (3, working)
    assert got["profile"]["entries"][working - 1] > 0 == got["profile"]["entries"][2]


def test_asking_for_more_than_there_are_gives_all():
    assert run_json("tune", "d.svm", "--working-ranks", 100, ranks=2)["working_ranks"] == 2


@pytest.mark.parametrize("words", [["bad.svm"], ["d.svm", "--val", "bad.svm"]])
def test_bad_input_ends_the_ranks_that_stand_by(words):
    Path("bad.svm").write_text("1 1:2\n1 1:x\n")
    done = run("tune", *words, "--working-ranks", 2, ranks=3, status=2)
    assert done.stderr.count("bad.svm") == 1


def test_a_signal_to_a_rank_that_stands_by_stops_the_run_which_resumes_on_all():
    words = "tune", "d.svm", "--search", "grid", "--max-evals", 2000, "--checkpoint", "c.h5"
    with Job(*words, "--working-ranks", 1, "-o", "cut.h5", ranks=2) as job:
        job.wait_until(lambda: "evaluation 2" in job.stderr(), "two evaluations")
        job.signal(signal.SIGUSR1, rank=1)
        job.finish(75)
    assert run_json(*words, "--resume", "-o", "whole.h5", ranks=2)["working_ranks"] == 2
    assert_continues("whole.h5", "cut.h5")


def test_a_server_outlives_a_bad_request():
    service.save_data()
    bad, good = service.submit("tune", "--folds", 5000), service.submit(*service.FIT)
    run("serve", "data.svm", *service.SPOOL, "--idle-timeout", 0, "--working-ranks", 2, ranks=3)
    assert service.exit_status_of(bad) == 2
    assert service.exit_status_of(good) == 0
