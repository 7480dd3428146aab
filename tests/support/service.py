"""A spool in the current folder, its server and its clients."""

import json
import os
from pathlib import Path

from support.background import Job
from support.program import regression, run, run_json, save_libsvm

SPOOL = ["--spool", "spool"]
FIT = ["fit", "--alpha", 0.1]
# Both last long enough to be interrupted, the second because it writes so many checkpoints.
GRID = ["tune", "--search", "grid", "--alpha-min-ratio", 0.04, "--tol", 1e-9]
LONG = [*GRID, "--max-evals", 2000]
SAVING = [*GRID, "--max-evals", 100, "--checkpoint-every", 0]
ENDLESS = ["tune", "--search", "grid", "--max-evals", 1000000, "--quiet"]
# For a process that is meant to give up on a silent server.
IMPATIENT = {"LASSOTUNE_SPOOL_PATIENCE": "1"}


def save_data(path="data.svm"):
    return save_libsvm(path, *regression(3, 100, 150))


def serve(*words, data="data.svm", **how):
    return Job("serve", data, *SPOOL, *words, **how)


def submit(*words):
    return int(run("submit", *SPOOL, "--", *words).stdout)


def ask(*words, **how):
    return run("submit", *SPOOL, "--wait", "--", *words, **how)


def status(*words, **how):
    return run_json("status", *SPOOL, *words, **how)


def file_of(request, name):
    return Path("spool/requests", str(request), name)


def exit_status_of(request):
    return json.loads(file_of(request, "outcome.json").read_text())["exit_status"]


def answer_of(request):
    assert exit_status_of(request) == 0, file_of(request, "stderr").read_text()
    return json.loads(file_of(request, "stdout").read_text())


def heartbeat(generation=1):
    path = Path("spool/servers", str(generation))
    return json.loads(path.read_text()) if path.exists() else {}


def drain(**how):
    """Runs a server until the queue is empty."""
    return run("serve", "data.svm", *SPOOL, "--idle-timeout", 0, **how)


def block(path="pipe"):
    """A file on which a reader waits until the test writes to it."""
    os.mkfifo(path)
    return path
